"""A booklet's cross curves, with their angles across, and its limiting KG or GM."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.booklets import slips
from trimkeeper.files.booklets.imported import Imported, rows_of
from trimkeeper.files.booklets.trims import EVEN_KEEL, Trim, TrimPositive, by_trim, with_their_trims
from trimkeeper.files.booklets.water import in_the_ships_water
from trimkeeper.files.tables import units, unused_columns, vocabulary
from trimkeeper.files.tables.columns import Column, TableKind
from trimkeeper.files.tables.numbers import starts_with_a_figure
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import TableFile, joined, tell_unused_rows
from trimkeeper.files.tables.units import Kind
from trimkeeper.files.tables.vocabulary import HEEL_LEVER
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import KMT, Hydrostatics

GetHydrostatics = Callable[[], Hydrostatics]
"""Returns the ship's hydrostatics, for a table by draught or GM. Raises InputError."""

_LOADS = ("displacement_t", "draught_mid_m")
_LIMITS = ("max_kg_m", "min_gm_m", "vcg_m")
_MAY_BE_A_LIMIT = re.compile(r"(?i)kg|vcg|go?m|damage|intact|limit|criter|weather|\b(max|min|req)")
_LEAST_ANGLES = 4
# No criterion looks further, and a spline through the levers of a capsized hull would only lose
# accuracy.
_LAST_DEG = 90.0
_LONGEST_LEVER_M = 100
_SIGN_IS_NEEDED = "has trimmed curves; say with --trim-positive what a positive trim means in it"
# As in "assumed KG = 3.00 m" and "Pole height 10 ft".
_ASSUMED_KG = re.compile(
    r"(?i)\b(?:kg|vcg|pole(?: height| point)?)'?(?: of)?[\s:=]*(\d+(?:[.,]\d+)?)\s*(m\b|ft|feet)?"
)


def _has_a_load(quantities: Collection[str]) -> bool:
    return any(load in quantities for load in _LOADS)


_CROSS_CURVES = TableKind(
    vocabulary.named([*_LOADS, "trim_m", HEEL_LEVER]),
    lambda quantities: (
        _has_a_load(quantities) and list(quantities).count(HEEL_LEVER) >= _LEAST_ANGLES
    ),
    expected="displacement or draught, and angles of heel",
    is_from_a_booklet=True,
    side_by_side=(HEEL_LEVER,),
)
_LIMITING_KG = TableKind(
    vocabulary.named([*_LOADS, "trim_m", *_LIMITS]),
    lambda quantities: _has_a_load(quantities) and any(limit in quantities for limit in _LIMITS),
    expected="displacement or draught, and the max. KG or min. GM",
    is_from_a_booklet=True,
    side_by_side=_LIMITS,
)


class _Curve(NamedTuple):
    displacements_t: Floats
    """Rising."""
    values_m: Floats
    """One value, or one row of values, for each displacement."""


