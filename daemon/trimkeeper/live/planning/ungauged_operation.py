"""How much of an operation is done whose tanks have no gauges, judged by how the ship floats."""

import math
from collections import defaultdict, deque
from dataclasses import replace
from itertools import islice

import numpy as np

from trimkeeper.advice.ballast.pumping import Pumping, changes_of_t, pumping_h
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.live.condition.weights_moved import Drift
from trimkeeper.live.sensing.floating import Floating
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import FREE_SURFACE, WEIGHT, Afloat, Loading, gm_m, moved_by, trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.ship.uncertainty import Uncertainty

# Less than this is noise; and what takes longer than this to build up is fuel being burnt, not a pump.
_NOISE_M, _SLOW_S = 0.04, 900.0
# A count that has stood for this long needs the crew's word.
_STALLED_S = 600.0
NOTHING = Afloat(0.0, 0.0)


def effect_of(
    ship: Ship, condition: Condition, afloat: Afloat, operation: list[Pumping] | Shift
) -> tuple[Afloat, float]:
    """What the operation adds to `afloat`, and the seconds that it takes."""
    if isinstance(operation, list):
        change_t = changes_of_t(ship, operation)
        weight_t, along_tm = float(change_t.sum()), float(change_t @ ship.tanks.lcg_m)
        seconds = 3600 * pumping_h(ship, operation)
    else:
        assert ship.slots is not None
        slots, box_t = ship.slots, next(box.weight_t for box in condition.box if box.id == operation.id)
        from_m, to_m = (
            slots.lcg_m[list(slots.cells(end) or ())].mean() for end in (operation.source, operation.target)
        )
        weight_t, along_tm, seconds = 0.0, float(box_t * (to_m - from_m)), 0.0
    trim_m = moved_by(ship, afloat, weight_t, along_tm).trim_m - afloat.trim_m
    return Afloat(weight_t, trim_m if math.isfinite(trim_m) else 0.0), seconds


