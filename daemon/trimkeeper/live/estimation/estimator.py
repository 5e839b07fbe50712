"""The estimation as one stage: the draughts in each cycle, and the loading and the limits at each review."""

import math
from functools import lru_cache

import numpy as np

from trimkeeper.advice.ballast.pumping import Pumping
from trimkeeper.advice.documents import Advice
from trimkeeper.advice.reasons import Reason, because
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.live.change_detector import ChangeDetector
from trimkeeper.live.entries.entered_condition import ConditionEntry
from trimkeeper.live.estimation import needs
from trimkeeper.live.estimation.consumption import Burn, burn_now
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.floating_estimator import FloatingEstimator, Suspension
from trimkeeper.live.estimation.gauge_watch import GaugeWatch
from trimkeeper.live.estimation.last_readings import LastReadings
from trimkeeper.live.estimation.limit_watch import ExceededLimit, LimitWatch
from trimkeeper.live.estimation.loading_estimate import LoadingEstimate, LoadingEstimator
from trimkeeper.live.estimation.observation import Observation, without
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.sailing_estimator import SailingEstimator
from trimkeeper.live.estimation.ship_estimate import SailingEstimate, ShipEstimate
from trimkeeper.live.estimation.squat import SquatCalibrations
from trimkeeper.live.estimation.ungauged_operation import UngaugedOperation, share_shown
from trimkeeper.live.estimation.weather import Spell, WeatherWatch
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.live.sensing.measurements import Instrument, Measurements
from trimkeeper.records import Problems
from trimkeeper.ship.loading import declared_afloat
from trimkeeper.ship.model import Ship

# The loading is calculated again when an input has moved this far. Each step is small against a plan's margins.
_TANK_STEP_SHARE = 0.004
_TRIM_STEP_M = 0.008
_DISPLACEMENT_STEP_SHARE = 0.002
_HEEL_STEP_DEG = 0.03
# Above this, even a speed that has not settled shows that the ship is under way.
_SAILING_KN = 3.0
# `Estimator.ship` must stay the same object from cycle to cycle, because other results are cached by it.
_with_sag = lru_cache(1)(Ship.with_sag)


