"""Keeps a channel for each sender on each source, and chooses the one to use."""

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
    """What the configuration says about the senders of one source."""

    prefer: tuple[str, ...] = ()
    """Its senders, in order of preference."""
    stale_s: float | None = None
    longest_stale_s: float = 0.0
    """The longest `stale_s` of the source and of its topics or registers."""

    @classmethod
    def of(cls, source: Source) -> "SourceRules":
        return cls(source.prefer, source.stale_s, source.longest_stale_s(0.0))


Sources = Sequence[str] | Mapping[str, SourceRules]
"""The sources' names in order of preference, with or without their rules."""

_ShaftPart = tuple[tuple[str, ...], str]
"""The names of all shafts or meters that make up a total, and the name of one of them."""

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
# A turn or a shoal must show at once.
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
# The mean of angles that wrap round has no meaning.
_UNSMOOTHED = ("latitude_deg", "longitude_deg", "heading_deg", "wind_angle_deg")
# This limit is for one quantity on one source. Without it, damaged sentences that have no checksum
# would add senders without end.
_MOST_SENDERS = 12


class Instruments:
    """Sorts the readings into channels, and gives the value of each quantity.

    Tank readings in any unit become tonnes, under the quantity `tank_t:<tank>`.
    """

    def __init__(self, ship: Ship, smoothing: Smoothing, sources: Sources) -> None:
        self._ship = ship
        self._smoothing = smoothing
        self.stale_s = smoothing.stale_s
        if isinstance(sources, Mapping):
            self._rules = dict(sources)
        else:
            self._rules = dict.fromkeys(sources, SourceRules())
        sources_stale_s = [rules.longest_stale_s for rules in self._rules.values()]
        self.longest_stale_s = max([self.stale_s, *sources_stale_s])
        self._capacity_t = dict(zip(ship.tanks.names, ship.tanks.capacity_t.tolist(), strict=True))
        self._tank_quantity = {name: f"tank_t:{name}" for name in ship.tanks.names}
        self.by_source: dict[str, dict[tuple[str, Origin], Sender]] = {
            source: {} for source in sources
        }
        self.channels: dict[str, list[Sender]] = {}
        """The senders of each quantity, in order of preference."""
        self.gauged_tanks: list[str] = []

    def add(self, source: str, now_s: float, readings: Iterable[Reading]) -> None:
        """Give each reading to the channel of its sender."""
        senders = self.by_source[source]
        for quantity, value, origin in readings:
            is_tank_reading = ":" in quantity
            if is_tank_reading:
                if self._ship.tanks.are_unreadable:
                    continue
                quantity, value = self._tonnes(quantity, value)
            if quantity == "utc_s":
                continue
            sender = senders.get((quantity, origin))
            if sender is None:
                sender = self._add_sender(source, quantity, origin, now_s)
            if sender is not None:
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
            sea_density_t_m3 = self._ship.spec.tables.water_density_t_m3
            value *= self._ship.tanks.density_of_t_m3(tank, sea_density_t_m3)
        elif kind == "tank_sounding_m":
            soundings_m, contents_t = self._ship.tanks.soundings[tank]
            is_in_the_tank = _is_possible(value / soundings_m[-1])
            value = float(np.interp(value, soundings_m, contents_t)) if is_in_the_tank else math.nan
        value = min(max(value, 0.0), capacity_t) if _is_possible(value / capacity_t) else math.nan
        return self._tank_quantity[tank], value

    def _add_sender(
        self, source: str, quantity: str, origin: Origin, now_s: float
    ) -> Sender | None:
        """Return a channel for a new sender, or None if there is no room for it.

        With too many senders, the new one takes the place of one that is stale.
        """
        senders = self.channels.setdefault(quantity, [])
        on_this_source = [sender for sender in senders if sender.source == source]
        if len(on_this_source) >= _MOST_SENDERS + len(origin.whole):
            oldest = min(on_this_source, key=lambda sender: sender.heard_s)
            if oldest.fresh(now_s):
                return None
            senders.remove(oldest)
            del self.by_source[source][quantity, oldest.origin]

        jump = _JUMPS.get(quantity, math.inf)
        _, _, tank = quantity.partition(":")
        if tank:
            jump = _TANK_JUMP_SHARE * self._capacity_t[tank]
            if tank not in self.gauged_tanks:
                self.gauged_tanks.append(tank)

        stale_s = origin.stale_s or self._rules[source].stale_s or self.stale_s
        bounds = bounds_for(self._ship, quantity, origin)
        new_sender = Sender(source, origin, bounds, self._window_s(quantity), stale_s, jump)
        new_sender.first_s = now_s
        self.by_source[source][quantity, origin] = new_sender
        senders.append(new_sender)
        senders.sort(key=self._preference)
        return new_sender

    def _window_s(self, quantity: str) -> float:
        """Return the time over which a quantity is smoothed."""
        if quantity in _UNSMOOTHED:
            return 0.0
        if quantity in _QUICK:
            return min(self._smoothing.window_s, _QUICK_WINDOW_S)
        return self._smoothing.window_s

    def _preference(self, sender: Sender) -> tuple[object, ...]:
        """Return a sort key that puts the preferred sender first."""
        source_place = list(self._rules).index(sender.source)
        return source_place, rank_of(sender.origin, self._rules[sender.source].prefer)

    def best(self, quantity: str, now_s: float) -> Channel | None:
        """Return the preferred channel that is fresh and settled, or else one that is fresh."""
        settling = None
        for channel in self.channels.get(quantity, ()):
            if channel.fresh(now_s):
                if channel.settled:
                    return channel
                settling = settling or channel
        return settling

    def fresh(self, quantity: str, now_s: float) -> list[Sender]:
        """Return every sender of a quantity that is received now."""
        return [sender for sender in self.channels.get(quantity, ()) if sender.fresh(now_s)]

    def heard_s(self, quantity: str) -> float:
        """Return the time of the last reading from any sender, or minus infinity."""
        senders = self.channels.get(quantity, ())
        return max((sender.heard_s for sender in senders), default=-math.inf)

    def value(self, quantity: str, now_s: float) -> float | None:
        """Return the smoothed value of a quantity, or None if it is not received.

        A power or a flow is the total of all shafts. Revolutions are those of the fastest shaft.
        """
        if quantity not in self.channels:
            return None
        if quantity not in OF_SHAFTS:
            channel = self.best(quantity, now_s)
            return channel.value if channel else None

        # Take the best sender for each shaft or meter.
        parts: dict[_ShaftPart, Sender] = {}
        settled_first = sorted(self.channels[quantity], key=lambda sender: not sender.settled)
        for sender in settled_first:
            if sender.fresh(now_s):
                parts.setdefault((sender.origin.whole, sender.origin.part), sender)
        if not parts:
            return None
        if quantity in SUMMED:
            return self._total(quantity, parts)

        senders = list(parts.values())
        best_source = senders[0].source
        return max((sender.value for sender in senders if sender.source == best_source), key=abs)

    def _total(self, quantity: str, parts: dict[_ShaftPart, Sender]) -> float | None:
        """Return the total of the most preferred set of sensors that is complete and plausible.

        A total that lacks a part is not used. A meter in a return line counts as negative.
        """
        sensor_sets = dict.fromkeys(names for names, _ in parts)
        for names in sensor_sets:
            is_complete = all((names, name) in parts for name in names)
            if not is_complete:
                continue
            # A sensor that stands alone has no name.
            senders = [parts[names, name] for name in names or ("",)]
            total = sum(-each.value if each.origin.returns else each.value for each in senders)

            as_one_sensor = senders[0].origin._replace(whole=())
            low, high = bounds_for(self._ship, quantity, as_one_sensor)
            if quantity == "fuel_flow_kg_h":
                low = 0.0
            if low <= total <= high:
                return total
        return None

    def sources(self, now_s: float) -> tuple[SourceState, ...]:
        """Return what each source sends, for the display and for MQTT.

        For each quantity, the preferred sender comes first. Where there are several shafts or
        meters, their total comes first, and then each under its own name.
        """
        values: dict[str, list[Value]] = {source: [] for source in self.by_source}
        for quantity, senders in self.channels.items():
            part_names = {sender.origin.part for sender in senders}
            has_parts = len(part_names) > 1 or len(senders[0].origin.whole) > 1
            if has_parts:
                fresh_senders = self.fresh(quantity, now_s)
                first = fresh_senders[0] if fresh_senders else senders[0]
                total = self.value(quantity, now_s)
                values[first.source].append(_shown_value(quantity, total, first, now_s, None))
            for sender in senders:
                name = f"{quantity}:{sender.origin.part}" if has_parts else quantity
                value = sender.value if sender.fresh(now_s) else None
                shown = _shown_value(name, value, sender, now_s, sender.origin.sender or None)
                values[sender.source].append(shown)

        states = []
        for source, readings in values.items():
            age_s = min((reading.age_s for reading in readings), default=None)
            states.append(SourceState(name=source, age_s=age_s, readings=tuple(readings)))
        return tuple(states)


def _is_possible(share_of_tank: float) -> bool:
    return _LOWEST_TANK_SHARE <= share_of_tank <= _HIGHEST_TANK_SHARE


def _shown_value(
    quantity: str, value: float | None, sender: Sender, now_s: float, sender_name: str | None
) -> Value:
    """Return a value with its age and state. A `value` of None is stale."""
    last_s = max(sender.heard_s, sender.first_s)
    age_s = round(max(now_s - last_s, 0), 1)
    if value is None:
        return Value(quantity=quantity, value=None, age_s=age_s, state="stale", sender=sender_name)
    return Value(
        quantity=quantity,
        value=round(value, 5),
        age_s=age_s,
        state="good" if sender.settled else "settling",
        sender=sender_name,
    )
