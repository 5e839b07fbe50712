"""Reads a hull: an STL or OBJ mesh, or offsets in rows or as a matrix; any of them perhaps gzipped."""

import re
import zlib
from pathlib import Path

import numpy as np
from msgspec import structs

from trimkeeper.errors import InputError
from trimkeeper.files.text import decode, read_bytes
from trimkeeper.hull import mesh
from trimkeeper.hull.geometry import Hull
from trimkeeper.hull.offset_tables import read_offsets
from trimkeeper.hull.particulars import Axes
from trimkeeper.hull.placing import in_ships_axes
from trimkeeper.ship.axis import Floats

MAX_HULL_BYTES = 200 * 2**20
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def _unpacked(data: bytes, name: str) -> bytes:
    unpacker = zlib.decompressobj(wbits=31)
    try:
        data = unpacker.decompress(data, MAX_HULL_BYTES)
    except zlib.error as error:
        raise InputError(f"{name}: is a damaged gzip file ({error}); pack it again") from None
    if not unpacker.eof:
        raise InputError(f"{name}: is cut off, or unpacks to more than {MAX_HULL_BYTES // 2**20} MB; export it again")
    return data


def _stl(data: bytes, name: str) -> Floats:
    # By its length, since binary files too may begin with "solid".
    if len(data) >= 84 and len(data) == 84 + _FACET.itemsize * int.from_bytes(data[80:84], "little"):
        return np.frombuffer(data, _FACET, offset=84)["corners"].astype(float)
    text = decode(data, name).lower() if re.search(rb"(?i)f\0?a\0?c\0?e\0?t", data[:2000]) else ""
    if "endsolid" not in text[-1000:]:
        raise InputError(f"{name}: is cut off, or is not an STL file; export it again")
    try:
        return np.array(re.findall(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)", text.replace(",", ".")), float).reshape(-1, 3, 3)
    except ValueError as error:
        raise InputError(f"{name}: has a damaged vertex ({error}); export it again") from None


def _obj(data: bytes, name: str) -> Floats:
    """Faces of more than three corners become fans. All but vertices and faces is passed over."""
    points: list[tuple[float, float, float]] = []
    faces: list[tuple[int, int, int]] = []
    for number, line in enumerate(decode(data, name).replace("\\\n", " ").split("\n"), 1):
        kind, *words = line.partition("#")[0].split() or [""]
        try:
            if kind == "v":
                x, y, z = (float(word.replace(",", ".")) for word in words[:3])
                points.append((x, y, z))
            elif kind == "f":
                # They count from 1, or backwards from the latest vertex.
                at = [
                    index - 1 if (index := int(word.partition("/")[0])) > 0 else len(points) + index for word in words
                ]
                faces += [(at[0], at[n], at[n + 1]) for n in range(1, max(len(at), 3) - 1)]
        except (ValueError, IndexError):
            raise InputError(f"{name} line {number}: is a damaged vertex or face; export it again") from None
    if not faces or not 0 <= min(map(min, faces)) <= max(map(max, faces)) < len(points):
        raise InputError(f"{name}: has no faces, or one without its vertices; export it again, as a polygon mesh")
    return np.asarray(np.array(points)[np.array(faces)])


def read_hull(path: Path, axes: Axes | None = None, lpp_m: float | None = None) -> tuple[Hull, list[str]]:
    """The hull, and a note for each mend."""
    name, data, axes = str(path), read_bytes(path, MAX_HULL_BYTES), axes or Axes()
    data = _unpacked(data, name) if data.startswith(b"\x1f\x8b") else data
    if reader := {".stl": _stl, ".obj": _obj}.get(Path(path.name.lower().removesuffix(".gz")).suffix):
        if len(triangles := reader(data, name)) < 4 or not np.isfinite(triangles).all():
            raise InputError(f"{name}: holds no solid, or a vertex that is not a number; export it again")
        triangles, notes = in_ships_axes(triangles, name, axes, lpp_m)
        triangles, mends = mesh.mended(triangles, name)
        notes = mends + notes
    else:
        triangles, notes = in_ships_axes(
            read_offsets(data, name), name, structs.replace(axes, units=axes.units or "m"), lpp_m
        )
    return Hull(triangles, lpp_m or float(triangles[..., 0].max())), [f"{path.name}: {note}" for note in notes]
