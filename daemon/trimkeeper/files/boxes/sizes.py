"""Size and type codes of containers: ISO 6346 of 2022, 1995 and 1984, and trade names such as 40HC."""

import re
from functools import lru_cache
from typing import NamedTuple

from trimkeeper.ship.box import HIGH_CUBE_M, STANDARD_HEIGHT_M, Box

HALF_HEIGHT_M = 1.295
TALLER_M = 3.0
"""Assumed where the code says only that it is taller than a high cube."""

_LENGTHS_FT = {"1": 10, "2": 20, "3": 30, "4": 40, "5": 45, "9": 45, "L": 45}
_LENGTHS_FT |= {
    "A": 23,
    "B": 24,
    "C": 24,
    "D": 24,
    "E": 26,
    "F": 27,
    "G": 41,
    "H": 43,
    "K": 44,
    "M": 48,
    "N": 49,
    "P": 53,
}
# The letters are for boxes wider than 8 ft.
_HEIGHTS_M = {
    "01": 2.438,
    "23CL": STANDARD_HEIGHT_M,
    "4DM": 2.743,
    "5EN": HIGH_CUBE_M,
    "6FP": TALLER_M,
    "8": HALF_HEIGHT_M,
    "9": 1.219,
}
_HEIGHTS_1984_M = {"01": 2.438, "23": STANDARD_HEIGHT_M, "45": HIGH_CUBE_M, "678": HALF_HEIGHT_M, "9": 1.219}
# In fourth place, these stand for the digits of a box of reduced strength.
_WEAK_LETTERS = "ABDGJMVWXY"
# Trade names of containers that are 8 ft 6 in high. Any other name, or none, may be a high cube.
_STANDARD_NAMES = {"DV", "DC", "DS", "DY", "GP", "SD", "ST", "BK", "BU", "VH", "VT", "OT", "UT", "UP", "TK", "TN", "TC"}
_STANDARD_NAMES |= {"RF", "RE", "RT", "FR", "FL", "FF", "FC", "PL", "PF", "PC", "PS"}
_COLD_NAMES = {"RF", "HR", "RH", "RQ"}
# These speak of the cargo, and make the box an odd one.
_NO_TYPES = {"DG", "HZ", "OG", "OH", "OW", "BB"}
_FLAT_NAMES = {"FR", "FL", "FF", "FC"}
_WORDS = {"DRY": "DV", "STD": "DV", "STANDARD": "DV", "GENERAL": "DV", "HIGHCUBE": "HC", "REEFER": "RF", "REF": "RF"}
_WORDS |= {"OPENTOP": "OT", "FLAT": "FR", "FLATRACK": "FR", "PLATFORM": "FR", "TANK": "TK"}


class Size(NamedTuple):
    length_ft: int
    height_m: float
    reefer: bool = False
    """Built as one."""
    flat: bool = False
    weak: bool = False


def _trade_size(length_ft: int, name: str) -> Size:
    high = name not in _STANDARD_NAMES or length_ft == 45
    cold, flat = name in _COLD_NAMES or name.startswith("R"), name in _FLAT_NAMES or name in ("PL", "PF", "PC", "PS")
    return Size(length_ft, HIGH_CUBE_M if high else STANDARD_HEIGHT_M, cold, flat)


def _bare(code: str) -> str:
    return re.sub(r"[\s'\"/-]|FT|\.0$", "", code.upper())


def is_only_a_length(code: str) -> bool:
    """Return whether a code, such as 40 or 20 ft, says nothing about the type or the height."""
    return re.fullmatch(r"\d\d", _bare(code)) is not None


@lru_cache(1000)
def size_of(code: str, length_ft: int | None = None) -> Size | None:
    """None for a code that is not known. `length_ft` is for a type that has none of its own, such as HC."""
    code = _bare(code)
    if trade := re.fullmatch(r"(10|20|30|40|45|48|53|)([A-Z]*)", code):
        feet, name = int(trade[1] or length_ft or 0), _WORDS.get(trade[2], trade[2])
        # After 45, an ISO type group is for a 40 ft high cube, and a trade name for 45 ft.
        group = trade[1] == "45" and name[:1] in tuple("GVBSRUPKNT") and name not in (*_COLD_NAMES, "PW", "TK")
        if feet and len(name) in (0, 2) and code and not group and name not in _NO_TYPES:
            return _trade_size(feet, name)
    if len(code) != 4 or code[0] not in _LENGTHS_FT:
        return None
    heights_m = _HEIGHTS_1984_M if code.isdigit() else _HEIGHTS_M
    if (height_m := next((metres for codes, metres in heights_m.items() if code[1] in codes), None)) is None:
        return None
    # Four letters are a word, unless they end in a type group; and TD and TG are groups of tanks.
    if code.isalpha() and code[0] not in "LM":
        return None
    weak = code[2].isalpha() and code[2] != "T" and code[3] in _WEAK_LETTERS
    return Size(_LENGTHS_FT[code[0]], height_m, code[2] in "R3", code[2] in "P6", weak)


def iso_code(code: str, size: Size | None, box: Box) -> str:
    """The ISO code that was given, or one that is not known, as it is. Else the nearest to the box."""
    trade_name = re.fullmatch(r"(10|20|30|40|45|48|53)?[A-Z]+", code.upper()) and not (size and size.weak)
    if code and (size is None or (len(code) == 4 and code.isalnum() and not trade_name)):
        return code
    size = size or Size(box.length_ft, box.height_m)
    length = "L" if size.length_ft == 45 else next(mark for mark, feet in _LENGTHS_FT.items() if feet == size.length_ft)
    height = min(_HEIGHTS_M, key=lambda marks: abs(_HEIGHTS_M[marks] - size.height_m) + (marks == "6FP"))[0]
    name = next((name for word in code.upper().split() if (name := _WORDS.get(word, word[-2:])).isalpha()), "")
    kind = {"OT": "U1", "UT": "U1", "UP": "U1", "TK": "T1", "TN": "T1"}.get(name, "G1")
    return length + height + ("R1" if size.reefer or box.reefer else "P1" if size.flat else kind)
