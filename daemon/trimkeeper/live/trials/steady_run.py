"""One steady run of a trial.

It counts down while the ship sails as in the first run, and otherwise begins again.
"""

import math

import numpy as np

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trial.blocks import BLOCK_S, Blocks
from trimkeeper.advice.trial.comparison import (
    HOLD_S,
    MOST_RPM_SHARE,
    MOST_TURN_DEG,
    STILL_M,
    differences,
    fair,
)
from trimkeeper.live.trials.steadiness import Steadiness
from trimkeeper.records import Sample
from trimkeeper.ship.model import Ship

_SPOILT = {
    "heading": "Her heading has changed.",
    "setting": "The engine setting has changed.",
    "speed": "Her speed has changed.",
    "sensors": "Another log or meter is in use than at the start.",
    "weight": "Her displacement has changed.",
}
# A single reading of the heading includes the ship's yaw.
_YAW_DEG = 5.0


class SteadyRun:
    """`first` is the mean of the trial's first hold, unless this is that one."""

    def __init__(self, steadiness: Steadiness, first: Blocks | None, begins_s: float) -> None:
        self._steadiness, self._first, self._begins_s = steadiness, first, begins_s
        self._blocks = Blocks.none()
        self._heading_deg = self._rpm = math.nan
        if first is not None:
            self._heading_deg = (
                math.degrees(math.atan2(first.east.item(), first.north.item())) % 360
            )
            self._rpm = first.rpm.item()

    @property
    def course(self) -> str:
        """The course and the engine setting to keep, in words."""
        heading = (
            "her heading"
            if math.isnan(self._heading_deg)
            else f"{round(self._heading_deg) % 360:03d}\u00b0"
        )
        return (
            f"{heading} and "
            f"{'the engine setting' if math.isnan(self._rpm) else f'{self._rpm:.0f} rpm'}"
        )

    @property
    def counting(self) -> bool:
        return self._blocks.size > 0

    @property
    def mean(self) -> Blocks | None:
        """Once it is complete."""
        return self._blocks.mean() if self._blocks.size * BLOCK_S >= HOLD_S else None

    def left_s(self, time_s: float) -> float:
        if time_s <= self._begins_s:
            return self._begins_s - time_s + HOLD_S
        return HOLD_S - self._blocks.size * BLOCK_S - self._steadiness.gathered_s

    def add(
        self, ship: Ship, time_s: float, sample: Sample, advice: Advice, block: Blocks | None
    ) -> str | None:
        """Returns why it has to begin again, if it does."""
        if time_s <= self._begins_s:
            self._steadiness.restart()
            return None
        why = self._spoilt_at_once(sample, advice)
        if why is None and block is not None:
            why = self._spoilt(ship, block)
            self._blocks = Blocks.joined(self._blocks, block)
        if why:
            self._blocks = Blocks.none()
            self._steadiness.restart()
            if self._first is None:
                self._heading_deg = self._rpm = math.nan
        return why

    def _spoilt_at_once(self, sample: Sample, advice: Advice) -> str | None:
        if sample.brake_power_kw is None:
            return advice.detail or "She is not under way."
        if not (sample.shaft_power_kw or sample.fuel_flow_kg_h or 0) > 0:
            return "No shaft power or fuel flow is heard."
        rpm = abs(sample.shaft_rpm or sample.engine_rpm or math.nan)
        heading_deg = math.nan if sample.heading_deg is None else sample.heading_deg
        if self._first is None:
            self._heading_deg = heading_deg if math.isnan(self._heading_deg) else self._heading_deg
            self._rpm = rpm if math.isnan(self._rpm) else self._rpm
        if abs((heading_deg - self._heading_deg + 180) % 360 - 180) > MOST_TURN_DEG + _YAW_DEG:
            return _SPOILT["heading"]
        return _SPOILT["setting"] if abs(rpm / self._rpm - 1) > MOST_RPM_SHARE else None

    def _spoilt(self, ship: Ship, block: Blocks) -> str | None:
        if not block.size:
            return f"Ten minutes were lost to {self._steadiness.unsteady}."
        if not fair(ship, block).all():
            return "There is too much wind or sea."
        so_far = Blocks.joined(self._blocks, block)
        if np.ptp(so_far.trim_m) > STILL_M:
            return "Her trim has moved."
        like = so_far.only(slice(1)) if self._first is None else self._first
        return next(
            (_SPOILT[name] for name, found in differences(like, block).items() if found.any()), None
        )
