import math
import sys
import time
from argparse import Namespace

from trimkeeper.cli.broker_options import mqtt_settings
from trimkeeper.cli.terminal import printable, show, stop_on_signal
from trimkeeper.errors import InputError
from trimkeeper.outputs import words
from trimkeeper.outputs.subscriber import Subscriber

_FIRST_ADVICE_S = 10.0


def _screen(subscriber: Subscriber, where: str) -> str:
    if not subscriber.client.is_connected():
        return f"NO ADVICE: no connection to the broker at {where}.{subscriber.refusal}"
    lines = []
    for name, view in subscriber.ships.items():
        if advice := view.current_advice():
            lines += words.advice(advice, view.savings.currency if view.savings else "")
            if (trial := view.trial) and (trial.offer or trial.under_way):
                lines.append(f"Trial{' on offer' if trial.offer else ''}: {trial.message}")
        else:
            lines.append(
                f"{name}: NO ADVICE: "
                f"the daemon is {'silent' if view.status == 'online' else view.status}."
            )
        lines += [words.savings(view.savings)] if view.savings else []
        lines += (
            [f"{a.severity.upper()}: {a.message}" for a in view.alerts.alerts]
            if view.alerts and advice
            else []
        )
    return printable("\n".join(lines)) or f"No ship publishes at {where} yet."


def run(arguments: Namespace) -> None:
    stop, where = stop_on_signal(), f"{arguments.host}:{arguments.port}"
    subscriber = Subscriber(mqtt_settings(arguments, arguments.host, arguments.port))
    end_s = time.monotonic() + (
        arguments.duration or (_FIRST_ADVICE_S if arguments.json else math.inf)
    )
    shown = None
    try:
        while not stop.wait(0.25) and time.monotonic() < end_s:
            if arguments.json:
                if advice := next(
                    filter(None, (view.current_advice() for view in subscriber.ships.values())),
                    None,
                ):
                    return show(arguments, advice, ())
            elif (screen := _screen(subscriber, where)) != shown:
                shown = screen
                print(f"\x1b[H\x1b[J{screen}" if sys.stdout.isatty() else f"{screen}\n", flush=True)
        if arguments.json:
            raise InputError(
                f"no current advice came from {where}; "
                f"check the broker and the daemon.{subscriber.refusal}"
            )
        return None
    finally:
        subscriber.close()
