"""Whether a plan is worth giving, and the plan as a document."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from trimkeeper.advice import outcome
from trimkeeper.advice.ballast.planner import BallastPlanner
from trimkeeper.advice.ballast.pumping import SEA, Pumping, levels_after_t, sums_at
from trimkeeper.advice.ballast.tank_model import movable, pump_kg_per_t
from trimkeeper.advice.documents import Plan, Slot, Step, TankChange, known
from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.stowage.shifts import Schedule, Shift, ShiftPlanner, crane_cost, shifted
from trimkeeper.advice.trim import LEAST_SAVING_PERCENT, saving
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.limits import ONE_WAY_TOLERANCE, TOLERANCE, Criterion, criteria, keeps_its_gains, margins
from trimkeeper.ship.loading import FREE_SURFACE, Loading, WeatherBounds
from trimkeeper.ship.model import Ship
from trimkeeper.ship.sailing import Sailing


@dataclass(frozen=True)
class Request:
    sailing: Sailing
    loading: Loading
    condition: Condition
    least_saving_percent: float = LEAST_SAVING_PERCENT
    noisy: bool = False
    seconds: float = 4.0
    in_port: bool = False
    """Cranes are at hand, so boxes may be shifted."""
    now_s: Callable[[], float] = float

    @property
    def goal(self) -> Goal:
        return Goal(self.sailing.speed_kn, self.condition.planning_h, self.noisy, self.now_s)


@dataclass(frozen=True)
class Decision:
    """The steps to take, or why there are none."""

    pumping: list[Pumping] = field(default_factory=list)
    shifts: list[Shift] = field(default_factory=list)
    pumped_first: int = 0
    """How many steps of the pumping come before the shifts."""
    gap_percent: float | None = None
    no_plan: str | None = None
    outside_limits: bool = False
    """There is no plan because of a limit that is not met at the start."""


def _may_shift(ship: Ship, request: Request) -> bool:
    return request.in_port and request.loading.stowage is not None and bool(ship.spec.fuel.price_per_t)


def _start(ship: Ship, request: Request) -> Loading:
    """The request's loading, with what its weather demands of a plan."""
    loading = request.loading
    if not request.sailing.heavy_weather:
        return loading
    afloat = loading.afloat(ship)
    fore_m = ship.hydrostatics.draught_m(afloat.displacement_t, afloat.trim_m) - afloat.trim_m / 2
    # The millimetre is for the program's straight lines.
    return replace(loading, weather=WeatherBounds(fore_m - ONE_WAY_TOLERANCE, float(loading.sums[FREE_SURFACE])))


def _weather_sentence(sailing: Sailing) -> str:
    return f"Heavy weather ({sailing.heavy_weather}): no plan may lighten the bow or add free surface."


def cannot_plan(ship: Ship, request: Request) -> str | None:
    """Why it is no use to start the solver."""
    if _may_shift(ship, request) or movable(ship, _start(ship, request), request.condition.ballast).any():
        return None
    if request.in_port and request.loading.stowage:
        return "Without a fuel price in ship.toml, crane moves cannot be weighed against fuel."
    if not ship.tanks.names or ship.spec.pump is None:
        return "The ship's folder has no tanks or no pump."
    if movable(ship, request.loading, request.condition.ballast).any():
        return _weather_sentence(request.sailing)
    return "No tank that may be pumped has a known level."


def decide(ship: Ship, request: Request) -> Decision:
    """Raises SolverFailed."""
    if why := cannot_plan(ship, request):
        return Decision(no_plan=why)
    start, condition = _start(ship, request), request.condition
    now = outcome.result(ship, request.sailing.speed_kn, start.sums)
    if now is None:
        return Decision(no_plan="The loading lies outside the tables.")
    planner = BallastPlanner(ship, request.goal, start, condition.ballast, request.seconds)
    if _may_shift(ship, request):
        found = ShiftPlanner(ship, request.goal, start, condition, request.seconds).plan()
    else:
        ballast = planner.plan()
        found = Schedule(ballast.steps, [], 0, ballast.fuel_kg, ballast.bound_kg) if ballast else None
    if found and (found.pumping or found.shifts):
        decision = Decision(
            found.pumping, found.shifts, found.pumped_first, outcome.gap_percent(found.fuel_kg, found.bound_kg)
        )
        plan, failing = assess(ship, request, decision)
        pays = plan and plan.saving.fuel_percent >= request.least_saving_percent and plan.passage_saving_kg > 0
        if pays and not failing:
            return decision
    if found is None and (unmet := unmet_at_start(ship, request)):
        broken = [check.name for check in outcome.broken(criteria(ship, start, start.sums[None]))]
        verdict = "meets" if broken else "is sure to meet"
        return Decision(
            no_plan=f"No plan {verdict} the limits; limited by {', '.join(broken or unmet)}.", outside_limits=True
        )
    if request.sailing.heavy_weather:
        return Decision(no_plan=_weather_sentence(request.sailing))
    why = f"No plan saves {request.least_saving_percent:g} % of the fuel and pays for itself"
    binding = planner.binding_limits(now.fuel_kg_h * condition.planning_h * request.least_saving_percent / 100)
    return Decision(no_plan=f"{why}; limited by {', '.join(binding)}." if binding else f"{why}.")


