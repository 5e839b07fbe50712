"""Reads the segments that describe one piece of cargo in a BAPLIE or a COPRAR.

Nothing that may bear on stowage is ignored in silence. A segment is used, or is known to be
harmless, or is named in a warning. A figure is used only together with its unit.
"""

import re
from dataclasses import dataclass, field

from trimkeeper.errors import InputError
from trimkeeper.files.boxes.edifact import Segment, number_in
from trimkeeper.files.boxes.handling import read_handling
from trimkeeper.files.boxes.hazards import may_be_dangerous
from trimkeeper.files.boxes.listing import Listed
from trimkeeper.files.boxes.sizes import Size, size_of
from trimkeeper.ship.box import STANDARD_HEIGHT_M, Position
from trimkeeper.ship.handling import DEMANDS, NOT_RUNNING

Findings = dict[str, list[str]]
"""The ids of the containers, by a sentence that says what was not used or not understood."""

# The special instructions (FTX+SIN) in the plans that Trimkeeper writes.
LOCKED = "LOCKED"
NO_TOP_LOAD = "NO TOP LOAD"
SIZE_UNKNOWN = "SIZE UNKNOWN"
SHARES_CELL = "SHARES CELL"

# EQD's codes.
CONTAINER = "CN"
BREAK_BULK = "BB"
EMPTY = "4"

# Each table of units has the codes of UN/ECE Recommendation 20, and the abbreviations that files
# use in their place.
_TONNES_PER_UNIT = {
    **dict.fromkeys(("KGM", "KG", "KGS"), 0.001),
    **dict.fromkeys(("TNE", "T", "MT"), 1.0),
    **dict.fromkeys(("LBR", "LB", "LBS"), 0.00045359237),
    "GRM": 0.000001,
    "DTN": 0.1,
    "STN": 0.90718474,
    "LTN": 1.0160469088,
}
_METRES_PER_UNIT = {
    **dict.fromkeys(("CMT", "CM"), 0.01),
    **dict.fromkeys(("MMT", "MM"), 0.001),
    **dict.fromkeys(("MTR", "M"), 1.0),
    **dict.fromkeys(("INH", "IN"), 0.0254),
    **dict.fromkeys(("FOT", "FT"), 0.3048),
    "DMT": 0.1,
    "YRD": 0.9144,
}
_CELSIUS = {"CEL", "CE", "C"}
_FAHRENHEIT = {"FAH", "FA", "F"}
_KELVIN = {"KEL", "K"}

# MEA's codes for the gross weight, and for the tare and net weights, which are only parts of it.
_GROSS_WEIGHTS = {"WT", "VGM", "AET", "G"}
_PART_WEIGHTS = {"T", "N", "AAA", "AAL"}

# DIM's qualifiers for how far cargo stands out.
OVERHANGS = {"5": "fore", "6": "aft", "7": "starboard", "8": "port"}
OVER_SIZE = "9"
_OVER_HEIGHT = "13"
_OVER_ANY_SIDE = {OVER_SIZE, _OVER_HEIGHT, "15", "16"}
# DIM's qualifiers for a whole size: of loose cargo, of a container, and of special equipment such
# as a folded flat.
LOOSE_CARGO_SIZE = "1"
OUTSIDE_SIZE = "10"
_WHOLE_SIZES = {LOOSE_CARGO_SIZE, OUTSIDE_SIZE, "17", "18", "19", "20"}
_SIZES_THAT_LOCK = {LOOSE_CARGO_SIZE, "17", "19"}
_CONTAINER_WIDTH_M = 2.438
_CONTAINER_LENGTHS_M = {20: 6.058, 40: 12.192}

# LOC's qualifiers: first that of SMDG 2 and 3, and then that of SMDG 1.5.
LOAD_PORTS = ("9", "6")
DISCHARGE_PORTS = ("11", "12")
CELL = "147"

