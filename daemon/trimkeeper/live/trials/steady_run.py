"""One steady run of a trial.

It counts down while the ship sails as in the first run, and otherwise begins again.
"""

import math

import numpy as np

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trial.blocks import BLOCK_S, Blocks
from trimkeeper.advice.trial.run_comparison import (
    CONSTANT_TRIM_M,
    MAX_RPM_CHANGE_SHARE,
    MAX_TRIAL_TURN_DEG,
    STEADY_RUN_S,
    differences,
    is_calm_enough,
)
from trimkeeper.live.trials.steadiness import Steadiness, is_metered
from trimkeeper.records import Sample
from trimkeeper.ship.model import Ship

_CHANGE_WORDS = {
    "heading": "The heading has changed.",
    "setting": "The engine setting has changed.",
    "speed": "The speed has changed.",
    "sensors": "Another log or meter is in use than at the start.",
    "weight": "The displacement has changed.",
}
# A single reading of the heading includes the ship's yaw.
_YAW_DEG = 5.0


class SteadyRun:
    """Counts the steady blocks of one run, from the time `begins_s`.

    `first` is the mean of the trial's first run. It is None if this is the first run.
    """

    def __init__(self, steadiness: Steadiness, first: Blocks | None, begins_s: float) -> None:
        self._steadiness = steadiness
        self._first = first
        self._begins_s = begins_s
        self._blocks = Blocks.none()
        # The heading and the revolutions to keep. They are NaN while they are not known.
        self._heading_deg = math.nan
        self._rpm = math.nan
        if first is not None:
            heading_rad = math.atan2(first.east.item(), first.north.item())
            self._heading_deg = math.degrees(heading_rad) % 360
            self._rpm = first.rpm.item()

    @property
    def course(self) -> str:
        """The course and the engine setting to keep, in words."""
        heading = "the heading"
        if not math.isnan(self._heading_deg):
            heading = f"{round(self._heading_deg) % 360:03d}\u00b0"
        setting = "the engine setting" if math.isnan(self._rpm) else f"{self._rpm:.0f} rpm"
        return f"{heading} and {setting}"

    @property
    def counting(self) -> bool:
        """At least one block has been counted."""
        return self._blocks.size > 0

    @property
    def mean(self) -> Blocks | None:
        """The mean of the run's blocks, or None until the run is complete."""
        is_complete = self._blocks.size * BLOCK_S >= STEADY_RUN_S
        return self._blocks.mean() if is_complete else None

    def left_s(self, time_s: float) -> float:
        """Return the time until the run is complete, if the ship stays steady."""
        if time_s <= self._begins_s:
            return self._begins_s - time_s + STEADY_RUN_S
        return STEADY_RUN_S - self._blocks.size * BLOCK_S - self._steadiness.gathered_s

    def add(
        self, ship: Ship, time_s: float, sample: Sample, advice: Advice, block: Blocks | None
    ) -> str | None:
        """Take a sample and any block that it completes. Return why the run starts again, if so."""
        if time_s <= self._begins_s:
            self._steadiness.restart()
            return None
        fault = self._fault_in_sample(sample, advice)
        if fault is None and block is not None:
            fault = self._fault_in_block(ship, block)
            self._blocks = Blocks.joined(self._blocks, block)
        if fault:
            self._start_again()
        return fault

    def _start_again(self) -> None:
        self._blocks = Blocks.none()
        self._steadiness.restart()
        if self._first is None:
            # The first run may settle on another heading and engine setting.
            self._heading_deg = math.nan
            self._rpm = math.nan

    def _fault_in_sample(self, sample: Sample, advice: Advice) -> str | None:
        """Return what one sample shows to be wrong, so that the crew is told without delay."""
        if sample.brake_power_kw is None:
            return advice.detail or "The ship is not under way."
        if not is_metered(sample):
            return "No shaft power or fuel flow is received."

        rpm = abs(sample.shaft_rpm or sample.engine_rpm or math.nan)
        heading_deg = math.nan if sample.heading_deg is None else sample.heading_deg
        if self._first is None and math.isnan(self._heading_deg):
            self._heading_deg = heading_deg
        if self._first is None and math.isnan(self._rpm):
            self._rpm = rpm

        # An unknown value is NaN, and so passes both tests.
        turn_deg = (heading_deg - self._heading_deg + 180) % 360 - 180
        if abs(turn_deg) > MAX_TRIAL_TURN_DEG + _YAW_DEG:
            return _CHANGE_WORDS["heading"]
        if abs(rpm / self._rpm - 1) > MAX_RPM_CHANGE_SHARE:
            return _CHANGE_WORDS["setting"]
        return None

    def _fault_in_block(self, ship: Ship, block: Blocks) -> str | None:
        """Return why a new block cannot be counted, or None."""
        if not block.size:
            return f"Ten minutes were lost to {self._steadiness.unsteady}."
        if not is_calm_enough(ship, block).all():
            return "There is too much wind or sea."
        so_far = Blocks.joined(self._blocks, block)
        if np.ptp(so_far.trim_m) > CONSTANT_TRIM_M:
            return "The trim has moved."
        start_of_trial = so_far.only(slice(1)) if self._first is None else self._first
        for name, differs in differences(start_of_trial, block).items():
            if differs.any():
                return _CHANGE_WORDS[name]
        return None
