"""The trim advice for thousands of moments at once, as far as a log stores it. An import needs
that.

It follows `advise_trim` step by step, and a test compares the two. Each array has one value for
each moment.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trimkeeper.advice.trim import LEAST_SAVING_PERCENT, NEAR_THE_ALLOWED_M, UNTRIED_M
from trimkeeper.ship.allowed_trims import allowed_trims_m
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.hydrostatics import DRAUGHT
from trimkeeper.ship.model import MOST_GAIN_PERCENT, Ship, is_flat

# The allowed trims are calculated at steps of this share of the greatest displacement: a millimetre
# of draught or less.
_STEP_SHARE = 5e-5
_ON_A_LIMIT_M = 1e-9


class ManyAdvices(NamedTuple):
    is_in_the_table: Bools
    is_given: Bools
    is_at_the_optimum: Bools
    saving_is_doubted: Bools
    columns: dict[str, np.ndarray]
    """By the name of a column of the log. They are NaN or None where no advice is given."""


class ManyTrims:
    """The weather is taken as unknown, and the ship as without containers."""

    def __init__(self, ship: Ship) -> None:
        self._ship = ship
        self._step_t = _STEP_SHARE * float(ship.hydrostatics.displacements_t[-1])
        self._limits_at_step_m = lru_cache(None)(self._limits_m)

    def advise(self, speeds_kn: Floats, displacements_t: Floats, trims_m: Floats) -> ManyAdvices:
        ship = self._ship
        now_kw = ship.brake_power_kw(speeds_kn, displacements_t, trims_m)
        is_in_the_table = np.isfinite(
            now_kw + ship.hydrostatics.many(DRAUGHT, displacements_t, trims_m)
        )
        least_m, greatest_m = self._advisable_trims_m(
            np.where(is_in_the_table, displacements_t, 0.0), trims_m
        )

        # Between nodes the power only rises or falls, so the least is at a node or at a limit.
        nodes_m = np.broadcast_to(ship.power.trims_m, (len(trims_m), len(ship.power.trims_m)))
        options_m = np.column_stack([nodes_m, least_m, greatest_m, np.zeros(len(trims_m))])
        options_kw = ship.brake_power_kw(speeds_kn[:, None], displacements_t[:, None], options_m)
        curves_kw = options_kw[:, :-3]
        even_keel_kw = options_kw[:, -1]
        best_m = _best_trims_m(options_m[:, :-1], options_kw[:, :-1], least_m, greatest_m)
        trim_is_unknown = self._trim_is_unknown(speeds_kn, displacements_t)
        best_m = np.where(
            trim_is_unknown & np.isfinite(best_m), np.clip(trims_m, least_m, greatest_m), best_m
        )
        best_kw = ship.brake_power_kw(speeds_kn, displacements_t, best_m)
        is_given = is_in_the_table & np.isfinite(best_kw)

        fuel_kg_h = ship.fuel_kg_h(now_kw).round(3)
        saving_kg_h = fuel_kg_h - ship.fuel_kg_h(best_kw).round(3)
        is_allowed = (trims_m >= least_m - NEAR_THE_ALLOWED_M) & (
            trims_m <= greatest_m + NEAR_THE_ALLOWED_M
        )
        is_settled = (100 * saving_kg_h < LEAST_SAVING_PERCENT * fuel_kg_h) & is_allowed
        was_tried, best_was_tried = self._tried(speeds_kn, displacements_t, best_m)
        gain_percent = 100 * (1 - np.fmin.reduce(curves_kw, axis=1) / even_keel_kw)
        saving_is_doubted = ship.gains_too_much & ~was_tried & (gain_percent > MOST_GAIN_PERCENT)

        figures = {
            "brake_power_kw": now_kw.round(2),
            "fuel_kg_h": fuel_kg_h,
            "even_keel_fuel_kg_h": ship.fuel_kg_h(even_keel_kw).round(3),
            "optimum_trim_m": best_m.round(3) + 0.0,
            "saving_kg_h": saving_kg_h.round(3),
        }
        columns = {name: np.where(is_given, values, np.nan) for name, values in figures.items()}
        evidence = np.array([None, "tested" if ship.tested else "estimated", "measured"], object)
        columns["evidence"] = evidence[is_given * (1 + best_was_tried)]
        is_at_the_optimum = is_given & is_settled & ~trim_is_unknown
        return ManyAdvices(
            is_in_the_table, is_given, is_at_the_optimum, is_given & saving_is_doubted, columns
        )

    def _limits_m(self, step: int) -> tuple[float, float, float]:
        """Return the least and the greatest trim, and the greatest in heavy weather."""
        displacement_t = step * self._step_t
        least_m, greatest_m = allowed_trims_m(self._ship, displacement_t)
        if least_m > greatest_m + _ON_A_LIMIT_M:
            return np.nan, np.nan, np.nan
        if not self._ship.has_heavy_weather_limit:
            return least_m, greatest_m, greatest_m
        return least_m, greatest_m, allowed_trims_m(self._ship.in_heavy_weather, displacement_t)[1]

    def _advisable_trims_m(self, displacements_t: Floats, trims_m: Floats) -> tuple[Floats, Floats]:
        """As `advisable_trims_m`. Both are NaN where no trim is allowed."""
        steps, step_of_row = np.unique(
            (displacements_t / self._step_t).round().astype(int), return_inverse=True
        )
        limits_m = np.array([self._limits_at_step_m(step) for step in steps.tolist()])
        least_m, greatest_m, in_heavy_weather_m = limits_m[step_of_row].T
        return least_m, np.minimum(
            greatest_m, np.maximum.reduce([in_heavy_weather_m, trims_m, least_m])
        )

    def _level_loads(self, displacements_t: Floats) -> Floats:
        hydrostatics = self._ship.hydrostatics
        if self._ship.power_by_draught:
            return hydrostatics.many(DRAUGHT, displacements_t, hydrostatics.level_trim_m)
        return displacements_t

    def _trim_is_unknown(self, speeds_kn: Floats, displacements_t: Floats) -> Bools:
        if not self._ship.has_flat_curves:
            return np.zeros(len(speeds_kn), bool)
        table = self._ship.power
        return is_flat(
            table.many(
                speeds_kn[:, None], self._level_loads(displacements_t)[:, None], table.trims_m
            )
        )

    def _tried(
        self, speeds_kn: Floats, displacements_t: Floats, best_m: Floats
    ) -> tuple[Bools, Bools]:
        """Return whether trials have measured any trim at the nearest speed and load, and whether
        the best one.
        """
        if self._ship.tried is None:
            return np.zeros(len(best_m), bool), np.zeros(len(best_m), bool)
        table = self._ship.power
        speeds = np.abs(speeds_kn[:, None] - table.speeds_kn).argmin(axis=1)
        loads = np.abs(self._level_loads(displacements_t)[:, None] - table.loads).argmin(axis=1)
        tried = self._ship.tried[speeds, loads]
        low_m = np.where(tried, table.trims_m, np.inf).min(axis=1) - UNTRIED_M
        high_m = np.where(tried, table.trims_m, -np.inf).max(axis=1) + UNTRIED_M
        return np.asarray(tried.any(axis=1)), (low_m <= best_m) & (best_m <= high_m)


def _best_trims_m(
    options_m: Floats, options_kw: Floats, least_m: Floats, greatest_m: Floats
) -> Floats:
    """The options are by moment and trim.

    Of equal powers, the trim nearest to even keel is taken.
    """
    is_allowed = (options_m >= least_m[:, None] - _ON_A_LIMIT_M) & (
        options_m <= greatest_m[:, None] + _ON_A_LIMIT_M
    )
    allowed_kw = np.where(is_allowed & np.isfinite(options_kw), options_kw, np.inf)
    least_kw = allowed_kw.min(axis=1)
    best = np.where(allowed_kw == least_kw[:, None], np.abs(options_m), np.inf).argmin(axis=1)
    return np.where(np.isfinite(least_kw), options_m[np.arange(len(best)), best], np.nan)
