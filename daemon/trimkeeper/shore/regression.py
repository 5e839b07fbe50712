"""Least squares for samples that come in correlated groups, such as the hours of one voyage.

In all functions, `x` is the design matrix [sample, coefficient], `y` has the observations [sample],
and `groups` has each sample's group [sample], numbered from 0.
"""

from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints

DAY_S = 86400.0
YEAR_S = 365.25 * DAY_S

# For normal errors, the standard deviation is this many times the median absolute deviation.
_SIGMA_PER_MEDIAN_DEVIATION = 1.48
_HUBER_LIMIT_SIGMAS = 1.5
_HUBER_ITERATIONS = 3
UNCLIPPED_SHARE = 0.866
"""The share of normal errors that `robust_fit` does not clip.

Its standard errors are too small by this factor.
"""

# An outlier is further from the median than both of these. They are chosen values.
_OUTLIER_SIGMAS = 5.0
_MIN_OUTLIER_LOG_RATIO = 0.25

# Speed or displacement gets a term only if it varies by more than this share. Over a narrower
# range, the fitted slope would be that of the sensor's own error.
MIN_SPEED_RANGE_SHARE = 0.2
MIN_DISPLACEMENT_RANGE_SHARE = 0.08

# These keep the arithmetic defined where a column is zero or the fit is perfect.
_MIN_SINGULAR_VALUE_SHARE = 1e-10
_MIN_VARIANCE = 1e-12
_MIN_HUBER_LIMIT = 1e-6


@dataclass(frozen=True)
class Fit:
    """The coefficients of a fit, and what is needed to estimate their errors."""

    coefficients: Floats
    """[coefficient]"""
    without_group: Floats
    """[group, coefficient]: the same fit with that group left out."""

    @property
    def covariance(self) -> Floats:
        """Return the jackknife covariance [coefficient, coefficient], leaving out whole groups.

        For G groups it is (G - 1) / G * sum over g of (b_g - b)(b_g - b)', where b_g is the fit
        without group g. It is valid for any correlation inside a group.
        """
        deviations = self.without_group - self.coefficients
        group_count = len(self.without_group)
        return np.asarray(deviations.T @ deviations * (group_count - 1) / group_count)

    def standard_errors(self, contrasts: Floats) -> Floats:
        """Return the standard error of each weighted sum of the coefficients.

        `contrasts` has the weights [..., coefficient], and the result is [...].
        """
        variances = ((contrasts @ self.covariance) * contrasts).sum(axis=-1)
        return np.asarray(np.sqrt(variances.clip(0)))


def _solve_normal_equations(xtx: Floats, xty: Floats) -> Floats:
    """Solve X'X b = X'y for `xtx` [..., n, n] and `xty` [..., n].

    The pseudo-inverse gives a column of zeros the coefficient 0.
    """
    inverse = np.linalg.pinv(xtx, _MIN_SINGULAR_VALUE_SHARE, hermitian=True)
    solution = inverse @ xty[..., None]
    return np.asarray(solution[..., 0])


def _random_effects_transform(x: Floats, y: Floats, groups: Ints) -> Floats:
    """Return [sample, the columns of x and then y], less a share of each group's mean.

    The share is theta = 1 - sqrt(within / (within + n * between)) for a group of n samples (Fuller
    and Battese 1974). The variances within and between groups come from an ordinary fit.
    """
    table = np.column_stack([x, y])
    group_sizes = np.bincount(groups)
    group_sums = np.array([np.bincount(groups, column) for column in table.T]).T
    group_means = group_sums / group_sizes[:, None]

    residuals = y - x @ _solve_normal_equations(x.T @ x, x.T @ y)
    group_offsets = np.bincount(groups, residuals) / group_sizes
    within = np.var(residuals - group_offsets[groups]) + _MIN_VARIANCE
    between = np.var(group_offsets)

    theta = 1 - np.sqrt(within / (within + group_sizes * between))
    subtracted = (theta[:, None] * group_means)[groups]
    # With one sample in each group, the two variances cannot be separated.
    has_variance_within = group_sizes.max() > 1
    return np.asarray(table - subtracted * has_variance_within)


def fit(x: Floats, y: Floats, groups: Ints) -> Fit:
    """Fit y = x b + a random offset for each group, by generalised least squares.

    Because of the offsets, differences inside a group have more weight than those between groups.
    """
    table = _random_effects_transform(x, y, groups)
    group_tables = (table[groups == group] for group in range(int(groups.max()) + 1))
    # The last column of the table is y, so each product holds both X'X and X'y.
    products = np.array([rows.T @ rows for rows in group_tables])
    total = products.sum(axis=0)
    others = total - products
    return Fit(
        coefficients=_solve_normal_equations(total[:-1, :-1], total[:-1, -1]),
        without_group=_solve_normal_equations(others[:, :-1, :-1], others[:, :-1, -1]),
    )


def _robust_sigma(values: Floats) -> float:
    """Estimate the standard deviation from the median absolute deviation."""
    deviations = np.abs(values - np.median(values))
    return _SIGMA_PER_MEDIAN_DEVIATION * float(np.median(deviations))


def is_inlier(log_ratios: Floats) -> Bools:
    """Return for each logarithm of a ratio [sample] whether it is near enough to the median."""
    limit = max(_OUTLIER_SIGMAS * _robust_sigma(log_ratios), _MIN_OUTLIER_LOG_RATIO)
    return np.asarray(np.abs(log_ratios - np.median(log_ratios)) <= limit)


def robust_fit(x: Floats, y: Floats, groups: Ints) -> Fit:
    """Fit like `fit`, but limit the influence of large residuals (M-estimation, Huber 1964).

    Each iteration clips the residuals around their median, and fits again.
    """
    fitted = fit(x, y, groups)
    for _ in range(_HUBER_ITERATIONS):
        expected = x @ fitted.coefficients
        residuals = y - expected
        limit = _HUBER_LIMIT_SIGMAS * _robust_sigma(residuals) + _MIN_HUBER_LIMIT
        median = np.median(residuals)
        clipped = residuals.clip(median - limit, median + limit)
        fitted = fit(x, expected + clipped, groups)
    return fitted


def relative_term(values: Floats, sailed: Floats, min_range_share: float) -> Floats:
    """Return a column of the design matrix for speed or displacement: 10 ln(value / usual value).

    `values` [sample] and `sailed` [any number] have the same unit. The usual value is the median of
    `sailed`. Values are clipped to the range that was sailed, so that the fit does not extrapolate.
    The column is zero if that range is too narrow.
    """
    low, high = np.percentile(sailed, [5, 95])
    varies_enough = high > (1 + min_range_share) * low
    ratios = values.clip(low, high) / np.median(sailed)
    return np.asarray(10 * np.log(ratios) * varies_enough)
