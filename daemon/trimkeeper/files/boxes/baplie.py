"""Reads a BAPLIE bay plan or load list (SMDG 1.5, 2.x and 3.1), and a COPRAR loading order."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.boxes.edifact import Segment, segments
from trimkeeper.files.boxes.hazards import may_be_dangerous
from trimkeeper.files.boxes.listing import MAX_BOXES, Listed
from trimkeeper.files.boxes.sizes import Size, size_of
from trimkeeper.ship.box import STANDARD_HEIGHT_M, Position

LOCKED, NO_TOP_LOAD = "LOCKED", "NO TOP LOAD"
"""As special instructions, in the plans that we write."""
NOT_RUNNING = "NOR"
"""The handling code of a reefer that carries dry cargo."""
OVERHANGS = {"5": "fore", "6": "aft", "7": "starboard", "8": "port"}
"""By DIM's qualifier."""

_TONNES = {"KGM": 0.001, "TNE": 1.0, "LBR": 0.00045359237}
_METRES = {"CMT": 0.01, "MMT": 0.001, "MTR": 1.0, "INH": 0.0254, "FOT": 0.3048}
_FIGURE = re.compile(r"[-+]?\d{1,18}([.,]\d+)?", re.ASCII)
# DIM's qualifiers for how far cargo stands out, and for the whole size of cargo, a box, a bundle or a folded flat.
_BEYOND, _WHOLE = {"9", "13", "15", "16"}, {"1", "10", "17", "18", "19", "20"}
_BOX_WIDTH_M, _LENGTHS_M = 2.438, {20: 6.058, 40: 12.192}
# BGM's names of documents, and functions of messages.
_PARTIAL_PLAN, _DISCHARGE_ORDERS = "659", {"43", "118"}
_CANCELLING, _AMENDING = {"1", "3"}, {"2", "4"}
_IN_A_GROUP = {"EQD", "MEA", "LOC", "DIM", "TMP", "DGS", "HAN", "EQA", "EQN", "NAD", "FTX", "RFF", "GDS", "ATT"}
# The segments that can hold words about the cargo, each with the element in which the words begin.
_REMARKS_FROM = {"FTX": 2, "HAN": 0, "GDS": 0, "ATT": 1}
# FTX's qualifiers for additional information on dangerous goods, and for their technical name.
_HAZARD_SUBJECTS = {"AAC", "AAD"}


@dataclass
class Message:
    listed: list[Listed] = field(default_factory=list)
    partial: bool = False
    voyage: dict[str, str] = field(default_factory=dict)
    """What its heading says: `number`, `carrier`, `vessel_id`, `vessel`, `departure` and `next_port`."""


@dataclass
class _Group:
    """The segments of one piece of cargo."""

    cell: str
    segments: list[Segment] = field(default_factory=list)
    equipment: Segment | None = None
    shares_cell: bool = False
    before_equipment: int = 0
    """How many of the segments came before its EQD."""

    def next_in_cell(self, equipment: Segment) -> "_Group":
        """Where weights go before their EQD, a later one and all after it belong to the next box."""
        weights = [at for at, segment in enumerate(self.segments) if segment.tag == "MEA"]
        leading = weights and weights[0] < self.before_equipment
        end = next((at for at in weights if leading and at >= self.before_equipment), len(self.segments))
        self.shares_cell, self.segments, own = True, self.segments[:end], self.segments[end:]
        return _Group(self.cell, own, equipment, True, len(own))

    def tagged(self, tag: str) -> list[Segment]:
        return [segment for segment in self.segments if segment.tag == tag]


def _figure(text: str) -> float | None:
    return float(text.replace(",", ".")) if _FIGURE.fullmatch(text) else None


def _read_heading(segment: Segment, message: Message, name: str) -> None:
    if segment.tag == "BGM":
        document, function = segment.value(0), segment.value(2)
        if document in _DISCHARGE_ORDERS or function in _CANCELLING:
            what = "cancels boxes" if function in _CANCELLING else "is an order to discharge"
            raise InputError(f"{name}: {what}, by its BGM; expected a bay plan, or boxes to load")
        message.partial |= document == _PARTIAL_PLAN or function in _AMENDING
    elif segment.tag == "TDT":
        places = {"number": (1, 0), "carrier": (4, 0), "vessel_id": (7, 0), "vessel_id_list": (7, 1), "vessel": (7, 3)}
        message.voyage |= {key: segment.value(*place) for key, place in places.items()}
    elif segment.tag == "LOC" and (
        key := {"5": "departure", "9": "departure", "61": "next_port"}.get(segment.value(0))
    ):
        message.voyage[key] = segment.value(1)


