"""A table with named columns, found under any title rows and however its headers are spelled."""

import math
from collections.abc import Collection, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import headers, notices, numbers, units
from trimkeeper.files.cells import MAX_ROWS, UNWORKED_MEND, Row, raw_sheets, trim_end
from trimkeeper.files.text import UNREADABLE, UNREADABLE_MEND, plain_key, squeezed
from trimkeeper.files.workbook import Spread, Unworked
from trimkeeper.ship.axis import Floats, Ints

HEADER_WITHIN = 50
# A row of these under the header, and a last row that begins so, are not data.
_UNITS = {"", "m2", "percent", *units.ALL}

Chosen = Mapping[str, str]
"""By header: the column that the user says it is."""
NONE_CHOSEN: Chosen = MappingProxyType({})
Found = dict[str, tuple[int, str | None]]
"""By column: its place, and any unit that its header states."""


class UnreadColumn(NamedTuple):
    """A column that is neither read nor dismissed by the user."""

    header: str
    cells: list[str]
    meaning: str | None
    """The known column that it is a second one of, if any."""


def _found(header: list[str], known: Collection[str], chosen: Chosen) -> Found:
    """What the user chose goes first, then our own names, then other people's."""
    names, meant = {squeezed(column): column for column in known}, {squeezed(key): to for key, to in chosen.items()}
    ranked: list[tuple[int, int, str, str | None]] = []
    for place, cell in enumerate(header):
        spelled = meant.get(squeezed(cell), cell)
        if not spelled or (spelled[0].isdigit() and squeezed(spelled) not in names):
            continue
        if column := names.get(squeezed(spelled)):
            unit = column.rpartition("_")[2]
            ranked.append((spelled is cell, place, column, unit if unit in units.of_column(column) else None))
        elif other := headers.column_of(spelled, known):
            ranked.append((2 * (spelled is cell), place, *other))
    return {column: (place, unit) for _, place, column, unit in sorted(ranked, reverse=True)}


def unmerged(cells: list[str], across: bool) -> list[str]:
    filled = [cell.value if isinstance(cell, Spread) and (across or cell.below) else cell for cell in cells]
    trim_end(filled)
    return filled


def _header_of(
    sheets: dict[str, list[Row]], name: str, known: Collection[str], chosen: Chosen
) -> tuple[list[Row], list[str], Found]:
    """The rows from the header on, the header, and its columns."""
    candidates = [
        (sheet, at, header, _found(header, known, chosen))
        for sheet, rows in sheets.items()
        for at, header in enumerate(unmerged(cells, across=False) for _, cells in rows[:HEADER_WITHIN])
    ]
    most = max((len(found) for *_, found in candidates), default=0)
    if not most:
        raise InputError(f"{name}: no header row found; expected columns such as {', '.join(list(known)[:6])}")
    best = [candidate for candidate in candidates if len(candidate[3]) == most]
    if len(titles := list(dict.fromkeys(candidate[0] for candidate in best))) > 1:
        raise InputError(f"{name}: the sheets {' and '.join(titles[:3])} each hold such a table; keep one")
    sheet, at, header, found = best[0]
    return sheets[sheet][at:], header, found


def columns_in(data: bytes, name: str, known: Collection[str], chosen: Chosen = NONE_CHOSEN) -> set[str]:
    """By a look at its head alone."""
    return set(_header_of(raw_sheets(data, name, head=HEADER_WITHIN), name, known, chosen)[2])


