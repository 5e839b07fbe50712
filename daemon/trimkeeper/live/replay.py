"""Recorded NMEA through the daemon's loop, at full speed, with the recordings' own time as the
clock.
"""

import heapq
import math
from collections.abc import Callable, Iterator

from trimkeeper.live.loop import Loop
from trimkeeper.records import Frame
from trimkeeper_drivers import Reading
from trimkeeper_drivers.recording.recording import Recording

# A longer silence is crossed in one cycle, once everything has gone stale.
_SKIP_S = 120.0
# Each divides the time between two samples, which so keep their times.
_STEPS_S = (1.0, 2.0, 5.0)
_LATE_SHARE = 1e-3


def _named(name: str, recording: Recording) -> Iterator[tuple[float, str, list[Reading]]]:
    return ((time_s, name, readings) for time_s, readings in recording)


class _Pace:
    """The seconds from one cycle to the next: one, as aboard, and more once nothing has happened
    for long.

    What happens next is then seen late by at most a thousandth of the quiet time, and totals are as
    near.
    """

    def __init__(self, stale_s: float) -> None:
        self._steps_s = [step_s for step_s in _STEPS_S if step_s == 1 or step_s <= stale_s / 2]
        self._quiet_since_s = math.nan
        self.step_s = 1.0

    def hasten(self, now_s: float) -> None:
        self._quiet_since_s, self.step_s = now_s, 1.0

    def follow(self, now_s: float, frame: Frame) -> None:
        if frame.events or frame.plans:
            self.hasten(now_s)
        elif frame.sample:
            late_s = _LATE_SHARE * (now_s - self._quiet_since_s)
            self.step_s = max(step_s for step_s in self._steps_s if step_s - 1 <= late_s)


def replay(
    loop: Loop,
    recordings: list[tuple[str, Recording]],
    send: Callable[[Frame], None],
    stale_s: float,
) -> Frame | None:
    """Sends every frame but the last, which it returns; None if the recordings hold no reading."""
    pace, due_s, heard_s = _Pace(stale_s), math.nan, math.nan
    for time_s, name, readings in heapq.merge(
        *(_named(*item) for item in recordings), key=lambda item: item[0]
    ):
        if math.isnan(due_s):
            due_s = heard_s = time_s // 1 + 1
            pace.hasten(due_s)
        while due_s < time_s:
            send(frame := loop.tick(due_s, due_s, {}))
            pace.follow(due_s, frame)
            if due_s - heard_s > stale_s + _SKIP_S:
                due_s = time_s // 1 + 1
                pace.hasten(due_s)
            else:
                due_s += pace.step_s
        loop.feed(name, time_s, readings)
        heard_s = time_s
    if math.isnan(due_s):
        return None
    end_s = due_s if pace.step_s == 1 else float(math.ceil(heard_s))
    return loop.tick(end_s, end_s, {}, stopping=True)
