"""Finds typing errors and wrong units in a booklet's columns."""

import numpy as np

from trimkeeper.files.tables.table import Table
from trimkeeper.ship.axis import Floats

# A value is compared with a line through four neighbours.
_WINDOW = 5
# It is a slip if it is this many times further from that line than they are.
_TIMES_THE_SCATTER = 6.0
# Rounding alone scatters a figure by this much, plus this share of it.
_ROUNDING = 0.005
_ROUNDING_SHARE = 5e-4
_TPC_TOLERANCE_SHARE = 0.04
_DISPLACEMENT_ROUNDING_T = 2.0
# A ship's longitudinal metacentric radius is between these shares of that of a box with its length
# and draught.
_RADIUS_SHARES = (0.25, 3.0)


def breaks_its_run(x: Floats, y: Floats) -> list[int]:
    """Return the rows whose `y` is far from a least-squares line through their neighbours.

    `x` and `y` have one value for each row. A knuckle or a step in the curve is not reported.
    """
    known = np.flatnonzero(np.isfinite(y))
    if len(known) < _WINDOW:
        return []
    found = []
    for at, row in enumerate(known.tolist()):
        first = min(max(at - _WINDOW // 2, 0), len(known) - _WINDOW)
        neighbours = np.delete(known[first : first + _WINDOW], at - first)
        if np.ptp(x[neighbours]) == 0:
            continue
        line = np.polynomial.Polynomial.fit(x[neighbours], y[neighbours], 1)
        scatter = float(np.abs(y[neighbours] - line(x[neighbours])).max())
        allowed = _TIMES_THE_SCATTER * max(scatter, _ROUNDING + _ROUNDING_SHARE * abs(y[row]))
        if at in (0, len(known) - 1):
            # A curve may become steep at its end.
            allowed += np.ptp(y[neighbours])
        if abs(y[row] - line(x[row])) > allowed:
            found.append(row)
    return found


def odd_rows(columns: dict[str, Floats]) -> dict[int, str]:
    """Return a message for each row that seems to have a typing error, by the row's index.

    Each column has one value for each row. The others are checked as curves over the first.
    """
    (along, x), *others = columns.items()
    odd: dict[int, str] = {}
    for name, y in others:
        for row in breaks_its_run(x, y):
            odd.setdefault(
                row, f"at {along} {x[row]:g}, {name} is {y[row]:g}, which breaks its column's run"
            )
    return odd


def against_tpc(draughts_m: Floats, displacements_t: Floats, tpc_t_cm: Floats) -> str | None:
    """Return a warning if the displacement does not grow by the TPC, or else None.

    The arrays are by rising draught. The lowest quarter of the draughts is not checked, because
    the TPC changes fast there.
    """
    steps_cm = 100 * np.diff(draughts_m)
    stated_t_cm = (tpc_t_cm[1:] + tpc_t_cm[:-1]) / 2
    grown_t_cm = np.diff(displacements_t) / steps_cm
    allowed_t_cm = _TPC_TOLERANCE_SHARE * stated_t_cm + _DISPLACEMENT_ROUNDING_T / steps_cm
    is_checked = draughts_m[1:] > draughts_m[-1] / 4
    disagrees = is_checked & (np.abs(grown_t_cm - stated_t_cm) > allowed_t_cm)
    if not disagrees.any():
        return None
    row = int(disagrees.argmax())
    return (
        f"the table disagrees with itself in {disagrees.sum()} of {len(disagrees)} steps: "
        f"from a draught of {draughts_m[row]:g} m the displacement grows by "
        f"{grown_t_cm[row]:.4g} t a centimetre, and its TPC is {stated_t_cm[row]:.4g}"
    )


def check_moment_to_trim(columns: dict[str, Floats], lpp_m: float, table: Table) -> None:
    """Raise InputError for an MCT that no hull of this length has, as where its unit is kN·m or
    foot-tons.

    MCT = displacement x BML / (100 Lpp), and a box has BML = Lpp² / (12 draught).
    """
    box_tm_cm = columns["displacement_t"] * lpp_m / (1200 * columns["draught_m"])
    share = float(np.median(columns["mct_tm_cm"] / box_tm_cm))
    column = table.column("mct_tm_cm")
    if column and not _RADIUS_SHARES[0] <= share <= _RADIUS_SHARES[1]:
        raise table.error(
            0,
            f"the MCT is {share:.2g} times that of a box of this length and draught, "
            "which no ship has; "
            f'check --lpp, or give its unit with --unit "{column.label}=UNIT"',
        )