def unmet_at_start(ship: Ship, request: Request) -> list[str]:
    """The limits that she breaks, or lies nearer to than a plan may end."""
    found = criteria(ship, request.loading, request.loading.sums[None])
    inside = margins(found, request.noisy)[:, 0] >= -TOLERANCE
    return list(dict.fromkeys(criterion.name for criterion, met in zip(found, inside, strict=True) if not met))


def _failing(found: list[Criterion]) -> list[str]:
    return list(dict.fromkeys(criterion.name for criterion in found if outcome.fails(criterion)))


def pumping_step(ship: Ship, step: Pumping) -> Step:
    source, target = (None if tank == SEA else ship.tanks.names[tank] for tank in (step.source, step.target))
    assert ship.spec.pump is not None
    return Step(
        action="fill" if source is None else "empty" if target is None else "transfer",
        source=source,
        target=target,
        tonnes=round(step.tonnes, 1),
        minutes=round(60 * step.tonnes / ship.spec.pump.rate_t_h, 1),
        done_t=round(step.done_t, 1),
    )


def shift_step(shift: Shift, condition: Condition) -> Step:
    source, target = (Slot(bay=bay, row=row, tier=tier) for bay, row, tier in (shift.source, shift.target))
    weight_t = next(box.weight_t for box in condition.box if box.id == shift.id)
    return Step(
        action="shift",
        id=shift.id,
        source=source,
        target=target,
        tonnes=weight_t,
        minutes=condition.crane.minutes_per_move,
    )


def _pumped(ship: Ship, loading: Loading, steps: list[Pumping]) -> tuple[list[Criterion], Loading]:
    """The criteria at the start, at each step and at the end, and the loading at the end."""
    levels_t = levels_after_t(ship, loading.levels_t, steps)
    end = loading.with_levels(ship, levels_t[-1])
    # Each step is judged with its tanks slack, as they are until it ends.
    during = sums_at(ship, loading, levels_t[1:], np.abs(np.diff(levels_t, axis=0)) > 0)
    return criteria(ship, loading, np.vstack([loading.sums, during, end.sums])), end


def describe(ship: Ship, request: Request, decision: Decision) -> Plan | None:
    """The plan with its result and checks, worked out from the request's loading; None if it cannot be."""
    return assess(ship, request, decision)[0]


def assess(ship: Ship, request: Request, decision: Decision) -> tuple[Plan | None, list[str]]:
    """As `describe`, and the limits that the plan fails. They include those that rest on an assumption."""
    start, condition = _start(ship, request), request.condition
    first = decision.pumped_first if decision.shifts else len(decision.pumping)
    found, end = _pumped(ship, start, decision.pumping[:first])
    if decision.shifts:
        states = list(shifted(end, decision.shifts))
        if len(states) < len(decision.shifts):
            return None, []
        last, end = _pumped(ship, states[-1], decision.pumping[first:])
        found = outcome.joined([found, *(criteria(ship, state, state.sums[None]) for state in states), last])
    before, after = (outcome.result(ship, request.sailing.speed_kn, loading.sums) for loading in (start, end))
    if before is None or after is None:
        return None, _failing(found)
    pumping = [pumping_step(ship, step) for step in decision.pumping]
    gain = saving(ship, before, after)
    crane = crane_cost(start.stowage, decision.shifts, condition) if start.stowage else 0.0
    cost_kg = sum(step.tonnes for step in pumping) * pump_kg_per_t(ship) + 1000 * crane / (
        ship.spec.fuel.price_per_t or math.inf
    )
    # The saving builds up while the pump runs, so half that time is counted as lost.
    saving_h = condition.planning_h - sum(step.minutes for step in pumping) / 120
    levels = zip(ship.tanks.names, ship.tanks.capacity_t.tolist(), start.levels_t, end.levels_t, strict=True)
    plan = Plan(
        steps=(*pumping[:first], *(shift_step(shift, condition) for shift in decision.shifts), *pumping[first:]),
        result=after,
        saving=gain,
        payback_h=round(cost_kg / gain.fuel_kg_h, 2) if gain.fuel_kg_h > 0 else None,
        checks=outcome.checks(found),
        passage_saving_kg=round(gain.fuel_kg_h * saving_h - cost_kg, 1),
        tanks=tuple(
            TankChange(name=name, capacity_t=most_t, before_t=known(a, 1), after_t=known(b, 1))
            for name, most_t, a, b in levels
        ),
        crane_cost=crane,
        gap_percent=decision.gap_percent,
    )
    failing = _failing(found)
    if not decision.shifts:
        # The crew may be anywhere in a step that no gauge shows, so the plan must hold from every point of it.
        table = margins(found)
        kept = keeps_its_gains(found, table, table.shape[1])
        failing += [criterion.name for criterion, held in zip(found, kept, strict=True) if not held.all()]
    return plan, failing
