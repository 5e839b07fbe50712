from argparse import Namespace

from trimkeeper import api
from trimkeeper.cli.terminal import Progress, show
from trimkeeper.errors import InputError
from trimkeeper.outputs import bay_plan


def run(arguments: Namespace) -> None:
    ship = api.load_ship(arguments.ship)
    if arguments.csv and arguments.cargo and arguments.csv.resolve() == arguments.cargo.resolve():
        raise InputError(f"{arguments.csv}: is the cargo list, which would lose the boxes left ashore; choose another")
    with Progress() as progress:
        plan = api.stow(
            ship,
            arguments.speed,
            containers=arguments.containers,
            weight_t=arguments.weight,
            cargo=arguments.cargo,
            condition=arguments.condition and api.load_condition(arguments.condition, ship),
            ports=[port.strip() for port in arguments.ports.split(",")] if arguments.ports else (),
            time_limit_s=arguments.time_limit,
            progress=progress,
        )
    if arguments.csv:
        arguments.csv.write_text(bay_plan.table(plan), "utf-8", newline="")
    assert ship.slots is not None
    show(arguments, plan, bay_plan.text(plan, ship.slots, ship.spec.fuel.currency))
