"""Writes the samples of logs as CSV, or as Parquet in folders by ship and month."""

import csv
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import compress, groupby
from pathlib import Path
from typing import Any, get_args, get_type_hints
from urllib.parse import quote

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.outputs.log.reading import SECONDS, reading_what_is_readable, selection
from trimkeeper.outputs.spreadsheet import as_text
from trimkeeper.records import TIME_JITTER_S, Sample
from trimkeeper.shore.summary import Period

COLUMNS = Sample.__struct_fields__
_TEXT = [name for name, kind in get_type_hints(Sample).items() if str in (kind, *get_args(kind))]
_CHUNK = 20_000

Rows = list[tuple[Any, ...]]


class Samples:
    """Iterates over (ship, rows), leaving out what an earlier log or run has covered."""

    def __init__(self, paths: list[Path], period: Period, progress: Callable[[str], None]) -> None:
        self._paths, self._period, self._progress = paths, period, progress
        self._covered: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
        self.failures: list[str] = []
        self.count = 0

    def __iter__(self) -> Iterator[tuple[str, Rows]]:
        for path in self._paths:
            try:
                with reading_what_is_readable(path) as (log, loss):
                    if loss:
                        self.failures.append(loss)
                    yield from self._read(log)
            except InputError as error:
                self.failures.append(str(error))

    def _read(self, log: sqlite3.Connection) -> Iterator[tuple[str, Rows]]:
        log.execute("BEGIN")
        runs = {run: rest for run, *rest in log.execute("SELECT id, ship, started_utc FROM runs")}
        cursor = log.execute(
            f"SELECT run_id, {SECONDS}, {selection(log, COLUMNS)} FROM samples ORDER BY id"
        )
        while fetched := cursor.fetchmany(_CHUNK):
            for (run, doubtful), group in groupby(fetched, lambda row: (row[0], row[3])):
                rows, (ship, started) = list(group), runs[run]
                time_s, seconds = (np.array([row[at] for row in rows], float) for at in (1, 4))
                # A doubtful time is the same sample only in a copy of the same run.
                spans = self._covered[ship, started if doubtful else ""]
                new = (time_s > self._period[0]) & (time_s <= self._period[1])
                for start_s, end_s in spans:
                    if start_s <= time_s.max() and end_s >= time_s.min():
                        new &= (time_s < start_s) | (time_s > end_s)
                for part in np.split(
                    np.arange(len(rows)),
                    np.flatnonzero(np.abs(np.diff(time_s) - seconds[1:]) > TIME_JITTER_S) + 1,
                ):
                    spans.append((time_s[part[0]] - max(seconds[part[0]] - 1, 0), time_s[part[-1]]))
                self.count += int(new.sum())
                self._progress(f"{self.count:,} samples")
                yield ship, [row[2:] for row in compress(rows, new.tolist())]


def write_csv(samples: Samples, path: Path) -> None:
    # The byte-order mark makes Excel read names as UTF-8.
    with path.open("x", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("ship", *COLUMNS))
        for ship, rows in samples:
            writer.writerows(
                [as_text(cell) if isinstance(cell, str) else cell for cell in (ship, *row)]
                for row in rows
            )


def write_parquet(samples: Samples, path: Path) -> None:
    import pyarrow
    from pyarrow import parquet

    kinds = dict.fromkeys(_TEXT, pyarrow.string())
    kinds |= {"time_utc": pyarrow.timestamp("ms", "UTC"), "time_doubtful": pyarrow.bool_()}
    schema = pyarrow.schema([(name, kinds.get(name, pyarrow.float64())) for name in COLUMNS])
    months = (
        (ship, month, list(group))
        for ship, rows in samples
        for month, group in groupby(rows, lambda row: row[0][:7])
    )
    for number, ((ship, month), parts) in enumerate(groupby(months, lambda part: part[:2])):
        place = path / f"ship={quote(ship, safe='')}" / f"month={quote(month, safe='')}"
        place.mkdir(parents=True, exist_ok=True)
        with parquet.ParquetWriter(
            place / f"part-{number:05}.parquet", schema, compression="zstd"
        ) as writer:
            for _, _, rows in parts:
                arrays = [
                    pyarrow.array(column).cast(kind)
                    for column, kind in zip(zip(*rows, strict=True), schema.types, strict=True)
                ]
                writer.write_table(pyarrow.Table.from_arrays(arrays, schema=schema))
