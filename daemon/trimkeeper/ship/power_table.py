"""A table of power or resistance by speed, load and trim, prepared once for fast look-up.

A look-up has two steps:

1. Over speed, log(value) is a monotone cubic (`pchip.py`) in log(speed). With s for the share of
   the speed cell, value = exp(c0 + c1 s + c2 s^2 + c3 s^3). This is calculated at the four corners
   of the cell of load and trim: light or deep, and towards the head or the stern.
   Trim is positive by the stern, so the head is at the lower node.
2. Over load and trim, the four corners are joined by bilinear interpolation.

So the result is exact at the nodes, and never overshoots between them. In a narrow margin around
the table, it is extrapolated over speed and load, and is constant over trim.

A node without a value is a hole. The result is NaN if it depends on a hole, or if the point is
beyond the margin.
`axis.py` explains nodes, cells and shares.
"""

import math

import numpy as np

from trimkeeper.ship import pchip
from trimkeeper.ship.axis import (
    ON_NODE,
    Axis,
    Bools,
    Floats,
    Ints,
    Values,
    extend_nodes,
    extend_values,
)

# The margin: how far beyond its first and last nodes a table still answers. All three are chosen.
# The hydrostatic and stability tables use the margins of load and trim too.
SPEED_MARGIN_SHARE = 0.05
LOAD_MARGIN_SHARE = 0.02
TRIM_MARGIN_M = 0.1

# The cube law. It is assumed where a single speed gives no slope.
_DEFAULT_SPEED_EXPONENT = 3.0
# A point this near to the first or the last node, in the axis's unit, counts as on it.
_EDGE_ROUNDING = 1e-6
# With this many points at a time, the working arrays stay in the processor's cache.
_POINTS_PER_CHUNK = 12_288
_CORNERS = 4
_COEFFICIENTS = 4


def load_margin_ends(loads: Floats) -> tuple[float, float]:
    """Return the lightest and the deepest load at which a table with these nodes answers."""
    return loads[0] * (1 - LOAD_MARGIN_SHARE), loads[-1] * (1 + LOAD_MARGIN_SHARE)


def trim_margin_ends(trims_m: Floats, margin_m: float = TRIM_MARGIN_M) -> tuple[float, float]:
    """Return the lowest and the highest trim at which a table with these nodes answers."""
    return trims_m[0] - margin_m, trims_m[-1] + margin_m


