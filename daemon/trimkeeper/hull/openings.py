"""Find the openings of a surface, and make the faces that cover them."""

from collections import defaultdict

import numpy as np

from trimkeeper.hull.geometry import X, Y, Z
from trimkeeper.hull.polygons import triangulate
from trimkeeper.ship.axis import Floats, Ints

# A rim is flat if it leaves its plane by less than this share of its size.
_FLAT_WITHIN_SHARE = 1e-4
# A rim spans the ship if its middle is within this share of its breadth from the centreline.
_CENTRED_WITHIN_SHARE = 0.05


def cover_openings(vertices: Floats, faces: Ints) -> list[Ints]:
    """Return `[face, corner]` for each opening: the faces that close it.

    `faces[face, corner]` index `vertices[vertex, axis]`, in metres. Each cover faces the same way
    as the surface around it.
    """
    covers = []
    for rim in _rims(faces, len(vertices)):
        corners = vertices[rim]
        if _spans_the_ship(corners) and not _is_flat(corners):
            covers.append(rim[_strip_across(corners)])
        else:
            covers.append(rim[triangulate(corners)])
    return covers


def _rims(faces: Ints, vertex_count: int) -> list[Ints]:
    """Return the vertices around each opening, in the order in which its cover must run."""
    next_vertices = _missing_edges(faces, vertex_count)
    rims = []
    for first in list(next_vertices):
        # Walk along the missing edges. A return to a vertex of the walk completes a rim.
        position_in_walk = {first: 0}
        vertex = first
        while next_vertices[vertex]:
            vertex = next_vertices[vertex].pop()
            if vertex in position_in_walk:
                rim = list(position_in_walk)[position_in_walk[vertex] :]
                rims.append(np.array(rim))
                for other in rim[1:]:
                    del position_in_walk[other]
            else:
                position_in_walk[vertex] = len(position_in_walk)
    return rims


def _missing_edges(faces: Ints, vertex_count: int) -> dict[int, list[int]]:
    """Return the edges that a cover must have, as the end vertices for each start vertex.

    In a closed surface, as many faces run along an edge in one direction as in the other.
    """
    starts = faces.ravel()
    ends = np.roll(faces, -1, axis=1).ravel()
    edge_numbers = np.minimum(starts, ends) * vertex_count + np.maximum(starts, ends)
    edges, edge_indices = np.unique(edge_numbers, return_inverse=True)
    # For each edge: how many more faces run towards its higher vertex number than away from it.
    surplus = np.bincount(edge_indices, np.sign(ends - starts)).astype(int)

    next_vertices: dict[int, list[int]] = defaultdict(list)
    for index in np.flatnonzero(surplus):
        low, high = divmod(int(edges[index]), vertex_count)
        if surplus[index] > 0:
            next_vertices[high] += [low] * surplus[index]
        else:
            next_vertices[low] += [high] * -surplus[index]
    return next_vertices


def _is_flat(corners: Floats) -> bool:
    """Return whether `corners[corner, axis]` lie in one plane, by their singular values."""
    spreads = np.linalg.svd(corners - corners.mean(axis=0), compute_uv=False)
    return bool(spreads[2] < _FLAT_WITHIN_SHARE * spreads[0])


def _spans_the_ship(corners: Floats) -> bool:
    across_m = corners[:, Y]
    middle_m = (across_m.min() + across_m.max()) / 2
    return bool(abs(middle_m) < _CENTRED_WITHIN_SHARE * np.ptp(across_m))


def _strip_across(corners: Floats) -> Ints:
    """Join a rim's port and starboard halves by a strip of triangles, which index `corners`.

    The strip is straight from side to side. So it follows the sheer of a deck, and turns down at an
    open transom.
    """
    # Start at the foremost edge that crosses the centreline.
    is_starboard = corners[:, Y] > 0
    crossings = np.flatnonzero(is_starboard != np.roll(is_starboard, 1))
    first = crossings[corners[crossings, X].argmax()]
    order = np.roll(np.arange(len(corners)), -first)
    first_corner = corners[order[0]]
    last_corner = corners[order[-1]]
    share = first_corner[Y] / (first_corner[Y] - last_corner[Y])
    on_centreline = first_corner + share * (last_corner - first_corner)

    # Advance on the side that has come less far from there, as seen from abeam.
    profile = np.vstack([on_centreline, corners[order], on_centreline])[:, [X, Z]]
    steps_m = np.linalg.norm(np.diff(profile, axis=0), axis=1)
    forwards_m = steps_m.cumsum()
    backwards_m = steps_m.sum() - forwards_m
    ahead = 0
    behind = len(corners) - 1
    triangles = []
    while behind - ahead > 1:
        if forwards_m[ahead + 1] <= backwards_m[behind - 1]:
            triangles.append((ahead, ahead + 1, behind))
            ahead += 1
        else:
            triangles.append((ahead, behind - 1, behind))
            behind -= 1
    return np.asarray(order[np.array(triangles)])
