"""Read a table of offsets: a row for each point, or a matrix of stations and waterlines."""

import re

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.grids import grid
from trimkeeper.files.tables import numbers, unused_columns
from trimkeeper.files.tables.cells import Row
from trimkeeper.files.tables.layout import HEADER_WITHIN
from trimkeeper.files.tables.table_file import TableFile, tell_unused_sheets
from trimkeeper.files.tables.units import Kind
from trimkeeper.files.text import squeezed
from trimkeeper.hull.offsets import Offsets, surface_of
from trimkeeper.ship.axis import Floats

_COLUMNS = ("x_m", "z_m", "half_breadth_m", "y_m")
# The words around the figure of a heading, as in "WL 1.5 m".
_AROUND_A_HEADING = re.compile(r"(?i)^(?:w\.?l\.?|[xz](?:_m)?)[\s=_:]*|(?<![cm])\s*m$")
_FIGURE = re.compile(r"-?[\d.,]+(?:[eE][-+]?\d+)?")


def read_offsets(data: bytes, name: str) -> Floats:
    """Return the hull's surface as `triangles[triangle, corner, axis]`. Raises InputError."""
    file = TableFile(data, name)
    offsets = _from_a_matrix(file) or _from_rows(file)
    is_blank_station = np.isnan(offsets.half_breadths_m).all(axis=1)
    if is_blank_station.any():
        x_m = offsets.x_m[is_blank_station][0]
        raise InputError(
            f"{name}: the station at x {x_m:g} has no half-breadth; give it one, if only 0"
        )
    if min(offsets.half_breadths_m.shape) < 2 or not np.nanmax(offsets.half_breadths_m) > 0:
        raise InputError(
            f"{name}: needs at least two stations and two waterlines, with some breadth"
        )
    return surface_of(offsets)


def _from_rows(file: TableFile) -> Offsets:
    """Read a table that has one row for each point."""
    table = unused_columns.account_for(file.table(_COLUMNS))
    keys = {column: table.numbers(column) for column in ("x_m", "z_m")}
    values = table.numbers(table.first_of("half_breadth_m", "y_m"), np.nan, low=0)
    (x_m, z_m), (half_breadths_m,) = grid(table, keys, [values])
    return Offsets(x_m, z_m, half_breadths_m)


def _from_a_matrix(file: TableFile) -> Offsets | None:
    """Read the first sheet as a matrix. Return None unless it has headings that are figures."""
    rows = file.sheets[0].rows if file.sheets else []
    for index, row in enumerate(rows[:HEADER_WITHIN]):
        corner, *cells = row.cells
        headings = _bare_headings(cells)
        figure_count = sum(map(numbers.starts_with_a_figure, headings))
        are_mostly_figures = figure_count >= max(2, len(headings) / 2)
        if not are_mostly_figures:
            continue
        if numbers.starts_with_a_figure(corner):
            # This is a row of data, not of headings.
            return None
        tell_unused_sheets(file.name, [sheet.name for sheet in file.sheets[1:]])
        rows_are_waterlines = squeezed(corner).startswith(("z", "wl", "waterline"))
        return _read_matrix(
            Row(row.line, headings),
            rows[index + 1 :],
            file.name,
            rows_are_waterlines=rows_are_waterlines,
        )
    return None


def _bare_headings(cells: list[str]) -> list[str]:
    """Return the headings without the words around their figures, or blank cells at the end."""
    headings = [
        cell if _FIGURE.fullmatch(cell) else _AROUND_A_HEADING.sub("", cell) for cell in cells
    ]
    while headings and not headings[-1]:
        headings.pop()
    return headings


def _read_matrix(
    headings: Row, rows: list[Row], name: str, *, rows_are_waterlines: bool
) -> Offsets:
    """Read the rows under the headings. The first cell of each gives its station or waterline."""
    decimal_mark = numbers.decimal_mark(cell for row in (headings, *rows) for cell in row.cells)
    column_positions_m = np.array(_read_row_m(headings, len(headings.cells), decimal_mark, name))
    cell_count = 1 + len(column_positions_m)
    values_m = [_read_row_m(row, cell_count, decimal_mark, name) for row in rows]
    table_m = np.array(values_m).reshape(len(rows), cell_count)
    row_positions_m = table_m[:, 0]
    half_breadths_m = table_m[:, 1:]

    has_bad_row = _has_blank_or_repeat(row_positions_m)
    has_bad_column = _has_blank_or_repeat(column_positions_m)
    if has_bad_row or has_bad_column or (half_breadths_m < 0).any():
        raise InputError(
            f"{name}: give each station and each waterline once, and no half-breadth below 0"
        )

    row_order = np.argsort(row_positions_m)
    column_order = np.argsort(column_positions_m)
    row_positions_m = row_positions_m[row_order]
    column_positions_m = column_positions_m[column_order]
    half_breadths_m = half_breadths_m[row_order][:, column_order]
    if rows_are_waterlines:
        return Offsets(column_positions_m, row_positions_m, half_breadths_m.T)
    return Offsets(row_positions_m, column_positions_m, half_breadths_m)


def _has_blank_or_repeat(positions_m: Floats) -> bool:
    return bool(np.isnan(positions_m).any()) or len(np.unique(positions_m)) < len(positions_m)


def _read_row_m(row: Row, cell_count: int, decimal_mark: str | None, name: str) -> list[float]:
    """Return the row's first cells in metres, with NaN for a blank. Refuse any further cell."""
    where = f"{name} line {row.line}"
    if any(row.cells[cell_count:]):
        raise InputError(f"{where}: has more offsets than there are headings; check its commas")
    return [_offset_m(row.cell(column), decimal_mark, where) for column in range(cell_count)]


def _offset_m(cell: str, decimal_mark: str | None, where: str) -> float:
    if cell.lower() in numbers.BLANKS:
        return np.nan
    try:
        return numbers.measure(cell, numbers.Notation(decimal_mark, Kind.LENGTH))
    except ValueError as advice:
        raise InputError(f'{where}: "{cell[:40]}" is no offset; {advice}') from None
