"""Stage 2: finds the tables of a sheet. Each row is a part of a header, data, a total or a note.

A header has up to three lines. Notes above a header are its titles. Notes between rows of data
begin a new block.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from trimkeeper.files.tables import units
from trimkeeper.files.tables.cells import Row, Sheet
from trimkeeper.files.tables.columns import (
    CHOSEN,
    Column,
    Heading,
    TableKind,
    best_columns,
    column_under,
)
from trimkeeper.files.tables.numbers import BLANKS, starts_with_a_figure
from trimkeeper.files.tables.options import Options
from trimkeeper.files.tables.vocabulary import HEEL_LEVER

# After so many rows without a header or data, the rest of a sheet is taken to have no table.
HEADER_WITHIN = 60
_MAX_HEADER_LINES = 3
# A row without any figure is data if it fills more than this share of the known columns.
_FILLED_SHARE = 0.75
# Matches a whole word such as "Total" or "Subtotal", in several languages.
_TOTAL = re.compile(
    r"(?<![^\W\d_])"
    r"((sub|grand)?\W?totals?|ttl|sum|summe|gesamt|totaal|totale|jumlah|итого|всего)"
    r"(?![^\W\d_])"
    "|合计|合計|总计|總計|小计|小計|합계",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    line: int
    """The line number of its first row."""
    depth: int
    """The number of its rows."""
    width: int
    """The number of cells in its longest row, the empty ones too."""
    columns: tuple[Column, ...]

    @property
    def quantities(self) -> list[str]:
        """The quantity of each column that is recognised."""
        return [column.quantity for column in self.columns if column.quantity]

    @property
    def score(self) -> tuple[int, int]:
        """Of several ways to read a header, that with the highest score is taken."""
        chosen = sum(
            column.meaning is not None and column.meaning.rank == CHOSEN for column in self.columns
        )
        different = {column.heading.text for column in self.columns if column.meaning}
        return chosen, len(different)

    @property
    def labels(self) -> list[str]:
        return [column.heading.text for column in self.columns]


@dataclass
class Block:
    """Rows of data under a header."""

    header: Header
    titles: list[Row]
    """The notes just above it."""
    has_own_header: bool
    rows: list[Row] = field(default_factory=list)
    totals: list[Row] = field(default_factory=list)


def is_labelled_as_total(row: Row, key: Column | None) -> bool:
    """Return whether a row says that it is a total. `key` is the column of the rows' names.

    A row that has a name of its own is no total, although its shipper may be called Total.
    """
    name = row.cell(key.place) if key else ""
    if name and not name.isdecimal():
        return _TOTAL.search(name) is not None
    first_text = next((cell for cell in row.filled if not starts_with_a_figure(cell)), "")
    is_first_cell = first_text == row.filled[0]
    lacks_its_name = key is not None and not name
    return (is_first_cell or lacks_its_name) and _TOTAL.search(first_text) is not None


class Layout:
    """Finds the tables of one kind."""

    def __init__(self, kind: TableKind, options: Options) -> None:
        self._kind = kind
        self._options = options

    def blocks(self, sheet: Sheet) -> tuple[list[Block], list[Row]]:
        """Return the blocks that have data, and the notes after the last of them."""
        rows = sheet.rows
        blocks: list[Block] = []
        notes: list[Row] = []
        reader: _RowReader | None = None
        at = 0
        while at < len(rows) and len(notes) < HEADER_WITHIN:
            row = rows[at]
            is_plain_data = reader is not None and reader.has_a_figure(row)
            header = None
            if not is_plain_data:
                has_seen_data = bool(blocks and blocks[0].rows)
                header = self._new_header(rows, at, is_first=not has_seen_data)
            if header:
                # A header without data was only a title.
                if blocks and not blocks[-1].rows:
                    unused = blocks.pop()
                    notes = [*unused.titles, *notes]
                blocks.append(Block(header, notes, has_own_header=True))
                reader = _RowReader(header, self._kind)
                notes = []
                at += header.depth
                continue

            at += 1
            if reader and blocks[-1].rows and is_labelled_as_total(row, reader.key):
                blocks[-1].totals.append(row)
            elif reader and reader.is_data(row):
                if notes and blocks[-1].rows:
                    blocks.append(Block(blocks[-1].header, [], has_own_header=False))
                blocks[-1].titles += notes
                blocks[-1].rows.append(row)
                notes = []
            else:
                notes.append(row)
        return [block for block in blocks if block.rows], notes + rows[at:]

    def best_header(self, rows: Sequence[Row]) -> tuple[int, Header] | None:
        """Return the best header among the first rows, with the index of its first row."""
        best: tuple[int, Header] | None = None
        for at in range(min(len(rows), HEADER_WITHIN)):
            header = self._header_at(rows, at)
            if header and (best is None or header.score > best[1].score):
                best = (at, header)
        return best

    def _new_header(self, rows: Sequence[Row], at: int, *, is_first: bool) -> Header | None:
        """Return the header that begins in this row, unless a lower line alone makes
        a better one.
        """
        header = self._header_at(rows, at)
        # Between rows of data, one known word is a note.
        if header is None or (not is_first and len(header.quantities) < 2):
            return None
        for below in range(at + 1, at + header.depth):
            lower = self._header_at(rows, below)
            if lower and lower.score > header.score:
                return None
        return header

    def _header_at(self, rows: Sequence[Row], at: int) -> Header | None:
        """Join this row with those below it that are lines of the same header."""
        first = rows[at]
        if all(starts_with_a_figure(cell) for cell in first.filled):
            return None
        best = self._joined([first])
        # A single cell above other rows is a title.
        max_lines = _MAX_HEADER_LINES if len(first.filled) > 1 else 1
        for depth in range(2, min(max_lines, len(rows) - at) + 1):
            lowest = rows[at + depth - 1]
            # A figure under a figure, such as a row's number, tells nothing.
            figures = [
                place
                for place in _places_of_figures(lowest)
                if not starts_with_a_figure(first.cell(place))
            ]
            if figures and figures[0] <= _first_place_of_text(first):
                break
            deeper = self._joined(rows[at : at + depth])
            if figures:
                # This is probably data, unless it adds something, as a line of angles does.
                if deeper.score <= best.score:
                    break
                best = deeper
            elif deeper.score >= best.score or _is_surely_a_lower_line(lowest, first):
                best = deeper
        return best if self._kind.is_header(best.quantities) else None

    def _joined(self, rows: Sequence[Row]) -> Header:
        columns = tuple(
            column_under(heading, self._kind, self._options) for heading in _headings(rows)
        )
        return Header(rows[0].line, len(rows), max(len(row.cells) for row in rows), columns)


def _places_of_figures(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row.cells) if starts_with_a_figure(cell)]


def _first_place_of_text(row: Row) -> int:
    return next(
        place for place, cell in enumerate(row.cells) if cell and not starts_with_a_figure(cell)
    )


def _is_surely_a_lower_line(row: Row, upper: Row) -> bool:
    """Return whether a row has units, or names several columns that share a cell above them."""
    under_a_gap = [
        place
        for place, cell in enumerate(row.cells)
        if cell and not "".join(upper.cells[place : place + 1])
    ]
    leaves_a_gap = any(cell and not row.cell(place) for place, cell in enumerate(upper.cells))
    shares_upper_cell = len(under_a_gap) >= 2 and leaves_a_gap and under_a_gap[0] > 0
    return shares_upper_cell or _is_a_row_of_units(row.cells)


def _headings(rows: Sequence[Row]) -> list[Heading]:
    """Return the heading of each column, from the rows of one header.

    An upper cell also stands for the empty cells to its right, as far as those have a line below
    them.
    """
    width = max(len(row.cells) for row in rows)
    raw = [[*row.cells, *[""] * (width - len(row.cells))] for row in rows]
    shown = [
        raw[0],
        *(_in_brackets(cells) if _is_a_row_of_units(cells) else cells for cells in raw[1:]),
    ]
    headings = []
    to_the_left = [""] * len(rows)
    for place in range(width):
        own = [cells[place] for cells in shown]
        top = next((level for level, cell in enumerate(own) if cell), 0)
        to_the_left = [*to_the_left[:top], *own[top:]]
        lines = dict.fromkeys(cell for cell in to_the_left if cell.lower() not in BLANKS)
        headings.append(
            Heading(place, tuple(lines), tuple(cells[place] for cells in raw if cells[place]))
        )
    return headings


def _is_a_row_of_units(cells: list[str]) -> bool:
    words = [units.word_of(cell) for cell in cells if cell.lower() not in BLANKS]
    return 2 * sum(word in units.ALL for word in words) > len(words)


def _in_brackets(cells: list[str]) -> list[str]:
    return [cell if cell.lower() in BLANKS or cell[0] in "([" else f"({cell})" for cell in cells]


class _RowReader:
    """Tells the rows of data under one header from notes."""

    def __init__(self, header: Header, kind: TableKind) -> None:
        self._is_from_a_booklet = kind.is_from_a_booklet
        # Angles of heel are figures in a header too.
        self._places = [
            column.place for column in header.columns if column.quantity not in (None, HEEL_LEVER)
        ]
        self._heel_places = [
            column.place for column in header.columns if column.quantity == HEEL_LEVER
        ]
        self.key = best_columns(header.columns).get(kind.key or "")

    def has_a_figure(self, row: Row) -> bool:
        cells = row.cells
        return any(
            place < len(cells) and starts_with_a_figure(cells[place]) for place in self._places
        )

    def is_data(self, row: Row) -> bool:
        filled = row.filled
        if filled[0].endswith(":"):
            return False
        if self._is_from_a_booklet:
            figures = sum(
                starts_with_a_figure(row.cell(place))
                for place in (*self._places, *self._heel_places)
            )
            begins_with_figure = len(filled) > 1 and starts_with_a_figure(filled[0])
            return figures >= 2 or (figures == 1 and begins_with_figure)
        # In a list, even a container number alone is a row, whose weight is missing.
        is_a_sentence = len(filled) == 1 and len(filled[0].split()) > 2
        known_cells = [row.cell(place) for place in self._places]
        filled_count = sum(map(bool, known_cells))
        if len(filled) > 1 and filled_count > _FILLED_SHARE * len(known_cells):
            return True
        return not is_a_sentence and any(re.search(r"\d", cell) for cell in known_cells)
