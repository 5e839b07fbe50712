"""Makes the entries of slots.csv, from a table of stacks or as a draft from bay plans.

Bay numbers rise from forward to aft. An odd bay is for 20 ft containers, and the even bay between
two of them is for 40 ft. Odd rows are to starboard, even rows are to port, and row 00 is on the
centreline. Tier numbers rise in steps of two.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.grids import MAX_POSITION_M
from trimkeeper.files.tables.table import Table
from trimkeeper.ship.box import STANDARD_HEIGHT_M, Box
from trimkeeper.ship.slots import FIRST_DECK_TIER, SLOT_LENGTH_M

STACK_COLUMNS = (
    "bay",
    "row",
    "first_tier",
    "tiers",
    "last_tier",
    "max_stack_t",
    "max_height_m",
    "plugs",
    "most_45",
    "under_45",
    "hatch",
    "sub_bay",
    "on_deck",
    "tcg_m",
)
BAY_COLUMNS = ("bay", "lcg_m", "hold_base_m", "deck_base_m")

_TIER_STEP = 2
_FIRST_HOLD_TIER = 2
_MAX_TIERS = 30
# Chosen: no bay lies further aft of the aft perpendicular than this.
_MIN_LCG_M = -20
# These are assumed where nothing is given: the height of the tank top, the depth of a hatch cover,
# and the ends of the cargo space as shares of Lpp.
_HOLD_BASE_M = 2.0
_COVER_M = 1.0
_CARGO_AFT_SHARE = 0.1
_CARGO_FORE_SHARE = 0.92

_StackKey = tuple[int, int, bool]
"""A stack's bay and row, and whether it is on deck."""


@dataclass(frozen=True)
class Stack:
    """The slots above each other in one bay and row, on deck or in the hold.

    NaN and None stand for what is not known.
    """

    bay: int
    row: int
    tiers: range
    max_t: float = math.nan
    max_height_m: float = math.nan
    plugged: frozenset[int] | None = None
    """The tiers that have a plug."""
    tiers_45: frozenset[int] | None = None
    """The tiers that take 45 ft containers."""
    hatch: str = ""
    tcg_m: float = math.nan

    @property
    def on_deck(self) -> bool:
        return self.tiers[0] >= FIRST_DECK_TIER


@dataclass(frozen=True)
class Layout:
    """What the user gives besides the stacks.

    A base is a height above the keel. `hold_base_m` is that of the bottom of tier 02, and
    `deck_base_m` that of the lowest deck tier in the whole ship. They serve for each bay that has
    no base in `bays`.
    """

    bays: Table | None
    """The table of the bays' positions, with BAY_COLUMNS."""
    lpp_m: float | None
    hold_base_m: float | None
    deck_base_m: float | None
    row_spacing_m: float


def read_stacks(table: Table) -> list[Stack]:
    """Read a table with one line for each stack. Raises InputError.

    Its counts go from the bottom of the stack. The lowest `plugs` tiers have a plug. The lowest
    `under_45` tiers take no 45 ft container, and the `most_45` tiers above them do.
    """
    bays = table.whole("bay", high=999).tolist()
    rows = table.whole("row", high=999).tolist()
    tier_ranges = _tier_ranges(table)
    max_t = table.numbers("max_stack_t", default=math.nan, low=0)
    max_height_m = table.numbers("max_height_m", default=math.nan, low=0)
    plug_counts = table.whole("plugs", default=0).tolist()
    counts_45 = table.whole("most_45", default=0).tolist()
    counts_under_45 = table.whole("under_45", default=0).tolist()
    hatches = _hatches(table)
    tcg_m = table.numbers("tcg_m", default=math.nan, low=-50, high=50)

    stacks: dict[_StackKey, Stack] = {}
    for index, (bay, row, tiers) in enumerate(zip(bays, rows, tier_ranges, strict=True)):
        if not tiers:
            continue
        crosses_the_deck = tiers[0] < FIRST_DECK_TIER <= tiers[-1]
        if crosses_the_deck or len(tiers) > _MAX_TIERS or bay == 0 or tiers[0] == 0:
            problem = f"bay {bay:02} with tiers {tiers[0]:02} to {tiers[-1]:02} is no stack"
            raise table.error(index, f"{problem}; check this row")
        plugged_tiers = tiers[: plug_counts[index]]
        upper_tiers = tiers[counts_under_45[index] :]
        tiers_45 = upper_tiers[: counts_45[index]]
        stack = Stack(
            bay,
            row,
            tiers,
            # A limit of zero means that none is given.
            max_t=float(max_t[index]) or math.nan,
            max_height_m=float(max_height_m[index]) or math.nan,
            plugged=frozenset(plugged_tiers) if "plugs" in table else None,
            tiers_45=frozenset(tiers_45) if "most_45" in table else None,
            hatch=hatches[index],
            tcg_m=float(tcg_m[index]),
        )
        key = (bay, row, stack.on_deck)
        if key in stacks:
            problem = f"bay {bay:02} row {row:02} is listed twice"
            raise table.error(index, f"{problem}; list each stack once")
        stacks[key] = stack
    if not stacks:
        raise InputError(f"{table.name}: has no stack with a tier; check its columns")
    return list(stacks.values())


