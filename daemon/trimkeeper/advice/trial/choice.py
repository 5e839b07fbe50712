"""Which trim to try next: the one whose trial is expected to improve the advice most."""

import numpy as np
from scipy.special import ndtri

from trimkeeper.advice.trial.belief import Belief
from trimkeeper.advice.trial.comparison import LEAST_STEP_M, OperatingPoint
from trimkeeper.advice.trial.findings import AMPLE_TRIALS
from trimkeeper.ship.axis import Floats

# Equally likely outcomes of a trial, in standard deviations.
_OUTCOMES = ndtri((np.arange(61) + 0.5) / 61)
# One trial seldom overturns a belief, so each is valued as if it were made this often.
_REPEATS = 4
# In percent of her power, for all the time that she sails like this.
_WORTH_PERCENT = 0.03
# In standard errors: a saving this clear needs no more trials.
_SURE = 4.0


def trim_to_try(
    belief: Belief, place: OperatingPoint, now_m: float, trims_m: Floats, errors: Floats
) -> float | None:
    """Of `trims_m`, each with the standard error that its trial would have. None if no trial would
    teach enough.

    The measure is the knowledge gradient (Frazier, Powell and Dayanik 2009).
    """
    far = np.abs(trims_m - now_m) >= LEAST_STEP_M
    if not far.any():
        return None
    curve = belief.curve(place, np.append(trims_m, now_m), now_m)
    # [trim tried, trim]: how far one standard deviation of its outcome moves the curve.
    moves = (
        curve.covariance[:-1]
        / np.sqrt(np.diag(curve.covariance)[:-1] + errors**2 / _REPEATS)[:, None]
    )
    afterwards = curve.percent + _OUTCOMES[:, None, None] * moves
    gains = curve.percent.min() - afterwards.min(axis=2).mean(axis=0)
    near = belief.distances(place) <= 1
    best_m = float(curve.trims_m[curve.percent.argmin()])
    # Advice never goes beyond the trims tried, so a better one out there must be tried however sure
    # it seems.
    low_m, high_m = belief.tried_m(near) if near.any() else (now_m, now_m)
    if (
        near.any()
        and not low_m - 0.1 <= best_m <= high_m + 0.1
        and abs(best_m - now_m) >= LEAST_STEP_M
    ):
        return best_m
    # A likely saving is of no use until it is shown, so that is worth a trial too.
    best, level = int(curve.percent.argmin()), int(np.abs(curve.trims_m).argmin())
    saving = curve.percent[level] - curve.percent[best]
    variance = (
        curve.covariance[best, best]
        + curve.covariance[level, level]
        - 2 * curve.covariance[best, level]
    )
    if 0 < saving < _SURE * np.sqrt(variance):
        gains += saving * (moves[:, best] - moves[:, level]) ** 2 / variance
    if gains[far].max() < _WORTH_PERCENT and near.sum() >= AMPLE_TRIALS:
        return None
    return float(trims_m[np.where(far, gains, -np.inf).argmax()])
