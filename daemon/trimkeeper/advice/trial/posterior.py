"""Estimates the effect of trim on power from all trials together, by Gaussian process regression.

The method is that of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006),
chapter 2. The unknown function f(t, p) is the power in log percent, at trim t and operating point
p. Its prior mean is the power table's own shape, m(t, p). Its prior covariance (kernel) is

    k = [size^2 * (SLOPE^2 t t' + BEND^2 t^2 t'^2 + roughness^2 * REST^2 * matern(t - t'))
         + table_error^2 * m m'] * exp(-|p - p'|^2 / (2 * length_scale^2))

    matern(d) = (1 + r) * exp(-r), with r = sqrt(3) * |d| / REST_LENGTH       (Matern 3/2)

So the ship differs from its table by a parabola, an irregular rest, and a multiple of the table's
shape. Near operating points differ alike.

Log percent is 100 * ln(power). A small difference in it is about the change of power in percent.

A trial does not measure f itself. It measures a contrast: a weighted sum of f at a few trims, whose
weights add up to zero. Contrasts are linear in f, so the usual equations hold for them. With K as
the covariance of the trials' contrasts, N as their noise, and y as their results:

    alpha = (K + N)^-1 (y - m)
    posterior mean = m* + K* alpha
    posterior covariance = K** - K* (K + N)^-1 K*^T
    log marginal likelihood = -(y - m)^T alpha / 2 - log det(K + N) / 2 + constant

One star marks the wanted contrasts against the trials, and two stars those against themselves.

The hyperparameters differ widely between ships. So the process is fitted for each point of a small
grid, and the fits are weighted by prior probability * marginal likelihood. This is Bayesian model
averaging. The priors are assumed.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from trimkeeper.advice.trial.run_comparison import Measurement, OperatingPoint
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.model import Ship

# A trial is near the operating points in an ellipse with these half axes. Distances between
# operating points are scaled so that the edge of this ellipse is at 1.
NEAR_SPEED_SHARE = 0.10
NEAR_DISPLACEMENT_SHARE = 0.06

# The kernel's standard deviations for an ordinary ship, in log percent at one metre of trim.
_SLOPE_PERCENT = 4.0
_BEND_PERCENT = 2.5
_REST_PERCENT = 2.0
_REST_LENGTH_M = 1.0

# Each hyperparameter's values, with their prior probabilities. The sizes follow the published
# curves, which change by 1 to 25 % over one metre.
_SIZE_PRIOR = {0.15: 0.15, 0.4: 0.25, 1.0: 0.45, 2.5: 0.15}
_ROUGHNESS_PRIOR = {1.0: 0.75, 3.0: 0.25}
_LENGTH_SCALE_PRIOR = {2.5: 0.7, 1.3: 0.3}
_NOISE_FACTORS = np.array([0.55, 0.8, 1.17, 1.8])
# The trials' errors are estimated from the background scatter at constant trim
# (`run_comparison.py`).
# However long that was measured, the hours of the trials may be different. So the noise prior has
# at most this many degrees of freedom.
_MAX_DEGREES_OF_FREEDOM = 8.0

# The standard deviation of the factor by which the table's shape is true. Its mean is 1, or 0 with
# `trust_table=False`. A tested table comes from a model test, CFD or a sea trial.
_ESTIMATED_TABLE_ERROR = 1.0
_TESTED_TABLE_ERROR = 0.3
# A ship differs less from a tested table, so each size is multiplied by this.
_TESTED_SIZE_FACTOR = 0.4


class Curve(NamedTuple):
    """The power at some trims against that at a reference trim, in log percent.

    `trims_m` and `percent` are [trim]. `covariance` is [trim, trim].
    """

    trims_m: Floats
    percent: Floats
    covariance: Floats

    @property
    def errors(self) -> Floats:
        """The standard error [trim] of each point."""
        return np.asarray(np.sqrt(np.diag(self.covariance).clip(0)))


class _Hyperparameters(NamedTuple):
    """One point of the grid. The first four fields are those of the kernel."""

    size: float
    roughness: float
    length_scale: float
    table_error: float
    noise_factor: float
    """Multiplies all trials' errors. They come from one background scatter, and so err together."""


class _Contrasts(NamedTuple):
    """Weighted sums of the power at a few trims each: trials, or the points of a curve."""

    points: Floats
    """[contrast, 2]: the scaled speed and displacement."""
    trims_m: Floats
    """[contrast, term]"""
    weights: Floats
    """[contrast, term]"""
    table_percent: Floats
    """[contrast]: its value by the power table."""

    def moment(self, power: int) -> Floats:
        """Return the value [contrast] for the function f(trim) = trim^power."""
        return np.asarray((self.weights * self.trims_m**power).sum(axis=1))


