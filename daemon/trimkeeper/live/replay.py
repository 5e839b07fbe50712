"""Runs recorded NMEA through the loop at full speed, with the recordings' time as the clock."""

import heapq
import math
from collections.abc import Callable, Iterator
from operator import itemgetter

from trimkeeper.live.loop import Loop
from trimkeeper.records import Frame
from trimkeeper_drivers import Reading
from trimkeeper_drivers.recording.recording import Recording

# A longer gap is crossed in one cycle, once everything has gone stale.
_SKIP_S = 120.0
# The possible times between cycles. Each divides the time between samples, so those stay on time.
_STEPS_S = (1.0, 2.0, 5.0)
# An event may be seen late by this share of the quiet time before it.
_LATE_SHARE = 1e-3


def _named(name: str, recording: Recording) -> Iterator[tuple[float, str, list[Reading]]]:
    """Return the recording's readings, each batch with its time and the source's name."""
    return ((time_s, name, readings) for time_s, readings in recording)


def _next_whole_second_s(time_s: float) -> float:
    return time_s // 1 + 1


class _Pace:
    """Chooses the time between cycles: one second, as aboard, and more after a long quiet time.

    The next event is then seen late by at most a thousandth of the quiet time, and the totals are
    as exact.
    """

    def __init__(self, stale_s: float) -> None:
        self._steps_s = [step_s for step_s in _STEPS_S if step_s == 1 or step_s <= stale_s / 2]
        self._quiet_since_s = math.nan
        self.step_s = 1.0

    def reset(self, now_s: float) -> None:
        """Go back to one cycle in each second."""
        self._quiet_since_s = now_s
        self.step_s = 1.0

    def follow(self, now_s: float, frame: Frame) -> None:
        if frame.events or frame.plans:
            self.reset(now_s)
        elif frame.sample:
            late_s = _LATE_SHARE * (now_s - self._quiet_since_s)
            self.step_s = max(step_s for step_s in self._steps_s if step_s - 1 <= late_s)


def replay(
    loop: Loop,
    recordings: list[tuple[str, Recording]],
    send: Callable[[Frame], None],
    stale_s: float,
) -> Frame | None:
    """Send every frame but the last, and return that. Return None if there is no reading."""
    pace = _Pace(stale_s)
    due_s = math.nan
    last_reading_s = math.nan
    streams = [_named(name, recording) for name, recording in recordings]
    for time_s, name, readings in heapq.merge(*streams, key=itemgetter(0)):
        if math.isnan(due_s):
            due_s = _next_whole_second_s(time_s)
            last_reading_s = due_s
            pace.reset(due_s)
        while due_s < time_s:
            frame = loop.tick(due_s, due_s, {})
            send(frame)
            pace.follow(due_s, frame)
            if due_s - last_reading_s > stale_s + _SKIP_S:
                due_s = _next_whole_second_s(time_s)
                pace.reset(due_s)
            else:
                due_s += pace.step_s
        loop.feed(name, time_s, readings)
        last_reading_s = time_s
    if math.isnan(due_s):
        return None
    end_s = due_s if pace.step_s == 1 else float(math.ceil(last_reading_s))
    return loop.tick(end_s, end_s, {}, stopping=True)
