"""The curves that trials have measured, as they are stored, and the ship that has them in her
table.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from msgspec import Struct

from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import Ship
from trimkeeper.ship.power_table import PowerTable

# Fine enough to hold what a trial covers. Speed and load are as logarithms.
_SPEED_STEP, _LOAD_STEP, _TRIM_STEP_M = 0.065, 0.045, 0.25


class MeasuredCurve(Struct, frozen=True, array_like=True):
    """At one node of speed and load: power at each trim against that at `against_m`, in percent as
    a logarithm.

    It replaces this `share` of the table's own shape. The node counts as measured only where that
    is all of it, and any saving in it is `proven`.
    """

    speed: int
    load: int
    share: float
    against_m: float
    tried_m: tuple[float, float]
    percent: list[float]
    proven: bool = True


class MeasuredTable(Struct, frozen=True):
    trials: int
    speeds_kn: list[float]
    loads: list[float]
    trims_m: list[float]
    curves: list[MeasuredCurve]

    def __post_init__(self) -> None:
        for axis in (self.speeds_kn, self.loads, self.trims_m):
            if any(lower >= higher for lower, higher in pairwise(axis)):
                raise ValueError("an axis of the measured table is out of order")
        for curve in self.curves:
            is_on_the_axes = 0 <= curve.speed < len(self.speeds_kn) and 0 <= curve.load < len(
                self.loads
            )
            if not is_on_the_axes or len(curve.percent) != len(self.trims_m):
                raise ValueError("a curve of the measured table does not fit its axes")

    def applied_to(self, ship: Ship) -> Ship:
        """The level of her power stays, and so do the table's holes."""
        axes = speeds_kn, loads, trims_m = (
            np.array(self.speeds_kn),
            np.array(self.loads),
            np.array(self.trims_m),
        )
        nodes = np.meshgrid(*axes, indexing="ij")
        old_kw = ship.power.many(*nodes)
        factors, tried = np.ones(old_kw.shape), np.zeros(old_kw.shape, bool)
        if ship.tried is not None:
            olds = (ship.power.speeds_kn, ship.power.loads, ship.power.trims_m)
            nearest = (
                np.abs(new[:, None] - old).argmin(axis=1)
                for new, old in zip(axes, olds, strict=True)
            )
            tried = ship.tried[np.ix_(*nearest)]
        for curve in self.curves:
            node, percent = (curve.speed, curve.load), np.array(curve.percent)
            if not (known := np.isfinite(old_kw[node])).any():
                continue
            # Trials hold the displacement, which at one mean draught changes with trim.
            level = int(np.where(known, np.abs(trims_m - curve.against_m), np.inf).argmin())
            displacements_t = ship.displacements_t(float(loads[curve.load]), trims_m)
            level_kw = ship.brake_power_kw(speeds_kn[curve.speed], displacements_t, trims_m[level])
            level_kw = np.where(np.isnan(level_kw), old_kw[node][level], level_kw)
            factors[node] = (
                level_kw * np.exp((percent - percent[level]) / 100) / old_kw[node]
            ) ** curve.share
            if curve.share == 1 and curve.proven:
                tried[node] |= known & (trims_m >= curve.tried_m[0]) & (trims_m <= curve.tried_m[1])
        resistance = ship.resistance and PowerTable(*axes, ship.resistance.many(*nodes) * factors)
        return replace(
            ship, power=PowerTable(*axes, old_kw * factors), resistance=resistance, tried=tried
        )


def _split(nodes: Floats, widths: Floats, step: float) -> Floats:
    counts = np.ceil(widths / step - 1e-6).astype(int).tolist()
    between = [
        np.linspace(*ends, count + 1)[1:-1].round(2)
        for ends, count in zip(pairwise(nodes), counts, strict=True)
    ]
    return np.unique(np.concatenate([nodes, *between]))


def finer_axes(table: PowerTable) -> tuple[Floats, Floats, Floats]:
    """The table's own nodes, and more where they lie far apart."""
    return (
        _split(table.speeds_kn, np.diff(np.log(table.speeds_kn)), _SPEED_STEP),
        _split(table.loads, np.diff(np.log(table.loads)), _LOAD_STEP),
        _split(table.trims_m, np.diff(table.trims_m), _TRIM_STEP_M),
    )
