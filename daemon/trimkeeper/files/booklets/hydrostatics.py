"""Imports a booklet's hydrostatics: one table for even keel, or one for each trim."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.booklets import slips
from trimkeeper.files.booklets.centres import Origin, centres_m
from trimkeeper.files.booklets.imported import Imported, rows_of
from trimkeeper.files.booklets.trims import TrimPositive, by_trim
from trimkeeper.files.booklets.water import in_the_ships_water
from trimkeeper.files.grids import check_origin
from trimkeeper.files.tables import unused_columns, vocabulary
from trimkeeper.files.tables.columns import TableKind
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import TableFile
from trimkeeper.ship.axis import Floats, Ints

_MAIN_COLUMNS = {"draught_mid_m", "displacement_t", "lcb_m", "lcf_m", "kmt_m"}
# Two rows for one draught are the same row, rounded in two ways, if their displacements differ by
# less than this.
_SAME_ROW_SHARE = 0.005
_SAME_LCB_M = 0.03
# Below this share of the deepest draught, KM has a true peak.
_HARDLY_AFLOAT_SHARE = 0.1
# Below this share of the greatest displacement, the curves of the trims may truly cross.
_LIGHT_SHARE = 0.2
# With fewer tables, a wrong one cannot be told from the right ones.
_TABLES_TO_FIND_A_WRONG_ONE = 4


def _is_header(quantities: Collection[str]) -> bool:
    return len(_MAIN_COLUMNS.intersection(quantities)) >= 3


_KIND = TableKind(
    vocabulary.named([*sorted(_MAIN_COLUMNS), "trim_m", "mct_tm_cm", "tpc_t_cm"]),
    _is_header,
    expected="draught, displacement and LCB",
    is_from_a_booklet=True,
)


@dataclass
class _Curves:
    """The columns for one trim, by rising draught."""

    where: str
    trim_m: float
    columns: dict[str, Floats]

    @property
    def displacements_t(self) -> Floats:
        return self.columns["displacement_t"]

    def at(self, name: str, displacements_t: Floats | float) -> Floats:
        """Interpolate a column linearly. The result has the shape of `displacements_t`."""
        known = np.isfinite(self.columns[name])
        if not known.any():
            return np.full(np.shape(displacements_t), np.nan)
        return np.asarray(
            np.interp(displacements_t, self.displacements_t[known], self.columns[name][known])
        )


def import_hydrostatics(
    file: TableFile, origin: Origin, trim_positive: TrimPositive, water_t_m3: float
) -> Imported:
    """Return the rows of hydrostatics.csv. Raises InputError."""
    tables = in_the_ships_water(file.tables(_KIND), water_t_m3)
    unused_columns.tell(file.name, tables)
    trimmed = by_trim(tables)
    if len(trimmed) > 1:
        curves = []
        for trim, table in trimmed.items():
            columns = _columns(table, origin, is_the_only_trim=False)
            curves.append(_Curves(table.where, trim.by_the_stern_m(trim_positive), columns))
        return _for_several_trims(curves, file.name, origin, trim_positive)

    ((trim, table),) = trimmed.items()
    if trim.value_m:
        raise InputError(
            f"{file.name}: is for a trimmed ship; expected the table for even keel, "
            "or several trims"
        )
    columns = _columns(table, origin, is_the_only_trim=True)
    for centre in ("lcb_m", "lcf_m"):
        check_origin(columns[centre], origin.lpp_m, f"{file.name}: {centre}")
    slips.check_moment_to_trim(columns, origin.lpp_m, table)
    return Imported(rows_of(columns))


def _columns(table: Table, origin: Origin, *, is_the_only_trim: bool) -> dict[str, Floats]:
    """Return the columns by rising draught.

    If the booklet has no other trims, LCF and MCT are needed too, to calculate them.
    """
    columns = {
        "draught_m": table.numbers("draught_mid_m", low=0),
        "displacement_t": table.numbers("displacement_t", low=0),
        "lcb_m": centres_m(table, "lcb_m", origin),
    }
    if is_the_only_trim:
        columns["lcf_m"] = centres_m(table, "lcf_m", origin)
        columns["mct_tm_cm"] = table.numbers("mct_tm_cm", low=0)
    columns["kmt_m"] = table.numbers("kmt_m", np.nan, low=0)

    rows = np.argsort(columns["draught_m"], kind="stable")
    is_afloat = (columns["draught_m"][rows] > 0) & (columns["displacement_t"][rows] > 0)
    rows = _without_repeated_draughts(table, columns, rows[is_afloat])
    if len(rows) < 2:
        raise InputError(f"{table.where}: needs at least two draughts; add rows")
    rows = _without_slips(table, columns, rows)
    columns = {name: values[rows] for name, values in columns.items()}
    does_not_rise = (np.diff(columns["displacement_t"]) <= 0) | (np.diff(columns["draught_m"]) <= 0)
    if does_not_rise.any():
        row = int(rows[does_not_rise.argmax() + 1])
        raise table.error(row, "the displacement does not rise with the draught; check this row")

    tpc_t_cm = table.numbers("tpc_t_cm", np.nan, low=0)[rows]
    disagreement = slips.against_tpc(columns["draught_m"], columns["displacement_t"], tpc_t_cm)
    if disagreement:
        notices.tell(f"{table.where}: {disagreement}")
    return columns


def _without_repeated_draughts(table: Table, columns: dict[str, Floats], rows: Ints) -> Ints:
    """Return the `rows`, which are by rising draught, without those that repeat another.

    A page may begin with the last row of the page before.
    """
    draughts_m = columns["draught_m"][rows]
    displacements_t = columns["displacement_t"][rows]
    differences_t = np.abs(np.diff(displacements_t, prepend=0))
    has_same_draught = np.diff(draughts_m, prepend=0) == 0
    is_repeated = has_same_draught & (differences_t <= _SAME_ROW_SHARE * displacements_t)
    lcb_differs = np.abs(np.diff(columns["lcb_m"][rows], prepend=0)) > _SAME_LCB_M
    is_contradicting = has_same_draught & lcb_differs
    if is_contradicting.any():
        at = is_contradicting.argmax()
        advice = (
            "if it is for another trim, "
            'put a title such as "Trim 0.5 m by the stern" above each table'
        )
        raise table.error(
            int(rows[at]),
            f"the draught {draughts_m[at]:g} m came before with another LCB; {advice}",
        )
    for at in np.flatnonzero(is_repeated & (differences_t > 0)):
        problem = (
            f"the draught {draughts_m[at]:g} m is listed twice, {differences_t[at]:.4g} t apart"
        )
        notices.tell(table.about(int(rows[at]), f"{problem}; this row is left out"))
    return np.asarray(rows[~is_repeated])


def _without_slips(table: Table, columns: dict[str, Floats], rows: Ints) -> Ints:
    """Return the `rows` without those that have a typing error.

    A straight line between the neighbours of such a row is safer than the row.
    """
    draughts_m = columns["draught_m"][rows]
    odd = slips.odd_rows({name: values[rows] for name, values in columns.items()})
    left_out = sorted(at for at in odd if draughts_m[at] > _HARDLY_AFLOAT_SHARE * draughts_m.max())
    for at in left_out:
        notices.tell(table.about(int(rows[at]), f"{odd[at]}; the row is left out"))
    return np.delete(rows, left_out)


def _for_several_trims(
    curves: list[_Curves], name: str, origin: Origin, trim_positive: TrimPositive
) -> Imported:
    """Check the tables of all trims against each other, and put them on common displacements."""
    level = min(curves, key=lambda each: abs(each.trim_m))
    middle_t = float(np.median(level.displacements_t))
    check_origin(level.columns["lcb_m"], origin.lpp_m, f"{name}: lcb_m")
    if _lcb_per_m_of_trim(curves, middle_t) > 0:
        advice = (
            "leave out --trim-positive" if trim_positive == "bow" else "give --trim-positive bow"
        )
        if origin.name != "aft-perpendicular":
            advice += ", or the other --origin from midships"
        raise InputError(f"{name}: its LCB moves forward as the ship trims by the stern; {advice}")

    curves = _without_wrong_tables(curves, middle_t)
    nodes_t = _common_displacements_t(curves, level.displacements_t, name)
    columns = {
        "displacement_t": np.tile(nodes_t, len(curves)),
        "trim_m": np.repeat([each.trim_m for each in curves], len(nodes_t)),
    }
    for key, column in (("draught_mid_m", "draught_m"), ("lcb_m", "lcb_m"), ("kmt_m", "kmt_m")):
        columns[key] = np.concatenate([each.at(column, nodes_t) for each in curves])
    return Imported(rows_of(columns))


def _common_displacements_t(curves: list[_Curves], wanted_t: Floats, name: str) -> Floats:
    """Return the wanted displacements that all trims cover, if LCB moves aft with trim there."""
    lightest_t = max(each.displacements_t[0] for each in curves)
    heaviest_t = min(each.displacements_t[-1] for each in curves)
    nodes_t = np.unique(wanted_t.clip(lightest_t, heaviest_t))
    # This has the shape (trims, displacements).
    lcb_m = [each.at("lcb_m", nodes_t).round(4) for each in curves]
    curves_cross = (np.diff(lcb_m, axis=0) >= 0).any(axis=0)
    for tonnes in nodes_t[curves_cross & (nodes_t > _LIGHT_SHARE * heaviest_t)]:
        notices.tell(
            f"{name}: at {tonnes:,.0f} t LCB does not move aft with the trim; "
            "that displacement is left out"
        )
    if (~curves_cross).sum() < 2 or lightest_t >= heaviest_t:
        raise InputError(
            f"{name}: its trims have no range of displacement in common; check the tables"
        )
    return np.asarray(nodes_t[~curves_cross])


def _lcb_per_m_of_trim(curves: list[_Curves], displacement_t: float) -> float:
    """Return how far LCB moves forward for each metre of trim by the stern.

    This is the Theil-Sen estimator: the median slope over all pairs of tables. One or two wrong
    tables do not move it.
    """
    slopes = [
        (one.at("lcb_m", displacement_t) - other.at("lcb_m", displacement_t))
        / (one.trim_m - other.trim_m)
        for one, other in combinations(curves, 2)
        if one.trim_m != other.trim_m
    ]
    return float(np.median(slopes)) if slopes else 0.0


def _without_wrong_tables(curves: list[_Curves], middle_t: float) -> list[_Curves]:
    """Return the tables by rising trim, without those at which LCB does not move aft.

    The usual cause is a sheet that was copied and not changed.
    """
    curves = sorted(curves, key=lambda each: each.trim_m)
    while True:
        trims_m = np.array([each.trim_m for each in curves])
        lcb_m = np.array([each.at("lcb_m", middle_t) for each in curves])
        wrong_steps = np.flatnonzero((np.diff(lcb_m) >= 0) | (np.diff(trims_m) == 0))
        if not len(wrong_steps):
            return curves
        if len(curves) < _TABLES_TO_FIND_A_WRONG_ONE:
            where = curves[wrong_steps[0] + 1].where
            raise InputError(
                f"{where}: LCB does not move aft with the trim; check this table's trim"
            )

        # Of the tables at both ends of such steps, the one furthest from the line of all is wrong.
        intercepts_m = lcb_m - _lcb_per_m_of_trim(curves, middle_t) * trims_m
        off_the_line_m = np.abs(intercepts_m - np.median(intercepts_m))
        suspects = np.union1d(wrong_steps, wrong_steps + 1)
        wrong = curves.pop(int(suspects[off_the_line_m[suspects].argmax()]))
        originals = [
            each for each in curves if np.array_equal(each.columns["lcb_m"], wrong.columns["lcb_m"])
        ]
        why = (
            f"repeats that for {originals[0].trim_m:g} m"
            if originals
            else "does not fit between the others"
        )
        notices.tell(
            f"{wrong.where}: the table for a trim of {wrong.trim_m:g} m {why}, and is left out"
        )
