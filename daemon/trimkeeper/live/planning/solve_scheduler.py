"""Asks the solver for a plan: when the ship has changed enough for the answer to change, and not more often."""

import math
from concurrent.futures import Future

import numpy as np

from trimkeeper.advice.ballast.pumping import Pumping, pumping_h
from trimkeeper.advice.decision import Decision, Request
from trimkeeper.advice.plans import cannot_plan, soon_exceeded, unmet_at_start
from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.live.alerts import alert_for
from trimkeeper.live.planning.solver import Solver
from trimkeeper.records import Problems
from trimkeeper.ship.model import Ship

WORKING = (because(Reason.PLANNING),)
# The planner gives these reasons only once it has worked out what the arrival needs.
_AFTER_PUMPING_BACK = (
    Reason.NO_SAVING,
    Reason.NO_TRIM_ADVICE,
    Reason.DECLINED,
    Reason.AGAINST_TRIALS,
    Reason.PASSAGE_OVER,
)
_RETRY_S = 60.0
_WAVERING_S = 1800.0
# Fuel moves the ship so slowly that its effect on the limits is looked at only this often.
_FUEL_CHECK_S = 600.0
# With arrival limits, the solver runs again after this share of the time until pumping back must begin, so that it is
# given in time; but not sooner than after these hours.
_ARRIVAL_STEP_SHARE, _ARRIVAL_STEP_H = 0.1, 0.15


class SolveScheduler:
    def __init__(self, solver: Solver, window_s: float) -> None:
        self._solver, self._window_s = solver, window_s
        self._asked: Request | None = None
        self._answer: Future[Decision] | None = None
        self._seen: tuple[float, Request] | None = None
        """The ship's state when it last changed."""
        self._barred = False
        self._fuel_check_s = -math.inf
        self._rest_s = self._dropped_s = -math.inf
        self.no_plan: Causes = WORKING
        self.outlook = Decision()
        """Of the last answer without a plan: what is within reach, and what is to be pumped back."""
        self.problems: Problems = {}

    @property
    def answered(self) -> bool:
        return self._answer is not None and self._answer.done()

    @property
    def back(self) -> list[Pumping] | None:
        """What the last answer says must be pumped back. None if it does not say."""
        says_so = self.outlook.back or any(cause.reason in _AFTER_PUMPING_BACK for cause in self.outlook.no_plan)
        return self.outlook.back if says_so else None

    def reconsider(self) -> None:
        """What was asked, and any rest, was for a ship that is known otherwise now."""
        self._asked, self._answer, self._rest_s, self.no_plan = None, None, -math.inf, WORKING
        self.outlook = Decision()

    def abandon(self) -> None:
        """An answer that is still to come could not be shown, and would be old by the time that it could."""
        if self._answer is not None:
            self.reconsider()

    def rest(self, until_s: float, why: Causes, outlook: Decision | None = None) -> None:
        self.reconsider()
        self._rest_s, self.no_plan, self.outlook = until_s, why, outlook or Decision()

    def dropped(self, now_s: float) -> None:
        """A ship that lies right on a limit would get a plan and lose it again with every swell."""
        again, self._dropped_s = now_s - self._dropped_s < _WAVERING_S, now_s
        self.reconsider()
        if again:
            self._dropped_s = now_s + _WAVERING_S
            self.rest(now_s + _WAVERING_S, (because(Reason.PLANS_KEEP_FAILING),))

    def look(self, ship: Ship, now_s: float, wanted: Request) -> tuple[Decision, Request] | None:
        """A plan with what it was asked for, once there is one."""
        if self._answer is None and now_s >= self._rest_s and self._worth_asking(ship, now_s, wanted):
            self._barred = False
            self._asked, self.no_plan = wanted, WORKING
            if plain := cannot_plan(ship, wanted):
                self.no_plan, self.outlook = plain.no_plan or WORKING, plain
            else:
                self._answer = self._solver.submit(ship, wanted)
        if self._answer is None or self._asked is None or not self._answer.done():
            return None
        answer, self._answer = self._answer, None
        if failure := answer.exception():
            failed = (because(Reason.SOLVER_FAILED, fault=str(failure)),)
            self.problems = alert_for(failed, name="planner_failed")
            self.rest(now_s + _RETRY_S, failed)
            return None
        decision, self.problems = answer.result(), {}
        if not decision.no_plan:
            return decision, self._asked
        self._rest_s, self.no_plan = now_s + self._window_s / 2, decision.no_plan
        self._barred, self.outlook = decision.outside_limits, decision
        return None

    def _worth_asking(self, ship: Ship, now_s: float, wanted: Request) -> bool:
        if self._asked is None or self._seen is None:
            self._seen = (-math.inf, wanted)
            return True
        if not lies_alike(ship, self._seen[1], wanted):
            self._seen = (now_s, wanted)
        if now_s - self._seen[0] < self._window_s:
            # The speed is changing, or water is being pumped: the answer would be out of date when it came.
            return False
        if not lies_alike(ship, self._asked, wanted) or self._nearer_arrival(ship, self._asked, wanted):
            return True
        if now_s >= self._fuel_check_s:
            self._fuel_check_s = now_s + _FUEL_CHECK_S
            if soon_exceeded(ship, wanted.loading) and not soon_exceeded(ship, self._asked.loading):
                return True
        # A centimetre may correct an exceeded limit, though the ship seems to float as before.
        return self._barred and not unmet_at_start(ship, wanted)

    def _nearer_arrival(self, ship: Ship, then: Request, now: Request) -> bool:
        spare_h = then.condition.planning_h - pumping_h(ship, self.outlook.back) - ship.spec.plans.arrival_reserve_h
        sailed_h = then.condition.planning_h - now.condition.planning_h
        return now.condition.arrival.limited and sailed_h > max(_ARRIVAL_STEP_SHARE * spare_h, _ARRIVAL_STEP_H)


def lies_alike(ship: Ship, then: Request, now: Request) -> bool:
    before, after = then.sailing.afloat, now.sailing.afloat
    levels_t, levels_then_t = now.loading.levels_t, then.loading.levels_t
    same_levels = np.isclose(levels_t, levels_then_t, rtol=0, atol=0.03 * ship.tanks.capacity_t, equal_nan=True)
    return (
        abs(then.sailing.speed_kn - now.sailing.speed_kn) < 0.5
        and abs(before.trim_m - after.trim_m) < 0.08
        and abs(before.displacement_t / after.displacement_t - 1) < 0.01
        and bool(same_levels.all())
    )