def _groups(text: str, name: str, message: Message) -> Iterator[_Group]:
    """A BAPLIE's begin at each cell, where 3.1 may list several; a COPRAR's at each EQD."""
    kinds, group = list[str](), None
    for segment in segments(text, name):
        tag, before = segment.tag, group
        if tag == "UNH":
            kinds.append(segment.value(1))
            if kinds != ["BAPLIE"] and set(kinds) != {"COPRAR"}:
                raise InputError(f"{name}: holds the messages {', '.join(kinds)}; expected one BAPLIE, or COPRAR")
        elif tag in ("UNT", "UNS"):
            group = None
        elif tag == "EQD" and kinds[-1:] == ["COPRAR"]:
            group = _Group("", equipment=segment)
        elif tag == "LOC" and segment.value(0) == "147" and kinds == ["BAPLIE"]:
            group = _Group(segment.value(1))
        elif tag == "EQD" and group is None:
            raise InputError(f"{name}: lists boxes, but no cell (LOC+147) was found for them; have it sent again")
        elif group is None:
            _read_heading(segment, message, name)
        elif tag == "EQD" and group.equipment:
            group = group.next_in_cell(segment)
        elif tag == "EQD":
            group.equipment, group.before_equipment = segment, len(group.segments)
        elif tag in _IN_A_GROUP:
            group.segments.append(segment)
        if before and before is not group:
            yield before
    if not kinds:
        raise InputError(f"{name}: holds no message; expected one BAPLIE, or COPRAR")


def _weights_t(group: _Group) -> dict[bool, float]:
    """By whether it is a verified gross mass."""
    found: dict[bool, float] = {}
    for measure in group.tagged("MEA"):
        purpose, per_unit = {measure.value(0), measure.value(1)}, _TONNES.get(measure.value(2))
        value = _figure(measure.value(2, 1))
        if purpose & {"WT", "VGM", "AET", "G"} and "T" not in purpose and per_unit and value and value > 0:
            found["VGM" in purpose] = round(value * per_unit, 6)
    return found


def _position(cell: str, listed: Listed) -> Position | None:
    if not cell.strip("0"):
        return None
    if not re.fullmatch(r"\d{6,7}", cell, re.ASCII):
        raise InputError(
            f'{listed.where}: box {listed.id} is in cell "{cell[:20]}"; expected bay, row and tier as BBBRRTT'
        )
    return int(cell[:-4]), int(cell[-4:-2]), int(cell[-2:])


def _read_dimensions(segment: Segment, listed: Listed) -> None:
    kind, per_unit = segment.value(0), _METRES.get(segment.value(1) or "CMT")
    if per_unit is None:
        listed.no_top_load = True
        return
    length_m, width_m, height_m = (round((_figure(segment.value(1, at)) or 0) * per_unit, 3) for at in (1, 2, 3))
    over_m = {}
    if kind in OVERHANGS:
        over_m = {OVERHANGS[kind]: max(length_m, width_m)}
    elif kind in _BEYOND:
        # Where the side is not given, it may be either.
        over_m = {"height": height_m, "fore": length_m, "aft": length_m, "port": width_m, "starboard": width_m}
    elif kind in _WHOLE:
        listed.height_m = height_m or listed.height_m
        if kind == "1":
            # Loose cargo is taken to lie in the middle of its cell.
            long = listed.position[0] % 2 == 0 if listed.position else length_m > _LENGTHS_M[20]
            ends_m, sides_m = (length_m - _LENGTHS_M[40 if long else 20]) / 2, (width_m - _BOX_WIDTH_M) / 2
            over_m = {"fore": ends_m, "aft": ends_m, "port": sides_m, "starboard": sides_m}
            listed.size = listed.size or Size(40 if long else 20, STANDARD_HEIGHT_M)
            listed.break_bulk |= not listed.code
        listed.locked |= kind in ("1", "17", "19")
    listed.over_m |= {side: round(metres, 3) for side, metres in over_m.items() if metres > listed.over_m.get(side, 0)}


