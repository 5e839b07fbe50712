"""Keeps the log under its size cap by merging old samples. Totals, plans and events are never touched."""

import sqlite3
from itertools import groupby

_ROWS_AT_ONCE = 3000
_MERGED = 6
# Averaged by time, so that fuel and distance sum to what they did. Other columns keep the last sample's value.
_MEANS = (
    "speed_kn",
    "brake_power_kw",
    "fuel_kg_h",
    "even_keel_fuel_kg_h",
    "saving_kg_h",
    "reachable_saving_kg_h",
    "shaft_power_kw",
    "fuel_flow_kg_h",
)


def used_bytes(connection: sqlite3.Connection) -> int:
    size, pages, free = (
        connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_size", "page_count", "freelist_count")
    )
    return int(size * (pages - free))


def thin(connection: sqlite3.Connection) -> bool:
    """One step, inside the caller's transaction. False if there is nothing left to thin.

    It works forward from the oldest sample, spares the newest third, and then starts again at the oldest.
    """
    (count,) = connection.execute(
        "SELECT count(*) FROM (SELECT 1 FROM samples LIMIT ?)", [3 * _ROWS_AT_ONCE]
    ).fetchone()
    at_once = count // 3
    if at_once < _MERGED:
        return False
    done = connection.execute("SELECT value FROM state WHERE key = 'thinned_to'").fetchone()
    after = int(done[0]) if done else 0
    ahead = connection.execute("SELECT max(id) FROM samples").fetchone()[0] - after
    if ahead < max(2 * at_once, used_bytes(connection) // 600):
        after = 0
    columns = ", ".join(("id", "run_id", "status", "coalesce(reason, evidence)", "interval_s", *_MEANS))
    rows = connection.execute(
        f"SELECT {columns} FROM samples WHERE id > ? ORDER BY id LIMIT ?", [after, at_once]
    ).fetchall()
    removed = 0
    for _, alike in groupby(rows, lambda row: (*row[1:4], *(value is None for value in row[5:]))):
        run = list(alike)
        for start in range(0, len(run) - 1, _MERGED):
            removed += _merge(connection, run[start : start + _MERGED])
    if removed < len(rows) / 4 and after == 0:
        connection.execute("DELETE FROM samples WHERE id <= ?", [rows[len(rows) // 4][0]])
    connection.execute("INSERT OR REPLACE INTO state VALUES ('thinned_to', ?)", [rows[-1][0]])
    return True


def _merge(connection: sqlite3.Connection, rows: list[tuple[float, ...]]) -> int:
    seconds = sum(row[4] for row in rows)
    means = [
        None if value is None or not seconds else sum(row[4] * row[column] for row in rows) / seconds
        for column, value in enumerate(rows[-1][5:], 5)
    ]
    settings = ", ".join(f"{name} = ?" for name in _MEANS)
    connection.execute(f"UPDATE samples SET interval_s = ?, {settings} WHERE id = ?", [seconds, *means, rows[-1][0]])
    connection.execute("DELETE FROM samples WHERE id >= ? AND id < ?", [rows[0][0], rows[-1][0]])
    return len(rows) - 1
