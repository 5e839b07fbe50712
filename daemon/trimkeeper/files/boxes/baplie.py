"""Reads a BAPLIE bay plan or load list (SMDG 1.5, 2.x and 3.1), and a COPRAR loading order.

This module reads the heading, and divides the rest into a group of segments for each piece of
cargo. `cargo_group.py` reads each group.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.boxes.cargo_group import CELL, CargoGroup, Findings, read_group
from trimkeeper.files.boxes.edifact import Segment, number_in, segments
from trimkeeper.files.boxes.listing import MAX_BOXES, Listed, some_of

# BGM's codes for the name of the document, and for the function of the message.
_PARTIAL_PLAN = "659"
_DISCHARGE_ORDERS = {"43", "118"}
_CANCELLING = {"1", "3"}
_AMENDING = {"2", "4"}
# LOC's qualifiers.
DEPARTURE = "5"
NEXT_PORT = "61"
_LOAD_PORT = "9"
# DTM's qualifiers for the estimated and actual times of arrival and departure.
_VOYAGE_TIMES = {"132", "133", "136", "178"}
# So many kinds of findings are told for one file.
_MAX_FINDINGS = 20


@dataclass
class Voyage:
    """What the heading of a message says. A value that it does not give is empty."""

    number: str = ""
    carrier: str = ""
    vessel: str = ""
    vessel_id: str = ""
    vessel_id_list: str = ""
    """The code for the kind of id, such as an IMO number or a call sign."""
    departure: str = ""
    next_port: str = ""
    times: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The digits of each time and the code of their format, by DTM's qualifier."""


@dataclass
class Message:
    """The contents of a file: an entry for each piece of cargo, and what its heading says."""

    listed: list[Listed] = field(default_factory=list)
    partial: bool = False
    voyage: Voyage = field(default_factory=Voyage)


def _read_purpose(segment: Segment, message: Message, name: str) -> None:
    """Read the BGM segment. Refuse a message that is neither a plan nor an order to load."""
    document = segment.value(0)
    function = segment.value(2)
    if document in _DISCHARGE_ORDERS or function in _CANCELLING:
        what = "cancels containers" if function in _CANCELLING else "is an order to discharge"
        raise InputError(f"{name}: {what}, by its BGM; expected a bay plan, or containers to load")
    if document == _PARTIAL_PLAN or function in _AMENDING:
        message.partial = True


def _read_heading(segment: Segment, message: Message, name: str) -> None:
    voyage = message.voyage
    qualifier = segment.value(0)
    if segment.tag == "BGM":
        _read_purpose(segment, message, name)
    elif segment.tag == "TDT":
        voyage.number = segment.value(1)
        voyage.carrier = segment.value(4)
        voyage.vessel_id = segment.value(7)
        voyage.vessel_id_list = segment.value(7, 1)
        voyage.vessel = segment.value(7, 3)
    elif segment.tag == "LOC" and qualifier in (DEPARTURE, _LOAD_PORT):
        voyage.departure = segment.value(1)
    elif segment.tag == "LOC" and qualifier == NEXT_PORT:
        voyage.next_port = segment.value(1)
    elif segment.tag == "DTM" and qualifier in _VOYAGE_TIMES and segment.value(0, 1):
        voyage.times[qualifier] = (segment.value(0, 1), segment.value(0, 2))


def _groups(text: str, name: str, message: Message) -> Iterator[CargoGroup]:
    """Yield the group of each piece of cargo, and read the heading into `message`.

    In a BAPLIE a group begins at each cell, and at each further EQD in that cell. In a COPRAR it
    begins at each EQD.
    """
    kinds: list[str] = []
    group = None
    for segment in segments(text, name):
        tag = segment.tag
        previous_group = group
        if tag == "UNH":
            kinds.append(segment.value(1))
            if kinds != ["BAPLIE"] and set(kinds) != {"COPRAR"}:
                raise InputError(
                    f"{name}: holds the messages {', '.join(kinds)}; expected one BAPLIE, or COPRAR"
                )
        elif tag in ("UNT", "UNS"):
            group = None
        elif tag == "EQD" and kinds[-1:] == ["COPRAR"]:
            group = CargoGroup("", equipment=segment)
        elif tag == "LOC" and segment.value(0) == CELL and kinds == ["BAPLIE"]:
            group = CargoGroup(segment.value(1))
        elif tag == "EQD" and group is None:
            raise InputError(
                f"{name}: lists containers, but no cell (LOC+147) was found for them; "
                "have it sent again"
            )
        elif group is None:
            _read_heading(segment, message, name)
        elif tag == "EQD" and group.equipment:
            group = group.next_in_cell(segment)
        elif tag == "EQD":
            group.equipment = segment
            group.before_equipment = len(group.segments)
        elif tag:
            group.segments.append(segment)
        if previous_group and previous_group is not group:
            yield previous_group
    if not kinds:
        raise InputError(f"{name}: holds no message; expected one BAPLIE, or COPRAR")


def _booked(group: CargoGroup) -> int:
    """Return how many containers the group stands for.

    A booking gives their number before they have ids.
    """
    counts = group.tagged("EQN")
    if not counts:
        return 1
    return int(number_in(counts[0].value(0)) or 1)


def _blocking_cargo(group: CargoGroup) -> str:
    """Return the id of the cargo that blocks an empty cell, or "" if the file does not say."""
    references = group.tagged("RFF")
    return references[0].value(0, 1) if references else ""


def _tell_findings(findings: Findings, name: str) -> None:
    kinds = list(findings)
    for finding in kinds[:_MAX_FINDINGS]:
        notices.tell(f"{name}: {finding}: {some_of(findings[finding])}")
    if len(kinds) > _MAX_FINDINGS:
        notices.tell(
            f"{name}: {len(kinds) - _MAX_FINDINGS:,} more kinds of segments are not used or not "
            "understood"
        )


def read_message(text: str, name: str) -> Message:
    """Read the text of the EDIFACT file `name`. Raises InputError."""
    message = Message()
    findings: Findings = {}
    blocked_by = []
    for group in _groups(text, name, message):
        if not group.has_cargo():
            if group.tagged("FTX"):
                blocked_by.append(_blocking_cargo(group))
            continue
        listed = read_group(group, name, len(message.listed) + 1, findings)
        # Cargo without a type rides on the container before it.
        is_in_same_cell = message.listed and message.listed[-1].position == listed.position
        if is_in_same_cell and not listed.code:
            listed.shares_cell = True

        booked = _booked(group)
        if len(message.listed) + booked > MAX_BOXES:
            raise InputError(f"{name}: is past the limit of {MAX_BOXES:,} containers")
        message.listed.append(listed)
        for number in range(2, booked + 1):
            message.listed.append(replace(listed, id=f"{listed.id}/{number}"))

    _tell_findings(findings, name)
    out_of_gauge = {each.id for each in message.listed if each.over_m}
    others = sum(identity not in out_of_gauge for identity in blocked_by)
    if others:
        notices.tell(
            f"{name}: {others} cells are marked as blocked, and not by out-of-gauge cargo; "
            "they count as free"
        )
    return message
