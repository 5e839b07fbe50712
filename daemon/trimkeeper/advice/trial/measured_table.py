"""Stores the curves that trials have measured, and applies them to a ship's power table."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from msgspec import Struct

from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.model import Ship
from trimkeeper.ship.power_table import PowerTable

# The widest steps of a measured table's axes. They are smaller than the range that one trial
# covers. Those of speed and load are differences of natural logarithms.
_MAX_SPEED_STEP = 0.065
_MAX_LOAD_STEP = 0.045
_MAX_TRIM_STEP_M = 0.25
# A gap of exactly one step must not be split because of rounding.
_ROUNDING = 1e-6


class MeasuredCurve(Struct, frozen=True, array_like=True):
    """The measured power over trim, at one node of speed and load."""

    speed: int
    """An index into the table's speeds."""
    load: int
    """An index into the table's loads."""
    share: float
    """The weight of this curve against the original table's shape, from 0 to 1."""
    against_m: float
    """The reference trim."""
    tried_m: tuple[float, float]
    """The range of trims that the trials cover."""
    percent: list[float]
    """The power at each of the table's trims against that at the reference trim, in log percent."""
    proven: bool = True
    """False if the curve has a saving that is only likely."""


class MeasuredTable(Struct, frozen=True):
    """The curves from a number of `trials`, on axes that are finer than the original table's."""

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
            has_speed = 0 <= curve.speed < len(self.speeds_kn)
            has_load = 0 <= curve.load < len(self.loads)
            has_all_trims = len(curve.percent) == len(self.trims_m)
            if not (has_speed and has_load and has_all_trims):
                raise ValueError("a curve of the measured table does not fit its axes")

    def applied_to(self, ship: Ship) -> Ship:
        """Return the ship with these curves in its power table.

        The power at each curve's reference trim stays as it is, and so do the table's holes.
        """
        trims_m = np.array(self.trims_m)
        axes = (np.array(self.speeds_kn), np.array(self.loads), trims_m)
        # The nodes, and the next three arrays, are [speed, load, trim].
        nodes = np.meshgrid(*axes, indexing="ij")
        original_kw = ship.power.many(*nodes)
        factors = np.ones(original_kw.shape)
        is_measured = _measured_before(ship, *axes)
        for curve in self.curves:
            node = (curve.speed, curve.load)
            known = np.isfinite(original_kw[node])
            if not known.any():
                continue
            factors[node] = self._power_factors(ship, curve, original_kw[node])
            if curve.share == 1 and curve.proven:
                lowest_m, highest_m = curve.tried_m
                is_measured[node] |= known & (trims_m >= lowest_m) & (trims_m <= highest_m)

        power = PowerTable(*axes, original_kw * factors)
        resistance = None
        if ship.resistance:
            resistance = PowerTable(*axes, ship.resistance.many(*nodes) * factors)
        return replace(ship, power=power, resistance=resistance, tried=is_measured)

    def _power_factors(self, ship: Ship, curve: MeasuredCurve, original_kw: Floats) -> Floats:
        """Return the factors [trim] for one node's `original_kw` [trim].

        The new power is a weighted geometric mean: original^(1 - share) * measured^share.
        """
        trims_m = np.array(self.trims_m)
        percent = np.array(curve.percent)
        from_reference_m = np.abs(trims_m - curve.against_m)
        reference = int(np.where(np.isfinite(original_kw), from_reference_m, np.inf).argmin())

        # A trial keeps the displacement constant. In a table by draught, the displacement changes
        # with the trim. So each trim is compared with the reference trim at its own displacement.
        displacements_t = ship.displacements_t(float(self.loads[curve.load]), trims_m)
        speed_kn = self.speeds_kn[curve.speed]
        reference_kw = ship.brake_power_kw(speed_kn, displacements_t, trims_m[reference])
        reference_kw = np.where(np.isnan(reference_kw), original_kw[reference], reference_kw)
        measured_kw = reference_kw * np.exp((percent - percent[reference]) / 100)
        return np.asarray((measured_kw / original_kw) ** curve.share)


def _measured_before(ship: Ship, speeds_kn: Floats, loads: Floats, trims_m: Floats) -> Bools:
    """Return, as [speed, load, trim], whether the nearest node of the ship's table is measured."""
    if ship.tried is None:
        return np.zeros((len(speeds_kn), len(loads), len(trims_m)), bool)

    def nearest(new_axis: Floats, old_axis: Floats) -> Ints:
        return np.asarray(np.abs(new_axis[:, None] - old_axis).argmin(axis=1))

    nodes = np.ix_(
        nearest(speeds_kn, ship.power.speeds_kn),
        nearest(loads, ship.power.loads),
        nearest(trims_m, ship.power.trims_m),
    )
    return ship.tried[nodes]


def _subdivided(nodes: Floats, gaps: Floats, max_gap: float) -> Floats:
    """Return an axis [node] with evenly spaced new nodes in each of its wide `gaps` [node - 1]."""
    part_counts = np.ceil(gaps / max_gap - _ROUNDING).astype(int).tolist()
    new_nodes = [
        np.linspace(lower, upper, parts + 1)[1:-1].round(2)
        for (lower, upper), parts in zip(pairwise(nodes), part_counts, strict=True)
    ]
    return np.unique(np.concatenate([nodes, *new_nodes]))


def finer_axes(table: PowerTable) -> tuple[Floats, Floats, Floats]:
    """Return the table's speeds, loads and trims, with more nodes where they are far apart."""
    return (
        _subdivided(table.speeds_kn, np.diff(np.log(table.speeds_kn)), _MAX_SPEED_STEP),
        _subdivided(table.loads, np.diff(np.log(table.loads)), _MAX_LOAD_STEP),
        _subdivided(table.trims_m, np.diff(table.trims_m), _MAX_TRIM_STEP_M),
    )
