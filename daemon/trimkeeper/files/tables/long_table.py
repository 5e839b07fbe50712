"""A table of any length, such as a log, in batches of rows.

A text file is never in the memory as a whole.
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
from trimkeeper.files.tables.layout import Layout
from trimkeeper.files.tables.options import Options
from trimkeeper.files.tables.table import Table

BATCH_ROWS = 5000
_BYTES_FOR_THE_ENCODING = 2**20
# No encoding that the manual names has a longer character.
_LONGEST_CHARACTER_BYTES = 4


class LongTable:
    """Every sheet with the best header is a part of it.

    Each row under the header is given, also a note or a total.
    """

    def __init__(self, path: Path, kind: TableKind, options: Options) -> None:
        """Raises InputError."""
        self._name = str(path)
        self._kind = kind
        self._layout = Layout(kind, options)
        check_options(kind, options, self._name)
        all_sheets, self._later_rows = _first_rows(path)

        found = {}
        chosen = table_file.chosen_sheets(all_sheets, self._name, options)
        for sheet in chosen:
            best = self._layout.best_header(sheet.rows)
            if best and len(sheet.rows) > best[0] + best[1].depth:
                found[sheet.name] = best
        if not found:
            raise table_file.no_table_error(self._name, kind)
        self.header = max((header for _, header in found.values()), key=lambda header: header.score)
        self._parts = [(sheet, *found[sheet.name]) for sheet in chosen if sheet.name in found]
        for sheet, _, header in self._parts:
            if header.labels != self.header.labels:
                raise InputError(
                    f"{self._name}: the sheet {sheet.name} has other columns; "
                    "choose sheets with --sheet"
                )
        table_file.tell_unused_sheets(
            self._name, [sheet.name for sheet in chosen if sheet.name not in found]
        )

    def batches(self) -> Iterator[Table]:
        """Yield the rows, once."""
        mark = None
        for sheet, at, header in self._parts:
            rows = chain(sheet.rows[at + header.depth :], self._later_rows)
            for batch in iter(lambda: list(islice(rows, BATCH_ROWS)), []):  # noqa: B023
                mark = mark or numbers.decimal_mark(cell for row in batch for cell in row.cells)
                # Where commas part the cells and none has one, 16.667 has a decimal point.
                if (
                    mark is None
                    and sheet.is_parted_by_commas
                    and not any("," in row.text for row in batch)
                ):
                    mark = "." if any("." in row.text for row in batch) else None
                table = table_file.make_table(self._name, sheet, header, batch, self._kind, mark)
                table = replace(table, titles=[row.text for row in reversed(sheet.rows[:at])])
                yield table_file.with_units_of_titles(table, sheet.rows[:at])

    def refuse_another_header(self, row: Row) -> None:
        """Raise InputError if a row begins a table with other columns, as where two files were
        joined.
        """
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


def _first_rows(path: Path) -> tuple[list[Sheet], Iterator[Row]]:
    """Return the sheets with their first rows, and the later rows of a text file."""
    start = text.start_of(path, _BYTES_FOR_THE_ENCODING)
    if workbook.is_workbook(start):
        return sheets.sheets_of(text.read_bytes(path), str(path)), iter(())
    sheets.refuse_other_formats(start, str(path))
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
