"""From the sensors and the reference condition to the ship's state, or the reason why there is none."""

import math
from dataclasses import dataclass
from functools import lru_cache

from trimkeeper.advice.reasons import Cause, Causes, Reason, because
from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.live.condition.loading_estimate import LoadingEstimator
from trimkeeper.live.condition.needs import Needs, request_for, tanks_not_entered
from trimkeeper.live.condition.reference_condition import ReferenceCondition
from trimkeeper.live.sensing.channel import Channel
from trimkeeper.live.sensing.depth import DepthWatch
from trimkeeper.live.sensing.floating import Floating, Instrument
from trimkeeper.live.sensing.hull_sag import SagWatch
from trimkeeper.live.sensing.last_readings import LastReadings
from trimkeeper.live.sensing.senses import ENDS, Senses
from trimkeeper.live.sensing.turning import TurnWatch
from trimkeeper.live.sensing.weather import WeatherWatch
from trimkeeper.records import Problems
from trimkeeper.ship.loading import Afloat, from_draughts
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper.ship.sailing import Sailing
from trimkeeper.ship.uncertainty import Uncertainty

_RECALCULATE_S = 5.0
_SPEEDS = ("speed_through_water_kn", "speed_over_ground_kn")
# The ship is speeding up or slowing down while its speed changes by this much within half a window.
_GATHERING_KN = 0.4
# Trim advice allows this many times the uncertainty that a plan does.
_ADVICE_DOUBT = 3.0
# A measured hog or sag is followed in steps, so that a seaway does not make each plan be calculated again.
_SAG_STEP_M = 0.025
# `Tracker.ship` must stay the same object from cycle to cycle, because other results are cached by it.
_with_sag = lru_cache(1)(Ship.with_sag)
_NO_DRAUGHT = because(Reason.NO_DRAUGHT)
_END_NAMES = dict(zip(ENDS, ("aft", "fore"), strict=True))


class Suspension(Exception):
    """There is no advice, for the reason and any `details`. `needs` is what the crew could enter to end it."""

    def __init__(self, reason: Cause, *details: Cause, needs: Needs | None = None) -> None:
        super().__init__(reason.reason)
        self.causes = (reason, *details)
        self.needs = needs or {}

    @classmethod
    def asking_for(cls, needs: Needs) -> "Suspension":
        return cls(_NO_DRAUGHT, *request_for(needs), needs=needs)


@dataclass(frozen=True)
class State:
    sailing: Sailing
    floating: Floating
    flags: tuple[str, ...]
    in_port: bool = False
    """The speed is then the entered one of the coming passage."""
    unsteady: Cause | None = None
    """Why this is no moment to begin a plan."""


