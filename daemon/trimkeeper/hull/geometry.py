"""Float a closed surface of triangles in the water, and calculate its hydrostatics.

The divergence theorem turns each integral over the immersed volume, or over the waterplane, into a
sum over the wetted triangles. With z up from the water surface, and n the outward normal:

    integral of f(x, y) z^k over the volume  =  sum of f z^(k+1) / (k+1) n_z dS
    integral of f(x, y) over the waterplane  =  -sum of f n_z dS

So the waterplane itself needs no triangles. The sums are exact for the given triangles.

Coordinates are in metres. An array named `corners` has the shape `[axis, corner, triangle]`, which
is the faster layout. One named `triangles` has the shape `[triangle, corner, axis]`.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.ship.axis import Floats

# The indices of the axes: forward, to starboard and up.
X = 0
Y = 1
Z = 2

# A smaller area counts as zero.
_MIN_AREA_M2 = 1e-9

# The chosen limits of the search for a draught.
_MAX_DRAUGHT_STEPS = 60
_DRAUGHT_VOLUME_TOLERANCE_SHARE = 1e-8
_MIN_BRACKET_M = 1e-6

# The chosen limits of the search for a heeled equilibrium. The tolerance is a share of the volume,
# and of the ship's length.
_MAX_EQUILIBRIUM_STEPS = 40
_EQUILIBRIUM_TOLERANCE_SHARE = 1e-5
_MAX_PITCH_STEP_RAD = 0.02
_MAX_SINKAGE_STEP_SHARE_OF_HEIGHT = 0.25


class Clipped(NamedTuple):
    """The part of a surface on the low side of a plane."""

    corners: Floats
    """`[axis, corner, triangle]`"""
    signs: Floats
    """`[triangle]`: 1 for a triangle that is added, and -1 for one that is subtracted."""
    cut_points: Floats
    """`[axis, point]`: where the edges cross the plane."""


def clip_below(corners: Floats, axis: int, level_m: float = 0.0) -> Clipped:
    """Return the part of `corners[axis, corner, triangle]` where a coordinate is below a level.

    The plane cuts a small triangle, the tip, off each triangle that it crosses. If one corner is
    below, the result has only the tip. If two are, it has the whole triangle minus the tip.
    """
    is_below = corners[axis] < level_m
    count_below = is_below.sum(axis=0)
    crossed = np.flatnonzero((count_below == 1) | (count_below == 2))
    tip_is_below = count_below[crossed] == 1

    # Start each crossed triangle at the corner that is alone on its side of the plane.
    lone_corner = (is_below[:, crossed] == tip_is_below).argmax(axis=0)
    corner_order = (lone_corner + np.arange(3)[:, None]) % 3
    tips = corners[:, corner_order, crossed]

    # Move the other two corners along their edges, onto the plane.
    heights_m = tips[axis] - level_m
    edge_shares = heights_m[0] / (heights_m[0] - heights_m[1:])
    tips[:, 1:] = tips[:, :1] + (tips[:, 1:] - tips[:, :1]) * edge_shares

    whole = corners[:, :, count_below >= 2]
    whole_signs = np.ones(whole.shape[2])
    tip_signs = np.where(tip_is_below, 1.0, -1.0)
    return Clipped(
        corners=np.concatenate([whole, tips], axis=2),
        signs=np.concatenate([whole_signs, tip_signs]),
        cut_points=tips[:, 1:].reshape(3, -1),
    )


def without_signs(corners: Floats, signs: Floats) -> Floats:
    """Reverse each triangle whose sign is negative, so that the surface can be clipped again.

    A reversed triangle has a negative projected area, so it is still subtracted. `corners` and the
    result are `[axis, corner, triangle]`, and `signs` is `[triangle]`.
    """
    return np.where(signs > 0, corners, corners[:, ::-1])


def projected_areas(corners: Floats, axis: int) -> Floats:
    """Return the area in m2 of each of `corners[axis, corner, triangle]`, as seen along an axis.

    It is positive if the triangle faces in the direction of that axis.
    """
    u = corners[(axis + 1) % 3]
    v = corners[(axis + 2) % 3]
    cross_product = (u[1] - u[0]) * (v[2] - v[0]) - (u[2] - u[0]) * (v[1] - v[0])
    return np.asarray(cross_product / 2)


def area_vectors(triangles: Floats) -> Floats:
    """Return `[triangle, axis]`: the area in m2 of each triangle, as a vector along its normal."""
    first_side = triangles[:, 1] - triangles[:, 0]
    second_side = triangles[:, 2] - triangles[:, 0]
    return np.asarray(np.cross(first_side, second_side) / 2)


@dataclass(frozen=True)
class Immersion:
    """The part of a hull that is under water.

    Coordinates are in the water's axes: forward, to starboard, and up from the water surface. Their
    origin is on that surface, amidships.
    """

    axes: Floats
    """`[water's axis, ship's axis]`: the direction of each of the water's axes."""
    origin: Floats
    """`[axis]`: the origin of the water's axes, in the ship's axes."""
    corners: Floats
    """`[axis, corner, triangle]`: the wetted surface."""
    signs: Floats
    """`[triangle]`: as in `Clipped`."""
    waterline: Floats
    """`[axis, point]`"""

    @cached_property
    def _plan_areas_m2(self) -> Floats:
        """n_z dS of each triangle: its area as seen from above, negative if it faces down."""
        return projected_areas(self.corners, Z) * self.signs

    def _integral(self, axis: int) -> float:
        """Return the sum of u n_z dS, where u is a coordinate.

        The mean of u over a triangle is sum(u_i) / 3, over its corners i.
        """
        return float(self._plan_areas_m2 @ self.corners[axis].sum(axis=0) / 3)

    def _product_integral(self, axis: int, other_axis: int) -> float:
        """Return the sum of u v n_z dS, where u and v are coordinates.

        The mean of u v over a triangle is (sum(u_i v_i) + sum(u_i) sum(v_i)) / 12.
        """
        u = self.corners[axis]
        v = self.corners[other_axis]
        corner_sums = (u * v).sum(axis=0) + u.sum(axis=0) * v.sum(axis=0)
        return float(self._plan_areas_m2 @ corner_sums / 12)

    @cached_property
    def volume_m3(self) -> float:
        return self._integral(Z)

    @property
    def centre_of_buoyancy(self) -> Floats:
        """`[axis]`, in the water's axes."""
        moments_m4 = [
            self._product_integral(X, Z),
            self._product_integral(Y, Z),
            self._product_integral(Z, Z) / 2,
        ]
        return np.divide(moments_m4, self.volume_m3, dtype=float)

    @property
    def waterplane_m2(self) -> float:
        return -float(self._plan_areas_m2.sum())

    @property
    def wetted_m2(self) -> float:
        squared_areas = sum(projected_areas(self.corners, axis) ** 2 for axis in (X, Y, Z))
        return float(np.sqrt(squared_areas) @ self.signs)

    def flotation_and_inertia(self, axis: int) -> tuple[float, float]:
        """Return the centre of flotation along an axis (m), and the inertia about it (m4).

        The inertia is the waterplane's second moment of area, by the parallel axis theorem.
        """
        area_m2 = self.waterplane_m2
        centre_m = -self._integral(axis) / area_m2
        about_origin_m4 = -self._product_integral(axis, axis)
        return centre_m, about_origin_m4 - area_m2 * centre_m**2

    def section_area_m2(self, x_m: float) -> float:
        """Return the area of the immersed cross-section at `x_m` forward of amidships.

        Seen from aft, the wetted surface behind a section covers exactly that section.
        """
        area_m2 = 0.0
        for sign in (1, -1):
            aft_part = clip_below(self.corners[:, :, self.signs == sign], X, x_m)
            pieces_m2 = -sign * aft_part.signs * projected_areas(aft_part.corners, X)
            area_m2 += pieces_m2.sum()
        return float(area_m2) if area_m2 > _MIN_AREA_M2 else 0.0

    def over_buoyancy(self, kg_m: float) -> Floats:
        """Return the centre of gravity, at a height of `kg_m`, with which the ship floats so.

        It is vertically above the centre of buoyancy. The result is `[axis]`, in the ship's axes.
        """
        buoyancy = self.in_ship_axes(self.centre_of_buoyancy)
        up = self.axes[Z]
        return np.asarray(buoyancy + up * (kg_m - buoyancy[Z]) / up[Z])

    def in_ship_axes(self, point: Floats) -> Floats:
        """Convert `point[axis]` from the water's axes to the ship's."""
        return np.asarray(self.origin + point @ self.axes)


