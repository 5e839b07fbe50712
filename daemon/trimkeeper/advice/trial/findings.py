"""What may be claimed from the trials, and the table that holds no more than that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from trimkeeper.advice.trial.belief import Belief, Curve, table_percent
from trimkeeper.advice.trial.comparison import Measurement, OperatingPoint
from trimkeeper.advice.trial.measured_table import MeasuredCurve, MeasuredTable, finer_axes
from trimkeeper.ship.allowed_trims import allowed_trims_m
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.model import Ship

LEAST_TRIALS, AMPLE_TRIALS = 3, 6
"""Around one place, for a saving or the table's fault to be shown; and near it, for a curve that
shows neither.
"""
# In standard errors. It allows for picking the best of all trims, and for looking again after every
# trial.
_SHOWN = 2.2
# Likewise: nine chances in ten. Such a saving is a better guide than none, but stays unproven.
_LIKELY = 1.28
_LEAST_PERCENT = 0.3
# A trial speaks for this much trim beyond its holds.
_BEYOND_M = 0.1
# In percent for each metre: too little to pay for a plan, and enough to keep the best trim where
# the trials were.
_TILT = 0.2
# In ellipses: this far from any trial, the table is as it was.
_FADED = 2.5
# Likewise: trials this far off still say something of a place.
_AROUND = 4.0


@dataclass(frozen=True)
class Finding:
    """At one place, over the trims tried near it. `best` is the point of the curve where a saving
    is shown.

    `likely_m` is the trim of one that is not shown, though the trials point to it.
    """

    place: OperatingPoint
    trials: int
    against_m: float
    curve: Curve
    best: int | None
    likely_m: float | None
    enough: bool


class Findings:
    def __init__(self, ship: Ship, found: Sequence[Measurement]) -> None:
        self._ship, self.belief, self._sceptic = (
            ship,
            Belief(ship, found),
            Belief(ship, found, sceptic=True),
        )
        centres = self._centres()
        # Each further place is one more chance to be fooled.
        self._shown = float(-ndtri(ndtr(-_SHOWN) / max(len(centres), 1)))
        self.places = [self._finding(place, self.belief.distances(place) <= 1) for place in centres]
        """The one with most trials first."""

    def _centres(self) -> list[OperatingPoint]:
        places = self.belief.places
        apart = np.array([self.belief.distances(place) for place in places])
        near, centres, left = apart <= 1, [], np.ones(len(places), bool)
        while left.any():
            most = int((near[:, left].sum(axis=1) * left).argmax())
            group = np.flatnonzero(near[most] & left)
            # Of those that cover the same trials, the middle one: the curve is least sure at their
            # edge.
            covering = group[near[np.ix_(group, group)].all(axis=1)]
            centres.append(places[covering[apart[np.ix_(covering, group)].sum(axis=1).argmin()]])
            left[group] = False
        return centres

    def at(self, place: OperatingPoint) -> Finding | None:
        """None where no trial was made near."""
        near = self.belief.distances(place) <= 1
        return self._finding(place, near) if near.any() else None

    def _finding(self, place: OperatingPoint, near: Bools) -> Finding:
        low_m, high_m = self.belief.tried_m(near)
        against_m = 0.0
        if not low_m - 2 * _BEYOND_M <= 0 <= high_m + 2 * _BEYOND_M:
            against_m = round(
                float(
                    np.median(
                        [self.belief.found[n].trial.from_m for n in np.flatnonzero(near).tolist()]
                    )
                ),
                2,
            )
        tenths_m = np.arange(np.ceil(10 * low_m - 0.5), np.floor(10 * high_m + 0.5) + 1) / 10
        trims_m = np.union1d(tenths_m, [against_m]) + 0.0
        curve, doubted = (
            belief.curve(place, trims_m, against_m) for belief in (self.belief, self._sceptic)
        )
        least_m, greatest_m = allowed_trims_m(self._ship, place.displacement_t)
        allowed = (trims_m >= least_m) & (trims_m <= greatest_m)
        count, several = (
            int(near.sum()),
            (self.belief.distances(place) <= _AROUND).sum() >= LEAST_TRIALS,
        )

        def lowest(errors: float) -> int | None:
            saves = (
                allowed
                & (doubted.percent + errors * doubted.errors < 0)
                & (curve.percent < -_LEAST_PERCENT)
            )
            return (
                int(np.where(saves, curve.percent, np.inf).argmin())
                if several and saves.any()
                else None
            )

        best = lowest(self._shown)
        likely = lowest(_LIKELY) if best is None else None
        table = table_percent(self._ship, place, trims_m) - table_percent(
            self._ship, place, np.array(against_m)
        )
        table_wrong = (
            np.abs(curve.percent - table) > self._shown * curve.errors + _LEAST_PERCENT
        ).any()
        enough = best is not None or count >= AMPLE_TRIALS or (several and table_wrong)
        likely_m = None if likely is None else float(trims_m[likely])
        return Finding(place, count, against_m, curve, best, likely_m, bool(enough))

    def table(self) -> MeasuredTable | None:
        """None until the evidence is enough at some place."""
        sound = [finding for finding in self.places if finding.enough]
        if not sound:
            return None
        near = np.array([self.belief.distances(finding.place) <= 1 for finding in sound])
        ship, curves = self._ship, []
        speeds_kn, loads, trims_m = finer_axes(ship.power)
        for speed, load in np.ndindex(len(speeds_kn), len(loads)):
            displacements_t = ship.displacements_t(float(loads[load]), trims_m)
            if not np.isfinite(displacements_t).any():
                continue
            place = OperatingPoint(float(speeds_kn[speed]), float(np.nanmean(displacements_t)))
            apart = np.where(near, self.belief.distances(place), np.inf).min(axis=1)
            if (distance := float(apart.min())) < _FADED:
                finding = sound[int(apart.argmin())]
                tried_m = self.belief.tried_m(near[int(apart.argmin())])
                tried_m = (round(tried_m[0] - _BEYOND_M, 2), round(tried_m[1] + _BEYOND_M, 2))
                percent = self._claimed(finding, place, trims_m, tried_m).round(2)
                within = (trims_m >= tried_m[0]) & (trims_m <= tried_m[1])
                proven = finding.best is not None or not (percent[within] < -_LEAST_PERCENT).any()
                share = round(min((_FADED - distance) / (_FADED - 1), 1.0), 3)
                curves.append(
                    MeasuredCurve(
                        speed, load, share, finding.against_m, tried_m, percent.tolist(), proven
                    )
                )
        return MeasuredTable(
            len(self.belief.found), speeds_kn.tolist(), loads.tolist(), trims_m.tolist(), curves
        )

    def _claimed(
        self, finding: Finding, place: OperatingPoint, trims_m: Floats, tried_m: tuple[float, float]
    ) -> Floats:
        """The curve at a node of the table: it falls only for a shown or likely saving, within the
        trims tried.
        """
        ship, within_m = self._ship, trims_m.clip(*tried_m)
        percent = self.belief.curve(place, within_m, finding.against_m).percent
        tested = ship.evidence(place.speed_kn, place.displacement_t) != "estimated"
        if finding.best is None and finding.likely_m is None and not tested:
            percent = np.maximum(percent, _TILT * np.abs(within_m - finding.against_m))
        beyond = _TILT * np.abs(trims_m - within_m)
        if tested:
            # A tested table stands beyond them, but may not fall where the trials were rising.
            onward = table_percent(ship, place, trims_m) - table_percent(ship, place, within_m)
            rising = percent > percent.min() + _LEAST_PERCENT
            beyond = np.where(rising, np.maximum(onward, beyond), onward)
        return np.asarray(percent + beyond)
