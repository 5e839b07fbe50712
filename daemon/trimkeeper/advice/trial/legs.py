"""The pumping of a trial: out to another trim, and the same water back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from trimkeeper.advice.ballast.pumping import Pumping
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import Ship

THERE_M = 0.1
"""So near its trim, a leg has nothing left to pump."""
MOST_OPERATIONS, MOST_PUMPING_H = 3, 2.5
"""Of the way out."""


@dataclass(frozen=True)
class Leg:
    """What a trial asks of the ballast: a trim, or with None that nothing moves.

    `steps` are tried first, as far as they bring the tanks nearer to `levels_t`.
    """

    trim_m: float | None = None
    steps: Sequence[Pumping] = ()
    levels_t: dict[str, float] = field(default_factory=dict)

    def steps_left(self, ship: Ship, now_t: Floats) -> list[Pumping]:
        excess_t, left = np.nan_to_num(now_t - ship.tanks.levels_t(self.levels_t)), []
        for number, step in enumerate(self.steps, 1):
            tonnes = float(min(excess_t[step.source], -excess_t[step.target]))
            # The last step on its tanks also takes up what a pump has overrun.
            last = not any(set(step.tanks) & set(later.tanks) for later in self.steps[number:])
            tonnes = tonnes if last else min(tonnes, step.tonnes)
            if tonnes >= 0.5:
                left.append(replace(step, tonnes=tonnes))
                excess_t[[step.source, step.target]] += (-tonnes, tonnes)
        return left


def reversed_steps(steps: Sequence[Pumping]) -> list[Pumping]:
    """They lead through the same loadings backwards."""
    last = max((step.operation or 0 for step in steps), default=0)
    return [
        Pumping(
            step.target,
            step.source,
            step.tonnes,
            operation=None if step.operation is None else last - step.operation,
        )
        for step in reversed(steps)
    ]
