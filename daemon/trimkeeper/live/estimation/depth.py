"""The depth of water: the least that the echo sounders allow, or else the last known one."""

import math
from collections import deque

from trimkeeper.advice.reasons import Cause, Reason, because
from trimkeeper.errors import InputError
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.last_readings import LastReadings, Reception
from trimkeeper.live.sensing.echo import Echo
from trimkeeper.records import Problems
from trimkeeper.ship.loading import Afloat
from trimkeeper.ship.model import STOPPED_KN, Ship

# The water counts as deeper only after this many readings. A failing sounder may send a false echo
# or two.
_READINGS_TO_DEEPEN = 3
# Over a steep bottom, sentences that are sent at different moments disagree for a few seconds.
_CONTRADICTION_S = 20.0
# Assumed: squat in shallow water is at most this multiple of that in deep water.
_MOST_SQUAT_TIMES = 4.0

_CONTRADICTION = (
    "The echo sounder gives less depth below the surface than below the ship. "
    "This is not possible. "
    "The smaller depth is used. Check the sounder's offset."
)


def measured_depth_m(echo: Echo, ship: Ship, afloat: Afloat) -> float | None:
    """Return the least depth that the present readings allow, or None if there are none."""
    return echo.least_depth_m(_keel_m(ship, afloat)) if echo.has_depth else None


def _keel_m(ship: Ship, afloat: Afloat | None) -> float:
    """Return the smaller draught, because the sounder may be at either end.

    An unknown draught counts as zero.
    """
    if afloat is None:
        return 0.0
    draught_m = _mean_draught_m(ship, afloat) - abs(afloat.trim_m) / 2
    return draught_m if math.isfinite(draught_m) else 0.0


def _mean_draught_m(ship: Ship, afloat: Afloat) -> float:
    return abs(ship.hydrostatics.draught_m(afloat.displacement_t, afloat.trim_m))


def _needed_depth_m(ship: Ship, afloat: Afloat | None, speed_kn: float) -> float:
    """Return the depth from which the power table holds.

    An unknown draught is taken as the table's deepest.
    """
    draught_m = math.nan if afloat is None else _mean_draught_m(ship, afloat)
    if math.isnan(draught_m):
        table = ship.hydrostatics
        draught_m = table.draught_m(table.displacements_t[-1], table.level_trim_m)
    return float(ship.deep_water_m(draught_m, speed_kn))


class DepthWatch:
    """Keeps the last depth until a sounder gives another, or the officer confirms deep water.

    The depth is kept, and not only whether it was shallow. So a sounder that stops in port still
    shows shallow water after departure.
    """

    def __init__(self, stale_s: float, last: LastReadings) -> None:
        self._stale_s = stale_s
        self._last = last
        self._echoes: deque[Echo] = deque(maxlen=_READINGS_TO_DEEPEN)
        if last.depth_m is not None:
            self._echoes.append(Echo(below_surface_m=last.depth_m))
        self._reading_s = -math.inf
        self._reception = Reception()
        self._first_review_s: float | None = None
        self._contradicted_since_s: float | None = None
        self._is_contradicted = False
        self.is_lost_in_shallows = False
        """The ship is under way, no sounder gives a depth, and the last depth is too small for trim
        advice.
        """

    def review(self, now_s: float, echo: Echo, ship: Ship, floating: Floating | None) -> None:
        """Take in the sounders' readings.

        Call this in each cycle, also while there is no advice.
        """
        if self._first_review_s is None:
            self._first_review_s = now_s
        afloat = floating.afloat if floating else None
        speed_kn = floating.speed_kn if floating else 0.0
        self._reception.update(now_s, has_signal=echo.has_depth)
        self._follow_contradiction(now_s, echo)
        if echo.has_depth:
            self._remember(echo, _keel_m(ship, afloat))

        last = self._last
        last.is_shallow = False
        if last.depth_m is not None:
            last.is_shallow = last.depth_m < _needed_depth_m(ship, afloat, speed_kn)
        is_starting = now_s - self._first_review_s <= self._stale_s
        is_under_way = abs(speed_kn) >= STOPPED_KN
        self.is_lost_in_shallows = (
            last.is_shallow and is_under_way and not echo.has_depth and not is_starting
        )

    def _remember(self, echo: Echo, keel_m: float) -> None:
        if echo.heard_s > self._reading_s:
            self._reading_s = echo.heard_s
            self._echoes.append(echo)
        self._last.depth_m = min(each.least_depth_m(keel_m) for each in (echo, *self._echoes))

    def _follow_contradiction(self, now_s: float, echo: Echo) -> None:
        if not echo.is_impossible:
            self._contradicted_since_s = None
        elif self._contradicted_since_s is None:
            self._contradicted_since_s = now_s
        since_s = self._contradicted_since_s
        self._is_contradicted = since_s is not None and now_s - since_s >= _CONTRADICTION_S

    def lacking_depth_m(self, ship: Ship, floating: Floating) -> float | None:
        """Return the depth that the ship needs if it is under way in less, or else None."""
        depth_m = self._last.depth_m
        if depth_m is None or abs(floating.speed_kn) < STOPPED_KN:
            return None
        needed_m = _needed_depth_m(ship, floating.afloat, floating.speed_kn)
        return needed_m if depth_m < needed_m else None

    def shallow_kn2(self, ship: Ship, floating: Floating | None) -> float:
        """Return what shallow water may add to the squat, as an addition to the speed squared.

        Assumed: below the depth from which the power table holds, squat grows as one over the depth
        squared. The ICORELS formula grows as one over the depth, and faster as the depth Froude
        number nears 1.
        """
        needed_m = self.lacking_depth_m(ship, floating) if floating else None
        if floating is None or needed_m is None or not self._last.depth_m:
            return 0.0
        squat_times = min((needed_m / self._last.depth_m) ** 2, _MOST_SQUAT_TIMES)
        return (squat_times - 1) * floating.speed_kn**2

    def shows_deep_water(self, ship: Ship, afloat: Afloat, speed_kn: float) -> bool:
        depth_m = self._last.depth_m
        if depth_m is None or not self._reception.is_received:
            return False
        return depth_m >= _needed_depth_m(ship, afloat, speed_kn)

    def confirm_deep_water(self) -> None:
        """Forget the last depth, because the officer says that the water is deep.

        The ship is then like one without a sounder, until that sends again. Raises InputError
        unless the depth is lost in shallow water, so that a confirmation in port cannot cover the
        next departure.
        """
        if not self.is_lost_in_shallows:
            raise InputError(
                "deep water can be confirmed only under way, while the echo sounder gives no depth"
            )
        self._echoes.clear()
        self._last.depth_m = None
        self._last.is_shallow = False
        self.is_lost_in_shallows = False

    @property
    def loss(self) -> Cause:
        return because(Reason.DEPTH_LOST, depth=f"{self._last.depth_m:.0f}")

    def problems(self, *, shallows_suspend: bool) -> Problems:
        problems: Problems = {}
        if self.is_lost_in_shallows and shallows_suspend:
            way_out = (
                "No trim advice. If the ship is now in deep water, "
                "confirm that on the Condition page."
            )
            problems["depth_lost"] = ("warning", f"{self.loss.text} {way_out}")
        if self._is_contradicted:
            problems["sources_disagree:depth_m"] = ("warning", _CONTRADICTION)
        return problems
