"""One axis of a table: which cell a value lies in, and how far across it."""

from bisect import bisect_right
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Values = float | NDArray[Any]

# A share of a cell so small that it is rounding: 3.27 - 3.07 is the node at 0.2.
ON_NODE = 1e-9
_MAX_BINS = 65_536


class Axis:
    def __init__(self, nodes: Floats) -> None:
        self.nodes = nodes
        self._list: list[float] = nodes.tolist()
        self._last_cell = len(nodes) - 2
        steps = np.diff(nodes)
        self._per_step = 1 / steps
        # Even bins that each hold one node at most find a cell without a binary search.
        bins = int(2 * (nodes[-1] - nodes[0]) / steps.min()) + 1
        self._per_bin = bins / (nodes[-1] - nodes[0])
        self._first_cell: Ints | None = None
        if bins <= _MAX_BINS:
            self._first_cell = self._search(nodes[0] + np.arange(bins + 1) / self._per_bin)
        self._cell_end = np.append(nodes[1:-1], np.inf)

    def _search(self, values: Floats) -> Ints:
        return np.searchsorted(self.nodes[1:-1], values, side="right")

    def locate(self, value: float) -> tuple[int, float] | None:
        """The cell of one value and its share of the way across, or None outside the axis."""
        nodes = self._list
        cell = bisect_right(nodes, value, 1, self._last_cell + 1) - 1
        share = (value - nodes[cell]) / (nodes[cell + 1] - nodes[cell])
        return (cell, share) if -ON_NODE <= share <= 1 + ON_NODE else None

    def locate_all(self, values: Floats) -> tuple[Ints, Floats]:
        """The same for many. Outside the axis the share is below 0 or above 1."""
        if self._first_cell is None or len(values) < 256:
            cells = self._search(values)
        else:
            with np.errstate(invalid="ignore"):
                bins = ((values - self.nodes[0]) * self._per_bin).astype(np.intp)
            cells = self._first_cell.take(bins, mode="clip")
            cells += values > self._cell_end.take(cells, mode="clip")
        shares = values - self.nodes.take(cells, mode="clip")
        shares *= self._per_step.take(cells, mode="clip")
        return cells, shares


def within(shares: Floats) -> Bools:
    return (shares >= -ON_NODE) & (shares <= 1 + ON_NODE)


def extend(
    values: Floats, nodes: Floats, ends: tuple[float, float], axis: int, flat: bool = False
) -> Floats:
    """Add a layer at each end of an axis, continuing the end slope where there is one."""
    layers = np.moveaxis(values, axis, 0)
    added = []
    for end, edge, inner in ((ends[0], 0, 1), (ends[1], -1, -2)):
        layer = layers[edge]
        if not flat and len(nodes) > 1:
            slope = np.nan_to_num((layers[inner] - layer) / (nodes[inner] - nodes[edge]))
            layer = layer + slope * (end - nodes[edge])
        added.append(layer[None])
    return np.moveaxis(np.concatenate([added[0], layers, added[1]]), 0, axis)


def padded(nodes: Floats, ends: tuple[float, float]) -> Floats:
    return np.concatenate([[ends[0]], nodes, [ends[1]]])
