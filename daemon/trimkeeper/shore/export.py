"""Writes the samples of logs as CSV, or as Parquet in folders by ship and month."""

import csv
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import compress, groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, get_args, get_type_hints
from urllib.parse import quote

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.outputs.log.read_only import SECONDS, reading_what_is_readable, selection
from trimkeeper.outputs.spreadsheet import as_text
from trimkeeper.records import TIME_JITTER_S, Sample
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.shore.sample_columns import Period

COLUMNS = Sample.__struct_fields__
_TEXT_COLUMNS = [
    name for name, kind in get_type_hints(Sample).items() if str in (kind, *get_args(kind))
]
_CHUNK_ROWS = 20_000

# A row of the query has the run's id and the time in seconds, and then the exported columns.
_RUN_ID = 0
_TIME_S = 1
_FIRST_EXPORTED = 2
_TIME_DOUBTFUL = _FIRST_EXPORTED + COLUMNS.index("time_doubtful")
_INTERVAL_S = _FIRST_EXPORTED + COLUMNS.index("interval_s")

Row = tuple[Any, ...]
Span = tuple[float, float]
"""The first and the last UTC time that some samples cover."""


def _spans_of(time_s: Floats, interval_s: Floats) -> list[Span]:
    """Return a span for each series of samples without a gap. Both arrays are [sample]."""
    follows_gap = np.abs(np.diff(time_s) - interval_s[1:]) > TIME_JITTER_S
    spans = []
    for indexes in np.split(np.arange(len(time_s)), np.flatnonzero(follows_gap) + 1):
        first = indexes[0]
        # The span begins a second late, so that it does not cover the sample before it.
        start_s = time_s[first] - max(interval_s[first] - 1, 0)
        spans.append((start_s, time_s[indexes[-1]]))
    return spans


class Samples:
    """Iterates over (ship, rows), and leaves out the time that an earlier log or run has covered.

    Afterwards, `count` is the number of rows. `failures` has a message for each log that was not
    read in full.
    """

    def __init__(self, paths: list[Path], period: Period, progress: Callable[[str], None]) -> None:
        self._paths = paths
        self._period = period
        self._progress = progress
        self._covered: dict[tuple[str, str], list[Span]] = defaultdict(list)
        """By the ship and, for samples with an uncertain clock, the start of their run."""
        self.failures: list[str] = []
        self.count = 0

    def __iter__(self) -> Iterator[tuple[str, list[Row]]]:
        for path in self._paths:
            try:
                with reading_what_is_readable(path) as (log, loss):
                    if loss:
                        self.failures.append(loss)
                    yield from self._read(log)
            except InputError as error:
                self.failures.append(str(error))

    def _is_wanted(self, time_s: Floats, covered: list[Span]) -> Bools:
        """Return whether each time [sample] is in the period, and outside the covered spans."""
        after_s, until_s = self._period
        wanted = (time_s > after_s) & (time_s <= until_s)
        for start_s, end_s in covered:
            may_overlap = start_s <= time_s.max() and end_s >= time_s.min()
            if may_overlap:
                wanted &= (time_s < start_s) | (time_s > end_s)
        return wanted

    def _read(self, log: sqlite3.Connection) -> Iterator[tuple[str, list[Row]]]:
        log.execute("BEGIN")
        run_rows = log.execute("SELECT id, ship, started_utc FROM runs")
        runs = {run_id: (ship, started_utc) for run_id, ship, started_utc in run_rows}
        query = f"SELECT run_id, {SECONDS}, {selection(log, COLUMNS)} FROM samples ORDER BY id"
        cursor = log.execute(query)
        while chunk := cursor.fetchmany(_CHUNK_ROWS):
            groups = groupby(chunk, itemgetter(_RUN_ID, _TIME_DOUBTFUL))
            for (run_id, time_doubtful), group in groups:
                rows = list(group)
                ship, started_utc = runs[run_id]
                time_s = np.array([row[_TIME_S] for row in rows], float)
                interval_s = np.array([row[_INTERVAL_S] for row in rows], float)

                # With an uncertain clock, the same time is the same sample only in the same run.
                covered = self._covered[ship, started_utc if time_doubtful else ""]
                wanted = self._is_wanted(time_s, covered)
                covered.extend(_spans_of(time_s, interval_s))

                self.count += int(wanted.sum())
                self._progress(f"{self.count:,} samples")
                yield ship, [row[_FIRST_EXPORTED:] for row in compress(rows, wanted.tolist())]


def write_csv(samples: Samples, path: Path) -> None:
    """Write the samples into a new file, with the ship's name in the first column."""
    # The byte-order mark makes Excel read names as UTF-8.
    with path.open("x", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("ship", *COLUMNS))
        for ship, rows in samples:
            writer.writerows(
                [as_text(cell) if isinstance(cell, str) else cell for cell in (ship, *row)]
                for row in rows
            )


def _by_ship_and_month(samples: Samples) -> Iterator[tuple[tuple[str, str], list[Row]]]:
    """Yield ((ship, month), rows). A month is written as 2026-01, and may have several batches."""
    time_column = COLUMNS.index("time_utc")
    month_length = len("2026-01")
    for ship, rows in samples:
        for month, rows_of_month in groupby(rows, lambda row: row[time_column][:month_length]):
            yield (ship, month), list(rows_of_month)


def write_parquet(samples: Samples, path: Path) -> None:
    """Write the samples into the folders ship=NAME/month=2026-01 under `path`."""
    import pyarrow
    from pyarrow import parquet

    types = dict.fromkeys(_TEXT_COLUMNS, pyarrow.string())
    types["time_utc"] = pyarrow.timestamp("ms", "UTC")
    types["time_doubtful"] = pyarrow.bool_()
    schema = pyarrow.schema([(name, types.get(name, pyarrow.float64())) for name in COLUMNS])

    def as_table(rows: list[Row]) -> Any:
        columns = zip(*rows, strict=True)
        arrays = [
            pyarrow.array(column).cast(column_type)
            for column, column_type in zip(columns, schema.types, strict=True)
        ]
        return pyarrow.Table.from_arrays(arrays, schema=schema)

    files = groupby(_by_ship_and_month(samples), key=itemgetter(0))
    for number, ((ship, month), batches) in enumerate(files):
        folder = path / f"ship={quote(ship, safe='')}" / f"month={quote(month, safe='')}"
        folder.mkdir(parents=True, exist_ok=True)
        file = folder / f"part-{number:05}.parquet"
        with parquet.ParquetWriter(file, schema, compression="zstd") as writer:
            for _, rows in batches:
                writer.write_table(as_table(rows))
