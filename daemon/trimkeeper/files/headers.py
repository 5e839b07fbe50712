"""The headers that other people use for our columns, and those that are too like one to be passed over.

Patterns are for a header without spaces or signs, in small letters.
"""

import re
from collections.abc import Collection
from functools import cache

from trimkeeper.files import units
from trimkeeper.files.text import squeezed

IGNORE = "ignore"
"""In a header, or as what it is mapped to: the column is dismissed."""

_BOX, _NUMBER, _WEIGHT = (
    "(container|cntr|cont|ctr|cnt|box|equipment|eqp?|unit)",
    "(no|nr|nbr|num|number|id)",
    "(weight|wgt|wt|mass)",
)
_OVER, _MOST = "(over|oog|ov|o)", "(max|maximum|permissible|allowed)"
# A unit may follow.
_SPELLINGS = {
    "id": f"{_BOX}{_NUMBER}|container|cntr|equipment",
    "vgm_t": f"vgm{_WEIGHT}?|verified(gross)?{_WEIGHT}",
    "weight_t": f"({_BOX}|total)?(gross|grs|gr|g)?{_WEIGHT}(gross)?|gross|gw",
    "weight_unit": f"{_WEIGHT}(unit|uom)|uom",
    "iso_type": f"{_BOX}?(iso(6346)?(size)?(type)?|sizetype|typesize|sztp|tpsz|szty|sizetypeiso|typeiso)(code)?",
    "size": f"{_BOX}?(size|sz|length|len)(ft|feet|code)?",
    "type": f"{_BOX}?(type|tp)(code)?",
    "height_m": f"{_BOX}?(height|hgt|ht)",
    "high_cube": "hc|hq",
    "port": "pod(code)?|(discharge|disch|dis)port|portofdisch(arge)?|discharge",
    "load_port": "pol(code)?|load(ing)?port|portofload(ing)?",
    "operator": "opr|line|carrier|lineop(erator)?",
    "empty": "fe|ef|fm|fullempty|fullmt|ladenempty|freightkind",
    "position": "(ship|vessel)?(stow|stowage|cell|slot)(position|pos|location|loc|cell|no)?|position|bayrowtier",
    "bay": f"bay{_NUMBER}",
    "row": f"row{_NUMBER}",
    "tier": f"tier{_NUMBER}",
    "dangerous": "(is)?(dangerous(goods|cargo)?|dg|dgs|haz|hazard|hazards|hazardous|hazmat)(yn|flag)?",
    "imdg_class": "(imo|imdg|imco)(class|cls|code)?|(dg|haz|hazard)class",
    "un_number": f"(imo|imdg|dg)?un(dg)?({_NUMBER}|code)?",
    "reefer": "(is|live)?(reefer|rf|reef)(yn|flag)?|(reefer)?(plug|socket)s?",
    "temperature_c": "(reefer|rf|set|setting|carrying)?(temp|temperature|tmp)(set|setting)?|setpoint",
    "no_top_load": "(is)?(oog|outofgauge)(yn|flag)?|breakbulk",
    "over_height_m": f"{_OVER}(height|high|top|h)",
    "over_width_m": f"{_OVER}(width|wide|w)",
    "over_length_m": f"{_OVER}(length|long|l)",
    "over_port_m": f"{_OVER}(width|wide|w)?(left|port)|owl|owp",
    "over_starboard_m": f"{_OVER}(width|wide|w)?(right|starboard|stbd)|owr|ows",
    "over_fore_m": f"{_OVER}(length|long|l)?(front|fore|fwd)|olf",
    "over_aft_m": f"{_OVER}(length|long|l)?(back|rear|aft)|olb|ola",
    "max_stack_t": f"{_MOST}(stack{_WEIGHT}?|{_WEIGHT})(20(ft)?)?|stack{_WEIGHT}(limit)?(20(ft)?)?",
    "max_stack_40_t": f"({_MOST}(stack{_WEIGHT}?|{_WEIGHT})|stack{_WEIGHT}(limit)?)40(ft)?",
    "max_height_m": f"{_MOST}(stack)?height|stackheight(limit)?",
    "hatch": "hatch(cover)?(no)?|cover",
    "first_tier": "(first|lowest|bottom|from)tier|tierfrom",
    "last_tier": "(last|highest|top|to)tier|tierto",
    "tiers": "maxnbofstdcont|(no|nr|number)oftiers|slots",
    "plugs": "nbreefer|(no|nr|number)ofreefers|reefers?|reeferplugs",
    "most_45": "maxnb45",
    "under_45": "min40sub45",
    "ship": "(ship|vessel)(id|name)?|imo(no|number)?",
    "date": "(event)?(date|day)|when",
    "work": "(event|work|job)(type)?|type|kind|description",
    "on_deck": "deck|tier",
}
# Where its column is missing, such a header stops the run.
_LOOKS_LIKE = {
    "reefer": "reefer|refrig|temp(?!late|orary)|plug|socket|^rf",
    "no_top_load": "oog|gauge|over(h|w|l|dim|size)|breakbulk|dimension",
    "weight_t": "weight|wgt|vgm|gross|kgs?$",
    "size": "^iso|size|length|feet|teu",
    "height_m": "height|highcube",
    "position": "^(?!.*yard).*(stow|(?<!can)cell|slot(?!o[wp]|chart)|position|bay|tier)",
    "max_stack_t": "weight|wgt|wt|load|tonn",
    "max_height_m": "height|hgt|clearance",
    "plugs": "reefer|plug|socket",
    "kmt_m": "^t?km(?!l)|metacent",
    "contents": "content|fluid|purpose|medium",
    "trim_m": "^trim(?!.*(corr|mom))",
    "max_shear_t": "shear",
    "max_hogging_tm": "hog|bending",
    "max_sagging_tm": "sag",
    "free_surface_tm": "freesurf|^(max)?fsm",
}
VITAL = _LOOKS_LIKE.keys()
# So does a cell with such words under any header, as in a column of remarks.
_SOUNDS_LIKE = {
    "reefer": r"\b(reefer|frozen|chilled)\b|\d ?(°|deg\w*) ?[cf]\b",
    "no_top_load": r"\b(oog|out of gauge|over.?(height|width|length|size)|break.?bulk|o[hw] ?\d+)",
}


@cache
def _pattern(column: str) -> re.Pattern[str]:
    unit = "|".join(units.of_column(column)) or "(?!)"
    own = squeezed(column.rpartition("_")[0] if units.of_column(column) else column)
    return re.compile(f"(?:{own}|{_SPELLINGS[column]})(?:(?:in)?(?P<unit>{unit}))?")


def column_of(header: str, known: Collection[str]) -> tuple[str, str | None] | None:
    """The column that another's header means, and the unit that it states."""
    word = units.word_of(header)
    for column in known:
        if column in _SPELLINGS and (found := _pattern(column).fullmatch(word)):
            return column, found["unit"]
    return None


def looks_like(header: str, column: str) -> bool:
    return re.search(_LOOKS_LIKE[column], squeezed(header)) is not None


def sounds_like(cell: str, column: str) -> bool:
    return column in _SOUNDS_LIKE and re.search(_SOUNDS_LIKE[column], cell, re.I) is not None
