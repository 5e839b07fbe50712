"""Reads a table of any length, such as a log, in batches of rows.

A text file is never in memory as a whole.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

from trimkeeper.errors import InputError
from trimkeeper.files import text
from trimkeeper.files.tables import numbers, sheets, table_file, workbook
from trimkeeper.files.tables.cells import Row, Sheet
from trimkeeper.files.tables.columns import TableKind, check_options
from trimkeeper.files.tables.layout import Header, Layout
from trimkeeper.files.tables.options import Options
from trimkeeper.files.tables.table import Table

BATCH_ROWS = 5000
_BYTES_FOR_THE_ENCODING = 2**20
# No encoding that the manual names has a longer character.
_LONGEST_CHARACTER_BYTES = 4


class LongTable:
    """A table that may continue over several sheets, which must all have the same columns.

    Its batches have every row under the header, also a note or a total.
    """

    def __init__(self, path: Path, kind: TableKind, options: Options) -> None:
        """Read the start of the file, and find the header. Raises InputError."""
        self._name = str(path)
        self._kind = kind
        self._layout = Layout(kind, options)
        check_options(kind, options, self._name)
        all_sheets, self._later_rows = _first_rows(path)

        self._parts: list[tuple[Sheet, int, Header]] = []
        """Each sheet that has the table, the index of its header's first row, and that header."""
        unused_sheets = []
        for sheet in table_file.chosen_sheets(all_sheets, self._name, options):
            best = self._layout.best_header(sheet.rows)
            has_data = best is not None and len(sheet.rows) > best[0] + best[1].depth
            if best and has_data:
                self._parts.append((sheet, *best))
            else:
                unused_sheets.append(sheet.name)
        if not self._parts:
            raise table_file.no_table_error(self._name, kind)

        headers = [header for _, _, header in self._parts]
        self.header = max(headers, key=lambda header: header.score)
        for sheet, _, header in self._parts:
            if header.labels != self.header.labels:
                raise InputError(
                    f"{self._name}: the sheet {sheet.name} has other columns; "
                    "choose sheets with --sheet"
                )
        table_file.tell_unused_sheets(self._name, unused_sheets)

    def batches(self) -> Iterator[Table]:
        """Yield the rows as tables of up to `BATCH_ROWS`. This can be done only once."""
        mark = None
        for sheet, header_start, header in self._parts:
            title_rows = sheet.rows[:header_start]
            rows = chain(sheet.rows[header_start + header.depth :], self._later_rows)
            while batch := list(islice(rows, BATCH_ROWS)):
                mark = mark or _decimal_mark(batch, sheet)
                table = table_file.make_table(self._name, sheet, header, batch, self._kind, mark)
                table = replace(table, titles=[row.text for row in reversed(title_rows)])
                yield table_file.with_units_of_titles(table, title_rows)

    def refuse_another_header(self, row: Row) -> None:
        """Refuse a row that begins a table with other columns, as where two files were joined."""
        found = self._layout.best_header([row])
        cells = zip(row.cells, self.header.columns, strict=False)
        is_the_same = all(
            cell.lstrip("\ufeff") in column.heading.own_lines for cell, column in cells if cell
        )
        if found and not is_the_same:
            raise InputError(
                f"{self._name} line {row.line}: begins a table with other columns; "
                "import it by itself"
            )


def _decimal_mark(batch: list[Row], sheet: Sheet) -> str | None:
    """Return the decimal mark that these rows show, or None."""
    mark = numbers.decimal_mark(cell for row in batch for cell in row.cells)
    if mark is not None or not sheet.is_parted_by_commas:
        return mark
    # Where commas separate the cells and no cell has one, 16.667 has a decimal point.
    if any("," in row.text for row in batch):
        return None
    return "." if any("." in row.text for row in batch) else None


def _first_rows(path: Path) -> tuple[list[Sheet], Iterator[Row]]:
    """Return the sheets with their first rows, and the later rows of a text file."""
    start = text.start_of(path, _BYTES_FOR_THE_ENCODING)
    if workbook.is_workbook(start):
        return sheets.sheets_of(text.read_bytes(path), str(path)), iter(())
    sheets.refuse_other_formats(start, str(path))
    # This raises InputError if the file is empty or is not text.
    text.decode(start, str(path))
    lines = _lines(path, _encoding(start))
    first_lines = list(islice(lines, sheets.LINES_FOR_THE_SEPARATOR))
    separator = sheets.separator_of(first_lines)
    rows = sheets.rows_of(chain(first_lines, lines), separator, str(path))
    return [Sheet("", list(islice(rows, BATCH_ROWS)), is_parted_by_commas=separator == ",")], rows


def _encoding(start: bytes) -> str:
    if len(start) == _BYTES_FOR_THE_ENCODING:
        # The start must not end inside a character.
        while not start[-_LONGEST_CHARACTER_BYTES:].isascii() and start:
            start = start[:-_LONGEST_CHARACTER_BYTES]
    encoding = text.decoded(start).encoding
    return "utf_8_sig" if encoding == "utf_8" else encoding


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding, errors="replace") as file:
        yield from iter(partial(file.readline, sheets.MAX_LINE + 1), "")
