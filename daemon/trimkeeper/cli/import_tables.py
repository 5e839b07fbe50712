"""Imports a yard's trim table or a booklet's table.

What is written has first been read as the product will read it.
"""

from argparse import Namespace
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from trimkeeper.cli.table_options import table_options
from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.files import booklet, grids, inputs, notices, ship_fit, tank_tables
from trimkeeper.files.booklets import power
from trimkeeper.files.booklets.centres import Origin
from trimkeeper.files.booklets.hydrostatics import import_hydrostatics
from trimkeeper.files.booklets.imported import Imported, Rows
from trimkeeper.files.booklets.stability import import_cross_curves, import_limiting_kg
from trimkeeper.files.booklets.tank_levels import SEA_WATER_T_M3
from trimkeeper.files.booklets.tanks import import_tanks
from trimkeeper.files.ship_folder import read_what_is_usable
from trimkeeper.files.tables import unused_columns
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import TableFile, read_table
from trimkeeper.files.tables.units import Kind
from trimkeeper.files.text import read_bytes
from trimkeeper.outputs.spreadsheet import table_text
from trimkeeper.outputs.user_files import check_files, write_files
from trimkeeper.ship.hydrostatics import Hydrostatics
from trimkeeper.ship.model import Ship

# By --values: the column that is written, and the kind of unit in the file.
_VALUES = {
    "brake-kw": ("brake_power_kw", Kind.POWER),
    "effective-kw": ("effective_power_kw", Kind.POWER),
    "kn": ("resistance_kn", Kind.FORCE),
    "percent": ("brake_power_kw", Kind.PERCENT),
    "percent-saved": ("brake_power_kw", Kind.PERCENT),
}
# No ship's table has only smaller powers or resistances, but a table of percentages or fractions
# may.
_LEAST_GREATEST_VALUE = 2.0


def run(arguments: Namespace) -> None:
    with notices.also_gathered() as warnings:
        found = _power(arguments) if arguments.table == "power" else _from_a_booklet(arguments)
    beside = {arguments.out.with_name(name): rows for name, rows in found.beside.items()}
    # Checked as a list, because the dict below would hide that --out has the name of a file beside
    # it.
    check_files([arguments.out, *beside], force=arguments.force)
    tables = {arguments.out: found.rows, **beside}
    write_files({path: table_text(rows) for path, rows in tables.items()}, force=arguments.force)

    spans = {}
    for name in found.rows[0]:
        figures = [cell for cell in (row[name] for row in found.rows) if isinstance(cell, float)]
        if figures:
            spans[name] = (min(figures), max(figures))
    lines = [f"{arguments.out}: {len(found.rows)} rows"]
    lines += [f"  {name}: {low:g} to {high:g}" for name, (low, high) in spans.items()]
    lines += [f"{path}: {len(rows)} rows" for path, rows in beside.items()]
    show(
        arguments,
        {"file": str(arguments.out), "rows": len(found.rows), **spans, "warnings": warnings},
        lines,
    )


def _power(arguments: Namespace) -> Imported:
    name = str(arguments.file)
    column, kind = _VALUES[arguments.values]
    file = TableFile(read_bytes(arguments.file), name, table_options(arguments), with_percent=True)
    trim_sign = 1 if arguments.trim_positive == "stern" else -1
    yard = power.YardTable(
        file, power.Settings(column, kind, trim_sign, arguments.blocks, arguments.trims)
    )
    load = "displacement_t" if yard.is_by_displacement else "draught_mid_m"
    values = yard.values
    if kind is Kind.PERCENT:
        even_keel = None
        if arguments.even_keel:
            column, even_keel = _even_keel(arguments.even_keel, load)
        values = power.from_percent(
            values, even_keel, -1 if arguments.values == "percent-saved" else 1, name
        )

    if min(values.values()) <= 0 or max(values.values()) < _LEAST_GREATEST_VALUE:
        least = min(values.values())
        raise InputError(
            f"{name}: holds a value of {least:g}; if these are percentages, say so with --values"
        )
    keys = ("speed_kn", load, "trim_m", column)
    return Imported(
        [dict(zip(keys, (*point, values[point]), strict=True)) for point in sorted(values)]
    )


