"""From the instruments and the condition to the ship's state, or the reason why there is none."""

import math
from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.live.sensing import gauges
from trimkeeper.live.sensing.channel import Channel
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.records import Problems
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import Afloat, Loading, from_afloat, from_condition, from_draughts
from trimkeeper.ship.model import STOPPED_KN, Ship


class Suspension(Exception):
    """Its arguments are the reason and a sentence for the officer."""


@dataclass(frozen=True)
class State:
    speed_kn: float
    afloat: Afloat
    flags: tuple[str, ...]
    trim_measured: bool
    in_port: bool = False
    """The speed is then the declared one of the coming passage."""
    sag_m: float = 0.0

    @property
    def gauged(self) -> bool:
        return self.trim_measured and "trim_from_inclinometer" not in self.flags


class Tracker:
    def __init__(self, ship: Ship, instruments: Instruments, smoothing: Smoothing, settings: AdviceSettings) -> None:
        self._ship, self._instruments, self._settings = ship, instruments, settings
        self._hold_s = smoothing.window_s / 4
        self._held: tuple[float, Suspension] | None = None
        self._draughts_declared_s, self._sag_m = -math.inf, 0.0
        self.ship, self.condition = ship, Condition()
        self.declare(self.condition, -math.inf)

    def declare(self, condition: Condition, now_s: float) -> None:
        old = self.condition
        if (condition.draught_aft_m, condition.draught_fore_m) != (old.draught_aft_m, old.draught_fore_m):
            self._draughts_declared_s = now_s
        if condition.water_density_t_m3 != old.water_density_t_m3:
            self.ship = self._ship.in_water(condition.water_density_t_m3)
        self.condition, self.cargo_t = condition, condition.known_cargo_t
        self._declared_t = self.ship.tanks.levels_t(condition.tanks)
        # The levels that the declared draughts, GM and heel belong to: as declared, or else as first measured.
        self._basis_t = self._declared_t.copy()
        self._declared = from_condition(self.ship, condition)
        self._declared_afloat: tuple[float, Afloat] | None = None

    def speed(self, now_s: float) -> tuple[Channel | None, bool]:
        """The speed's channel, and whether it is over ground."""
        if water := self._instruments.best("speed_through_water_kn", now_s):
            return water, False
        return self._instruments.best("speed_over_ground_kn", now_s), True

    def stopped(self, now_s: float) -> bool:
        # Over ground by choice: alongside in a tideway the log reads a speed.
        speed = self._instruments.best("speed_over_ground_kn", now_s) or self.speed(now_s)[0]
        return speed is not None and speed.settled and abs(speed.value) < STOPPED_KN

    def state(self, now_s: float) -> State:
        """Raises Suspension."""
        speed, over_ground = self.speed(now_s)
        if speed is None:
            raise Suspension("no_speed", "No fresh speed from the log or from GNSS.")
        afloat, flags = self._afloat(now_s, speed.value)
        measured = not flags or "trim_from_inclinometer" in flags
        if self.condition.passage_speed_kn and self.stopped(now_s):
            return State(self.condition.passage_speed_kn, afloat, ("in_port", *flags), measured, True, self._sag_m)
        self._check_waters(now_s, speed.value, afloat)
        if not speed.settled:
            raise Suspension("settling", "Waiting for the speed to steady.")
        return State(speed.value, afloat, ("speed_over_ground",) * over_ground + flags, measured, False, self._sag_m)

    def _afloat(self, now_s: float, speed_kn: float) -> tuple[Afloat, tuple[str, ...]]:
        instruments, condition = self._instruments, self.condition
        aft, fore = instruments.best("draught_aft_m", now_s), instruments.best("draught_fore_m", now_s)
        if aft and fore:
            if not (aft.settled and fore.settled):
                raise Suspension("settling", "Waiting for the draughts to steady.")
            aft_m, fore_m, mid_m = gauges.draughts_m(self.ship, speed_kn, aft.value, fore.value, self.mid_m(now_s))
            self._sag_m = 0.0 if mid_m is None else mid_m - (aft_m + fore_m) / 2
            return from_draughts(self.ship, aft_m, fore_m, mid_m), ()
        # Gauges that fell silent knew better than any draughts declared before then.
        silent = [name for name, live in (("draught_aft_m", aft), ("draught_fore_m", fore)) if not live]
        heard = [c.heard_s for name in silent for c in instruments.channels.get(name, {}).values()]
        if heard and (self._draughts_declared_s < max(heard) or condition.draught_aft_m is None):
            raise Suspension("no_draught", f"No fresh {' or '.join(silent)}. Mend the gauge, or declare new draughts.")
        if self._declared is None or (condition.draught_aft_m is None and not condition.lists_cargo):
            raise Suspension("no_draught", "No draught gauge is heard. Declare the draughts in the condition.")
        afloat = self._as_declared(self._declared, now_s)
        flags = ("draught_computed" if condition.draught_aft_m is None else "draught_declared",)
        if (trim_m := self.pitch_trim_m(now_s)) is not None:
            return replace(afloat, trim_m=trim_m), (*flags, "trim_from_inclinometer")
        if self.ship.spec.inclinometer.pitch_offset_deg is not None and "pitch_deg" in instruments.channels:
            settling = instruments.best("pitch_deg", now_s) is not None
            if settling or self._draughts_declared_s < max(
                c.heard_s for c in instruments.channels["pitch_deg"].values()
            ):
                raise Suspension("settling" if settling else "no_draught", "No steady pitch from the inclinometer.")
        return afloat, flags

    def _as_declared(self, declared: Loading, now_s: float) -> Afloat:
        """The declared floating condition, with the water that gauges show to have moved since."""
        if self._declared_afloat is None or (self._instruments.gauged_tanks and now_s - self._declared_afloat[0] >= 5):
            levels_t = self.levels_t(now_s)
            if np.isnan(levels_t[np.isfinite(self._basis_t)]).any() and self._declared_afloat:
                return self._declared_afloat[1]
            moved = replace(declared, levels_t=self._basis_t).with_levels(
                self.ship, np.where(np.isnan(levels_t), self._basis_t, levels_t)
            )
            self._declared_afloat = (now_s, moved.afloat(self.ship))
        return self._declared_afloat[1]

    def _steady(self, quantity: str, now_s: float) -> float | None:
        channel = self._instruments.best(quantity, now_s)
        return channel.value if channel and channel.settled else None

    def mid_m(self, now_s: float) -> float | None:
        port_m, starboard_m = (self._steady("draught_port_m", now_s), self._steady("draught_starboard_m", now_s))
        return (
            self._steady("draught_mid_m", now_s)
            if port_m is None or starboard_m is None
            else (port_m + starboard_m) / 2
        )

    def pitch_trim_m(self, now_s: float) -> float | None:
        offset_deg = self.ship.spec.inclinometer.pitch_offset_deg
        if offset_deg is None or (pitch_deg := self._steady("pitch_deg", now_s)) is None:
            return None
        return self.ship.spec.particulars.lpp_m * math.tan(math.radians(pitch_deg - offset_deg))

    def heel_deg(self, now_s: float) -> float | None:
        offset_deg = self.ship.spec.inclinometer.heel_offset_deg
        if offset_deg is not None and (heel_deg := self._steady("heel_deg", now_s)) is not None:
            return heel_deg - offset_deg
        port_m, starboard_m = (self._steady("draught_port_m", now_s), self._steady("draught_starboard_m", now_s))
        if port_m is None or starboard_m is None:
            return None
        return math.degrees(math.atan((starboard_m - port_m) / self.ship.spec.particulars.breadth_m))

    def depth_m(self, now_s: float, afloat: Afloat | None) -> float | None:
        if surface := self._instruments.best("depth_m", now_s):
            return surface.recent
        best = self._instruments.best
        # A transducer without an offset is taken to be at the keel.
        if afloat and (keel := best("depth_below_keel_m", now_s) or best("depth_below_transducer_m", now_s)):
            return keel.recent + self.ship.hydrostatics.draught_m(afloat.displacement_t, afloat.trim_m)
        return None

    def _check_waters(self, now_s: float, speed_kn: float, afloat: Afloat) -> None:
        settings, found = self._settings, None
        if abs(speed_kn) < STOPPED_KN:
            return
        for quantity, limit in (
            ("rate_of_turn_deg_min", settings.max_turn_deg_min),
            ("rudder_deg", settings.max_rudder_deg),
        ):
            if abs(self._steady(quantity, now_s) or 0) > limit:
                found = Suspension("manoeuvring", "The ship is turning.")
        if settings.suspend_in_shallows and (depth_m := self.depth_m(now_s, afloat)) is not None:
            draught_m = self.ship.hydrostatics.draught_m(afloat.displacement_t, afloat.trim_m)
            deep_m = float(self.ship.deep_water_m(abs(draught_m), speed_kn))
            if depth_m < deep_m:
                found = Suspension("shallow_water", f"The table holds in more than {deep_m:.0f} m of water.")
        if found:
            self._held = (now_s + self._hold_s, found)
        if self._held and now_s <= self._held[0]:
            raise Suspension(*self._held[1].args)

    def levels_t(self, now_s: float, recent: bool = False) -> Floats:
        """Measured, else declared. A tank whose gauge is silent or settling is unknown."""
        levels_t, names = self._declared_t.copy(), self.ship.tanks.names
        for name in self._instruments.gauged_tanks:
            tank, channel = names.index(name), self._instruments.best(f"tank_t:{name}", now_s)
            levels_t[tank] = (channel.recent if recent else channel.value) if channel and channel.settled else math.nan
            if math.isnan(self._basis_t[tank]):
                self._basis_t[tank] = levels_t[tank]
        return levels_t

    def tanks_settling(self, now_s: float) -> bool:
        channels = (self._instruments.best(f"tank_t:{name}", now_s) for name in self._instruments.gauged_tanks)
        return any(channel and not channel.settled for channel in channels)

    def loading(self, now_s: float, state: State) -> Loading:
        levels_t = self.levels_t(now_s)
        basis_t = np.where(np.isnan(levels_t), math.nan, self._basis_t)
        return from_afloat(self.ship, self.condition, state.afloat, levels_t, basis_t, self.heel_deg(now_s))

    def silent_tanks(self, now_s: float) -> Problems:
        silent = [
            name for name in self._instruments.gauged_tanks if not self._instruments.best(f"tank_t:{name}", now_s)
        ]
        return (
            {"tank_gauge_silent": ("warning", f"No fresh level for {', '.join(silent)}: left out of plans.")}
            if silent
            else {}
        )
