"""What a driver yields, and the quantities that there are."""

from functools import cache
from typing import NamedTuple, Protocol


class Origin(NamedTuple):
    """Who measured a reading, among all that one source carries."""

    sender: str = ""
    part: str = ""
    """The shaft, engine or flow meter, where there are several."""
    whole: tuple[str, ...] = ()
    """All the parts that sum to the quantity."""
    own_least: bool = False
    """Like `own_greatest`: the sensor states this bound, so the ship's does not hold."""
    own_greatest: bool = False
    returns: bool = False
    """It is taken off the sum."""
    rank: int = 0
    """Among rivals, least first: what is mapped goes before the standard sentences, as it is
    listed.
    """
    stale_s: float | None = None
    """How long its readings are used, if that is not as for the rest of the source."""

    @property
    def label(self) -> str:
        return self.sender if self.whole or not self.part else f"{self.sender} {self.part}"


class Reading(NamedTuple):
    """One measured value. A tank's quantity ends in its name: `tank_percent:FPT`."""

    quantity: str
    value: float
    origin: Origin = Origin()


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
    "wave_height_m": (0, 30),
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


SUMMED = ("shaft_power_kw", "fuel_flow_kg_h")
OF_SHAFTS = (*SUMMED, "shaft_rpm", "engine_rpm")
"""A ship may have several of each."""


def credible_time(utc_s: float) -> bool:
    """From 1990 to 2060, which allows for a receiver 1,024 weeks behind. Clocks that were never set
    start in 1970 or 1980, which two digits turn into 2070.
    """
    return 6.3e8 < utc_s < 2.84e9


@cache
def plausible_range(quantity: str) -> tuple[float, float]:
    return RANGES[quantity.partition(":")[0]]
