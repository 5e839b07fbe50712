"""What the commands share: printing, progress and stopping."""

import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import msgspec


def printable(text: str) -> str:
    """Names come from files and wires, and must not steer the terminal."""
    return "".join(
        character if character.isprintable() or character == "\n" else "?" for character in text
    )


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


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a text in one line, which overwrites itself.

    It is shown on a terminal only.
    """
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from tqdm import tqdm

    with tqdm(
        bar_format="{desc} [{elapsed}]", leave=False, delay=0.2, mininterval=0.2, miniters=0
    ) as line:

        def show_text(text: str) -> None:
            line.set_description_str(text, refresh=False)
            line.update(0)

        yield show_text
