"""Boxes as columns of a linear program: how many of each kind go to each zone.

A zone is a bay's hold or deck. The program knows nothing of single stacks, so its fuel is a bound on any stowage.
"""

from collections.abc import Sequence

import numpy as np

from trimkeeper.advice.program import Program
from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.loading import ACROSS, UP
from trimkeeper.ship.stowage import Stowage

# Weights are told apart one by one up to this many, and in this many bands beyond.
_BANDS = 12
# Whole numbers of boxes matter only where one box is a real share of the cargo.
WHOLE_UP_TO = 150


class Allocation:
    """`kind_of[box]` and `zone_of[long][place]` index `counts[kind, zone]`."""

    def __init__(self, program: Program, stowage: Stowage, indices: Sequence[int], closed: Bools, whole: bool) -> None:
        slots, boxes = stowage.slots, [stowage.boxes[index] for index in indices]
        weights_t = np.array([box.weight_t for box in boxes])
        edges = np.unique(weights_t)
        edges = edges if len(edges) <= _BANDS else np.quantile(weights_t, np.linspace(0, 1, _BANDS + 1)[1:])
        plugged = slots.plug is not None
        keys = [
            (box.length_ft > 20, box.reefer and plugged, band)
            for box, band in zip(boxes, edges.searchsorted(weights_t), strict=True)
        ]
        kinds, member = np.unique(np.array(keys, np.intp).reshape(-1, 3), axis=0, return_inverse=True)
        self.kind_of = dict(zip(indices, member.tolist(), strict=True))
        self.totals = np.bincount(member)
        self.weights_t = np.bincount(member, weights_t) / self.totals

        pile_keys = 2 * slots.bay[slots.foot] + slots.on_deck
        pile_zone = np.unique(pile_keys, return_inverse=True)[1]
        first_of_pairs, long_zone = np.unique(pile_zone[slots.places[True][0]], return_inverse=True)
        short_zones = int(pile_zone.max()) + 1
        self.zone_of = {False: pile_zone, True: short_zones + long_zone}
        zones = short_zones + len(first_of_pairs)
        free = np.where(closed, 0, stowage.free)
        room_t = np.nan_to_num(slots.pile_limits - stowage.loads(), nan=1e6).clip(0)

        most = np.zeros((len(kinds), zones))
        for kind, (long, reefer, _) in enumerate(kinds.tolist()):
            lightest_t = weights_t[member == kind].min()
            fits = np.minimum(free, (room_t[0] * (1 + long) + 1e-6) // lightest_t)
            fits = np.minimum(fits, (room_t[1] + 1e-6) // lightest_t) if long else fits * (stowage.long_t == 0)
            one, two = slots.places[bool(long)]
            fits = np.minimum(fits[one], fits[two])
            if reefer:
                plugs = np.bincount(slots.pile_of, slots.plug * (stowage.slot_t == 0))
                fits = np.minimum(fits, np.maximum(plugs[one], plugs[two]))
            most[kind] = np.bincount(self.zone_of[bool(long)], fits, zones)
        self.counts: Ints = program.variables(most.size, most.ravel(), whole=whole).reshape(most.shape)

        # What stands in a 40 ft zone takes its room from the two 20 ft zones that it spans.
        spans = np.zeros((zones, short_zones), bool)
        self.effects: Floats = np.zeros((zones, stowage.slot_sums.shape[1]))
        for long, zone_of in self.zone_of.items():
            one, two = slots.places[long]
            spans[zone_of, pile_zone[one]] = spans[zone_of, pile_zone[two]] = True
            places = (stowage.slot_sums[stowage.next_slot[one]] + stowage.slot_sums[stowage.next_slot[two]]) / 2
            for zone in np.unique(zone_of):
                self.effects[zone] = places[zone_of == zone].mean(axis=0)
                self.effects[zone, UP] = places[zone_of == zone, UP].min()
        self.effects[:, ACROSS] = 0
        self.columns = program.variables(zones, np.inf)
        for zone in range(zones):
            program.require([(self.counts[:, zone], self.weights_t), (self.columns[zone], -1.0)], 0, 0)
        share = 1 / spans.sum(axis=1)
        for zone in range(short_zones):
            inside, spanning = pile_zone == zone, spans[:, zone]
            program.require([(self.counts[:, spanning], 1.0)], high=free[inside].sum())
            program.require([(self.columns[spanning], share[spanning])], high=room_t[0, inside] @ (free[inside] > 0))
