from argparse import Namespace

from trimkeeper import api
from trimkeeper.advice.plan_needs import all_that_is_missing, missing_in_ship_folder
from trimkeeper.advice.reasons import text_of
from trimkeeper.cli.table_options import table_options
from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.files.inspection import Findings, inspect_path
from trimkeeper.files.ship_review import NextStep
from trimkeeper.outputs.bay_plot import bay_plot
from trimkeeper.outputs.plot import sheet
from trimkeeper.outputs.table_plot import table_plots
from trimkeeper.outputs.user_files import write_files
from trimkeeper.ship.entered_loading import from_condition


def next_lines(steps: list[NextStep]) -> list[str]:
    lines = (
        f"  {number}. {step.file}: {step.how}. It unlocks {step.unlocks}."
        for number, step in enumerate(steps, 1)
    )
    return ["To add or replace, in this order:", *lines] if steps else []


def _why_no_plan(found: Findings) -> str | None:
    """For a configuration, or for a condition with its ship."""
    if found.ship is None:
        return None
    loading = from_condition(found.ship, found.condition) if found.condition else None
    if loading is None:
        return text_of(missing_in_ship_folder(found.ship))
    return text_of(all_that_is_missing(found.ship, loading))


def run(arguments: Namespace) -> None:
    found = inspect_path(
        arguments.path, arguments.ship and api.load_ship(arguments.ship), table_options(arguments)
    )
    why_no_plan = _why_no_plan(found)
    if why_no_plan:
        found.warnings.append(why_no_plan)
    if arguments.plot:
        if not (found.table or found.bays) or arguments.plot.suffix.lower() != ".svg":
            drawn = "a ship, a power table, slots, or with --ship a bay plan"
            raise InputError(f"--plot draws {drawn}, into a file whose name ends in .svg")
        plots = table_plots(*found.table, found.remarks) if found.table else []
        drawing = sheet(plots, below=found.bays and bay_plot(*found.bays))
        write_files({arguments.plot: drawing}, force=arguments.force)
    lines = [f"{arguments.path}: a valid {found.kind.replace('_', ' ')}"]
    lines += [
        f"  {name}: {' to '.join(map(str, value)) if isinstance(value, tuple) else value}"
        for name, value in found.facts.items()
    ]
    lines += [f"Warning: {warning}" for warning in found.warnings] + next_lines(found.next_steps)
    show(
        arguments,
        {
            "kind": found.kind,
            "valid": True,
            **found.facts,
            "warnings": found.warnings,
            "findings": found.remarks,
        }
        | ({"next": found.next_steps} if found.kind == "ship" else {}),
        lines,
    )
