"""Reads a BAPLIE bay plan: SMDG 1.5, 2.x and 3.1."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

from trimkeeper.errors import InputError
from trimkeeper.files.box_types import size_of

Segment = tuple[str, list[list[str]]]
_TONNES = {"KGM": 0.001, "TNE": 1.0, "LBR": 0.00045359237}


def is_edifact(text: str) -> bool:
    return re.match(r"\s*(UNA.{6}|UN[BH]\+)", text, re.S) is not None


def _segments(text: str, name: str) -> list[Segment]:
    from pydifact.parser import Parser

    # Line ends are only wrapping, and may fall inside a word.
    text = text.replace("\n", "").strip()
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = [(str(segment.tag).strip(), segment.elements) for segment in Parser().parse(text)]
    except Exception as error:  # pydifact raises its own errors and plain ones.
        cause = (
            "is cut off; have it sent again"
            if not re.search(r"UN[TZ].[\w+*]*[^\w+*]$", text[-60:])
            else f"is not sound EDIFACT ({str(error)[:100]})"
        )
        raise InputError(f"{name}: {cause}") from None
    segments = [(tag, [part if isinstance(part, list) else [part or ""] for part in parts]) for tag, parts in parsed]
    tags = [tag for tag, _ in segments]
    # The count in UNT is wrong in too many real files to be held against one; that UNT and UNZ are there is enough.
    if "UNT" not in tags or tags[-1] != ("UNZ" if "UNB" in tags else "UNT"):
        raise InputError(f"{name}: is cut off: it does not end with its UNT and UNZ segments; have it sent again")
    kinds = [_value(parts, 1) for tag, parts in segments if tag == "UNH"]
    if kinds != ["BAPLIE"]:
        raise InputError(f"{name}: holds the messages {', '.join(kinds) or 'none'}; expected one BAPLIE")
    return segments


def _value(parts: list[list[str]], element: int, component: int = 0) -> str:
    return (parts[element][component] or "").strip() if element < len(parts) and component < len(parts[element]) else ""


def _units(segments: list[Segment]) -> Iterator[tuple[str, list[Segment]]]:
    """Each unit of cargo with its cell. In 3.1 one cell can list several, each from its own EQD on."""
    cell, unit = None, list[Segment]()
    for tag, parts in segments:
        new_cell = tag == "LOC" and _value(parts, 0) == "147"
        second = tag == "EQD" and any(earlier == "EQD" for earlier, _ in unit)
        if cell is not None and (new_cell or second or tag in ("UNT", "UNS")):
            yield cell, unit
            unit = []
        cell = _value(parts, 1) if new_cell else None if tag in ("UNT", "UNS") else cell
        if cell is not None:
            unit.append((tag, parts))


def _weight_t(unit: list[Segment]) -> float | None:
    """The verified gross mass where it has a value, else the gross weight."""
    found: dict[bool, float] = {}
    for parts in (parts for tag, parts in unit if tag == "MEA"):
        purpose, text, per_unit = (
            {_value(parts, 0), _value(parts, 1)},
            _value(parts, 2, 1),
            _TONNES.get(_value(parts, 2)),
        )
        if purpose & {"WT", "VGM", "AET", "G"} and per_unit and re.fullmatch(r"\d{1,18}([.,]\d+)?", text, re.ASCII):
            found["VGM" in purpose] = round(float(text.replace(",", ".")) * per_unit, 6)
    return found.get(True) or found.get(False) or None


def read_baplie(text: str, name: str) -> list[dict[str, Any]]:
    """The fields of each box."""
    boxes: list[dict[str, Any]] = []
    last_cell = None
    for cell, unit in _units(_segments(text, name)):
        tags = {tag for tag, _ in unit}
        equipment = next((parts for tag, parts in unit if tag == "EQD"), [])
        weight_t = _weight_t(unit)
        if not equipment and weight_t is None:
            continue  # A cell that is only marked as blocked or empty.
        identity = _value(equipment, 1).replace(" ", "") or f"CELL{cell}"
        if not re.fullmatch(r"\d{6,7}", cell, re.ASCII):
            raise InputError(f'{name}: box {identity} is in cell "{cell[:20]}"; expected bay, row and tier as BBBRRTT')
        if weight_t is None:
            raise InputError(f"{name}: box {identity} in cell {cell} has no weight; ask the terminal for its VGM")
        if cell == last_cell and not _value(equipment, 2):
            # Cargo that rides on the box before it.
            boxes[-1] |= {"weight_t": boxes[-1]["weight_t"] + weight_t, "locked": True}
            continue
        bay, code, last_cell = int(cell[:-4]), _value(equipment, 2), cell
        if (size := size_of(code) if code else size_of("20" if bay % 2 else "40")) is None:
            raise InputError(f'{name}: box {identity} has the type code "{code[:20]}"; expected 2, 4 or L first')
        ports = {_value(parts, 0): _value(parts, 1) for tag, parts in unit if tag == "LOC"}
        boxes.append(
            {
                "id": identity,
                "weight_t": weight_t,
                "length_ft": size[0],
                "height_m": size[1],
                # An empty reefer needs no plug.
                "reefer": "TMP" in tags or (size[2] and _value(equipment, 5) != "4"),
                "dangerous": "DGS" in tags,
                # Out of gauge or break-bulk: its neighbours matter, and are not modelled.
                "locked": "DIM" in tags or _value(equipment, 0) == "BB",
                "port": ports.get("11") or ports.get("12") or "",
                "bay": bay,
                "row": int(cell[-4:-2]),
                "tier": int(cell[-2:]),
            }
        )
    return boxes
