"""Turn a table of offsets into a closed surface of triangles.

The offsets are faired by monotone cubic interpolation (PCHIP). Straight lines between them would
lose volume.
"""

from typing import NamedTuple

import numpy as np

from trimkeeper.hull.geometry import Y
from trimkeeper.ship import pchip
from trimkeeper.ship.axis import Floats

# The faired surface has at least this many intervals in length and in height.
_STATION_INTERVALS = 100
_WATERLINE_INTERVALS = 28
# A smaller half-breadth counts as zero.
_MIN_HALF_BREADTH_M = 1e-9
# This keeps a rounding error from adding an interval.
_ROUNDING_TOLERANCE = 1e-9


class Offsets(NamedTuple):
    """A table of offsets. The stations and the waterlines are in rising order."""

    x_m: Floats
    """`[station]`"""
    z_m: Floats
    """`[waterline]`"""
    half_breadths_m: Floats
    """`[station, waterline]`, with NaN for a blank."""


def surface_of(offsets: Offsets) -> Floats:
    """Return `triangles[triangle, corner, axis]` in metres, for both sides of the hull."""
    stations_m = _subdivided(offsets.x_m, _STATION_INTERVALS)
    waterlines_m = _subdivided(offsets.z_m, _WATERLINE_INTERVALS)
    sections_m = [
        _faired_section(offsets.z_m, row, waterlines_m) for row in offsets.half_breadths_m
    ]
    half_breadths_m = pchip.interpolate(offsets.x_m, np.array(sections_m), stations_m)
    half_breadths_m = np.where(half_breadths_m > _MIN_HALF_BREADTH_M, half_breadths_m, 0.0)

    # The points are `[station, waterline, axis]`.
    coordinates_m = np.broadcast_arrays(stations_m[:, None], half_breadths_m, waterlines_m)
    points = np.stack(coordinates_m, axis=-1)
    # A border of points on the centre plane closes the bottom, the deck and both ends.
    points = np.pad(points, ((1, 1), (1, 1), (0, 0)), mode="edge")
    points[[0, -1], :, Y] = 0
    points[:, [0, -1], Y] = 0

    starboard = _triangles_of_grid(points)
    is_off_centre_plane = starboard[..., Y].max(axis=1) > 0
    starboard = starboard[is_off_centre_plane]
    port = starboard[:, ::-1] * [1, -1, 1]
    return np.concatenate([starboard, port])


def _subdivided(nodes_m: Floats, interval_count: int) -> Floats:
    """Return `nodes_m[node]` with more nodes between them. A wider gap gets more of them."""
    gap_shares = np.diff(nodes_m) / np.ptp(nodes_m)
    counts = np.ceil(gap_shares * interval_count - _ROUNDING_TOLERANCE).astype(int)
    pieces = []
    for start_m, end_m, count in zip(nodes_m[:-1], nodes_m[1:], counts, strict=True):
        pieces.append(np.linspace(start_m, end_m, count, endpoint=False))
    return np.concatenate([*pieces, nodes_m[-1:]])


def _faired_section(z_m: Floats, half_breadths_m: Floats, waterlines_m: Floats) -> Floats:
    """Interpolate a station's `half_breadths_m[height]` from `z_m[height]` to `waterlines_m`.

    A blank below the first offset means that there is no hull. Above the last offset, the side is
    vertical.
    """
    is_given = np.isfinite(half_breadths_m)
    is_below_first = np.arange(len(half_breadths_m)) < is_given.argmax()
    is_used = is_given | is_below_first
    used_z_m = z_m[is_used]
    used_half_breadths_m = np.nan_to_num(half_breadths_m[is_used])
    if len(used_z_m) > 1:
        up_to_last_m = waterlines_m.clip(max=used_z_m[-1])
        return pchip.interpolate(used_z_m, used_half_breadths_m, up_to_last_m)
    return np.full_like(waterlines_m, used_half_breadths_m.sum())


def _triangles_of_grid(points: Floats) -> Floats:
    """Divide each cell of `points[station, waterline, axis]` into two triangles."""
    aft_lower = points[:-1, :-1]
    aft_upper = points[:-1, 1:]
    fore_upper = points[1:, 1:]
    fore_lower = points[1:, :-1]
    upper = np.stack([aft_lower, aft_upper, fore_upper], axis=2)
    lower = np.stack([aft_lower, fore_upper, fore_lower], axis=2)
    return np.concatenate([upper.reshape(-1, 3, 3), lower.reshape(-1, 3, 3)])
