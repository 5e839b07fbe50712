"""Points at what looks wrong in a power table."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Bools, Floats

_SPIKE = 0.008


@dataclass(frozen=True)
class Remark:
    kind: str
    message: str
    load: float | None = None
    trim_m: float | None = None


def review(
    speeds_kn: Floats, loads: Floats, trims_m: Floats, values: Floats, unit: str
) -> list[Remark]:
    """`values[speed, load, trim]`; `unit` is the load's."""

    def remark(kind: str, load: int, trim: int, words: str) -> Remark:
        return Remark(
            kind,
            f"at {loads[load]:,g} {unit} and a trim of {trims_m[trim]:g} m, {words}",
            float(loads[load]),
            float(trims_m[trim]),
        )

    def at_speeds(found: Floats | Bools) -> str:
        return (
            "every speed"
            if found.all()
            else f"{', '.join(f'{speed:g}' for speed in speeds_kn[found > 0][:6])} kn"
        )

    remarks = []
    spikes = _spikes(values)
    for load, trim in np.argwhere(spikes.any(axis=0)).tolist():
        size = f"a spike of {100 * spikes[:, load, trim].max():.1f} %"
        remarks.append(
            remark(
                "spike",
                load,
                trim,
                f"{size} against both neighbours, at {at_speeds(spikes[:, load, trim])}",
            )
        )

    same: dict[bytes, list[tuple[int, int]]] = defaultdict(list)
    # A table with one power for all trims says nothing of trim, and is no slip of the pen.
    flat = ~(np.fmax.reduce(values, axis=2) > np.fmin.reduce(values, axis=2)).any(axis=0)
    for load, trim in np.argwhere((np.isfinite(values).sum(axis=0) >= 3) & ~flat[:, None]).tolist():
        same[values[:, load, trim].tobytes()].append((load, trim))
    for *repeats, (load, trim) in same.values():
        words = f"every speed repeats the row at {loads[load]:,g} {unit} and {trims_m[trim]:g} m"
        remarks += [remark("repeated_row", *place, words) for place in repeats]

    falls = np.concatenate([values[:1] < 0, values[1:] <= np.fmax.accumulate(values)[:-1]])
    for load, trim in np.argwhere(falls.any(axis=0)).tolist():
        remarks.append(
            remark(
                "falls_with_speed",
                load,
                trim,
                f"the value does not rise with speed at {at_speeds(falls[:, load, trim])}",
            )
        )

    known = np.isfinite(values)
    inner = (
        ~known
        & np.maximum.accumulate(known, axis=2)
        & np.maximum.accumulate(known[..., ::-1], axis=2)[..., ::-1]
    )
    for load, trim in np.argwhere(inner.any(axis=0)).tolist():
        remarks.append(
            remark(
                "hole",
                load,
                trim,
                f"a hole between other trims, at {at_speeds(inner[:, load, trim])}",
            )
        )
    if outer := int((~known & ~inner).sum()):
        remarks.append(
            Remark(
                "hole",
                (
                    f"{outer} of {values.size} nodes are holes at the ends of the trim range; "
                    "no advice is given there"
                ),
            )
        )

    curves = values[known.any(axis=2)]
    best, given = np.nanargmin(curves, axis=1), np.isfinite(curves)
    if (
        not flat.all()
        and (
            (best == given.argmax(axis=1))
            | (best == len(trims_m) - 1 - given[:, ::-1].argmax(axis=1))
        ).all()
    ):
        remarks.append(
            Remark(
                "optimum_at_edge",
                "the best trim is always the table's edge, so the true best may lie beyond it",
            )
        )
    return remarks


def _spikes(values: Floats) -> Floats:
    """How far each node stands out over trim, or 0.

    A true optimum bends the neighbouring loads' curves too.
    """
    logs = np.pad(np.log(values), ((0, 0), (0, 0), (1, 1)), constant_values=np.nan)
    left, right = logs[..., 1:-1] - logs[..., :-2], logs[..., 1:-1] - logs[..., 2:]
    size = np.where(left * right > 0, np.minimum(np.abs(left), np.abs(right)), 0)
    bend = np.pad(left + right, ((0, 0), (1, 1), (0, 0)), constant_values=np.nan)
    own = bend[:, 1:-1]
    shared = np.fmax(bend[:, :-2] * np.sign(own), bend[:, 2:] * np.sign(own))
    lonely = np.where(np.isnan(shared), own > 0, shared < np.abs(own) / 3)
    # A spike makes a false dip of its neighbour: only the sharper of the two is named.
    sharp = np.pad(np.where((size > _SPIKE) & lonely, np.abs(own), 0), ((0, 0), (0, 0), (1, 1)))
    return np.where(
        sharp[..., 1:-1] > np.maximum(sharp[..., :-2], sharp[..., 2:]), np.expm1(size), 0
    )
