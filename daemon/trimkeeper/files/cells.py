"""A CSV file or a workbook as rows of text cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from trimkeeper.errors import InputError
from trimkeeper.files.text import decode
from trimkeeper.files.workbook import Spread, Unworked, sheets_of

MAX_ROWS = 500_000
MAX_COLUMNS = 500
MAX_LINE = 20_000
UNWORKED_MEND = "is a formula without a value; open the workbook in a spreadsheet program, and save it again"

Row = tuple[int, list[str]]
"""A line's number and its cells."""


def sheets(data: bytes, name: str) -> dict[str, list[Row]]:
    """For tables with titles and blocks. A merged cell stands for those below it, but a title is not repeated."""
    found = raw_sheets(data, name)
    for rows in found.values():
        for line, cells in rows:
            if any(isinstance(cell, Unworked) for cell in cells):
                raise InputError(f"{name} line {line}: a cell {UNWORKED_MEND}")
            figures = any(cell[:1].isdigit() for cell in cells)
            cells[:] = [cell.value if figures and isinstance(cell, Spread) and cell.below else cell for cell in cells]
            trim_end(cells)
    return found


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def raw_sheets(data: bytes, name: str, most_rows: int = MAX_ROWS, head: int | None = None) -> dict[str, list[Row]]:
    """The rows that are not empty, by sheet, or the first `head` of them. Text has one sheet, without a name."""
    if not is_workbook(data):
        return {"": list(islice(rows_of_lines(_lines(decode(data, name), name, most_rows), name), head))}
    if not data.startswith(b"PK"):
        raise InputError(f"{name}: is an old or protected Excel file; save it as .xlsx or CSV")
    try:
        return {
            title: list(islice(_kept(islice(rows, 2**20), name), head))
            for title, rows in sheets_of(data, name, most_rows)
        }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every error of zip and XML through.
        raise InputError(f"{name}: is not a readable workbook ({error}); save it again as .xlsx or CSV") from None


def trim_end(cells: list[str]) -> None:
    while cells and not cells[-1]:
        cells.pop()


def _kept(rows: Iterator[Row], name: str) -> Iterator[Row]:
    for line, cells in rows:
        while cells and not cells[-1] and not isinstance(cells[-1], Spread):
            cells.pop()
        if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
            raise InputError(f"{name}: is past the limit of {MAX_COLUMNS} columns; split it")
        if cells and not cells[0].startswith("# "):
            yield line, cells


def delimiter(lines: list[str]) -> str:
    """A semicolon, tab or bar wins over the comma, which may be a decimal mark."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]
    counts = {mark: sum(mark in line for line in bare) for mark in "\t;|,"}
    mark = next(mark for mark, count in counts.items() if count >= 0.5 * max(counts.values()))
    return mark if counts[mark] or not any(" " in line.strip() for line in bare) else " "


def _bare(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell


def _lines(text: str, name: str, most_rows: int) -> list[str]:
    lines = text.split("\n", MAX_ROWS + 1)
    if len(lines) > MAX_ROWS + 1 or sum(bool(line.strip('\t;|," ')) for line in lines) > most_rows:
        raise InputError(f"{name}: is past the limit of {most_rows:,} rows; split it")
    return lines


def rows_of_lines(lines: Iterable[str], name: str) -> Iterator[Row]:
    """Those that are not empty. The lines are without their ends."""

    def whole(line: str) -> str:
        if len(line) > MAX_LINE:
            raise InputError(f"{name}: has a line past the limit of {MAX_LINE:,} characters; check that it is a table")
        return f"{line}\n"

    rest = map(whole, lines)
    first = list(islice(rest, 200))
    reader = csv.reader(chain(first, rest), delimiter=delimiter(first or [""]), skipinitialspace=True)
    rows = ((reader.line_num, [_bare(cell.strip(" \t\n\xa0\u200b\ufeff")) for cell in cells]) for cells in reader)
    try:
        yield from _kept(rows, name)
    except csv.Error as error:
        raise InputError(f"{name} line {reader.line_num}: {error}; check its quotes") from None