def _by_displacement(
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
        outside = [
            row for row, tonnes in zip(table.rows, displacements_t, strict=True) if np.isnan(tonnes)
        ]
        if len(table.rows) - len(outside) < 2:
            raise InputError(
                f"{table.where}: its draughts or its trim lie outside the hydrostatics; "
                "check both tables"
            )
        tell_unused_rows(f"{table.name}, outside the hydrostatics", outside)

    order = [
        row
        for row in np.argsort(displacements_t, kind="stable").tolist()
        if np.isfinite(displacements_t[row])
    ]
    for at in np.flatnonzero(np.diff(displacements_t[order]) == 0):
        problem = (
            "this displacement came before; keep one, or say in a title which trim each is for"
        )
        raise table.error(order[at + 1], problem)
    return table.with_rows([table.rows[row] for row in order]), displacements_t[order]


def import_cross_curves(
    file: TableFile, trim_positive: TrimPositive, hydrostatics: GetHydrostatics, water_t_m3: float
) -> Imported:
    """Raises InputError."""
    tables = in_the_ships_water(file.tables(_CROSS_CURVES), water_t_m3)
    assumed_kg_m = _assumed_kg_m(tables)
    unused_columns.tell(file.name, tables)
    trimmed = by_trim(tables)
    if trim_positive is None and not all(trim.has_a_side for trim in trimmed):
        raise InputError(f"{file.name}: {_SIGN_IS_NEEDED}")
    angles_deg = _common_angles_deg(list(trimmed.values()), file.name)

    curves: dict[float, _Curve] = {}
    for trim in sorted(trimmed, key=lambda each: abs(each.value_m)):
        trim_m = trim.by_the_stern_m(trim_positive)
        table, displacements_t = _by_displacement(trimmed[trim], trim_m, hydrostatics)
        levers_m = _levers_m(table, angles_deg) + assumed_kg_m * np.sin(np.radians(angles_deg))
        originals = [
            other_m for other_m, other in curves.items() if np.array_equal(other.values_m, levers_m)
        ]
        if originals:
            notices.tell(
                f"{table.where}: "
                f"the curves for {trim_m:g} m of trim repeat those for {originals[0]:g}; left out"
            )
        else:
            curves[trim_m] = _Curve(displacements_t, levers_m)
    return Imported(rows_of(_on_one_grid(curves, angles_deg, file.name)))


def _assumed_kg_m(tables: list[Table]) -> float:
    """Return the height from which the levers are measured.

    For KN, that is the keel, whatever KG is assumed.
    """
    titles = [title for table in tables for title in table.titles]
    lever_columns = tables[0].columns_of(HEEL_LEVER)
    if any(
        re.search(r"(?i)\bkn", text)
        for text in (*titles, *(column.label for column in lever_columns))
    ):
        return 0.0
    heights_m = set()
    for figure, unit in _ASSUMED_KG.findall("; ".join(titles)):
        factor = (
            units.factor_of(unit.lower(), Kind.LENGTH)
            or tables[0].notation(lever_columns[0]).factor
        )
        heights_m.add(factor * float(figure.replace(",", ".")))
    if len(heights_m) > 1:
        raise InputError(
            f"{tables[0].name}: its titles assume several KGs; keep the curves for one"
        )
    kg_m = max(heights_m, default=0.0)
    if kg_m:
        notices.tell(
            f"{tables[0].name}: its levers are for a KG of {kg_m:g} m, as a title says, "
            "and are converted to KN"
        )
    return kg_m


def _columns_by_angle(table: Table) -> dict[float, Column]:
    columns: dict[float, Column] = {}
    for column in table.columns_of(HEEL_LEVER):
        angle_deg = column.meaning.heel_deg if column.meaning else None
        if angle_deg is None or angle_deg in columns:
            raise InputError(
                f'{table.where}: the column "{column.label}" has no angle of its own; '
                "keep one for each"
            )
        columns[angle_deg] = column
    return columns


def _common_angles_deg(tables: list[Table], name: str) -> list[float]:
    angles_deg = [set(_columns_by_angle(table)) for table in tables]
    used_deg = {angle for angle in set.intersection(*angles_deg) if 0 <= angle <= _LAST_DEG}
    unused_deg = sorted(set.union(*angles_deg) - used_deg)
    if unused_deg:
        notices.tell(
            f"{name}: only angles from 0 to {_LAST_DEG:g} deg that every table has are used. "
            f"{len(unused_deg)} others are not, from {unused_deg[0]:g} to {unused_deg[-1]:g} deg"
        )
    if not used_deg:
        raise InputError(f"{name}: its tables have no angle of heel in common; check them")
    return sorted(used_deg)


def _levers_m(table: Table, angles_deg: list[float]) -> Floats:
    """Return KN by row and angle."""
    columns = _columns_by_angle(table)
    levers_m = np.column_stack(
        [
            table.numbers(columns[angle], low=-_LONGEST_LEVER_M, high=_LONGEST_LEVER_M)
            for angle in angles_deg
        ]
    )
    for row, own_m in enumerate(levers_m):
        for at in slips.breaks_its_run(np.array(angles_deg), own_m):
            notices.tell(
                table.about(
                    row,
                    (
                        f"KN is {own_m[at]:g} at {angles_deg[at]:g} deg, which breaks its run; "
                        "check it"
                    ),
                )
            )
    return levers_m


def _on_one_grid(
    curves: dict[float, _Curve], angles_deg: list[float], name: str
) -> dict[str, Floats]:
    """Interpolate all trims at the displacements of the first, as far as all have them."""
    lightest_t = max(curve.displacements_t[0] for curve in curves.values())
    heaviest_t = min(curve.displacements_t[-1] for curve in curves.values())
    if lightest_t > heaviest_t:
        raise InputError(
            f"{name}: its trims have no range of displacement in common; check the tables"
        )
    nodes_t = np.unique(next(iter(curves.values())).displacements_t.clip(lightest_t, heaviest_t))
    trims_m = sorted(curves)
    levers_m = [
        np.column_stack(
            [
                np.interp(nodes_t, curves[trim_m].displacements_t, own)
                for own in curves[trim_m].values_m.T
            ]
        )
        for trim_m in trims_m
    ]
    trim_m, displacement_t, heel_deg = (
        axis.ravel() for axis in np.meshgrid(trims_m, nodes_t, angles_deg, indexing="ij")
    )
    return {
        "displacement_t": displacement_t,
        "trim_m": trim_m,
        "heel_deg": heel_deg,
        "kn_m": np.ravel(levers_m),
    }


def import_limiting_kg(
    file: TableFile, trim_positive: TrimPositive, hydrostatics: GetHydrostatics, water_t_m3: float
) -> Imported:
    """Of several curves, such as for each trim or for intact and damaged, the strictest holds.

    Raises InputError.
    """
    tables = in_the_ships_water(file.tables(_LIMITING_KG), water_t_m3)
    for table in tables:
        _refuse_unread_limits(table)
    unused_columns.tell(file.name, tables)
    curves = []
    for trim, table in _limiting_curves(tables):
        needs_hydrostatics = "min_gm_m" in table or "displacement_t" not in table
        if needs_hydrostatics and not trim.has_a_side and trim_positive is None:
            raise InputError(f"{file.name}: {_SIGN_IS_NEEDED}")
        curves.append(_highest_kg(table, trim.by_the_stern_m(trim_positive), hydrostatics))

    nodes_t = np.unique(np.concatenate([curve.displacements_t for curve in curves]).round(2))
    on_the_nodes_m = [
        np.interp(nodes_t, curve.displacements_t.round(2), curve.values_m, np.nan, np.nan)
        for curve in curves
    ]
    kg_m = np.fmin.reduce(on_the_nodes_m)
    return Imported(
        rows_of({"displacement_t": nodes_t[np.isfinite(kg_m)], "max_kg_m": kg_m[np.isfinite(kg_m)]})
    )


def _refuse_unread_limits(table: Table) -> None:
    """A column of figures that is not understood may be a stricter limit than those
    that are read.
    """
    for column in table.unused_columns:
        has_figures = any(map(starts_with_a_figure, table.cells(column)))
        if (
            has_figures
            and _MAY_BE_A_LIMIT.search(column.label)
            and not (column.is_dismissed or column.quantity)
        ):
            raise InputError(
                f'{table.where}: the column "{column.label[:40]}" is not understood, '
                "and may be a limit. "
                f'Give --column "{column.label}=max_kg_m", "=min_gm_m" or "=ignore"'
            )


def _limiting_curves(tables: list[Table]) -> list[tuple[Trim, Table]]:
    """Each block is a curve of its own.

    Only a single row is joined to the block beside it, as its page.
    """
    curves: list[tuple[Trim, Table]] = []
    for stated_trim, table in with_their_trims(tables):
        trim = stated_trim or EVEN_KEEL
        if curves and curves[-1][0] == trim and 1 in (len(curves[-1][1].rows), len(table.rows)):
            curves[-1] = (trim, joined([curves[-1][1], table]))
        else:
            curves.append((trim, table))
    return curves


def _limits_m(table: Table, quantity: str) -> list[Floats]:
    """Columns side by side may be for trims, or for intact and damaged.

    One of several may have gaps.
    """
    has_several = sum(len(table.columns_of(limit)) for limit in _LIMITS) > 1
    return [table.positive(column, optional=has_several) for column in table.columns_of(quantity)]


def _highest_kg(table: Table, trim_m: float, hydrostatics: GetHydrostatics) -> _Curve:
    table, displacements_t = _by_displacement(table, trim_m, hydrostatics)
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
    curve = _Curve(displacements_t[rows], kg_m[rows])
    for at, words in slips.odd_rows(
        {"displacement_t": curve.displacements_t, "the max. KG": curve.values_m}
    ).items():
        notices.tell(table.about(int(rows[at]), f"{words}; check it"))
    return _with_straight_gm(curve, trim_m, hydrostatics()) if "min_gm_m" in table else curve


def _with_straight_gm(curve: _Curve, trim_m: float, hydrostatics: Hydrostatics) -> _Curve:
    """A booklet draws GM straight between its points. KM sags between them, and so must the KG."""
    all_t = hydrostatics.displacements_t
    between_t = all_t[(all_t > curve.displacements_t[0]) & (all_t < curve.displacements_t[-1])]
    nodes_t = np.union1d(curve.displacements_t, between_t)
    gm_m = hydrostatics.many(KMT, curve.displacements_t, trim_m) - curve.values_m
    return _Curve(
        nodes_t,
        hydrostatics.many(KMT, nodes_t, trim_m) - np.interp(nodes_t, curve.displacements_t, gm_m),
    )
