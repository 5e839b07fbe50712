"""`trimkeeper advise` gives one trim advice, with a plan if the condition allows one."""

from argparse import Namespace

from trimkeeper import api
from trimkeeper.cli.terminal import show
from trimkeeper.outputs import words


def run(arguments: Namespace) -> None:
    ship = api.load_ship(arguments.ship)
    condition = api.load_condition(arguments.condition, ship) if arguments.condition else None
    advice = api.advise(
        ship,
        arguments.speed,
        draught_aft_m=arguments.aft,
        draught_fore_m=arguments.fore,
        displacement_t=arguments.displacement,
        trim_m=arguments.trim,
        condition=condition,
        at_sea=arguments.at_sea,
        time_limit_s=arguments.time_limit,
    )
    show(arguments, advice, words.advice(advice, ship.spec.fuel.currency))
