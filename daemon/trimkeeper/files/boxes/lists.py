"""Reads boxes from a table, under the headers that terminals use."""

import math
import re

import numpy as np

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import headers, numbers, units
from trimkeeper.files.boxes.hazards import Heading, has_hazard_code, heading_of, may_be_dangerous
from trimkeeper.files.boxes.listing import MAX_BOXES, Listed
from trimkeeper.files.boxes.sizes import Size, is_only_a_length, size_of
from trimkeeper.files.table import Chosen, Table, UnreadColumn
from trimkeeper.files.workbook import Exact
from trimkeeper.ship.box import HIGH_CUBE_M, MAX_WEIGHT_T, SIDES, STANDARD_HEIGHT_M, Position

WEIGHTS = ("weight_t", "vgm_t")
_SIZES = ("length_ft", "size", "iso_type", "type")
_HAZARDS = ("dangerous", "imdg_class", "un_number")
_OVERS = {"over_height_m": ("height",), "over_width_m": ("port", "starboard"), "over_length_m": ("fore", "aft")}
_OVERS |= {f"over_{side}_m": (side,) for side in SIDES}
BOX_COLUMNS = (
    *(
        "id",
        *WEIGHTS,
        "weight_unit",
        *_SIZES,
        "bay",
        "row",
        "tier",
        "position",
        "port",
        "height_m",
        "high_cube",
        "reefer",
    ),
    *(
        "temperature_c",
        *_HAZARDS,
        "locked",
        "no_top_load",
        "size_unknown",
        *_OVERS,
        "count",
        "empty",
        "load_port",
        "operator",
    ),
)
_HARMLESS = numbers.NOES | {".", "0000", "non", "non-dg", "non dg", "nondg", "non-haz", "non haz", "nonhaz", "ndg"}
# A second column of one of these is not needed for a safe stowage.
_HARMLESS_TWICE = {"id", *WEIGHTS, "weight_unit", *_SIZES, "position", "port", "load_port", "operator", "empty"}
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FEET = {"86": STANDARD_HEIGHT_M, "96": HIGH_CUBE_M, "HC": HIGH_CUBE_M, "HQ": HIGH_CUBE_M, "STD": STANDARD_HEIGHT_M}
# No empty container is lighter than this. A smaller figure may be in hundreds of kilograms, or a typing error.
_LIGHTEST_KG = 1000
# Room for title rows.
_MOST_ROWS = MAX_BOXES + 100
# So many columns that are not understood are named in one message.
_NAMED_COLUMNS = 8


def _weights_t(table: Table, column: str) -> list[float]:
    """No box weighs thousands of tonnes or some kilograms, so its size tells a unit or a separator that is in doubt."""
    weights_t, unit = [], table.unit_of(column)
    for row, (given, beside) in enumerate(zip(table.texts(column), table.texts("weight_unit"), strict=True)):
        cell = f"{given} {beside}" if beside and given[-1:].isdigit() else given
        figure, typed = units.split(cell)
        in_pounds = (typed or unit or "").startswith("lb")
        if _THOUSANDS.fullmatch(figure) and not (isinstance(given, Exact) or in_pounds):
            weight_t = float(figure.replace(",", "."))
        else:
            weight_t = table.number(row, column, cell, math.nan, 0, 1e9)
        if not (typed or unit) and weight_t > MAX_WEIGHT_T:
            if weight_t < _LIGHTEST_KG:
                problem = f"the weight {weight_t:g} has no unit, and fits neither tonnes nor kilograms"
                raise table.error(row, f"{problem}. Correct it, or put the unit in the header")
            weight_t /= 1000
        if weight_t > MAX_WEIGHT_T:
            raise table.error(row, f"the box weighs {weight_t:g} t; for kilograms name the column weight_kg")
        if (typed or unit or "").startswith("k") and 0 < weight_t <= MAX_WEIGHT_T / 1000:
            raise table.error(row, f"the box weighs {1000 * weight_t:g} kg; for tonnes name the column weight_t")
        weights_t.append(weight_t)
    return weights_t


def _positions(table: Table) -> list[Position | None]:
    positions: list[Position | None] = []
    parts = zip(*(table.whole(column, -1).tolist() for column in ("bay", "row", "tier")), strict=True)
    for row, (apart, cell) in enumerate(zip(parts, table.texts("position"), strict=True)):
        if max(apart) < 0 and cell.lower().strip("0") not in numbers.BLANKS:
            # A spreadsheet drops the bay's first nought.
            if not (found := re.fullmatch(r"(\d{1,3})\W*(\d\d)\W*(\d\d)", cell, re.ASCII)):
                mend = 'expected bay, row and tier as BBRRTT, or add "ignore" to its header'
                raise table.error(row, f'the position is "{cell[:20]}"; {mend}')
            apart = tuple(map(int, found.groups()))
        if min(apart) < 0 <= max(apart):
            identity = table.texts("id")[row]
            raise table.error(row, f"box {identity} has part of a position; give bay, row and tier, or none")
        positions.append((apart[0], apart[1], apart[2]) if min(apart) >= 0 else None)
    return positions


