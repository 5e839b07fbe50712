"""Where containers can stand.

A slot holds 20 ft. The slots of one odd bay and row, in the hold or on deck, are a pile. A place is
where the next box may go: one pile for 20 ft, or two piles end to end for 40 ft.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.box import STANDARD_HEIGHT_M, Position, halves

# Deck tiers start at 82 by ISO 9711, and at 72 on ships with high deck stacks.
FIRST_DECK_TIER = 70
SLOT_LENGTH_M = 6.1
SLOT_WIDTH_M = 2.438
# A container fits between two slots whose centres are two slot sizes apart. A little less allows
# for rounded centres, and for tiers of 8 ft.
_CLEAR_SLOT_SIZES = 1.85


def _next_in_order(numbers: Ints, own: int, among: Bools) -> Bools:
    """Return which `numbers` lie so close to `own` that no number of the slots `among` is between
    them.
    """
    present = numbers[among]
    lower = present[present < own]
    higher = present[present > own]
    lowest = lower.max() if len(lower) else own
    highest = higher.min() if len(higher) else own
    return np.asarray((lowest <= numbers) & (numbers <= highest))


def _no_room_between(centres_m: Floats, slot: int, size_m: float) -> Bools:
    """Return which slots leave no room for a container between them and `slot`, in
    one direction.
    """
    return np.asarray(np.abs(centres_m - centres_m[slot]) < _CLEAR_SLOT_SIZES * size_m)


@dataclass(eq=False)
class Slots:
    """One entry for each slot.

    The limits are its pile's, NaN where unknown; `plug` is None without plug data.
    """

    positions: list[Position]
    lcg_m: Floats
    tcg_m: Floats
    vcg_m: Floats
    plug: Bools | None
    takes_45: Bools
    only_40: Bools
    listed_40: frozenset[tuple[int, int, bool]]
    """The stacks that are listed in even bays: by bay, row, and whether on deck."""
    hatch: list[str]
    max_stack_t: Floats
    max_stack_40_t: Floats
    max_height_m: Floats
    assumed: bool = False
    """Their centres are not her own."""

    def __post_init__(self) -> None:
        self.index = {position: slot for slot, position in enumerate(self.positions)}
        self.bay, self.row, self.tier = np.array(self.positions, np.intp).T
        grouped: dict[tuple[int, int, bool], list[int]] = defaultdict(list)
        for (bay, row, tier), slot in sorted(self.index.items()):
            grouped[bay, row, tier >= FIRST_DECK_TIER].append(slot)
        self.piles = list(grouped.values())
        self.pile_of = np.zeros(len(self.positions), np.intp)
        for pile, slots in enumerate(self.piles):
            self.pile_of[slots] = pile
        self.foot = np.array([slots[0] for slots in self.piles])
        self.on_deck = self.tier[self.foot] >= FIRST_DECK_TIER
        self.pile_limits = np.array(
            [
                [np.fmin.reduce(limit[slots]) for slots in self.piles]
                for limit in (self.max_stack_t, self.max_stack_40_t, self.max_height_m)
            ]
        )
        self.pile_limits[1] = np.where(
            np.isnan(self.pile_limits[1]), self.pile_limits[0], self.pile_limits[1]
        )

        # A table that gives a 40 ft stack together with its 20 ft halves is taken to give them all.
        halves_listed = {
            (bay, row, deck)
            for (bay, row, deck), pile in grouped.items()
            if not self.only_40[pile].all()
        }
        self._lists_40 = any(
            {(b - 1, row, deck), (b + 1, row, deck)} <= halves_listed
            for b, row, deck in self.listed_40
        )
        self.bay_40 = self._pair_bays()
        covers = [
            (self.bay_40.get(int(self.bay[slot]), self.bay[slot]), self.hatch[slot])
            for slot in self.foot
        ]
        numbers = {cover: number for number, cover in enumerate(dict.fromkeys(covers))}
        self.cover: Ints = np.array([numbers[cover] for cover in covers])
        """By pile: the hatch cover that it stands on or under."""

        piles = {key: pile for pile, key in enumerate(grouped)}
        pairs = [
            (pile, piles[bay + 2, row, deck])
            for (bay, row, deck), pile in piles.items()
            if self.bay_40.get(bay) == bay + 1 and (bay + 2, row, deck) in piles
            if not self._lists_40 or (bay + 1, row, deck) in self.listed_40
        ]
        singles = np.arange(len(self.piles))
        self.places: dict[bool, Ints] = {
            False: np.array([singles, singles]),
            True: np.array(pairs, np.intp).reshape(-1, 2).T,
        }
        """By whether the box is long: the two piles of each place, for 20 ft the same one twice."""
        self.twin: Ints = singles.copy()
        """By pile: the other half of its 40 ft place, or itself."""
        self.twin[self.places[True]] = self.places[True][::-1]

    def _pair_bays(self) -> dict[int, int]:
        """The even bay of each odd bay that has one: those listed, and else neighbours, paired from
        the bow.
        """
        lcg_m = {int(bay): float(self.lcg_m[self.bay == bay].mean()) for bay in np.unique(self.bay)}
        paired: dict[int, int] = {}
        for bay in sorted({bay for bay, _, _ in self.listed_40}):
            if bay - 1 not in paired:
                paired[bay - 1] = paired[bay + 1] = bay
        for bay in () if self._lists_40 else lcg_m:
            if (
                not {bay, bay + 2} & paired.keys()
                and abs(lcg_m.get(bay + 2, np.inf) - lcg_m[bay]) < 1.2 * SLOT_LENGTH_M
            ):
                paired[bay] = paired[bay + 2] = bay + 1
        return paired

    def cells(self, position: Position) -> tuple[int, ...] | None:
        """The slots that a box at this position fills, or None if the ship has no such position."""
        cells = tuple(self.index.get(half, -1) for half in halves(position))
        return None if -1 in cells else cells

    def around(self, slot: int) -> Bools:
        """Return, for each slot, whether it is `slot` or next to it in any direction, diagonals
        included.

        Two slots are clear of each other only if their numbers and their centres both show a slot
        between them. A hatch cover or a bulkhead does not count as a separation.
        """
        along = np.abs(self.bay - self.bay[slot]) <= 2
        along |= _no_room_between(self.lcg_m, slot, SLOT_LENGTH_M)

        # Even rows count outwards to port and odd rows to starboard: 04 02 00 01 03. Row 00 may not
        # exist.
        from_port = np.where(self.row % 2 == 1, self.row, -self.row)
        across = _next_in_order(from_port, int(from_port[slot]), among=along)
        across |= _no_room_between(self.tcg_m, slot, SLOT_WIDTH_M)

        vertical = _next_in_order(self.tier, int(self.tier[slot]), among=along & across)
        vertical |= _no_room_between(self.vcg_m, slot, STANDARD_HEIGHT_M)
        return np.asarray(along & across & vertical)

    def pile_text(self, pile: int) -> str:
        bay, row, tier = self.positions[self.piles[pile][0]]
        return (
            f"bay {bay:02} row {row:02} {'on deck' if tier >= FIRST_DECK_TIER else 'in the hold'}"
        )

    def position(self, cells: tuple[int, ...]) -> Position:
        bay, row, tier = self.positions[cells[0]]
        return bay + len(cells) - 1, row, tier
