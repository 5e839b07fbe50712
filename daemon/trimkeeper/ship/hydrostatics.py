"""Midship draught, LCB and KM by displacement and trim, and the inverses that float a ship."""

import math

import numpy as np

from trimkeeper.ship.axis import ON_NODE, Axis, Floats, Values, extend, padded, within
from trimkeeper.ship.power_table import LOAD_MARGIN, TRIM_MARGIN_M

DRAUGHT, LCB, KMT = range(3)

# A straight line from the table would give a negative displacement for a very small draught.
_LEAST_DISPLACEMENT_T = 1.0


class Hydrostatics:
    """`values[column, displacement, trim]`, straight between nodes.

    KM is NaN where it is not known.
    """

    def __init__(self, displacements_t: Floats, trims_m: Floats, values: Floats) -> None:
        self.displacements_t, self.trims_m, self.values = displacements_t, trims_m, values
        load_ends = (
            displacements_t[0] * (1 - LOAD_MARGIN),
            displacements_t[-1] * (1 + LOAD_MARGIN),
        )
        trim_ends = (trims_m[0] - TRIM_MARGIN_M, trims_m[-1] + TRIM_MARGIN_M)
        self._load = Axis(padded(displacements_t, load_ends))
        self._trim = Axis(padded(trims_m, trim_ends))
        self._grid = extend(extend(values, displacements_t, load_ends, 1), trims_m, trim_ends, 2)
        self._lists: list[list[list[float]]] = self._grid.tolist()
        self.curve_trims_m = self._trim.nodes
        self.level_trim_m = float(np.clip(0.0, trims_m[0], trims_m[-1]))
        """As near to even keel as the table goes."""

    def many(self, column: int, displacement_t: Values, trim_m: Values) -> Floats:
        loads, trims = np.asarray(displacement_t, float), np.asarray(trim_m, float)
        if loads.size == trims.size == 1:
            return np.array(
                self.at(column, loads.item(), trims.item()), ndmin=max(loads.ndim, trims.ndim)
            )
        loads, trims = np.broadcast_arrays(loads, trims)
        (j, u), (k, v) = self._load.locate_all(loads.ravel()), self._trim.locate_all(trims.ravel())
        grid = self._grid[column]
        light, deep = (
            grid[j, k] * (1 - v) + grid[j, k + 1] * v,
            grid[j + 1, k] * (1 - v) + grid[j + 1, k + 1] * v,
        )
        return np.where(within(u) & within(v), light + u * (deep - light), np.nan).reshape(
            loads.shape
        )

    def curve(self, column: int, displacement_t: float) -> Floats | None:
        """A column at each of `curve_trims_m`."""
        if (place := self._load.locate(displacement_t)) is None:
            return None
        j, u = place
        return np.asarray(np.array((1 - u, u)).dot(self._grid[column, j : j + 2]))

    def draught_m(self, displacement_t: float, trim_m: float) -> float:
        return self.at(DRAUGHT, displacement_t, trim_m)

    def at(self, column: int, displacement_t: float, trim_m: float) -> float:
        place, trim = self._load.locate(displacement_t), self._trim.locate(trim_m)
        if place is None or trim is None:
            return math.nan
        (j, u), (k, v) = place, trim
        light, deep = self._lists[column][j : j + 2]
        return (light[k] * (1 - v) + light[k + 1] * v) * (1 - u) + (
            deep[k] * (1 - v) + deep[k + 1] * v
        ) * u

    def displacement_t(self, draught_mid_m: float, trim_m: float) -> float:
        if (trim := self._trim.locate(trim_m)) is None:
            return math.nan
        k, v = trim
        draughts = self._grid[DRAUGHT, :, k : k + 2].dot(np.array((1 - v, v)))
        return float(np.interp(draught_mid_m, draughts, self._load.nodes, math.nan, math.nan))

    def many_displacements_t(self, draughts_mid_m: Floats, trims_m: Floats) -> Floats:
        """`displacement_t` for each row."""
        k, v = self._trim.locate_all(trims_m)
        # The draught at each row's trim, by row and displacement.
        curves_m = (
            self._grid[DRAUGHT].T[k] * (1 - v[:, None]) + self._grid[DRAUGHT].T[k + 1] * v[:, None]
        )
        j = (curves_m[:, 1:-1] <= draughts_mid_m[:, None]).sum(axis=1)
        rows = np.arange(len(j))
        u = (draughts_mid_m - curves_m[rows, j]) / (curves_m[rows, j + 1] - curves_m[rows, j])
        loads_t = self._load.nodes
        return np.where(
            within(u) & within(v), loads_t[j] + u * (loads_t[j + 1] - loads_t[j]), np.nan
        )

    def extended_displacement_t(self, draught_mid_m: float, trim_m: float) -> float:
        """`displacement_t`, and straight on beyond the table: there it serves only to raise an
        alarm.
        """
        trim_m = float(np.clip(trim_m, self._trim.nodes[0], self._trim.nodes[-1]))
        least_m, greatest_m = (
            self.draught_m(end_t, trim_m) for end_t in self._load.nodes[[0, -1]].tolist()
        )
        inside_m = min(max(draught_mid_m, least_m), greatest_m)
        inside_t = self.displacement_t(inside_m, trim_m)
        return max(
            inside_t + (draught_mid_m - inside_m) * self.tonnes_per_m(inside_t),
            _LEAST_DISPLACEMENT_T,
        )

    def _nearest_point(self, displacement_t: float, trim_m: float) -> tuple[float, float]:
        """The displacement and the trim themselves where the table answers, and else its edge."""
        loads_t = self._load.nodes
        trims_m = self._trim.nodes
        return (
            min(max(displacement_t, loads_t.item(0)), loads_t.item(-1)),
            min(max(trim_m, trims_m.item(0)), trims_m.item(-1)),
        )

    def extended_draught_m(self, displacement_t: float, trim_m: float) -> float:
        """`draught_m`, and straight on beyond the table."""
        edge_t, edge_m = self._nearest_point(displacement_t, trim_m)
        return self.draught_m(edge_t, edge_m) + (displacement_t - edge_t) / self.tonnes_per_m(
            edge_t
        )

    def extended_km_m(self, displacement_t: float, trim_m: float) -> float:
        """KM, and beyond the table that of its edge."""
        return self.at(KMT, *self._nearest_point(displacement_t, trim_m))

    def extended_lcb_m(self, displacement_t: float, trim_m: float) -> float:
        """The LCB, and straight on beyond the table. It is the inverse of `extended_trim_m`."""
        edge_t, edge_m = self._nearest_point(displacement_t, trim_m)
        lcb_m = self.at(LCB, edge_t, edge_m)
        if trim_m == edge_m:
            return lcb_m
        bow_m: float = self.curve_trims_m.item(0)
        stern_m: float = self.curve_trims_m.item(-1)
        lcb_per_m_of_trim = (self.at(LCB, edge_t, stern_m) - self.at(LCB, edge_t, bow_m)) / (
            stern_m - bow_m
        )
        return lcb_m + (trim_m - edge_m) * lcb_per_m_of_trim

    def nearest_t(self, displacement_t: float) -> float:
        """The displacement itself where the table holds it, and else the table's end."""
        lightest_t, heaviest_t = self.displacements_t.item(0), self.displacements_t.item(-1)
        return min(displacement_t, heaviest_t) if displacement_t > lightest_t else lightest_t

    def tonnes_per_m(self, displacement_t: float) -> float:
        """The weight that sinks her a metre, near this displacement."""
        near_t = self.nearest_t(displacement_t)
        low_t, high_t = near_t * (1 - LOAD_MARGIN / 2), near_t * (1 + LOAD_MARGIN / 2)
        trim_m = self.level_trim_m
        return (high_t - low_t) / (self.draught_m(high_t, trim_m) - self.draught_m(low_t, trim_m))

    def moment_per_m(self, displacement_t: float) -> float:
        """The moment that trims her a metre, near this displacement."""
        near_t, bow_m, stern_m = (
            self.nearest_t(displacement_t),
            self.curve_trims_m.item(0),
            self.curve_trims_m.item(-1),
        )
        return (
            near_t
            * (self.at(LCB, near_t, bow_m) - self.at(LCB, near_t, stern_m))
            / (stern_m - bow_m)
        )

    def extended_trim_m(self, displacement_t: float, lcg_m: float) -> float:
        """`trim_m` for one loading, and straight on beyond the table: there it serves only to raise
        an alarm.
        """
        edge_t, _ = self._nearest_point(displacement_t, 0.0)
        lcb_m, trims = self.curve(LCB, edge_t), self.curve_trims_m
        if lcb_m is None:
            return math.nan
        beyond_m = lcg_m - min(max(lcg_m, lcb_m[-1]), lcb_m[0])
        return float(
            np.interp(-lcg_m, -lcb_m, trims)
            + beyond_m * (trims[-1] - trims[0]) / (lcb_m[-1] - lcb_m[0])
        )

    def trim_m(self, displacement_t: Floats, lcg_m: Floats) -> Floats:
        """The trim that brings B under G, for each row."""
        j, u = self._load.locate_all(displacement_t)
        lcb = self._grid[LCB, j] * (1 - u[:, None]) + self._grid[LCB, j + 1] * u[:, None]
        k = (lcb[:, 1:-1] >= lcg_m[:, None]).sum(axis=1)
        rows = np.arange(len(k))
        v = (lcb[rows, k] - lcg_m) / (lcb[rows, k] - lcb[rows, k + 1])
        trims = self._trim.nodes
        found = within(u) & (np.abs(v - 0.5) <= 0.5 + 1e3 * ON_NODE)
        return np.where(found, trims[k] + np.clip(v, 0, 1) * (trims[k + 1] - trims[k]), np.nan)
