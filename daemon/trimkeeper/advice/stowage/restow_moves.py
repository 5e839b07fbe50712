"""Chooses the crane moves one by one, under the exact rules: the second phase of a restow plan.

The search is greedy. Each move is the safe one that brings the longitudinal moment nearest to its
target. A container is lifted only when nothing stands on it, and a hold is opened only when its
cover is clear. No move makes an overstow. All counts and weights are chosen.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.stowage.scoring import is_safe_step, required_margins
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.loading import ACROSS, ALONG, UP, Loading
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import EMPTY, Cells, Stowage

# For each move: the containers that are tried, the best places of each, and the moves that are then
# checked with their stacks.
_CONTAINERS_TRIED = 10
_PLACES_PER_CONTAINER = 4
_MOVES_CHECKED = 40
_MIN_GAIN_TM = 1
# A place in a hold loses this share of its gain, because its cover must be opened.
_HOLD_DISCOUNT = 0.3
# One tonne-metre of heeling moment costs this many tonne-metres of gain.
_HEELING_WEIGHT = 0.01


class CraneMove(NamedTuple):
    """A possible move. The best sorts first, so a move onto a lighter container comes last."""

    is_on_lighter: bool
    cost_tm: float
    container: int
    cells: Cells


def after_move(loading: Loading, index: int, cells: Cells) -> Loading:
    """Return a new loading in which one container stands in other cells."""
    assert loading.stowage is not None
    stowage = loading.stowage.copy()
    stowage.move({index: cells})
    sums = loading.sums + stowage.sums(UP) - loading.stowage.sums(UP)
    return replace(loading, sums=sums, stowage=stowage)


class MoveFinder:
    """Finds moves that keep the limits. One that is exceeded at the `start` may not get worse."""

    def __init__(self, ship: Ship, goal: Goal, start: Loading) -> None:
        self._ship = ship
        self._goal = goal
        self._required_margins = required_margins(ship, goal, start)

    def next_move(
        self, loading: Loading, to_lift: set[int], target_tm: float, moved_ids: set[str]
    ) -> tuple[CraneMove, Loading] | None:
        """Return the best move and the loading after it, or None if no safe move helps.

        The containers `to_lift` are preferred. No container is moved twice.
        """
        stowage = loading.stowage
        assert stowage is not None
        remaining_tm = target_tm - loading.sums[ALONG]
        reachable = _reachable_containers(stowage, moved_ids, remaining_tm)
        preferred = [index for index in reachable if index in to_lift]
        waiting = [index for index in to_lift if stowage.boxes[index].id not in moved_ids]
        closed = _closed_piles(stowage, waiting)

        for containers in (preferred, reachable):
            moves: list[CraneMove] = []
            for index in containers[:_CONTAINERS_TRIED]:
                moves += self._best_moves_of(loading, index, closed, remaining_tm)
            for move in sorted(moves)[:_MOVES_CHECKED]:
                after = after_move(loading, move.container, move.cells)
                if self._is_safe(after, after.sums[None])[0]:
                    return move, after
        return None

    def _is_safe(self, loading: Loading, sums: Floats) -> Bools:
        """Return whether a plan may pass through each row of `sums` [candidate, sum]."""
        return is_safe_step(self._ship, self._goal, loading, sums, self._required_margins)

    def _best_moves_of(
        self, loading: Loading, index: int, closed: Bools, remaining_tm: float
    ) -> list[CraneMove]:
        """Return the best few moves of one container to piles that are not `closed` [pile]."""
        stowage = loading.stowage
        assert stowage is not None
        slots = stowage.slots
        box = stowage.boxes[index]
        closed = closed.copy()
        closed[list(stowage.piles_of(stowage.where[index]))] = True
        places = stowage.openings(box, closed)
        piles = slots.places[box.length_ft > 20][:, places]

        old_per_tonne = stowage.slot_sums[list(stowage.where[index])].mean(axis=0)
        new_per_tonne = stowage.slot_sums[stowage.next_slot[piles]].mean(axis=0)
        changes = box.weight_t * (new_per_tonne - old_per_tonne)
        gain_tm = abs(remaining_tm) - np.abs(remaining_tm - changes[:, ALONG])
        is_useful = (gain_tm > _MIN_GAIN_TM) & (stowage.overstow_costs(index, places) == 0)
        if not is_useful.any():
            return []

        places = places[is_useful]
        sums = loading.sums + changes[is_useful]
        is_in_hold = ~slots.on_deck[piles[0, is_useful]]
        is_on_lighter = stowage.lighter_tops(box, places)
        value_tm = gain_tm[is_useful] * (1 - _HOLD_DISCOUNT * is_in_hold)
        cost_tm = _HEELING_WEIGHT * np.abs(sums[:, ACROSS]) - value_tm
        cost_tm[~self._is_safe(loading, sums)] = np.inf

        best_first = np.lexsort((cost_tm, is_on_lighter))
        safe_best_first = best_first[np.isfinite(cost_tm[best_first])]
        return [
            CraneMove(
                is_on_lighter=bool(is_on_lighter[number]),
                cost_tm=float(cost_tm[number]),
                container=index,
                cells=stowage.cells_at(box, int(places[number])),
            )
            for number in safe_best_first[:_PLACES_PER_CONTAINER].tolist()
        ]


def _reachable_containers(stowage: Stowage, moved_ids: set[str], remaining_tm: float) -> list[int]:
    """Return the containers that can be lifted now. Those that could gain most come first."""
    is_open_and_loaded = ~stowage.covered() & (stowage.top != EMPTY)
    reachable = []
    for index in np.unique(stowage.top[is_open_and_loaded]).tolist():
        box = stowage.boxes[index]
        if box.may_be_moved and box.id not in moved_ids and stowage.on_top(index):
            reachable.append(index)

    lcg_m = stowage.slots.lcg_m
    far_end_m = lcg_m.max() if remaining_tm > 0 else lcg_m.min()

    def greatest_gain_tm(index: int) -> float:
        distance_m = abs(far_end_m - lcg_m[stowage.where[index][0]])
        return float(stowage.boxes[index].weight_t * distance_m)

    return sorted(reachable, key=greatest_gain_tm, reverse=True)


def _closed_piles(stowage: Stowage, waiting: list[int]) -> Bools:
    """Return, as [pile], where no container may be put.

    That is under a loaded cover, on a container that is `waiting` to be lifted, and on the cover
    above such a container.
    """
    slots = stowage.slots
    waiting_piles = list(stowage.piles_of(*(stowage.where[index] for index in waiting)))
    covers_to_open = [slots.cover[pile] for pile in waiting_piles if not slots.on_deck[pile]]
    is_on_cover_to_open = slots.on_deck & np.isin(slots.cover, covers_to_open)
    closed: Bools = stowage.covered() | is_on_cover_to_open
    closed[waiting_piles] = True
    return closed
