"""What a driver yields, and the quantities that there are."""

from functools import cache
from typing import NamedTuple, Protocol


class Reading(NamedTuple):
    """One measured value. A tank's quantity ends in its name: `tank_percent:FPT`."""

    quantity: str
    value: float


class Driver(Protocol):
    """A source of readings. After an OSError its owner closes it and opens it again."""

    def open(self) -> None: ...

    def read(self) -> list[Reading]:
        """Return what has arrived, waiting about a second at most."""

    def close(self) -> None: ...


# What a working instrument can report. Anything beyond is a fault or a filler such as 99.9.
RANGES: dict[str, tuple[float, float]] = {
    "speed_through_water_kn": (-30, 70),
    "speed_over_ground_kn": (0, 70),
    "utc_s": (0, 7.3e9),
    "latitude_deg": (-90, 90),
    "longitude_deg": (-180, 180),
    "heading_deg": (0, 360),
    "rate_of_turn_deg_min": (-900, 900),
    "rudder_deg": (-90, 90),
    "depth_m": (0.01, 12_000),
    "depth_below_keel_m": (0.01, 12_000),
    "depth_below_transducer_m": (0.01, 12_000),
    "wind_speed_kn": (0, 200),
    "wind_angle_deg": (0, 360),
    "true_wind_speed_kn": (0, 200),
    "pitch_deg": (-45, 45),
    "heel_deg": (-90, 90),
    "shaft_rpm": (-5_000, 5_000),
    "engine_rpm": (-10_000, 10_000),
    "shaft_power_kw": (-150_000, 150_000),
    "fuel_flow_kg_h": (0, 30_000),
    "draught_aft_m": (-5, 40),
    "draught_fore_m": (-5, 40),
    "draught_mid_m": (-5, 40),
    "draught_port_m": (-5, 40),
    "draught_starboard_m": (-5, 40),
    "tank_percent": (-2, 105),
    "tank_t": (-10, 100_000),
    "tank_m3": (-10, 100_000),
    "tank_sounding_m": (-0.1, 50),
}


@cache
def plausible_range(quantity: str) -> tuple[float, float]:
    return RANGES[quantity.partition(":")[0]]
