"""The booklet's tables, for `import`. What is written has first been read as the product will read it."""

from argparse import Namespace
from functools import cache, partial
from pathlib import Path

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import booklet, grids, inputs, tank_tables
from trimkeeper.files.booklets.blocks import Imported, Rows
from trimkeeper.files.booklets.hydrostatics import import_hydrostatics
from trimkeeper.files.booklets.stability import import_cross_curves, import_limiting_kg
from trimkeeper.files.booklets.tanks import import_tanks
from trimkeeper.files.ship_folder import read_ship
from trimkeeper.files.table import Table
from trimkeeper.files.text import read_bytes
from trimkeeper.outputs.spreadsheet import table_text
from trimkeeper.ship.hydrostatics import Hydrostatics


def _hydrostatics_beside(out: Path, table: str) -> Hydrostatics:
    """Return the hydrostatics of the ship folder that `out` is in. `table` is the table that is being imported."""
    try:
        with inputs.earlier_version_of(out.with_name(f"{table}.csv")):
            ship = read_ship(out.parent)
    except InputError as error:
        raise InputError(
            f"a table by draught or GM needs her hydrostatics, so write it into her folder ({error})"
        ) from None
    if ship.hydrostatics_assumed:
        raise InputError("a table by draught or GM needs her own hydrostatics; import those first")
    return ship.hydrostatics


def _as_read(rows: Rows, file: Path, columns: tuple[str, ...]) -> Table:
    return Table(table_text(rows).encode(), f"{file}, as imported,", columns)


def imported(arguments: Namespace) -> Imported:
    file, kind = arguments.file, arguments.table
    data = read_bytes(file)
    floating = cache(partial(_hydrostatics_beside, arguments.out, kind.replace("-", "_")))
    if kind == "hydrostatics":
        found = import_hydrostatics(data, str(file), arguments.origin, arguments.lpp, arguments.trim_positive)
        grids.any_hydrostatics(
            _as_read(found.rows, file, grids.HYDROSTATIC_COLUMNS), arguments.lpp, np.array([-1.0, 1.0])
        )
    elif kind == "cross-curves":
        found = import_cross_curves(data, str(file), arguments.trim_positive, floating)
        booklet.cross_curves(_as_read(found.rows, file, booklet.CROSS_CURVE_COLUMNS))
    elif kind == "limiting-kg":
        found = import_limiting_kg(data, str(file), arguments.trim_positive, floating)
        booklet.limiting_kg(_as_read(found.rows, file, booklet.LIMITING_KG_COLUMNS))
    else:
        ballast = [name.strip() for name in arguments.ballast.split(",") if name.strip()]
        found = import_tanks(data, str(file), arguments.origin, arguments.lpp, ballast)
        tanks = tank_tables.read_tanks(_as_read(found.rows, file, tank_tables.TANK_COLUMNS))
        if soundings := found.beside.get("soundings.csv"):
            tank_tables.with_soundings(tanks, _as_read(soundings, file, tank_tables.SOUNDING_COLUMNS), 1.025)
        elif (old := arguments.out.with_name("soundings.csv")).exists():
            raise InputError(f"{old}: is of other tanks than these; take it away first")
    return found
