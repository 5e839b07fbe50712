"""Adds ballast to a linear program, as the tonnes that go into and out of each tank."""

import numpy as np

from trimkeeper.advice.ballast.moves import movable
from trimkeeper.advice.ballast.pumping import pump_kg_per_t
from trimkeeper.advice.program import Program
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.limits import checkable_displacements_t
from trimkeeper.ship.loading import UP, WEIGHT, Loading, tank_per_tonne
from trimkeeper.ship.model import Ship

# The displacement stays this far inside the range that can be checked, to allow for rounding.
_ROUNDING_T = 0.5
# The room of a full tank, so that nothing is divided by zero.
_MIN_ROOM_T = 1e-6
# In tenths of a tonne. The solver's 2.9999999 t must not be rounded down to 2.9 t.
_SOLVER_TOLERANCE = 1e-4


class TankModel:
    """The columns and rows of a program for up to `hours` of pumping.

    The free surface is constant: slack tanks are assumed to stay slack, and no others to become so.

    Attributes:
        columns [2 * tank]: the program's columns for the tonnes into each tank, then out of each.
        effects [2 * tank, sum]: what one tonne of each column adds to the loading's sums.
        reach_t: the lowest and the highest displacement that the pumping can give.
    """

    def __init__(
        self, program: Program, ship: Ship, loading: Loading, ballast: Ballast, hours: float
    ) -> None:
        may_pump = movable(ship, loading, ballast)
        contents_t = np.where(may_pump, loading.levels_t, 0.0)
        room_t = np.where(may_pump, np.maximum(ship.tanks.fill_t - contents_t, 0), 0.0)
        self._into = program.variables(len(may_pump), room_t)
        self._out_of = program.variables(len(may_pump), contents_t)

        # The pump moves the larger of the two totals, because a transfer is part of both.
        max_pumped_t = hours * ship.spec.pump.rate_t_h if ship.spec.pump else 0.0
        pumped = program.variables(1, max_pumped_t, pump_kg_per_t(ship))
        for direction in (self._into, self._out_of):
            program.require([(pumped, 1.0), (direction, -1.0)], low=0)

        # A limit that can be checked at the present displacement must stay checkable.
        displacement_t = loading.sums[WEIGHT]
        lightest_t, heaviest_t = checkable_displacements_t(ship, loading)
        may_lose_t = max(displacement_t - lightest_t - _ROUNDING_T, 0)
        may_gain_t = max(heaviest_t - displacement_t - _ROUNDING_T, 0)
        min_change_t = -min(contents_t.sum(), max_pumped_t, may_lose_t) * ballast.discharge
        max_change_t = min(room_t.sum(), max_pumped_t, may_gain_t) * ballast.intake
        program.require([(self._into, 1.0), (self._out_of, -1.0)], min_change_t, max_change_t)

        self.reach_t = (displacement_t + min_change_t, displacement_t + max_change_t)
        self.columns = np.concatenate([self._into, self._out_of])
        self.effects = _effects_per_tonne(ship, contents_t)

    def change_t(self, solution: Floats) -> Floats:
        """Return the change [tank] in a solution [column], rounded towards zero to 0.1 t.

        Rounding towards zero never takes a tank past empty or full.
        """
        change_t = solution[self._into] - solution[self._out_of]
        tenths = np.trunc(change_t * 10 + np.sign(change_t) * _SOLVER_TOLERANCE)
        return np.asarray(tenths / 10)


def _effects_per_tonne(ship: Ship, contents_t: Floats) -> Floats:
    """Return what a tonne into and out of each tank adds to the sums, as [2 * tank, sum].

    The vertical moment of a tank's contents [tank] is replaced by two chords: from the present
    contents to full, and to empty. The moment is convex, so the chords never put G too low.
    """
    tanks = ship.tanks
    _, _, present_vcg_m = tanks.centres_m(contents_t)
    _, _, full_vcg_m = tanks.centres_m(tanks.capacity_t)
    room_t = np.maximum(tanks.capacity_t - contents_t, _MIN_ROOM_T)
    filling = tank_per_tonne(ship).copy()
    filling[:, UP] = full_vcg_m + (full_vcg_m - present_vcg_m) * contents_t / room_t
    emptying = -tank_per_tonne(ship)
    emptying[:, UP] = -present_vcg_m
    return np.vstack([filling, emptying])
