"""Learns how much the ship sinks and trims with speed, from departures and arrivals in which no weight moves."""

from collections import deque
from dataclasses import dataclass
from statistics import median

import numpy as np
from msgspec import Struct, field

from trimkeeper.live.estimation.floating import Squat
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import ALONG, WEIGHT, Afloat, moved_by, tank_sums
from trimkeeper.ship.model import M_S_PER_KN, Ship

# Until it is learnt. The KCS model at a Froude number of 0.26 sinks 0.028 V²/g and trims 0.044 V²/g.
_HEAD_M_PER_KN2 = M_S_PER_KN**2 / 9.81
UNLEARNT = Squat(0.04 * _HEAD_M_PER_KN2, 0.06 * _HEAD_M_PER_KN2)

_KEPT = 3
_LONGEST_S = 3 * 3600.0
_STEADY_KN, _STEADY_M = 0.5, 0.012
# The slower of two speeds that teach something, as a share of the faster.
_SLOW_SHARE = 0.35
# What a calibration, and each sample in it, may be off by: this, and this share of the change.
_ERROR_M, _ERROR_SHARE = 0.015, 0.1


class SquatCalibration(Struct, frozen=True):
    running: Squat
    speed_kn: float


class SquatCalibrations(Struct):
    """Of one instrument, for the corrections in ship.toml that have this `digest`."""

    digest: str = ""
    kept: list[SquatCalibration] = field(default_factory=list)


@dataclass
class _Sample:
    time_s: float
    speed_kn: float
    draughts_m: tuple[float, float]
    """Mean draught and trim, with what gauged tanks did to them taken out."""
    steady: bool = False


