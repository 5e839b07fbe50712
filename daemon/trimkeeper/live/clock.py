"""Time, as the loop is given it: a monotonic clock for ages and totals, and UTC only for labels."""

import math
import threading
import time
from collections import deque

from trimkeeper_drivers.reading import credible_time

# The GPS week number starts again after 1,024 weeks. A lag within a year of that is a rollover.
_ROLLOVER_S = 1024 * 7 * 86400
_ROLLOVER_TOLERANCE_S = 365 * 86400
# Two clocks agree if they are this near.
_AGREE_S = 5.0
# A time from GNSS counts as recent for this long.
_FRESH_S = 60.0
# If GNSS leaps ahead by more than `_LEAP_S`, it is believed only after `_LEAP_WAIT_S`.
_LEAP_S = 3600.0
_LEAP_WAIT_S = 600.0
# The time by GNSS is the median of this many readings, and needs at least `_LEAST_READINGS`.
_KEPT_READINGS = 9
_LEAST_READINGS = 3


class Clock:
    """The computer's clocks, or clocks that run `speed` times as fast."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self._start_s = time.monotonic()

    def now_s(self) -> float:
        return (time.monotonic() - self._start_s) * self.speed

    def utc_s(self) -> float:
        return time.time() + (time.monotonic() - self._start_s) * (self.speed - 1)

    def wait_until(self, due_s: float, stop: threading.Event) -> bool:
        """Return True once that time has come, or False as soon as `stop` is set."""
        while not stop.wait(max(due_s - self.now_s(), 0) / self.speed):
            if self.now_s() >= due_s:
                return True
        return False


class TimeOfDay:
    """Chooses between the computer's clock and GNSS.

    Both fail by lagging: a Pi without a battery boots in the past, and an old receiver falls 1,024
    weeks behind. So the later one is taken. It is uncertain if nothing explains why GNSS lags. An
    impossible date, or one that leaps ahead, is ignored, and makes the time uncertain until a
    better one is received.
    """

    def __init__(self, not_before_s: float = 0.0) -> None:
        self._offsets_s: deque[float] = deque(maxlen=_KEPT_READINGS)
        """UTC by GNSS minus the monotonic time, for the last readings."""
        self._median_offset_s: float | None = None
        self._accepted_s = -math.inf
        self._ignored_s = -math.inf
        self._leap_began_s = -math.inf
        self.latest_s = not_before_s
        """The last time that was certain."""

    def gnss(self, now_s: float, utc_s: float) -> None:
        """Take a time from GNSS that was received at the monotonic time `now_s`."""
        offset_s = utc_s - now_s
        has_history = len(self._offsets_s) == _KEPT_READINGS
        is_leap = has_history and offset_s > max(self._offsets_s) + _LEAP_S
        if is_leap and self._leap_began_s <= self._accepted_s:
            self._leap_began_s = now_s
        is_recent_leap = is_leap and now_s - self._leap_began_s < _LEAP_WAIT_S
        if is_recent_leap or not credible_time(utc_s):
            self._ignored_s = now_s
            return
        self._offsets_s.append(offset_s)
        self._median_offset_s = None
        self._accepted_s = now_s

    def utc_s(self, now_s: float, system_s: float) -> tuple[float, bool]:
        """Return the time, and whether it is uncertain. `system_s` is the computer's clock."""
        utc_s = system_s
        gnss_is_behind = False
        offset_s = self._gnss_offset_s()
        if offset_s is not None:
            gnss_lag_s = system_s - (now_s + offset_s)
            if abs(gnss_lag_s - _ROLLOVER_S) < _ROLLOVER_TOLERANCE_S:
                gnss_lag_s -= _ROLLOVER_S
            if gnss_lag_s < -_AGREE_S:
                utc_s -= gnss_lag_s
            gnss_is_behind = gnss_lag_s > _AGREE_S and now_s - self._accepted_s < _FRESH_S

        last_was_ignored = self._ignored_s > self._accepted_s + _AGREE_S / 2
        gnss_is_wrong = last_was_ignored and now_s - self._ignored_s < _FRESH_S
        if gnss_is_wrong or not credible_time(utc_s):
            return utc_s, True

        # GNSS overrules the logged time, so that one wrong date does not spoil all later ones.
        has_gone_back = utc_s < self.latest_s - _AGREE_S
        gnss_agrees = offset_s is not None and abs(utc_s - now_s - offset_s) <= _AGREE_S
        if (gnss_is_behind or has_gone_back) and not gnss_agrees:
            return utc_s, True
        self.latest_s = utc_s
        return utc_s, False

    def _gnss_offset_s(self) -> float | None:
        """Return UTC by GNSS minus the monotonic time, or None with too few readings."""
        if len(self._offsets_s) < _LEAST_READINGS:
            return None
        if self._median_offset_s is None:
            # The median ignores a single sentence with yesterday's date.
            self._median_offset_s = sorted(self._offsets_s)[len(self._offsets_s) // 2]
        return self._median_offset_s


class Downtime:
    """How long the daemon was not running, from the time of day that it stored last.

    A Pi without a battery learns the time late, from GNSS, so the answer can grow.
    """

    def __init__(self, stored_utc_s: float | None, patience_s: float, unknown_s: float) -> None:
        """If the time is still before the stored one after `patience_s`, assume `unknown_s`."""
        self._stored_utc_s = stored_utc_s
        self._patience_s = patience_s
        self._unknown_s = unknown_s
        self._counted_s = 0.0
        self.settled = stored_utc_s is None

    def more_s(self, running_s: float, utc_s: float) -> float:
        """Return the downtime that earlier calls have not yet reported."""
        if self._stored_utc_s is None:
            return 0.0
        down_s = utc_s - running_s - self._stored_utc_s
        if down_s < -_AGREE_S:
            if running_s <= self._patience_s:
                return 0.0
            down_s = self._unknown_s
        self.settled = True
        if down_s <= self._counted_s + _AGREE_S:
            return 0.0
        more_s = down_s - self._counted_s
        self._counted_s = down_s
        return more_s
