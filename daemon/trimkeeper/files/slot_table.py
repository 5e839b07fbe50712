"""Reads slots.csv.

A slot is the place for one 20 ft container, and lies in an odd bay. An entry in an even
bay is a 40 ft cell, which covers the slots in the two odd bays beside it. If those are not listed
too, the cell takes only 40 ft containers. Bay numbers rise from forward to aft.

Here a line of the file is called an entry, because a row is a position across the ship.
"""

import math

import numpy as np

from trimkeeper.files.grids import position_column_m
from trimkeeper.files.tables.table import Table
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.box import Position, position_text
from trimkeeper.ship.slots import FIRST_DECK_TIER, SLOT_LENGTH_M, Slots
from trimkeeper.ship.spec import Limits

SLOT_COLUMNS = (
    "bay",
    "row",
    "tier",
    "lcg_m",
    "tcg_m",
    "vcg_m",
    "reefer",
    "takes_45",
    "hatch",
    "max_stack_t",
    "max_stack_40_t",
    "max_height_m",
)


class _SlotEntries:
    """Says which entries of the file describe each slot. Each array has one value for each slot."""

    def __init__(self, table: Table) -> None:
        self.entry_of_position = _listed_positions(table)

        # Each slot has an entry, and a distance forward of the centre that this entry gives.
        slots: dict[Position, tuple[int, float]] = {}
        for position, entry in self.entry_of_position.items():
            if not _is_40_ft_cell(position):
                slots[position] = (entry, 0.0)
        for position, entry in self.entry_of_position.items():
            if _is_40_ft_cell(position):
                slots.setdefault(_one_bay_forward(position), (entry, SLOT_LENGTH_M / 2))
                slots.setdefault(_one_bay_aft(position), (entry, -SLOT_LENGTH_M / 2))

        self.positions = list(slots)
        self.own = np.array([entry for entry, _ in slots.values()])
        """The slot's own entry. If it has none, this is the entry of its 40 ft cell."""
        self.forward_m = np.array([forward_m for _, forward_m in slots.values()])
        """How far the slot's centre is forward of the centre in that entry."""
        self.cell = np.array([self._cell_entry(position) for position in slots])
        """The entry of the slot's 40 ft cell. If there is none, this is its own entry."""

    def _cell_entry(self, slot: Position) -> int:
        for cell in (_one_bay_forward(slot), _one_bay_aft(slot)):
            if cell in self.entry_of_position:
                return self.entry_of_position[cell]
        return self.entry_of_position[slot]


def _is_40_ft_cell(position: Position) -> bool:
    return position[0] % 2 == 0


def _one_bay_forward(position: Position) -> Position:
    bay, row, tier = position
    return bay - 1, row, tier


def _one_bay_aft(position: Position) -> Position:
    bay, row, tier = position
    return bay + 1, row, tier


def _listed_positions(table: Table) -> dict[Position, int]:
    """Return the index of the entry for each position, in the order of the file."""
    bays = table.whole("bay", high=999).tolist()
    rows = table.whole("row", high=999).tolist()
    tiers = table.whole("tier", high=999).tolist()
    listed: dict[Position, int] = {}
    for index, position in enumerate(zip(bays, rows, tiers, strict=True)):
        if position in listed or bays[index] == 0:
            problem = f"{position_text(position)} is listed twice, or in bay 00"
            raise table.error(index, f"{problem}; list each slot once")
        listed[position] = index
    return listed


def read_slots(table: Table, limits: Limits) -> Slots:
    """Return the ship's slots. `limits` has the stack weights for entries that give none."""
    entries = _SlotEntries(table)
    lcg_m = position_column_m(table, "lcg_m")
    tcg_m = position_column_m(table, "tcg_m")
    vcg_m = position_column_m(table, "vcg_m")
    max_stack_t = table.positive("max_stack_t", optional=True)
    max_stack_40_t = table.positive("max_stack_40_t", optional=True)
    max_height_m = table.positive("max_height_m", optional=True)
    has_plug = np.array(table.flags("reefer"))
    takes_45 = np.array(table.flags("takes_45"))

    is_cell_entry = np.array([_is_40_ft_cell(position) for position in entries.entry_of_position])
    # In the entry of a 40 ft cell, max_stack_t is also the limit for a stack of 40 ft containers.
    cell_stack_t = np.where(np.isnan(max_stack_40_t) & is_cell_entry, max_stack_t, max_stack_40_t)
    on_deck = np.array([tier >= FIRST_DECK_TIER for _, _, tier in entries.positions])
    deck_stack_t = limits.max_stack_deck_t or math.nan
    hold_stack_t = limits.max_stack_hold_t or math.nan
    default_stack_t = np.where(on_deck, deck_stack_t, hold_stack_t)
    stacks_40 = frozenset(
        (bay, row, tier >= FIRST_DECK_TIER)
        for bay, row, tier in filter(_is_40_ft_cell, entries.entry_of_position)
    )
    return Slots(
        positions=entries.positions,
        lcg_m=lcg_m[entries.own] + entries.forward_m,
        tcg_m=tcg_m[entries.own],
        vcg_m=vcg_m[entries.own],
        plug=_slots_with_plugs(has_plug, entries) if "reefer" in table else None,
        takes_45=takes_45[entries.own] | takes_45[entries.cell],
        only_40=entries.forward_m != 0,
        listed_40=stacks_40,
        hatch=np.array(table.texts("hatch"))[entries.own].tolist(),
        max_stack_t=_or_default(max_stack_t[entries.own], default_stack_t),
        max_stack_40_t=np.fmin(max_stack_40_t[entries.own], cell_stack_t[entries.cell]),
        # A 40 ft stack may begin a tier higher than one of its halves, so the slot's own height
        # is preferred.
        max_height_m=_or_default(max_height_m[entries.own], max_height_m[entries.cell]),
        assumed="assumed" in table.texts("basis"),
    )


def _or_default(values: Floats, defaults: Floats) -> Floats:
    """Replace each NaN by its default. Both arrays have one value for each slot."""
    return np.where(np.isnan(values), defaults, values)


def _slots_with_plugs(entry_has_plug: Bools, entries: _SlotEntries) -> Bools:
    """Return whether each slot has a reefer plug, given a flag for each entry of the file.

    A plug that is listed only for a 40 ft cell is taken to be in its aft slot.
    """
    has_own_plug = entry_has_plug[entries.own]
    plugs_in_cell = np.bincount(entries.cell, weights=has_own_plug, minlength=len(entry_has_plug))
    only_cell_has_plug = entry_has_plug & (plugs_in_cell == 0)
    is_aft_slot = np.array(
        [_one_bay_forward(slot) in entries.entry_of_position for slot in entries.positions]
    )
    return np.asarray(has_own_plug | (only_cell_has_plug[entries.cell] & is_aft_slot))
