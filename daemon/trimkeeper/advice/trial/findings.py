"""Decides what the trials prove, and makes a power table that claims no more than that.

A saving is shown by a one-sided z-test on the posterior that does not trust the table:

    mean + z * standard error < 0

If the trials were made at several operating points, z is raised by the Bonferroni correction: the
test's tail probability is divided by the number of points. All thresholds are chosen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from trimkeeper.advice.trial.measured_table import MeasuredCurve, MeasuredTable, finer_axes
from trimkeeper.advice.trial.posterior import Curve, TrimPosterior, table_percent
from trimkeeper.advice.trial.run_comparison import Measurement, OperatingPoint
from trimkeeper.ship.allowed_trims import allowed_trims_m
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.model import Ship

MIN_TRIALS = 3
"""The trials that are needed around an operating point to show a saving, or a wrong table."""
AMPLE_TRIALS = 6
"""With this many trials near an operating point, its curve is used even if it shows neither."""
TRIM_MARGIN_M = 0.1
"""A trial is taken to hold this far beyond the trims of its runs."""

# The z of a saving that is shown. It allows for picking the best of all trims, and for testing
# again after every trial.
_SHOWN_Z = 2.2
# The z of a saving that is likely, with a probability of 90 %. It is advised, but stays unproven.
_LIKELY_Z = 1.28
# A smaller saving, or a smaller difference from the table, is ignored.
_MIN_EFFECT_PERCENT = 0.3
# Where nothing is known, the table gets this slope. It is too small to pay for a plan, but it keeps
# the optimum among the trims that were tried.
_TILT_PERCENT_PER_M = 0.2
# These two are scaled distances, as from `TrimPosterior.distances`. A trial is near up to 1.
# At this distance from all trials, the measured table is the original one.
_FADED_DISTANCE = 2.5
# Trials up to this distance count towards MIN_TRIALS.
_AROUND_DISTANCE = 4.0


@dataclass(frozen=True)
class Finding:
    """What the trials show at one operating point, over the trims that were tried near it."""

    place: OperatingPoint
    trials: int
    """The number of trials near it."""
    against_m: float
    """The reference trim of the curve."""
    curve: Curve
    best: int | None
    """The index in the curve of the greatest saving that is shown."""
    likely_m: float | None
    """If no saving is shown: the trim of the greatest saving that is likely."""
    enough_for_table: bool


class Findings:
    """The findings of all trials, and the measured table that follows from them."""

    def __init__(self, ship: Ship, measurements: Sequence[Measurement]) -> None:
        self._ship = ship
        self.posterior = TrimPosterior(ship, measurements)
        self._trials_alone = TrimPosterior(ship, measurements, trust_table=False)
        centres = self._cluster_centres()
        # Bonferroni correction. `ndtr` is the normal distribution function, `ndtri` its inverse.
        tail_probability = ndtr(-_SHOWN_Z) / max(len(centres), 1)
        self._shown_z = float(-ndtri(tail_probability))
        self.places = [self._finding(centre) for centre in centres]
        """The finding for each cluster of trials, the largest first."""

    def _cluster_centres(self) -> list[OperatingPoint]:
        """Group the trials by greedy set cover, and return an operating point for each group.

        Each round takes the trial that is near most of the remaining ones, and groups those.
        """
        points = self.posterior.points
        # Both are [trial, trial].
        distances = np.array([self.posterior.distances(point) for point in points])
        near = distances <= 1
        remaining = np.ones(len(points), bool)
        centres = []
        while remaining.any():
            neighbour_counts = near[:, remaining].sum(axis=1) * remaining
            seed = int(neighbour_counts.argmax())
            group = np.flatnonzero(near[seed] & remaining)
            # The curve is least certain at the edge of a group. So the centre is the medoid: of
            # the trials that are near all others, the one with the least total distance to them.
            candidates = group[near[np.ix_(group, group)].all(axis=1)]
            total_distances = distances[np.ix_(candidates, group)].sum(axis=1)
            centres.append(points[candidates[total_distances.argmin()]])
            remaining[group] = False
        return centres

    def at(self, point: OperatingPoint) -> Finding | None:
        """Return the finding at an operating point, or None if no trial was made near it."""
        if not self.posterior.trials_near(point).any():
            return None
        return self._finding(point)

    def _finding(self, point: OperatingPoint) -> Finding:
        near = self.posterior.trials_near(point)
        against_m = self._reference_trim_m(near)
        tenths_m = _tenths_between(*self.posterior.tried_range_m(near))
        # Adding 0.0 turns -0.0 into 0.0.
        trims_m = np.union1d(tenths_m, [against_m]) + 0.0
        curve = self.posterior.curve(point, trims_m, against_m)

        best = None
        likely = None
        table_is_wrong = False
        trials_around = (self.posterior.distances(point) <= _AROUND_DISTANCE).sum()
        if trials_around >= MIN_TRIALS:
            by_trials_alone = self._trials_alone.curve(point, trims_m, against_m)
            best = self._greatest_saving(point, curve, by_trials_alone, self._shown_z)
            if best is None:
                likely = self._greatest_saving(point, curve, by_trials_alone, _LIKELY_Z)
            table_is_wrong = self._contradicts_table(point, curve, against_m)

        trials_near = int(near.sum())
        return Finding(
            place=point,
            trials=trials_near,
            against_m=against_m,
            curve=curve,
            best=best,
            likely_m=None if likely is None else float(trims_m[likely]),
            enough_for_table=best is not None or table_is_wrong or trials_near >= AMPLE_TRIALS,
        )

    def _reference_trim_m(self, near: Bools) -> float:
        """Return even keel if the `near` [trial] trials reach it, and else their usual start."""
        lowest_m, highest_m = self.posterior.tried_range_m(near)
        margin_m = 2 * TRIM_MARGIN_M
        if lowest_m - margin_m <= 0 <= highest_m + margin_m:
            return 0.0
        starts_m = np.array([each.trial.from_m for each in self.posterior.measurements])
        return round(float(np.median(starts_m[near])), 2)

    def _greatest_saving(
        self, point: OperatingPoint, curve: Curve, by_trials_alone: Curve, z: float
    ) -> int | None:
        """Return the index of the curve's lowest allowed point that passes the z-test, or None."""
        min_trim_m, max_trim_m = allowed_trims_m(self._ship, point.displacement_t)
        is_allowed = (curve.trims_m >= min_trim_m) & (curve.trims_m <= max_trim_m)
        is_significant = by_trials_alone.percent + z * by_trials_alone.errors < 0
        is_large_enough = curve.percent < -_MIN_EFFECT_PERCENT
        saves = is_allowed & is_significant & is_large_enough
        if not saves.any():
            return None
        return int(np.where(saves, curve.percent, np.inf).argmin())

    def _contradicts_table(self, point: OperatingPoint, curve: Curve, against_m: float) -> bool:
        """Return whether the curve differs significantly from the original table at any trim."""
        at_trims = table_percent(self._ship, point, curve.trims_m)
        at_reference = table_percent(self._ship, point, np.array(against_m))
        difference = np.abs(curve.percent - (at_trims - at_reference))
        tolerance = self._shown_z * curve.errors + _MIN_EFFECT_PERCENT
        return bool((difference > tolerance).any())

    def table(self) -> MeasuredTable | None:
        """Return the measured table, or None if no finding has enough evidence yet.

        Each node of speed and load gets a curve by the finding that has the nearest trial.
        """
        findings = [finding for finding in self.places if finding.enough_for_table]
        if not findings:
            return None
        # [finding, trial]
        belongs = np.array([self.posterior.trials_near(finding.place) for finding in findings])
        speeds_kn, loads, trims_m = finer_axes(self._ship.power)
        curves = []
        for speed_index, load_index in np.ndindex(len(speeds_kn), len(loads)):
            displacements_t = self._ship.displacements_t(float(loads[load_index]), trims_m)
            if not np.isfinite(displacements_t).any():
                continue
            displacement_t = float(np.nanmean(displacements_t))
            point = OperatingPoint(float(speeds_kn[speed_index]), displacement_t)
            distances = np.where(belongs, self.posterior.distances(point), np.inf).min(axis=1)
            nearest = int(distances.argmin())
            distance = float(distances[nearest])
            if distance >= _FADED_DISTANCE:
                continue

            finding = findings[nearest]
            lowest_m, highest_m = self.posterior.tried_range_m(belongs[nearest])
            tried_m = (round(lowest_m - TRIM_MARGIN_M, 2), round(highest_m + TRIM_MARGIN_M, 2))
            percent = self._claimed_percent(finding, point, trims_m, tried_m).round(2)
            is_tried = (trims_m >= tried_m[0]) & (trims_m <= tried_m[1])
            claims_saving = (percent[is_tried] < -_MIN_EFFECT_PERCENT).any()
            curve = MeasuredCurve(
                speed=speed_index,
                load=load_index,
                share=_measured_share(distance),
                against_m=finding.against_m,
                tried_m=tried_m,
                percent=percent.tolist(),
                proven=finding.best is not None or not claims_saving,
            )
            curves.append(curve)
        return MeasuredTable(
            trials=len(self.posterior.measurements),
            speeds_kn=speeds_kn.tolist(),
            loads=loads.tolist(),
            trims_m=trims_m.tolist(),
            curves=curves,
        )

    def _claimed_percent(
        self, finding: Finding, point: OperatingPoint, trims_m: Floats, tried_m: tuple[float, float]
    ) -> Floats:
        """Return the power in log percent that the measured table gives at `trims_m` [trim].

        Within the range `tried_m`, this is the posterior mean. Beyond it, the curve goes on from
        the nearest trim that was tried.
        """
        ship = self._ship
        nearest_tried_m = trims_m.clip(*tried_m)
        percent = self.posterior.curve(point, nearest_tried_m, finding.against_m).percent
        tilt_beyond = _TILT_PERCENT_PER_M * np.abs(trims_m - nearest_tried_m)

        table_is_tested = ship.evidence(point.speed_kn, point.displacement_t) != "estimated"
        if table_is_tested:
            # A tested table keeps its shape beyond the trials. But it may not fall on a side where
            # the trials were rising.
            at_nearest_tried = table_percent(ship, point, nearest_tried_m)
            table_beyond = table_percent(ship, point, trims_m) - at_nearest_tried
            is_rising = percent > percent.min() + _MIN_EFFECT_PERCENT
            beyond = np.where(is_rising, np.maximum(table_beyond, tilt_beyond), table_beyond)
            return np.asarray(percent + beyond)

        has_saving = finding.best is not None or finding.likely_m is not None
        if not has_saving:
            # Without evidence of a saving, the reference trim stays the optimum.
            tilt = _TILT_PERCENT_PER_M * np.abs(nearest_tried_m - finding.against_m)
            percent = np.maximum(percent, tilt)
        return np.asarray(percent + tilt_beyond)


def _tenths_between(lowest_m: float, highest_m: float) -> Floats:
    """Return the trims in steps of 0.1 m, between these ends rounded to the nearest step."""
    first = np.ceil(10 * lowest_m - 0.5)
    last = np.floor(10 * highest_m + 0.5)
    return np.asarray(np.arange(first, last + 1) / 10)


def _measured_share(distance: float) -> float:
    """Return the weight of a measured curve: 1 near a trial, then falling linearly to 0."""
    share = (_FADED_DISTANCE - distance) / (_FADED_DISTANCE - 1)
    return round(min(share, 1.0), 3)
