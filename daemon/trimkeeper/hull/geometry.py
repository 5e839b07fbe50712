"""A closed surface in the water.

By the divergence theorem every volume and waterplane integral is a sum over the wetted triangles,
since the fields are chosen to vanish on the waterplane. The sums are exact for the triangles.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.ship.axis import Floats


def below(corners: Floats, axis: int, level: float = 0.0) -> tuple[Floats, Floats, Floats]:
    """The part of `corners[axis, corner, triangle]` under a level: triangles, their signs, and the
    points of the cut.

    A triangle with one corner above is itself less its tip.
    """
    under = corners[axis] < level
    count = under.sum(axis=0)
    cut = np.flatnonzero((count == 1) | (count == 2))
    lone = (under[:, cut] == (count[cut] == 1)).argmax(axis=0)
    tips = corners[:, (lone + np.arange(3)[:, None]) % 3, cut]
    heights = tips[axis] - level
    tips[:, 1:] = tips[:, :1] + (tips[:, 1:] - tips[:, :1]) * (
        heights[0] / (heights[0] - heights[1:])
    )
    whole = corners[:, :, count >= 2]
    signs = np.concatenate([np.ones(whole.shape[2]), np.where(count[cut] == 1, 1.0, -1.0)])
    return np.concatenate([whole, tips], axis=2), signs, tips[:, 1:].reshape(3, -1)


def shadow(corners: Floats, axis: int) -> Floats:
    """Each triangle's area as seen along an axis, positive if it faces that way."""
    u, v = corners[(axis + 1) % 3], corners[(axis + 2) % 3]
    return np.asarray(((u[1] - u[0]) * (v[2] - v[0]) - (u[2] - u[0]) * (v[1] - v[0])) / 2)


def area_vectors(triangles: Floats) -> Floats:
    """Return the area of each of `triangles[triangle, corner, axis]` as a vector
    along its normal.
    """
    first_side = triangles[:, 1] - triangles[:, 0]
    second_side = triangles[:, 2] - triangles[:, 0]
    return np.asarray(np.cross(first_side, second_side) / 2)


@dataclass(frozen=True)
class Immersion:
    """In the water's own axes: forward, to starboard, and up from the surface.

    `axes` are those in the ship's.
    """

    axes: Floats
    origin: Floats
    wet: Floats
    signs: Floats
    waterline: Floats

    @cached_property
    def _plan(self) -> Floats:
        return shadow(self.wet, 2) * self.signs

    def _sum(self, one: int | None = None, other: int | None = None) -> float:
        """The integral of a coordinate, or of the product of two, over the wetted surface's shadow
        from above.
        """
        plan = self._plan
        if one is None:
            return float(plan.sum())
        if other is None:
            return float(plan @ self.wet[one].sum(axis=0) / 3)
        u, v = self.wet[one], self.wet[other]
        return float(plan @ ((u * v).sum(axis=0) + u.sum(axis=0) * v.sum(axis=0)) / 12)

    @cached_property
    def volume_m3(self) -> float:
        return self._sum(2)

    @property
    def centre(self) -> Floats:
        return np.divide(
            [self._sum(0, 2), self._sum(1, 2), self._sum(2, 2) / 2], self.volume_m3, dtype=float
        )

    @property
    def waterplane_m2(self) -> float:
        return -self._sum()

    def waterplane(self, axis: int) -> tuple[float, float]:
        """The centre of flotation along an axis, and the second moment of area about it."""
        centre = self._sum(axis) / self._sum()
        return centre, -self._sum(axis, axis) - self.waterplane_m2 * centre**2

    def section(self, x: float) -> tuple[float, float]:
        """The area of the cross-section there, and its centre's height above the surface."""
        area_m2 = moment_m3 = 0.0
        for sign in (1, -1):
            aft, signs, _ = below(self.wet[:, :, self.signs == sign], 0, x)
            pieces = -sign * signs * shadow(aft, 0)
            area_m2, moment_m3 = area_m2 + pieces.sum(), moment_m3 + pieces @ aft[2].mean(axis=0)
        return (float(area_m2), float(moment_m3 / area_m2)) if area_m2 > 1e-9 else (0.0, 0.0)

    @property
    def wetted_m2(self) -> float:
        return float(np.sqrt(sum(shadow(self.wet, axis) ** 2 for axis in range(3))) @ self.signs)

    def over_buoyancy(self, kg_m: float) -> Floats:
        """Where a centre of gravity of that height must lie for the ship to float so, in the ship's
        axes.
        """
        centre, up = self.aboard(self.centre), self.axes[2]
        return np.asarray(centre + up * (kg_m - centre[2]) / up[2])

    def aboard(self, point: Floats) -> Floats:
        """In the ship's axes."""
        return np.asarray(self.origin + point @ self.axes)


