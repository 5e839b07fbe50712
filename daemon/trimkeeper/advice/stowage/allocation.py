"""Adds containers to a linear program, as the number of each kind that goes to each zone.

This is a transportation problem with capacity constraints. With n[k, z] containers of kind k in
zone z, and w[k] as the mean weight of a kind:

    0 <= n[k, z] <= capacity[k, z]
    tonnes[z] = sum over k of w[k] * n[k, z]

Further rows limit the slots, the weight and the height that the kinds use together.

A zone is the hold or the deck of one bay. In an allocation by hatch and port, a zone is only those
piles of one hatch cover that can take the same ports. The program ignores the rules of single
stacks. It is thus a relaxation, and its fuel is a lower bound for any stowage.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trimkeeper.advice.program import Program
from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.handling import Demand
from trimkeeper.ship.loading import ACROSS, UP
from trimkeeper.ship.stowage import Stowage

# With more different weights than this, the weights are grouped into this many classes. An
# allocation by port has fewer classes, because the ports multiply the number of kinds.
_WEIGHT_CLASSES = 12
_WEIGHT_CLASSES_BY_PORT = 4
# Integer columns are used for up to this many containers. They matter only where one container is a
# large share of the cargo.
MAX_CONTAINERS_FOR_INTEGERS = 150
# The room, in tonnes or metres, of a pile whose limit is not known.
_NO_LIMIT = 1e6
# In tonnes or metres. A container that fits exactly must not be refused because of rounding.
_ROUNDING = 1e-6


class _Kind(NamedTuple):
    """The properties by which the program tells containers apart."""

    is_long: bool
    needs_reefer_slot: bool
    port_rank: int
    weight_class: int
    deck_demand: int


class Allocation:
    """The columns and rows of a program that share the containers `indices` among the zones.

    `closed` [pile] marks the piles that take no container. With `whole`, the counts are integers.
    If `last_ports` [pile] is given, the allocation is by hatch and port.

    Attributes:
        counts [kind, zone]: the program's columns for the numbers of containers.
        columns [zone]: the program's columns for the tonnes.
        effects [zone, sum]: what one tonne in a zone adds to the loading's sums.
        piles [2, zone]: the two piles of one place in each zone.
        zone_of[is_long][place]: the zone of each place.
        kind_of[container]: the kind of each container.
        totals, weights_t, ports [kind]: the number, the mean weight and the port rank of each kind.
    """

    def __init__(
        self,
        program: Program,
        stowage: Stowage,
        indices: Sequence[int],
        closed: Bools,
        *,
        whole: bool,
        last_ports: Ints | None = None,
    ) -> None:
        self._stowage = stowage
        self._free_slots = np.where(closed, 0, stowage.free)
        room = stowage.slots.pile_limits - stowage.loads()
        self._room = np.nan_to_num(room, nan=_NO_LIMIT).clip(0)
        """[limit, pile]: what is left of the 20 ft weight, the 40 ft weight and the height."""
        self._group_into_kinds(indices, by_port=last_ports is not None)
        self._group_into_zones(last_ports)

        capacity = self._capacity()
        counts = program.variables(capacity.size, capacity.ravel(), whole=whole)
        self.counts: Ints = counts.reshape(capacity.shape)
        self.columns = program.variables(len(self.effects), np.inf)

        all_kinds = np.ones(len(self.totals), bool)
        for zone, tonnes in enumerate(self.columns):
            program.require([(self.counts[:, zone], self.weights_t), (tonnes, -1.0)], 0, 0)
            # Together, the reefers have no more room than the kind of reefer that fits best. The
            # same is true of all kinds together.
            for kinds in (self._needs_reefer_slot, all_kinds):
                capacities = capacity[kinds, zone]
                if capacities.any():
                    program.require([(self.counts[kinds, zone], 1.0)], high=capacities.max())
        self._require_shared_room(program, capacity)

    def _group_into_kinds(self, indices: Sequence[int], *, by_port: bool) -> None:
        """Give each container a kind, and calculate the properties of each kind."""
        stowage = self._stowage
        boxes = [stowage.boxes[index] for index in indices]
        weights_t = np.array([box.weight_t for box in boxes])
        heights_m = np.array([box.height_m for box in boxes])
        max_classes = _WEIGHT_CLASSES_BY_PORT if by_port else _WEIGHT_CLASSES
        weight_classes = _weight_classes(weights_t, max_classes)
        reefers_restricted = stowage.reefer_slots() is not None
        keys = [
            _Kind(
                is_long=box.length_ft > 20,
                needs_reefer_slot=box.reefer and reefers_restricted,
                port_rank=stowage.ranks[index] if by_port else 0,
                weight_class=weight_class,
                deck_demand=(box.demands & (Demand.ON_DECK | Demand.UNDER_DECK)).value,
            )
            for index, box, weight_class in zip(indices, boxes, weight_classes, strict=True)
        ]
        key_table = np.array(keys, np.intp).reshape(-1, len(_Kind._fields))
        kinds, kind_of_box = np.unique(key_table, axis=0, return_inverse=True)
        self.kind_of = dict(zip(indices, kind_of_box.tolist(), strict=True))

        is_long, needs_reefer_slot, port_rank, *_ = kinds.T
        self._is_long = is_long > 0
        self._needs_reefer_slot = needs_reefer_slot > 0
        self.ports = port_rank
        one_of_each_kind = dict(zip(kind_of_box.tolist(), boxes, strict=True))
        self._allowed_piles = {
            kind: stowage.piles_allowed_for(box) for kind, box in one_of_each_kind.items()
        }
        self.totals = np.bincount(kind_of_box)
        self.weights_t = np.bincount(kind_of_box, weights_t) / self.totals
        self._heights_m = np.bincount(kind_of_box, heights_m) / self.totals
        members = [kind_of_box == kind for kind in range(len(kinds))]
        self._lightest_t = [float(weights_t[of_kind].min()) for of_kind in members]
        self._lowest_m = [float(heights_m[of_kind].min()) for of_kind in members]

    def _group_into_zones(self, last_ports: Ints | None) -> None:
        """Give each place a zone, and calculate the effect of one tonne in each zone.

        The 20 ft zones are numbered first. A 40 ft zone is a pair of 20 ft zones.
        """
        stowage = self._stowage
        slots = stowage.slots
        keys = [slots.bay[slots.foot], slots.on_deck]
        if last_ports is not None:
            # All piles without room get the key 0, and so form one zone.
            has_room = self._free_slots > 0
            keys = [key * has_room for key in (*keys, slots.cover, last_ports)]
        _, zone_of_pile = np.unique(np.array(keys).T, axis=0, return_inverse=True)
        zone_of_pile = zone_of_pile.ravel()
        zones_of_halves = zone_of_pile[slots.places[True]].T
        long_zones, zone_of_long_place = np.unique(zones_of_halves, axis=0, return_inverse=True)
        short_zone_count = int(zone_of_pile.max()) + 1
        self.zone_of = {False: zone_of_pile, True: short_zone_count + zone_of_long_place.ravel()}

        zone_count = short_zone_count + len(long_zones)
        self.piles: Ints = np.zeros((2, zone_count), np.intp)
        self.effects: Floats = np.zeros((zone_count, stowage.slot_sums.shape[1]))
        for is_long, zone_of_place in self.zone_of.items():
            self.piles[:, zone_of_place] = slots.places[is_long]
            next_slots = stowage.next_slot[slots.places[is_long]]
            place_effects = stowage.slot_sums[next_slots].mean(axis=0)
            for zone in np.unique(zone_of_place):
                in_zone = place_effects[zone_of_place == zone]
                self.effects[zone] = in_zone.mean(axis=0)
                # The lowest free slot is the best case for stability, as a relaxation needs.
                self.effects[zone, UP] = in_zone[:, UP].min()
        # The choice of rows keeps the ship upright, and the program does not choose rows.
        self.effects[:, ACROSS] = 0

    def _capacity(self) -> Floats:
        """Return how many containers would fit if there were no other kinds, as [kind, zone]."""
        zone_count = len(self.effects)
        free_reefer_slots = self._free_reefer_slots()
        capacity = np.zeros((len(self.totals), zone_count))
        for kind in range(len(self.totals)):
            is_long = bool(self._is_long[kind])
            first, second = self._stowage.slots.places[is_long]
            by_pile = self._capacity_of_piles(kind)
            by_place = np.minimum(by_pile[first], by_pile[second])
            if self._needs_reefer_slot[kind]:
                # A 40 ft reefer needs a plug at one end only.
                plugs = np.maximum(free_reefer_slots[first], free_reefer_slots[second])
                by_place = np.minimum(by_place, plugs)
            capacity[kind] = np.bincount(self.zone_of[is_long], by_place, zone_count)
        return capacity

    def _free_reefer_slots(self) -> Floats:
        """Return the number of empty reefer slots in each pile, or zeros if no rule applies."""
        stowage = self._stowage
        reefer_slots = stowage.reefer_slots()
        if reefer_slots is None:
            return np.zeros(len(stowage.slots.piles))
        is_free = reefer_slots & (stowage.slot_t == 0)
        return np.asarray(np.bincount(stowage.slots.pile_of, is_free), float)

    def _capacity_of_piles(self, kind: int) -> Floats:
        """Return how many of the lightest and lowest containers of a kind each pile can take."""
        short_room_t, long_room_t, room_m = self._room + _ROUNDING
        lightest_t = self._lightest_t[kind]
        count = np.minimum(self._free_slots, room_m // self._lowest_m[kind])
        if self._is_long[kind]:
            # A 40 ft container puts half of its weight on each pile's 20 ft limit.
            count = np.minimum(count, short_room_t * 2 // lightest_t)
            count = np.minimum(count, long_room_t // lightest_t)
        else:
            count = np.minimum(count, short_room_t // lightest_t)
            # A 20 ft container cannot stand on a 40 ft one.
            count = count * (self._stowage.long_t == 0)
        return np.asarray(count * self._allowed_piles[kind])

    def _require_shared_room(self, program: Program, capacity: Floats) -> None:
        """Limit the slots, weight and height of each 20 ft zone, with the 40 ft zones that span it.

        `capacity` is [kind, zone].
        """
        zone_of_pile = self.zone_of[False]
        has_room = self._free_slots > 0
        room_t, _, room_m = self._room
        zones_of_halves = zone_of_pile[self.piles]
        is_long_zone = np.arange(len(self.effects)) > zone_of_pile.max()
        weight_share = np.where(is_long_zone, 0.5, 1.0)
        can_take_any = capacity.any(axis=0)
        for zone in np.unique(zone_of_pile[has_room]).tolist():
            piles = (zone_of_pile == zone) & has_room
            sharing = (zones_of_halves == zone).any(axis=0) & can_take_any
            counts = self.counts[:, sharing]
            tonnes = self.columns[sharing]
            program.require([(counts, 1.0)], high=self._free_slots[piles].sum())
            program.require([(tonnes, weight_share[sharing])], high=room_t[piles].sum())
            all_heights_are_limited = room_m[piles].max() < _NO_LIMIT
            if all_heights_are_limited:
                heights_m = np.repeat(self._heights_m, sharing.sum())
                program.require([(counts, heights_m)], high=room_m[piles].sum())


def _weight_classes(weights_t: Floats, max_classes: int) -> Ints:
    """Return the class of each weight [container]: one for each value, or else one by quantile."""
    upper_edges_t = np.unique(weights_t)
    if len(upper_edges_t) > max_classes:
        quantiles = np.linspace(0, 1, max_classes + 1)[1:]
        upper_edges_t = np.quantile(weights_t, quantiles)
    return upper_edges_t.searchsorted(weights_t)
