"""A CSV file or a workbook as rows of text cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice

from trimkeeper.errors import InputError
from trimkeeper.files.text import decode

MAX_ROWS = 500_000
MAX_COLUMNS = 500
MAX_LINE = 20_000
_MAX_UNPACKED_BYTES = 200 * 2**20

Row = tuple[int, list[str]]
"""A line's number and its cells."""


class Exact(str):
    """A number from a workbook, whose point is certainly a decimal point."""


def sheets(data: bytes, name: str) -> dict[str, list[Row]]:
    """The rows that are not empty, by sheet. Text has one sheet, without a name."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: is an old or protected Excel file; save it as .xlsx or CSV")
    return {"": _kept(_text_rows(decode(data, name), name), name)}


def _kept(rows: Iterator[Row], name: str) -> list[Row]:
    kept = []
    for line, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if line > MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise InputError(f"{name}: is past the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns; split it")
        if cells and not cells[0].startswith("# "):
            kept.append((line, cells))
    return kept


def delimiter(lines: list[str]) -> str:
    """A semicolon, tab or bar wins over the comma, which may be a decimal mark."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]
    counts = {mark: sum(mark in line for line in bare) for mark in "\t;|,"}
    mark = next(mark for mark, count in counts.items() if count >= 0.5 * max(counts.values()))
    return mark if counts[mark] or not any(" " in line.strip() for line in bare) else " "


def _bare(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell


def _text_rows(text: str, name: str) -> Iterator[Row]:
    lines = text.split("\n")
    if len(lines) > MAX_ROWS + 1:
        raise InputError(f"{name}: is past the limit of {MAX_ROWS:,} rows; split it")
    if max(map(len, lines)) > MAX_LINE:
        raise InputError(f"{name}: has a line past the limit of {MAX_LINE:,} characters; check that it is a table")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter(lines[:200]), skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [_bare(cell.strip(" \t\n\xa0\u200b\ufeff")) for cell in cells]
    except csv.Error as error:
        raise InputError(f"{name} line {reader.line_num}: {error}; check its quotes") from None


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(f"{value:.15g}")
    return "" if value is None else str(value).strip()


def _workbook(data: bytes, name: str) -> dict[str, list[Row]]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(f"{name}: unpacks to more than {_MAX_UNPACKED_BYTES // 2**20} MB; save the table alone")
        with warnings.catch_warnings(action="ignore"):
            found = {}
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                rows = enumerate(islice(sheet.iter_rows(values_only=True), MAX_ROWS + 1), 1)
                found[sheet.title] = _kept(((line, [_cell(value) for value in row]) for line, row in rows), name)
            return found
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every error of zip and XML through.
        raise InputError(f"{name}: is not a readable workbook ({error}); save it again as .xlsx or CSV") from None
