"""Which column of another system's file holds what."""

from typing import Annotated, Literal

from msgspec import Meta, field

from trimkeeper.errors import suggest
from trimkeeper.ship.spec import Name, Section
from trimkeeper.shore import dates

TEXTS = ("time", "date", "ship", "voyage")
CARRIED = (
    *("speed_over_ground_kn", "shaft_power_kw", "fuel_flow_kg_h", "shaft_rpm", "rudder_deg", "heading_deg", "depth_m"),
    *("wind_speed_kn", "wind_angle_deg", "true_wind_speed_kn", "wave_height_m", "cargo_t"),
    *("latitude_deg", "longitude_deg"),
)
"""Columns of the log, by the same name."""
NUMBERS = (
    *("hours", "speed_kn", "distance_nm", "log_distance_nm", "draught_aft_m", "draught_fore_m", "draught_mid_m"),
    *("trim_m", "fuel_t", "total_fuel_t", "beaufort", "swell_height_m", *CARRIED),
)
SPEEDS = ("speed_kn", "log_distance_nm", "speed_over_ground_kn", "distance_nm")
ASSUMED_DAY_ZERO = "2000-01-01"


class Fuel(Section, frozen=True, kw_only=True):
    """Tonnes of one fuel since the last row, times `scale`."""

    column: Name
    co2_t_per_t: Annotated[float, Meta(ge=0, le=4)] | None = None
    """Without it, the CO2 of a row with this fuel is unknown."""
    main_engine: bool = True
    scale: float | None = None
    """None where the mapping gives none. The column is then in tonnes."""


class Mapping(Section, frozen=True, kw_only=True):
    """`columns` gives each quantity's header, and `scale` a factor to its unit."""

    format: Literal[1] = 1
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    utc_offset_h: Annotated[float, Meta(ge=-14, le=14)] = 0.0
    day_zero: str | None = None
    """The date of day 0, where days are numbered."""
    columns: dict[str, str]
    scale: dict[str, float] = field(default_factory=dict)
    fuel: tuple[Fuel, ...] = ()

    def __post_init__(self) -> None:
        for key in (*self.columns, *self.scale):
            if key not in (*TEXTS, *NUMBERS):
                raise ValueError(f'unknown quantity "{key}"; {suggest(key, (*TEXTS, *NUMBERS))}')
        if not {"time", "date"} & self.columns.keys():
            raise ValueError("[columns] lacks time; add it with its header in the file")
        if not self.columns.keys() & set(SPEEDS):
            raise ValueError("[columns] lacks speed_kn or distance_nm; add one with its header in the file")
        if ("draught_aft_m" in self.columns) != ("draught_fore_m" in self.columns):
            raise ValueError("[columns] lacks one of draught_aft_m and draught_fore_m; give both, or draught_mid_m")
        if len({each.column for each in self.fuel}) < len(self.fuel):
            raise ValueError("a [[fuel]] column is given twice; keep one")
        if self.day_zero is not None and dates.moment_s(self.day_zero, "ymd", 0) is None:
            raise ValueError("day_zero is no date; write it as 2020-01-31")

    @property
    def headers(self) -> list[str]:
        return [*self.columns.values(), *(each.column for each in self.fuel)]

    @property
    def day_zero_s(self) -> float:
        """Its noon, in UTC."""
        return dates.moment_s(self.day_zero or ASSUMED_DAY_ZERO, "ymd", self.utc_offset_h) or 0.0
