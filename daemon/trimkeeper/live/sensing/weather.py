"""Tells heavy weather from fair, by the true wind, by how the ship moves, and by the officer's entry."""

import math
from typing import NamedTuple

from msgspec import Struct, field

from trimkeeper.live.condition.reference_condition import ReferenceCondition
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.live.sensing.last_readings import Reception
from trimkeeper.records import Problems

# Heavy weather is over once the measure that began it has stayed below this share of its limit for this many windows.
_CALMER_SHARE = 0.85
_CALM_WINDOWS = 5
# A gale may carry its sensor away. The weather then stays heavy for this long, and is unknown after that.
_SILENT_S = 12 * 3600.0
# The officer is told of that loss after this long. A motion sensor needs half of it to settle after a gap.
_LOSS_ALERT_S = 60.0
# An entry of fair weather rests on a forecast, and is out of date after this long. Assumed: three days.
_FORECAST_S = 72 * 3600.0

_TRUE_WIND = "true wind"
_POSSIBLE_WIND = "possible true wind"
"""The worst true wind that a relative wind allows, while its angle or the ship's speed is missing."""
_WINDS = (_TRUE_WIND, _POSSIBLE_WIND)
_ENTERED = "entered by the officer"


class Spell(Struct):
    """Of heavy weather: for each measure that shows it, when it last did, on the reference condition's clock."""

    last_s: dict[str, float] = field(default_factory=dict)


class _Wind(NamedTuple):
    """The true wind. At most one of the two is given."""

    measured_kn: float | None = None
    possible_kn: float | None = None


def _true_wind(instruments: Instruments, now_s: float, top_speed_kn: float) -> _Wind:
    """Return the strongest true wind that any sensor shows: as sent, or from the relative wind and the ship's speed."""
    winds_kn = [channel.value for channel in instruments.fresh("true_wind_speed_kn", now_s)]
    relative_kn = max((channel.value for channel in instruments.fresh("wind_speed_kn", now_s)), default=None)
    if relative_kn is None:
        return _Wind(measured_kn=max(winds_kn, default=None))

    angle_deg = instruments.value("wind_angle_deg", now_s)
    own = instruments.best("speed_over_ground_kn", now_s) or instruments.best("speed_through_water_kn", now_s)
    if angle_deg is not None and own is not None:
        angle = math.radians(angle_deg)
        from_relative_kn = math.hypot(relative_kn * math.cos(angle) - own.value, relative_kn * math.sin(angle))
        return _Wind(measured_kn=max([from_relative_kn, *winds_kn]))

    own_kn = top_speed_kn if own is None else abs(own.value)
    if winds_kn:
        # Even from right ahead, the ship's speed explains only this much of the relative wind.
        return _Wind(measured_kn=max(relative_kn - own_kn, *winds_kn))
    # The worst case is a wind from right astern.
    return _Wind(possible_kn=relative_kn + own_kn)


