"""Averages samples into blocks of ten minutes, and keeps the steady blocks in deep water.

The filter follows ISO 19030-2: Chauvenet's criterion removes outliers from each block, and a block
is left out if a standard deviation in it is too large. Each block also gets the power that wind and
waves add. An unknown value is NaN.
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
"""Samples as columns, each [sample].

The keys are those of SAMPLED, `time_s`, the number of the sample's `block`, and `over_ground`,
which is 1 where the speed comes from GNSS and else 0.
"""

BLOCK_S = 600
SAMPLED = (
    "interval_s",
    "speed_kn",
    "speed_over_ground_kn",
    "trim_m",
    "displacement_t",
    "draught_aft_m",
    "draught_fore_m",
    "brake_power_kw",
    "shaft_power_kw",
    "fuel_flow_kg_h",
    "shaft_rpm",
    "engine_rpm",
    "rudder_deg",
    "heading_deg",
    "depth_m",
    "wind_speed_kn",
    "wind_angle_deg",
    "true_wind_speed_kn",
    "wave_height_m",
)
"""The columns of the log that blocks are made from."""

_MAX_STANDARD_DEVIATIONS = {
    "shaft_rpm": 3.0,
    "speed_kn": 0.5,
    "speed_over_ground_kn": 0.5,
    "rudder_deg": 1.0,
}
_CHECKED_FOR_OUTLIERS = (
    *_MAX_STANDARD_DEVIATIONS,
    "shaft_power_kw",
    "fuel_flow_kg_h",
    "wind_speed_kn",
)
# Among fewer samples than this, Chauvenet's criterion would find an outlier in most blocks.
_MIN_CHAUVENET_COUNT = 15
# A constant column must not get outliers from rounding errors.
_ROUNDING = 1e-9
_MAX_RUDDER_DEG = 5.0
_MAX_MCR_SHARE = 1.15
# In waves above this share of the ship's length, a block would say more about the weather
# correction than about the ship.
_MAX_WAVE_SHARE = 0.05
# The engine's fuel curve is inverted on this many points, from zero to this share of the MCR.
_FUEL_CURVE_POINTS = 151
_FUEL_CURVE_MCR_SHARE = 1.5


class Blocks(NamedTuple):
    """The means of any number of blocks. Each field is [block], and powers are at the engine."""

    time_s: Floats
    """The middle of the block."""
    seconds: Floats
    """The time that its samples cover."""
    speed_kn: Floats
    ground_kn: Floats
    over_ground: Floats
    """The share of the samples whose `speed_kn` comes from GNSS."""
    displacement_t: Floats
    trim_m: Floats
    table_kw: Floats
    """The power by the power table."""
    shaft_kw: Floats
    """The power by the shaft power meter."""
    flow_kw: Floats
    """The power by the fuel flow meter."""
    wind_kw: Floats
    waves_kw: Floats
    wind_kn: Floats
    """The true wind speed."""
    given_waves_m: Floats
    """The wave height from a sensor or a log's column. It is never estimated from the wind."""
    rpm: Floats
    north: Floats
    """The mean cosine of the heading."""
    east: Floats
    """The mean sine of the heading."""

    @classmethod
    def none(cls) -> "Blocks":
        """Return zero blocks."""
        return cls(*np.zeros((len(cls._fields), 0)))

    @classmethod
    def joined(cls, *parts: "Blocks") -> "Blocks":
        """Return the blocks of all parts, one part after the other."""
        return cls(*np.hstack([np.array(part) for part in parts]))

    @property
    def size(self) -> int:
        """The number of blocks."""
        return len(self.time_s)

    def only(self, selection: Ints | Bools | slice) -> "Blocks":
        """Return the blocks that indices, a mask or a slice select."""
        return Blocks(*(values[selection] for values in self))

    def means(self, starts: Ints, stops: Ints) -> "Blocks":
        """Return the mean of each range of blocks, ignoring NaN. Its `seconds` are the total.

        `starts` and `stops` are [range], as in slices. The ranges may overlap.
        """
        # Times from the first block are small, and so lose no precision in the cumulative sums.
        origin_s = self.time_s[0]
        table = np.array(self._replace(time_s=self.time_s - origin_s))
        sums = _range_sums(np.nan_to_num(table), starts, stops)
        counts = _range_sums(~np.isnan(table), starts, stops)
        means = Blocks(*(sums / np.where(counts > 0, counts, np.nan)))
        total_s = means.seconds * (stops - starts)
        return means._replace(time_s=means.time_s + origin_s, seconds=total_s)

    def mean(self) -> "Blocks":
        """Return the mean of all blocks, as one block."""
        return self.means(np.array([0]), np.array([self.size]))


