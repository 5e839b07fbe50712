"""Read the triangles of an STL or OBJ file.

trimesh reads binary STL. The two text formats are read here, because trimesh gives wrong triangles
for concave OBJ faces and for negative indices in a file of several objects, and does not notice
that a text file is cut off.
"""

import io
import re
from array import array
from collections import defaultdict

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.hull.polygons import triangulate_all
from trimkeeper.ship.axis import Floats

# The KCS container ship's volume is right to 0.1 % with 66,000 triangles.
MAX_TRIANGLES = 500_000
_MAX_CORNERS_OF_A_FACE = 10_000
_MIN_TRIANGLES_OF_A_SOLID = 4
_COORDINATES_OF_A_TRIANGLE = 9

# A binary STL file has a title, the number of its triangles, and then a record for each triangle.
_STL_TITLE_BYTES = 80
_STL_HEADER_BYTES = 84
_STL_TRIANGLE_BYTES = 50
# A text STL file has its first "facet" and its last "endsolid" within this distance of its ends.
_STL_KEYWORD_WITHIN_BYTES = 2000

_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xff\xfe"
_STL_VERTEX = re.compile(rb"(?i)vertex\s+(\S+)\s+(\S+)\s+(\S+)")
_OBJ_VERTEX_OR_FACE = re.compile(rb"(?m)^[ \t]*([vf])[ \t]([^#\n]*)")


def read_triangles(data: bytes, name: str, suffix: str) -> Floats:
    """Return `triangles[triangle, corner, axis]` in the file's own axes and units."""
    if suffix == ".obj":
        triangles = _read_obj(_as_ascii(data), name)
    elif _is_binary_stl(data):
        triangles = _read_binary_stl(data, name)
    else:
        triangles = _read_text_stl(_as_ascii(data), name)
    if len(triangles) < _MIN_TRIANGLES_OF_A_SOLID:
        raise InputError(f"{name}: holds no solid; export it again")
    _check_numbers(triangles, name)
    return triangles


def _check_numbers(coordinates: Floats, name: str) -> None:
    if not np.isfinite(coordinates).all():
        raise InputError(f"{name}: has a vertex that is not a number; export it again")


def _check_size(name: str, triangle_count: int, vertex_count: int = 0) -> None:
    if triangle_count > MAX_TRIANGLES or vertex_count > 3 * MAX_TRIANGLES:
        raise InputError(
            f"{name}: is larger than the limit of {MAX_TRIANGLES:,} triangles; "
            "export a coarser mesh"
        )


def _as_ascii(data: bytes) -> bytes:
    """Return text with Unix line ends and decimal points.

    Only keywords and numbers matter, so the encoding of names need not be known. UTF-16 loses its
    zero bytes.
    """
    text = data.translate(bytes.maketrans(b",", b"."), delete=b"\0")
    text = text.lstrip(_BYTE_ORDER_MARKS)
    text = text.replace(b"\r\n", b"\n")
    return text.replace(b"\r", b"\n")


def _is_binary_stl(data: bytes) -> bool:
    """Judge by the length, because a binary file too may begin with the word "solid"."""
    triangle_count = int.from_bytes(data[_STL_TITLE_BYTES:_STL_HEADER_BYTES], "little")
    return len(data) == _STL_HEADER_BYTES + _STL_TRIANGLE_BYTES * triangle_count


def _read_binary_stl(data: bytes, name: str) -> Floats:
    _check_size(name, (len(data) - _STL_HEADER_BYTES) // _STL_TRIANGLE_BYTES)
    # Loaded only now, so that a file past the limit is refused without it.
    from trimesh.exchange.stl import load_stl_binary

    vertices = load_stl_binary(io.BytesIO(data)).get("vertices", [])
    return np.array(vertices, dtype=float).reshape(-1, 3, 3)


def _read_text_stl(text: bytes, name: str) -> Floats:
    has_start = b"facet" in text[:_STL_KEYWORD_WITHIN_BYTES].lower()
    ending = text[-_STL_KEYWORD_WITHIN_BYTES:].lower()
    last_facet = max(ending.rfind(b"endfacet"), ending.rfind(b"outer loop"))
    has_end = ending.rfind(b"endsolid") > last_facet
    if not (has_start and has_end):
        raise InputError(f"{name}: is cut off, or is not an STL file; export it again")

    coordinates = array("d")
    damaged = InputError(f"{name}: has a damaged or missing vertex; export it again")
    for vertex in _STL_VERTEX.finditer(text):
        try:
            coordinates.extend(map(float, vertex.groups()))
        except ValueError:
            raise damaged from None
        _check_size(name, len(coordinates) // _COORDINATES_OF_A_TRIANGLE)
    if len(coordinates) % _COORDINATES_OF_A_TRIANGLE:
        raise damaged
    return np.array(coordinates).reshape(-1, 3, 3)


def _read_obj(text: bytes, name: str) -> Floats:
    """Read the vertices and faces. Normals, textures, groups and materials are ignored."""
    # A backslash continues a line.
    text = text.replace(b"\\\n", b" ")
    coordinates = array("d")
    indices_by_corner_count: dict[int, array[int]] = defaultdict(lambda: array("q"))
    triangle_count = 0
    vertex_count = 0
    for line in _OBJ_VERTEX_OR_FACE.finditer(text):
        words = line[2].split(maxsplit=_MAX_CORNERS_OF_A_FACE)
        try:
            if not 3 <= len(words) <= _MAX_CORNERS_OF_A_FACE:
                raise ValueError
            if line[1] == b"v":
                coordinates.extend(map(float, words[:3]))
                vertex_count += 1
            else:
                indices = [_vertex_index(word, vertex_count) for word in words]
                indices_by_corner_count[len(indices)].extend(indices)
                triangle_count += len(indices) - 2
        except (ValueError, OverflowError):
            line_number = text.count(b"\n", 0, line.start()) + 1
            raise InputError(
                f"{name} line {line_number}: is a damaged vertex or face; export it again"
            ) from None
        _check_size(name, triangle_count, vertex_count)

    if triangle_count == 0:
        raise InputError(f"{name}: has no faces; export it again, as a polygon mesh")
    vertices = np.array(coordinates).reshape(-1, 3)
    _check_numbers(vertices, name)
    triangles = []
    for corner_count, all_indices in indices_by_corner_count.items():
        faces = np.array(all_indices).reshape(-1, corner_count)
        if faces.min() < 0 or faces.max() >= vertex_count:
            raise InputError(f"{name}: has a face without its vertices; export it again")
        triangles.append(triangulate_all(vertices[faces]))
    return np.concatenate(triangles)


def _vertex_index(word: bytes, vertex_count: int) -> int:
    """Return the index from 0 of a corner such as `7/2/5`.

    OBJ counts from 1, or backwards from the latest vertex.
    """
    number = int(word.partition(b"/")[0])
    return vertex_count + number if number < 0 else number - 1
