"""Adds speed, weather, depth and turns to how the ship floats.

It also says when the power table does not hold.
"""

import math
from typing import NamedTuple

from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.live.estimation.depth import DepthWatch
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.last_readings import LastReadings
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.ship_estimate import SailingEstimate
from trimkeeper.live.estimation.turning import TurnWatch
from trimkeeper.live.estimation.weather import WeatherWatch
from trimkeeper.live.sensing.measurements import Measurements, Speed
from trimkeeper.records import Problems
from trimkeeper.ship.loading import Afloat
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper.ship.sailing import Sailing

# The ship is speeding up or slowing down while its speed changes by this much within half a window.
_SPEED_CHANGE_KN = 0.4


class _SpeedChange(NamedTuple):
    """The last change of speed, on the channel that started at `channel_started_s`."""

    channel_started_s: float
    time_s: float
    speed_kn: float


class SailingEstimator:
    """In each cycle, call `watch_depth_and_turns`, and then `estimate`."""

    def __init__(
        self,
        reference: ReferenceCondition,
        weather: WeatherWatch,
        smoothing: Smoothing,
        settings: AdviceSettings,
        last_readings: LastReadings,
    ) -> None:
        self._reference = reference
        self._weather = weather
        self._shallows_suspend = settings.suspend_in_shallows
        self.depth = DepthWatch(smoothing.stale_s, last_readings)
        self._turn = TurnWatch(smoothing.stale_s, settings, last_readings)
        self._delay_s = smoothing.window_s / 4
        self._last_causes: Causes = ()
        """The last turn or shallow water.

        It counts a little longer, so that the advice does not flicker.
        """
        self._last_causes_until_s = -math.inf
        self._speed_change = _SpeedChange(math.nan, -math.inf, 0.0)

    def problems(self) -> Problems:
        return self.depth.problems(shallows_suspend=self._shallows_suspend) | self._turn.problems()

    def watch_depth_and_turns(self, measurements: Measurements, floating: Floating | None) -> None:
        """Call this in each cycle.

        `floating` is None while the draughts or the speed are not known.
        """
        self.depth.review(measurements.now_s, measurements.echo, self._reference.ship, floating)
        self._turn.review(measurements.turning, self._reference.time_s)

    def estimate(
        self, ship: Ship, measurements: Measurements, floating: Floating
    ) -> SailingEstimate:
        """Return what the trim advice rests on. In port, it is for the coming passage's speed."""
        speed = measurements.speed
        assert speed is not None
        passage_kn = self._reference.condition.passage_speed_kn
        if passage_kn and measurements.is_stopped:
            sailing = self._sailing(passage_kn, floating.afloat)
            no_advice: Causes = (because(Reason.STOPPED),) if passage_kn < STOPPED_KN else ()
            return SailingEstimate(
                ship, floating, sailing, no_advice, ("in_port", *floating.flags), in_port=True
            )

        sailing = self._sailing(speed.knots, floating.afloat)
        no_advice = self._turn_or_shallows(measurements.now_s, floating)
        if not no_advice and not speed.is_settled:
            fault = measurements.speed_fault
            if fault:
                no_advice = (because(Reason.NO_SPEED), fault)
            else:
                no_advice = (because(Reason.SETTLING, what="speed"),)
        if no_advice:
            return SailingEstimate(ship, floating, sailing, no_advice)
        flags = ("speed_over_ground", *floating.flags) if speed.is_over_ground else floating.flags
        is_changing = self._is_changing(measurements.now_s, speed)
        unsteady = because(Reason.SPEED_CHANGING) if is_changing else None
        if abs(speed.knots) < STOPPED_KN:
            no_advice = (because(Reason.STOPPED),)
        return SailingEstimate(ship, floating, sailing, no_advice, flags, unsteady=unsteady)

    def _sailing(self, speed_kn: float, afloat: Afloat) -> Sailing:
        return Sailing(
            speed_kn,
            afloat,
            heavy_weather=self._weather.heavy,
            weather_is_known=self._weather.is_known,
            depth_is_known=self.depth.shows_deep_water(self._reference.ship, afloat, speed_kn),
        )

    def _is_changing(self, now_s: float, speed: Speed) -> bool:
        """Return whether the ship is speeding up or slowing down."""
        last = self._speed_change
        if last.channel_started_s != speed.started_s:
            # A channel that has settled again has been steady for a while already.
            self._speed_change = _SpeedChange(speed.started_s, -math.inf, speed.knots)
            return False
        if abs(speed.knots - last.speed_kn) > _SPEED_CHANGE_KN:
            self._speed_change = _SpeedChange(speed.started_s, now_s, speed.knots)
            return True
        return now_s - last.time_s < 2 * self._delay_s

    def _turn_or_shallows(self, now_s: float, floating: Floating) -> Causes:
        if abs(floating.speed_kn) < STOPPED_KN:
            return ()
        causes: Causes = (because(Reason.MANOEUVRING),) if self._turn.is_turning else ()
        needed_m = self.depth.lacking_depth_m(self._reference.ship, floating)
        if needed_m is not None and self._shallows_suspend:
            causes = (because(Reason.SHALLOW_WATER, depth=f"{needed_m:.0f}"),)
            if self.depth.is_lost_in_shallows:
                causes += (self.depth.loss,)
        if causes:
            self._last_causes = causes
            self._last_causes_until_s = now_s + self._delay_s
        return self._last_causes if now_s <= self._last_causes_until_s else ()
