"""A ship's pieces as voyages."""

import numpy as np

from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.shore.summary import AT, Summary

# Without numbers, a voyage ends with a stop of an hour, or half a day without any data.
_STOP_S, _SILENCE_S = 3600, 12 * 3600


def voyages(pieces: Floats) -> list[Floats]:
    """The pieces of each voyage, from its first move to its last."""
    moving = np.flatnonzero(pieces[:, AT["distance_nm"]] * (pieces[:, AT["stopped"]] == 0) > 0)
    stopped_s, numbers = (
        np.cumsum(pieces[:, AT["logged_s"]] * pieces[:, AT["stopped"]])[moving],
        pieces[moving, AT["voyage"]],
    )
    ends = (np.diff(stopped_s) >= _STOP_S) | (
        pieces[moving[1:], 0] - pieces[moving[:-1], 1] >= _SILENCE_S
    )
    ends = np.where(numbers[1:] * numbers[:-1] > 0, numbers[1:] != numbers[:-1], ends)
    return [
        pieces[run[0] : run[-1] + 1]
        for run in np.split(moving, np.flatnonzero(ends) + 1)
        if len(run)
    ]


def voyage_numbers(summary: Summary, time_s: Floats) -> Ints:
    """For each time, its voyage, counting from 0 among those that have any."""
    starts_s = [pieces[0, 0] for pieces in voyages(summary.pieces)]
    return np.unique(np.searchsorted(starts_s, time_s), return_inverse=True)[1]
