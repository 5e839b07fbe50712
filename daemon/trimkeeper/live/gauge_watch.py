"""Notices gauges that are stuck, drift or contradict each other."""

import math
from dataclasses import dataclass

import numpy as np

from trimkeeper.live.instruments import Instruments
from trimkeeper.live.state import State, Tracker
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import Afloat, Loading, from_afloat

_STUCK_S = 180.0
# The mean step between readings above which a draught gauge is plainly seeing waves.
_LIVELY_M = 0.015
_LOG_STUCK_KN = 2.0
# Fuel burnt moves the draughts too, so the allowance grows, and the comparison starts afresh now and then.
_BURN_M_PER_S = 0.02 / 86400
_ANCHOR_S = 3 * 86400.0
# Squat changes with speed.
_SAME_SPEED_KN = 1.5


@dataclass(frozen=True)
class _Anchor:
    time_s: float
    speed_kn: float
    condition: Condition
    loading: Loading


class GaugeWatch:
    def __init__(self, tracker: Tracker, instruments: Instruments, window_s: float) -> None:
        self._tracker, self._instruments, self._window_s = tracker, instruments, window_s
        self._anchor: _Anchor | None = None
        self._ground: tuple[float, float] | None = None
        self._due_s = self._balanced_s = -math.inf
        self._imbalance: str | None = None
        self.fault: str | None = None

    def check(self, now_s: float, state: State) -> str | None:
        """A sentence for the officer while a gauge cannot be believed."""
        if now_s >= self._due_s:
            self._due_s = now_s + min(5.0, self._window_s)
            moving = not self._tracker.stopped(now_s)
            if not moving or not state.gauged:
                self._anchor = self._imbalance = None
            self.fault = self._stuck_log(now_s) if moving else None
            if state.gauged:
                self.fault = self.fault or self._contradiction(now_s, state)
            if state.gauged and moving:
                if stuck := self._stuck_draught(now_s):
                    # The anchor may have been taken from the stuck gauge.
                    self._anchor = self._imbalance = None
                self.fault = self.fault or stuck or self._balance(now_s, state)
        return self.fault

    def _stuck_log(self, now_s: float) -> str | None:
        log, ground = (self._instruments.best(f"speed_{way}_kn", now_s) for way in ("through_water", "over_ground"))
        if not (log and ground and ground.settled):
            return None
        if self._ground is None or self._ground[0] != log.changed_s or now_s - log.changed_s < self._window_s:
            self._ground = (log.changed_s, ground.value)
        stuck = now_s - log.changed_s > _STUCK_S and abs(ground.value - self._ground[1]) > _LOG_STUCK_KN
        return "The speed log is stuck: it has not changed while the speed over ground has." if stuck else None

    def _stuck_draught(self, now_s: float) -> str | None:
        aft, fore = (self._instruments.best(f"draught_{end}_m", now_s) for end in ("aft", "fore"))
        if aft and fore and max(aft.jitter, fore.jitter) > _LIVELY_M:
            for name, channel in (("aft", aft), ("fore", fore)):
                if now_s - channel.changed_s > _STUCK_S:
                    return f"The {name} draught gauge is stuck: it shows no wave at all."
        return None

    def _contradiction(self, now_s: float, state: State) -> str | None:
        lpp_m, slack = self._tracker.ship.spec.particulars.lpp_m, 0.8 if self.fault else 1.0
        # No hull bends by more than about a 400th of its length in still water.
        if abs(state.sag_m) > slack * max(lpp_m / 400, 0.15):
            return "The midship draught gauge contradicts the aft and fore gauges."
        pitch_m = self._tracker.pitch_trim_m(now_s)
        if pitch_m is not None and abs(pitch_m - state.afloat.trim_m) > slack * max(lpp_m * math.radians(0.25), 0.3):
            return "The inclinometer contradicts the draught gauges."
        return None

    def _balance(self, now_s: float, state: State) -> str | None:
        """At sea a ship floats as it did, but for the water that its tank gauges show to have moved."""
        tracker, anchor = self._tracker, self._anchor
        if anchor and anchor.condition is tracker.condition and now_s - self._balanced_s < self._window_s / 4:
            return self._imbalance
        ship, levels_t = tracker.ship, tracker.levels_t(now_s)
        self._balanced_s = now_s
        if anchor is None or anchor.condition is not tracker.condition or self._outworn(now_s, state, anchor, levels_t):
            loading = from_afloat(ship, Condition(), state.afloat, levels_t)
            self._anchor, self._imbalance = _Anchor(now_s, state.speed_kn, tracker.condition, loading), None
            return None
        known_t = np.where(np.isnan(levels_t + anchor.loading.levels_t), anchor.loading.levels_t, levels_t)
        aft_m, fore_m = self._draughts_m(state.afloat) - self._draughts_m(
            anchor.loading.with_levels(ship, known_t).afloat(ship)
        )
        allowed_m = max(ship.spec.particulars.lpp_m / 1000, 0.15) + (now_s - anchor.time_s) * _BURN_M_PER_S
        allowed_m *= 0.6 if self._imbalance else 1
        self._imbalance, mend = None, "If weights have really moved, declare the new condition."
        # Moving a weight shows on both gauges; a fault, on one.
        for name, own_m, other_m in (("aft", aft_m, fore_m), ("fore", fore_m, aft_m)):
            if abs(own_m) > allowed_m and abs(other_m) < abs(own_m) / 4:
                self._imbalance = f"The {name} draught gauge has drifted, and the other has not. {mend}"
        all_gauged = self._instruments.gauged_tanks and set(tracker.condition.tanks) <= set(
            self._instruments.gauged_tanks
        )
        if not self._imbalance and all_gauged and abs(aft_m - fore_m) > 1.6 * allowed_m:
            self._imbalance = f"The draught gauges and the tank gauges contradict each other. {mend}"
        return self._imbalance

    def _outworn(self, now_s: float, state: State, anchor: _Anchor, levels_t: Floats) -> bool:
        if self._imbalance:
            return False
        ends = [self._instruments.best(f"draught_{end}_m", now_s) for end in ("aft", "fore")]
        return (
            now_s - anchor.time_s > _ANCHOR_S
            or abs(state.speed_kn - anchor.speed_kn) > _SAME_SPEED_KN
            or bool((np.isnan(levels_t) != np.isnan(anchor.loading.levels_t)).any())
            # Both gauges started anew, after a gap or a jump: they agree that the ship floats otherwise.
            or all(end and end.started_s > anchor.time_s for end in ends)
        )

    def _draughts_m(self, afloat: Afloat) -> Floats:
        mid_m = self._tracker.ship.hydrostatics.draught_m(afloat.displacement_t, afloat.trim_m)
        return np.array([mid_m + afloat.trim_m / 2, mid_m - afloat.trim_m / 2])