# The segments that can hold words about the cargo, each with the element in which the words begin.
_REMARKS_FROM = {"FTX": 2, "HAN": 0, "GDS": 0, "ATT": 1}
# FTX's qualifiers for additional information on dangerous goods, and for their technical name.
_HAZARD_SUBJECTS = {"AAC", "AAD"}
# FTX's qualifiers for a description of the goods, and for the certificate of a VGM.
_DESCRIPTIONS = {"AAA", "AAY"}
# Finds an instruction in a description of goods, such as "keep cool" or "on deck".
_WORDS_OF_STOWAGE = re.compile(
    r"\b(deck|stow\w*|top|oog|gauge|over.?(height|width|length)|boiler|keep)\b", re.I
)
# The code that says that the instruction is given in words.
_SEE_TEXT = "ZZZ"
# These segments say nothing about a slot, or are read elsewhere: references, counts, seals, times,
# contacts, the transport before and after the voyage, and the kind of goods.
_HARMLESS_TAGS = {"RFF", "CNT", "EQN", "GID", "SEL", "DTM", "CTA", "COM", "TDT", "GDS", "ATT"}


def _measures_gross_weight(segment: Segment) -> bool:
    codes = {segment.value(0), segment.value(1)}
    return bool(codes & _GROSS_WEIGHTS) and not codes & _PART_WEIGHTS


def _is_blank_or_zero(figure: str) -> bool:
    return not figure or number_in(figure) == 0


def _weight_is_blank(segment: Segment) -> bool:
    """Return whether a MEA has no figure. Real files have an empty VGM beside a good weight."""
    has_figure_for_unit = number_in(segment.value(2)) is not None
    return _is_blank_or_zero(segment.value(2, 1)) and not has_figure_for_unit


@dataclass
class CargoGroup:
    """The segments of one piece of cargo."""

    cell: str
    segments: list[Segment] = field(default_factory=list)
    equipment: Segment | None = None
    shares_cell: bool = False
    before_equipment: int = 0
    """How many of the segments came before its EQD."""

    def next_in_cell(self, equipment: Segment) -> "CargoGroup":
        """End this group, and return that of the next container in the same cell.

        Where weights go before their EQD, a later weight and all that follows it belong to the next
        container.
        """
        weights_at = [at for at, segment in enumerate(self.segments) if segment.tag == "MEA"]
        later_weights_at = [at for at in weights_at if at >= self.before_equipment]
        weights_go_first = len(later_weights_at) < len(weights_at)
        end = later_weights_at[0] if weights_go_first and later_weights_at else len(self.segments)

        next_segments = self.segments[end:]
        self.segments = self.segments[:end]
        self.shares_cell = True
        return CargoGroup(
            self.cell,
            next_segments,
            equipment,
            shares_cell=True,
            before_equipment=len(next_segments),
        )

    def tagged(self, tag: str) -> list[Segment]:
        return [segment for segment in self.segments if segment.tag == tag]

    def has_cargo(self) -> bool:
        """Return whether the cell holds anything.

        A plan may also list cells that are empty or blocked.
        """
        if self.equipment:
            return True
        return any(
            _measures_gross_weight(each) and not _weight_is_blank(each)
            for each in self.tagged("MEA")
        )


def _celsius(degrees: float, unit: str) -> float | None:
    """Return the temperature in degrees Celsius, or None if the unit is not known."""
    if unit in _CELSIUS:
        return degrees
    if unit in _FAHRENHEIT:
        return round((degrees - 32) / 1.8, 1)
    if unit in _KELVIN:
        return round(degrees - 273.15, 1)
    return None


def _unit_problem(tag: str, unit: str) -> str:
    if not unit:
        return f"{tag} has no unit"
    return f'{tag} has the unit "{unit[:10]}", which is not known'


