"""Cut a hull with planes, to draw its lines plan."""

import numpy as np

from trimkeeper.hull.geometry import Hull, X, Y, Z, clip_below
from trimkeeper.ship.axis import Floats

# The stations are numbered from 0 at the aft perpendicular.
_LAST_STATION = 20
_MIDSHIP_STATION = 10
_WATERLINE_COUNT = 6
_BUTTOCK_SHARES_OF_HALF_BREADTH = np.array([0.25, 0.5, 0.75])
# A cut exactly at an end or on the centreline could miss the hull, so it is moved by this share.
_INSET_SHARE = 0.002


def lines_of(hull: Hull, draught_m: float) -> dict[str, Floats]:
    """Return the buttocks, the sections, the waterline at this draught, and other waterlines.

    Each group of lines is `[axis, end, segment]`, in metres.
    """
    half_breadth_m = float(hull.corners[Y].max())
    station_shares = np.arange(_LAST_STATION + 1) / _LAST_STATION
    stations_m = hull.lpp_m * station_shares.clip(_INSET_SHARE, 1 - _INSET_SHARE)
    heights_m = np.linspace(hull.bottom_m, hull.top_m, _WATERLINE_COUNT + 2)[1:-1]
    return {
        "centreline": _cut(hull, Y, _INSET_SHARE * half_breadth_m),
        "buttocks": _cuts(hull, Y, half_breadth_m * _BUTTOCK_SHARES_OF_HALF_BREADTH),
        "afterbody": _cuts(hull, X, stations_m[: _MIDSHIP_STATION + 1]),
        "forebody": _cuts(hull, X, stations_m[_MIDSHIP_STATION:]),
        "waterline": _cut(hull, Z, draught_m),
        "waterlines": _cuts(hull, Z, heights_m),
    }


def _cut(hull: Hull, axis: int, level_m: float) -> Floats:
    """Return `[axis, end, segment]`: the segments in which one plane cuts the hull."""
    return clip_below(hull.corners, axis, level_m).cut_points.reshape(3, 2, -1)


def _cuts(hull: Hull, axis: int, levels_m: Floats) -> Floats:
    """Return `[axis, end, segment]` for all the planes at `levels_m[plane]`."""
    segments = [_cut(hull, axis, level_m) for level_m in levels_m.tolist()]
    return np.concatenate(segments, axis=2)
