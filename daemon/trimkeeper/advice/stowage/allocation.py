"""Boxes as columns of a linear program: how many of each kind go to each zone.

A zone is a bay's hold or deck; or by hatch and port, the stacks of one cover that can take the same
ports. The program knows nothing of single stacks, so its fuel is a bound on any stowage.
"""

from collections.abc import Sequence

import numpy as np

from trimkeeper.advice.program import Program
from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.handling import Demand
from trimkeeper.ship.loading import ACROSS, UP
from trimkeeper.ship.stowage import Stowage

# Weights are told apart one by one up to this many, and in this many bands beyond. Ports multiply
# the kinds.
_BANDS, _BANDS_BY_PORT = 12, 4
# Whole numbers of boxes matter only where one box is a real share of the cargo.
WHOLE_UP_TO = 150
_NO_LIMIT = 1e6


class Allocation:
    """`kind_of[box]` and `zone_of[long][place]` index `counts[kind, zone]`, which are the program's
    columns.

    With `last_ports`, which are by pile, it is by hatch and port.
    """

    def __init__(
        self,
        program: Program,
        stowage: Stowage,
        indices: Sequence[int],
        closed: Bools,
        whole: bool,
        last_ports: Ints | None = None,
    ) -> None:
        self._stowage, self._free = stowage, np.where(closed, 0, stowage.free)
        self._room = np.nan_to_num(stowage.slots.pile_limits - stowage.loads(), nan=_NO_LIMIT).clip(
            0
        )
        self._sort_boxes(indices, by_port=last_ports is not None)
        self._find_zones(last_ports)
        most = self._most()
        self.counts: Ints = program.variables(most.size, most.ravel(), whole=whole).reshape(
            most.shape
        )
        self.columns = program.variables(len(self.effects), np.inf)
        """By zone: its tonnes, one of which adds its `effects` to the loading's sums."""
        for zone, column in enumerate(self.columns):
            program.require([(self.counts[:, zone], self.weights_t), (column, -1.0)], 0, 0)
            for kinds in (self._reefer, np.ones(len(self.totals), bool)):
                if most[kinds, zone].any():
                    program.require([(self.counts[kinds, zone], 1.0)], high=most[kinds, zone].max())
        self._share_room(program, most)

    def _sort_boxes(self, indices: Sequence[int], by_port: bool) -> None:
        stowage = self._stowage
        boxes, bands = (
            [stowage.boxes[index] for index in indices],
            _BANDS_BY_PORT if by_port else _BANDS,
        )
        weights_t, heights_m = (
            np.array([box.weight_t for box in boxes]),
            np.array([box.height_m for box in boxes]),
        )
        edges = np.unique(weights_t)
        edges = (
            edges
            if len(edges) <= bands
            else np.quantile(weights_t, np.linspace(0, 1, bands + 1)[1:])
        )
        reefers_restricted = stowage.reefer_slots() is not None
        keys = [
            (
                box.length_ft > 20,
                box.reefer and reefers_restricted,
                by_port * stowage.ranks[index],
                band,
                (box.demands & (Demand.ON_DECK | Demand.UNDER_DECK)).value,
            )
            for index, box, band in zip(indices, boxes, edges.searchsorted(weights_t), strict=True)
        ]
        kinds, member = np.unique(
            np.array(keys, np.intp).reshape(-1, 5), axis=0, return_inverse=True
        )
        self.kind_of = dict(zip(indices, member.tolist(), strict=True))
        self._long, self._reefer, self.ports = kinds[:, 0] > 0, kinds[:, 1] > 0, kinds[:, 2]
        one_of_each_kind = dict(zip(member.tolist(), boxes, strict=True))
        self._allowed_piles = {
            kind: stowage.piles_allowed_for(box) for kind, box in one_of_each_kind.items()
        }
        self.totals = np.bincount(member)
        self.weights_t, self._heights_m = (
            np.bincount(member, each) / self.totals for each in (weights_t, heights_m)
        )
        self._least = np.array(
            [
                (weights_t[member == n].min(), heights_m[member == n].min())
                for n in range(len(kinds))
            ]
        )

    def _find_zones(self, last_ports: Ints | None) -> None:
        stowage, slots = self._stowage, self._stowage.slots
        keys = [slots.bay[slots.foot], slots.on_deck]
        if last_ports is not None:
            # Stacks without room are one zone, wherever they are.
            keys = [key * (self._free > 0) for key in (*keys, slots.cover, last_ports)]
        pile_zone = np.unique(np.array(keys).T, axis=0, return_inverse=True)[1].ravel()
        pairs, long_zone = np.unique(pile_zone[slots.places[True]].T, axis=0, return_inverse=True)
        short_zones = int(pile_zone.max()) + 1
        self.zone_of = {False: pile_zone, True: short_zones + long_zone.ravel()}
        zones = short_zones + len(pairs)
        self.piles: Ints = np.zeros((2, zones), np.intp)
        """By zone: the two piles of one of its places."""
        self.effects: Floats = np.zeros((zones, stowage.slot_sums.shape[1]))
        for long, zone_of in self.zone_of.items():
            self.piles[:, zone_of] = slots.places[long]
            places = stowage.slot_sums[stowage.next_slot[slots.places[long]]].mean(axis=0)
            for zone in np.unique(zone_of):
                self.effects[zone] = places[zone_of == zone].mean(axis=0)
                self.effects[zone, UP] = places[zone_of == zone, UP].min()
        self.effects[:, ACROSS] = 0

    def _most(self) -> Floats:
        """[kind, zone]: how many would fit if there were no others."""
        stowage, slots, room = self._stowage, self._stowage.slots, self._room + 1e-6
        reefer_slots = stowage.reefer_slots()
        free_for_reefers = (reefer_slots is not None and reefer_slots) * (stowage.slot_t == 0)
        reefer_room = np.bincount(slots.pile_of, free_for_reefers)
        most = np.zeros((len(self.totals), len(self.effects)))
        for kind, (lightest_t, lowest_m) in enumerate(self._least.tolist()):
            long = bool(self._long[kind])
            fits = np.minimum(
                self._free, np.minimum(room[0] * (1 + long) // lightest_t, room[2] // lowest_m)
            )
            fits = np.minimum(fits, room[1] // lightest_t) if long else fits * (stowage.long_t == 0)
            fits = fits * self._allowed_piles[kind]
            one, two = slots.places[long]
            fits = np.minimum(fits[one], fits[two])
            if self._reefer[kind]:
                fits = np.minimum(fits, np.maximum(reefer_room[one], reefer_room[two]))
            most[kind] = np.bincount(self.zone_of[long], fits, len(self.effects))
        return most

    def _share_room(self, program: Program, most: Floats) -> None:
        """What stands in a 40 ft zone takes its room from the two 20 ft zones that it spans."""
        pile_zone, free, (room_t, _, room_m) = self.zone_of[False], self._free, self._room
        ends = pile_zone[self.piles]
        share = np.where(np.arange(ends.shape[1]) > pile_zone.max(), 0.5, 1.0)
        for zone in np.unique(pile_zone[free > 0]).tolist():
            inside, spanning = (
                (pile_zone == zone) & (free > 0),
                (ends == zone).any(axis=0) & most.any(axis=0),
            )
            program.require([(self.counts[:, spanning], 1.0)], high=free[inside].sum())
            program.require([(self.columns[spanning], share[spanning])], high=room_t[inside].sum())
            if room_m[inside].max() < _NO_LIMIT:
                heights = np.repeat(self._heights_m, spanning.sum())
                program.require([(self.counts[:, spanning], heights)], high=room_m[inside].sum())
