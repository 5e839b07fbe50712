"""Meshes that hold more than the hull's outer surface, and files that are too large or of another
format.
"""

import gzip
import json
import math
import tracemalloc
from itertools import pairwise, product

import numpy as np
import pytest
from manifold3d import CrossSection, Manifold, Mesh64
from trimesh import Trimesh

from trimkeeper.errors import InputError
from trimkeeper.files.bundled import SHIPS
from trimkeeper.hull import mesh_formats, outer_surface, shells
from trimkeeper.hull.from_file import read_hull

# The hull is a prism 9 m deep. Its plan is a rectangle of 80 x 16 m with a pointed bow of 20 m.
PLAN = [(0, -8), (80, -8), (100, 0), (80, 8), (0, 8)]
PLAN_M2 = 80 * 16 + 20 * 8
GIRTH_M = 16 + 2 * 80 + 2 * math.hypot(20, 8)
VOLUME_M3 = 5 * PLAN_M2
WETTED_M2 = PLAN_M2 + 5 * GIRTH_M


def fan(*corners):
    return np.array([(corners[0], one, other) for one, other in pairwise(corners[1:])], dtype=float)


def deck(z, plan=PLAN):
    return fan(*((x, y, z) for x, y in plan))


def wall(start, end, low, high):
    return fan((*start, low), (*end, low), (*end, high), (*start, high))


def sides(low, high, plan=PLAN):
    return np.concatenate(
        [wall(start, end, low, high) for start, end in pairwise([*plan, plan[0]])]
    )


def prism(low=0, high=9, plan=PLAN):
    return np.concatenate([deck(low, plan)[:, ::-1], sides(low, high, plan), deck(high, plan)])


def rectangle(aft, fore, half_breadth):
    return [(aft, -half_breadth), (fore, -half_breadth), (fore, half_breadth), (aft, half_breadth)]


def block(aft, fore, half_breadth, low, high):
    return prism(low, high, rectangle(aft, fore, half_breadth))


def solid(low, high, plan=PLAN, inset=0):
    return Manifold.extrude(CrossSection([plan]).offset(-inset), high - low).translate((0, 0, low))


def triangles_of(body):
    mesh = body.to_mesh64()
    return np.array(mesh.vert_properties)[np.array(mesh.tri_verts)]


def compartments():
    """Four closed compartments that share their walls, so that four faces meet at some edges."""
    plans = (rectangle(0, 80, 8), PLAN[1:4])
    return [prism(low, high, plan) for plan, (low, high) in product(plans, ((0, 3), (3, 9)))]


def separate_plates():
    """The bottom, the deck and each side, as bodies 20 mm thick."""
    skin = solid(0, 9) - solid(0, 9, inset=0.02)
    return [triangles_of(plate) for plate in (solid(0, 0.02), solid(8.98, 9), skin)]


def plating():
    return solid(0, 9) - solid(0.02, 8.98, inset=0.02)


def text_stl(triangles):
    facet = (
        "facet normal 0 0 0\nouter loop\n" + "vertex {:e} {:e} {:e}\n" * 3 + "endloop\nendfacet\n"
    )
    return (
        "solid hull\n"
        + "".join(facet.format(*each.ravel()) for each in triangles)
        + "endsolid hull\n"
    )


@pytest.fixture
def hull(cli, tmp_path):
    """Run `hull` at a draught of 5 m on a file's contents or on a list of parts.

    Return the figures, or the error.
    """

    def run(contents, name="hull.stl"):
        if isinstance(contents, list):
            contents = text_stl(np.concatenate(contents))
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        status, output, errors = cli("hull", path, "--draught", 5, "--no-turn", "--json")
        return json.loads(output) if status == 0 else errors

    return run


def shuffled(parts, seed):
    """The same surface in another order, with half of its normals reversed."""
    chance = np.random.default_rng(seed)
    triangles = chance.permutation(np.concatenate(parts))
    is_reversed = chance.random(len(triangles)) < 0.5
    triangles[is_reversed] = triangles[is_reversed, ::-1]
    return [triangles]


def assert_figures(found, volume_m3, wetted_m2):
    assert isinstance(found, dict), found
    assert (found["volume_m3"], found["wetted_m2"]) == pytest.approx(
        (volume_m3, wetted_m2), rel=1e-5
    )


