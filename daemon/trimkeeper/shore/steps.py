"""Finds trim trials in the steady blocks of any log.

A trial is a step of trim, out and back: a steady run at one trim, a run at another trim, and a run
at the first trim again. The search has three stages. It splits the blocks into runs of constant
trim, finds the runs that go out and back, and leaves out the steps in which something else changed.
All limits here are chosen values.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trimkeeper.advice.trial.blocks import BLOCK_S, Blocks
from trimkeeper.advice.trial.run_comparison import (
    MIN_TRIM_STEP_M,
    Measurement,
    Scatter,
    SteadyRuns,
    Trial,
    differences,
    is_calm_enough,
    measurements,
    scatter_of,
    trial_of,
)
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.ship.model import Ship

_HOUR_S = 3600.0
# Two blocks, of which a minute may be missing.
_MIN_RUN_S = 2 * BLOCK_S - 60
# The middle run is compared with a part of each outer run. That part is as long as the middle run,
# but within these limits.
_MIN_OUTER_RUN_S = 3 * BLOCK_S
_MAX_OUTER_RUN_S = 2 * _HOUR_S
_MAX_MIDDLE_RUN_S = 6.5 * _HOUR_S
_MAX_PUMPING_S = 4 * _HOUR_S
_MAX_RUNS_IN_A_STEP = 12
# A run that is shorter than this may be a part of slow pumping.
_SHORT_RUN_S = _HOUR_S

# A new run begins where the trim leaves the mean of the last few blocks by more than a tolerance.
# The tolerance grows with the noise of the gauges, but stays below the smallest step of a trial.
_RECENT_BLOCKS = 6
_SAME_TRIM_M = 0.05
_TOLERANCE_SIGMAS = 3.5
_MAX_TOLERANCE_M = 0.7 * MIN_TRIM_STEP_M
# For normal noise, sigma is this many times the median difference between neighbouring values.
_SIGMA_PER_MEDIAN_DIFFERENCE = 1.05

# The trim is back when it is this near to where it began, and also within a third of the step.
_BACK_WITHIN_M = 0.2
# Two changes of trim have the same size if they differ by no more than this.
_SAME_STEP_M = 0.15

# The scatter of the power is taken from closer runs if fewer comparisons than this are found.
_ENOUGH_COMPARISONS = 10
_CLOSE_SPACING_S = 2 * _HOUR_S
# The variance is taken to grow in proportion to the spacing.
_VARIANCE_RATIO_AT_DOUBLE_SPACING = 2.0

_CAUSE_BY_DIFFERENCE = {
    "heading": "a turn",
    "setting": "a change of engine setting",
    "speed": "a change of speed",
    "sensors": "a change of log or meter",
    "weight": "a change of displacement",
}


class _Run(NamedTuple):
    """Consecutive blocks at one trim. The trim may change slowly within a run, as fuel is burnt."""

    first_block: int
    end_block: int
    """The index after the last block."""
    start_s: float
    end_s: float
    start_trim_m: float
    end_trim_m: float

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s

    def blocks_in(self, blocks: Blocks) -> Blocks:
        return blocks.only(slice(self.first_block, self.end_block))


class _Step(NamedTuple):
    """A step of trim, out and back."""

    before: _Run
    middle: _Run
    after: _Run

    @property
    def size_m(self) -> float:
        return abs(self.middle.start_trim_m - self.before.end_trim_m)

    @property
    def is_short_enough(self) -> bool:
        pumping_out_s = self.middle.start_s - self.before.end_s
        pumping_back_s = self.after.start_s - self.middle.end_s
        pumping_s = max(pumping_out_s, pumping_back_s)
        return self.middle.seconds <= _MAX_MIDDLE_RUN_S and pumping_s <= _MAX_PUMPING_S


@dataclass(frozen=True)
class Steps:
    """The usable steps of a log, and the number of the others by cause."""

    found: list[Measurement]
    left_out: Counter[str]


def _trim_tolerance_m(blocks: Blocks) -> float:
    noise_m = 0.0
    if blocks.size > 1:
        changes_m = np.abs(np.diff(blocks.trim_m))
        noise_m = _SIGMA_PER_MEDIAN_DIFFERENCE * float(np.median(changes_m))
    tolerance_m = max(_SAME_TRIM_M, _TOLERANCE_SIGMAS * noise_m)
    return min(tolerance_m, _MAX_TOLERANCE_M)


def _split_into_runs(blocks: Blocks) -> list[_Run]:
    """Split the blocks where the trim changes or the log has a gap longer than pumping may take.

    A run with less than `_MIN_RUN_S` of logged time is left out.
    """
    trims_m = blocks.trim_m.tolist()
    times_s = blocks.time_s.tolist()
    seconds = blocks.seconds.tolist()
    tolerance_m = _trim_tolerance_m(blocks)

    first_blocks = [0]
    for index in range(1, blocks.size):
        recent_m = trims_m[max(first_blocks[-1], index - _RECENT_BLOCKS) : index]
        change_m = abs(trims_m[index] - sum(recent_m) / len(recent_m))
        gap_s = times_s[index] - times_s[index - 1] - seconds[index]
        if change_m > tolerance_m or gap_s > _MAX_PUMPING_S:
            first_blocks.append(index)

    runs = []
    for first, end in pairwise([*first_blocks, blocks.size]):
        if sum(seconds[first:end]) >= _MIN_RUN_S:
            run_trims_m = trims_m[first:end]
            run = _Run(
                first_block=first,
                end_block=end,
                start_s=times_s[first] - seconds[first] / 2,
                end_s=times_s[end - 1] + seconds[end - 1] / 2,
                start_trim_m=float(np.median(run_trims_m[:_RECENT_BLOCKS])),
                end_trim_m=float(np.median(run_trims_m[-_RECENT_BLOCKS:])),
            )
            runs.append(run)
    return runs


def _without_slow_pumping(runs: list[_Run]) -> list[_Run]:
    """Leave out each short run between a lower and a higher trim. It is a part of the pumping."""
    pumping = set()
    for before, run, after in zip(runs, runs[1:], runs[2:], strict=False):
        change_before_m = run.start_trim_m - before.end_trim_m
        change_after_m = after.start_trim_m - run.end_trim_m
        goes_on_same_way = change_before_m * change_after_m > 0
        if run.seconds < _SHORT_RUN_S and goes_on_same_way:
            pumping.add(run)
    return [run for run in runs if run not in pumping]


def _out_and_back(runs: list[_Run], start: int) -> tuple[int, int] | None:
    """Return the indexes of the middle and the last run of a step that begins with `runs[start]`.

    The last run is the first that is back at the starting trim. The middle run is the one between
    them whose trim is furthest away. Return None if the trim does not go out and come back in time.
    """
    before = runs[start]
    furthest = start
    furthest_m = 0.0
    for index in range(start + 1, min(start + _MAX_RUNS_IN_A_STEP, len(runs))):
        run = runs[index]
        if run.start_s - before.end_s > _MAX_MIDDLE_RUN_S + 2 * _MAX_PUMPING_S:
            return None
        away_m = abs(run.start_trim_m - before.end_trim_m)
        has_gone_out = furthest_m >= MIN_TRIM_STEP_M
        is_back = away_m <= min(_BACK_WITHIN_M, furthest_m / 3)
        if has_gone_out and is_back:
            return furthest, index
        if away_m <= _SAME_TRIM_M:
            # The trim is where it began, and has made no step. This run is the better start.
            return None
        if away_m > furthest_m:
            furthest = index
            furthest_m = away_m
    return None


def _steps_in(runs: list[_Run]) -> Iterator[_Step]:
    """Yield the steps. The middle run of one step is never an outer run of another."""
    start = 0
    while start < len(runs):
        next_start = start + 1
        indexes = _out_and_back(runs, start)
        if indexes is not None:
            middle, after = indexes
            step = _Step(runs[start], runs[middle], runs[after])
            if step.is_short_enough:
                yield step
                next_start = after
        start = next_start


def _lasting_changes_m(runs: list[_Run], blocks: Blocks, voyages: Ints) -> Floats:
    """Return the change of trim from each long run to the next one in the same passage.

    A long run lasts longer than the middle run of a trial may. A passage is a part of one voyage
    with no long gap in the log.
    """
    follows_gap = np.diff(blocks.time_s, prepend=-np.inf) > _MAX_PUMPING_S
    # Both terms only rise with time, so their sum changes at each gap and at each new voyage.
    passages = follows_gap.cumsum() + voyages
    long_runs = [run for run in runs if run.seconds > _MAX_MIDDLE_RUN_S]
    changes_m = []
    for earlier, later in pairwise(long_runs):
        if passages[earlier.end_block - 1] == passages[later.first_block]:
            changes_m.append(later.start_trim_m - earlier.end_trim_m)
    return np.array(changes_m)


def _is_habit(size_m: float, all_sizes_m: Floats, lasting_changes_m: Floats) -> bool:
    """Return whether the crew also makes a change of this size, both ways, for long periods.

    A master who trims the ship for a swell does so for hours or for days. No sensor shows the
    swell. But if the same change often lasts for days, the short ones are probably no trials.
    It is often if there is at least one lasting change for every three steps of this size.
    """

    def count_of_this_size(changes_m: Floats) -> int:
        return int((np.abs(changes_m - size_m) <= _SAME_STEP_M).sum())

    lasting_aft = count_of_this_size(lasting_changes_m)
    lasting_forward = count_of_this_size(-lasting_changes_m)
    if lasting_aft == 0 or lasting_forward == 0:
        return False
    return lasting_aft + lasting_forward >= count_of_this_size(all_sizes_m) / 3


def _blocks_to_compare(blocks: Blocks, step: _Step) -> tuple[Blocks, Blocks, Blocks]:
    """Return the blocks before, in and after the step's middle run.

    Of each outer run, only the part nearest to the middle is taken, and at least one block.
    """
    outer_s = min(max(step.middle.seconds, _MIN_OUTER_RUN_S), _MAX_OUTER_RUN_S)
    before = step.before.blocks_in(blocks)
    after = step.after.blocks_in(blocks)
    earliest_s = min(step.before.end_s - outer_s, before.time_s[-1])
    latest_s = max(step.after.start_s + outer_s, after.time_s[0])
    return (
        before.only(before.time_s >= earliest_s),
        step.middle.blocks_in(blocks),
        after.only(after.time_s <= latest_s),
    )


def _why_not_valid(ship: Ship, runs: SteadyRuns) -> str | None:
    """Return what makes a comparison of these runs not valid, or None if it is valid."""
    all_blocks = Blocks.joined(*runs)
    if not is_calm_enough(ship, all_blocks).all():
        return "wind or sea"
    # The meters of an imported log are noisy from block to block, so the runs' means are compared.
    # The heading is compared in each block, because a turn may come inside a run.
    reference = runs[0].mean()
    run_means = Blocks.joined(*(run.mean() for run in runs))
    differs = differences(reference, run_means)
    differs["heading"] = differences(reference, all_blocks)["heading"]
    for name, where in differs.items():
        if where.any():
            return _CAUSE_BY_DIFFERENCE[name]
    return None


def _scatter(ship: Ship, blocks: Blocks, run_s: float, spacing_s: float) -> Scatter:
    """Return the scatter of the power between runs with this timing and no change of trim.

    If the ship was seldom steady for so long, it is scaled up from runs with half of the timing.
    """
    scatter = scatter_of(ship, blocks, run_s, spacing_s)
    if scatter.count >= _ENOUGH_COMPARISONS or spacing_s <= _CLOSE_SPACING_S:
        return scatter
    closer = _scatter(ship, blocks, run_s / 2, spacing_s / 2)
    return closer.scaled(closer.count, _VARIANCE_RATIO_AT_DOUBLE_SPACING)


def _scatters(ship: Ship, blocks: Blocks, trials: list[Trial]) -> list[Scatter]:
    """Return the scatter for each trial. Trials with the same timing share one calculation."""
    by_timing: dict[tuple[float, float], Scatter] = {}
    scatters = []
    for trial in trials:
        run_s = BLOCK_S * round(trial.hold_s / BLOCK_S)
        spacing_s = BLOCK_S * round(trial.spacing_s / BLOCK_S)
        if (run_s, spacing_s) not in by_timing:
            by_timing[run_s, spacing_s] = _scatter(ship, blocks, run_s, spacing_s)
        scatters.append(by_timing[run_s, spacing_s])
    return scatters


def find_steps(ship: Ship, blocks: Blocks, voyages: Ints, led_trials_s: Floats) -> Steps:
    """Find the steps of trim in the blocks, and measure the change of power in each.

    `voyages` [block] numbers each block's voyage. `led_trials_s` [trial] has the UTC time of the
    middle of each trial that the daemon led. Such a step is never left out as a habit of the crew.
    """
    if not blocks.size:
        return Steps([], Counter())
    runs = _without_slow_pumping(_split_into_runs(blocks))
    steps = list(_steps_in(runs))
    sizes_m = np.array([step.size_m for step in steps])
    lasting_changes_m = _lasting_changes_m(runs, blocks, voyages)

    trials = []
    left_out = Counter[str]()
    for step in steps:
        in_middle_run = (led_trials_s > step.middle.start_s) & (led_trials_s < step.middle.end_s)
        was_led_by_daemon = in_middle_run.any()
        if not was_led_by_daemon and _is_habit(step.size_m, sizes_m, lasting_changes_m):
            left_out["a habit of trimming so for long spells"] += 1
            continue
        before, middle, after = _blocks_to_compare(blocks, step)
        cause = _why_not_valid(ship, (before, middle, after))
        if cause:
            left_out[cause] += 1
            continue
        trials.append(trial_of(ship, (before.mean(), middle.mean(), after.mean())))
    return Steps(measurements(trials, _scatters(ship, blocks, trials)), left_out)