class Estimator:
    """The arguments after the settings are its stored state, which it changes in place."""

    def __init__(
        self,
        reference: ReferenceCondition,
        instruments: Instruments,
        smoothing: Smoothing,
        settings: AdviceSettings,
        *,
        spell: Spell,
        last_readings: LastReadings,
        calibrations: dict[Instrument, SquatCalibrations],
        exceeded_limits: dict[str, ExceededLimit],
    ) -> None:
        window_s = smoothing.window_s
        self.reference = reference
        self._stale_s = smoothing.stale_s
        self.weather = WeatherWatch(reference, window_s, 60 * settings.port_stay_min, spell)
        self._loading = LoadingEstimator(reference, settings.trim_moved_m, window_s)
        self._floating = FloatingEstimator(reference, self._loading, window_s, last_readings, calibrations)
        self._sailing = SailingEstimator(reference, self.weather, smoothing, settings, last_readings)
        self.depth = self._sailing.depth
        self.limits = LimitWatch(reference, window_s, exceeded_limits)
        self.operation = UngaugedOperation(settings.trim_moved_m, window_s)
        self._gauges = GaugeWatch(reference, instruments, window_s)
        self._inputs = ChangeDetector(min(60.0, window_s / 2))
        self._started_s = math.nan
        self._last_s = math.nan
        self._asked: needs.Needs = {}
        """What the crew could enter to make the draughts known."""
        self.floating: Floating | None = None
        self.present = LoadingEstimate(None, {})

    @property
    def ship(self) -> Ship:
        """In the entered water density, with its hog or sag, and under the limits of the present weather."""
        ship = _with_sag(self.reference.ship, self._floating.sag_m)
        return ship.in_heavy_weather if self.weather.heavy_limits_hold else ship

    def problems(self) -> Problems:
        problems = self.limits.problems() | self._sailing.problems()
        problems |= self._floating.problems() | self.weather.problems()
        if self.present.needs:
            problems |= needs.alerts_for(self.present.needs, self.reference.expired_tanks)
        return problems

    def weight_moved(self) -> None:
        """The crew says so, and no gauge showed it: this departure or arrival can teach nothing."""
        for running in self._floating.running.values():
            running.interrupt()

    def pass_time(
        self, measurements: Measurements, last_advice: Advice | None, stall_s: float, pumping_s: float
    ) -> None:
        """Call this first in each cycle. After a gap of more than `stall_s`, nothing is known of the time missed.

        `pumping_s` is how long the operation takes that the crew has started.
        """
        reference = self.reference
        if math.isnan(self._started_s):
            self._started_s = self._last_s = measurements.now_s
        seconds = measurements.now_s - self._last_s
        self._last_s = measurements.now_s
        speed = measurements.speed
        if speed is None or seconds > stall_s:
            reference.pass_time(seconds, Burn.unknown(reference.ship), stopped=None, weighed=False)
            return
        table_kg_h = None
        if last_advice and last_advice.current and "in_port" not in last_advice.flags:
            table_kg_h = last_advice.current.fuel_kg_h
        burn = burn_now(reference.ship, measurements, speed.knots, table_kg_h)
        speed_is_clear = speed.is_settled or abs(speed.knots) > _SAILING_KN
        stopped = measurements.is_stopped if speed_is_clear else None
        weighed = self.floating is not None and self.floating.by == "gauges"
        reference.pass_time(seconds, burn, stopped=stopped, weighed=weighed, pumping_s=pumping_s)

    def follow_slow_changes(self, measurements: Measurements) -> None:
        """Take in the tank gauges, the weather and the squat. Call this before `sailing` when a review is due."""
        gauged_t = {name: tank.smoothed_t for name, tank in measurements.tanks.items()}
        self.reference.gauge_levels(gauged_t)
        self.weather.review(measurements)
        if not (self.floating and self.depth.lacking_depth_m(self.reference.ship, self.floating)):
            self._floating.learn(measurements, gauged_t)
        self._floating.forget()

    def sailing(self, measurements: Measurements) -> SailingEstimate:
        """Call this in each cycle."""
        self.floating = None
        self._asked = {}
        try:
            floating = self._floating.floating(measurements)
            pitch_m = measurements.pitch_trim_m
            if pitch_m is not None:
                pitch_m -= self._floating.running["inclinometer"].change.trim * floating.speed_kn**2
            if fault := self._gauges.check(measurements, floating, self.operation.estimate.unentered, pitch_m):
                raise Suspension(because(Reason.GAUGE_FAULT), fault)
        except Suspension as suspension:
            self._asked = suspension.needs
            self._sailing.watch_depth_and_turns(measurements, None)
            return SailingEstimate(self.ship, None, None, suspension.causes)
        self.floating = floating
        self._sailing.watch_depth_and_turns(measurements, floating)
        estimate = self._sailing.estimate(self.ship, measurements, floating)
        if floating.by and not estimate.in_port and not self._floating.running[floating.by].known:
            estimate = estimate._replace(flags=(*estimate.flags, "running_trim_unknown"))
            if self._floating.running[floating.by].learning:
                estimate = estimate._replace(unsteady=because(Reason.LEARNING_SQUAT))
        return estimate

    def review(
        self, measurements: Measurements, now: SailingEstimate, operation: list[Pumping] | Shift | None, plan_id: int
    ) -> ShipEstimate:
        """Estimate the loading and check the limits. `operation` is what no tank gauge shows of the plan's next one."""
        reference = self.reference
        # After a restart, gauges that were received before are given time to be received again.
        is_starting = measurements.now_s - self._started_s <= self._stale_s
        tanks_are_settling = measurements.tanks_are_settling or (is_starting and bool(reference.silent_tanks))
        if now.floating is None or tanks_are_settling:
            self._inputs.forget()
            self.present = LoadingEstimate(None, self._loading.asked_for() | self._asked)
        elif self._inputs.moved(measurements.now_s, self._inputs_in_steps(measurements, now.floating, plan_id)):
            self.present = self._estimate_loading(measurements, now.floating, operation)
            self.limits.review(now.ship, now.floating, self.present.loading)
        return ShipEstimate(
            known=reference.known(),
            now=now,
            loading=self.present.loading,
            needs=self.present.needs,
            operation=self.operation.estimate,
            tanks_are_settling=tanks_are_settling,
            exceeded_limits=self.limits.broken,
            unchecked_limits=self.limits.unchecked,
        )

    def share_shown_by(self, entry: ConditionEntry, operation: list[Pumping] | Shift | None) -> float | None:
        """Return how much of an operation the entry's draughts show as done, or None if they cannot tell."""
        ship = self.reference.ship
        entered = declared_afloat(ship, entry.condition) if "draughts" in entry.entered_again else None
        if entered is None or self.floating is None or not isinstance(operation, list):
            return None
        # The last estimate may be older than an operation that was marked since.
        origin = self._loading.origin()
        has_marks = origin is not None and origin[0] == "draughts" and not origin[1].expired
        before = self._loading.afloat(origin[1])[0] if origin and has_marks else None
        before = before or without(self.floating, self.operation.estimate.unentered)
        return share_shown(ship, entry.condition, before, entered, operation)

    def newly_expired(self) -> needs.Needs:
        """Return what must be entered because of the review itself: a cancelled plan may leave tanks unknown."""
        if self.present.needs:
            return {}
        expired = self._loading.asked_for()
        if expired:
            self.present = LoadingEstimate(self.present.loading, expired)
        return expired

    def _inputs_in_steps(self, measurements: Measurements, floating: Floating, plan_id: int) -> list[float]:
        reference = self.reference
        tanks = reference.ship.tanks
        filled_shares = tanks.levels_t(reference.record.now.levels_t) / tanks.capacity_t
        return [
            reference.revision,
            len(reference.gauged),
            measurements.is_stopped,
            self.weather.heavy_limits_hold,
            plan_id,
            len(floating.flags),
            floating.doubt.trim_m / _TRIM_STEP_M,
            floating.afloat.trim_m / _TRIM_STEP_M,
            math.log(floating.afloat.displacement_t) / _DISPLACEMENT_STEP_SHARE,
            measurements.heel_deg is None,
            (measurements.heel_deg or 0.0) / _HEEL_STEP_DEG,
            *np.nan_to_num(filled_shares / _TANK_STEP_SHARE).tolist(),
        ]

    def _estimate_loading(
        self, measurements: Measurements, floating: Floating, operation: list[Pumping] | Shift | None
    ) -> LoadingEstimate:
        reference = self.reference
        drift = self._loading.trim_watch.drift(floating)
        self.operation.follow(reference.ship, reference.condition, measurements.now_s, floating, drift, operation)
        progress = self.operation.estimate
        wind_kn = self.weather.worst_wind_kn(measurements.wind)
        seen = Observation(floating, measurements.is_stopped, measurements.heel_deg, wind_kn, progress.unentered)
        present = self._loading.present(seen, drift)
        if progress.is_stalled:
            return LoadingEstimate(present.loading, {"levels": because(Reason.OPERATION_NOT_MARKED)} | present.needs)
        return present
