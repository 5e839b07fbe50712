"""A container, and its position by bay, row and tier."""

from typing import Annotated, Literal

from msgspec import Meta

from trimkeeper.ship.handling import Demand, demands_of
from trimkeeper.ship.spec import Name, Section

STANDARD_HEIGHT_M = 2.591
HIGH_CUBE_M = 2.896
MAX_WEIGHT_T = 200.0
SIDES = ("fore", "aft", "port", "starboard")

Overhang = Annotated[float, Meta(ge=0, le=50)]
Index = Annotated[int, Meta(ge=0, le=999)]
Position = tuple[int, int, int]
"""Bay, row and tier. Odd bays hold 20 ft, and an even bay is the two beside it."""


def position_text(position: Position) -> str:
    return "bay {:02} row {:02} tier {:02}".format(*position)


def halves(position: Position) -> list[Position]:
    """Return the 20 ft positions that a container at this position fills."""
    bay, row, tier = position
    is_20_ft_bay = bay % 2 == 1
    if is_20_ft_bay:
        return [(bay, row, tier)]
    return [(bay - 1, row, tier), (bay + 1, row, tier)]


class Box(Section, frozen=True, kw_only=True, omit_defaults=True):
    """A container. It is aboard if it has a position. Its height includes any cargo above it."""

    id: Name
    weight_t: Annotated[float, Meta(gt=0, le=MAX_WEIGHT_T)]
    length_ft: Literal[20, 40, 45] = 20
    height_m: Annotated[float, Meta(gt=0, le=30)] = STANDARD_HEIGHT_M
    reefer: bool = False
    dangerous: bool = False
    locked: bool = False
    port: Annotated[str, Meta(max_length=100)] = ""
    bay: Index | None = None
    row: Index | None = None
    tier: Index | None = None
    count: Annotated[int, Meta(ge=1, le=100)] = 1
    """The number of containers, if this is a bundle of several."""
    no_top_load: bool = False
    size_unknown: bool = False
    """It is larger than a standard container by an amount that is not given."""
    over_fore_m: Overhang = 0.0
    over_aft_m: Overhang = 0.0
    over_port_m: Overhang = 0.0
    over_starboard_m: Overhang = 0.0
    handling: Annotated[str, Meta(max_length=1000)] = ""
    """Its handling codes, separated by commas, such as "OND,TS"."""

    def __post_init__(self) -> None:
        is_missing = (self.bay is None, self.row is None, self.tier is None)
        if any(is_missing) and not all(is_missing):
            raise ValueError(
                f"container {self.id} has part of a position; give bay, row and tier, or none"
            )
        if self.bay is not None and (self.bay % 2 == 1) != (self.length_ft == 20):
            raise ValueError(
                f"container {self.id} is {self.length_ft} ft in bay {self.bay:02}; "
                "odd bays hold 20 ft, "
                "even 40"
            )

    @property
    def demands(self) -> Demand:
        """What its handling codes demand of its slot."""
        return demands_of(self.handling)

    @property
    def may_be_moved(self) -> bool:
        """Whether a stowage may load it, and a plan may restow it."""
        return not (self.dangerous or self.locked or Demand.UNKNOWN in self.demands)

    @property
    def overhangs_m(self) -> tuple[float, float, float, float]:
        """How far its cargo stands out, in the order of `SIDES`."""
        return self.over_fore_m, self.over_aft_m, self.over_port_m, self.over_starboard_m

    @property
    def position(self) -> Position | None:
        if self.bay is None or self.row is None or self.tier is None:
            return None
        return self.bay, self.row, self.tier
