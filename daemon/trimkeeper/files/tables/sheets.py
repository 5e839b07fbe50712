"""Stage 1: a text file or a workbook becomes sheets with rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator

from trimkeeper.errors import InputError
from trimkeeper.files.tables import workbook
from trimkeeper.files.tables.cells import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Row, Sheet
from trimkeeper.files.text import decode

MAX_LINE = 20_000
LINES_FOR_THE_SEPARATOR = 200
# A spreadsheet program may write all of its 1,048,576 rows, though they are empty.
MAX_EMPTY_LINES = 1_100_000

# In order of preference. The comma is last, because it may be a decimal mark.
_SEPARATORS = "\t;|,"
_BLANK_CHARACTERS = " \t\n\xa0\u200b\ufeff"
# Such an apostrophe keeps a spreadsheet program from running the cell as a formula.
_PROTECTED = ("'=", "'+", "'-", "'@")
# By their first bytes. Some programs give a web page the ending .xls.
_OTHER_FORMATS = {
    b"%pdf": "a PDF file",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML file",
}


def sheets_of(
    data: bytes, name: str, max_rows: int = MAX_ROWS, *, with_percent: bool = False
) -> list[Sheet]:
    """Return all sheets, also the hidden ones.

    `with_percent` adds the sign to the cells that show one.
    """
    if workbook.is_workbook(data):
        return workbook.read(data, name, max_rows, with_percent=with_percent)
    refuse_other_formats(data, name)
    lines = decode(data, name).split("\n", MAX_EMPTY_LINES)
    filled_lines = [line for line in lines if line.strip(_SEPARATORS + '" ')]
    if len(lines) > MAX_EMPTY_LINES or len(filled_lines) > max_rows:
        raise InputError(f"{name}: is past the limit of {max_rows:,} rows; split it")
    separator = separator_of(filled_lines[:LINES_FOR_THE_SEPARATOR])
    if sum(line.rstrip(separator).count(separator) + 1 for line in filled_lines) > MAX_CELLS:
        raise InputError(f"{name}: is past the limit of {MAX_CELLS:,} cells; split it")
    rows = list(rows_of((f"{line}\n" for line in lines), separator, name))
    return [Sheet("", rows, is_parted_by_commas=separator == ",")]


def refuse_other_formats(data: bytes, name: str) -> None:
    start = data[:100].removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    for signature, kind in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise InputError(
                f"{name}: is {kind}; put its table in a spreadsheet, and save that as .xlsx or CSV"
            )


def separator_of(lines: list[str]) -> str:
    """Return the preferred separator among those that many lines have.

    Without any, spaces part the cells.
    """
    unquoted = [re.sub(r'"[^"]*"', "", line).strip("\n ") for line in lines]
    counts = {separator: sum(separator in line for line in unquoted) for separator in _SEPARATORS}
    most = max(counts.values())
    if most == 0:
        return " " if any(" " in line for line in unquoted) else "\t"
    return next(separator for separator, count in counts.items() if count >= most / 2)


def rows_of(lines: Iterable[str], separator: str, name: str) -> Iterator[Row]:
    """Yield the rows that are neither empty nor a comment."""
    reader = csv.reader(_within_the_limit(lines, name), delimiter=separator, skipinitialspace=True)
    empty_lines = 0
    try:
        for raw_cells in reader:
            whole = "".join(raw_cells)
            if not whole:
                empty_lines += 1
                if empty_lines > MAX_EMPTY_LINES:
                    raise InputError(
                        f"{name}: is past the limit of {MAX_EMPTY_LINES:,} empty lines in a row"
                    )
                continue
            empty_lines = 0
            if len(raw_cells) > MAX_COLUMNS:
                if any(raw_cells[MAX_COLUMNS:]):
                    raise InputError(
                        f"{name}: is past the limit of {MAX_COLUMNS} columns; split it"
                    )
                del raw_cells[MAX_COLUMNS:]
            # Most rows of a long log need no cleaning, and a call for each would cost much time.
            if whole.isascii() and whole.isprintable() and " " not in whole and "'" not in whole:
                yield Row(reader.line_num, raw_cells)
                continue
            cells = _cleaned(raw_cells, whole)
            if any(cells) and not cells[0].startswith("# "):
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise InputError(f"{name} line {reader.line_num}: {error}; check its quotes") from None


def _cleaned(cells: list[str], whole: str) -> list[str]:
    """Return the cells without the spaces around them, and without a protecting apostrophe.

    `whole` is the text of all cells together.
    """
    if whole.isascii() and "'" not in whole:
        return list(map(str.strip, cells))
    stripped = (cell.strip(_BLANK_CHARACTERS) for cell in cells)
    return [cell[1:] if cell.startswith(_PROTECTED) else cell for cell in stripped]


def _within_the_limit(lines: Iterable[str], name: str) -> Iterator[str]:
    for line in lines:
        if len(line) > MAX_LINE:
            raise InputError(
                f"{name}: has a line past the limit of {MAX_LINE:,} characters; "
                "check that it is a table"
            )
        yield line
