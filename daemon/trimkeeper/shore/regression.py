"""Least squares for samples that come in correlated groups."""

from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Floats, Ints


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
    return np.asarray((np.linalg.pinv(squares, 1e-10, hermitian=True) @ products[..., None])[..., 0])


def fit(x: Floats, y: Floats, groups: Ints) -> Fit:
    """`groups` count from 0. Each has a level of its own, so differences inside a group weigh more than between."""
    table, sizes = np.column_stack([x, y]), np.bincount(groups)
    means = np.array([np.bincount(groups, column) for column in table.T]).T / sizes[:, None]
    residual = y - x @ _solve(x.T @ x, x.T @ y)
    levels = np.bincount(groups, residual) / sizes
    within, between = np.var(residual - levels[groups]) + 1e-12, np.var(levels)
    # The random-effects transform (Fuller and Battese 1974).
    table = table - ((1 - np.sqrt(within / (within + sizes * between)))[:, None] * means)[groups] * (sizes.max() > 1)
    each = np.array([part.T @ part for part in (table[groups == group] for group in range(len(sizes)))])
    whole = each.sum(axis=0)
    rest = whole - each
    return Fit(_solve(whole[:-1, :-1], whole[:-1, -1]), _solve(rest[:, :-1, :-1], rest[:, :-1, -1]))
