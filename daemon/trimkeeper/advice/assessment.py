"""A decision as a document, with its result and its checks, worked out anew from how the ship is
now.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trimkeeper.advice import outcome
from trimkeeper.advice.assumptions import assumptions
from trimkeeper.advice.ballast.pumping import (
    Pumping,
    changes_of_t,
    operations_of,
    pump_kg_per_t,
    pumping_h,
    sums_on_the_way,
)
from trimkeeper.advice.check_words import completed
from trimkeeper.advice.decision import Decision, Request
from trimkeeper.advice.documents import FOR_LIMITS, Operation, Plan, Saving
from trimkeeper.advice.operations import (
    pump_back,
    pumping_operation,
    pumping_step,
    shift_operation,
    shift_step,
    tank_changes,
)
from trimkeeper.advice.plan_needs import missing_for_any_plan
from trimkeeper.advice.stowage.shifts import Shift, crane_cost, shifted
from trimkeeper.advice.trim import saving
from trimkeeper.ship.criterion import Criterion, keeps_its_gains, margins
from trimkeeper.ship.limits import criteria
from trimkeeper.ship.loading import WEIGHT, Loading, trims_m
from trimkeeper.ship.model import Ship

_NO_SAVING = Saving(power_kw=0.0, fuel_kg_h=0.0, fuel_percent=0.0, co2_kg_h=None, cost_per_day=None)


def describe(ship: Ship, request: Request, decision: Decision) -> Plan | None:
    """None if it cannot be worked out."""
    return assess(ship, request, decision)[0]


def assess(
    ship: Ship, request: Request, decision: Decision, shifts_done: Sequence[Shift] = ()
) -> tuple[Plan | None, list[str]]:
    """The plan, and the limits that it fails. A plan must keep each limit in the worst case, also a
    guessed one.

    Steps with no tonnes left are shown as done.
    """
    condition = request.condition
    start = (
        request.start_of_correction(ship) if decision.purpose == "mending" else request.start(ship)
    )
    if missing_for_any_plan(ship, start) or _pumps_a_hold_at_sea(ship, request, decision):
        return None, []
    saves = decision.purpose == "saving"
    if not saves:
        # A limit, the arrival or a trial cannot wait for a plan that also holds tomorrow.
        start = start.without_fuel_allowance
    if not condition.arrival.limited:
        decision = replace(decision, back=[])
    split = decision.pumped_first if decision.shifts else len(decision.pumping)
    first, then = (
        [step for step in part if step.tonnes] for part in _parted(decision.pumping, split)
    )
    found, end = _pumped(ship, start, first)
    if decision.shifts:
        states = list(shifted(end, decision.shifts))
        if len(states) < len(decision.shifts):
            return None, []
        last, end = _pumped(ship, states[-1], then)
        found = outcome.joined(
            [found, *(criteria(ship, state, state.sums[None]) for state in states), last]
        )
    failing = _failing(found, gives_nothing_back=not decision.shifts)
    after = outcome.result(ship, request.sailing.speed_kn, end.sums)
    gain = _saving(ship, request.sailing.speed_kn, start, end)
    if after is None or (gain is None and decision.purpose not in FOR_LIMITS):
        return None, failing
    gain = gain or _NO_SAVING
    on_arrival, unfit = _arrival(ship, request, decision, end)

    crane = crane_cost(start.stowage, decision.shifts, condition) if start.stowage else 0.0
    cost_kg = sum(step.tonnes for step in (*decision.pumping, *decision.back)) * pump_kg_per_t(ship)
    cost_kg += 1000 * crane / (ship.spec.fuel.price_per_t or math.inf)
    # The saving builds up while the pump runs, and ebbs while it pumps back, so half of both is
    # counted as lost.
    lost_h = pumping_h(ship, [*decision.pumping, *decision.back]) / 2
    lost_h += ship.spec.plans.arrival_reserve_h if decision.back else 0.0
    operations = [_operations(ship, part) for part in _parted(decision.pumping, split)]
    plan = Plan(
        purpose=decision.purpose,
        mends=decision.mends,
        operations=(
            *(each for each in operations[0] if each.tonnes),
            *(shift_operation(shift, condition) for shift in decision.shifts),
            *(each for each in operations[1] if each.tonnes),
        ),
        operations_done=(
            *(shift_operation(shift, condition) for shift in shifts_done),
            *(each for part in operations for each in part if not each.tonnes),
        ),
        steps=(
            *(pumping_step(ship, step) for step in first),
            *(shift_step(shift, condition) for shift in decision.shifts),
            *(pumping_step(ship, step) for step in then),
        ),
        done=(
            *(shift_step(shift, condition) for shift in shifts_done),
            *(pumping_step(ship, step) for step in decision.pumping if not step.tonnes),
        ),
        pump_back=pump_back(ship, decision.back, condition.planning_h),
        result=after,
        saving=gain,
        payback_h=round(cost_kg / gain.fuel_kg_h, 2) if saves and gain.fuel_kg_h > 0 else None,
        checks=completed(ship, end, outcome.checks([*found, *on_arrival])),
        passage_saving_kg=round(
            gain.fuel_kg_h * max(condition.planning_h - lost_h, 0.0) - cost_kg, 1
        ),
        tanks=tank_changes(ship, start, end),
        crane_cost=crane,
        gap_percent=decision.gap_percent,
        assumptions=assumptions(
            ship, request.sailing, end, [*first, *then], needs_deep_water=not request.no_saving
        ),
    )
    # A limit that is met only in the best case may be exceeded on the way, though the worst case
    # gets no worse.
    shown_as_failed = [check.name for check in plan.checks if check.state == "fail"]
    return plan, list(dict.fromkeys([*failing, *unfit, *shown_as_failed]))


def _saving(ship: Ship, speed_kn: float, start: Loading, end: Loading) -> Saving | None:
    """None if the power table does not cover both loadings."""
    before = outcome.point_of(ship, speed_kn, start.sums)
    after = outcome.point_of(ship, speed_kn, end.sums)
    if before is None or after is None:
        return None
    return saving(ship, before, after, ship.doubted(speed_kn, float(start.sums[WEIGHT])))


def _pumps_a_hold_at_sea(ship: Ship, request: Request, decision: Decision) -> bool:
    """A plan that was made in port may still be in force when the ship sails."""
    at_sea = decision.back if request.in_port else [*decision.pumping, *decision.back]
    return any(not ship.tanks.at_sea[step.tanks].all() for step in at_sea if step.tonnes)


def _parted(steps: list[Pumping], count: int) -> tuple[list[Pumping], list[Pumping]]:
    return steps[:count], steps[count:]


def _operations(ship: Ship, steps: list[Pumping]) -> list[Operation]:
    return [pumping_operation(ship, each) for each in operations_of(steps)]


def _pumped(ship: Ship, loading: Loading, steps: list[Pumping]) -> tuple[list[Criterion], Loading]:
    """The criteria at the start, on the way and at the end, and the loading at the end."""
    way = sums_on_the_way(ship, loading, steps)
    return criteria(ship, loading, way), loading.with_levels(
        ship, loading.levels_t + changes_of_t(ship, steps)
    )


def _failing(found: list[Criterion], gives_nothing_back: bool) -> list[str]:
    """The crew may be anywhere in a step that no gauge shows, so pumping must hold from every point
    of it.
    """
    failed = np.array([outcome.fails(criterion) for criterion in found], bool)
    if gives_nothing_back:
        table = margins(found)
        failed |= ~keeps_its_gains(found, table, table.shape[1]).all(axis=1)
    return list(
        dict.fromkeys(
            criterion.name for criterion, fails in zip(found, failed, strict=True) if fails
        )
    )


def _arrival(
    ship: Ship, request: Request, decision: Decision, end: Loading
) -> tuple[list[Criterion], list[str]]:
    """The arrival's criteria once all is pumped back, and what fails of that.

    Mending and trials come first.
    """
    limits = request.arrival(ship)
    if limits is None:
        return [], []
    if decision.purpose in ("mending", "trial"):
        found = limits.criteria(ship, end.sums[None], trims_m(ship, end.sums[None]), end.doubt)
        return [
            criterion.as_a_guess("the plan for the arrival, which comes after this one")
            for criterion in found
        ], []
    failing = []
    if decision.back:
        way, end = _pumped(ship, end.without_fuel_allowance, decision.back)
        failing = _failing(way, gives_nothing_back=True)
        needed_h = (
            pumping_h(ship, [*decision.pumping, *decision.back]) + ship.spec.plans.arrival_reserve_h
        )
        if needed_h > request.condition.planning_h:
            failing.append("arrival_time")
    found = limits.criteria(ship, end.sums[None], trims_m(ship, end.sums[None]), end.doubt)
    return found, failing + _failing(found, gives_nothing_back=False)