def _range_sums(table: Floats | Bools, starts: Ints, stops: Ints) -> Floats:
    """Return the sums [field, range] of `table` [field, block], as differences of prefix sums."""
    prefix_sums = np.pad(table.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.asarray(prefix_sums[:, stops] - prefix_sums[:, starts])


def starts_of(*keys: Floats | Bools) -> Ints:
    """Return the index of the first row, and of each row in which any of the keys [row] changes."""
    has_changed = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return np.flatnonzero(np.append(True, has_changed))


@cache
def _chauvenet_limit(count: float) -> float:
    """Return the distance from the mean, in standard deviations, beyond which lies an outlier.

    By Chauvenet's criterion, less than half a sample is expected beyond it:
    count * P(|Z| > limit) = 0.5. Each of the two tails thus has the probability 0.25 / count.
    """
    return NormalDist().inv_cdf(1 - 0.25 / max(count, _MIN_CHAUVENET_COUNT))


def _first_known(preferred: Floats, fallback: Floats) -> Floats:
    """Return `preferred`, with the elements of `fallback` where it is NaN."""
    return np.where(np.isnan(preferred), fallback, preferred)


class _BlockStatistics:
    """Reduces any column [sample] to one value for each block [block].

    A sample that is an outlier in one column is left out of the means of all columns.
    """

    def __init__(self, rows: Columns) -> None:
        sample_count = len(rows["time_s"])
        self._starts = starts_of(rows["block"])
        self._sizes = np.diff(self._starts, append=sample_count)
        # The search for outliers uses the means of all samples.
        self._is_outlier = np.zeros(sample_count, bool)
        outliers = [self._outliers_in(rows[name]) for name in _CHECKED_FOR_OUTLIERS]
        self._is_outlier = np.logical_or.reduce(outliers)

    def total(self, values: Floats) -> Floats:
        """Return the sum of each block, with its outliers."""
        return np.asarray(np.add.reduceat(values, self._starts))

    def mean(self, values: Floats) -> Floats:
        """Return the mean of each block, without its outliers and its NaN."""
        is_used = ~(self._is_outlier | np.isnan(values))
        counts = self.total(is_used.astype(float))
        sums = self.total(np.where(is_used, values, 0))
        return sums / np.where(counts > 0, counts, np.nan)

    def standard_deviation(self, values: Floats) -> Floats:
        return np.sqrt(self.mean(self._deviations(values) ** 2))

    def _deviations(self, values: Floats) -> Floats:
        return values - self.mean(values).repeat(self._sizes)

    def _outliers_in(self, values: Floats) -> Bools:
        counts = self.total((~np.isnan(values)).astype(float))
        limits = [_chauvenet_limit(count) for count in counts.tolist()]
        max_deviations = self.standard_deviation(values) * limits + _ROUNDING
        return np.asarray(np.abs(self._deviations(values)) > max_deviations.repeat(self._sizes))


def weather_of(rows: Columns, mean: Callable[[Floats], Floats], ground_kn: Floats) -> Weather:
    """Return the mean weather of each block. `mean` reduces [sample] to [block], as `ground_kn` is.

    The true wind is the relative wind minus the ship's own motion. A true wind speed that a sensor
    sends is preferred.
    """
    angle_rad = np.radians(rows["wind_angle_deg"])
    ahead_kn = mean(rows["wind_speed_kn"] * np.cos(angle_rad)) - ground_kn
    abeam_kn = mean(rows["wind_speed_kn"] * np.sin(angle_rad))
    wind_kn = _first_known(mean(rows["true_wind_speed_kn"]), np.hypot(ahead_kn, abeam_kn))
    return Weather(wind_kn, np.arctan2(abeam_kn, ahead_kn), mean(rows["wave_height_m"]))


def steady_blocks(rows: Columns, ship: Ship) -> tuple[Blocks, Counter[str]]:
    """Return the steady blocks, and the number of blocks that each cause has left out.

    A block counts only for its first cause. A quantity that is not logged leaves nothing out.
    """
    is_metered = (rows["shaft_power_kw"] > 0) | (rows["fuel_flow_kg_h"] > 0)
    is_in_table = np.isfinite(rows["brake_power_kw"] + rows["trim_m"] + rows["displacement_t"])
    usable = is_metered & is_in_table
    if not usable.any():
        return Blocks.none(), Counter()
    rows = {name: values[usable] for name, values in rows.items()}
    # Some systems log the rudder from 0 to 360 degrees.
    rows["rudder_deg"] = (rows["rudder_deg"] + 180) % 360 - 180
    statistics = _BlockStatistics(rows)
    blocks = _all_blocks(rows, statistics, ship)

    left_out = Counter[str]()
    kept = np.ones(blocks.size, bool)
    for cause, has_fault in _faults(rows, statistics, blocks, ship).items():
        count = int((kept & has_fault).sum())
        if count:
            left_out[cause] = count
        kept &= ~has_fault
    return blocks.only(kept), left_out


def _all_blocks(rows: Columns, statistics: _BlockStatistics, ship: Ship) -> Blocks:
    """Return the means of every block, whether it is steady or not."""
    mean = statistics.mean
    engine = ship.spec.engine
    curve_kw = np.linspace(0, _FUEL_CURVE_MCR_SHARE * engine.mcr_kw, _FUEL_CURVE_POINTS)
    flow_kw = np.interp(rows["fuel_flow_kg_h"], ship.fuel_kg_h(curve_kw), curve_kw)
    shaft_kw = rows["shaft_power_kw"] / engine.gear_efficiency
    heading_rad = np.radians(rows["heading_deg"])

    speed_kn = mean(rows["speed_kn"])
    ground_kn = _first_known(mean(rows["speed_over_ground_kn"]), speed_kn)
    displacement_t = mean(rows["displacement_t"])
    weather = weather_of(rows, mean, ground_kn)
    added = added_power(ship, speed_kn, ground_kn, displacement_t, weather)
    return Blocks(
        time_s=mean(rows["time_s"] - rows["interval_s"] / 2),
        seconds=statistics.total(rows["interval_s"]),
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
        rpm=np.abs(_first_known(mean(rows["shaft_rpm"]), mean(rows["engine_rpm"]))),
        north=mean(np.cos(heading_rad)),
        east=mean(np.sin(heading_rad)),
    )


def _faults(
    rows: Columns, statistics: _BlockStatistics, blocks: Blocks, ship: Ship
) -> dict[str, Bools]:
    """Return, for each cause to leave a block out, whether it applies, as [block]."""
    mean = statistics.mean
    is_half_full = blocks.seconds >= BLOCK_S / 2
    metered_kw = _first_known(blocks.shaft_kw, blocks.flow_kw)
    varies_too_much = [
        statistics.standard_deviation(rows[name]) > limit
        for name, limit in _MAX_STANDARD_DEVIATIONS.items()
    ]
    draught_m = mean(rows["draught_aft_m"] + rows["draught_fore_m"]) / 2
    too_windy = blocks.wind_kn > ship.spec.heavy_weather.wind_kn
    too_rough = blocks.given_waves_m > _MAX_WAVE_SHARE * ship.spec.particulars.lpp_m
    return {
        "too few samples": ~is_half_full | np.isnan(blocks.speed_kn),
        "more power than the engine has": metered_kw > _MAX_MCR_SHARE * ship.spec.engine.mcr_kw,
        "unsteady running": np.any(varies_too_much, axis=0),
        "rudder": np.abs(mean(rows["rudder_deg"])) > _MAX_RUDDER_DEG,
        "shallow water": mean(rows["depth_m"]) < ship.deep_water_m(draught_m, blocks.speed_kn),
        "heavy weather": too_windy | too_rough,
    }