class PowerTable:
    """Interpolates a positive quantity: brake power in kW, or resistance in kN.

    `values` is [speed, load, trim], with NaN in holes. The three axes are in rising order.
    The load is either the displacement in t or the mean draught in m.

    `at`, `curve` and `many` use the same method, each in the fastest form for its number of points.
    """

    def __init__(self, speeds_kn: Floats, loads: Floats, trims_m: Floats, values: Floats) -> None:
        self.speeds_kn = speeds_kn
        self.loads = loads
        self.trims_m = trims_m
        self.values = values
        self._speed_range_kn = _range_of(speeds_kn)
        self._load_range = _range_of(loads)
        self._trim_range_m = _range_of(trims_m)

        # The margin is one more cell at each end of each axis.
        slowest_kn = speeds_kn[0] * (1 - SPEED_MARGIN_SHARE)
        fastest_kn = speeds_kn[-1] * (1 + SPEED_MARGIN_SHARE)
        load_ends = load_margin_ends(loads)
        trim_ends_m = trim_margin_ends(trims_m)
        self._log_speed_axis = Axis(np.log(extend_nodes(speeds_kn, (slowest_kn, fastest_kn))))
        self._load_axis = Axis(extend_nodes(loads, load_ends))
        self._trim_axis = Axis(extend_nodes(trims_m, trim_ends_m))
        # Between n nodes there are n - 1 cells, and the margin adds two.
        self._load_cell_count = len(loads) + 1
        self._trim_cell_count = len(trims_m) + 1

        log_values = extend_values(np.log(values), loads, load_ends, axis=1)
        # Flat beyond the last trim, so that the margin can never look better than the table.
        log_values = extend_values(log_values, trims_m, trim_ends_m, axis=2, flat=True)
        cubics, node_is_known = _cubics_over_speed(self._log_speed_axis.nodes, log_values)
        cubic_is_known = node_is_known[:-1] & node_is_known[1:]

        # For `curve`: [speed cell, load, trim, coefficient], without the margin of trim.
        cubics_or_nan = np.where(cubic_is_known[..., None], cubics, np.nan)
        self._curve_cubics = cubics_or_nan[:, :, 1:-1].copy()

        # For `at` and `many`: [coefficient, cell, corner], so that one fetch brings a coefficient
        # of all four corners. The cells are numbered by speed, then by load, then by trim.
        by_corner = np.stack(_corners_of_cells(cubics), axis=-1)
        self._cell_cubics = by_corner.reshape(-1, _COEFFICIENTS, _CORNERS).swapaxes(0, 1).copy()
        self._node_is_known = node_is_known
        self._cell_has_no_hole = np.all(_corners_of_cells(cubic_is_known), axis=0).ravel()
        # `many` multiplies its results by this, to make those in a cell with a hole NaN.
        self._nan_if_hole = np.where(self._cell_has_no_hole, 1.0, np.nan)

    def covers(self, speed_kn: float, load: float, trim_m: float) -> bool:
        """Return whether the point is inside the table, not in its margin. It may be in a hole."""
        slowest_kn, fastest_kn = self._speed_range_kn
        lightest, deepest = self._load_range
        lowest_trim_m, highest_trim_m = self._trim_range_m
        return (
            slowest_kn <= speed_kn <= fastest_kn
            and lightest <= load <= deepest
            and lowest_trim_m <= trim_m <= highest_trim_m
        )

    def at(self, speed_kn: float, load: float, trim_m: float) -> float:
        """Return the value at one point. Plain floats are faster here than arrays."""
        speed_place = self._log_speed_axis.locate(math.log(speed_kn)) if speed_kn > 0 else None
        load_place = self._load_axis.locate(load)
        trim_place = self._trim_axis.locate(trim_m)
        if speed_place is None or load_place is None or trim_place is None:
            return math.nan
        speed_cell, speed_share = speed_place
        load_cell, load_share = load_place
        trim_cell, trim_share = trim_place

        cell = (speed_cell * self._load_cell_count + load_cell) * self._trim_cell_count + trim_cell
        if not self._cell_has_no_hole[cell]:
            # A point on a face of the cell does not depend on the nodes of the opposite face.
            speed_nodes = _nodes_used(speed_cell, speed_share)
            load_nodes = _nodes_used(load_cell, load_share)
            trim_nodes = _nodes_used(trim_cell, trim_share)
            if not self._node_is_known[speed_nodes, load_nodes, trim_nodes].all():
                return math.nan

        # Step 1, by Horner's rule. Each coefficient is a list of the four corners.
        c0, c1, c2, c3 = self._cell_cubics[:, cell].tolist()
        share = speed_share
        light_head = math.exp(c0[0] + share * (c1[0] + share * (c2[0] + share * c3[0])))
        light_stern = math.exp(c0[1] + share * (c1[1] + share * (c2[1] + share * c3[1])))
        deep_head = math.exp(c0[2] + share * (c1[2] + share * (c2[2] + share * c3[2])))
        deep_stern = math.exp(c0[3] + share * (c1[3] + share * (c2[3] + share * c3[3])))

        # Step 2.
        light = light_head + trim_share * (light_stern - light_head)
        deep = deep_head + trim_share * (deep_stern - deep_head)
        return light * (1 - load_share) + deep * load_share

    def curve(self, speed_kn: float, load: float) -> Floats:
        """Return the value at each of `trims_m`, as [trim]."""
        speed_place = self._log_speed_axis.locate(math.log(speed_kn)) if speed_kn > 0 else None
        load_place = self._load_axis.locate(load)
        if speed_place is None or load_place is None:
            return np.full(len(self.trims_m), np.nan)
        speed_cell, speed_share = speed_place
        load_cell, deep_weight = load_place
        light_weight = 1 - deep_weight

        squared = speed_share * speed_share
        powers_of_share = np.array((1.0, speed_share, squared, squared * speed_share))
        # [light or deep, trim]
        log_values = self._curve_cubics[speed_cell, load_cell : load_cell + 2].dot(powers_of_share)
        curve: Floats = np.array((light_weight, deep_weight)).dot(np.exp(log_values))

        is_on_speed_node = speed_share < ON_NODE or speed_share > 1 - ON_NODE
        is_on_load_node = deep_weight < ON_NODE or light_weight < ON_NODE
        # The dot product is a fast test for a NaN anywhere in the curve.
        if (is_on_speed_node or is_on_load_node) and math.isnan(curve.dot(curve)):
            # A hole beside a node must not hide the node. `many` takes care of that.
            return self.many(speed_kn, load, self.trims_m)
        return curve

    def many(self, speed_kn: Values, load: Values, trim_m: Values) -> Floats:
        """Return the value at many points, in the shape to which the arguments broadcast."""
        # The iterator broadcasts the three inputs, allocates the result, and cuts all into chunks.
        with np.nditer(
            [np.asarray(speed_kn), np.asarray(load), np.asarray(trim_m), None],
            flags=["external_loop", "buffered", "zerosize_ok"],
            op_flags=[["readonly"], ["readonly"], ["readonly"], ["writeonly", "allocate"]],
            op_dtypes=[np.float64] * 4,
            buffersize=_POINTS_PER_CHUNK,
        ) as chunks:
            with np.errstate(all="ignore"):
                for speeds_kn, loads, trims_m, out in chunks:
                    self._interpolate_chunk(speeds_kn, loads, trims_m, out)
            return chunks.operands[3]

    def _interpolate_chunk(
        self, speeds_kn: Floats, loads: Floats, trims_m: Floats, out: Floats
    ) -> None:
        """Write the value at each point into `out`. All four arrays are [point]."""
        speed_cells, speed_shares = self._log_speed_axis.locate_all(np.log(speeds_kn))
        load_cells, load_shares = self._load_axis.locate_all(loads)
        trim_cells, trim_shares = self._trim_axis.locate_all(trims_m)
        cells = (speed_cells * self._load_cell_count + load_cells) * self._trim_cell_count
        cells += trim_cells

        # Step 1, by Horner's rule. The arrays are [point, corner], and are changed in place.
        corner_shares = speed_shares.repeat(_CORNERS).reshape(-1, _CORNERS)
        log_values = self._cell_cubics[3].take(cells, axis=0, mode="clip")
        for coefficient in (2, 1, 0):
            log_values *= corner_shares
            log_values += self._cell_cubics[coefficient].take(cells, axis=0, mode="clip")
        light_head, light_stern, deep_head, deep_stern = np.exp(log_values, out=log_values).T

        # Step 2.
        head = _interpolate_linearly(light_head, deep_head, load_shares)
        stern = _interpolate_linearly(light_stern, deep_stern, load_shares)
        values = _interpolate_linearly(head, stern, trim_shares)
        np.multiply(values, self._nan_if_hole.take(cells, mode="clip"), out=out)

        # The points inside a cell are now done. The others have a share of 0 or 1 (on a face of
        # the cell), or a share below 0 or above 1 (beyond the margin).
        from_middle = np.maximum(np.abs(speed_shares - 0.5), np.abs(load_shares - 0.5))
        from_middle = np.maximum(from_middle, np.abs(trim_shares - 0.5))
        outer_points = np.flatnonzero(from_middle >= 0.5 - ON_NODE)
        is_on_face = from_middle[outer_points] <= 0.5 + ON_NODE
        beyond_margin = outer_points[~is_on_face]
        out[beyond_margin] = np.nan

        # A point on a face of a cell with a hole keeps its value if the hole is not on that face.
        near_hole = outer_points[is_on_face & np.isnan(out[outer_points])]
        if len(near_hole):
            is_known = self._are_all_known(
                _end_nodes_used(speed_cells[near_hole], speed_shares[near_hole]),
                _end_nodes_used(load_cells[near_hole], load_shares[near_hole]),
                _end_nodes_used(trim_cells[near_hole], trim_shares[near_hole]),
            )
            out[near_hole] = np.where(is_known, values[near_hole], np.nan)

    def _are_all_known(self, speed_nodes: Ints, load_nodes: Ints, trim_nodes: Ints) -> Bools:
        """Return, as [point], whether all eight combinations of a point's nodes have a value.

        Each argument is [first or last node, point].
        """
        _, load_count, trim_count = self._node_is_known.shape
        # [speed node, load node, 1, point]
        rows = speed_nodes[:, None, None] * load_count + load_nodes[:, None]
        # [speed node, load node, trim node, point]
        flat_indices = rows * trim_count + trim_nodes
        return np.asarray(self._node_is_known.take(flat_indices.reshape(8, -1)).all(axis=0))


