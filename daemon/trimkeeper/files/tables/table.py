"""Stage 4: a table whose columns are known by quantity, and give their values in our units."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from trimkeeper.errors import InputError, suggest
from trimkeeper.files.tables import numbers, units
from trimkeeper.files.tables.cells import FormulaWithoutValue, Row, column_letter
from trimkeeper.files.tables.columns import Column, TableKind, best_columns
from trimkeeper.files.tables.numbers import BLANKS, FORWARD, NO_SIDES, TO_STARBOARD, Notation, Sides
from trimkeeper.files.text import UNREADABLE_ADVICE, is_unreadable, plain_key
from trimkeeper.ship.axis import Floats, Ints

# Values of a thousand and more are usual for these.
_LARGE = ("_kw", "_tm", "displacement_t", "capacity_t")
_YESES = frozenset({"1", "1.0", "1,0", "y", "yes", "true", "x"})
# Matches the header of a column of letters for a side, such as "F/A", "(P/S)" or "Side".
_SIDE_HEADER = re.compile(r"\(?(\w+ ?/ ?\w+|side|-)\)?", re.IGNORECASE)
_MAX_MAGNITUDE = 1e12
_MIN_POSITIVE = 1e-6

Wanted = str | Column
"""A column, or the quantity that it holds."""


@dataclass(frozen=True)
class Table:
    name: str
    """The file and any sheet, for messages."""
    kind: TableKind
    header_line: int
    columns: tuple[Column, ...]
    rows: list[Row]
    mark: str | None = "."
    """The decimal mark, or None if nothing in the file shows it."""
    sheet: str = ""
    titles: list[str] = field(default_factory=list)
    """The lines above it, the nearest first."""
    totals: list[Row] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    """Only the last table of a sheet has them: the lines under it, and the comments on the sheet's
    cells.
    """

    # Its columns

    @cached_property
    def _best(self) -> dict[str, Column]:
        return best_columns(self.columns)

    def __contains__(self, quantity: str) -> bool:
        return quantity in self._best

    def column(self, wanted: Wanted) -> Column | None:
        return self._best.get(wanted) if isinstance(wanted, str) else wanted

    def columns_of(self, quantity: str) -> list[Column]:
        """Return all columns that hold this quantity, from the left."""
        return [column for column in self.columns if column.quantity == quantity]

    def unit_of(self, quantity: str) -> str | None:
        """Return the unit that the header or the user states, or None."""
        column = self.column(quantity)
        if column is None:
            return None
        return column.unit if column.factor is None else f"times {column.factor:g}"

    @property
    def unused_columns(self) -> list[Column]:
        """The columns with a header or with cells that are not read."""
        read = {column.place for column in self._best.values()}
        read |= {
            column.place for column in self.columns if column.quantity in self.kind.side_by_side
        }
        if self.kind.is_from_a_booklet:
            read |= {
                place + 1
                for place in read
                if self._letters_in(place + 1, {**FORWARD, **TO_STARBOARD})
            }
        unused = [column for column in self.columns if column.place not in read]
        return [column for column in unused if column.heading.text or self._has_own_cells(column)]

    def _has_own_cells(self, column: Column) -> bool:
        return any(column.place < len(row.cells) and row.cells[column.place] for row in self.rows)

    def first_of(self, *quantities: str) -> str:
        """Return the first of these quantities that the table has.

        Raises InputError if it has none.
        """
        for quantity in quantities:
            if quantity in self:
                return quantity
        unused = {plain_key(column.label): column.label for column in self.unused_columns}
        hint = suggest(quantities[0], unused)
        advice = "add it"
        if hint.startswith("did you mean"):
            similar_key = hint.split('"')[1]
            advice = f'rename "{unused[similar_key]}" if it is meant'
        if self.kind.is_from_a_booklet:
            advice = f'say which column it is, with --column "HEADER={quantities[0]}"'
        raise InputError(f"{self.where}: has no column {' or '.join(quantities)}; {advice}")

    # Its rows

    @property
    def where(self) -> str:
        return f"{self.name} line {self.header_line}"

    def about(self, row: int, message: str) -> str:
        """Return a message that begins with the file and the line of this row."""
        return f"{self.name} line {self.rows[row].line}: {message}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(self.about(row, message))

    def with_rows(self, rows: Sequence[Row]) -> "Table":
        """Return a table with the same columns, these rows and no totals."""
        return replace(self, rows=list(rows), totals=[])

    # Its values

    def cells(self, wanted: Wanted) -> list[str]:
        """Return the cells as they are. They are empty where the column is missing."""
        column = self.column(wanted)
        if column is None:
            return [""] * len(self.rows)
        if self._by_place is not None and column.place < len(self._by_place):
            return self._by_place[column.place]
        return [row.cell(column.place) for row in self.rows]

    @cached_property
    def _by_place(self) -> list[list[str]] | None:
        """The cells of the columns that all rows have.

        This is much quicker than to take them one by one.
        """
        if any(row.merged for row in self.rows):
            return None
        return list(map(list, zip(*[row.cells for row in self.rows], strict=False)))

    def texts(self, wanted: Wanted, *, any_code_page: bool = False) -> list[str]:
        """Return the cells.

        Raises InputError for a formula without a value, and for text that cannot be read.
        """
        cells = self.cells(wanted)
        if FormulaWithoutValue in set(map(type, cells)):
            row = [type(cell) for cell in cells].index(FormulaWithoutValue)
            advice = "open the workbook in a spreadsheet program, and save it again"
            raise self.error(row, f"{_name_of(wanted)} is a formula without a value; {advice}")
        if not any_code_page and is_unreadable("\n".join(cells)):
            row = [is_unreadable(cell) for cell in cells].index(True)
            raise self.error(row, f"{_name_of(wanted)} {UNREADABLE_ADVICE}")
        return cells

    def notation(self, wanted: Wanted) -> Notation:
        """Return how a column's numbers are written. Raises InputError if its unit is not known."""
        column = self.column(wanted)
        if column is None or column.meaning is None:
            return Notation(self.mark)
        quantity = column.meaning.quantity
        kinds = self.kind.kinds_of(quantity)
        if column.meaning.unclear:
            raise InputError(
                f'{self.where}: "{column.meaning.unclear}" in the header of column '
                f"{column_letter(column.place)} is "
                f"not understood as a unit of {quantity}; "
                f'give its unit or factor with --unit "{column.label}=UNIT"'
            )
        kind = next(
            (each for each in kinds if column.unit in units.FACTORS[each]),
            kinds[0] if kinds else None,
        )
        factor = column.factor or units.factor_of(column.unit or "", kind) or 1.0
        return Notation(self.mark, kind, factor, is_large=quantity.endswith(_LARGE))

    def numbers(
        self,
        wanted: Wanted,
        default: float | None = None,
        low: float = -_MAX_MAGNITUDE,
        high: float = _MAX_MAGNITUDE,
        sides: Sides = NO_SIDES,
    ) -> Floats:
        """Return a column in our unit. Without a `default`, the column and each of its cells must
        be there.

        With `sides`, a letter in the cell or in the next column may give the sign, as in "2.30 A".
        """
        if default is None and isinstance(wanted, str):
            self.first_of(wanted)
        cells = self.texts(wanted)
        signs = self.signs(wanted, sides)
        if signs is not None:
            cells = [numbers.side_of(cell, sides)[0] for cell in cells]

        values = numbers.plain_column(cells, self.notation(wanted))
        if values is None or not ((low <= values) & (values <= high)).all():
            values = np.empty(len(cells))
            known: dict[tuple[str, type], float] = {}
            for row, cell in enumerate(cells):
                if (cell, type(cell)) not in known:
                    known[cell, type(cell)] = self.number(row, wanted, cell, default, low, high)
                values[row] = known[cell, type(cell)]
        return values if signs is None else self._signed(wanted, values, signs)

    def signs(self, wanted: Wanted, sides: Sides) -> list[int | None] | None:
        """Return the sign that a letter gives to each cell, or None if the column has no such
        letters.
        """
        column = self.column(wanted)
        if column is None or not sides:
            return None
        in_the_cells = [numbers.side_of(cell, sides)[1] for cell in self.cells(column)]
        if any(sign is not None for sign in in_the_cells):
            return in_the_cells
        return self._letters_in(column.place + 1, sides)

    def sides_beside(self, quantity: str) -> list[str] | None:
        """Return the cells of the next column, if that has only letters for port and starboard."""
        column = self.column(quantity)
        if column is None or not self._letters_in(column.place + 1, TO_STARBOARD):
            return None
        return self.cells(self.columns[column.place + 1])

    def _letters_in(self, place: int, sides: Sides) -> list[int | None] | None:
        """Return the signs of a column that has only letters for a side, and no other header."""
        header = self.columns[place].heading.own_lines if place < len(self.columns) else ()
        if not all(_SIDE_HEADER.fullmatch(line) for line in header):
            return None
        cells = ["".join(row.cells[place : place + 1]).lower().strip("().") for row in self.rows]
        letters = set(cells) - BLANKS
        return [sides.get(cell) for cell in cells] if letters and letters <= sides.keys() else None

    def _signed(self, wanted: Wanted, values: Floats, signs: list[int | None]) -> Floats:
        for row, sign in enumerate(signs):
            if sign is None and abs(values[row]) > 0:
                problem = f"{_name_of(wanted)} has no letter for its side, as the other rows have"
                raise self.error(row, f"{problem}; add it")
        return np.asarray(np.abs(values) * [sign or 0 for sign in signs] + 0.0)

    def number(
        self, row: int, wanted: Wanted, cell: str, default: float | None, low: float, high: float
    ) -> float:
        """Return the value of one cell of a column. Raises InputError."""
        if default is not None and cell.lower() in BLANKS:
            return default
        notation = self.notation(wanted)
        what = f'{_name_of(wanted)} is "{cell[:40]}"' if cell else f"{_name_of(wanted)} is empty"
        try:
            value = numbers.measure(cell, notation)
        except ValueError as advice:
            raise self.error(row, f"{what}; {advice}") from None
        if value > high:
            raise self.error(row, f"{what}; expected at most {high:g}")
        if value < low:
            expected = "more than 0" if low == _MIN_POSITIVE else f"at least {low:g}"
            raise self.error(row, f"{what}; expected {expected}")
        return value

    def positive(
        self, wanted: Wanted, *, optional: bool = False, high: float = _MAX_MAGNITUDE
    ) -> Floats:
        """Return a column of numbers above zero. If it is `optional`, a blank is NaN."""
        return self.numbers(wanted, math.nan if optional else None, _MIN_POSITIVE, high)

    def whole(self, quantity: str, default: float | None = None, high: int = 9999) -> Ints:
        """Return a column of whole numbers from 0 on. The `default` may also be -1."""
        values = self.numbers(quantity, default, -1 if default == -1 else 0, high)
        fractional_rows = np.flatnonzero(values % 1)
        if len(fractional_rows):
            row = int(fractional_rows[0])
            raise self.error(row, f"{quantity} is {values[row]:g}; expected a whole number")
        return values.astype(np.intp)

    def flags(self, quantity: str) -> list[bool]:
        """Return a column of yes and no. A blank is no."""
        cells = self.texts(quantity)
        for row, cell in enumerate(cells):
            if cell.lower() not in _YESES and cell.lower() not in numbers.NOES:
                raise self.error(row, f'{quantity} is "{cell[:40]}"; expected yes or no')
        return [cell.lower() in _YESES for cell in cells]


def _name_of(wanted: Wanted) -> str:
    return wanted if isinstance(wanted, str) else wanted.label[:40]
