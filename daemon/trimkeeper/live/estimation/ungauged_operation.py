"""How much of an operation is done whose tanks have no gauges, judged by how the ship floats."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from trimkeeper.advice.ballast.pumping import Pumping, changes_of_t, pumping_h
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.live.estimation.floating import Floating, without
from trimkeeper.live.estimation.weights_moved import Drift
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import FREE_SURFACE, WEIGHT, Afloat, Loading, gm_m, moved_by, trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.ship.uncertainty import Uncertainty

# Less than this is noise; and what takes longer than this to build up is fuel being burnt, not a
# pump.
_NOISE_M, _SLOW_S = 0.04, 900.0
# Before the officer has pressed Start, it takes this much to show that a pump runs all the same.
_UNSTARTED_NOISE_M = 0.1
# A count that has stood for this long needs the crew's word.
_STALLED_S = 600.0
# Draughts never count an operation as finished. The crew marks it.
_MOST_SHOWN_SHARE = 0.98
NOTHING = Afloat(0.0, 0.0)


def _effect_of(
    ship: Ship, condition: Condition, afloat: Afloat, operation: list[Pumping] | Shift
) -> tuple[Afloat, float]:
    """What the operation adds to `afloat`, and the seconds that it takes."""
    if isinstance(operation, list):
        change_t = changes_of_t(ship, operation)
        weight_t, along_tm = float(change_t.sum()), float(change_t @ ship.tanks.lcg_m)
        seconds = 3600 * pumping_h(ship, operation)
    else:
        assert ship.slots is not None
        slots, box_t = (
            ship.slots,
            next(box.weight_t for box in condition.box if box.id == operation.id),
        )
        from_m, to_m = (
            slots.lcg_m[list(slots.cells(end) or ())].mean()
            for end in (operation.source, operation.target)
        )
        weight_t, along_tm, seconds = 0.0, float(box_t * (to_m - from_m)), 0.0
    trim_m = moved_by(ship, afloat, weight_t, along_tm).trim_m - afloat.trim_m
    return Afloat(weight_t, trim_m if math.isfinite(trim_m) else 0.0), seconds


def _movement_m(weight_t: float, trim_m: float, tonnes_per_m: float) -> Floats:
    """Return twice the sinkage, and the change of trim.

    Then both count as they do at the ship's ends.
    """
    return np.array([2 * weight_t / tonnes_per_m, trim_m])


def _nearest_share(seen_m: Floats, whole_m: Floats, most_share: float) -> float:
    """Return the share of the whole movement that comes nearest to what is seen, by orthogonal
    projection.
    """
    return float(np.clip(seen_m @ whole_m / (whole_m @ whole_m), 0, most_share))


def share_shown(
    ship: Ship, condition: Condition, before: Afloat, after: Afloat, operation: list[Pumping]
) -> float | None:
    """Return how much of the operation explains the change from `before` to `after`, or None if no
    share does.
    """
    effect, _ = _effect_of(ship, condition, before, operation)
    tonnes_per_m = ship.hydrostatics.tonnes_per_m(before.displacement_t)
    step_m = _movement_m(effect.displacement_t, effect.trim_m, tonnes_per_m)
    change_m = _movement_m(
        after.displacement_t - before.displacement_t, after.trim_m - before.trim_m, tonnes_per_m
    )
    if math.hypot(*step_m) < 2 * _NOISE_M:
        return None
    if math.hypot(*change_m) <= _NOISE_M:
        return 0.0
    share = _nearest_share(change_m, step_m, _MOST_SHOWN_SHARE)
    unexplained_m = math.hypot(*(change_m - share * step_m))
    return share if unexplained_m <= 2 * _NOISE_M else None


@dataclass(frozen=True)
class OperationEstimate:
    """What the ship's draughts show of the next operation.

    The default is that they show nothing.
    """

    share: float = 0.0
    """How much of it seems to be done."""
    unsure_share: float = 0.0
    """How much of that share may be noise."""
    unentered: Afloat = NOTHING
    """What that has added to the displacement and the trim, before the crew says so."""
    is_begun: bool = False
    is_stalled: bool = False
    is_astray: bool = False
    """The ship has moved faster or further than the operation could have moved it."""
    trim_m_per_t: float = 0.0
    """What each tonne does to the trim. It is zero unless a running pump would be seen at once."""
    whole: Afloat = NOTHING
    """What all of it adds, while its pump may be running."""

    def part_that_explains(self, drift: Drift, tonnes_per_m: float, *, is_weighed: bool) -> Afloat:
        """Return the part of the operation that comes nearest to the drift.

        A running one may be anywhere.
        """
        weight_share = 1.0 if is_weighed else 0.0
        whole_m = _movement_m(
            weight_share * self.whole.displacement_t, self.whole.trim_m, tonnes_per_m
        )
        drift_m = _movement_m(drift.weight_t, drift.trim_m, tonnes_per_m)
        if not whole_m.any():
            return Afloat(weight_share * self.unentered.displacement_t, self.unentered.trim_m)
        share = _nearest_share(drift_m, whole_m, 1.0)
        return Afloat(share * weight_share * self.whole.displacement_t, share * self.whole.trim_m)

    def of_next_operation(self, *, is_astray: bool) -> "OperationEstimate":
        return OperationEstimate(is_astray=is_astray, trim_m_per_t=self.trim_m_per_t)

    def counted(self, steps: list[Pumping], ungauged: list[Pumping]) -> list[Pumping]:
        """The steps, with what seems to be done of those among them that are `ungauged`.

        A P/S pair is taken to be pumped together. The last of each step is left, for the crew to
        mark as done.
        """
        if not self.is_begun:
            return steps
        legs_t: defaultdict[tuple[int, int], float] = defaultdict(float)
        for step in ungauged:
            legs_t[step.source, step.target] += step.tonnes
        guessed_t = {
            leg: min(self.share * tonnes, max(tonnes - 0.1, 0.0)) for leg, tonnes in legs_t.items()
        }
        counted = []
        for step in steps:
            if any(step is other for other in ungauged):
                guess_t = min(guessed_t[step.source, step.target], step.tonnes)
                guessed_t[step.source, step.target] -= guess_t
                step = replace(step, tonnes=step.tonnes - guess_t, done_t=step.done_t + guess_t)
            counted.append(step)
        return counted

    def doubt(self, ship: Ship, before: Loading, guessed: Loading) -> Uncertainty:
        """An operation may weigh much and hardly change the trim.

        What is not yet pumped must not be counted.
        """
        sums = np.array([before.sums, guessed.sums])
        solid_gm_m = gm_m(ship, sums, trims_m(ship, sums)) + sums[:, FREE_SURFACE] / sums[:, WEIGHT]
        gained_m = float(np.nan_to_num(solid_gm_m[1] - solid_gm_m[0]))
        taken_t = self.unsure_share * float(sums[1, WEIGHT] - sums[0, WEIGHT])
        sunk_m = taken_t / ship.hydrostatics.tonnes_per_m(float(sums[0, WEIGHT]))
        return Uncertainty(
            lighter_m=max(sunk_m, 0.0),
            deeper_m=max(-sunk_m, 0.0),
            heavier_t=max(-taken_t, 0.0),
            kg_m=self.unsure_share * max(gained_m, 0.0),
        )


class UngaugedOperation:
    """The operation counts as running if the ship moves as it predicts, and no faster than the pump
    allows.
    """

    def __init__(self, moved_m: float, window_s: float) -> None:
        self._moved_m = moved_m
        self._window_s = window_s
        self._before: deque[tuple[float, Floats, float]] = deque()
        """The time, the drift and its uncertainty, while nothing was pumped."""
        self._opened_s = -math.inf
        self._advanced_s = -math.inf
        self._furthest_m = 0.0
        self.estimate = OperationEstimate()

    def open(self, since_s: float, *, is_astray: bool) -> None:
        """Another operation is the next one."""
        self._opened_s = since_s
        self._furthest_m = 0.0
        self.estimate = self.estimate.of_next_operation(is_astray=is_astray)
        # The later entries may hold a part of the last operation, which the calculation now
        # includes.
        self._before = deque(islice(self._before, 1))

    def count_from_zero(self, since_s: float) -> None:
        """The drift is counted from a new measurement."""
        if not self.estimate.is_begun:
            self._before = deque([(since_s, np.zeros(2), 0.0)])

    def follow(
        self,
        ship: Ship,
        condition: Condition,
        now_s: float,
        floating: Floating,
        drift: Drift | None,
        operation: list[Pumping] | Shift | None,
        *,
        is_started: bool,
        waits_for_start: bool,
    ) -> None:
        """`operation` is what no tank gauge shows of the next one. `drift` is None while nothing
        measures it.

        If the plan `is_started`, the officer has said so, and the pump's rate need not show it.
        """
        last = self.estimate
        effect, seconds = NOTHING, 0.0
        if operation:
            effect, seconds = _effect_of(
                ship, condition, without(floating, last.unentered), operation
            )
        trim_m_per_t = 0.0
        if (
            isinstance(operation, list)
            and floating.by is not None
            and abs(effect.trim_m) >= self._moved_m
        ):
            trim_m_per_t = effect.trim_m / sum(step.tonnes for step in operation)
        self.estimate = OperationEstimate(
            is_astray=last.is_astray and drift is not None and not is_started,
            trim_m_per_t=trim_m_per_t,
            whole=effect if is_started else NOTHING,
        )
        if drift is None:
            self._before.clear()
            return

        tonnes_per_m = ship.hydrostatics.tonnes_per_m(floating.afloat.displacement_t)
        # An inclinometer does not see weight.
        weight_share = 1.0 if floating.by == "gauges" else 0.0
        step_m = _movement_m(weight_share * effect.displacement_t, effect.trim_m, tonnes_per_m)
        drift_m = _movement_m(weight_share * drift.weight_t, drift.trim_m, tonnes_per_m)
        if not np.isfinite(drift_m).all():
            return
        if (
            self._before
            and not last.is_begun
            and abs(drift.doubt_m - self._before[0][2]) > _NOISE_M / 2
        ):
            # The speed or the squat correction has changed. That moves the drift, and is no
            # pumping.
            self._restart(now_s, drift_m, drift)
        since_s, origin_m, _ = (
            self._before[0] if self._before else (self._opened_s, np.zeros(2), 0.0)
        )
        size_m = math.hypot(*step_m)
        along_m = float((drift_m - origin_m) @ step_m) / size_m if size_m else 0.0
        if along_m > 0:
            pumping_s = now_s - max(since_s, self._opened_s) + self._window_s
            most_share = min(1.25 * pumping_s / seconds, 1.1) if seconds and not is_started else 1.1
            self._count(
                along_m,
                size_m,
                most_share,
                effect,
                _UNSTARTED_NOISE_M if waits_for_start else _NOISE_M,
            )
        self._follow_standstill(now_s, along_m, drift_m, drift)

    def _count(
        self, along_m: float, size_m: float, most_share: float, effect: Afloat, noise_m: float
    ) -> None:
        """The ship has moved by `along_m` of the operation's `size_m`.

        The pump can have done `most_share` of it.
        """
        is_beyond_noise = along_m > noise_m
        if along_m > most_share * size_m + _NOISE_M or (
            self.estimate.is_astray and is_beyond_noise
        ):
            self.estimate = replace(self.estimate, is_astray=True)
            return
        share = min(along_m / size_m, most_share, 1.0)
        self.estimate = OperationEstimate(
            share=share,
            unsure_share=min(_NOISE_M / along_m + max(1 - size_m / along_m, 0.0), 1.0),
            unentered=Afloat(share * effect.displacement_t, share * effect.trim_m),
            is_begun=is_beyond_noise,
            trim_m_per_t=self.estimate.trim_m_per_t,
            whole=effect if is_beyond_noise else self.estimate.whole,
        )

    def _follow_standstill(
        self, now_s: float, along_m: float, drift_m: Floats, drift: Drift
    ) -> None:
        if not self.estimate.is_begun:
            self._furthest_m = 0.0
            self._advanced_s = now_s
            # Just after an operation is marked, the smoothed draughts have not caught up with it.
            if now_s - self._opened_s > self._window_s or not self._before:
                self._before.append((now_s, drift_m, drift.doubt_m))
            while len(self._before) > 1 and now_s - self._before[1][0] >= _SLOW_S:
                self._before.popleft()
        elif along_m > self._furthest_m + _NOISE_M / 4:
            self._furthest_m = along_m
            self._advanced_s = now_s
        elif now_s - self._advanced_s > _STALLED_S:
            self.estimate = replace(self.estimate, is_stalled=along_m > 1.5 * _NOISE_M)
            if not self.estimate.is_stalled:
                self._restart(now_s, drift_m, drift)

    def _restart(self, now_s: float, drift_m: Floats, drift: Drift) -> None:
        self._before = deque([(now_s, drift_m, drift.doubt_m)])
