"""What a header says of its column: the quantity, the unit, the sign of a trim and the kind of a fuel.

Each reading has a `scale`, the factor from the column's values to our unit and sign. It is None wherever the header
has words that are not understood, because they may change the unit or the sign.
"""

import re
from typing import NamedTuple

from trimkeeper.files import units
from trimkeeper.files.text import plain_key
from trimkeeper.ship import fuels
from trimkeeper.ship.model import M_S_PER_KN
from trimkeeper.shore.foreign import names
from trimkeeper.shore.foreign.mapping import TEXTS

KW_PER_HP = 0.7355  # metric horsepower
_KM_PER_NM = 1.852
# Beyond the units that all tables know, by the end of the quantity's name.
_FURTHER_UNITS: dict[str, dict[str, float]] = {
    "_kn": {"ms": 1 / M_S_PER_KN, "mps": 1 / M_S_PER_KN, "kmh": 1 / _KM_PER_NM},
    "_kw": {"hp": KW_PER_HP, "ps": KW_PER_HP},
    "_kg_h": {"kghr": 1, "mth": 1000, "tday": 1000 / 24, "mtday": 1000 / 24},
    "_t": {"mts": 1, "metrictons": 1, "metrictonnes": 1},
    "_deg": {"degt": 1},
    "_m": {"meter": 1, "metre": 1, "mtrs": 1},
}
_FOOT_SIGN = re.compile(r"[(\[]['\u2019\u2032][)\]]")
_INCH_SIGN = re.compile(r'[(\[]["\u201d\u2033][)\]]')
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]?")


class Reading(NamedTuple):
    """A header that names a quantity."""

    rank: int
    """Of several headers for one quantity, the one with the lowest rank is used."""
    scale: float | None
    states_unit: bool = False


class FuelReading(NamedTuple):
    """A header that names the consumption of one fuel."""

    kind: fuels.FuelKind
    main_engine: bool
    scale: float | None


def _words(text: str) -> list[str]:
    """Return the words in small letters. Initials such as "M/E" and "H.F.O." become one word."""
    joined = re.sub(r"(?<![^\W_])([A-Za-z])[./](?=[A-Za-z](?![^\W_]))", r"\1", text)
    return plain_key(joined.replace("°", " deg ")).split("_")


