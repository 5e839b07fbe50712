"""Reduce a mesh to the closed surface that the sea can reach, or say why that cannot be done.

The mesh is sorted into bodies, the bodies are united, and the spaces inside are filled. Then the
result is checked against the mesh. Manifold (https://github.com/elalish/manifold) does the Boolean
operations.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from manifold3d import CrossSection, Manifold, Mesh64, OpType
from trimesh import Trimesh, graph, grouping

from trimkeeper.errors import InputError
from trimkeeper.hull import surface_checks
from trimkeeper.hull.geometry import X, Y, Z, area_vectors
from trimkeeper.hull.shells import Shell, find_shells, mean_thickness_m
from trimkeeper.ship.axis import Floats, Ints

# Vertices are one if they are closer than this share of the length.
_WELD_SHARE = 1e-6
# A vertex is on the centreline within this share of the breadth.
_ON_CENTRELINE_SHARE = 1e-4
# The middle of a whole hull is within this share of the breadth from the centreline.
_CENTRED_SHARE = 0.05
# The waterplanes at this many heights are searched for open spaces and checked for overlaps.
_LEVEL_COUNT = 24
_LID_THICKNESS_M = 0.002
# A recess is the inside of the hull if it is deeper than any bulwark, or than this share of a small
# hull's height.
_MAX_BULWARK_M = 2.0
_MAX_BULWARK_SHARE = 0.25
# A change of area by less than this share is ignored.
_NOTICEABLE_SHARE = 0.001


class OuterSurface(NamedTuple):
    """The closed outside of a hull, and what was done to get it."""

    triangles: Floats
    """`[triangle, corner, axis]`, facing outward."""
    notes: list[str]
    """One for each repair."""
    open_above_m: float | None
    """The height above which a hull of plating is open to the sea, if it is."""


def outer_surface(triangles: Floats, name: str) -> OuterSurface:
    """Return the outer surface of `triangles[triangle, corner, axis]`.

    The triangles are in metres and in the ship's axes.
    """
    notes = []
    if _is_half_hull(triangles, name):
        triangles = _mirrored(triangles)
        notes.append("it lay to one side of y = 0, and was mirrored as a half hull")
    mesh = _welded(triangles)
    shells = find_shells(mesh, name)
    if not shells:
        raise InputError(
            f"{name}: its surfaces enclose no volume; join them into a closed hull, "
            "and export it again"
        )

    united = _fill_closed_spaces(_unite(shells, mesh))
    solid, lid_height_m = _fill_open_spaces(united)
    surface, labels = _triangles_and_labels(solid)
    side_count = 2 * len(mesh.faces)
    is_cover = labels >= side_count
    surface_checks.check_openings(surface[is_cover], labels[is_cover], solid.surface_area(), name)
    surface_checks.check_not_only_plating(surface, name)
    surface_checks.check_no_overlap(solid, surface, _levels_m(solid), name)
    surface_checks.check_no_gaps(solid, surface, name)
    loose_m2 = surface_checks.check_loose_sheets(solid, mesh, shells, name)

    # An odd label is the back of one of the mesh's faces.
    turned_count = np.count_nonzero(np.unique(labels[~is_cover]) % 2)
    if turned_count:
        notes.append(f"{turned_count} triangles faced inward, and were turned")
    if is_cover.any():
        opening_count = len(np.unique(labels[is_cover]))
        notes.append(
            f"{opening_count} openings were closed, as a deck, a transom or a small hole; "
            f"the hull counts as watertight up to z {surface[..., Z].max():.2f} m"
        )
    if lid_height_m is not None:
        notes.append(
            f"it was hollow and open at z {lid_height_m:.2f} m, and was filled up to there, "
            "but not above"
        )
    inner_m2 = mesh.area - loose_m2 - _area_m2(surface[~is_cover])
    if inner_m2 > _NOTICEABLE_SHARE * mesh.area:
        notes.append(
            f"{inner_m2:,.0f} m2 of surface lay inside the hull or where bodies overlap, "
            "and was left out"
        )
    if loose_m2 > _NOTICEABLE_SHARE * mesh.area:
        notes.append(
            f"about {loose_m2:,.0f} m2 of surface outside the hull had no thickness, "
            "and was left out"
        )
    return OuterSurface(surface, notes, lid_height_m)


def _area_m2(triangles: Floats) -> float:
    return float(np.linalg.norm(area_vectors(triangles), axis=1).sum())


def _is_half_hull(triangles: Floats, name: str) -> bool:
    """Tell a half hull from a whole one. Refuse a mesh whose centreline is not at y = 0."""
    across_m = triangles[..., Y]
    breadth_m = np.ptp(across_m)
    tolerance_m = _ON_CENTRELINE_SHARE * breadth_m
    lies_to_one_side = across_m.max() < tolerance_m or across_m.min() > -tolerance_m
    if lies_to_one_side:
        if np.abs(across_m).min() > tolerance_m:
            raise InputError(f"{name}: lies to one side of y = 0; put its centreline there")
        return True
    middle_m = (across_m.max() + across_m.min()) / 2
    if abs(middle_m) > _CENTRED_SHARE * breadth_m:
        raise InputError(
            f"{name}: is not centred on y = 0; x must run forward, y across and z up, "
            "or give --up y"
        )
    return False


def _mirrored(half: Floats) -> Floats:
    """Return both halves, without the faces that lie in the centre plane."""
    half = half.copy()
    across_m = half[..., Y]
    on_centreline = np.abs(across_m) <= _ON_CENTRELINE_SHARE * np.ptp(across_m)
    across_m[on_centreline] = 0
    half = half[~on_centreline.all(axis=1)]
    other_half = half[:, ::-1] * [1, -1, 1]
    return np.concatenate([half, other_half])


def _welded(triangles: Floats) -> Trimesh:
    """Join the triangles at their corners.

    Drop those that are repeated, or that have two corners in one place.
    """
    corners = triangles.reshape(-1, 3)
    grid_m = _WELD_SHARE * np.ptp(corners[:, X])
    first, inverse = grouping.unique_rows(np.round(corners / grid_m).astype(np.int64))
    faces = inverse.reshape(-1, 3)
    has_three_corners = (faces != np.roll(faces, 1, axis=1)).all(axis=1)
    mesh = Trimesh(corners[first], faces[has_three_corners], process=False)
    mesh.update_faces(mesh.unique_faces())
    return mesh


def _solid(vertices: Floats, faces: Ints, labels: Ints) -> Manifold:
    """Make a solid of closed faces.

    Each face's label stays with its pieces through all Boolean operations.
    """
    used, renumbered = np.unique(faces, return_inverse=True)
    corners = renumbered.reshape(-1, 3).astype(np.uint64)
    return Manifold(Mesh64(vertices[used], corners, face_id=labels.astype(np.uint64)))


def _arrays(solid: Manifold) -> tuple[Floats, Ints, Ints]:
    """Return the vertices, faces and labels of a solid, as `_solid` takes them."""
    mesh = solid.to_mesh64()
    return (
        np.array(mesh.vert_properties),
        np.array(mesh.tri_verts, dtype=int),
        np.array(mesh.face_id, dtype=int),
    )


def _triangles_and_labels(solid: Manifold) -> tuple[Floats, Ints]:
    vertices, faces, labels = _arrays(solid)
    return vertices[faces], labels


def _unite(shells: list[Shell], mesh: Trimesh) -> Manifold:
    """Unite the bodies.

    A face is labelled with its side's number, and each cover with a number above all of those.
    """
    vertices = np.asarray(mesh.vertices)
    cover_label = 2 * len(mesh.faces)
    bodies = []
    for shell in shells:
        labels = [shell.sides]
        for cover in shell.covers:
            labels.append(np.full(len(cover), cover_label))
            cover_label += 1
        bodies.append(_solid(vertices, shell.closed_faces, np.concatenate(labels)))
    return Manifold.batch_boolean(bodies, OpType.Add)


def _fill_closed_spaces(solid: Manifold) -> Manifold:
    """Fill each space that is enclosed on all sides, as by separate plates.

    Its wall faces inward.
    """
    vertices, faces, labels = _arrays(solid)
    edges = np.concatenate([faces[:, :2], faces[:, 1:]])
    wall_of_vertex = graph.connected_component_labels(edges, node_count=len(vertices))
    bodies = []
    for wall in grouping.group(wall_of_vertex[faces[:, 0]]):
        if mean_thickness_m(vertices[faces[wall]]) > 0:
            bodies.append(_solid(vertices, faces[wall], labels[wall]))
    return Manifold.batch_boolean(bodies, OpType.Add)


def _levels_m(solid: Manifold) -> Floats:
    """Return heights from just under the top down to just above the bottom."""
    _, _, bottom_m, _, _, top_m = solid.bounding_box()
    return np.linspace(top_m - _LID_THICKNESS_M / 2, bottom_m + _LID_THICKNESS_M / 2, _LEVEL_COUNT)


def _fill_open_spaces(solid: Manifold) -> tuple[Manifold, float | None]:
    """Fill a hull of plating that has no deck, or has open hatches.

    Return the filled hull and the height of the highest lid, or None if no lid was needed.

    A lid is tried at each level from the top down. Where one encloses a space, bisection raises it
    to the rim.
    """
    levels_m = _levels_m(solid).tolist()
    lid_heights_m = []
    for too_high_m, level_m in pairwise([levels_m[0], *levels_m]):
        filled = _filled_under_lid(solid, level_m)
        if filled is None:
            continue
        while too_high_m - level_m > _LID_THICKNESS_M:
            middle_m = (level_m + too_high_m) / 2
            filled_higher = _filled_under_lid(solid, middle_m)
            if filled_higher is None:
                too_high_m = middle_m
            else:
                level_m = middle_m
                filled = filled_higher
        solid = filled
        lid_heights_m.append(level_m)
    return solid, max(lid_heights_m, default=None)


def _filled_under_lid(solid: Manifold, level_m: float) -> Manifold | None:
    """Put a lid on the holes in a waterplane, and fill the space that it encloses.

    Return None unless that is a deep space. A lid on a moonpool encloses nothing, and one on the
    bulwarks encloses only a shallow space.
    """
    waterplane = solid.slice(level_m)
    outlines = [CrossSection.even_odd([outline]) for outline in waterplane.to_polygons()]
    without_holes = CrossSection.batch_boolean(outlines, OpType.Add)
    if without_holes.area() <= (1 + _NOTICEABLE_SHARE) * waterplane.area():
        return None

    lid_bottom_m = level_m - _LID_THICKNESS_M / 2
    lid = Manifold.extrude(without_holes, _LID_THICKNESS_M).translate((0, 0, lid_bottom_m))
    vertices, faces, _ = _arrays(lid)
    unlabelled_lid = _solid(vertices, faces, np.zeros(len(faces), dtype=int))
    filled = _fill_closed_spaces(solid + unlabelled_lid)

    _, _, bottom_m, _, _, top_m = solid.bounding_box()
    deep_level_m = level_m - min(_MAX_BULWARK_M, _MAX_BULWARK_SHARE * (top_m - bottom_m))
    before_m2 = solid.slice(deep_level_m).area()
    after_m2 = filled.slice(deep_level_m).area()
    is_deep = after_m2 > (1 + _NOTICEABLE_SHARE) * before_m2
    return filled if is_deep else None
