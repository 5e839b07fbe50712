"""Pumping and shifts as the documents show them: as operations, and as steps of one
tank at a time.
"""

from collections.abc import Sequence

import numpy as np

from trimkeeper.advice.ballast.pumping import SEA, Pumping, operations_of, pumping_h
from trimkeeper.advice.documents import Action, Operation, PumpBack, Slot, Step, TankChange, known
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import Loading
from trimkeeper.ship.model import Ship


def _action(step: Pumping) -> Action:
    return "fill" if step.source == SEA else "empty" if step.target == SEA else "transfer"


def pumping_step(ship: Ship, step: Pumping) -> Step:
    source, target = (
        None if tank == SEA else ship.tanks.names[tank] for tank in (step.source, step.target)
    )
    return Step(
        action=_action(step),
        source=source,
        target=target,
        tonnes=round(step.tonnes, 1),
        minutes=round(60 * pumping_h(ship, [step]), 1),
        done_t=round(step.done_t, 1),
    )


def pumping_operation(ship: Ship, steps: Sequence[Pumping]) -> Operation:
    """From all of its steps, the finished ones too."""
    names = ship.tanks.names
    sources, targets = (
        sorted({step.source for step in steps} - {SEA}),
        sorted({step.target for step in steps} - {SEA}),
    )
    change_t = {
        names[tank]: -sum(step.tonnes for step in steps if step.source == tank) for tank in sources
    }
    change_t |= {
        names[tank]: sum(step.tonnes for step in steps if step.target == tank) for tank in targets
    }
    return Operation(
        action=_action(steps[0]),
        source=tuple(names[tank] for tank in sources),
        target=tuple(names[tank] for tank in targets),
        tonnes=round(sum(step.tonnes for step in steps), 1),
        minutes=round(60 * pumping_h(ship, steps), 1),
        done_t=round(sum(step.done_t for step in steps), 1),
        change_t={name: round(tonnes, 1) + 0.0 for name, tonnes in change_t.items()},
    )


def shift_step(shift: Shift, condition: Condition) -> Step:
    source, target = (
        Slot(bay=bay, row=row, tier=tier) for bay, row, tier in (shift.source, shift.target)
    )
    weight_t = next(box.weight_t for box in condition.box if box.id == shift.id)
    return Step(
        action="shift",
        id=shift.id,
        source=source,
        target=target,
        tonnes=weight_t,
        minutes=condition.crane.minutes_per_move,
    )


def shift_operation(shift: Shift, condition: Condition) -> Operation:
    step = shift_step(shift, condition)
    assert step.source and step.target
    ends = (step.source,), (step.target,)
    return Operation(
        action="shift",
        id=step.id,
        source=ends[0],
        target=ends[1],
        tonnes=step.tonnes,
        minutes=step.minutes,
    )


def tank_changes(ship: Ship, start: Loading, end: Loading) -> tuple[TankChange, ...]:
    # In a river, a tank that was filled at sea holds more than river water would.
    capacity_t = np.fmax(ship.tanks.fill_t, start.levels_t).round(3)
    levels = zip(ship.tanks.names, capacity_t.tolist(), start.levels_t, end.levels_t, strict=True)
    return tuple(
        TankChange(name=name, capacity_t=most_t, before_t=known(a, 1), after_t=known(b, 1))
        for name, most_t, a, b in levels
    )


def pump_back(ship: Ship, steps: list[Pumping], passage_h: float) -> PumpBack | None:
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
