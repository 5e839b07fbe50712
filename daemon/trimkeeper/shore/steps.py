"""Finds steps of trim, out and back, in the steady blocks of any log."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trimkeeper.advice.trial.blocks import BLOCK_S, Blocks
from trimkeeper.advice.trial.comparison import (
    LEAST_STEP_M,
    Holds,
    Measurement,
    Scatter,
    Trial,
    differences,
    fair,
    measurements,
    scatter_of,
    trial_of,
)
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.ship.model import Ship

_HOUR_S = 3600.0
_LEAST_HOLD_S, _LONGEST_OUTER_S, _LONGEST_MIDDLE_S = 2 * BLOCK_S - 60, 2 * _HOUR_S, 6.5 * _HOUR_S
_LONGEST_PUMPING_S = 4 * _HOUR_S
_LEVEL_M, _BACK_M, _SAME_STEP_M = 0.05, 0.2, 0.15
_AMPLE_COUNT = 10
_SPOILT = {
    "heading": "a turn",
    "setting": "a change of engine setting",
    "speed": "a change of speed",
    "sensors": "a change of log or meter",
    "weight": "a change of displacement",
}


class _Level(NamedTuple):
    """Blocks at one trim, from the first up to the end."""

    first: int
    end: int
    from_s: float
    to_s: float
    first_m: float
    last_m: float

    @property
    def seconds(self) -> float:
        return self.to_s - self.from_s


@dataclass(frozen=True)
class Steps:
    found: list[Measurement]
    left_out: Counter[str]


def _levels(blocks: Blocks) -> list[_Level]:
    """The trim may creep within one, as fuel is burnt."""
    trims_m, time_s, seconds = (
        blocks.trim_m.tolist(),
        blocks.time_s.tolist(),
        blocks.seconds.tolist(),
    )
    noise_m = 1.05 * float(np.median(np.abs(np.diff(trims_m)))) if blocks.size > 1 else 0.0
    level_m, firsts = min(max(_LEVEL_M, 3.5 * noise_m), 0.7 * LEAST_STEP_M), [0]
    for at in range(1, blocks.size):
        recent_m = trims_m[max(firsts[-1], at - 6) : at]
        silent_s = time_s[at] - time_s[at - 1] - seconds[at]
        if (
            abs(trims_m[at] - sum(recent_m) / len(recent_m)) > level_m
            or silent_s > _LONGEST_PUMPING_S
        ):
            firsts.append(at)
    levels = []
    for first, end in zip(firsts, [*firsts[1:], blocks.size], strict=True):
        if sum(seconds[first:end]) >= _LEAST_HOLD_S:
            span_s = time_s[first] - seconds[first] / 2, time_s[end - 1] + seconds[end - 1] / 2
            ends_m = (
                float(np.median(trims_m[first:end][:6])),
                float(np.median(trims_m[first:end][-6:])),
            )
            levels.append(_Level(first, end, *span_s, *ends_m))
    # A short level between a lower and a higher one is a slow stretch of the pumping.
    passed = {
        level
        for before, level, after in zip(levels, levels[1:], levels[2:], strict=False)
        if level.seconds < _HOUR_S
        and (level.first_m - before.last_m) * (after.first_m - level.last_m) > 0
    }
    return [level for level in levels if level not in passed]


def _excursion(levels: list[_Level], start: int) -> tuple[int, int] | None:
    """From one level: the furthest level on her way, and the one at which she is back."""
    home, furthest, furthest_m = levels[start], start, 0.0
    for at in range(start + 1, min(start + 12, len(levels))):
        level = levels[at]
        if level.from_s - home.to_s > _LONGEST_MIDDLE_S + 2 * _LONGEST_PUMPING_S:
            break
        away_m = abs(level.first_m - home.last_m)
        if furthest_m >= LEAST_STEP_M and away_m <= min(_BACK_M, furthest_m / 3):
            return furthest, at
        if away_m <= _LEVEL_M:
            break
        if away_m > furthest_m:
            furthest, furthest_m = at, away_m
    return None


def _excursions(levels: list[_Level]) -> Iterator[tuple[_Level, _Level, _Level]]:
    """No hold is the middle of one and the outside of another."""
    start = 0
    while start < len(levels):
        if found := _excursion(levels, start):
            first, middle, last = levels[start], levels[found[0]], levels[found[1]]
            pumping_s = max(middle.from_s - first.to_s, last.from_s - middle.to_s)
            if middle.seconds <= _LONGEST_MIDDLE_S and pumping_s <= _LONGEST_PUMPING_S:
                yield first, middle, last
                start = found[1] - 1
        start += 1


def _lasting_changes_m(levels: list[_Level], blocks: Blocks, voyages: Ints) -> Floats:
    """Of trim, at sea, between two levels that are both too long for a trial's middle."""
    silent = np.diff(blocks.time_s, prepend=-np.inf) > _LONGEST_PUMPING_S
    stretch = silent.cumsum() + voyages
    long = [level for level in levels if level.seconds > _LONGEST_MIDDLE_S]
    pairs = [
        (one, then) for one, then in pairwise(long) if stretch[one.end - 1] == stretch[then.first]
    ]
    return np.array([then.first_m - one.last_m for one, then in pairs])


