"""Reads a table of offsets: a row for each point, or a matrix of stations and waterlines."""

import re
from typing import NamedTuple

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.grids import grid
from trimkeeper.files.tables import numbers, unused_columns
from trimkeeper.files.tables.cells import Row
from trimkeeper.files.tables.layout import HEADER_WITHIN
from trimkeeper.files.tables.table_file import TableFile, tell_unused_sheets
from trimkeeper.files.tables.units import Kind
from trimkeeper.files.text import squeezed
from trimkeeper.hull import offsets
from trimkeeper.ship.axis import Floats

_COLUMNS = ("x_m", "z_m", "half_breadth_m", "y_m")
# The words around the figure of a heading, as in "WL 1.5 m".
_AROUND_A_HEADING = re.compile(r"(?i)^(?:w\.?l\.?|[xz](?:_m)?)[\s=_:]*|(?<![cm])\s*m$")
_FIGURE = re.compile(r"-?[\d.,]+(?:[eE][-+]?\d+)?")


class _Offsets(NamedTuple):
    x_m: Floats
    z_m: Floats
    half_breadths_m: Floats
    """By station and waterline."""


def read_offsets(data: bytes, name: str) -> Floats:
    """Return the triangles of the hull's surface. Raises InputError."""
    file = TableFile(data, name)
    x_m, z_m, half_breadths_m = _from_a_matrix(file) or _from_rows(file)
    for station in np.flatnonzero(np.isnan(half_breadths_m).all(axis=1)):
        raise InputError(
            f"{name}: the station at x {x_m[station]:g} has no half-breadth; give it one, if only 0"
        )
    if min(half_breadths_m.shape) < 2 or not np.nanmax(half_breadths_m) > 0:
        raise InputError(
            f"{name}: needs at least two stations and two waterlines, with some breadth"
        )
    return offsets.surface(x_m, z_m, half_breadths_m)


def _from_rows(file: TableFile) -> _Offsets:
    table = unused_columns.account_for(file.table(_COLUMNS))
    keys = {column: table.numbers(column) for column in ("x_m", "z_m")}
    values = table.numbers(table.first_of("half_breadth_m", "y_m"), np.nan, low=0)
    (x_m, z_m), (half_breadths_m,) = grid(table, keys, [values])
    return _Offsets(x_m, z_m, half_breadths_m)


def _from_a_matrix(file: TableFile) -> _Offsets | None:
    """Return None unless the first sheet has a row of headings that are figures."""
    rows = file.sheets[0].rows if file.sheets else []
    for at, row in enumerate(rows[:HEADER_WITHIN]):
        corner, *cells = row.cells
        headings = [
            cell if _FIGURE.fullmatch(cell) else _AROUND_A_HEADING.sub("", cell) for cell in cells
        ]
        while headings and not headings[-1]:
            headings.pop()
        if sum(map(numbers.starts_with_a_figure, headings)) < max(2, len(headings) / 2):
            continue
        if numbers.starts_with_a_figure(corner):
            return None
        tell_unused_sheets(file.name, [sheet.name for sheet in file.sheets[1:]])
        rows_are_waterlines = squeezed(corner).startswith(("z", "wl", "waterline"))
        return _matrix(
            Row(row.line, headings),
            rows[at + 1 :],
            file.name,
            rows_are_waterlines=rows_are_waterlines,
        )
    return None


def _matrix(headings: Row, rows: list[Row], name: str, *, rows_are_waterlines: bool) -> _Offsets:
    mark = numbers.decimal_mark(cell for row in (headings, *rows) for cell in row.cells)

    def values_m(row: Row, count: int) -> list[float]:
        if any(row.cells[count:]):
            raise InputError(
                f"{name} line {row.line}: has more offsets than there are headings; "
                "check its commas"
            )
        return [
            _offset_m(row.cell(place), mark, f"{name} line {row.line}") for place in range(count)
        ]

    across_m = np.array(values_m(headings, len(headings.cells)))
    table = np.array([values_m(row, len(across_m) + 1) for row in rows]).reshape(
        len(rows), len(across_m) + 1
    )
    down_m = table[:, 0]
    half_breadths_m = table[:, 1:]
    are_all_different = all(len(np.unique(axis)) == len(axis) for axis in (down_m, across_m))
    if np.isnan([*down_m, *across_m]).any() or not are_all_different or (half_breadths_m < 0).any():
        raise InputError(
            f"{name}: give each station and each waterline once, and no half-breadth below 0"
        )

    half_breadths_m = half_breadths_m[np.argsort(down_m)][:, np.argsort(across_m)]
    if rows_are_waterlines:
        return _Offsets(np.sort(across_m), np.sort(down_m), half_breadths_m.T)
    return _Offsets(np.sort(down_m), np.sort(across_m), half_breadths_m)


def _offset_m(cell: str, mark: str | None, where: str) -> float:
    if cell.lower() in numbers.BLANKS:
        return np.nan
    try:
        return numbers.measure(cell, numbers.Notation(mark, Kind.LENGTH))
    except ValueError as advice:
        raise InputError(f'{where}: "{cell[:40]}" is no offset; {advice}') from None
