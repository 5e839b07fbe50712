"""Finds slips of the pen in a booklet's columns."""

import numpy as np

from trimkeeper.ship.axis import Floats

_TIMES = 6.0
_TPC_SHARE = 0.04


def breaks_its_run(x: Floats, y: Floats) -> list[int]:
    """The rows whose value lies far off a line that its neighbours lie on. A knuckle or a step is no such row."""
    found, known = [], np.flatnonzero(np.isfinite(y))
    for at, row in enumerate(known.tolist() if len(known) >= 5 else []):
        first = min(max(at - 2, 0), len(known) - 5)
        others = np.delete(known[first : first + 5], at - first)
        if np.ptp(x[others]) == 0:
            continue
        line = np.polynomial.Polynomial.fit(x[others], y[others], 1)
        scatter = max(float(np.abs(y[others] - line(x[others])).max()), 0.005 + 5e-4 * abs(y[row]))
        # A curve may steepen at its end.
        reach = _TIMES * scatter + (np.ptp(y[others]) if at in (0, len(known) - 1) else 0)
        if abs(y[row] - line(x[row])) > reach:
            found.append(row)
    return found


def odd_rows(columns: dict[str, Floats]) -> dict[int, str]:
    """By row, in words. The first column is the one that the others run along."""
    (along, x), *others = columns.items()
    return {
        row: f"at {along} {x[row]:g}, {name} is {y[row]:g}, which breaks its column's run"
        for name, y in reversed(others)
        for row in breaks_its_run(x, y)
    }


def against_tpc(draught_m: Floats, displacement_t: Floats, tpc: Floats) -> str | None:
    """The displacement must grow by the TPC for each centimetre, but for the lightest quarter, where it curves."""
    stated = (tpc[1:] + tpc[:-1]) / 2
    grown = np.diff(displacement_t) / np.diff(draught_m) / 100
    off = (np.abs(grown - stated) > _TPC_SHARE * stated + 0.02 / np.diff(draught_m)) & (
        draught_m[1:] > draught_m[-1] / 4
    )
    if not off.any():
        return None
    row = int(off.argmax())
    return (
        f"the table disagrees with itself in {off.sum()} of {len(off)} steps: from a draught of {draught_m[row]:g} m "
        f"the displacement grows by {grown[row]:.4g} t a centimetre, and its TPC is {stated[row]:.4g}"
    )
