"""Notices gauges that are stuck, drift or contradict each other."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.reasons import Cause, Reason, because
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.hull_sag import greatest_sag_m
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.live.sensing.measurements import Measurements
from trimkeeper.ship.axis import Floats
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
    loading: Loading
    pumped: Afloat


class GaugeWatch:
    def __init__(self, reference: ReferenceCondition, instruments: Instruments, window_s: float) -> None:
        self._reference, self._instruments = reference, instruments
        self._window_s = window_s
        self._anchors: deque[_Anchor] = deque(maxlen=8)
        self._ground: tuple[float, float] | None = None
        self._due_s = self._balanced_s = -math.inf
        self._imbalance: Cause | None = None
        self._pumped, self._revision = Afloat(0.0, 0.0), reference.revision
        self.fault: Cause | None = None

    def check(
        self, measurements: Measurements, floating: Floating, pumped: Afloat, pitch_m: float | None
    ) -> Cause | None:
        """Return why a gauge cannot be believed, or None.

        `pumped` is what a plan's operation without tank gauges has added so far: it may well move one end alone.
        """
        self._pumped, now_s = pumped, measurements.now_s
        if now_s >= self._due_s:
            self._due_s = now_s + min(5.0, self._window_s)
            moving, gauged = not measurements.is_stopped, floating.by == "gauges"
            if not moving or not gauged:
                self._anchors.clear()
            self.fault = self._stuck_log(now_s) if moving else None
            if gauged:
                self.fault = self.fault or self._contradiction(pitch_m, floating)
            if gauged and moving:
                self.fault = self.fault or self._stuck_draught(now_s) or self._balance(now_s, floating)
        return self.fault

    def _stuck_log(self, now_s: float) -> Cause | None:
        log, ground = (self._instruments.best(f"speed_{way}_kn", now_s) for way in ("through_water", "over_ground"))
        if not (log and ground and ground.settled):
            return None
        if self._ground is None or self._ground[0] != log.changed_s or now_s - log.changed_s < self._window_s:
            self._ground = (log.changed_s, ground.value)
        stuck = now_s - log.changed_s > _STUCK_S and abs(ground.value - self._ground[1]) > _LOG_STUCK_KN
        return because(Reason.SPEED_LOG_STUCK) if stuck else None

    def _stuck_draught(self, now_s: float) -> Cause | None:
        aft, fore = (self._instruments.best(f"draught_{end}_m", now_s) for end in ("aft", "fore"))
        if aft and fore and max(aft.jitter, fore.jitter) > _LIVELY_M:
            for name, channel in (("aft", aft), ("fore", fore)):
                if now_s - channel.changed_s > _STUCK_S:
                    return because(Reason.DRAUGHT_GAUGE_STUCK, end=name)
        return None

    def _contradiction(self, pitch_m: float | None, floating: Floating) -> Cause | None:
        lpp_m, slack = self._reference.ship.spec.particulars.lpp_m, 0.8 if self.fault else 1.0
        if abs(floating.sag_m) > slack * greatest_sag_m(lpp_m):
            return because(Reason.MIDSHIP_GAUGE_CONTRADICTS)
        if pitch_m is not None and abs(pitch_m - floating.afloat.trim_m) > slack * max(lpp_m * math.radians(0.25), 0.3):
            return because(Reason.INCLINOMETER_CONTRADICTS)
        return None

    def _balance(self, now_s: float, floating: Floating) -> Cause | None:
        """At sea a ship floats as it did, but for the water that its tank gauges show to have moved."""
        reference, anchors = self._reference, self._anchors
        if self._revision != reference.revision:
            # The next comparison starts anew, once the plan's count has taken in the news too.
            self._revision, self._imbalance = reference.revision, None
            anchors.clear()
            return None
        if anchors and now_s - self._balanced_s < self._window_s / 4:
            return self._imbalance
        levels_t, self._balanced_s = reference.ship.tanks.levels_t(reference.levels_t(reference.trusted_tanks)), now_s
        if not anchors or self._outworn(now_s, floating, anchors[-1], levels_t):
            anchors.append(
                _Anchor(now_s, floating.speed_kn, from_afloat(reference.ship, floating.afloat, levels_t), self._pumped)
            )
            self._imbalance = None
            return None
        allowed_m = (
            max(reference.ship.spec.particulars.lpp_m / 1000, 0.15) + (now_s - anchors[-1].time_s) * _BURN_M_PER_S
        )
        fault = self._explain(
            *self._unexplained_m(anchors[-1], floating, levels_t), allowed_m * (0.6 if self._imbalance else 1)
        )
        # The last anchor may itself have been taken from a faulty gauge: agreeing with an earlier one clears both.
        cleared = fault and any(
            np.abs(self._unexplained_m(anchor, floating, levels_t)).max() < allowed_m / 2 for anchor in anchors
        )
        self._imbalance = None if cleared else fault
        return self._imbalance

    def _unexplained_m(self, anchor: _Anchor, floating: Floating, levels_t: Floats) -> tuple[float, float]:
        """How much deeper the ship lies, aft and forward, than the anchor and the water moved since would have it."""
        ship, then = self._reference.ship, anchor.loading
        gauged = then.with_levels(ship, np.where(np.isnan(levels_t + then.levels_t), then.levels_t, levels_t)).afloat(
            ship
        )
        expected = Afloat(
            gauged.displacement_t + self._pumped.displacement_t - anchor.pumped.displacement_t,
            gauged.trim_m + self._pumped.trim_m - anchor.pumped.trim_m,
        )
        now_m, then_m = (
            ship.hydrostatics.draught_m(each.displacement_t, each.trim_m) for each in (floating.afloat, expected)
        )
        half_m = (floating.afloat.trim_m - expected.trim_m) / 2
        return now_m - then_m + half_m, now_m - then_m - half_m

    def _explain(self, aft_m: float, fore_m: float, allowed_m: float) -> Cause | None:
        # Moving a weight shows on both gauges; a fault, on one.
        for name, own_m, other_m in (("aft", aft_m, fore_m), ("fore", fore_m, aft_m)):
            if abs(own_m) > allowed_m and abs(other_m) < abs(own_m) / 4:
                return because(Reason.DRAUGHT_GAUGE_DRIFTED, end=name)
        if self._reference.gauged and not self._reference.entered_tanks and abs(aft_m - fore_m) > 1.6 * allowed_m:
            return because(Reason.TANK_GAUGES_CONTRADICT)
        return None

    def _outworn(self, now_s: float, floating: Floating, anchor: _Anchor, levels_t: Floats) -> bool:
        if self._imbalance:
            return False
        ends = [self._instruments.best(f"draught_{end}_m", now_s) for end in ("aft", "fore")]
        return (
            now_s - anchor.time_s > _ANCHOR_S
            or abs(floating.speed_kn - anchor.speed_kn) > _SAME_SPEED_KN
            or bool((np.isnan(levels_t) != np.isnan(anchor.loading.levels_t)).any())
            # Both gauges started anew, after a gap or a jump: they agree that the ship floats otherwise.
            or all(end and end.started_s > anchor.time_s for end in ends)
        )
