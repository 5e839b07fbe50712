"""Smooths one quantity from one sender, rejects its spikes, and tells when it is stale."""

import math
from collections import deque
from statistics import median

# Faster samples add nothing to a mean over minutes, and this bounds the memory.
_LEAST_GAP_S = 0.04
# An outlier is more than this many standard deviations from the mean.
_SIGMAS = 5.0
# Outliers that last this long, and are this many, are a real change.
_CHANGE_S = 5.0
_CHANGE_COUNT = 3
# For normal noise, the standard deviation is this multiple of the median absolute deviation.
_SIGMA_PER_MAD = 1.48
# A lively signal has this many turning points, at this many different values. One that flips its
# last digit has two.
_TURNING_POINTS = 10
_LIVELY_VALUES = 4

# The numbers below are chosen.
# `Channel.recent` is the median of this many values.
_RECENT_COUNT = 5
# A channel settles after this share of its window, if it has this many values.
_SETTLING_SHARE = 0.25
_SETTLING_COUNT = 3
# The time constant of the exponential filter is the window divided by this.
_TIME_CONSTANTS_PER_WINDOW = 8
# The jitter is an exponential mean over about this many steps. One step counts as no more than the
# channel's `jump` divided by `_JITTER_STEPS_PER_JUMP`.
_JITTER_COUNT = 20
_JITTER_STEPS_PER_JUMP = 3


