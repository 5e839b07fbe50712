"""Which plan to give: one that mends a limit, else one due for the arrival, else a trial's leg, else one that saves."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from trimkeeper.advice import outcome, reach
from trimkeeper.advice.assessment import assess
from trimkeeper.advice.ballast.moves import movable
from trimkeeper.advice.ballast.obstacle import obstacle
from trimkeeper.advice.ballast.planner import BallastPlanner
from trimkeeper.advice.ballast.pumping import Pumping, changes_of_t, operations_of, pumping_h
from trimkeeper.advice.check_words import completed, labels
from trimkeeper.advice.decision import Decision, Reach, Request
from trimkeeper.advice.documents import Plan, Result
from trimkeeper.advice.stowage.shifts import ShiftPlanner, shifted
from trimkeeper.advice.trial import legs
from trimkeeper.advice.trim import advise_trim
from trimkeeper.errors import SolverFailed
from trimkeeper.ship.arrival import ArrivalLimits
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.criterion import TOLERANCE, margins
from trimkeeper.ship.limits import criteria
from trimkeeper.ship.loading import WEIGHT, Loading, trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.ship.plan_needs import all_that_is_missing, why_no_pumping

PASSAGE_OVER = "The declared passage is over. Declare the hours that are still to go."
_HOLDING = "A trial is under way: pump nothing."
_ON_TRIAL = Reach(short_of_best="A trial is under way.")
# Pumping back is given as a plan this long before it must begin.
_DUE_H = 0.25
# How many of the planner's plans are assessed before the next kind is tried.
_TRIED = 4


def _unpriced(ship: Ship, request: Request) -> str | None:
    if not ship.spec.fuel.price_per_t:
        return "Without a fuel price in ship.toml, crane moves cannot be weighed against fuel."
    if request.condition.crane.cost_per_move is None:
        return "Restows need the port's crane price. Enter cost_per_move under [crane] in the condition."
    if ship.doubted(request.sailing.speed_kn, float(request.loading.sums[WEIGHT])):
        return "The table's saving is doubted, so crane moves are not weighed against it."
    return None


def _may_shift(ship: Ship, request: Request) -> bool:
    return request.in_port and request.loading.stowage is not None and not _unpriced(ship, request)


def _weather_sentence(request: Request) -> str:
    return f"Heavy weather ({request.sailing.heavy_weather}): no plan may lighten the bow or add free surface."


def cannot_plan(ship: Ship, request: Request) -> Decision | None:
    """The answer, where it is no use to start the solver."""
    loading, ballast = request.start(ship), request.condition.ballast
    if missing := all_that_is_missing(ship, loading):
        return Decision(no_plan=missing)
    if request.leg == legs.Leg() and not (request.condition.arrival.limited or broken_at_start(ship, request)):
        return Decision(no_plan=_HOLDING, reach=_ON_TRIAL)
    if _may_shift(ship, request) or movable(ship, loading, ballast).any():
        return None
    if request.in_port and loading.stowage:
        return Decision(no_plan=_unpriced(ship, request))
    if missing := why_no_pumping(ship, loading):
        return Decision(no_plan=missing)
    if movable(ship, replace(loading, weather=None), ballast).any():
        return Decision(no_plan=_weather_sentence(request), reach=Reach(short_of_best=_weather_sentence(request)))
    if movable(ship, replace(loading, weather=None), Ballast()).any():
        why = "Every tank with a known level is locked, or its twin is."
        return Decision(no_plan=why, reach=Reach(short_of_best=why))
    return Decision(no_plan="No tank that may be pumped now has known contents. A P/S pair needs both.")


def unmet_at_start(ship: Ship, request: Request) -> list[str]:
    """The limits that she breaks, or lies nearer to than a plan may end."""
    start = replace(request.start(ship), weather=None)
    found = criteria(ship, start, start.sums[None])
    inside = margins(found, request.noisy)[:, 0] >= -TOLERANCE
    return list(dict.fromkeys(criterion.name for criterion, met in zip(found, inside, strict=True) if not met))


def _what_would_help(ship: Ship, request: Request) -> str:
    """Ask for the inputs whose worst case keeps the ship outside a limit. Return "" if there are none."""
    start = request.start(ship)
    unmet = unmet_at_start(ship, request)
    checks = completed(ship, start, outcome.checks(criteria(ship, start, start.sums[None])))
    lacking = dict.fromkeys(check.lacks for check in checks if check.name in unmet and check.lacks)
    return "".join(f" A closer check needs {lacks}." for lacks in lacking)


def _arrival_out_of_reach(ship: Ship, request: Request) -> str:
    arrival = request.arrival(ship)
    assert arrival is not None
    sentences = ["Ballast cannot bring the ship inside the arrival's limits."]
    spread_m = float(np.ptp(arrival.trim_change_m))
    if spread_m > ship.spec.plans.trim_margin_m:
        sentences.append(f"So far from the arrival, its trim is known only within {spread_m:.2f} m.")
    if arrival.stated.water_density_t_m3 is None:
        sentences.append("Fresh water is assumed there, unless you enter the port's water density.")
    return " ".join(sentences)


def broken_at_start(ship: Ship, request: Request) -> tuple[str, ...]:
    return tuple(check.name for check in outcome.broken(criteria(ship, request.loading, request.loading.sums[None])))


def due(ship: Ship, request: Request, back: list[Pumping]) -> bool:
    condition, needed_h = request.condition, pumping_h(ship, back) + ship.spec.plans.arrival_reserve_h
    return condition.arrival.limited and condition.planning_h <= needed_h + _DUE_H


def still_wanted(ship: Ship, request: Request, decision: Decision, plan: Plan, begun: bool) -> bool:
    """Of a plan that passes its checks. One that is begun is given up only if the rest of it would cost fuel."""
    if decision.purpose == "mending":
        return begun or bool(broken_at_start(ship, request))
    if decision.purpose == "arrival":
        return begun or due(ship, request, decision.pumping)
    if decision.purpose == "trial":
        return request.leg is not None
    least_percent = request.least_saving_percent / 2
    if begun:
        return plan.saving.fuel_percent >= -least_percent
    return plan.saving.fuel_percent >= least_percent and plan.passage_saving_kg > 0


def decide(ship: Ship, request: Request) -> Decision:
    """Raises SolverFailed."""
    if answer := cannot_plan(ship, request):
        return answer
    if outcome.result(ship, request.sailing.speed_kn, request.loading.sums) is None:
        return Decision(no_plan="The loading lies outside the tables.")
    return _Deciding(ship, request).decision()


def leg_to(ship: Ship, request: Request) -> Iterator[tuple[Decision, Plan]]:
    """Plans for the request's leg that pass every check, the one to prefer first. Raises SolverFailed."""
    return _Deciding(ship, request).leg()


