"""Improves a stowage by moving and swapping boxes: first to meet the limits, then to unbury, then
for fuel.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.stowage.scoring import score
from trimkeeper.advice.stowage.targets import BayTargets
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import UP, Loading
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import EMPTY, Cells, Stowage

Move = dict[int, Cells]

_SWAPS, _LIFTS, _TRIALS = 1500, 12, 60
_PATIENCE = 4
# A heavy box on a light one, against one buried.
_TOP_HEAVY = 1 / 16


class Polisher:
    """`bare` is the loading without any box. Only the `movable` boxes are touched.

    `allowed` is how far each criterion may be passed.
    """

    def __init__(
        self,
        ship: Ship,
        goal: Goal,
        bare: Loading,
        stowage: Stowage,
        movable: Sequence[int],
        targets: BayTargets,
        random: np.random.Generator,
        allowed: Floats,
    ) -> None:
        self._ship, self._goal, self._bare, self._targets, self._random = (
            ship,
            goal,
            bare,
            targets,
            random,
        )
        self.stowage, self._movable = stowage, list(movable)
        self._loading, self.allowed = replace(bare, stowage=stowage), allowed
        self._weights_t = np.array([box.weight_t for box in stowage.boxes])
        self._long = np.array([box.length_ft > 20 for box in stowage.boxes])
        self._ranks = np.array(stowage.ranks)
        self._measure()

    @property
    def sums(self) -> Floats:
        return self._bare.sums + self.stowage.sums(UP)

    @property
    def loading(self) -> Loading:
        return replace(self._loading, sums=self.sums)

    def _score(self, sums: Floats) -> tuple[Floats, Floats]:
        return score(self._ship, self._goal, self._loading, sums, self.allowed)

    def _measure(self) -> None:
        self.excess, self.fuel = (float(part[0]) for part in self._score(self.sums[None]))

    def inside(self, loading: Loading) -> bool:
        """For these boxes with other ballast."""
        return not self._score(loading.sums[None])[0][0]

    def allow(self, allowed: Floats) -> None:
        self.allowed = allowed
        self._measure()

    def ballast(self, levels_t: Floats) -> None:
        self._bare = self._bare.with_levels(self._ship, levels_t)
        self._loading = replace(self._bare, stowage=self.stowage)
        self._measure()

    def _aboard(self) -> list[int]:
        return [index for index in self._movable if index in self.stowage.where]

    def improve(self, deadline_s: float, enough_kg_h: float = 0.0) -> None:
        """Until nothing helps, the fuel is low enough, or the time is up."""
        idle = 0
        while (
            idle < _PATIENCE
            and self._goal.now_s() < deadline_s
            and (self.excess or self.fuel > enough_kg_h)
        ):
            idle = 0 if self._step(*self._candidates(), _TRIALS * 2**idle) else idle + 1

    def _candidates(self) -> tuple[list[Move], Floats]:
        """A random share of all swaps and of all moves of a top box, with what each adds to the
        sums.
        """
        stowage, aboard = self.stowage, np.array(self._aboard(), np.intp)
        if not len(aboard):
            return [], np.zeros((0, len(self._bare.sums)))
        here = np.zeros((len(stowage.boxes), stowage.slot_sums.shape[1]))
        ends = np.array(
            [(stowage.where[index][0], stowage.where[index][-1]) for index in aboard.tolist()]
        )
        here[aboard] = stowage.slot_sums[ends].mean(axis=1)
        # Half are between boxes of one port and length, which bury nothing.
        alike = self._random.permutation(aboard)
        alike = alike[np.argsort(2 * self._ranks[alike] + self._long[alike], kind="stable")]
        pairs = np.hstack(
            [
                self._random.choice(aboard, (2, _SWAPS)),
                *([alike[:-n], alike[n:]] for n in (1, 2) if len(alike) > n),
            ]
        )
        a, b = np.unique(np.sort(pairs, axis=0), axis=1)
        useful = (self._long[a] == self._long[b]) & (self._weights_t[a] != self._weights_t[b])
        a, b = a[useful], b[useful]
        moves: list[Move] = [
            {i: stowage.where[j], j: stowage.where[i]}
            for i, j in zip(a.tolist(), b.tolist(), strict=True)
        ]
        changes = [(self._weights_t[a] - self._weights_t[b])[:, None] * (here[b] - here[a])]
        for index in self._random.permutation(np.intersect1d(stowage.top, aboard))[
            :_LIFTS
        ].tolist():
            for cells in self._destinations(index, 60):
                moves.append({index: cells})
                changes.append(
                    self._weights_t[index]
                    * (stowage.slot_sums[list(cells)].mean(axis=0) - here[index])[None]
                )
        return moves, np.vstack(changes)

    def _destinations(self, index: int, most: int, unburied: bool = False) -> list[Cells]:
        stowage, box = self.stowage, self.stowage.boxes[index]
        if not (most and stowage.on_top(index)):
            return []
        closed = self._targets.closed.copy()
        closed[list(stowage.piles_of(stowage.where[index]))] = True
        places = stowage.openings(box, closed, self._targets.ceiling_m)
        places = places[stowage.burials(index, places) == 0] if unburied else places
        return [
            stowage.cells_at(box, place)
            for place in self._random.permutation(places)[:most].tolist()
        ]

    def _step(self, moves: list[Move], changes: Floats, trials: int) -> bool:
        if not moves:
            return False
        excess, fuel = self._score(self.sums + changes)
        better = (
            excess < self.excess - 1e-9
            if self.excess
            else (excess == 0) & (fuel < self.fuel * (1 - 1e-7))
        )
        ranked = [n for n in np.lexsort((fuel, excess)).tolist() if better[n]]
        stowage, outside = self.stowage, self.excess > 0
        # Limits come before tidiness, but a heavy box goes on a light one before any is buried.
        for more_disorder in (0, _TOP_HEAVY * 4, 99) if outside else (0,):
            changed = set[int]()
            for move in (moves[n] for n in ranked[: trials * (1 + 2 * outside)]):
                piles = stowage.piles_of(*move.values(), *(stowage.where[index] for index in move))
                if changed.isdisjoint(piles) and self._try(move, more_disorder, must_gain=True):
                    changed |= piles
                    if more_disorder > 1 or (outside and not self.excess):
                        break
            if changed:
                return True
        return False

    def _disorder(self, piles: set[int]) -> float:
        """Burials in these piles and through their covers, and a little for each heavy box on a
        light one.
        """
        stowage, slots = self.stowage, self.stowage.slots
        total = sum(
            buried + _TOP_HEAVY * top_heavy for buried, top_heavy in map(stowage.disorder, piles)
        )
        for cover in {int(slots.cover[pile]) for pile in piles}:
            near = slots.cover == cover
            earliest = stowage.first_port[near & ~slots.on_deck].min(initial=10**6)
            if earliest < max(stowage.ranks):
                decks = np.flatnonzero(near & slots.on_deck & (stowage.top != EMPTY)).tolist()
                total += sum(
                    stowage.ranks[index] > earliest
                    for pile in decks
                    for index in stowage.stack(pile)
                )
        return total

    def _try(self, move: Move, more_disorder: float, must_gain: bool) -> bool:
        """Make the move if the stacks allow it and it adds at most that much disorder; else leave
        all as it was.
        """
        stowage, slots = self.stowage, self.stowage.slots
        for index, cells in move.items():
            box = stowage.boxes[index]
            if box.reefer and slots.plug is not None and not slots.plug[list(cells)].any():
                return False
            if stowage.too_near_dangerous(box, cells):
                return False
            if box.length_ft > 40 and not slots.takes_45[list(cells)].all():
                return False
        if (
            len({stowage.boxes[index].height_m for index in move}) > 1
            and not self._long[next(iter(move))]
        ):
            return False
        piles = stowage.piles_of(*move.values(), *(stowage.where[index] for index in move))
        disorder, state, touched = self._disorder(piles), (self.excess, self.fuel), list(piles)
        allowed = np.fmax(slots.pile_limits[:, touched], stowage.loads()[:, touched]) + 1e-6
        allowed[np.isnan(slots.pile_limits[:, touched])] = np.inf
        highest_m = np.maximum(stowage.headroom_m[touched], stowage.tops_m()[touched]) + 1e-6
        undo = stowage.move(move)
        fits = (stowage.loads()[:, touched] <= allowed).all() and (
            stowage.tops_m()[touched] <= highest_m
        ).all()
        fits = fits and not any(stowage.breaks_handling(index) for index in move)
        if fits and self._disorder(piles) - disorder <= more_disorder:
            self._measure()
            if (self.excess, self.fuel) < state if must_gain else self.excess <= state[0]:
                return True
        stowage.move(undo)
        self.excess, self.fuel = state
        return False

    def tidy(self, deadline_s: float) -> None:
        """Unbury boxes and bring heavy ones low, at any cost in fuel but none in safety."""
        while self._unbury(deadline_s) or self._bring_low(deadline_s):
            pass

    def _swaps(self, index: int, others: Sequence[int]) -> list[Move]:
        where = self.stowage.where
        alike = (
            other
            for other in others
            if self._long[other] == self._long[index] and self._differ(index, other)
        )
        return [{index: where[other], other: where[index]} for other in alike]

    def _unbury(self, deadline_s: float) -> bool:
        """Tries the places, and the boxes to change places with, that would bury neither."""
        stowage, ranks, aboard, changed = (
            self.stowage,
            self._ranks,
            np.array(self._aboard(), np.intp),
            False,
        )
        beneath = stowage.ports_beneath()
        for index in aboard[ranks[aboard] > beneath[aboard]].tolist():
            if self._goal.now_s() > deadline_s:
                return False
            unhurt = (ranks[aboard] <= beneath[index]) | (ranks[aboard] > beneath[aboard])
            others = aboard[
                unhurt
                & (ranks[index] <= beneath[aboard])
                & (self._long[aboard] == self._long[index])
            ]
            moves: list[Move] = [
                {index: cells} for cells in self._destinations(index, 10, unburied=True)
            ]
            moves += self._swaps(index, self._random.permutation(others)[:20].tolist())
            changed |= any(self._try(move, -1e-9, must_gain=False) for move in moves)
        return changed

    def _bring_low(self, deadline_s: float) -> bool:
        stowage, aboard, changed = self.stowage, self._aboard(), False
        piles = (
            pile
            for pile in np.flatnonzero(stowage.top != EMPTY).tolist()
            if any(stowage.disorder(pile))
        )
        untidy = sorted(
            {index for pile in piles for index in stowage.stack(pile)}.intersection(aboard)
        )
        # Within its own stack first, which changes least.
        for others_tried in (0, 120):
            for index in untidy:
                if self._goal.now_s() > deadline_s:
                    return False
                own = {
                    other
                    for pile in stowage.piles_of(stowage.where[index])
                    for other in stowage.stack(pile)
                }
                others = [
                    *own.intersection(aboard),
                    *self._random.permutation(aboard)[:others_tried].tolist(),
                ]
                moves: list[Move] = [
                    {index: cells} for cells in self._destinations(index, others_tried // 4)
                ]
                changed |= any(
                    self._try(move, -1e-9, must_gain=False)
                    for move in moves + self._swaps(index, others)
                )
            if changed:
                break
        return changed

    def _differ(self, one: int, other: int) -> bool:
        ranks = self.stowage.ranks
        return ranks[one] != ranks[other] or bool(self._weights_t[one] != self._weights_t[other])

    def unload(self) -> int | None:
        """Put ashore the top box whose loss brings the ship nearest to its limits,
        and return it.
        """
        stowage = self.stowage
        tops = [index for index in self._aboard() if stowage.on_top(index)]
        if not tops:
            return None
        changes = np.array(
            [
                self._weights_t[i] * stowage.slot_sums[list(stowage.where[i])].mean(axis=0)
                for i in tops
            ]
        )
        excess = self._score(self.sums - changes)[0]
        index = tops[int(np.lexsort((-changes[:, UP] / changes[:, 0], excess))[0])]
        stowage.move({index: ()})
        self._measure()
        return index

    def best_cells(self, index: int) -> Cells:
        """For a box that is ashore: nearest to the limits, then burying none, then for fuel.

        Empty without room.
        """
        stowage, box = self.stowage, self.stowage.boxes[index]
        places = stowage.openings(box, self._targets.closed, self._targets.ceiling_m)
        if not len(places):
            return ()
        slots = stowage.next_slot[stowage.slots.places[box.length_ft > 20][:, places]]
        excess, fuel = self._score(self.sums + box.weight_t * stowage.slot_sums[slots].mean(axis=0))
        return stowage.cells_at(
            box, int(places[np.lexsort((fuel, stowage.burials(index, places), excess))[0]])
        )

    def reload(self) -> None:
        """Puts each box that is ashore in a place within all limits, if there is one."""
        for index in (index for index in self._movable if index not in self.stowage.where):
            state, undo = (
                (self.excess, self.fuel),
                self.stowage.move({index: self.best_cells(index)}),
            )
            self._measure()
            if self.excess > state[0]:
                self.stowage.move(undo)
                self.excess, self.fuel = state
