import json
import math

import numpy as np
import pytest

from tests.support.ships import FEEDER, write_rows

TANKER = FEEDER.with_name("tanker-2000dwt")
L, B, D = 100, 20, 12


@pytest.fixture
def hull(cli):
    def run(*arguments):
        status, output, errors = cli("hull", *arguments, "--json")
        assert status == 0, errors
        return json.loads(output)

    return run


def box():
    """Twelve triangles that face outward: bottom, deck, the two sides and the two ends."""
    corners = np.array([(x, y, z) for x in (0, L) for y in (-B / 2, B / 2) for z in (0, D)])
    quads = [(0, 2, 6, 4), (1, 5, 7, 3), (0, 4, 5, 1), (2, 3, 7, 6), (0, 1, 3, 2), (4, 6, 7, 5)]
    return corners[[face for a, b, c, d in quads for face in ((a, b, c), (a, c, d))]]


def stl(path, triangles):
    facets = np.zeros(
        len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")]
    )
    facets["corners"] = triangles
    path.write_bytes(b"solid".ljust(80) + len(triangles).to_bytes(4, "little") + facets.tobytes())
    return path


def assert_close(found, rel, **expected):
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=rel, abs=1e-6)


@pytest.fixture(params=["offsets", "mesh"])
def barge(request, tmp_path):
    if request.param == "mesh":
        return stl(tmp_path / "box.stl", box())
    write_rows(
        tmp_path / "box.csv",
        ({"x_m": x, "z_m": z, "half_breadth_m": B / 2} for x in (0, L) for z in (0, D)),
    )
    return tmp_path / "box.csv"


def test_an_upright_box_has_the_exact_hydrostatics(hull, barge):
    found = hull(barge, "--draught", 5)
    assert_close(
        found, 1e-9, volume_m3=L * B * 5, lcb_m=50, kb_m=2.5, waterplane_m2=L * B, lcf_m=50, lwl_m=L
    )
    assert_close(
        found,
        1e-9,
        bmt_m=B**2 / 60,
        bml_m=L**2 / 60,
        tpc_t_cm=20.5,
        mct_tm_cm=1.025 * B * L**2 / 1200,
    )
    assert_close(
        found,
        1e-9,
        wetted_m2=L * B + 10 * (L + B),
        transom_area_m2=100,
        bulb_area_m2=0,
        block_coefficient=1,
    )
    assert {section["area_m2"] for section in found["sections"]} == {100}


def test_a_trimmed_or_heeled_box_has_the_exact_centre_of_buoyancy(hull, barge):
    assert_close(
        hull(barge, "--draught", 5, "--trim", 2),
        1e-9,
        volume_m3=10_000,
        lcb_m=50 - 2 * L / 60,
        kb_m=2.5 + 4 / 120,
    )
    tangent = math.tan(math.radians(15))
    assert_close(
        hull(barge, "--draught", 5, "--heel", 15),
        1e-8,
        tcb_m=B**2 / 60 * tangent,
        kb_m=2.5 + B**2 / 120 * tangent**2,
    )


def test_a_boxs_levers_follow_the_wall_sided_formula(hull, barge):
    for row in hull(barge, "--draught", 6, "--kg", 7)["cross_curve"][:7]:
        heel, bm = math.radians(row["heel_deg"]), B**2 / 72
        assert row["gz_m"] == pytest.approx(
            math.sin(heel) * (3 + bm - 7 + bm / 2 * math.tan(heel) ** 2), abs=2e-4
        )


def test_the_wigley_hull_from_21_stations_matches_its_formulas(hull, tmp_path):
    b, t = 10, 6.25
    write_rows(
        tmp_path / "wigley.csv",
        (
            {
                "x_m": x,
                "z_m": z,
                "half_breadth_m": b / 2 * (1 - (x / 50 - 1) ** 2) * (1 - max(1 - z / t, 0) ** 2),
            }
            for x in np.linspace(0, L, 21)
            for z in [*np.linspace(0, t, 11), 8]
        ),
    )
    found = hull(tmp_path / "wigley.csv", "--draught", t)
    assert_close(
        found,
        0.003,
        volume_m3=4 / 9 * L * b * t,
        kb_m=5 / 8 * t,
        lcb_m=50,
        waterplane_m2=2 / 3 * L * b,
        lwl_m=L,
    )
    assert_close(
        found, 0.003, bmt_m=3 * b**2 / (35 * t), bml_m=3 * L**2 / (40 * t), wetted_m2=0.1488 * L**2
    )
    assert_close(
        found, 0.003, midship_coefficient=2 / 3, prismatic_coefficient=2 / 3, transom_area_m2=0
    )