class _Fit(NamedTuple):
    """The Gaussian process for one point of the grid, conditioned on the trials."""

    hyperparameters: _Hyperparameters
    cholesky: tuple[Floats, bool]
    """The Cholesky factor of K + N, as SciPy gives it."""
    alpha: Floats
    """[trial]: (K + N)^-1 (y - m)."""


class _Kernel:
    """The prior covariance between two sets of contrasts. Each matrix is [row, column].

    The parts that do not depend on the hyperparameters are calculated once.
    """

    def __init__(self, rows: _Contrasts, columns: _Contrasts) -> None:
        slope = _SLOPE_PERCENT**2 * np.outer(rows.moment(1), columns.moment(1))
        bend = _BEND_PERCENT**2 * np.outer(rows.moment(2), columns.moment(2))
        self._parabola = slope + bend

        # These are [row, term, column, term]. `einsum` sums over both terms, with their weights.
        apart_m = np.abs(np.subtract.outer(rows.trims_m, columns.trims_m))
        scaled = np.sqrt(3) * apart_m / _REST_LENGTH_M
        matern = (1 + scaled) * np.exp(-scaled)
        weighted = np.einsum("ia,iajb,jb->ij", rows.weights, matern, columns.weights)
        self._rest = _REST_PERCENT**2 * weighted

        self._table_shape = np.outer(rows.table_percent, columns.table_percent)
        offsets = rows.points[:, None] - columns.points[None]
        self._squared_distance = (offsets**2).sum(axis=-1)

    def covariance(self, settings: _Hyperparameters) -> Floats:
        """Return the kernel k of the module's formula, as [row, column]."""
        own_shape = settings.size**2 * (self._parabola + settings.roughness**2 * self._rest)
        over_trim = own_shape + settings.table_error**2 * self._table_shape
        squared_exponential = np.exp(-self._squared_distance / (2 * settings.length_scale**2))
        return np.asarray(over_trim * squared_exponential)


def table_percent(ship: Ship, point: OperatingPoint, trims_m: Floats) -> Floats:
    """Return the table's power at `trims_m` (of any shape), in log percent against its mean.

    Holes in the table are interpolated. Beyond the table's ends, the power is constant.
    """
    powers_kw = ship.power_curve_kw(point.speed_kn, point.displacement_t)
    known = np.isfinite(powers_kw)
    if not known.any():
        return np.zeros(np.shape(trims_m))
    percent = 100 * np.log(powers_kw[known])
    return np.asarray(np.interp(trims_m, ship.power.trims_m[known], percent - percent.mean()))


def _scaled(point: OperatingPoint) -> Floats:
    """Return the logarithms of speed and displacement, each in units of what counts as near."""
    return np.log([point.speed_kn, point.displacement_t]) / (
        NEAR_SPEED_SHARE,
        NEAR_DISPLACEMENT_SHARE,
    )


def _noise_prior(measurements: Sequence[Measurement]) -> dict[float, float]:
    """Return the prior probability of each noise factor s.

    A variance that is estimated with v degrees of freedom has a scaled inverse chi-squared
    distribution. Its density over log(s) is proportional to exp(-v * (log(s) + 1 / (2 * s^2))).
    """
    freedoms = [min(each.freedom, _MAX_DEGREES_OF_FREEDOM) for each in measurements]
    freedom = float(np.median(freedoms)) if freedoms else _MAX_DEGREES_OF_FREEDOM
    log_densities = -freedom * (np.log(_NOISE_FACTORS) + 0.5 / _NOISE_FACTORS**2)
    probabilities = softmax(log_densities)
    return dict(zip(_NOISE_FACTORS.tolist(), probabilities.tolist(), strict=True))


def _hyperparameter_grid(
    measurements: Sequence[Measurement], *, table_is_tested: bool
) -> Iterator[tuple[_Hyperparameters, float]]:
    """Yield each combination of hyperparameters, with the logarithm of its prior probability."""
    noise_prior = _noise_prior(measurements)
    size_factor = _TESTED_SIZE_FACTOR if table_is_tested else 1.0
    table_error = _TESTED_TABLE_ERROR if table_is_tested else _ESTIMATED_TABLE_ERROR
    grid = product(_SIZE_PRIOR, _ROUGHNESS_PRIOR, _LENGTH_SCALE_PRIOR, noise_prior)
    for size, roughness, length_scale, noise_factor in grid:
        settings = _Hyperparameters(
            size * size_factor, roughness, length_scale, table_error, noise_factor
        )
        probabilities = [
            _SIZE_PRIOR[size],
            _ROUGHNESS_PRIOR[roughness],
            _LENGTH_SCALE_PRIOR[length_scale],
            noise_prior[noise_factor],
        ]
        yield settings, np.log(probabilities).sum()


