"""How far the crew has come with a plan, read from the tank levels and the bay plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trimkeeper.advice.ballast.pumping import SEA, Pumping, levels_after_t
from trimkeeper.advice.plans import Decision
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.box import Box
from trimkeeper.ship.model import Ship

# What a gauge may wander by, as a share of the tank.
_NOISE_SHARE = 0.015


class Progress:
    def __init__(self, ship: Ship, decision: Decision, start_t: Floats) -> None:
        steps = decision.pumping
        self._ship, self.decision, self.steps, self.start_t = ship, decision, steps, start_t
        self.shifted: list[Shift] = []
        self._noise_t = np.maximum(_NOISE_SHARE * ship.tanks.capacity_t, 0.5)
        self.done_t = [0.0] * len(steps)
        self._tanks = sorted({tank for step in steps for tank in (step.source, step.target)} - {SEA})

    def follow(self, levels_t: Floats) -> bool:
        """Count down, in whatever order the steps are taken. False if the water went where no step sends it."""
        left_t = levels_t - self.start_t
        if np.isnan(left_t[self._tanks]).any():
            return False
        for number, step in enumerate(self.steps):
            sides = [(tank, sign) for tank, sign in ((step.source, -1), (step.target, 1)) if tank != SEA]
            done_t = max(0.0, min(step.tonnes, *(sign * left_t[tank] for tank, sign in sides)))
            for tank, sign in sides:
                left_t[tank] -= sign * done_t
            noise_t = min(max(self._noise_t[tank] for tank, _ in sides), step.tonnes / 3)
            # Up only past the noise, and back only well past it, so that the count never wavers.
            if done_t >= step.tonnes - noise_t / 2:
                self.done_t[number] = step.tonnes
            elif done_t > max(noise_t, self.done_t[number]) or done_t < self.done_t[number] - 3 * noise_t:
                self.done_t[number] = float(done_t)
        return not (np.abs(left_t) > 4 * self._noise_t).any()

    def follow_boxes(self, boxes: Sequence[Box]) -> None:
        """A shift is done once the bay plan shows it."""
        if self.decision.shifts:
            places = {box.id: box.position for box in boxes}
            self.shifted = [shift for shift in self.decision.shifts if places.get(shift.id) == shift.target]

    @property
    def started(self) -> bool:
        return any(self.done_t) or bool(self.shifted)

    @property
    def remaining(self) -> Decision:
        pairs = zip(self.steps, self.done_t, strict=True)
        pumping = [
            replace(step, tonnes=step.tonnes - done_t, done_t=done_t) for step, done_t in pairs if done_t < step.tonnes
        ]
        shifts = [shift for shift in self.decision.shifts if shift not in self.shifted]
        first = sum(self.done_t[n] < self.steps[n].tonnes for n in range(self.decision.pumped_first))
        return replace(self.decision, pumping=pumping, shifts=shifts, pumped_first=first)

    @property
    def finished(self) -> list[Pumping]:
        pairs = zip(self.steps, self.done_t, strict=True)
        return [replace(step, tonnes=0.0, done_t=done_t) for step, done_t in pairs if done_t >= step.tonnes]

    @property
    def levels_t(self) -> Floats:
        """The levels that the count implies: the gauges' without their noise."""
        done = [replace(step, tonnes=done_t) for step, done_t in zip(self.steps, self.done_t, strict=True)]
        return np.asarray(levels_after_t(self._ship, self.start_t, done)[-1])
