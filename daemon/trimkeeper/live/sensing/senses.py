"""What the instruments say of the ship, corrected for how each is fitted: speed, draughts, angles and tank levels."""

import math

from trimkeeper.live.condition.entered_condition import digest
from trimkeeper.live.sensing import gauges
from trimkeeper.live.sensing.channel import Channel
from trimkeeper.live.sensing.floating import Instrument
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.live.sensing.sender_watch import SenderWatch
from trimkeeper.live.sensing.squat import SquatCalibrations, SquatCorrection
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper.ship.spec import ShipSpec

ENDS = ("draught_aft_m", "draught_fore_m")


class Senses:
    def __init__(
        self, spec: ShipSpec, instruments: Instruments, window_s: float, lessons: dict[Instrument, SquatCalibrations]
    ) -> None:
        self._spec, self.instruments = spec, instruments
        self.senders = SenderWatch(instruments, instruments.stale_s)
        stated = bool(spec.gauge.aft.under_way_speed_kn or spec.gauge.fore.under_way_speed_kn)
        of_gauges = lessons.setdefault("gauges", SquatCalibrations())
        of_inclinometer = lessons.setdefault("inclinometer", SquatCalibrations())
        self.running: dict[Instrument, SquatCorrection] = {
            "gauges": SquatCorrection(of_gauges, digest(spec.gauge), stated=stated, window_s=window_s),
            "inclinometer": SquatCorrection(of_inclinometer, "", stated=False, window_s=window_s),
        }
        self._settled_tanks: set[str] = set()

    def weight_moved(self) -> None:
        """The crew says so, and no gauge showed it: this departure or arrival can teach nothing."""
        for running in self.running.values():
            running.interrupt()

    def speed(self, now_s: float) -> tuple[Channel | None, bool]:
        """The speed's channel, and whether it is over ground."""
        if water := self.instruments.best("speed_through_water_kn", now_s):
            return water, False
        return self.instruments.best("speed_over_ground_kn", now_s), True

    def stopped(self, now_s: float) -> bool:
        # Over ground by choice: alongside in a tideway the log reads a speed.
        speed = self.instruments.best("speed_over_ground_kn", now_s) or self.speed(now_s)[0]
        return speed is not None and speed.settled and abs(speed.value) < STOPPED_KN

    def steady(self, quantity: str, now_s: float) -> float | None:
        channel = self.instruments.best(quantity, now_s)
        return channel.value if channel and channel.settled else None

    def heard_s(self, quantity: str) -> float:
        return max((c.heard_s for c in self.instruments.channels.get(quantity, ())), default=-math.inf)

    def draughts_m(self, ship: Ship, now_s: float, speed_kn: float) -> tuple[float, float, float | None] | None:
        """Aft, fore and midship, before the squat correction."""
        aft_m, fore_m = self.steady(ENDS[0], now_s), self.steady(ENDS[1], now_s)
        if aft_m is None or fore_m is None:
            return None
        port_m, starboard_m = self.steady("draught_port_m", now_s), self.steady("draught_starboard_m", now_s)
        if port_m is None or starboard_m is None:
            return gauges.draughts_m(ship, speed_kn, aft_m, fore_m, self.steady("draught_mid_m", now_s))
        return gauges.draughts_m(ship, speed_kn, aft_m, fore_m, (port_m + starboard_m) / 2)

    def pitch_trim_m(self, now_s: float) -> float | None:
        """Likewise."""
        offset_deg = self._spec.inclinometer.pitch_offset_deg
        if offset_deg is None or (pitch_deg := self.steady("pitch_deg", now_s)) is None:
            return None
        return self._spec.particulars.lpp_m * math.tan(math.radians(pitch_deg - offset_deg))

    def heel_deg(self, now_s: float) -> float | None:
        offset_deg = self._spec.inclinometer.heel_offset_deg
        if offset_deg is not None and (heel_deg := self.steady("heel_deg", now_s)) is not None:
            return heel_deg - offset_deg
        port_m, starboard_m = self.steady("draught_port_m", now_s), self.steady("draught_starboard_m", now_s)
        if port_m is None or starboard_m is None:
            return None
        return math.degrees(math.atan((starboard_m - port_m) / self._spec.particulars.breadth_m))

    def tanks(self, now_s: float) -> tuple[dict[str, Channel], bool]:
        """The tank gauges that are heard, and whether one has yet to steady. After a jump, one is believed at once."""
        heard = {name: self.instruments.best(f"tank_t:{name}", now_s) for name in self.instruments.gauged_tanks}
        fresh = {name: channel for name, channel in heard.items() if channel}
        self._settled_tanks = {name for name, c in fresh.items() if c.settled or name in self._settled_tanks}
        believed = {name: channel for name, channel in fresh.items() if name in self._settled_tanks}
        return believed, len(believed) < len(fresh)
