"""Leads a plan through its life. It stays as it is, counting down, for as long as it is safe and worth doing."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from msgspec import structs

from trimkeeper.advice.assessment import assess
from trimkeeper.advice.ballast.pumping import Pumping, changes_of_t
from trimkeeper.advice.ballast.sequence import reordered
from trimkeeper.advice.decision import Decision, Reach, Request
from trimkeeper.advice.documents import Operation, Plan, PumpBack
from trimkeeper.advice.operations import pump_back, pumping_operation, shift_operation
from trimkeeper.advice.plans import PASSAGE_OVER, still_wanted
from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.advice.trial.legs import Leg
from trimkeeper.files.config import AdviceSettings
from trimkeeper.live.change_detector import ChangeDetector
from trimkeeper.live.entries.entered_condition import ConditionEntry
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.known_condition import KnownCondition
from trimkeeper.live.estimation.ship_estimate import SailingEstimate, ShipEstimate
from trimkeeper.live.estimation.ungauged_operation import OperationEstimate
from trimkeeper.live.feedback import CrewIsPumping, Feedback, OperationOpened, TankContentsExpired, WaterPumped
from trimkeeper.live.planning.plan_state import Phase, PlanInForce, PlanState, StopOrder
from trimkeeper.live.planning.progress import Progress
from trimkeeper.live.planning.pump_watch import PumpWatch
from trimkeeper.live.planning.solve_scheduler import SolveScheduler
from trimkeeper.live.planning.solver import Solver
from trimkeeper.live.sensing.measurements import Measurements, TankReading
from trimkeeper.records import PlanChange, Problems
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import Loading
from trimkeeper.ship.model import Ship
from trimkeeper.ship.sailing import Sailing

# While nothing has moved, the full checks are run only this often.
_RECHECK_S = 60.0
_LONGEST_PAUSE_S = 3600.0


@dataclass(frozen=True)
class Situation:
    """All that a plan is made and checked on."""

    ship: Ship
    state: SailingEstimate
    sailing: Sailing
    loading: Loading
    outside_limits: bool


@dataclass(frozen=True)
class PlanStatus:
    """What the trials need to know of the plans."""

    request: Request | None
    """What the planner would be asked now."""
    can_plan: bool
    is_idle: bool
    """No plan is in force, and no pump may be running."""
    is_pumping: bool
    """A plan is known to have been begun, or its pump is still to be stopped."""


class PlanLifecycle:
    def __init__(
        self, known: KnownCondition, solver: Solver, settings: AdviceSettings, window_s: float, planning: PlanState
    ) -> None:
        self._feedback: list[Feedback] = []
        self._reference, self._settings, self._window_s, self._planning = known, settings, window_s, planning
        self.search = SolveScheduler(solver, window_s)
        self.pump = PumpWatch(known.ship, known.time_s, window_s, planning, self._feedback)
        self.ungauged = OperationEstimate()
        self.changes: list[PlanChange] = []
        self.no_plan: Causes = ()
        self.heel_assumed = False
        self.reach: Reach | None = None
        self.pump_back: PumpBack | None = None
        self.leg: Leg | None = None
        self._situation: Situation | None = None
        self._progress = Progress(known.ship, planning.plan) if planning.plan else None
        self._gauges: dict[str, TankReading] = {}
        self._checked = ChangeDetector(_RECHECK_S)
        self._circumstances: object = None
        self._known: tuple[bool, bool] | None = None
        self._sounded: set[str] = set()
        self._forbidden = self._outdated = False
        self._loading_is_lost = False

    @property
    def plan(self) -> Plan | None:
        """On show."""
        record = self._planning.plan
        return record.shown if record and record.phase in (Phase.OFFERED, Phase.STARTED) else None

    @property
    def open_operation(self) -> tuple[int, int, Operation] | None:
        """The plan's id, and the next operation with its number, if the crew is to mark it; also while paused."""
        progress = self._progress
        if progress is None or progress.record.shown is None or self._ungauged() is None:
            return None
        operation = progress.next_operation
        assert operation is not None
        return (
            self._planning.last_id,
            progress.next_number,
            shift_operation(operation, self._reference.condition)
            if isinstance(operation, Shift)
            else pumping_operation(self._reference.ship, operation),
        )

    @property
    def serial(self) -> int:
        """Changes when a plan comes or goes."""
        return self._planning.last_id if self._progress else -1

    @property
    def status(self) -> PlanStatus:
        situation = self._situation
        return PlanStatus(
            request=self._request(situation, situation.loading) if situation else None,
            can_plan=situation is not None and not situation.state.unsteady,
            is_idle=self._progress is None and self.pump.order is None,
            is_pumping=self.pump.raised or bool(self._progress and (self._progress.started or self.ungauged.is_begun)),
        )

    @property
    def ungauged_operation(self) -> list[Pumping] | Shift | None:
        return self._ungauged()

    def take_feedback(self) -> list[Feedback]:
        events = self._feedback.copy()
        self._feedback.clear()
        return events

    def _open_operation(self, since_s: float, is_astray: bool = False) -> None:
        self.ungauged = self.ungauged.of_next_operation(is_astray=is_astray)
        self._feedback.append(OperationOpened(since_s, is_astray))

    def _expire(self, tanks: dict[str, float], reason: Reason) -> None:
        self._feedback.append(TankContentsExpired(frozenset(tanks), reason))

    def _know(self, known: KnownCondition) -> None:
        self._reference = known
        self.pump.time_s = known.time_s

    def serve(self, leg: Leg | None) -> None:
        """A trial asks something else of the ballast. Only plans for a limit or the arrival outlast that."""
        self.leg = leg
        if self._progress is None:
            self.search.reconsider()
        elif self._progress.record.decision.purpose in ("saving", "trial"):
            self._cancel(Reason.TRIAL_TOOK_OVER)

    def distrust_stored_plan(self) -> None:
        """Before the first cycle: the loading that the stored plan was made for is lost, so the plan is cancelled.

        What is entered before that cycle is old. It does not show that the plan's pump has stopped.
        """
        self._loading_is_lost = True

    def problems(self) -> Problems:
        return self.search.problems | self.pump.problems()

    # What the crew says

    def note_entry(self, old: Condition, entry: ConditionEntry) -> None:
        """Call this before the reference condition takes the entry. New tank contents may show the plan's progress."""
        if self._loading_is_lost:
            return
        new, progress = entry.condition, self._progress
        self.pump.sounded(entry.levels_t)
        self._sounded.update(entry.levels_t)
        self._outdated = True
        if new.voyage != old.voyage:
            self._planning.slack_before = None
        if progress is None:
            return
        if self.ungauged.is_begun and entry.entered_again & {"draughts", "gm", "heel"}:
            self._expire(progress.noise_to_do_t, Reason.ENTERED_WHILE_PUMPING)
        self._forbidden |= progress.forbidden_by(old, new)

    def mark_done(self, condition: Condition) -> ConditionEntry | None:
        """The open operation has been carried out in full. For a shift, returns the bay plan that follows."""
        ungauged = self._ungauged()
        self._feedback.append(CrewIsPumping())
        if isinstance(ungauged, Shift):
            place = dict(zip(("bay", "row", "tier"), ungauged.target, strict=True))
            boxes = (structs.replace(box, **place) if box.id == ungauged.id else box for box in condition.box)
            return ConditionEntry(structs.replace(condition, box=tuple(boxes)))
        if ungauged:
            self._feedback.append(WaterPumped(changes_of_t(self._reference.ship, ungauged)))
        return None

    # Each review: first `follow`, then `pause` or `review`

    def resume(self, now_s: float, known: KnownCondition) -> None:
        """The daemon has started. A plan from before is paused until it has been checked."""
        self._know(known)
        if record := self._planning.plan:
            self._open_operation(-math.inf if record.begun else now_s, record.astray)
            if self._loading_is_lost:
                self._cancel(Reason.STATE_LOST)
        self._loading_is_lost = False
        self.pause(())

    def follow(self, measurements: Measurements, known: KnownCondition, floating: Floating | None) -> None:
        """Counts the plan down and watches its pump, whether or not it is on show."""
        self._know(known)
        now_s, gauges = measurements.now_s, measurements.tanks
        reference, self._gauges = self._reference, gauges
        gauges_t, order = measurements.latest_levels_t, self.pump.order
        if self._progress:
            by_trim = isinstance(self._ungauged(), list)
            self.pump.sense(self._progress.noise_to_do_t, gauges_t, floating if by_trim else None)
        elif order:
            self.pump.sense(order.noise_t, gauges_t, floating if order.trim_m_per_t else None)
        if (progress := self._progress) is None:
            if reference.is_berthed:
                self._planning.slack_before = None
            return
        before = progress.next_operation
        progress.follow_boxes(reference.condition.box)
        if self._awaits_gauges(progress):
            return
        implied_t = progress.follow(reference.ship.tanks.levels_t(reference.levels_t | gauges_t), gauges)
        if implied_t is not None:
            self._feedback.append(WaterPumped(implied_t))
        if progress.next_operation != before:
            self._open_operation(now_s)
        if implied_t is None:
            self._cancel(Reason.WATER_WENT_ELSEWHERE)
        elif self._forbidden:
            self._cancel(Reason.OPERATION_FORBIDDEN)
        elif progress.next_operation is None:
            self._end("done", None)
            decision, outlook = progress.record.decision, Decision()
            if decision.purpose == "saving" and decision.reach:
                outlook = Decision(back=decision.back, reach=Reach(short_of_best=decision.reach.short_of_best))
            rest_s = self._window_s * bool(floating and floating.by)
            self.search.rest(now_s + rest_s, (because(Reason.PLAN_DONE),), outlook)

    def _awaits_gauges(self, progress: Progress) -> bool:
        """A plan cannot be followed through a tank whose gauge is silent. After a restart, that takes a moment."""
        if not set(self._reference.silent_tanks).intersection(progress.noise_to_do_t):
            return False
        record = progress.record
        if record.phase != Phase.PAUSED or self._reference.time_s - record.since_s > self._window_s:
            self._cancel(Reason.TANK_GAUGE_LOST)
        return True

    def pause(self, why: Causes) -> None:
        """No plan may be shown just now. Whatever comes after is checked before it is."""
        self.no_plan, self.reach, self.pump_back, self._situation = why, None, None, None
        self._checked.forget()
        self.search.abandon()
        record, now_s = self._planning.plan, self._reference.time_s
        if record and record.phase == Phase.FOUND:
            self._cancel(Reason.CONDITION_CHANGED)
        elif record and record.phase != Phase.PAUSED:
            record.phase, record.since_s = Phase.PAUSED, now_s
            if order := self._stop_order():
                self.pump.begin(order, record.begun and not self.ungauged.is_stalled)
        elif record and now_s - record.since_s > _LONGEST_PAUSE_S:
            self._cancel(Reason.PAUSED_TOO_LONG)
        elif record and self.pump.order and (order := self._stop_order()):
            # A paused plan is still counted down, and so is its alarm.
            self.pump.order.operation = order.operation
        self.pump.review()

    def review(self, now_s: float, estimate: ShipEstimate, obstacle: Causes | None) -> None:
        self._know(estimate.known)
        self.ungauged = estimate.operation
        if self._planning.plan:
            self._planning.plan.astray = self.ungauged.is_astray
        if obstacle is not None:
            self.pause(obstacle)
            return
        assert estimate.loading is not None and estimate.now.sailing is not None
        now = estimate.now
        situation = Situation(now.ship, now, estimate.now.sailing, estimate.loading, bool(estimate.exceeded_limits))
        reference, state, self._situation = self._reference, situation.state, situation
        circumstances = (
            reference.revision,
            state.in_port,
            situation.sailing.heavy_weather,
            reference.gauged_tanks,
            situation.outside_limits,
        )
        if circumstances != self._circumstances or self._outdated:
            if self._circumstances is not None or not self._progress:
                self._make_way(state.in_port)
            self._circumstances = circumstances
            self._checked.forget()
        self._outdated = False
        self._follow_assumptions(situation.sailing)
        if self._progress:
            self._check(now_s, situation, self._progress)
        self._sounded.clear()
        self.pump.review()
        outlook = Decision() if self._progress else self._seek(now_s, situation)
        if self._progress and (plan := self.plan):
            self.reach, self.pump_back = self._progress.record.decision.reach, plan.pump_back
        else:
            self.reach = outlook.reach
            self.pump_back = pump_back(situation.ship, outlook.back, reference.passage_left_h or 0.0)

    # The steps of that

    def _follow_assumptions(self, sailing: Sailing) -> None:
        """Check the plan again when the weather or the depth becomes known or unknown. It stays if it still passes."""
        known = (sailing.weather_is_known, sailing.depth_is_known)
        has_changed = self._known is not None and known != self._known
        self._known = known
        if not has_changed:
            return
        self._checked.forget()
        if self._progress is None:
            self.search.reconsider()

    def _seek(self, now_s: float, situation: Situation) -> Decision:
        """Adopts a plan, or says why not and returns what is known without one."""
        reference = self._reference
        expiring = [
            each.tanks - reference.gauged_tanks for each in self._feedback if isinstance(each, TankContentsExpired)
        ]
        if self.pump.raised or reference.expired_tanks or any(expiring):
            self.no_plan = (because(Reason.PUMP_NOT_STOPPED),)
            return Decision()
        pressing = situation.outside_limits or reference.condition.arrival.limited or self.leg
        if reference.passage_left_h == 0 and not pressing:
            self.no_plan = PASSAGE_OVER
            return Decision()
        if situation.state.unsteady:
            self.no_plan = (situation.state.unsteady,)
        elif found := self.search.look(situation.ship, now_s, lambda: self._request(situation, situation.loading)):
            self._adopt(now_s, situation, *found)
        else:
            self.no_plan = self.search.no_plan
        return self.search.outlook

    def _make_way(self, in_port: bool) -> None:
        """The ship is known otherwise than the plan was made for. It stays only if it may have been begun."""
        if (progress := self._progress) is None:
            self.search.reconsider()
        elif progress.counted.shifts and not in_port:
            self._cancel(Reason.LEFT_PORT)
        elif not self._may_have_begun(progress):
            self._cancel(Reason.CONDITION_CHANGED)

    def _may_have_begun(self, progress: Progress) -> bool:
        if progress.started or self.ungauged.is_begun:
            return True
        order = self._stop_order()
        return order is not None and not self._just_sounded(order) and self.pump.may_run(order)

    def _just_sounded(self, order: StopOrder) -> bool:
        return bool(order.tanks & self._sounded)

    def _request(self, situation: Situation, loading: Loading) -> Request:
        state, left_h = situation.state, self._reference.passage_left_h
        condition = structs.replace(self._reference.condition, passage_h=left_h)
        return Request(
            situation.sailing,
            loading,
            condition,
            self._settings.least_saving_percent,
            noisy=True,
            in_port=state.in_port,
            slack_before=self._planning.slack_before,
            leg=self.leg,
        )

    def _adopt(self, now_s: float, situation: Situation, decision: Decision, asked: Request) -> None:
        self._progress = Progress.of_new(situation.ship, decision, asked.loading.levels_t, self._gauges)
        self._planning.plan = self._progress.record
        self._checked.forget()
        self._open_operation(now_s)
        self._check(now_s, situation, self._progress)

    def _check(self, now_s: float, situation: Situation, progress: Progress) -> None:
        ship, loading, record, left = situation.ship, situation.loading, progress.record, progress.counted
        gauges_t = ship.tanks.levels_t({name: tank.latest_t for name, tank in self._gauges.items()})
        levels_t = progress.steadied_t(np.where(np.isnan(gauges_t), loading.levels_t, gauges_t))
        if isinstance(self._ungauged(), list) and self.ungauged.is_begun:
            guessed = self._with_guess(left.pumping)
            before = loading.with_levels(ship, levels_t)
            levels_t = levels_t + changes_of_t(ship, left.pumping) - changes_of_t(ship, guessed)
            doubt = loading.doubt + self.ungauged.doubt(ship, before, loading.with_levels(ship, levels_t))
            left = replace(left, pumping=guessed)
            # The trim does not show which side the water is on, and a seaway can move it too.
            loading = replace(loading, heel_assumed=True, doubt=doubt)
        marks = _marks(situation, [step.tonnes for step in left.pumping], levels_t)
        if not self._checked.moved(now_s, marks):
            return
        request = self._request(situation, loading.with_levels(ship, levels_t))
        plan, failing = assess(ship, request, left, progress.shifted)
        # A P/S pair pumped together, or a gauge's noise, may make the old order of single steps heel the ship too far.
        if failing and not left.shifts and (steps := reordered(ship, request.start(ship), left.pumping)):
            plan, failing = assess(ship, request, replace(left, pumping=steps), progress.shifted)
        begun = progress.started or self.ungauged.is_begun
        if plan is None or failing or not still_wanted(ship, request, left, plan, begun):
            self._cancel(Reason.CHECK_FAILED if plan is None or failing else Reason.NO_LONGER_NEEDED)
            self.search.dropped(now_s)
            self.no_plan = self.search.no_plan
        else:
            self.heel_assumed = loading.heel_assumed
            self._show(record, plan, begun)

    def _show(self, record: PlanInForce, plan: Plan, begun: bool) -> None:
        if record.phase == Phase.FOUND:
            self._planning.last_id += 1
            self.pump.forget()
        plan = structs.replace(plan, id=self._planning.last_id)
        if record.phase == Phase.FOUND:
            self.changes.append(PlanChange("given", plan))
        if begun and not record.begun:
            self.changes.append(PlanChange("started", plan))
        record.shown, record.begun, self.no_plan = plan, record.begun or begun, ()
        record.phase = Phase.STARTED if record.begun else Phase.OFFERED
        self.pump.end()

    def _cancel(self, reason: Reason) -> None:
        self._end("withdrawn", reason)

    def _end(self, how: Literal["done", "withdrawn"], reason: Reason | None) -> None:
        progress, order = self._progress, self._stop_order()
        assert progress is not None
        if progress.started and progress.record.decision.purpose == "saving" and self._planning.slack_before is None:
            tanks = self._reference.ship.tanks
            self._planning.slack_before = int(tanks.slack_count(tanks.levels_t(progress.record.start_t)))
        if progress.record.shown:
            self.changes.append(PlanChange(how, progress.record.shown, reason))
        if progress.record.shown and order:
            order.withdrawn, held = True, self.pump.order
            if not self._just_sounded(order) or progress.started:
                if self.ungauged.is_begun or self.pump.may_run(order):
                    self._expire(order.noise_t, Reason.PUMP_MAY_HAVE_RUN)
                # A paused plan has had its alarm already, unless that is still to be answered.
                if progress.record.phase != Phase.PAUSED or held:
                    order.raised = bool(held and held.raised)
                    self.pump.begin(order, progress.record.begun and not held)
            else:
                self.pump.end()
        elif progress.record.shown:
            self.pump.end()
        self._planning.plan = self._progress = None
        self._forbidden = False
        self._open_operation(-math.inf)
        self.search.reconsider()
        self.no_plan = self.search.no_plan

    def _ungauged(self) -> list[Pumping] | Shift | None:
        """What no tank gauge shows of the next operation."""
        fitted = self._reference.gauged_tanks.union(self._reference.silent_tanks)
        return self._progress.ungauged(fitted) if self._progress else None

    def _with_guess(self, steps: list[Pumping]) -> list[Pumping]:
        ungauged = self._ungauged()
        return self.ungauged.counted(steps, ungauged) if isinstance(ungauged, list) else steps

    def _stop_order(self) -> StopOrder | None:
        """For the operation that a crew would be pumping now."""
        progress = self._progress
        if progress is None or not isinstance(steps := progress.next_operation, list):
            return None
        operation = pumping_operation(self._reference.ship, self._with_guess(steps))
        return StopOrder(operation, progress.noise_to_do_t, self.ungauged.trim_m_per_t, self._reference.time_s)


def _marks(situation: Situation, steps_t: list[float], levels_t: Floats) -> list[float]:
    """What a plan's checks rest on, each in steps well inside the margin that the plan keeps."""
    sailing, loading = situation.sailing, situation.loading
    levels = np.nan_to_num(levels_t / situation.ship.tanks.capacity_t / 0.005, nan=-9).tolist()
    floating = [sailing.speed_kn / 0.1, sailing.afloat.trim_m / 0.008, math.log(sailing.afloat.displacement_t) / 0.002]
    doubts = [loading.doubt.trim_m / 0.008, loading.doubt.kg_m / 0.005, 2.0 * loading.heel_assumed]
    return [*floating, *doubts, 100 * sum(steps_t), *levels]
