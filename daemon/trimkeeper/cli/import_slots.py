"""`trimkeeper import slots` makes slots.csv from a table of stacks, or from past bay plans."""

from argparse import Namespace
from pathlib import Path

from trimkeeper.cli.table_options import table_options
from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.files.bay_plans import read_plan
from trimkeeper.files.boxes.edifact import is_edifact
from trimkeeper.files.boxes.slot_making import (
    BAY_COLUMNS,
    STACK_COLUMNS,
    Layout,
    drafted_stacks,
    read_stacks,
    slot_rows,
)
from trimkeeper.files.slot_table import SLOT_COLUMNS, read_slots
from trimkeeper.files.tables import unused_columns
from trimkeeper.files.tables.options import Options
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import TableFile, read_table
from trimkeeper.files.text import read_bytes
from trimkeeper.outputs.spreadsheet import table_text
from trimkeeper.outputs.user_files import write_files
from trimkeeper.ship.spec import Limits

_CARGO_LIST_COLUMNS = ("id", "weight_t", "vgm_t")


def _table_of_stacks(paths: list[Path], options: Options) -> Table | None:
    """Return the table of stacks in the only file, or None if the files are bay plans."""
    data = read_bytes(paths[0])
    if len(paths) > 1 or is_edifact(data):
        return None
    file = TableFile(data, str(paths[0]), options)
    columns = file.quantities((*STACK_COLUMNS, *_CARGO_LIST_COLUMNS))
    if columns.intersection(_CARGO_LIST_COLUMNS):
        return None
    return unused_columns.account_for(file.table(STACK_COLUMNS))


def _layout(arguments: Namespace) -> Layout:
    bays = None
    if arguments.bays:
        table = read_table(read_bytes(arguments.bays), str(arguments.bays), BAY_COLUMNS)
        bays = unused_columns.account_for(table)
    return Layout(
        bays, arguments.lpp, arguments.hold_base, arguments.deck_base, arguments.row_spacing
    )


def run(arguments: Namespace) -> None:
    files = arguments.files
    options = table_options(arguments)
    table = _table_of_stacks(files, options)
    if table is None:
        containers = (box for path in files for box in read_plan(path, None, options).boxes)
        stacks = drafted_stacks(containers)
        if not stacks:
            raise InputError(
                f"{files[0]}: has no container with a position; give bay plans, "
                "or a table of stacks"
            )
    else:
        stacks = read_stacks(table)
    rows, assumptions = slot_rows(stacks, _layout(arguments), drafted=table is None)

    # Before it is written, the result is read in the same way as a ship folder's file.
    text = table_text(rows)
    imported = read_table(text.encode(), f"{files[0]}, as imported,", SLOT_COLUMNS)
    slots = read_slots(imported, Limits())
    write_files({arguments.out: text}, force=arguments.force)

    teu = len(slots.positions)
    plugs = None if slots.plug is None else int(slots.plug.sum())
    summary = f"{arguments.out}: {len(rows):,} rows, {teu:,} TEU"
    if plugs:
        summary += f", {plugs:,} plugs"
    lines = [summary]
    lines += [f"Assumed: {assumption}" for assumption in assumptions]
    lines.append("Look at them with: trimkeeper check --plot")
    document = {
        "file": str(arguments.out),
        "rows": len(rows),
        "teu": teu,
        "plugs": plugs,
        "assumed": assumptions,
    }
    show(arguments, document, lines)