class UngaugedOperation:
    """The operation counts as running if the ship moves as it predicts, and no faster than the pump allows."""

    def __init__(self, moved_m: float, window_s: float) -> None:
        self._moved_m, self._window_s = moved_m, window_s
        self._before: deque[tuple[float, Floats, float]] = deque()
        """The time, the drift and its uncertainty, while nothing was pumped."""
        self._opened_s = self._advanced_s = -math.inf
        self._furthest_m = 0.0
        self.share = 0.0
        self._unsure = 0.0
        """How much of that share may be noise."""
        self.unentered = NOTHING
        self.visible = False
        """The operation moves the ship enough for a running pump to be seen at once."""
        self.begun = self.stalled = False
        self.astray = False
        """The ship has moved faster or further than the operation could have moved it."""

    def open(self, now_s: float) -> None:
        """Another operation is the next one."""
        self._opened_s, self._furthest_m, self.astray = now_s, 0.0, False
        self.share, self.unentered, self.begun, self.stalled = 0.0, NOTHING, False, False
        # The later entries may hold a part of the last operation, which the calculation now includes.
        self._before = deque(islice(self._before, 1))

    def counted(self, steps: list[Pumping], ungauged: list[Pumping]) -> list[Pumping]:
        """The steps, with what seems to be done of those among them that are `ungauged`.

        A P/S pair is taken to be pumped together. The last of each step is left, for the crew to mark as done.
        """
        if not self.begun:
            return steps
        legs_t: defaultdict[tuple[int, int], float] = defaultdict(float)
        for step in ungauged:
            legs_t[step.source, step.target] += step.tonnes
        guessed_t = {leg: min(self.share * tonnes, max(tonnes - 0.1, 0.0)) for leg, tonnes in legs_t.items()}
        counted = []
        for step in steps:
            if any(step is other for other in ungauged):
                guess_t = min(guessed_t[step.source, step.target], step.tonnes)
                guessed_t[step.source, step.target] -= guess_t
                step = replace(step, tonnes=step.tonnes - guess_t, done_t=step.done_t + guess_t)
            counted.append(step)
        return counted

    def doubt(self, ship: Ship, before: Loading, guessed: Loading) -> Uncertainty:
        """An operation may weigh much and hardly change the trim. What is not yet pumped must not be counted."""
        sums = np.array([before.sums, guessed.sums])
        solid_gm_m = gm_m(ship, sums, trims_m(ship, sums)) + sums[:, FREE_SURFACE] / sums[:, WEIGHT]
        gained_m = float(np.nan_to_num(solid_gm_m[1] - solid_gm_m[0]))
        taken_t = self._unsure * float(sums[1, WEIGHT] - sums[0, WEIGHT])
        sunk_m = taken_t / ship.hydrostatics.tonnes_per_m(float(sums[0, WEIGHT]))
        return Uncertainty(
            lighter_m=max(sunk_m, 0.0),
            deeper_m=max(-sunk_m, 0.0),
            heavier_t=max(-taken_t, 0.0),
            kg_m=self._unsure * max(gained_m, 0.0),
        )

    def follow(
        self, ship: Ship, now_s: float, floating: Floating, drift: Drift | None, effect: tuple[Afloat, float] | None
    ) -> None:
        """`effect` is the next operation's, if no gauge shows it. `drift` is None while the levels are confirmed."""
        metres_per_t = 2 / ship.hydrostatics.tonnes_per_m(floating.afloat.displacement_t) * (floating.by == "gauges")
        # Twice the sinkage and the trim: then both count as they do at the ship's ends.
        step_m = np.array([effect[0].displacement_t * metres_per_t, effect[0].trim_m]) if effect else np.zeros(2)
        size_m = math.hypot(*step_m)
        was_begun = self.begun
        self.visible = floating.by is not None and abs(step_m[1]) >= self._moved_m
        self.share, self.unentered, self.begun, self.stalled = 0.0, NOTHING, False, False
        if drift is None:
            self._before.clear()
            self.astray = False
            return
        drift_m = np.array([drift.weight_t * metres_per_t, drift.trim_m])
        if not np.isfinite(drift_m).all():
            return
        if self._before and not was_begun and abs(drift.doubt_m - self._before[0][2]) > _NOISE_M / 2:
            # The speed or the squat correction has changed. That moves the drift, and is no pumping.
            self._restart(now_s, drift_m, drift)
        since_s, origin_m, _ = self._before[0] if self._before else (self._opened_s, np.zeros(2), 0.0)
        along_m = float((drift_m - origin_m) @ step_m) / size_m if size_m else 0.0
        if effect and along_m > 0:
            pumping_s = now_s - max(since_s, self._opened_s) + self._window_s
            most = min(1.25 * pumping_s / effect[1], 1.1) if effect[1] else 1.1
            self.astray = along_m > most * size_m + _NOISE_M or (self.astray and along_m > _NOISE_M)
            if not self.astray:
                self.begun = along_m > _NOISE_M
                self.share = min(along_m / size_m, most, 1.0)
                self._unsure = min(_NOISE_M / along_m + max(1 - size_m / along_m, 0.0), 1.0)
                self.unentered = Afloat(self.share * effect[0].displacement_t, self.share * effect[0].trim_m)

        if not self.begun:
            self._furthest_m, self._advanced_s = 0.0, now_s
            # Just after an operation is marked, the smoothed draughts have not caught up with it.
            if now_s - self._opened_s > self._window_s or not self._before:
                self._before.append((now_s, drift_m, drift.doubt_m))
            while len(self._before) > 1 and now_s - self._before[1][0] >= _SLOW_S:
                self._before.popleft()
        elif along_m > self._furthest_m + _NOISE_M / 4:
            self._furthest_m, self._advanced_s = along_m, now_s
        elif now_s - self._advanced_s > _STALLED_S:
            self.stalled = along_m > 1.5 * _NOISE_M
            if not self.stalled:
                self._restart(now_s, drift_m, drift)

    def _restart(self, now_s: float, drift_m: Floats, drift: Drift) -> None:
        self._before = deque([(now_s, drift_m, drift.doubt_m)])