class Channel:
    """A moving average over `window_s`, followed by an exponential filter that removes waves.

    A value further than both `jump` and five standard deviations from the mean is set aside as a
    spike. If such values go on, the channel starts again from them and must settle again. With a
    window of zero, each value is taken as it is.
    """

    def __init__(self, window_s: float, stale_s: float, jump: float) -> None:
        self._window_s = window_s
        self._stale_s = stale_s
        self._jump = jump

        # A sample is a time in seconds and a value.
        self._samples: deque[tuple[float, float]] = deque()
        self._outliers: list[tuple[float, float]] = []
        self._recent_values: deque[float] = deque(maxlen=_RECENT_COUNT)
        self._sum = 0.0
        self._sum_of_squares = 0.0
        self._last_step = 0.0
        self._turning_points: deque[tuple[float, float]] = deque(maxlen=_TURNING_POINTS)
        """The last samples at which the signal changed its direction."""

        self.value = math.nan
        """The smoothed value."""
        self.settled = False
        """There have been enough samples since `started_s` to trust `value`."""
        self.heard_s = -math.inf
        """When a value was last accepted."""
        self.started_s = -math.inf
        """When the channel last started, after a gap or a jump."""
        self.changed_s = -math.inf
        """When a value last differed from the one before it."""
        self.jitter = 0.0
        """The mean size of the last changes from one value to the next."""

    def fresh(self, now_s: float) -> bool:
        """Return whether the last accepted value is new enough to be used."""
        return now_s - self.heard_s <= self._stale_s

    @property
    def recent(self) -> float:
        """The median of the last few values. It lags less than `value`."""
        return sorted(self._recent_values)[len(self._recent_values) // 2]

    @property
    def spread(self) -> float:
        """The standard deviation over the window."""
        if not self._samples:
            return 0.0
        mean = self._sum / len(self._samples)
        variance = self._sum_of_squares / len(self._samples) - mean * mean
        return math.sqrt(max(variance, 0.0))

    @property
    def lively_span_s(self) -> float:
        """How long the signal took for its last turning points.

        Infinity if it shows no waves or noise.
        """
        points = self._turning_points
        if len(points) < _TURNING_POINTS:
            return math.inf
        different_values = {value for _, value in points}
        if len(different_values) < _LIVELY_VALUES:
            return math.inf
        first_s = points[0][0]
        last_s = points[-1][0]
        return last_s - first_s

    def add(self, now_s: float, value: float) -> None:
        """Take a new reading."""
        gap_s = now_s - self.heard_s
        if not self._window_s:
            self.value = value
            self.heard_s = now_s
            self.changed_s = now_s
            self.settled = True
            self._recent_values = deque((value,))
        elif gap_s > self._stale_s:
            self._restart([(now_s, value)])
        elif gap_s < _LEAST_GAP_S:
            return
        elif self.settled and abs(value - self.value) > self._jump and self._is_outlier(value):
            self._set_aside(now_s, value)
        else:
            self._outliers.clear()
            self._accept(now_s, value, gap_s)

    def _is_outlier(self, value: float) -> bool:
        mean = self._sum / len(self._samples)
        return abs(value - mean) > _SIGMAS * self.spread

    def _set_aside(self, now_s: float, value: float) -> None:
        """Keep an outlier out of the mean. If the outliers go on, start again from them."""
        outliers = self._outliers
        since_last_s = now_s - outliers[-1][0] if outliers else math.inf
        if since_last_s >= _LEAST_GAP_S:
            outliers.append((now_s, value))

        since_first_s = now_s - outliers[0][0]
        has_lasted = since_first_s >= min(_CHANGE_S, self._window_s / 2)
        if has_lasted and len(outliers) >= _CHANGE_COUNT:
            self._restart(outliers)

    def _accept(self, now_s: float, value: float, gap_s: float) -> None:
        """Add a value to the window. This runs for each reading, so it makes few calls."""
        # Follow how the signal moves.
        previous = self._recent_values[-1]
        step = value - previous
        if step:
            self.changed_s = now_s
            step_size = min(abs(step), self._jump / _JITTER_STEPS_PER_JUMP)
            self.jitter += (step_size - self.jitter) / _JITTER_COUNT
            has_turned = step * self._last_step < 0
            if has_turned:
                self._turning_points.append((now_s, previous))
            self._last_step = step

        # Move the window on.
        samples = self._samples
        samples.append((now_s, value))
        self._recent_values.append(value)
        self._sum += value
        self._sum_of_squares += value * value
        self.heard_s = now_s
        while now_s - samples[0][0] >= self._window_s:
            _, oldest = samples.popleft()
            self._sum -= oldest
            self._sum_of_squares -= oldest * oldest

        # Update the smoothed value.
        running_s = now_s - self.started_s
        if not self.settled:
            has_enough_values = len(self._recent_values) >= _SETTLING_COUNT
            if has_enough_values and running_s >= _SETTLING_SHARE * self._window_s:
                self._settle()
            else:
                self.value = self.recent
        elif running_s < self._window_s:
            # This mean visits every sample, so it is calculated only once in each second.
            is_new_second = now_s // 1 != (now_s - gap_s) // 1
            if is_new_second:
                self.value = self._hann_mean()
        else:
            mean = self._sum / len(samples)
            gain = _TIME_CONSTANTS_PER_WINDOW * gap_s / self._window_s
            if gain > 1:
                gain = 1.0
            self.value += (mean - self.value) * gain

    def _settle(self) -> None:
        """Remove the spikes among the first values, which had no mean to be compared with.

        This is Hampel's test, by the median and the median absolute deviation (MAD).
        """
        middle = median(value for _, value in self._samples)
        median_deviation = median(abs(value - middle) for _, value in self._samples)
        sigma = _SIGMA_PER_MAD * median_deviation
        tolerance = max(self._jump, _SIGMAS * sigma)
        good_samples = [
            (time_s, value) for time_s, value in self._samples if abs(value - middle) <= tolerance
        ]
        self._fill_window(good_samples)
        self.value = self._hann_mean()
        self.settled = True

    def _hann_mean(self) -> float:
        """Return the mean of the samples, weighted with a Hann window.

        Until the window is full, a plain mean would keep a part of a wave. Sample n of N has the
        weight sin(pi n / (N + 1))^2, and these weights add up to (N + 1) / 2.
        """
        intervals = len(self._samples) + 1
        step_rad = math.pi / intervals
        weighted_sum = sum(
            value * math.sin(step_rad * number) ** 2
            for number, (_, value) in enumerate(self._samples, start=1)
        )
        return weighted_sum * 2 / intervals

    def _restart(self, samples: list[tuple[float, float]]) -> None:
        """Forget the earlier values, and begin to settle again from these samples."""
        self._fill_window(samples)
        self.value = self._sum / len(samples)
        self.started_s = samples[0][0]
        self.changed_s = self.started_s
        self.heard_s = samples[-1][0]
        self.settled = False
        self._outliers = []

    def _fill_window(self, samples: list[tuple[float, float]]) -> None:
        values = [value for _, value in samples]
        self._samples = deque(samples)
        self._recent_values = deque(values, maxlen=_RECENT_COUNT)
        self._sum = sum(values)
        self._sum_of_squares = sum(value * value for value in values)
