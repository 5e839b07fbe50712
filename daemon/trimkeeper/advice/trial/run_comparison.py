"""Compares the middle run of a trial with the outer two, and estimates the error of that.

A trial is an A-B-A design. For any quantity x, its contrast is

    x[middle] - w * x[first] - (1 - w) * x[last]

where w interpolates linearly in time. Whatever drifts at a constant rate thus cancels.

A comparison has four such contrasts, its terms, all in log percent of power. The first is the power
at equal speed and displacement. The others are covariates, which may change the power without any
change of trim: the error of the speed log, the wind and the waves.

The same comparison is made again and again while the trim stays constant. This background scatter
shows how much of each covariate to subtract (a regression adjustment), and how large the error is.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from trimkeeper.advice.trial.blocks import BLOCK_S, Blocks
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.model import M_S_PER_KN, Ship

SteadyRuns = tuple[Blocks, Blocks, Blocks]
"""The means of the first, the middle and the last steady run. Each field is [comparison]."""

# The rules of a trial. These limits are chosen.
STEADY_RUN_S = 3 * BLOCK_S
"""The length of one steady run."""
SETTLE_S = 300.0
"""The wait after pumping, for the speed and the smoothed readings to settle."""
CONSTANT_TRIM_M = 0.1
"""A trim that stays within this range counts as constant."""
MIN_TRIM_STEP_M = 0.25
"""The smallest change of trim that makes a trial."""
MAX_TRIAL_TURN_DEG = 10.0
MAX_RPM_CHANGE_SHARE = 0.03
_MAX_SPEED_CHANGE_SHARE = 0.1
_MAX_DISPLACEMENT_CHANGE_SHARE = 0.03
# The share of a run's samples that use GNSS in place of the log may change by this much.
_MAX_GNSS_SHARE_CHANGE = 0.01
# The top of Beaufort 5.
_MAX_WIND_KN = 10.7 / M_S_PER_KN
# Assumed: the highest waves for a ship of 100 m. The limit grows with the root of the length.
_MAX_WAVE_HEIGHT_AT_100_M = 2.25
# A trial begins only below this share of both limits. For the wind, that is the top of Beaufort 4.
_WEATHER_SHARE_TO_BEGIN = 0.74

# The index of each term.
_POWER, _LOG_ERROR, _WIND, _WAVES = range(4)
_COVARIATES = slice(_LOG_ERROR, None)

# Power is taken as proportional to speed^n. The table gives n, from its power at these two shares
# of the speed. Where the table has no value, the cube law is used.
_SLOWER_SHARE = 0.98
_FASTER_SHARE = 1.02
_DEFAULT_SPEED_EXPONENT = 3.0
_SPEED_EXPONENT_RANGE = (2, 6)
SLOPE_SHARE = 0.1
"""Assumed: the relative error of a result, because the table's exponent is not the ship's own."""

# The background scatter is kept for these spacings of the runs.
_BACKGROUND_SPACINGS_S = (3600, 5400, 7800, 11400, 16200)
# Beyond this many comparisons, older ones fade.
_MAX_BACKGROUND_COUNT = 200.0
# In the choice among spacings, more comparisons than this are no further advantage.
_AMPLE_BACKGROUND_COUNT = 10
# A run of a background comparison needs blocks for this share of its length.
_MIN_RUN_COVERAGE = 0.6

# Assumed: the prior mean and standard deviation of the coefficients of log error, wind and waves.
_PRIOR_COEFFICIENTS = np.array([0.0, 1.0, 0.5])
_PRIOR_COEFFICIENT_ERROR = 0.5
# A ridge penalty that is this many times larger holds a coefficient at its prior mean.
_FIXING_PENALTY_FACTOR = 1e6
# Assumed: the scatter of runs one hour apart, and the number of comparisons that this counts as.
_PRIOR_SCATTER_PERCENT = 1.7
_PRIOR_COUNT = 4.0
# This many measured comparisons replace one assumed comparison.
_MEASURED_PER_ASSUMED = 3
_MIN_ERROR_PERCENT = 0.1
# The log's error depends on trim if its slope over trim is more than this many standard errors.
_LOG_SLOPE_Z = 3


class OperatingPoint(NamedTuple):
    speed_kn: float
    displacement_t: float


class Trial(Struct, frozen=True):
    """A finished trial, as it is stored: one change of trim, out and back."""

    time_s: float
    """The UTC time of the middle run."""
    speed_kn: float
    displacement_t: float
    trims_m: tuple[float, float, float]
    """The trims of the first, the middle and the last run."""
    first_share: float
    """The weight w of the first run. The last run has 1 - w."""
    spacing_s: float
    """The mean time from one run to the next."""
    hold_s: float
    """The length of the shortest run."""
    terms: tuple[float, float, float, float]
    """The contrasts of power, log error, wind and waves, in log percent."""

    @property
    def from_m(self) -> float:
        """The weighted mean trim of the outer runs."""
        return self.first_share * self.trims_m[0] + (1 - self.first_share) * self.trims_m[2]

    @property
    def to_m(self) -> float:
        """The trim of the middle run."""
        return self.trims_m[1]


class Scatter(Struct, frozen=True):
    """The scatter matrix of `count` independent comparisons at constant trim.

    With X [comparison, term] as their terms, `products` is X^T X, row after row.
    """

    count: float = 0.0
    products: tuple[float, ...] = (0.0,) * 16

    @property
    def matrix(self) -> Floats:
        """The products as [term, term]."""
        return np.reshape(self.products, (4, 4))

    def __add__(self, other: "Scatter") -> "Scatter":
        products = np.add(self.products, other.products)
        return Scatter(self.count + other.count, tuple(products.tolist()))

    def scaled(self, count: float, variance_factor: float = 1.0) -> "Scatter":
        """Return this scatter as if from `count` comparisons, with its variance multiplied."""
        factor = variance_factor * count / self.count if self.count else 0.0
        five_digit_products = [float(f"{factor * product:.5g}") for product in self.products]
        return Scatter(round(count, 3), tuple(five_digit_products))


class BackgroundScatter(Struct, frozen=True):
    """The scatter for a few spacings of the runs, which is gathered while the ship sails.

    Old comparisons fade exponentially as new ones come.
    """

    by_spacing_s: dict[int, Scatter] = {}

    def with_newest(self, ship: Ship, blocks: Blocks) -> "BackgroundScatter":
        """Return this scatter with the comparisons added that end at the newest block."""
        updated = {}
        for spacing_s in _BACKGROUND_SPACINGS_S:
            newest = scatter_of(ship, blocks, STEADY_RUN_S, spacing_s, newest_only=True)
            total = self.by_spacing_s.get(spacing_s, Scatter()) + newest
            if total.count:
                updated[spacing_s] = total.scaled(min(total.count, _MAX_BACKGROUND_COUNT))
        return BackgroundScatter(updated)

    def at(self, spacing_s: float) -> Scatter:
        """Return the scatter for a spacing, from a near spacing that has enough comparisons.

        For a longer spacing, the variance grows in proportion, as that of a random walk does.
        """
        if not self.by_spacing_s:
            return Scatter()

        def usefulness(known_s: int) -> float:
            count = min(self.by_spacing_s[known_s].count, _AMPLE_BACKGROUND_COUNT)
            nearness = min(known_s, spacing_s) / max(known_s, spacing_s)
            return count * nearness**2

        best_s = max(self.by_spacing_s, key=usefulness)
        scatter = self.by_spacing_s[best_s]
        return scatter.scaled(scatter.count, variance_factor=max(spacing_s / best_s, 1))


class Measurement(NamedTuple):
    """The result of one trial."""

    trial: Trial
    percent: float
    """The power at the middle run's trim against that at the outer runs' trim, in log percent."""
    error: float
    """The standard error of `percent`."""
    freedom: float
    """The degrees of freedom of that error, for Student's t distribution."""
    scatter_assumed: bool = False
    """Whether the error comes more from the assumed scatter than from the measured one."""


