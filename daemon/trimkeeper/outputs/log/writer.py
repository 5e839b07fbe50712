"""Writes frames to the log from a thread of its own, so that a slow, full or damaged card delays nothing."""

import fcntl
import logging
import math
import os
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from trimkeeper.errors import InputError
from trimkeeper.outputs.log.file import Batch, LogFile, Run, damaged
from trimkeeper.outputs.totals import Ledger
from trimkeeper.records import Frame, Problems, utc_text

logger = logging.getLogger(__name__)

# With a sample each 10 s, a power cut loses 30 s at most.
COMMIT_S = 20.0
# Rows kept in memory while the log cannot be written: some 14 hours of samples.
MAX_WAITING_ROWS = 5_000
_RETRY_S = 1.0
_STALLED_S = 60.0


class Log:
    """`totals` are those that are safe on disk, so that they never go back after a crash.

    Only while the log cannot be written do they include what waits in memory. With `patient` set, as in a
    replay, `send` waits for the disk rather than drop rows, and commits are few.
    """

    def __init__(
        self, path: Path, run: Run, clock: Callable[[], float], patient: bool = False, most_bytes: float = math.inf
    ) -> None:
        self._most_bytes, self._over_cap = most_bytes, False
        self.path, self._run, self._clock, self._patient = path, run, clock, patient
        self.totals = self._committed = Ledger()
        self.memory: dict[str, Any] = {}
        self.failure: str | None = None
        self._set_aside: str | None = None
        self._refusal: InputError | None = None
        self._file: LogFile | None = None
        self._lock_fd: int | None = None
        self._batch = Batch()
        self._started_s = self._asked_s = clock()
        self._busy_since_s: float | None = None
        self._due = self._closing = False
        self._changed = threading.Condition()
        self._opened = threading.Event()
        self._thread = threading.Thread(target=self._work, name="log", daemon=True)
        self._thread.start()
        self._opened.wait(30)
        if self._refusal or (patient and self.failure):
            self.close()
            raise self._refusal or InputError(f"{path}: cannot be written ({self.failure})")

    def send(self, frame: Frame) -> None:
        if not (frame.sample or frame.events or frame.plans or frame.tally or frame.memory is not None):
            return
        with self._changed:
            batch = self._add(frame)
            now_s = self._clock()
            if self._patient:
                if len(batch) >= 1000:
                    self._due = True
                    self._changed.notify_all()
                self._changed.wait_for(lambda: len(self._batch) < 2000 or self.failure)
                return
            # Sooner in the first minute, when an installer is watching, and for what a person did.
            wait_s = min(COMMIT_S, (now_s - self._started_s) / 4) - 0.5
            if now_s - self._asked_s >= wait_s or frame.plans or frame.memory is not None:
                self._asked_s, self._due = now_s, True
                self._changed.notify_all()

    def _add(self, frame: Frame) -> Batch:
        batch, when = self._batch, utc_text(frame.time)
        if frame.sample:
            batch.rows["samples"].append(msgspec.structs.asdict(frame.sample))
        batch.rows["events"] += ({"time_utc": when, **vars(event)} for event in frame.events)
        batch.rows["plans"] += (
            {
                "time_utc": when,
                "plan_id": change.plan.id,
                "state": change.state,
                "steps": len(change.plan.steps),
                "saving_kg_h": change.plan.saving.fuel_kg_h,
                "plan": msgspec.json.encode(change.plan).decode(),
            }
            for change in frame.plans
        )
        if frame.tally:
            batch.added += Ledger(frame.tally, frame.tally, frame.new_voyage)
        batch.memory = batch.memory if frame.memory is None else frame.memory
        for rows in batch.rows.values():
            del rows[:-MAX_WAITING_ROWS]
        return batch

    def problems(self) -> Problems:
        problems: Problems = {}
        stalled = self._busy_since_s is not None and time.monotonic() - self._busy_since_s > _STALLED_S
        if failure := self.failure or ("the disk does not answer" if stalled else None):
            problems["log_failed"] = ("alarm", f"The log {self.path} cannot be written: {failure}. Advice goes on.")
        if self._over_cap:
            problems["log_over_cap"] = ("warning", "Plans and events alone fill the log's size cap; raise log.max_mb.")
        if self._set_aside:
            problems["log_damaged"] = (
                "warning",
                f"The log was damaged. It is kept as {self._set_aside}; a new one is in use.",
            )
        return problems

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(None if self._patient else 10)

    def _work(self) -> None:
        try:
            self._attempt(self._open)
        except InputError as refusal:
            self._refusal = refusal
        self._opened.set()
        closing = self._refusal is not None
        while not closing:
            with self._changed:
                self._changed.wait_for(lambda: self._due or self._closing, _RETRY_S * 10 if self.failure else None)
                batch, self._batch, self._due, closing = self._batch, Batch(), False, self._closing
                self._changed.notify_all()
            self._commit(batch)
        self._close_file()
        if self._lock_fd is not None:
            os.close(self._lock_fd)

    def _commit(self, batch: Batch) -> None:
        def write() -> None:
            file = self._file or self._open()
            totals = self._committed + batch.added
            file.write(batch, totals)
            self._committed = totals

        def keep_small() -> None:
            self._over_cap = self._file is not None and not self._file.keep_under(self._most_bytes)

        try:
            written = self._attempt(write)
            if written:
                self._attempt(keep_small)
        except InputError as refusal:
            self.failure, written = str(refusal), False
        with self._changed:
            if not written:
                later, self._batch = self._batch, batch
                for table, rows in later.rows.items():
                    batch.rows[table] += rows
                batch.added += later.added
                batch.memory = batch.memory if later.memory is None else later.memory
            self.totals = self._committed if written else self._committed + batch.added
            self._changed.notify_all()

    def _attempt(self, action: Callable[[], object]) -> bool:
        """A damaged log is set aside, and the action tried again on a new one."""
        self._busy_since_s = time.monotonic()
        try:
            try:
                action()
            except sqlite3.DatabaseError as error:
                if not damaged(error):
                    raise
                self._put_aside()
                action()
        except InputError:
            raise
        except Exception as error:  # Whatever it is, the thread must live to try again.
            if self.failure is None:
                logger.error("cannot write the log %s: %s", self.path, error)
            self.failure = str(getattr(error, "strerror", None) or error)
            if getattr(error, "sqlite_errorcode", 0) not in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL):
                self._close_file()
            return False
        finally:
            self._busy_since_s = None
        self.failure = None
        return True

    def _open(self) -> LogFile:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if self._lock_fd is None:
            self._lock_fd = lock_log(self.path)
        self._file = LogFile(self.path, self._run)
        totals, self.memory = self._file.state()
        self.totals = self._committed = totals or self._committed
        return self._file

    def _close_file(self) -> None:
        if self._file:
            with suppress(sqlite3.Error):
                self._file.close()
            self._file = None

    def _put_aside(self) -> None:
        self._close_file()
        stem = f"{self.path}.damaged-{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}"
        name = next(name for n in range(10**6) if not os.path.exists(name := f"{stem}-{n}" if n else stem))
        for part in ("-wal", "-shm", ""):
            with suppress(FileNotFoundError):
                os.rename(f"{self.path}{part}", f"{name}{part}")
        self._set_aside = name


def lock_log(path: Path) -> int:
    # A file of its own: closing any descriptor of the database would drop SQLite's locks on it.
    descriptor = os.open(f"{path.resolve()}.lock", os.O_CREAT | os.O_RDONLY, 0o644)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(f"{path}: another Trimkeeper is writing this log; stop it, or choose another file") from None
    return descriptor