class WeatherWatch:
    def __init__(
        self, reference: ReferenceCondition, instruments: Instruments, window_s: float, port_stay_s: float, spell: Spell
    ) -> None:
        self._port_stay_s = port_stay_s
        self._reference = reference
        self._instruments = instruments
        self._calm_s = _CALM_WINDOWS * window_s
        self._last_s = spell.last_s
        limits = reference.ship.spec.heavy_weather
        self._limits = {
            _TRUE_WIND: limits.wind_kn,
            _POSSIBLE_WIND: limits.wind_kn,
            "pitching": limits.pitch_deg,
            "rolling": limits.roll_deg,
        }
        self._wind_reception = Reception()
        self._started_s = reference.time_s
        self._lost: list[str] = []

    @property
    def heavy(self) -> str | None:
        """What makes the weather heavy, in words. None if nothing does."""
        causes = []
        for name, last_s in self._last_s.items():
            if self._reference.time_s - last_s <= _SILENT_S:
                unit = "kn" if name in _WINDS else "deg rms"
                causes.append(f"{name} over {self._limits[name]:g} {unit}")
        if self._reference.condition.heavy_weather:
            causes.append(_ENTERED)
        return " and ".join(causes) or None

    @property
    def is_known(self) -> bool:
        """The true wind is measured, or the officer has entered the weather. Calm motion alone proves nothing."""
        return self._wind_reception.is_received or self._reference.condition.heavy_weather is not None

    @property
    def heavy_limits_hold(self) -> bool:
        """True in heavy weather, and after it until its end is measured or entered."""
        return bool(self._last_s or self._reference.condition.heavy_weather)

    @property
    def fair_entry_has_expired(self) -> bool:
        """An entry of fair weather is for one passage and one forecast, and ends when a sensor shows it wrong."""
        reference = self._reference
        if reference.condition.heavy_weather is not False:
            return False
        entered_s = reference.record.stated_s.get("weather", -math.inf)
        is_old = reference.time_s - entered_s > _FORECAST_S
        clocks = reference.record.clocks
        may_have_been_in_port = max(clocks.stopped_s, clocks.unwatched_s) >= self._port_stay_s
        # An entry that is made in port is for the coming passage.
        passage_has_ended = may_have_been_in_port and entered_s < clocks.under_way_s
        is_contradicted = any(last_s >= entered_s for name, last_s in self._last_s.items() if name != _POSSIBLE_WIND)
        return is_old or passage_has_ended or is_contradicted

    def worst_wind_kn(self, now_s: float) -> float | None:
        """Return the true wind as measured, or else the most that it may be. None if nothing tells."""
        wind = self._wind(now_s)
        if wind.measured_kn is not None:
            return wind.measured_kn
        if self.heavy_limits_hold:
            return max(self._limits[_TRUE_WIND], wind.possible_kn or 0.0)
        return wind.possible_kn

    def _wind(self, now_s: float) -> _Wind:
        return _true_wind(self._instruments, now_s, float(self._reference.ship.power.speeds_kn[-1]))

    def review(self, now_s: float) -> None:
        size = self._reference.ship.spec.particulars
        clock_s = self._reference.time_s
        wind = self._wind(now_s)
        wind_is_measured = wind.measured_kn is not None
        self._wind_reception.update(now_s, has_signal=wind_is_measured)
        if wind_is_measured:
            self._last_s.pop(_POSSIBLE_WIND, None)
        measures = {
            _TRUE_WIND: wind.measured_kn,
            _POSSIBLE_WIND: wind.possible_kn,
            "pitching": self._swing_deg(now_s, "pitch_deg", ("draught_aft_m", "draught_fore_m"), size.lpp_m),
            "rolling": self._swing_deg(now_s, "heel_deg", ("draught_port_m", "draught_starboard_m"), size.breadth_m),
        }
        is_shown_otherwise = wind_is_measured or self._reference.condition.heavy_weather is False
        self._lost = []
        for name, value in measures.items():
            has_begun = name in self._last_s
            limit = self._limits[name] * (_CALMER_SHARE if has_begun else 1.0)
            if value is not None and value >= limit:
                self._last_s[name] = clock_s
                continue
            if not has_begun:
                continue
            since_s = clock_s - self._last_s[name]
            is_calm = value is not None and since_s > self._calm_s
            is_superseded = since_s > _SILENT_S and is_shown_otherwise and not self.fair_entry_has_expired
            if is_calm or is_superseded:
                del self._last_s[name]
            elif value is None and clock_s - max(self._last_s[name], self._started_s) > _LOSS_ALERT_S:
                self._lost.append(name)

    def problems(self) -> Problems:
        if not self._lost:
            return {}
        sensors = " and ".join(dict.fromkeys("wind" if name in _WINDS else name for name in self._lost))
        if self.heavy:
            outlook = f"The weather counts as heavy for up to {_SILENT_S / 3600:.0f} hours."
        else:
            outlook = "The weather is not known. Enter it on the Condition page."
        return {"weather_sensor_lost": ("warning", f"Input for {sensors} lost in heavy weather. {outlook}")}

    def _swing_deg(self, now_s: float, angle: str, ends: tuple[str, str], apart_m: float) -> float | None:
        """The root mean square of an angle, from the inclinometer or else from the gauges at its two ends."""
        channel, one, other = (self._instruments.best(quantity, now_s) for quantity in (angle, *ends))
        if channel and channel.settled:
            return channel.spread
        if one and other and one.settled and other.settled:
            return math.degrees((one.spread + other.spread) / apart_m)
        return None
