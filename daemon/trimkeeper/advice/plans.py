"""Which plan to give: one that mends a limit, else one due for the arrival, else a trial's leg,
else one that saves.
"""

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
from trimkeeper.advice.documents import Plan
from trimkeeper.advice.plan_needs import all_that_is_missing, missing_for_pumping
from trimkeeper.advice.reasons import Causes, Reason, because, text_of
from trimkeeper.advice.stowage.shifts import ShiftPlanner, shifted
from trimkeeper.advice.trial import legs
from trimkeeper.advice.trim import NEAR_BEST_M, advise_trim
from trimkeeper.errors import SolverFailed
from trimkeeper.ship.arrival import ArrivalLimits
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.criterion import TOLERANCE, margins
from trimkeeper.ship.fuel_allowance import NO_ALLOWANCE
from trimkeeper.ship.limits import criteria, floating_criteria
from trimkeeper.ship.loading import WEIGHT, Loading, trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.ship.uncertainty import NO_DOUBT

PASSAGE_OVER = (because(Reason.PASSAGE_OVER),)
_HOLDING = (because(Reason.TRIAL_UNDER_WAY),)
_ON_TRIAL = Reach(short_of_best="A trial is under way.")
# Pumping back is given as a plan this long before it must begin.
_DUE_H = 0.25
# A limit that the fuel takes the ship towards is corrected this long before it is reached.
_CORRECT_AHEAD_H = 6.0
# Less than this is no difference in power.
_WORSE_SHARE = 0.001
# How many of the planner's plans are assessed before the next kind is tried.
_TRIED = 4


def _unpriced(ship: Ship, request: Request) -> Causes:
    """Why a restow cannot be weighed against the fuel that it saves. Empty if it can."""
    if not ship.spec.fuel.price_per_t:
        return (because(Reason.NO_FUEL_PRICE),)
    if request.condition.crane.cost_per_move is None:
        return (because(Reason.NO_CRANE_PRICE),)
    if ship.doubted(request.sailing.speed_kn, float(request.loading.sums[WEIGHT])):
        return (because(Reason.SAVING_DOUBTED),)
    return ()


def _may_shift(ship: Ship, request: Request) -> bool:
    may_restow = request.in_port and request.loading.stowage is not None and not request.no_saving
    return may_restow and not _unpriced(ship, request)


def _heavy_weather(request: Request) -> Causes:
    return (because(Reason.HEAVY_WEATHER, cause=request.sailing.heavy_weather or ""),)


def _staying_as_it_is(causes: Causes) -> Decision:
    """There is no plan, and for the same causes the best trim is out of reach."""
    return Decision(no_plan=causes, reach=Reach(short_of_best=text_of(causes)))


def cannot_plan(ship: Ship, request: Request) -> Decision | None:
    """The answer, where it is no use to start the solver."""
    loading, ballast = request.start(ship), request.condition.ballast
    if missing := all_that_is_missing(ship, loading):
        return Decision(no_plan=missing)
    if (
        request.leg == legs.Leg()
        and not request.no_saving
        and not (request.condition.arrival.limited or broken_at_start(ship, request))
    ):
        return Decision(no_plan=_HOLDING, reach=_ON_TRIAL)
    if _may_shift(ship, request) or movable(ship, loading, ballast).any():
        return None
    if request.in_port and loading.stowage and _unpriced(ship, request):
        return Decision(no_plan=_unpriced(ship, request))
    if missing := missing_for_pumping(ship, loading):
        return Decision(no_plan=missing)
    if movable(ship, replace(loading, weather=None), ballast).any():
        return _staying_as_it_is(_heavy_weather(request))
    if movable(ship, replace(loading, weather=None), Ballast()).any():
        return _staying_as_it_is((because(Reason.TANKS_LOCKED),))
    return Decision(no_plan=(because(Reason.NO_USABLE_TANK),))


def unmet_at_start(ship: Ship, request: Request) -> list[str]:
    """The limits that she breaks, or lies nearer to than a plan may end."""
    start = replace(request.start(ship), weather=None)
    found = criteria(ship, start, start.sums[None])
    inside = margins(found, request.noisy)[:, 0] >= -TOLERANCE
    return list(
        dict.fromkeys(
            criterion.name for criterion, met in zip(found, inside, strict=True) if not met
        )
    )


def _what_would_help(ship: Ship, request: Request) -> Causes:
    """Ask for the inputs whose worst case keeps the ship outside a limit."""
    start = request.start(ship)
    unmet = unmet_at_start(ship, request)
    checks = completed(ship, start, outcome.checks(criteria(ship, start, start.sums[None])))
    lacking = dict.fromkeys(check.lacks for check in checks if check.name in unmet and check.lacks)
    return tuple(because(Reason.CHECK_NEEDS_INPUT, lacks=lacks) for lacks in lacking)


