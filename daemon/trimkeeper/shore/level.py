"""Fits the level of a power table to the ship, over speed, displacement and time, but not trim.

The model is

    ln(measured power / table power) = b0 + b1 t + b2 v + b3 d + b4 v^2 + b5 d^2 + b6 v d

where t is in years from the end of the period, and v and d are the `relative_term` of speed and
displacement. So b0 is the level now, and b1 is the rate of fouling. Voyages are the independent
units, because the hours of one voyage share its cargo, its current and its weather.
"""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from trimkeeper.advice.trial.blocks import Blocks
from trimkeeper.advice.trial.statements import CONFIDENCE
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.shore.regression import (
    DAY_S,
    MIN_DISPLACEMENT_RANGE_SHARE,
    MIN_SPEED_RANGE_SHARE,
    YEAR_S,
    relative_term,
    robust_fit,
)
from trimkeeper.shore.steady import voyage_means

# The data needed for b0, for the other terms, and for b1. These are chosen values.
MIN_VOYAGES = 3
MIN_VOYAGES_FOR_TERMS = 8
_MIN_PERIOD_FOR_FOULING_S = 30 * DAY_S

_FOULING_TERM = 1


def error_percent(log_ratios: Floats) -> float:
    """Return the root mean square of logarithms of ratios [sample], in percent."""
    return round(100 * float(np.sqrt(np.mean(log_ratios**2))), 2)


class Level:
    """The factor between a ship's measured power and its table.

    Three models are fitted: b0 alone, b0 with fouling, and all terms. The best is chosen by
    cross-validation, which leaves out one voyage at a time.

    `log_ratios` [hour] is ln(measured power / table power) in each of the steady `hours`.
    `voyages` [hour] numbers their voyages from 0.
    """

    def __init__(self, hours: Blocks, log_ratios: Floats, voyages: Ints) -> None:
        self._hours = hours
        voyage_count = int(voyages.max()) + 1
        self.student_t = float(stdtrit(voyage_count - 1, (1 + CONFIDENCE) / 2))
        """Half of a confidence interval, in standard errors."""
        self.terms = self._terms_at(hours.speed_kn, hours.displacement_t, hours.time_s)
        """[hour, term]"""

        term_counts = [1]
        if voyage_count >= MIN_VOYAGES_FOR_TERMS:
            term_counts += [_FOULING_TERM + 1, self.terms.shape[1]]
        # Within a voyage, the logged speed changes with the weather and the speed log's error, and
        # not with the engine setting. So the fit uses each voyage's mean terms.
        mean_terms = voyage_means(self.terms, voyages)
        self._fits = {}
        errors = {}
        for count in term_counts:
            fitted = robust_fit(mean_terms[:, :count], log_ratios, voyages)
            predicted = (self.terms[:, :count] * fitted.without_group[voyages]).sum(axis=1)
            self._fits[count] = fitted
            errors[count] = log_ratios - predicted
        self._term_count = min(term_counts, key=lambda count: error_percent(errors[count]))
        self.validation_errors = errors[self._term_count]
        """[hour]: the log ratio that remains when the hour's own voyage is left out of the fit."""

        # The table is for future voyages, and a docking may have made the early voyages different.
        in_last_third = voyages >= 2 * voyage_count // 3
        is_better_overall = error_percent(self.validation_errors) < error_percent(log_ratios)
        recent_error_percent = error_percent(self.validation_errors[in_last_third])
        is_better_recently = recent_error_percent < error_percent(log_ratios[in_last_third])
        self.is_better_than_table = is_better_overall and is_better_recently

    def _terms_at(self, speed_kn: Floats, displacement_t: Floats, time_s: Floats) -> Floats:
        """Return the model's terms [point, term], for three arrays [point]."""
        hours = self._hours
        speed = relative_term(speed_kn, hours.speed_kn, MIN_SPEED_RANGE_SHARE)
        load = relative_term(displacement_t, hours.displacement_t, MIN_DISPLACEMENT_RANGE_SHARE)
        can_show_fouling = np.ptp(hours.time_s) >= _MIN_PERIOD_FOR_FOULING_S
        years = (time_s - hours.time_s.max()) / YEAR_S * can_show_fouling
        constant = np.ones_like(speed)
        return np.column_stack([constant, years, speed, load, speed**2, load**2, speed * load])

    def factors(self, speed_kn: Floats, displacement_t: Floats) -> tuple[Floats, Floats]:
        """Return the factor on the table's power now, and half of its interval in percent.

        Both arguments and both results are [point]. "Now" is the end of the logged period.
        """
        fitted = self._fits[self._term_count]
        end_s = np.full(len(speed_kn), self._hours.time_s.max())
        terms = self._terms_at(speed_kn, displacement_t, end_s)[:, : self._term_count]
        factors = np.exp(terms @ fitted.coefficients)
        plus_minus_percent = 100 * self.student_t * fitted.standard_errors(terms)
        return factors, plus_minus_percent

    def level_percent(self) -> dict[str, Any]:
        """Return the power above the table now, at the usual speed and displacement."""
        usual_kn = np.array([np.median(self._hours.speed_kn)])
        usual_t = np.array([np.median(self._hours.displacement_t)])
        factor, plus_minus = self.factors(usual_kn, usual_t)
        return {
            "value": round(100 * (factor.item() - 1), 2),
            "plus_minus": round(plus_minus.item(), 2),
        }

    def fouling_percent_per_year(self) -> dict[str, Any] | None:
        """Return the rate of fouling from the full model, or None with too little data."""
        if len(self._fits) == 1 or not self.terms[:, _FOULING_TERM].any():
            return None
        fitted = self._fits[max(self._fits)]
        standard_error = float(np.sqrt(fitted.covariance[_FOULING_TERM, _FOULING_TERM]))
        return {
            "value": round(100 * float(fitted.coefficients[_FOULING_TERM]), 2),
            "plus_minus": round(100 * self.student_t * standard_error, 2),
        }
