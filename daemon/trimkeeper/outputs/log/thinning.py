"""Keeps the log under its size limit by merging old samples. A report's totals stay the same.

Thinning works in passes from the oldest sample towards the newest, one short step at a time. Each
pass merges up to six neighbouring samples into one. The oldest samples are deleted only if a whole
pass can merge nothing. Totals, plans and events are never touched.
"""

import sqlite3
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from msgspec import Struct

from trimkeeper.records import LONGEST_UNADVISED_S, NEAR_BEST_PERCENT, TIME_JITTER_S, Sample
from trimkeeper.ship.model import STOPPED_KN

Row = dict[str, Any]

_ROWS_IN_A_STEP = 3000
# In a small log a step takes fewer rows, so that a pass still has this many steps.
_MIN_STEPS_IN_A_PASS = 3
# The share of a step's rows that is deleted when nothing can be merged.
_DELETED_SHARE = 0.25
_MAX_ROWS_MERGED = 6
# A sample that stands for more than this would blur the days of a report.
_MAX_ADVISED_S = 4 * 3600.0
# The newest samples are not thinned. At about 200 bytes for each, this keeps a third of the log.
_BYTES_FOR_EACH_KEPT_ROW = 600

# What becomes of each column when samples are merged. A column that is not named here is averaged
# over time.
_MUST_BE_EQUAL = ("time_doubtful", "reason", "flags", "evidence", "voyage", "cargo_t")
_SUMMED = ("interval_s", "burnt_t", "co2_t")
# The mean of two angles can point the opposite way, so angles and positions keep their last value.
_LAST_VALUE = (
    "time_utc",
    "status",
    "heading_deg",
    "wind_angle_deg",
    "latitude_deg",
    "longitude_deg",
)
_AVERAGED = tuple(
    name
    for name in Sample.__struct_fields__
    if name not in (*_MUST_BE_EQUAL, *_SUMMED, *_LAST_VALUE)
)
# A report counts negative values of these in another way than positive ones.
_SIGN_MUST_BE_EQUAL = ("speed_kn", "saving_kg_h", "reachable_saving_kg_h")


class ThinningProgress(Struct, frozen=True):
    """How far the present pass has come. It is stored in the log."""

    after_id: int = 0
    has_merged: bool = True
    """False while this pass has found nothing to merge."""


def used_bytes(connection: sqlite3.Connection) -> int:
    """Return the log's size without the free pages, which SQLite will use again."""
    (page_bytes,) = connection.execute("PRAGMA page_size").fetchone()
    (pages,) = connection.execute("PRAGMA page_count").fetchone()
    (free_pages,) = connection.execute("PRAGMA freelist_count").fetchone()
    return int(page_bytes * (pages - free_pages))


def thin(connection: sqlite3.Connection, progress: ThinningProgress) -> ThinningProgress | None:
    """Take one step, inside the caller's transaction.

    Return None if there are too few samples to thin.
    """
    query = "SELECT count(*) FROM (SELECT 1 FROM samples LIMIT ?)"
    (count,) = connection.execute(query, [_MIN_STEPS_IN_A_PASS * _ROWS_IN_A_STEP]).fetchone()
    step_rows = count // _MIN_STEPS_IN_A_PASS
    if step_rows < _MAX_ROWS_MERGED:
        return None

    (newest_id,) = connection.execute("SELECT max(id) FROM samples").fetchone()
    kept_rows = max(step_rows, used_bytes(connection) // _BYTES_FOR_EACH_KEPT_ROW)
    rows = _read_rows(connection, progress.after_id, newest_id - kept_rows, step_rows)
    groups = [group for group in _groups(rows) if len(group) > 1]
    for group in groups:
        _merge(connection, group)
    has_merged = progress.has_merged or bool(groups)

    pass_is_over = len(rows) < step_rows
    if not pass_is_over:
        return ThinningProgress(after_id=rows[-1]["id"], has_merged=has_merged)
    if not has_merged:
        oldest = "SELECT id FROM samples ORDER BY id LIMIT ?"
        deleted_rows = int(_DELETED_SHARE * step_rows)
        connection.execute(f"DELETE FROM samples WHERE id IN ({oldest})", [deleted_rows])
    return ThinningProgress(after_id=0, has_merged=False)


def _read_rows(
    connection: sqlite3.Connection, after_id: int, last_id: int, count: int
) -> list[Row]:
    """Return up to `count` samples. Each also has `time_s`, in seconds from an early date."""
    cursor = connection.execute(
        "SELECT *, julianday(time_utc) * 86400 AS time_s FROM samples "
        "WHERE id > ? AND id <= ? ORDER BY id LIMIT ?",
        [after_id, last_id, count],
    )
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, values, strict=True)) for values in cursor]


def _groups(rows: list[Row]) -> Iterator[list[Row]]:
    """Yield the rows in groups of neighbours that can be merged into one."""
    for _, (first, *others) in groupby(rows, _kind):
        group = [first]
        for row in others:
            if _can_extend(group, row):
                group.append(row)
            else:
                yield group
                group = [row]
        yield group


def _kind(row: Row) -> tuple[object, ...]:
    """Return all that decides under which totals a report counts this sample."""
    ground_speed_kn = row["speed_over_ground_kn"]
    if ground_speed_kn is None:
        ground_speed_kn = abs(row["speed_kn"] or 0.0)
    is_stopped = ground_speed_kn < STOPPED_KN
    saving_kg_h = row["saving_kg_h"] or 0.0
    fuel_kg_h = row["fuel_kg_h"] or 0.0
    is_near_best = 100 * saving_kg_h < NEAR_BEST_PERCENT * fuel_kg_h
    return (
        row["run_id"],
        is_stopped,
        is_near_best,
        [row[name] for name in _MUST_BE_EQUAL],
        [row[name] is None for name in (*_AVERAGED, *_SUMMED)],
        [(row[name] or 0.0) < 0 for name in _SIGN_MUST_BE_EQUAL],
    )


def _can_extend(group: list[Row], row: Row) -> bool:
    """Return whether the group has room for the row, and the row follows without a gap in time."""
    if len(group) == _MAX_ROWS_MERGED:
        return False
    last = group[-1]
    if None in (last["time_s"], row["time_s"], row["interval_s"]):
        return False
    since_last_s = row["time_s"] - last["time_s"]
    follows = 0 <= since_last_s <= row["interval_s"] + TIME_JITTER_S
    has_advice = row["fuel_kg_h"] is not None
    max_merged_s = _MAX_ADVISED_S if has_advice else LONGEST_UNADVISED_S
    merged_s = row["interval_s"] + sum(member["interval_s"] for member in group)
    return bool(follows and merged_s <= max_merged_s)


def _merge(connection: sqlite3.Connection, group: list[Row]) -> None:
    """Write the group's sums and means into its last row, and delete the others."""
    first = group[0]
    last = group[-1]
    merged = {name: sum(row[name] for row in group) for name in _SUMMED if last[name] is not None}
    seconds = merged["interval_s"]
    for name in _AVERAGED:
        if last[name] is not None and seconds > 0:
            merged[name] = sum(row[name] * row["interval_s"] for row in group) / seconds
    assignments = ", ".join(f"{name} = ?" for name in merged)
    connection.execute(
        f"UPDATE samples SET {assignments} WHERE id = ?", [*merged.values(), last["id"]]
    )
    connection.execute("DELETE FROM samples WHERE id >= ? AND id < ?", [first["id"], last["id"]])
