"""What a loading comes to: its result and its checks, for a plan or a stowage."""

import math
from dataclasses import replace

import numpy as np
from msgspec import structs

from trimkeeper.advice.documents import Check, CheckState, Point, Result, known
from trimkeeper.advice.trim import point
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.criterion import TOLERANCE, Criterion, no_worse_than
from trimkeeper.ship.limits import heel_deg
from trimkeeper.ship.loading import WEIGHT, gm_m, trims_m
from trimkeeper.ship.model import Ship

_WORST_FIRST: tuple[CheckState, ...] = ("fail", "not_checked", "pass")


def point_of(ship: Ship, speed_kn: float, sums: Floats) -> Point | None:
    """None outside the power table."""
    return point(ship, speed_kn, float(sums[WEIGHT]), float(trims_m(ship, sums[None])[0]))


def result(ship: Ship, speed_kn: float, sums: Floats) -> Result | None:
    """None outside the hydrostatic table."""
    trims = trims_m(ship, sums[None])
    trim_m = float(trims[0])
    if math.isnan(trim_m):
        return None
    displacement_t = float(sums[WEIGHT])
    aft_m, fore_m = ship.end_draughts_m(displacement_t, trim_m)
    gm = known(gm_m(ship, sums[None], trims)[0], 3)
    floating = Result(
        trim_m=round(trim_m, 3) + 0.0,
        draught_aft_m=known(aft_m, 3),
        draught_fore_m=known(fore_m, 3),
        displacement_t=round(displacement_t, 1),
        gm_m=gm,
        heel_deg=None if gm is None else known(heel_deg(ship, sums[None], trims)[0], 2),
    )
    powered = point(ship, speed_kn, displacement_t, trim_m)
    return floating if powered is None else structs.replace(floating, **structs.asdict(powered))


def gap_percent(cost: float, bound: float | None) -> float | None:
    return None if bound is None else known(max(100 * (1 - bound / cost), 0), 3)


def joined(parts: list[list[Criterion]]) -> list[Criterion]:
    """The same criteria over several runs of states, as one run."""
    return [
        replace(
            same[0],
            value=np.concatenate([part.value for part in same]),
            limit=np.concatenate([np.broadcast_to(part.limit, part.value.shape) for part in same]),
            doubt=np.concatenate([np.broadcast_to(part.doubt, part.value.shape) for part in same]),
            relief=np.concatenate(
                [np.broadcast_to(part.relief, part.value.shape) for part in same]
            ),
            is_a_guess=any(part.is_a_guess for part in same),
            lacks=next((part.lacks for part in same if part.lacks), None),
        )
        for same in zip(*parts, strict=True)
    ]


def fails(criterion: Criterion) -> bool:
    """Over a plan's states: the start, on the way, and last the end.

    A limit that is broken at the start passes if it never gets worse and is met at the end.
    One that can be checked at the start fails if the plan leads to where it cannot.
    """
    margin = criterion.margin
    if math.isfinite(margin[0]) and np.isnan(margin).any():
        return True
    return bool(
        margin[-1] < -TOLERANCE
        or (margin[1:] < no_worse_than([criterion], np.nan_to_num(margin[:1]))).any()
    )


def checks(found: list[Criterion]) -> tuple[Check, ...]:
    """One check for each name, from criteria over a plan's states.

    Of several with one name, the worst counts.
    """
    by_name: dict[str, tuple[tuple[int, float], Check]] = {}
    for criterion in found:
        check = _check(criterion)
        rank = (_WORST_FIRST.index(check.state), float(np.fmax(criterion.margin[-1], -np.inf)))
        if check.name not in by_name or rank < by_name[check.name][0]:
            by_name[check.name] = (rank, check)
    return tuple(check for _, check in by_name.values())


def _state(criterion: Criterion) -> CheckState:
    """The rule for unknown inputs: pass only in the worst case, and fail only in the best."""
    if criterion.is_a_guess:
        return "not_checked"
    at_best = replace(criterion, doubt=-np.asarray(criterion.relief))
    if fails(at_best):
        return "fail"
    margin = criterion.margin
    after_the_start = margin if len(margin) == 1 else margin[1:]
    if criterion.lacks or np.isnan(after_the_start).any() or fails(criterion):
        return "not_checked"
    return "pass"


def _check(criterion: Criterion) -> Check:
    state = _state(criterion)
    value = None if criterion.is_a_guess else known(criterion.value[-1], 3)
    limit = known(np.ravel(criterion.limit)[-1], 3)
    if state == "not_checked":
        return Check(
            name=criterion.name, value=value, limit=limit, state=state, lacks=criterion.lacks
        )
    margin = criterion.margin
    worst = int(np.fmin(margin[1:], np.inf).argmin()) + 1 if len(margin) > 1 else 0
    return Check(
        name=criterion.name,
        value=value,
        limit=limit,
        state=state,
        worst=known(criterion.value[worst], 3),
        doubt=known(np.ravel(criterion.doubt)[-1], 3) or 0.0,
    )


def broken(found: list[Criterion]) -> tuple[Check, ...]:
    """The limits that one loading exceeds even in the best case."""
    exceeded = [
        criterion
        for criterion in found
        if criterion.best_margin[0] < -TOLERANCE and not criterion.is_a_guess
    ]
    return checks([replace(criterion, doubt=0.0) for criterion in exceeded])
