"""Where to load boxes for the least fuel: a program allocates them to bays, and a search finds the slots."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.advice.floating_model import FloatingModel, Goal
from trimkeeper.advice.program import Program
from trimkeeper.advice.stowage.allocation import WHOLE_UP_TO, Allocation
from trimkeeper.advice.stowage.placing import BayTargets, Style, place_all
from trimkeeper.advice.stowage.polishing import Polisher
from trimkeeper.errors import SolverFailed
from trimkeeper.ship import visibility
from trimkeeper.ship.limits import TOLERANCE, criteria
from trimkeeper.ship.loading import ACROSS, UP, WEIGHT, Loading, trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import Stowage

_STYLES = (Style(False, 30), Style(True, 30), Style(True, 3))
_ATTEMPTS = 12
# Finding a first valid stowage gets this long even when the time is up.
_LEAST_S = 3.0
# A stowage this near the bound is not worth more search.
_NEAR = 2e-4
_REASONS = {
    "full": "no free slot of its length can be reached",
    "plug": "no free reefer plug",
    "stack_weight": "too heavy for every stack that has room",
    "stack_height": "too high for every stack that has room, or for the view from the bridge",
}


@dataclass(frozen=True)
class Stowed:
    loading: Loading
    ashore: dict[int, str]
    """The reason, by box."""
    bound_kg_h: float | None
    """No stowage of the whole list burns less."""


class Unstowable(Exception):
    """Its argument is the names of the limits that bind; none if the tables do not reach."""


class Stower:
    """`loading` has a stowage, whose `wanted` boxes are still ashore."""

    def __init__(self, ship: Ship, goal: Goal, loading: Loading, wanted: Sequence[int], seconds: float) -> None:
        assert loading.stowage is not None
        self._ship, self._goal, self._loading, self._start = ship, goal, loading, loading.stowage
        self._bare = replace(loading, sums=loading.sums - self._start.sums(UP))
        # The last tenth of the time goes to the best attempt alone.
        self._seconds, self._deadline_s = seconds, self._goal.now_s() + 0.9 * seconds
        self._random = np.random.default_rng(0)
        self._closed = self._start.covered()
        self._ashore = {
            index: "dangerous goods: segregation is not checked" if box.dangerous else "locked"
            for index in wanted
            if (box := self._start.boxes[index]).dangerous or box.locked
        }
        self._wanted = [index for index in wanted if index not in self._ashore]

    def stow(self, progress: Callable[[str], None]) -> Stowed:
        if not self._wanted:
            return Stowed(self._loading, self._ashore, None)
        targets, bound_kg_h = self._allocate()
        best: tuple[tuple[float, ...], Polisher, dict[int, str]] | None = None
        longest_s = 0.0
        for attempt in range(_ATTEMPTS):
            progress(
                f"Stowing: attempt {attempt + 1}, {max(self._deadline_s - self._goal.now_s(), 0):.0f} s left at most"
            )
            started_s = self._goal.now_s()
            if best and started_s + longest_s > self._deadline_s:
                break
            style = replace(_STYLES[attempt % len(_STYLES)], noise=attempt // len(_STYLES) * 2.0)
            polisher, ashore = self._attempt(targets, style, (bound_kg_h or 0) * (1 + _NEAR))
            longest_s = max(longest_s, self._goal.now_s() - started_s)
            in_stack, on_cover = polisher.stowage.overstowed()
            buried = len(in_stack.intersection(self._wanted)) + len(on_cover.intersection(self._wanted)) / 4
            rank = (polisher.excess, len(ashore), buried, polisher.fuel)
            if best is None or rank < best[0]:
                best = (rank, polisher, ashore)
            if not any(rank[:3]) and polisher.fuel <= (bound_kg_h or 0) * (1 + _NEAR):
                break
        assert best is not None
        _, polisher, ashore = best
        polisher.improve(min(self._deadline_s, self._goal.now_s()) + self._seconds / 10)
        loading = replace(self._loading, sums=polisher.sums, stowage=polisher.stowage)
        if polisher.excess:
            raise Unstowable(self._broken(loading))
        return Stowed(
            loading, self._ashore | ashore, None if ashore or not bound_kg_h else min(bound_kg_h, polisher.fuel)
        )

    def _broken(self, loading: Loading) -> list[str]:
        found = criteria(self._ship, loading, loading.sums[None])
        return list(dict.fromkeys(criterion.name for criterion in found if criterion.margin[0] < -TOLERANCE))

    def _allocate(self) -> tuple[BayTargets, float | None]:
        """With every box if that can be, else with as many as can be."""
        ship, start, now_t = self._ship, self._start, float(self._loading.sums[WEIGHT])
        all_t = now_t + sum(start.boxes[index].weight_t for index in self._wanted)
        for everything in (True, False):
            program = Program()
            whole = (
                everything
                and len(self._wanted) <= WHOLE_UP_TO
                and len({start.boxes[i].weight_t for i in self._wanted}) < 4
            )
            allocation = Allocation(program, start, self._wanted, self._closed, whole)
            left = program.variables(len(allocation.totals), allocation.totals * (not everything), 1e4)
            for kind, total in enumerate(allocation.totals):
                program.require([(allocation.counts[kind], 1.0), (left[kind], 1.0)], total, total)
            reach_t = (all_t if everything else now_t, all_t)
            model = FloatingModel(
                program, ship, self._goal, self._loading, allocation.columns, allocation.effects, reach_t
            )
            # Among equal trims, prefer the hold to the deck.
            program.add_cost(
                allocation.columns,
                1e-5 * model.least_kg / all_t * allocation.effects[:, UP] / ship.spec.particulars.breadth_m,
            )
            try:
                solution = program.solve(max(self._seconds / 4, _LEAST_S), 2e-5 * model.least_kg)
            except SolverFailed:
                # The second program is the easier one, and may still load every box.
                if everything:
                    continue
                raise
            if solution:
                sums = self._loading.sums + solution.x[allocation.columns] @ allocation.effects
                ceiling_m = visibility.ceilings_m(ship, start, sums[WEIGHT], float(trims_m(ship, sums[None])[0]))
                targets = BayTargets(
                    allocation, solution.x[allocation.counts], self._closed, ceiling_m, self._loading.sums[ACROSS]
                )
                return targets, solution.bound - 1e-5 * model.least_kg if everything else None
        binding = [name for name in program.limits if program.solve(1.0, math.inf, [name])]
        raise Unstowable(binding or (program.limits if program.solve(1.0, math.inf, program.limits) else []))

    def _attempt(self, targets: BayTargets, style: Style, enough_kg_h: float) -> tuple[Polisher, dict[int, str]]:
        stowage = self._start.copy()
        place_all(stowage, self._wanted, targets, style, self._random)
        polisher = Polisher(self._ship, self._goal, self._bare, stowage, self._wanted, targets, self._random)

        def share_of_time(share: float) -> float:
            now_s = self._goal.now_s()
            return now_s + share * min(self._seconds / 3, self._deadline_s - now_s)

        polisher.improve(max(share_of_time(1.0), self._goal.now_s() + _LEAST_S), math.inf)
        reasons = {}
        while polisher.excess:
            broken = self._broken(replace(self._bare, sums=polisher.sums, stowage=stowage))
            if (index := polisher.unload()) is None:
                return polisher, {}
            reasons[index] = (
                f"the ship would pass its limit of {' and '.join(broken)}"
                if broken
                else "the ship would leave its tables"
            )
            polisher.improve(share_of_time(0.01), math.inf)
        polisher.tidy(share_of_time(0.4))
        polisher.improve(share_of_time(0.6), enough_kg_h)
        ashore = [index for index in self._wanted if index not in stowage.where and not polisher.reload(index)]
        return polisher, {index: reasons.get(index) or self._reason(stowage, index, targets) for index in ashore}

    def _reason(self, stowage: Stowage, index: int, targets: BayTargets) -> str:
        box = stowage.boxes[index]
        barred = targets.closed[stowage.slots.places[box.length_ft > 20]].any(axis=0)
        for rule, obstacle in stowage.obstacles(box, targets.ceiling_m).items():
            barred = barred | obstacle
            if barred.all():
                return _REASONS[rule]
        return "no free slot keeps the ship within its limits"
