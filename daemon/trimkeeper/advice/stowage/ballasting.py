"""The least ballast that a stowage needs to meet the limits."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from trimkeeper.advice.ballast.moves import movable
from trimkeeper.advice.ballast.pumping import SEA, Pumping, changes_of_t
from trimkeeper.advice.floating_model import FloatingModel, Goal
from trimkeeper.advice.program import Program
from trimkeeper.advice.stowage.tank_model import TankModel
from trimkeeper.errors import SolverFailed
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.limits import heel_limit_deg
from trimkeeper.ship.loading import ACROSS, Loading, righting_tm, trims_m
from trimkeeper.ship.model import Ship

# In the program's kg of fuel. It is far more than a tonne could save, so that none is pumped but
# for a limit.
_COST_A_TONNE = 1.0
_LEAST_STEP_T = 0.5
# The solver may stop this far from the least water. It is less than a step, so that no needless
# water is pumped:
# one tonne in an empty tank adds that tank's whole free surface.
_GAP_T = 0.1
_ROUNDS, _SECONDS = 4, 1.0
_HEEL_SHARE = 0.7


class Ballasting:
    """From the levels of `start`."""

    def __init__(self, ship: Ship, goal: Goal, start: Loading, ballast: Ballast) -> None:
        self._ship, self._goal, self._start, self._ballast = ship, goal, start, ballast
        self.possible = bool(movable(ship, start, ballast).any())
        self.solver_failed = False
        """True once the solver has given up.

        Ballast that would meet the limits may then have been missed.
        """

    def columns(
        self, program: Program, loading: Loading, across_tm: tuple[float, float]
    ) -> TankModel:
        """The water may add a heeling moment within these bounds."""
        tanks = TankModel(program, self._ship, loading, self._ballast, math.inf)
        program.add_cost(tanks.columns, np.full(len(tanks.columns), _COST_A_TONNE))
        program.require([(tanks.columns, tanks.effects[:, ACROSS])], *across_tm, limit="heel")
        return tanks

    def steps(self, levels_t: Floats) -> list[Pumping]:
        """Transfers where they serve, and the sea for the rest where it may be used.

        Twins are one operation.
        """
        change_t = np.nan_to_num(levels_t - self._start.levels_t).round(1)
        group = {tank: min(pair) for pair in self._ship.tanks.twins for tank in pair}
        tanks = sorted(range(len(change_t)), key=lambda tank: group.get(tank, tank))
        moves = [
            (source, target)
            for source in tanks
            for target in tanks
            if change_t[source] < 0 < change_t[target]
        ]
        moves += [(SEA, tank) for tank in tanks if self._ballast.intake]
        moves += [(tank, SEA) for tank in tanks if self._ballast.discharge]
        operations: dict[tuple[int, int], list[Pumping]] = {}
        for source, target in moves:
            ends_t = [
                sign * change_t[tank] for sign, tank in ((-1, source), (1, target)) if tank != SEA
            ]
            if (tonnes := round(float(min(ends_t)), 1)) >= _LEAST_STEP_T:
                step = Pumping(source, target, tonnes)
                operations.setdefault(
                    (group.get(source, source), group.get(target, target)), []
                ).append(step)
                change_t -= changes_of_t(self._ship, [step])
        return [
            replace(step, operation=number)
            for number, steps in enumerate(operations.values())
            for step in steps
        ]

    def with_change(self, loading: Loading, change_t: Floats) -> Loading:
        """As near to that change as its steps come."""
        steps = self.steps(loading.levels_t + change_t)
        return loading.with_levels(
            self._ship, self._start.levels_t + changes_of_t(self._ship, steps)
        )

    def least(
        self, stowed: Loading, inside: Callable[[Loading], bool], without: Collection[str]
    ) -> Loading | None:
        """The same boxes with the levels that bring her `inside`; None if there are none.

        The program knows of no new free surface, so it is asked again from where its answer leaves
        her.
        """
        loading: Loading | None = stowed.with_levels(self._ship, self._start.levels_t)
        for _ in range(_ROUNDS):
            if loading is None or inside(loading):
                return loading
            loading = self._mended(loading, without)
        return loading if loading and inside(loading) else None

    def _mended(self, loading: Loading, without: Collection[str]) -> Loading | None:
        ship, sums, program = self._ship, loading.sums[None], Program()
        stiffness_tm = float(
            np.nan_to_num(righting_tm(ship, sums, np.nan_to_num(trims_m(ship, sums))))[0]
        )
        most_tm, now_tm = (
            _HEEL_SHARE * stiffness_tm * math.tan(math.radians(heel_limit_deg(ship))),
            loading.sums[ACROSS],
        )
        tanks = self.columns(program, loading, (-most_tm - now_tm, most_tm - now_tm))
        # Inside each limit by its noise, which leaves room for what the program does not know.
        FloatingModel(
            program,
            ship,
            replace(self._goal, noisy=True),
            loading,
            tanks.columns,
            tanks.effects,
            tanks.reach_t,
        )
        try:
            solution = program.solve(_SECONDS, _COST_A_TONNE * _GAP_T, without)
        except SolverFailed:
            self.solver_failed = True
            return None
        return self.with_change(loading, tanks.change_t(solution.x)) if solution else None
