"""Size and type codes of containers: ISO 6346 of 1995 and 1984, and trade names such as 40HC."""

import re

from trimkeeper.ship.box import HIGH_CUBE_M, STANDARD_HEIGHT_M

_LENGTHS_FT = {"2": 20, "4": 40, "L": 45, "9": 45}
_HEIGHTS_M = {"0": 2.438, "1": 2.438, "4": 2.743, "5": HIGH_CUBE_M, "6": 3.0, "8": 1.295, "E": HIGH_CUBE_M}


def size_of(code: str) -> tuple[int, float, bool] | None:
    """Length in feet, height, and whether it is built as a reefer; None for a code that is not known."""
    code = re.sub(r"[\s'\"]|FT|\.0$", "", code.upper())
    if trade := re.fullmatch(r"(20|40|45)(|[A-Z]{2})", code):
        # 45 with an ISO type group is 40 ft and high; with a trade name it is 45 ft.
        if trade[1] == "45" and trade[2] in ("GP", "RT", "RE", "UT"):
            return 40, HIGH_CUBE_M, trade[2].startswith("R")
        high = trade[2] in ("HC", "HQ", "HR", "RH", "RQ") or trade[1] == "45"
        return (
            int(trade[1]),
            HIGH_CUBE_M if high else STANDARD_HEIGHT_M,
            trade[2] in ("RF", "RE", "RT", "HR", "RH", "RQ"),
        )
    if len(code) != 4 or code[0] not in _LENGTHS_FT:
        return None
    # In the all-digit codes of 1984, a height code of 6 or 7 is a half-height box.
    height_m = 1.295 if code.isdigit() and code[1] in "67" else _HEIGHTS_M.get(code[1], STANDARD_HEIGHT_M)
    return _LENGTHS_FT[code[0]], height_m, code[2] in "R3"