class Table:
    """`known` are all the columns that the reader understands."""

    _units: Mapping[str, str | None] = MappingProxyType({})

    _totals: Collection[str] = ("total", "totals", "sum", "grandtotal")
    """A last row that begins so is no data."""

    def __init__(
        self, data: bytes, name: str, known: Collection[str], chosen: Chosen = NONE_CHOSEN, most_rows: int = MAX_ROWS
    ) -> None:
        self._read(raw_sheets(data, name, most_rows), name, known, chosen)

    def _read(self, sheets: dict[str, list[Row]], name: str, known: Collection[str], chosen: Chosen) -> None:
        self.name, self._known = name, known
        rows, self.header, found = _header_of(sheets, name, known, chosen)
        self._header_line = rows[0][0]
        self._chosen = {squeezed(header): column for header, column in chosen.items()}
        self._columns = {column: place for column, (place, _) in found.items()}
        self._units = {column: unit for column, (_, unit) in found.items()}
        for column, place in self._columns.items():
            if sum(squeezed(cell) == squeezed(self.header[place]) for cell in self.header) > 1:
                raise InputError(f"{name} line {self._header_line}: two columns are named {column}; keep one")
        body = [row for row in rows[1:] if unmerged(row[1], across=False) != self.header]
        if body and all(units.word_of(cell) in _UNITS for cell in body[0][1]):
            self._take_units(*body.pop(0))
        if body and next(squeezed(cell) for cell in body[-1][1] if cell) in self._totals:
            del body[-1]
        if not body:
            raise InputError(f"{name}: has no rows under its header; add them")
        self._take(body)

    def _take(self, rows: list[Row]) -> None:
        for line, cells in rows:
            if any(cells[len(self.header) :]):
                raise InputError(
                    f"{self.name} line {line}: has {len(cells)} cells under {len(self.header)} headers; "
                    "with decimal commas, part the cells with semicolons"
                )
        self.rows: list[Row] = [(line, unmerged(cells, across=True)) for line, cells in rows if cells != self.header]

    def _take_units(self, line: int, cells: list[str]) -> None:
        stated = dict(self._units)
        for column, place in self._columns.items():
            factors, word = units.of_column(column), units.word_of(cells[place]) if place < len(cells) else ""
            if word in factors and factors[stated[column] or word] != factors[word]:
                raise InputError(f'{self.name} line {line}: "{self.header[place]}" has the unit {word}; mend one')
            stated[column] = word if word in factors else stated[column]
        self._units = stated

    def name_the_rest(self, strict: bool = True) -> "Table":
        """Tells of the columns that are not read, and refuses one that looks like a missing one bearing on safety."""
        for column in self._known if strict else ():
            if column not in self and column in headers.VITAL:
                self.refuse_the_like(column)
        if self.unread:
            notices.tell(f"{self.name}: passed over: {', '.join(cell[:40] for cell in self.unread)}")
        return self

    def unread_columns(self) -> list[UnreadColumn]:
        unread = []
        for place, header in enumerate(self.header):
            spelled = self._chosen.get(squeezed(header), header)
            dismissed = headers.IGNORE in spelled.lower()
            if dismissed or place in self._columns.values():
                continue
            meaning = next(iter(_found([spelled], self._known, NONE_CHOSEN)), None)
            unread.append(UnreadColumn(header, self._cells(place), meaning))
        return unread

    def refuse_the_like(self, column: str, accounted: Collection[int] = ()) -> None:
        """An unread column may say something like this one only in the rows that are `accounted` for."""
        for header, all_cells, meaning in self.unread_columns():
            by_header = meaning == column or headers.looks_like(header, column)
            cells = {cell.lower() for row, cell in enumerate(all_cells) if row not in accounted}
            if said := sorted(cell for cell in cells - numbers.NOES if by_header or headers.sounds_like(cell, column)):
                raise InputError(
                    f'{self.name} line {self._header_line}: the column "{header[:40]}" is not understood, and with '
                    f'"{said[0][:40]}" may bear on safety; name it {column} if it is that, '
                    f'or else add "{headers.IGNORE}" to its header'
                )

    def unit_of(self, column: str) -> str | None:
        """As its header states it."""
        return self._units.get(column)

    def _cells(self, place: int) -> list[str]:
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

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
        if column not in self:
            return [""] * len(self.rows)
        texts = self._cells(self._columns[column])
        for row in (row for row, text in enumerate(texts) if isinstance(text, Unworked)):
            raise self.error(row, f"{column} {UNWORKED_MEND}")
        if strict and UNREADABLE in "".join(texts):
            raise self.error([UNREADABLE in text for text in texts].index(True), f"{column} {UNREADABLE_MEND}")
        return texts

    @cached_property
    def _mark(self) -> str | None:
        return numbers.decimal_mark(cell for _, cells in self.rows for cell in cells)

    def numbers(
        self, column: str, default: float | None = None, low: float = -1e12, high: float = 1e12, meaning: str = ""
    ) -> Floats:
        """Without a `default`, the column and each of its cells must be there.

        `meaning` is a name that ends in the unit, for a column whose own does not.
        """
        if default is None:
            self.first_of(column)
        values, read = [], {}
        for row, cell in enumerate(self.texts(column)):
            if cell not in read:
                read[cell] = self.number(row, column, cell, default, low, high, meaning)
            values.append(read[cell])
        return np.array(values, float)

    def number(
        self, row: int, column: str, cell: str, default: float | None, low: float, high: float, meaning: str = ""
    ) -> float:
        if default is not None and cell.lower() in numbers.BLANKS:
            return default
        shown = f'"{cell[:40]}"' if cell else "empty"
        try:
            value = numbers.measure(cell, self._mark, meaning or column, self.unit_of(column))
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
        words |= dict.fromkeys(numbers.NOES, False)
        for row, cell in enumerate(texts := self.texts(column)):
            if cell.lower() not in words:
                raise self.error(row, f'{column} is "{cell[:40]}"; expected yes or no')
        return [words[cell.lower()] for cell in texts]
