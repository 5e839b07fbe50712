"""Passes warnings from the readers of files to the code that shows them.

A reader calls `tell`. A caller that wants the warnings runs the reader inside `gathered`.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None]] = ContextVar(
    "listener", default=logging.getLogger("trimkeeper").warning
)


def tell(warning: str) -> None:
    """Give a warning to the listener in this thread. Without a listener, it goes to the log."""
    _listener.get()(warning)


@contextmanager
def also_gathered() -> Iterator[list[str]]:
    """Collect the warnings as `gathered` does, and also give them to the earlier listener."""
    with gathered(_listener.get()) as warnings:
        yield warnings


@contextmanager
def gathered(passed_on: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """Collect each different warning inside this block, and call `passed_on` with it."""
    warnings: list[str] = []

    def collect(warning: str) -> None:
        if warning not in warnings:
            warnings.append(warning)
            if passed_on:
                passed_on(warning)

    token = _listener.set(collect)
    try:
        yield warnings
    finally:
        _listener.reset(token)