SAME_HULL = {
    "two bodies that overlap": [block(0, 80, 8, 0, 9), prism(plan=[(70, -8), *PLAN[1:4], (70, 8)])],
    "the hull twice": [prism(), prism(plan=PLAN[1:] + PLAN[:1])],
    "a tank inside": [prism(), block(20, 40, 4, 1, 6)],
    "a tank against the shell": [prism(), block(0, 40, 8, 0, 3)],
    "a tank that shares the bottom": [prism(), prism(0, 3)],
    "a tank that shares the transom": [prism(), block(0, 10, 8, 0, 9)],
    "an inner deck": [prism(0, 3), sides(3, 9), deck(9)],
    "inner decks under an open top": [prism(0, 3), sides(3, 6), deck(6), sides(6, 9)],
    "a loose deck and bulkhead": [prism(), deck(4), wall((30, -8), (30, 8), 0, 9)],
    "a bulkhead at a seam": [prism(), wall((80, -8), (80, 8), 0, 9)],
    "compartments": compartments(),
    "a fin on a seam": [
        *compartments(),
        wall((80, 8), (79, 9), 0, 3),
        wall((80, 8), (79, 9), 3, 9),
    ],
    "plating": [triangles_of(plating())],
    "plating with a hatch": [triangles_of(plating() - solid(8, 10, rectangle(20, 60, 5)))],
    "plating without a deck": [triangles_of(solid(0, 9) - solid(0.02, 10, inset=0.02))],
    "half of the plating": [triangles_of(plating().trim_by_plane((0, 1, 0), 0))],
    "separate plates": separate_plates(),
}


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("kind", SAME_HULL)
def test_only_the_outer_surface_counts(hull, kind, seed):
    found = hull(shuffled(SAME_HULL[kind], seed))
    assert_figures(found, VOLUME_M3, WETTED_M2)
    assert found["waterplane_m2"] == pytest.approx(PLAN_M2)
    assert found["kb_m"] == pytest.approx(2.5)
    assert any("left out" in note for note in found["notes"])
    # The parts above the water count at large angles of heel.
    levers_m = [row["kn_m"] for row in found["cross_curve"]]
    assert levers_m == pytest.approx(
        [row["kn_m"] for row in hull([prism()])["cross_curve"]], abs=0.002
    )


@pytest.mark.parametrize("is_open_at_root", [False, True])
def test_a_skeg_adds_only_what_stands_out(hull, is_open_at_root):
    skeg = block(5, 45, 2, -1, 2)
    if is_open_at_root:
        skeg = skeg[:-2]
    assert_figures(hull([prism(), skeg]), VOLUME_M3 + 40 * 4, WETTED_M2 + 2 * (40 + 4))


def test_a_rudder_that_stands_free_is_added(hull):
    assert_figures(
        hull([prism(), block(-4, -1, 0.25, 1, 4)]), VOLUME_M3 + 4.5, WETTED_M2 + 2 * 1.5 + 7 * 3
    )


def test_a_moonpool_stays_open(hull):
    body = solid(0, 9) - solid(-1, 10, rectangle(40, 46, 3))
    assert_figures(hull([triangles_of(body)]), VOLUME_M3 - 5 * 36, WETTED_M2 - 36 + 5 * 24)


def test_bulwarks_enclose_no_buoyancy(hull):
    body = solid(0, 10) - solid(9, 11, inset=0.02)
    assert hull([triangles_of(body)])["notes"] == []


def test_a_deck_and_a_transom_that_are_both_open_are_closed_square(hull):
    shell = [deck(0), sides(0, 9)[:-2]]
    assert_figures(hull(shell), VOLUME_M3, WETTED_M2)


def test_a_sheet_outside_the_hull_is_named(hull):
    found = hull([prism(), wall((30, 0), (50, 0), -1, 0)])
    assert_figures(found, VOLUME_M3, WETTED_M2)
    assert "about 20 m2 of surface outside the hull had no thickness" in found["notes"][0]


def passing_through_itself():
    plan = [(0, -8), (60, -8), (60, 4), (40, 4), (40, -4), (100, -4), (100, 8), (0, 8)]
    return [prism(plan=plan)]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            [triangles_of(plating() - solid(-1, 1, rectangle(40, 41, 0.5)))],
            "is plating about 20 mm thick",
        ),
        (passing_through_itself(), "passes through itself"),
        ([prism(), deck(5, rectangle(-10, 110, 20))], "is not part of a closed body"),
        ([block(0, 79.998, 8, 0, 9), prism(plan=PLAN[1:4])], "narrow gap between them near x 80.0"),
        (
            [triangles_of(plating() - solid(4, 6, rectangle(40, 44, 9)))],
            "hollow and open at z 4.00 m",
        ),
        ([deck(0), deck(9)], "its surfaces enclose no volume"),
        (
            [prism(), block(5, 45, 4, -1, 2)[2:]],
            "320 m2 of shell is missing near x 25.0, y 0.0, z -1.0",
        ),
    ],
)
def test_a_mesh_without_a_clear_outer_surface_is_refused(hull, parts, words):
    assert words in hull(parts)


def test_a_mesh_of_too_many_parts_is_refused(hull, monkeypatch):
    monkeypatch.setattr(shells, "MAX_PARTS", 1)
    assert "separate parts" in hull([prism(), block(20, 40, 4, 1, 6)])


@pytest.mark.parametrize("first", range(9))
def test_a_concave_face_may_start_at_any_corner(hull, first):
    """A notch of 20 x 8 m is cut into the stern."""
    plan = [*PLAN, (0, 4), (20, 4), (20, -4), (0, -4)]
    plan = plan[first:] + plan[:first]
    lines = [f"v {x} {y} {z}" for z in (0, 9) for x, y in plan]
    lines += ["f 9 8 7 6 5 4 3 2 1", "f 10 11 12 13 14 15 16 17 18"]
    lines += [
        f"f {one} {other} {other + 9} {one + 9}" for one, other in pairwise([*range(1, 10), 1])
    ]
    assert_figures(
        hull("\n".join(lines), "hull.obj"), VOLUME_M3 - 5 * 160, WETTED_M2 - 160 + 5 * 40
    )


