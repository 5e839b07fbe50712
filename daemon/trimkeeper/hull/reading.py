"""Reads a hull: an STL mesh, as text or binary, or a table of offsets."""

import re
from pathlib import Path

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.grids import grid
from trimkeeper.files.table import Table
from trimkeeper.files.text import decode, read_bytes
from trimkeeper.hull import mesh, offsets
from trimkeeper.hull.geometry import Hull
from trimkeeper.ship.axis import Floats

MAX_STL_BYTES = 200 * 2**20
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def _stl(data: bytes, name: str) -> Floats:
    # By its length, since binary files too may begin with "solid".
    if len(data) >= 84 and len(data) == 84 + _FACET.itemsize * int.from_bytes(data[80:84], "little"):
        corners = np.frombuffer(data, _FACET, offset=84)["corners"].astype(float)
    else:
        text = decode(data, name).lower() if re.search(rb"(?i)f\0?a\0?c\0?e\0?t", data[:2000]) else ""
        if "endsolid" not in text[-1000:]:
            raise InputError(f"{name}: is cut off, or is not an STL file; export it again")
        try:
            corners = np.array(re.findall(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)", text.replace(",", ".")), float).reshape(
                -1, 3, 3
            )
        except ValueError as error:
            raise InputError(f"{name}: has a damaged vertex ({error}); export it again") from None
    if len(corners) < 4 or not np.isfinite(corners).all():
        raise InputError(f"{name}: holds no solid, or a vertex that is not a number; export it again")
    return corners


def _offsets(table: Table) -> Floats:
    keys = {column: table.numbers(column) for column in ("x_m", "z_m")}
    (x_m, z_m), (half_m,) = grid(table, keys, [table.numbers(table.first_of("half_breadth_m", "y_m"), np.nan, low=0)])
    for station in np.flatnonzero(np.isnan(half_m).all(axis=1)):
        raise InputError(f"{table.name}: the station at x {x_m[station]:g} has no half-breadth; give it one, if only 0")
    if min(half_m.shape) < 2 or not np.nanmax(half_m) > 0:
        raise InputError(f"{table.name}: needs at least two stations and two waterlines, with some breadth")
    return offsets.surface(x_m, z_m, half_m)


def read_hull(path: Path, units: str | None = None, lpp_m: float | None = None) -> tuple[Hull, list[str]]:
    """The hull, and a note for each mend."""
    name, notes = str(path), list[str]()
    if path.suffix.lower() == ".stl":
        triangles, notes = mesh.mended(
            mesh.in_metres(_stl(read_bytes(path, MAX_STL_BYTES), name), name, units, lpp_m), name
        )
    else:
        triangles = mesh.in_metres(
            _offsets(Table(read_bytes(path), name, ("x_m", "z_m", "half_breadth_m", "y_m"))), name, units or "m", lpp_m
        )
    aft_m, length_m = triangles[..., 0].min(), float(np.ptp(triangles[..., 0]))
    if abs(aft_m) > 0.15 * length_m:
        triangles = triangles - [aft_m, 0, 0]
        notes.append(f"its aft end lay at x {aft_m:.1f} m, and was moved to 0, the aft perpendicular")
    if abs(bottom_m := triangles[..., 2].min()) > 0.3 * np.ptp(triangles[..., 2]):
        triangles = triangles - [0, 0, bottom_m]
        notes.append(f"its lowest point lay at z {bottom_m:.1f} m, and was moved to 0, the keel")
    return Hull(triangles, lpp_m or float(triangles[..., 0].max())), [f"{path.name}: {note}" for note in notes]
