"""Sorts a booklet's table by displacement, also where its rows are given by draught."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import tell_unused_rows
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import Hydrostatics

GetHydrostatics = Callable[[], Hydrostatics]
"""Returns the ship's hydrostatics, for a table by draught or GM. Raises InputError."""
LOADS = ("displacement_t", "draught_mid_m")


class Curve(NamedTuple):
    displacements_t: Floats
    """Rising."""
    values_m: Floats
    """One value, or one row of values, for each displacement."""


def has_a_load(quantities: Collection[str]) -> bool:
    return any(load in quantities for load in LOADS)


def by_displacement(
    table: Table, trim_m: float, hydrostatics: GetHydrostatics
) -> tuple[Table, Floats]:
    """Return the table with its rows by rising displacement, and those displacements."""
    if "displacement_t" in table:
        displacements_t = table.positive("displacement_t")
    else:
        draughts_m = table.positive("draught_mid_m").tolist()
        displacements_t = np.array(
            [hydrostatics().displacement_t(draught_m, trim_m) for draught_m in draughts_m]
        )
        outside = [table.rows[row] for row in np.flatnonzero(np.isnan(displacements_t))]
        if len(table.rows) - len(outside) < 2:
            raise InputError(
                f"{table.where}: its draughts or its trim lie outside the hydrostatics; "
                "check both tables"
            )
        tell_unused_rows(f"{table.name}, outside the hydrostatics", outside)

    rising = np.argsort(displacements_t, kind="stable").tolist()
    order = [row for row in rising if np.isfinite(displacements_t[row])]
    is_repeated = np.diff(displacements_t[order]) == 0
    if is_repeated.any():
        raise table.error(
            order[int(is_repeated.argmax()) + 1],
            "this displacement came before; keep one, or say in a title which trim each is for",
        )
    return table.with_rows([table.rows[row] for row in order]), displacements_t[order]