class _Deciding:
    def __init__(self, ship: Ship, request: Request) -> None:
        self._ship, self._request, self._start = ship, request, request.start(ship)
        self._deadline_s, self._arrival = request.now_s() + request.seconds, request.arrival(ship)
        self._may_pump = bool(movable(ship, self._start, request.condition.ballast).any())

    def decision(self) -> Decision:
        ship, request = self._ship, self._request
        if broken := broken_at_start(ship, request):
            return self._mending(broken)
        back = self._pumping_back(self._start)
        if request.leg and not (back and due(ship, request, back)):
            return self._on_trial(request.leg, back or [])
        if back is None:
            why = _arrival_out_of_reach(ship, request)
            return Decision(no_plan=why, reach=Reach(short_of_best=why))
        if back and due(ship, request, back):
            return Decision(back, purpose="arrival", reach=Reach(short_of_best="The arrival's limits come first."))
        if not request.condition.planning_h:
            return Decision(no_plan=PASSAGE_OVER)
        best = max(self._saving(), key=lambda found: (self._pays(found[1]), found[1].passage_saving_kg), default=None)
        if best is None and (unmet := unmet_at_start(ship, request)):
            why = f"No plan is sure to meet the limits; limited by {', '.join(unmet)}."
            return Decision(no_plan=why + _what_would_help(ship, request), outside_limits=True)
        if best and self._pays(best[1]):
            return replace(best[0], reach=self._reach(*best)[0])
        # What is too little for a plan is within her reach all the same.
        within, limits = self._reach(*best) if best and best[1].passage_saving_kg > 0 else self._reach(Decision(), None)
        why = f"No plan saves {request.least_saving_percent:g} % of the fuel and pays for itself"
        why = f"{why}; limited by {', '.join(limits)}." if limits else f"{why}."
        return Decision(no_plan=_weather_sentence(request) if self._start.weather else why, back=back, reach=within)

    def _on_trial(self, leg: legs.Leg, back: list[Pumping]) -> Decision:
        if leg.trim_m is None or abs(self._start.afloat(self._ship).trim_m - leg.trim_m) <= legs.THERE_M:
            return Decision(no_plan=_HOLDING, back=back, reach=_ON_TRIAL)
        why = _weather_sentence(self._request) if self._start.weather else "No plan within the limits leads there."
        return next((decision for decision, _ in self.leg()), Decision(no_plan=why, back=back, reach=_ON_TRIAL))

    def leg(self) -> Iterator[tuple[Decision, Plan]]:
        """The trial's own steps where they still lead there, and else a search. No water crosses the shell."""
        ship, request, leg = self._ship, self._request, self._request.leg
        assert leg is not None and leg.trim_m is not None
        ballast = Ballast(locked=request.condition.ballast.locked)
        free, own = movable(ship, self._start, ballast), leg.steps_left(ship, self._start.levels_t)
        if own and all(free[step.tanks].all() for step in own):
            found = self._passing([Decision(own, purpose="trial", reach=_ON_TRIAL)])
            yield from (each for each in found if abs(each[1].result.trim_m - leg.trim_m) <= 2 * legs.THERE_M)
        if free.any():
            # A trial that is under way may take whatever it needs.
            bounds = (
                (ship.spec.plans.max_operations, math.inf) if leg.steps else (legs.MOST_OPERATIONS, legs.MOST_PUMPING_H)
            )
            searched = self._planner(self._start, bool(leg.steps), ballast).reaching(leg.trim_m, *bounds)
            yield from self._passing(
                Decision(steps, purpose="trial", reach=_ON_TRIAL) for steps in islice(searched, _TRIED)
            )

    def _planner(self, loading: Loading, pumping_back: bool = False, ballast: Ballast | None = None) -> BallastPlanner:
        ship, request = self._ship, self._request
        most_slack = max(request.most_slack(ship, pumping_back), int(ship.tanks.slack_count(loading.levels_t)))
        seconds = self._deadline_s - request.now_s()
        return BallastPlanner(ship, request.goal, loading, ballast or request.condition.ballast, seconds, most_slack)

    def _passing(self, decisions: Iterable[Decision]) -> Iterator[tuple[Decision, Plan]]:
        for decision in decisions:
            plan, failing = assess(self._ship, self._request, decision)
            if plan and not failing:
                yield decision, plan

    def _pays(self, plan: Plan) -> bool:
        return plan.saving.fuel_percent >= self._request.least_saving_percent and plan.passage_saving_kg > 0

    def _mending(self, broken: tuple[str, ...]) -> Decision:
        pumped = map(Decision, self._planner(self._start).mending()) if self._may_pump else iter(())
        first = Reach(short_of_best=f"A broken limit comes first: {labels(broken)}.")
        options = (
            replace(option, purpose="mending", mends=broken, gap_percent=None, reach=first)
            for option in chain(islice(pumped, _TRIED), self._shifting())
        )
        for decision, _ in self._passing(options):
            return decision
        why = f"No plan meets the limits; limited by {', '.join(broken)}."
        return Decision(no_plan=why + _what_would_help(self._ship, self._request), outside_limits=True)

    def _pumping_back(self, loading: Loading) -> list[Pumping] | None:
        """What brings her from there inside the arrival's limits; None if nothing does."""
        ship, sums = self._ship, loading.sums[None]
        if self._arrival is None:
            return []
        found = self._arrival.criteria(ship, sums, trims_m(ship, sums), loading.doubt)
        if margins(found).min() >= 0:
            return []
        at_sea = replace(loading, in_port=False)
        if not movable(ship, at_sea, self._request.condition.ballast).any():
            return None
        return next(self._planner(at_sea, pumping_back=True).mending(self._arrival), None)

    def _shifting(self) -> Iterator[Decision]:
        ship, request = self._ship, self._request
        if _may_shift(ship, request):
            seconds = max(self._deadline_s - request.now_s(), request.seconds / 2)
            found = ShiftPlanner(
                ship, request.goal, self._start, request.condition, seconds, request.most_slack(ship)
            ).plan()
            if found and (found.pumping or found.shifts):
                gap_percent = outcome.gap_percent(found.fuel_kg, found.bound_kg)
                yield Decision(found.pumping, found.shifts, found.pumped_first, gap_percent)

    def _pumping(self, arrival: ArrivalLimits | None) -> Iterator[Decision]:
        found = self._planner(self._start).saving(self._request.least_saving_percent, arrival) if self._may_pump else ()
        for plan in islice(found, _TRIED):
            yield Decision(plan.steps, gap_percent=outcome.gap_percent(plan.fuel_kg, plan.bound_kg))

    def _with_pumping_back(self, decision: Decision) -> Decision:
        levels_t = self._start.levels_t + changes_of_t(self._ship, decision.pumping)
        *_, stowed = self._start, *shifted(self._start, decision.shifts)
        return replace(decision, back=self._pumping_back(stowed.with_levels(self._ship, levels_t)) or [])

    def _saving(self) -> list[tuple[Decision, Plan]]:
        """The best plan; and if that must be pumped back, or cannot be, the best that need not."""
        free = self._shifting() if _may_shift(self._ship, self._request) else self._pumping(None)
        if self._arrival is None:
            return list(islice(self._passing(free), 1))
        found, failure = list[tuple[Decision, Plan]](), None
        for options in (map(self._with_pumping_back, free), self._pumping(self._arrival)):
            if found and not found[0][0].back and self._pays(found[0][1]):
                break
            try:
                found += islice(self._passing(options), 1)
            except SolverFailed as error:
                failure = error
        if failure and not found:
            raise failure
        return found

    def _reach(self, decision: Decision, plan: Plan | None) -> tuple[Reach, tuple[str, ...]]:
        """Where the decision leaves her, and the limits that keep her from saving more."""
        ship, start, afloat = self._ship, self._start, self._start.afloat(self._ship)
        end: Result | None = plan.result if plan else outcome.result(ship, self._request.sailing.speed_kn, start.sums)
        best = advise_trim(ship, self._request.sailing, stowage=start.stowage).optimum
        assert end is not None
        moved = Reach()
        if decision.pumping or decision.shifts:
            moved = Reach(end.displacement_t - afloat.displacement_t, end.trim_m - afloat.trim_m)
        if best is None or abs(best.trim_m - end.trim_m) <= reach.NEAR_M:
            return moved, ()
        if moved.heavier_t < -1 and end.fuel_kg_h <= best.fuel_kg_h:
            return replace(moved, short_of_best=reach.LIGHTER), ()
        if decision.shifts or not self._may_pump:
            return replace(moved, short_of_best="No further crane move would pay, within the limits."), ()
        planner, levels_t = self._planner(start), start.levels_t + changes_of_t(ship, decision.pumping)
        arrival = None if decision.back else self._arrival
        found = obstacle(planner.rules(arrival), planner.manifold, levels_t, best.trim_m)
        why = reach.sentence(ship, found, best.trim_m > end.trim_m, len(operations_of(decision.pumping)))
        return replace(moved, short_of_best=why), found.limits or (("slack tanks",) if found.slack else ())
