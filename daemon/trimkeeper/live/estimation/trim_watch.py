"""Notices when the ship does not float as the known weights say that it should."""

import math

from trimkeeper.advice.reasons import Reason
from trimkeeper.live.estimation import weights_moved
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.observation import Observation, gauge_error_t
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.reference_state import Fact
from trimkeeper.live.estimation.weights_moved import Drift
from trimkeeper.ship.loading import Afloat

# A change of displacement by this share calls for an explanation in port.
_WEIGHT_SHARE = 0.01


class TrimWatch:
    """`moved_m` is the change of trim that calls for an explanation."""

    def __init__(self, reference: ReferenceCondition, moved_m: float, window_s: float) -> None:
        self._reference, self._moved_m, self._window_s = reference, moved_m, window_s
        self._confirmed = (-math.inf, 0.0)
        """The time and the trim at which the levels were last confirmed."""

    def drift(self, floating: Floating) -> Drift | None:
        """Since the levels were last confirmed; None where nothing measures it."""
        fact = self._reference.record.facts.get("trim")
        if floating.by is None or fact is None or fact.afloat is None:
            return None
        since = self._reference.moved_since(fact, floating.afloat)
        return weights_moved.drift(self._reference.ship, fact.afloat, since, floating)

    def review(self, seen: Observation, drift: Drift | None, afloat: Afloat, in_tables: bool) -> None:
        """`afloat` is without the step under way."""
        reference, fact = self._reference, self._reference.record.facts.get("trim")
        if seen.floating.by is None or not (in_tables or seen.stopped):
            return
        if fact is None or drift is None:
            self._confirmed = (reference.time_s, afloat.trim_m)
        elif self._drifted(seen, drift, afloat, 0.5 if fact.doubted else 1.0) or not in_tables:
            if not seen.stopped:
                # At sea this ends by itself if the trim comes back, as after shallow water.
                fact.doubted = Reason.DRAUGHTS_CHANGED_AT_SEA
                return
            reference.expire_loading(Reason.DRAUGHTS_CHANGED_IN_PORT)
        elif reference.moved_since(fact, afloat).doubt.trim_m > self._moved_m:
            # By now, the uncertainty is large enough to hide pumping.
            reference.expire_tank_contents(reference.record.levels, Reason.STORES_USED)
        elif not self._catching_up(seen, afloat):
            fact.doubted = None
            return
        if in_tables:
            observed = reference.observed(seen.floating, afloat)
            reference.anchor("trim", Fact(reference.snapshot(), 0.0, observed, "measured"))

    def _drifted(self, seen: Observation, drift: Drift, afloat: Afloat, slack: float) -> bool:
        # At sea, shallow water and another density sink the ship too, so there it takes more.
        allowed_t = max(_WEIGHT_SHARE * afloat.displacement_t, 2 * gauge_error_t(self._reference.ship, afloat)) * (
            1 if seen.stopped else 2
        )
        weight_t = drift.weight_t - (seen.floating.afloat.displacement_t - afloat.displacement_t)
        trim_m = drift.trim_m - seen.unentered.trim_m
        return abs(trim_m) > slack * self._moved_m + drift.doubt_m or abs(weight_t) > slack * allowed_t + drift.doubt_t

    def _catching_up(self, seen: Observation, afloat: Afloat) -> bool:
        """The smoothed trim lags, so for one window it may still be on its way to what was just entered."""
        then_s, first_m = self._confirmed
        recent = self._reference.time_s - then_s <= self._window_s
        return recent and abs(afloat.trim_m - first_m) <= self._moved_m and not seen.unentered.trim_m