def _size(codes: list[str], position: Position | None) -> Size | None:
    """From all the columns that say something of it; None if one is not known, or they disagree."""
    by_bay_ft = 40 if position and position[0] % 2 == 0 else 20
    # A type without a length, such as HC, takes it from the column beside it, or from the bay.
    length_ft = next((size.length_ft for code in codes if (size := size_of(code))), by_bay_ft)
    sizes = [size for code in codes if (size := size_of(code, length_ft))]
    if not sizes or len(sizes) < len(codes) or any(size.length_ft != length_ft for size in sizes):
        return None
    # A bare length says nothing against a type's own height.
    typed = [size for code, size in zip(codes, sizes, strict=True) if not is_only_a_length(code)] or sizes
    return Size(length_ft, *(max(values) for values in list(zip(*typed, strict=True))[1:]))


def _heights_m(table: Table) -> list[float | None]:
    heights_m: list[float | None] = []
    for row, (cell, high) in enumerate(zip(table.texts("height_m"), table.flags("high_cube"), strict=True)):
        in_feet = None if table.unit_of("height_m") == "m" else _FEET.get(re.sub(r"\W", "", cell).upper())
        height_m = in_feet or table.number(
            row, "height_m", cell, math.nan, 1e-6, 30 if table.unit_of("height_m") else 4
        )
        heights_m.append(height_m if height_m > 0 else HIGH_CUBE_M if high else None)
    return heights_m


def _overs_m(table: Table) -> list[dict[str, float]]:
    """Without a unit they are centimetres, as is the custom, unless all are small enough to be metres."""
    overs_m: list[dict[str, float]] = [{} for _ in table.rows]
    given = {column: table.numbers(column, 0.0, 0, 3000) for column in _OVERS if column in table}
    bare = {column: np.array([not units.split(cell)[1] for cell in table.texts(column)]) for column in given}
    bare = {column: rows for column, rows in bare.items() if not table.unit_of(column)}
    in_cm = any((given[column][rows] > 6).any() for column, rows in bare.items())
    for column, values in given.items():
        metres = np.where(bare.get(column, False) & in_cm, values / 100, values)
        for row in np.flatnonzero(metres).tolist():
            overs_m[row] |= {side: float(metres[row]) for side in _OVERS[column]}
    return overs_m


def _read_cooling(table: Table, boxes: list[Listed]) -> None:
    for row, (box, plug, setting) in enumerate(zip(boxes, *map(table.texts, ("reefer", "temperature_c")), strict=True)):
        degrees = re.fullmatch(r"([-+\u2212]?\d+(?:[.,]\d+)?)\W*(?:deg)?\s*([CF]?).*", setting, re.I)
        # Some lists fill the column with noughts for dry boxes.
        if setting.lower() not in numbers.NOES or (degrees and (box.size is None or box.size.reefer) and box.code):
            box.reefer = setting.upper() not in ("NOR", "DRY", "OFF")
        if degrees and box.reefer:
            value = float(degrees[1].replace(",", ".").replace("\u2212", "-"))
            box.temperature_c = round((value - 32) / 1.8, 1) if degrees[2].upper() == "F" else value
        # A blank cell does not say that a reefer is switched off, so its type decides.
        if plug and not box.reefer:
            if (
                not re.fullmatch(r"(?i)y|yes|true|x|r|rf|reefer|[-+]?[\d.,]+\W*c?", plug)
                and plug.lower() not in numbers.NOES
            ):
                raise table.error(row, f'reefer is "{plug[:40]}"; expected yes or no')
            box.reefer = plug.lower() not in numbers.NOES


def _read_further_hazard_columns(table: Table, boxes: list[Listed]) -> None:
    """Where several columns have the same meaning, such as ADR and IMDG, a mark in any of them counts."""
    for column in table.unread_columns():
        if column.meaning in _HAZARDS:
            for box, cell in zip(boxes, column.cells, strict=True):
                box.dangerous |= cell.lower() not in _HARMLESS


def _first_doubtful_row(column: UnreadColumn, boxes: list[Listed]) -> int | None:
    """Return the first row in which an unread column may say that an ordinary container is not ordinary."""
    heading = Heading.HARMLESS if column.meaning in _HARMLESS_TWICE else heading_of(column.header)
    for row, (box, cell) in enumerate(zip(boxes, column.cells, strict=True)):
        # Dangerous goods are neither loaded nor moved, whatever else is said of them.
        if box.dangerous or cell.lower() in _HARMLESS:
            continue
        if heading is Heading.UNKNOWN or has_hazard_code(cell):
            return row
        if heading is Heading.FREE_TEXT and may_be_dangerous(cell):
            return row
    return None


