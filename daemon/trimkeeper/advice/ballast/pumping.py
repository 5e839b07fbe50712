"""Steps of pumping, and the loadings that they lead through."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.floating_model import Goal
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.limits import heel_deg, heel_limit_deg
from trimkeeper.ship.loading import ACROSS, FREE_SURFACE, WEIGHT, Loading, tank_sums, trims_m
from trimkeeper.ship.model import Ship

SEA = -1
HEEL_SHARE = 0.8
"""Of the heel limit: what a plan may use on its way."""
_HOLE_MARGIN_M, _HOLE_MARGIN_SHARE = 0.03, 0.004


@dataclass(frozen=True)
class Pumping:
    """Water from one tank to another, by index; either may be the SEA."""

    source: int
    target: int
    tonnes: float
    done_t: float = 0.0
    """What has been pumped already, besides `tonnes`."""
    operation: int | None = None
    """Steps of one operation stand together, and may be pumped at once.

    With None it is an operation by itself.
    """

    @property
    def tanks(self) -> list[int]:
        return [tank for tank in (self.source, self.target) if tank != SEA]


def operations_of(steps: Sequence[Pumping]) -> list[list[Pumping]]:
    operations: list[list[Pumping]] = []
    for step in steps:
        if (
            not operations
            or step.operation is None
            or step.operation != operations[-1][0].operation
        ):
            operations.append([])
        operations[-1].append(step)
    return operations


def pump_kg_per_t(ship: Ship) -> float:
    pump = ship.spec.pump
    return pump.power_kw * pump.sfoc_g_kwh / 1000 / pump.rate_t_h if pump else 0.0


def pumping_h(ship: Ship, steps: Sequence[Pumping]) -> float:
    return sum(step.tonnes for step in steps) / ship.spec.pump.rate_t_h if ship.spec.pump else 0.0


def tonnes_of(change_t: Floats) -> Floats:
    """What the pump moves to make each row's change."""
    return np.asarray(
        np.maximum(change_t.clip(0).sum(axis=-1), -change_t.clip(None, 0).sum(axis=-1))
    )


def _changes_t(ship: Ship, steps: Sequence[Pumping]) -> Floats:
    """[step, tank]"""
    # The spare last column is the sea.
    changes_t = np.zeros((len(steps), len(ship.tanks.names) + 1))
    for row, step in zip(changes_t, steps, strict=True):
        row[step.source], row[step.target] = -step.tonnes, step.tonnes
    return changes_t[:, :-1]


def changes_of_t(ship: Ship, steps: Sequence[Pumping]) -> Floats:
    """What the steps add to each tank."""
    return np.asarray(_changes_t(ship, steps).sum(axis=0))


def levels_after_t(ship: Ship, levels_t: Floats, steps: Sequence[Pumping]) -> Floats:
    """One row for the start, and one after each step."""
    return np.vstack([levels_t, levels_t + _changes_t(ship, steps).cumsum(axis=0)])


def sums_at(ship: Ship, loading: Loading, levels_t: Floats, pumped: Bools | None = None) -> Floats:
    """The sums for each row of levels.

    A tank that is being `pumped` is slack, whatever its level.
    """
    sums = loading.sums + tank_sums(ship, levels_t) - tank_sums(ship, loading.levels_t)
    if pumped is not None:
        sums[:, FREE_SURFACE] += ship.tanks.pumping_tm(levels_t, pumped)
    return sums


def opening_share(ship: Ship, loading: Loading) -> float:
    """How far into an operation it is first judged: its tanks are then slack, and have won her
    nothing yet.

    That would bar every way to mend a list, which grows as GM falls. Such a ship is judged a little
    later.
    """
    sums = loading.sums[None].copy()
    sums[:, ACROSS] = np.abs(sums[:, ACROSS]) + loading.doubt.across_tm
    return (
        0.125
        if heel_deg(ship, sums, trims_m(ship, sums))[0] > HEEL_SHARE * heel_limit_deg(ship)
        else 0.01
    )


def sums_on_the_way(ship: Ship, loading: Loading, steps: Sequence[Pumping]) -> Floats:
    """At the start, as each operation opens, after each step, and at the end.

    All of an operation's tanks are slack until it ends, so this holds whether they are pumped
    together or by turns.
    """
    share, closed = opening_share(ship, loading), np.zeros(len(loading.levels_t), bool)
    levels_t, pumped = [loading.levels_t], [closed]
    for operation in operations_of(steps):
        before_t, changes_t = levels_t[-1], _changes_t(ship, operation)
        # Never beyond its first step, so that the loadings stay in their order.
        opening = min(share, operation[0].tonnes / sum(step.tonnes for step in operation))
        levels_t += [
            before_t + opening * changes_t.sum(axis=0),
            *(before_t + changes_t.cumsum(axis=0)),
        ]
        pumped += [np.abs(changes_t).sum(axis=0) > 0] * (len(operation) + 1)
    return sums_at(ship, loading, np.array([*levels_t, levels_t[-1]]), np.array([*pumped, closed]))


def fuel_kg_h(ship: Ship, speed_kn: float, sums: Floats, trim_m: Floats) -> Floats:
    return ship.fuel_kg_h(ship.brake_power_kw(speed_kn, sums[:, WEIGHT], trim_m))


def fuel_on_the_way_kg_h(ship: Ship, goal: Goal, sums: Floats, trim_m: Floats) -> Floats:
    """NaN where a plan may not go."""
    fuel = fuel_kg_h(ship, goal.speed_kn, sums, trim_m)
    if goal.noisy:
        # A plan that ended on the very edge of a hole in the table would be lost with the first
        # swell.
        weights_t = sums[:, WEIGHT] * (1 + _HOLE_MARGIN_SHARE * np.array([[0], [0], [-1]]))
        trims = trim_m + _HOLE_MARGIN_M * np.array([[-1], [1], [0]])
        fuel = np.where(
            np.isnan(ship.brake_power_kw(goal.speed_kn, weights_t, trims)).any(axis=0), np.nan, fuel
        )
    return fuel
