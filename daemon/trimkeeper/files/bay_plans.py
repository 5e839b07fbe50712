"""Reads a bay plan or cargo list, as BAPLIE or a table, and checks its boxes against a ship."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from trimkeeper.errors import InputError
from trimkeeper.files import baplie, numbers
from trimkeeper.files.box_types import size_of
from trimkeeper.files.table import Table
from trimkeeper.files.text import decode, read_bytes
from trimkeeper.ship.box import HIGH_CUBE_M, MAX_WEIGHT_T, STANDARD_HEIGHT_M, Box, halves, position_text
from trimkeeper.ship.model import Ship

MAX_BOXES = 30_000

_SPELLINGS = {
    "id": ("id", "container", "container_id", "container_no", "container_number"),
    "size": ("length_ft", "size_ft", "size", "length", "type", "iso_type", "iso", "size_type"),
    "port": ("port", "pod", "discharge_port", "port_of_discharge"),
    "dangerous": ("dangerous", "dangerous_goods", "dg", "imdg", "imdg_class"),
}
BOX_COLUMNS = (
    *("weight_t", "weight_kg", "bay", "row", "tier", "height_m", "high_cube", "reefer", "locked"),
    *(spelling for spellings in _SPELLINGS.values() for spelling in spellings),
)


def read_boxes(path: Path) -> tuple[Box, ...]:
    return boxes_from(read_bytes(path), str(path))


def equal_boxes(count: int, weight_t: float) -> tuple[Box, ...]:
    if not (0 < count <= MAX_BOXES and 0 < weight_t <= MAX_WEIGHT_T):
        raise InputError(
            f"{count} boxes of {weight_t:g} t: expected 1 to {MAX_BOXES:,} boxes of up to {MAX_WEIGHT_T:g} t"
        )
    return tuple(Box(id=f"BOX{number:03}", weight_t=weight_t) for number in range(1, count + 1))


def is_baplie(data: bytes, name: str) -> bool:
    return not data.startswith((b"PK\x03\x04", b"\xd0\xcf")) and baplie.is_edifact(decode(data, name))


def boxes_from(data: bytes, name: str) -> tuple[Box, ...]:
    if is_baplie(data, name):
        found = baplie.read_baplie(decode(data, name), name)
    else:
        found = _table_boxes(Table(data, name, BOX_COLUMNS))
    boxes = []
    for fields in found:
        try:
            boxes.append(msgspec.convert(fields, Box))
        except msgspec.ValidationError as error:
            fault = str(error) if str(error).startswith("box") else f"box {fields['id'][:100]}: {error}"
            raise InputError(f"{name}: {fault}") from None
    check_boxes(boxes, None, name)
    return tuple(boxes)


def _texts(table: Table, what: str) -> list[list[str]]:
    """For each row, its cells in the columns that may hold this."""
    columns = [table.texts(column) for column in _SPELLINGS[what] if column in table]
    return [[column[row] for column in columns if column[row]] for row in range(len(table.rows))]


def _size(table: Table, row: int, identity: str, codes: list[str], bay: int) -> tuple[int, float, bool]:
    # A type without a length, such as HC, takes it from the column beside it, or from the bay.
    length = next((size[0] for code in codes if (size := size_of(code))), 40 if bay > 0 and bay % 2 == 0 else 20)
    sizes = [size_of(code) or size_of(f"{length}{code}" if code.isalpha() else "") for code in codes]
    if None in sizes or len({size[0] for size in sizes if size}) > 1:
        raise table.error(
            row, f'box {identity} has the size "{" ".join(codes)[:40]}"; expected 20, 40, 45 or an ISO code'
        )
    known = [size for size in sizes if size]
    return length, max((size[1] for size in known), default=STANDARD_HEIGHT_M), any(size[2] for size in known)


def _table_boxes(table: Table) -> list[dict[str, Any]]:
    unit = table.first_of("weight_t", "weight_kg")
    weights_t = table.numbers(unit, math.nan, low=0) / (1000 if unit == "weight_kg" else 1)
    bays, rows, tiers = (table.whole(column, -1).tolist() for column in ("bay", "row", "tier"))
    heights_m = table.positive("height_m", optional=True, high=10).tolist()
    high, reefer, locked = (table.flags(column) for column in ("high_cube", "reefer", "locked"))
    texts = zip(*(_texts(table, what) for what in _SPELLINGS), strict=True)
    boxes = []
    for row, (names, codes, ports, hazards) in enumerate(texts):
        identity, weight_t = names[0] if names else f"LINE{table.rows[row][0]}", float(weights_t[row])
        if not weight_t > 0:
            raise table.error(row, f"box {identity} has no weight; add it")
        if weight_t > MAX_WEIGHT_T:
            raise table.error(row, f"box {identity} weighs {weight_t:g} t; for kilograms name the column weight_kg")
        length_ft, height_m, built_cold = _size(table, row, identity, codes, bays[row])
        boxes.append(
            {
                "id": identity,
                "weight_t": weight_t,
                "length_ft": length_ft,
                "height_m": (HIGH_CUBE_M if high[row] else height_m) if math.isnan(heights_m[row]) else heights_m[row],
                "reefer": reefer[row] if "reefer" in table else built_cold,
                "dangerous": any(
                    text.lower() not in {"0", "0.0", "no", "n", "false", *numbers.BLANKS} for text in hazards
                ),
                "locked": locked[row],
                "port": ports[0] if ports else "",
                **{key: at[row] for key, at in (("bay", bays), ("row", rows), ("tier", tiers)) if at[row] >= 0},
            }
        )
    return boxes


def check_boxes(boxes: Sequence[Box], ship: Ship | None, name: str) -> None:
    """No id twice, no slot twice and, given the ship, no slot that it lacks."""
    if len(boxes) > MAX_BOXES:
        raise InputError(f"{name}: is past the limit of {MAX_BOXES:,} boxes")
    if ship and boxes and ship.slots is None:
        raise InputError(f"{name}: lists boxes, but {ship.name} has no slots; add slots.csv to its folder")
    ids: set[str] = set()
    taken: dict[tuple[int, int, int], str] = {}
    for box in boxes:
        if box.id in ids:
            raise InputError(f"{name}: box {box.id} is listed twice; keep one")
        ids.add(box.id)
        if (position := box.position) is None:
            continue
        if ship and ship.slots and ship.slots.cells(position) is None:
            raise InputError(
                f"{name}: box {box.id} is at {position_text(position)}, a slot that {ship.name} does not have"
            )
        for half in halves(position):
            if taken.setdefault(half, box.id) != box.id:
                raise InputError(
                    f"{name}: boxes {taken[half]} and {box.id} both stand at {position_text(half)}; move one"
                )
