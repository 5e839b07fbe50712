"""A hull's bulb and transom, found once on the hull itself, so that their wet areas change smoothly
as she floats.
"""

import math

import numpy as np

from trimkeeper.hull.geometry import Hull, below, shadow
from trimkeeper.ship.axis import Floats

_HEIGHTS = 80
# Shares of her length: how far a bulb must stand out, and how near the aft end and to one plane a
# transom lies.
_LEAST_BULB, _TRANSOM_WITHIN, _TRANSOM_FLAT = 0.003, 0.04, 0.008
_TRANSOM_RAKE_DEG, _TRANSOM_BEND_DEG = 60.0, 30.0


def _under(corners: Floats, axis: int, level: float) -> Floats:
    """As `below`, with the tips that are to be taken off turned inside out, so that the result can
    be cut again.
    """
    parts, signs, _ = below(corners, axis, level)
    return np.where(signs > 0, parts, parts[:, ::-1])


class Ends:
    """`bulb_x_m` and `neck_m` are where the bulb is measured, and the height at which the stem
    takes over from it.
    """

    def __init__(self, hull: Hull) -> None:
        self._lpp_m = hull.lpp_m
        self.bulb_x_m, self.neck_m = math.inf, -math.inf
        self._bulb = self._find_bulb(hull)
        self._transom = self._find_transom(hull.corners)

    def _find_bulb(self, hull: Hull) -> Floats:
        """The surface ahead of the fore perpendicular, or of the stem where that lies elsewhere."""
        bow = hull.corners[:, :, hull.corners[0].max(axis=0) > 0.8 * hull.lpp_m]
        heights_m = np.linspace(hull.bottom_m, hull.top_m, _HEIGHTS + 2)[1:-1]
        profile_m = np.array(
            [below(bow, 2, height_m)[2][0].max(initial=-np.inf) for height_m in heights_m.tolist()]
        )
        tips_m = np.maximum.accumulate(profile_m)
        set_back_m = np.where(np.isfinite(profile_m), tips_m - np.maximum(profile_m, 0), 0)
        # A break of the deck is no neck.
        set_back_m[int(0.8 * _HEIGHTS) :] = 0
        neck = int(set_back_m.argmax())
        # Nor is a sonar dome under the keel a bulb.
        if (
            not _LEAST_BULB < set_back_m[neck] / hull.lpp_m < 0.1
            or heights_m[profile_m[:neck].argmax()] <= 0
        ):
            return bow[:, :, :0]
        stem_m, self.neck_m = float(profile_m[neck]), float(heights_m[neck])
        at_perpendicular = stem_m < hull.lpp_m < (stem_m + tips_m[neck]) / 2
        self.bulb_x_m = hull.lpp_m if at_perpendicular else stem_m + 1e-6 * hull.lpp_m
        mirror = np.array([-1.0, 1, 1])[:, None, None]
        return np.asarray(mirror * _under(mirror * _under(bow, 2, self.neck_m), 0, -self.bulb_x_m))

    def _find_transom(self, corners: Floats) -> Floats:
        """The surface aft of the transom's foot.

        The transom is the largest flat that faces aft at her aft end.
        """
        vectors, centres = (
            np.array([shadow(corners, axis) for axis in range(3)]),
            corners.mean(axis=1),
        )
        sizes = np.linalg.norm(vectors, axis=0)
        normals = vectors / np.maximum(sizes, 1e-12)
        near = centres[0] < corners[0].min() + _TRANSOM_WITHIN * self._lpp_m
        facing = np.flatnonzero(near & (normals[0] < -math.cos(math.radians(_TRANSOM_RAKE_DEG))))
        flats = []
        for seed in facing[np.argsort(-sizes[facing])[:50]]:
            parallel = normals[:, seed] @ normals[:, facing] > math.cos(
                math.radians(_TRANSOM_BEND_DEG)
            )
            apart_m = normals[:, seed] @ (centres[:, facing] - centres[:, seed, None])
            # A flat that faces to one side is the run of a full stern.
            if abs(normals[1, seed]) < 0.3:
                flats.append(facing[parallel & (np.abs(apart_m) < _TRANSOM_FLAT * self._lpp_m)])
        transom = corners[
            :, :, max(flats, key=lambda flat: float(sizes[flat].sum()), default=facing[:0])
        ]
        # A narrow one is the end of a rudder or a skeg.
        if transom[1].max(initial=0.0) < 0.1 * corners[1].max():
            return corners[:, :, :0]
        foot = transom[2] <= transom[2].min() + 0.1 * np.ptp(transom[2])
        return _under(corners, 0, float(transom[0][foot].max()) + 1e-7 * self._lpp_m)

    def bulb(self, draught_m: float, trim_m: float) -> tuple[float, float]:
        """Its wet cross-section, and that area's height above the keel."""
        if not self._bulb.size:
            return 0.0, 0.0
        wet = _under(self._bulb, 2, draught_m + trim_m * (0.5 - self.bulb_x_m / self._lpp_m))
        pieces = shadow(wet, 0)
        area_m2 = float(pieces.sum())
        return (
            (area_m2, float(pieces @ wet[2].mean(axis=0)) / area_m2)
            if area_m2 > 0.005
            else (0.0, 0.0)
        )

    def transom_m2(self, draught_m: float, trim_m: float, heel_deg: float) -> float:
        """Its wet area, as seen from aft."""
        x, y, z = self._transom
        depth_m = (
            draught_m + trim_m * (0.5 - x / self._lpp_m) + y * math.tan(math.radians(heel_deg)) - z
        )
        # Seen from aft its length does not show, so the height above the water can stand in its
        # place.
        return max(-float(shadow(_under(np.array([-depth_m, y, z]), 0, 0.0), 0).sum()), 0.0) + 0.0
