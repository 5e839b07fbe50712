"""Makes a hull's triangles a closed surface that faces outward, or says why they cannot be."""

from collections import defaultdict

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.ship.axis import Bools, Floats, Ints

# An opening in the shell up to this share of its area is patched.
_SMALL_HOLE = 0.005


def areas(triangles: Floats) -> Floats:
    """[triangle, axis]: each one's area, as a vector along its normal."""
    return np.asarray(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2)


def mended(triangles: Floats, name: str) -> tuple[Floats, list[str]]:
    """The closed surface, and a note for each mend."""
    notes, across = [], triangles[..., 1]
    if min(across.max(), -across.min()) < 1e-4 * np.ptp(across):
        if np.abs(across).min() > 1e-4 * np.ptp(across):
            raise InputError(f"{name}: lies to one side of y = 0; put its centreline there")
        shell = triangles[np.abs(across).max(axis=1) > 1e-4 * np.ptp(across)]
        triangles = np.concatenate([shell, shell[:, ::-1] * [1, -1, 1]])
        notes.append("it lay to one side of y = 0, and was mirrored as a half hull")
    elif abs(across.max() + across.min()) > 0.1 * np.ptp(across):
        raise InputError(f"{name}: is not centred on y = 0; x must run forward, y across and z up, or give --up y")
    grain = 1e-6 * np.ptp(triangles[..., 0])
    _, first, faces = np.unique(
        (triangles.reshape(-1, 3) / grain).round() + 0.0, axis=0, return_index=True, return_inverse=True
    )
    points, faces = triangles.reshape(-1, 3)[first], faces.reshape(-1, 3)
    faces = faces[np.unique(np.sort(faces), axis=0, return_index=True)[1]]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]

    flipped, parts = _oriented(faces)
    faces[flipped] = faces[flipped, ::-1]
    surfaces, turned, patches = [], 0, 0
    whole_m2 = np.linalg.norm(areas(points[faces]), axis=1).sum()
    for part in np.unique(parts):
        caps = _caps(points, faces[parts == part])
        surface = np.concatenate([points[faces[parts == part]], *caps])
        if inside_out := (areas(surface) * surface[:, 0]).sum() < 0:
            surface, caps = surface[:, ::-1], [cap[:, ::-1] for cap in caps]
        turned += int((flipped[parts == part] != inside_out).sum())
        for cap in caps:
            _check_opening(cap, whole_m2, name)
        surfaces.append(surface)
        patches += len(caps)
    if turned:
        notes.append(f"{turned} triangles faced inward, and were turned")
    if patches:
        notes.append(f"{patches} openings were closed, as a deck, a transom or a small hole")
    return np.concatenate(surfaces), notes


def _oriented(faces: Ints) -> tuple[Bools, Ints]:
    """Which faces to turn so that neighbours agree, and the connected part that each belongs to."""
    sharing: dict[tuple[int, int], list[tuple[int, bool]]] = defaultdict(list)
    for face, (a, b, c) in enumerate(faces.tolist()):
        for start, end in ((a, b), (b, c), (c, a)):
            sharing[min(start, end), max(start, end)].append((face, start < end))
    neighbours: dict[int, list[tuple[int, bool]]] = defaultdict(list)
    for (one, way), (other, other_way) in (pair for pair in sharing.values() if len(pair) == 2):
        neighbours[one].append((other, way == other_way))
        neighbours[other].append((one, way == other_way))
    flipped, parts = [False] * len(faces), [-1] * len(faces)
    for seed in range(len(faces)):
        if parts[seed] < 0:
            parts[seed], waiting = seed, [seed]
            while waiting:
                for other, opposed in neighbours[face := waiting.pop()]:
                    if parts[other] < 0:
                        parts[other], flipped[other] = seed, flipped[face] != opposed
                        waiting.append(other)
    return np.array(flipped), np.array(parts)


def _caps(points: Floats, faces: Ints) -> list[Floats]:
    """A fan of triangles over each opening."""
    edges = {(start, end) for a, b, c in faces.tolist() for start, end in ((a, b), (b, c), (c, a))}
    onward: dict[int, list[int]] = defaultdict(list)
    for start, end in sorted(edges):
        if (end, start) not in edges:
            onward[start].append(end)
    caps = []
    while onward:
        rim, waiting = [], [next(iter(onward))]
        while waiting:
            ends = onward.pop(start := waiting.pop(), [])
            rim += [(end, start) for end in ends]
            waiting += ends
        corners = points[np.array(rim)]
        caps.append(np.concatenate([corners, np.broadcast_to(corners.mean(axis=(0, 1)), (len(rim), 1, 3))], axis=1))
    return caps


def _check_opening(cap: Floats, whole_m2: float, name: str) -> None:
    normal = areas(cap).sum(axis=0)
    size_m2 = np.linalg.norm(areas(cap), axis=1).sum()
    if size_m2 > _SMALL_HOLE * whole_m2 and max(normal[2], -normal[0]) < 0.6 * size_m2:
        x, y, z = cap[0, 2]
        raise InputError(
            f"{name}: is open: {size_m2:,.0f} m2 of shell is missing near x {x:.1f}, y {y:.1f}, z {z:.1f}; close it, "
            "or give --up y if y points up"
        )
