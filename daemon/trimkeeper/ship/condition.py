"""The loading condition: what the crew enters, because the sensors do not measure it."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from msgspec import Meta, field

from trimkeeper.ship.box import Box
from trimkeeper.ship.spec import Amount, Density, Name, Section, Weight

Draught = Annotated[float, Meta(gt=0, le=40)]

TankChange = Literal["moved", "corrected"]

# Assumed, where the length of the passage is not entered.
DEFAULT_PASSAGE_H = 24.0


class Ballast(Section, frozen=True, kw_only=True):
    """Whether a plan may ballast or deballast, and the tanks that it must not use."""

    intake: bool = False
    discharge: bool = False
    locked: tuple[Name, ...] = ()


class Arrival(Section, frozen=True, kw_only=True):
    """What the next port allows. The limit of trim applies by the head and by the stern."""

    max_draught_m: Draught | None = None
    max_trim_m: Annotated[float, Meta(ge=0, le=20)] | None = None
    water_density_t_m3: Density | None = None
    eta: datetime | None = None
    """In UTC, unless it has an offset."""

    @property
    def eta_s(self) -> float | None:
        """The ETA as Unix time, or None."""
        if self.eta is None:
            return None
        return self.eta.replace(tzinfo=self.eta.tzinfo or UTC).timestamp()

    @property
    def limited(self) -> bool:
        """Whether the port has a limit of draught or of trim."""
        return self.max_draught_m is not None or self.max_trim_m is not None


class Crane(Section, frozen=True, kw_only=True):
    """What a restow costs, in the currency of the fuel price.

    Opening and closing a hatch cover counts as two moves, unless its cost is stated.
    """

    cost_per_move: Amount | None = None
    """Without it, no container is restowed."""
    cost_per_cover: Amount | None = None
    minutes_per_move: Amount = 3.0

    @property
    def move_cost(self) -> float:
        return self.cost_per_move or 0.0

    @property
    def cover_cost(self) -> float:
        return 2 * self.move_cost if self.cost_per_cover is None else self.cost_per_cover


class Condition(Section, frozen=True, kw_only=True):
    """The contents of a condition file. The manual describes each key."""

    format: Literal[1] = 1
    voyage: Annotated[str, Meta(max_length=100)] = ""
    draught_aft_m: Draught | None = None
    draught_fore_m: Draught | None = None
    draught_mid_m: Draught | None = None
    heel_deg: Annotated[float, Meta(ge=-30, le=30)] | None = None
    gm_m: Annotated[float, Meta(ge=-5, le=100)] | None = None
    water_density_t_m3: Density | None = None
    passage_h: Annotated[float, Meta(gt=0, le=5000)] | None = None
    passage_speed_kn: Annotated[float, Meta(gt=0, le=70)] | None = None
    heavy_weather: bool | None = None
    """True where it is present or expected, false where the officer expects fair weather."""
    containers: Annotated[str, Meta(min_length=1)] | None = None
    columns: dict[str, Name] = field(default_factory=dict)
    ports: tuple[Name, ...] = ()
    crane: Crane = field(default_factory=Crane)
    box: tuple[Box, ...] = ()
    cargo_t: Amount | None = None
    sounded: Annotated[str, Meta(max_length=100)] = ""
    confirmed: Annotated[str, Meta(max_length=100)] = ""
    pumped: Annotated[str, Meta(max_length=100)] = ""
    corrected: Annotated[str, Meta(max_length=100)] = ""
    ballast: Ballast = field(default_factory=Ballast)
    arrival: Arrival = field(default_factory=Arrival)
    tanks: dict[str, Amount] = field(default_factory=dict)
    consumable: tuple[Weight, ...] | None = None
    weight: tuple[Weight, ...] = ()

    def __post_init__(self) -> None:
        if (self.draught_aft_m is None) != (self.draught_fore_m is None):
            raise ValueError("give both draught_aft_m and draught_fore_m, or neither")
        if self.draught_mid_m is not None and self.draught_aft_m is None:
            raise ValueError("draught_mid_m needs draught_aft_m and draught_fore_m; add them")

    @property
    def sag_m(self) -> float:
        """The sag by the entered draughts.

        A hog is negative. It is zero without `draught_mid_m`.
        """
        if self.draught_aft_m is None or self.draught_fore_m is None or self.draught_mid_m is None:
            return 0.0
        return self.draught_mid_m - (self.draught_aft_m + self.draught_fore_m) / 2

    @property
    def has_end_of_passage(self) -> bool:
        return self.passage_h is not None or self.arrival.eta is not None

    @property
    def planning_h(self) -> float:
        """The hours in which a plan must save more than it costs."""
        return DEFAULT_PASSAGE_H if self.passage_h is None else self.passage_h

    @property
    def lists_cargo(self) -> bool:
        return bool(self.weight or self.box)

    @property
    def known_cargo_t(self) -> float | None:
        """The entered cargo weight, or else the weight of the containers, or else None."""
        if self.cargo_t is None and self.box:
            return sum(box.weight_t for box in self.box)
        return self.cargo_t