def _tier_ranges(table: Table) -> list[range]:
    """Return each stack's tiers, from its first tier and either their number or the last."""
    firsts = table.whole("first_tier", high=999)
    if table.first_of("tiers", "last_tier") == "tiers":
        ends = firsts + _TIER_STEP * table.whole("tiers", high=_MAX_TIERS)
    else:
        ends = table.whole("last_tier", high=999) + 1
    return [range(first, end, _TIER_STEP) for first, end in zip(firsts, ends, strict=True)]


def _hatches(table: Table) -> list[str]:
    """Return the name of each stack's hatch cover: as given, or else from its sub-bay.

    The digits of a sub-bay give the 40 ft bay, then the cover, and last whether it is on deck.
    So sub-bay 1421 has cover 2.
    """
    cells = zip(table.texts("hatch"), table.texts("sub_bay"), strict=True)
    return [hatch or sub_bay[-2:-1] for hatch, sub_bay in cells]


def drafted_stacks(boxes: Iterable[Box]) -> list[Stack]:
    """Return the stacks in which these containers have stood, with all tiers between them.

    A reefer shows that its slot has a plug. Nothing shows a stack's limits.
    """
    boxes_by_stack: dict[_StackKey, list[Box]] = defaultdict(list)
    for box in boxes:
        if box.position:
            bay, row, tier = box.position
            boxes_by_stack[bay, row, tier >= FIRST_DECK_TIER].append(box)

    stacks: dict[_StackKey, Stack] = {}
    for (bay, row, on_deck), in_stack in boxes_by_stack.items():
        tiers = [box.tier or 0 for box in in_stack]
        stacks[bay, row, on_deck] = Stack(
            bay,
            row,
            range(min(tiers), max(tiers) + 1, _TIER_STEP),
            plugged=frozenset(box.tier or 0 for box in in_stack if box.reefer),
            tiers_45=frozenset(box.tier or 0 for box in in_stack if box.length_ft == 45),
        )
    for stack in list(stacks.values()):
        if stack.bay % 2 == 0:
            _share_tiers_with_halves(stack, stacks)
    return list(stacks.values())


def _share_tiers_with_halves(stack_40: Stack, stacks: dict[_StackKey, Stack]) -> None:
    """Give a 40 ft stack and both its halves the same tiers, if 20 ft containers stood there.

    This changes `stacks`, and adds a half that is missing.
    """
    row = stack_40.row
    on_deck = stack_40.on_deck
    half_keys = [(bay, row, on_deck) for bay in (stack_40.bay - 1, stack_40.bay + 1)]
    stacks_20 = [stacks[key] for key in half_keys if key in stacks]
    if not stacks_20:
        return
    lowest = min(stack.tiers[0] for stack in (stack_40, *stacks_20))
    highest = max(stack.tiers[-1] for stack in (stack_40, *stacks_20))
    tiers = range(lowest, highest + 1, _TIER_STEP)
    for key in [(stack_40.bay, row, on_deck), *half_keys]:
        if key in stacks:
            stacks[key] = replace(stacks[key], tiers=tiers)
        else:
            stacks[key] = Stack(key[0], row, tiers, plugged=frozenset(), tiers_45=frozenset())


def _by_bay(table: Table | None, column: str) -> dict[int, float]:
    """Return a column of the table of bays, by bay number.

    A blank `lcg_m` raises InputError. In the other columns, a bay with a blank is left out.
    """
    if table is None:
        return {}
    default = None if column == "lcg_m" else math.nan
    values = table.numbers(column, default, low=-MAX_POSITION_M, high=MAX_POSITION_M).tolist()
    bays = table.whole("bay").tolist()
    return {bay: value for bay, value in zip(bays, values, strict=True) if not math.isnan(value)}


def _bay_40(bay: int, bays: set[int]) -> int | None:
    """Return the 40 ft bay that this bay is, or is half of. Return None if `bays` has none."""
    if bay % 2 == 0:
        return bay
    for neighbour in (bay - 1, bay + 1):
        if neighbour in bays:
            return neighbour
    return None


