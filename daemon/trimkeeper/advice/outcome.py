"""What a loading comes to: its result and its checks, for a plan or a stowage."""

import math
from dataclasses import replace

import numpy as np
from msgspec import structs

from trimkeeper.advice.documents import Check, Result, known
from trimkeeper.advice.trim import point
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.limits import TOLERANCE, Criterion, heel_deg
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
        )
        for same in zip(*parts, strict=True)
    ]


def checks(found: list[Criterion]) -> tuple[Check, ...]:
    """One check for each name, from criteria over a plan's states: the start, on the way, and last the end.

    A limit that is broken at the start passes if it never gets worse and is met at the end.
    """
    by_name: dict[str, tuple[tuple[bool, float], Check]] = {}
    for criterion in found:
        margin = criterion.margin
        value, limit = criterion.value, np.ravel(criterion.limit)
        if not criterion.checked or math.isnan(margin[-1]):
            shown = known(value[-1], 3) if criterion.checked else None
            rank = (True, math.inf)
            check = Check(name=criterion.name, value=shown, limit=known(limit[-1], 3), state="not_checked")
        else:
            worst = int(np.fmin(margin[1:], np.inf).argmin()) + 1 if len(margin) > 1 else 0
            passed = margin[-1] >= -TOLERANCE and margin[worst] >= np.fmin(margin[0], 0) - TOLERANCE
            rank = (bool(passed), float(margin[-1]))
            check = Check(
                name=criterion.name,
                value=known(value[-1], 3),
                limit=known(limit[-1], 3),
                state="pass" if passed else "fail",
                worst=known(value[worst], 3),
            )
        if criterion.name not in by_name or rank < by_name[criterion.name][0]:
            by_name[criterion.name] = (rank, check)
    return tuple(check for _, check in by_name.values())
