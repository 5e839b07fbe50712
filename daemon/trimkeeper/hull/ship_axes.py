"""Bring a hull from its file's axes into the ship's, and refuse one that seems to lie wrongly.

Each `triangles` is `[triangle, corner, axis]`. The thresholds here are chosen values.
"""

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.hull.geometry import X, Y, Z, area_vectors, clip_below
from trimkeeper.hull.particulars import Axes
from trimkeeper.ship.axis import Floats

_METRES_PER_UNIT = {"m": 1.0, "mm": 0.001, "cm": 0.01, "ft": 0.3048, "in": 0.0254}
_MIN_SHIP_LENGTH_M = 8.0
_MAX_SHIP_LENGTH_M = 500.0
_MIN_MODEL_LENGTH_M = 0.1
# The length over all, as a share of Lpp.
_MIN_LENGTH_OVER_LPP = 0.9
_USUAL_LENGTH_OVER_LPP = 1.05
_MAX_LENGTH_OVER_LPP = 1.3

# The aft end lies within this share of the length from x = 0, and the lowest point within this
# share of the height from z = 0.
_MAX_AFT_END_SHARE = 0.15
_MAX_BOTTOM_SHARE = 0.3

# A hull is symmetric in z within these values of `_asymmetry` and `_off_centre`.
_SYMMETRIC_UP_TO = 0.003
_CENTRED_UP_TO = 0.01
# It is clearly not symmetric in y beyond these.
_ASYMMETRIC_FROM = 0.01
_OFF_CENTRE_FROM = 0.1

# The breadth of each end is measured this share of the length inside it.
_END_SHARE = 0.01
# The overhang of each end is measured at this share of the hull's height.
_OVERHANG_HEIGHT_SHARE = 0.3
# An end is a transom if it has this share of the ship's breadth, and the other end has less than
# this share of the transom's.
_MIN_TRANSOM_BREADTH_SHARE = 0.4
_MAX_BOW_OVER_TRANSOM = 0.6
# An end is a counter stern if it is this much broader than the other, overhangs by this share of
# the length, and overhangs this many times as far as the other.
_MIN_COUNTER_OVER_BOW = 1.3
_MIN_COUNTER_OVERHANG_SHARE = 0.03
_MIN_OVERHANG_RATIO = 3


def in_ships_axes(
    triangles: Floats, name: str, axes: Axes, lpp_m: float | None
) -> tuple[Floats, list[str]]:
    """Return the triangles in metres and in the ship's axes, and a note for each assumption."""
    if axes.up == "y":
        triangles = triangles[..., [X, Z, Y]] * [1, -1, 1]
    _check_upright(triangles, name, axes)
    triangles = triangles - [axes.aft_perpendicular or 0.0, 0, axes.baseline or 0.0]
    if axes.turn:
        triangles = triangles * [-1, -1, 1]
    length_in_file = float(np.ptp(triangles[..., X]))
    triangles = triangles * _metres_per_unit(length_in_file, name, axes, lpp_m)
    _check_heading(triangles, name, axes)
    return _moved_to_origin(triangles, name, axes)


def _moved_to_origin(triangles: Floats, name: str, axes: Axes) -> tuple[Floats, list[str]]:
    """Move an aft end or a bottom that lies far from zero. Return a note for each move."""
    notes = []
    aft_m, _, bottom_m = triangles.min(axis=(0, 1)).tolist()
    if abs(aft_m) > _MAX_AFT_END_SHARE * np.ptp(triangles[..., X]):
        if axes.aft_perpendicular is not None:
            raise InputError(
                f"{name}: its aft end would lie {abs(aft_m):.1f} m from the aft perpendicular; "
                "give that in the file's own coordinates, and --turn if x points aft"
            )
        triangles = triangles - [aft_m, 0, 0]
        notes.append(
            f"its aft end lay at x {aft_m:.1f} m, and was moved to 0; "
            "--aft-perpendicular places it exactly"
        )
    if abs(bottom_m) > _MAX_BOTTOM_SHARE * np.ptp(triangles[..., Z]):
        if axes.baseline is not None:
            raise InputError(
                f"{name}: its lowest point would lie {abs(bottom_m):.1f} m from the baseline; "
                "give that in the file's own coordinates"
            )
        triangles = triangles - [0, 0, bottom_m]
        notes.append(
            f"its lowest point lay at z {bottom_m:.1f} m, and was moved to 0; "
            "--baseline places it exactly"
        )
    return triangles, notes


def _check_upright(triangles: Floats, name: str, axes: Axes) -> None:
    """Refuse a hull that is not longest in x, or that seems to lie on its side.

    A whole hull is symmetric from side to side, and not from keel to deck.
    """
    extents = np.ptp(triangles.reshape(-1, 3), axis=0)
    if extents.min() <= 0 or extents.argmax() != X:
        measures = " x ".join(f"{extent:.4g}" for extent in extents)
        raise InputError(f"{name}: measures {measures}; x must run forward, y across and z up")

    is_symmetric_in_z = (
        _asymmetry(triangles, Z) < _SYMMETRIC_UP_TO and _off_centre(triangles, Z) < _CENTRED_UP_TO
    )
    if not is_symmetric_in_z:
        return
    if _asymmetry(triangles, Y) > _ASYMMETRIC_FROM or _off_centre(triangles, Y) > _OFF_CENTRE_FROM:
        if axes.up == "y":
            advice = "leave out --up y (in hull.toml, up)"
        else:
            advice = 'if y points up, give --up y (in hull.toml, up = "y")'
        raise InputError(f"{name}: seems to lie on its side; {advice}")


