from argparse import Namespace
from typing import Any

import numpy as np

from trimkeeper.cli.import_booklet import imported
from trimkeeper.cli.import_slots import import_slots
from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.files import grids
from trimkeeper.files.booklets.blocks import Imported
from trimkeeper.files.table import Table
from trimkeeper.files.text import read_bytes
from trimkeeper.files.yard_tables import YardTable, from_percent
from trimkeeper.outputs.spreadsheet import table_text
from trimkeeper.outputs.user_files import check_files, write_files

_COLUMNS = {"brake-kw": "brake_power_kw", "effective-kw": "effective_power_kw", "kn": "resistance_kn"}


def _power(arguments: Namespace) -> list[dict[str, Any]]:
    name = str(arguments.file)
    yard = YardTable(read_bytes(arguments.file), name, arguments.blocks, arguments.trims)
    values, column = yard.values, _COLUMNS.get(arguments.values, "brake_power_kw")
    load = "displacement_t" if "displacement" in yard.loads else "draught_mid_m"
    if arguments.values not in _COLUMNS:
        even_keel = None
        if arguments.even_keel:
            table = Table(read_bytes(arguments.even_keel), str(arguments.even_keel), grids.POWER_COLUMNS)
            table.name_the_rest()
            column, by = (
                table.first_of(*grids.POWER_VALUES),
                table.first_of(*([load] if load == "displacement_t" else grids.DRAUGHT_COLUMNS)),
            )
            rows = np.array([table.positive("speed_kn"), table.positive(by), table.positive(column)]).T[
                table.numbers("trim_m", 0.0) == 0
            ]
            even_keel = {(speed, at): value for speed, at, value in rows.tolist()}
        values = from_percent(values, even_keel, -1 if arguments.values == "percent-saved" else 1, name)
    if min(values.values()) <= 0:
        raise InputError(
            f"{name}: holds a value of {min(values.values()):g}; if these are percentages, say so with --values"
        )
    sign = 1 if arguments.trim_positive == "stern" else -1
    points = sorted((speed, at, sign * trim + 0.0, value) for (speed, at, trim), value in values.items())
    return [dict(zip(("speed_kn", load, "trim_m", column), point, strict=True)) for point in points]


def run(arguments: Namespace) -> None:
    if arguments.table == "log":
        from trimkeeper.cli import import_log

        return import_log.run(arguments)
    if arguments.table == "slots":
        return import_slots(arguments)
    found = Imported(_power(arguments), []) if arguments.table == "power" else imported(arguments)
    beside = {arguments.out.with_name(name): rows for name, rows in found.beside.items()}
    # Checked as a list, because the dict below would hide that --out has the name of a file beside it.
    check_files([arguments.out, *beside], force=arguments.force)
    tables = {arguments.out: found.rows, **beside}
    write_files({path: table_text(rows) for path, rows in tables.items()}, force=arguments.force)
    figures = {name: [cell for row in found.rows if isinstance(cell := row[name], float)] for name in found.rows[0]}
    spans = {name: (min(values), max(values)) for name, values in figures.items() if values}
    lines = [
        f"{arguments.out}: {len(found.rows)} rows",
        *(f"  {name}: {low:g} to {high:g}" for name, (low, high) in spans.items()),
    ]
    lines += [f"{path}: {len(rows)} rows" for path, rows in beside.items()]
    document = {"file": str(arguments.out), "rows": len(found.rows), **spans, "warnings": found.warnings}
    show(arguments, document, lines + [f"Warning: {warning}" for warning in found.warnings])
    return None
