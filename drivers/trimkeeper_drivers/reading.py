"""Define what a driver yields, and the quantities that can be measured."""

from functools import cache
from typing import NamedTuple, Protocol


class Origin(NamedTuple):
    """The sensor that measured a reading, among all the sensors of one source."""

    sender: str = ""
    part: str = ""
    """The shaft, engine or flow meter, where there are several."""
    whole: tuple[str, ...] = ()
    """All the parts that sum to the quantity."""
    has_own_min: bool = False
    """Whether the sensor has its own minimum, which replaces the ship's."""
    has_own_max: bool = False
    """Whether the sensor has its own maximum, which replaces the ship's."""
    returns: bool = False
    """Whether this part is subtracted from the sum, as a fuel return meter is."""
    rank: int = 0
    """The order of preference among redundant sensors, with the lowest first.

    Mapped sensors come before the standard sentences, in the order in which they are listed.
    """
    stale_s: float | None = None
    """How long its readings are used, if that differs from the rest of the source."""

    @property
    def label(self) -> str:
        """The name that is shown. It includes the number that an RPM sentence gives its shaft."""
        if self.part and not self.whole:
            return f"{self.sender} {self.part}"
        return self.sender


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


# A working instrument reports values in these ranges. Others are faults, or error codes like 99.9.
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
"""The quantities whose parts are added up."""
OF_SHAFTS = (*SUMMED, "shaft_rpm", "engine_rpm")
"""The quantities of which a ship may have one for each shaft or engine."""

# These are about 1990 and 2060, in seconds since 1970.
_EARLIEST_CREDIBLE_S = 6.3e8
_LATEST_CREDIBLE_S = 2.84e9


def credible_time(utc_s: float) -> bool:
    """Return whether a time can come from a clock that has been set.

    The range allows for a GNSS receiver that is 1,024 weeks behind. A clock that was never set
    starts in 1970 or 1980, and a year of two digits turns 1970 into 2070.
    """
    return _EARLIEST_CREDIBLE_S < utc_s < _LATEST_CREDIBLE_S


@cache
def plausible_range(quantity: str) -> tuple[float, float]:
    """Return the minimum and the maximum of a quantity, which may end in a tank's name."""
    return RANGES[quantity.partition(":")[0]]
