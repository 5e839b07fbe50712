"""The regression of a ship's daily calm-weather power, from which its fouling is found.

A work is a docking, a hull cleaning or a propeller polish. A stretch is the time between two works,
or between a work and an end of the log. For a day in stretch s, the model is

    ln(calm power / table power) = level_s + rate t + a1 m + a2 m^2 + b1 v + b2 d + b3 v^2 + b4 v d

where t is in years since the stretch's first day, m is the trim less the usual trim, and v and d
are the `relative_term` of speed and displacement. The terms in m, v and d take up the errors of the
table. Days that are close together may share their errors. So the days of each stretch are put into
groups of up to two weeks, and `robust_fit` gives each group a random offset. All limits here are
chosen values.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.model import Ship
from trimkeeper.shore.figures import Figures
from trimkeeper.shore.maintenance import DOCKING, DatedWork
from trimkeeper.shore.measured import CalmPower
from trimkeeper.shore.regression import (
    DAY_S,
    MIN_DISPLACEMENT_RANGE_SHARE,
    MIN_SPEED_RANGE_SHARE,
    UNCLIPPED_SHARE,
    YEAR_S,
    Fit,
    is_inlier,
    relative_term,
    robust_fit,
)

MIN_DAYS = 30
"""The stretches must be this long together."""
NEAR_DAYS = 120
"""The effect of a work is given only if there are logged days this near to it on both sides."""

_WANTED_GROUPS = 12
_MIN_GROUP_DAYS = 3
_MAX_GROUP_DAYS = 14
_MIN_DEGREES_OF_FREEDOM = 7
# The level of a stretch with fewer groups cannot be trusted.
_MIN_GROUPS_IN_STRETCH = 2
_MIN_TRIM_RANGE_M = 0.2


class Days(NamedTuple):
    """The means of a ship's steady hours on each day. All arrays are [day]."""

    time_s: Floats
    log_ratios: Floats
    """ln(calm-weather power / table power at the ship's usual trim)"""
    calm_kw: Floats
    speed_kn: Floats
    displacement_t: Floats
    trim_m: Floats
    stretch: Ints
    """Numbered from 0 without gaps. A stretch with no logged day gets no number."""
    works: Sequence[DatedWork]


def daily_means(ship: Ship, power: CalmPower, works: Sequence[DatedWork]) -> Days | None:
    """Return each day's means without the outlying hours, or None if there are no steady hours."""
    hours = power.hours
    if not hours.size:
        return None
    # The table's shape over trim may be wrong. So it is read at one trim, and the model's own terms
    # describe the effect of trim. Where it has no value there, that at the sailed trim is used.
    usual_trim_m = float(np.median(hours.trim_m))
    table_kw = ship.brake_power_kw(hours.speed_kn, hours.displacement_t, usual_trim_m)
    table_kw = np.where(np.isnan(table_kw), hours.table_kw, table_kw)
    log_ratios = np.log(power.calm_kw / table_kw)
    kept = is_inlier(log_ratios)
    hours = hours.only(kept)

    works_so_far = np.searchsorted([work.time_s for work in works], hours.time_s)
    # Both terms only rise with time, so their sum changes at each midnight and at each work.
    # A work in the middle of a day thus splits that day in two.
    day_keys = hours.time_s // DAY_S + works_so_far
    _, first_hours, day_of_hour = np.unique(day_keys, return_index=True, return_inverse=True)
    _, stretch = np.unique(works_so_far[first_hours], return_inverse=True)
    day_seconds = np.bincount(day_of_hour, hours.seconds)

    def mean_by_day(values: Floats) -> Floats:
        return np.asarray(np.bincount(day_of_hour, values * hours.seconds) / day_seconds)

    return Days(
        time_s=mean_by_day(hours.time_s),
        log_ratios=mean_by_day(log_ratios[kept]),
        calm_kw=mean_by_day(power.calm_kw[kept]),
        speed_kn=mean_by_day(hours.speed_kn),
        displacement_t=mean_by_day(hours.displacement_t),
        trim_m=mean_by_day(hours.trim_m),
        stretch=stretch,
        works=works,
    )