def _arrival_out_of_reach(ship: Ship, request: Request) -> Causes:
    arrival = request.arrival(ship)
    assert arrival is not None
    causes = [because(Reason.ARRIVAL_OUT_OF_REACH)]
    spread_m = float(np.ptp(arrival.trim_change_m))
    if spread_m > ship.spec.plans.trim_margin_m:
        causes.append(because(Reason.ARRIVAL_TRIM_UNCERTAIN, spread=f"{spread_m:.2f}"))
    if arrival.stated.water_density_t_m3 is None:
        causes.append(because(Reason.ARRIVAL_DENSITY_UNKNOWN))
    return tuple(causes)


def broken_at_start(ship: Ship, request: Request) -> tuple[str, ...]:
    return tuple(
        check.name
        for check in outcome.broken(criteria(ship, request.loading, request.loading.sums[None]))
    )


def soon_exceeded(ship: Ship, loading: Loading, hours: float = _CORRECT_AHEAD_H) -> tuple[str, ...]:
    """Return the limits of trim and draught that the fuel of the next hours may take
    the ship to.
    """
    if loading.fuel_allowance == NO_ALLOWANCE:
        return ()
    sums = loading.sums[None]
    later = replace(loading, doubt=NO_DOUBT, fuel_allowance=loading.fuel_allowance.for_hours(hours))
    found = floating_criteria(ship, sums[:, WEIGHT], trims_m(ship, sums), later)
    nearing = [criterion for criterion in found if np.any(criterion.doubt)]
    return tuple(
        dict.fromkeys(
            criterion.name for criterion in nearing if criterion.margin[0] < criterion.noise
        )
    )


def is_time_to_pump_back(ship: Ship, hours_to_go: float, pumping_hours: float) -> bool:
    return hours_to_go <= pumping_hours + ship.spec.plans.arrival_reserve_h + _DUE_H


def due(ship: Ship, request: Request, back: list[Pumping]) -> bool:
    condition = request.condition
    return condition.arrival.limited and is_time_to_pump_back(
        ship, condition.planning_h, pumping_h(ship, back)
    )


def is_against_trials(request: Request, plan: Plan) -> bool:
    """Whether the ship's own trials say that this plan for a saving costs fuel."""
    ship = request.ship_by_trials
    if ship is None:
        return False
    speed_kn, now = request.sailing.speed_kn, request.sailing.afloat
    before_kw = ship.brake_power_kw(speed_kn, now.displacement_t, now.trim_m)
    after_kw = ship.brake_power_kw(speed_kn, plan.result.displacement_t, plan.result.trim_m)
    return bool(after_kw > before_kw * (1 + _WORSE_SHARE))


def still_wanted(ship: Ship, request: Request, decision: Decision, plan: Plan, begun: bool) -> bool:
    """Of a plan that passes its checks.

    One that is begun is given up only if the rest of it would cost fuel.
    """
    if decision.purpose == "mending":
        return begun or bool(
            broken_at_start(ship, request) or soon_exceeded(ship, request.loading, math.inf)
        )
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
    outside = (because(Reason.OUT_OF_TABLE),)
    if math.isnan(request.loading.afloat(ship).trim_m):
        return Decision(no_plan=outside)
    if (
        not request.no_saving
        and outcome.point_of(ship, request.sailing.speed_kn, request.loading.sums) is None
    ):
        request = replace(request, no_saving=outside)
    return _Deciding(ship, request).decision()


