"""Suggests a trim for the next trial, from normal voyages that have no trial.

Normal voyage data cannot separate the effect of trim from that of current, swell or draught. So the
result is a hint, and not a saving. It changes no table. All limits here are chosen values.
"""

from typing import Any

import numpy as np

from trimkeeper.advice.trial.belief import NEAR_WEIGHT_SHARE
from trimkeeper.advice.trial.blocks import Blocks
from trimkeeper.advice.trial.statements import plain
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.shore.level import MIN_VOYAGES_FOR_TERMS, Level
from trimkeeper.shore.regression import fit
from trimkeeper.shore.steady import voyage_means

# The trim must vary by this standard deviation, beyond what draught, speed and time explain.
_MIN_UNEXPLAINED_TRIM_M = 0.08
_CANDIDATE_COUNT = 21
_MIN_CHANGE_M = 0.1

# Another cause is named if its correlation with trim is higher than this.
_MIN_CORRELATION = 0.3
_MIN_CORRELATION_WITH_VOYAGE = 0.8
_CONSTANT_WITHIN = 1e-6


def _is_correlated(values: Floats, trim_m: Floats, min_correlation: float) -> bool:
    """Return whether two arrays [hour] are correlated, with either sign."""
    varies = np.ptp(values) > _CONSTANT_WITHIN
    return bool(varies and abs(np.corrcoef(values, trim_m)[0, 1]) > min_correlation)


def _other_causes(hours: Blocks, voyages: Ints) -> list[str]:
    """Return what else changed together with the trim, and last what no log can show."""
    values_by_cause = {
        "her trim went with her draught": hours.displacement_t,
        "her trim went with her speed, as running trim does": hours.speed_kn,
        "her trim went with the weather": np.nan_to_num(hours.wind_kn),
        "her trim went with the current, or the log's error": hours.ground_kn - hours.speed_kn,
        "her trim changed over time, as fouling and cleanings do": hours.time_s,
    }
    causes = []
    for cause, values in values_by_cause.items():
        if _is_correlated(values, hours.trim_m, _MIN_CORRELATION):
            causes.append(cause)
    voyage_trim_m = voyage_means(hours.trim_m[:, None], voyages)[:, 0]
    if _is_correlated(voyage_trim_m, hours.trim_m, _MIN_CORRELATION_WITH_VOYAGE):
        causes.append("her trim changed mostly between voyages")
    causes.append("swell or current that no sensor shows")
    return causes


def _trims_at_usual_displacement_m(hours: Blocks) -> Floats:
    usual_t = np.quantile(hours.displacement_t, 0.5, method="nearest")
    is_near_usual = np.abs(np.log(hours.displacement_t / usual_t)) <= NEAR_WEIGHT_SHARE
    return np.asarray(hours.trim_m[is_near_usual])


def _parabola_terms(change_m: Floats) -> Floats:
    """Return the terms [point, 2] of a parabola, for changes from the usual trim [point]."""
    return np.column_stack([change_m, change_m**2])


def hint(
    hours: Blocks, log_ratios: Floats, voyages: Ints, level: Level, allowed_m: tuple[float, float]
) -> dict[str, Any] | None:
    """Return the trim at which the ship used clearly less power than usual, or None.

    It fits the terms of `level` and a parabola in trim. The candidates are the trims that were
    sailed at the usual displacement, clipped to `allowed_m`. `log_ratios` [hour] is ln(measured
    power / table power at one fixed trim). `voyages` [hour] numbers the voyages from 0.
    """
    if voyages.max() + 1 < MIN_VOYAGES_FOR_TERMS:
        return None
    other_terms = voyage_means(level.terms, voyages)
    explained_trim_m = other_terms @ np.linalg.lstsq(other_terms, hours.trim_m)[0]
    if np.std(hours.trim_m - explained_trim_m) < _MIN_UNEXPLAINED_TRIM_M:
        return None

    sailed_m = _trims_at_usual_displacement_m(hours)
    usual_m = float(np.median(sailed_m))
    low_m, high_m = np.percentile(sailed_m, [5, 95]).tolist()
    candidates_m = np.linspace(low_m, high_m, _CANDIDATE_COUNT).clip(*allowed_m)
    changes_m = candidates_m - usual_m

    terms = np.hstack([other_terms, _parabola_terms(hours.trim_m - usual_m)])
    fitted = fit(terms, log_ratios, voyages)
    no_other_terms = np.zeros((_CANDIDATE_COUNT, other_terms.shape[1]))
    contrasts = np.hstack([no_other_terms, _parabola_terms(changes_m)])
    effects = contrasts @ fitted.coefficients
    upper_bounds = effects + level.student_t * fitted.standard_errors(contrasts)
    is_clearly_better = (upper_bounds < 0) & (np.abs(changes_m) >= _MIN_CHANGE_M)
    if not is_clearly_better.any():
        return None

    best = int(np.where(is_clearly_better, effects, 0).argmin())
    # Adding 0.0 turns -0.0 into 0.0.
    return {
        "trim_m": round(float(candidates_m[best]), 1) + 0.0,
        "against_trim_m": round(usual_m, 1) + 0.0,
        "power_percent": plain(100 * effects[best]),
        "possible_causes": _other_causes(hours, voyages),
    }
