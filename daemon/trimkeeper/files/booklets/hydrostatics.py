"""Hydrostatics: one table for even keel, or a sheet or block for each trim."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.booklets.blocks import (
    Block,
    Imported,
    Origin,
    blocks_in,
    by_trim,
    from_aft_perpendicular,
    passed_over,
    rows_of,
)
from trimkeeper.files.grids import check_origin
from trimkeeper.files.runs import against_tpc, odd_rows
from trimkeeper.ship.axis import Floats

_NEEDED = ("draught_m", "displacement_t", "lcb_m")


@dataclass
class _Curves:
    """Of one trim, by rising draught."""

    where: str
    trim_m: float
    columns: dict[str, Floats]

    def at(self, name: str, displacements_t: Floats | float) -> Floats:
        known = np.isfinite(self.columns[name])
        if not known.any():
            return np.full(np.shape(displacements_t), np.nan)
        return np.asarray(np.interp(displacements_t, self.columns["displacement_t"][known], self.columns[name][known]))


def _columns(
    block: Block, origin: Origin, lpp_m: float, needed: tuple[str, ...], warnings: list[str]
) -> dict[str, Floats]:
    """Without the rows that break a run: straight between its neighbours is safer than a slip."""
    columns = {name: block.numbers(name, low=-500 if name.startswith("lc") else 0) for name in needed}
    columns |= {name: block.positive(name, optional=True) for name in ("kmt_m", "tpc")}
    for centre in columns.keys() & {"lcb_m", "lcf_m"}:
        columns[centre] = from_aft_perpendicular(columns[centre], origin, lpp_m)
    rows = np.argsort(columns["draught_m"], kind="stable")
    rows = rows[(columns["draught_m"][rows] > 0) & (columns["displacement_t"][rows] > 0)]
    # A page may begin with the last row of the one before.
    rows = rows[(np.diff([columns[name][rows] for name in _NEEDED], prepend=-1) != 0).any(axis=0)]
    odd = odd_rows({name: values[rows] for name, values in columns.items() if name != "tpc"})
    # Where she is hardly afloat, KM has a true peak.
    odd = {
        row: words for row, words in odd.items() if columns["draught_m"][rows[row]] > columns["draught_m"].max() / 10
    }
    warnings += [
        str(block.error(int(rows[row]), f"{words}; the row is left out")) for row, words in sorted(odd.items())
    ]
    rows = np.delete(rows, list(odd))
    columns = {name: values[rows] for name, values in columns.items()}
    for row in np.flatnonzero((np.diff(columns["displacement_t"]) <= 0) | (np.diff(columns["draught_m"]) <= 0)):
        raise block.error(int(rows[row + 1]), "the displacement does not rise with the draught; check this row")
    if len(rows) < 2:
        raise InputError(f"{block.where}: needs at least two draughts; add rows")
    if words := against_tpc(columns["draught_m"], columns["displacement_t"], columns.pop("tpc")):
        warnings.append(f"{block.where}: {words}")
    return columns


def _slope(trims_m: Floats, lcb_m: Floats) -> float:
    """The median of all pairs, which a wrong table or two do not move."""
    pairs = [(a, b) for a, b in combinations(range(len(trims_m)), 2) if trims_m[a] != trims_m[b]]
    return float(np.median([(lcb_m[a] - lcb_m[b]) / (trims_m[a] - trims_m[b]) for a, b in pairs]))


def _in_their_run(tables: list[_Curves], middle_t: float, warnings: list[str]) -> list[_Curves]:
    """By rising trim, with LCB moving aft. A sheet that was copied and never filled in does not keep to that."""
    tables = sorted(tables, key=lambda each: each.trim_m)
    while True:
        trims_m, lcb_m = np.array([(each.trim_m, each.at("lcb_m", middle_t)) for each in tables]).T
        astray = np.flatnonzero((np.diff(lcb_m) >= 0) | (np.diff(trims_m) == 0))
        if not len(astray):
            return tables
        if len(tables) < 4:
            raise InputError(
                f"{tables[astray[0] + 1].where}: LCB does not move aft with the trim; check this table's trim"
            )
        off_m = lcb_m - _slope(trims_m, lcb_m) * trims_m
        suspects = np.union1d(astray, astray + 1)
        worst = tables.pop(int(suspects[np.abs(off_m - np.median(off_m))[suspects].argmax()]))
        twins = [each for each in tables if np.array_equal(each.columns["lcb_m"], worst.columns["lcb_m"])]
        why = f"repeats that for {twins[0].trim_m:g} m" if twins else "does not fit between the others"
        warnings.append(f"{worst.where}: the table for a trim of {worst.trim_m:g} m {why}, and is left out")


def import_hydrostatics(data: bytes, name: str, origin: Origin, lpp_m: float, trim_positive: str | None) -> Imported:
    found = blocks_in(
        data, name, lambda columns, _: len(columns & {*_NEEDED, "lcf_m", "kmt_m"}) >= 3, "draught, displacement and LCB"
    )
    trimmed, warnings = by_trim(found), passed_over(found)
    if len(trimmed) == 1:
        trim_m, _, block = trimmed[0]
        if trim_m:
            raise InputError(f"{name}: is for a trimmed ship; expected the table for even keel, or several trims")
        columns = _columns(block, origin, lpp_m, (*_NEEDED, "lcf_m", "mct_tm_cm"), warnings)
        for centre in ("lcb_m", "lcf_m"):
            check_origin(columns[centre], lpp_m, f"{name}: {centre}")
        return Imported(rows_of(columns), warnings)

    sign = -1 if trim_positive == "bow" else 1
    tables = [
        _Curves(
            block.where, (trim_m if sided else sign * trim_m) + 0.0, _columns(block, origin, lpp_m, _NEEDED, warnings)
        )
        for trim_m, sided, block in trimmed
    ]
    level = min(tables, key=lambda each: abs(each.trim_m))
    nodes_t, middle_t = level.columns["displacement_t"], float(np.median(level.columns["displacement_t"]))
    check_origin(level.columns["lcb_m"], lpp_m, f"{name}: lcb_m")
    if _slope(*np.array([(each.trim_m, each.at("lcb_m", middle_t)) for each in tables]).T) > 0:
        mend = "give --trim-positive bow" if trim_positive != "bow" else "leave out --trim-positive"
        mend += "" if origin == "aft-perpendicular" else ", or the other --origin from midships"
        raise InputError(f"{name}: its LCB moves forward as she trims by the stern; {mend}")
    tables = _in_their_run(tables, middle_t, warnings)
    lightest_t, heaviest_t = (
        bound(each.columns["displacement_t"][end] for each in tables) for bound, end in ((max, 0), (min, -1))
    )
    nodes_t = np.unique(nodes_t.clip(lightest_t, heaviest_t))
    # Where she is hardly afloat, the tables of the trims may cross.
    crossing = (np.diff([each.at("lcb_m", nodes_t).round(4) for each in tables], axis=0) >= 0).any(axis=0)
    for tonnes in nodes_t[crossing & (nodes_t > heaviest_t / 5)]:
        warnings.append(
            f"{name}: at {tonnes:,.0f} t LCB does not move aft with the trim; that displacement is left out"
        )
    nodes_t = nodes_t[~crossing]
    if len(nodes_t) < 2 or lightest_t >= heaviest_t:
        raise InputError(f"{name}: its trims have no range of displacement in common; check the tables")
    keys = {"draught_mid_m": "draught_m", "lcb_m": "lcb_m", "kmt_m": "kmt_m"}
    columns = {
        "displacement_t": np.tile(nodes_t, len(tables)),
        "trim_m": np.repeat([each.trim_m for each in tables], len(nodes_t)),
        **{key: np.concatenate([each.at(column, nodes_t) for each in tables]) for key, column in keys.items()},
    }
    return Imported(rows_of(columns), warnings)