def test_negative_indices_count_back_from_the_latest_vertex(hull):
    face = "v {} {} {}\n" * 3 + "f -3 -2 \\\n-1\n"
    assert_figures(
        hull("".join(face.format(*each.ravel()) for each in prism()), "hull.obj"),
        VOLUME_M3,
        WETTED_M2,
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_a_text_file_in_another_encoding_is_read(hull, encoding):
    text = text_stl(prism()).upper().replace("HULL", "船体").replace(".", ",").replace("\n", "\r\n")
    assert_figures(hull(text.encode(encoding)), VOLUME_M3, WETTED_M2)


def test_a_file_that_is_cut_off_in_its_second_body_is_refused(hull):
    text = text_stl(prism()) + text_stl(block(5, 45, 2, -1, 2))
    assert "is cut off" in hull(text[: text.index("endfacet", len(text_stl(prism())))])


@pytest.mark.parametrize(
    ("vertex", "words"),
    [("", "damaged or missing"), ("vertex 0 x 0", "damaged"), ("vertex 0 nan 0", "not a number")],
)
def test_a_damaged_vertex_is_refused(hull, vertex, words):
    lines = text_stl(prism()).splitlines()
    lines[3] = vertex
    assert words in hull("\n".join(lines))


def test_a_file_that_unpacks_past_the_limit_is_never_held_whole(tmp_path):
    megabyte = gzip.compress(b"v 0 0 0\n" * 2**17)
    path = tmp_path / "hull.obj.gz"
    path.write_bytes(190 * megabyte)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 50 MB; export a coarser mesh"):
            read_hull(path)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < 150 * 2**20


@pytest.mark.parametrize(
    ("name", "contents"),
    [
        ("text.stl", text_stl(prism())),
        ("binary.stl", bytes(80) + (16).to_bytes(4, "little") + bytes(16 * 50)),
        ("faces.obj", "f 1 2 3 4\n" * 8),
        ("vertices.obj", "v 0 0 0\n" * 46),
    ],
    ids=["text", "binary", "faces", "vertices"],
)
def test_too_many_triangles_are_refused(hull, monkeypatch, name, contents):
    monkeypatch.setattr(mesh_formats, "MAX_TRIANGLES", 15)
    assert "limit of 15 triangles" in hull(contents, name)


@pytest.mark.parametrize(
    ("name", "contents", "kind"),
    [
        ("hull.IGS", "anything", "an IGES file"),
        ("hull.txt", " " * 72 + "S      1\n", "an IGES file"),
        ("hull.stl", "ISO-10303-21;\nHEADER;\n", "a STEP file"),
        ("hull.step.gz", gzip.compress(b"anything"), "a STEP file"),
        ("hull", b"3D Geometry File Format       70\0\0", "a Rhino 3DM file"),
        ("hull.gf1", "Barge\n*\nHULL\n", "a GHS geometry file"),
        ("hull.dat", "Barge\r\nL:100\r\nP:M\r\n*\r\nHULL.C\r\n2\r\n", "a GHS geometry file"),
    ],
    ids=range(7),
)
def test_another_format_is_named(hull, name, contents, kind):
    message = hull(contents, name)
    assert f"is {kind}" in message
    assert "export the hull as STL or OBJ" in message


def tank_in(body, aft, fore, top):
    return [body, body ^ solid(-5, top, rectangle(aft, fore, 30))]


def quarters_of(body, x, z):
    return [
        quarter
        for layer in body.split_by_plane((0, 0, 1), z)
        for quarter in layer.split_by_plane((1, 0, 0), x)
    ]


@pytest.mark.parametrize(
    "divide",
    [
        lambda body: tank_in(body, 40, 80, 3),
        lambda body: tank_in(body, 15, 45, 1.5),
        lambda body: quarters_of(body, 61.7, 3.3),
    ],
)
def test_the_parts_of_a_curved_hull_survive_rounding_to_millimetres(hull, divide):
    """Rounding moves the inner walls in and out of the shell.

    The hull alone gives the expected figures.
    """
    outside = read_hull(SHIPS / "roro-158m/offsets.csv")[0].corners.T
    mesh = Trimesh(outside.reshape(-1, 3), np.arange(3 * len(outside)).reshape(-1, 3))
    body = Manifold(Mesh64(np.array(mesh.vertices), np.array(mesh.faces, dtype=np.uint64)))
    alone = hull([outside.round(3)])
    found = hull(shuffled([triangles_of(part).round(3) for part in divide(body)], seed=1))
    assert_figures(found, alone["volume_m3"], alone["wetted_m2"])


def test_a_body_that_the_sorting_has_missed_is_noticed(hull, monkeypatch):
    monkeypatch.setattr(outer_surface, "find_shells", lambda *given: shells.find_shells(*given)[:1])
    assert "is not part of a closed body" in hull([prism(), block(5, 25, 2, -1, 2)])
