"""A value against its limit, for many loadings at once, and the rule for unknown inputs.

A criterion passes only if it passes with each unknown input at its worst. It fails only if it fails
with each at its best. Anything between the two is not checked. Plans keep the limit in the worst
case.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Values

# A margin may be negative by this much, in the unit of its value, to allow for rounding. Chosen.
TOLERANCE = 1e-6
ONE_WAY_TOLERANCE = 1e-3

# The two values of `Criterion.sense`.
MAXIMUM = 1
MINIMUM = -1


@dataclass(frozen=True)
class Criterion:
    """A value and its limit. With NaN in either, the criterion cannot be checked.

    `value` is [loading]. `limit`, `uncertainty` and `relief` are [loading], or one number for all
    loadings. These, `noise` and `give` are all in the unit of the value.
    """

    name: str
    value: Floats
    limit: Values
    sense: Values
    """MAXIMUM where the value must stay below the limit, and MINIMUM where it must stay above."""
    noise: float = 0.0
    """How far sensor noise moves the value: a plan from live readings keeps this far inside."""
    uncertainty: Values = 0.0
    """The worst case: how much nearer to the limit the true value may be."""
    relief: Values = 0.0
    """The best case: how much further inside the limit the true value may be.

    Only an input that is left out gives relief. A sensor's uncertainty gives none, so an alarm does
    not wait until the limit is surely exceeded.
    """
    lacks: str | None = None
    """A missing input that has no worst case.

    Without it, the criterion still guides a plan, but never passes.
    """
    is_a_guess: bool = False
    """The value itself rests on an assumption. It guides a plan, but can neither pass nor fail."""
    one_way: bool = False
    """The value may only improve: at each point of a plan, the value reached is the new limit."""
    give: float = 0.0
    """How much worse it may get for a moment, where the limit is exceeded already."""

    @property
    def margin(self) -> Floats:
        """How far inside the limit the value is in the worst case. Negative is outside."""
        return np.asarray(self.sense * (self.limit - self.value) - self.uncertainty)

    @property
    def best_margin(self) -> Floats:
        """How far inside the limit the value is in the best case."""
        return np.asarray(self.sense * (self.limit - self.value) + self.relief)

    def never_passing(self, lacks: str | None) -> "Criterion":
        """Return a copy that cannot pass, because the input `lacks` is missing, if one is named."""
        return replace(self, lacks=lacks) if lacks else self

    def as_a_guess(self, lacks: str) -> "Criterion":
        """Return a copy that can neither pass nor fail, because the input `lacks` is missing."""
        return replace(self, lacks=lacks, is_a_guess=True)


def at_most(
    name: str,
    value: Floats,
    limit: Values | None,
    noise: float = 0.0,
    *,
    uncertainty: Values = 0.0,
    relief: Values = 0.0,
) -> Criterion:
    """Return a criterion with a maximum. With a limit of None, it cannot be checked."""
    maximum = math.nan if limit is None else limit
    return Criterion(name, value, maximum, MAXIMUM, noise, uncertainty, relief)


def at_least(
    name: str,
    value: Floats,
    limit: Values | None,
    noise: float = 0.0,
    *,
    uncertainty: Values = 0.0,
    relief: Values = 0.0,
) -> Criterion:
    """Return a criterion with a minimum. With a limit of None, it cannot be checked."""
    minimum = math.nan if limit is None else limit
    return Criterion(name, value, minimum, MINIMUM, noise, uncertainty, relief)


def margins(found: list[Criterion], noisy: bool = False) -> Floats:
    """Return how far inside each limit each loading is, as [criterion, loading].

    A margin is infinite where it cannot be checked. With `noisy`, the sensor noise is taken off.
    """
    table = np.array([criterion.margin - noisy * criterion.noise for criterion in found])
    return np.where(np.isnan(table), np.inf, table)


def no_worse_than(found: list[Criterion], table: Floats) -> Floats:
    """Return the lowest margins that may follow those in `table`. Both are [criterion, loading].

    A limit that is met must stay met. One that is exceeded may get worse only by its `give`.
    """
    give = np.array([[criterion.give] for criterion in found])
    is_exceeded = table < -TOLERANCE
    lowest = np.where(is_exceeded, table - give, np.minimum(table, 0))
    return np.asarray(lowest - TOLERANCE)


def keeps_its_gains(found: list[Criterion], table: Floats, run: int) -> Bools:
    """Return whether each margin is no worse than the best before it, as [criterion, loading].

    `table` comes from `margins`. Its loadings are the steps of one or more plans, in order, with
    `run` steps in each plan. A plan may not lose what it has gained on a limit that is exceeded,
    or on a one-way limit.
    """
    # A margin that cannot be checked is no gain.
    checked = np.where(np.isinf(table), -np.inf, table)
    by_plan = checked.reshape(len(table), -1, run)
    best_so_far = np.maximum.accumulate(by_plan, axis=2).reshape(table.shape)
    is_one_way = np.array([criterion.one_way for criterion in found])[:, None]
    lowest = np.where(
        is_one_way, best_so_far - ONE_WAY_TOLERANCE, no_worse_than(found, best_so_far)
    )
    return np.asarray(table >= lowest)
