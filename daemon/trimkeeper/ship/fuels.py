"""The kinds of fuel, their names and their CO2 factors.

Both ship.toml and the import of logs use this one list.
"""

import re
from functools import cache
from typing import NamedTuple


class FuelKind(NamedTuple):
    """A fuel, its CO2 factor, and the names by which it is recognised."""

    name: str
    co2_t_per_t: float | None
    """Tonnes of CO2 from burning one tonne. None if only the supplier's documents can tell."""
    spellings: str
    """A regular expression for its names, in small letters, with one space between words."""
    grade_is_assumed: bool = False
    """The name covers several of the IMO's fuels, whose factors differ by up to 3 %."""


_LPG = "(lpg|liqu[ei]fied petroleum( gas)?)"
# The viscosity in centistokes, as in "IFO 380".
_HEAVY_GRADE = "( ?(180|380|500|700)( ?cst)?)"

# The factors are those of the table in IMO resolution MEPC.364(79).
GAS_OIL = FuelKind(
    "marine gas oil", 3.206, "(u?ls ?)?(mgo|mdo|do|go)|gas ?oil|diesel( oil)?|dm[xazb]"
)
FUELS = (
    GAS_OIL,
    FuelKind("light fuel oil", 3.151, "lfo|light fuel( oil)?|rm[abd]( ?(10|30|80))?"),
    FuelKind(
        "heavy fuel oil",
        3.114,
        f"(([hl]s ?)?(hfo|ifo)|hsfo|heavy (fuel oil|fuel|oil)|rm[egk]){_HEAVY_GRADE}?",
    ),
    FuelKind("propane", 3.000, f"({_LPG} )?propane|lpgp"),
    FuelKind("butane", 3.030, f"({_LPG} )?butane|lpgb"),
    FuelKind("ethane", 2.927, "ethane"),
    FuelKind("LNG", 2.750, "lng|(liqu[ei]fied )?natural gas"),
    FuelKind("methanol", 1.375, "methanol|meoh"),
    FuelKind("ethanol", 1.913, "ethanol"),
    # These are taken as gas oil, light fuel oil and propane.
    FuelKind("ULSFO", 3.206, "ulsfo|ultra low sul(ph|f)ur fuel oil", grade_is_assumed=True),
    FuelKind("VLSFO", 3.151, "v?lsfo|(very )?low sul(ph|f)ur fuel oil", grade_is_assumed=True),
    FuelKind("LPG", 3.000, _LPG, grade_is_assumed=True),
    # The IMO's table does not have these.
    FuelKind("biofuel", None, r"bio\w*|b\d{1,3}|hvo|fame|lbg"),
    FuelKind("ammonia", None, "ammonia|nh3"),
    FuelKind("hydrogen", None, "hydrogen|l?h2"),
)
UNKNOWN = FuelKind("unknown", None, "")

# The factors of two grades of oil differ by less than this.
GRADES_DIFFER_T_PER_T = 0.1
# Oils have more carbon than this, and gases and alcohols have less.
_LEAST_OIL_CO2_T_PER_T = 3.05
# Such as "0.5 % S". The sulphur does not change the factor.
SULPHUR_CONTENT = re.compile(r"\d[.,]\d+ ?%( ?s\b)?", re.IGNORECASE)
_WORDS_WITHOUT_EFFECT = {"marine", "fuel", "oil", "low", "high", "sulphur", "sulfur"}


def is_oil(co2_t_per_t: float | None) -> bool:
    """Return whether a fuel with this CO2 factor is an oil, and not a gas or an alcohol."""
    return co2_t_per_t is not None and co2_t_per_t >= _LEAST_OIL_CO2_T_PER_T


def find_fuel(words: list[str]) -> tuple[FuelKind | None, list[str]]:
    """Return the fuel that these words name, or None, and the words that are left.

    The fuel is UNKNOWN if they name several with different factors, as for a blend.
    """
    found: list[FuelKind] = []
    left = []
    start = 0
    while start < len(words):
        kind, length = _longest_name(words[start:])
        if kind is not None:
            found.append(kind)
        elif words[start] not in _WORDS_WITHOUT_EFFECT:
            left.append(words[start])
        start += length

    if len({kind.co2_t_per_t for kind in found}) > 1:
        return UNKNOWN, left
    return (found[0] if found else None), left


def _longest_name(words: list[str]) -> tuple[FuelKind | None, int]:
    """Return the fuel whose name these words begin with, and the number of words to move on by."""
    for length in range(len(words), 0, -1):
        phrase = " ".join(words[:length])
        for kind in FUELS:
            if re.fullmatch(kind.spellings, phrase):
                return kind, length
    return None, 1


@cache
def fuel_named(name: str) -> FuelKind:
    """Return the fuel of this name.

    It is UNKNOWN unless every word is understood: "renewable diesel" is no gas oil.
    """
    text = SULPHUR_CONTENT.sub(" ", name).replace(".", "").lower()
    kind, other_words = find_fuel(re.findall(r"[^\W_]+", text))
    if kind is None or other_words:
        return UNKNOWN
    return kind