class WorkEffect(NamedTuple):
    """The works between two stretches, taken together."""

    time_s: float
    """Of the last of them."""
    kinds: list[str]
    contrast: Floats | None
    """The change of the ship's level, or None if no days are near enough to show it."""


def _trim_term_m(trim_m: Floats) -> Floats:
    """Return the clipped trim [day] less the usual trim, or zeros if it varies too little."""
    low_m, high_m = np.percentile(trim_m, [2, 98])
    from_usual_m = trim_m.clip(low_m, high_m) - np.median(trim_m)
    varies_enough = np.ptp(from_usual_m) > _MIN_TRIM_RANGE_M
    return np.asarray(from_usual_m * varies_enough)


class PerformanceModel:
    """The fit to the days of one ship, or of several sister ships together.

    The stretches of all ships are numbered one after another. A `sister` is an index into
    `sisters`. A contrast is an array [coefficient] of weights. It stands for that weighted sum of
    the coefficients, so contrasts can be added and subtracted before `percent` evaluates them.
    """

    def __init__(self, sisters: Sequence[Days]) -> None:
        self._sisters = sisters
        self.log_ratios = np.concatenate([days.log_ratios for days in sisters])
        time_s = np.concatenate([days.time_s for days in sisters])

        self._stretches_of: list[range] = []
        stretch_count = 0
        stretch_arrays = []
        for days in sisters:
            first = stretch_count
            stretch_count += int(days.stretch.max()) + 1
            self._stretches_of.append(range(first, stretch_count))
            stretch_arrays.append(first + days.stretch)
        stretch = np.concatenate(stretch_arrays)

        times_by_stretch = [time_s[stretch == number] for number in range(stretch_count)]
        self.start_s = np.array([times_s.min() for times_s in times_by_stretch])
        """[stretch]: the time of its first day."""
        self.end_s = np.array([times_s.max() for times_s in times_by_stretch])
        """[stretch]: the time of its last day."""
        since_start_s = time_s - self.start_s[stretch]

        self.rate_column = stretch_count
        self.trim_column = stretch_count + 1
        """The column of m. That of m^2 is the next."""
        self.terms = self._terms(np.eye(stretch_count)[stretch], since_start_s)
        """[day, coefficient]: the design matrix."""

        period_days = np.ptp(time_s) / DAY_S
        group_s = DAY_S * np.clip(period_days / _WANTED_GROUPS, _MIN_GROUP_DAYS, _MAX_GROUP_DAYS)
        group_in_stretch = since_start_s // group_s
        group_keys, group_of_day = np.unique(
            [stretch, group_in_stretch], axis=1, return_inverse=True
        )
        stretch_of_group = group_keys[0].astype(np.intp)
        self._is_usable: Bools = np.bincount(stretch_of_group) >= _MIN_GROUPS_IN_STRETCH
        degrees_of_freedom = len(stretch_of_group) - stretch_count

        self.fit: Fit | None = None
        """None with too few days."""
        is_long_enough = (self.end_s - self.start_s).sum() >= MIN_DAYS * DAY_S
        if is_long_enough and degrees_of_freedom >= _MIN_DEGREES_OF_FREEDOM:
            self.fit = robust_fit(self.terms, self.log_ratios, group_of_day.ravel())
        # This gives Student's t at 95 % to within 1 %, from seven degrees of freedom on.
        student_t = 1.96 + 2.7 / max(degrees_of_freedom, 1)
        # The standard errors of `robust_fit` are too small by the factor `UNCLIPPED_SHARE`.
        self._half_interval_per_error = student_t / UNCLIPPED_SHARE

    def _terms(self, in_stretch: Floats, since_start_s: Floats) -> Floats:
        """Return the design matrix. `in_stretch` [day, stretch] is 1 for each day's own stretch."""
        speed_kn = np.concatenate([days.speed_kn for days in self._sisters])
        displacement_t = np.concatenate([days.displacement_t for days in self._sisters])
        trim_m = np.concatenate([days.trim_m for days in self._sisters])
        years = since_start_s / YEAR_S
        trim = _trim_term_m(trim_m)
        speed = relative_term(speed_kn, sailed=speed_kn, min_range_share=MIN_SPEED_RANGE_SHARE)
        load = relative_term(
            displacement_t, sailed=displacement_t, min_range_share=MIN_DISPLACEMENT_RANGE_SHARE
        )
        columns = [in_stretch, years, trim, trim**2, speed, load, speed**2, speed * load]
        return np.column_stack(columns)

    def coefficient(self, column: int) -> Floats:
        """Return the contrast for one coefficient alone."""
        return np.asarray(np.eye(self.terms.shape[1])[column])

    def level(self, stretch: int, time_s: float) -> Floats:
        """Return the contrast for the level at a time, at the usual speed, load and trim."""
        fouling = self.coefficient(self.rate_column) * (time_s - self.start_s[stretch]) / YEAR_S
        return np.asarray(self.coefficient(stretch) + fouling)

    def percent(self, contrast: Floats) -> Figures | None:
        """Return a contrast in percent of the power, with half of its 95 % interval.

        Return None if there is no fit, or if the contrast depends on a stretch that is not usable.
        """
        level_weights = contrast[: self.rate_column]
        if self.fit is None or level_weights[~self._is_usable].any():
            return None
        log_ratio = float(contrast @ self.fit.coefficients)
        half_interval = self._half_interval_per_error * float(self.fit.standard_errors(contrast))
        return {
            "value": known(100 * np.expm1(log_ratio), 2),
            "plus_minus": known(100 * np.exp(log_ratio) * half_interval, 2),
        }

    def fouling_percent_per_year(self) -> Figures | None:
        return self.percent(self.coefficient(self.rate_column))

    def usable_stretches(self, sister: int = 0) -> list[int]:
        """Return a ship's stretches that have enough groups of days for a level of their own."""
        return [stretch for stretch in self._stretches_of[sister] if self._is_usable[stretch]]

    def reference(self, sister: int = 0) -> tuple[int, float]:
        """Return the stretch that a ship is compared with, and the time of the docking before it.

        It is the first usable stretch after the last docking. A docking counts only if a usable
        stretch follows it. Without such a docking, it is the first usable stretch, and the time
        is 0. If no stretch is usable, the ship's first stretch is taken.
        """
        candidates = self.usable_stretches(sister) or [self._stretches_of[sister][0]]
        last_start_s = self.start_s[candidates[-1]]
        dockings_s = [
            work.time_s
            for work in self._sisters[sister].works
            if DOCKING in work.kinds and work.time_s <= last_start_s
        ]
        docked_s = max(dockings_s, default=0)
        after_docking = [stretch for stretch in candidates if self.start_s[stretch] >= docked_s]
        return after_docking[0], docked_s

    def work_effects(self, sister: int = 0) -> list[WorkEffect]:
        """Return the effect of the works between each two stretches of a ship."""
        all_works = self._sisters[sister].works
        effects = []
        for after in self._stretches_of[sister][1:]:
            before = after - 1
            last_day_before_s = self.end_s[before]
            first_day_after_s = self.start_s[after]
            works = [
                work for work in all_works if last_day_before_s <= work.time_s <= first_day_after_s
            ]
            first_work_s = works[0].time_s
            last_work_s = works[-1].time_s
            kinds = sorted({kind for work in works for kind in work.kinds})

            longest_gap_s = max(first_work_s - last_day_before_s, first_day_after_s - last_work_s)
            contrast = None
            if longest_gap_s <= NEAR_DAYS * DAY_S:
                contrast = self.level(after, last_work_s) - self.level(before, first_work_s)
            effects.append(WorkEffect(last_work_s, kinds, contrast))
        return effects
