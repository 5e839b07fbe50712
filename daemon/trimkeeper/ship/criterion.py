"""A value against its limit, for many loadings at once, and the one rule for inputs that are not
known.

A criterion passes only if it passes with each unknown input at its worst. It fails only if it fails
with each at its best. Anything between the two is not checked. Plans keep the limit in the worst
case.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Values

TOLERANCE = 1e-6
ONE_WAY_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Criterion:
    """A value and its limit for each loading. With NaN in either it cannot be checked."""

    name: str
    value: Floats
    limit: Values
    sense: Values
    """1 where the value must stay below the limit, -1 above."""
    noise: float = 0.0
    """How far sensor noise moves the value: a plan from live readings keeps this far inside."""
    doubt: Values = 0.0
    """The worst case: how much nearer to the limit the true value may be."""
    relief: Values = 0.0
    """The best case: how much further inside the limit the true value may be, because an input was
    left out.

    A sensor's uncertainty gives no relief, so an alarm does not wait until the limit is surely
    exceeded.
    """
    lacks: str | None = None
    """A missing input that has no worst case.

    Without it, the criterion still guides a plan, but never passes.
    """
    is_a_guess: bool = False
    """The value itself rests on an assumption. It guides a plan, but can neither pass nor fail."""
    one_way: bool = False
    """Its limit is wherever the ship is, so it holds anew from every point of a plan."""
    give: float = 0.0
    """How much worse it may get for a moment, where the limit is exceeded already."""

    @property
    def margin(self) -> Floats:
        """How far inside the limit the value is in the worst case."""
        return np.asarray(self.sense * (self.limit - self.value) - self.doubt)

    @property
    def best_margin(self) -> Floats:
        return np.asarray(self.sense * (self.limit - self.value) + self.relief)

    def never_passing(self, lacks: str | None) -> "Criterion":
        """Mark the value as a best case. With None, it stays as it is."""
        return replace(self, lacks=lacks) if lacks else self

    def as_a_guess(self, lacks: str) -> "Criterion":
        return replace(self, lacks=lacks, is_a_guess=True)


def at_most(
    name: str,
    value: Floats,
    limit: Values | None,
    noise: float = 0.0,
    *,
    doubt: Values = 0.0,
    relief: Values = 0.0,
) -> Criterion:
    return Criterion(name, value, math.nan if limit is None else limit, 1, noise, doubt, relief)


def at_least(
    name: str,
    value: Floats,
    limit: Values | None,
    noise: float = 0.0,
    *,
    doubt: Values = 0.0,
    relief: Values = 0.0,
) -> Criterion:
    return Criterion(name, value, math.nan if limit is None else limit, -1, noise, doubt, relief)


def margins(found: list[Criterion], noisy: bool = False) -> Floats:
    """[criterion, loading]: how far inside each limit, and infinite where it cannot be checked."""
    table = np.array([criterion.margin - noisy * criterion.noise for criterion in found])
    return np.where(np.isnan(table), np.inf, table)


def no_worse_than(found: list[Criterion], table: Floats) -> Floats:
    """The least margins that may follow these: a limit that is met stays met, and one that is
    broken no more so.
    """
    give = np.array([[criterion.give] for criterion in found])
    return np.asarray(np.where(table < -TOLERANCE, table - give, np.minimum(table, 0)) - TOLERANCE)


def keeps_its_gains(found: list[Criterion], table: Floats, run: int) -> Bools:
    """[criterion, loading], for `margins` whose loadings are passed in order, `run` at a time.

    What has been won on a broken limit, or on a one-way limit at all, may not be given back.
    """
    runs = np.where(np.isinf(table), -np.inf, table).reshape(len(table), -1, run)
    best = np.maximum.accumulate(runs, axis=2).reshape(table.shape)
    one_way = np.array([criterion.one_way for criterion in found])[:, None]
    return np.asarray(
        table >= np.where(one_way, best - ONE_WAY_TOLERANCE, no_worse_than(found, best))
    )
