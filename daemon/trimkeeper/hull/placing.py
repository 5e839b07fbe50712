"""Brings a hull from its file's axes to the ship's, and refuses one that seems to lie wrongly."""

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.hull.geometry import area_vectors, below
from trimkeeper.hull.particulars import Axes
from trimkeeper.ship.axis import Floats

METRES_PER = {"m": 1.0, "mm": 0.001, "cm": 0.01, "ft": 0.3048, "in": 0.0254}
_SHORTEST_M, _LONGEST_M = 8.0, 500.0
_UP_Y = '--up y (in hull.toml, up = "y")'


def _lopsided(triangles: Floats, axis: int) -> float:
    """How far the middle of its surface lies from the middle of its extent, as a share of that."""
    weights, places = np.linalg.norm(area_vectors(triangles), axis=1), triangles[..., axis]
    return float(
        abs(np.average(places.mean(axis=1), weights=weights) - (places.min() + places.max()) / 2)
        / np.ptp(places)
    )


def _check_upright(triangles: Floats, name: str, axes: Axes) -> None:
    """A whole hull is its own mirror image from side to side, and not from keel to deck."""
    size = np.ptp(triangles.reshape(-1, 3), axis=0)
    if size.min() <= 0 or size.argmax() != 0:
        measures = " x ".join(f"{each:.4g}" for each in size)
        raise InputError(f"{name}: measures {measures}; x must run forward, y across and z up")
    off_centre = np.abs(triangles.max(axis=(0, 1)) + triangles.min(axis=(0, 1))) / size
    mirrored_in_z = _lopsided(triangles, 2) < 0.003 and off_centre[2] < 0.01
    if mirrored_in_z and (_lopsided(triangles, 1) > 0.01 or off_centre[1] > 0.1):
        mend = (
            "leave out --up y (in hull.toml, up)"
            if axes.up == "y"
            else f"if y points up, give {_UP_Y}"
        )
        raise InputError(f"{name}: seems to lie on its side; {mend}")


def _metres_per_unit(length: float, name: str, axes: Axes, lpp_m: float | None) -> float:
    """Given units or a given scale are believed.

    Without them the size must be a ship's in metres.
    """
    factor, given = METRES_PER[axes.units or "m"] * (axes.scale or 1.0), axes.units or axes.scale
    low, high = (0.9 * lpp_m, 1.3 * lpp_m) if lpp_m else (0.1 if given else _SHORTEST_M, _LONGEST_M)
    if low <= length * factor <= high:
        return factor
    fitting = [
        unit
        for unit, metres in METRES_PER.items()
        if max(low, _SHORTEST_M) <= length * metres <= high
    ]
    mend = "if it is a model, give its --scale (in hull.toml, scale)"
    mend += f", about {1.05 * lpp_m / length:.3g}" if lpp_m and not axes.units else ""
    mend += (
        f"; if it is in {' or '.join(fitting)}, give that as its units"
        if fitting
        else ", or give its units"
    )
    raise InputError(
        f"{name}: is {length * factor:,.4g} m "
        f"long{f' for an Lpp of {lpp_m:g} m' if lpp_m else ''}; {mend}"
    )


def in_ships_axes(
    triangles: Floats, name: str, axes: Axes, lpp_m: float | None
) -> tuple[Floats, list[str]]:
    """And a note for each thing that was assumed."""
    if axes.up == "y":
        triangles = triangles[..., [0, 2, 1]] * [1, -1, 1]
    _check_upright(triangles, name, axes)
    triangles = triangles - [axes.aft_perpendicular or 0.0, 0, axes.baseline or 0.0]
    triangles = triangles * [-1, -1, 1] if axes.turn else triangles
    triangles = triangles * _metres_per_unit(float(np.ptp(triangles[..., 0])), name, axes, lpp_m)
    _check_heading(triangles, name, axes)

    notes, (aft_m, _, bottom_m) = [], triangles.min(axis=(0, 1)).tolist()
    if abs(aft_m) > 0.15 * np.ptp(triangles[..., 0]):
        if axes.aft_perpendicular is not None:
            raise InputError(
                f"{name}: its aft end would lie {abs(aft_m):.1f} m from the aft perpendicular; "
                "give that in the "
                "file's own coordinates, and --turn if x points aft"
            )
        triangles = triangles - [aft_m, 0, 0]
        notes.append(
            f"its aft end lay at x {aft_m:.1f} m, and was moved to 0; "
            "--aft-perpendicular places it exactly"
        )
    if abs(bottom_m) > 0.3 * np.ptp(triangles[..., 2]):
        if axes.baseline is not None:
            raise InputError(
                f"{name}: its lowest point would lie {abs(bottom_m):.1f} m from the baseline; "
                "give that in the "
                "file's own coordinates"
            )
        triangles = triangles - [0, 0, bottom_m]
        notes.append(
            f"its lowest point lay at z {bottom_m:.1f} m, and was moved to 0; "
            "--baseline places it exactly"
        )
    return triangles, notes


def _check_heading(triangles: Floats, name: str, axes: Axes) -> None:
    """A stern is broader than a bow at its very end, and is cut away further below."""
    corners, (low, high) = (
        np.ascontiguousarray(triangles.T),
        (triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))),
    )
    length, widest = high[0] - low[0], max(high[1], -low[1])
    cuts = (below(corners, 0, x)[2] for x in (low[0] + 0.01 * length, high[0] - 0.01 * length))
    aft, fore = (float(np.abs(cut[1]).max(initial=0.0) / widest) for cut in cuts)
    deep_x = below(corners, 2, low[2] + 0.3 * (high[2] - low[2]))[2][0]
    aft_gap, fore_gap = (
        (deep_x.min(initial=high[0]) - low[0]) / length,
        (high[0] - deep_x.max(initial=low[0])) / length,
    )
    transom_ahead = fore > 0.4 and aft < 0.6 * fore
    counter_ahead = fore > 1.3 * aft and fore_gap > 0.03 and aft_gap < fore_gap / 3
    if (transom_ahead or counter_ahead) and axes.turn is not False:
        mend = (
            "leave out --turn (in hull.toml, turn)"
            if axes.turn
            else "give --turn (in hull.toml, turn = true)"
        )
        raise InputError(
            f"{name}: seems to lie backwards, with its stern forward; {mend}, "
            "or --no-turn if it is right"
        )
