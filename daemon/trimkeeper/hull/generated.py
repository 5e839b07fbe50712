"""A plausible hull of given dimensions and fullness, for a ship whose own lines are not at hand."""

import numpy as np
from scipy.optimize import fsolve

from trimkeeper.hull import offsets
from trimkeeper.hull.geometry import Hull
from trimkeeper.ship.axis import Floats

# As shares of her length, closer together at the ends. The first is the transom.
_STATIONS = np.concatenate(
    [np.linspace(-0.02, 0.2, 12), np.linspace(0.25, 0.75, 11), np.linspace(0.8, 1.02, 12)]
)
_WATERLINES = np.array([0, 0.03, 0.08, 0.16, 0.3, 0.45, 0.6, 0.75, 0.9, 1.0])


def _half_breadths(heights: Floats, midship: float, fullness: Floats) -> Floats:
    """[station, waterline], as shares of her half-breadth, for heights as shares of her draught.

    Each waterline is a parabola of high degree towards either end, fuller and longer the higher it
    lies.
    """
    rise = np.minimum(heights, 1.6)
    aft_end, fore_end = 0.04 - 0.065 * rise**2, np.minimum(0.985 + 0.015 * rise, 1.02)
    along, forward = _STATIONS[:, None], _STATIONS[:, None] > 0.5
    towards_end = np.abs(along - 0.5) / np.where(forward, fore_end - 0.5, 0.5 - aft_end)
    degree = np.where(forward, fullness[1] * (0.8 + 0.3 * rise), fullness[0] * (0.45 + 0.9 * rise))
    bilge = 1 - 11 * (1 - midship) * (1 - np.minimum(heights / 0.3, 1)) ** 2.3
    return np.asarray(bilge * (1 - np.minimum(towards_end, 1) ** degree))


def generated_offsets(
    lpp_m: float, breadth_m: float, draught_m: float, depth_m: float, block: float, midship: float
) -> tuple[Floats, Floats, Floats]:
    """x, z and half-breadths.

    Her centre of buoyancy follows her fullness (Schneekluth and Bertram 1998).
    """
    heights = np.append(_WATERLINES, np.linspace(1, depth_m / draught_m, 5)[1:])
    x_m, z_m = lpp_m * _STATIONS, draught_m * heights
    lcb_m = lpp_m * (0.5 + (19.4 * block / midship - 13.5) / 100)

    def half_m(logs: Floats) -> Floats:
        return breadth_m / 2 * _half_breadths(heights, midship, np.exp(logs))

    def misses(logs: Floats) -> list[float]:
        wet = Hull(offsets.surface(x_m, z_m, half_m(logs)), lpp_m).at(draught_m)
        return [
            wet.volume_m3 / (lpp_m * breadth_m * draught_m) - block,
            (wet.aboard(wet.centre)[0] - lcb_m) / lpp_m,
        ]

    return (
        x_m,
        z_m,
        half_m(
            fsolve(misses, np.full(2, np.log(block / (1 - block))), xtol=1e-5, full_output=True)[0]
        ),
    )
