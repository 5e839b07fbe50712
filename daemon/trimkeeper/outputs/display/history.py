"""Reads the last 24 hours of the log for the display's plots."""

import threading
import time
from pathlib import Path

from trimkeeper.outputs.json_text import to_json
from trimkeeper.outputs.log.read_only import reading

_COLUMNS = ("time_utc", "trim_m", "optimum_trim_m", "fuel_kg_h", "even_keel_fuel_kg_h")
# The log has one sample each 10 s.
_SAMPLES_IN_A_DAY = 8640
_MAX_POINTS = 480
# Takes every n-th sample, counted back from the newest, with n so large that the points fit. The
# last condition leaves out samples that are more than a day older than the newest, or later.
_QUERY = f"""
    SELECT {", ".join(_COLUMNS)} FROM samples,
        (SELECT id AS last_id, time_utc AS last_utc FROM samples ORDER BY id DESC LIMIT 1)
    WHERE id > last_id - {_SAMPLES_IN_A_DAY}
        AND (last_id - id) % (1 + min(last_id, {_SAMPLES_IN_A_DAY}) / {_MAX_POINTS}) = 0
        AND julianday(last_utc) - julianday(time_utc) BETWEEN 0 AND 1
    ORDER BY time_utc
"""
_CACHE_S = 5.0


class History:
    """Keeps the last answer for a few seconds, so that many viewers cause only one read."""

    def __init__(self, log_path: Path) -> None:
        self._path = log_path
        self._lock = threading.Lock()
        self._last_read_s = -_CACHE_S
        self._json = b""

    def json(self) -> bytes:
        """Return the samples as a JSON list of objects, with the oldest first."""
        with self._lock:
            if time.monotonic() - self._last_read_s >= _CACHE_S:
                self._json = to_json(self._read_samples())
                self._last_read_s = time.monotonic()
            return self._json

    def _read_samples(self) -> list[dict[str, object]]:
        with reading(self._path) as connection:
            rows = connection.execute(_QUERY).fetchall()
        return [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
