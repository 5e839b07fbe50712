from argparse import Namespace
from pathlib import Path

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
from trimkeeper.files.table import Table, columns_in
from trimkeeper.files.text import read_bytes
from trimkeeper.outputs.spreadsheet import table_text
from trimkeeper.outputs.user_files import write_files
from trimkeeper.ship.spec import Limits


def _table(path: Path, columns: tuple[str, ...]) -> Table:
    return Table(read_bytes(path), str(path), columns).name_the_rest()


def _lists_stacks(path: Path) -> bool:
    data = read_bytes(path)
    return not is_edifact(data) and not {"weight_t", "vgm_t", "id"} & columns_in(
        data, str(path), (*STACK_COLUMNS, "weight_t", "vgm_t", "id")
    )


def import_slots(arguments: Namespace) -> None:
    files = arguments.files
    if drafted := not (len(files) == 1 and _lists_stacks(files[0])):
        stacks = drafted_stacks(box for path in files for box in read_plan(path, None).boxes)
        if not stacks:
            raise InputError(f"{files[0]}: has no box with a position; give bay plans, or a table of stacks")
    else:
        stacks = read_stacks(_table(files[0], STACK_COLUMNS))
    bays = arguments.bays and _table(arguments.bays, BAY_COLUMNS)
    layout = Layout(bays, arguments.lpp, arguments.hold_base, arguments.deck_base, arguments.row_spacing)
    rows, assumed = slot_rows(stacks, layout, drafted)
    slots = read_slots(Table(table_text(rows).encode(), f"{files[0]}, as imported,", SLOT_COLUMNS), Limits())
    write_files({arguments.out: table_text(rows)}, force=arguments.force)
    teu, plugs = len(slots.positions), None if slots.plug is None else int(slots.plug.sum())
    summary = f"{arguments.out}: {len(rows):,} rows, {teu:,} TEU" + (f", {plugs:,} plugs" if plugs else "")
    lines = [summary, *(f"Assumed: {each}" for each in assumed), "Look at them with: trimkeeper check --plot"]
    show(
        arguments,
        {"file": str(arguments.out), "rows": len(rows), "teu": teu, "plugs": plugs, "assumed": assumed},
        lines,
    )
