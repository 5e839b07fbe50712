"""Time, as the loop is given it: a monotonic clock for ages and totals, and UTC only for labels."""

import math
import threading
import time
from collections import deque

from trimkeeper_drivers.reading import credible_time

_ROLLOVER_S = 1024 * 7 * 86400
_AGREE_S = 5.0
_FRESH_S = 60.0
# GNSS that leaps ahead of the time that it has been keeping is believed only after this long.
_LEAP_S, _PROBATION_S = 3600.0, 600.0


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
    weeks behind. So the later one is taken, and it is in doubt if nothing explains why GNSS lags. A
    date that cannot be, or that leaps ahead, is ignored, and puts the time in doubt until a better
    one is received.
    """

    def __init__(self, not_before_s: float = 0.0) -> None:
        self._offsets_s: deque[float] = deque(maxlen=9)
        self._offset_s: float | None = None
        self._heard_s = self._wild_s = self._leapt_s = -math.inf
        self.latest_s = not_before_s

    def gnss(self, now_s: float, utc_s: float) -> None:
        offsets_s = self._offsets_s
        leaps = len(offsets_s) == offsets_s.maxlen and utc_s - now_s > max(offsets_s) + _LEAP_S
        if leaps and self._leapt_s <= self._heard_s:
            self._leapt_s = now_s
        if not credible_time(utc_s) or (leaps and now_s - self._leapt_s < _PROBATION_S):
            self._wild_s = now_s
            return
        offsets_s.append(utc_s - now_s)
        self._heard_s, self._offset_s = now_s, None

    def utc_s(self, now_s: float, system_s: float) -> tuple[float, bool]:
        """The time, and whether it is doubtful."""
        utc_s, doubtful = system_s, False
        if len(self._offsets_s) >= 3:
            if self._offset_s is None:
                # The median passes over the odd sentence with yesterday's date.
                self._offset_s = sorted(self._offsets_s)[len(self._offsets_s) // 2]
            lag_s = system_s - (now_s + self._offset_s)
            if lag_s > _ROLLOVER_S / 2 and abs(lag_s - _ROLLOVER_S) < 365 * 86400:
                lag_s -= _ROLLOVER_S
            if lag_s < -_AGREE_S:
                utc_s -= lag_s
            doubtful = lag_s > _AGREE_S and now_s - self._heard_s < _FRESH_S
        only_wild = self._wild_s > self._heard_s + _AGREE_S / 2 and now_s - self._wild_s < _FRESH_S
        if only_wild or not credible_time(utc_s):
            return utc_s, True
        doubtful |= utc_s < self.latest_s - _AGREE_S
        # Time already logged is only a floor: one wrong date must not put all later ones in doubt.
        if not doubtful or (
            len(self._offsets_s) >= 3 and abs(utc_s - now_s - (self._offset_s or 0)) <= _AGREE_S
        ):
            self.latest_s, doubtful = utc_s, False
        return utc_s, doubtful


class Downtime:
    """How long the daemon was not running, from the time of day that it stored last.

    A Pi without a battery learns the time late, from GNSS, so the answer can grow.
    """

    def __init__(self, stored_utc_s: float | None, patience_s: float, unknown_s: float) -> None:
        """A time of day that is still before the stored one after `patience_s` counts as
        `unknown_s`.
        """
        self._stored_utc_s, self._patience_s, self._unknown_s = stored_utc_s, patience_s, unknown_s
        self._counted_s = 0.0
        self.settled = stored_utc_s is None

    def more_s(self, running_s: float, utc_s: float) -> float:
        """What is to be added to the earlier answers."""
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
        more_s, self._counted_s = down_s - self._counted_s, down_s
        return more_s
