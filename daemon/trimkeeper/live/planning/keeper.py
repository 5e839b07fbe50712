"""Leads a plan through its life. It stays as it is, counting down, for as long as it is safe and worth doing."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from msgspec import structs

from trimkeeper.advice.ballast.pumping import Pumping, changes_of_t
from trimkeeper.advice.documents import Plan, Step
from trimkeeper.advice.plans import Decision, Request, assess, pumping_step, shift_step
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.files.config import AdviceSettings
from trimkeeper.live.condition.declared import Declaration
from trimkeeper.live.condition.keeper import BaselineKeeper
from trimkeeper.live.condition.reckoning import Drift
from trimkeeper.live.planning.progress import Progress
from trimkeeper.live.planning.pump_watch import UNSEEN, PumpWatch
from trimkeeper.live.planning.record import Phase, PlanInForce, Planning, StopOrder
from trimkeeper.live.planning.search import Search
from trimkeeper.live.planning.solver import Solver
from trimkeeper.live.planning.unseen_step import UnseenStep, effect_of
from trimkeeper.live.sensing.channel import Channel
from trimkeeper.live.sensing.floating import Floating
from trimkeeper.live.state import State
from trimkeeper.live.stillness import Stillness
from trimkeeper.records import PlanChange, Problems
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import Afloat, Loading
from trimkeeper.ship.model import Ship

# While nothing has moved, the full checks are run only this often.
_RECHECK_S = 60.0
_LONGEST_HOLD_S = 3600.0
STOP_FIRST = "Stop the pump, and acknowledge the alarm."
PASSAGE_OVER = "The declared passage is over. Declare the hours that are still to go."


@dataclass(frozen=True)
class Situation:
    """All that a plan is made and checked on."""

    ship: Ship
    state: State
    loading: Loading


class PlanKeeper:
    def __init__(
        self, baseline: BaselineKeeper, solver: Solver, settings: AdviceSettings, window_s: float, planning: Planning
    ) -> None:
        self._baseline, self._settings, self._window_s, self._planning = baseline, settings, window_s, planning
        self.search = Search(solver, window_s)
        self.pump = PumpWatch(baseline, window_s, planning)
        self.unseen = UnseenStep(settings.trim_moved_m, window_s)
        self.changes: list[PlanChange] = []
        self.no_plan: str | None = None
        self.heel_assumed = False
        self._progress = Progress(baseline.ship, planning.plan) if planning.plan else None
        self._gauges: dict[str, Channel] = {}
        self._trim_m_per_t = 0.0
        self._checked = Stillness(_RECHECK_S)
        self._circumstances: object = None
        self._sounded: set[str] = set()
        self._forbidden = self._outdated = False

    @property
    def plan(self) -> Plan | None:
        """On show."""
        record = self._planning.plan
        return record.shown if record and record.phase in (Phase.OFFERED, Phase.STARTED) else None

    @property
    def open_step(self) -> tuple[int, int, Step] | None:
        """The plan's id, the step's number and the step, if it is the crew's to mark as done; also while it is held."""
        progress, step = self._progress, self._unseen_step()
        if progress is None or progress.record.shown is None or step is None:
            return None
        number = len(progress.finished) + len(progress.shifted) + 1
        ship, condition = self._baseline.ship, self._baseline.condition
        return (
            self._planning.last_id,
            number,
            shift_step(step, condition) if isinstance(step, Shift) else pumping_step(ship, step),
        )

    @property
    def serial(self) -> int:
        """Changes when a plan comes or goes."""
        return self._planning.last_id if self._progress else -1

    def problems(self) -> Problems:
        return self.search.problems | self.pump.problems()

    # What the crew says

    def redeclared(self, old: Condition, declaration: Declaration) -> None:
        """Before the baseline takes it. New levels may be the plan being carried out."""
        new, progress = declaration.condition, self._progress
        self.pump.sounded(declaration.levels_t)
        self._sounded.update(declaration.levels_t)
        self._outdated = True
        if progress is None:
            return
        if self.unseen.begun and declaration.anew & {"draughts", "gm", "heel"}:
            self._baseline.lapse_levels(progress.noise_to_do_t, "The condition was declared in the middle of a step.")
        self._forbidden |= progress.forbidden_by(old, new)

    def mark_done(self) -> Declaration | None:
        """The open step has been carried out in full. For a shift, returns the bay plan that follows."""
        step, condition = self._unseen_step(), self._baseline.condition
        self._baseline.step_marked()
        if isinstance(step, Shift):
            place = dict(zip(("bay", "row", "tier"), step.target, strict=True))
            boxes = (structs.replace(box, **place) if box.id == step.id else box for box in condition.box)
            return Declaration(structs.replace(condition, box=tuple(boxes)))
        if step:
            self._baseline.pumped(changes_of_t(self._baseline.ship, step))
        return None

    # Each review: first `follow`, then `hold` or `review`

    def resume(self, now_s: float) -> None:
        """The daemon has started. A plan from before is held until it has been checked."""
        if record := self._planning.plan:
            self.unseen.open(-math.inf if record.begun else now_s)
            self.unseen.astray = record.astray
        self.hold(None)

    def follow(self, now_s: float, floating: Floating | None, gauges: dict[str, Channel]) -> None:
        """Counts the plan down and watches its pump, whether or not it is on show."""
        baseline, self._gauges = self._baseline, gauges
        gauges_t, order = {name: channel.recent for name, channel in gauges.items()}, self.pump.order
        if self._progress:
            by_trim = isinstance(self._unseen_step(), Pumping)
            self.pump.sense(self._progress.noise_to_do_t, gauges_t, floating if by_trim else None)
        elif order:
            self.pump.sense(order.noise_t, gauges_t, floating if order.trim_m_per_t else None)
        if (progress := self._progress) is None:
            return
        step_before = progress.next_step
        progress.follow_boxes(baseline.condition.box)
        if self._awaits_gauges(progress):
            return
        implied_t = progress.follow(
            baseline.ship.tanks.levels_t(baseline.levels_t(baseline.record.levels) | gauges_t), gauges
        )
        if implied_t is not None:
            baseline.pumped(implied_t)
        if progress.next_step != step_before:
            self.unseen.open(now_s)
        if implied_t is None or self._forbidden:
            self._end("withdrawn")
        elif progress.next_step is None:
            self._end("done")
            self.search.rest(now_s + self._window_s * bool(floating and floating.by), "The plan is carried out.")

    def _awaits_gauges(self, progress: Progress) -> bool:
        """A plan cannot be followed through a tank whose gauge is silent. After a restart, that takes a moment."""
        if not set(self._baseline.silent_tanks).intersection(progress.noise_to_do_t):
            return False
        record = progress.record
        if record.phase != Phase.HELD or self._baseline.time_s - record.since_s > self._window_s:
            self._end("withdrawn")
        return True

    def estimate(self, now_s: float, floating: Floating, drift: Drift | None) -> None:
        """How much of the next step is done, where no tank gauge shows that."""
        ship, step = self._baseline.ship, self._unseen_step()
        before = Afloat(floating.afloat.displacement_t, floating.afloat.trim_m - self.unseen.unentered.trim_m)
        effect = effect_of(ship, self._baseline.condition, before, step) if step else None
        self.unseen.follow(ship, now_s, floating, drift, effect)
        if self._planning.plan:
            self._planning.plan.astray = self.unseen.astray
        self._trim_m_per_t = 0.0
        if effect and self.unseen.visible and isinstance(step, Pumping):
            self._trim_m_per_t = effect[0].trim_m / step.tonnes

    def hold(self, why: str | None) -> None:
        """No plan may be shown just now. Whatever comes after is checked before it is."""
        self.no_plan = why
        self._checked.forget()
        self.search.abandon()
        record, now_s = self._planning.plan, self._baseline.time_s
        if record and record.phase == Phase.FOUND:
            self._end("withdrawn")
        elif record and record.phase != Phase.HELD:
            record.phase, record.since_s = Phase.HELD, now_s
            if order := self._stop_order():
                self.pump.begin(order, record.begun and not self.unseen.stalled)
        elif record and now_s - record.since_s > _LONGEST_HOLD_S:
            self._end("withdrawn")
        elif record and self.pump.order and (order := self._stop_order()):
            # A held plan is still counted down, and so is its alarm.
            self.pump.order.step = order.step
        self.pump.review()

    def review(self, now_s: float, situation: Situation) -> None:
        baseline, state = self._baseline, situation.state
        circumstances = (baseline.revision, state.in_port, state.sailing.heavy_weather, baseline.gauged)
        if circumstances != self._circumstances or self._outdated:
            if self._circumstances is not None or not self._progress:
                self._make_way(state.in_port)
            self._circumstances = circumstances
            self._checked.forget()
        self._outdated = False
        if self._progress:
            self._check(now_s, situation, self._progress)
        self._sounded.clear()
        self.pump.review()
        if self._progress:
            return
        if self.pump.raised or baseline.lapsed_tanks:
            self.no_plan = STOP_FIRST
        elif baseline.passage_left_h == 0:
            self.no_plan = PASSAGE_OVER
        elif state.unsteady:
            self.no_plan = state.unsteady
        elif found := self.search.look(situation.ship, now_s, lambda: self._request(situation, situation.loading)):
            self._adopt(now_s, situation, *found)
        else:
            self.no_plan = self.search.no_plan

    # The steps of that

    def _make_way(self, in_port: bool) -> None:
        """The ship is known otherwise than the plan was made for. It stays only if it may have been begun."""
        if (progress := self._progress) is None:
            self.search.reconsider()
        elif (progress.remaining.shifts and not in_port) or not self._may_have_begun(progress):
            self._end("withdrawn")

    def _may_have_begun(self, progress: Progress) -> bool:
        if progress.started or self.unseen.begun:
            return True
        order = self._stop_order()
        return order is not None and not self._just_sounded(order) and self.pump.may_run(order)

    def _just_sounded(self, order: StopOrder) -> bool:
        return order.step.source in self._sounded or order.step.target in self._sounded

    def _request(self, situation: Situation, loading: Loading) -> Request:
        state, left_h = situation.state, self._baseline.passage_left_h
        condition = structs.replace(self._baseline.condition, passage_h=left_h)
        return Request(
            state.sailing, loading, condition, self._settings.least_saving_percent, True, in_port=state.in_port
        )

    def _adopt(self, now_s: float, situation: Situation, decision: Decision, asked: Request) -> None:
        self._progress = Progress.of_new(situation.ship, decision, asked.loading.levels_t, self._gauges)
        self._planning.plan = self._progress.record
        self._checked.forget()
        self.unseen.open(now_s)
        self._check(now_s, situation, self._progress)

    def _check(self, now_s: float, situation: Situation, progress: Progress) -> None:
        ship, loading, record, left = situation.ship, situation.loading, progress.record, progress.remaining
        gauges_t = ship.tanks.levels_t({name: channel.recent for name, channel in self._gauges.items()})
        levels_t = progress.steadied_t(np.where(np.isnan(gauges_t), loading.levels_t, gauges_t))
        step = progress.next_step
        if isinstance(step, Pumping) and self.unseen.begun:
            rest = self.unseen.counted(step)
            levels_t = levels_t + changes_of_t(ship, replace(step, tonnes=step.tonnes - rest.tonnes))
            left = replace(left, pumping=[rest, *left.pumping[1:]])
            # The trim does not show which side the water is on, and a seaway can move it too.
            loading = replace(loading, heel_assumed=True)
        marks = _marks(situation, [step.tonnes for step in left.pumping], levels_t)
        if not self._checked.moved(now_s, marks):
            return
        request = self._request(situation, loading.with_levels(ship, levels_t))
        plan, failing = assess(ship, request, left)
        begun = progress.started or self.unseen.begun
        least_percent = request.least_saving_percent / 2
        if plan is None or failing or plan.saving.fuel_percent < (-least_percent if begun else least_percent):
            self._end("withdrawn")
            self.search.dropped(now_s)
            self.no_plan = self.search.no_plan
        elif plan.passage_saving_kg <= 0 and not begun:
            self._end("withdrawn")
        else:
            done = [shift_step(shift, request.condition) for shift in progress.shifted]
            done += [pumping_step(ship, step) for step in progress.finished]
            self.heel_assumed = loading.heel_assumed
            self._show(record, structs.replace(plan, done=tuple(done)), begun)

    def _show(self, record: PlanInForce, plan: Plan, begun: bool) -> None:
        if record.phase == Phase.FOUND:
            self._planning.last_id += 1
            self.pump.forget()
        plan = structs.replace(plan, id=self._planning.last_id)
        if record.phase == Phase.FOUND:
            self.changes.append(PlanChange("given", plan))
        if begun and not record.begun:
            self.changes.append(PlanChange("started", plan))
        record.shown, record.begun, self.no_plan = plan, record.begun or begun, None
        record.phase = Phase.STARTED if record.begun else Phase.OFFERED
        self.pump.end()

    def _end(self, how: Literal["done", "withdrawn"]) -> None:
        progress, order = self._progress, self._stop_order()
        assert progress is not None
        if progress.record.shown:
            self.changes.append(PlanChange(how, progress.record.shown))
        if progress.record.shown and order:
            order.withdrawn, held = True, self.pump.order
            if not self._just_sounded(order) or progress.started:
                if self.unseen.begun or self.pump.may_run(order):
                    self._baseline.lapse_levels(order.noise_t, UNSEEN)
                # One that was held has had its alarm already, unless that is still to be answered.
                if progress.record.phase != Phase.HELD or held:
                    order.raised = bool(held and held.raised)
                    self.pump.begin(order, progress.record.begun and not held)
            else:
                self.pump.end()
        elif progress.record.shown:
            self.pump.end()
        self._planning.plan = self._progress = None
        self._forbidden = False
        self.unseen.open(-math.inf)
        self.search.reconsider()
        self.no_plan = self.search.no_plan

    def _unseen_step(self) -> Pumping | Shift | None:
        """The next step, unless a tank gauge shows it."""
        fitted = self._baseline.gauged.union(self._baseline.silent_tanks)
        return self._progress.unseen_step(fitted) if self._progress else None

    def _stop_order(self) -> StopOrder | None:
        """For the step that a crew would be pumping now."""
        progress = self._progress
        if progress is None or not isinstance(progress.next_step, Pumping):
            return None
        step = pumping_step(self._baseline.ship, self.unseen.counted(progress.next_step))
        return StopOrder(step, progress.noise_to_do_t, self._trim_m_per_t, self._baseline.time_s)


def _marks(situation: Situation, steps_t: list[float], levels_t: Floats) -> list[float]:
    """What a plan's checks rest on, each in steps well inside the margin that the plan keeps."""
    sailing, loading = situation.state.sailing, situation.loading
    levels = np.nan_to_num(levels_t / situation.ship.tanks.capacity_t / 0.005, nan=-9).tolist()
    floating = [sailing.speed_kn / 0.1, sailing.afloat.trim_m / 0.008, math.log(sailing.afloat.displacement_t) / 0.002]
    doubts = [loading.doubt.trim_m / 0.008, loading.doubt.kg_m / 0.005, 2.0 * loading.heel_assumed]
    return [*floating, *doubts, 100 * sum(steps_t), *levels]
