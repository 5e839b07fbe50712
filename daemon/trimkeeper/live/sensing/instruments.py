"""A channel for each sender on each source, and which of them is believed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from trimkeeper.files.config import Smoothing
from trimkeeper.files.sources.source import Source
from trimkeeper.live.sensing.channel import Channel
from trimkeeper.live.sensing.sender import Sender, bounds_for, rank_of
from trimkeeper.records import SourceState, Value
from trimkeeper.ship.model import Ship
from trimkeeper_drivers import Reading
from trimkeeper_drivers.reading import OF_SHAFTS, SUMMED, Origin


class SourceRules(NamedTuple):
    prefer: tuple[str, ...] = ()
    """Its senders, in order of preference."""
    stale_s: float | None = None
    longest_stale_s: float = 0.0
    """Of the source, and of its topics or registers."""

    @classmethod
    def of(cls, source: Source) -> "SourceRules":
        return cls(source.prefer, source.stale_s, source.longest_stale_s(0.0))


Sources = Sequence[str] | Mapping[str, SourceRules]
"""In order of preference."""

DRAUGHTS = (
    "draught_aft_m",
    "draught_fore_m",
    "draught_mid_m",
    "draught_port_m",
    "draught_starboard_m",
)

# The least change that can be a spike.
_JUMPS = {
    "speed_through_water_kn": 1.5,
    "speed_over_ground_kn": 1.5,
    "pitch_deg": 1.0,
    "heel_deg": 3.0,
    **dict.fromkeys(DRAUGHTS, 0.3),
}
_TANK_JUMP_SHARE = 0.05
# A tank gauge may read this far outside its tank. A failed 4-20 mA loop reads further out: below
# 3.6 or above 21 mA.
_LOWEST_TANK_SHARE = -0.02
_HIGHEST_TANK_SHARE = 1.05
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
# Of one quantity on one source. Damaged sentences without a checksum invent senders without end.
_MOST_SENDERS = 12


class Instruments:
    """Tank levels become tonnes, under the name `tank_t:<tank>`."""

    def __init__(self, ship: Ship, smoothing: Smoothing, sources: Sources) -> None:
        self._ship, self._smoothing, self.stale_s = ship, smoothing, smoothing.stale_s
        self._rules = (
            dict(sources) if isinstance(sources, Mapping) else dict.fromkeys(sources, SourceRules())
        )
        self.longest_stale_s = max(
            [self.stale_s, *(rules.longest_stale_s for rules in self._rules.values())]
        )
        self._capacity_t = dict(zip(ship.tanks.names, ship.tanks.capacity_t.tolist(), strict=True))
        self._tank_quantity = {name: f"tank_t:{name}" for name in ship.tanks.names}
        self.by_source: dict[str, dict[tuple[str, Origin], Sender]] = {
            source: {} for source in sources
        }
        self.channels: dict[str, list[Sender]] = {}
        """By quantity, in order of preference."""
        self.gauged_tanks: list[str] = []

    def add(self, source: str, now_s: float, readings: Iterable[Reading]) -> None:
        senders = self.by_source[source]
        for quantity, value, origin in readings:
            if ":" in quantity:
                if self._ship.tanks.are_unreadable:
                    continue
                quantity, value = self._tonnes(quantity, value)
            if quantity != "utc_s":
                key = (quantity, origin)
                if sender := senders.get(key) or self._open(source, *key, now_s):
                    sender.offer(now_s, value)

    def _tonnes(self, quantity: str, value: float) -> tuple[str, float]:
        """Return the tank's quantity and its tonnes.

        NaN is an impossible reading, which the sender refuses.
        """
        kind, _, tank = quantity.partition(":")
        capacity_t = self._capacity_t[tank]
        if kind == "tank_percent":
            value *= capacity_t / 100
        elif kind == "tank_m3":
            value *= self._ship.tanks.density_of_t_m3(
                tank, self._ship.spec.tables.water_density_t_m3
            )
        elif kind == "tank_sounding_m":
            soundings_m, contents_t = self._ship.tanks.soundings[tank]
            is_in_the_tank = _is_possible(value / soundings_m[-1])
            value = float(np.interp(value, soundings_m, contents_t)) if is_in_the_tank else math.nan
        value = min(max(value, 0.0), capacity_t) if _is_possible(value / capacity_t) else math.nan
        return self._tank_quantity[tank], value

    def _open(self, source: str, quantity: str, origin: Origin, now_s: float) -> Sender | None:
        """With too many senders, a new one takes the place of one that is stale."""
        senders = self.channels.setdefault(quantity, [])
        own = [sender for sender in senders if sender.source == source]
        if len(own) >= _MOST_SENDERS + len(origin.whole):
            oldest = min(own, key=lambda sender: sender.heard_s)
            if oldest.fresh(now_s):
                return None
            senders.remove(oldest)
            del self.by_source[source][quantity, oldest.origin]
        window_s, jump = self._smoothing.window_s, _JUMPS.get(quantity, math.inf)
        if quantity in _UNSMOOTHED:
            window_s = 0.0
        elif quantity in _QUICK:
            window_s = min(window_s, _QUICK_WINDOW_S)
        elif tank := quantity.partition(":")[2]:
            jump = _TANK_JUMP_SHARE * self._capacity_t[tank]
            if tank not in self.gauged_tanks:
                self.gauged_tanks.append(tank)
        stale_s = origin.stale_s or self._rules[source].stale_s or self.stale_s
        new = Sender(
            source, origin, bounds_for(self._ship, quantity, origin), window_s, stale_s, jump
        )
        self.by_source[source][quantity, origin], new.first_s = new, now_s
        places = list(self._rules)
        senders.append(new)
        senders.sort(
            key=lambda each: (
                places.index(each.source),
                rank_of(each.origin, self._rules[each.source].prefer),
            )
        )
        return new

    def best(self, quantity: str, now_s: float) -> Channel | None:
        """The preferred channel that is fresh and settled, or else one that is fresh."""
        settling = None
        for channel in self.channels.get(quantity, ()):
            if channel.fresh(now_s):
                if channel.settled:
                    return channel
                settling = settling or channel
        return settling

    def fresh(self, quantity: str, now_s: float) -> list[Sender]:
        """Return every sender of a quantity that is received now, for a caller that must take the
        worst of them.
        """
        return [sender for sender in self.channels.get(quantity, ()) if sender.fresh(now_s)]

    def heard_s(self, quantity: str) -> float:
        """Return the time of the last reading from any sender, or minus infinity."""
        return max(
            (sender.heard_s for sender in self.channels.get(quantity, ())), default=-math.inf
        )

    def value(self, quantity: str, now_s: float) -> float | None:
        """Powers and flows are those of all shafts together, and a rate of turning is the fastest
        shaft's.
        """
        if quantity not in self.channels:
            return None
        if quantity not in OF_SHAFTS:
            channel = self.best(quantity, now_s)
            return channel.value if channel else None
        parts: dict[tuple[tuple[str, ...], str], Sender] = {}
        for sender in sorted(self.channels[quantity], key=lambda each: not each.settled):
            if sender.fresh(now_s):
                parts.setdefault((sender.origin.whole, sender.origin.part), sender)
        if quantity in SUMMED:
            return self._sum(quantity, parts)
        first = next(iter(parts.values()), None)
        shafts = (
            sender.value for sender in parts.values() if first and sender.source == first.source
        )
        return max(shafts, key=abs, default=None)

    def _sum(self, quantity: str, parts: dict[tuple[tuple[str, ...], str], Sender]) -> float | None:
        """Of the most preferred set of sensors that is whole.

        A part of the sum is no value at all.
        """
        for whole in dict.fromkeys(whole for whole, _ in parts):
            if all((whole, name) in parts for name in whole):
                senders = [parts[whole, name] for name in whole or ("",)]
                total = sum(-each.value if each.origin.returns else each.value for each in senders)
                low, high = bounds_for(self._ship, quantity, senders[0].origin._replace(whole=()))
                if (0 if quantity == "fuel_flow_kg_h" else low) <= total <= high:
                    return total
        return None

    def sources(self, now_s: float) -> tuple[SourceState, ...]:
        """Of one quantity, the preferred sender comes first.

        Shafts and meters follow their whole, by their names.
        """
        values: dict[str, list[Value]] = {source: [] for source in self.by_source}
        for quantity, senders in self.channels.items():
            several = (
                len({sender.origin.part for sender in senders}) > 1
                or len(senders[0].origin.whole) > 1
            )
            if several:
                first = next((sender for sender in senders if sender.fresh(now_s)), senders[0])
                values[first.source].append(
                    _value(quantity, self.value(quantity, now_s), first, now_s, None)
                )
            for sender in senders:
                name = f"{quantity}:{sender.origin.part}" if several else quantity
                value = sender.value if sender.fresh(now_s) else None
                values[sender.source].append(
                    _value(name, value, sender, now_s, sender.origin.sender or None)
                )
        return tuple(
            SourceState(
                name=name,
                age_s=min((value.age_s for value in own), default=None),
                readings=tuple(own),
            )
            for name, own in values.items()
        )


def _is_possible(share_of_tank: float) -> bool:
    return _LOWEST_TANK_SHARE <= share_of_tank <= _HIGHEST_TANK_SHARE


def _value(
    quantity: str, value: float | None, sender: Sender, now_s: float, name: str | None
) -> Value:
    return Value(
        quantity=quantity,
        value=None if value is None else round(value, 5),
        age_s=round(max(now_s - max(sender.heard_s, sender.first_s), 0), 1),
        state="stale" if value is None else "good" if sender.settled else "settling",
        sender=name,
    )
