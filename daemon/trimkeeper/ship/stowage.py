"""The containers in their slots, and the rules for where another one may go.

`slots.py` explains slots, piles and places. A container is known by its index in `Stowage.boxes`,
and its cells are the one or two slots that it fills. A port is known by its rank, which is its
position in the order of discharge. To overstow a container is to put one for a later port above it.
"""

import copy
import re
from collections.abc import Sequence

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.box import STANDARD_HEIGHT_M, Box, position_text
from trimkeeper.ship.handling import Demand
from trimkeeper.ship.slots import SLOT_LENGTH_M, SLOT_WIDTH_M, Slots

EMPTY = -1
"""Stands for the index of a container where there is none."""
Cells = tuple[int, ...]
"""The slots that a container fills: one for 20 ft, two for a longer one, and none ashore."""

# Ranks that are later than any port, and earlier than any port.
_AFTER_ALL_PORTS = 10**6
_BEFORE_ALL_PORTS = -1
# A port that has a name sorts after all ports that have a number.
_AFTER_ALL_NUMBERS = 10**9
# Warnings describe at most this many.
_MAX_STACKS_NAMED = 5
_MAX_CONTAINERS_NAMED = 10
# The row for the height, in `Stowage.loads` and in `Slots.pile_limits`.
_HEIGHT_ROW = 2
# These allow for rounding: in the limit of a stack (t or m), and in the position of a slot.
_LIMIT_ROUNDING = 1e-6
_POSITION_ROUNDING_M = 0.01
# A long container may stand on two piles whose tops differ by this much. Assumed.
_MAX_STEP_M = 0.15
# Overstowing through a hatch cover counts this much, against 1 within a stack. Chosen.
_THROUGH_COVER_WEIGHT = 0.5
# Cargo that is out of gauge by an unknown size is taken to reach into the next row on each side.
_UNKNOWN_OVERHANG_M = 1.0

# The attributes of a `Stowage` that no move changes, so that its copies can share them.
_SHARED_BY_COPIES = (
    "slots",
    "slot_sums",
    "boxes",
    "ranks",
    "headroom_m",
    "near_dangerous",
    "_has_handling_codes",
)


def port_ranks(boxes: Sequence[Box], rotation: Sequence[str]) -> list[int]:
    """Return the rank of each container's port of discharge.

    The ports of the rotation are first, then numbered ports by their number, and then the others
    in the order in which they appear. Containers without a port are last.
    """
    ports = [port for port in dict.fromkeys(box.port.upper() for box in boxes) if port]
    ports.sort(key=_port_number)
    rotation_ports = [port.upper() for port in rotation]
    in_order = dict.fromkeys([*rotation_ports, *ports, ""])
    ranks = {port: rank for rank, port in enumerate(in_order)}
    return [ranks[box.port.upper()] for box in boxes]


def _port_number(port: str) -> int:
    is_number = re.fullmatch(r"\d{1,9}", port, re.ASCII)
    return int(port) if is_number else _AFTER_ALL_NUMBERS


def _needs_clear_top(box: Box) -> bool:
    """Return whether nothing may be put on this container because of its handling codes."""
    return bool(box.demands & (Demand.TOP_STOW | Demand.UNKNOWN))


def _needs_clear_cover(box: Box) -> bool:
    """Return whether nothing may be put on a hatch cover above this container."""
    return Demand.TOP_STOW in box.demands and Demand.UNDER_DECK not in box.demands