def leg_to(ship: Ship, request: Request) -> Iterator[tuple[Decision, Plan]]:
    """Plans for the request's leg that pass every check, the one to prefer first.

    Raises SolverFailed.
    """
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
        if request.leg and not request.no_saving and not (back and due(ship, request, back)):
            return self._on_trial(request.leg, back or [])
        if back is None:
            return _staying_as_it_is(_arrival_out_of_reach(ship, request))
        if back and due(ship, request, back):
            return Decision(
                back,
                purpose="arrival",
                reach=Reach(short_of_best="The arrival's limits come first."),
            )
        if request.no_saving:
            return self._correcting_ahead() or Decision(no_plan=request.no_saving, back=back)
        if not request.condition.planning_h:
            return Decision(no_plan=PASSAGE_OVER)
        return self._for_a_saving(back)

    def _for_a_saving(self, back: list[Pumping]) -> Decision:
        """`back` is what the arrival needs if there is no such plan."""
        ship, request = self._ship, self._request
        best = max(
            self._saving(),
            key=lambda found: (self._pays(found[1]), found[1].passage_saving_kg),
            default=None,
        )
        is_contradicted = best is not None and is_against_trials(request, best[1])
        if best and self._pays(best[1]) and not is_contradicted:
            return replace(best[0], back_without_plan=back, reach=self._reach(*best)[0])
        correction = self._correcting_ahead()
        if correction:
            return correction
        if best and self._pays(best[1]):
            return replace(_staying_as_it_is((because(Reason.AGAINST_TRIALS),)), back=back)
        if best is None and (unmet := unmet_at_start(ship, request)):
            too_near = because(Reason.TOO_NEAR_A_LIMIT, limits=labels(unmet))
            return Decision(
                no_plan=(too_near, *_what_would_help(ship, request)), outside_limits=True
            )
        # What is too little for a plan is within her reach all the same.
        within, limits = (
            self._reach(*best)
            if best and best[1].passage_saving_kg > 0
            else self._reach(Decision(), None)
        )
        why: Causes = (because(Reason.NO_SAVING, percent=f"{request.least_saving_percent:g}"),)
        if limits:
            why += (because(Reason.SAVING_LIMITED, limits=limits),)
        return Decision(
            no_plan=_heavy_weather(request) if self._start.weather else why, back=back, reach=within
        )

    def _on_trial(self, leg: legs.Leg, back: list[Pumping]) -> Decision:
        if (
            leg.trim_m is None
            or abs(self._start.afloat(self._ship).trim_m - leg.trim_m) <= legs.THERE_M
        ):
            return Decision(no_plan=_HOLDING, back=back, reach=_ON_TRIAL)
        why = (
            _heavy_weather(self._request)
            if self._start.weather
            else (because(Reason.TRIAL_TRIM_OUT_OF_REACH),)
        )
        return next(
            (decision for decision, _ in self.leg()),
            Decision(no_plan=why, back=back, reach=_ON_TRIAL),
        )

    def leg(self) -> Iterator[tuple[Decision, Plan]]:
        """The trial's own steps where they still lead there, and else a search.

        No water crosses the shell.
        """
        ship, request, leg = self._ship, self._request, self._request.leg
        assert leg is not None and leg.trim_m is not None
        ballast = Ballast(locked=request.condition.ballast.locked)
        free, own = movable(ship, self._start, ballast), leg.steps_left(ship, self._start.levels_t)
        if own and all(free[step.tanks].all() for step in own):
            found = self._passing([Decision(own, purpose="trial", reach=_ON_TRIAL)])
            yield from (
                each
                for each in found
                if abs(each[1].result.trim_m - leg.trim_m) <= 2 * legs.THERE_M
            )
        if free.any():
            # A trial that is under way may take whatever it needs.
            bounds = (
                (ship.spec.plans.max_operations, math.inf)
                if leg.steps
                else (legs.MOST_OPERATIONS, legs.MOST_PUMPING_H)
            )
            searched = self._planner(self._start, bool(leg.steps), ballast).reaching(
                leg.trim_m, *bounds
            )
            yield from self._passing(
                Decision(steps, purpose="trial", reach=_ON_TRIAL)
                for steps in islice(searched, _TRIED)
            )

    def _planner(
        self, loading: Loading, pumping_back: bool = False, ballast: Ballast | None = None
    ) -> BallastPlanner:
        ship, request = self._ship, self._request
        most_slack = max(
            request.most_slack(ship, pumping_back), int(ship.tanks.slack_count(loading.levels_t))
        )
        seconds = self._deadline_s - request.now_s()
        return BallastPlanner(
            ship, request.goal, loading, ballast or request.condition.ballast, seconds, most_slack
        )

    def _passing(self, decisions: Iterable[Decision]) -> Iterator[tuple[Decision, Plan]]:
        for decision in decisions:
            plan, failing = assess(self._ship, self._request, decision)
            if plan and not failing:
                yield decision, plan

    def _pays(self, plan: Plan) -> bool:
        return (
            plan.saving.fuel_percent >= self._request.least_saving_percent
            and plan.passage_saving_kg > 0
        )

    def _pumping_for_a_limit(self) -> Iterator[Decision]:
        """A ballast hold takes many hours to fill, so it is used only if the tanks
        are not enough.
        """
        start = self._request.start_of_correction(self._ship)
        starts = [start]
        if start.in_port and not self._ship.tanks.at_sea.all():
            starts.insert(0, replace(start, in_port=False))
        for each in starts:
            if movable(self._ship, each, self._request.condition.ballast).any():
                yield from map(Decision, islice(self._planner(each).mending(), _TRIED))

    def _mending(self, broken: tuple[str, ...]) -> Decision:
        first = Reach(short_of_best=f"A broken limit comes first: {labels(broken)}.")
        options = (
            replace(option, purpose="mending", mends=broken, gap_percent=None, reach=first)
            for option in chain(self._pumping_for_a_limit(), self._shifting())
        )
        for decision, _ in self._passing(options):
            return decision
        out_of_reach = because(Reason.LIMIT_OUT_OF_REACH, limits=labels(broken))
        return Decision(
            no_plan=(out_of_reach, *_what_would_help(self._ship, self._request)),
            outside_limits=True,
        )

    def _correcting_ahead(self) -> Decision | None:
        """Return a plan that keeps the ship from a limit that the fuel takes it towards, if there
        is one.
        """
        limits = soon_exceeded(self._ship, self._request.loading)
        if not (limits and self._may_pump):
            return None
        reach = Reach(short_of_best=f"A limit comes first: {labels(limits)}.")
        found = islice(self._planner(self._start).mending(or_bare=False), _TRIED)
        options = (Decision(steps, purpose="mending", mends=limits, reach=reach) for steps in found)
        return next((decision for decision, _ in self._passing(options)), None)

    def _pumping_back(self, loading: Loading) -> list[Pumping] | None:
        """What brings her from there inside the arrival's limits; None if nothing does."""
        ship, sums = self._ship, loading.sums[None]
        if self._arrival is None:
            return []
        found = self._arrival.criteria(ship, sums, trims_m(ship, sums), loading.doubt)
        if margins(found).min() >= 0:
            return []
        at_sea = replace(loading.without_fuel_allowance, in_port=False)
        if not movable(ship, at_sea, self._request.condition.ballast).any():
            return None
        return next(self._planner(at_sea, pumping_back=True).mending(self._arrival), None)

    def _shifting(self) -> Iterator[Decision]:
        ship, request = self._ship, self._request
        if _may_shift(ship, request):
            seconds = max(self._deadline_s - request.now_s(), request.seconds / 2)
            found = ShiftPlanner(
                ship,
                request.goal,
                self._start,
                request.condition,
                seconds,
                request.most_slack(ship),
            ).plan()
            if found and (found.pumping or found.shifts):
                gap_percent = outcome.gap_percent(found.fuel_kg, found.bound_kg)
                yield Decision(found.pumping, found.shifts, found.pumped_first, gap_percent)

    def _pumping(self, arrival: ArrivalLimits | None) -> Iterator[Decision]:
        found = (
            self._planner(self._start).saving(self._request.least_saving_percent, arrival)
            if self._may_pump
            else ()
        )
        for plan in islice(found, _TRIED):
            yield Decision(plan.steps, gap_percent=outcome.gap_percent(plan.fuel_kg, plan.bound_kg))

    def _with_pumping_back(self, decision: Decision) -> Decision:
        levels_t = self._start.levels_t + changes_of_t(self._ship, decision.pumping)
        *_, stowed = self._start, *shifted(self._start, decision.shifts)
        return replace(
            decision, back=self._pumping_back(stowed.with_levels(self._ship, levels_t)) or []
        )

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

    def _reach(self, decision: Decision, plan: Plan | None) -> tuple[Reach, str]:
        """Return the trim that the decision reaches, and the names of the limits that prevent a
        greater saving.
        """
        ship, start, afloat = self._ship, self._start, self._start.afloat(self._ship)
        end = (
            plan.result
            if plan
            else outcome.result(ship, self._request.sailing.speed_kn, start.sums)
        )
        best = advise_trim(ship, self._request.sailing, stowage=start.stowage).optimum
        assert end is not None and end.fuel_kg_h is not None
        moved = Reach()
        if decision.pumping or decision.shifts:
            moved = Reach(end.displacement_t - afloat.displacement_t, end.trim_m - afloat.trim_m)
        if best is None or abs(best.trim_m - end.trim_m) <= NEAR_BEST_M:
            return moved, ""
        if moved.heavier_t < -1 and end.fuel_kg_h <= best.fuel_kg_h:
            return replace(moved, short_of_best=reach.LIGHTER), ""
        if decision.shifts or not self._may_pump:
            return replace(
                moved, short_of_best="No further crane move would pay, within the limits."
            ), ""
        planner, levels_t = (
            self._planner(start),
            start.levels_t + changes_of_t(ship, decision.pumping),
        )
        arrival = None if decision.back else self._arrival
        found = obstacle(planner.rules(arrival), planner.manifold, levels_t, best.trim_m)
        why = reach.sentence(
            ship, found, best.trim_m > end.trim_m, len(operations_of(decision.pumping))
        )
        return replace(moved, short_of_best=why), labels(found.limits) or (
            "Slack tanks" if found.slack else ""
        )
