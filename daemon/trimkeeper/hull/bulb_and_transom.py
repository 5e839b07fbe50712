"""Find a hull's bulb and transom, and measure their immersed areas.

Both are found once, on the whole hull, and not at each waterline. So their areas change smoothly
with draught and trim. The thresholds here are chosen values. Coordinates are in metres, in the
ship's axes, and each surface is `[axis, corner, triangle]`.

The draught is measured amidships. Trim is positive by the stern, and heel is positive to starboard.

No section is built. Seen along x, the surface that a cut takes off the end of a hull covers exactly
that cut. So a section's area is the sum of the projected areas of that surface.
"""

import math

import numpy as np

from trimkeeper.hull.geometry import Hull, X, Y, Z, clip_below, projected_areas, without_signs
from trimkeeper.ship.axis import Floats, Ints

# The bow starts at this share of the length. Its profile is measured at this many heights.
_BOW_FROM_SHARE = 0.8
_PROFILE_HEIGHT_COUNT = 80
# Above this share of the hull's height, a step in the profile is a break of the deck.
_MAX_NECK_HEIGHT_SHARE = 0.8
# A bulb stands out from the stem by between these shares of the length.
_MIN_BULB_SHARE = 0.003
_MAX_BULB_SHARE = 0.1
# A smaller immersed section of a bulb counts as zero.
_MIN_BULB_AREA_M2 = 0.005

# A transom lies within this share of the length from the aft end, and faces aft within this angle.
_TRANSOM_WITHIN_SHARE = 0.04
_MAX_TRANSOM_RAKE_DEG = 60.0
# Its triangles lie within this share of the length from one plane, and within this angle of it.
_TRANSOM_FLAT_WITHIN_SHARE = 0.008
_MAX_TRANSOM_BEND_DEG = 30.0
# The planes of this many of the largest triangles are tried.
_PLANES_TRIED = 50
# A plane whose normal points this much to one side is the tapering side of a full stern.
_MAX_SIDEWAYS_NORMAL = 0.3
# A flat area that is narrower than this share of the breadth is the end of a rudder or a skeg.
_MIN_TRANSOM_BREADTH_SHARE = 0.1
# The foot of the transom is this lowest share of its height.
_FOOT_SHARE = 0.1

# A cut is moved by this share of the length, so that it does not lie in the stem or the transom.
_CLEAR_OF_STEM_SHARE = 1e-6
_CLEAR_OF_TRANSOM_SHARE = 1e-7
# This prevents a division by zero for a triangle without area.
_MIN_TRIANGLE_M2 = 1e-12


class Bulb:
    """A hull's bulbous bow. Without one, its area is zero at every draught.

    The neck is the place above the bulb where the stem lies furthest aft of the bulb's tip.
    """

    def __init__(self, hull: Hull) -> None:
        self._lpp_m = hull.lpp_m
        self.section_x_m = math.inf
        """Where the section is measured: at the fore perpendicular if that lies in the aft half of
        the bulb, or else at the neck."""
        self.neck_height_m = -math.inf
        """The height above the keel. Without a bulb, no draught is below it."""
        self._surface = self._find(hull)

    def _find(self, hull: Hull) -> Floats:
        """Set the section's position and the neck's height. Return the bulb's surface.

        That is the part below the neck and forward of the section. Without a bulb, it is empty.
        """
        is_in_bow = hull.corners[X].max(axis=0) > _BOW_FROM_SHARE * hull.lpp_m
        bow = hull.corners[:, :, is_in_bow]
        heights_m = np.linspace(hull.bottom_m, hull.top_m, _PROFILE_HEIGHT_COUNT + 2)[1:-1]
        profile_x_m = np.array([_foremost_x_m(bow, height_m) for height_m in heights_m.tolist()])

        # At each height: how far the profile lies aft of the foremost point below it.
        tip_x_m = np.maximum.accumulate(profile_x_m)
        has_bow = np.isfinite(profile_x_m)
        # Zero takes the place of minus infinity, because -inf minus -inf gives a warning.
        finite_x_m = np.maximum(profile_x_m, 0)
        set_back_m = np.where(has_bow, tip_x_m - finite_x_m, 0)
        first_too_high = int(_MAX_NECK_HEIGHT_SHARE * _PROFILE_HEIGHT_COUNT)
        set_back_m[first_too_high:] = 0
        neck = int(set_back_m.argmax())
        if not _MIN_BULB_SHARE < set_back_m[neck] / hull.lpp_m < _MAX_BULB_SHARE:
            return _no_surface()
        tip_height_m = heights_m[profile_x_m[:neck].argmax()]
        if tip_height_m <= 0:
            # This is a sonar dome under the keel.
            return _no_surface()

        self.neck_height_m = float(heights_m[neck])
        stem_x_m = float(profile_x_m[neck])
        bulb_middle_x_m = (stem_x_m + tip_x_m[neck]) / 2
        if stem_x_m < hull.lpp_m < bulb_middle_x_m:
            self.section_x_m = hull.lpp_m
        else:
            self.section_x_m = stem_x_m + _CLEAR_OF_STEM_SHARE * hull.lpp_m
        below_neck = _part_below(bow, Z, self.neck_height_m)
        return _part_forward_of(below_neck, self.section_x_m)

    def immersed_section(self, draught_m: float, trim_m: float) -> tuple[float, float]:
        """Return the section's immersed area (m2), and its centre's height above the keel (m)."""
        if not self._surface.size:
            return 0.0, 0.0
        local_draught_m = draught_m + trim_m * (0.5 - self.section_x_m / self._lpp_m)
        immersed = _part_below(self._surface, Z, local_draught_m)
        pieces_m2 = projected_areas(immersed, X)
        area_m2 = float(pieces_m2.sum())
        if area_m2 > _MIN_BULB_AREA_M2:
            moment_m3 = float(pieces_m2 @ immersed[Z].mean(axis=0))
            return area_m2, moment_m3 / area_m2
        return 0.0, 0.0


