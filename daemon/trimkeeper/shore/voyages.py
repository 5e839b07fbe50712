"""Divides a ship's pieces into voyages."""

import numpy as np

from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.shore.pieces import END, START, column
from trimkeeper.shore.summary import Summary

# If the log does not name its voyages, a stop or a gap of this length ends one. Both are chosen.
_MIN_STOP_S = 3600
_MIN_GAP_S = 12 * 3600


def voyages(pieces: Floats) -> list[Floats]:
    """Return the pieces [piece, field] of each voyage, from its first move to its last."""
    stopped = column(pieces, "stopped")
    moving = np.flatnonzero((column(pieces, "distance_nm") > 0) & (stopped == 0))
    # The arrays below have one value for each moving piece and the moving piece after it.
    earlier = moving[:-1]
    later = moving[1:]

    stopped_so_far_s = np.cumsum(column(pieces, "logged_s") * stopped)
    has_stop = stopped_so_far_s[later] - stopped_so_far_s[earlier] >= _MIN_STOP_S
    has_gap = pieces[later, START] - pieces[earlier, END] >= _MIN_GAP_S
    numbers = column(pieces, "voyage")
    both_are_named = numbers[later] * numbers[earlier] > 0
    voyage_ends = np.where(both_are_named, numbers[later] != numbers[earlier], has_stop | has_gap)

    moving_by_voyage = np.split(moving, np.flatnonzero(voyage_ends) + 1)
    return [pieces[indexes[0] : indexes[-1] + 1] for indexes in moving_by_voyage if len(indexes)]


def voyage_numbers(summary: Summary, time_s: Floats) -> Ints:
    """Return the voyage of each UTC time. Only voyages with such a time are counted, from 0."""
    starts_s = [pieces[0, START] for pieces in voyages(summary.pieces)]
    voyages_begun = np.searchsorted(starts_s, time_s)
    _, numbers = np.unique(voyages_begun, return_inverse=True)
    return numbers
