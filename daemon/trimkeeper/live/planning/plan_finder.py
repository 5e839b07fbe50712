"""Looks for a new plan while none is in force.

It decides what the planner is asked, and which answers may be proposed.
"""

from dataclasses import replace
from functools import lru_cache

from msgspec import structs

from trimkeeper.advice.decision import Decision, Request
from trimkeeper.advice.documents import Purpose
from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.advice.trial.legs import Leg
from trimkeeper.live.estimation.known_condition import KnownCondition
from trimkeeper.live.estimation.ship_estimate import ShipEstimate
from trimkeeper.live.planning.plan_state import Declined, PlanState
from trimkeeper.live.planning.solver import Solver
from trimkeeper.live.planning.solver_client import SolverClient
from trimkeeper.live.when_to_plan import Allowed, reasons_to_wait
from trimkeeper.ship.consumption import fuel_allowance
from trimkeeper.ship.model import Ship

# A plan keeps its limits while the fuel of this long is burnt, or until the arrival.
_FUEL_AHEAD_H = 24.0
# After the planner has found the kind of plan that was declined, it is asked again after this long.
_DECLINED_REST_S = 600.0
_in_water = lru_cache(1)(Ship.in_water)
_DECLINED = (because(Reason.DECLINED),)
_NO_TRIM_ADVICE = (because(Reason.NO_TRIM_ADVICE),)


class PlanFinder:
    """Puts requests to the solver, and keeps back the kind of plan that was declined."""

    def __init__(
        self, solver: Solver, least_saving_percent: float, window_s: float, state: PlanState
    ) -> None:
        self.search = SolverClient(solver, window_s)
        self._least_saving_percent = least_saving_percent
        self._state = state
        self._no_saving: Causes = ()
        self.leg: Leg | None = None
        """What a trial needs of the ballast."""
        self.ship_by_trials: Ship | None = None
        self.no_plan: Causes = ()

    def decline(self, purpose: Purpose, until_s: float | None) -> None:
        self._state.declined = Declined(purpose, until_s)

    def note_new_condition(self) -> None:
        """Allow plans again that were declined until the condition changes."""
        declined = self._state.declined
        if declined and declined.until_s is None:
            self.forget_declined()

    def forget_declined(self) -> None:
        self._state.declined = None
        self.search.reconsider()

    def follow(self, known: KnownCondition) -> None:
        """Allow plans again that were declined for a time which has now passed."""
        declined = self._state.declined
        if declined and declined.until_s is not None and known.time_s >= declined.until_s:
            self.forget_declined()

    def request(self, estimate: ShipEstimate, allowed: Allowed) -> Request:
        """Return what the planner would be asked now. A plan in force is checked on the same."""
        now = estimate.now
        loading = estimate.loading
        assert now.sailing is not None and loading is not None
        known = estimate.known
        condition = structs.replace(known.condition, passage_h=known.passage_left_h)
        if allowed is Allowed.ANY_PLAN:
            hours = min(condition.planning_h, _FUEL_AHEAD_H)
            allowance = fuel_allowance(now.ship, condition, loading, now.sailing, hours)
            loading = replace(loading, fuel_allowance=allowance)
        ship_by_trials = None
        if self.ship_by_trials is not None:
            ship_by_trials = _in_water(self.ship_by_trials, condition.water_density_t_m3)
        return Request(
            now.sailing,
            loading,
            condition,
            self._least_saving_percent,
            noisy=True,
            in_port=now.in_port,
            slack_before=self._state.slack_before,
            leg=self.leg,
            no_saving=self._why_no_saving(allowed),
            ship_by_trials=ship_by_trials,
        )

    def _why_no_saving(self, allowed: Allowed) -> Causes:
        if allowed is Allowed.PLANS_FOR_LIMITS:
            return _NO_TRIM_ADVICE
        return _DECLINED if self._state.declined else ()

    def look(
        self, now_s: float, estimate: ShipEstimate, request: Request, *, pump_must_stop: bool
    ) -> tuple[Decision, Request] | None:
        """Return a plan with the request that it answers.

        Otherwise return None, and say why in `no_plan`.
        """
        if request.no_saving != self._no_saving:
            self._no_saving = request.no_saving
            self.search.reconsider()
        waiting = reasons_to_wait(estimate, request, pump_must_stop=pump_must_stop)
        if waiting is not None:
            self.no_plan = () if waiting == _NO_TRIM_ADVICE else waiting
            return None

        found = self.search.look(estimate.now.ship, now_s, request)
        declined = self._state.declined
        if found and declined and found[0].purpose == declined.purpose:
            decision = found[0]
            back = decision.pumping if decision.purpose == "arrival" else []
            self.search.rest(now_s + _DECLINED_REST_S, _DECLINED, Decision(back=back))
            found = None
        self.no_plan = self.search.no_plan
        return found
