"""The last 24 hours of the log, thinned for a plot."""

import threading
import time
from pathlib import Path

import msgspec

from trimkeeper.outputs.log.reading import reading

_COLUMNS = ("time_utc", "trim_m", "optimum_trim_m", "fuel_kg_h", "even_keel_fuel_kg_h")
_QUERY = f"""
    SELECT {", ".join(_COLUMNS)} FROM samples,
        (SELECT id AS last_id, time_utc AS last_utc FROM samples ORDER BY id DESC LIMIT 1)
    WHERE id > last_id - 8640 AND (last_id - id) % (1 + min(last_id, 8640) / 480) = 0
        AND julianday(last_utc) - julianday(time_utc) BETWEEN 0 AND 1
    ORDER BY time_utc
"""
_KEEP_S = 5.0


class History:
    """However many ask, the log is read once in a while."""

    def __init__(self, log_path: Path) -> None:
        self._path, self._mutex = log_path, threading.Lock()
        self._read_s, self._json = -_KEEP_S, b""

    def json(self) -> bytes:
        with self._mutex:
            if time.monotonic() - self._read_s >= _KEEP_S:
                with reading(self._path) as connection:
                    rows = connection.execute(_QUERY).fetchall()
                self._json = msgspec.json.encode(
                    [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
                )
                self._read_s = time.monotonic()
            return self._json