class SquatCorrection:
    """For one instrument. Where ship.toml has `stated` its change with speed, that is trusted until more is learnt."""

    def __init__(self, lessons: SquatCalibrations, digest: str, stated: bool, window_s: float) -> None:
        if lessons.digest != digest:
            lessons.digest, lessons.kept = digest, []
        self._calibrations, self._stated = lessons, stated
        self._gap_s, self._hold_s = max(window_s / 4, 1.0), max(2 * window_s, 4.0)
        self._samples: deque[_Sample] = deque(maxlen=1000)
        self._first_t: dict[str, float] = {}
        self._tried_kn = -np.inf
        self._conclude()

    def _conclude(self) -> None:
        kept = self._calibrations.kept
        self.known = bool(kept) or self._stated
        if not kept:
            self.change, self.doubt = Squat(), Squat() if self._stated else UNLEARNT
            return
        middles, doubts = [], []
        for values in ([each.running.sinkage for each in kept], [each.running.trim for each in kept]):
            middle = median(values)
            middles.append(middle)
            doubts.append(max(_ERROR_SHARE * abs(middle), *(abs(value - middle) for value in values)))
        floor = _ERROR_M / max(calibration.speed_kn for calibration in kept) ** 2
        self.change, self.doubt = Squat(*middles), Squat(doubts[0], doubts[1] + floor)

    @property
    def learning(self) -> bool:
        """The ship has begun to move, and its new speed has not yet been steady for long enough to measure."""
        if not self._samples or not 0 <= self._tried_kn <= _SLOW_SHARE * self._samples[-1].speed_kn:
            return False
        last = self._samples[-1]
        slower = (sample for sample in reversed(self._samples) if last.speed_kn - sample.speed_kn > _STEADY_KN)
        before = next(slower, None)
        return before is not None and last.time_s - before.time_s < 2 * self._hold_s

    def interrupt(self) -> None:
        """Weight is known to have moved unseen."""
        self._samples.clear()

    def add(
        self, ship: Ship, now_s: float, speed_kn: float, mean_m: float | None, trim_m: float, gauged_t: dict[str, float]
    ) -> bool:
        """What the instrument reads, before anything learnt is taken off. True if that taught something."""
        samples = self._samples
        if samples and now_s - samples[-1].time_s < self._gap_s:
            return False
        if not samples or gauged_t.keys() != self._first_t.keys():
            self._samples.clear()
            self._first_t = gauged_t
        sunk_m, trimmed_m = self._pumped_m(ship, mean_m, gauged_t)
        sample = _Sample(now_s, abs(speed_kn), (0.0 if mean_m is None else mean_m - sunk_m, trim_m - trimmed_m))
        samples.append(sample)
        while now_s - samples[0].time_s > _LONGEST_S:
            samples.popleft()
        sample.steady = self._steady()
        if not sample.steady or abs(sample.speed_kn - self._tried_kn) <= 2 * _STEADY_KN:
            return False
        self._tried_kn = sample.speed_kn
        calibration = self._calibration(ship, sample)
        if calibration:
            self._calibrations.kept = [*self._calibrations.kept, calibration][-_KEPT:]
            self._conclude()
        return calibration is not None

    def _pumped_m(self, ship: Ship, mean_m: float | None, gauged_t: dict[str, float]) -> tuple[float, float]:
        if gauged_t == self._first_t:
            return 0.0, 0.0
        hydro = ship.hydrostatics
        before, after = tank_sums(ship, np.array([ship.tanks.levels_t(each) for each in (self._first_t, gauged_t)]))
        level_m = hydro.level_trim_m
        usual_t = float(hydro.displacements_t.mean()) if mean_m is None else hydro.displacement_t(mean_m, level_m)
        level = Afloat(hydro.nearest_t(usual_t), level_m)
        moved = moved_by(ship, level, after[WEIGHT] - before[WEIGHT], after[ALONG] - before[ALONG])
        sunk_m = hydro.draught_m(moved.displacement_t, moved.trim_m) - hydro.draught_m(level.displacement_t, level_m)
        return sunk_m, moved.trim_m - level_m

    def _steady(self) -> bool:
        """Speed, draught and trim have all stood for a while: so no pump was running either."""
        last = self._samples[-1]
        for sample in reversed(self._samples):
            changes_m = (abs(a - b) for a, b in zip(sample.draughts_m, last.draughts_m, strict=True))
            if not (abs(sample.speed_kn - last.speed_kn) <= _STEADY_KN and max(changes_m) <= _STEADY_M):
                return False
            if last.time_s - sample.time_s >= self._hold_s:
                return True
        return False

    def _calibration(self, ship: Ship, last: _Sample) -> SquatCalibration | None:
        steady = [sample for sample in self._samples if sample.steady]
        top_kn = max(sample.speed_kn for sample in steady)
        departures = [sample for sample in steady if sample.speed_kn <= _SLOW_SHARE * last.speed_kn]
        arrivals = [sample for sample in steady if sample.speed_kn >= top_kn - _STEADY_KN]
        others = arrivals if last.speed_kn <= _SLOW_SHARE * top_kn else departures
        fast_kn = max(last.speed_kn, others[-1].speed_kn) if others else 0.0
        if fast_kn < 0.9 * ship.power.speeds_kn[0]:
            return None
        run = [sample for sample in self._samples if sample.time_s >= others[-1].time_s - self._hold_s]
        squares = np.array([sample.speed_kn**2 for sample in run])
        sinkage, trim = (_slope(squares, np.array([sample.draughts_m[n] for sample in run])) for n in (0, 1))
        if sinkage is None or trim is None or abs(sinkage) > 2 * UNLEARNT.sinkage or abs(trim) > 2 * UNLEARNT.trim:
            return None
        return SquatCalibration(Squat(sinkage, trim), fast_kn)


def _slope(squares: Floats, values_m: Floats) -> float | None:
    """Of the values over the square of speed; None if something else moved them too."""
    if not np.isfinite(values_m).all():
        return None
    slope, offset_m = np.polyfit(squares, values_m, 1)
    allowed_m = _ERROR_M + _ERROR_SHARE * abs(slope) * np.ptp(squares)
    return float(slope) if np.abs(values_m - offset_m - slope * squares).max() <= allowed_m else None
