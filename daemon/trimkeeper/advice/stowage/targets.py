"""How many boxes of each kind each part of the ship is to get, and with what ballast."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.floating_model import FloatingModel, Goal
from trimkeeper.advice.program import Program, Solution
from trimkeeper.advice.stowage.allocation import WHOLE_UP_TO, Allocation
from trimkeeper.advice.stowage.ballasting import Ballasting
from trimkeeper.advice.stowage.tank_model import TankModel
from trimkeeper.ship import visibility
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.loading import ACROSS, UP, WEIGHT, Loading, trims_m
from trimkeeper.ship.model import Ship

# In the program's kg of fuel, so that each aim goes before the next: a box ashore, one buried, and
# a port's room that is taken by a box for an earlier one.
_ASHORE, _BURIED, _WASTED = 1e4, 50.0, 0.3
# A hold with fewer boxes than this for a port is cleared of them, for the sake of its cover.
_FEW = 1.5


@dataclass(frozen=True)
class BayTargets:
    """What all attempts at one stowage share."""

    allocation: Allocation
    quotas: Floats
    closed: Bools
    ceiling_m: Floats | None
    loading: Loading
    """Before loading, with the ballast that goes with these boxes."""
    bound_kg_h: float | None


@dataclass(frozen=True)
class Terms:
    """What a program may do to find a way."""

    leave_boxes: bool
    pump: bool
    without: Collection[str] = ()
    """Limits that it need not meet."""


class BayProgram:
    def __init__(
        self,
        ship: Ship,
        goal: Goal,
        loading: Loading,
        wanted: Sequence[int],
        ballasting: Ballasting,
        terms: Terms,
        by_port: bool = False,
    ) -> None:
        assert loading.stowage is not None
        last_ports = loading.stowage.last_ports() if by_port else None
        self._ship, self._loading, self._ballasting, self._terms = ship, loading, ballasting, terms
        self._start, self._by_port = loading.stowage, by_port
        self.program, self._closed = Program(), self._start.covered()
        program, weights_t = self.program, [self._start.boxes[index].weight_t for index in wanted]
        whole = (
            not (terms.leave_boxes or by_port)
            and len(wanted) <= WHOLE_UP_TO
            and len(set(weights_t)) < 4
        )
        self._allocation = allocation = Allocation(
            program, self._start, wanted, self._closed, whole, last_ports
        )
        left = program.variables(
            len(allocation.totals), allocation.totals * terms.leave_boxes, _ASHORE
        )
        for kind, total in enumerate(allocation.totals):
            program.require([(allocation.counts[kind], 1.0), (left[kind], 1.0)], total, total)
        now_t, across_tm = float(loading.sums[WEIGHT]), float(loading.sums[ACROSS])
        columns, effects, reach_t = allocation.columns, allocation.effects, (now_t, now_t)
        self._tanks: TankModel | None = None
        if terms.pump:
            # The water may take her list away, and adds none.
            self._tanks = tanks = ballasting.columns(
                program, loading, (min(-across_tm, 0), max(-across_tm, 0))
            )
            columns, effects = (
                np.append(columns, tanks.columns),
                np.vstack([effects, tanks.effects]),
            )
            reach_t = tanks.reach_t
        reach_t = (
            reach_t[0] + sum(weights_t) * (not terms.leave_boxes),
            reach_t[1] + sum(weights_t),
        )
        self._least_kg = FloatingModel(
            program, ship, goal, loading, columns, effects, reach_t
        ).least_kg
        # Among equal trims, prefer the hold to the deck.
        height = allocation.effects[:, UP] / ship.spec.particulars.breadth_m
        program.add_cost(
            allocation.columns, 1e-5 * self._least_kg / (now_t + sum(weights_t)) * height
        )
        if last_ports is not None:
            later = allocation.ports[:, None] - last_ports[allocation.piles].min(axis=0)
            program.add_cost(
                allocation.counts.ravel(), np.where(later > 0, _BURIED, -_WASTED * later).ravel()
            )

    def targets(self, seconds: float) -> BayTargets | None:
        """None if there is no way on these terms. Raises SolverFailed."""
        gap = 2e-5 * self._least_kg + self._terms.pump + _ASHORE / 2 * self._terms.leave_boxes
        solution = self.program.solve(seconds, gap, self._terms.without, fractions=self._by_port)
        return self._targets(solution) if solution else None

    def _targets(self, solution: Solution) -> BayTargets:
        ship, allocation, loading, terms = self._ship, self._allocation, self._loading, self._terms
        if self._tanks:
            loading = self._ballasting.with_change(loading, self._tanks.change_t(solution.x))
        sums = loading.sums + solution.x[allocation.columns] @ allocation.effects
        ceiling_m = visibility.ceilings_m(
            ship, self._start, sums[WEIGHT], float(trims_m(ship, sums[None])[0])
        )
        bounding = not (terms.leave_boxes or terms.pump or self._by_port)
        bound_kg_h = solution.bound - 1e-5 * self._least_kg if bounding else None
        return BayTargets(
            allocation, solution.x[allocation.counts], self._closed, ceiling_m, loading, bound_kg_h
        )

    def binding(self) -> list[str]:
        """The limits that leave no way; none if the tables do not reach."""
        program = self.program
        alone = [name for name in program.limits if program.solve(1.0, math.inf, [name])]
        return alone or (program.limits if program.solve(1.0, math.inf, program.limits) else [])

    def settle_hatches(self, targets: BayTargets) -> None:
        """Gives each open hold a first port, from these targets of its own.

        Its cover then takes no later one.
        """
        allocation, slots = self._allocation, self._start.slots
        cover, on_deck = slots.cover[allocation.piles[0]], slots.on_deck[allocation.piles[0]]
        last_ports, cost = (
            self._start.last_ports()[allocation.piles].min(axis=0),
            np.zeros(allocation.counts.shape),
        )
        ports = allocation.ports[:, None]
        for number in np.unique(cover[~on_deck & targets.quotas.any(axis=0)]).tolist():
            hold, deck = (cover == number) & ~on_deck, (cover == number) & on_deck
            in_hold = np.bincount(allocation.ports, targets.quotas[:, hold].sum(axis=1)).cumsum()
            first_port = int(np.searchsorted(in_hold, min(_FEW, in_hold[-1])))
            # Ports up to the cover's own last one are free to the hold.
            first_port = min(first_port, int(last_ports[deck].max(initial=-1)))
            cost[:, hold] += _BURIED * (ports < first_port)
            cost[:, deck] += _BURIED * ((ports > first_port) & (ports <= last_ports[deck]))
        self.program.add_cost(allocation.counts.ravel(), cost.ravel())
