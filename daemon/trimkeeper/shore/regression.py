"""Least squares for samples that come in correlated groups."""

from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints

YEAR_S = 365.25 * 86400
# In robust standard deviations: beyond the first a sample weighs less (Huber 1964), and beyond the
# second nothing.
_HUBER, _WILD = 1.5, 5.0
_LEAST_WILD_SHARE = 0.25
HUBER_INSIDE = 0.866
"""The share of normal errors that `robust_fit` does not clip.

Its standard errors are too small by this factor.
"""


@dataclass(frozen=True)
class Fit:
    coefficients: Floats
    without: Floats
    """[group, coefficient]: the fit with each group left out."""

    @property
    def covariance(self) -> Floats:
        """The jackknife over groups, which holds whatever the correlation inside them."""
        apart, count = self.without - self.coefficients, len(self.without)
        return np.asarray(apart.T @ apart * (count - 1) / count)

    def errors(self, contrasts: Floats) -> Floats:
        return np.asarray(np.sqrt(((contrasts @ self.covariance) * contrasts).sum(axis=-1).clip(0)))


def _solve(squares: Floats, products: Floats) -> Floats:
    return np.asarray(
        (np.linalg.pinv(squares, 1e-10, hermitian=True) @ products[..., None])[..., 0]
    )


def fit(x: Floats, y: Floats, groups: Ints) -> Fit:
    """`groups` count from 0.

    Each has a level of its own, so differences inside a group weigh more than between.
    """
    table, sizes = np.column_stack([x, y]), np.bincount(groups)
    means = np.array([np.bincount(groups, column) for column in table.T]).T / sizes[:, None]
    residual = y - x @ _solve(x.T @ x, x.T @ y)
    levels = np.bincount(groups, residual) / sizes
    within, between = np.var(residual - levels[groups]) + 1e-12, np.var(levels)
    # The random-effects transform (Fuller and Battese 1974).
    table = table - ((1 - np.sqrt(within / (within + sizes * between)))[:, None] * means)[
        groups
    ] * (sizes.max() > 1)
    each = np.array(
        [part.T @ part for part in (table[groups == group] for group in range(len(sizes)))]
    )
    whole = each.sum(axis=0)
    rest = whole - each
    return Fit(_solve(whole[:-1, :-1], whole[:-1, -1]), _solve(rest[:, :-1, :-1], rest[:, :-1, -1]))


def _deviation(values: Floats) -> float:
    return 1.48 * float(np.median(np.abs(values - np.median(values))))


def credible(logs: Floats) -> Bools:
    return np.asarray(
        np.abs(logs - np.median(logs)) <= max(_WILD * _deviation(logs), _LEAST_WILD_SHARE)
    )


def robust_fit(x: Floats, y: Floats, groups: Ints) -> Fit:
    fitted = fit(x, y, groups)
    for _ in range(3):
        expected = x @ fitted.coefficients
        reach = _HUBER * _deviation(y - expected) + 1e-6
        middle = np.median(y - expected)
        fitted = fit(x, expected + (y - expected).clip(middle - reach, middle + reach), groups)
    return fitted


def from_usual(values: Floats, sailed: Floats, least: float) -> Floats:
    """A term for speed or displacement, in tenths; nought unless those `sailed` range over the
    `least` share.
    """
    low, high = np.percentile(sailed, [5, 95])
    # Over a narrow range, the slope would be that of the sensor's own error.
    return np.asarray(
        10 * np.log(values.clip(low, high) / np.median(sailed)) * (high > (1 + least) * low)
    )
