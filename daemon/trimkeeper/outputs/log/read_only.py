"""Opens a log read-only, also while the daemon writes it."""

import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from trimkeeper.errors import InputError
from trimkeeper.files import inputs
from trimkeeper.outputs.log.format import check_version, connect_read_only
from trimkeeper.outputs.log.integrity import check_integrity, check_length, column_names, is_damage
from trimkeeper.outputs.log.recovery import recover
from trimkeeper.records import Sample

SECONDS = "round((julianday(time_utc) - 2440587.5) * 86400000) / 1000"
"""SQL for a row's Unix time, to the millisecond.

2440587.5 is the Julian day of 1 January 1970, and a day has 86400000 ms.
SQLite rounds to whole numbers much faster than to decimals.
"""


class DamagedLogError(InputError):
    """The log cannot be read because it is damaged."""


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a log as it is.

    Any fault of the file, then or later, becomes an InputError that names the file.
    """
    if not path.is_file():
        raise InputError(f"{path}: no such log; check the name and the folder")
    inputs.note(path)
    # SQLite would take a file of 0 bytes for a new database, and delete its side files.
    if path.stat().st_size == 0:
        raise InputError(f"{path}: is empty, not a Trimkeeper log")
    try:
        with closing(connect_read_only(path)) as connection:
            if check_version(connection, path) == 0:
                raise InputError(f"{path}: is empty, not a Trimkeeper log")
            yield connection
    except sqlite3.Error as error:
        error_type = DamagedLogError if is_damage(error) else InputError
        raise error_type(f"{path}: cannot be read as a log ({error})") from None


@contextmanager
def reading_what_is_readable(path: Path) -> Iterator[tuple[sqlite3.Connection, str | None]]:
    """Open a log or, if it is damaged, a temporary copy of its readable rows.

    Yields the connection, and a message that names the loss. The message is None if the log is not
    damaged.
    """
    damage = find_damage(path)
    if damage is None:
        with reading(path) as connection:
            yield connection, None
        return

    with tempfile.TemporaryDirectory(prefix="trimkeeper-") as folder:
        copy = Path(folder) / path.name
        try:
            recovery = recover(path, copy, f"unknown ship of {path.name}")
        except sqlite3.Error as error:
            raise InputError(
                f"{path}: is damaged, and its readable rows cannot be copied to {folder} ({error})"
            ) from None
        if not recovery.is_readable:
            raise damage
        with reading(copy) as connection:
            yield connection, f"{path}: is damaged. {recovery.loss}"


def find_damage(path: Path) -> DamagedLogError | None:
    """Check the whole log. Return the error that describes its damage, or None if it has none."""
    try:
        with reading(path) as connection:
            check_length(path)
            check_integrity(connection)
    except DamagedLogError as damage:
        return damage
    return None


def selection(connection: sqlite3.Connection, columns: Iterable[str]) -> str:
    """Return the list of columns for a SELECT from `samples`, which may be of an earlier version.

    Each item is a column's name or an SQL expression. It becomes NULL if its first word is a column
    that this log does not have.
    """
    missing = set(Sample.__struct_fields__) - set(column_names(connection, "samples"))
    selected = []
    for column in columns:
        first_word = column.split()[0]
        selected.append("NULL" if first_word in missing else column)
    return ", ".join(selected)
