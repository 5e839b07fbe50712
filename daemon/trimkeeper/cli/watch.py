"""`trimkeeper watch` shows the advice that a daemon publishes over MQTT."""

import math
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from threading import Event

from trimkeeper.advice.documents import Advice
from trimkeeper.cli.broker_options import mqtt_settings
from trimkeeper.cli.terminal import printable, show, stop_on_signal
from trimkeeper.errors import InputError
from trimkeeper.outputs import words
from trimkeeper.outputs.subscriber import ShipView, Subscriber

# With --json and no --duration, the command waits this long for an advice.
_JSON_TIMEOUT_S = 10.0
_POLL_S = 0.25
_CLEAR_SCREEN = "\x1b[H\x1b[J"


def _ship_lines(name: str, view: ShipView) -> list[str]:
    advice = view.current_advice()
    lines: list[str] = []
    if advice:
        currency = view.savings.currency if view.savings else ""
        lines += words.advice(advice, currency)
        trial = view.trial
        if trial and trial.offer:
            lines.append(f"Trial on offer: {trial.message}")
        elif trial and trial.under_way:
            lines.append(f"Trial: {trial.message}")
    else:
        state = "silent" if view.status == "online" else view.status
        lines.append(f"{name}: NO ADVICE: the daemon is {state}.")
    if view.savings:
        lines.append(words.savings(view.savings))
    if advice and view.alerts:
        lines += [f"{alert.severity.upper()}: {alert.message}" for alert in view.alerts.alerts]
    return lines


def _screen(subscriber: Subscriber, address: str) -> str:
    if not subscriber.client.is_connected():
        return f"NO ADVICE: no connection to the broker at {address}.{subscriber.refusal}"
    lines = []
    for name, view in subscriber.ships.items():
        lines += _ship_lines(name, view)
    return printable("\n".join(lines)) or f"No ship publishes at {address} yet."


def _polls(stop: Event, duration_s: float) -> Iterator[None]:
    """Yield at short intervals, until the time is over or `stop` is set."""
    end_s = time.monotonic() + duration_s
    while not stop.wait(_POLL_S) and time.monotonic() < end_s:
        yield


def _first_advice(subscriber: Subscriber, address: str, polls: Iterator[None]) -> Advice:
    """Wait for the current advice of any ship. Raises InputError if none comes."""
    for _ in polls:
        for view in subscriber.ships.values():
            advice = view.current_advice()
            if advice:
                return advice
    raise InputError(
        f"no current advice came from {address}; "
        f"check the broker and the daemon.{subscriber.refusal}"
    )


def _follow(subscriber: Subscriber, address: str, polls: Iterator[None]) -> None:
    """Print the screen each time that it changes."""
    shown = None
    for _ in polls:
        screen = _screen(subscriber, address)
        if screen == shown:
            continue
        shown = screen
        text = f"{_CLEAR_SCREEN}{screen}" if sys.stdout.isatty() else f"{screen}\n"
        print(text, flush=True)


def run(arguments: Namespace) -> None:
    stop = stop_on_signal()
    address = f"{arguments.host}:{arguments.port}"
    subscriber = Subscriber(mqtt_settings(arguments, arguments.host, arguments.port))
    try:
        if arguments.json:
            polls = _polls(stop, arguments.duration or _JSON_TIMEOUT_S)
            show(arguments, _first_advice(subscriber, address, polls), ())
        else:
            _follow(subscriber, address, _polls(stop, arguments.duration or math.inf))
    finally:
        subscriber.close()