def _holds(
    blocks: Blocks, first: _Level, middle: _Level, last: _Level
) -> tuple[Blocks, Blocks, Blocks]:
    """Their blocks: all of the middle one, and as much of the others as lies as near to it."""
    outer_s = min(max(middle.seconds, 3 * BLOCK_S), _LONGEST_OUTER_S)
    before, between, after = (
        blocks.only(slice(level.first, level.end)) for level in (first, middle, last)
    )
    before = before.only(before.time_s >= min(first.to_s - outer_s, before.time_s[-1]))
    return before, between, after.only(after.time_s <= max(last.from_s + outer_s, after.time_s[0]))


def _spoilt(ship: Ship, parts: Holds) -> str | None:
    every = Blocks.joined(*parts)
    if not fair(ship, every).all():
        return "wind or sea"
    # The meters of a foreign log are noisy from block to block, but a turn or the telegraph may
    # come inside a hold.
    reference, means = parts[0].mean(), Blocks.joined(*(part.mean() for part in parts))
    found = differences(reference, means) | {"heading": differences(reference, every)["heading"]}
    return next((_SPOILT[name] for name, where in found.items() if where.any()), None)


def _scatter(ship: Ship, blocks: Blocks, hold_s: float, spacing_s: float) -> Scatter:
    """With the step's own timing; or where she seldom lay still for so long, from holds that lie
    closer.
    """
    scatter = scatter_of(ship, blocks, hold_s, spacing_s)
    if scatter.count >= _AMPLE_COUNT or spacing_s <= 2 * _HOUR_S:
        return scatter
    closer = _scatter(ship, blocks, hold_s / 2, spacing_s / 2)
    return closer.scaled(closer.count, 2.0)


def find_steps(ship: Ship, blocks: Blocks, voyages: Ints, trials_s: Floats) -> Steps:
    """`voyages` numbers each block's, and `trials_s` are the middles of the trials that the daemon
    itself led.
    """
    if not blocks.size:
        return Steps([], Counter())
    levels, left_out = _levels(blocks), Counter[str]()
    short, lasting_m = list(_excursions(levels)), _lasting_changes_m(levels, blocks, voyages)
    steps_m = np.array([abs(middle.first_m - first.last_m) for first, middle, _ in short])
    trials: list[Trial] = []
    for (first, middle, last), step_m in zip(short, steps_m, strict=True):
        # A master who trims her for a swell does so for hours or for days. No sensor shows why, but
        # the days do.
        aft, forward = ((np.abs(way * lasting_m - step_m) <= _SAME_STEP_M).sum() for way in (1, -1))
        habitual = (
            aft
            and forward
            and aft + forward >= (np.abs(steps_m - step_m) <= _SAME_STEP_M).sum() / 3
        )
        led = ((trials_s > middle.from_s) & (trials_s < middle.to_s)).any()
        habit = "a habit of trimming so for long spells" if habitual and not led else None
        before, between, after = parts = _holds(blocks, first, middle, last)
        if cause := habit or _spoilt(ship, parts):
            left_out[cause] += 1
        else:
            trials.append(trial_of(ship, (before.mean(), between.mean(), after.mean())))
    timings = [
        (round(trial.hold_s / BLOCK_S), round(trial.spacing_s / BLOCK_S)) for trial in trials
    ]
    scatters = {
        timing: _scatter(ship, blocks, *(BLOCK_S * each for each in timing))
        for timing in set(timings)
    }
    return Steps(measurements(trials, [scatters[timing] for timing in timings]), left_out)


def running_trim(blocks: Blocks, rests: Floats) -> float | None:
    """Metres by the stern for each knot squared that speed adds to the logged trim; None where the
    log cannot tell.

    `rests` are [time, trim and displacement, block] while she is stopped. Departures and arrivals
    must agree, for either alone could be water that the crew always pumps then.
    """
    if not blocks.size or not rests.size:
        return None
    time_s, trim_m, displacement_t = rests
    changes = []
    for side in (0, 1):
        # The rest before each block, and then the one after it. Each rest speaks with its nearest
        # block alone.
        rest = (np.searchsorted(time_s, blocks.time_s) - 1 + side).clip(0, len(time_s) - 1)
        apart_s = (blocks.time_s - time_s[rest]) * (1 - 2 * side)
        near = np.flatnonzero((apart_s > 0) & (apart_s <= 2 * _HOUR_S))[:: 1 - 2 * side]
        near = near[np.unique(rest[near], return_index=True)[1]]
        near = near[np.abs(blocks.displacement_t[near] / displacement_t[rest[near]] - 1) < 0.08]
        if not len(near):
            return None
        changes.append(
            float(
                np.median((blocks.trim_m[near] - trim_m[rest[near]]) / blocks.speed_kn[near] ** 2)
            )
        )
    usual_kn2 = float(np.median(blocks.speed_kn)) ** 2
    if abs(changes[0] - changes[1]) * usual_kn2 > 2 * _LEVEL_M:
        return None
    return sum(changes) / 2 if abs(sum(changes)) / 2 * usual_kn2 > _LEVEL_M else 0.0
