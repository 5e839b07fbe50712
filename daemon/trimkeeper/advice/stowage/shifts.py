"""The crane moves that pay for themselves over a passage, chosen together with the ballast.

A program picks boxes to lift and the trim to aim for. A search then makes the moves one by one
under the exact rules. A box is lifted only once all above it are gone, and a hold opened only once
its cover is clear.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from trimkeeper.advice.ballast.moves import movable
from trimkeeper.advice.ballast.planner import BallastPlan, BallastPlanner
from trimkeeper.advice.ballast.pumping import Pumping, levels_after_t, pump_kg_per_t
from trimkeeper.advice.floating_model import FloatingModel, Goal
from trimkeeper.advice.program import Program
from trimkeeper.advice.stowage.allocation import WHOLE_UP_TO, Allocation
from trimkeeper.advice.stowage.scoring import floor_of, safe, score
from trimkeeper.advice.stowage.tank_model import TankModel
from trimkeeper.errors import SolverFailed
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.box import Position
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import ACROSS, ALONG, UP, Loading
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import EMPTY, Cells, Stowage

MAX_SHIFTS = 40
_BOXES_TRIED = 10
_NEAR = 5e-4
# Water is pumped after the shifts only if that saves this much more.
_LEAST_PUMPED_PERCENT = 0.1


@dataclass(frozen=True)
class Shift:
    id: str
    source: Position
    target: Position


@dataclass(frozen=True)
class Schedule:
    pumping: list[Pumping]
    shifts: list[Shift]
    pumped_first: int
    fuel_kg: float
    bound_kg: float


@dataclass(frozen=True)
class _Aim:
    """The boxes to lift, the longitudinal moment to reach with them, the change in each tank, and
    the bound.
    """

    chosen: set[int]
    along_tm: float
    change_t: Floats
    bound_kg: float


def shifted(loading: Loading, shifts: list[Shift]) -> Iterator[Loading]:
    """The loading after each shift, for as long as the shifts can be made."""
    for shift in shifts:
        if (before := loading.stowage) is None:
            return
        source, target = before.slots.cells(shift.source), before.slots.cells(shift.target)
        if source is None or target is None or (index := before.at[source[0]]) == EMPTY:
            return
        if before.boxes[index].id != shift.id or not before.on_top(index):
            return
        if any(
            before.next_slot[before.slots.pile_of[slot]] != slot or before.at[slot] != EMPTY
            for slot in target
        ):
            return
        if before.too_near_dangerous(before.boxes[index], target):
            return
        loading = _moved(loading, index, target)
        if loading.stowage and loading.stowage.breaks_handling(index):
            return
        yield loading


def _moved(loading: Loading, index: int, cells: Cells) -> Loading:
    assert loading.stowage is not None
    stowage = loading.stowage.copy()
    stowage.move({index: cells})
    return replace(
        loading, sums=loading.sums + stowage.sums(UP) - loading.stowage.sums(UP), stowage=stowage
    )


def crane_cost(stowage: Stowage, shifts: list[Shift], condition: Condition) -> float:
    """In money: the moves, and each hatch cover that must be opened, once."""
    slots = stowage.slots
    piles = stowage.piles_of(
        *(slots.cells(end) or () for shift in shifts for end in (shift.source, shift.target))
    )
    covers = {slots.cover[pile] for pile in piles if not slots.on_deck[pile]}
    return len(shifts) * condition.crane.move_cost + len(covers) * condition.crane.cover_cost


class ShiftPlanner:
    def __init__(
        self,
        ship: Ship,
        goal: Goal,
        loading: Loading,
        condition: Condition,
        seconds: float,
        most_slack: int,
    ) -> None:
        assert loading.stowage is not None and ship.spec.fuel.price_per_t
        self._ship, self._goal, self._loading, self._start = ship, goal, loading, loading.stowage
        self._condition, self._seconds, self._deadline_s = (
            condition,
            seconds,
            goal.now_s() + seconds,
        )
        self._kg_per_money = 1000 / ship.spec.fuel.price_per_t
        self._floor, self._most_slack = floor_of(ship, goal, loading), most_slack
        self._may_pump = bool(movable(ship, loading, condition.ballast).any())
        self._failure: SolverFailed | None = None

    def plan(self) -> Schedule | None:
        """Its fuel and bound count the crane's cost as fuel.

        Raises SolverFailed if that left it with nothing to do.
        """
        ship, loading = self._ship, self._loading
        aim = self._aim() or _Aim(
            set(), float(loading.sums[ALONG]), 0 * ship.tanks.capacity_t, -np.inf
        )
        # A ship at its trim limit must lose the water before the boxes can take its place.
        first: list[Pumping] = []
        if aim.chosen and aim.change_t.any():
            try:
                first = self._planner(loading, self._seconds / 6, []).towards(aim.change_t)
            except SolverFailed as failure:
                self._failure = failure
        options = self._schedules(aim, [], self._left_s() / (2 if first else 1))
        if first and min((o.fuel_kg for o in options), default=np.inf) > aim.bound_kg * (1 + _NEAR):
            options += self._schedules(aim, first, self._left_s())
        if self._failure and not any(option.pumping or option.shifts for option in options):
            raise self._failure
        if not options:
            return None
        best = min(options, key=lambda option: (option.fuel_kg, len(option.shifts)))
        return replace(best, bound_kg=min(aim.bound_kg, best.fuel_kg))

    def _planner(self, loading: Loading, seconds: float, earlier: list[Pumping]) -> BallastPlanner:
        ballast = self._condition.ballast
        return BallastPlanner(
            self._ship, self._goal, loading, ballast, seconds, self._most_slack, earlier
        )

    def _pumping_after(
        self, loading: Loading, seconds: float, earlier: list[Pumping]
    ) -> BallastPlan | None:
        """None where she cannot end within the limits."""
        if self._may_pump:
            try:
                return next(
                    self._planner(loading, seconds, earlier).saving(_LEAST_PUMPED_PERCENT), None
                )
            except SolverFailed as failure:
                self._failure = failure
                return None
        excess, fuel_kg_h = score(self._ship, self._goal, loading, loading.sums[None])
        fuel_kg = float(fuel_kg_h[0]) * self._goal.passage_h
        return None if excess[0] else BallastPlan([], fuel_kg, fuel_kg)

    def _left_s(self) -> float:
        return max(self._deadline_s - self._goal.now_s(), 0.1)

    def _schedules(self, aim: _Aim, first: list[Pumping], seconds: float) -> list[Schedule]:
        """After the `first` pumping: the shifts, or the first few of them, each with the pumping to
        follow.
        """
        ship, end_s, shifts = self._ship, self._goal.now_s() + seconds, list[Shift]()
        states = [
            self._loading.with_levels(ship, levels_after_t(ship, self._loading.levels_t, first)[-1])
        ]
        along_tm = aim.along_tm + states[0].sums[ALONG] - self._loading.sums[ALONG]
        while len(shifts) < MAX_SHIFTS and self._goal.now_s() < end_s - seconds / 2:
            if (
                found := self._next(
                    states[-1], aim.chosen, along_tm, {shift.id for shift in shifts}
                )
            ) is None:
                break
            shifts.append(found[0])
            states.append(found[1])
        spent_kg = np.array(
            [crane_cost(self._start, shifts[:n], self._condition) for n in range(len(states))]
        )
        spent_kg = spent_kg * self._kg_per_money + sum(
            step.tonnes for step in first
        ) * pump_kg_per_t(ship)
        excess, fuel = score(
            ship, self._goal, states[-1], np.array([state.sums for state in states])
        )
        alone = int(np.lexsort((fuel * self._goal.passage_h + spent_kg, excess))[0])
        counts = list(dict.fromkeys((len(shifts), 0, alone, max(len(shifts) - 1, 0))))
        options: list[Schedule] = []
        for number, count in enumerate(counts):
            share_s = (end_s - self._goal.now_s()) / (len(counts) - number)
            if share_s <= 0 and options:
                break
            if then := self._pumping_after(states[count], max(share_s, 0.2), first):
                options.append(
                    Schedule(
                        [*first, *then.steps],
                        shifts[:count],
                        len(first),
                        then.fuel_kg + spent_kg[count],
                        0.0,
                    )
                )
        return options

    def _liftable(self) -> list[int]:
        """Boxes with nothing on or over them that must stay, and not too deep to be worth digging
        for.
        """
        start, slots = self._start, self._start.slots
        fixed = {index for index in start.where if not start.boxes[index].may_be_moved}
        on_cover = np.bincount(
            slots.cover,
            [len(start.stack(p)) / 2 * slots.on_deck[p] for p in range(len(slots.piles))],
        )
        for index in list(fixed):
            for pile in start.piles_of(start.where[index]):
                on_cover[slots.cover[pile]] += MAX_SHIFTS * slots.on_deck[pile]
        for index in sorted(start.where, key=lambda index: -slots.tier[start.where[index][0]]):
            for pile in start.piles_of(start.where[index]):
                stack = start.stack(pile)
                shut = not slots.on_deck[pile] and on_cover[slots.cover[pile]] >= MAX_SHIFTS / 2
                if shut or fixed.intersection(stack[stack.index(index) :]):
                    fixed.add(index)
        return [index for index in start.where if index not in fixed]

    def _aim(self) -> _Aim | None:
        ship, start, slots, crane = (
            self._ship,
            self._start,
            self._start.slots,
            self._condition.crane,
        )
        if not (liftable := self._liftable()):
            return None
        program, whole = Program(), len(liftable) <= WHOLE_UP_TO
        lifts = program.variables(
            len(liftable), cost=crane.move_cost * self._kg_per_money, whole=whole
        )
        opened = program.variables(
            int(slots.cover.max()) + 1, cost=crane.cover_cost * self._kg_per_money, whole=whole
        )
        program.require([(lifts, 1.0)], high=MAX_SHIFTS)
        lift_of = dict(zip(liftable, lifts.tolist(), strict=True))
        for pile in np.flatnonzero(start.top != EMPTY).tolist():
            cover = opened[slots.cover[pile]]
            chain = [lift_of[index] for index in start.stack(pile) if index in lift_of]
            chain = [cover, *chain] if slots.on_deck[pile] else [*chain, cover]
            for lower, upper in pairwise(chain):
                program.require([([lower, upper], [1.0, -1.0])], high=0)
        allocation = Allocation(program, start, liftable, start.covered(), whole=False)
        kinds = np.array([allocation.kind_of[index] for index in liftable])
        for kind, counts in enumerate(allocation.counts):
            program.require([(counts, 1.0), (lifts[kinds == kind], -1.0)], 0, 0)

        # Boxes of one bay act alike on the hull, so their lifts reach the ship's rows through one
        # column.
        weights_t = allocation.weights_t[kinds]
        sources = np.array(
            [start.slot_sums[list(start.where[index])].mean(axis=0) for index in liftable]
        )
        _, first, bay = np.unique(
            sources[:, ALONG].round(3), return_index=True, return_inverse=True
        )
        taken, raised = program.variables(len(first), np.inf), program.variables(1, np.inf)
        for number, column in enumerate(taken):
            program.require(
                [(lifts[bay == number], weights_t[bay == number]), (column, -1.0)], 0, 0
            )
        program.require([(lifts, weights_t * sources[:, UP]), (raised, -1.0)], 0, 0)
        removal = np.vstack([-sources[first], np.zeros(sources.shape[1])])
        removal[:, ACROSS], removal[:, UP], removal[-1, UP] = 0, 0, -1
        columns, effects = (
            np.concatenate([allocation.columns, taken, raised]),
            np.vstack([allocation.effects, removal]),
        )
        tanks = TankModel(
            program, ship, self._loading, self._condition.ballast, self._goal.passage_h
        )
        model = FloatingModel(
            program,
            ship,
            self._goal,
            self._loading,
            np.append(columns, tanks.columns),
            np.vstack([effects, tanks.effects]),
            tanks.reach_t,
        )
        try:
            solution = program.solve(self._seconds / 3, 2e-5 * model.least_kg)
        except SolverFailed as failure:
            self._failure, solution = failure, None
        if solution is None:
            return None
        chosen = {index for index, lift in lift_of.items() if solution.x[lift] > 0.3}
        along_tm = float(self._loading.sums[ALONG] + solution.x[columns] @ effects[:, ALONG])
        return _Aim(chosen, along_tm, tanks.change_t(solution.x), solution.bound)

    def _next(
        self, loading: Loading, chosen: set[int], along_tm: float, moved: set[str]
    ) -> tuple[Shift, Loading] | None:
        """The safe move that brings the moment nearest to its aim: of a chosen box if one can, else
        of any.
        """
        stowage, left_tm = loading.stowage, along_tm - loading.sums[ALONG]
        assert stowage is not None
        slots, covered = stowage.slots, stowage.covered()
        free = [
            index
            for index in np.unique(stowage.top[~covered & (stowage.top != EMPTY)]).tolist()
            if stowage.boxes[index].may_be_moved
            and stowage.boxes[index].id not in moved
            and stowage.on_top(index)
        ]
        # Nothing is put on a box that is still to be lifted, nor on the cover above one.
        waiting = list(
            stowage.piles_of(
                *(stowage.where[i] for i in chosen if stowage.boxes[i].id not in moved)
            )
        )
        closed = covered | (
            slots.on_deck
            & np.isin(slots.cover, [slots.cover[p] for p in waiting if not slots.on_deck[p]])
        )
        closed[waiting] = True
        far_m = slots.lcg_m.max() if left_tm > 0 else slots.lcg_m.min()
        free.sort(
            key=lambda i: -stowage.boxes[i].weight_t * abs(far_m - slots.lcg_m[stowage.where[i][0]])
        )
        for group in ([index for index in free if index in chosen], free):
            options = [
                option
                for index in group[:_BOXES_TRIED]
                for option in self._options(loading, index, closed, left_tm)
            ]
            for *_, index, cells in sorted(options)[:40]:
                after = _moved(loading, index, cells)
                if safe(self._ship, self._goal, after, after.sums[None], self._floor)[0]:
                    return Shift(
                        stowage.boxes[index].id,
                        slots.position(stowage.where[index]),
                        slots.position(cells),
                    ), after
        return None

    def _options(
        self, loading: Loading, index: int, closed: Bools, left_tm: float
    ) -> list[tuple[bool, float, int, Cells]]:
        stowage = loading.stowage
        assert stowage is not None
        slots, box, closed = stowage.slots, stowage.boxes[index], closed.copy()
        closed[list(stowage.piles_of(stowage.where[index]))] = True
        places = stowage.openings(box, closed)
        piles = slots.places[box.length_ft > 20][:, places]
        source = stowage.slot_sums[list(stowage.where[index])].mean(axis=0)
        changes = box.weight_t * (stowage.slot_sums[stowage.next_slot[piles]].mean(axis=0) - source)
        gain_tm = abs(left_tm) - np.abs(left_tm - changes[:, ALONG])
        useful = np.flatnonzero((gain_tm > 1) & (stowage.burials(index, places) == 0))
        if not len(useful):
            return []
        sums = loading.sums + changes[useful]
        # A cover to open makes a place worth less. One on a lighter box is taken only where no
        # other helps.
        pile = piles[0, useful]
        in_hold, top_heavy = ~slots.on_deck[pile], stowage.lighter_tops(box, places[useful])
        cost = -gain_tm[useful] * (1 - 0.3 * in_hold) + 0.01 * np.abs(sums[:, ACROSS])
        cost[~safe(self._ship, self._goal, loading, sums, self._floor)] = np.inf
        best = [n for n in np.lexsort((cost, top_heavy)).tolist() if np.isfinite(cost[n])][:4]
        return [
            (
                bool(top_heavy[n]),
                float(cost[n]),
                index,
                stowage.cells_at(box, int(places[useful[n]])),
            )
            for n in best
        ]
