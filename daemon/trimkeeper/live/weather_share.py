"""How much of the present power is wind and sea, by the last minute's samples."""

import numpy as np

from trimkeeper.advice.documents import WeatherPower, known
from trimkeeper.advice.trial.blocks import weather_of
from trimkeeper.live.trials.steadiness import columns_of
from trimkeeper.records import Sample
from trimkeeper.ship.model import Ship
from trimkeeper.ship.weather.added_power import added_power

_EVERY_S = 60.0


class WeatherShare:
    def __init__(self) -> None:
        self._samples: list[tuple[float, Sample]] = []
        self.now: WeatherPower | None = None

    def add(self, ship: Ship, time_s: float, sample: Sample) -> None:
        # The mean over all sides would be no figure for this moment, so it takes a direction.
        if (
            sample.brake_power_kw is None
            or sample.wind_speed_kn is None
            or sample.wind_angle_deg is None
        ):
            self._samples, self.now = [], None
            return
        self._samples.append((time_s, sample))
        if self.now and time_s - self._samples[0][0] < _EVERY_S:
            return
        rows, self._samples = columns_of(self._samples), []
        speed_kn, ground_kn, displacement_t = np.array(
            [
                [sample.speed_kn],
                [sample.speed_over_ground_kn or sample.speed_kn],
                [sample.displacement_t],
            ],
            float,
        )
        weather = weather_of(rows, lambda values: values.mean(keepdims=True), ground_kn)
        wind_kw, waves_kw, height_m = (
            each.item() for each in added_power(ship, speed_kn, ground_kn, displacement_t, weather)
        )
        shaft_kw = (sample.shaft_power_kw or 0.0) / ship.spec.engine.gear_efficiency
        power_kw = (
            shaft_kw if shaft_kw > 0 else max(sample.brake_power_kw + wind_kw + waves_kw, 1.0)
        )
        self.now = WeatherPower(
            wind_kw=round(wind_kw, 1),
            waves_kw=round(waves_kw, 1),
            wind_percent=round(100 * wind_kw / power_kw, 1),
            waves_percent=round(100 * waves_kw / power_kw, 1),
            wave_height_m=known(height_m, 1),
            waves_from_wind=bool(np.isnan(weather.wave_height_m.item())),
        )
