"""What a reader has to say of a file that it does not refuse."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None]] = ContextVar(
    "listener", default=logging.getLogger("trimkeeper").warning
)


def tell(words: str) -> None:
    """To whoever listens in this thread, or else to the log."""
    _listener.get()(words)


@contextmanager
def also_gathered() -> Iterator[list[str]]:
    """All that is told meanwhile, each once. Whoever listened before is still told."""
    with gathered(_listener.get()) as told:
        yield told


@contextmanager
def gathered(passed_on: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """All that is told meanwhile, each once."""
    told: list[str] = []

    def hear(words: str) -> None:
        if words not in told:
            told.append(words)
            if passed_on:
                passed_on(words)

    token = _listener.set(hear)
    try:
        yield told
    finally:
        _listener.reset(token)