def _asymmetry(triangles: Floats, axis: int) -> float:
    """Return how far the surface's centroid is from the middle of its extent, over that extent."""
    areas = np.linalg.norm(area_vectors(triangles), axis=1)
    coordinates = triangles[..., axis]
    centroid = np.average(coordinates.mean(axis=1), weights=areas)
    middle = (coordinates.min() + coordinates.max()) / 2
    return float(abs(centroid - middle) / np.ptp(coordinates))


def _off_centre(triangles: Floats, axis: int) -> float:
    """Return how far the middle of the surface's extent is from zero, over half that extent."""
    coordinates = triangles[..., axis]
    return float(abs(coordinates.max() + coordinates.min()) / np.ptp(coordinates))


def _metres_per_unit(length_in_file: float, name: str, axes: Axes, lpp_m: float | None) -> float:
    """Return the factor from the file's coordinates to metres. Refuse an implausible length.

    A hull as small as a model is accepted only if its units or its scale are given.
    """
    factor = _METRES_PER_UNIT[axes.units or "m"] * (axes.scale or 1.0)
    if lpp_m:
        min_m = _MIN_LENGTH_OVER_LPP * lpp_m
        max_m = _MAX_LENGTH_OVER_LPP * lpp_m
    else:
        min_m = _MIN_MODEL_LENGTH_M if axes.units or axes.scale else _MIN_SHIP_LENGTH_M
        max_m = _MAX_SHIP_LENGTH_M
    length_m = length_in_file * factor
    if min_m <= length_m <= max_m:
        return factor

    problem = f"is {length_m:,.4g} m long"
    if lpp_m:
        problem += f" for an Lpp of {lpp_m:g} m"
    advice = "if it is a model, give its --scale (in hull.toml, scale)"
    if lpp_m and not axes.units:
        advice += f", about {_USUAL_LENGTH_OVER_LPP * lpp_m / length_in_file:.3g}"
    possible_units = [
        unit
        for unit, metres in _METRES_PER_UNIT.items()
        if max(min_m, _MIN_SHIP_LENGTH_M) <= length_in_file * metres <= max_m
    ]
    if possible_units:
        advice += f"; if it is in {' or '.join(possible_units)}, give that as its units"
    else:
        advice += ", or give its units"
    raise InputError(f"{name}: {problem}; {advice}")


def _check_heading(triangles: Floats, name: str, axes: Axes) -> None:
    """Refuse a hull whose stern seems to be forward, unless the user has given --no-turn."""
    if not _has_stern_forward(triangles) or axes.turn is False:
        return
    if axes.turn:
        advice = "leave out --turn (in hull.toml, turn)"
    else:
        advice = "give --turn (in hull.toml, turn = true)"
    raise InputError(
        f"{name}: seems to lie backwards, with its stern forward; {advice}, "
        "or --no-turn if it is right"
    )


def _has_stern_forward(triangles: Floats) -> bool:
    """Compare the two ends.

    A stern is broader than a bow at its very end, and overhangs further.
    """
    corners = np.ascontiguousarray(triangles.T)
    aft_m, port_m, bottom_m = triangles.min(axis=(0, 1))
    fore_m, starboard_m, top_m = triangles.max(axis=(0, 1))
    length_m = fore_m - aft_m
    half_breadth_m = max(starboard_m, -port_m)

    def breadth_share_at(x_m: float) -> float:
        section = clip_below(corners, X, x_m).cut_points
        return float(np.abs(section[Y]).max(initial=0.0) / half_breadth_m)

    aft_breadth = breadth_share_at(aft_m + _END_SHARE * length_m)
    fore_breadth = breadth_share_at(fore_m - _END_SHARE * length_m)

    height_m = bottom_m + _OVERHANG_HEIGHT_SHARE * (top_m - bottom_m)
    waterline_x_m = clip_below(corners, Z, height_m).cut_points[X]
    aft_overhang = (waterline_x_m.min(initial=fore_m) - aft_m) / length_m
    fore_overhang = (fore_m - waterline_x_m.max(initial=aft_m)) / length_m

    has_transom_forward = (
        fore_breadth > _MIN_TRANSOM_BREADTH_SHARE
        and aft_breadth < _MAX_BOW_OVER_TRANSOM * fore_breadth
    )
    has_counter_forward = (
        fore_breadth > _MIN_COUNTER_OVER_BOW * aft_breadth
        and fore_overhang > _MIN_COUNTER_OVERHANG_SHARE
        and aft_overhang < fore_overhang / _MIN_OVERHANG_RATIO
    )
    return bool(has_transom_forward or has_counter_forward)
