"""How much of the present power is wind and sea, by the last minute's samples."""

import numpy as np

from trimkeeper.advice.documents import WeatherPower, known
from trimkeeper.advice.trial.blocks import Columns, weather_of
from trimkeeper.live.trials.steadiness import columns_of
from trimkeeper.records import Sample
from trimkeeper.ship.model import Ship
from trimkeeper.ship.weather.added_power import added_power

_EVERY_S = 60.0


class WeatherShare:
    """Keeps the result in `now`. It is None without trim advice, or without the relative wind."""

    def __init__(self) -> None:
        self._samples: list[tuple[float, Sample]] = []
        self.now: WeatherPower | None = None

    def add(self, ship: Ship, time_s: float, sample: Sample) -> None:
        """Take a sample, and calculate the result again once in each minute."""
        # Without the wind's direction, only a mean over all directions could be given.
        has_wind = sample.wind_speed_kn is not None and sample.wind_angle_deg is not None
        if sample.brake_power_kw is None or not has_wind:
            self._samples = []
            self.now = None
            return
        self._samples.append((time_s, sample))
        first_s, _ = self._samples[0]
        if self.now and time_s - first_s < _EVERY_S:
            return
        self.now = _weather_power(ship, columns_of(self._samples), sample, sample.brake_power_kw)
        self._samples = []


def _weather_power(ship: Ship, columns: Columns, last: Sample, calm_kw: float) -> WeatherPower:
    """Return the added power for the mean weather in `columns`, at the `last` sample's speed."""
    # The weather model takes arrays. Each of these has the shape (1,).
    speed_kn = np.array([last.speed_kn], float)
    ground_kn = np.array([last.speed_over_ground_kn or last.speed_kn], float)
    displacement_t = np.array([last.displacement_t], float)
    weather = weather_of(columns, lambda values: values.mean(keepdims=True), ground_kn)
    added = added_power(ship, speed_kn, ground_kn, displacement_t, weather)
    wind_kw, waves_kw, height_m = (each.item() for each in added)

    measured_kw = (last.shaft_power_kw or 0.0) / ship.spec.engine.gear_efficiency
    calculated_kw = max(calm_kw + wind_kw + waves_kw, 1.0)
    power_kw = measured_kw if measured_kw > 0 else calculated_kw
    return WeatherPower(
        wind_kw=round(wind_kw, 1),
        waves_kw=round(waves_kw, 1),
        wind_percent=round(100 * wind_kw / power_kw, 1),
        waves_percent=round(100 * waves_kw / power_kw, 1),
        wave_height_m=known(height_m, 1),
        waves_from_wind=bool(np.isnan(weather.wave_height_m.item())),
    )