def _has(words: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def _unit_factors(quantity: str) -> dict[str, float]:
    further = next((words for ending, words in _FURTHER_UNITS.items() if quantity.endswith(ending)), {})
    return units.of_column(quantity) | further


def _plain_reading(header: str, quantity: str) -> Reading | None:
    """Read a header that is a name of the quantity, with a known unit or with none."""
    word = units.word_of(_INCH_SIGN.sub(" inch ", _FOOT_SIGN.sub(" ft ", header)))
    factors = _unit_factors(quantity)
    any_unit = "|".join(factors) or "(?!)"
    for rank, pattern in enumerate(names.GUESSES[quantity].headers.split()):
        found = re.fullmatch(f"(?:{pattern})(?:(?:in)?(?P<unit>{any_unit}))?", word)
        if found:
            return Reading(rank, factors.get(found["unit"], 1.0), states_unit=found["unit"] is not None)
    return None


def read_header(header: str, quantity: str) -> Reading | None:
    """Return how the header names this quantity, or None if it does not. A trim's sign is read by `trim_sign`."""
    if quantity == "trim_m":
        return _read_trim(header)
    plain = _plain_reading(header, quantity)
    if plain is not None or quantity in TEXTS:
        return plain

    words = _words(header)
    if _has(words, names.ANOTHER_QUANTITY.get(quantity, "(?!)")):
        return None
    for length in range(1, len(words)):
        if re.fullmatch(names.ANY_UNIT, words[length]) or words[length] in units.ALL:
            name = " ".join(words[:length]).removesuffix(" in")
            if _plain_reading(name, quantity):
                return Reading(0, None)
    # For the main figures, any remark in brackets may be a unit that no list has.
    if quantity in names.MAIN_QUANTITIES and _plain_reading(_BRACKETS.sub(" ", header), quantity):
        return Reading(0, None)
    return None


_STERN = "stern|astern|aft|a"
_HEAD = "head|bow|fore|fwd|forward|f"
_SIGN_FILLERS = ("actual", "trim", "by", "the", "is", "in", "means", "when", "down")
_SIGN_SYMBOLS = {"stern": _STERN, "head": _HEAD, "plus": "positive|pos|plus", "minus": "negative|neg|minus"}
# A dash alone may only part two words, as in "Trim - by head". It counts as a sign only beside a plus.
_SIGN_BY_STATEMENT = {
    **dict.fromkeys(("stern", "plus stern", "stern plus", "minus head", "head minus"), 1.0),
    **dict.fromkeys(("head", "plus head", "head plus", "minus stern", "stern minus"), -1.0),
    **dict.fromkeys(("stern minus head", "stern dash head"), 1.0),
    "head minus stern": -1.0,
}
_SIGN_BY_PAIR = {
    **dict.fromkeys(("plus stern minus head", "minus head plus stern"), 1.0),
    **dict.fromkeys(("stern plus head minus", "head minus stern plus"), 1.0),
    **dict.fromkeys(("plus head minus stern", "minus stern plus head"), -1.0),
    **dict.fromkeys(("head plus stern minus", "stern minus head plus"), -1.0),
}


def _trim_words(header: str) -> list[str]:
    """Return the words of a trim's header that may state its unit or sign, with signs as words."""
    text = re.sub(r"\+(ve\b)?", " plus ", header, flags=re.IGNORECASE)
    text = re.sub(r"-ve\b|\u2212", " minus ", text, flags=re.IGNORECASE)
    text = re.sub("[-\u2013]", " dash ", text)
    symbols = []
    for word in _words(text):
        if word not in _SIGN_FILLERS:
            symbols.append(next((name for name, said in _SIGN_SYMBOLS.items() if re.fullmatch(said, word)), word))
    return symbols


def _read_trim(header: str) -> Reading | None:
    plain = _plain_reading(header, "trim_m")
    if plain is not None:
        return plain
    if "trim" not in _words(header):
        return None

    factors = _unit_factors("trim_m")
    words = _trim_words(header)
    stated_units = [word for word in words if word in factors]
    about_sign = {*_SIGN_SYMBOLS, "dash"}
    if set(words) <= {*about_sign, *stated_units} and len(stated_units) <= 1:
        scale = factors[stated_units[0]] if stated_units else 1.0
        return Reading(1, scale, states_unit=bool(stated_units))

    # "Optimum trim" is another quantity. "Trim (bow up)" and "Trim deg" are the trim, in a form that is not understood.
    outside_brackets = set(_trim_words(_BRACKETS.sub(" ", header))) - about_sign
    if all(word in units.ALL or re.fullmatch(f"{names.ANY_UNIT}|up", word) for word in outside_brackets):
        return Reading(1, None)
    return None


def trim_sign(header: str) -> float | None:
    """Return 1 if the header plainly says that trim is positive by the stern, -1 if by the head, and else None."""
    factors = _unit_factors("trim_m")
    statement = " ".join(word for word in _trim_words(header) if word not in factors)
    return _SIGN_BY_STATEMENT.get(statement) or _SIGN_BY_PAIR.get(statement.replace("dash", "minus"))


def read_fuel_header(header: str) -> FuelReading | None:
    """Read the header of one fuel's consumption, by the main engine or by another consumer."""
    words = _words(fuels.SULPHUR_CONTENT.sub(" ", header))
    if len(words) > 1 and words[-2] == "consumption":
        words[-1] = names.OVD_FUEL_LETTERS.get(words[-1], words[-1])
    kind, rest = fuels.find_fuel(words)
    is_other_consumer = _has(rest, names.OTHER_CONSUMERS)
    is_consumption = is_other_consumer or _has(rest, names.MAIN_ENGINE) or _has(rest, names.USED)
    if kind is None or not is_consumption or _has(rest, names.NOT_A_CONSUMPTION):
        return None

    consumer = f"{names.MAIN_ENGINE}|{names.OTHER_CONSUMERS}"
    text = re.sub(rf"\b({consumer})( no)? \d\b", r"\1", " ".join(rest))
    understood = f"{consumer}|{names.USED}|{names.WHEN_BURNT}"
    unit = "".join(word for word in text.split() if not re.fullmatch(understood, word))
    scale = _unit_factors("fuel_t").get(unit) if unit else 1.0
    return FuelReading(kind, main_engine=not is_other_consumer, scale=scale)
