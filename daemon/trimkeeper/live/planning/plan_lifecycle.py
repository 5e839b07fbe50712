"""Leads a plan through its life.

It stays as it is, counting down, for as long as it is safe and worth doing.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from msgspec import structs

from trimkeeper.advice.ballast.pumping import Pumping, changes_of_t
from trimkeeper.advice.decision import Decision, Reach, Request
from trimkeeper.advice.documents import FOR_LIMITS, Operation, Plan, PumpBack
from trimkeeper.advice.operations import pump_back, pumping_operation, shift_operation
from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.advice.trial.legs import Leg
from trimkeeper.errors import InputError
from trimkeeper.live import feedback
from trimkeeper.live.entries.entered_condition import ConditionEntry
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.known_condition import KnownCondition
from trimkeeper.live.estimation.ship_estimate import ShipEstimate
from trimkeeper.live.estimation.ungauged_operation import OperationEstimate
from trimkeeper.live.planning.plan_check import PlanCheck
from trimkeeper.live.planning.plan_finder import PlanFinder
from trimkeeper.live.planning.plan_state import Phase, PlanInForce, PlanState, StopOrder
from trimkeeper.live.planning.progress import Progress
from trimkeeper.live.planning.pump_back_watch import PumpBackWatch
from trimkeeper.live.planning.pump_watch import PumpWatch
from trimkeeper.live.planning.solver import Solver
from trimkeeper.live.sensing.measurements import Measurements, TankReading
from trimkeeper.live.when_to_plan import Allowed, Permission
from trimkeeper.records import LoggedState, PlanChange, Problems
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import Ship

_LONGEST_PAUSE_S = 3600.0
# A crew that sees no plan for longer than this may have stopped the pump.
_LONGEST_OUTAGE_S = 300.0
# The last phases, each with its name in the log.
_ENDS: dict[Phase, LoggedState] = {
    Phase.DONE: "done",
    Phase.DECLINED: "declined",
    Phase.CANCELLED: "withdrawn",
}
_NOT_SHOWN = "that plan is no longer shown; look at the plan again"


@dataclass(frozen=True)
class PlanStatus:
    """What the trials need to know of the plans."""

    request: Request | None
    """What the planner would be asked now, if any plan may be shown."""
    can_plan: bool
    is_idle: bool
    """No plan is in force, and no pump may be running."""
    is_pumping: bool
    """A plan is known to have been started, or its pump is still to be stopped."""


class PlanLifecycle:
    """At each review, call `follow` and then `review`. Then apply what `take_feedback` returns."""

    def __init__(
        self,
        known: KnownCondition,
        solver: Solver,
        least_saving_percent: float,
        window_s: float,
        state: PlanState,
        *,
        officer_can_answer: bool,
    ) -> None:
        self._known = known
        self._window_s = window_s
        self._state = state
        self._officer_can_answer = officer_can_answer
        self._feedback: list[feedback.Feedback] = []
        self.finder = PlanFinder(solver, least_saving_percent, window_s, state)
        self.pump = PumpWatch(known.ship, known.time_s, window_s, state, self._feedback)
        self._pump_back = PumpBackWatch(state)
        self._check = PlanCheck()
        self._progress = Progress(known.ship, state.plan) if state.plan else None

        # What the earlier stages last handed over
        self._operation = OperationEstimate()
        self._gauges: dict[str, TankReading] = {}
        self._is_stopped = True
        self._request: Request | None = None
        self._is_steady = False
        self._circumstances: object = None
        self._surroundings_known: tuple[bool, bool] | None = None

        # What the crew has entered since the last review
        self._sounded_tanks: set[str] = set()
        self._has_new_entry = False
        self._is_forbidden = False
        self._loading_is_lost = False

        # What the advice shows
        self.changes: list[PlanChange] = []
        self.no_plan: Causes = ()
        self.reach: Reach | None = None
        self.pump_back: PumpBack | None = None

    # What others may read

    @property
    def plan(self) -> Plan | None:
        """The plan that the display shows, or None if there is none or it is paused."""
        record = self._state.plan
        return record.shown if record and record.phase in (Phase.PROPOSED, Phase.STARTED) else None

    @property
    def waits_for_start(self) -> bool:
        """A plan is shown that the officer must start before any pumping."""
        record = self._state.plan
        return record is not None and record.phase == Phase.PROPOSED and record.waits_for_start

    @property
    def heel_is_assumed(self) -> bool:
        return self._check.heel_is_assumed

    @property
    def ungauged_operation(self) -> list[Pumping] | Shift | None:
        """The steps of the next operation whose tanks have no gauge."""
        return self._progress.ungauged(self._known.tanks_with_gauges) if self._progress else None

    @property
    def open_operation(self) -> tuple[int, int, Operation] | None:
        """The plan's id, and the next operation with its number, if the crew is to mark it; also
        while paused.
        """
        progress = self._progress
        if progress is None or progress.record.shown is None or self.ungauged_operation is None:
            return None
        steps = progress.next_operation
        assert steps is not None
        if isinstance(steps, Shift):
            operation = shift_operation(steps, self._known.condition)
        else:
            operation = pumping_operation(self._known.ship, steps)
        return self._state.last_id, progress.next_number, operation

    @property
    def started_operation_s(self) -> float:
        """How long the next operation takes if the plan is shown as started, and otherwise zero."""
        plan = self.plan
        return (
            60 * plan.operations[0].minutes
            if plan and plan.state == "started" and plan.operations
            else 0.0
        )

    @property
    def officer_has_started(self) -> bool:
        return self._state.plan is not None and self._state.plan.officer_has_started

    @property
    def pumped_tanks(self) -> frozenset[str]:
        """The tanks of a plan whose pump may have run."""
        record = self._state.plan
        if record is None or not (record.may_run_unseen or self._is_started):
            return frozenset()
        return frozenset(record.tanks[tank] for tank in record.pumped_tanks)

    @property
    def serial(self) -> int:
        """It changes when a plan comes or goes."""
        return self._state.last_id if self._progress else -1

    @property
    def status(self) -> PlanStatus:
        request = self._request
        if request and any(cause.reason == Reason.NO_TRIM_ADVICE for cause in request.no_saving):
            request = None
        return PlanStatus(
            request=request and replace(request, leg=self.finder.leg, no_saving=()),
            can_plan=request is not None and self._is_steady,
            is_idle=self._progress is None and self.pump.order is None,
            is_pumping=self.pump.raised or self._is_started,
        )

    def problems(self) -> Problems:
        problems = self.finder.search.problems | self.pump.problems()
        plan = self.plan
        is_pumping = plan is not None and plan.state == "started" and plan.purpose != "trial"
        return problems if is_pumping else problems | self._pump_back.problems()

    def take_feedback(self) -> list[feedback.Feedback]:
        events = self._feedback.copy()
        self._feedback.clear()
        return events

    # What the crew and the trials say

    def start(self, plan_id: int) -> None:
        """Raises InputError. To start a plan twice changes nothing."""
        if self._state.plan is None or self.plan is None or self.plan.id != plan_id:
            raise InputError(_NOT_SHOWN)
        self._state.plan.officer_has_started = True
        if self.plan.state == "proposed":
            self._feedback.append(feedback.CrewHasFinishedLoading())
            self._move_to(Phase.STARTED)

    def decline(self, plan_id: int, hours: float | None) -> None:
        """Keep further plans away for so many hours, or until the condition changes. Raises
        InputError.

        A plan that was started is cancelled, and its pump must be stopped.
        """
        record = self._state.plan
        if record is None or record.shown is None or record.shown.id != plan_id:
            raise InputError(_NOT_SHOWN)
        self.finder.decline(
            record.decision.purpose, None if hours is None else self._known.time_s + 3600 * hours
        )
        record.waits_for_start = True
        self._move_to(Phase.CANCELLED if self._is_started else Phase.DECLINED, Reason.DECLINED)

    def mark_done(self, condition: Condition) -> ConditionEntry | None:
        """The open operation has been carried out in full.

        For a restow, return the bay plan that follows.
        """
        operation = self.ungauged_operation
        self._feedback.append(feedback.CrewHasFinishedLoading())
        if self.plan and self.plan.state == "proposed":
            self._move_to(Phase.STARTED)
        if isinstance(operation, Shift):
            place = dict(zip(("bay", "row", "tier"), operation.target, strict=True))
            boxes = (
                structs.replace(box, **place) if box.id == operation.id else box
                for box in condition.box
            )
            return ConditionEntry(structs.replace(condition, box=tuple(boxes)))
        if operation:
            self._feedback.append(feedback.WaterPumped(changes_of_t(self._known.ship, operation)))
        return None

    def note_entry(self, old: Condition, entry: ConditionEntry, share_shown: float | None) -> None:
        """Call this before the reference condition takes the entry.

        `share_shown` is how much of the next operation its draughts show as done. It is None if
        they do not tell.
        """
        if self._loading_is_lost:
            return
        new = entry.condition
        self.pump.sounded(entry.levels_t)
        self._sounded_tanks.update(entry.levels_t)
        self._has_new_entry = True
        if entry.changes_loading or (new.ballast, new.arrival) != (old.ballast, old.arrival):
            self.finder.note_new_condition()
        if new.voyage != old.voyage:
            self._state.slack_before = None
        if self._progress is not None and self._corrects_a_tank_of(self._progress, entry):
            self._move_to(Phase.CANCELLED, Reason.CONDITION_CHANGED)
        if self._progress is not None:
            self._allow_for_pumping(self._progress, entry, share_shown)
            self._is_forbidden |= self._progress.forbidden_by(old, new)

    def _corrects_a_tank_of(self, progress: Progress, entry: ConditionEntry) -> bool:
        """Whether the entry changes a figure that the plan was made for.

        That must not count as pumping.
        """
        if entry.tank_change == "moved" or (entry.tank_change is None and entry.pumped_tanks):
            return False
        known_t = self._known.levels_t
        return any(
            entry.levels_t.get(name, known_t[name]) != known_t[name]
            for name in progress.noise_to_do_t
        )

    def _allow_for_pumping(
        self, progress: Progress, entry: ConditionEntry, share_shown: float | None
    ) -> None:
        """New draughts, GM or list include the water pumped so far.

        It must not count again when it is marked.
        """
        steps = self.ungauged_operation
        if not isinstance(steps, list) or entry.entered_again.isdisjoint(
            {"draughts", "gm", "heel"}
        ):
            return
        names = self._known.ship.tanks.names
        has_contents = all(names[tank] in entry.levels_t for step in steps for tank in step.tanks)
        if has_contents:
            return
        if share_shown:
            self._feedback.append(
                feedback.WaterPumped(share_shown * changes_of_t(self._known.ship, steps))
            )
        elif share_shown is None and (self._operation.is_begun or progress.record.begun):
            self._expire(progress.noise_to_do_t, Reason.ENTERED_WHILE_PUMPING)

    def serve(self, leg: Leg | None) -> None:
        """A trial asks something else of the ballast.

        Only plans for a limit or the arrival outlast that.
        """
        self.finder.leg = leg
        if leg is not None:
            self.finder.forget_declined()
        if self._progress is None:
            self.finder.search.reconsider()
        elif self._progress.record.decision.purpose not in FOR_LIMITS:
            self._move_to(Phase.CANCELLED, Reason.TRIAL_TOOK_OVER)

    def note_trials(self, ship_by_trials: Ship | None) -> None:
        self.finder.ship_by_trials = ship_by_trials
        self._check.repeat_soon()
        if self._progress is None:
            self.finder.search.reconsider()

    # After a restart

    def distrust_stored_plan(self) -> None:
        """Before the first cycle: the loading that the stored plan was made for is lost, so the
        plan is cancelled.

        What is entered before that cycle is old. It does not show that the plan's pump has stopped.
        """
        self._loading_is_lost = True

    def outage(self, seconds: float) -> None:
        """The daemon was not running for this long."""
        record = self._state.plan
        if record and record.shown and record.may_run_unseen and seconds > _LONGEST_OUTAGE_S:
            self._ask_how_much_was_pumped()

    def resume(self, now_s: float, known: KnownCondition) -> None:
        """The daemon has started. A plan from before is paused until it has been checked."""
        self._know(known)
        self.pump.be_patient()
        record = self._state.plan
        if record:
            self._open_operation(-math.inf if record.begun else now_s, is_astray=record.astray)
            if self._loading_is_lost:
                self._move_to(Phase.CANCELLED, Reason.STATE_LOST)
        self._loading_is_lost = False
        self._take_off_display(Reason.RESTARTED)

    # The first half of a review

    def follow(
        self, measurements: Measurements, known: KnownCondition, floating: Floating | None
    ) -> None:
        """Count the plan down and watch its pump, whether or not it is shown.

        `floating` is the measured estimate.
        """
        self._know(known)
        self._gauges = measurements.tanks
        self._is_stopped = measurements.is_stopped
        self.finder.follow(known)
        gauges_t = measurements.latest_levels_t
        progress = self._progress
        order = self.pump.order
        if progress:
            is_seen_by_trim = isinstance(self.ungauged_operation, list)
            self.pump.sense(progress.noise_to_do_t, gauges_t, floating if is_seen_by_trim else None)
            self._count_down(measurements, progress, floating)
            return
        if order:
            self.pump.sense(order.noise_t, gauges_t, floating if order.trim_m_per_t else None)
        if known.is_berthed:
            self._state.slack_before = None

    def _count_down(
        self, measurements: Measurements, progress: Progress, floating: Floating | None
    ) -> None:
        known = self._known
        record = progress.record
        operation_before = progress.next_operation
        progress.follow_boxes(known.condition.box)
        if known.silent_tanks.intersection(progress.noise_to_do_t):
            # After a restart, the gauges need a moment to be received again.
            if record.phase != Phase.PAUSED or known.time_s - record.since_s > self._window_s:
                self._move_to(Phase.CANCELLED, Reason.TANK_GAUGE_LOST)
            return

        levels_t = known.ship.tanks.levels_t(known.levels_t | measurements.latest_levels_t)
        implied_t = progress.follow(levels_t, measurements.tanks)
        if implied_t is not None:
            self._feedback.append(feedback.WaterPumped(implied_t))
        if progress.next_operation != operation_before:
            self._open_operation(measurements.now_s)
        if implied_t is None:
            self._move_to(Phase.CANCELLED, Reason.WATER_WENT_ELSEWHERE)
        elif self._is_forbidden:
            self._move_to(Phase.CANCELLED, Reason.OPERATION_FORBIDDEN)
        elif progress.next_operation is None:
            self._move_to(Phase.DONE)
            # The smoothed draughts need one window to catch up.
            rest_s = self._window_s if floating else 0.0
            done = (because(Reason.PLAN_DONE),)
            self.finder.search.rest(
                measurements.now_s + rest_s, done, _outlook_after(record.decision)
            )
            self._pump_back.note(known, record.decision.back)

    # The second half

    def review(self, now_s: float, estimate: ShipEstimate, permission: Permission) -> None:
        """Check the plan in force, or look for a new one."""
        self._know(estimate.known)
        self._operation = estimate.operation
        if self._state.plan:
            self._state.plan.astray = estimate.operation.is_astray
        was_due = self._pump_back.is_due
        self._pump_back.review(estimate.known)
        if self._pump_back.is_due and not was_due:
            # The alarm must not come without its plan.
            self.finder.search.reconsider()
        if permission.allowed is Allowed.NO_PLAN:
            self.forbid_plans(permission.causes, estimate.now.no_advice)
            return
        if permission.allowed is Allowed.PLANS_FOR_LIMITS and self._set_aside_plan_for_trim(
            estimate
        ):
            return

        request = self.finder.request(estimate, permission.allowed)
        self._request = request
        self._is_steady = not estimate.now.unsteady
        self._follow_circumstances(estimate, request)
        self._make_way_for_arrival()
        if self._progress:
            self._check_plan(now_s, estimate, request, self._progress)
        self._sounded_tanks.clear()
        self.pump.review()
        if self._progress is None:
            self._look_for_a_plan(now_s, estimate, request)
        self._show_outlook()

    def forbid_plans(self, causes: Causes, no_advice: Causes = ()) -> None:
        """No plan may be shown just now, for the `causes` or because there is no advice."""
        self.no_plan = causes
        self._take_off_display(
            next((cause.reason for cause in (*causes, *no_advice)), Reason.OUT_OF_TABLE)
        )

    def _set_aside_plan_for_trim(self, estimate: ShipEstimate) -> bool:
        """There is no trim advice, so a plan for a saving or a trial cannot be shown.

        Return True if it is paused.
        """
        record = self._state.plan
        if record is None or record.decision.purpose in FOR_LIMITS:
            return False
        if estimate.exceeded_limits or self._pump_back.is_due:
            self._move_to(Phase.CANCELLED, Reason.LIMIT_COMES_FIRST)
            return False
        self.forbid_plans((), estimate.now.no_advice)
        return True

    def _take_off_display(self, reason: Reason) -> None:
        self.reach = None
        self.pump_back = None
        self._request = None
        self._check.repeat_soon()
        self.finder.search.abandon()
        record = self._state.plan
        if record and (
            record.phase == Phase.FOUND or not (record.may_run_unseen or self._is_started)
        ):
            self._move_to(Phase.CANCELLED, reason)
        elif record and record.phase != Phase.PAUSED:
            self._move_to(Phase.PAUSED)
        elif record and self._known.time_s - record.since_s > _LONGEST_PAUSE_S:
            self._move_to(Phase.CANCELLED, Reason.PAUSED_TOO_LONG)
        elif record and self.pump.order and (order := self._stop_order()):
            # A paused plan is still counted down, and so is its alarm.
            self.pump.order.operation = order.operation
        was_raised = self.pump.raised
        self.pump.review()
        if self.pump.raised and not was_raised:
            self._ask_how_much_was_pumped()

    def _ask_how_much_was_pumped(self) -> None:
        """An interrupted operation in tanks without gauges is not ordered again until their
        contents are entered.
        """
        steps = self.ungauged_operation
        if isinstance(steps, list):
            names = self._known.ship.tanks.names
            self._expire(
                [names[tank] for step in steps for tank in step.tanks], Reason.OPERATION_INTERRUPTED
            )

    def _follow_circumstances(self, estimate: ShipEstimate, request: Request) -> None:
        """A plan that nobody can have started makes way for a new one when the ship is known
        otherwise.
        """
        sailing = request.sailing
        circumstances = (
            estimate.known.revision,
            estimate.known.gauged_tanks,
            request.in_port,
            sailing.heavy_weather,
            bool(estimate.exceeded_limits),
        )
        # After a restart, nothing is known to have changed for the stored plan.
        is_first_review = self._circumstances is None
        if circumstances != self._circumstances or self._has_new_entry:
            if not (is_first_review and self._progress):
                self._make_way(in_port=request.in_port)
            self._check.repeat_soon()
        self._circumstances = circumstances
        self._has_new_entry = False

        # When the weather or the depth becomes known or unknown, a plan stays if it still passes.
        surroundings_known = (sailing.weather_is_known, sailing.depth_is_known)
        if self._surroundings_known not in (None, surroundings_known):
            self._check.repeat_soon()
            if self._progress is None:
                self.finder.search.reconsider()
        self._surroundings_known = surroundings_known

    def _make_way(self, *, in_port: bool) -> None:
        if self._progress is None:
            self.finder.search.reconsider()
        elif self._progress.counted.shifts and not in_port:
            self._move_to(Phase.CANCELLED, Reason.LEFT_PORT)
        elif not self._is_started and not self._pump_may_run(self._stop_order()):
            self._move_to(Phase.CANCELLED, Reason.CONDITION_CHANGED)

    def _make_way_for_arrival(self) -> None:
        """A plan for a saving that nobody has started must not hide that it is time
        to pump back.
        """
        record = self._state.plan
        if (
            record
            and record.decision.back_without_plan
            and self._pump_back.is_due
            and not self._is_started
        ):
            self._move_to(Phase.CANCELLED, Reason.LIMIT_COMES_FIRST)

    def _look_for_a_plan(self, now_s: float, estimate: ShipEstimate, request: Request) -> None:
        pump_must_stop = self.pump.raised or self._tanks_are_expiring
        found = self.finder.look(now_s, estimate, request, pump_must_stop=pump_must_stop)
        self.no_plan = self.finder.no_plan
        if found is None:
            return
        decision, asked = found
        self._progress = Progress.of_new(
            estimate.now.ship, decision, asked.loading.levels_t, self._gauges
        )
        self._state.plan = self._progress.record
        self._state.plan.waits_for_start = self._officer_can_answer
        self._open_operation(now_s)
        self._check.repeat_soon()
        self._check_plan(now_s, estimate, request, self._progress)

    def _check_plan(
        self, now_s: float, estimate: ShipEstimate, request: Request, progress: Progress
    ) -> None:
        gauges_t = {name: tank.latest_t for name, tank in self._gauges.items()}
        estimate = replace(estimate, operation=self._operation)
        outcome = self._check.check(now_s, estimate, request, progress, gauges_t)
        if isinstance(outcome, Reason):
            self._move_to(Phase.CANCELLED, outcome)
            self.finder.search.dropped(now_s)
            self.no_plan = self.finder.search.no_plan
        elif outcome is not None:
            self._show(progress.record, outcome)

    def _show(self, record: PlanInForce, plan: Plan) -> None:
        if record.phase == Phase.FOUND:
            self._state.last_id += 1
            self.pump.forget()
        record.shown = structs.replace(
            plan, id=self._state.last_id, state="started" if record.begun else "proposed"
        )
        if record.phase == Phase.FOUND:
            self._move_to(Phase.PROPOSED)
        self._move_to(Phase.STARTED if self._is_started else Phase.PROPOSED)
        self.no_plan = ()
        self.pump.end()

    def _show_outlook(self) -> None:
        """Say what the ballast can reach, and what must be pumped back for the arrival."""
        known = self._known
        plan = self.plan
        search = self.finder.search
        if self._progress and plan:
            decision = self._progress.record.decision
            self.reach = decision.reach
            self.pump_back = plan.pump_back
            if decision.purpose == "arrival":
                self._pump_back.note(known, decision.pumping)
            elif decision.purpose == "saving" and self._is_started:
                self._pump_back.note(known, decision.back or decision.back_without_plan)
            elif decision.purpose == "saving":
                unseen = decision.back if self._progress.record.may_run_unseen else []
                self._pump_back.note(known, decision.back_without_plan or unseen)
        else:
            self.reach = search.outlook.reach
            self.pump_back = pump_back(known.ship, search.outlook.back, known.passage_left_h or 0.0)
            if search.back is not None:
                self._pump_back.note(known, search.back)
        self._pump_back.review(known)

    # The one place where a plan's phase changes

    def _move_to(self, phase: Phase, reason: Reason | None = None) -> None:
        """Change the phase of the plan in force, log that, and see to its pump."""
        progress = self._progress
        assert progress is not None
        record = progress.record
        before = record.phase
        if phase == before:
            return
        record.phase = phase
        record.since_s = self._known.time_s
        if phase == Phase.PROPOSED and before == Phase.FOUND:
            self._log("given", record)
        elif phase == Phase.STARTED and not record.begun:
            assert record.shown is not None
            record.begun = True
            record.shown = structs.replace(record.shown, state="started")
            self._log("started", record)
        elif phase == Phase.PAUSED and (order := self._stop_order()):
            self.pump.begin(order, begun=record.begun and not self._operation.is_stalled)
        elif phase in _ENDS:
            if record.shown:
                self._log(_ENDS[phase], record, reason)
                self._watch_pump_after_plan_ends(progress, was_paused=before == Phase.PAUSED)
            self._forget_plan(progress)

    def _log(self, state: LoggedState, record: PlanInForce, reason: Reason | None = None) -> None:
        assert record.shown is not None
        self.changes.append(PlanChange(state, record.shown, reason))

    def _watch_pump_after_plan_ends(self, progress: Progress, *, was_paused: bool) -> None:
        """Decide whether the crew must be told to stop the pump of a plan that has just ended."""
        order = self._stop_order()
        if order is None or (
            self._was_just_sounded(order) and not (progress.started or progress.record.begun)
        ):
            # Nothing is left to pump, or fresh soundings show that no water has moved.
            self.pump.end()
            return
        order.withdrawn = True
        if self._operation.is_begun or self.pump.may_run(order):
            self._expire(order.noise_t, Reason.PUMP_MAY_HAVE_RUN)
        earlier_order = self.pump.order
        if earlier_order is not None:
            # The plan was paused first. An alarm that is still unacknowledged carries over.
            order.raised = earlier_order.raised
            self.pump.begin(order, begun=False)
        elif not was_paused:
            self.pump.begin(order, begun=progress.record.begun)

    def _forget_plan(self, progress: Progress) -> None:
        record = progress.record
        tanks = self._known.ship.tanks
        if (
            progress.started
            and record.decision.purpose == "saving"
            and self._state.slack_before is None
        ):
            self._state.slack_before = int(tanks.slack_count(tanks.levels_t(record.start_t)))
        has_unmarked_restows = record.shown is not None and bool(progress.counted.shifts)
        if (
            has_unmarked_restows
            and record.phase == Phase.CANCELLED
            and (record.begun or not self._is_stopped)
        ):
            self._feedback.append(feedback.CargoMayHaveMoved(Reason.RESTOWS_NOT_MARKED))
        self._state.plan = None
        self._progress = None
        self._is_forbidden = False
        self._open_operation(-math.inf)
        self.finder.search.reconsider()

    # Small helpers

    def _know(self, known: KnownCondition) -> None:
        self._known = known
        self.pump.time_s = known.time_s

    @property
    def _is_started(self) -> bool:
        """The officer has said so, or a sensor or an entry has shown it."""
        progress = self._progress
        return progress is not None and (
            progress.record.begun or progress.started or self._operation.is_begun
        )

    def _pump_may_run(self, order: StopOrder | None) -> bool:
        return order is not None and not self._was_just_sounded(order) and self.pump.may_run(order)

    def _was_just_sounded(self, order: StopOrder) -> bool:
        return bool(order.tanks & self._sounded_tanks)

    @property
    def _tanks_are_expiring(self) -> bool:
        """This review has made tank contents expire, and the estimate does not show that yet."""
        events = (
            event for event in self._feedback if isinstance(event, feedback.TankContentsExpired)
        )
        return any(event.tanks - self._known.gauged_tanks for event in events)

    def _expire(self, tanks: Iterable[str], reason: Reason) -> None:
        self._feedback.append(feedback.TankContentsExpired(frozenset(tanks), reason))

    def _open_operation(self, since_s: float, *, is_astray: bool = False) -> None:
        self._operation = self._operation.of_next_operation(is_astray=is_astray)
        self._feedback.append(feedback.OperationOpened(since_s, is_astray))

    def _stop_order(self) -> StopOrder | None:
        """Return the order to stop the operation that a crew would be pumping now."""
        progress = self._progress
        steps = progress.next_operation if progress else None
        if progress is None or not isinstance(steps, list):
            return None
        ungauged = self.ungauged_operation
        if isinstance(ungauged, list):
            steps = self._operation.counted(steps, ungauged)
        return StopOrder(
            pumping_operation(self._known.ship, steps),
            progress.noise_to_do_t,
            self._operation.trim_m_per_t,
            self._known.time_s,
            may_run_unseen=progress.record.may_run_unseen or self._is_started,
        )


def _outlook_after(decision: Decision) -> Decision:
    """Return what is known without asking the planner again, once a plan is done."""
    if decision.purpose == "saving" and decision.reach:
        return Decision(back=decision.back, reach=Reach(short_of_best=decision.reach.short_of_best))
    return Decision()
