"""What the commands share: printing, progress and stopping."""

import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import msgspec

from trimkeeper.outputs.json_text import to_json


def printable(text: str) -> str:
    """Return the text with "?" for each control character except the newline.

    Names come from files and sensors, and must not be able to control the terminal.
    """
    return "".join(
        character if character.isprintable() or character == "\n" else "?" for character in text
    )


def show(arguments: Namespace, document: object, lines: Iterable[str]) -> None:
    """Print the document if --json was given, and else the lines."""
    if arguments.json:
        print(msgspec.json.format(to_json(document)).decode())
    else:
        print(printable("\n".join(lines)))


def stop_on_signal() -> threading.Event:
    """Return an event that is set when the process is asked to stop."""
    stop = threading.Event()

    def set_stop(*_: object) -> None:
        # The handler may interrupt a wait that holds the event's lock. So another thread sets it.
        threading.Thread(target=stop.set).start()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, set_stop)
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