class _GroupReader:
    """Reads segments one by one into a `Listed`."""

    def __init__(self, listed: Listed, findings: Findings) -> None:
        self._listed = listed
        self._findings = findings
        self._ports: dict[str, str] = {}
        self._verified_t = 0.0
        self._unverified_t = 0.0

    def read(self, segments: list[Segment]) -> None:
        for segment in segments:
            read_segment = _READERS.get(segment.tag)
            if read_segment:
                read_segment(self, segment)
            elif segment.tag not in _HARMLESS_TAGS:
                self._note_unused(f"{segment.tag}+{segment.value(0)}")

        listed = self._listed
        listed.weight_t = self._verified_t or self._unverified_t or None
        listed.verified = self._verified_t > 0
        listed.port = self._first_port_of(DISCHARGE_PORTS)
        listed.load_port = self._first_port_of(LOAD_PORTS)

    def _first_port_of(self, qualifiers: tuple[str, ...]) -> str:
        for qualifier in qualifiers:
            if self._ports.get(qualifier):
                return self._ports[qualifier]
        return ""

    def note(self, finding: str) -> None:
        """Record that this finding applies to the container, once."""
        ids = self._findings.setdefault(finding, [])
        if ids[-1:] != [self._listed.id]:
            ids.append(self._listed.id)

    def _note_unused(self, what: str) -> None:
        self.note(f"{what[:60]} is not used. Check whether it bears on stowage")

    def read_measure(self, segment: Segment) -> None:
        """Read a MEA segment. Only gross weights are used."""
        purpose = segment.value(0)
        attribute = segment.value(1)
        if not _measures_gross_weight(segment):
            if attribute not in _PART_WEIGHTS:
                self._note_unused(f"MEA+{purpose}+{attribute}")
            return
        if _weight_is_blank(segment):
            return

        tonnes_per_unit = _TONNES_PER_UNIT.get(segment.value(2).upper())
        figure = number_in(segment.value(2, 1))
        if tonnes_per_unit is None or figure is None or figure < 0:
            self._listed.unread_weight = segment.text_from(2)
            return
        # The greatest counts, because a group may also give the gross weight of the dangerous goods
        # in it.
        weight_t = round(figure * tonnes_per_unit, 6)
        if "VGM" in (purpose, attribute):
            self._verified_t = max(self._verified_t, weight_t)
        else:
            self._unverified_t = max(self._unverified_t, weight_t)

    def _take_size_as_unknown(self, why: str) -> None:
        self._listed.no_top_load = True
        self._listed.size_unknown = True
        self.note(f"{why}. The cargo is locked, as out of gauge by an unknown size")

    def read_dimensions(self, segment: Segment) -> None:
        """Read a DIM segment: a qualifier, a unit, and then length, width and height."""
        qualifier = segment.value(0)
        unit = segment.value(1)
        texts = [segment.value(1, component) for component in (1, 2, 3)]
        stands_out = qualifier in OVERHANGS or qualifier in _OVER_ANY_SIDE
        if stands_out and not any(texts):
            self._take_size_as_unknown(f"DIM+{qualifier} gives no size")
            return
        if all(_is_blank_or_zero(text) for text in texts) and number_in(unit) is None:
            if qualifier == LOOSE_CARGO_SIZE and not self._listed.code:
                self._listed.break_bulk = True
            return
        if not stands_out and qualifier not in _WHOLE_SIZES:
            self._take_size_as_unknown(
                f'DIM has the qualifier "{qualifier[:10]}", which is not known'
            )
            return
        metres_per_unit = _METRES_PER_UNIT.get(unit.upper())
        if metres_per_unit is None:
            self._take_size_as_unknown(_unit_problem("DIM", unit))
            return

        sizes_m = []
        for text in texts:
            figure = number_in(text or "0")
            if figure is None or figure < 0:
                self._take_size_as_unknown("DIM has a size that is not a positive number")
                return
            sizes_m.append(round(figure * metres_per_unit, 3))
        if stands_out:
            self._read_overhang(qualifier, *sizes_m)
        else:
            self._read_whole_size(qualifier, *sizes_m)

    def _stand_out(self, metres: float, *sides: str) -> None:
        """Record that the cargo stands out at least this far on each of these sides."""
        over_m = self._listed.over_m
        for side in sides:
            if metres > over_m.get(side, 0):
                over_m[side] = round(metres, 3)

    def _read_overhang(
        self, qualifier: str, length_m: float, width_m: float, height_m: float
    ) -> None:
        # Where the qualifier names the side, the figure counts in whichever place it stands.
        if qualifier in OVERHANGS:
            self._stand_out(max(length_m, width_m, height_m), OVERHANGS[qualifier])
        elif qualifier == _OVER_HEIGHT and not height_m:
            self._stand_out(max(length_m, width_m), "height")
        else:
            # The side is not given, so it may be either.
            self._stand_out(height_m, "height")
            self._stand_out(length_m, "fore", "aft")
            self._stand_out(width_m, "port", "starboard")

    def _read_whole_size(
        self, qualifier: str, length_m: float, width_m: float, height_m: float
    ) -> None:
        listed = self._listed
        listed.height_m = height_m or listed.height_m
        if qualifier in _SIZES_THAT_LOCK:
            listed.locked = True
        if qualifier != LOOSE_CARGO_SIZE:
            return

        # Loose cargo is taken to lie in the middle of its cell.
        if listed.position:
            is_long = listed.position[0] % 2 == 0
        else:
            is_long = length_m > _CONTAINER_LENGTHS_M[20]
        cell_ft = 40 if is_long else 20
        self._stand_out((length_m - _CONTAINER_LENGTHS_M[cell_ft]) / 2, "fore", "aft")
        self._stand_out((width_m - _CONTAINER_WIDTH_M) / 2, "port", "starboard")
        listed.size = listed.size or Size(cell_ft, STANDARD_HEIGHT_M)
        if not listed.code:
            listed.break_bulk = True

    def read_temperature(self, segment: Segment) -> None:
        """Read a TMP segment, which also shows that the container is a running reefer."""
        self._listed.reefer = True
        setting = segment.value(1)
        unit = segment.value(1, 1).upper()
        if not setting:
            return
        degrees = number_in(setting)
        self._listed.temperature_c = None if degrees is None else _celsius(degrees, unit)
        if self._listed.temperature_c is not None:
            return
        if degrees is None:
            why = "TMP has a temperature that is not a number"
        else:
            why = _unit_problem("TMP", unit)
        self.note(f"{why}. The container is taken as a running reefer, without its temperature")

    def read_temperature_range(self, _: Segment) -> None:
        self._listed.reefer = True

    def read_place(self, segment: Segment) -> None:
        qualifier = segment.value(0)
        self._ports[qualifier] = segment.value(1)
        if qualifier == CELL:
            self._note_unused("The cell (LOC+147) in an order to load")

    def read_party(self, segment: Segment) -> None:
        self._listed.operator = self._listed.operator or segment.value(1)

    def read_hazard(self, segment: Segment) -> None:
        self._listed.dangerous = True
        self._listed.hazards.append((segment.value(1), segment.value(2)))

    def read_attached_equipment(self, segment: Segment) -> None:
        kind = segment.value(0)
        if kind == CONTAINER:
            self._listed.attached.append(segment.value(1))
        else:
            self._listed.locked = True
            self.note(
                f'Equipment of the kind "{kind[:10]}" is attached (EQA). The container is locked'
            )

    def _add_handling(self, codes: list[str]) -> None:
        self._listed.handling = list(dict.fromkeys([*self._listed.handling, *codes]))

    def _read_instruction(self, code: str, text: str) -> None:
        """Read a handling instruction: a code, a text, or a code with a text that explains it."""
        if code in ("", _SEE_TEXT):
            self._add_handling(read_handling(text or code))
        else:
            self._add_handling(read_handling(code))
            self._read_remark("The text of a handling code", text)

    def _read_remark(self, what: str, text: str) -> None:
        """Follow the known handling instructions in a remark, and warn if it says more."""
        codes = read_handling(text)
        # Only a code that restricts the slot is taken from a remark. One that frees a plug is not.
        known_codes = [code for code in codes if DEMANDS.get(code)]
        self._add_handling(known_codes)
        if any(code not in self._listed.handling for code in codes):
            self._note_unused(f'{what} "{text[:30]}"')

    def read_handling_segment(self, segment: Segment) -> None:
        self._read_instruction(segment.value(0), segment.value(0, 3))

    def read_free_text(self, segment: Segment) -> None:
        """Read an FTX segment, whose first element says what the text is about."""
        listed = self._listed
        subject = segment.value(0)
        code = segment.value(2)
        text = segment.text_of(3)
        if subject == "HAN":
            self._read_instruction(code, text)
        elif subject == "SIN" and text == LOCKED:
            listed.locked = True
        elif subject == "SIN" and text == NO_TOP_LOAD:
            listed.no_top_load = True
        elif subject == "SIN" and text == SIZE_UNKNOWN:
            listed.size_unknown = True
        elif subject == "SIN" and text == SHARES_CELL:
            listed.shares_cell = True
        elif subject in _DESCRIPTIONS:
            if _WORDS_OF_STOWAGE.search(text):
                self._read_remark(f"FTX+{subject}", text)
        elif subject not in _HAZARD_SUBJECTS:
            self._read_remark(f"FTX+{subject}", text or code)


