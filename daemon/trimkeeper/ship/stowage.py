"""Boxes in slots, with what each pile comes to kept up to date."""

import copy
import re
from collections.abc import Sequence

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.box import STANDARD_HEIGHT_M, Box, position_text
from trimkeeper.ship.handling import Demand
from trimkeeper.ship.slots import SLOT_LENGTH_M, SLOT_WIDTH_M, Slots

EMPTY = -1
Cells = tuple[int, ...]
_NO_PORT = 10**6
_TOLD_STACKS = 5
_TOLD_CONTAINERS = 10
# Cargo that is out of gauge by an unknown size is taken to reach into the next row on each side.
_UNKNOWN_OVERHANG_M = 1.0


def port_ranks(boxes: Sequence[Box], rotation: Sequence[str]) -> list[int]:
    """The order of discharge: by the rotation, then numbered ports by number, then others as they
    first appear.
    """
    named = [port for port in dict.fromkeys(box.port.upper() for box in boxes) if port]
    named.sort(key=lambda port: int(port) if re.fullmatch(r"\d{1,9}", port, re.ASCII) else 10**9)
    ranks = {
        port: rank
        for rank, port in enumerate(dict.fromkeys([*map(str.upper, rotation), *named, ""]))
    }
    return [ranks[box.port.upper()] for box in boxes]


def _needs_clear_top(box: Box) -> bool:
    """Return whether nothing may be put on this container because of its handling codes."""
    return bool(box.demands & (Demand.TOP_STOW | Demand.UNKNOWN))


def _needs_clear_cover(box: Box) -> bool:
    """Return whether nothing may be put on a hatch cover above this container."""
    return Demand.TOP_STOW in box.demands and Demand.UNDER_DECK not in box.demands


