"""One cycle's advice: the trim in each, and every few seconds a review of the loading, the limits and the plan."""

import math

import numpy as np
from msgspec import structs

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.plan_needs import missing_in_ship_folder
from trimkeeper.advice.reach import with_reach
from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.advice.trim import advise_trim, suspended, with_broken_limits, without_a_plan
from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.live.alerts import alert_for
from trimkeeper.live.change_detector import ChangeDetector
from trimkeeper.live.condition import needs
from trimkeeper.live.condition.consumption import Burn, burn_now
from trimkeeper.live.condition.loading_estimate import LoadingEstimate, LoadingEstimator
from trimkeeper.live.condition.observation import Observation
from trimkeeper.live.condition.reference_condition import ReferenceCondition
from trimkeeper.live.limit_watch import LimitWatch
from trimkeeper.live.planning.plan_lifecycle import PlanLifecycle, Situation
from trimkeeper.live.planning.solver import Solver
from trimkeeper.live.sensing.floating import Floating
from trimkeeper.live.sensing.gauge_watch import GaugeWatch
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.live.sensing.senses import Senses
from trimkeeper.live.sensing.weather import WeatherWatch
from trimkeeper.live.state import State, Suspension, Tracker
from trimkeeper.live.stored_state.persisted_state import PersistedState
from trimkeeper.records import Problems
from trimkeeper.ship.model import STOPPED_KN, Ship

_REVIEW_S = 10.0
# The loading is calculated again when a tank has changed by this share of its capacity.
_TANK_STEP_SHARE = 0.004
# Above this, even a speed that has not settled shows that the ship is under way.
_SAILING_KN = 3.0
_UNMARKED = because(Reason.OPERATION_NOT_MARKED)


