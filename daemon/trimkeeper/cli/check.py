from argparse import Namespace

from trimkeeper import api
from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.files.inspection import inspect_path
from trimkeeper.files.ship_review import NextStep
from trimkeeper.outputs.table_plot import table_plot


def next_lines(steps: list[NextStep]) -> list[str]:
    lines = (f"  {number}. {step.file}: {step.how}. It unlocks {step.unlocks}." for number, step in enumerate(steps, 1))
    return ["To add or replace, in this order:", *lines] if steps else []


def run(arguments: Namespace) -> None:
    found = inspect_path(arguments.path, arguments.ship and api.load_ship(arguments.ship))
    if arguments.plot:
        if found.table is None or arguments.plot.suffix.lower() != ".svg":
            raise InputError("--plot draws a ship or a power table, into a file whose name ends in .svg")
        arguments.plot.write_text(table_plot(*found.table, found.remarks), "utf-8")
    lines = [f"{arguments.path}: a valid {found.kind.replace('_', ' ')}"]
    lines += [
        f"  {name}: {' to '.join(map(str, value)) if isinstance(value, tuple) else value}"
        for name, value in found.facts.items()
    ]
    lines += [f"Warning: {warning}" for warning in found.warnings] + next_lines(found.next_steps)
    show(
        arguments,
        {"kind": found.kind, "valid": True, **found.facts, "warnings": found.warnings, "findings": found.remarks}
        | ({"next": found.next_steps} if found.kind == "ship" else {}),
        lines,
    )