class _Equilibrium(NamedTuple):
    """Where the search for a heeled equilibrium ended. `gz_m` is NaN if it found none."""

    sinkage_m: float
    pitch_rad: float
    gz_m: float


class Hull:
    """A closed surface whose triangles face outward.

    In the ship's axes, x runs forward from the aft perpendicular, and z runs up from the keel.
    """

    def __init__(self, triangles: Floats, lpp_m: float, open_above_m: float | None = None) -> None:
        self.lpp_m = lpp_m
        self.open_above_m = open_above_m
        """The height above which the hull is hollow and open to the sea, if it is."""
        self.corners = np.ascontiguousarray(triangles.T)
        """`[axis, corner, triangle]`"""
        self.top_m = float(triangles[..., Z].max())
        self.bottom_m = float(triangles[..., Z].min())

    def _immerse(self, sinkage_m: float, pitch_rad: float, heel_rad: float) -> Immersion:
        """Return the part under water. `sinkage_m` is the vertical depth of the keel amidships."""
        cos_pitch = math.cos(pitch_rad)
        cos_heel = math.cos(heel_rad)
        sin_heel = math.sin(heel_rad)
        up = np.array([math.sin(pitch_rad), -sin_heel * cos_pitch, cos_heel * cos_pitch])
        starboard = np.array([0.0, cos_heel, sin_heel])
        forward = np.cross(starboard, up)
        axes = np.array([forward, starboard, up])
        origin = np.array([self.lpp_m / 2, 0, 0]) + sinkage_m * up

        in_water_axes = np.tensordot(axes, self.corners, 1) - (axes @ origin)[:, None, None]
        wetted = clip_below(in_water_axes, Z)
        return Immersion(axes, origin, wetted.corners, wetted.signs, waterline=wetted.cut_points)

    def at(self, draught_m: float, trim_m: float = 0.0, heel_deg: float = 0.0) -> Immersion:
        """Return the part under water. The draught is measured amidships, on the centreline."""
        if self.open_above_m is not None and draught_m > self.open_above_m:
            raise InputError(
                f"a draught of {draught_m:g} m floods the hull, which is hollow and open at "
                f"z {self.open_above_m:.2f} m; export only the outer surface of the hull"
            )
        heel_rad = math.radians(heel_deg)
        pitch_rad = math.atan(trim_m / self.lpp_m * math.cos(heel_rad))
        sinkage_m = draught_m * math.cos(heel_rad) * math.cos(pitch_rad)
        immersion = self._immerse(sinkage_m, pitch_rad, heel_rad)
        if not immersion.waterline.size or immersion.volume_m3 <= 0:
            raise InputError(
                f"a draught of {draught_m:g} m misses the hull, "
                f"which runs from z {self.bottom_m:g} to {self.top_m:g} m"
            )
        return immersion

    def draught_m(self, volume_m3: float, trim_m: float, guess_m: float | None = None) -> float:
        """Return the draught amidships at which the upright hull displaces this volume.

        This is Newton's method: the step is the missing volume over the waterplane area. Bisection
        replaces a step that would leave the bracket.
        """
        low_m = self.bottom_m
        high_m = self.open_above_m or self.top_m
        draught_m = guess_m or (low_m + high_m) / 2
        for _ in range(_MAX_DRAUGHT_STEPS):
            immersion = self.at(draught_m, trim_m)
            missing_m3 = volume_m3 - immersion.volume_m3
            if abs(missing_m3) < _DRAUGHT_VOLUME_TOLERANCE_SHARE * volume_m3:
                return draught_m
            if missing_m3 > 0:
                low_m = draught_m
            else:
                high_m = draught_m
            draught_m += missing_m3 / max(immersion.waterplane_m2, _MIN_AREA_M2)
            if not low_m < draught_m < high_m:
                draught_m = (low_m + high_m) / 2
            if high_m - low_m < _MIN_BRACKET_M:
                break
        raise InputError(f"the hull cannot displace {volume_m3:,.0f} m3 at a trim of {trim_m:g} m")

    def levers_m(
        self, draught_m: float, trim_m: float, gravity: Floats, heels_deg: Floats
    ) -> Floats:
        """Return the righting lever GZ at each of `heels_deg[heel]`, which must be in rising order.

        The ship keeps the volume that it has upright, and is free to trim. `gravity[axis]` is the
        centre of gravity in the ship's axes. GZ is NaN where no equilibrium is found.
        """
        volume_m3 = self.at(draught_m, trim_m).volume_m3
        sinkage_m = draught_m
        pitch_rad = math.atan(trim_m / self.lpp_m)
        previous_heel_rad = 0.0
        levers_m = []
        for heel_rad in np.radians(heels_deg).tolist():
            # Start from the previous equilibrium, heeled further about its waterline.
            sinkage_m += draught_m * (math.cos(heel_rad) - math.cos(previous_heel_rad))
            sinkage_m, pitch_rad, gz_m = self._find_equilibrium(
                volume_m3, gravity, heel_rad, sinkage_m, pitch_rad
            )
            levers_m.append(gz_m)
            previous_heel_rad = heel_rad
        return np.array(levers_m)

    def _find_equilibrium(
        self, volume_m3: float, gravity: Floats, heel_rad: float, sinkage_m: float, pitch_rad: float
    ) -> _Equilibrium:
        """Sink and trim the hull until its volume is right and no trimming moment is left.

        This is Newton's method, with the waterplane's area A and inertia I for the derivatives:

            pitch step   = ((LCB - LCG) volume + (LCF - LCG) missing volume) / I
            sinkage step = missing volume / A + pitch step x LCF
        """
        max_step_m = _MAX_SINKAGE_STEP_SHARE_OF_HEIGHT * (self.top_m - self.bottom_m)
        for _ in range(_MAX_EQUILIBRIUM_STEPS):
            immersion = self._immerse(sinkage_m, pitch_rad, heel_rad)
            missing_m3 = volume_m3 - immersion.volume_m3
            if immersion.waterplane_m2 < _MIN_AREA_M2:
                # The hull is wholly above or under the water, so there are no derivatives.
                sinkage_m += math.copysign(max_step_m / 2, missing_m3)
                continue

            lcb_m, tcb_m, _ = immersion.centre_of_buoyancy
            lcg_m, tcg_m, _ = immersion.axes @ (gravity - immersion.origin)
            has_volume = abs(missing_m3) < _EQUILIBRIUM_TOLERANCE_SHARE * volume_m3
            has_trim = abs(lcb_m - lcg_m) < _EQUILIBRIUM_TOLERANCE_SHARE * self.lpp_m
            if has_volume and has_trim:
                return _Equilibrium(sinkage_m, pitch_rad, gz_m=float(tcb_m - tcg_m))

            lcf_m, inertia_m4 = immersion.flotation_and_inertia(X)
            moment_m4 = (lcb_m - lcg_m) * immersion.volume_m3 + missing_m3 * (lcf_m - lcg_m)
            pitch_step_rad = _limited(moment_m4 / inertia_m4, _MAX_PITCH_STEP_RAD)
            sinkage_step_m = missing_m3 / immersion.waterplane_m2 + pitch_step_rad * lcf_m
            sinkage_m += _limited(sinkage_step_m, max_step_m)
            pitch_rad += pitch_step_rad
        return _Equilibrium(sinkage_m, pitch_rad, gz_m=math.nan)


def _limited(step: float, max_size: float) -> float:
    return min(max(step, -max_size), max_size)