class Stowage:
    """Boxes are known by their index.

    `slot_sums` is what a tonne in each slot adds to a loading's sums.
    """

    def __init__(
        self, slots: Slots, slot_sums: Floats, boxes: Sequence[Box], rotation: Sequence[str] = ()
    ) -> None:
        self.slots, self.slot_sums, self.boxes = slots, slot_sums, boxes
        self.ranks = port_ranks(boxes, rotation)
        self.at = [EMPTY] * len(slots.positions)
        self.where: dict[int, Cells] = {}
        count = len(slots.piles)
        self.slot_t = np.zeros(len(self.at))
        self.next_slot: Ints = slots.foot.copy()
        self.free: Ints = np.array([len(pile) for pile in slots.piles])
        self.top: Ints = np.full(count, EMPTY)
        self.first_port: Ints = np.full(count, _NO_PORT)
        self.short_t, self.long_t, self.height_m, self.raised_tm, self.top_t, self.excess_m = (
            np.zeros((6, count))
        )
        self._has_handling_codes = any(box.demands for box in boxes)
        self._clear_top: Bools = np.zeros(count, bool)
        """By pile: whether it holds a container on which nothing may be put."""
        self._clear_cover: Bools = np.zeros(count, bool)
        """By pile: whether it is in a hold, with a container that needs the hatch cover clear."""
        for index, box in enumerate(boxes):
            if box.position and (cells := slots.cells(box.position)):
                self._set(index, cells)
        self._reefers = {
            index: self.where.get(index, ()) for index, box in enumerate(boxes) if box.reefer
        }
        self._of_unknown_size = [index for index, box in enumerate(boxes) if box.size_unknown]
        for pile in np.unique(slots.pile_of[np.array(self.at) != EMPTY]).tolist():
            self._refresh(pile)
        self.headroom_m = self._headroom_m()
        """By pile: how high above the keel it may stand, beside cargo that is out of gauge."""
        self.near_dangerous = self._near_dangerous()
        """By slot: whether it is next to dangerous goods.

        These are never moved, so this does not change.
        """

    def _near_dangerous(self) -> Bools:
        near = np.zeros(len(self.at), bool)
        for index, cells in self.where.items():
            if self.boxes[index].dangerous:
                for slot in cells:
                    near |= self.slots.around(slot)
        return near

    def reefer_slots(self) -> Bools | None:
        """Return the slots that may take a running 20 ft reefer, or None if no rule
        bars any slot.
        """
        if self.slots.plug is not None:
            return self.slots.plug & ~self.near_dangerous
        if self.near_dangerous.any():
            return ~self.near_dangerous
        return None

    def too_near_dangerous(self, box: Box, cells: Cells) -> bool:
        """Return whether this is a running reefer, a source of ignition, in cells next to dangerous
        goods.
        """
        return box.reefer and bool(self.near_dangerous[list(cells)].any())

    def piles_allowed_for(self, box: Box) -> Bools:
        """Return, for each pile, whether it is on the side of the deck that the container's
        handling codes demand.
        """
        allowed = np.ones(len(self.slots.piles), bool)
        if Demand.ON_DECK in box.demands:
            allowed &= self.slots.on_deck
        if Demand.UNDER_DECK in box.demands:
            allowed &= ~self.slots.on_deck
        return allowed

    def _on_clear_covers(self) -> Bools:
        """Return, for each pile, whether it stands on a hatch cover that must stay clear."""
        slots = self.slots
        must_stay_clear = np.bincount(slots.cover, self._clear_cover) > 0
        return np.asarray(slots.on_deck & must_stay_clear[slots.cover])

    def _handling_obstacles(self, box: Box, one: Ints, two: Ints) -> dict[str, Bools]:
        """Return, for each rule of handling, whether it bars the container from the top of these
        pairs of piles.
        """
        if not self._has_handling_codes:
            return {}
        against_own_code = ~self.piles_allowed_for(box)
        if _needs_clear_cover(box):
            against_own_code |= self.covered()
        kept_clear = self._clear_top | self._on_clear_covers()
        return {
            "own_handling": against_own_code[one] | against_own_code[two],
            "top_stow_below": kept_clear[one] | kept_clear[two],
        }

    def _handling_fault(self, index: int) -> str | None:
        """Return in words how a container aboard stands against its own handling codes, or None if
        it does not.
        """
        box = self.boxes[index]
        if not box.demands:
            return None
        piles = list(self.piles_of(self.where[index]))
        if not self.piles_allowed_for(box)[piles].all():
            return "on deck" if self.slots.on_deck[piles[0]] else "under deck"
        if Demand.TOP_STOW in box.demands and not self.on_top(index):
            return "under another container"
        if _needs_clear_cover(box) and self.covered()[piles].any():
            return "under a loaded hatch cover"
        return None

    def breaks_handling(self, index: int) -> bool:
        """Return whether a container aboard stands against its own handling codes, or those of one
        below it.
        """
        if not self._has_handling_codes:
            return False
        if self._handling_fault(index):
            return True
        piles = list(self.piles_of(self.where[index]))
        for pile in piles:
            stack = self.stack(pile)
            below = stack[: stack.index(index)]
            if self._clear_top[pile] and any(
                _needs_clear_top(self.boxes[other]) for other in below
            ):
                return True
        return bool(self._on_clear_covers()[piles].any())

    def handling_warnings(self) -> list[str]:
        """Return a warning for each container that is aboard against its handling codes."""
        warnings = []
        for index, cells in sorted(self.where.items()):
            fault = self._handling_fault(index)
            if fault:
                box = self.boxes[index]
                position = position_text(self.slots.position(cells))
                warnings.append(
                    f"container {box.id} at {position} is {fault}, "
                    f"against its handling code {box.handling}"
                )
        if len(warnings) <= _TOLD_CONTAINERS:
            return warnings
        others = len(warnings) - _TOLD_CONTAINERS
        return [
            *warnings[:_TOLD_CONTAINERS],
            f"more containers that stand against their handling codes: {others:,}",
        ]

    def _headroom_m(self) -> Floats:
        slots, headroom_m = self.slots, np.full(len(self.slots.piles), np.inf)
        lcg_m, tcg_m = slots.lcg_m[slots.foot], slots.tcg_m[slots.foot]
        for index, cells in self.where.items():
            box = self.boxes[index]
            if not (box.no_top_load or any(box.overhangs_m)):
                continue
            own, pile = list(self.piles_of(cells)), int(slots.pile_of[cells[0]])
            below = self.stack(pile)[: self.stack(pile).index(index)]
            base_m = slots.vcg_m[cells[0]] - STANDARD_HEIGHT_M / 2
            base_m += sum(self.boxes[other].height_m - STANDARD_HEIGHT_M for other in below)
            # Up to these distances, the middle of another pile is too near. 1 cm allows for
            # rounding.
            along_m, across_m = SLOT_LENGTH_M - 0.01, SLOT_WIDTH_M - 0.01
            near = (lcg_m < lcg_m[own].max() + along_m + box.over_fore_m) & (
                slots.on_deck == slots.on_deck[pile]
            )
            near &= lcg_m > lcg_m[own].min() - along_m - box.over_aft_m
            if box.size_unknown:
                across_m += _UNKNOWN_OVERHANG_M
            near &= tcg_m < tcg_m[pile] + across_m + box.over_starboard_m
            near &= tcg_m > tcg_m[pile] - across_m - box.over_port_m
            near[own] = box.no_top_load
            headroom_m[near] = np.minimum(headroom_m[near], base_m + 0.01)
        return headroom_m

    def copy(self) -> "Stowage":
        other = copy.copy(self)
        shared = (
            "slots",
            "slot_sums",
            "boxes",
            "ranks",
            "headroom_m",
            "near_dangerous",
            "_has_handling_codes",
        )
        vars(other).update(
            {name: value.copy() for name, value in vars(self).items() if name not in shared}
        )
        return other

    def _set(self, index: int, cells: Cells) -> None:
        self.where[index] = cells
        for slot in cells:
            self.at[slot], self.slot_t[slot] = index, self.boxes[index].weight_t / len(cells)

    def move(self, moves: dict[int, Cells]) -> dict[int, Cells]:
        """Put boxes in other cells, or ashore with none. Returns the moves that undo this."""
        before = {index: self.where.pop(index, ()) for index in moves}
        for cells in before.values():
            for slot in cells:
                self.at[slot], self.slot_t[slot] = EMPTY, 0.0
        for index, cells in moves.items():
            if cells:
                self._set(index, cells)
        for pile in self.piles_of(*before.values(), *moves.values()):
            self._refresh(pile)
        return before

    def piles_of(self, *groups: Cells) -> set[int]:
        return {int(self.slots.pile_of[slot]) for cells in groups for slot in cells}

    def stack(self, pile: int) -> list[int]:
        """From the bottom up."""
        return [self.at[slot] for slot in self.slots.piles[pile] if self.at[slot] != EMPTY]

    def _refresh(self, pile: int) -> None:
        slots = self.slots.piles[pile]
        short_t = long_t = excess_m = raised_tm = 0.0
        filled, top, first_port = 0, EMPTY, _NO_PORT
        for level, slot in enumerate(slots, 1):
            if (index := self.at[slot]) != EMPTY:
                box, filled, top, first_port = (
                    self.boxes[index],
                    level,
                    index,
                    min(first_port, self.ranks[index]),
                )
                taller_m = box.height_m - STANDARD_HEIGHT_M
                if box.length_ft == 20:
                    short_t += box.weight_t
                else:
                    long_t += box.weight_t
                raised_tm += (
                    box.weight_t / (1 if box.length_ft == 20 else 2) * (excess_m + taller_m / 2)
                )
                excess_m += taller_m
        self.short_t[pile], self.long_t[pile], self.raised_tm[pile] = short_t, long_t, raised_tm
        self.height_m[pile], self.first_port[pile] = (
            filled * STANDARD_HEIGHT_M + excess_m,
            first_port,
        )
        self.top[pile], self.top_t[pile] = top, 0.0 if top == EMPTY else self.boxes[top].weight_t
        self.free[pile], self.excess_m[pile] = len(slots) - filled, excess_m
        self.next_slot[pile] = slots[min(filled, len(slots) - 1)]
        if self._has_handling_codes:
            coded = [self.boxes[index] for index in self.stack(pile) if self.boxes[index].handling]
            self._clear_top[pile] = any(map(_needs_clear_top, coded))
            self._clear_cover[pile] = not self.slots.on_deck[pile] and any(
                map(_needs_clear_cover, coded)
            )

    def sums(self, up: int) -> Floats:
        """What the boxes add to a loading's sums, in which `up` is the vertical moment."""
        sums = self.slot_t @ self.slot_sums
        sums[up] += self.raised_tm.sum()
        return sums

    def loads(self) -> Floats:
        """[limit, pile], to set against `Slots.pile_limits`.

        A 40 ft box bears half on each pile's 20 ft limit. Against the 40 ft limit it counts whole,
        with half of the 20 ft boxes beneath it, whose inner ends stand on other fittings.
        """
        return np.array(
            [self.short_t + self.long_t / 2, self._long_load_t() * (self.long_t > 0), self.height_m]
        )

    def has_unknown_size(self, *, on_deck_only: bool = False) -> bool:
        """Return whether a container aboard is larger than standard by an amount
        that is not given.
        """
        slots = [self.where[index][0] for index in self._of_unknown_size if index in self.where]
        if on_deck_only:
            return bool(self.slots.on_deck[self.slots.pile_of[slots]].any())
        return bool(slots)

    def stack_weights_known(self) -> bool:
        """Return whether every loaded stack has a weight limit for the containers in it."""
        no_short_limit, no_long_limit, _ = np.isnan(self.slots.pile_limits)
        unlimited = (no_short_limit & (self.short_t > 0)) | (no_long_limit & (self.long_t > 0))
        return not unlimited.any()

    def stack_heights_known(self) -> bool:
        """Return whether every loaded stack has a height limit."""
        *_, no_limit = np.isnan(self.slots.pile_limits)
        unlimited = no_limit & (self.top != EMPTY)
        return not unlimited.any()

    def overloaded(self) -> list[str]:
        """The stacks that are past a limit, in words, the worst first."""
        loads, found = self.loads(), []
        over = np.argwhere(loads > self.slots.pile_limits + 1e-6).tolist()
        over.sort(key=lambda at: self.slots.pile_limits[*at] / loads[*at])
        for limit, pile in over[:_TOLD_STACKS]:
            load, most = loads[limit, pile], self.slots.pile_limits[limit, pile]
            how = (
                f"stands {load:.2f} m high, of {most:g}"
                if limit == 2
                else f"bears {load:.1f} t, of {most:g}"
            )
            found.append(f"the stack in {self.slots.pile_text(pile)} {how}")
        rest = dict.fromkeys(self.slots.pile_text(pile) for _, pile in over[_TOLD_STACKS:])
        return list(dict.fromkeys(found)) + (
            [f"also past a limit: {'; '.join(rest)}"] if rest else []
        )

    def _long_load_t(self) -> Floats:
        return np.asarray(self.long_t + (self.short_t + self.short_t[self.slots.twin]) / 2)

    def tops_m(self) -> Floats:
        """The height of each pile's top above the keel."""
        full = self.free == 0
        return np.asarray(
            self.slots.vcg_m[self.next_slot]
            + np.where(full, 0.5, -0.5) * STANDARD_HEIGHT_M
            + self.excess_m
        )

    def unplugged(self) -> float:
        """How many reefers a plan has put where there is no plug; NaN if there are reefers and
        plugs are unknown.
        """
        if (plug := self.slots.plug) is None:
            return np.nan if self._reefers else 0.0
        moved = (
            cells
            for index, first in self._reefers.items()
            if (cells := self.where.get(index, ())) != first
        )
        return sum(not (plug[cells[0]] or plug[cells[-1]]) for cells in moved if cells)

    def covered(self) -> Bools:
        """By pile: in a hold, under a cover that boxes stand on."""
        slots = self.slots
        loaded = np.bincount(slots.cover, slots.on_deck & (self.top != EMPTY)) > 0
        return np.asarray(~slots.on_deck & loaded[slots.cover])

    def on_top(self, index: int) -> bool:
        return all(self.top[pile] == index for pile in self.piles_of(self.where[index]))

    def obstacles(self, box: Box, ceiling_m: Floats | None = None) -> dict[str, Bools]:
        """For each of the places of the box's length, whether a rule bars it from going on top
        there, by rule.
        """
        slots, long = self.slots, box.length_ft > 20
        one, two = slots.places[long]
        first, second = self.next_slot[one], self.next_slot[two]
        short_room, long_room, height_room = slots.pile_limits + 1e-6
        too_heavy = self.short_t + self.long_t / 2 + box.weight_t / (1 + long) > short_room
        too_high = self.height_m + box.height_m > height_room
        tops_m = self.tops_m()
        too_high |= tops_m + box.height_m > (
            self.headroom_m if ceiling_m is None else np.minimum(ceiling_m, self.headroom_m)
        )
        if long:
            too_heavy |= self._long_load_t() + box.weight_t > long_room
            unfit = (slots.tier[first] != slots.tier[second]) | (
                np.abs(tops_m[one] - tops_m[two]) > 0.15
            )
            unfit |= (box.length_ft > 40) & ~(slots.takes_45[first] & slots.takes_45[second])
        else:
            unfit = (self.long_t > 0) | slots.only_40[first]
        unplugged = np.zeros(len(one), bool)
        if box.reefer and slots.plug is not None:
            unplugged = ~(slots.plug[first] | slots.plug[second])
        return {
            "full": (self.free[one] == 0) | (self.free[two] == 0) | unfit,
            **self._handling_obstacles(box, one, two),
            "plug": unplugged,
            "dangerous_goods": (self.near_dangerous[first] | self.near_dangerous[second])
            & box.reefer,
            "stack_weight": too_heavy[one] | too_heavy[two],
            "stack_height": too_high[one] | too_high[two],
        }

    def openings(self, box: Box, closed: Bools, ceiling_m: Floats | None = None) -> Ints:
        """The places where the box may go on top, but for the `closed` piles."""
        one, two = self.slots.places[box.length_ft > 20]
        return np.flatnonzero(
            ~np.logical_or.reduce(
                [*self.obstacles(box, ceiling_m).values(), closed[one], closed[two]]
            )
        )

    def cells_at(self, box: Box, place: int) -> Cells:
        piles = self.slots.places[box.length_ft > 20][: 1 + (box.length_ft > 20), place]
        return tuple(self.next_slot[piles].tolist())

    def _earliest_in_holds(self) -> Ints:
        """By cover: the first port of the boxes under it."""
        earliest = np.full(self.slots.cover.max() + 1, _NO_PORT)
        np.minimum.at(
            earliest, self.slots.cover, np.where(self.slots.on_deck, _NO_PORT, self.first_port)
        )
        return earliest

    def last_ports(self) -> Ints:
        """By pile: the last port whose boxes can go on it and bury none."""
        under_cover = np.where(
            self.slots.on_deck, self._earliest_in_holds()[self.slots.cover], _NO_PORT
        )
        return np.asarray(np.minimum(self.first_port, under_cover).clip(None, max(self.ranks)))

    def _first_ports(self) -> Ints:
        """By pile: the first port whose boxes can go in it without being buried by those on its
        cover.
        """
        slots, latest_above = self.slots, np.full(self.slots.cover.max() + 1, -1)
        np.maximum.at(
            latest_above,
            slots.cover,
            np.where(slots.on_deck & (self.top != EMPTY), self.first_port, -1),
        )
        return np.where(slots.on_deck, -1, latest_above[slots.cover])

    def burials(self, index: int, places: Ints) -> Floats:
        """At each place: 1 for standing on a box of an earlier port, and 0.5 for that through a
        hatch cover.
        """
        slots, rank = self.slots, self.ranks[index]
        one, two = slots.places[self.boxes[index].length_ft > 20][:, places]
        over_earlier = slots.on_deck[one] & (self._earliest_in_holds()[slots.cover[one]] < rank)
        through = over_earlier | (self._first_ports()[one] > rank)
        return np.asarray(
            (np.minimum(self.first_port[one], self.first_port[two]) < rank) + 0.5 * through
        )

    def lighter_tops(self, box: Box, places: Ints) -> Bools:
        """At each place: whether it would stand on less than its own weight.

        A 40 ft box may stand on two.
        """
        one, two = self.slots.places[box.length_ft > 20][:, places]
        under_t = self.top_t[one] + self.top_t[two] * (self.top[one] != self.top[two])
        return np.asarray((self.top[one] != EMPTY) & (under_t < box.weight_t))

    def disorder(self, pile: int) -> tuple[int, int]:
        """How many of its boxes stand above one for an earlier port, and how many right on a
        lighter one.
        """
        buried = top_heavy = 0
        first_port, below = _NO_PORT, None
        for index in self.stack(pile):
            box = self.boxes[index]
            buried += self.ranks[index] > first_port
            top_heavy += (
                below is not None
                and below.length_ft == box.length_ft
                and below.weight_t < box.weight_t
            )
            first_port, below = min(first_port, self.ranks[index]), box
        return buried, top_heavy

    def ports_beneath(self) -> Ints:
        """By box: the first port of all that it stands over, in its stack or under its cover."""
        slots, earliest_below, beneath = (
            self.slots,
            self._earliest_in_holds(),
            np.full(len(self.boxes), _NO_PORT),
        )
        for pile in np.flatnonzero(self.top != EMPTY).tolist():
            first_port = earliest_below[slots.cover[pile]] if slots.on_deck[pile] else _NO_PORT
            for index in self.stack(pile):
                beneath[index], first_port = (
                    min(beneath[index], first_port),
                    min(first_port, self.ranks[index]),
                )
        return beneath

    def overstowed(self) -> set[int]:
        """The boxes that stand over one for an earlier port."""
        return set(np.flatnonzero(np.array(self.ranks) > self.ports_beneath()).tolist())