def _related_bays(bay: int, bays: set[int]) -> list[int]:
    """Return the bay itself, then its 40 ft bay, and then both halves of that."""
    bay_40 = _bay_40(bay, bays)
    if bay_40 is None:
        return [bay]
    return [bay, bay_40, bay_40 - 1, bay_40 + 1]


def _evenly_spaced_lcgs_m(bays: set[int], lpp_m: float | None) -> dict[int, float]:
    """Assume an LCG for each 40 ft bay and each single 20 ft bay, evenly over the cargo space."""
    if lpp_m is None:
        raise InputError("give the bays' positions with --bays, or --lpp to have them assumed")
    aft_m = _CARGO_AFT_SHARE * lpp_m
    fore_m = _CARGO_FORE_SHARE * lpp_m
    bays_to_place = set()
    for bay in bays:
        bay_40 = _bay_40(bay, bays)
        bays_to_place.add(bay if bay_40 is None else bay_40)
    first = min(bays_to_place)
    last = max(bays_to_place)
    first_to_last_m = fore_m - aft_m - 2 * SLOT_LENGTH_M
    even_step_m = first_to_last_m / max(last - first, 1)
    # The step is from one bay number to the next. With less than half a slot, bays would overlap.
    step_m = max(even_step_m, SLOT_LENGTH_M / 2)
    centre_m = (aft_m + fore_m) / 2
    middle_bay = (first + last) / 2
    return {bay: centre_m - (bay - middle_bay) * step_m for bay in bays_to_place}


def _given_lcgs_m(table: Table) -> dict[int, float]:
    lcgs_m = _by_bay(table, "lcg_m")
    from_forward_m = [lcgs_m[bay] for bay in sorted(lcgs_m)]
    if any(np.diff(from_forward_m) >= 0) or min(from_forward_m) < _MIN_LCG_M:
        raise InputError(
            f"{table.name}: lcg_m must fall from bay to bay, forward of the aft perpendicular"
        )
    return lcgs_m


def _lcgs_m(bays: set[int], layout: Layout) -> dict[int, float]:
    """Return the LCG of each bay. A bay without its own takes it from a related bay."""
    if layout.bays is None:
        known_m = _evenly_spaced_lcgs_m(bays, layout.lpp_m)
    else:
        known_m = _given_lcgs_m(layout.bays)
    all_bays = bays | set(known_m)
    lcgs_m = {}
    for bay in sorted(bays):
        known_bays = [other for other in _related_bays(bay, all_bays) if other in known_m]
        if not known_bays:
            raise InputError(f"the bays' table has no bay {bay:02}; add it")
        known_bay = known_bays[0]
        # One bay number further is half a slot further aft.
        lcgs_m[bay] = known_m[known_bay] - (bay - known_bay) * SLOT_LENGTH_M / 2
    return lcgs_m


class _Heights:
    """Finds the heights of the slots above the keel, and notes what it has to assume."""

    def __init__(self, stacks: list[Stack], layout: Layout) -> None:
        self.assumptions: list[str] = []
        self._layout = layout
        self._hold_bases_m = _by_bay(layout.bays, "hold_base_m")
        self._deck_bases_m = _by_bay(layout.bays, "deck_base_m")
        # A 40 ft bay in the bays' table stands for its halves, even if no stack is listed in it.
        self._bays = {stack.bay for stack in stacks}.union(self._hold_bases_m, self._deck_bases_m)
        self._deck_stacks = [stack for stack in stacks if stack.on_deck]
        self._first_deck_tier = min((stack.tiers[0] for stack in self._deck_stacks), default=0)
        top_hold_tiers = [stack.tiers[-1] for stack in stacks if not stack.on_deck]
        self._last_hold_tier = max(top_hold_tiers, default=_FIRST_HOLD_TIER)
        self._bases_m = {
            (bay, on_deck): self._deck_base_m(bay) if on_deck else self._hold_base_m(bay)
            for bay, on_deck in {(stack.bay, stack.on_deck) for stack in stacks}
        }

    def vcg_m(self, stack: Stack, tier: int) -> float:
        """Return the height of the middle of a standard container in this tier."""
        first_tier = self._first_deck_tier if stack.on_deck else _FIRST_HOLD_TIER
        tiers_below = (tier - first_tier) / _TIER_STEP
        return self._bases_m[stack.bay, stack.on_deck] + (tiers_below + 0.5) * STANDARD_HEIGHT_M

    def _assume(self, assumption: str) -> None:
        if assumption not in self.assumptions:
            self.assumptions.append(assumption)

    def _hold_base_m(self, bay: int) -> float:
        """Return the height of the bottom of tier 02 in this bay."""
        for related in _related_bays(bay, self._bays):
            if related in self._hold_bases_m:
                return self._hold_bases_m[related]
        if self._layout.hold_base_m is not None:
            return self._layout.hold_base_m
        self._assume(f"that tier 02 stands {_HOLD_BASE_M:g} m above the keel; give --hold-base")
        return _HOLD_BASE_M

    def _deck_base_m(self, bay: int) -> float:
        """Return the height at which the ship's first deck tier would begin in this bay."""
        related_bays = _related_bays(bay, self._bays)
        for related in related_bays:
            if related in self._deck_bases_m:
                # The table gives the base of the bay's own lowest tier, which may be a higher one.
                lowest_tier = min(
                    stack.tiers[0] for stack in self._deck_stacks if stack.bay in related_bays
                )
                missing_tiers = (lowest_tier - self._first_deck_tier) / _TIER_STEP
                return self._deck_bases_m[related] - missing_tiers * STANDARD_HEIGHT_M
        if self._layout.deck_base_m is not None:
            return self._layout.deck_base_m
        self._assume(
            f"that the deck stacks begin {_COVER_M:g} m above the holds' top tier; give --deck-base"
        )
        hold_tier_count = self._last_hold_tier / _TIER_STEP
        hold_depth_m = hold_tier_count * STANDARD_HEIGHT_M
        return self._hold_base_m(bay) + hold_depth_m + _COVER_M