# Which runs may be compared


def is_calm_enough(ship: Ship, blocks: Blocks, *, with_reserve: bool = False) -> Bools:
    """Return whether the weather of each block is calm enough for a trial. Unknown counts as calm.

    `with_reserve` applies the lower limits for beginning a trial.
    """
    share = _WEATHER_SHARE_TO_BEGIN if with_reserve else 1.0
    max_wave_m = _MAX_WAVE_HEIGHT_AT_100_M * math.sqrt(ship.spec.particulars.lpp_m / 100)
    too_windy = blocks.wind_kn > share * _MAX_WIND_KN
    too_rough = blocks.given_waves_m > share * max_wave_m
    return ~(too_windy | too_rough)


def _log_ratio(values: Floats, references: Floats) -> Floats:
    """Return ln(value / reference) for each element, or NaN unless both are positive."""
    values = np.where(values > 0, values, np.nan)
    references = np.where(references > 0, references, np.nan)
    return np.asarray(np.log(values / references))


def differences(before: Blocks, after: Blocks) -> dict[str, Bools]:
    """Return, for each change that would spoil a comparison, whether it happened, as [block]."""
    # The angle between the two heading vectors, from their cross product and their dot product.
    cross = after.east * before.north - after.north * before.east
    dot = after.north * before.north + after.east * before.east
    has_turned = np.abs(np.arctan2(cross, dot)) > math.radians(MAX_TRIAL_TURN_DEG)
    # The mean of unit vectors is shorter when their directions differ.
    is_turning = np.hypot(after.north, after.east) < math.cos(math.radians(MAX_TRIAL_TURN_DEG))

    speed_change = _log_ratio(after.speed_kn, before.speed_kn)
    rpm_change = _log_ratio(after.rpm, before.rpm)
    displacement_change = _log_ratio(after.displacement_t, before.displacement_t)
    shaft_change = _log_ratio(after.shaft_kw, before.shaft_kw)
    flow_change = _log_ratio(after.flow_kw, before.flow_kw)
    power_change = np.where(np.isnan(shaft_change), flow_change, shaft_change)

    # At one engine setting, more resistance means less speed. Only a new setting moves speed and
    # power in the same direction. By the cube law, power then changes three times as much.
    same_direction = speed_change * power_change > 0
    speed_has_moved = np.abs(speed_change) > MAX_RPM_CHANGE_SHARE
    power_has_moved = np.abs(power_change) > 3 * MAX_RPM_CHANGE_SHARE
    looks_like_new_setting = same_direction & speed_has_moved & power_has_moved

    no_common_meter = np.isnan(power_change)
    other_speed_sensor = np.abs(after.over_ground - before.over_ground) > _MAX_GNSS_SHARE_CHANGE
    return {
        "heading": has_turned | is_turning,
        "setting": (np.abs(rpm_change) > MAX_RPM_CHANGE_SHARE) | looks_like_new_setting,
        "speed": np.abs(speed_change) > _MAX_SPEED_CHANGE_SHARE,
        "sensors": no_common_meter | other_speed_sensor,
        "weight": np.abs(displacement_change) > _MAX_DISPLACEMENT_CHANGE_SHARE,
    }


