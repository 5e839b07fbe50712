"""Chooses the trim to try next: the one whose trial is expected to improve the advice most.

The measure is the knowledge gradient for correlated normal beliefs (Frazier, Powell and Dayanik
2009). The curve has the mean mu and the covariance C. A trial at trim x with the standard error e
changes the mean to mu + s(x) * Z, where Z is standard normal and

    s(x) = C[x, :] / sqrt(C[x, x] + e^2)
    knowledge gradient(x) = min(mu) - E[min(mu + s(x) * Z)]

The expectation is taken as a mean over evenly spaced quantiles of Z. All thresholds are chosen.
"""

import numpy as np
from scipy.special import ndtri

from trimkeeper.advice.trial.findings import AMPLE_TRIALS, TRIM_MARGIN_M
from trimkeeper.advice.trial.posterior import Curve, TrimPosterior
from trimkeeper.advice.trial.run_comparison import MIN_TRIM_STEP_M, OperatingPoint
from trimkeeper.ship.axis import Floats

# The values of Z: equally likely outcomes of a trial, in standard deviations.
_OUTCOME_COUNT = 61
_OUTCOMES = ndtri((np.arange(_OUTCOME_COUNT) + 0.5) / _OUTCOME_COUNT)
# One trial seldom changes the best trim, so each trial is valued as if it were made this often.
_REPEATS = 4
# A trial is worth making if it is expected to save this much power from then on.
_MIN_GAIN_PERCENT = 0.03
# A saving of this many standard errors needs no more trials.
_CERTAIN_ERRORS = 4.0


def trim_to_try(
    posterior: TrimPosterior,
    point: OperatingPoint,
    present_m: float,
    trims_m: Floats,
    errors: Floats,
) -> float | None:
    """Return the best of `trims_m` [candidate] to try, or None if no trial would teach enough.

    `errors` [candidate] is the standard error in log percent that each trial would have.
    """
    is_large_step = np.abs(trims_m - present_m) >= MIN_TRIM_STEP_M
    if not is_large_step.any():
        return None
    # The curve has the candidates, and then the present trim as its last point.
    curve = posterior.curve(point, np.append(trims_m, present_m), against_m=present_m)

    # Advice never goes beyond the trims that were tried. So a better trim out there must be tried,
    # however certain it seems.
    near = posterior.trials_near(point)
    if near.any():
        best_m = float(curve.trims_m[curve.percent.argmin()])
        lowest_m, highest_m = posterior.tried_range_m(near)
        is_tried = lowest_m - TRIM_MARGIN_M <= best_m <= highest_m + TRIM_MARGIN_M
        if not is_tried and abs(best_m - present_m) >= MIN_TRIM_STEP_M:
            return best_m

    outcome_variances = np.diag(curve.covariance)[:-1] + errors**2 / _REPEATS
    sensitivity = curve.covariance[:-1] / np.sqrt(outcome_variances)[:, None]
    gains = _knowledge_gradient(curve, sensitivity) + _gain_from_proof(curve, sensitivity)
    gains = np.where(is_large_step, gains, -np.inf)
    if gains.max() < _MIN_GAIN_PERCENT and near.sum() >= AMPLE_TRIALS:
        return None
    return float(trims_m[gains.argmax()])


def _knowledge_gradient(curve: Curve, sensitivity: Floats) -> Floats:
    """Return how much each trial is expected to lower the curve's minimum, as [candidate].

    `sensitivity` [candidate, trim] is s(x) of the module's formula.
    """
    # [outcome, candidate, trim]
    curves_afterwards = curve.percent + _OUTCOMES[:, None, None] * sensitivity
    expected_minimum = curves_afterwards.min(axis=2).mean(axis=0)
    return np.asarray(curve.percent.min() - expected_minimum)


def _gain_from_proof(curve: Curve, sensitivity: Floats) -> Floats:
    """Return the value [candidate] of making a likely saving against even keel more certain.

    A saving is of no use until it is shown. The value is the saving, times the share of its
    variance that the trial would remove. `sensitivity` is [candidate, trim].
    """
    best = int(curve.percent.argmin())
    even_keel = int(np.abs(curve.trims_m).argmin())
    saving = curve.percent[even_keel] - curve.percent[best]
    covariance = curve.covariance
    sum_of_variances = covariance[best, best] + covariance[even_keel, even_keel]
    variance = sum_of_variances - 2 * covariance[best, even_keel]
    needs_proof = 0 < saving < _CERTAIN_ERRORS * np.sqrt(variance)
    if not needs_proof:
        return np.zeros(len(sensitivity))
    removed_variance = (sensitivity[:, best] - sensitivity[:, even_keel]) ** 2
    return np.asarray(saving * removed_variance / variance)