class Tracker:
    def __init__(
        self,
        senses: Senses,
        reference: ReferenceCondition,
        estimator: LoadingEstimator,
        weather: WeatherWatch,
        smoothing: Smoothing,
        settings: AdviceSettings,
        last_readings: LastReadings,
    ) -> None:
        self.depth = DepthWatch(senses.instruments, last_readings)
        self._turn = TurnWatch(senses.instruments, settings, last_readings)
        self._sag = SagWatch(reference, last_readings)
        self._sag_m = 0.0
        self._senses, self._reference, self._estimator = senses, reference, estimator
        self._weather, self._settings = weather, settings
        self._hold_s = smoothing.window_s / 4
        self._held: tuple[float, Causes] | None = None
        self._speed_mark = (math.nan, -math.inf, 0.0)
        """When the speed's channel started, and the time and speed of its last change."""
        self._calculated: tuple[float, int, Afloat, Uncertainty] | None = None

    @property
    def ship(self) -> Ship:
        """In the entered water density, with its hog or sag, and under the limits of the present weather."""
        ship = _with_sag(self._reference.ship, self._sag_m)
        return ship.in_heavy_weather if self._weather.heavy_limits_hold else ship

    def watch_depth_and_turns(self, now_s: float, floating: Floating | None) -> None:
        """Call this in each cycle. `floating` is None while the draughts or the speed are not known."""
        self.depth.review(now_s, self._reference.ship, floating)
        self._turn.review(now_s, self._reference.time_s)

    def problems(self) -> Problems:
        """Return the alerts for sensors whose last reading is still in use."""
        depth_problems = self.depth.problems(shallows_suspend=self._settings.suspend_in_shallows)
        return depth_problems | self._turn.problems() | self._sag.problems() | self._weather.problems()

    def forget(self) -> None:
        """The reference condition has changed, so what was calculated from it is out of date."""
        self._calculated = None

    def floating(self, now_s: float) -> Floating:
        """Raises Suspension, with a sender's fault where that is the cause."""
        try:
            return self._floating(now_s)
        except Suspension as suspension:
            quantities = _SPEEDS if suspension.causes[0].reason == Reason.NO_SPEED else ENDS
            raise (suspension if suspension.needs else self._blamed(suspension, quantities, now_s)) from None

    def _blamed(self, suspension: Suspension, quantities: tuple[str, ...], now_s: float) -> Suspension:
        for quantity in quantities:
            found = self._senses.senders.fault_of(quantity, now_s)
            if found and self._senses.steady(quantity, now_s) is None:
                fault, message = found
                if fault.kind == "slow":
                    lost = _NO_DRAUGHT if quantity in ENDS else because(Reason.NO_SPEED)
                    return Suspension(lost, because(Reason.SENSOR_TOO_SLOW, fault=message))
                if quantity in ENDS:
                    return Suspension(
                        because(Reason.GAUGE_FAULT), because(Reason.DRAUGHT_READING_REFUSED, fault=message)
                    )
        return suspension

    def _floating(self, now_s: float) -> Floating:
        senses, speed = self._senses, self._senses.speed(now_s)[0]
        gauges_heard_s = min(senses.heard_s(ENDS[0]), senses.heard_s(ENDS[1]))
        self._reference.overtake("gauges", now_s - gauges_heard_s)
        if self._reference.ship.spec.inclinometer.pitch_offset_deg is not None:
            self._reference.overtake("inclinometer", now_s - senses.heard_s("pitch_deg"))
        if speed is None:
            raise Suspension(because(Reason.NO_SPEED))
        if draughts_m := senses.draughts_m(self._reference.ship, now_s, speed.value):
            aft_m, fore_m, mid_m = draughts_m
            return self._gauged(speed.value, aft_m, fore_m, self._sag.midship_draught_m(aft_m, fore_m, mid_m))
        silent = [name for name in ENDS if not senses.instruments.best(name, now_s)]
        if not silent:
            raise Suspension(because(Reason.SETTLING, what="draughts"))
        return self._declared(now_s, speed.value, silent, math.isfinite(gauges_heard_s))

    def _gauged(self, speed_kn: float, aft_m: float, fore_m: float, mid_m: float | None) -> Floating:
        ship, running, square = self._reference.ship, self._senses.running["gauges"], speed_kn**2
        sunk_m, half_m = running.change.sinkage * square, running.change.trim * square / 2
        sag_m = 0.0 if mid_m is None else mid_m - (aft_m + fore_m) / 2
        if abs(sag_m - self._sag_m) > _SAG_STEP_M:
            self._sag_m = sag_m
        aft_m, fore_m = aft_m - sunk_m - half_m, fore_m - sunk_m + half_m
        afloat = from_draughts(ship, aft_m, fore_m, None if mid_m is None else mid_m - sunk_m)
        # With nothing taken off, the ship can only be lighter than the gauges say.
        lighter_m = running.doubt.sinkage * square
        deeper_m = lighter_m if running.known else 0.0
        heavier_t = deeper_m and deeper_m * ship.hydrostatics.tonnes_per_m(afloat.displacement_t)
        doubt = Uncertainty(running.doubt.trim * square, lighter_m, deeper_m, heavier_t)
        return Floating(afloat, "gauges", speed_kn, doubt, (), running.doubt, running.known, (aft_m, fore_m), sag_m)

    def _declared(self, now_s: float, speed_kn: float, silent: list[str], gauges_heard: bool) -> Floating:
        senses, origin = self._senses, self._estimator.origin()
        if (origin[1].overtaken_by == "gauges") if origin else gauges_heard:
            ends = " or ".join(_END_NAMES[quantity] for quantity in silent)
            raise Suspension(_NO_DRAUGHT, because(Reason.DRAUGHT_GAUGE_LOST, end=ends))
        if origin is None:
            raise Suspension(_NO_DRAUGHT, because(Reason.NO_DRAUGHT_SOURCE))
        name, fact = origin
        self._sag_m = self._reference.condition.sag_m if name == "draughts" else 0.0
        cached = self._calculated
        if cached is None or now_s - cached[0] >= _RECALCULATE_S or cached[1] != self._reference.revision:
            cached = self._calculated = (now_s, self._reference.revision, *self._estimator.afloat(fact))
        afloat, doubt = cached[2:]
        expired = fact.expired or self._estimator.too_old(fact, afloat, doubt, _ADVICE_DOUBT)
        if expired:
            raise Suspension.asking_for({name: because(expired)})
        missing_tanks = self._estimator.tanks_that_hide_the_trim(fact, afloat)
        if missing_tanks:
            raise Suspension.asking_for({"levels": tanks_not_entered(missing_tanks)})
        flags = ["draught_declared" if name == "draughts" else "draught_computed"]
        if doubted := self._estimator.too_old(fact, afloat, doubt):
            flags.append("draught_doubtful")

        if (pitch_m := senses.pitch_trim_m(now_s)) is not None:
            running, square = senses.running["inclinometer"], speed_kn**2
            afloat = Afloat(afloat.displacement_t, pitch_m - running.change.trim * square)
            doubt = Uncertainty(running.doubt.trim * square, doubt.lighter_m, doubt.deeper_m, doubt.heavier_t)
            flags.append("trim_from_inclinometer")
            return Floating(
                afloat, "inclinometer", speed_kn, doubt, tuple(flags), running.doubt, sag_m=self._sag_m, doubted=doubted
            )
        if self._reference.ship.spec.inclinometer.pitch_offset_deg is not None:
            if senses.instruments.best("pitch_deg", now_s):
                raise Suspension(because(Reason.SETTLING, what="inclinometer"))
            if fact.overtaken_by:
                raise Suspension(_NO_DRAUGHT, because(Reason.INCLINOMETER_LOST))
        return Floating(afloat, None, speed_kn, doubt, tuple(flags), sag_m=self._sag_m, doubted=doubted)

    def state(self, now_s: float, floating: Floating) -> State:
        """Raises Suspension."""
        speed, over_ground = self._senses.speed(now_s)
        passage_kn = self._reference.condition.passage_speed_kn
        if passage_kn and self._senses.stopped(now_s):
            return State(self._sailing(passage_kn, floating.afloat), floating, ("in_port", *floating.flags), True)
        self._check_waters(now_s, floating)
        if speed is None or not speed.settled:
            raise self._blamed(Suspension(because(Reason.SETTLING, what="speed")), _SPEEDS, now_s)
        flags = ("speed_over_ground", *floating.flags) if over_ground else floating.flags
        unsteady = because(Reason.SPEED_CHANGING) if self._gathering(now_s, speed) else None
        if floating.by and not self._senses.running[floating.by].known:
            flags += ("running_trim_unknown",)
            if self._senses.running[floating.by].learning:
                unsteady = because(Reason.LEARNING_SQUAT)
        return State(self._sailing(speed.value, floating.afloat), floating, flags, unsteady=unsteady)

    def _sailing(self, speed_kn: float, afloat: Afloat) -> Sailing:
        return Sailing(
            speed_kn,
            afloat,
            heavy_weather=self._weather.heavy,
            weather_is_known=self._weather.is_known,
            depth_is_known=self.depth.shows_deep_water(self._reference.ship, afloat, speed_kn),
        )

    def _gathering(self, now_s: float, speed: Channel) -> bool:
        started_s, then_s, then_kn = self._speed_mark
        if started_s != speed.started_s:
            # A channel that has settled anew has been steady for a while already.
            self._speed_mark = (speed.started_s, -math.inf, speed.value)
            return False
        if abs(speed.value - then_kn) > _GATHERING_KN:
            self._speed_mark = (started_s, now_s, speed.value)
            return True
        return now_s - then_s < 2 * self._hold_s

    def _check_waters(self, now_s: float, floating: Floating) -> None:
        if abs(floating.speed_kn) < STOPPED_KN:
            return
        until_s = now_s + self._hold_s
        if self._turn.is_turning:
            self._held = (until_s, (because(Reason.MANOEUVRING),))
        needed_m = self.depth.lacking_depth_m(self._reference.ship, floating)
        if needed_m is not None and self._settings.suspend_in_shallows:
            causes: Causes = (because(Reason.SHALLOW_WATER, depth=f"{needed_m:.0f}"),)
            if self.depth.is_lost_in_shallows:
                causes += (self.depth.loss,)
            self._held = (until_s, causes)
        if self._held and now_s <= self._held[0]:
            raise Suspension(*self._held[1])

    def learn(self, now_s: float, floating: Floating | None, gauged_t: dict[str, float]) -> bool:
        """Give the squat correction what the instruments read. Return True if it has changed."""
        senses, ship, speed = self._senses, self._reference.ship, self._senses.speed(now_s)[0]
        # In shallow water the ship sinks more than in the deep water that the table is for.
        if speed is None or not speed.settled or (floating and self.depth.lacking_depth_m(ship, floating)):
            return False
        readings: dict[Instrument, tuple[float | None, float]] = {}
        if draughts_m := senses.draughts_m(ship, now_s, speed.value):
            readings["gauges"] = ((draughts_m[0] + draughts_m[1]) / 2, draughts_m[0] - draughts_m[1])
        if (pitch_m := senses.pitch_trim_m(now_s)) is not None:
            readings["inclinometer"] = (None, pitch_m)
        learnt = False
        for by, (mean_m, trim_m) in readings.items():
            running, before = senses.running[by], senses.running[by].change
            if running.add(ship, now_s, speed.value, mean_m, trim_m, gauged_t):
                self._reference.relearnt(by, before, running.change)
                learnt = True
        return learnt
