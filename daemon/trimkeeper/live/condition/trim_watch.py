"""Notices a ship that floats otherwise than all that is known would have her."""

import math

from trimkeeper.advice.reasons import Reason
from trimkeeper.live.condition import reckoning
from trimkeeper.live.condition.baseline import Fact
from trimkeeper.live.condition.keeper import BaselineKeeper
from trimkeeper.live.condition.observation import Observation, gauge_error_t
from trimkeeper.live.condition.reckoning import Drift
from trimkeeper.live.sensing.floating import Floating
from trimkeeper.ship.loading import Afloat

# A change of displacement by this share calls for an explanation in port.
_WEIGHT_SHARE = 0.01


class TrimWatch:
    """`moved_m` is the change of trim that calls for an explanation."""

    def __init__(self, baseline: BaselineKeeper, moved_m: float, window_s: float) -> None:
        self._baseline, self._moved_m, self._window_s = baseline, moved_m, window_s
        self._confirmed = (-math.inf, 0.0)
        """The time and the trim at which the levels were last confirmed."""

    def drift(self, floating: Floating) -> Drift | None:
        """Since the levels were last confirmed; None where nothing measures it."""
        fact = self._baseline.record.facts.get("trim")
        if floating.by is None or fact is None or fact.afloat is None:
            return None
        since = self._baseline.moved_since(fact, floating.afloat)
        return reckoning.drift(self._baseline.ship, fact.afloat, since, floating)

    def review(self, seen: Observation, drift: Drift | None, afloat: Afloat, in_tables: bool) -> None:
        """`afloat` is without the step under way."""
        baseline, fact = self._baseline, self._baseline.record.facts.get("trim")
        if seen.floating.by is None or not (in_tables or seen.stopped):
            return
        if fact is None or drift is None:
            self._confirmed = (baseline.time_s, afloat.trim_m)
        elif self._drifted(seen, drift, afloat, 0.5 if fact.doubted else 1.0) or not in_tables:
            if not seen.stopped:
                # At sea this ends by itself if she comes back, as after shallow water.
                fact.doubted = Reason.DRAUGHTS_CHANGED_AT_SEA
                return
            baseline.lapse_loading(Reason.DRAUGHTS_CHANGED_IN_PORT)
        elif baseline.moved_since(fact, afloat).doubt.trim_m > self._moved_m:
            # Pumping could by now hide behind the doubt.
            baseline.lapse_levels(baseline.record.levels, Reason.STORES_USED)
        elif not self._catching_up(seen, afloat):
            fact.doubted = None
            return
        if in_tables:
            observed = baseline.observed(seen.floating, afloat)
            baseline.anchor("trim", Fact(baseline.snapshot(), 0.0, observed, "measured"))

    def _drifted(self, seen: Observation, drift: Drift, afloat: Afloat, slack: float) -> bool:
        # At sea, shallows and another density sink her too, so there it takes more.
        allowed_t = max(_WEIGHT_SHARE * afloat.displacement_t, 2 * gauge_error_t(self._baseline.ship, afloat)) * (
            1 if seen.stopped else 2
        )
        weight_t = drift.weight_t - (seen.floating.afloat.displacement_t - afloat.displacement_t)
        trim_m = drift.trim_m - seen.unentered.trim_m
        return abs(trim_m) > slack * self._moved_m + drift.doubt_m or abs(weight_t) > slack * allowed_t + drift.doubt_t

    def _catching_up(self, seen: Observation, afloat: Afloat) -> bool:
        """The smoothed trim lags, so for one window it may still be on its way to what was just declared."""
        then_s, first_m = self._confirmed
        recent = self._baseline.time_s - then_s <= self._window_s
        return recent and abs(afloat.trim_m - first_m) <= self._moved_m and not seen.unentered.trim_m