def _even_keel(path: Path, load: str) -> tuple[str, dict[tuple[float, float], float]]:
    """Return the name of the table's column of values, and those values by speed and load."""
    table = unused_columns.account_for(read_table(read_bytes(path), str(path), grids.POWER_COLUMNS))
    column = table.first_of(*grids.POWER_VALUES)
    rows = np.column_stack(
        [table.positive("speed_kn"), table.positive(load), table.positive(column)]
    ).round(6)
    on_even_keel = rows[table.numbers("trim_m", 0.0) == 0].tolist()
    return column, {(speed_kn, own_load): value for speed_kn, own_load, value in on_even_keel}


def _from_a_booklet(arguments: Namespace) -> Imported:
    file = TableFile(read_bytes(arguments.file), str(arguments.file), table_options(arguments))
    ship = _ship_of(arguments.out, arguments.table.replace("-", "_"))
    water_t_m3 = (
        SEA_WATER_T_M3 if isinstance(ship, InputError) else ship.spec.tables.water_density_t_m3
    )

    def as_read(rows: Rows, columns: Collection[str]) -> Table:
        return read_table(table_text(rows).encode(), f"{arguments.file}, as imported,", columns)

    # Each branch says what the table would change in the ship.
    changed: dict[str, Any]
    if arguments.table == "hydrostatics":
        found = import_hydrostatics(
            file, Origin(arguments.origin, arguments.lpp), arguments.trim_positive, water_t_m3
        )
        table = as_read(found.rows, grids.HYDROSTATIC_COLUMNS)
        changed = {
            "hydrostatics": grids.any_hydrostatics(table, arguments.lpp, np.array([-1.0, 1.0]))
        }
    elif arguments.table == "cross-curves":
        found = import_cross_curves(
            file, arguments.trim_positive, lambda: _own_hydrostatics(ship), water_t_m3
        )
        changed = {
            "cross_curves": booklet.cross_curves(as_read(found.rows, booklet.CROSS_CURVE_COLUMNS))
        }
    elif arguments.table == "limiting-kg":
        found = import_limiting_kg(
            file, arguments.trim_positive, lambda: _own_hydrostatics(ship), water_t_m3
        )
        changed = {
            "limiting_kg": booklet.limiting_kg(as_read(found.rows, booklet.LIMITING_KG_COLUMNS))
        }
    else:
        ballast = [name.strip() for name in arguments.ballast.split(",") if name.strip()]
        found = import_tanks(file, Origin(arguments.origin, arguments.lpp), ballast)
        changed = {"tanks": tank_tables.read_tanks(as_read(found.rows, tank_tables.TANK_COLUMNS))}
        soundings = arguments.out.with_name("soundings.csv")
        if soundings.name in found.beside:
            table = as_read(found.beside[soundings.name], tank_tables.SOUNDING_COLUMNS)
            tank_tables.with_soundings(changed["tanks"], table, SEA_WATER_T_M3)
        elif soundings.exists():
            raise InputError(f"{soundings}: is of other tanks than these; take it away first")

    _check_fit(ship, changed, file.name)
    return found


def _ship_of(out: Path, table: str) -> Ship | InputError:
    """Return the ship of the folder that `out` is in, or why there is none.

    `table` is being imported.
    """
    try:
        with (
            inputs.earlier_version_of(out.with_name(f"{table}.csv")),
            inputs.earlier_version_of(out.with_name("soundings.csv")),
            notices.gathered(),
        ):
            return read_what_is_usable(out.parent)
    except InputError as error:
        return error


def _own_hydrostatics(ship: Ship | InputError) -> Hydrostatics:
    if isinstance(ship, InputError):
        raise InputError(
            "a table by draught or GM needs the hydrostatics, "
            f"so write it into the ship's folder ({ship})"
        )
    if ship.hydrostatics_assumed:
        raise InputError(
            "a table by draught or GM needs the ship's own hydrostatics; import those first"
        )
    return ship.hydrostatics


def _check_fit(ship: Ship | InputError, changed: dict[str, Any], name: str) -> None:
    """Refuse a table that cannot be this ship's.

    One that is written outside a ship's folder is checked later.
    """
    if isinstance(ship, InputError):
        return
    for misfit in ship_fit.misfits(replace(ship, **changed)):
        file, _, problem = misfit.partition(": ")
        if file.removesuffix(".csv") in changed:
            raise InputError(f'{name}: {problem}. Give a unit with --unit "HEADER=UNIT"')