class TrimPosterior:
    """The posterior distribution of power over trim, given the trials.

    With `trust_table=False`, the prior mean is zero: trim has no effect. Any effect in that
    posterior is shown by the trials alone. The table's shape stays in the kernel, as that of an
    estimated table, so it still guides the curve between and beyond the trials' trims.
    """

    def __init__(
        self, ship: Ship, measurements: Sequence[Measurement], *, trust_table: bool = True
    ) -> None:
        self._ship = ship
        self.measurements = measurements
        self.points = [
            OperatingPoint(each.trial.speed_kn, each.trial.displacement_t) for each in measurements
        ]
        """The operating point of each trial."""
        self._table_weight = 1.0 if trust_table else 0.0
        self._trials = self._trial_contrasts()

        results = np.array([each.percent for each in measurements])
        residuals = results - self._table_weight * self._trials.table_percent
        variances = np.array([each.error**2 for each in measurements])
        kernel = _Kernel(self._trials, self._trials)
        grid = _hyperparameter_grid(measurements, table_is_tested=trust_table and ship.tested)

        self._fits: list[_Fit] = []
        log_posteriors = []
        for settings, log_prior in grid:
            noise = np.diag(settings.noise_factor**2 * variances)
            cholesky = cho_factor(kernel.covariance(settings) + noise)
            alpha = cho_solve(cholesky, residuals)
            # K + N = U^T U with a triangular U, so det(K + N) is the squared product of diag(U).
            triangle, _ = cholesky
            half_log_determinant = np.log(np.diag(triangle)).sum()
            log_posteriors.append(log_prior - residuals @ alpha / 2 - half_log_determinant)
            self._fits.append(_Fit(settings, cholesky, alpha))
        self._fit_probabilities = softmax(log_posteriors)

    def _trial_contrasts(self) -> _Contrasts:
        """Return each trial as a contrast: the middle run minus the weighted outer runs.

        With w as `first_share`, the first, middle and last run have the weights -w, 1 and -(1 - w).
        """
        trials = [each.trial for each in self.measurements]
        run_weights = [(-trial.first_share, 1, trial.first_share - 1) for trial in trials]
        # `reshape` gives the arrays their second axis even when there are no trials.
        weights = np.reshape(run_weights, (-1, 3))
        trims_m = np.reshape([trial.trims_m for trial in trials], (-1, 3))
        points = np.reshape([_scaled(point) for point in self.points], (-1, 2))
        table_by_run = [
            table_percent(self._ship, point, run_trims_m)
            for point, run_trims_m in zip(self.points, trims_m, strict=True)
        ]
        table = (np.reshape(table_by_run, (-1, 3)) * weights).sum(axis=1)
        return _Contrasts(points, trims_m, weights, table)

    def distances(self, point: OperatingPoint) -> Floats:
        """Return the scaled distance [trial] from an operating point to each trial."""
        in_speed, in_displacement = (self._trials.points - _scaled(point)).T
        return np.asarray(np.hypot(in_speed, in_displacement))

    def trials_near(self, point: OperatingPoint) -> Bools:
        """Return whether each trial is near an operating point, as [trial]."""
        return self.distances(point) <= 1

    def tried_range_m(self, selected: Bools) -> tuple[float, float]:
        """Return the lowest and the highest trim of the `selected` [trial] trials."""
        trims_m = self._trials.trims_m[selected]
        return float(trims_m.min()), float(trims_m.max())

    def curve(self, point: OperatingPoint, trims_m: Floats, against_m: float) -> Curve:
        """Return the power at `trims_m` [trim] against that at the trim `against_m`.

        The fits form a mixture. With w as their probabilities, the law of total covariance gives

            mean = sum(w * mean_i)
            covariance = sum(w * (covariance_i + mean_i mean_i^T)) - mean mean^T
        """
        count = len(trims_m)
        pairs_m = np.column_stack([trims_m, np.full(count, against_m)])
        weights = np.broadcast_to([1.0, -1.0], (count, 2))
        points = np.broadcast_to(_scaled(point), (count, 2))
        table = (table_percent(self._ship, point, pairs_m) * weights).sum(axis=1)
        wanted = _Contrasts(points, pairs_m, weights, table)
        own_kernel = _Kernel(wanted, wanted)
        cross_kernel = _Kernel(wanted, self._trials)

        mean = np.zeros(count)
        second_moment = np.zeros((count, count))
        for probability, fit in zip(self._fit_probabilities, self._fits, strict=True):
            cross_covariance = cross_kernel.covariance(fit.hyperparameters)
            fit_mean = self._table_weight * table + cross_covariance @ fit.alpha
            explained = cross_covariance @ cho_solve(fit.cholesky, cross_covariance.T)
            fit_covariance = own_kernel.covariance(fit.hyperparameters) - explained
            mean += probability * fit_mean
            second_moment += probability * (fit_covariance + np.outer(fit_mean, fit_mean))
        return Curve(trims_m, mean, second_moment - np.outer(mean, mean))
