"""Reads slots.csv."""

import math

import numpy as np

from trimkeeper.files.tables.table import Table
from trimkeeper.ship.box import Position, position_text
from trimkeeper.ship.slots import FIRST_DECK_TIER, SLOT_LENGTH_M, Slots
from trimkeeper.ship.spec import Limits

_LIMITS = ("max_stack_t", "max_stack_40_t", "max_height_m")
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
    *_LIMITS,
)


def read_slots(table: Table, limits: Limits) -> Slots:
    """A row in an even bay is a cell for 40 ft only, unless the odd bays beside it
    are listed too.
    """
    given = list(
        zip(*(table.whole(column, high=999).tolist() for column in SLOT_COLUMNS[:3]), strict=True)
    )
    rows: dict[Position, int] = {}
    for row, position in enumerate(given):
        if rows.setdefault(position, row) != row or position[0] == 0:
            raise table.error(
                row, f"{position_text(position)} is listed twice, or in bay 00; list each slot once"
            )
    halves = {position: (row, 0.0) for position, row in rows.items() if position[0] % 2}
    for (bay, across, tier), row in rows.items():
        if bay % 2 == 0:
            for side in (-1, 1):
                halves.setdefault((bay + side, across, tier), (row, -side * SLOT_LENGTH_M / 2))
    source = np.array([row for row, _ in halves.values()])
    forward_m = np.array([offset for _, offset in halves.values()])
    lcg_m, tcg_m, vcg_m = (
        table.numbers(column, low=-500, high=500)[source] for column in SLOT_COLUMNS[3:6]
    )
    # The row of the 40 ft cell that each slot is half of, where that is listed, and else its own.
    long_source = np.array(
        [
            rows.get((bay - 1, across, tier), rows.get((bay + 1, across, tier), row))
            for (bay, across, tier), (row, _) in halves.items()
        ]
    )
    max_t, max_40_t, max_height_m = (table.positive(column, optional=True) for column in _LIMITS)
    long_t = np.where(
        np.isnan(max_40_t) & np.array([bay % 2 == 0 for bay, _, _ in given]), max_t, max_40_t
    )
    on_deck = np.array([tier >= FIRST_DECK_TIER for _, _, tier in halves])
    general_t = np.where(
        on_deck, limits.max_stack_deck_t or math.nan, limits.max_stack_hold_t or math.nan
    )
    plug, takes_45 = (np.array(table.flags(column)) for column in ("reefer", "takes_45"))
    # A plug that is listed for a 40 ft cell alone is taken to be at its after end.
    plugged_half = np.bincount(long_source, plug[source], len(given)) > 0
    after_end = np.array([(bay - 1, across, tier) in rows for bay, across, tier in halves])
    plug = plug[source] | (plug[long_source] & ~plugged_half[long_source] & after_end)
    return Slots(
        positions=list(halves),
        lcg_m=lcg_m + forward_m,
        tcg_m=tcg_m,
        vcg_m=vcg_m,
        plug=plug if "reefer" in table else None,
        takes_45=takes_45[source] | takes_45[long_source],
        only_40=forward_m != 0,
        listed_40=frozenset(
            (bay, across, tier >= FIRST_DECK_TIER) for bay, across, tier in rows if bay % 2 == 0
        ),
        hatch=np.array(table.texts("hatch"))[source].tolist(),
        max_stack_t=np.where(np.isnan(max_t[source]), general_t, max_t[source]),
        max_stack_40_t=np.fmin(max_40_t[source], long_t[long_source]),
        # A 40 ft stack may begin a tier higher than one of its halves, so each half's own height
        # goes first.
        max_height_m=np.where(
            np.isnan(max_height_m[source]), max_height_m[long_source], max_height_m[source]
        ),
        assumed="assumed" in table.texts("basis"),
    )
