"""The SQLite log on disk: its schema, and one transaction at a time."""

import hashlib
import json
import sqlite3
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import sqlite_utils

from trimkeeper.errors import InputError
from trimkeeper.outputs.records import Tally
from trimkeeper.outputs.totals import Ledger

APPLICATION_ID = 0x5452494D  # "TRIM"

# Entry n brings a log from version n to n + 1. A released entry is never changed: add the next.
MIGRATIONS = [
    """
    CREATE TABLE runs (id INTEGER PRIMARY KEY, started_utc TEXT, version TEXT, mode TEXT, ship TEXT,
        ship_digest TEXT);
    CREATE TABLE ship_files (ship_digest TEXT, name TEXT, content BLOB, PRIMARY KEY (ship_digest, name));
    CREATE TABLE samples (id INTEGER PRIMARY KEY, run_id INTEGER, time_utc TEXT, time_doubtful INTEGER,
        interval_s REAL, status TEXT, reason TEXT, flags TEXT, speed_kn REAL, draught_aft_m REAL,
        draught_fore_m REAL, trim_m REAL, displacement_t REAL, brake_power_kw REAL, fuel_kg_h REAL,
        even_keel_fuel_kg_h REAL, optimum_trim_m REAL, saving_kg_h REAL, cargo_t REAL,
        speed_over_ground_kn REAL, shaft_power_kw REAL, fuel_flow_kg_h REAL, shaft_rpm REAL, engine_rpm REAL,
        rudder_deg REAL, heading_deg REAL, heel_deg REAL, wind_speed_kn REAL, wind_angle_deg REAL,
        true_wind_speed_kn REAL, depth_m REAL, latitude_deg REAL, longitude_deg REAL);
    CREATE TABLE plans (id INTEGER PRIMARY KEY, run_id INTEGER, time_utc TEXT, plan_id INTEGER, state TEXT,
        steps INTEGER, saving_kg_h REAL, plan TEXT);
    CREATE TABLE events (id INTEGER PRIMARY KEY, run_id INTEGER, time_utc TEXT, kind TEXT, name TEXT,
        text TEXT);
    CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT);
    """
]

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


def check_version(connection: sqlite3.Connection, path: Path) -> int:
    """The schema version, once it is clear that this is a log that this release understands."""
    version, owner = (connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("user_version", "application_id"))
    if owner != APPLICATION_ID and connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        raise InputError(f"{path}: is a database but not a Trimkeeper log; choose another file")
    if version > len(MIGRATIONS):
        raise InputError(f"{path}: was written by a later Trimkeeper (log version {version}); upgrade")
    return int(version)


class LogFile:
    """Belongs to the thread that opened it."""

    def __init__(self, path: Path, run: Run) -> None:
        self._run = run
        self._run_id: int | None = None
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
        db.execute("PRAGMA page_size = 1024")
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
        totals = state.get("totals")
        return totals and Ledger(Tally(**totals["voyage"]), Tally(**totals["lifetime"])), state.get("memory", {})

    def write(self, batch: Batch, totals: Ledger) -> None:
        """Rows and totals together or not at all, so that no crash can make them disagree."""
        state = {
            "totals": {"voyage": asdict(totals.voyage), "lifetime": asdict(totals.lifetime)},
            "memory": batch.memory,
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
        self._run_id = run_id

    def _add_run(self) -> int:
        run = asdict(self._run)
        files = sorted(run.pop("files").items())
        digest = hashlib.sha256(repr(files).encode()).hexdigest()[:16]
        rows = ({"ship_digest": digest, "name": name, "content": content} for name, content in files)
        self.db.table("ship_files").insert_all(rows, ignore=True)
        return int(self.db.table("runs").insert({**run, "ship_digest": digest}).last_rowid or 0)

    def close(self) -> None:
        self.db.close()