def _refuse_possible_hazards(table: Table, boxes: list[Listed]) -> None:
    """Stop at the unread columns that may mark dangerous goods, and name them all."""
    doubtful = []
    for column in table.unread_columns():
        row = _first_doubtful_row(column, boxes)
        if row is not None:
            doubtful.append((column, row))
    if not doubtful:
        return

    column, row = doubtful[0]
    named = f'the column "{column.header[:40]}"' if column.header else "a column without a header"
    message = (
        f'{named} is not understood, and "{column.cells[row][:40]}" may bear on safety. '
        'Mark dangerous goods in a column named "dangerous". '
        f'If the column does not matter for stowage, add "{headers.IGNORE}" to its header'
    )
    others = [f'"{other.header[:40]}"' for other, _ in doubtful[1:_NAMED_COLUMNS]]
    if others:
        message += f". Check these columns too: {', '.join(others)}"
    raise table.error(row, message)


def _refuse_the_unread(table: Table, boxes: list[Listed]) -> None:
    """A column about cooling or gauge may say more of a box that is known to be such, and of no other."""
    rows = list(enumerate(boxes))
    table.refuse_the_like("reefer", {row for row, box in rows if box.reefer or (box.size and box.size.reefer)})
    table.refuse_the_like("no_top_load", {row for row, box in rows if box.over_m})
    table.refuse_the_like("size", {row for row, box in rows if box.code})
    table.refuse_the_like("height_m", {row for row, box in rows if box.height_m})
    table.refuse_the_like("position", {row for row, box in rows if box.position})


def read_list(data: bytes, name: str, chosen: Chosen) -> list[Listed]:
    for header, column in chosen.items():
        if column != headers.IGNORE and not (column in BOX_COLUMNS or headers.column_of(column, BOX_COLUMNS)):
            mend = suggest(column, (*BOX_COLUMNS, headers.IGNORE))
            raise InputError(f'{name}: "{header[:40]}" is mapped to "{column[:40]}", which is no column; {mend}')
    table = Table(data, name, BOX_COLUMNS, chosen, _MOST_ROWS)
    table.first_of(*WEIGHTS)
    gross_t, verified_t = (_weights_t(table, column) for column in WEIGHTS)
    texts = {column: table.texts(column) for column in (*_SIZES, *_HAZARDS, "id", "port", "no_top_load")}
    texts |= {column: table.texts(column, strict=False) for column in ("empty", "load_port", "operator")}
    locked, counts = table.flags("locked"), table.whole("count", 1).tolist()
    sizes_unknown = table.flags("size_unknown")
    boxes, geometry = [], zip(_positions(table), _heights_m(table), _overs_m(table), strict=True)
    for row, (position, height_m, over_m) in enumerate(geometry):
        cells, line = {column: own[row] for column, own in texts.items()}, table.rows[row][0]
        codes = [cells[column] for column in _SIZES if cells[column].lower() not in numbers.BLANKS]
        has_type = not all(is_only_a_length(code) for code in codes)
        if height_m is None and "high_cube" in table and not has_type:
            # The list marks its high cubes, and this is not one.
            height_m = STANDARD_HEIGHT_M
        hazards = [cells[column] if cells[column].lower() not in _HARMLESS else "" for column in _HAZARDS]
        marked, imo_class, un_number = hazards
        if not imo_class and marked[:1].isdigit():
            imo_class = marked
        boxes.append(
            Listed(
                id=cells["id"] or f"LINE{line}",
                where=f"{name} line {line}",
                weight_t=next((weight_t for weight_t in (verified_t[row], gross_t[row]) if weight_t > 0), None),
                code=" ".join(codes),
                size=_size(codes, position),
                position=position,
                port=cells["port"],
                height_m=height_m,
                height_in_code=has_type,
                size_unknown=sizes_unknown[row],
                over_m=over_m,
                no_top_load=cells["no_top_load"].lower() not in numbers.NOES,
                dangerous=any(hazards),
                locked=locked[row],
                count=counts[row],
                verified=verified_t[row] > 0,
                empty=cells["empty"].upper() in ("E", "M", "MT", "MTY", "EMPTY", "YES", "Y"),
                load_port=cells["load_port"],
                operator=cells["operator"],
                hazards=[(imo_class, un_number)] if any(hazards) else [],
            )
        )
    _read_cooling(table, boxes)
    _read_further_hazard_columns(table, boxes)
    _refuse_the_unread(table, boxes)
    _refuse_possible_hazards(table, boxes)
    table.name_the_rest(strict=False)
    return boxes
