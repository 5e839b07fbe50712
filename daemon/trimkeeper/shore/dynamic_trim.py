"""Estimates the dynamic trim: the trim that speed adds to what the gauges read at rest.

It is assumed to grow with the square of the speed. All limits here are chosen values.
"""

import numpy as np

from trimkeeper.advice.trial.blocks import Blocks
from trimkeeper.ship.axis import Floats

# A block under way is compared with a reading at rest only within these limits.
_MAX_APART_S = 2 * 3600.0
_MAX_DISPLACEMENT_CHANGE_SHARE = 0.08
# These two apply at the ship's usual speed.
_MAX_DISAGREEMENT_M = 0.1
_NEGLIGIBLE_M = 0.05


def _change_m_per_kn2(blocks: Blocks, rests: Floats, *, at_departures: bool) -> float | None:
    """Return the median dynamic trim at departures or at arrivals, or None if there are none."""
    rest_time_s, rest_trim_m, rest_displacement_t = rests
    next_rest = np.searchsorted(rest_time_s, blocks.time_s)
    last_index = len(rest_time_s) - 1
    # `rest` has for each block the index of the reading at rest to compare it with.
    if at_departures:
        rest = (next_rest - 1).clip(0, last_index)
        apart_s = blocks.time_s - rest_time_s[rest]
    else:
        rest = next_rest.clip(0, last_index)
        apart_s = rest_time_s[rest] - blocks.time_s

    # Each rest is compared with its nearest block only: the first after it, or the last before it.
    near = np.flatnonzero((apart_s > 0) & (apart_s <= _MAX_APART_S))
    if not at_departures:
        near = near[::-1]
    _, first_of_each_rest = np.unique(rest[near], return_index=True)
    nearest = near[first_of_each_rest]

    displacement_ratio = blocks.displacement_t[nearest] / rest_displacement_t[rest[nearest]]
    usable = nearest[np.abs(displacement_ratio - 1) < _MAX_DISPLACEMENT_CHANGE_SHARE]
    if not len(usable):
        return None
    change_m = blocks.trim_m[usable] - rest_trim_m[rest[usable]]
    return float(np.median(change_m / blocks.speed_kn[usable] ** 2))


def dynamic_trim_m_per_kn2(blocks: Blocks, rests: Floats) -> float | None:
    """Return the dynamic trim, positive by the stern, or None if the log does not show it.

    `rests` [3, reading] has the rows time_s, trim_m and displacement_t, while the ship is stopped.
    Departures and arrivals must agree. Either alone could show ballast that the crew always pumps
    at that time.
    """
    if not blocks.size or not rests.size:
        return None
    at_departures = _change_m_per_kn2(blocks, rests, at_departures=True)
    at_arrivals = _change_m_per_kn2(blocks, rests, at_departures=False)
    if at_departures is None or at_arrivals is None:
        return None
    usual_kn2 = float(np.median(blocks.speed_kn)) ** 2
    if abs(at_departures - at_arrivals) * usual_kn2 > _MAX_DISAGREEMENT_M:
        return None
    mean_m_per_kn2 = (at_departures + at_arrivals) / 2
    if abs(mean_m_per_kn2) * usual_kn2 > _NEGLIGIBLE_M:
        return mean_m_per_kn2
    return 0.0


def without_dynamic_trim(blocks: Blocks, m_per_kn2: float | None) -> Blocks:
    """Return the blocks with the trim that the ship would have had at rest."""
    dynamic_trim_m = (m_per_kn2 or 0.0) * blocks.speed_kn**2
    return blocks._replace(trim_m=blocks.trim_m - dynamic_trim_m)