class Adviser:
    def __init__(
        self,
        ship: Ship,
        instruments: Instruments,
        solver: Solver,
        smoothing: Smoothing,
        settings: AdviceSettings,
        persisted: PersistedState,
    ) -> None:
        self._settings, self._smoothing, window_s = settings, smoothing, smoothing.window_s
        self.senses = Senses(ship.spec, instruments, window_s, persisted.lessons)
        port_stay_s = 60 * settings.port_stay_min
        self.reference = ReferenceCondition(ship, persisted.declared.condition, persisted.baseline, port_stay_s)
        self._estimator = LoadingEstimator(self.reference, settings.trim_moved_m, window_s)
        self.weather = WeatherWatch(self.reference, instruments, window_s, port_stay_s, persisted.weather)
        self.tracker = Tracker(
            self.senses, self.reference, self._estimator, self.weather, smoothing, settings, persisted.last_readings
        )
        self.plans = PlanLifecycle(self.reference, solver, settings, window_s, persisted.planning)
        self._limits = LimitWatch(self.reference, window_s, persisted.breaches)
        self._gauges = GaugeWatch(self.reference, self.senses, window_s)
        self._advice: Advice | None = None
        self._started_s = self._last_s = math.nan
        self._review_s = -math.inf
        self._reviewed: object = None
        self._calculated = ChangeDetector(min(60.0, window_s / 2))
        self.floating: Floating | None = None
        self.present = LoadingEstimate(None, {})

    def review_soon(self) -> None:
        self._review_s = -math.inf

    def latest_levels_t(self) -> dict[str, float]:
        return {name: channel.recent for name, channel in self.senses.tanks(self._last_s)[0].items()}

    def pass_time(self, now_s: float, stall_s: float) -> None:
        """Before each `advise`. After a gap of more than `stall_s`, nothing is known of the time that was missed."""
        reference, senses, ship = self.reference, self.senses, self.reference.ship
        if math.isnan(self._started_s):
            self._started_s = self._last_s = now_s
        seconds, self._last_s = now_s - self._last_s, now_s
        senses.senders.heed_speeds(now_s)
        speed, advice = senses.speed(now_s)[0], self._advice
        if speed is None or seconds > stall_s:
            reference.pass_time(seconds, Burn.unknown(ship), None, False)
            return
        sailing = advice is not None and "in_port" not in advice.flags
        table_kg_h = advice.current.fuel_kg_h if advice and advice.current and sailing else None
        burn = burn_now(ship, senses.instruments, now_s, speed.value, table_kg_h)
        stopped = senses.stopped(now_s) if speed.settled or abs(speed.value) > _SAILING_KN else None
        reference.pass_time(seconds, burn, stopped, self.floating is not None and self.floating.by == "gauges")

    def advise(self, now_s: float, why_no_plan: Causes) -> Advice:
        """`why_no_plan` is empty, unless something outside the adviser forbids all plans."""
        reference, plans = self.reference, self.plans
        due = now_s >= self._review_s or plans.search.answered or self._reviewed != (reference.revision, why_no_plan)
        if due:
            self._sense(now_s)
        state, advice, asked = self._advise_trim(now_s)
        if due or (state is None) != (self._advice is None or self._advice.status == "suspended"):
            self._review(now_s, state, asked, why_no_plan)
        advice = with_broken_limits(advice, self._limits.broken)
        if state is None:
            self._advice = without_a_plan(advice, plans.no_plan)
            return self._advice
        if plans.plan is None:
            advice = structs.replace(without_a_plan(advice, plans.no_plan), pump_back=plans.pump_back)
        else:
            flags = (*advice.flags, "heel_assumed") if plans.heel_assumed else advice.flags
            advice = structs.replace(advice, status="advising", flags=flags, plan=plans.plan, pump_back=plans.pump_back)
        self._advice = with_reach(self.tracker.ship, advice, plans.reach)
        return self._advice

    def problems(self) -> Problems:
        problems = self.plans.problems() | self._limits.problems() | self.tracker.problems()
        if self.reference.ship.refusal:
            problems |= alert_for(missing_in_ship_folder(self.reference.ship))
        if self.present.needs:
            problems |= needs.alerts_for(self.present.needs, self.reference.expired_tanks)
        return problems

    def _sense(self, now_s: float) -> None:
        """What changes slowly: tank contents, weather and the squat correction."""
        gauged_t = {name: channel.value for name, channel in self.senses.tanks(now_s)[0].items()}
        self.reference.gauge_levels(gauged_t)
        self.weather.review(now_s)
        self.tracker.learn(now_s, self.floating, gauged_t)
        self.tracker.forget()

    def _advise_trim(self, now_s: float) -> tuple[State | None, Advice, needs.Needs]:
        """The state is None while advice is suspended. Then something may be asked for."""
        try:
            floating = self._update_floating(now_s)
            state = self.tracker.state(now_s, floating)
            if abs(state.sailing.speed_kn) < STOPPED_KN:
                raise Suspension(because(Reason.STOPPED))
        except Suspension as suspension:
            speed = self.senses.speed(now_s)[0]
            advice = suspended(self.tracker.ship, suspension.causes, speed.value if speed else None)
            return None, advice, suspension.needs
        least_percent, stowage = self._settings.least_saving_percent, self.reference.stowage
        advice = advise_trim(self.tracker.ship, state.sailing, state.flags, least_percent, self._advice, stowage)
        return None if advice.status == "suspended" else state, advice, {}

    def _update_floating(self, now_s: float) -> Floating:
        """Find how the ship floats. Raises Suspension, and `self.floating` is then None."""
        self.floating = None
        try:
            floating = self.tracker.floating(now_s)
            fault = self._gauges.check(now_s, floating, self.plans.ungauged.unentered)
            if fault:
                raise Suspension(because(Reason.GAUGE_FAULT), fault)
            self.floating = floating
            return floating
        finally:
            # Depth and turns are also followed while there is no advice.
            self.tracker.watch_depth_and_turns(now_s, self.floating)

    def _review(self, now_s: float, state: State | None, asked: needs.Needs, why_no_plan: Causes) -> None:
        """Update what is known of the loading, the limits that are exceeded, and the plan."""
        reference, plans, floating, ship = self.reference, self.plans, self.floating, self.tracker.ship
        gauges, settling = self.senses.tanks(now_s)
        # After a restart, gauges that were heard before are given time to be heard again.
        settling |= bool(reference.silent_tanks) and now_s - self._started_s <= self._smoothing.stale_s
        if now_s == self._started_s:
            plans.resume(now_s)
        plans.follow(now_s, floating, gauges)
        if floating and not settling:
            if self._calculated.moved(now_s, self._marks(now_s, floating)):
                self.present = self._calculate(now_s, floating)
                self._limits.review(ship, floating, self.present.loading)
        else:
            self._calculated.forget()
            self.present = LoadingEstimate(None, self._estimator.asked_for() | asked)

        loading = self.present.loading
        if ship.refusal:
            plans.pause(missing_in_ship_folder(ship))
        elif why_no_plan:
            plans.pause(why_no_plan)
        elif not (reference.record.levels or reference.condition.box or settling or plans.plan):
            plans.pause(())
        elif missing := missing_in_ship_folder(ship):
            plans.pause(missing)
        elif self.present.needs:
            plans.pause(needs.request_for(self.present.needs, reference.expired_tanks))
        elif state is None:
            plans.pause(())
        elif settling or loading is None:
            plans.pause((because(Reason.TANKS_SETTLING),))
        elif why := self._limits.unchecked:
            plans.pause(why)
        else:
            plans.review(now_s, Situation(ship, state, loading, bool(self._limits.broken)))
        if not why_no_plan and not self.present.needs and (expired := self._estimator.asked_for()):
            # A plan that has just been cancelled may have left tank contents unknown.
            self.present = LoadingEstimate(loading, expired)
            plans.pause(needs.request_for(expired, reference.expired_tanks))
        self._reviewed = (reference.revision, why_no_plan)
        self._review_s = now_s + min(1.0 if settling else _REVIEW_S, self._smoothing.window_s)

    def _marks(self, now_s: float, floating: Floating) -> list[float]:
        """What the present loading rests on, each in steps too small to matter."""
        reference = self.reference
        senses = self.senses
        tanks = reference.ship.tanks
        filled_shares = tanks.levels_t(reference.record.now.levels_t) / tanks.capacity_t
        levels = np.nan_to_num(filled_shares / _TANK_STEP_SHARE).tolist()
        changes = (
            reference.revision,
            len(reference.gauged),
            senses.stopped(now_s),
            self.weather.heavy_limits_hold,
            self.plans.serial,
        )
        heel_deg, afloat = senses.heel_deg(now_s), floating.afloat
        measured = [
            afloat.trim_m / 0.008,
            math.log(afloat.displacement_t) / 0.002,
            1e3 if heel_deg is None else heel_deg / 0.03,
        ]
        return [*changes, len(floating.flags), floating.doubt.trim_m / 0.008, *measured, *levels]

    def _calculate(self, now_s: float, floating: Floating) -> LoadingEstimate:
        senses, ungauged, drift = self.senses, self.plans.ungauged, self._estimator.trim_watch.drift(floating)
        self.plans.estimate(now_s, floating, drift)
        wind_kn = self.weather.worst_wind_kn(now_s)
        seen = Observation(floating, senses.stopped(now_s), senses.heel_deg(now_s), wind_kn, ungauged.unentered)
        present = self._estimator.present(seen, drift)
        return LoadingEstimate(present.loading, {"levels": _UNMARKED} | present.needs) if ungauged.stalled else present
