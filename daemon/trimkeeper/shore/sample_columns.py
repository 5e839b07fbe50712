"""Reads a log's samples as arrays of numbers, a chunk at a time."""

import math
import sqlite3
import zlib
from collections.abc import Iterator
from itertools import chain, islice, pairwise

import numpy as np

from trimkeeper.advice.trial.blocks import SAMPLED, Columns, starts_of
from trimkeeper.outputs.log.read_only import SECONDS, selection
from trimkeeper.shore.pieces import REASONS

Period = tuple[float, float]
"""Two UTC times in seconds. The period is after the first, and up to and including the second."""

_REASON_CASES = " ".join(f"WHEN {reason!r} THEN {index}" for index, reason in enumerate(REASONS))
# This is replaced after `selection` has dealt with logs that have no such column.
_VOYAGE_PLACEHOLDER = "voyage + 0"
_PLAIN_COLUMNS = (
    "run_id",
    "time_doubtful",
    "optimum_trim_m",
    "cargo_t",
    *SAMPLED,
    "fuel_kg_h",
    "even_keel_fuel_kg_h",
    "saving_kg_h",
    "reachable_saving_kg_h",
    "burnt_t",
    "co2_t",
)
# The SQL expression for each array. The time must be the first.
_EXPRESSIONS = {
    "time_s": SECONDS,
    "reason": f"CASE reason {_REASON_CASES} ELSE -1 END",
    "over_ground": "coalesce(instr(flags, 'speed_over_ground'), 0) > 0",
    "saving_doubted": "coalesce(instr(flags, 'saving_doubted'), 0) > 0",
    "proven": "evidence != 'estimated'",
    "trialled": "evidence = 'measured'",
    "voyage": _VOYAGE_PLACEHOLDER,
    **{name: name for name in _PLAIN_COLUMNS},
}

# These limit the memory that is used. Both are chosen values.
_CHUNK_ROWS = 10_000
_MAX_WAITING_ROWS = 3 * _CHUNK_ROWS


def _chunks(cursor: sqlite3.Cursor) -> Iterator[Columns]:
    """Yield the cursor's rows as arrays by name, in chunks that end at a whole hour."""
    column_count = len(_EXPRESSIONS)
    waiting = np.zeros((column_count, 0))
    while True:
        values = chain.from_iterable(islice(cursor, _CHUNK_ROWS))
        fetched = np.fromiter(values, float).reshape(-1, column_count)
        is_last_chunk = len(fetched) == 0
        row_count = waiting.shape[1] + len(fetched)
        # The table is filled in place, so that the values of each column lie together in memory.
        table = np.empty((column_count, row_count))
        np.concatenate([waiting, fetched.T], axis=1, out=table)

        cut = row_count
        if not is_last_chunk and row_count < _MAX_WAITING_ROWS:
            # The last hour may go on in the next chunk, so its rows wait for that.
            hours = np.ceil(table[0] / 3600)
            cut = int(starts_of(hours)[-1])
        waiting = table[:, cut:]
        if cut:
            yield dict(zip(_EXPRESSIONS, table[:, :cut], strict=True))
        if is_last_chunk:
            return


class SampleReader:
    """Reads the samples of one log, and gives each name of a voyage a number."""

    def __init__(self, log: sqlite3.Connection) -> None:
        self._log = log
        self.voyage_names: dict[int, str] = {}
        """The names that have been read so far, by their numbers."""
        log.create_function("numbered", 1, self._number_of_voyage)

    def _number_of_voyage(self, name: object) -> int:
        """Return a number above 0 that is the same for this name in every log."""
        number = 1 + zlib.crc32(str(name).encode())
        self.voyage_names[number] = str(name)
        return number

    def read(self, period: Period) -> Iterator[Columns]:
        """Yield the period's samples in the order written. Each chunk is from one run only.

        Raises ValueError for a value that is not a number.
        """
        columns = selection(self._log, _EXPRESSIONS.values()).replace(
            _VOYAGE_PLACEHOLDER, "CASE WHEN voyage NOT NULL THEN numbered(voyage) END"
        )
        query = f"SELECT {columns} FROM samples WHERE {SECONDS} BETWEEN ? AND ? ORDER BY id"
        after_s, until_s = period
        cursor = self._log.execute(query, [math.nextafter(after_s, math.inf), until_s])
        for chunk in _chunks(cursor):
            run_starts = starts_of(chunk["run_id"]).tolist()
            for start, end in pairwise([*run_starts, None]):
                yield {name: values[start:end] for name, values in chunk.items()}
