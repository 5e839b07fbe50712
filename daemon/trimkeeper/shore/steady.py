"""Steady blocks as hours, with their power as it would have been in calm air and water."""

import numpy as np

from trimkeeper.advice.trial.blocks import Blocks, starts_of
from trimkeeper.ship.axis import Floats, Ints

# The doubt beforehand in the size of each correction, and what an error that lasts half a day
# leaves besides.
_SHARE_DOUBT, _REST_SHARE, _LASTING_S = 0.5, 0.04, 12 * 3600.0
# Assumed of waves that only the wind tells of. Their force goes with the square of a height that
# they seldom reach.
_FROM_WIND_SHARE = 0.5


def hours_of(blocks: Blocks) -> Blocks:
    """An hour is parted where speed or trim changes, so that its means still belong together."""
    if not blocks.size:
        return blocks
    keys = (
        np.ceil(blocks.time_s / 3600),
        blocks.speed_kn.round(),
        (blocks.trim_m * 4).round(),
        blocks.over_ground,
    )
    starts = starts_of(*keys)
    return blocks.means(starts, np.append(starts[1:], blocks.size))


def weather_shares(hours: Blocks, measured_kw: Floats, voyages: Ints) -> Floats:
    """How much of the computed power of wind and of waves she shows, by how her own varied within
    each voyage.

    The methods know neither her upper works nor whether the sea had time to build.
    """
    ratio = measured_kw / hours.table_kw
    ratio = ratio.clip(np.median(ratio) / 2, 2 * np.median(ratio))
    table = np.column_stack(
        [hours.wind_kw / hours.table_kw, hours.waves_kw / hours.table_kw, ratio]
    )
    table -= voyage_means(table, voyages)
    products = (table.T * np.minimum(hours.seconds / _LASTING_S, 1)) @ table / _REST_SHARE**2
    trust = 1 / _SHARE_DOUBT**2
    expected = np.array(
        [1.0, 1.0 if np.isfinite(hours.given_waves_m).mean() > 0.5 else _FROM_WIND_SHARE]
    )
    return np.asarray(
        np.linalg.solve(
            products[:2, :2] + trust * np.eye(2), products[:2, 2] + trust * expected
        ).clip(0, 2)
    )


def voyage_means(table: Floats, voyages: Ints) -> Floats:
    """[hour, column]: each value replaced by the mean of its voyage."""
    return np.asarray(
        (np.array([np.bincount(voyages, each) for each in table.T]) / np.bincount(voyages)).T[
            voyages
        ]
    )