class Stowage:
    """Where each container stands, with totals for each pile that every move keeps up to date.

    `slot_sums` is [slot, sum]: what one tonne in each slot adds to the sums of a loading.
    `rotation` lists the ports in the order of the voyage.
    """

    def __init__(
        self, slots: Slots, slot_sums: Floats, boxes: Sequence[Box], rotation: Sequence[str] = ()
    ) -> None:
        self.slots = slots
        self.slot_sums = slot_sums
        self.boxes = boxes
        self.ranks = port_ranks(boxes, rotation)
        """By container: the rank of its port."""
        self.where: dict[int, Cells] = {}
        """By container that is aboard: its cells."""
        self.at = [EMPTY] * len(slots.positions)
        """By slot: the container in it."""
        self.slot_t = np.zeros(len(self.at))
        """By slot: the weight in it. A long container has half of its weight in each slot."""

        # The next arrays are all [pile]. `_update_pile` keeps them up to date.
        pile_count = len(slots.piles)
        self.next_slot: Ints = slots.foot.copy()
        """The slot above the top container, or the highest slot if the pile is full."""
        self.free: Ints = np.array([len(pile) for pile in slots.piles])
        """The number of slots above the top container."""
        self.top: Ints = np.full(pile_count, EMPTY)
        """The top container."""
        self.top_t = np.zeros(pile_count)
        self.first_port: Ints = np.full(pile_count, _AFTER_ALL_PORTS)
        """The earliest port of any container in the pile."""
        self.short_t = np.zeros(pile_count)
        """The weight of the 20 ft containers."""
        self.long_t = np.zeros(pile_count)
        """The whole weight of the longer containers, which each stand in two piles."""
        self.height_m = np.zeros(pile_count)
        self.extra_height_m = np.zeros(pile_count)
        """How much higher the pile is than the same pile of standard containers."""
        self.extra_moment_tm = np.zeros(pile_count)
        """The vertical moment that this extra height adds."""
        self._clear_top: Bools = np.zeros(pile_count, bool)
        """Whether the pile has a container on which nothing may be put."""
        self._clear_cover: Bools = np.zeros(pile_count, bool)
        """Whether the pile is in a hold, with a container that needs the hatch cover clear."""

        self._has_handling_codes = any(box.demands for box in boxes)
        for index, box in enumerate(boxes):
            cells = slots.cells(box.position) if box.position else None
            if cells:
                self._put(index, cells)
        self._reefer_cells_at_start = {
            index: self.where.get(index, ()) for index, box in enumerate(boxes) if box.reefer
        }
        self._of_unknown_size = [index for index, box in enumerate(boxes) if box.size_unknown]
        is_filled = np.array(self.at) != EMPTY
        for pile in np.unique(slots.pile_of[is_filled]).tolist():
            self._update_pile(pile)

        self.headroom_m = self._headroom_m()
        """By pile: how high above the keel it may stand, beside cargo that is out of gauge."""
        self.near_dangerous = self._near_dangerous()
        """By slot: whether it is next to dangerous goods, which are never moved."""

    def _near_dangerous(self) -> Bools:
        near = np.zeros(len(self.at), bool)
        for index, cells in self.where.items():
            if self.boxes[index].dangerous:
                for slot in cells:
                    near |= self.slots.around(slot)
        return near

    def reefer_slots(self) -> Bools | None:
        """Return whether each slot may take a running 20 ft reefer, or None if all may."""
        if self.slots.plug is not None:
            return self.slots.plug & ~self.near_dangerous
        if self.near_dangerous.any():
            return ~self.near_dangerous
        return None

    def too_near_dangerous(self, box: Box, cells: Cells) -> bool:
        """Return whether this is a running reefer, a source of ignition, beside dangerous goods."""
        return box.reefer and bool(self.near_dangerous[list(cells)].any())

    def piles_allowed_for(self, box: Box) -> Bools:
        """Return, as [pile], whether it is on deck or under deck as the handling codes demand."""
        allowed = np.ones(len(self.slots.piles), bool)
        if Demand.ON_DECK in box.demands:
            allowed &= self.slots.on_deck
        if Demand.UNDER_DECK in box.demands:
            allowed &= ~self.slots.on_deck
        return allowed

    def _on_clear_covers(self) -> Bools:
        """Return, for each pile, whether it stands on a hatch cover that must stay clear."""
        slots = self.slots
        must_stay_clear = np.bincount(slots.cover, weights=self._clear_cover) > 0
        return np.asarray(slots.on_deck & must_stay_clear[slots.cover])

    def _handling_obstacles(self, box: Box, fore_piles: Ints, aft_piles: Ints) -> dict[str, Bools]:
        """Return the part of `obstacles` that comes from handling codes. All arrays are [place]."""
        if not self._has_handling_codes:
            return {}
        against_own_code = ~self.piles_allowed_for(box)
        if _needs_clear_cover(box):
            against_own_code |= self.covered()
        kept_clear = self._clear_top | self._on_clear_covers()
        return {
            "own_handling": against_own_code[fore_piles] | against_own_code[aft_piles],
            "top_stow_below": kept_clear[fore_piles] | kept_clear[aft_piles],
        }

    def _handling_fault(self, index: int) -> str | None:
        """Return in words how a container aboard violates its own handling codes, or None."""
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
        """Return whether a container aboard violates its handling codes, or those of one below."""
        if not self._has_handling_codes:
            return False
        if self._handling_fault(index):
            return True
        piles = list(self.piles_of(self.where[index]))
        for pile in piles:
            if not self._clear_top[pile]:
                continue
            below = self._containers_below(index, pile)
            if any(_needs_clear_top(self.boxes[other]) for other in below):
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
        if len(warnings) <= _MAX_CONTAINERS_NAMED:
            return warnings
        others = len(warnings) - _MAX_CONTAINERS_NAMED
        return [
            *warnings[:_MAX_CONTAINERS_NAMED],
            f"more containers that stand against their handling codes: {others:,}",
        ]

    def _containers_below(self, index: int, pile: int) -> list[int]:
        """Return the containers that stand below this one in the pile."""
        stack = self.stack(pile)
        return stack[: stack.index(index)]

    def _headroom_m(self) -> Floats:
        """Return how high above the keel each pile may stand, as [pile]. Most have no limit.

        A pile must end below the base of cargo that reaches over it.
        """
        slots = self.slots
        headroom_m = np.full(len(slots.piles), np.inf)
        for index, cells in self.where.items():
            box = self.boxes[index]
            if not (box.no_top_load or any(box.overhangs_m)):
                continue
            below = self._containers_below(index, int(slots.pile_of[cells[0]]))
            base_m = slots.vcg_m[cells[0]] - STANDARD_HEIGHT_M / 2
            base_m += sum(self.boxes[other].height_m - STANDARD_HEIGHT_M for other in below)
            blocked = self._piles_blocked_by(box, cells)
            headroom_m[blocked] = np.minimum(headroom_m[blocked], base_m + _POSITION_ROUNDING_M)
        return headroom_m

    def _piles_blocked_by(self, box: Box, cells: Cells) -> Bools:
        """Return, as [pile], where this container overhangs or allows no load on its top."""
        slots = self.slots
        lcg_m = slots.lcg_m[slots.foot]
        tcg_m = slots.tcg_m[slots.foot]
        own_piles = list(self.piles_of(cells))
        pile = int(slots.pile_of[cells[0]])

        # Without any overhang, the centre of another pile is too near up to these distances.
        along_m = SLOT_LENGTH_M - _POSITION_ROUNDING_M
        across_m = SLOT_WIDTH_M - _POSITION_ROUNDING_M
        if box.size_unknown:
            across_m += _UNKNOWN_OVERHANG_M
        blocked: Bools = slots.on_deck == slots.on_deck[pile]
        blocked &= lcg_m < lcg_m[own_piles].max() + along_m + box.over_fore_m
        blocked &= lcg_m > lcg_m[own_piles].min() - along_m - box.over_aft_m
        blocked &= tcg_m < tcg_m[pile] + across_m + box.over_starboard_m
        blocked &= tcg_m > tcg_m[pile] - across_m - box.over_port_m
        blocked[own_piles] = box.no_top_load
        return blocked

    def copy(self) -> "Stowage":
        """Return a stowage that can be changed without changing this one."""
        other = copy.copy(self)
        for name, value in vars(self).items():
            if name not in _SHARED_BY_COPIES:
                setattr(other, name, value.copy())
        return other

    def _put(self, index: int, cells: Cells) -> None:
        """Put a container into its cells. The caller must then update their piles."""
        self.where[index] = cells
        for slot in cells:
            self.at[slot] = index
            self.slot_t[slot] = self.boxes[index].weight_t / len(cells)

    def move(self, moves: dict[int, Cells]) -> dict[int, Cells]:
        """Move containers to other cells, or ashore with no cells. Return the moves to undo it."""
        before = {index: self.where.pop(index, ()) for index in moves}
        for cells in before.values():
            for slot in cells:
                self.at[slot] = EMPTY
                self.slot_t[slot] = 0.0
        for index, cells in moves.items():
            if cells:
                self._put(index, cells)
        for pile in self.piles_of(*before.values(), *moves.values()):
            self._update_pile(pile)
        return before

    def piles_of(self, *groups: Cells) -> set[int]:
        """Return the piles to which any of these cells belong."""
        return {int(self.slots.pile_of[slot]) for cells in groups for slot in cells}

    def stack(self, pile: int) -> list[int]:
        """Return the containers in a pile, from the bottom up."""
        return [self.at[slot] for slot in self.slots.piles[pile] if self.at[slot] != EMPTY]

    def _update_pile(self, pile: int) -> None:
        """Calculate the totals of a pile again from the containers in it."""
        slots = self.slots.piles[pile]
        short_t = long_t = extra_height_m = extra_moment_tm = 0.0
        filled_tiers = 0
        top = EMPTY
        first_port = _AFTER_ALL_PORTS
        for tier_count, slot in enumerate(slots, 1):
            index = self.at[slot]
            if index == EMPTY:
                continue
            box = self.boxes[index]
            filled_tiers = tier_count
            top = index
            first_port = min(first_port, self.ranks[index])
            if box.length_ft == 20:
                short_t += box.weight_t
                in_this_pile_t = box.weight_t
            else:
                long_t += box.weight_t
                in_this_pile_t = box.weight_t / 2
            # Its centre is raised by the extra height below it, and by half of its own.
            taller_m = box.height_m - STANDARD_HEIGHT_M
            extra_moment_tm += in_this_pile_t * (extra_height_m + taller_m / 2)
            extra_height_m += taller_m

        self.short_t[pile] = short_t
        self.long_t[pile] = long_t
        self.extra_height_m[pile] = extra_height_m
        self.extra_moment_tm[pile] = extra_moment_tm
        self.height_m[pile] = filled_tiers * STANDARD_HEIGHT_M + extra_height_m
        self.first_port[pile] = first_port
        self.top[pile] = top
        self.top_t[pile] = 0.0 if top == EMPTY else self.boxes[top].weight_t
        self.free[pile] = len(slots) - filled_tiers
        self.next_slot[pile] = slots[min(filled_tiers, len(slots) - 1)]
        if self._has_handling_codes:
            coded = [self.boxes[index] for index in self.stack(pile) if self.boxes[index].handling]
            is_in_hold = not self.slots.on_deck[pile]
            self._clear_top[pile] = any(map(_needs_clear_top, coded))
            self._clear_cover[pile] = is_in_hold and any(map(_needs_clear_cover, coded))

    def sums(self, up: int) -> Floats:
        """Return what the containers add to a loading's sums. Sum `up` is the vertical moment."""
        sums = self.slot_t @ self.slot_sums
        sums[up] += self.extra_moment_tm.sum()
        return sums

    def loads(self) -> Floats:
        """Return what to compare with `Slots.pile_limits`, as [limit, pile].

        The rows are the load against the 20 ft limit in t, the load against the 40 ft limit in t,
        and the height in m. The 40 ft limit applies only to a pile with a long container.
        """
        has_long_container = self.long_t > 0
        return np.array(
            [self._short_load_t(), self._long_load_t() * has_long_container, self.height_m]
        )

    def _short_load_t(self) -> Floats:
        """Return each pile's load against its 20 ft limit. A long container counts half."""
        return np.asarray(self.short_t + self.long_t / 2)

    def has_unknown_size(self, *, on_deck_only: bool = False) -> bool:
        """Return whether a container aboard is out of gauge by an amount that is not given."""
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
        no_limit = np.isnan(self.slots.pile_limits[_HEIGHT_ROW])
        unlimited = no_limit & (self.top != EMPTY)
        return not unlimited.any()

    def overloaded(self) -> list[str]:
        """Return a warning for each stack that exceeds a limit, with the worst first."""
        loads = self.loads()
        limits = self.slots.pile_limits
        # Each entry is a row of `loads` and a pile.
        exceeded = np.argwhere(loads > limits + _LIMIT_ROUNDING).tolist()
        exceeded.sort(key=lambda entry: limits[*entry] / loads[*entry])

        warnings = []
        for row, pile in exceeded[:_MAX_STACKS_NAMED]:
            load = loads[row, pile]
            limit = limits[row, pile]
            if row == _HEIGHT_ROW:
                excess = f"stands {load:.2f} m high, of {limit:g}"
            else:
                excess = f"bears {load:.1f} t, of {limit:g}"
            warning = f"the stack in {self.slots.pile_text(pile)} {excess}"
            if warning not in warnings:
                warnings.append(warning)

        others = dict.fromkeys(
            self.slots.pile_text(pile) for _, pile in exceeded[_MAX_STACKS_NAMED:]
        )
        if others:
            warnings.append(f"also past a limit: {'; '.join(others)}")
        return warnings

    def _long_load_t(self) -> Floats:
        """Return each pile's load against its 40 ft limit.

        A long container counts whole. The 20 ft containers of both piles count half, because their
        inner ends stand on other fittings.
        """
        short_in_both_t = self.short_t + self.short_t[self.slots.other_half]
        return np.asarray(self.long_t + short_in_both_t / 2)

    def tops_m(self) -> Floats:
        """Return the height of each pile's top above the keel, as [pile]."""
        # The top is the floor of the next slot, or the roof of the last slot of a full pile.
        above_centre_m = np.where(self.free == 0, 0.5, -0.5) * STANDARD_HEIGHT_M
        return np.asarray(self.slots.vcg_m[self.next_slot] + above_centre_m + self.extra_height_m)

    def unplugged(self) -> float:
        """Return how many reefers have been moved to cells without a plug.

        The result is NaN if there are reefers, and the plugs are not known.
        """
        has_plug = self.slots.plug
        if has_plug is None:
            return np.nan if self._reefer_cells_at_start else 0.0
        count = 0
        for index, cells_at_start in self._reefer_cells_at_start.items():
            cells = self.where.get(index, ())
            was_moved = cells and cells != cells_at_start
            if was_moved and not (has_plug[cells[0]] or has_plug[cells[-1]]):
                count += 1
        return count

    def covered(self) -> Bools:
        """Return, as [pile], whether it is in a hold whose hatch cover has containers on it."""
        slots = self.slots
        is_loaded_on_deck = slots.on_deck & (self.top != EMPTY)
        cover_is_loaded = np.bincount(slots.cover, weights=is_loaded_on_deck) > 0
        return np.asarray(~slots.on_deck & cover_is_loaded[slots.cover])

    def on_top(self, index: int) -> bool:
        """Return whether nothing stands on this container."""
        return all(self.top[pile] == index for pile in self.piles_of(self.where[index]))

    def obstacles(self, box: Box, ceiling_m: Floats | None = None) -> dict[str, Bools]:
        """Return, for each rule, whether it bars the container from the top of each place.

        The results are [place], for the places of this container's length. `ceiling_m` is [pile]:
        a further limit of height above the keel.
        """
        slots = self.slots
        is_long = box.length_ft > 20
        fore_piles, aft_piles = slots.places[is_long]
        fore_slots = self.next_slot[fore_piles]
        aft_slots = self.next_slot[aft_piles]

        # These two rules are checked by pile.
        max_short_t, max_long_t, max_height_m = slots.pile_limits + _LIMIT_ROUNDING
        on_each_pile_t = box.weight_t / 2 if is_long else box.weight_t
        too_heavy = self._short_load_t() + on_each_pile_t > max_short_t
        if is_long:
            too_heavy |= self._long_load_t() + box.weight_t > max_long_t
        tops_m = self.tops_m()
        max_top_m = self.headroom_m if ceiling_m is None else np.minimum(ceiling_m, self.headroom_m)
        too_high = self.height_m + box.height_m > max_height_m
        too_high |= tops_m + box.height_m > max_top_m

        # The other rules are checked by place.
        if is_long:
            does_not_fit = slots.tier[fore_slots] != slots.tier[aft_slots]
            does_not_fit |= np.abs(tops_m[fore_piles] - tops_m[aft_piles]) > _MAX_STEP_M
            if box.length_ft > 40:
                does_not_fit |= ~(slots.takes_45[fore_slots] & slots.takes_45[aft_slots])
        else:
            # A 20 ft container cannot stand on a long one. For 20 ft, each pile is one place.
            does_not_fit = (self.long_t > 0) | slots.only_40[fore_slots]
        is_full = (self.free[fore_piles] == 0) | (self.free[aft_piles] == 0)
        lacks_plug = np.zeros(len(fore_piles), bool)
        if box.reefer and slots.plug is not None:
            lacks_plug = ~(slots.plug[fore_slots] | slots.plug[aft_slots])
        is_near_dangerous = self.near_dangerous[fore_slots] | self.near_dangerous[aft_slots]
        return {
            "full": is_full | does_not_fit,
            **self._handling_obstacles(box, fore_piles, aft_piles),
            "plug": lacks_plug,
            "dangerous_goods": is_near_dangerous & box.reefer,
            "stack_weight": too_heavy[fore_piles] | too_heavy[aft_piles],
            "stack_height": too_high[fore_piles] | too_high[aft_piles],
        }

    def openings(self, box: Box, closed: Bools, ceiling_m: Floats | None = None) -> Ints:
        """Return the places where the container may go on top. `closed` [pile] bars more piles."""
        fore_piles, aft_piles = self.slots.places[box.length_ft > 20]
        by_rule = self.obstacles(box, ceiling_m).values()
        is_barred = np.logical_or.reduce([*by_rule, closed[fore_piles], closed[aft_piles]])
        return np.flatnonzero(~is_barred)

    def cells_at(self, box: Box, place: int) -> Cells:
        """Return the cells that the container would fill on top of this place."""
        is_long = box.length_ft > 20
        pile_count = 2 if is_long else 1
        piles = self.slots.places[is_long][:pile_count, place]
        return tuple(self.next_slot[piles].tolist())

    def _earliest_under_covers(self) -> Ints:
        """Return the earliest port of the containers under each hatch cover, as [cover]."""
        slots = self.slots
        ports_in_holds = np.where(slots.on_deck, _AFTER_ALL_PORTS, self.first_port)
        earliest = np.full(slots.cover.max() + 1, _AFTER_ALL_PORTS)
        np.minimum.at(earliest, slots.cover, ports_in_holds)
        return earliest

    def last_ports(self) -> Ints:
        """Return, as [pile], the latest port whose containers can go on it and overstow none."""
        slots = self.slots
        under_cover = self._earliest_under_covers()[slots.cover]
        below_deck_piles = np.where(slots.on_deck, under_cover, _AFTER_ALL_PORTS)
        earliest_below = np.minimum(self.first_port, below_deck_piles)
        return np.asarray(earliest_below.clip(None, max(self.ranks)))

    def _first_ports(self) -> Ints:
        """Return, as [pile], the earliest port that the piles on its hatch cover do not overstow.

        Each pile on deck counts with its earliest port.
        """
        slots = self.slots
        is_loaded_on_deck = slots.on_deck & (self.top != EMPTY)
        ports_on_deck = np.where(is_loaded_on_deck, self.first_port, _BEFORE_ALL_PORTS)
        latest_on_cover = np.full(slots.cover.max() + 1, _BEFORE_ALL_PORTS)
        np.maximum.at(latest_on_cover, slots.cover, ports_on_deck)
        return np.where(slots.on_deck, _BEFORE_ALL_PORTS, latest_on_cover[slots.cover])

    def overstow_costs(self, index: int, places: Ints) -> Floats:
        """Return how much overstowing the container would cause at each of `places`.

        Standing above a container for an earlier port counts 1. Overstowing or being overstowed
        through a hatch cover adds 0.5.
        """
        slots = self.slots
        rank = self.ranks[index]
        fore_piles, aft_piles = slots.places[self.boxes[index].length_ft > 20][:, places]
        in_stack = np.minimum(self.first_port[fore_piles], self.first_port[aft_piles]) < rank
        under_cover = self._earliest_under_covers()[slots.cover[fore_piles]]
        overstows_hold = slots.on_deck[fore_piles] & (under_cover < rank)
        is_overstowed_by_deck = self._first_ports()[fore_piles] > rank
        through_cover = overstows_hold | is_overstowed_by_deck
        return np.asarray(in_stack + _THROUGH_COVER_WEIGHT * through_cover)

    def lighter_tops(self, box: Box, places: Ints) -> Bools:
        """Return, for each of `places`, whether the container would stand on a lighter one.

        If it would stand on two containers, their weights are added.
        """
        fore_piles, aft_piles = self.slots.places[box.length_ft > 20][:, places]
        stands_on_two = self.top[fore_piles] != self.top[aft_piles]
        below_t = self.top_t[fore_piles] + self.top_t[aft_piles] * stands_on_two
        return np.asarray((self.top[fore_piles] != EMPTY) & (below_t < box.weight_t))

    def disorder(self, pile: int) -> tuple[int, int]:
        """Return two counts of the pile's containers.

        The first counts those above a container for an earlier port. The second counts those that
        stand directly on a lighter container of the same length.
        """
        overstowing = 0
        on_lighter = 0
        earliest_below = _AFTER_ALL_PORTS
        below = None
        for index in self.stack(pile):
            box = self.boxes[index]
            if self.ranks[index] > earliest_below:
                overstowing += 1
            if (
                below is not None
                and below.length_ft == box.length_ft
                and below.weight_t < box.weight_t
            ):
                on_lighter += 1
            earliest_below = min(earliest_below, self.ranks[index])
            below = box
        return overstowing, on_lighter

    def ports_beneath(self) -> Ints:
        """Return, as [container], the earliest port below it, in its stack or under its cover."""
        slots = self.slots
        under_covers = self._earliest_under_covers()
        beneath = np.full(len(self.boxes), _AFTER_ALL_PORTS)
        for pile in np.flatnonzero(self.top != EMPTY).tolist():
            earliest = under_covers[slots.cover[pile]] if slots.on_deck[pile] else _AFTER_ALL_PORTS
            for index in self.stack(pile):
                # A long container is met twice, once in each of its piles.
                beneath[index] = min(beneath[index], earliest)
                earliest = min(earliest, self.ranks[index])
        return beneath

    def overstowed(self) -> set[int]:
        """Return the containers that stand above a container for an earlier port."""
        return set(np.flatnonzero(np.array(self.ranks) > self.ports_beneath()).tolist())
