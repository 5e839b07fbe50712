"""A table of offsets as a closed surface, faired by monotone cubics: straight lines would lose
volume.
"""

import numpy as np

from trimkeeper.ship import pchip
from trimkeeper.ship.axis import Floats

_STATIONS, _WATERLINES = 100, 28


def _finer(nodes: Floats, count: int) -> Floats:
    """The nodes themselves, with each gap parted in proportion to its width."""
    parts = np.ceil(np.diff(nodes) / np.ptp(nodes) * count - 1e-9).astype(int)
    return np.concatenate(
        [
            *(
                np.linspace(a, b, n, endpoint=False)
                for a, b, n in zip(nodes, nodes[1:], parts, strict=False)
            ),
            nodes[-1:],
        ]
    )


def surface(x_m: Floats, z_m: Floats, half_m: Floats) -> Floats:
    """`half_m[station, waterline]`.

    A blank below a station's first offset is no hull; above its last, a wall.
    """
    stations, waterlines = _finer(x_m, _STATIONS), _finer(z_m, _WATERLINES)
    sections = []
    for row in half_m:
        given = np.isfinite(row) | (np.arange(len(row)) < np.isfinite(row).argmax())
        heights, halves = z_m[given], np.nan_to_num(row[given])
        sections.append(
            pchip.interpolate(heights, halves, waterlines.clip(max=heights[-1]))
            if len(heights) > 1
            else 0 * waterlines + halves.sum()
        )
    y = pchip.interpolate(x_m, np.array(sections), stations)
    side = np.stack(
        np.broadcast_arrays(stations[:, None], np.where(y > 1e-9, y, 0.0), waterlines), axis=-1
    )
    # A border on the centreplane closes the bottom, the deck and both ends.
    border = np.pad(side, ((1, 1), (1, 1), (0, 0)), mode="edge")
    border[[0, -1], :, 1] = border[:, [0, -1], 1] = 0
    a, b, c, d = border[:-1, :-1], border[:-1, 1:], border[1:, 1:], border[1:, :-1]
    half = np.concatenate(
        [np.stack(corners, axis=2).reshape(-1, 3, 3) for corners in ((a, b, c), (a, c, d))]
    )
    half = half[half[..., 1].max(axis=1) > 0]
    return np.concatenate([half, half[:, ::-1] * [1, -1, 1]])
