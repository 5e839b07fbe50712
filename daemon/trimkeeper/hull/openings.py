"""Find the openings of a surface, and make the faces that cover them."""

from collections import defaultdict

import numpy as np

from trimkeeper.hull.polygons import triangulate
from trimkeeper.ship.axis import Floats, Ints

# A rim is flat if it leaves its plane by less than this share of its size.
_FLAT_WITHIN_SHARE = 1e-4
# A rim spans the ship if its middle is within this share of its breadth from the centreline.
_CENTRED_WITHIN_SHARE = 0.05


def cover_openings(vertices: Floats, faces: Ints) -> list[Ints]:
    """Return `[face, corner]` for each opening: the faces that close it, and that face the same way
    as `faces`.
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
    starts = faces.ravel()
    ends = np.roll(faces, -1, axis=1).ravel()
    # An edge is closed if another face runs along it the other way.
    edge_numbers = np.minimum(starts, ends) * vertex_count + np.maximum(starts, ends)
    edges, inverse = np.unique(edge_numbers, return_inverse=True)
    surplus = np.bincount(inverse, np.sign(ends - starts)).astype(int)

    next_vertices: dict[int, list[int]] = defaultdict(list)
    for index in np.flatnonzero(surplus):
        low, high = divmod(int(edges[index]), vertex_count)
        if surplus[index] > 0:
            next_vertices[high] += [low] * surplus[index]
        else:
            next_vertices[low] += [high] * -surplus[index]

    rims = []
    for first in list(next_vertices):
        # The vertices of the walk so far, each with its position. A return to one of them completes
        # a rim.
        walk = {first: 0}
        vertex = first
        while next_vertices[vertex]:
            vertex = next_vertices[vertex].pop()
            if vertex in walk:
                passed = list(walk)[walk[vertex] :]
                rims.append(np.array(passed))
                for other in passed[1:]:
                    del walk[other]
            else:
                walk[vertex] = len(walk)
    return rims


def _is_flat(corners: Floats) -> bool:
    spreads = np.linalg.svd(corners - corners.mean(axis=0), compute_uv=False)
    return bool(spreads[2] < _FLAT_WITHIN_SHARE * spreads[0])


def _spans_the_ship(corners: Floats) -> bool:
    across_m = corners[:, 1]
    middle_m = (across_m.min() + across_m.max()) / 2
    return bool(abs(middle_m) < _CENTRED_WITHIN_SHARE * np.ptp(across_m))


def _strip_across(corners: Floats) -> Ints:
    """Join a rim's port and starboard halves by a strip of triangles, which index `corners`.

    The strip is straight from side to side. So it follows the sheer of a deck, and turns down at an
    open transom.
    """
    # Start at the foremost edge that crosses the centreline.
    is_starboard = corners[:, 1] > 0
    crossings = np.flatnonzero(is_starboard != np.roll(is_starboard, 1))
    first = crossings[corners[crossings, 0].argmax()]
    order = np.roll(np.arange(len(corners)), -first)
    first_corner = corners[order[0]]
    last_corner = corners[order[-1]]
    share = first_corner[1] / (first_corner[1] - last_corner[1])
    on_centreline = first_corner + share * (last_corner - first_corner)

    # Advance on the side that has come less far from there, as seen from abeam.
    profile = np.vstack([on_centreline, corners[order], on_centreline])[:, [0, 2]]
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
