"""The schema of the log, and its versions."""

import sqlite3
from pathlib import Path

from trimkeeper.errors import InputError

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
    """,
    """
    ALTER TABLE samples ADD COLUMN reachable_trim_m REAL;
    ALTER TABLE samples ADD COLUMN reachable_saving_kg_h REAL;
    """,
    """
    ALTER TABLE samples ADD COLUMN evidence TEXT;
    ALTER TABLE samples ADD COLUMN wave_height_m REAL;
    """,
    """
    ALTER TABLE samples ADD COLUMN burnt_t REAL;
    ALTER TABLE samples ADD COLUMN co2_t REAL;
    ALTER TABLE samples ADD COLUMN voyage TEXT;
    """,
]


def check_version(connection: sqlite3.Connection, path: Path) -> int:
    """The schema version, once it is clear that this is a log that this release understands."""
    version, owner = (connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("user_version", "application_id"))
    if owner != APPLICATION_ID and connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        raise InputError(f"{path}: is a database but not a Trimkeeper log; choose another file")
    if version > len(MIGRATIONS):
        raise InputError(f"{path}: was written by a later Trimkeeper (log version {version}); upgrade")
    return int(version)
