"""Prepares a log for writing: creates it, upgrades it, or replaces it if it is damaged."""

import errno
import fcntl
import glob
import logging
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from trimkeeper.errors import InputError
from trimkeeper.outputs.atomic import PARTIAL_MARK, atomic_file, unused_name
from trimkeeper.outputs.log.format import (
    DAMAGED,
    LOCK_FILE,
    SIDE_FILES,
    VERSION,
    check_version,
    connect,
    connect_read_only,
    is_in_wal_mode,
)
from trimkeeper.outputs.log.integrity import check_columns, check_state_table
from trimkeeper.outputs.log.migrations import create_tables, migrate
from trimkeeper.outputs.log.recovery import recover

logger = logging.getLogger(__name__)

# A commit that has to wait longer for another program's lock fails, and is tried again later.
_LOCK_TIMEOUT_S = 2.0
_MAX_IDLE_WAL_BYTES = 2_000_000
# A copy of the log must leave this much of the disk free, so that the log itself can still grow.
_SPARE_BYTES = 1_000_000


def lock_log(path: Path) -> int:
    """Take the lock that lets one Trimkeeper write this log.

    Closing the returned descriptor gives it up.
    """
    # A file of its own: closing any descriptor of the database would drop SQLite's locks on it.
    descriptor = os.open(f"{path.resolve()}{LOCK_FILE}", os.O_CREAT | os.O_RDONLY, 0o644)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(
            f"{path}: another Trimkeeper is writing this log; stop it, or choose another file"
        ) from None
    return descriptor


def note_state_is_stored(path: Path, ship_name: str) -> None:
    """Write the ship's name into the lock file.

    If the log is deleted later, this shows that a state is lost.
    """
    try:
        if ship_whose_state_was_stored(path) != ship_name:
            Path(f"{path}{LOCK_FILE}").write_text(ship_name, "utf-8")
    except OSError as error:
        logger.warning("a later start will not notice if the log %s is deleted: %s", path, error)


def ship_whose_state_was_stored(path: Path) -> str:
    """Return the name from `note_state_is_stored`, or an empty text. The caller holds the lock."""
    return Path(f"{path}{LOCK_FILE}").read_text("utf-8", errors="replace")


def remove_partial_copies(path: Path) -> None:
    """Free the space of a repair or an upgrade that a power cut has interrupted.

    The caller holds the lock.
    """
    name = glob.escape(path.name)
    for pattern in (f".{name}{PARTIAL_MARK}*", f".{name}.version-*{PARTIAL_MARK}*"):
        for folder in path.parent.glob(pattern):
            shutil.rmtree(folder)


def open_for_writing(path: Path, ship_name: str) -> sqlite3.Connection:
    """Open this ship's log in the present version.

    A log that has this version is only read, not changed.
    """
    if not path.exists():
        create_log(path)
    elif Path(f"{path}-wal").exists() and not is_in_wal_mode(path):
        # A backup was put in the place of a log that was not closed.
        clear_side_files(path)
    connection = connect(path, timeout_s=_LOCK_TIMEOUT_S)
    try:
        version = check_version(connection, path)
        if version == 0:
            create_tables(connection)
        check_columns(connection, version or VERSION)
        _check_ship(connection, path, ship_name)
        check_state_table(connection)
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute(f"PRAGMA journal_size_limit = {_MAX_IDLE_WAL_BYTES}")
        if 0 < version < VERSION:
            _upgrade(connection, path, version)
    except BaseException:
        connection.close()
        raise
    return connection


def create_log(path: Path, permissions: os.stat_result | None = None) -> None:
    """Write an empty log. It appears complete, so a log of 0 bytes is always a sign of damage."""
    clear_side_files(path)
    with (
        atomic_file(path, permissions=permissions) as temporary,
        closing(connect(temporary)) as connection,
    ):
        create_tables(connection)


def clear_side_files(path: Path) -> Path | None:
    """Take away the side files of a log that is no longer at `path`.

    SQLite would apply them to the next file there. A `-wal` file that still holds rows is kept
    under a new name, which is returned.
    """
    Path(f"{path}-shm").unlink(missing_ok=True)
    new_path = unused_name(path, "moved")
    _move_side_files(path, new_path)
    kept_wal = Path(f"{new_path}-wal")
    return kept_wal if kept_wal.exists() else None


def _check_ship(connection: sqlite3.Connection, path: Path, ship_name: str) -> None:
    """Raise InputError if the log's last run was that of another ship."""
    last_run = connection.execute("SELECT ship FROM runs ORDER BY id DESC LIMIT 1").fetchone()
    if last_run and last_run[0] != ship_name:
        raise InputError(
            f'{path}: is the log of "{last_run[0]}", not of "{ship_name}"; choose another file'
        )


def _upgrade(connection: sqlite3.Connection, path: Path, version: int) -> None:
    """Copy the log, so that the upgrade can be undone, and then migrate it in one transaction."""
    if not _has_room(path, copies=1):
        size_mb = (path.stat().st_size + _SPARE_BYTES) / 1e6
        raise OSError(
            errno.ENOSPC, f"its upgrade needs {size_mb:.0f} MB of free disk space for a copy"
        )
    copy = unused_name(path, f"version-{version}")
    with connection:
        # The lock comes first: nothing may be written between the copy and the migration.
        connection.execute("BEGIN IMMEDIATE")
        with (
            atomic_file(copy, permissions=path.stat()) as temporary,
            closing(connect_read_only(path)) as old,
        ):
            old.execute("VACUUM INTO ?", [str(temporary)])
        try:
            migrate(connection, version)
            connection.commit()
        except sqlite3.Error:
            # The log is unchanged, and the next attempt makes a new copy.
            copy.unlink()
            raise
    logger.warning(
        "the log is upgraded from version %d to %d; the old one is kept as %s",
        version,
        VERSION,
        copy,
    )


def replace_damaged_log(path: Path, ship_name: str) -> str:
    """Set the damaged log aside, and put one with its readable rows in its place.

    Return a message for users.
    """
    # The recovery of a file that is cut off makes a second, temporary copy.
    has_room = _has_room(path, copies=2)
    kept_as = unused_name(path, DAMAGED)
    with atomic_file(path) as temporary:
        recovery = recover(path, temporary, ship_name, with_samples=has_room)
        _move_side_files(path, kept_as)
        try:
            # With a second name, the path always has a file. After a crash here, the next start
            # repairs it again.
            os.link(path, kept_as)
        except PermissionError:
            # This file system has no hard links.
            path.rename(kept_as)
    message = f"The log was damaged, and is kept as {kept_as}. A new log is in use."
    if has_room or not recovery.is_readable:
        return f"{message} {recovery.loss}"
    message += " The disk has no room to copy the old samples into it."
    return f"{message} For a complete report, run trimkeeper report with both files."


def _has_room(path: Path, copies: int) -> bool:
    """Return whether the disk has room for so many copies of the log."""
    free_bytes = shutil.disk_usage(path.parent).free
    needed_bytes = copies * path.stat().st_size + _SPARE_BYTES
    return free_bytes > needed_bytes


def _move_side_files(path: Path, new_path: Path) -> None:
    """Give the log's side files the names that belong to `new_path`. Empty ones are deleted."""
    for ending in SIDE_FILES:
        side_file = Path(f"{path}{ending}")
        if side_file.exists() and side_file.stat().st_size > 0:
            side_file.rename(f"{new_path}{ending}")
        else:
            side_file.unlink(missing_ok=True)
