"""A hull's lines, as the segments in which planes cut it."""

import numpy as np

from trimkeeper.hull.geometry import Hull, below
from trimkeeper.ship.axis import Floats


def cut(hull: Hull, axis: int, level_m: float) -> Floats:
    """[axis, end, segment]"""
    return below(hull.corners, axis, level_m)[2].reshape(3, 2, -1)


def lines_of(hull: Hull, draught_m: float) -> dict[str, Floats]:
    """Buttocks, the sections of each body, the waterline at this draught, and others below and
    above it.
    """
    half_m, stations_m = (
        float(hull.corners[1].max()),
        hull.lpp_m * (np.arange(21) / 20).clip(0.002, 0.998),
    )

    def cuts(axis: int, levels_m: Floats) -> Floats:
        return np.concatenate([cut(hull, axis, level_m) for level_m in levels_m.tolist()], axis=2)

    return {
        "centreline": cut(hull, 1, 0.002 * half_m),
        "buttocks": cuts(1, half_m * np.array([0.25, 0.5, 0.75])),
        "afterbody": cuts(0, stations_m[:11]),
        "forebody": cuts(0, stations_m[10:]),
        "waterline": cut(hull, 2, draught_m),
        "waterlines": cuts(2, np.linspace(hull.bottom_m, hull.top_m, 8)[1:-1]),
    }
