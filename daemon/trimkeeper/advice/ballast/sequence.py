"""Puts operations into steps of one tank at a time, so that a crew with one line keeps the heel
within its limit.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from trimkeeper.advice.ballast.pumping import (
    HEEL_SHARE,
    SEA,
    Pumping,
    changes_of_t,
    operations_of,
    sums_at,
    sums_on_the_way,
)
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.criterion import keeps_its_gains, margins, no_worse_than
from trimkeeper.ship.limits import criteria, heel_limit_deg
from trimkeeper.ship.loading import ACROSS, Loading, righting_tm, trims_m
from trimkeeper.ship.model import Ship

_MOST_STEPS = 150
"""Of one operation."""
# A list costs GZ too. So after the first of these, each operation swings her wider only step by
# step, and then less.
_SWINGS = ((HEEL_SHARE, 1), (HEEL_SHARE, 8), (HEEL_SHARE / 2, 8))


def in_steps(
    ship: Ship, start: Loading, noisy: bool, levels_t: Floats, first: int = 0
) -> list[Pumping] | None:
    """For levels [the start and each operation, tank]; None if no order is safe.

    Operations count from `first`.
    """
    changes_t = np.diff(levels_t, axis=0)
    return _in_order(
        ship,
        start,
        noisy,
        [_legs(ship, each, number) for number, each in enumerate(changes_t, first)],
    )


def reordered(ship: Ship, start: Loading, steps: list[Pumping]) -> list[Pumping] | None:
    """What is left of the same operations, in an order that is safe from how she lies now.

    What is done stays so.
    """
    done, operations = list[list[Pumping]](), list[list[Pumping]]()
    for operation in operations_of(steps):
        done.append([replace(step, tonnes=0.0) for step in operation if step.done_t])
        legs_t: defaultdict[Pumping, float] = defaultdict(float)
        for step in operation:
            if step.tonnes:
                legs_t[replace(step, tonnes=0.0, done_t=0.0, operation=len(operations))] += (
                    step.tonnes
                )
        operations.append([replace(leg, tonnes=tonnes) for leg, tonnes in legs_t.items()])
    left = _in_order(ship, start, False, operations)
    if left is None:
        return None
    numbered = [replace(step, operation=number) for number, own in enumerate(done) for step in own]
    return sorted([*numbered, *left], key=lambda step: step.operation or 0)


def _in_order(
    ship: Ship, start: Loading, noisy: bool, operations: list[list[Pumping]]
) -> list[Pumping] | None:
    at_start = criteria(ship, start, start.sums[None])
    floor = no_worse_than(at_start, margins(at_start, noisy))
    for share, ramp in _SWINGS:
        tangent = math.tan(math.radians(share * heel_limit_deg(ship)))
        steps, before_t = list[Pumping](), start.levels_t
        for legs in operations:
            change_t = changes_of_t(ship, legs)
            sums = sums_at(
                ship,
                start,
                np.array([before_t, before_t + change_t]),
                np.tile(change_t != 0, (2, 1)),
            )
            swing_tm = (
                tangent * righting_tm(ship, sums, trims_m(ship, sums)).min() - start.doubt.across_tm
            )
            own = (
                _alternating(ship, legs, sums[:, ACROSS], swing_tm, ramp)
                if math.isfinite(swing_tm)
                else None
            )
            if own is None:
                return None
            steps, before_t = steps + own, before_t + change_t
        found = criteria(ship, start, sums_on_the_way(ship, start, steps))
        table = margins(found)
        if (margins(found, noisy) >= floor).all() and keeps_its_gains(
            found, table, table.shape[1]
        ).all():
            return steps
    return None


def _legs(ship: Ship, change_t: Floats, operation: int) -> list[Pumping]:
    """From tank to tank, port to port first: water that stays on its side heels her least."""
    from_port = np.argsort(ship.tanks.tcg_m, kind="stable").tolist()
    gives = {tank: float(-change_t[tank]) for tank in from_port if change_t[tank] < -1e-6} or {
        SEA: math.inf
    }
    takes = {tank: float(change_t[tank]) for tank in from_port if change_t[tank] > 1e-6} or {
        SEA: math.inf
    }
    same_side = zip(gives, takes, strict=False)
    legs = []
    for source, target in [
        *same_side,
        *((source, target) for source in reversed(gives) for target in reversed(takes)),
    ]:
        # In tenths of a tonne, and never past empty or full.
        tonnes = math.floor(10 * min(gives[source], takes[target]) + 1e-6) / 10
        gives[source] -= tonnes
        takes[target] -= tonnes
        if tonnes >= 0.2:
            legs.append(Pumping(source, target, tonnes, operation=operation))
    return legs


def _alternating(
    ship: Ship, legs: list[Pumping], ends_tm: Floats, swing_tm: float, ramp: int
) -> list[Pumping] | None:
    """The legs by turns, each for as long as the heeling moment stays within the swing, reached in
    `ramp` steps.

    `ends_tm` are the moments before and after.
    """
    tcg_m = np.append(ship.tanks.tcg_m, 0.0)
    heeling_tm = float(ends_tm[0])
    left_t, steps = {leg: leg.tonnes for leg in legs}, list[Pumping]()

    def allowed_t(leg: Pumping) -> float:
        lever_m = float(tcg_m[leg.target] - tcg_m[leg.source])
        if abs(lever_m) < 1e-9 or len(left_t) == 1:
            return left_t[leg]
        most_tm = max(swing_tm * min((len(steps) + 1) / ramp, 1), abs(ends_tm[1]))
        room_t = (most_tm - math.copysign(1, lever_m) * heeling_tm) / abs(lever_m)
        return left_t[leg] if room_t >= left_t[leg] - 0.3 else math.floor(10 * room_t) / 10

    while left_t:
        leg = max(left_t, key=lambda leg: (allowed_t(leg) == left_t[leg], allowed_t(leg)))
        if not steps and allowed_t(legs[0]) >= 1:
            # A crew may be pumping this one already.
            leg = legs[0]
        tonnes = allowed_t(leg)
        if tonnes <= 0 or len(steps) == _MOST_STEPS:
            return None
        steps.append(replace(leg, tonnes=tonnes))
        heeling_tm += tonnes * float(tcg_m[leg.target] - tcg_m[leg.source])
        left_t[leg] = round(left_t[leg] - tonnes, 6)
        if not left_t[leg]:
            del left_t[leg]
    return steps
