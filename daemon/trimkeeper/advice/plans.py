"""Whether a plan is worth giving, and the plan as a document."""

from dataclasses import dataclass, field

import numpy as np

from trimkeeper.advice import outcome
from trimkeeper.advice.ballast import BallastPlanner
from trimkeeper.advice.documents import Plan, Step, TankChange, known
from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.pumping import SEA, Pumping, levels_after_t, sums_at
from trimkeeper.advice.tank_model import movable, pump_kg_per_t
from trimkeeper.advice.trim import LEAST_SAVING_PERCENT, saving
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.limits import criteria
from trimkeeper.ship.loading import Loading
from trimkeeper.ship.model import Ship


@dataclass(frozen=True)
class Request:
    speed_kn: float
    loading: Loading
    condition: Condition
    least_saving_percent: float = LEAST_SAVING_PERCENT
    noisy: bool = False
    seconds: float = 5.0

    @property
    def goal(self) -> Goal:
        return Goal(self.speed_kn, self.condition.passage_h, self.noisy)


@dataclass(frozen=True)
class Decision:
    """The steps to take, or why there are none."""

    pumping: list[Pumping] = field(default_factory=list)
    no_plan: str | None = None


def cannot_plan(ship: Ship, request: Request) -> str | None:
    """Why it is no use to start the solver."""
    if movable(ship, request.loading, request.condition.ballast).any():
        return None
    if not ship.tanks.names or ship.spec.pump is None:
        return "The ship's folder has no tanks or no pump."
    return "No tank that may be pumped has a known level."


def decide(ship: Ship, request: Request) -> Decision:
    if why := cannot_plan(ship, request):
        return Decision(no_plan=why)
    now = outcome.result(ship, request.speed_kn, request.loading.sums)
    if now is None:
        return Decision(no_plan="The loading lies outside the tables.")
    planner = BallastPlanner(ship, request.goal, request.loading, request.condition.ballast, request.seconds)
    found = planner.plan()
    if found and found.steps:
        decision = Decision(found.steps)
        plan = describe(ship, request, decision)
        if plan and plan.saving.fuel_percent >= request.least_saving_percent and plan.passage_saving_kg > 0:
            return decision
    least_kg = now.fuel_kg_h * request.condition.passage_h * request.least_saving_percent / 100
    why = f"No plan saves {request.least_saving_percent:g} % of the fuel"
    binding = planner.binding_limits(least_kg)
    if found is None:
        start = outcome.checks(criteria(ship, request.loading, request.loading.sums[None]))
        if broken := [check.name for check in start if check.state == "fail"]:
            why, binding = "No plan meets the limits", broken
    return Decision(no_plan=f"{why}; limited by {', '.join(binding)}." if binding else f"{why}.")


def pumping_step(ship: Ship, step: Pumping, done_t: float = 0.0) -> Step:
    source, target = (None if tank == SEA else ship.tanks.names[tank] for tank in (step.source, step.target))
    assert ship.spec.pump is not None
    return Step(
        action="fill" if source is None else "empty" if target is None else "transfer",
        source=source,
        target=target,
        tonnes=round(step.tonnes, 1),
        minutes=round(60 * step.tonnes / ship.spec.pump.rate_t_h, 1),
        done_t=round(done_t, 1),
    )


def describe(ship: Ship, request: Request, decision: Decision) -> Plan | None:
    """The plan with its result and checks, worked out from the request's loading; None outside the tables."""
    loading, tanks = request.loading, ship.tanks
    levels_t = levels_after_t(ship, loading.levels_t, decision.pumping)
    pumped = np.abs(np.diff(levels_t, axis=0)) > 0
    # Each step is judged with its tanks slack, as they are until it ends.
    sums = np.vstack(
        [loading.sums, sums_at(ship, loading, levels_t[1:], pumped), sums_at(ship, loading, levels_t[-1:])]
    )
    before, after = (outcome.result(ship, request.speed_kn, row) for row in (sums[0], sums[-1]))
    if before is None or after is None:
        return None
    steps = tuple(pumping_step(ship, step) for step in decision.pumping)
    gain = saving(ship, before, after)
    cost_kg = sum(step.tonnes for step in decision.pumping) * pump_kg_per_t(ship)
    # The saving builds up while the pump runs, so half that time is counted as lost.
    saving_h = request.condition.passage_h - sum(step.minutes for step in steps) / 120
    return Plan(
        steps=steps,
        result=after,
        saving=gain,
        payback_h=round(cost_kg / gain.fuel_kg_h, 2) if gain.fuel_kg_h > 0 else None,
        checks=outcome.checks(criteria(ship, loading, sums)),
        passage_saving_kg=round(gain.fuel_kg_h * saving_h - cost_kg, 1),
        tanks=tuple(
            TankChange(name=name, capacity_t=float(capacity_t), before_t=known(start_t, 1), after_t=known(end_t, 1))
            for name, capacity_t, start_t, end_t in zip(
                tanks.names, tanks.capacity_t, levels_t[0], levels_t[-1], strict=True
            )
        ),
    )
