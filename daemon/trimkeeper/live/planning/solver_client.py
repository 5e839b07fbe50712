"""Asks the solver for a plan, but only when the ship has changed enough to change the answer."""

import math

from trimkeeper.advice.ballast.pumping import Pumping, pumping_h
from trimkeeper.advice.decision import Decision, Request
from trimkeeper.advice.plans import cannot_plan, soon_exceeded, unmet_at_start
from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.live.alerts import alert_for
from trimkeeper.live.planning.scheduler import Scheduler, same_state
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
_REST_AFTER_FAILURE_S = 60.0
# If two plans are cancelled within this time, no plan is asked for during as long again.
_WAVERING_S = 1800.0
# Fuel moves the ship so slowly that its effect on the limits is looked at only this often.
_FUEL_CHECK_S = 600.0
# With arrival limits, the solver runs again after this share of the time until pumping back must
# begin, so that it is given in time; but not sooner than after these hours.
_ARRIVAL_STEP_SHARE = 0.1
_ARRIVAL_STEP_H = 0.15


class SolverClient:
    """Keeps the last request and its answer. `no_plan` says why there is no plan yet."""

    def __init__(self, solver: Solver, window_s: float) -> None:
        self._solver = solver
        self._window_s = window_s
        self._scheduler = Scheduler[Request, Decision]()
        self._asked: Request | None = None
        self._steady_state: Request | None = None
        """The ship's state when it last changed."""
        self._steady_since_s = -math.inf
        self._was_outside_limits = False
        self._fuel_check_s = -math.inf
        self._dropped_s = -math.inf
        self.no_plan: Causes = WORKING
        self.outlook = Decision()
        """The last answer without a plan.

        It says what is within reach, and what is to be pumped back.
        """
        self.problems: Problems = {}

    @property
    def answered(self) -> bool:
        return self._scheduler.has_answer

    @property
    def back(self) -> list[Pumping] | None:
        """What the last answer says must be pumped back. None if it does not say."""
        reasons = [cause.reason for cause in self.outlook.no_plan]
        says_so = self.outlook.back or any(reason in _AFTER_PUMPING_BACK for reason in reasons)
        return self.outlook.back if says_so else None

    def reconsider(self) -> None:
        """Forget the last request and end any rest, because something new is known."""
        self._scheduler.reset()
        self._asked = None
        self.no_plan = WORKING
        self.outlook = Decision()

    def abandon(self) -> None:
        """Ignore an answer that is still to come.

        It could not be shown now, and would be out of date later.
        """
        if self._scheduler.is_busy:
            self.reconsider()

    def rest(self, until_s: float, why: Causes, outlook: Decision | None = None) -> None:
        """Ask for no plan until this time, and give these reasons meanwhile."""
        self.reconsider()
        self._scheduler.rest(until_s)
        self.no_plan = why
        self.outlook = outlook or Decision()

    def dropped(self, now_s: float) -> None:
        """Note that a plan has failed its check.

        A ship right on a limit would lose a plan with every swell.
        """
        keeps_failing = now_s - self._dropped_s < _WAVERING_S
        if keeps_failing:
            self._dropped_s = now_s + _WAVERING_S
            self.rest(now_s + _WAVERING_S, (because(Reason.PLANS_KEEP_FAILING),))
        else:
            self._dropped_s = now_s
            self.reconsider()

    def look(self, ship: Ship, now_s: float, wanted: Request) -> tuple[Decision, Request] | None:
        """Return a plan with the request that it answers, once there is one."""
        if self._scheduler.may_ask(now_s) and self._worth_asking(ship, now_s, wanted):
            self._ask(ship, wanted)
        job = self._scheduler.take_finished()
        if job is None:
            return None

        failure = job.answer.exception()
        if failure:
            failed = (because(Reason.SOLVER_FAILED, fault=str(failure)),)
            self.problems = alert_for(failed, name="planner_failed")
            self.rest(now_s + _REST_AFTER_FAILURE_S, failed)
            return None

        decision = job.answer.result()
        self.problems = {}
        if not decision.no_plan:
            return decision, job.question
        self._scheduler.rest(now_s + self._window_s / 2)
        self._was_outside_limits = decision.outside_limits
        self.no_plan = decision.no_plan
        self.outlook = decision
        return None

    def _ask(self, ship: Ship, wanted: Request) -> None:
        """Start the solver, unless it is clear without it that there can be no plan."""
        self._asked = wanted
        self._was_outside_limits = False
        refusal = cannot_plan(ship, wanted)
        if refusal:
            self.no_plan = refusal.no_plan or WORKING
            self.outlook = refusal
        else:
            self.no_plan = WORKING
            self._scheduler.wait_for(wanted, self._solver.submit(ship, wanted))

    def _worth_asking(self, ship: Ship, now_s: float, wanted: Request) -> bool:
        if self._asked is None or self._steady_state is None:
            self._steady_state = wanted
            self._steady_since_s = -math.inf
            return True
        if not same_state(ship, self._steady_state, wanted):
            self._steady_state = wanted
            self._steady_since_s = now_s
        if now_s - self._steady_since_s < self._window_s:
            # The speed is changing, or water is being pumped: the answer would be out of date when
            # it came.
            return False
        if not same_state(ship, self._asked, wanted):
            return True
        if self._nearer_arrival(ship, self._asked, wanted):
            return True
        if now_s >= self._fuel_check_s:
            self._fuel_check_s = now_s + _FUEL_CHECK_S
            if soon_exceeded(ship, wanted.loading) and not soon_exceeded(ship, self._asked.loading):
                return True
        # A centimetre may correct an exceeded limit, though the ship seems to float as before.
        return self._was_outside_limits and not unmet_at_start(ship, wanted)

    def _nearer_arrival(self, ship: Ship, then: Request, now: Request) -> bool:
        """Return whether so much of the passage has gone that pumping back needs a new look."""
        back_h = pumping_h(ship, self.outlook.back)
        spare_h = then.condition.planning_h - back_h - ship.spec.plans.arrival_reserve_h
        step_h = max(_ARRIVAL_STEP_SHARE * spare_h, _ARRIVAL_STEP_H)
        sailed_h = then.condition.planning_h - now.condition.planning_h
        return now.condition.arrival.limited and sailed_h > step_h
