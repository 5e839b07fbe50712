"""Averages steady blocks into hours, and estimates how much of their power is due to weather."""

import numpy as np

from trimkeeper.advice.trial.blocks import Blocks, starts_of
from trimkeeper.ship.axis import Floats, Ints

_TRIM_STEPS_PER_M = 4

# These three are assumed. Before any data, the factor on each weather correction is uncertain by
# 50 %. After the corrections, an error of 4 % of the power remains, which lasts for half a day.
_FACTOR_UNCERTAINTY = 0.5
_RESIDUAL_SHARE = 0.04
_RESIDUAL_LASTS_S = 12 * 3600.0
# The factor that is assumed for waves that are estimated from the wind. Their force grows with the
# square of their height, and they seldom reach the estimated height.
_FACTOR_FOR_WAVES_FROM_WIND = 0.5
_MAX_FACTOR = 2


def hours_of(blocks: Blocks) -> Blocks:
    """Return the means of the blocks in each hour.

    An hour is split where speed or trim changes, so that its means still belong together.
    """
    if not blocks.size:
        return blocks
    hour = np.ceil(blocks.time_s / 3600)
    speed_step = blocks.speed_kn.round()
    trim_step = (blocks.trim_m * _TRIM_STEPS_PER_M).round()
    starts = starts_of(hour, speed_step, trim_step, blocks.over_ground)
    ends = np.append(starts[1:], blocks.size)
    return blocks.means(starts, ends)


def weather_factors(hours: Blocks, measured_kw: Floats, voyages: Ints) -> Floats:
    """Return the two factors that fit the calculated power of wind and of waves to this ship.

    The calculation knows neither the ship's superstructure nor whether the sea had time to build.
    So the factors f are fitted to how the power varied within each voyage, by ridge regression
    towards their expected values f0:

        (X'WX / residual^2 + I / uncertainty^2) f = X'Wy / residual^2 + f0 / uncertainty^2

    X has the power of wind and waves and y the measured power, as shares of the table's power.
    `measured_kw` and `voyages` are [hour], and the voyages are numbered from 0.
    """
    ratio = measured_kw / hours.table_kw
    usual_ratio = np.median(ratio)
    ratio = ratio.clip(usual_ratio / 2, 2 * usual_ratio)
    wind_share = hours.wind_kw / hours.table_kw
    waves_share = hours.waves_kw / hours.table_kw
    table = np.column_stack([wind_share, waves_share, ratio])
    table -= voyage_means(table, voyages)

    # Hours that share one lasting error count together as one observation.
    weights = np.minimum(hours.seconds / _RESIDUAL_LASTS_S, 1)
    products = (table.T * weights) @ table / _RESIDUAL_SHARE**2

    waves_are_logged = np.isfinite(hours.given_waves_m).mean() > 0.5
    expected = np.array([1.0, 1.0 if waves_are_logged else _FACTOR_FOR_WAVES_FROM_WIND])
    ridge_penalty = 1 / _FACTOR_UNCERTAINTY**2
    left_side = products[:2, :2] + ridge_penalty * np.eye(2)
    right_side = products[:2, 2] + ridge_penalty * expected
    return np.asarray(np.linalg.solve(left_side, right_side).clip(0, _MAX_FACTOR))


def voyage_means(table: Floats, voyages: Ints) -> Floats:
    """Replace each value of `table` [hour, column] by the mean over its voyage.

    `voyages` [hour] numbers the voyages from 0.
    """
    sums = np.array([np.bincount(voyages, column) for column in table.T])
    means = sums / np.bincount(voyages)
    return np.asarray(means.T[voyages])
