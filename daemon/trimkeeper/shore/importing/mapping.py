"""Which column of another system's file holds what."""

from typing import Annotated, Literal

from msgspec import Meta, field

from trimkeeper.errors import suggest
from trimkeeper.files.tables import dates
from trimkeeper.ship.spec import Name, Section

TEXTS = ("time", "date", "ship", "voyage", "north_south", "east_west")
CARRIED = (
    "speed_over_ground_kn",
    "shaft_power_kw",
    "fuel_flow_kg_h",
    "shaft_rpm",
    "rudder_deg",
    "heading_deg",
    "depth_m",
    "wind_speed_kn",
    "wind_angle_deg",
    "true_wind_speed_kn",
    "wave_height_m",
    "cargo_t",
    "latitude_deg",
    "longitude_deg",
)
"""These are carried over into the log's columns of the same name."""
FUELS = ("fuel_t", "other_fuel_t", "total_fuel_t")
"""Burnt by the main engine, by the other consumers, and by all."""
NUMBERS = (
    "hours",
    "speed_kn",
    "distance_nm",
    "log_distance_nm",
    "draught_aft_m",
    "draught_fore_m",
    "draught_mid_m",
    "trim_m",
    "beaufort",
    "swell_height_m",
    "zone_h",
    "latitude_minutes",
    "longitude_minutes",
    *FUELS,
    *CARRIED,
)
SUMMED = ("shaft_power_kw", "fuel_flow_kg_h", "hours", "distance_nm", "log_distance_nm", *FUELS)
"""These may have several columns, such as one for each engine."""
SPEEDS = ("speed_kn", "log_distance_nm", "speed_over_ground_kn", "distance_nm")
ASSUMED_DAY_ZERO = "2000-01-01"


class Fuel(Section, frozen=True, kw_only=True):
    """The consumption of one kind of fuel since the last row."""

    column: Name
    co2_t_per_t: Annotated[float, Meta(ge=0, le=4)] | None = None
    """Without it, the CO2 of a row with this fuel is unknown."""
    main_engine: bool = True
    all_consumers: bool = False
    """Such columns together are the whole ship's fuel, so they are not added to those of its
    consumers.
    """
    scale: float | None = None
    """The factor to tonnes. Without it, the column's unit counts."""


class Mapping(Section, frozen=True, kw_only=True):
    """The content of a mapping file, which says how to read another system's log."""

    format: Literal[1] = 1
    sheets: tuple[str, ...] = ()
    date_order: dates.Order | None = None
    utc_offset_h: Annotated[float, Meta(ge=-14, le=14)] = 0.0
    day_zero: str | None = None
    """The date of day 0, where days are numbered."""
    columns: dict[str, tuple[str, ...]]
    """By quantity: its header, or several."""
    units: dict[str, str] = field(default_factory=dict)
    """By header. Without one, the header's own unit counts, or else that in the quantity's name."""
    scale: dict[str, float] = field(default_factory=dict)
    """By quantity: the factor from the figures as they are written. It overrides any unit."""
    fuel: tuple[Fuel, ...] = ()

    def __post_init__(self) -> None:
        for quantity in (*self.columns, *self.scale):
            if quantity not in (*TEXTS, *NUMBERS):
                raise ValueError(
                    f'unknown quantity "{quantity}"; {suggest(quantity, (*TEXTS, *NUMBERS))}'
                )
        for quantity, headers in self.columns.items():
            if not headers or (len(headers) > 1 and quantity not in SUMMED):
                raise ValueError(f"{quantity} has {len(headers)} columns; give one")
        if not {"time", "date"} & self.columns.keys():
            raise ValueError("[columns] lacks time; add it with its header in the file")
        if not self.columns.keys() & set(SPEEDS):
            raise ValueError(
                "[columns] lacks speed_kn or distance_nm; add one with its header in the file"
            )
        if ("draught_aft_m" in self.columns) != ("draught_fore_m" in self.columns):
            raise ValueError(
                "[columns] lacks one of draught_aft_m and draught_fore_m; give both, "
                "or draught_mid_m"
            )
        if 0 in (*self.scale.values(), *(each.scale for each in self.fuel)):
            raise ValueError("a scale is 0; to leave a column out, delete its line")
        if len({each.column for each in self.fuel}) < len(self.fuel):
            raise ValueError("a [[fuel]] column is given twice; keep one")
        if self.day_zero is not None and dates.moment_s(self.day_zero, "ymd") is None:
            raise ValueError("day_zero is no date; write it as 2020-01-31")

    def header(self, quantity: str) -> str:
        """Return the quantity's first header, or an empty text."""
        return self.columns.get(quantity, ("",))[0]

    @property
    def day_zero_s(self) -> float:
        """The noon of day 0, as if the clocks showed UTC."""
        return dates.moment_s(self.day_zero or ASSUMED_DAY_ZERO, "ymd") or 0.0
