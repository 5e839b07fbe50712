"""A script that reads a workbook from its standard input, in limited memory. `workbook.py` runs it.

For each sheet it prints a list for each row, with the line number first, and then an object about
the sheet. The last line is an object with the `refusal`, or with null. The script imports nothing
of Trimkeeper, so that it starts quickly.

The library calamine reads the values. What it does not give is taken from openpyxl, or from the
workbook's XML. An "open formula" is one that was saved without its value.
"""

import io
import json
import posixpath
import re
import resource
import sys
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.etree import ElementTree

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    CellError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

_MAX_MEMORY_BYTES = 150 * 2**20
_MAX_UNPACKED_BYTES = 200 * 2**20
# openpyxl takes about a second for each 3 MB.
_MAX_BYTES_FOR_OPENPYXL = 8 * 2**20
_CHUNK_BYTES = 2**20
_SAVE_AGAIN = "open it in a spreadsheet program, and save it again"

# The end of a formula's cell that has no value.
_NO_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
# A formula whose result is empty text has no value either, but it has the type "str".
_EMPTY_TEXT = re.compile(rb't="str"[^>]*><f\b[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
# A spreadsheet counts days from here, so it may give 24:00 as a date.
_DAY_ZERO = datetime(1899, 12, 31)
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Range = tuple[tuple[int, int], tuple[int, int]]
"""The row and column of its first and last cell, counted from 0."""
Place = tuple[str, int, int]
"""The name of a sheet, and a line and a column that count from 1."""


class Refusal(Exception):
    """The workbook is not read. The text follows the file's name in the message to the user."""


def _unpacked_bytes_and_open_formulas(data: bytes) -> tuple[int, bool]:
    """Return the size of all parts, and whether any formula was saved without its value."""
    if not data.startswith(b"PK"):
        return len(data), False
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(part.file_size for part in archive.infolist())
    if size > _MAX_UNPACKED_BYTES:
        raise Refusal(
            f"unpacks to more than {_MAX_UNPACKED_BYTES // 2**20} MB; save the table alone"
        )
    for path in archive.namelist():
        if "worksheets/" not in path:
            continue
        if any(map(_has_open_formula, _chunks_of_whole_rows(archive, path))):
            return size, True
    return size, False


def _chunks_of_whole_rows(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(path) as part:
        for chunk in iter(lambda: part.read(_CHUNK_BYTES), b""):
            rows, _, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b"</row>")
            yield rows


def _has_open_formula(xml: bytes) -> bool:
    return b"</f>" in xml and len(_NO_VALUE.findall(xml)) > len(_EMPTY_TEXT.findall(xml))


def _formulas_and_percentages(data: bytes) -> tuple[set[Place], set[Place]]:
    """Return the cells with a formula, and those that are shown as a percentage."""
    # openpyxl would import these, and they do not fit into the memory. None blocks an import.
    sys.modules.update(dict.fromkeys(("numpy", "PIL", "lxml"), None))  # type: ignore[arg-type]
    import openpyxl

    formulas = set()
    percentages = set()
    with warnings.catch_warnings(action="ignore"):
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True).worksheets:
            sheet.reset_dimensions()
            cells = (cell for row in sheet.iter_rows() for cell in row if cell.value is not None)
            for cell in cells:
                place = (sheet.title, cell.row, cell.column)
                if cell.data_type == "f":
                    formulas.add(place)
                # A sign in quotes, or after a backslash, is only text.
                if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
                    percentages.add(place)
    return formulas, percentages


def _comments_of_xlsx(data: bytes) -> dict[str, list[str]]:
    """Return the comments on the cells, by the name of their sheet. calamine does not give them."""
    archive = zipfile.ZipFile(io.BytesIO(data))

    def linked_parts(path: str) -> dict[str, str]:
        """Return the paths of the parts that this one links to, by the id of each link."""
        folder, name = posixpath.split(path)
        links = f"{folder}/_rels/{name}.rels"
        elements = (
            ElementTree.fromstring(archive.read(links)) if links in archive.namelist() else ()
        )
        paths = {
            each.get("Id", ""): posixpath.join("/", folder, each.get("Target", ""))
            for each in elements
        }
        return {key: posixpath.normpath(path).lstrip("/") for key, path in paths.items()}

    sheet_paths = linked_parts("xl/workbook.xml")
    comments: dict[str, list[str]] = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        parts = [
            path
            for path in linked_parts(sheet_paths[link]).values()
            if path.startswith("xl/comments")
        ]
        texts = []
        for path in parts:
            for comment in ElementTree.fromstring(archive.read(path)).iterfind(".//{*}text"):
                words = "".join(comment.itertext()).split()
                texts.append(" ".join(words))
        comments[sheet.get("name", "")] = texts
    return comments


def _elements_of_ods(data: bytes) -> Iterator[ElementTree.Element]:
    with zipfile.ZipFile(io.BytesIO(data)).open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            yield element


def _merged_ranges_of_ods(data: bytes) -> dict[str, list[Range]]:
    """Return the merged ranges by sheet. calamine does not give them for an OpenDocument file."""
    ranges: dict[str, list[Range]] = {}
    sheet_ranges: list[Range] = []
    row = 0
    # An element comes when it ends, so a table comes after its rows.
    for element in _elements_of_ods(data):
        if element.tag == f"{_ODS}table":
            ranges[element.get(f"{_ODS}name", "")] = sheet_ranges
            sheet_ranges = []
            row = 0
        elif element.tag == f"{_ODS}table-row":
            column = 0
            for cell in element:
                height = int(cell.get(f"{_ODS}number-rows-spanned", 1))
                width = int(cell.get(f"{_ODS}number-columns-spanned", 1))
                if height * width > 1:
                    sheet_ranges.append(((row, column), (row + height - 1, column + width - 1)))
                column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
            row += int(element.get(f"{_ODS}number-rows-repeated", 1))
            element.clear()
    return ranges