def comparable(ship: Ship, runs: SteadyRuns) -> Bools:
    """Return, as [comparison], whether all three runs are in calm weather and like the first."""
    faults: list[Bools] = []
    for run in runs:
        faults.extend(differences(runs[0], run).values())
        faults.append(~is_calm_enough(ship, run))
    return np.asarray(~np.any(faults, axis=0))


# The terms of a comparison


def _first_share(runs: SteadyRuns) -> Floats:
    """Return the weight w [comparison] of the first run, for linear interpolation in time."""
    first, middle, last = runs
    return (last.time_s - middle.time_s) / (last.time_s - first.time_s)


def _speed_exponent(ship: Ship, run: Blocks) -> Floats:
    """Return n [comparison] = d ln(power) / d ln(speed) in the table, by a central difference."""
    slower_kw = ship.brake_power_kw(run.speed_kn * _SLOWER_SHARE, run.displacement_t, run.trim_m)
    faster_kw = ship.brake_power_kw(run.speed_kn * _FASTER_SHARE, run.displacement_t, run.trim_m)
    exponent = np.log(faster_kw / slower_kw) / math.log(_FASTER_SHARE / _SLOWER_SHARE)
    exponent = np.nan_to_num(exponent, nan=_DEFAULT_SPEED_EXPONENT)
    return np.asarray(exponent.clip(*_SPEED_EXPONENT_RANGE))