_READERS = {
    "MEA": _GroupReader.read_measure,
    "DIM": _GroupReader.read_dimensions,
    "TMP": _GroupReader.read_temperature,
    "RNG": _GroupReader.read_temperature_range,
    "LOC": _GroupReader.read_place,
    "NAD": _GroupReader.read_party,
    "DGS": _GroupReader.read_hazard,
    "EQA": _GroupReader.read_attached_equipment,
    "HAN": _GroupReader.read_handling_segment,
    "FTX": _GroupReader.read_free_text,
}


def _position(cell: str, listed: Listed) -> Position | None:
    """Return the bay, row and tier of a cell such as 0120682, or None if it is blank or zero."""
    if not cell.strip("0"):
        return None
    if not re.fullmatch(r"\d{6,7}", cell, re.ASCII):
        raise InputError(
            f'{listed.where}: container {listed.id} is in cell "{cell[:20]}"; expected bay, '
            "row and tier as BBBRRTT"
        )
    return int(cell[:-4]), int(cell[-4:-2]), int(cell[-2:])


def _hazard_remark(group: CargoGroup) -> str | None:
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


def read_group(group: CargoGroup, name: str, number: int, findings: Findings) -> Listed:
    """Return the cargo that the group describes, and add to `findings`.

    `number` is its place in the file `name`.
    """
    equipment = group.equipment or Segment("EQD")
    kind = equipment.value(0)
    made_up_id = f"CELL{group.cell}" if group.cell else f"BOX{number}"
    code = equipment.value(2) or equipment.value(2, 3)
    listed = Listed(
        id=equipment.value(1).replace(" ", "") or made_up_id,
        where=name,
        code=code,
        size=size_of(code),
        shares_cell=group.shares_cell,
        empty=equipment.value(5) == EMPTY,
        break_bulk=kind == BREAK_BULK,
    )
    listed.position = _position(group.cell, listed)

    reader = _GroupReader(listed, findings)
    reader.read(group.segments)
    if kind not in ("", CONTAINER, BREAK_BULK):
        listed.locked = True
        reader.note(f'Equipment of the kind "{kind[:10]}" (EQD) is not a container. It is locked')
    if NOT_RUNNING in listed.handling and not group.tagged("TMP"):
        listed.reefer = False
    if not listed.dangerous:
        listed.hazard_remark = _hazard_remark(group)
        listed.dangerous = listed.hazard_remark is not None
    return listed
