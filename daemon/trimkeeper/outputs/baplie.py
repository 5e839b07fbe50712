"""Writes a stowage as a BAPLIE of UN/EDIFACT D.95B (SMDG 2.2), for the loading computer.

The order of the segments, their repeats and the lengths of their elements are those of UNECE's
directory D.95B. A value that does not fit is changed or left out, and a warning says so. A
mandatory segment for which nothing is known is written with its qualifier alone.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from trimkeeper.errors import InputError
from trimkeeper.files.boxes import cargo_group
from trimkeeper.files.boxes.baplie import DEPARTURE, NEXT_PORT, Voyage
from trimkeeper.files.boxes.listing import Listed, box_of, some_of
from trimkeeper.files.boxes.sizes import Size, iso_code, size_of
from trimkeeper.outputs.edifact import Element, distinct_names, in_level_a, segment
from trimkeeper.ship.box import Box, Position
from trimkeeper.ship.handling import NOT_RUNNING

# The maximum lengths of data elements, in characters.
_EQUIPMENT_ID_LENGTH = 17
_SIZE_CODE_LENGTH = 10
_PORT_LENGTH = 25
_OPERATOR_LENGTH = 35
_VOYAGE_NUMBER_LENGTH = 17
_CARRIER_LENGTH = 17
_VESSEL_ID_LENGTH = 9
_VESSEL_NAME_LENGTH = 35
_TEXT_LENGTH = 70
_MAX_ROW_OR_TIER = 99

# The maximum repeats: of the group for a piece of cargo, and of segments within it.
_MAX_CARGO_GROUPS = 9999
_MAX_TEXTS = 9
_MAX_ATTACHED = 9
_MAX_HAZARDS = 999

# Each of these is a code list and the agency that keeps it. ZZZ says that the parties have agreed
# on the list.
_UN_LOCODE = ("139", "6")
_CARRIER_CODE = ("172", "ZZZ")
_IMO_NUMBER = ("146", "11")
_CALL_SIGN = ("103", "ZZZ")
_VESSEL_ID_LISTS = {
    "146": _IMO_NUMBER,
    "IMO": _IMO_NUMBER,
    "103": _CALL_SIGN,
    "CALLSIGN": _CALL_SIGN,
}

_LOCODE = re.compile(r"[A-Z]{2}[A-Z2-9]{3}")
# The number of digits in a time, by DTM's code for its format.
_TIME_DIGITS = {"101": 6, "102": 8, "201": 10, "203": 12, "204": 14}
_ESTIMATED_DEPARTURE = "133"
_FULL = "5"
# These codes each have their meaning in one segment.
_BGM_ORIGINAL = "9"
_DTM_MESSAGE_TIME = "137"
_DTM_YYMMDDHHMM = "201"
_TDT_MAIN_CARRIAGE = "20"
_LOC_ISO_CELL = "5"
_TMP_TRANSPORT = "2"
_FTX_SPECIAL_INSTRUCTION = "SIN"
_FTX_HANDLING = "HAN"
_FTX_HAZARD_REMARK = "AAC"
# The file has one interchange with one message. The header and the trailer of each repeat this.
_REFERENCE_NUMBER = "1"
_MAX_QUOTED_LENGTH = 100

_IMDG_CLASS = re.compile(r"(?<![\d.])[1-9](?:\.[1-6][A-S]?)?(?!\d)")
_UN_NUMBER = re.compile(r"(?<![\d.])\d{4}(?!\d)")
# The UN numbers of explosives begin with a zero, which a spreadsheet drops.
_SHORT_UN_NUMBER = re.compile(r"(?:UN ?)?([1-9]\d{0,2})")


class Written(NamedTuple):
    """The text of a BAPLIE, and warnings about what it changes, leaves out or lacks."""

    text: str
    warnings: list[str]


def _decimal(value: float, places: int) -> str:
    """Return the number with at most so many decimals, and without zeros after the last one."""
    return f"{value:.{places}f}".rstrip("0").removesuffix(".")


def _centimetres(metres: float) -> str:
    return _decimal(100 * metres, 1)


def _three_digits(degrees: float) -> str | None:
    """Return a temperature in three digits, such as 05.0 or -18.0, or None if it needs more."""
    rounded = round(degrees, 1)
    sign = "-" if rounded < 0 else ""
    if abs(rounded) < 100:
        return f"{sign}{abs(rounded):04.1f}"
    if abs(rounded) < 999.5:
        return f"{sign}{abs(rounded):.0f}"
    return None


def _hazard_segments(class_text: str, number_text: str) -> Iterator[list[str]]:
    """Yield the segments of one DGS group for each UN number, or of one group if there is none.

    The two texts are from a cargo list. If they hold more than one plain class and one plain
    number, they are also written as a remark.
    """
    class_text = in_level_a(class_text)
    number_text = in_level_a(number_text)
    classes = _IMDG_CLASS.findall(class_text)
    numbers = _UN_NUMBER.findall(number_text)
    short_number = _SHORT_UN_NUMBER.fullmatch(number_text)
    is_explosive = bool(classes) and classes[0].startswith("1")
    if short_number and is_explosive:
        number_text = short_number[1].zfill(4)
        numbers = [number_text]

    first_class = classes[0] if classes else ""
    first_number = numbers[0] if numbers else ""
    class_is_plain = class_text == first_class
    number_is_plain = number_text.removeprefix("UN").strip() == first_number
    remarks = []
    if not (class_is_plain and number_is_plain):
        original = f"{class_text} {number_text}".strip()
        remarks.append(segment("FTX", _FTX_HAZARD_REMARK, "", "", original[:_TEXT_LENGTH].rstrip()))

    # With several numbers and several classes, the texts do not say which belong together.
    is_ambiguous = len(numbers) > 1 and len(set(classes)) > 1
    imdg_class = "" if is_ambiguous else first_class
    for number in numbers or [""]:
        yield [segment("DGS", "IMD", imdg_class, number), *remarks]


def _dimensions(listed: Listed, box: Box, size_by_code: Size | None) -> Iterator[str]:
    """Yield the DIM segments: a height that the size code does not give, and each overhang.

    The components of a size are the unit, the length, the width and the height.
    """
    over_height_m = listed.over_m.get("height", 0.0)
    own_height_m = box.height_m - over_height_m
    own_height = ("CMT", "", "", _centimetres(own_height_m))
    if listed.break_bulk and listed.height_m:
        yield segment("DIM", cargo_group.LOOSE_CARGO_SIZE, own_height)
    elif size_by_code and round(own_height_m - size_by_code.height_m, 3) != 0:
        yield segment("DIM", cargo_group.OUTSIDE_SIZE, own_height)

    for qualifier, side in cargo_group.OVERHANGS.items():
        metres = listed.over_m.get(side)
        if not metres:
            continue
        if side in ("fore", "aft"):
            yield segment("DIM", qualifier, ("CMT", _centimetres(metres)))
        else:
            yield segment("DIM", qualifier, ("CMT", "", _centimetres(metres)))
    if over_height_m:
        yield segment("DIM", cargo_group.OVER_SIZE, ("CMT", "", "", _centimetres(over_height_m)))


class _Writer:
    """Makes the segments of one message, and remembers what it had to change."""

    def __init__(self, cargo: Sequence[Listed], voyage: Voyage) -> None:
        self._voyage = voyage
        self._changes: dict[str, dict[str, None]] = defaultdict(dict)
        """The cases of each kind of change. The inner dictionary is a set that keeps its order."""

        ids = [listed.id for listed in cargo]
        for listed in cargo:
            ids += [identity for identity in listed.attached if identity]
        self._ids = self._names("container ids", ids, _EQUIPMENT_ID_LENGTH, keep_spaces=False)

        ports = [voyage.departure, voyage.next_port]
        for listed in cargo:
            ports += [listed.load_port, listed.port]
        self._ports = self._names("ports", [port.upper() for port in ports if port], _PORT_LENGTH)

        operators = [listed.operator.upper() for listed in cargo if listed.operator]
        self._operators = self._names("operators", operators, _OPERATOR_LENGTH)

    def warnings(self) -> list[str]:
        return [
            f"the BAPLIE {change}: {some_of(list(cases))}"
            for change, cases in self._changes.items()
        ]

    def _note(self, change: str, case: str) -> None:
        self._changes[change][case] = None

    def _note_missing(self, what: str) -> None:
        self._note("lacks what no file gave. Enter it in the loading computer", what)

    def _note_left_out(self, what: str) -> None:
        self._note("leaves out what does not fit its format", what)

    def _names(
        self, kind: str, names: list[str], max_length: int, *, keep_spaces: bool = True
    ) -> dict[str, str]:
        """Return the spelling of each name in the message, and note those that change."""
        spellings = distinct_names(names, max_length, keep_spaces=keep_spaces)
        for name, spelling in spellings.items():
            if spelling != name:
                self._note(
                    f"changes {kind} to fit its format",
                    f'"{name[:_MAX_QUOTED_LENGTH]}" to "{spelling}"',
                )
        return spellings

    def _fitted(self, text: str, max_length: int) -> str:
        """Return the text in level A and cut to its length, and note if that changes it."""
        spelling = in_level_a(text)[:max_length].rstrip()
        if spelling != text.upper():
            self._note(
                "changes texts to fit its format", f'"{text[:_MAX_QUOTED_LENGTH]}" to "{spelling}"'
            )
        return spelling

    def _port(self, qualifier: str, port: str) -> str:
        if not port:
            return segment("LOC", qualifier)
        spelling = self._ports[port.upper()]
        code_list = _UN_LOCODE if _LOCODE.fullmatch(spelling) else ()
        return segment("LOC", qualifier, (spelling, *code_list))

    def _vessel(self) -> Element:
        """Return the element with the ship's id and name. An id that does not fit is left out."""
        voyage = self._voyage
        name = self._fitted(voyage.vessel, _VESSEL_NAME_LENGTH)
        identity = voyage.vessel_id.upper()
        if not identity:
            self._note_missing("the ship's call sign or IMO number")
            return ("", "", "", name)
        # A part of an id could be the id of another ship.
        if in_level_a(identity)[:_VESSEL_ID_LENGTH] != identity:
            self._note_left_out(f"the ship's id {identity}")
            return ("", "", "", name)
        code_list = _VESSEL_ID_LISTS.get(voyage.vessel_id_list, ("", ""))
        return (identity, *code_list, name)

    def _times(self) -> list[str]:
        """Return a DTM segment for each valid time of the voyage, or one without a time."""
        times = []
        for qualifier, (digits, time_format) in self._voyage.times.items():
            if re.fullmatch("[0-9]+", digits) and len(digits) == _TIME_DIGITS.get(time_format):
                times.append(segment("DTM", (qualifier, digits, time_format)))
            else:
                self._note_left_out(f"the time {digits}")
        if times:
            return times
        self._note_missing("the times of arrival and departure")
        return [segment("DTM", _ESTIMATED_DEPARTURE)]

    def voyage(self) -> Iterator[str]:
        """Yield the segments of group 1, which describes the ship and its voyage."""
        voyage = self._voyage
        facts = {
            "the voyage number": voyage.number,
            "the port of departure": voyage.departure,
            "the next port": voyage.next_port,
        }
        for what, value in facts.items():
            if not value:
                self._note_missing(what)

        number = self._fitted(voyage.number, _VOYAGE_NUMBER_LENGTH) or "UNKNOWN"
        carrier = self._fitted(voyage.carrier, _CARRIER_LENGTH)
        carrier_element = (carrier, *_CARRIER_CODE) if carrier else ""
        vessel = self._vessel()
        yield segment("TDT", _TDT_MAIN_CARRIAGE, number, "", "", carrier_element, "", "", vessel)
        yield self._port(DEPARTURE, voyage.departure)
        yield self._port(NEXT_PORT, voyage.next_port)
        yield from self._times()

    def _instructions(
        self, listed: Listed, *, not_running: bool, shares_cell: bool
    ) -> Iterator[str]:
        """Yield the FTX segments: special instructions, and then handling codes."""
        has_unknown_code = bool(listed.code) and listed.size is None
        applies = {
            cargo_group.LOCKED: listed.locked or has_unknown_code,
            cargo_group.NO_TOP_LOAD: listed.no_top_load,
            cargo_group.SIZE_UNKNOWN: listed.size_unknown,
            cargo_group.SHARES_CELL: shares_cell,
        }
        special = [instruction for instruction in applies if applies[instruction]]
        for instruction in special:
            yield segment("FTX", _FTX_SPECIAL_INSTRUCTION, "", "", instruction)

        codes = [NOT_RUNNING] if not_running else []
        codes += [code for code in listed.handling if code != NOT_RUNNING]
        # The last segment that is allowed takes all the codes that remain.
        single_count = _MAX_TEXTS - len(special) - 1
        remaining_codes = ",".join(codes[single_count:])
        for text in [*codes[:single_count], remaining_codes]:
            spelling = self._fitted(text, _TEXT_LENGTH)
            if spelling:
                yield segment("FTX", _FTX_HANDLING, "", "", spelling)

    def _temperature(self, listed: Listed, *, runs_by_its_type: bool) -> Iterator[str]:
        """Yield the TMP of a running reefer.

        Without a temperature, it only says that the reefer needs a plug.
        """
        if listed.temperature_c is not None:
            setting = _three_digits(listed.temperature_c)
            if setting:
                yield segment("TMP", _TMP_TRANSPORT, (setting, "CEL"))
                return
            self._note_left_out(f"the temperature of {listed.id}")
        if not runs_by_its_type:
            yield segment("TMP", _TMP_TRANSPORT)

    def _equipment(self, listed: Listed, code: str) -> Iterator[str]:
        """Yield the segments that name the container, others bundled with it, and its operator."""
        kind = cargo_group.BREAK_BULK if listed.break_bulk else cargo_group.CONTAINER
        fullness = cargo_group.EMPTY if listed.empty else _FULL
        yield segment("EQD", kind, self._ids[listed.id], code, "", "", fullness)
        for identity in listed.attached[:_MAX_ATTACHED]:
            yield segment("EQA", cargo_group.CONTAINER, self._ids.get(identity, ""))
        for identity in listed.attached[_MAX_ATTACHED:]:
            self._note_left_out(f"container {identity} in the bundle of {listed.id}")
        if listed.operator:
            yield segment("NAD", "CA", (self._operators[listed.operator.upper()], *_CARRIER_CODE))

    def _hazards(self, listed: Listed) -> Iterator[str]:
        if not listed.dangerous:
            return
        groups: list[list[str]] = []
        for class_text, number_text in listed.hazards or [("", "")]:
            groups += _hazard_segments(class_text, number_text)
        if len(groups) > _MAX_HAZARDS:
            self._note_left_out(f"the last dangerous goods of {listed.id}")
        for group in groups[:_MAX_HAZARDS]:
            yield from group

    def cargo(self, listed: Listed, position: Position, *, shares_cell: bool) -> Iterator[str]:
        """Yield the segments of group 2, which describes one piece of cargo."""
        bay, row, tier = position
        if max(row, tier) > _MAX_ROW_OR_TIER:
            raise InputError(
                f"container {listed.id} is in row {row} and tier {tier}; "
                "BAPLIE has two digits for each"
            )
        box, _ = box_of(listed)
        code = self._fitted(iso_code(listed.code, listed.size, box), _SIZE_CODE_LENGTH)
        size_by_code = size_of(code)
        runs_by_its_type = bool(size_by_code and size_by_code.reefer) and not listed.empty

        cell = f"{bay:03}{row:02}{tier:02}"
        yield segment("LOC", cargo_group.CELL, (cell, "", _LOC_ISO_CELL))
        not_running = runs_by_its_type and not box.reefer
        yield from self._instructions(listed, not_running=not_running, shares_cell=shares_cell)
        # Cargo that was weighed together with other cargo has no figure of its own.
        kilograms = _decimal(1000 * listed.weight_t, 3) if listed.weight_t else ""
        yield segment("MEA", "VGM" if listed.verified else "WT", "", ("KGM", kilograms))
        yield from _dimensions(listed, box, size_by_code)
        if box.reefer:
            yield from self._temperature(listed, runs_by_its_type=runs_by_its_type)
        if listed.load_port:
            yield self._port(cargo_group.LOAD_PORTS[0], listed.load_port)
        if listed.port:
            yield self._port(cargo_group.DISCHARGE_PORTS[0], listed.port)
        # A reference is mandatory. SMDG uses this dummy number of a bill of lading.
        yield segment("RFF", ("BM", "1"))
        yield from self._equipment(listed, code)
        yield from self._hazards(listed)


