"""What the handling codes of a container demand of its slot.

The codes are those of BAPLIE bay plans, in the forms with two and three letters, and carriers'
combinations of them.
"""

from enum import Flag, auto
from functools import lru_cache


class Demand(Flag):
    """What a handling code demands. One code may combine several demands."""

    NONE = 0
    ON_DECK = auto()
    UNDER_DECK = auto()
    TOP_STOW = auto()
    """Nothing stands on the container.

    Unless it must be under deck, nothing stands on a hatch cover above it.
    """
    UNKNOWN = auto()
    """The code could mean anything.

    The container is not loaded or moved, and nothing is put on it.
    """


NOT_RUNNING = "NOR"
"""The code of a reefer that carries dry cargo."""

DEMANDS = {
    "OND": Demand.ON_DECK,
    "OD": Demand.ON_DECK,
    "UND": Demand.UNDER_DECK,
    "UD": Demand.UNDER_DECK,
    "TS": Demand.TOP_STOW,
    "OT": Demand.ON_DECK | Demand.TOP_STOW,
    "ODTS": Demand.ON_DECK | Demand.TOP_STOW,
    "UT": Demand.UNDER_DECK | Demand.TOP_STOW,
    "UDTS": Demand.UNDER_DECK | Demand.TOP_STOW,
    NOT_RUNNING: Demand.NONE,
}


def codes_in(handling: str) -> list[str]:
    """Return each code in the text once.

    Commas separate codes, and so do spaces between known codes.
    """
    codes = []
    for part in handling.upper().split(","):
        words = part.split()
        if all(word in DEMANDS for word in words):
            codes += words
        else:
            codes.append(" ".join(words))
    return list(dict.fromkeys(codes))


def unknown_codes_in(handling: str) -> list[str]:
    return [code for code in codes_in(handling) if code not in DEMANDS]


@lru_cache(1000)
def demands_of(handling: str) -> Demand:
    """Return all that the codes in the text demand together."""
    demands = Demand.NONE
    for code in codes_in(handling):
        demands |= DEMANDS.get(code, Demand.UNKNOWN)
    return demands
