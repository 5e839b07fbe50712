"""The SQLite log on disk: one transaction at a time."""

import hashlib
import json
import sqlite3
import sys
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from msgspec import structs

from trimkeeper.errors import InputError
from trimkeeper.outputs.log.format import APPLICATION_ID, MIGRATIONS, check_version
from trimkeeper.outputs.log.thinning import thin, used_bytes
from trimkeeper.outputs.totals import Ledger
from trimkeeper.records import SELDOM_STORED, Sample, Tally

# sqlite-utils imports pandas wherever that is installed, which would double the daemon's memory for nothing.
_hide_pandas = "pandas" not in sys.modules
if _hide_pandas:
    sys.modules["pandas"] = None  # type: ignore[assignment]
import sqlite_utils  # noqa: E402

if _hide_pandas:
    del sys.modules["pandas"]

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Run:
    started_utc: str
    version: str
    mode: str
    ship: str
    files: dict[str, bytes]


@dataclass
class Batch:
    """What one transaction writes."""

    rows: dict[str, Rows] = field(default_factory=lambda: {"samples": [], "plans": [], "events": []})
    added: Ledger = field(default_factory=Ledger)
    memory: dict[str, Any] | None = None

    def __len__(self) -> int:
        return sum(map(len, self.rows.values()))


def damaged(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class LogFile:
    """Belongs to the thread that opened it."""

    def __init__(self, path: Path, run: Run) -> None:
        self._run = run
        self._run_id: int | None = None
        self._seldom: dict[str, object] = {}
        self.db = sqlite_utils.Database(sqlite3.connect(path, timeout=2), execute_plugins=False)
        try:
            self._prepare(path)
        except BaseException:
            self.close()
            raise

    def _prepare(self, path: Path) -> None:
        db = self.db
        version = check_version(db.conn, path)
        # Small pages: each commit writes whole pages, and an SD card wears by the byte.
        db.execute("PRAGMA page_size = 2048")
        db.enable_wal()
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA journal_size_limit = 2000000")
        for number, script in enumerate(MIGRATIONS[version:], version + 1):
            db.conn.executescript(
                f"BEGIN; {script} PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {number}; COMMIT;"
            )
        last = db.execute("SELECT ship FROM runs ORDER BY id DESC LIMIT 1").fetchone()
        if last and last[0] != self._run.ship:
            raise InputError(f'{path}: is the log of "{last[0]}", not of "{self._run.ship}"; choose another file')

    def state(self) -> tuple[Ledger | None, dict[str, Any]]:
        """The totals and the loop's memory, as last committed."""
        state = {key: json.loads(value) for key, value in self.db.execute("SELECT key, value FROM state")}
        totals, memory = state.get("totals"), state.get("memory", {})
        if "baseline" in memory:
            memory |= {name: state.get(name, {}) for name in SELDOM_STORED}
        return totals and Ledger(Tally(**totals["voyage"]), Tally(**totals["lifetime"])), memory

    def write(self, batch: Batch, totals: Ledger) -> None:
        """Rows and totals together or not at all, so that no crash can make them disagree."""
        memory = batch.memory and dict(batch.memory)
        seldom = {name: memory.pop(name, None) for name in SELDOM_STORED} if memory else self._seldom
        state = {
            "totals": {"voyage": asdict(totals.voyage), "lifetime": asdict(totals.lifetime)},
            "memory": memory,
            **{name: part for name, part in seldom.items() if part is not self._seldom.get(name)},
        }
        with self.db.atomic():
            run_id = self._run_id or self._add_run()
            for table, rows in batch.rows.items():
                if rows:
                    self.db.table(table).insert_all({"run_id": run_id, **row} for row in rows)
            for key, value in state.items():
                if value is not None:
                    self.db.execute(
                        "INSERT INTO state VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET value = excluded.value",
                        [key, json.dumps(value, separators=(",", ":"))],
                    )
        self._run_id, self._seldom = run_id, seldom

    def begin(self, run: Run) -> None:
        """For an import of several ships: what is written from now on is this run's."""
        self._run, self._run_id = run, None

    def add_samples(self, samples: Iterable[Sample]) -> None:
        """To a run that has been written to. Quicker than `write`, and without totals."""
        names = Sample.__struct_fields__
        query = f"INSERT INTO samples (run_id, {', '.join(names)}) VALUES (?{', ?' * len(names)})"
        with self.db.atomic():
            self.db.conn.executemany(query, ((self._run_id, *structs.astuple(each)) for each in samples))

    def keep_under(self, most_bytes: float) -> bool:
        """A few steps of thinning, if they are needed. Freed pages are used again, so the file stops growing."""
        for _ in range(5):
            if used_bytes(self.db.conn) <= most_bytes:
                break
            with self.db.atomic():
                if not thin(self.db.conn):
                    return False
        return True

    def _add_run(self) -> int:
        run = asdict(self._run)
        files = sorted(run.pop("files").items())
        digest = hashlib.sha256(repr(files).encode()).hexdigest()[:16]
        rows = ({"ship_digest": digest, "name": name, "content": content} for name, content in files)
        self.db.table("ship_files").insert_all(rows, ignore=True)
        return int(self.db.table("runs").insert({**run, "ship_digest": digest}).last_rowid or 0)

    def close(self) -> None:
        self.db.close()
