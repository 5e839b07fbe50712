"""Opens a log read-only, also while the daemon writes it."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from trimkeeper.errors import InputError
from trimkeeper.outputs.log.format import check_version
from trimkeeper.records import Sample


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Any fault of the file, then or later, becomes an InputError that names it."""
    if not path.is_file():
        raise InputError(f"{path}: no such log; check the name and the folder")
    # On read-only media SQLite cannot make its index of the WAL, and no daemon can be writing there.
    frozen = not os.access(path.resolve().parent, os.W_OK) and not Path(f"{path.resolve()}-wal").exists()
    try:
        uri = f"{path.resolve().as_uri()}?mode=ro{'&immutable=1' if frozen else ''}"
        with closing(sqlite3.connect(uri, uri=True, timeout=10)) as connection:
            if not check_version(connection, path):
                raise InputError(f"{path}: is empty, not a Trimkeeper log")
            yield connection
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be read as a log ({error})") from None


def selection(connection: sqlite3.Connection, columns: Iterable[str]) -> str:
    """For a SELECT from `samples`, with NULL for what begins with a column that a log of an earlier version lacks."""
    absent = set(Sample.__struct_fields__) - {row[1] for row in connection.execute("PRAGMA table_info(samples)")}
    return ", ".join("NULL" if column.split()[0] in absent else column for column in columns)


def copy_log(path: Path, copy: Path) -> int:
    """A consistent copy in one file. Returns the number of its samples."""
    if copy.exists():
        raise InputError(f"{copy}: exists already; choose another name")
    partial = copy.with_name(f"{copy.name}.{os.getpid()}.partial")
    partial.touch()
    try:
        with reading(path) as connection:
            connection.execute("VACUUM INTO ?", [str(partial)])
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        partial.rename(copy)
    finally:
        partial.unlink(missing_ok=True)
    with reading(copy) as connection:
        return int(connection.execute("SELECT count(*) FROM samples").fetchone()[0])
