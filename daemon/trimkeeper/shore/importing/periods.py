"""Finds the hours that each row stands for, and leaves out the rows that repeat another."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from trimkeeper.files.tables.dates import DAY_S
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.shore.importing.mapped_columns import Figures
from trimkeeper.shore.importing.staging import Batch

# After a longer gap than this many usual steps, rows are missing.
_MAX_STEPS = 1.5
# No day is longer, also where the ship's clocks are set back.
_LONGEST_DAY_H = 26
# So many long steps in a row are a slower rate of logging, and no gaps.
_STEPS_OF_A_NEW_RATE = 5


class Periods(NamedTuple):
    """Each array has a value for each row."""

    end_s: Floats
    hours: Floats
    since_last_row_h: Floats
    """The fuel may be for all of this time, though the hours are only those under way."""
    figures: Figures


class _Span(NamedTuple):
    """A stretch of the log with its own usual step."""

    first_s: float
    last_s: float
    step_s: float


def _slower_spans(times_s: Floats, steps_s: Floats, usual_step_s: float) -> list[_Span]:
    """Return the stretches in which the rows come less often than usual, but at least each day."""
    is_long = (steps_s > _MAX_STEPS * usual_step_s) & (steps_s <= 3600 * _LONGEST_DAY_H)
    edges = np.flatnonzero(np.diff(is_long, prepend=False, append=False)).reshape(-1, 2)
    runs = edges[edges[:, 1] - edges[:, 0] >= _STEPS_OF_A_NEW_RATE].tolist()
    return [
        _Span(times_s[start], times_s[end], float(np.median(steps_s[start:end])))
        for start, end in runs
    ]


class PeriodFinder:
    """Finds the periods of one ship's batches, which must come in their order.

    It counts the rows that it leaves out in `left_out`, by reason.
    """

    def __init__(self, all_times_s: Floats, left_out: Counter[str]) -> None:
        steps_s = np.diff(all_times_s)
        self._usual_step_s = float(np.median(steps_s[steps_s > 0])) if steps_s.any() else DAY_S
        self._slower_spans = _slower_spans(all_times_s, steps_s, self._usual_step_s)
        self._last_s = -math.inf
        self._left_out = left_out
        self.doubled_s: list[float] = []
        """Each time whose reports cover more hours than any day has."""

    def periods(self, batch: Batch) -> Periods | None:
        """Return the period of each row that is kept, or None if no row is left."""
        kept = self._without_summaries(batch, self._rows_to_keep(batch))
        if not len(kept):
            return None
        figures = {field: values[kept] for field, values in batch.figures.items()}
        times_s, first_rows, time_of_row = np.unique(
            batch.times_s[kept], return_index=True, return_inverse=True
        )

        gaps_s = np.diff(times_s, prepend=self._last_s)
        self._last_s = float(times_s[-1])
        usual_s = self._usual_steps_s(times_s)
        since_h = np.where(gaps_s <= _MAX_STEPS * usual_s, gaps_s, usual_s)[time_of_row] / 3600
        stated_h = figures.get("hours", np.full(len(kept), np.nan))
        # Zero hours beside a distance are a blank that was filled in.
        has_distance = figures.get("distance_nm", stated_h) > 0
        is_stated = (stated_h > 0) | ((stated_h == 0) & ~has_distance)
        hours = np.where(is_stated, stated_h, since_h)

        rows_at_time = np.bincount(time_of_row)
        hours_at_time = np.bincount(time_of_row, weights=hours)
        is_doubled = (rows_at_time > 1) & (hours_at_time > _LONGEST_DAY_H)
        self.doubled_s += times_s[is_doubled].tolist()
        # Reports of one date follow each other by a second.
        later_s = np.arange(len(kept)) - first_rows[time_of_row]
        # The first row of all has no gap before it.
        first_gap_h = DAY_S / 3600 if self._is_daily else 0.0
        whole_gaps_h = np.where(np.isfinite(gaps_s), gaps_s / 3600, first_gap_h)[time_of_row]
        return Periods(
            end_s=times_s[time_of_row] + later_s,
            hours=hours,
            since_last_row_h=np.maximum(since_h, np.minimum(whole_gaps_h, 24)),
            figures=figures,
        )

    def _usual_steps_s(self, times_s: Floats) -> Floats:
        """Return the usual time between rows at each of these rising times."""
        usual_s = np.full(len(times_s), self._usual_step_s)
        for span in self._slower_spans:
            start = np.searchsorted(times_s, span.first_s, "right")
            end = np.searchsorted(times_s, span.last_s, "right")
            usual_s[start:end] = span.step_s
        return usual_s

    def _without_summaries(self, batch: Batch, rows: Ints) -> Ints:
        """Return those of the `rows` that are not summaries of earlier rows.

        A summary's hours reach back more than a day before the time of the row before it.
        """
        if "hours" not in batch.figures:
            return rows
        times_s, time_of_row = np.unique(batch.times_s[rows], return_inverse=True)
        gaps_h = np.diff(times_s, prepend=self._last_s)[time_of_row] / 3600
        is_a_summary = batch.figures["hours"][rows] > gaps_h + _LONGEST_DAY_H
        self._left_out["the hours of several earlier rows, as a summary has"] += int(
            is_a_summary.sum()
        )
        return np.asarray(rows[~is_a_summary])

    @property
    def _is_daily(self) -> bool:
        return self._usual_step_s >= DAY_S / 2

    def _rows_to_keep(self, batch: Batch) -> Ints:
        """Return the indices of the rows that do not repeat another.

        Noon reports of one date may be for different hours. Samples of one moment cannot.
        """
        count = len(batch.times_s)
        if np.diff(batch.times_s).all():
            return np.arange(count)
        # NaN is not equal to itself, but infinity is.
        rows = np.nan_to_num(np.column_stack([batch.times_s, *batch.figures.values()]), nan=np.inf)
        different = np.sort(np.unique(rows, axis=0, return_index=True)[1])
        self._left_out["the same time and figures as another"] += count - len(different)
        if "hours" in batch.figures or self._is_daily:
            return different
        first_of_their_time = different[np.unique(batch.times_s[different], return_index=True)[1]]
        self._left_out["a repeated time"] += len(different) - len(first_of_their_time)
        return first_of_their_time
