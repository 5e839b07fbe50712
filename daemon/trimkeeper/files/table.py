"""A table with named columns, found under any title rows and however its headers are spelled."""

import math
from collections.abc import Collection
from functools import cached_property

import numpy as np

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import numbers
from trimkeeper.files.cells import Row, sheets
from trimkeeper.files.text import UNREADABLE, UNREADABLE_MEND, plain_key, squeezed
from trimkeeper.ship.axis import Floats, Ints

_HEADER_WITHIN = 50
# A row of these under the header, and a last row that begins so, are not data.
_UNITS = {"", "m", "m2", "m3", "t", "tm", "tmcm", "kg", "kn", "kw", "deg", "ft", "tonnes", "knots", "percent"}
_TOTALS = {"total", "totals", "sum", "grandtotal"}


class Table:
    """`known` are all the columns that the reader understands. Others are remarks, and are passed over."""

    def __init__(self, data: bytes, name: str, known: Collection[str]) -> None:
        self.name = name
        spellings = {squeezed(column): column for column in known}
        candidates = [
            (len({squeezed(cell) for cell in row[1]} & spellings.keys()), sheet, at, rows)
            for sheet, rows in sheets(data, name).items()
            for at, row in enumerate(rows[:_HEADER_WITHIN])
        ]
        most = max((candidate[0] for candidate in candidates), default=0)
        if not most:
            raise InputError(f"{name}: no header row found; expected columns such as {', '.join(list(known)[:6])}")
        best = [candidate for candidate in candidates if candidate[0] == most]
        if len(titles := list(dict.fromkeys(candidate[1] for candidate in best))) > 1:
            raise InputError(f"{name}: the sheets {' and '.join(titles[:3])} each hold such a table; keep one")
        _, _, at, rows = best[0]
        self._header_line, self.header = rows[at]
        self.rows: list[Row] = [row for row in rows[at + 1 :] if row[1] != self.header]
        if self.rows and all(squeezed(cell) in _UNITS for cell in self.rows[0][1]):
            del self.rows[0]
        if self.rows and next(squeezed(cell) for cell in self.rows[-1][1] if cell) in _TOTALS:
            del self.rows[-1]
        self._columns: dict[str, int] = {}
        for place, cell in enumerate(self.header):
            if (column := spellings.get(squeezed(cell))) in self._columns:
                raise InputError(f"{name} line {self._header_line}: two columns are named {column}; keep one")
            if column:
                self._columns[column] = place
        if not self.rows:
            raise InputError(f"{name}: has no rows under its header; add them")
        for line, cells in self.rows:
            if len(cells) > len(self.header):
                raise InputError(
                    f"{name} line {line}: has {len(cells)} cells under {len(self.header)} headers; "
                    "with decimal commas, part the cells with semicolons"
                )

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    @property
    def unread(self) -> list[str]:
        return [cell for place, cell in enumerate(self.header) if cell and place not in self._columns.values()]

    def first_of(self, *columns: str) -> str:
        for column in columns:
            if column in self:
                return column
        hint = suggest(columns[0], map(plain_key, self.unread))
        mend = f"rename {hint[13:-1]} if it is meant" if hint.startswith("did") else "add it"
        raise InputError(f"{self.name} line {self._header_line}: has no column {' or '.join(columns)}; {mend}")

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name} line {self.rows[row][0]}: {message}")

    def texts(self, column: str, strict: bool = True) -> list[str]:
        """Empty where the column or the cell is missing. Unless `strict`, an unknown code page is let through."""
        place = self._columns.get(column, len(self.header))
        texts = [cells[place] if place < len(cells) else "" for _, cells in self.rows]
        if strict and UNREADABLE in "".join(texts):
            raise self.error([UNREADABLE in text for text in texts].index(True), f"{column} {UNREADABLE_MEND}")
        return texts

    @cached_property
    def _mark(self) -> str | None:
        return numbers.decimal_mark(cell for _, cells in self.rows for cell in cells)

    def numbers(self, column: str, default: float | None = None, low: float = -1e12, high: float = 1e12) -> Floats:
        """Without a `default`, the column and each of its cells must be there."""
        if default is None:
            self.first_of(column)
        values, read = [], {}
        for row, cell in enumerate(self.texts(column)):
            if cell not in read:
                read[cell] = self._number(row, column, cell, default, low, high)
            values.append(read[cell])
        return np.array(values, float)

    def _number(self, row: int, column: str, cell: str, default: float | None, low: float, high: float) -> float:
        if default is not None and cell.lower() in numbers.BLANKS:
            return default
        shown = f'"{cell[:40]}"' if cell else "empty"
        try:
            value = numbers.number(
                cell, self._mark, column.endswith(("_kg", "_kw", "_tm", "displacement_t", "capacity_t"))
            )
        except ValueError as mend:
            raise self.error(row, f"{column} is {shown}; {mend}") from None
        if not low <= value <= high:
            bound = f"at most {high:g}" if value > high else "more than 0" if 0 < low < 1e-3 else f"at least {low:g}"
            raise self.error(row, f"{column} is {shown}; expected {bound}")
        return value

    def positive(self, column: str, optional: bool = False, high: float = 1e12) -> Floats:
        return self.numbers(column, math.nan if optional else None, 1e-6, high)

    def whole(self, column: str, default: float | None = None, high: int = 9999) -> Ints:
        values = self.numbers(column, default, -1 if default == -1 else 0, high)
        for row in np.flatnonzero(values % 1):
            raise self.error(int(row), f"{column} is {values[row]:g}; expected a whole number")
        return values.astype(np.intp)

    def flags(self, column: str) -> list[bool]:
        words = dict.fromkeys(("1", "1.0", "1,0", "y", "yes", "true", "x"), True)
        words |= dict.fromkeys(("0", "0.0", "0,0", "n", "no", "false", *numbers.BLANKS), False)
        for row, cell in enumerate(texts := self.texts(column)):
            if cell.lower() not in words:
                raise self.error(row, f'{column} is "{cell[:40]}"; expected yes or no')
        return [words[cell.lower()] for cell in texts]
