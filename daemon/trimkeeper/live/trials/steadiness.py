"""Makes steady blocks of the samples as they come, and learns the background scatter from them."""

import math

import numpy as np

from trimkeeper.advice.trial.blocks import BLOCK_S, SAMPLED, Blocks, Columns, steady_blocks
from trimkeeper.advice.trial.comparison import comparable, fair
from trimkeeper.live.trials.trial_state import TrialState
from trimkeeper.records import Sample
from trimkeeper.ship.model import Ship

_KEPT_BLOCKS = 64


def columns_of(timed: list[tuple[float, Sample]]) -> Columns:
    """As one block."""
    samples = [sample for _, sample in timed]
    columns = {
        name: np.array([getattr(sample, name) for sample in samples], float) for name in SAMPLED
    }
    over_ground = np.array(["speed_over_ground" in sample.flags for sample in samples], float)
    return columns | {
        "time_s": np.array([s for s, _ in timed]),
        "block": 0 * over_ground,
        "over_ground": over_ground,
    }


class Steadiness:
    def __init__(self, record: TrialState) -> None:
        self._record = record
        self._samples: list[tuple[float, Sample]] = []
        self._blocks = Blocks.none()
        self._unbroken = 0
        self.gathered_s = 0.0
        """Of the block that is being gathered."""
        self.unsteady: str | None = None
        """Why the last block was left out."""
        self.metered_s = -math.inf

    def restart(self) -> None:
        self._samples, self.gathered_s = [], 0.0

    def add(self, ship: Ship, time_s: float, sample: Sample) -> Blocks | None:
        """When a block is complete: that, or no block if it was not steady."""
        if (sample.shaft_power_kw or sample.fuel_flow_kg_h or 0) > 0:
            self.metered_s = time_s
        if (
            sample.brake_power_kw is None
            or self.metered_s < time_s
            or sample.interval_s > BLOCK_S / 2
        ):
            self.restart()
            self._unbroken = 0
            return None
        self._samples.append((time_s, sample))
        self.gathered_s += sample.interval_s
        if self.gathered_s < BLOCK_S - sample.interval_s / 2:
            return None
        block, left_out = steady_blocks(columns_of(self._samples), ship)
        self.restart()
        self.unsteady = next(iter(left_out), None)
        self._unbroken = self._unbroken + 1 if block.size else 0
        if block.size:
            self._blocks = Blocks.joined(self._blocks, block).only(slice(-_KEPT_BLOCKS, None))
            self._record.quiet = self._record.quiet.with_newest(ship, self._blocks)
        return block

    def obstacle(self, ship: Ship) -> str | None:
        """To beginning a trial, by the last twenty minutes."""
        before, last = self._blocks.only(slice(-2, -1)), self._blocks.only(slice(-1, None))
        if self.unsteady == "heavy weather" or (
            self._unbroken and not fair(ship, last, with_reserve=True).all()
        ):
            return "There is too much wind or sea for a trial."
        if self.unsteady == "shallow water":
            return "The water is too shallow for a trial."
        if self._unbroken < 2 or not comparable(ship, (before, last, last)).all():
            return "A trial needs twenty minutes of steady heading and engine setting first."
        return None
