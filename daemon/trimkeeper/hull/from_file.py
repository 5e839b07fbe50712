"""Read a hull from an STL or OBJ mesh, or from a table of offsets. The file may be gzipped."""

from pathlib import Path

from msgspec import structs

from trimkeeper.hull.geometry import Hull, X
from trimkeeper.hull.hull_file import load_hull_file, suffix_of
from trimkeeper.hull.offset_tables import read_offsets
from trimkeeper.hull.particulars import Axes
from trimkeeper.hull.ship_axes import in_ships_axes


def read_hull(
    path: Path, axes: Axes | None = None, lpp_m: float | None = None
) -> tuple[Hull, list[str]]:
    """Return the hull, and a note for each thing that was repaired or assumed."""
    name = str(path)
    data = load_hull_file(path)
    axes = axes or Axes()
    open_above_m = None
    if suffix_of(path) in (".stl", ".obj"):
        # The mesh libraries take half a second and 60 MB to load, so each is loaded only when its
        # turn comes.
        from trimkeeper.hull.mesh_formats import read_triangles

        triangles = read_triangles(data, name, suffix_of(path))
        triangles, placing_notes = in_ships_axes(triangles, name, axes, lpp_m)

        from trimkeeper.hull.outer_surface import outer_surface

        triangles, repair_notes, open_above_m = outer_surface(triangles, name)
        notes = repair_notes + placing_notes
    else:
        # Offsets are in metres unless other units are given.
        axes = structs.replace(axes, units=axes.units or "m")
        triangles, notes = in_ships_axes(read_offsets(data, name), name, axes, lpp_m)
    foremost_x_m = float(triangles[..., X].max())
    hull = Hull(triangles, lpp_m or foremost_x_m, open_above_m)
    return hull, [f"{path.name}: {note}" for note in notes]
