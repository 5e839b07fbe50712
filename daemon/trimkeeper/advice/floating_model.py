"""The ship's fuel and limits as rows of a linear program.

Fuel is not convex in displacement and trim, so the ship is placed by weights on a grid of the two,
and binary columns confine those weights to one cell. Whatever depends on how it floats is then
linear in them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.program import Program, Term
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.ship.criterion import margins
from trimkeeper.ship.hydrostatics import KMT, LCB
from trimkeeper.ship.limits import floating_criteria, stability_criteria
from trimkeeper.ship.loading import ALONG, FREE_SURFACE, GIRDER, UP, WEIGHT, Loading
from trimkeeper.ship.model import Ship

_LEVELS = 8


@dataclass(frozen=True)
class Goal:
    speed_kn: float
    passage_h: float
    noisy: bool = False
    """The loading comes from live readings: keep inside each limit by its noise."""
    now_s: Callable[[], float] = float
    """The stopwatch for time limits. The default stands still."""


class FloatingModel:
    """Adds the passage's fuel in kg to a program's cost.

    One unit of `columns[n]` adds `effects[n]` to the loading's sums, and together they can bring
    the displacement anywhere in `reach_t`. Heel is left out: the choice of rows sees to it.
    """

    def __init__(
        self,
        program: Program,
        ship: Ship,
        goal: Goal,
        loading: Loading,
        columns: Ints,
        effects: Floats,
        reach_t: tuple[float, float],
    ) -> None:
        self._program, self._ship, self._goal = program, ship, goal
        self._sums, self._columns, self._effects = loading.sums, columns, effects
        self._doubt = loading.doubt
        levels, trims = _levels_t(ship, float(loading.sums[WEIGHT]), reach_t), ship.power.trims_m
        weight_t, trim_m = np.meshgrid(levels, trims, indexing="ij")
        fuel_kg = goal.passage_h * ship.fuel_kg_h(
            ship.brake_power_kw(goal.speed_kn, weight_t, trim_m)
        )
        along_tm = weight_t * ship.hydrostatics.many(LCB, weight_t, trim_m)
        known = np.isfinite(fuel_kg + along_tm)
        self._weight_t, self._trim_m = weight_t[known], trim_m[known]
        self._nodes = program.variables(int(known.sum()), cost=fuel_kg[known])
        program.require([(self._nodes, 1.0)], 1, 1)
        self._confine(known)
        for index, at_nodes in ((WEIGHT, self._weight_t), (ALONG, along_tm[known])):
            program.require(
                [self._change(index), (self._nodes, self._sums[index] - at_nodes)], 0, 0
            )
        self.least_kg = float(fuel_kg[known].min()) if known.any() else 0.0
        if known.any():
            self._limit_floating(loading)
            self._limit_stability()
            self._limit_strength(along_tm[known])

    def _change(self, index: int, factor: float = 1.0) -> Term:
        return self._columns, factor * self._effects[:, index]

    def _confine(self, known: Floats) -> None:
        program, chosen = self._program, []
        for place, count in zip(np.nonzero(known), known.shape, strict=True):
            cells = program.variables(max(count - 1, 1), whole=True)
            program.require([(cells, 1.0)], 1, 1)
            for node in range(count):
                program.require(
                    [(self._nodes[place == node], 1.0), (cells[max(node - 1, 0) : node + 1], -1.0)],
                    high=0,
                )
            chosen.append(cells)
        if min(known.shape) > 1:
            corners = known[:-1, :-1] * 1 + known[1:, :-1] + known[:-1, 1:] + known[1:, 1:]
            # Three corners would span a triangle that lies in the hole.
            for level, trim in zip(*np.nonzero(corners == 3), strict=True):
                program.require([([chosen[0][level], chosen[1][trim]], 1.0)], high=1)

    def _limit_floating(self, loading: Loading) -> None:
        for criterion in floating_criteria(self._ship, self._weight_t, self._trim_m, loading):
            margin = criterion.margin - self._goal.noisy * criterion.noise
            if (margin < 0).any():
                self._program.require(
                    [(self._nodes, np.nan_to_num(margin))], low=0, limit=criterion.name
                )

    def _limit_strength(self, along_tm: Floats) -> None:
        girder, weights = self._ship.girder, self._sums[GIRDER]
        if girder is None or not np.isfinite(weights).all():
            return
        loads, share = (
            weights - girder.buoyancy(self._weight_t, along_tm),
            0.999 - 0.01 * self._goal.noisy,
        )
        for station in np.flatnonzero(np.isfinite(girder.upper)).tolist():
            name, upper = (
                "shear" if station < len(girder.stations_m) else "bending",
                girder.upper[station],
            )
            terms = [
                (self._nodes, loads[:, station] / upper),
                self._change(GIRDER.start + station, 1 / upper),
            ]
            self._program.require(terms, -share * girder.lower[station] / upper, share, name)

    def _highest_kg_m(self, km_m: Floats) -> dict[str, Floats]:
        """At each node, by limit.

        GM and KG are straight lines in KG; the GZ curve is searched by halving.
        """
        ship, noisy = self._ship, self._goal.noisy
        found = stability_criteria(ship, self._weight_t, self._trim_m, 0 * km_m, 0 * km_m)
        highest = {
            c.name: c.margin - noisy * c.noise for c in found if c.name in ("gm", "limiting_kg")
        }
        if np.isfinite(found[-1].value).any():
            low, high = 0 * km_m, km_m.copy()
            for _ in range(12):
                kg_m = (low + high) / 2
                curve = stability_criteria(ship, self._weight_t, self._trim_m, kg_m, 0 * km_m)[
                    len(highest) :
                ]
                meets = margins(curve, noisy).min(axis=0) >= 0
                low, high = np.where(meets, kg_m, low), np.where(meets, high, kg_m)
            highest["gz_curve"] = low
        return {
            name: np.fmin(kg_m, km_m) for name, kg_m in highest.items() if np.isfinite(kg_m).any()
        }

    def _limit_stability(self) -> None:
        ship, program, sums, weight_t = self._ship, self._program, self._sums, self._weight_t
        km_m = ship.hydrostatics.many(KMT, weight_t, self._trim_m)
        height_tm = sums[UP] + sums[FREE_SURFACE] + self._doubt.kg_m * sums[WEIGHT]
        if (
            np.isfinite(height_tm)
            and np.isfinite(km_m).all()
            and np.isfinite(self._effects[:, UP]).all()
        ):
            rise = [self._change(UP, -1), self._change(FREE_SURFACE, -1)]
            for name, kg_m in self._highest_kg_m(km_m).items():
                program.require(
                    [(self._nodes, weight_t * (kg_m - 0.002) - height_tm), *rise], low=0, limit=name
                )


def _levels_t(ship: Ship, now_t: float, reach_t: tuple[float, float]) -> Floats:
    """The displacements of the grid: the table's own, the present one, and enough between."""
    nodes = ship.hydrostatics.displacements_t if ship.power_by_draught else ship.power.loads
    # A plan does not go into the table's margin, unless the ship is there already. 0.5 t allows for
    # rounding.
    low, high = (
        max(reach_t[0], min(nodes[0] + 0.5, now_t)),
        min(reach_t[1], max(nodes[-1] - 0.5, now_t)),
    )
    if low >= high:
        return np.array(reach_t[:1])
    levels = np.concatenate(
        [np.linspace(low, high, _LEVELS), nodes[:: 1 + len(nodes) // 40], [now_t]]
    )
    return np.unique(levels[(levels >= low) & (levels <= high)])
