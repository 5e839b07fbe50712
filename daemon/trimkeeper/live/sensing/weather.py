"""Tells heavy weather from fair, by the true wind and by how the ship moves."""

import math

from msgspec import Struct, field

from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.ship.spec import ShipSpec

# It is over once the measure that began it has stayed below this share of its limit for this many windows.
_CALMER_SHARE, _CALM_WINDOWS = 0.85, 5
# A gale may carry its sensor away. Silence is taken for fair weather only after this long.
_SILENT_S = 12 * 3600.0


class Spell(Struct):
    """Of heavy weather: by the name of each measure that shows it, when it last did, on the baseline's clock."""

    last_s: dict[str, float] = field(default_factory=dict)


def true_wind_kn(instruments: Instruments, now_s: float) -> float | None:
    """As sent, or else from the relative wind and the ship's own speed."""
    if (sent_kn := instruments.value("true_wind_speed_kn", now_s)) is not None:
        return sent_kn
    relative_kn, angle_deg = instruments.value("wind_speed_kn", now_s), instruments.value("wind_angle_deg", now_s)
    own = instruments.best("speed_over_ground_kn", now_s) or instruments.best("speed_through_water_kn", now_s)
    if relative_kn is None or angle_deg is None or own is None:
        return None
    angle = math.radians(angle_deg)
    return math.hypot(relative_kn * math.cos(angle) - own.value, relative_kn * math.sin(angle))


class WeatherWatch:
    def __init__(self, spec: ShipSpec, instruments: Instruments, window_s: float, spell: Spell) -> None:
        self._spec, self._instruments, self._calm_s, self._spell = spec, instruments, _CALM_WINDOWS * window_s, spell
        limits = spec.heavy_weather
        self._limits = {"true wind": limits.wind_kn, "pitching": limits.pitch_deg, "rolling": limits.roll_deg}

    @property
    def heavy(self) -> str | None:
        """Its cause, in words."""
        causes = [
            f"{name} over {self._limits[name]:g} {'kn' if name == 'true wind' else 'deg rms'}"
            for name in self._spell.last_s
        ]
        return " and ".join(causes) or None

    def review(self, now_s: float, clock_s: float) -> None:
        size, last_s = self._spec.particulars, self._spell.last_s
        measures = {
            "true wind": true_wind_kn(self._instruments, now_s),
            "pitching": self._swing_deg(now_s, "pitch_deg", ("draught_aft_m", "draught_fore_m"), size.lpp_m),
            "rolling": self._swing_deg(now_s, "heel_deg", ("draught_port_m", "draught_starboard_m"), size.breadth_m),
        }
        for name, value in measures.items():
            if value is not None and value >= self._limits[name] * (_CALMER_SHARE if name in last_s else 1):
                last_s[name] = clock_s
            elif name in last_s and clock_s - last_s[name] > (_SILENT_S if value is None else self._calm_s):
                del last_s[name]

    def _swing_deg(self, now_s: float, angle: str, ends: tuple[str, str], apart_m: float) -> float | None:
        """The root mean square of an angle, from the inclinometer or else from the gauges at its two ends."""
        channel, one, other = (self._instruments.best(quantity, now_s) for quantity in (angle, *ends))
        if channel and channel.settled:
            return channel.spread
        if one and other and one.settled and other.settled:
            return math.degrees((one.spread + other.spread) / apart_m)
        return None
