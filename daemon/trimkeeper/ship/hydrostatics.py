"""The hydrostatic table: midship draught, LCB and KM, by displacement and trim.

Values are found by bilinear interpolation. The same table is read backwards to find the
displacement from a draught, and the trim from an LCG. `axis.py` explains cells and shares.

The table has the same margin as the power table, and beyond that the answer is NaN. The methods
named `extended_...` also answer there. Their rough values serve to raise an alarm.
"""

import math

import numpy as np

from trimkeeper.ship.axis import (
    ON_NODE,
    Axis,
    Floats,
    Values,
    extend_nodes,
    extend_values,
    is_on_axis,
)
from trimkeeper.ship.power_table import LOAD_MARGIN_SHARE, load_margin_ends, trim_margin_ends

# The columns, all in metres: draught amidships, LCB from the aft perpendicular, and transverse KM.
DRAUGHT, LCB, KMT = range(3)

# A straight line from the table would give a negative displacement for a very small draught.
_MIN_DISPLACEMENT_T = 1.0
# A trim that is calculated from an LCG may be outside the table by this share of a cell. Chosen.
_TRIM_ROUNDING_SHARE = 1e3 * ON_NODE


class Hydrostatics:
    """Interpolates `values` [column, displacement, trim], in metres.

    Both axes are in rising order. KM is NaN where it is not known.
    """

    def __init__(self, displacements_t: Floats, trims_m: Floats, values: Floats) -> None:
        self.displacements_t = displacements_t
        self.trims_m = trims_m
        self.values = values

        load_ends_t = load_margin_ends(displacements_t)
        trim_ends_m = trim_margin_ends(trims_m)
        self._load_axis = Axis(extend_nodes(displacements_t, load_ends_t))
        self._trim_axis = Axis(extend_nodes(trims_m, trim_ends_m))
        grid_m = extend_values(values, displacements_t, load_ends_t, axis=1)
        self._grid_m = extend_values(grid_m, trims_m, trim_ends_m, axis=2)
        # For a single point, lists are faster than an array.
        self._grid_lists_m: list[list[list[float]]] = self._grid_m.tolist()

        self.curve_trims_m = self._trim_axis.nodes
        """The table's trims, and the two ends of the margin."""
        self.level_trim_m = float(np.clip(0.0, trims_m[0], trims_m[-1]))
        """The trim in the table's range that is nearest to even keel."""

    def at(self, column: int, displacement_t: float, trim_m: float) -> float:
        """Return the value of a column at one point, in metres."""
        load_place = self._load_axis.locate(displacement_t)
        trim_place = self._trim_axis.locate(trim_m)
        if load_place is None or trim_place is None:
            return math.nan
        load_cell, load_share = load_place
        trim_cell, trim_share = trim_place
        light_row, deep_row = self._grid_lists_m[column][load_cell : load_cell + 2]
        light_m = light_row[trim_cell] * (1 - trim_share) + light_row[trim_cell + 1] * trim_share
        deep_m = deep_row[trim_cell] * (1 - trim_share) + deep_row[trim_cell + 1] * trim_share
        return light_m * (1 - load_share) + deep_m * load_share

    def many(self, column: int, displacement_t: Values, trim_m: Values) -> Floats:
        """Return a column at many points, in metres. The two arguments broadcast together."""
        loads_t = np.asarray(displacement_t, float)
        trims_m = np.asarray(trim_m, float)
        if loads_t.size == trims_m.size == 1:
            value_m = self.at(column, loads_t.item(), trims_m.item())
            return np.array(value_m, ndmin=max(loads_t.ndim, trims_m.ndim))

        loads_t, trims_m = np.broadcast_arrays(loads_t, trims_m)
        load_cells, load_shares = self._load_axis.locate_all(loads_t.ravel())
        trim_cells, trim_shares = self._trim_axis.locate_all(trims_m.ravel())
        grid_m = self._grid_m[column]
        light_m = grid_m[load_cells, trim_cells] * (1 - trim_shares)
        light_m += grid_m[load_cells, trim_cells + 1] * trim_shares
        deep_m = grid_m[load_cells + 1, trim_cells] * (1 - trim_shares)
        deep_m += grid_m[load_cells + 1, trim_cells + 1] * trim_shares
        values_m = light_m + load_shares * (deep_m - light_m)
        is_in_table = is_on_axis(load_shares) & is_on_axis(trim_shares)
        return np.where(is_in_table, values_m, np.nan).reshape(loads_t.shape)

    def curve(self, column: int, displacement_t: float) -> Floats | None:
        """Return a column at each of `curve_trims_m`, or None outside the table."""
        load_place = self._load_axis.locate(displacement_t)
        if load_place is None:
            return None
        cell, share = load_place
        weights = np.array((1 - share, share))
        return np.asarray(weights.dot(self._grid_m[column, cell : cell + 2]))

    def draught_m(self, displacement_t: float, trim_m: float) -> float:
        """Return the draught amidships."""
        return self.at(DRAUGHT, displacement_t, trim_m)

    def displacement_t(self, draught_mid_m: float, trim_m: float) -> float:
        """Return the displacement at which the ship has this draught and trim."""
        trim_place = self._trim_axis.locate(trim_m)
        if trim_place is None:
            return math.nan
        cell, share = trim_place
        weights = np.array((1 - share, share))
        draughts_m = self._grid_m[DRAUGHT, :, cell : cell + 2].dot(weights)
        loads_t = self._load_axis.nodes
        return float(np.interp(draught_mid_m, draughts_m, loads_t, left=math.nan, right=math.nan))

    def many_displacements_t(self, draughts_mid_m: Floats, trims_m: Floats) -> Floats:
        """Return `displacement_t` for many points. The arguments and the result are [point]."""
        trim_cells, trim_shares = self._trim_axis.locate_all(trims_m)
        by_trim_m = self._grid_m[DRAUGHT].T
        # [point, displacement]: the draughts at each point's trim.
        curves_m = by_trim_m[trim_cells] * (1 - trim_shares[:, None])
        curves_m += by_trim_m[trim_cells + 1] * trim_shares[:, None]

        # Each curve rises, so the number of inner nodes below the draught is its cell.
        load_cells = (curves_m[:, 1:-1] <= draughts_mid_m[:, None]).sum(axis=1)
        points = np.arange(len(load_cells))
        light_m = curves_m[points, load_cells]
        deep_m = curves_m[points, load_cells + 1]
        load_shares = (draughts_mid_m - light_m) / (deep_m - light_m)

        light_t = self._load_axis.nodes[load_cells]
        deep_t = self._load_axis.nodes[load_cells + 1]
        is_in_table = is_on_axis(load_shares) & is_on_axis(trim_shares)
        return np.where(is_in_table, light_t + load_shares * (deep_t - light_t), np.nan)

    def trim_m(self, displacement_t: Floats, lcg_m: Floats) -> Floats:
        """Return the trim at which LCB equals LCG. The arguments and the result are [loading]."""
        load_cells, load_shares = self._load_axis.locate_all(displacement_t)
        # [loading, trim]: the LCB at each loading's displacement.
        curves_m = self._grid_m[LCB, load_cells] * (1 - load_shares[:, None])
        curves_m += self._grid_m[LCB, load_cells + 1] * load_shares[:, None]

        # B moves aft with trim, so the number of inner nodes with B forward of G is the cell.
        trim_cells = (curves_m[:, 1:-1] >= lcg_m[:, None]).sum(axis=1)
        loadings = np.arange(len(trim_cells))
        forward_lcb_m = curves_m[loadings, trim_cells]
        aft_lcb_m = curves_m[loadings, trim_cells + 1]
        trim_shares = (forward_lcb_m - lcg_m) / (forward_lcb_m - aft_lcb_m)

        lower_m = self._trim_axis.nodes[trim_cells]
        upper_m = self._trim_axis.nodes[trim_cells + 1]
        trims_m = lower_m + np.clip(trim_shares, 0, 1) * (upper_m - lower_m)
        trim_is_in_table = np.abs(trim_shares - 0.5) <= 0.5 + _TRIM_ROUNDING_SHARE
        return np.where(is_on_axis(load_shares) & trim_is_in_table, trims_m, np.nan)

    def nearest_t(self, displacement_t: float) -> float:
        """Return the nearest displacement in the table, without its margin. NaN gives the first."""
        lightest_t = self.displacements_t.item(0)
        heaviest_t = self.displacements_t.item(-1)
        if displacement_t > lightest_t:
            return min(displacement_t, heaviest_t)
        return lightest_t

    def tonnes_per_m(self, displacement_t: float) -> float:
        """Return the weight that sinks the ship by one metre (100 TPC), near this displacement.

        It is a central difference, whose step is small enough to stay inside the margin.
        """
        nearest_t = self.nearest_t(displacement_t)
        light_t = nearest_t * (1 - LOAD_MARGIN_SHARE / 2)
        deep_t = nearest_t * (1 + LOAD_MARGIN_SHARE / 2)
        light_m = self.draught_m(light_t, self.level_trim_m)
        deep_m = self.draught_m(deep_t, self.level_trim_m)
        return (deep_t - light_t) / (deep_m - light_m)

    def moment_per_m(self, displacement_t: float) -> float:
        """Return the moment in t.m that trims the ship by one metre (100 MCT).

        It is displacement * (shift of LCB) / (change of trim), over the whole range of trim.
        """
        nearest_t = self.nearest_t(displacement_t)
        lowest_trim_m: float = self.curve_trims_m.item(0)
        highest_trim_m: float = self.curve_trims_m.item(-1)
        shift_m = self.at(LCB, nearest_t, lowest_trim_m) - self.at(LCB, nearest_t, highest_trim_m)
        return nearest_t * shift_m / (highest_trim_m - lowest_trim_m)

    def _nearest_point(self, displacement_t: float, trim_m: float) -> tuple[float, float]:
        """Return the nearest displacement and trim at which the table answers."""
        loads_t = self._load_axis.nodes
        trims_m = self._trim_axis.nodes
        nearest_t = min(max(displacement_t, loads_t.item(0)), loads_t.item(-1))
        nearest_trim_m = min(max(trim_m, trims_m.item(0)), trims_m.item(-1))
        return nearest_t, nearest_trim_m

    def extended_draught_m(self, displacement_t: float, trim_m: float) -> float:
        """Return `draught_m`, with linear extrapolation over displacement beyond the table."""
        nearest_t, nearest_trim_m = self._nearest_point(displacement_t, trim_m)
        sinkage_m = (displacement_t - nearest_t) / self.tonnes_per_m(nearest_t)
        return self.draught_m(nearest_t, nearest_trim_m) + sinkage_m

    def extended_displacement_t(self, draught_mid_m: float, trim_m: float) -> float:
        """Return `displacement_t`, with linear extrapolation over draught beyond the table."""
        trim_m = float(np.clip(trim_m, self.curve_trims_m[0], self.curve_trims_m[-1]))
        lightest_m = self.draught_m(self._load_axis.nodes.item(0), trim_m)
        deepest_m = self.draught_m(self._load_axis.nodes.item(-1), trim_m)
        nearest_m = min(max(draught_mid_m, lightest_m), deepest_m)
        nearest_t = self.displacement_t(nearest_m, trim_m)
        beyond_t = (draught_mid_m - nearest_m) * self.tonnes_per_m(nearest_t)
        return max(nearest_t + beyond_t, _MIN_DISPLACEMENT_T)

    def extended_km_m(self, displacement_t: float, trim_m: float) -> float:
        """Return KM. Beyond the table, return the KM at its edge."""
        return self.at(KMT, *self._nearest_point(displacement_t, trim_m))

    def extended_lcb_m(self, displacement_t: float, trim_m: float) -> float:
        """Return the LCB, with linear extrapolation over trim. It inverts `extended_trim_m`."""
        nearest_t, nearest_trim_m = self._nearest_point(displacement_t, trim_m)
        lcb_m = self.at(LCB, nearest_t, nearest_trim_m)
        if trim_m == nearest_trim_m:
            return lcb_m
        lowest_trim_m: float = self.curve_trims_m.item(0)
        highest_trim_m: float = self.curve_trims_m.item(-1)
        shift_m = self.at(LCB, nearest_t, highest_trim_m) - self.at(LCB, nearest_t, lowest_trim_m)
        lcb_per_m_of_trim = shift_m / (highest_trim_m - lowest_trim_m)
        return lcb_m + (trim_m - nearest_trim_m) * lcb_per_m_of_trim

    def extended_trim_m(self, displacement_t: float, lcg_m: float) -> float:
        """Return `trim_m` for one loading, with linear extrapolation over LCG beyond the table."""
        nearest_t, _ = self._nearest_point(displacement_t, 0.0)
        lcbs_m = self.curve(LCB, nearest_t)
        if lcbs_m is None:
            return math.nan
        trims_m = self.curve_trims_m
        # np.interp needs a rising curve, and the LCB falls with trim.
        nearest_trim_m = np.interp(-lcg_m, -lcbs_m, trims_m)
        nearest_lcg_m = min(max(lcg_m, lcbs_m[-1]), lcbs_m[0])
        beyond_m = (lcg_m - nearest_lcg_m) * (trims_m[-1] - trims_m[0]) / (lcbs_m[-1] - lcbs_m[0])
        return float(nearest_trim_m + beyond_m)
