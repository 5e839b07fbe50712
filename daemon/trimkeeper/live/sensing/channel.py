"""One quantity from one source: smoothed, free of spikes, and stale by itself."""

import math
from collections import deque
from statistics import median

# Faster samples add nothing to a mean over minutes, and this bounds the memory.
_LEAST_GAP_S = 0.04
# Outliers that last this long, and are this many, are a real change.
_CHANGE_S, _CHANGE_COUNT = 5.0, 3
_SIGMAS = 5.0
# A lively signal has this many turning points, at this many different values. One that flips its
# last digit has two.
_TURNING_POINTS = 10
_LIVELY_VALUES = 4


class Channel:
    """A mean over the window, smoothed once more so that no wave is left in it.

    A value further than `jump` and five standard deviations from the mean is held back as a spike.
    If such values go on, the channel starts again from them and has to settle anew.
    """

    def __init__(self, window_s: float, stale_s: float, jump: float) -> None:
        self._window_s, self._stale_s, self._jump = window_s, stale_s, jump
        self._samples: deque[tuple[float, float]] = deque()
        self._last: deque[float] = deque(maxlen=5)
        self._held: list[tuple[float, float]] = []
        self._sum = self._squares = 0.0
        self.value = math.nan
        self.settled = False
        self.heard_s = self.started_s = self.changed_s = -math.inf
        self.jitter = 0.0
        """The mean size of the last changes from one value to the next."""
        self._last_step = 0.0
        self._turning_points: deque[tuple[float, float]] = deque(maxlen=_TURNING_POINTS)
        """The time and the value at which the signal last changed its direction."""

    def fresh(self, now_s: float) -> bool:
        return now_s - self.heard_s <= self._stale_s

    @property
    def recent(self) -> float:
        """Without the window's delay: the median of the last few values."""
        return sorted(self._last)[len(self._last) // 2]

    @property
    def spread(self) -> float:
        """The standard deviation over the window."""
        if not self._samples:
            return 0.0
        mean = self._sum / len(self._samples)
        return math.sqrt(max(self._squares / len(self._samples) - mean * mean, 0.0))

    @property
    def lively_span_s(self) -> float:
        """How long the signal took for its last turning points.

        Infinity if it shows no waves or noise.
        """
        points = self._turning_points
        if len(points) < _TURNING_POINTS or len({value for _, value in points}) < _LIVELY_VALUES:
            return math.inf
        return points[-1][0] - points[0][0]

    def add(self, now_s: float, value: float) -> None:
        gap_s = now_s - self.heard_s
        if not self._window_s:
            self.value, self.heard_s, self.changed_s, self.settled = value, now_s, now_s, True
            self._last = deque((value,))
        elif gap_s > self._stale_s:
            self._restart([(now_s, value)])
        elif gap_s < _LEAST_GAP_S:
            return
        elif self.settled and abs(value - self.value) > self._jump and self._outlier(value):
            if not self._held or now_s - self._held[-1][0] >= _LEAST_GAP_S:
                self._held.append((now_s, value))
            if len(self._held) >= _CHANGE_COUNT and now_s - self._held[0][0] >= min(
                _CHANGE_S, self._window_s / 2
            ):
                self._restart(self._held)
        else:
            self._held.clear()
            self._accept(now_s, value, gap_s)

    def _outlier(self, value: float) -> bool:
        return abs(value - self._sum / len(self._samples)) > _SIGMAS * self.spread

    def _accept(self, now_s: float, value: float, gap_s: float) -> None:
        samples = self._samples
        step = value - self._last[-1]
        if step:
            self.changed_s = now_s
            self.jitter += (min(abs(step), self._jump / 3) - self.jitter) / 20
            if step * self._last_step < 0:
                self._turning_points.append((now_s, self._last[-1]))
            self._last_step = step
        samples.append((now_s, value))
        self._last.append(value)
        self._sum += value
        self._squares += value * value
        self.heard_s = now_s
        while now_s - samples[0][0] >= self._window_s:
            old = samples.popleft()[1]
            self._sum -= old
            self._squares -= old * old
        if self.settled and now_s - self.started_s < self._window_s:
            if now_s // 1 != (now_s - gap_s) // 1:
                self._taper()
        elif self.settled:
            gain = 8 * gap_s / self._window_s
            self.value += (self._sum / len(samples) - self.value) * (gain if gain < 1 else 1.0)
        elif now_s - self.started_s >= self._window_s / 4 and len(self._last) >= 3:
            self._settle()
        else:
            self.value = self.recent

    def _settle(self) -> None:
        """Spikes among the first values had no mean to be held against; the median finds them."""
        middle = median(value for _, value in self._samples)
        spread = 1.48 * median(abs(value - middle) for _, value in self._samples)
        reach = max(self._jump, _SIGMAS * spread)
        self._fill([sample for sample in self._samples if abs(sample[1] - middle) <= reach])
        self._taper()
        self.settled = True

    def _taper(self) -> None:
        """Until the window is full, a plain mean holds a part of a wave; Hann's weights do not."""
        step = math.pi / (len(self._samples) + 1)
        weighted = sum(
            value * math.sin(step * n) ** 2 for n, (_, value) in enumerate(self._samples, 1)
        )
        self.value = weighted * 2 / (len(self._samples) + 1)

    def _restart(self, samples: list[tuple[float, float]]) -> None:
        self._fill(samples)
        self.started_s, self.heard_s = samples[0][0], samples[-1][0]
        self._held, self.settled, self.changed_s = [], False, samples[0][0]

    def _fill(self, samples: list[tuple[float, float]]) -> None:
        values = [value for _, value in samples]
        self._samples, self._last = deque(samples), deque(values, maxlen=5)
        self._sum, self._squares = sum(values), sum(value * value for value in values)
        self.value = self._sum / len(values)
