"""Keeps a usable log at the configured path, whatever happens to the file while the daemon runs."""

import logging
import math
import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from trimkeeper.outputs.log.file import Batch, LogFile, Run
from trimkeeper.outputs.log.integrity import BackgroundCheck, DamagedLog, check_length, is_damage
from trimkeeper.outputs.log.opening import create_log, lock_log, remove_partial_copies, replace_damaged_log
from trimkeeper.outputs.log.state_table import Losses, Parts, StoredState
from trimkeeper.outputs.totals import Ledger
from trimkeeper.records import Problems

logger = logging.getLogger(__name__)

# A copy of the main file alone lacks at most this much. Each checkpoint writes some pages to the card a second time.
CHECKPOINT_S = 180.0
_CHECK_INTEGRITY_S = 24 * 3600.0
# A small log is checked, and repaired, before its state is loaded. The start does not wait for a large one.
_WAIT_FOR_CHECK_S = 1.0


class LogStore:
    """All methods run in the log's thread. They raise an error if the log cannot be written just now."""

    def __init__(self, path: Path, run: Run, most_bytes: float) -> None:
        # SQLite puts its side files beside the real file, not beside a link to it.
        self._path = Path(os.path.realpath(path))
        self._run = run
        self._most_bytes = most_bytes
        self._lock_descriptor: int | None = None
        self._file: LogFile | None = None
        self._file_status: os.stat_result | None = None
        """The identity and the permissions of the file that was opened last."""
        self._check: BackgroundCheck | None = None
        self._checked_s: float | None = None
        self._checkpoint_s = -math.inf
        self._latest_state: Parts | None = None
        """What the loop stored last. A log that takes the place of the first one gets all of it."""
        self.stored_state: StoredState | None = None
        """What the log held when this run first opened it. None until then."""
        self.losses: Losses = {}
        """The stored parts that the loop could not use."""
        self.totals = Ledger()
        self.problems: Problems = {}

    def open(self) -> None:
        self._repairing_damage(self._opened_file)

    def commit(self, batch: Batch) -> None:
        def write() -> None:
            file = self._opened_file()
            if batch.state is None:
                batch.state = self._latest_state
            elif self._latest_state is None:
                file.set_aside(self.losses)
            totals = self.totals + batch.added
            file.write(batch, totals)
            self.totals = totals
            self._latest_state = batch.state

        self._repairing_damage(write)

    def maintain(self, now_s: float) -> None:
        """After a commit: keep the log small, its main file up to date, and look for damage once a day."""

        def maintain_file() -> None:
            file = self._opened_file()
            problems = {name: problem for name, problem in self.problems.items() if name != "log_over_cap"}
            if not file.keep_under(self._most_bytes):
                problems["log_over_cap"] = (
                    "warning",
                    "Plans and events alone fill the log's size cap; raise log.max_mb.",
                )
            self.problems = problems
            if now_s - self._checkpoint_s >= CHECKPOINT_S:
                file.checkpoint()
                self._checkpoint_s = now_s

        self._repairing_damage(maintain_file)
        if self._checked_s is None:
            self._checked_s = now_s
        elif now_s - self._checked_s >= _CHECK_INTEGRITY_S:
            self._checked_s = now_s
            self._start_check()

    def close_file(self) -> None:
        """Close the file but keep the lock. The next commit opens the file again."""
        self._stop_check()
        file = self._file
        self._file = None
        if file is not None:
            file.close()

    def close(self) -> None:
        self.close_file()
        if self._lock_descriptor is not None:
            os.close(self._lock_descriptor)
            self._lock_descriptor = None

    def _repairing_damage(self, action: Callable[[], object]) -> None:
        """Do the action. If the log turns out to be damaged, repair it and do the action again."""
        try:
            action()
        except sqlite3.DatabaseError as error:
            if not is_damage(error):
                raise
            logger.error("the log %s is damaged: %s", self._path, error)
            self.close_file()
            message = replace_damaged_log(self._path, self._run.ship)
            self._file_status = self._path.stat()
            self._warn("log_damaged", message)
            action()

    def _opened_file(self) -> LogFile:
        """Return the open log. Open it first if it is closed, or if another file is at its path now."""
        was_replaced = self._was_replaced()
        if was_replaced:
            self._warn(
                "log_replaced",
                f"The log {self._path} was moved, deleted or replaced while Trimkeeper was running. "
                "Logging goes on in a file of that name. The totals and the entered values are kept.",
            )
            self._leave_moved_file()
        file = self._file or self._open_file(was_replaced=was_replaced)
        if self._check is not None and self._check.found_damage:
            raise DamagedLog("the check of the whole log has found damage")
        if self.stored_state is None:
            self.totals = file.stored_totals
            self.stored_state = file.stored_state(was_damaged="log_damaged" in self.problems)
        return file

    def _open_file(self, *, was_replaced: bool) -> LogFile:
        path = self._path
        path.parent.mkdir(parents=True, exist_ok=True)
        if self._lock_descriptor is None:
            self._lock_descriptor = lock_log(path)
            remove_partial_copies(path)
        if not path.exists():
            create_log(path, self._file_status)
        check_length(path)
        file = LogFile(path, self._run)
        self._file = file
        self._file_status = path.stat()
        self._checkpoint_s = -math.inf
        if was_replaced:
            # The daemon goes on with what it knows. What this other file holds must not be overwritten by that.
            file.set_all_aside("the file took the place of the log while the daemon ran")
        self._start_check()
        return file

    def _was_replaced(self) -> bool:
        if self.stored_state is None or self._file_status is None:
            return False
        return not (self._path.exists() and os.path.samestat(self._path.stat(), self._file_status))

    def _leave_moved_file(self) -> None:
        """Complete the file that was moved away, and close it. Its `-wal` file may have stayed at the old path."""
        self._stop_check()
        # This also gives up the lock, because the lock file may have been moved too.
        with closing(self):
            if self._file is not None:
                self._file.empty_wal()

    def _start_check(self) -> None:
        self._stop_check()
        self._check = BackgroundCheck(self._path)
        self._check.wait(_WAIT_FOR_CHECK_S)

    def _stop_check(self) -> None:
        if self._check is not None:
            self._check.close()
            self._check = None

    def _warn(self, name: str, message: str) -> None:
        # A new dict, because the loop's thread reads this one.
        self.problems = self.problems | {name: ("warning", message)}