def baplie(cells: Mapping[Position, Sequence[Listed]], voyage: Voyage, now: datetime) -> Written:
    """Return the interchange for the cargo in these cells.

    Raise InputError if the format cannot hold it.
    """
    cargo = [listed for members in cells.values() for listed in members]
    if len(cargo) > _MAX_CARGO_GROUPS:
        raise InputError(
            f"a BAPLIE 2.2 holds at most {_MAX_CARGO_GROUPS:,} containers, "
            f"and this stowage has {len(cargo):,}; "
            "save it as CSV"
        )
    writer = _Writer(cargo, voyage)
    message = [
        segment("UNH", _REFERENCE_NUMBER, ("BAPLIE", "D", "95B", "UN", "SMDG22")),
        segment("BGM", "", f"{now:%y%m%d%H%M%S}", _BGM_ORIGINAL),
        segment("DTM", (_DTM_MESSAGE_TIME, f"{now:%y%m%d%H%M}", _DTM_YYMMDDHHMM)),
        *writer.voyage(),
    ]
    for position, members in sorted(cells.items()):
        for number, listed in enumerate(members):
            message += writer.cargo(listed, position, shares_cell=number > 0)
    # The count includes the UNT segment itself.
    segment_count = len(message) + 1
    message.append(segment("UNT", str(segment_count), _REFERENCE_NUMBER))

    date_and_time = (f"{now:%y%m%d}", f"{now:%H%M}")
    header = segment("UNB", ("UNOA", "2"), "TRIMKEEPER", "SHIP", date_and_time, _REFERENCE_NUMBER)
    message_count = "1"
    trailer = segment("UNZ", message_count, _REFERENCE_NUMBER)
    return Written("\n".join([header, *message, trailer, ""]), writer.warnings())
