"""The clock of the demo.

The simulated ship moves it on, so a busy computer makes the voyage slower, not different.
"""

import time

from trimkeeper.live.clock import Clock


class SimulatedClock(Clock):
    """A clock that stands still between two calls of `advance`.

    `speed` is how many times faster than real time it is meant to run.
    """

    def __init__(self, speed: float) -> None:
        super().__init__(speed)
        self._now_s = 0.0
        self._start_utc_s = time.time()

    def advance(self, seconds: float) -> None:
        self._now_s += seconds

    def now_s(self) -> float:
        return self._now_s

    def utc_s(self) -> float:
        return self._start_utc_s + self._now_s
