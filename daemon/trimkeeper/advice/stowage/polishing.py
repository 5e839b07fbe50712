"""Improves a stowage by moving and swapping boxes: first to meet the limits, then to unbury, then for fuel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.stowage.placing import BayTargets
from trimkeeper.advice.stowage.scoring import score
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import UP, Loading
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import EMPTY, Cells, Stowage

Move = dict[int, Cells]

_SWAPS, _LIFTS, _TRIALS = 1500, 12, 60
_PATIENCE = 4


class Polisher:
    """`bare` is the loading without any box. Only the `movable` boxes are touched."""

    def __init__(
        self,
        ship: Ship,
        goal: Goal,
        bare: Loading,
        stowage: Stowage,
        movable: Sequence[int],
        targets: BayTargets,
        random: np.random.Generator,
    ) -> None:
        self._ship, self._goal, self._bare, self._targets, self._random = ship, goal, bare, targets, random
        self.stowage, self._movable = stowage, list(movable)
        self._loading = replace(bare, stowage=stowage)
        self._weights_t = np.array([box.weight_t for box in stowage.boxes])
        self._long = np.array([box.length_ft > 20 for box in stowage.boxes])
        self._measure()

    @property
    def sums(self) -> Floats:
        return self._bare.sums + self.stowage.sums(UP)

    def _measure(self) -> None:
        self.excess, self.fuel = (
            float(part[0]) for part in score(self._ship, self._goal, self._loading, self.sums[None])
        )

    def _aboard(self) -> list[int]:
        return [index for index in self._movable if index in self.stowage.where]

    def improve(self, deadline_s: float, enough_kg_h: float = 0.0) -> None:
        """Until nothing helps, the fuel is low enough, or the time is up."""
        idle = 0
        while idle < _PATIENCE and self._goal.now_s() < deadline_s and (self.excess or self.fuel > enough_kg_h):
            idle = 0 if self._step(*self._candidates()) else idle + 1

    def _candidates(self) -> tuple[list[Move], Floats]:
        """A random share of all swaps and of all moves of a top box, with what each adds to the sums."""
        stowage, aboard = self.stowage, np.array(self._aboard(), np.intp)
        if not len(aboard):
            return [], np.zeros((0, len(self._bare.sums)))
        here = np.zeros((len(stowage.boxes), stowage.slot_sums.shape[1]))
        ends = np.array([(stowage.where[index][0], stowage.where[index][-1]) for index in aboard.tolist()])
        here[aboard] = stowage.slot_sums[ends].mean(axis=1)
        a, b = np.unique(np.sort(self._random.choice(aboard, (2, 2 * _SWAPS)), axis=0), axis=1)
        useful = (self._long[a] == self._long[b]) & (self._weights_t[a] != self._weights_t[b])
        a, b = a[useful], b[useful]
        moves: list[Move] = [
            {i: stowage.where[j], j: stowage.where[i]} for i, j in zip(a.tolist(), b.tolist(), strict=True)
        ]
        changes = [(self._weights_t[a] - self._weights_t[b])[:, None] * (here[b] - here[a])]
        for index in self._random.permutation(np.intersect1d(stowage.top, aboard))[:_LIFTS].tolist():
            for cells in self._destinations(index, 60):
                moves.append({index: cells})
                changes.append(
                    self._weights_t[index] * (stowage.slot_sums[list(cells)].mean(axis=0) - here[index])[None]
                )
        return moves, np.vstack(changes)

    def _destinations(self, index: int, most: int) -> list[Cells]:
        stowage, box = self.stowage, self.stowage.boxes[index]
        if not stowage.on_top(index):
            return []
        closed = self._targets.closed.copy()
        closed[list(stowage.piles_of(stowage.where[index]))] = True
        places = self._random.permutation(stowage.openings(box, closed, self._targets.ceiling_m))[:most]
        return [stowage.cells_at(box, place) for place in places.tolist()]

    def _step(self, moves: list[Move], changes: Floats) -> bool:
        if not moves:
            return False
        excess, fuel = score(self._ship, self._goal, self._loading, self.sums + changes)
        better = excess < self.excess - 1e-9 if self.excess else (excess == 0) & (fuel < self.fuel * (1 - 1e-7))
        ranked = [moves[n] for n in np.lexsort((fuel, excess)) if better[n]]
        # Limits come before tidiness, but only once no tidy move helps.
        for tidy in (True, False) if self.excess else (True,):
            for move in ranked[: _TRIALS * (1 + 4 * (tidy and self.excess > 0))]:
                if self._try(move, more_disorder=0 if tidy else 99, must_gain=True):
                    return True
        return False

    def _disorder(self, piles: set[int]) -> float:
        """Burials in these piles and through their covers, and a little for each heavy box on a light one."""
        stowage, slots = self.stowage, self.stowage.slots
        total = sum(buried + top_heavy / 16 for buried, top_heavy in map(stowage.disorder, piles))
        for cover in {int(slots.cover[pile]) for pile in piles}:
            near = slots.cover == cover
            earliest = stowage.first_port[near & ~slots.on_deck].min(initial=10**6)
            if earliest < max(stowage.ranks):
                decks = np.flatnonzero(near & slots.on_deck & (stowage.top != EMPTY)).tolist()
                total += sum(stowage.ranks[index] > earliest for pile in decks for index in stowage.stack(pile)) / 4
        return total

    def _try(self, move: Move, more_disorder: float, must_gain: bool) -> bool:
        """Make the move if the stacks allow it and it adds at most that much disorder; else leave all as it was."""
        stowage, slots = self.stowage, self.stowage.slots
        for index, cells in move.items():
            box = stowage.boxes[index]
            if box.reefer and slots.plug is not None and not slots.plug[list(cells)].any():
                return False
            if box.length_ft > 40 and not slots.on_deck[slots.pile_of[cells[0]]]:
                return False
        if len({stowage.boxes[index].height_m for index in move}) > 1 and not self._long[next(iter(move))]:
            return False
        piles = stowage.piles_of(*move.values(), *(stowage.where[index] for index in move))
        disorder, state, touched = self._disorder(piles), (self.excess, self.fuel), list(piles)
        allowed = np.fmax(slots.pile_limits[:, touched], stowage.loads()[:, touched]) + 1e-6
        allowed[np.isnan(slots.pile_limits[:, touched])] = np.inf
        undo = stowage.move(move)
        if (stowage.loads()[:, touched] <= allowed).all() and self._disorder(piles) - disorder <= more_disorder:
            self._measure()
            if (self.excess, self.fuel) < state if must_gain else self.excess <= state[0]:
                return True
        stowage.move(undo)
        self.excess, self.fuel = state
        return False

    def tidy(self, deadline_s: float) -> None:
        """Unbury boxes and bring heavy ones low, at any cost in fuel but none in safety."""
        stowage, changed = self.stowage, True
        while changed:
            changed, aboard = False, self._aboard()
            untidy = set().union(*stowage.overstowed())
            for pile in np.flatnonzero(stowage.top != EMPTY).tolist():
                if any(stowage.disorder(pile)):
                    untidy.update(stowage.stack(pile))
            for index in sorted(untidy.intersection(aboard)):
                if self._goal.now_s() > deadline_s:
                    return
                own = [other for pile in stowage.piles_of(stowage.where[index]) for other in stowage.stack(pile)]
                others = [*set(own).intersection(aboard), *self._random.permutation(aboard)[:120].tolist()]
                moves: list[Move] = [{index: cells} for cells in self._destinations(index, 30)]
                moves += [
                    {index: stowage.where[other], other: stowage.where[index]}
                    for other in others
                    if self._long[other] == self._long[index] and self._differ(index, other)
                ]
                changed |= any(self._try(move, -1e-9, must_gain=False) for move in moves)

    def _differ(self, one: int, other: int) -> bool:
        ranks = self.stowage.ranks
        return ranks[one] != ranks[other] or bool(self._weights_t[one] != self._weights_t[other])

    def unload(self) -> int | None:
        """Put ashore the top box whose loss brings the ship nearest to its limits, and return it."""
        stowage = self.stowage
        tops = [index for index in self._aboard() if stowage.on_top(index)]
        if not tops:
            return None
        changes = np.array([self._weights_t[i] * stowage.slot_sums[list(stowage.where[i])].mean(axis=0) for i in tops])
        excess = score(self._ship, self._goal, self._loading, self.sums - changes)[0]
        index = tops[int(np.lexsort((-changes[:, UP] / changes[:, 0], excess))[0])]
        stowage.move({index: ()})
        self._measure()
        return index

    def reload(self, index: int) -> bool:
        """Find a place within all limits for a box that is ashore."""
        stowage, box = self.stowage, self.stowage.boxes[index]
        places = stowage.openings(box, self._targets.closed, self._targets.ceiling_m)
        if not len(places):
            return False
        slots = stowage.next_slot[stowage.slots.places[box.length_ft > 20][:, places]]
        sums = self.sums + box.weight_t * stowage.slot_sums[slots].mean(axis=0)
        excess, fuel = score(self._ship, self._goal, self._loading, sums)
        best = int(np.lexsort((fuel, stowage.burials(index, places), excess))[0])
        if excess[best] > self.excess:
            return False
        state, undo = (self.excess, self.fuel), stowage.move({index: stowage.cells_at(box, int(places[best]))})
        self._measure()
        if self.excess > state[0]:
            stowage.move(undo)
            self.excess, self.fuel = state
        return index in stowage.where
