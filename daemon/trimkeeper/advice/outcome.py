"""What a loading comes to: its result and its checks, for a plan or a stowage."""

import math
from dataclasses import replace

import numpy as np
from msgspec import structs

from trimkeeper.advice.documents import Check, Result, known
from trimkeeper.advice.trim import point
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.limits import TOLERANCE, Criterion, heel_deg, no_worse_than
from trimkeeper.ship.loading import WEIGHT, gm_m, trims_m
from trimkeeper.ship.model import Ship


def result(ship: Ship, speed_kn: float, sums: Floats) -> Result | None:
    trim_m = trims_m(ship, sums[None])
    if (at := point(ship, speed_kn, float(sums[WEIGHT]), float(trim_m[0]))) is None:
        return None
    gm = known(gm_m(ship, sums[None], trim_m)[0], 3)
    return Result(
        **structs.asdict(at),
        displacement_t=round(float(sums[WEIGHT]), 1),
        gm_m=gm,
        heel_deg=None if gm is None else known(heel_deg(ship, sums[None], trim_m)[0], 2),
    )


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
    return bool(margin[-1] < -TOLERANCE or (margin[1:] < no_worse_than([criterion], np.nan_to_num(margin[:1]))).any())


def checks(found: list[Criterion]) -> tuple[Check, ...]:
    """One check for each name, from criteria over a plan's states."""
    by_name: dict[str, tuple[tuple[bool, float], Check]] = {}
    for criterion in found:
        margin, value, failed = criterion.margin, criterion.value, fails(criterion)
        name, limit = criterion.name, known(np.ravel(criterion.limit)[-1], 3)
        if not criterion.checked or (np.isnan(margin[-1:] if len(margin) == 1 else margin[1:]).any() and not failed):
            shown = known(value[-1], 3) if criterion.checked else None
            rank, check = (True, math.inf), Check(name=name, value=shown, limit=limit, state="not_checked")
        else:
            worst = int(np.fmin(margin[1:], np.inf).argmin()) + 1 if len(margin) > 1 else 0
            rank = (not failed, float(np.fmax(margin[-1], -np.inf)))
            check = Check(
                name=name,
                value=known(value[-1], 3),
                limit=limit,
                state="fail" if failed else "pass",
                worst=known(value[worst], 3),
                doubt=known(np.ravel(criterion.doubt)[-1], 3) or 0.0,
            )
        if name not in by_name or rank < by_name[name][0]:
            by_name[name] = (rank, check)
    return tuple(check for _, check in by_name.values())


def broken(found: list[Criterion]) -> tuple[Check, ...]:
    """The limits that one loading breaks, as far as is known: doubt alone breaks none."""
    certain = [replace(criterion, doubt=0.0) for criterion in found if criterion.checked]
    return checks([criterion for criterion in certain if criterion.margin[0] < -TOLERANCE])