class Hull:
    """`triangles[triangle, corner, axis]`, facing outward, with x from the aft perpendicular and z
    from the keel.
    """

    def __init__(self, triangles: Floats, lpp_m: float, open_above_m: float | None = None) -> None:
        self.lpp_m = lpp_m
        self.open_above_m = open_above_m
        """The height above which the hull is hollow and open to the sea, if it is."""
        self.corners = np.ascontiguousarray(triangles.T)
        """[axis, corner, triangle]"""
        self.top_m, self.bottom_m = float(triangles[..., 2].max()), float(triangles[..., 2].min())

    def _immerse(self, sinkage_m: float, pitch: float, heel: float) -> Immersion:
        """`sinkage_m` is the depth of the keel amidships, straight down; angles are in radians."""
        up = np.array(
            [math.sin(pitch), -math.sin(heel) * math.cos(pitch), math.cos(heel) * math.cos(pitch)]
        )
        across = np.array([0.0, math.cos(heel), math.sin(heel)])
        axes, origin = (
            np.array([np.cross(across, up), across, up]),
            np.array([self.lpp_m / 2, 0, 0]) + sinkage_m * up,
        )
        corners = np.tensordot(axes, self.corners, 1) - (axes @ origin)[:, None, None]
        return Immersion(axes, origin, *below(corners, 2))

    def at(self, draught_m: float, trim_m: float = 0.0, heel_deg: float = 0.0) -> Immersion:
        """The draught is amidships, on the centreline."""
        if self.open_above_m is not None and draught_m > self.open_above_m:
            raise InputError(
                f"a draught of {draught_m:g} m floods the hull, which is hollow and open at "
                f"z {self.open_above_m:.2f} m; export only the outer surface of the hull"
            )
        heel = math.radians(heel_deg)
        pitch = math.atan(trim_m / self.lpp_m * math.cos(heel))
        immersion = self._immerse(draught_m * math.cos(heel) * math.cos(pitch), pitch, heel)
        if not immersion.waterline.size or immersion.volume_m3 <= 0:
            raise InputError(
                f"a draught of {draught_m:g} m misses the hull, "
                f"which runs from z {self.bottom_m:g} to {self.top_m:g} m"
            )
        return immersion

    def draught_m(self, volume_m3: float, trim_m: float, guess_m: float | None = None) -> float:
        """Upright. Newton's method, kept inside a bracket."""
        low = self.bottom_m
        high = self.open_above_m or self.top_m
        draught_m = guess_m or (low + high) / 2
        for _ in range(60):
            immersion = self.at(draught_m, trim_m)
            if abs(lacks_m3 := volume_m3 - immersion.volume_m3) < 1e-8 * volume_m3:
                return draught_m
            low, high = (draught_m, high) if lacks_m3 > 0 else (low, draught_m)
            draught_m += lacks_m3 / max(immersion.waterplane_m2, 1e-9)
            draught_m = draught_m if low < draught_m < high else (low + high) / 2
            if high - low < 1e-6:
                break
        raise InputError(f"the hull cannot displace {volume_m3:,.0f} m3 at a trim of {trim_m:g} m")

    def levers_m(
        self, draught_m: float, trim_m: float, gravity: Floats, heels_deg: Floats
    ) -> Floats:
        """GZ at each rising heel, at constant volume and free to trim; NaN where no balance is
        found.
        """
        volume_m3, levers = self.at(draught_m, trim_m).volume_m3, []
        sinkage_m, pitch, last = draught_m, math.atan(trim_m / self.lpp_m), 0.0
        reach_m = (self.top_m - self.bottom_m) / 4
        for heel in np.radians(heels_deg).tolist():
            sinkage_m, last, lever_m = (
                sinkage_m + draught_m * (math.cos(heel) - math.cos(last)),
                heel,
                math.nan,
            )
            for _ in range(40):
                immersion = self._immerse(sinkage_m, pitch, heel)
                lacks_m3 = volume_m3 - immersion.volume_m3
                if immersion.waterplane_m2 < 1e-9:
                    sinkage_m += math.copysign(reach_m / 2, lacks_m3)
                    continue
                centre, weight = immersion.centre, immersion.axes @ (gravity - immersion.origin)
                if (
                    abs(lacks_m3) < 1e-5 * volume_m3
                    and abs(centre[0] - weight[0]) < 1e-5 * self.lpp_m
                ):
                    lever_m = float(centre[1] - weight[1])
                    break
                flotation_m, inertia_m4 = immersion.waterplane(0)
                turn = (
                    (centre[0] - weight[0]) * immersion.volume_m3
                    + lacks_m3 * (flotation_m - weight[0])
                ) / inertia_m4
                turn = min(max(turn, -0.02), 0.02)
                sinkage_m += min(
                    max(lacks_m3 / immersion.waterplane_m2 + turn * flotation_m, -reach_m), reach_m
                )
                pitch += turn
            levers.append(lever_m)
        return np.array(levers)
