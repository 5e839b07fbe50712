"""Puts boxes in slots one by one, following the allocation as far as the stacking rules let it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.stowage.targets import BayTargets
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.ship.box import Box
from trimkeeper.ship.handling import Demand
from trimkeeper.ship.loading import ACROSS
from trimkeeper.ship.stowage import EMPTY, Stowage

# The cost of a dry container in a slot that a waiting reefer could use. It outweighs the usual
# `Style.quota`.
_REEFER_SLOT_COST = 12
# The cost of a slot that a waiting container needs for its handling code. It outweighs every
# `Style.burial`.
_NEEDED_SLOT_COST = 100


@dataclass(frozen=True)
class Style:
    """One way to weigh the aims against each other."""

    short_first: bool
    """All 20 ft before any 40 ft wastes no slot; port by port buries fewer."""
    burial: float
    quota: float = 10.0
    """The cost of a place that the allocation did not mean for such a box."""
    short_room: float = 0.0
    """The cost of a first 40 ft box on a stack where 20 ft ones are still to go, which cannot stand
    on it.
    """
    noise: float = 0.0


class _RoomForHandling:
    """Keeps room for the containers with handling codes that are still to be placed."""

    def __init__(self, stowage: Stowage, indices: Sequence[int]) -> None:
        self._stowage = stowage
        self._slots_needed: Counter[Demand] = Counter()
        self._short_top_stows = 0
        for index in indices:
            self._count(stowage.boxes[index], 1)

    def _count(self, box: Box, change: int) -> None:
        is_long = box.length_ft > 20
        for demand in box.demands:
            self._slots_needed[demand] += change * (2 if is_long else 1)
        if Demand.TOP_STOW in box.demands and not is_long:
            self._short_top_stows += change

    def release(self, box: Box) -> None:
        """Stop keeping room for this container, because its turn has come."""
        self._count(box, -1)

    def costs(self, box: Box, piles: Ints) -> Floats:
        """Return the cost of the room that this container would take from the others, on each of
        these piles.
        """
        costs = np.zeros(len(piles))
        if not any(self._slots_needed.values()):
            return costs
        stowage = self._stowage
        on_deck = stowage.slots.on_deck
        is_long = box.length_ft > 20
        own_slots = 2 if is_long else 1

        for demand, side in ((Demand.ON_DECK, on_deck), (Demand.UNDER_DECK, ~on_deck)):
            needed = self._slots_needed[demand]
            if needed and stowage.free[side].sum() - own_slots < needed:
                costs += _NEEDED_SLOT_COST * side[piles]

        # Each top-stow container needs a pile of its own, and a 20 ft one cannot stand on a 40 ft
        # one.
        has_room = on_deck & (stowage.free > 0)
        piles_needed = self._slots_needed[Demand.TOP_STOW]
        if piles_needed and has_room.sum() - own_slots < piles_needed:
            costs += _NEEDED_SLOT_COST * (has_room[piles] & (stowage.free[piles] == 1))
        takes_short = has_room & (stowage.long_t == 0)
        if (
            self._short_top_stows
            and is_long
            and takes_short.sum() - own_slots < self._short_top_stows
        ):
            costs += _NEEDED_SLOT_COST * takes_short[piles]
        return costs


class Placer:
    """Boxes that find no place stay ashore."""

    def __init__(
        self,
        stowage: Stowage,
        indices: Sequence[int],
        targets: BayTargets,
        style: Style,
        random: np.random.Generator,
    ) -> None:
        self._stowage, self._style, self._random = stowage, style, random
        boxes, slots = stowage.boxes, stowage.slots
        self._across_tm = float(targets.loading.sums[ACROSS])
        self._reefer_slots = stowage.reefer_slots()
        # Reefers go first, and have slots kept for them, only where not every slot can take one.
        self._reefers_waiting = 0
        if self._reefer_slots is not None:
            self._reefers_waiting = sum(boxes[index].reefer for index in indices)
        self._long = sum(boxes[index].length_ft > 20 for index in indices)
        self._heaviest_t = max(boxes[index].weight_t for index in indices)
        self._depth_m = np.ptp(slots.vcg_m) + 1
        self._beam_tm = self._heaviest_t * (np.abs(slots.tcg_m).max() + 1)
        self._indices, self._targets, self._quotas = indices, targets, targets.quotas.copy()
        self._room_for_handling = _RoomForHandling(stowage, indices)

    def _order(self, index: int) -> tuple[float, ...]:
        box = self._stowage.boxes[index]
        port, length = -self._stowage.ranks[index], box.length_ft > 20
        first = (length, port) if self._style.short_first else (port, length)
        # A top-stow container closes its stack, so it goes last.
        is_top_stow = Demand.TOP_STOW in box.demands
        takes_any_slot = not (box.reefer and self._reefers_waiting)
        takes_either_side = not box.demands & (Demand.ON_DECK | Demand.UNDER_DECK)
        return is_top_stow, *first, takes_any_slot, takes_either_side, -box.weight_t

    def place_all(self) -> None:
        stowage, targets = self._stowage, self._targets
        for index in sorted(self._indices, key=self._order):
            box = stowage.boxes[index]
            if box.reefer and self._reefers_waiting:
                self._reefers_waiting -= 1
            self._long -= box.length_ft > 20
            self._room_for_handling.release(box)
            if len(places := stowage.openings(box, targets.closed, targets.ceiling_m)):
                place = int(places[self._costs(index, places).argmin()])
                cells = stowage.cells_at(box, place)
                stowage.move({index: cells})
                zone = targets.allocation.zone_of[box.length_ft > 20][place]
                self._quotas[targets.allocation.kind_of[index], zone] -= 1
                self._across_tm += box.weight_t * stowage.slot_sums[cells[0], ACROSS]

    def _costs(self, index: int, places: Ints) -> Floats:
        stowage, slots, style, allocation = (
            self._stowage,
            self._stowage.slots,
            self._style,
            self._targets.allocation,
        )
        box, long = stowage.boxes[index], stowage.boxes[index].length_ft > 20
        one, two = slots.places[long][:, places]
        slot, zones = stowage.next_slot[one], allocation.zone_of[long][places]
        cost = style.burial * stowage.burials(index, places)
        cost += style.quota * (1 - self._quotas[allocation.kind_of[index], zones].clip(0, 1))
        cost += 4 * ((stowage.top[one] != EMPTY) & (stowage.top_t[one] < box.weight_t))
        cost += 2 * box.weight_t / self._heaviest_t * slots.vcg_m[slot] / self._depth_m
        cost += np.abs(self._across_tm + box.weight_t * slots.tcg_m[slot]) / self._beam_tm
        # Stand on boxes for the same port, which keeps empty stacks and later ports' stacks free
        # for others.
        cost += 0.3 * np.minimum(stowage.first_port[one] - stowage.ranks[index], 4).clip(0)
        if self._reefers_waiting and self._reefer_slots is not None and not box.reefer:
            takes_a_reefer_slot = (
                self._reefer_slots[slot] | self._reefer_slots[stowage.next_slot[two]]
            )
            cost += _REEFER_SLOT_COST * takes_a_reefer_slot
        cost += self._room_for_handling.costs(box, one)
        if self._long and not long:
            # A 40 ft box needs two piles of one height.
            ahead = slots.tier[slot] >= slots.tier[stowage.next_slot[slots.twin[one]]]
            cost += np.where(slots.twin[one] == one, -3, np.where(ahead, 3, -12))
        if long and style.short_room:
            short_to_come = (
                self._quotas[:, allocation.zone_of[False][one]].clip(0).sum(axis=0) > 0.5
            )
            cost += style.short_room * (short_to_come & (stowage.long_t[one] == 0))
        return cost + style.noise * self._random.random(len(cost)) if style.noise else cost
