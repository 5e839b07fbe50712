"""`trimkeeper demo` runs the daemon on a simulated voyage."""

from argparse import Namespace

from trimkeeper.cli.terminal import show, stop_on_signal
from trimkeeper.outputs import words
from trimkeeper.sim.demo import plan_scene, run_demo
from trimkeeper.sim.trial_demo import trial_scene


def run(arguments: Namespace) -> None:
    def say(text: str) -> None:
        if not arguments.json:
            print(text, flush=True)

    arguments.dir.mkdir(parents=True, exist_ok=True)
    view = run_demo(
        arguments.ship,
        arguments.dir,
        arguments.duration,
        arguments.mqtt_port,
        arguments.http_port,
        stop_on_signal(),
        say,
        trial_scene if arguments.trial else plan_scene,
    )
    document = {
        "log": str(arguments.dir / "voyage.db"),
        "advice": view.advice,
        "savings": view.savings,
        "trial": view.trial,
    }
    result = words.savings(view.savings) if view.savings else "The voyage had not begun."
    show(arguments, document, ["", result])