def _tcg_m(stack: Stack, row_spacing_m: float, *, has_centre_row: bool) -> float:
    """Return the stack's TCG as it is given, or else as its row number implies."""
    if not math.isnan(stack.tcg_m):
        return stack.tcg_m
    rows_from_centreline: float = math.ceil(stack.row / 2)
    if not has_centre_row:
        rows_from_centreline -= 0.5
    is_to_starboard = stack.row % 2 == 1
    distance_m = rows_from_centreline * row_spacing_m
    return distance_m if is_to_starboard else -distance_m


def slot_rows(
    stacks: list[Stack], layout: Layout, drafted: bool
) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the entries of slots.csv, one for each slot, and what is assumed in them, in words.

    `drafted` says that the stacks come from bay plans. Raises InputError.
    """
    lcgs_m = _lcgs_m({stack.bay for stack in stacks}, layout)
    heights = _Heights(stacks, layout)
    assumptions = []
    if drafted:
        assumptions.append(
            "that the ship has only the slots, plugs and 45 ft places that these plans use, "
            "and one cover to a bay"
        )
    if layout.bays is None:
        assumptions.append("that the bays lie evenly along the ship; give --bays")
    assumptions += heights.assumptions

    def section_of(stack: Stack) -> tuple[int, bool]:
        """Return a key for the stacks that lie side by side: a bay's deck, or its hold."""
        # Bay plans may have left a bay's centre row empty, so a draft takes all bays as one.
        bay = 0 if drafted else stack.bay
        return bay, stack.on_deck

    sections_with_centre_row = {section_of(stack) for stack in stacks if stack.row == 0}
    entries: list[dict[str, Any]] = []
    for stack in sorted(stacks, key=lambda stack: (stack.bay, stack.on_deck, stack.row)):
        has_centre_row = section_of(stack) in sections_with_centre_row
        tcg_m = _tcg_m(stack, layout.row_spacing_m, has_centre_row=has_centre_row)
        for tier in stack.tiers:
            entry = {
                "bay": stack.bay,
                "row": stack.row,
                "tier": tier,
                "lcg_m": round(lcgs_m[stack.bay], 2),
                # Adding 0.0 turns -0.0 into 0.0.
                "tcg_m": round(tcg_m, 2) + 0.0,
                "vcg_m": round(heights.vcg_m(stack, tier), 2),
                "reefer": "" if stack.plugged is None else int(tier in stack.plugged),
                "takes_45": "" if stack.tiers_45 is None else int(tier in stack.tiers_45),
                "hatch": stack.hatch,
                "max_stack_t": "" if math.isnan(stack.max_t) else stack.max_t,
                "max_height_m": "" if math.isnan(stack.max_height_m) else stack.max_height_m,
                "basis": "assumed" if assumptions else "",
            }
            entries.append(entry)
    return _without_empty_columns(entries), assumptions


def _without_empty_columns(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    used = [column for column in entries[0] if any(entry[column] != "" for entry in entries)]
    return [{column: entry[column] for column in used} for entry in entries]