def _range_of(nodes: Floats) -> tuple[float, float]:
    """Return the first and the last node, with an allowance for rounding."""
    return float(nodes[0]) - _EDGE_ROUNDING, float(nodes[-1]) + _EDGE_ROUNDING


def _cubics_over_speed(log_speeds: Floats, log_values: Floats) -> tuple[Floats, Bools]:
    """Return the cubic of each speed cell, and whether each node has a value.

    `log_values` is [speed, load, trim]. `log_speeds` has two more speeds, the ends of the margin.
    In the margin, the curve goes straight on, which in log-log is a power law.
    The results include the margin: [speed cell, load, trim, coefficient] and [speed, load, trim].
    """
    slopes = pchip.slopes(log_speeds[1:-1], log_values)
    slopes = np.nan_to_num(slopes, nan=_DEFAULT_SPEED_EXPONENT)
    slowest = log_values[:1] + slopes[:1] * (log_speeds[0] - log_speeds[1])
    fastest = log_values[-1:] + slopes[-1:] * (log_speeds[-1] - log_speeds[-2])
    log_values = np.concatenate([slowest, log_values, fastest])
    slopes = np.concatenate([slopes[:1], slopes, slopes[-1:]])
    # A hole counts as zero in the cubics. A NaN would also spoil the points that give it no weight.
    cubics = pchip.cubics(log_speeds, np.nan_to_num(log_values), slopes)
    return cubics, ~np.isnan(log_values)


def _corners_of_cells(by_node: Floats | Bools) -> list[Floats | Bools]:
    """Split [speed cell, load, trim, ...] into four of [speed cell, load cell, trim cell, ...]."""
    light_head = by_node[:, :-1, :-1]
    light_stern = by_node[:, :-1, 1:]
    deep_head = by_node[:, 1:, :-1]
    deep_stern = by_node[:, 1:, 1:]
    return [light_head, light_stern, deep_head, deep_stern]


def _interpolate_linearly(start: Floats, end: Floats, share: Floats) -> Floats:
    """Return start + share * (end - start), with only one new array. All are [point]."""
    values = end - start
    values *= share
    values += start
    return values


def _nodes_used(cell: int, share: float) -> slice:
    """Return the nodes that a point depends on: both nodes of its cell, or the one it lies on."""
    first = cell + 1 if share > 1 - ON_NODE else cell
    last = cell + 1 if share > ON_NODE else cell
    return slice(first, last + 1)


def _end_nodes_used(cells: Ints, shares: Floats) -> Ints:
    """Return `_nodes_used` for arrays of [point], as [first or last node, point]."""
    first = cells + (shares > 1 - ON_NODE)
    last = cells + (shares > ON_NODE)
    return np.stack([first, last])
