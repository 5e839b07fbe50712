"""Remembers which files a command has read, so that the command never writes over one of them.

`files/text.py` notes every file that it opens. `outputs/user_files.py` asks before it writes.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def tracking() -> Iterator[set[Path]]:
    """Collect the files that are read inside this block. A command runs inside one such block."""
    paths: set[Path] = set()
    token = _inputs.set(paths)
    try:
        yield paths
    finally:
        _inputs.reset(token)


def note(path: Path) -> None:
    """Note that the running command reads this file."""
    paths = _inputs.get()
    if paths is not None:
        paths.add(path)


@contextmanager
def earlier_version_of(output: Path) -> Iterator[None]:
    """Inside this block, reading `output` does not make it an input.

    This is for a command that looks at the old version of a file before it makes the new one.
    """
    with tracking() as paths:
        yield
    for path in paths:
        if not _is_same_file(path, output):
            note(path)


def is_input(path: Path) -> bool:
    """Return whether the running command has read this file, under this name or through a link."""
    return any(_is_same_file(path, other) for other in _inputs.get() or ())


def _is_same_file(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)