@pytest.mark.parametrize(
    ("draught", "volume", "waterplane", "lcb", "bml"),
    [
        (1.1, 616.6, 613.5, 35.29, 267),
        (2.2, 1315.5, 655.0, 35.39, 147),
        (3.3, 2055.1, 684.5, 35.40, 106),
        (4.4, 2824.4, 708.8, 34.97, 84),
    ],
)
def test_the_tanker_matches_its_reference_hydrostatics(hull, draught, volume, waterplane, lcb, bml):
    found = hull(TANKER / "offsets.csv", "--draught", draught)
    assert_close(found, 0.005, volume_m3=volume)
    assert_close(found, 0.01, waterplane_m2=waterplane, lcb_m=lcb, bml_m=bml)


def test_dtmb_5415_matches_its_reference_hydrostatics_and_levers(hull, field_data):
    mesh = field_data / "hulls/dtmb5415.stl"
    found = hull(mesh, "--draught", 6.15, "--lpp", 142, "--kg", 7.555)
    assert_close(found, 0.01, volume_m3=8424, wetted_m2=2972.6, lwl_m=142.2)
    assert found["gm_m"] == pytest.approx(1.95, abs=0.03)
    curve = hull(mesh, "--displacement", 8635, "--lpp", 142, "--kg", 7.555, "--lcg", 71.67)[
        "cross_curve"
    ]
    levers = [row["gz_m"] for row in curve if row["heel_deg"] in range(10, 61, 10)]
    assert levers == pytest.approx([0.339, 0.674, 0.993, 1.077, 0.924, 0.625], abs=0.03)


def test_a_bulb_is_measured_ahead_of_the_stem(hull, tmp_path):
    bulb = box() * [0.05, 0.1, 0.25] + [L + 1e-3, 0, 0.5]
    bulb[..., 0] -= 1e-3 * (bulb[..., 0] < L + 1) * 0.95
    assert_close(
        hull(stl(tmp_path / "a.stl", np.concatenate([box(), bulb])), "--draught", 5),
        1e-6,
        bulb_area_m2=6,
        bulb_height_m=2,
        lwl_m=L,
    )


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda t: t[:, ::-1], "12 triangles faced inward"),
        (lambda t: np.concatenate([t[:3, ::-1], t[3:]]), "3 triangles faced inward"),
        (lambda t: np.delete(t, [2, 3], axis=0), "openings were closed"),
        (lambda t: np.delete(t, [2, 3], axis=0)[:, ::-1], "faced inward"),
        (lambda t: t.clip([0, 0, 0]), "mirrored"),
        (lambda t: t - [50, 0, 0], "moved to 0"),
    ],
)
def test_a_mesh_is_repaired_with_a_note(hull, tmp_path, change, note):
    found = hull(stl(tmp_path / "a.stl", change(box())), "--draught", 5)
    assert_close(found, 1e-9, volume_m3=10_000, lcb_m=50, wetted_m2=3200)
    assert note in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t[2:], "is open: 2,000 m2 of shell is missing near x 50.0"),
        (lambda t: np.delete(t, [4], axis=0), "is open"),
        (lambda t: t * 1000, "if it is in mm, give that as its units"),
        (lambda t: t / 100, "if it is a model, give its --scale"),
        (lambda t: t[..., [1, 0, 2]], "x must run forward"),
        (lambda t: t + np.array([0, 30, 0]), "to one side of y = 0"),
        (lambda t: t[..., [0, 2, 1]] + [0, 3, 0], "seems to lie on its side"),
        (lambda t: t / [1, 1, 3], "a draught of 5 m misses the hull"),
    ],
)
def test_a_mesh_is_refused_with_the_cause(cli, tmp_path, change, message):
    status, _, errors = cli("hull", stl(tmp_path / "a.stl", change(box())), "--draught", 5)
    assert (status, message in errors) == (2, True), errors


def test_units_are_applied_or_suggested_and_a_cut_off_file_is_refused(cli, hull, tmp_path):
    path = stl(tmp_path / "a.stl", box() * 1000)
    assert hull(path, "--draught", 5, "--units", "mm")["volume_m3"] == pytest.approx(10_000)
    assert (
        "if it is in ft"
        in cli("hull", stl(tmp_path / "b.stl", box() / 0.3048), "--draught", 5, "--lpp", 100)[2]
    )
    path.write_bytes(path.read_bytes()[:-20])
    assert "is cut off" in cli("hull", path, "--draught", 5)[2]
