"""Reads the curves of max. KG or min. GM in a booklet, and converts each to a max. KG."""

import re

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.booklets import slips
from trimkeeper.files.booklets.load_curves import (
    LOADS,
    Curve,
    GetHydrostatics,
    by_displacement,
    has_a_load,
)
from trimkeeper.files.booklets.trims import EVEN_KEEL, Trim, with_their_trims
from trimkeeper.files.tables import vocabulary
from trimkeeper.files.tables.columns import TableKind
from trimkeeper.files.tables.numbers import starts_with_a_figure
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import joined, tell_unused_rows
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import KMT, Hydrostatics

_LIMITS = ("max_kg_m", "min_gm_m", "vcg_m")
# Matches headers such as "Damage", "Weather criterion" and "Req. GoM".
_MAY_BE_A_LIMIT = re.compile(r"(?i)kg|vcg|go?m|damage|intact|limit|criter|weather|\b(max|min|req)")
LIMITING_KG_TABLE = TableKind(
    vocabulary.named([*LOADS, "trim_m", *_LIMITS]),
    lambda quantities: has_a_load(quantities) and any(limit in quantities for limit in _LIMITS),
    expected="displacement or draught, and the max. KG or min. GM",
    is_from_a_booklet=True,
    side_by_side=_LIMITS,
)


def refuse_unread_limits(table: Table) -> None:
    """Refuse a column of figures that is not understood, if it may be a stricter limit."""
    for column in table.unused_columns:
        has_figures = any(map(starts_with_a_figure, table.cells(column)))
        is_explained = column.is_dismissed or column.quantity
        if has_figures and _MAY_BE_A_LIMIT.search(column.label) and not is_explained:
            raise InputError(
                f'{table.where}: the column "{column.label[:40]}" is not understood, '
                "and may be a limit. "
                f'Give --column "{column.label}=max_kg_m", "=min_gm_m" or "=ignore"'
            )


def curve_tables(tables: list[Table]) -> list[tuple[Trim, Table]]:
    """Return the trim and the table of each curve.

    Each block is a curve of its own. Only a block of one row is joined to its neighbour, as a page.
    """
    curves: list[tuple[Trim, Table]] = []
    for stated_trim, table in with_their_trims(tables):
        trim = stated_trim or EVEN_KEEL
        if curves:
            last_trim, last_table = curves[-1]
            has_single_row = len(last_table.rows) == 1 or len(table.rows) == 1
            if last_trim == trim and has_single_row:
                curves[-1] = (trim, joined([last_table, table]))
                continue
        curves.append((trim, table))
    return curves


def _limits_m(table: Table, quantity: str) -> list[Floats]:
    """Return each column of this quantity, with one value (m) for each row.

    Columns side by side may be for trims, or for intact and damaged. One of several may have gaps.
    """
    has_several = sum(len(table.columns_of(limit)) for limit in _LIMITS) > 1
    return [table.positive(column, optional=has_several) for column in table.columns_of(quantity)]


def max_kg_curve(table: Table, trim_m: float, hydrostatics: GetHydrostatics) -> Curve:
    """Return the strictest of the table's limits as a max. KG. A min. GM gives KG = KM - GM."""
    table, displacements_t = by_displacement(table, trim_m, hydrostatics)
    limits_m = _limits_m(table, "max_kg_m" if "max_kg_m" in table else "vcg_m")
    if "min_gm_m" in table:
        km_m = hydrostatics().many(KMT, displacements_t, trim_m)
        if not np.isfinite(km_m).any():
            problem = (
                "a min. GM needs KM in the hydrostatics, at these draughts; import those first"
            )
            raise InputError(f"{table.where}: {problem}")
        limits_m += [km_m - gm_m for gm_m in _limits_m(table, "min_gm_m")]
    kg_m = np.fmin.reduce(limits_m)

    rows = np.flatnonzero(np.isfinite(kg_m))
    tell_unused_rows(table.name, [table.rows[row] for row in np.flatnonzero(np.isnan(kg_m))])
    if len(rows) < 2:
        raise InputError(f"{table.where}: needs at least two draughts; add rows")
    curve = Curve(displacements_t[rows], kg_m[rows])
    columns = {"displacement_t": curve.displacements_t, "the max. KG": curve.values_m}
    for index, problem in slips.odd_rows(columns).items():
        notices.tell(table.about(int(rows[index]), f"{problem}; check it"))
    if "min_gm_m" in table:
        return _with_straight_gm(curve, trim_m, hydrostatics())
    return curve


def _with_straight_gm(curve: Curve, trim_m: float, hydrostatics: Hydrostatics) -> Curve:
    """Add a point at each displacement of the hydrostatics, with GM interpolated linearly.

    A booklet draws GM straight between its points. KM sags between them, and so must the max. KG.
    """
    all_t = hydrostatics.displacements_t
    between_t = all_t[(all_t > curve.displacements_t[0]) & (all_t < curve.displacements_t[-1])]
    nodes_t = np.union1d(curve.displacements_t, between_t)
    gm_m = hydrostatics.many(KMT, curve.displacements_t, trim_m) - curve.values_m
    km_at_nodes_m = hydrostatics.many(KMT, nodes_t, trim_m)
    gm_at_nodes_m = np.interp(nodes_t, curve.displacements_t, gm_m)
    return Curve(nodes_t, km_at_nodes_m - gm_at_nodes_m)
