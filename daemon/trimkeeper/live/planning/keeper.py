"""Keeps advice calm: a plan stays as it is, counting down, for as long as it is safe and worth doing."""

import math
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from msgspec import structs

from trimkeeper.advice.documents import Plan
from trimkeeper.advice.plans import Decision, Request, cannot_plan, describe, pumping_step, shift_step
from trimkeeper.files.config import AdviceSettings
from trimkeeper.live.condition.level_watch import LevelWatch
from trimkeeper.live.planning.progress import Progress
from trimkeeper.live.planning.solver import Solver
from trimkeeper.live.state import State, Tracker
from trimkeeper.records import PlanChange, Problems
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import ACROSS, tank_sums

REVIEW_S = 10.0
# While nothing has moved, the full checks are run only this often.
_RECHECK_S = 60.0
_RETRY_S = 60.0
_WAVERING_S = 1800.0
_STIRRED_M = 0.025
LEVELS_NEEDED = "The trim has moved but the declared condition has not. Declare new tank levels, or a new bay plan."


class PlanKeeper:
    def __init__(
        self, tracker: Tracker, solver: Solver, settings: AdviceSettings, window_s: float, memory: dict[str, Any]
    ) -> None:
        self._tracker, self._solver, self._settings, self._window_s = tracker, solver, settings, window_s
        self._memory = memory
        self._watch = LevelWatch(tracker, settings.trim_moved_m, window_s, memory)
        self.plan: Plan | None = None
        self.no_plan: str | None = None
        self.heel_assumed = False
        self.changes: list[PlanChange] = []
        self.problems: Problems = {}
        self._progress: Progress | None = None
        self.given: tuple[Plan, Request] | None = None
        """The plan as last shown and what it was worked out from, also while it is withheld."""
        self._upright_t: Floats | None = None
        self._asked: tuple[State, Request] | None = None
        self._answer: Future[Decision] | None = None
        self._in_port = False
        self._checked: tuple[float, list[float]] | None = None
        self._review_s = self._rest_s = self._dropped_s = -math.inf

    def redeclared(self, old: Condition, new: Condition) -> None:
        """New levels may be the plan being carried out; anything else calls for a new one, unless it has begun."""
        under_way = self._progress is not None and (
            self._progress.started or (new.tanks, new.box) != (old.tanks, old.box)
        )
        shifts = {shift.id for shift in self._progress.decision.shifts} if self._progress else set()
        other_boxes = {box.id for box in set(old.box) ^ set(new.box)} - shifts
        if old.ballast != new.ballast or other_boxes or not under_way:
            self._end("withdrawn")
        self._reconsider()

    def _reconsider(self) -> None:
        self._checked = None
        self._asked, self._answer, self._review_s, self._rest_s = None, None, -math.inf, -math.inf

    def pause(self) -> None:
        """Advice is suspended: whatever comes after must be checked before it is shown."""
        self._review_s, self._checked = -math.inf, None

    def update(self, now_s: float, state: State, gauged: list[str]) -> None:
        tracker = self._tracker
        if not (gauged or tracker.condition.tanks or tracker.condition.box or self._progress):
            self.no_plan, self.problems = None, {}
            return
        if state.in_port != self._in_port:
            self._in_port = state.in_port
            if not (self._progress and self._progress.started and not self._progress.remaining.shifts):
                self._end("withdrawn")
            self._reconsider()
        if self._answer:
            self._collect(now_s)
        if now_s < self._review_s:
            return
        if tracker.tanks_settling(now_s):
            self.plan, self.no_plan = None, "Waiting for the tank levels to steady."
            return
        self._review_s = now_s + min(REVIEW_S, self._window_s)
        self.problems.pop("levels_needed", None)
        if self._watch.outdated(now_s, state, gauged):
            self._withhold()
            return
        if self._progress:
            self._review(now_s, state, self._progress)
        if not (self._progress or self._answer) and now_s >= self._rest_s:
            self._ask(now_s, state)

    def _withhold(self) -> None:
        self.problems["levels_needed"] = ("warning", LEVELS_NEEDED)
        self.plan, self.no_plan = None, LEVELS_NEEDED

    def _request(self, now_s: float, state: State) -> Request:
        ship, loading = self._tracker.ship, self._tracker.loading(now_s, state)
        if loading.heel_assumed and self._upright_t is not None:
            # Upright when the plan began, not half-way between a port tank and its starboard twin.
            upright_t = np.where(np.isnan(self._upright_t + loading.levels_t), loading.levels_t, self._upright_t)
            loading.sums[ACROSS] += (tank_sums(ship, loading.levels_t) - tank_sums(ship, upright_t))[ACROSS]
        self.heel_assumed = loading.heel_assumed
        least_percent = self._settings.least_saving_percent
        return Request(
            state.speed_kn,
            loading,
            self._tracker.condition,
            least_percent,
            noisy=state.trim_measured,
            in_port=state.in_port,
        )

    def _ask(self, now_s: float, state: State) -> None:
        if self._asked and _alike(self._asked[0], state) and self._same_levels(now_s, self._asked[1]):
            return
        request = self._request(now_s, state)
        self._asked = (state, request)
        self.no_plan = cannot_plan(self._tracker.ship, request)
        if self.no_plan is None:
            self._answer, self.no_plan = self._solver.submit(self._tracker.ship, request), "Working out a plan."
            self._collect(now_s)

    def _same_levels(self, now_s: float, request: Request) -> bool:
        reach_t = 0.03 * self._tracker.ship.tanks.capacity_t
        return bool(
            (
                np.abs(np.subtract(*np.nan_to_num([self._tracker.levels_t(now_s), request.loading.levels_t], nan=-1e9)))
                <= reach_t
            ).all()
        )

    def _collect(self, now_s: float) -> None:
        assert self._asked is not None
        if self._answer is None or not self._answer.done():
            return
        answer, self._answer = self._answer, None
        if failure := answer.exception():
            self.problems["planner_failed"] = ("warning", f"The planner failed ({failure}). Trim advice goes on.")
            self._asked, self._rest_s, self.no_plan = None, now_s + _RETRY_S, "The planner failed."
            return
        self.problems.pop("planner_failed", None)
        self.no_plan = (decision := answer.result()).no_plan
        self._rest_s = now_s + self._window_s / 2
        if decision.outside_limits:
            # A centimetre may put that right, so it is asked again even if the ship seems to lie as it did.
            self._asked, self._rest_s = None, now_s + 2 * self._window_s
        elif decision.no_plan is None:
            start_t = self._asked[1].loading.levels_t
            self._progress = Progress(self._tracker.ship, decision, start_t)
            self._upright_t = start_t if self._upright_t is None else self._upright_t
            self._review_s = -math.inf

    def _review(self, now_s: float, state: State, progress: Progress) -> None:
        ship, was_started = self._tracker.ship, progress.started
        if not progress.follow(self._tracker.levels_t(now_s, recent=True)):
            return self._end("withdrawn")
        progress.follow_boxes(self._tracker.condition.box)
        remaining = progress.remaining
        if not (remaining.pumping or remaining.shifts):
            self._end("done")
            self._rest_s, self.no_plan = (now_s + self._window_s * state.trim_measured, "The plan is carried out.")
            return None
        marks = self._marks(now_s, state, progress)
        if self.plan and self._checked and now_s < self._checked[0] + _RECHECK_S and _near(self._checked[1], marks):
            return None
        self._checked = (now_s, marks)
        request = self._request(now_s, state)
        counted_t = np.where(
            np.isnan(request.loading.levels_t + progress.start_t), request.loading.levels_t, progress.levels_t
        )
        request = replace(request, loading=request.loading.with_levels(ship, counted_t))
        plan = describe(ship, request, remaining)
        least_percent = -request.least_saving_percent / 2 if progress.started else request.least_saving_percent / 2
        if (
            plan is None
            or plan.saving.fuel_percent < least_percent
            or any(check.state == "fail" for check in plan.checks)
        ):
            # Pumping that only the trim shows makes a plan seem to overshoot: it needs new levels, not a new plan.
            return self._withhold() if self.given and self._watch.moved_m > _STIRRED_M else self._drop(now_s)

        first = self.given is None
        if first:
            self._memory["plan_id"] = self._memory.get("plan_id", 0) + 1
        done = [shift_step(shift, request.condition) for shift in progress.shifted]
        done += [pumping_step(ship, step) for step in progress.finished]
        self.plan = structs.replace(plan, id=self._memory["plan_id"], done=tuple(done))
        self.no_plan, self.given = None, (self.plan, request)
        if first:
            self.changes.append(PlanChange("given", self.plan))
        if progress.started and not was_started:
            self.changes.append(PlanChange("started", self.plan))
        return None

    def _marks(self, now_s: float, state: State, progress: Progress) -> list[float]:
        """What a plan's checks rest on, each in steps well inside the margin that the plan keeps."""
        tracker, afloat = self._tracker, state.afloat
        levels = np.nan_to_num(tracker.levels_t(now_s) / tracker.ship.tanks.capacity_t / 0.01, nan=-9).tolist()
        floating = [state.speed_kn / 0.1, afloat.trim_m / 0.008, math.log(afloat.displacement_t) / 0.002]
        return [*floating, (tracker.heel_deg(now_s) or 0) / 0.02, 100 * sum(progress.done_t), *levels]

    def _drop(self, now_s: float) -> None:
        """A ship that lies right on a limit would get a plan and lose it again with every swell."""
        again, self._dropped_s = now_s - self._dropped_s < _WAVERING_S, now_s
        self._end("withdrawn")
        if again:
            self._rest_s, self._dropped_s = now_s + _WAVERING_S, now_s + _WAVERING_S
            self.no_plan = "The ship is too close to a limit for a plan that would hold."

    def _end(self, state: Literal["done", "withdrawn"]) -> None:
        if self.given:
            self.changes.append(PlanChange(state, self.given[0]))
        if state == "done" or not (self._progress and self._progress.started):
            self._upright_t = None
        self.plan = self.given = self._progress = self._asked = None
        self.no_plan = "Working out a plan."


def _near(then: list[float], now: list[float]) -> bool:
    return all(abs(a - b) < 1 for a, b in zip(then, now, strict=True))


def _alike(then: State, now: State) -> bool:
    return (
        abs(then.speed_kn - now.speed_kn) < 0.5
        and abs(then.afloat.trim_m - now.afloat.trim_m) < 0.08
        and abs(then.afloat.displacement_t / now.afloat.displacement_t - 1) < 0.01
    )
