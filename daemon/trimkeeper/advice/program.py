"""A mixed-integer linear program, solved by HiGHS.

Through highspy, since importing scipy.optimize for the same solver costs a Pi 45 MB more.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trimkeeper.errors import SolverFailed
from trimkeeper.ship.axis import Floats, Ints

Term = tuple[ArrayLike, ArrayLike]
"""Columns and their coefficients."""


@dataclass(frozen=True)
class Solution:
    x: Floats
    objective: float
    bound: float
    """No solution is lower than this."""


class Program:
    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._count = 0
        self._rows: list[tuple[Ints, Floats, float, float, str]] = []

    def variables(
        self, count: int, upper: ArrayLike = 1.0, cost: ArrayLike = 0.0, whole: bool = False
    ) -> Ints:
        self._columns.append(
            np.array([np.broadcast_to(part, count) for part in (0.0, upper, cost, whole)], float)
        )
        self._count += count
        return np.arange(self._count - count, self._count)

    def require(
        self, terms: Sequence[Term], low: float = -math.inf, high: float = math.inf, limit: str = ""
    ) -> None:
        """Add a row. `limit` names the ship's limit that it stands for, if any."""
        parts = [
            np.broadcast_arrays(np.ravel(columns), np.ravel(values)) for columns, values in terms
        ]
        columns, values = (np.concatenate([part[side] for part in parts]) for side in (0, 1))
        columns, where = np.unique(columns.astype(np.intp), return_inverse=True)
        summed = np.bincount(where, values, len(columns)).astype(float)
        used = np.abs(summed) > 1e-9
        self._rows.append((columns[used], summed[used], low, high, limit))

    def add_cost(self, columns: Ints, cost: Floats) -> None:
        self._columns = [np.concatenate(self._columns, axis=1)]
        self._columns[0][2, columns] += cost

    @property
    def limits(self) -> list[str]:
        return list(dict.fromkeys(row[4] for row in self._rows if row[4]))

    def solve(
        self,
        seconds: float,
        gap: float = 0.0,
        without: Collection[str] = (),
        fractions: bool = False,
    ) -> Solution | None:
        """The least cost within `gap`, or the best found in the time; None if it is shown that
        there is none.

        `without` names limits to leave out, and with `fractions` no column need be whole. Raises
        SolverFailed.
        """
        import highspy

        lower, upper, cost, whole = np.concatenate(self._columns, axis=1)
        whole = whole * (not fractions)
        rows = [row for row in self._rows if row[4] not in without]
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = self._count, len(rows)
        model.col_lower_, model.col_upper_, model.col_cost_ = lower, upper, cost
        model.row_lower_, model.row_upper_ = (
            np.array([row[side] for row in rows]) for side in (2, 3)
        )
        kinds = highspy.HighsVarType
        model.integrality_ = [kinds.kInteger if flag else kinds.kContinuous for flag in whole]
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = np.cumsum([0, *(len(row[0]) for row in rows)]).tolist()
        matrix.index_ = np.concatenate([row[0] for row in rows]).tolist()
        matrix.value_ = np.concatenate([row[1] for row in rows])
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        solver.setOptionValue("time_limit", max(seconds, 0.02))
        solver.setOptionValue("mip_rel_gap", 0.0)
        solver.setOptionValue("mip_abs_gap", gap)
        solver.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        solver.passModel(model)
        if solver.run() == highspy.HighsStatus.kError:
            # HiGHS keeps one pool of threads for a process, and refuses another size once its host
            # has used it.
            solver.setOptionValue("threads", 0)
            solver.run()
        info = solver.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            status, statuses = solver.getModelStatus(), highspy.HighsModelStatus
            if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
                return None
            if status == statuses.kTimeLimit:
                raise SolverFailed(
                    "the solver failed: it found nothing in the time that it was given"
                )
            raise SolverFailed(
                f"the solver failed: HiGHS says {solver.modelStatusToString(status)}"
            )
        objective = info.objective_function_value
        x = np.array(solver.getSolution().col_value)
        return Solution(x, objective, info.mip_dual_bound if whole.any() else objective)