def _hazard_remark(group: _Group) -> str | None:
    """Return the first remark that may speak of dangerous goods."""
    for segment in group.segments:
        if segment.tag not in _REMARKS_FROM:
            continue
        remark = segment.text_from(_REMARKS_FROM[segment.tag])
        by_qualifier = segment.tag == "FTX" and segment.value(0) in _HAZARD_SUBJECTS
        by_code_list = segment.tag == "ATT" and segment.value(1, 1) == "DGATT"
        if by_qualifier or by_code_list or may_be_dangerous(remark):
            return remark
    return None


def _listed(group: _Group, name: str, number: int) -> Listed:
    equipment = group.equipment or Segment("EQD")
    identity = equipment.value(1).replace(" ", "") or (f"CELL{group.cell}" if group.cell else f"BOX{number}")
    code = equipment.value(2) or equipment.value(2, 3)
    weights_t = _weights_t(group)
    listed = Listed(identity, name, weights_t.get(True) or weights_t.get(False), code, size_of(code))
    listed.verified, listed.shares_cell = True in weights_t, group.shares_cell
    listed.position, listed.empty = _position(group.cell, listed), equipment.value(5) == "4"
    listed.break_bulk, ports = equipment.value(0) == "BB", {}
    for segment in group.segments:
        tag, kind = segment.tag, segment.value(0)
        if tag == "LOC":
            ports[kind] = segment.value(1)
        elif tag == "NAD":
            listed.operator = listed.operator or segment.value(1)
        elif tag == "DIM":
            _read_dimensions(segment, listed)
        elif tag == "TMP":
            degrees, fahrenheit = _figure(segment.value(1)), segment.value(1, 1) == "FAH"
            listed.reefer = True
            listed.temperature_c = round((degrees - 32) / 1.8, 1) if fahrenheit and degrees is not None else degrees
        elif (tag, kind) == ("HAN", NOT_RUNNING) or (tag, kind, segment.value(3)) == ("FTX", "HAN", NOT_RUNNING):
            listed.reefer = listed.reefer or False
        elif tag == "DGS":
            listed.dangerous = True
            listed.hazards.append((segment.value(1), segment.value(2)))
        elif tag == "EQA":
            listed.attached.append(segment.value(1))
        elif tag == "FTX" and kind == "SIN":
            listed.locked |= segment.value(3) == LOCKED
            listed.no_top_load |= segment.value(3) == NO_TOP_LOAD
    if not listed.dangerous:
        listed.hazard_remark = _hazard_remark(group)
        listed.dangerous = listed.hazard_remark is not None
    listed.port, listed.load_port = ports.get("11") or ports.get("12", ""), ports.get("9") or ports.get("6", "")
    return listed


def read_message(text: str, name: str) -> Message:
    message, blocked_by = Message(), []
    for group in _groups(text, name, message):
        if not (group.equipment or _weights_t(group)):
            if group.tagged("FTX"):
                blocked_by.append(next((each.value(0, 1) for each in group.tagged("RFF")), ""))
            continue
        listed = _listed(group, name, len(message.listed) + 1)
        # Cargo without a type rides on the box before it.
        listed.shares_cell |= not listed.code and any(last.position == listed.position for last in message.listed[-1:])
        # A booking gives the number of its boxes before they have names.
        booked = next((int(_figure(each.value(0)) or 1) for each in group.tagged("EQN")), 1)
        if len(message.listed) + booked > MAX_BOXES:
            raise InputError(f"{name}: is past the limit of {MAX_BOXES:,} boxes")
        message.listed += [listed, *(replace(listed, id=f"{listed.id}/{n}") for n in range(2, booked + 1))]
    standing_out = {each.id for each in message.listed if each.over_m}
    if others := sum(identity not in standing_out for identity in blocked_by):
        notices.tell(f"{name}: {others} cells are marked as blocked, and not by out-of-gauge cargo; they count as free")
    return message
