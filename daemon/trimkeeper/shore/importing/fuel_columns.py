"""Reads the headers of fuel consumption.

Such a header has its parts in any order: the consumer, the kind of fuel, the word "consumption" and
a unit.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from trimkeeper.files.tables import headers, units, vocabulary
from trimkeeper.files.tables.headers import Meaning, Word
from trimkeeper.files.tables.units import Kind
from trimkeeper.ship import fuels

ONE_FUEL = "one_fuel_t"
"""The quantity of any column of fuel, before it is known what the column adds to."""
MAIN = "main engine"
ALL = "all"

_MAIN_CONSUMER = f"{vocabulary.MAIN_ENGINE}|propulsion"
_OTHER_CONSUMERS = {
    "auxiliary engines": "ae|aux|auxiliary|dg|ge|gen|generator",
    "boilers": "boiler|blr|heating",
    "inert gas": "igg|ig|inert|gcu",
    "incinerator": "incinerator",
    "power packs": "dpp",
}
_SIDES = "port|stbd|starboard|ps|sb"
_OPERATING_MODES = "sea|port|steaming|full|speed|fullspeed|man(o?eu|u)ve?ring|anchor|idle"
_FILLERS = (
    f"{vocabulary.USED}|{vocabulary.QUALIFIERS}|fuel|fo|oil|for|no|mass|qty|gas|engines?|total"
)
# With one of these words it is no consumption of fuel. In DNV's Operational Vessel Data, the fuel
# for dynamic positioning and for the cargo is a portion of what the consumers have burnt.
_NOT_FUEL = re.compile(
    "rob|price|type|percent|density|temp|temperature|press|pressure|viscosity|lcv|counter|bunkered|"
    "sfoc|specific|flow"
    "|cyl|cylinder|lub|lube|lo|system|water|sludge|dp|cargo"
)
# In DNV's format, a last letter may name the fuel, as in "ME_Consumption_M".
_FUELS_BY_LETTER = {"m": "methanol", "e": "ethanol"}
_OTHER_FUEL_LETTER = "o"
# Splits words that are written as one, such as "mefuel" and "totalfo".
_GLUED = re.compile(rf"(me|ae|total|fuel|fo)?(fuel|fo)?({vocabulary.USED})?(me|total)?")
# "Lt" is a litre as often as a long ton.
_UNCLEAR_UNITS = ("lt",)


class FuelHeader(NamedTuple):
    consumer: str | None
    """MAIN, ALL, another consumer, or None if the header names none."""
    kind: fuels.FuelKind | None
    name: tuple[str, ...]
    """The words that tell this fuel from the consumer's others."""
    is_a_part: bool
    """It is for one of several engines, or for a part of the time."""
    unit: str | None
    unclear: str


def _words(header: str) -> list[Word]:
    """Return the words without any sulphur content. "mefuel" and "ae2" each give two words."""
    words = []
    for word in headers.words_of(fuels.SULPHUR_CONTENT.sub(" ", header)):
        glued = _GLUED.fullmatch(word.text)
        numbered = re.fullmatch(r"(me|ae|dg|ge|engine|boiler)(\d)", word.text)
        parts: Sequence[str | None] = [word.text]
        if glued:
            # Group 4 is the one inside vocabulary.USED, and repeats group 3.
            parts = [glued[1], glued[2], glued[3], glued[5]]
        elif numbered:
            parts = numbered.groups()
        words += [word._replace(text=part) for part in parts if part]
    return words


def _consumer(texts: Sequence[str]) -> str | None:
    for consumer, pattern in _OTHER_CONSUMERS.items():
        if any(re.fullmatch(f"({pattern})s?", text) for text in texts):
            return consumer
    if any(re.fullmatch(f"({_MAIN_CONSUMER})s?", text) for text in texts):
        return MAIN
    return ALL if "total" in texts else None


@lru_cache(1024)
def read(header: str) -> FuelHeader | None:
    """Return the parts of a header, or None unless it names a consumption of fuel."""
    words = _words(header)
    texts = [word.text for word in words]
    says_consumption = any(re.fullmatch(vocabulary.USED, text) for text in texts)
    is_a_delivery = "bdn" in texts and not says_consumption
    if is_a_delivery or any(_NOT_FUEL.fullmatch(text) for text in texts):
        return None

    fuel_letters = (*_FUELS_BY_LETTER, _OTHER_FUEL_LETTER)
    has_a_letter = texts[-2:-1] == ["consumption"] and texts[-1] in fuel_letters
    if has_a_letter:
        texts[-1] = _FUELS_BY_LETTER.get(texts[-1], texts[-1])
    kind, remaining = fuels.find_fuel(texts)
    name = [text for text in texts if text not in remaining and not re.fullmatch(_FILLERS, text)]
    if has_a_letter and kind is None:
        kind = fuels.UNKNOWN
        name.append(remaining.pop())
    if "bdn" in remaining:
        # "BDN 2" is the fuel of the second bunker delivery note, and no second engine.
        name += remaining[remaining.index("bdn") :]
        remaining = remaining[: remaining.index("bdn")]

    consumer = _consumer(remaining)
    says_fuel = "fuel" in texts or "fo" in texts
    names_kind_and_consumer = kind is not None and consumer not in (None, ALL)
    if not (says_consumption or says_fuel or names_kind_and_consumer):
        return None
    consumers = "|".join(
        f"({pattern})s?" for pattern in (_MAIN_CONSUMER, *_OTHER_CONSUMERS.values())
    )
    parts = rf"\d|{_SIDES}|{_OPERATING_MODES}"
    others = [word for word in words if word.text in remaining]
    rest = headers.read_rest(others, [Kind.MASS, Kind.FLOW], f"{consumers}|{parts}|{_FILLERS}")
    if rest.has_remarks and not (kind and (says_consumption or consumer)):
        return None
    is_unclear = rest.has_remarks or rest.unit in _UNCLEAR_UNITS
    if rest.has_remarks:
        # Words that are not understood may make it another column than those without them.
        name += remaining
    is_a_part = any(re.fullmatch(parts, text) for text in remaining)
    return FuelHeader(
        consumer,
        kind,
        tuple(name),
        is_a_part,
        rest.unit,
        " ".join(remaining) if is_unclear else rest.unclear,
    )


def meaning_of(header: str) -> Meaning | None:
    found = read(header)
    if found is None:
        return None
    return Meaning(ONE_FUEL, found.unit, found.unclear, rank=(bool(found.unclear),))


def is_a_rate(unit: str | None) -> bool:
    return unit not in units.FACTORS[Kind.MASS] and unit in units.FACTORS[Kind.FLOW]
