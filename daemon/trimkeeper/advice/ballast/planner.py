"""The ballast plan for the least fuel over a passage, in few steps."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.advice.ballast.pumping import Pumping, Sequencer, fuel_kg_h, levels_after_t, sums_at
from trimkeeper.advice.ballast.tank_model import TankModel, pump_kg_per_t
from trimkeeper.advice.floating_model import FloatingModel, Goal
from trimkeeper.advice.program import Program, Solution
from trimkeeper.errors import SolverFailed
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.limits import TOLERANCE, criteria, margins
from trimkeeper.ship.loading import Loading, trims_m
from trimkeeper.ship.model import Ship

# A shorter plan is preferred while it keeps this share of the best saving.
_WORTH = 0.985
_SIMPLIFICATIONS = 4


@dataclass(frozen=True)
class BallastPlan:
    steps: list[Pumping]
    fuel_kg: float
    """Over the passage, pumping included."""
    bound_kg: float
    """The solver's bound: no plan burns less."""


class BallastPlanner:
    """The program says how much each tank gains or loses; the sequencer then checks it exactly, step by step."""

    def __init__(self, ship: Ship, goal: Goal, loading: Loading, ballast: Ballast, seconds: float) -> None:
        self._ship, self._goal, self._loading, self._ballast = ship, goal, loading, ballast
        self._deadline = self._goal.now_s() + seconds
        self._sequencer = Sequencer(ship, goal, loading)
        self._now_kg = float(self._fuel_kg([])[0][0])
        self._gap_kg = 2e-5 * float(np.nan_to_num(self._now_kg))

    def plan(self) -> BallastPlan | None:
        """None where no plan ends within the limits. Raises SolverFailed where that is not known."""
        options: list[tuple[float, list[Pumping]]] = []
        bound_kg = None
        for surfaces in ("unchanged", "final", "touched"):
            program, tanks = self._model(surfaces)
            try:
                solution = program.solve(self._seconds_left(), self._gap_kg)
            except SolverFailed:
                if any(steps for _, steps in options):
                    break
                raise
            if solution is None:
                continue
            bound_kg = solution.bound if bound_kg is None else min(bound_kg, solution.bound)
            change_t = tanks.change_t(solution.x)
            found = self._options(change_t)
            options += found
            if found and self._keeps(min(kg for kg, _ in found), solution.objective, 0.99):
                options += self._simpler(program, tanks, solution)
                break
            if self._seconds_left() <= 0:
                break
        if not options or bound_kg is None:
            return None
        least_kg = min(kg for kg, _ in options)
        good = [option for option in options if self._keeps(option[0], least_kg, _WORTH)]
        fuel_kg, steps = min(good, key=lambda option: (len(option[1]), option[0]))
        return BallastPlan(steps, fuel_kg, min(bound_kg, least_kg))

    def binding_limits(self, least_saving_kg: float) -> list[str]:
        """The limits of which any one, left out, would let a plan save that much."""
        program = self._model("touched")[0]

        def enough(without: list[str]) -> bool:
            solution = program.solve(max(self._seconds_left(), 0.2), self._gap_kg, without)
            return solution is not None and self._now_kg - solution.objective >= least_saving_kg

        # These only explain an answer that is known already.
        with suppress(SolverFailed):
            if enough(program.limits) and not enough([]):
                return [name for name in program.limits if enough([name])] or program.limits
        return []

    def _seconds_left(self) -> float:
        return self._deadline - self._goal.now_s()

    def _keeps(self, fuel_kg: float, least_kg: float, share: float) -> bool:
        return fuel_kg - least_kg <= (1 - share) * max(self._now_kg - least_kg, 0) + self._gap_kg

    def _model(self, surfaces: str) -> tuple[Program, TankModel]:
        program = Program()
        tanks = TankModel(program, self._ship, self._loading, self._ballast, self._goal.passage_h, surfaces)
        FloatingModel(program, self._ship, self._goal, self._loading, tanks.columns, tanks.effects, tanks.reach_t)
        return program, tanks

    def _fuel_kg(self, steps: list[Pumping]) -> tuple[Floats, Floats]:
        """For stopping at the start or after any step: the passage's fuel, and the least margin to a limit."""
        ship, loading = self._ship, self._loading
        sums = sums_at(ship, loading, levels_after_t(ship, loading.levels_t, steps))
        trim_m = trims_m(ship, sums)
        pumped_t = np.cumsum([0, *(step.tonnes for step in steps)])
        fuel_kg = fuel_kg_h(ship, self._goal.speed_kn, sums, trim_m) * self._goal.passage_h
        margin = margins(criteria(ship, loading, sums, trim_m)).min(axis=0)
        return fuel_kg + pumped_t * pump_kg_per_t(ship), margin

    def _options(self, change_t: Floats) -> list[tuple[float, list[Pumping]]]:
        steps = self._sequencer.order(change_t)
        fuel_kg, margin = self._fuel_kg(steps)
        # The program's straight lines can end a hair beyond a limit that was broken at the start.
        for share in (0.99, 0.97, 0.9):
            if steps and margin[-1] < -TOLERANCE:
                steps = [*steps[:-1], replace(steps[-1], tonnes=round(steps[-1].tonnes * share, 1))]
                fuel_kg, margin = self._fuel_kg(steps)
        ends = np.flatnonzero((margin >= -TOLERANCE) & np.isfinite(fuel_kg))
        return [(float(fuel_kg[end]), steps[:end]) for end in ends]

    def _simpler(self, program: Program, tanks: TankModel, best: Solution) -> list[tuple[float, list[Pumping]]]:
        """Plans that leave the least used tanks alone, and end in the same cell of the table."""
        options, change_t = [], tanks.change_t(best.x)
        for _ in range(_SIMPLIFICATIONS):
            used = np.flatnonzero(change_t)
            if len(used) < 2 or self._seconds_left() <= 0:
                break
            idle = np.append(np.flatnonzero(change_t == 0), used[np.argmin(np.abs(change_t[used]))])
            held = [*tanks.into[idle], *tanks.out_of[idle], *best.declined]
            try:
                solution = program.solve(self._seconds_left(), self._gap_kg, zero=held)
            except SolverFailed:
                break
            if solution is None or not self._keeps(solution.objective, best.objective, _WORTH):
                break
            change_t = tanks.change_t(solution.x)
            options += self._options(change_t)
        return options