def _terms(ship: Ship, runs: SteadyRuns) -> Floats:
    """Return the contrasts in log percent, as [comparison, term].

    Power is divided by speed^n * displacement^(2/3), as in the Admiralty coefficient.
    """
    first, middle, last = runs
    exponent = _speed_exponent(ship, first)
    all_have_shaft_power = np.isfinite(first.shaft_kw + middle.shaft_kw + last.shaft_kw)

    def values_of(run: Blocks) -> Floats:
        power_kw = np.where(all_have_shaft_power, run.shaft_kw, run.flow_kw)
        for_speed = exponent * np.log(run.speed_kn)
        for_displacement = 2 / 3 * np.log(run.displacement_t)
        power = np.log(power_kw) - for_speed - for_displacement
        log_error = exponent * np.nan_to_num(_log_ratio(run.ground_kn, run.speed_kn))
        wind = run.wind_kw / power_kw
        waves = run.waves_kw / power_kw
        return 100 * np.column_stack([power, log_error, wind, waves])

    share = _first_share(runs)[:, None]
    return np.asarray(values_of(middle) - share * values_of(first) - (1 - share) * values_of(last))


def trial_of(ship: Ship, runs: SteadyRuns) -> Trial:
    """Return the trial that three runs make. Each run is given as one mean."""
    first, middle, last = runs
    first_m, middle_m, last_m = (round(run.trim_m.item(), 3) for run in runs)
    return Trial(
        time_s=round(middle.time_s.item()),
        speed_kn=round(first.speed_kn.item(), 2),
        displacement_t=round(first.displacement_t.item(), 1),
        trims_m=(first_m, middle_m, last_m),
        first_share=round(_first_share(runs).item(), 3),
        spacing_s=round((last.time_s - first.time_s).item() / 2),
        hold_s=round(min(run.seconds.item() for run in runs)),
        terms=tuple(_terms(ship, runs)[0].round(3).tolist()),
    )


def scatter_of(
    ship: Ship, blocks: Blocks, run_s: float, spacing_s: float, *, newest_only: bool = False
) -> Scatter:
    """Return the scatter of all comparisons at constant trim, with runs of this length and spacing.

    One comparison ends at each block. With `newest_only`, only the one at the last block is made.
    """
    if not blocks.size:
        return Scatter()
    block_s = max(float(np.median(blocks.seconds)), BLOCK_S)
    blocks_per_spacing = max(round(spacing_s / block_s), 1)
    spacing_s = blocks_per_spacing * block_s
    last_blocks_s = blocks.time_s[-1:] if newest_only else blocks.time_s

    # These are [run, comparison]. A block's time is its middle, so a run ends half a block later.
    spacings_before_last = np.array([[2], [1], [0]])
    run_ends_s = last_blocks_s - spacing_s * spacings_before_last + block_s / 2
    starts = np.searchsorted(blocks.time_s, run_ends_s - max(run_s, block_s))
    stops = np.searchsorted(blocks.time_s, run_ends_s)
    has_enough_blocks = (stops - starts) * block_s >= _MIN_RUN_COVERAGE * run_s
    is_complete = has_enough_blocks.all(axis=0)
    first, middle, last = (
        blocks.means(starts[run, is_complete], stops[run, is_complete]) for run in range(3)
    )

    trim_is_constant = np.ptp([first.trim_m, middle.trim_m, last.trim_m], axis=0) <= CONSTANT_TRIM_M
    kept = trim_is_constant & comparable(ship, (first, middle, last))
    terms = _terms(ship, (first.only(kept), middle.only(kept), last.only(kept)))
    # Neighbouring comparisons overlap, so only one in each spacing counts as independent.
    weight = block_s / spacing_s
    products = weight * terms.T @ terms
    return Scatter(weight * len(terms), tuple(products.ravel().tolist()))


# From terms to a result with its error