class Transom:
    """A hull's transom: the largest flat area that faces aft, at the aft end.

    Without one, its area is zero at every draught.
    """

    def __init__(self, hull: Hull) -> None:
        self._lpp_m = hull.lpp_m
        self._surface = self._find(hull.corners)

    def _find(self, corners: Floats) -> Floats:
        """Return all of the hull's surface that lies aft of the transom's foot."""
        transom = corners[:, :, self._largest_flat_area(corners)]
        half_breadth_m = transom[Y].max(initial=0.0)
        if half_breadth_m < _MIN_TRANSOM_BREADTH_SHARE * corners[Y].max():
            return _no_surface()
        is_in_foot = transom[Z] <= transom[Z].min() + _FOOT_SHARE * np.ptp(transom[Z])
        foot_x_m = float(transom[X][is_in_foot].max())
        return _part_below(corners, X, foot_x_m + _CLEAR_OF_TRANSOM_SHARE * self._lpp_m)

    def _largest_flat_area(self, corners: Floats) -> Ints:
        """Return the indices of the triangles that may be the transom. There may be none."""
        # The vectors here are `[axis, triangle]`.
        area_vectors_m2 = np.array([projected_areas(corners, axis) for axis in (X, Y, Z)])
        areas_m2 = np.linalg.norm(area_vectors_m2, axis=0)
        normals = area_vectors_m2 / np.maximum(areas_m2, _MIN_TRIANGLE_M2)
        centres = corners.mean(axis=1)

        is_at_aft_end = centres[X] < corners[X].min() + _TRANSOM_WITHIN_SHARE * self._lpp_m
        faces_aft = normals[X] < -math.cos(math.radians(_MAX_TRANSOM_RAKE_DEG))
        candidates = np.flatnonzero(is_at_aft_end & faces_aft)
        largest_first = candidates[np.argsort(-areas_m2[candidates])]

        min_cosine = math.cos(math.radians(_MAX_TRANSOM_BEND_DEG))
        flat_areas: list[Ints] = []
        for triangle in largest_first[:_PLANES_TRIED]:
            normal = normals[:, triangle]
            if abs(normal[Y]) < _MAX_SIDEWAYS_NORMAL:
                is_parallel = normal @ normals[:, candidates] > min_cosine
                distances_m = normal @ (centres[:, candidates] - centres[:, triangle, None])
                is_in_plane = np.abs(distances_m) < _TRANSOM_FLAT_WITHIN_SHARE * self._lpp_m
                flat_areas.append(candidates[is_parallel & is_in_plane])
        if not flat_areas:
            return candidates[:0]
        return max(flat_areas, key=lambda triangles: float(areas_m2[triangles].sum()))

    def immersed_area_m2(self, draught_m: float, trim_m: float, heel_deg: float) -> float:
        """Return the immersed area, as seen from aft."""
        x_m, y_m, z_m = self._surface
        centreline_draught_m = draught_m + trim_m * (0.5 - x_m / self._lpp_m)
        depth_m = centreline_draught_m + y_m * math.tan(math.radians(heel_deg)) - z_m
        # The area seen from aft does not depend on x. So the height above the water takes the place
        # of x, and a cut at zero keeps the immersed part.
        immersed = _part_below(np.array([-depth_m, y_m, z_m]), X, 0.0)
        area_m2 = -float(projected_areas(immersed, X).sum())
        # Adding zero turns -0.0 into 0.0.
        return max(area_m2, 0.0) + 0.0


def _no_surface() -> Floats:
    return np.empty((3, 3, 0))


def _foremost_x_m(corners: Floats, height_m: float) -> float:
    """Return the largest x of a surface at a height, or minus infinity if it is not there."""
    cut_points = clip_below(corners, Z, height_m).cut_points
    return float(cut_points[X].max(initial=-np.inf))


def _part_below(corners: Floats, axis: int, level_m: float) -> Floats:
    """Return the part of a surface below a level, in a form that can be clipped again.

    Along X, below means aft.
    """
    clipped = clip_below(corners, axis, level_m)
    return without_signs(clipped.corners, clipped.signs)


def _part_forward_of(corners: Floats, x_m: float) -> Floats:
    mirror_in_x = np.array([-1.0, 1, 1])[:, None, None]
    mirrored_part = _part_below(mirror_in_x * corners, X, -x_m)
    return np.asarray(mirror_in_x * mirrored_part)
