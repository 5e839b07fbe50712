"""Puts operations into steps of one tank at a time, so that a crew with one line keeps the heel within its limit."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from trimkeeper.advice.ballast.pumping import SEA, Pumping, sums_at, sums_on_the_way
from trimkeeper.advice.floating_model import Goal
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.limits import TOLERANCE, criteria, heel_limit_deg, keeps_its_gains, margins
from trimkeeper.ship.loading import ACROSS, Loading, righting_tm, trims_m
from trimkeeper.ship.model import Ship

_MOST_STEPS = 100
"""Of one operation."""
# The share of the heel limit that the steps may use. A list costs GZ too, so smaller ones are tried after the first.
_HEEL_SHARES = (0.8, 0.4, 0.2)


def in_steps(ship: Ship, goal: Goal, start: Loading, levels_t: Floats, first: int = 0) -> list[Pumping] | None:
    """For levels [the start and each operation, tank]; None if no order is safe. Operations count from `first`."""
    floor = np.minimum(margins(criteria(ship, start, start.sums[None]), goal.noisy), 0) - TOLERANCE
    for share in _HEEL_SHARES:
        tangent, steps = math.tan(math.radians(share * heel_limit_deg(ship))), []
        for number, (before_t, after_t) in enumerate(pairwise(levels_t), first):
            ends_t = np.array([before_t, after_t])
            sums = sums_at(ship, start, ends_t, np.tile(np.abs(after_t - before_t) > 1e-6, (2, 1)))
            swing_tm = tangent * righting_tm(ship, sums, trims_m(ship, sums)).min() - start.doubt.across_tm
            own = _alternating(ship, _legs(ship, after_t - before_t, number), sums[:, ACROSS], swing_tm)
            if own is None:
                return None
            steps += own
        found = criteria(ship, start, sums_on_the_way(ship, start, steps))
        table = margins(found)
        if (margins(found, goal.noisy) >= floor).all() and keeps_its_gains(found, table, table.shape[1]).all():
            return steps
    return None


def _legs(ship: Ship, change_t: Floats, operation: int) -> list[Pumping]:
    """From tank to tank, port to port first: water that stays on its side heels her least."""
    from_port = np.argsort(ship.tanks.tcg_m, kind="stable").tolist()
    gives = {tank: float(-change_t[tank]) for tank in from_port if change_t[tank] < -1e-6} or {SEA: math.inf}
    takes = {tank: float(change_t[tank]) for tank in from_port if change_t[tank] > 1e-6} or {SEA: math.inf}
    same_side = zip(gives, takes, strict=False)
    legs = []
    for source, target in [*same_side, *((source, target) for source in reversed(gives) for target in reversed(takes))]:
        # In tenths of a tonne, and never past empty or full.
        tonnes = math.floor(10 * min(gives[source], takes[target]) + 1e-6) / 10
        gives[source] -= tonnes
        takes[target] -= tonnes
        if tonnes >= 0.2:
            legs.append(Pumping(source, target, tonnes, operation=operation))
    return legs


def _alternating(ship: Ship, legs: list[Pumping], ends_tm: Floats, swing_tm: float) -> list[Pumping] | None:
    """The legs by turns, each for as long as the heeling moment stays within the swing. `ends_tm` are its two ends."""
    tcg_m = np.append(ship.tanks.tcg_m, 0.0)
    heeling_tm, swing_tm = float(ends_tm[0]), max(swing_tm, abs(ends_tm[1]))
    left_t, steps = {leg: leg.tonnes for leg in legs}, list[Pumping]()

    def allowed_t(leg: Pumping) -> float:
        lever_m = float(tcg_m[leg.target] - tcg_m[leg.source])
        if abs(lever_m) < 1e-9 or len(left_t) == 1:
            return left_t[leg]
        room_t = (swing_tm - math.copysign(1, lever_m) * heeling_tm) / abs(lever_m)
        return left_t[leg] if room_t >= left_t[leg] - 0.3 else math.floor(10 * room_t) / 10

    while left_t:
        leg = max(left_t, key=lambda leg: (allowed_t(leg) == left_t[leg], allowed_t(leg)))
        tonnes = allowed_t(leg)
        if tonnes <= 0 or len(steps) == _MOST_STEPS:
            return None
        steps.append(replace(leg, tonnes=tonnes))
        heeling_tm += tonnes * float(tcg_m[leg.target] - tcg_m[leg.source])
        left_t[leg] = round(left_t[leg] - tonnes, 1)
        if not left_t[leg]:
            del left_t[leg]
    return steps
