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

_OF_A_CARGO_LIST = ("id", "weight_t", "vgm_t")


def _table_of_stacks(paths: list[Path], options: Options) -> Table | None:
    """Return None if the files are bay plans."""
    data = read_bytes(paths[0])
    if len(paths) > 1 or is_edifact(data):
        return None
    file = TableFile(data, str(paths[0]), options)
    if file.quantities((*STACK_COLUMNS, *_OF_A_CARGO_LIST)).intersection(_OF_A_CARGO_LIST):
        return None
    return unused_columns.account_for(file.table(STACK_COLUMNS))


def run(arguments: Namespace) -> None:
    files = arguments.files
    options = table_options(arguments)
    table = _table_of_stacks(files, options)
    drafted = table is None
    if table is None:
        stacks = drafted_stacks(
            box for path in files for box in read_plan(path, None, options).boxes
        )
        if not stacks:
            raise InputError(
                f"{files[0]}: has no box with a position; give bay plans, or a table of stacks"
            )
    else:
        stacks = read_stacks(table)
    bays = None
    if arguments.bays:
        bays = unused_columns.account_for(
            read_table(read_bytes(arguments.bays), str(arguments.bays), BAY_COLUMNS)
        )
    layout = Layout(
        bays, arguments.lpp, arguments.hold_base, arguments.deck_base, arguments.row_spacing
    )
    rows, assumed = slot_rows(stacks, layout, drafted)
    slots = read_slots(
        read_table(table_text(rows).encode(), f"{files[0]}, as imported,", SLOT_COLUMNS), Limits()
    )
    write_files({arguments.out: table_text(rows)}, force=arguments.force)
    teu, plugs = len(slots.positions), None if slots.plug is None else int(slots.plug.sum())
    summary = f"{arguments.out}: {len(rows):,} rows, {teu:,} TEU" + (
        f", {plugs:,} plugs" if plugs else ""
    )
    lines = [
        summary,
        *(f"Assumed: {each}" for each in assumed),
        "Look at them with: trimkeeper check --plot",
    ]
    show(
        arguments,
        {
            "file": str(arguments.out),
            "rows": len(rows),
            "teu": teu,
            "plugs": plugs,
            "assumed": assumed,
        },
        lines,
    )
