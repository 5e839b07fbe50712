"""Reads slots.csv."""

import math

import numpy as np

from trimkeeper.files.table import Table
from trimkeeper.ship.box import Position, position_text
from trimkeeper.ship.slots import FIRST_DECK_TIER, SLOT_LENGTH_M, Slots
from trimkeeper.ship.spec import Limits

_LIMITS = ("max_stack_t", "max_stack_40_t", "max_height_m")
SLOT_COLUMNS = ("bay", "row", "tier", "lcg_m", "tcg_m", "vcg_m", "reefer", "hatch", *_LIMITS)


def read_slots(table: Table, limits: Limits) -> Slots:
    """A row in an even bay is a cell for 40 ft only, unless the odd bays beside it are listed too."""
    given = list(zip(*(table.whole(column, high=999).tolist() for column in SLOT_COLUMNS[:3]), strict=True))
    rows: dict[Position, int] = {}
    for row, position in enumerate(given):
        if rows.setdefault(position, row) != row or position[0] == 0:
            raise table.error(row, f"{position_text(position)} is listed twice, or in bay 00; list each slot once")
    halves = {position: (row, 0.0) for position, row in rows.items() if position[0] % 2}
    for (bay, across, tier), row in rows.items():
        if bay % 2 == 0:
            for side in (-1, 1):
                halves.setdefault((bay + side, across, tier), (row, -side * SLOT_LENGTH_M / 2))
    source = np.array([row for row, _ in halves.values()])
    forward_m = np.array([offset for _, offset in halves.values()])
    lcg_m, tcg_m, vcg_m = (table.numbers(column, low=-500, high=500)[source] for column in SLOT_COLUMNS[3:6])
    max_t, max_40_t, max_height_m = (table.positive(column, optional=True)[source] for column in _LIMITS)
    on_deck = np.array([tier >= FIRST_DECK_TIER for _, _, tier in halves])
    general_t = np.where(on_deck, limits.max_stack_deck_t or math.nan, limits.max_stack_hold_t or math.nan)
    return Slots(
        positions=list(halves),
        lcg_m=lcg_m + forward_m,
        tcg_m=tcg_m,
        vcg_m=vcg_m,
        plug=np.array(table.flags("reefer"))[source] if "reefer" in table else None,
        only_40=forward_m != 0,
        hatch=np.array(table.texts("hatch"))[source].tolist(),
        max_stack_t=np.where(np.isnan(max_t), general_t, max_t),
        max_stack_40_t=max_40_t,
        max_height_m=max_height_m,
    )