def measurements(trials: Sequence[Trial], scatters: Sequence[Scatter]) -> list[Measurement]:
    """Return the result of each trial, given the background scatter for each trial's timing."""
    use_ground_speed = _log_error_depends_on_trim(trials, scatters)
    return [
        _measurement(trial, scatter, use_ground_speed=use_ground_speed)
        for trial, scatter in zip(trials, scatters, strict=True)
    ]


def _log_error_depends_on_trim(trials: Sequence[Trial], scatters: Sequence[Scatter]) -> bool:
    """Return whether the speed log's error against GNSS changes with the trim.

    A log in the hull's boundary layer may do so, and the A-B-A design cannot cancel that. This is a
    z-test of the slope in a weighted least squares fit through the origin. With x as the change of
    trim, y as the log error and v as its variance, z = sum(x * y / v) / sqrt(sum(x^2 / v)).
    """
    sum_of_products = 0.0
    sum_of_squares = 0.0
    prior_squares = _PRIOR_COUNT * _PRIOR_SCATTER_PERCENT**2
    for trial, scatter in zip(trials, scatters, strict=True):
        squares = scatter.matrix[_LOG_ERROR, _LOG_ERROR]
        variance = (squares + prior_squares) / (scatter.count + _PRIOR_COUNT)
        step_m = trial.to_m - trial.from_m
        sum_of_products += step_m * trial.terms[_LOG_ERROR] / variance
        sum_of_squares += step_m**2 / variance
    return abs(sum_of_products) > _LOG_SLOPE_Z * math.sqrt(sum_of_squares)


def _measurement(trial: Trial, scatter: Scatter, *, use_ground_speed: bool) -> Measurement:
    """Return a trial's power term, corrected for the covariates, with its standard error.

    The coefficients b come from a ridge regression of power y on the covariates X in the background
    scatter, which shrinks them towards their prior means b0:

        b = (X^T X + L)^-1 (X^T y + L b0),    L = variance of y / prior variance of b
        effective parameters = trace((X^T X + L)^-1 X^T X)
    """
    products = scatter.matrix
    covariate_products = products[_COVARIATES, _COVARIATES]
    terms = np.array(trial.terms)
    covariates = terms[_COVARIATES]

    # Assumed comparisons fill in until there are enough measured ones.
    assumed_variance = _PRIOR_SCATTER_PERCENT**2 * trial.spacing_s / 3600
    assumed_count = max(_PRIOR_COUNT - scatter.count / _MEASURED_PER_ASSUMED, 0.0)
    assumed_squares = assumed_count * assumed_variance
    count = scatter.count + assumed_count
    power_variance = (products[_POWER, _POWER] + assumed_squares) / count + _MIN_ERROR_PERCENT**2

    prior_coefficients = _PRIOR_COEFFICIENTS.copy()
    penalty_factors = np.ones(len(covariates))
    if use_ground_speed:
        # To subtract the whole log error, which is the first covariate, is to use the GNSS speed.
        prior_coefficients[0] = 1.0
        penalty_factors[0] = _FIXING_PENALTY_FACTOR
    ridge_penalty = penalty_factors * power_variance / _PRIOR_COEFFICIENT_ERROR**2
    inverse = np.linalg.inv(covariate_products + np.diag(ridge_penalty))
    coefficients = inverse @ (products[_COVARIATES, _POWER] + ridge_penalty * prior_coefficients)
    effective_parameters = float(np.trace(inverse @ covariate_products))
    degrees_of_freedom = count - effective_parameters

    # A residual y - X b is the dot product of a comparison's terms with these weights.
    weights = np.append(1, -coefficients)
    percent = float(weights @ terms)
    residual_squares = max(weights @ products @ weights, 0)
    residual_variance = (residual_squares + assumed_squares) / degrees_of_freedom
    coefficient_variance = power_variance * (covariates @ inverse @ covariates)
    exponent_variance = (SLOPE_SHARE * percent) ** 2
    further_variance = coefficient_variance + exponent_variance + _MIN_ERROR_PERCENT**2
    return Measurement(
        trial=trial,
        percent=percent,
        error=math.sqrt(residual_variance + further_variance),
        freedom=degrees_of_freedom,
        scatter_assumed=assumed_count > scatter.count,
    )
