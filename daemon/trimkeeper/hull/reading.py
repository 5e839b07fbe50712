"""Reads a hull: an STL or OBJ mesh, or offsets in rows or as a matrix; any of them perhaps gzipped."""

import re
from pathlib import Path

import numpy as np
from msgspec import structs

from trimkeeper.errors import InputError
from trimkeeper.files import numbers
from trimkeeper.files.cells import sheets
from trimkeeper.files.grids import grid
from trimkeeper.files.table import Table
from trimkeeper.files.text import squeezed
from trimkeeper.hull import offsets
from trimkeeper.hull.geometry import Hull
from trimkeeper.hull.hull_file import load_hull_file, suffix_of
from trimkeeper.hull.particulars import Axes
from trimkeeper.hull.placing import in_ships_axes
from trimkeeper.ship.axis import Floats

_OFFSET_COLUMNS = ("x_m", "z_m", "half_breadth_m", "y_m")
_WATERLINE = re.compile(r"(?i)^(?:w\.?l\.?|[xz](?:_m)?)[\s=_:]*|\s*m$")


def _matrix(data: bytes, name: str) -> tuple[Floats, Floats, Floats] | None:
    """x, z and the half-breadths, from a row for each station under the heights; or the reverse, under `z_m`."""
    rows = next(iter(sheets(data, name).values()), [])
    mark = numbers.decimal_mark(cell for _, cells in rows for cell in cells)

    def value(line: int, cell: str) -> float:
        try:
            return np.nan if cell.lower() in numbers.BLANKS else numbers.measure(cell, mark, "offset_m")
        except ValueError as mend:
            raise InputError(f'{name} line {line}: "{cell[:40]}" is no offset; {mend}') from None

    for at, (line, (corner, *headings)) in enumerate(rows[:50]):
        bare = [
            cell if cell[:1].isdigit() and not cell.endswith("m") else _WATERLINE.sub("", cell) for cell in headings
        ]
        if sum(bool(re.fullmatch(r"-?[\d.,]+(?:[eE][-+]?\d+)?", cell)) for cell in bare) < max(2, len(bare) / 2):
            continue
        if corner[:1].isdigit():
            return None
        across, table = (
            np.array([value(line, cell) for cell in bare]),
            np.full((len(rows) - at - 1, len(bare) + 1), np.nan),
        )
        for row, (line, cells) in zip(table, rows[at + 1 :], strict=True):
            if len(cells) > len(row):
                raise InputError(f"{name} line {line}: has more offsets than there are headings; check its commas")
            row[: len(cells)] = [value(line, cell) for cell in cells]
        down = table[:, 0]
        if (
            np.isnan([*down, *across]).any()
            or len(set(down)) < len(down)
            or len(set(across)) < len(across)
            or (table[:, 1:] < 0).any()
        ):
            raise InputError(f"{name}: give each station and each waterline once, and no half-breadth below 0")
        half_m = table[np.argsort(down), 1:][:, np.argsort(across)]
        by_waterline = squeezed(corner).startswith(("z", "wl", "waterline"))
        return (np.sort(across), np.sort(down), half_m.T) if by_waterline else (np.sort(down), np.sort(across), half_m)
    return None


def _rows(table: Table) -> tuple[Floats, Floats, Floats]:
    keys = {column: table.numbers(column) for column in ("x_m", "z_m")}
    (x_m, z_m), (half_m,) = grid(table, keys, [table.numbers(table.first_of("half_breadth_m", "y_m"), np.nan, low=0)])
    return x_m, z_m, half_m


def _offsets(data: bytes, name: str) -> Floats:
    x_m, z_m, half_m = _matrix(data, name) or _rows(Table(data, name, _OFFSET_COLUMNS).name_the_rest())
    for station in np.flatnonzero(np.isnan(half_m).all(axis=1)):
        raise InputError(f"{name}: the station at x {x_m[station]:g} has no half-breadth; give it one, if only 0")
    if min(half_m.shape) < 2 or not np.nanmax(half_m) > 0:
        raise InputError(f"{name}: needs at least two stations and two waterlines, with some breadth")
    return offsets.surface(x_m, z_m, half_m)


def read_hull(path: Path, axes: Axes | None = None, lpp_m: float | None = None) -> tuple[Hull, list[str]]:
    """Return the hull, and a note for each thing that was repaired or assumed."""
    name = str(path)
    data = load_hull_file(path)
    axes = axes or Axes()
    open_above_m = None
    if suffix_of(path) in (".stl", ".obj"):
        # The mesh libraries take half a second and 60 MB to load, so each is loaded only when its turn comes.
        from trimkeeper.hull.mesh_formats import read_triangles

        triangles = read_triangles(data, name, suffix_of(path))
        triangles, placing_notes = in_ships_axes(triangles, name, axes, lpp_m)

        from trimkeeper.hull.outer_surface import outer_surface

        triangles, repair_notes, open_above_m = outer_surface(triangles, name)
        notes = repair_notes + placing_notes
    else:
        triangles, notes = in_ships_axes(
            _offsets(data, name), name, structs.replace(axes, units=axes.units or "m"), lpp_m
        )
    hull = Hull(triangles, lpp_m or float(triangles[..., 0].max()), open_above_m)
    return hull, [f"{path.name}: {note}" for note in notes]
