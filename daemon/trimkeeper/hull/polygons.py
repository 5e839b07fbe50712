"""Divide polygons in space into triangles."""

import manifold3d
import numpy as np

from trimkeeper.hull.geometry import area_vectors
from trimkeeper.ship.axis import Floats, Ints

# A triangle with less than this share of its polygon's area has its corners in one line.
_MIN_AREA_SHARE = 1e-6


def triangulate(corners: Floats) -> Ints:
    """Divide one polygon by ear clipping, which also suits a concave one.

    `corners[corner, axis]` are in order around the polygon. The result, `[triangle, corner]`,
    indexes them, and its triangles run the same way round.
    """
    centred = corners - corners.mean(axis=0)
    # The first two singular vectors span the plane that fits the corners best.
    plane = np.linalg.svd(centred, full_matrices=False).Vh[:2]
    flat = centred @ plane.T
    following = np.roll(flat, -1, axis=0)
    is_clockwise = flat[:, 0] @ following[:, 1] < flat[:, 1] @ following[:, 0]
    if is_clockwise:
        flat[:, 0] *= -1
    return np.asarray(manifold3d.triangulate([flat], allow_convex=False), dtype=int)


def triangulate_all(polygons: Floats) -> Floats:
    """Divide `polygons[polygon, corner, axis]` into `triangles[triangle, corner, axis]`.

    A fan from the first corner is quick and suits most polygons. Where a fan folds over, ear
    clipping replaces it.
    """
    corner_count = polygons.shape[1]
    if corner_count == 3:
        return polygons
    fan = [(0, corner, corner + 1) for corner in range(1, corner_count - 1)]
    triangles = polygons[:, fan]
    areas = area_vectors(triangles.reshape(-1, 3, 3)).reshape(len(polygons), -1, 3)
    whole_areas = areas.sum(axis=1, keepdims=True)
    along_normal = (areas * whole_areas).sum(axis=2)
    folds_over = along_normal < _MIN_AREA_SHARE * along_normal.sum(axis=1, keepdims=True)
    for index in np.flatnonzero(folds_over.any(axis=1)):
        corners = polygons[index]
        triangles[index] = corners[triangulate(corners)]
    return triangles.reshape(-1, 3, 3)
