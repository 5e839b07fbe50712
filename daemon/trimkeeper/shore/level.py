"""Fits the level of a power table to the ship, over speed, displacement and time. It knows nothing
of trim.

The logarithm of measured over table power is a sum of terms in each. Voyages are the independent
units: the hours of one share its cargo, its current and its weather.
"""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from trimkeeper.advice.trial.blocks import Blocks
from trimkeeper.advice.trial.statements import CONFIDENCE
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.shore.regression import YEAR_S, from_usual, robust_fit
from trimkeeper.shore.steady import voyage_means

LEAST_VOYAGES, LEAST_VOYAGES_FOR_TERMS = 3, 8


def error_percent(logs: Floats) -> float:
    return round(100 * float(np.sqrt(np.mean(logs**2))), 2)


class Level:
    """`logs` are of measured over table power in each of the `hours`, whose `voyages` count from 0.

    Of the fits with one figure, with fouling too, and with all terms, it is the best on voyages
    left out.
    """

    def __init__(self, hours: Blocks, logs: Floats, voyages: Ints) -> None:
        self._hours, count = hours, int(voyages.max()) + 1
        self.student = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
        self.terms = self._terms(hours.speed_kn, hours.displacement_t, hours.time_s)
        widths = (1, 2, self.terms.shape[1]) if count >= LEAST_VOYAGES_FOR_TERMS else (1,)
        # Within a voyage it is the weather and the log's own error that move her speed, not the
        # engine setting.
        by_voyage = voyage_means(self.terms, voyages)
        self._fits = fits = {
            width: robust_fit(by_voyage[:, :width], logs, voyages) for width in widths
        }
        left_out = {
            width: logs - (self.terms[:, :width] * each.without[voyages]).sum(axis=1)
            for width, each in fits.items()
        }
        self._width = min(fits, key=lambda width: error_percent(left_out[width]))
        self.left_out = left_out[self._width]
        # The table is for the voyages to come, and a docking may have made the early ones unlike
        # them.
        latest = voyages >= 2 * count // 3
        self.better = all(
            error_percent(self.left_out[which]) < error_percent(logs[which])
            for which in (latest, voyages >= 0)
        )

    def _terms(self, speed_kn: Floats, displacement_t: Floats, time_s: Floats) -> Floats:
        """The level at her usual speed and displacement at the end of the period, fouling, and then
        the rest.
        """
        hours = self._hours

        speed, load = (
            from_usual(speed_kn, hours.speed_kn, 0.2),
            from_usual(displacement_t, hours.displacement_t, 0.08),
        )
        years = (time_s - hours.time_s.max()) / YEAR_S * (np.ptp(hours.time_s) >= 30 * 86400)
        return np.column_stack([1 + 0 * speed, years, speed, load, speed**2, load**2, speed * load])

    def factors(self, speed_kn: Floats, displacement_t: Floats) -> tuple[Floats, Floats]:
        """At the end of the period: the correction, and its half interval in percent."""
        fitted = self._fits[self._width]
        x = self._terms(speed_kn, displacement_t, 0 * speed_kn + self._hours.time_s.max())[
            :, : self._width
        ]
        return np.exp(x @ fitted.coefficients), 100 * self.student * fitted.errors(x)

    def figures(self) -> dict[str, Any]:
        """In percent, each with the half width of its interval."""
        factor, half = self.factors(
            *np.median([[self._hours.speed_kn], [self._hours.displacement_t]], axis=2)
        )
        whole, fouling = self._fits[max(self._fits)], None
        if len(self._fits) > 1 and self.terms[:, 1].any():
            plus_minus = 100 * self.student * float(np.sqrt(whole.covariance[1, 1]))
            fouling = {
                "value": round(100 * float(whole.coefficients[1]), 2),
                "plus_minus": round(plus_minus, 2),
            }
        return {
            "level_percent": {
                "value": round(100 * (factor.item() - 1), 2),
                "plus_minus": round(half.item(), 2),
            },
            "fouling_percent_per_year": fouling,
        }
