"""Samples as steady blocks of ten minutes in deep water, filtered after ISO 19030-2, with their
weather as power.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.model import Ship
from trimkeeper.ship.weather.added_power import Weather, added_power

Columns = dict[str, Floats]
"""Of samples: `time_s`, the number of its `block`, `over_ground` as 0 or 1, and the log's columns
of SAMPLED.
"""

BLOCK_S = 600
SAMPLED = (
    *(
        "interval_s",
        "speed_kn",
        "speed_over_ground_kn",
        "trim_m",
        "displacement_t",
        "draught_aft_m",
        "draught_fore_m",
    ),
    *(
        "brake_power_kw",
        "shaft_power_kw",
        "fuel_flow_kg_h",
        "shaft_rpm",
        "engine_rpm",
        "rudder_deg",
        "heading_deg",
    ),
    *("depth_m", "wind_speed_kn", "wind_angle_deg", "true_wind_speed_kn", "wave_height_m"),
)
_MOST_SPREAD = {"shaft_rpm": 3.0, "speed_kn": 0.5, "speed_over_ground_kn": 0.5, "rudder_deg": 1.0}
_CHAUVENET = (*_MOST_SPREAD, "shaft_power_kw", "fuel_flow_kg_h", "wind_speed_kn")
_MOST_RUDDER_DEG = 5.0
_MOST_MCR_SHARE = 1.15
# In waves above this share of her length, a block would say more about the correction than about
# the ship.
_MOST_WAVE_SHARE = 0.05


class Blocks(NamedTuple):
    """Means, each at its middle in time.

    Powers are at the engine; `north` and `east` make the mean heading.
    """

    time_s: Floats
    seconds: Floats
    speed_kn: Floats
    ground_kn: Floats
    over_ground: Floats
    displacement_t: Floats
    trim_m: Floats
    table_kw: Floats
    shaft_kw: Floats
    flow_kw: Floats
    wind_kw: Floats
    waves_kw: Floats
    wind_kn: Floats
    given_waves_m: Floats
    rpm: Floats
    north: Floats
    east: Floats

    @classmethod
    def none(cls) -> "Blocks":
        return cls(*np.zeros((len(cls._fields), 0)))

    @classmethod
    def joined(cls, *parts: "Blocks") -> "Blocks":
        return cls(*np.hstack([np.array(part) for part in parts]))

    @property
    def size(self) -> int:
        return len(self.time_s)

    def only(self, which: Ints | Bools | slice) -> "Blocks":
        return Blocks(*(values[which] for values in self))

    def means(self, firsts: Ints, ends: Ints) -> "Blocks":
        """One for each run of blocks, from its first up to its end. Runs may overlap."""
        table = np.array(self._replace(time_s=self.time_s - self.time_s[0]))
        sums, counts = (
            np.pad(each.cumsum(axis=1), ((0, 0), (1, 0)))
            for each in (np.nan_to_num(table), table == table)
        )
        sums, counts = sums[:, ends] - sums[:, firsts], counts[:, ends] - counts[:, firsts]
        means = Blocks(*(sums / np.where(counts, counts, np.nan)))
        return means._replace(
            time_s=means.time_s + self.time_s[0], seconds=means.seconds * (ends - firsts)
        )

    def mean(self) -> "Blocks":
        return self.means(np.array([0]), np.array([self.size]))


def starts_of(*keys: Floats | Bools) -> Ints:
    """Where a run of rows with equal keys begins."""
    return np.flatnonzero(np.append(True, np.any([key[1:] != key[:-1] for key in keys], axis=0)))


def _means(values: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """The mean of each run without its NaN, and the count behind it."""
    known = ~np.isnan(values)
    counts = np.add.reduceat(known * 1.0, starts)
    return np.add.reduceat(np.where(known, values, 0), starts) / np.where(
        counts, counts, np.nan
    ), counts


@cache
def _chauvenet_limit(count: float) -> float:
    """In standard deviations: further out, fewer than half a reading is to be expected."""
    # Among a handful of readings the rule would find an outlier in most blocks.
    return NormalDist().inv_cdf(1 - 0.25 / max(count, 15))


def _either(first: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(first), otherwise, first)


class _Grouped:
    """Samples in their blocks, without the outliers."""

    def __init__(self, rows: Columns) -> None:
        self._starts = starts_of(rows["block"])
        self._sizes = np.diff(self._starts, append=len(rows["time_s"]))
        self._outlier = np.zeros(len(rows["time_s"]), bool)
        outlier = self._outlier.copy()
        for name in _CHAUVENET:
            limits = [
                _chauvenet_limit(count) for count in _means(rows[name], self._starts)[1].tolist()
            ]
            outlier |= np.abs(self._apart(rows[name])) > (
                self.spread(rows[name]) * limits + 1e-9
            ).repeat(self._sizes)
        self._outlier = outlier

    def mean(self, values: Floats) -> Floats:
        return _means(np.where(self._outlier, np.nan, values), self._starts)[0]

    def spread(self, values: Floats) -> Floats:
        return np.sqrt(self.mean(self._apart(values) ** 2))

    def total(self, values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, self._starts))

    def _apart(self, values: Floats) -> Floats:
        return values - self.mean(values).repeat(self._sizes)


def weather_of(rows: Columns, mean: Callable[[Floats], Floats], ground_kn: Floats) -> Weather:
    """The true wind of the samples' means, from the relative wind where none is sent."""
    angle = np.radians(rows["wind_angle_deg"])
    ahead_kn = mean(rows["wind_speed_kn"] * np.cos(angle)) - ground_kn
    abeam_kn = mean(rows["wind_speed_kn"] * np.sin(angle))
    wind_kn = _either(mean(rows["true_wind_speed_kn"]), np.hypot(ahead_kn, abeam_kn))
    return Weather(wind_kn, np.arctan2(abeam_kn, ahead_kn), mean(rows["wave_height_m"]))


