"""Makes steady blocks of the samples as they come, and learns the background scatter from them."""

import math

import numpy as np

from trimkeeper.advice.trial.blocks import BLOCK_S, SAMPLED, Blocks, Columns, steady_blocks
from trimkeeper.advice.trial.run_comparison import comparable, is_calm_enough
from trimkeeper.live.trials.trial_state import TrialState
from trimkeeper.records import Sample
from trimkeeper.ship.model import Ship

_KEPT_BLOCKS = 64
# A trial may begin after this many steady blocks in a row.
_BLOCKS_BEFORE_TRIAL = 2


def columns_of(timed_samples: list[tuple[float, Sample]]) -> Columns:
    """Return samples with their times as columns of shape (samples,), all in block 0."""
    samples = [sample for _, sample in timed_samples]
    columns = {}
    for name in SAMPLED:
        columns[name] = np.array([getattr(sample, name) for sample in samples], float)
    columns["time_s"] = np.array([time_s for time_s, _ in timed_samples])
    columns["block"] = np.zeros(len(samples))
    is_over_ground = ["speed_over_ground" in sample.flags for sample in samples]
    columns["over_ground"] = np.array(is_over_ground, float)
    return columns


def is_metered(sample: Sample) -> bool:
    """Return whether a meter shows shaft power or fuel flow."""
    return (sample.shaft_power_kw or sample.fuel_flow_kg_h or 0) > 0


class Steadiness:
    """Gathers samples into blocks. The background scatter in `record` is changed in place."""

    def __init__(self, record: TrialState) -> None:
        self._record = record
        self._samples: list[tuple[float, Sample]] = []
        self._blocks = Blocks.none()
        self._steady_in_a_row = 0
        self.gathered_s = 0.0
        """The length so far of the block that is being gathered."""
        self.unsteady: str | None = None
        """Why the last block was left out."""
        self.metered_s = -math.inf
        """When a meter last showed shaft power or fuel flow."""

    def restart(self) -> None:
        """Drop the block that is being gathered."""
        self._samples = []
        self.gathered_s = 0.0

    def add(self, ship: Ship, time_s: float, sample: Sample) -> Blocks | None:
        """Take a sample, and return the block that it completes, or else None.

        If that block was not steady, the result is empty.
        """
        if is_metered(sample):
            self.metered_s = time_s
        has_advice = sample.brake_power_kw is not None
        has_meter = self.metered_s >= time_s
        follows_a_gap = sample.interval_s > BLOCK_S / 2
        if not has_advice or not has_meter or follows_a_gap:
            self.restart()
            self._steady_in_a_row = 0
            return None

        self._samples.append((time_s, sample))
        self.gathered_s += sample.interval_s
        if self.gathered_s < BLOCK_S - sample.interval_s / 2:
            return None

        block, left_out = steady_blocks(columns_of(self._samples), ship)
        self.restart()
        self.unsteady = next(iter(left_out), None)
        if block.size:
            self._steady_in_a_row += 1
            self._blocks = Blocks.joined(self._blocks, block).only(slice(-_KEPT_BLOCKS, None))
            self._record.quiet = self._record.quiet.with_newest(ship, self._blocks)
        else:
            self._steady_in_a_row = 0
        return block

    def obstacle(self, ship: Ship) -> str | None:
        """Return why the last two blocks do not allow a trial to begin, or None if they do."""
        previous = self._blocks.only(slice(-2, -1))
        last = self._blocks.only(slice(-1, None))
        is_rough = (
            self._steady_in_a_row > 0 and not is_calm_enough(ship, last, with_reserve=True).all()
        )
        if self.unsteady == "heavy weather" or is_rough:
            return "There is too much wind or sea for a trial."
        if self.unsteady == "shallow water":
            return "The water is too shallow for a trial."
        has_enough_blocks = self._steady_in_a_row >= _BLOCKS_BEFORE_TRIAL
        if not has_enough_blocks or not comparable(ship, (previous, last, last)).all():
            return "A trial needs twenty minutes of steady heading and engine setting first."
        return None
