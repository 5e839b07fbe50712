from argparse import Namespace
from dataclasses import replace
from datetime import UTC, datetime

from msgspec import structs

from trimkeeper import api
from trimkeeper.advice.stowage.report import StowPlan
from trimkeeper.cli.table_options import table_options
from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.files import inputs, notices
from trimkeeper.files.bay_plans import BayPlan, read_plan
from trimkeeper.files.boxes.baplie import Voyage
from trimkeeper.files.boxes.listing import Listed
from trimkeeper.files.tables.options import Options
from trimkeeper.outputs import bay_plan
from trimkeeper.outputs.baplie import baplie
from trimkeeper.outputs.user_files import check_files, write_files
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import Ship


def _sources(arguments: Namespace, ship: Ship, condition: Condition | None) -> list[BayPlan]:
    """Read again, for what they say of each box beyond what stowing needs."""
    with notices.gathered():
        plans = (
            [read_plan(arguments.cargo, ship, table_options(arguments))] if arguments.cargo else []
        )
        if condition and condition.containers:
            plans.append(
                read_plan(
                    arguments.condition.parent / condition.containers,
                    ship,
                    Options(columns=condition.columns),
                )
            )
    return plans


def _save(
    arguments: Namespace, ship: Ship, condition: Condition | None, plan: StowPlan
) -> list[str]:
    """Write the files that were asked for, and return the warnings about them."""
    sources = _sources(arguments, ship, condition)
    known = {
        box.id: box
        for source in (*sources, BayPlan(condition.box if condition else ()))
        for box in source.boxes
    }
    boxes = [
        structs.replace(
            known.get(at.id) or Box(id=at.id, weight_t=at.weight_t),
            bay=at.bay,
            row=at.row,
            tier=at.tier,
        )
        for at in (*plan.aboard, *plan.placements)
    ]
    contents = {}
    warnings = []
    if arguments.csv:
        contents[arguments.csv] = bay_plan.table(boxes)
    if arguments.baplie:
        listed = {
            identity: members for source in sources for identity, members in source.listed.items()
        }
        cells = {
            box.position: listed.get(box.id) or [Listed.of(box)] for box in boxes if box.position
        }
        voyage = next((source.voyage for source in sources if source.voyage != Voyage()), Voyage())
        written = baplie(
            cells, replace(voyage, vessel=voyage.vessel or ship.name), datetime.now(UTC)
        )
        contents[arguments.baplie] = written.text
        warnings = written.warnings
    write_files(contents, force=arguments.force)
    return warnings


def run(arguments: Namespace) -> None:
    with notices.gathered() as warnings:
        ship = api.load_ship(arguments.ship)
        condition = arguments.condition and api.load_condition(arguments.condition, ship)
    if arguments.cargo:
        inputs.note(arguments.cargo)
    outputs = [path for path in (arguments.csv, arguments.baplie) if path]
    check_files(outputs, force=arguments.force)
    with progress_line() as progress:
        plan = api.stow(
            ship,
            arguments.speed,
            containers=arguments.containers,
            weight_t=arguments.weight,
            cargo=arguments.cargo,
            condition=condition,
            ports=[port.strip() for port in arguments.ports.split(",")] if arguments.ports else (),
            columns=dict(arguments.column),
            units=dict(arguments.unit),
            sheets=arguments.sheet,
            time_limit_s=arguments.time_limit,
            progress=progress,
        )
    about_files = _save(arguments, ship, condition, plan) if outputs else []
    plan = structs.replace(plan, warnings=(*warnings, *plan.warnings, *about_files))
    assert ship.slots is not None
    show(arguments, plan, bay_plan.text(plan, ship.slots, ship.spec.fuel.currency))