def steady_blocks(rows: Columns, ship: Ship) -> tuple[Blocks, Counter[str]]:
    """And how many blocks were left out, by cause. A channel that is not logged bars nothing."""
    measured = (rows["shaft_power_kw"] > 0) | (rows["fuel_flow_kg_h"] > 0)
    usable = measured & np.isfinite(
        rows["brake_power_kw"] + rows["trim_m"] + rows["displacement_t"]
    )
    if not usable.any():
        return Blocks.none(), Counter()
    rows = {name: values[usable] for name, values in rows.items()}
    # Some systems log the rudder from 0 to 360 degrees.
    rows["rudder_deg"] = (rows["rudder_deg"] + 180) % 360 - 180
    grouped, engine, heading = _Grouped(rows), ship.spec.engine, np.radians(rows["heading_deg"])
    mean, powers_kw = grouped.mean, np.linspace(0, 1.5 * engine.mcr_kw, 151)
    flow_kw = np.interp(rows["fuel_flow_kg_h"], ship.fuel_kg_h(powers_kw), powers_kw)
    shaft_kw = rows["shaft_power_kw"] / engine.gear_efficiency
    speed_kn, displacement_t = mean(rows["speed_kn"]), mean(rows["displacement_t"])
    ground_kn = _either(mean(rows["speed_over_ground_kn"]), speed_kn)
    weather = weather_of(rows, mean, ground_kn)
    added = added_power(ship, speed_kn, ground_kn, displacement_t, weather)
    blocks = Blocks(
        time_s=mean(rows["time_s"] - rows["interval_s"] / 2),
        seconds=grouped.total(rows["interval_s"]),
        speed_kn=speed_kn,
        ground_kn=ground_kn,
        over_ground=mean(rows["over_ground"]),
        displacement_t=displacement_t,
        trim_m=mean(rows["trim_m"]),
        table_kw=mean(rows["brake_power_kw"]),
        shaft_kw=mean(np.where(shaft_kw > 0, shaft_kw, np.nan)),
        flow_kw=mean(np.where(flow_kw > 0, flow_kw, np.nan)),
        wind_kw=added.wind_kw,
        waves_kw=added.waves_kw,
        wind_kn=weather.wind_kn,
        given_waves_m=weather.wave_height_m,
        rpm=np.abs(_either(mean(rows["shaft_rpm"]), mean(rows["engine_rpm"]))),
        north=mean(np.cos(heading)),
        east=mean(np.sin(heading)),
    )
    deep_m = ship.deep_water_m(mean(rows["draught_aft_m"] + rows["draught_fore_m"]) / 2, speed_kn)
    severe = weather.wave_height_m > _MOST_WAVE_SHARE * ship.spec.particulars.lpp_m
    faults = {
        "too few samples": ~(blocks.seconds >= BLOCK_S / 2) | np.isnan(speed_kn),
        "more power than the engine has": _either(blocks.shaft_kw, blocks.flow_kw)
        > _MOST_MCR_SHARE * engine.mcr_kw,
        "unsteady running": np.any(
            [grouped.spread(rows[name]) > most for name, most in _MOST_SPREAD.items()], axis=0
        ),
        "rudder": np.abs(mean(rows["rudder_deg"])) > _MOST_RUDDER_DEG,
        "shallow water": mean(rows["depth_m"]) < deep_m,
        "heavy weather": (weather.wind_kn > ship.spec.heavy_weather.wind_kn) | severe,
    }
    left_out, kept = Counter[str](), np.ones(blocks.size, bool)
    for cause, found in faults.items():
        left_out[cause] = int((kept & found).sum())
        kept &= ~found
    return blocks.only(kept), +left_out
