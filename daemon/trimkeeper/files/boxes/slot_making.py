"""Makes the rows of slots.csv: from a row for each stack, or as a draft from bay plans."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.tables.table import Table
from trimkeeper.ship.box import STANDARD_HEIGHT_M, Box, halves
from trimkeeper.ship.slots import FIRST_DECK_TIER, SLOT_LENGTH_M

STACK_COLUMNS = (
    *("bay", "row", "first_tier", "tiers", "last_tier", "max_stack_t", "max_height_m", "plugs"),
    *("most_45", "under_45", "hatch", "sub_bay", "on_deck", "tcg_m"),
)
BAY_COLUMNS = ("bay", "lcg_m", "hold_base_m", "deck_base_m")
# Assumed where nothing is given: the tank top, a hatch cover's depth, and the ends of the cargo
# space in Lpp.
_HOLD_BASE_M, _COVER_M, _CARGO_SPACE = 2.0, 1.0, (0.1, 0.92)


@dataclass(frozen=True)
class Stack:
    """NaN and None are unknown."""

    bay: int
    row: int
    tiers: range
    max_t: float = math.nan
    max_height_m: float = math.nan
    plugged: frozenset[int] | None = None
    """The tiers that have a plug; likewise those that take 45 ft."""
    tiers_45: frozenset[int] | None = None
    hatch: str = ""
    tcg_m: float = math.nan

    @property
    def on_deck(self) -> bool:
        return self.tiers[0] >= FIRST_DECK_TIER


@dataclass(frozen=True)
class Layout:
    """What the user gives besides the stacks.

    A base is the height above the keel of tier 02, or the first on deck.
    """

    bays: Table | None
    lpp_m: float | None
    hold_base_m: float | None
    deck_base_m: float | None
    row_spacing_m: float


def read_stacks(table: Table) -> list[Stack]:
    bays, rows, firsts = (
        table.whole(column, high=999).tolist() for column in ("bay", "row", "first_tier")
    )
    by_count = table.first_of("tiers", "last_tier") == "tiers"
    ends = (
        firsts + 2 * table.whole("tiers", high=30)
        if by_count
        else table.whole("last_tier", high=999) + 1
    )
    max_t, max_height_m = (
        table.numbers(column, math.nan, 0) for column in ("max_stack_t", "max_height_m")
    )
    plugs, most_45, under_45 = (
        table.whole(column, 0).tolist() for column in ("plugs", "most_45", "under_45")
    )
    # A sub-bay is the 40 ft bay, the cover, and last whether it is on deck.
    hatches = [
        own or sub[-2:-1]
        for own, sub in zip(table.texts("hatch"), table.texts("sub_bay"), strict=True)
    ]
    tcg_m, stacks = table.numbers("tcg_m", math.nan, -50, 50), dict[tuple[int, int, bool], Stack]()
    for n, (bay, row, first) in enumerate(zip(bays, rows, firsts, strict=True)):
        if not (tiers := range(first, int(ends[n]), 2)):
            continue
        stack = Stack(
            bay,
            row,
            tiers,
            float(max_t[n]) or math.nan,
            float(max_height_m[n]) or math.nan,
            frozenset(tiers[: plugs[n]]) if "plugs" in table else None,
            frozenset(tiers[under_45[n] :][: most_45[n]]) if "most_45" in table else None,
            hatches[n],
            float(tcg_m[n]),
        )
        if tiers[0] < FIRST_DECK_TIER <= tiers[-1] or len(tiers) > 30 or not bay or not first:
            raise table.error(
                n,
                f"bay {bay:02} with tiers {first:02} to {tiers[-1]:02} is no stack; check this row",
            )
        if stacks.setdefault((bay, row, stack.on_deck), stack) is not stack:
            raise table.error(n, f"bay {bay:02} row {row:02} is listed twice; list each stack once")
    if not stacks:
        raise InputError(f"{table.name}: has no stack with a tier; check its columns")
    return list(stacks.values())


def drafted_stacks(boxes: Iterable[Box]) -> list[Stack]:
    """Where boxes have stood, with the tiers between.

    A reefer shows a plug; nothing shows a limit.
    """
    seen: dict[tuple[int, int, bool], list[Box]] = defaultdict(list)
    for box in boxes:
        if box.position:
            seen[box.position[0], box.position[1], box.position[2] >= FIRST_DECK_TIER].append(box)
    stacks = {}
    for (bay, row, deck), own in seen.items():
        tiers = [box.tier or 0 for box in own]
        plugged = frozenset(box.tier or 0 for box in own if box.reefer)
        tiers_45 = frozenset(box.tier or 0 for box in own if box.length_ft == 45)
        stacks[bay, row, deck] = Stack(
            bay, row, range(min(tiers), max(tiers) + 1, 2), plugged=plugged, tiers_45=tiers_45
        )
    # Where 20 ft boxes have stood under or among 40 ft ones, both reach over all of those tiers.
    for (bay, row, deck), stack in list(stacks.items()):
        ends = [(half[0], row, deck) for half in halves((bay, row, 0))]
        if bay % 2 == 0 and (short := [stacks[end] for end in ends if end in stacks]):
            low, high = (
                min(s.tiers[0] for s in (stack, *short)),
                max(s.tiers[-1] for s in (stack, *short)),
            )
            for key in ((bay, row, deck), *ends):
                blank = Stack(key[0], row, stack.tiers, plugged=frozenset(), tiers_45=frozenset())
                stacks[key] = replace(stacks.get(key, blank), tiers=range(low, high + 1, 2))
    return list(stacks.values())


def _by_bay(table: Table | None, column: str) -> dict[int, float]:
    if table is None:
        return {}
    values = table.numbers(column, None if column == "lcg_m" else math.nan, -500, 500)
    return {
        bay: value
        for bay, value in zip(table.whole("bay").tolist(), values.tolist(), strict=True)
        if not math.isnan(value)
    }


def _family(bay: int, bays: set[int]) -> list[int]:
    """The bay itself first, then those that overlap it."""
    long_bay = (
        bay if bay % 2 == 0 else next((even for even in (bay - 1, bay + 1) if even in bays), None)
    )
    return [bay] if long_bay is None else [bay, long_bay, long_bay - 1, long_bay + 1]


def _lcgs_m(bays: set[int], layout: Layout) -> dict[int, float]:
    """Bays are numbered from the bow, and a step of one is half a slot."""
    if layout.bays is None:
        if layout.lpp_m is None:
            raise InputError("give the bays' positions with --bays, or --lpp to have them assumed")
        aft_m, fore_m = (share * layout.lpp_m for share in _CARGO_SPACE)
        middles = {bay: _family(bay, bays)[:2][-1] for bay in bays}
        first, last = min(middles.values()), max(middles.values())
        step_m = max((fore_m - aft_m - 2 * SLOT_LENGTH_M) / max(last - first, 1), SLOT_LENGTH_M / 2)
        centre_m = (aft_m + fore_m) / 2
        given = {
            middle: centre_m - (middle - (first + last) / 2) * step_m for middle in middles.values()
        }
    else:
        given = _by_bay(layout.bays, "lcg_m")
        if any(np.diff([given[bay] for bay in sorted(given)]) >= 0) or min(given.values()) < -20:
            raise InputError(
                f"{layout.bays.name}: lcg_m must fall from bay to bay, "
                "forward of the aft perpendicular"
            )
    lcgs_m = {}
    for bay in sorted(bays):
        if (
            known := next(
                (other for other in _family(bay, bays | set(given)) if other in given), None
            )
        ) is None:
            raise InputError(f"the bays' table has no bay {bay:02}; add it")
        lcgs_m[bay] = given[known] - (bay - known) * SLOT_LENGTH_M / 2
    return lcgs_m


def slot_rows(
    stacks: list[Stack], layout: Layout, drafted: bool
) -> tuple[list[dict[str, Any]], list[str]]:
    """The rows, and what is assumed in them."""
    bays, assumed = {stack.bay for stack in stacks}, dict[str, None]()
    lcgs_m, bases_m = (
        _lcgs_m(bays, layout),
        [_by_bay(layout.bays, column) for column in BAY_COLUMNS[2:]],
    )
    # A 40 ft bay in the bays' table stands for its halves, even if no stack is listed in it.
    bays = bays.union(*bases_m)
    if drafted:
        assumed[
            (
                "that she has only the slots, plugs and 45 ft places that these plans use, "
                "and one cover to a bay"
            )
        ] = None
    if layout.bays is None:
        assumed["that the bays lie evenly along her; give --bays"] = None
    first_on_deck = min((stack.tiers[0] for stack in stacks if stack.on_deck), default=0)
    last_in_hold = max((stack.tiers[-1] for stack in stacks if not stack.on_deck), default=2)

    def base_m(bay: int, on_deck: bool) -> float:
        """Of tier 02, or of the first deck tier: the bay's own where it is given, and else the
        ship's.
        """
        if (
            own := next((each for each in _family(bay, bays) if each in bases_m[on_deck]), None)
        ) is not None:
            lowest = (
                min(s.tiers[0] for s in stacks if s.on_deck and s.bay in _family(bay, bays))
                if on_deck
                else 0
            )
            return (
                bases_m[on_deck][own] - on_deck * (lowest - first_on_deck) / 2 * STANDARD_HEIGHT_M
            )
        if (stated_m := layout.deck_base_m if on_deck else layout.hold_base_m) is not None:
            return stated_m
        if on_deck:
            assumed[
                (
                    f"that the deck stacks begin {_COVER_M:g} m above the holds' top tier; "
                    "give --deck-base"
                )
            ] = None
            return base_m(bay, False) + last_in_hold / 2 * STANDARD_HEIGHT_M + _COVER_M
        assumed[f"that tier 02 stands {_HOLD_BASE_M:g} m above the keel; give --hold-base"] = None
        return _HOLD_BASE_M

    # Plans may have left a bay's middle row empty, so a draft goes by the whole ship.
    centred = {(0 if drafted else stack.bay, stack.on_deck) for stack in stacks if stack.row == 0}
    feet_m = {key: base_m(*key) for key in {(stack.bay, stack.on_deck) for stack in stacks}}
    rows = []
    for stack in sorted(stacks, key=lambda stack: (stack.bay, stack.on_deck, stack.row)):
        # Odd rows are to starboard.
        out = math.ceil(stack.row / 2) - 0.5 * (
            (0 if drafted else stack.bay, stack.on_deck) not in centred
        )
        tcg_m = (
            out * layout.row_spacing_m * (1 if stack.row % 2 else -1)
            if math.isnan(stack.tcg_m)
            else stack.tcg_m
        )
        for tier in stack.tiers:
            level = (tier - (first_on_deck if stack.on_deck else 2)) / 2
            vcg_m = feet_m[stack.bay, stack.on_deck] + (level + 0.5) * STANDARD_HEIGHT_M
            row: dict[str, Any] = {"bay": stack.bay, "row": stack.row, "tier": tier}
            row |= {
                "lcg_m": round(lcgs_m[stack.bay], 2),
                "tcg_m": round(tcg_m, 2) + 0.0,
                "vcg_m": round(vcg_m, 2),
            }
            row["reefer"] = "" if stack.plugged is None else int(tier in stack.plugged)
            row["takes_45"] = "" if stack.tiers_45 is None else int(tier in stack.tiers_45)
            row["hatch"] = stack.hatch
            for column, limit in (
                ("max_stack_t", stack.max_t),
                ("max_height_m", stack.max_height_m),
            ):
                row[column] = "" if math.isnan(limit) else limit
            rows.append(row | {"basis": "assumed" if assumed else ""})
    used = [column for column in rows[0] if any(row[column] != "" for row in rows)]
    return [{column: row[column] for column in used} for row in rows], list(assumed)
