"""What the true ship needs to drive her: her own curve over trim, weather, current, fouling, and
erring meters.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

KN = 1852 / 3600
STEP_S = 60


@cache
def published_curves():
    """Thirty, each as its trims and the change of power against even keel in percent."""
    curves = {}
    with (Path(__file__).parents[1] / "data/trim-curves.csv").open() as file:
        for row in csv.DictReader(file):
            points = curves.setdefault((row["ship"], row["condition"], row["speed_kn"]), [])
            points.append((float(row["trim_m"]), float(row["change_percent"])))
    return [tuple(zip(*points, strict=True)) for points in curves.values()]


def published(number):
    """Straight between its points, and level beyond them."""
    trims, percents = published_curves()[number % 30]
    return lambda trim, *_: np.interp(trim, trims, percents)


def even_keel_best(bend):
    return lambda trim, *_: bend * np.square(trim)


@dataclass(frozen=True)
class Waters:
    """The feeder's. Each figure is a standard deviation, or a mean where it says so."""

    mean_wind_kn: float = 9.0
    swell_m: float = 0.6
    current_kn: float = 0.3
    power_error: float = 0.015
    log_error: float = 0.01
    error_hours: float = 6.0
    """In this time a meter's error forgets itself to 1/e."""
    fouling_a_year: float = 0.15
    log_per_m: float = 0.0
    """The share that the log reads more for each metre by the stern."""


class Sea:
    """`curve(trim, speed, tonnes)` is the true effect of trim in percent.

    Times are seconds, one or many.
    """

    def __init__(self, seed, curve, days, waters=None):
        self.curve, self.waters = curve, (waters := waters or Waters())
        self.chance = chance = np.random.default_rng([seed, 14])
        count = int(days * 86400 / STEP_S)

        def lagging(values, hours):
            keep = np.exp(-STEP_S / 3600 / hours)
            return lfilter([1 - keep], [1, -keep], values, zi=[keep * values[0]])[0]

        def wander(size, hours):
            keep = np.exp(-STEP_S / 3600 / hours)
            steps = chance.normal(size=count)
            return lfilter(
                [size * np.sqrt(1 - keep**2)], [1, -keep], steps, zi=[size * chance.normal()]
            )[0]

        wind_kn = np.abs(waters.mean_wind_kn + lagging(wander(0.45 * waters.mean_wind_kn, 12), 0.5))
        tide = np.sin(2 * np.pi * (np.arange(count) * STEP_S / 44700 + chance.random()))
        self._series = {
            "wind_kn": wind_kn,
            "wind_angle": chance.uniform(0, 6.3) + lagging(wander(1, 24), 0.5),
            # It takes hours to build, and no instrument aboard sees the swell.
            "sea_m": lagging(0.016 * (wind_kn * KN) ** 2, 3),
            "swell_m": np.abs(waters.swell_m + lagging(wander(waters.swell_m, 24), 2)),
            "current_kn": waters.current_kn * tide + lagging(wander(waters.current_kn, 12), 1),
            "power_error": wander(waters.power_error, waters.error_hours),
            "log_error": wander(waters.log_error, waters.error_hours),
        }
        self.level = chance.uniform(1.0, 1.15)

    def at(self, name, time_s):
        return self._series[name][np.asarray(time_s, int) // STEP_S]

    def calm_kw(self, speed_kn, tonnes):
        return self.level * 1000 * (speed_kn / 11) ** 3.3 * (tonnes / 2640) ** 0.6

    def readings(self, time_s, setting_kn, tonnes, trim, current_kn=0.0, cleaned_s=0.0):
        """At the engine setting that gives `setting_kn` in calm water: her true speed, and what the
        meters say.
        """
        waters, wind_kn, angle = (
            self.waters,
            self.at("wind_kn", time_s),
            self.at("wind_angle", time_s),
        )
        current_kn = current_kn + self.at("current_kn", time_s)
        fouled = 1 + waters.fouling_a_year * (time_s - cleaned_s) / 3.156e7
        waves_kn = (
            11 * self.at("sea_m", time_s) ** 2 * (0.55 + 0.45 * np.cos(angle))
            + 3 * self.at("swell_m", time_s) ** 2
        )
        speed_kn = setting_kn
        for _ in range(8):
            ground_kn = speed_kn + current_kn
            ahead_kn, abeam_kn = ground_kn + wind_kn * np.cos(angle), wind_kn * np.sin(angle)
            wind_force_kn = 0.12 * KN**2 * (ahead_kn * np.hypot(ahead_kn, abeam_kn) - speed_kn**2)
            needed_kw = (
                self.calm_kw(speed_kn, tonnes)
                * fouled
                * (1 + self.curve(trim, setting_kn, tonnes) / 100)
            )
            needed_kw += (wind_force_kn + waves_kn) * speed_kn * KN / 0.55
            # At one rate of turning, a propeller that is held back takes more power.
            given_kw = self.calm_kw(setting_kn, tonnes) * (1.9 - 0.9 * speed_kn / setting_kn)
            speed_kn = speed_kn * (given_kw / needed_kw) ** 0.25
        return speed_kn, {
            "speed_through_water_kn": speed_kn
            * (1 + self.at("log_error", time_s) + waters.log_per_m * trim),
            "speed_over_ground_kn": ground_kn,
            "shaft_power_kw": 0.98 * given_kw * (1 + self.at("power_error", time_s)),
            "shaft_rpm": 18 * setting_kn + 0 * speed_kn,
            "wind_speed_kn": np.hypot(ahead_kn, abeam_kn),
            "wind_angle_deg": np.degrees(np.arctan2(abeam_kn, ahead_kn)) % 360,
        }