def _duration_text(duration: timedelta) -> str:
    minutes, seconds = divmod(round(abs(duration.total_seconds())), 60)
    sign = "-" if duration < timedelta() else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _as_json(value: object, *, column_has_times: bool) -> Any:
    """Return a cell as a text, a number or ["date", text]. A time alone gives "hh:mm:ss"."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, CellError):
        return value.value
    if isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value)
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if moment.year <= _DAY_ZERO.year + 1:
            return _duration_text(moment - _DAY_ZERO)
        # calamine gives midnight as a date alone.
        return ["date", str(moment if column_has_times else value)]
    return _duration_text(value) if isinstance(value, timedelta) else value


class _Printer:
    """Prints the sheets, and counts their rows and cells against the limits of the request."""

    def __init__(
        self, request: dict[str, Any], open_formulas: set[Place], percentages: set[Place]
    ) -> None:
        self._request = request
        self._open_formulas = open_formulas
        self._percentages = percentages
        self._counts = {"rows": 0, "cells": 0}

    def _count(self, what: str, count: int) -> None:
        self._counts[what] += count
        if self._counts[what] > self._request[what]:
            raise Refusal(
                f"is past the limit of {self._request[what]:,} {what}; split it, "
                "or save the table as CSV"
            )

    def print_sheet(
        self, sheet: CalamineSheet, merged: list[Range], comments: list[str], *, is_hidden: bool
    ) -> None:
        last_row, last_column = sheet.end or (0, 0)
        if last_column >= self._request["columns"]:
            raise Refusal(f"is past the limit of {self._request['columns']} columns; split it")
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
        self._add_formulas_and_percentages(sheet.name, rows)
        columns_with_times = {
            place for row in rows for place, value in enumerate(row) if isinstance(value, datetime)
        }
        for line, row in enumerate(rows, 1):
            cells: list[Any] = [
                _as_json(value, column_has_times=place in columns_with_times)
                for place, value in enumerate(row)
            ]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                self._count("rows", 1)
                self._count("cells", len(cells))
                print(json.dumps([line, *cells]))

        ranges = []
        for (top, left), (bottom, right) in merged:
            bottom = min(bottom, last_row)
            right = min(right, last_column)
            self._count("cells", max(bottom - top + 1, 0) * max(right - left + 1, 0))
            ranges.append([top + 1, left, bottom + 1, right])
        print(
            json.dumps(
                {"name": sheet.name, "is_hidden": is_hidden, "merged": ranges, "comments": comments}
            )
        )

    def _add_formulas_and_percentages(self, name: str, rows: list[list[Any]]) -> None:
        """Mark the open formulas in these rows, and write each percentage as "5 %", not 0.05."""
        for place in self._open_formulas | self._percentages:
            sheet_name, line, column = place
            if (
                sheet_name != name
                or line > self._request["rows"]
                or column > self._request["columns"]
            ):
                continue
            rows += [[] for _ in range(line - len(rows))]
            row = rows[line - 1]
            row += [""] * (column - len(row))
            value = row[column - 1]
            if place in self._open_formulas and value == "":
                row[column - 1] = ["formula", "a formula"]
            elif place in self._percentages and isinstance(value, int | float):
                row[column - 1] = f"{100 * value:.12g} %"


def _print_workbook(data: bytes, request: dict[str, Any]) -> None:
    size, has_open_formulas = _unpacked_bytes_and_open_formulas(data)
    is_xlsx = b"xl/workbook.xml" in data
    is_small = size <= _MAX_BYTES_FOR_OPENPYXL
    if has_open_formulas and not is_small:
        raise Refusal(f"has a formula without a value; {_SAVE_AGAIN}")
    formulas: set[Place] = set()
    percentages: set[Place] = set()
    if has_open_formulas or (request["with_percent"] and is_xlsx and is_small):
        formulas, percentages = _formulas_and_percentages(data)
    open_formulas = formulas if has_open_formulas else set()
    printer = _Printer(request, open_formulas, percentages if request["with_percent"] else set())

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    is_ods = b"opendocument.spreadsheet" in data[:200]
    merged_in_ods = _merged_ranges_of_ods(data) if is_ods else {}
    comments = _comments_of_xlsx(data) if is_xlsx and b"xl/comments" in data else {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name, load_merged_cells=not is_ods)
            merged = merged_in_ods.get(about.name, []) if is_ods else sheet.merged_cell_ranges
            is_hidden = about.visible != SheetVisibleEnum.Visible
            printer.print_sheet(sheet, merged, comments.get(about.name, []), is_hidden=is_hidden)


def main() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY_BYTES, _MAX_MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    refusal = None
    try:
        _print_workbook(sys.stdin.buffer.read(), json.loads(sys.argv[1]))
    except Refusal as error:
        refusal = str(error)
    except MemoryError:
        raise
    except Exception as error:  # The libraries let every error of zip and XML through.
        is_too_large = isinstance(error, CalamineError) and "limit exceeded" in str(error)
        if is_too_large:
            # `workbook.py` reports any failure of this process as a lack of memory.
            raise
        refusal = (
            f"is not a readable workbook ({str(error)[:100]}); save it again as .xlsx or CSV, "
            "without a password"
        )
    print(json.dumps({"refusal": refusal}))


if __name__ == "__main__":
    main()
