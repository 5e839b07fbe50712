"""What the sensors show in one cycle.

Values are smoothed, and None where no sensor gives a steady one.
"""

from typing import Literal, NamedTuple

from msgspec import Struct

from trimkeeper.advice.reasons import Cause
from trimkeeper.live.sensing.echo import Echo
from trimkeeper.live.sensing.sensor_use import SensorUse
from trimkeeper.live.sensing.wind import Wind

Instrument = Literal["gauges", "inclinometer"]
"""What measures the trim."""


class Speed(NamedTuple):
    """The ship's smoothed speed: through the water, or else over ground."""

    knots: float
    is_settled: bool
    is_over_ground: bool
    started_s: float
    """When its channel last started, after a gap or a jump."""


class GaugeReadings(NamedTuple):
    """As the draught gauges read, before any correction."""

    aft_m: float
    fore_m: float
    mid_m: float | None


class TankReading(NamedTuple):
    """What one tank gauge shows."""

    smoothed_t: float
    latest_t: float
    """While a pump runs, the smoothed value lags behind this one."""
    jitter_t: float
    """The mean change from one reading to the next."""


class Measurements(Struct, frozen=True, kw_only=True):
    """All that the later stages know of the sensors."""

    now_s: float
    is_starting: bool
    """The daemon has just started, and a sensor that works may not have been received yet."""
    use: SensorUse
    """A sensor that is not used just now gives no draughts, trim, list or tank contents."""

    speed: Speed | None
    speed_fault: Cause | None
    """Why there is no steady speed, if a sender's fault is the cause."""
    is_stopped: bool

    draughts: GaugeReadings | None
    silent_ends: tuple[str, ...]
    """Of "aft" and "fore", those whose draught gauge is in use and not received."""
    draught_fault: Cause | None
    gauges_heard_ago_s: float
    """Since both ends were last received. Infinity if they never were, or are not in use."""

    pitch_trim_m: float | None
    """The trim by the inclinometer, before the squat correction."""
    pitch_is_received: bool
    pitch_heard_ago_s: float
    heel_deg: float | None

    tanks: dict[str, TankReading]
    tanks_are_settling: bool

    wind: Wind
    pitching_deg: float | None
    """The root mean square about the mean, as is `rolling_deg`."""
    rolling_deg: float | None
    echo: Echo
    turning: dict[str, float | None]
    """The size of each received quantity that shows a turn. None while it has not settled."""

    fuel_flow_kg_h: float | None
    shaft_power_kw: float | None

    @property
    def latest_levels_t(self) -> dict[str, float]:
        return {name: tank.latest_t for name, tank in self.tanks.items()}
