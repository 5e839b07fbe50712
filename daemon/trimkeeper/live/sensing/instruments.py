"""All channels of all sources, and which of them is believed."""

import math
from collections.abc import Iterable

import numpy as np

from trimkeeper.files.config import Smoothing
from trimkeeper.live.sensing.channel import Channel
from trimkeeper.records import Problems, SourceState, Value
from trimkeeper.ship.model import Ship
from trimkeeper_drivers import Reading

DRAUGHTS = ("draught_aft_m", "draught_fore_m", "draught_mid_m", "draught_port_m", "draught_starboard_m")

# The least change that can be a spike.
_JUMPS = {
    "speed_through_water_kn": 1.5,
    "speed_over_ground_kn": 1.5,
    "pitch_deg": 1.0,
    "heel_deg": 3.0,
    **dict.fromkeys(DRAUGHTS, 0.3),
}
_TANK_JUMP_SHARE = 0.05
# A turn or a shoal must show at once; the mean of angles that wrap round is meaningless.
_QUICK_WINDOW_S = 20.0
_QUICK = (
    "rate_of_turn_deg_min",
    "rudder_deg",
    "depth_m",
    "depth_below_keel_m",
    "depth_below_transducer_m",
    "wind_speed_kn",
    "true_wind_speed_kn",
)
_UNSMOOTHED = ("latitude_deg", "longitude_deg", "heading_deg", "wind_angle_deg")
# How far two sources of one quantity may differ.
_AGREEMENT = {"speed_through_water_kn": 1.0, **dict.fromkeys(DRAUGHTS, 0.15)}


class Instruments:
    """`sources` are in order of preference. Tank levels become tonnes, under the name `tank_t:<tank>`."""

    def __init__(self, ship: Ship, smoothing: Smoothing, sources: list[str]) -> None:
        self._ship, self._smoothing, self._sources = ship, smoothing, sources
        self._capacity_t = dict(zip(ship.tanks.names, ship.tanks.capacity_t.tolist(), strict=True))
        self._tank_quantity = {name: f"tank_t:{name}" for name in ship.tanks.names}
        self.by_source: dict[str, dict[str, Channel]] = {source: {} for source in sources}
        self.channels: dict[str, dict[str, Channel]] = {}
        """By quantity, then by source in order of preference."""
        self.gauged_tanks: list[str] = []
        self._disagreeing: set[str] = set()

    def add(self, source: str, now_s: float, readings: Iterable[Reading]) -> None:
        channels = self.by_source[source]
        for quantity, value in readings:
            if ":" in quantity:
                quantity, value = self._tonnes(quantity, value)
                if math.isnan(value):
                    continue
            if quantity != "utc_s":
                (channels.get(quantity) or self._open(source, quantity)).add(now_s, value)

    def _tonnes(self, quantity: str, value: float) -> tuple[str, float]:
        kind, _, tank = quantity.partition(":")
        capacity_t = self._capacity_t[tank]
        if kind == "tank_percent":
            value *= capacity_t / 100
        elif kind == "tank_m3":
            value *= self._ship.tanks.density_of_t_m3(tank, self._ship.spec.tables.water_density_t_m3)
        elif kind == "tank_sounding_m":
            value = float(np.interp(value, *self._ship.tanks.soundings[tank]))
        if not 0 <= value <= capacity_t:
            value = 0.0 if value < 0 else capacity_t if value <= 1.05 * capacity_t else math.nan
        return self._tank_quantity[tank], value

    def _open(self, source: str, quantity: str) -> Channel:
        window_s, jump = self._smoothing.window_s, _JUMPS.get(quantity, math.inf)
        if quantity in _UNSMOOTHED:
            window_s = 0.0
        elif quantity in _QUICK:
            window_s = min(window_s, _QUICK_WINDOW_S)
        elif tank := quantity.partition(":")[2]:
            jump = _TANK_JUMP_SHARE * self._capacity_t[tank]
            self.gauged_tanks += [tank] * (tank not in self.gauged_tanks)
        channel = self.by_source[source][quantity] = Channel(window_s, self._smoothing.stale_s, jump)
        self.channels[quantity] = {
            name: self.by_source[name][quantity] for name in self._sources if quantity in self.by_source[name]
        }
        return channel

    def best(self, quantity: str, now_s: float) -> Channel | None:
        """The preferred channel that is fresh and settled, or else one that is fresh."""
        settling = None
        if quantity not in self.channels:
            return None
        for channel in self.channels[quantity].values():
            if channel.fresh(now_s):
                if channel.settled:
                    return channel
                settling = settling or channel
        return settling

    def value(self, quantity: str, now_s: float) -> float | None:
        channel = self.best(quantity, now_s)
        return channel.value if channel else None

    def sources(self, now_s: float) -> tuple[SourceState, ...]:
        found = []
        for name, channels in self.by_source.items():
            values = tuple(
                Value(
                    quantity=quantity,
                    value=round(channel.value, 5) if channel.fresh(now_s) else None,
                    age_s=round(max(now_s - channel.heard_s, 0), 1),
                    state="stale" if not channel.fresh(now_s) else "good" if channel.settled else "settling",
                )
                for quantity, channel in channels.items()
            )
            found.append(
                SourceState(name=name, age_s=min((value.age_s for value in values), default=None), readings=values)
            )
        return tuple(found)

    def disagreements(self, now_s: float) -> Problems:
        problems: Problems = {}
        for quantity, tolerance in _AGREEMENT.items():
            if len(channels := self.channels.get(quantity, {})) < 2:
                continue
            sound = [(name, c.value) for name, c in channels.items() if c.fresh(now_s) and c.settled]
            tolerance *= 0.7 if quantity in self._disagreeing else 1
            self._disagreeing.discard(quantity)
            for name, value in sound[1:]:
                if abs(value - sound[0][1]) > tolerance:
                    self._disagreeing.add(quantity)
                    message = f"{sound[0][0]} and {name} disagree about {quantity}; {sound[0][0]} is used."
                    problems[f"sources_disagree:{quantity}"] = ("warning", message)
        return problems
