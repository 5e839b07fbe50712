"""Turns pumping and restows into the operations and steps that the documents show."""

from collections.abc import Sequence

import numpy as np

from trimkeeper.advice.ballast.pumping import SEA, Pumping, operations_of, pumping_h
from trimkeeper.advice.documents import Action, Operation, PumpBack, Slot, Step, TankChange, known
from trimkeeper.advice.stowage.restows import Restow
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import Loading
from trimkeeper.ship.model import Ship


def pumping_step(ship: Ship, step: Pumping) -> Step:
    """Return the document of one step of pumping."""
    return Step(
        action=_action(step),
        source=_tank_name(ship, step.source),
        target=_tank_name(ship, step.target),
        tonnes=round(step.tonnes, 1),
        minutes=round(60 * pumping_h(ship, [step]), 1),
        done_t=round(step.done_t, 1),
    )


def pumping_operation(ship: Ship, steps: Sequence[Pumping]) -> Operation:
    """Return the document of one operation, from all of its steps, including the finished ones."""
    names = ship.tanks.names
    sources = sorted({step.source for step in steps} - {SEA})
    targets = sorted({step.target for step in steps} - {SEA})
    change_t = {}
    for tank in sources:
        change_t[names[tank]] = -sum(step.tonnes for step in steps if step.source == tank)
    for tank in targets:
        change_t[names[tank]] = sum(step.tonnes for step in steps if step.target == tank)
    return Operation(
        action=_action(steps[0]),
        source=tuple(names[tank] for tank in sources),
        target=tuple(names[tank] for tank in targets),
        tonnes=round(sum(step.tonnes for step in steps), 1),
        minutes=round(60 * pumping_h(ship, steps), 1),
        done_t=round(sum(step.done_t for step in steps), 1),
        # Adding zero turns -0.0 into 0.0.
        change_t={name: round(tonnes, 1) + 0.0 for name, tonnes in change_t.items()},
    )


def shift_step(shift: Restow, condition: Condition) -> Step:
    """Return the document of one restow, as a step."""
    weight_t = next(box.weight_t for box in condition.box if box.id == shift.id)
    return Step(
        action="shift",
        id=shift.id,
        source=_slot(*shift.source),
        target=_slot(*shift.target),
        tonnes=weight_t,
        minutes=condition.crane.minutes_per_move,
    )


def shift_operation(shift: Restow, condition: Condition) -> Operation:
    """Return the document of one restow, as an operation."""
    step = shift_step(shift, condition)
    assert step.source and step.target
    return Operation(
        action="shift",
        id=step.id,
        source=(step.source,),
        target=(step.target,),
        tonnes=step.tonnes,
        minutes=step.minutes,
    )


def tank_changes(ship: Ship, start: Loading, end: Loading) -> tuple[TankChange, ...]:
    """Return the contents of every tank before and after a plan."""
    # In a river, a tank that was filled at sea holds more tonnes than river water would give.
    capacities_t = np.fmax(ship.tanks.fill_t, start.levels_t).round(3).tolist()
    return tuple(
        TankChange(
            name=name,
            capacity_t=capacities_t[tank],
            before_t=known(start.levels_t[tank], 1),
            after_t=known(end.levels_t[tank], 1),
        )
        for tank, name in enumerate(ship.tanks.names)
    )


def pump_back(ship: Ship, steps: list[Pumping], passage_h: float) -> PumpBack | None:
    """Return the document of the pumping for the arrival, or None if there are no steps."""
    if not steps:
        return None
    hours = pumping_h(ship, steps)
    before_arrival_h = hours + ship.spec.plans.arrival_reserve_h
    return PumpBack(
        operations=tuple(pumping_operation(ship, each) for each in operations_of(steps)),
        minutes=round(60 * hours, 1),
        begin_in_h=round(max(passage_h - before_arrival_h, 0.0), 1),
        before_arrival_h=round(before_arrival_h, 1),
    )


def _action(step: Pumping) -> Action:
    if step.source == SEA:
        return "fill"
    if step.target == SEA:
        return "empty"
    return "transfer"


def _tank_name(ship: Ship, tank: int) -> str | None:
    return None if tank == SEA else ship.tanks.names[tank]


def _slot(bay: int, row: int, tier: int) -> Slot:
    return Slot(bay=bay, row=row, tier=tier)
