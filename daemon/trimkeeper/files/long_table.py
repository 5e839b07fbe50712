"""A table of any length, a batch of rows at a time. A workbook is still read whole."""

import math
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import numbers
from trimkeeper.files.cells import Row, is_workbook, raw_sheets, rows_of_lines
from trimkeeper.files.table import HEADER_WITHIN, NONE_CHOSEN, Table, unmerged
from trimkeeper.files.text import lines_of, read_bytes, start_of
from trimkeeper.ship.axis import Floats

_BATCH = 5000


def _sheets(path: Path) -> tuple[dict[str, list[Row]], Iterator[Row]]:
    """The first rows by sheet, and the rest."""
    if is_workbook(start_of(path)):
        return raw_sheets(read_bytes(path), str(path)), iter(())
    rows = rows_of_lines(lines_of(path), str(path))
    return {"": list(islice(rows, _BATCH))}, rows


def head_of(path: Path) -> list[list[str]]:
    """The rows that may be its header."""
    return [unmerged(cells, across=False) for rows in _sheets(path)[0].values() for _, cells in rows[:HEADER_WITHIN]]


class LongTable(Table):
    """Its `rows` are the first batch, until `batches` moves on. It passes over no row, not even one of totals."""

    _totals = ()

    def __init__(self, path: Path, known: Collection[str]) -> None:
        first, self._rest = _sheets(path)
        self._read(first, str(path), known, NONE_CHOSEN)

    def batches(self) -> Iterator[None]:
        yield
        while rows := list(islice(self._rest, _BATCH)):
            self._take(rows)
            if self._mark is None:
                del self._mark
            yield

    def lenient_numbers(self, column: str, meaning: str) -> tuple[Floats, list[int]]:
        """With NaN in the rows that hold no number, and those rows that are not empty."""
        read, texts = dict[str, float | None](), self.texts(column, strict=False)
        for cell in texts:
            if cell not in read:
                read[cell] = math.nan if cell.lower() in numbers.BLANKS else self._or_none(column, cell, meaning)
        return np.array([read[cell] for cell in texts], float), [
            row for row, cell in enumerate(texts) if read[cell] is None
        ]

    def _or_none(self, column: str, cell: str, meaning: str) -> float | None:
        try:
            return self.number(0, column, cell, None, -1e12, 1e12, meaning or "scaled")
        except InputError:
            return None
