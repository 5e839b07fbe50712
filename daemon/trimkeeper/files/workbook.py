"""The cells of a workbook, with what openpyxl's quick reader leaves out: merged ranges, and formulas without values."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from trimkeeper.errors import InputError

_MAX_UNPACKED_BYTES = 200 * 2**20
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
# A formula whose result is empty text has the type "str".
_UNWORKED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?\br="([A-Z]{1,3}\d+)"[^>]*><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


class Exact(str):
    """A number from a workbook, whose point is certainly a decimal point."""


class Unworked(str):
    """A formula that was saved without its value."""


class Spread(str):
    """An empty cell that is merged with one to its left or above, whose content is its `value`."""

    value: str
    below: bool
    """It is in the first column of its range."""


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(f"{value:.15g}")
    return "" if value is None else str(value).strip()


def _filled_rows(archive: zipfile.ZipFile, path: str) -> int:
    """At least so many, counted without holding the sheet."""
    with archive.open(path) as sheet:
        chunks = iter(lambda: sheet.read(2**20), b"")
        return sum(chunk.count(b"</c></row>") for chunk in chunks)


def _rows(sheet: Any, xml: bytes) -> Iterator[tuple[int, list[str]]]:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    unworked: dict[int, list[int]] = {}
    for line, column in (coordinate_to_tuple(found.decode()) for found in _UNWORKED.findall(xml)):
        unworked.setdefault(line, []).append(column - 1)
    ranges: dict[int, list[tuple[int, int, int]]] = {}
    for left, top, right, bottom in (range_boundaries(found.decode()) for found in _MERGED.findall(xml)):
        assert left and top and right and bottom
        ranges.setdefault(top, []).append((left - 1, right, bottom))
    open_ranges: list[tuple[int, int, int, int, str]] = []
    sheet.reset_dimensions()
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [_cell(value) for value in values]
        for column in unworked.get(line, ()):
            cells[column] = Unworked("a formula")
        open_ranges = [each for each in open_ranges if each[2] >= line]
        open_ranges += [(*each, line, cells[each[0]]) for each in ranges.get(line, ()) if each[0] < len(cells)]
        for left, right, _, top, value in open_ranges if any(cells) else ():
            cells += [""] * (right - len(cells))
            for column in range(left + (line == top), right if value else 0):
                cells[column] = spread = Spread()
                spread.value, spread.below = value, column == left
        yield line, cells


@lru_cache(maxsize=1)
def _opened(data: bytes) -> list[Any]:
    """Kept, since a file is opened once to see what it is and once to read it, and opening is slow."""
    import openpyxl

    return list(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets)


def sheets_of(data: bytes, name: str, most_rows: int) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    """Lets every error of zip and XML through."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise InputError(f"{name}: unpacks to more than {_MAX_UNPACKED_BYTES // 2**20} MB; save the table alone")
    if any(_filled_rows(archive, path) > most_rows for path in archive.namelist() if "worksheets/" in path):
        raise InputError(f"{name}: is past the limit of {most_rows:,} rows; split it")
    with warnings.catch_warnings(action="ignore"):
        for sheet in _opened(data):
            yield sheet.title, _rows(sheet, archive.read(sheet._worksheet_path))
