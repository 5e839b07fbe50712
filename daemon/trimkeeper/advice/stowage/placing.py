"""Puts boxes in slots one by one, following the allocation as far as the stacking rules let it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.stowage.allocation import Allocation
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.loading import ACROSS
from trimkeeper.ship.stowage import EMPTY, Stowage


@dataclass(frozen=True)
class BayTargets:
    """What all attempts at one stowage share."""

    allocation: Allocation
    quotas: Floats
    closed: Bools
    ceiling_m: Floats | None
    across_tm: float
    """The heeling moment before loading."""


@dataclass(frozen=True)
class Style:
    """One way to weigh the aims against each other."""

    short_first: bool
    """All 20 ft before any 40 ft wastes no slot; port by port buries fewer."""
    burial: float
    noise: float = 0.0


def place_all(
    stowage: Stowage, indices: Sequence[int], targets: BayTargets, style: Style, random: np.random.Generator
) -> None:
    """Boxes that find no place stay ashore."""
    boxes, ranks, slots = stowage.boxes, stowage.ranks, stowage.slots
    quotas, across_tm = targets.quotas.copy(), targets.across_tm
    waiting_plugs = sum(boxes[index].reefer for index in indices) if slots.plug is not None else 0
    waiting_long = sum(boxes[index].length_ft > 20 for index in indices)
    heaviest_t = max(boxes[index].weight_t for index in indices)
    depth = np.ptp(slots.vcg_m) + 1
    beam_tm = heaviest_t * (np.abs(slots.tcg_m).max() + 1)

    def order(index: int) -> tuple[float, ...]:
        box = boxes[index]
        port, length = -ranks[index], box.length_ft > 20
        return (
            *((length, port) if style.short_first else (port, length)),
            not (box.reefer and waiting_plugs),
            -box.weight_t,
        )

    for index in sorted(indices, key=order):
        box, kind = boxes[index], targets.allocation.kind_of[index]
        long = box.length_ft > 20
        waiting_plugs -= box.reefer and waiting_plugs > 0
        waiting_long -= long
        if not len(places := stowage.openings(box, targets.closed, targets.ceiling_m)):
            continue
        one, two = slots.places[long][:, places]
        slot, zones = stowage.next_slot[one], targets.allocation.zone_of[long][places]
        cost = style.burial * stowage.burials(index, places)
        cost += 10 * (1 - quotas[kind, zones].clip(0, 1))
        cost += 4 * ((stowage.top[one] != EMPTY) & (stowage.top_t[one] < box.weight_t))
        cost += 2 * box.weight_t / heaviest_t * slots.vcg_m[slot] / depth
        cost += np.abs(across_tm + box.weight_t * slots.tcg_m[slot]) / beam_tm
        # Stand on boxes for the same port, which keeps empty stacks and later ports' stacks free for others.
        cost += 0.3 * np.minimum(stowage.first_port[one] - ranks[index], 4).clip(0)
        if waiting_plugs and slots.plug is not None:
            cost += 12 * (slots.plug[slot] | slots.plug[stowage.next_slot[two]]) * (not box.reefer)
        if waiting_long and not long:
            # A 40 ft box needs two piles of one height.
            ahead = slots.tier[slot] >= slots.tier[stowage.next_slot[slots.twin[one]]]
            cost += np.where(slots.twin[one] == one, -3, np.where(ahead, 3, -12))
        if style.noise:
            cost += style.noise * random.random(len(cost))
        best = int(cost.argmin())
        cells = stowage.cells_at(box, int(places[best]))
        stowage.move({index: cells})
        quotas[kind, zones[best]] -= 1
        across_tm += box.weight_t * stowage.slot_sums[cells[0], ACROSS]
