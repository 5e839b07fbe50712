"""Recorded NMEA through the daemon's loop, at full speed, with the recordings' own time as the clock."""

import heapq
from collections.abc import Callable, Iterator

from trimkeeper.live.loop import Loop
from trimkeeper.records import Frame
from trimkeeper_drivers import Reading
from trimkeeper_drivers.recording.recording import Recording

# A longer silence is crossed in one cycle, once everything has gone stale.
_SKIP_S = 120.0


def _named(name: str, recording: Recording) -> Iterator[tuple[float, str, list[Reading]]]:
    return ((time_s, name, readings) for time_s, readings in recording)


def replay(
    loop: Loop, recordings: list[tuple[str, Recording]], send: Callable[[Frame], None], stale_s: float
) -> Frame | None:
    """Sends every frame but the last, which it returns; None if the recordings hold no reading."""
    due_s = heard_s = None
    for time_s, name, readings in heapq.merge(*(_named(*item) for item in recordings), key=lambda item: item[0]):
        if due_s is None or heard_s is None:
            due_s = heard_s = time_s // 1 + 1
        while due_s < time_s:
            send(loop.tick(due_s, due_s, {}))
            due_s = time_s // 1 + 1 if due_s - heard_s > stale_s + _SKIP_S else due_s + 1
        loop.feed(name, time_s, readings)
        heard_s = time_s
    return None if due_s is None else loop.tick(due_s, due_s, {}, stopping=True)
