"""Ballast as columns of a linear program: tonnes into and out of each tank."""

import numpy as np

from trimkeeper.advice.ballast.moves import movable
from trimkeeper.advice.ballast.pumping import pump_kg_per_t
from trimkeeper.advice.program import Program
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.limits import checkable_displacements_t
from trimkeeper.ship.loading import UP, WEIGHT, Loading, tank_per_tonne
from trimkeeper.ship.model import Ship


class TankModel:
    """The tanks that are slack now are taken to stay so, and no others to become so."""

    def __init__(
        self, program: Program, ship: Ship, loading: Loading, ballast: Ballast, hours: float
    ) -> None:
        tanks, free = ship.tanks, movable(ship, loading, ballast)
        levels_t = np.where(free, loading.levels_t, 0.0)
        room_t = np.where(free, np.maximum(tanks.fill_t - levels_t, 0), 0.0)
        self.into, self.out_of = (
            program.variables(len(free), room_t),
            program.variables(len(free), levels_t),
        )
        most_t = hours * ship.spec.pump.rate_t_h if ship.spec.pump else 0.0
        pumped = program.variables(1, most_t, pump_kg_per_t(ship))
        for side in (self.into, self.out_of):
            program.require([(pumped, 1.0), (side, -1.0)], low=0)
        # What can be checked at the start must stay so; 0.5 t allows for rounding.
        now_t, (least_t, greatest_t) = (
            loading.sums[WEIGHT],
            checkable_displacements_t(ship, loading),
        )
        lightest_t = -min(levels_t.sum(), most_t, max(now_t - least_t - 0.5, 0)) * ballast.discharge
        heaviest_t = min(room_t.sum(), most_t, max(greatest_t - now_t - 0.5, 0)) * ballast.intake
        program.require([(self.into, 1.0), (self.out_of, -1.0)], lightest_t, heaviest_t)
        self.reach_t = (now_t + lightest_t, now_t + heaviest_t)

        # The vertical moment is convex in the level, so these chords never put G too low.
        rising, falling = tank_per_tonne(ship).copy(), -tank_per_tonne(ship)
        now_m, full_m = (tanks.centres_m(each_t)[2] for each_t in (levels_t, tanks.capacity_t))
        rising[:, UP] = full_m + (full_m - now_m) * levels_t / np.maximum(
            tanks.capacity_t - levels_t, 1e-6
        )
        falling[:, UP] = -now_m
        self.columns, self.effects = (
            np.concatenate([self.into, self.out_of]),
            np.vstack([rising, falling]),
        )

    def change_t(self, x: Floats) -> Floats:
        """The solution's change in each tank, in tenths of a tonne and never past empty or full."""
        change_t = x[self.into] - x[self.out_of]
        return np.asarray(np.trunc(change_t * 10 + np.sign(change_t) * 1e-4) / 10)
