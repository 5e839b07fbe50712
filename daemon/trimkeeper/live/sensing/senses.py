"""Takes the measurements of one cycle from the instruments."""

import math

from trimkeeper.advice.reasons import Cause, Reason, because
from trimkeeper.live.sensing.echo import echo_of
from trimkeeper.live.sensing.frozen_watch import FrozenWatch
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.live.sensing.measurements import GaugeReadings, Measurements, Speed, TankReading
from trimkeeper.live.sensing.sender_watch import GROUND, WATER, SenderWatch
from trimkeeper.live.sensing.sensor_use import AT_REST_KN, SensorState, SensorUse
from trimkeeper.live.sensing.wind import true_wind
from trimkeeper.records import SENSOR_WORDS, Problems, SensorName, Use
from trimkeeper.ship.model import STOPPED_KN, Ship

_ENDS = {"aft": "draught_aft_m", "fore": "draught_fore_m"}
_END_GAUGES = (_ENDS["aft"], _ENDS["fore"])
_SIDES = ("draught_port_m", "draught_starboard_m")
_TURN_QUANTITIES = ("rate_of_turn_deg_min", "rudder_deg")


class Senses:
    """Makes the `Measurements` of each cycle from the sensors that are in use.

    `state` is stored, and is changed in place.
    """

    def __init__(self, ship: Ship, instruments: Instruments, state: SensorState) -> None:
        self._ship = ship
        self._spec = ship.spec
        self._state = state
        self._top_speed_kn = float(ship.power.speeds_kn[-1])
        self.instruments = instruments
        self.senders = SenderWatch(instruments, instruments.stale_s)
        self.frozen = FrozenWatch(instruments, state.frozen_at)
        self.use = SensorUse.of(ship, state.use)
        self._settled_tanks: set[str] = set()
        self._started_s: float | None = None
        self._was_under_way = False

    def choose_use(self, sensor: SensorName, use: Use) -> None:
        if use == "always":
            self._state.use.pop(sensor, None)
        else:
            self._state.use[sensor] = use
        self.use = SensorUse.of(self._ship, self._state.use)

    def problems(self) -> Problems:
        """Return the warnings about frozen sensors, and about sensors that are out of use."""
        unused = [SENSOR_WORDS[sensor] for sensor, use in self._state.use.items() if use == "never"]
        if not unused:
            return self.frozen.problems
        message = (
            f"Out of use: {', '.join(unused)}. After the repair, change this on the Condition page."
        )
        return self.frozen.problems | {"sensor_out_of_use": ("warning", message)}

    def measure(self, now_s: float) -> Measurements:
        """Return what the sensors show now. Call this once in each cycle."""
        instruments = self.instruments
        particulars = self._spec.particulars
        if self._started_s is None:
            self._started_s = now_s
        self.senders.review_zero_speeds(now_s)
        self.frozen.review(now_s, is_under_way=self._was_under_way)
        speed = self._speed(now_s)
        self._was_under_way = speed is not None and abs(speed.knots) > AT_REST_KN

        speed_kn = speed.knots if speed else math.inf
        uses_gauges = self.use.allows("gauges", speed_kn)
        uses_inclinometer = self.use.allows("inclinometer", speed_kn)
        draughts = self._draughts(now_s) if uses_gauges else None
        lacks_draughts = uses_gauges and draughts is None
        gauges_age_s = math.inf
        if uses_gauges:
            gauges_age_s = now_s - min(instruments.heard_s(gauge) for gauge in _ENDS.values())
        pitch_age_s = math.inf
        if uses_inclinometer:
            pitch_age_s = now_s - instruments.heard_s("pitch_deg")
        heel_deg = self._heel_deg(now_s, by_inclinometer=uses_inclinometer, by_gauges=uses_gauges)

        tanks: dict[str, TankReading] = {}
        tanks_are_settling = False
        if self.use.allows("tank_gauges", speed_kn=0.0):
            tanks, tanks_are_settling = self._tanks(now_s)

        return Measurements(
            now_s=now_s,
            is_starting=now_s - self._started_s <= instruments.longest_stale_s,
            use=self.use,
            speed=speed,
            speed_fault=None if speed and speed.is_settled else self._speed_fault(now_s),
            is_stopped=self._is_stopped(now_s, speed),
            draughts=draughts,
            silent_ends=self._silent_ends(now_s) if lacks_draughts else (),
            draught_fault=self._draught_fault(now_s) if lacks_draughts else None,
            gauges_heard_ago_s=gauges_age_s,
            pitch_trim_m=self._pitch_trim_m(now_s) if uses_inclinometer else None,
            pitch_is_received=instruments.best("pitch_deg", now_s) is not None,
            pitch_heard_ago_s=pitch_age_s,
            heel_deg=heel_deg,
            tanks=tanks,
            tanks_are_settling=tanks_are_settling,
            wind=true_wind(instruments, now_s, self._top_speed_kn),
            pitching_deg=self._motion_deg(now_s, "pitch_deg", _END_GAUGES, particulars.lpp_m),
            rolling_deg=self._motion_deg(now_s, "heel_deg", _SIDES, particulars.breadth_m),
            echo=echo_of(instruments, now_s),
            turning=self._turning(now_s),
            fuel_flow_kg_h=instruments.value("fuel_flow_kg_h", now_s),
            shaft_power_kw=instruments.value("shaft_power_kw", now_s),
        )

    def _steady(self, quantity: str, now_s: float) -> float | None:
        """Return the smoothed value of a quantity, or None if no sender of it has settled."""
        channel = self.instruments.best(quantity, now_s)
        return channel.value if channel and channel.settled else None

    def _speed(self, now_s: float) -> Speed | None:
        """Return the speed through the water, or else the speed over ground."""
        for quantity in (WATER, GROUND):
            channel = self.instruments.best(quantity, now_s)
            if channel:
                return Speed(
                    knots=channel.value,
                    is_settled=channel.settled,
                    is_over_ground=quantity == GROUND,
                    started_s=channel.started_s,
                )
        return None

    def _is_stopped(self, now_s: float, speed: Speed | None) -> bool:
        # Prefer the speed over ground. At a berth in a current, the log reads a speed.
        over_ground = self.instruments.best(GROUND, now_s)
        if over_ground:
            return over_ground.settled and abs(over_ground.value) < STOPPED_KN
        return speed is not None and speed.is_settled and abs(speed.knots) < STOPPED_KN

    def _speed_fault(self, now_s: float) -> Cause | None:
        for quantity in (WATER, GROUND):
            found = self.senders.fault_of(quantity, now_s)
            if found is None:
                continue
            fault, message = found
            if fault.kind == "slow" and self._steady(quantity, now_s) is None:
                return because(Reason.SENSOR_TOO_SLOW, fault=message)
        return None

    def _draughts(self, now_s: float) -> GaugeReadings | None:
        aft_m = self._steady(_ENDS["aft"], now_s)
        fore_m = self._steady(_ENDS["fore"], now_s)
        if aft_m is None or fore_m is None:
            return None
        sides_m = self._sides_m(now_s)
        mid_m = self._steady("draught_mid_m", now_s) if sides_m is None else sum(sides_m) / 2
        return GaugeReadings(aft_m, fore_m, mid_m)

    def _sides_m(self, now_s: float) -> tuple[float, float] | None:
        """Return the midship draughts to port and to starboard."""
        port_m = self._steady(_SIDES[0], now_s)
        starboard_m = self._steady(_SIDES[1], now_s)
        return None if port_m is None or starboard_m is None else (port_m, starboard_m)

    def _silent_ends(self, now_s: float) -> tuple[str, ...]:
        return tuple(
            end for end, quantity in _ENDS.items() if not self.instruments.best(quantity, now_s)
        )

    def _draught_fault(self, now_s: float) -> Cause | None:
        for quantity in _ENDS.values():
            found = self.senders.fault_of(quantity, now_s)
            if found and self._steady(quantity, now_s) is None:
                fault, message = found
                if fault.kind == "slow":
                    return because(Reason.SENSOR_TOO_SLOW, fault=message)
                return because(Reason.DRAUGHT_READING_REFUSED, fault=message)
        return None

    def _pitch_trim_m(self, now_s: float) -> float | None:
        """Return the trim by the inclinometer: Lpp * tan(pitch - offset)."""
        offset_deg = self._spec.inclinometer.pitch_offset_deg
        pitch_deg = self._steady("pitch_deg", now_s)
        if offset_deg is None or pitch_deg is None:
            return None
        return self._spec.particulars.lpp_m * math.tan(math.radians(pitch_deg - offset_deg))

    def _heel_deg(self, now_s: float, *, by_inclinometer: bool, by_gauges: bool) -> float | None:
        """Return the heel by the inclinometer, or else by the port and starboard gauges."""
        offset_deg = self._spec.inclinometer.heel_offset_deg
        heel_deg = self._steady("heel_deg", now_s)
        if by_inclinometer and offset_deg is not None and heel_deg is not None:
            return heel_deg - offset_deg
        sides_m = self._sides_m(now_s)
        if sides_m is None or not by_gauges:
            return None
        port_m, starboard_m = sides_m
        return math.degrees(math.atan((starboard_m - port_m) / self._spec.particulars.breadth_m))

    def _motion_deg(
        self, now_s: float, angle: str, ends: tuple[str, str], apart_m: float
    ) -> float | None:
        """Return the root mean square of the pitching or the rolling.

        It comes from the inclinometer's quantity `angle`, or else from the two draught gauges
        `ends`, which are `apart_m` apart.
        """
        inclinometer = self.instruments.best(angle, now_s)
        if inclinometer and inclinometer.settled:
            return inclinometer.spread
        one = self.instruments.best(ends[0], now_s)
        other = self.instruments.best(ends[1], now_s)
        if one and other and one.settled and other.settled:
            return math.degrees((one.spread + other.spread) / apart_m)
        return None

    def _turning(self, now_s: float) -> dict[str, float | None]:
        """Return the size of the rate of turn and of the rudder angle, where they are received."""
        sizes: dict[str, float | None] = {}
        for quantity in _TURN_QUANTITIES:
            channels = self.instruments.fresh(quantity, now_s)
            if channels:
                settled = [abs(channel.value) for channel in channels if channel.settled]
                sizes[quantity] = max(settled, default=None)
        return sizes

    def _tanks(self, now_s: float) -> tuple[dict[str, TankReading], bool]:
        """Return the tank gauges' readings, and whether a gauge has yet to settle.

        A gauge that has once settled is believed at once after a jump.
        """
        readings = {}
        are_settling = False
        for name in self.instruments.gauged_tanks:
            channel = self.instruments.best(f"tank_t:{name}", now_s)
            if channel and (channel.settled or name in self._settled_tanks):
                readings[name] = TankReading(channel.value, channel.recent, channel.jitter)
            elif channel:
                are_settling = True
        self._settled_tanks = set(readings)
        return readings, are_settling
