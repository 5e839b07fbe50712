"""Ballast as columns of a linear program: tonnes into and out of each tank."""

import numpy as np

from trimkeeper.advice.program import Program
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.limits import checkable_displacements_t
from trimkeeper.ship.loading import FREE_SURFACE, UP, WEIGHT, Loading, tank_per_tonne
from trimkeeper.ship.model import Ship


def movable(ship: Ship, loading: Loading, ballast: Ballast) -> Bools:
    free = np.array([name not in ballast.locked for name in ship.tanks.names], bool) & ship.tanks.holding("ballast")
    if loading.weather:
        # A full or an empty tank gains a free surface as soon as it is pumped.
        free &= ship.tanks.slack(loading.levels_t)
    return np.asarray(np.isfinite(loading.levels_t) & free & (ship.spec.pump is not None))


def pump_kg_per_t(ship: Ship) -> float:
    pump = ship.spec.pump
    return pump.power_kw * pump.sfoc_g_kwh / 1000 / pump.rate_t_h if pump else 0.0


class TankModel:
    """`surfaces` says which tanks the program takes as slack, at a binary column or three for each:

    `unchanged` those that are now, `touched` also all that are pumped, `final` those that end part full.
    """

    def __init__(
        self,
        program: Program,
        ship: Ship,
        loading: Loading,
        ballast: Ballast,
        hours: float,
        surfaces: str = "unchanged",
    ) -> None:
        tanks, free = ship.tanks, movable(ship, loading, ballast)
        self._levels_t = levels_t = np.where(free, loading.levels_t, 0.0)
        self._room_t = room_t = np.where(free, np.maximum(tanks.capacity_t - levels_t, 0), 0.0)
        self.into, self.out_of = program.variables(len(free), room_t), program.variables(len(free), levels_t)
        most_t = hours * ship.spec.pump.rate_t_h if ship.spec.pump else 0.0
        pumped = program.variables(1, most_t, pump_kg_per_t(ship))
        for side in (self.into, self.out_of):
            program.require([(pumped, 1.0), (side, -1.0)], low=0)
        # What can be checked at the start must stay so; 0.5 t allows for rounding.
        now_t, (least_t, greatest_t) = loading.sums[WEIGHT], checkable_displacements_t(ship, loading)
        lightest_t = -min(levels_t.sum(), most_t, max(now_t - least_t - 0.5, 0)) * ballast.discharge
        heaviest_t = min(room_t.sum(), most_t, max(greatest_t - now_t - 0.5, 0)) * ballast.intake
        program.require([(self.into, 1.0), (self.out_of, -1.0)], lightest_t, heaviest_t)
        self.reach_t = (now_t + lightest_t, now_t + heaviest_t)

        # The vertical moment is convex in the level, so these chords never put G too low.
        rising, falling = tank_per_tonne(ship).copy(), -tank_per_tonne(ship)
        rising[:, UP], falling[:, UP] = tanks.vcg_m(levels_t + tanks.capacity_t), -tanks.vcg_m(levels_t)
        self.columns, self.effects = np.concatenate([self.into, self.out_of]), np.vstack([rising, falling])
        if surfaces != "unchanged":
            self._add_surfaces(program, ship, free, surfaces == "final")

    def _add_surfaces(self, program: Program, ship: Ship, free: Bools, final: bool) -> None:
        tanks, was_slack = ship.tanks, ship.tanks.slack(self._levels_t)
        for tank in np.flatnonzero(free if final else free & ~was_slack):
            into, out_of, capacity_t = self.into[tank], self.out_of[tank], tanks.capacity_t[tank]
            touched, emptied, filled = program.variables(3, [1, final, final], whole=True)
            program.require([([into, out_of], 1.0), (touched, -capacity_t)], high=0)
            program.require([([emptied, filled], 1.0), (touched, -1.0)], high=0)
            program.require(
                [(out_of, 1.0), (into, -1.0), (emptied, -capacity_t)], low=self._levels_t[tank] - capacity_t
            )
            program.require([(into, 1.0), (out_of, -1.0), (filled, -capacity_t)], low=self._room_t[tank] - capacity_t)
            effects = np.zeros((3, self.effects.shape[1]))
            effects[:, FREE_SURFACE] = tanks.free_surface_tm[tank] * np.array([not was_slack[tank], -1, -1])
            self.columns = np.append(self.columns, [touched, emptied, filled])
            self.effects = np.vstack([self.effects, effects])

    def change_t(self, x: Floats) -> Floats:
        """The solution's change in each tank, in tenths of a tonne and never past empty or full."""
        change_t = x[self.into] - x[self.out_of]
        return np.asarray(np.trunc(change_t * 10 + np.sign(change_t) * 1e-4) / 10)
