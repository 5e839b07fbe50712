"""What the commands share: printing, progress and stopping."""

import signal
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterable

import msgspec


def printable(text: str) -> str:
    """Names come from files and wires, and must not steer the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else "?" for character in text)


def show(arguments: Namespace, document: object, lines: Iterable[str]) -> None:
    if arguments.json:
        print(msgspec.json.format(msgspec.json.encode(document)).decode())
    else:
        print(printable("\n".join(lines)))


def stop_on_signal() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # From a thread: the handler may interrupt the very wait that holds the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


class Progress:
    """One line that overwrites itself, on a terminal only."""

    def __init__(self) -> None:
        self._shown_s = time.monotonic()
        self._terminal = sys.stderr.isatty()

    def __enter__(self) -> "Progress":
        return self

    def __call__(self, text: str) -> None:
        if self._terminal and time.monotonic() - self._shown_s > 0.2:
            self._shown_s = time.monotonic()
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)

    def __exit__(self, *_: object) -> None:
        if self._terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
