"""What her ordinary sailing suggests about trim.

Too much goes along with trim for it to show a saving.
"""

from typing import Any

import numpy as np

from trimkeeper.advice.trial.belief import NEAR_WEIGHT_SHARE
from trimkeeper.advice.trial.blocks import Blocks
from trimkeeper.advice.trial.statements import plain
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.shore.level import LEAST_VOYAGES_FOR_TERMS, Level
from trimkeeper.shore.regression import fit
from trimkeeper.shore.steady import voyage_means

# How much trim must vary beyond what draught, speed and time explain.
_LEAST_FREE_TRIM_M = 0.08
_GOES_WITH = 0.3


def _causes(hours: Blocks, voyages: Ints) -> list[str]:
    """What else went along with her trim, and then what no log shows."""
    companions = {
        "her trim went with her draught": hours.displacement_t,
        "her trim went with her speed, as running trim does": hours.speed_kn,
        "her trim went with the weather": np.nan_to_num(hours.wind_kn),
        "her trim went with the current, or the log's error": hours.ground_kn - hours.speed_kn,
        "her trim changed over time, as fouling and cleanings do": hours.time_s,
        "her trim changed mostly between voyages": voyage_means(hours.trim_m[:, None], voyages)[
            :, 0
        ],
    }
    found = [
        cause
        for cause, values in companions.items()
        if np.ptp(values) > 1e-6
        and abs(np.corrcoef(values, hours.trim_m)[0, 1])
        > (0.8 if "voyages" in cause else _GOES_WITH)
    ]
    return [*found, "swell or current that no sensor shows"]


def hint(
    hours: Blocks, logs: Floats, voyages: Ints, level: Level, allowed_m: tuple[float, float]
) -> dict[str, Any] | None:
    """`logs` are of measured power over the table's at one trim.

    Only trims sailed at her usual draught are named.
    """
    others = voyage_means(level.terms, voyages)
    free_m = hours.trim_m - others @ np.linalg.lstsq(others, hours.trim_m)[0]
    usual = (
        np.abs(
            np.log(hours.displacement_t / np.quantile(hours.displacement_t, 0.5, method="nearest"))
        )
        <= NEAR_WEIGHT_SHARE
    )
    if voyages.max() + 1 < LEAST_VOYAGES_FOR_TERMS or np.std(free_m) < _LEAST_FREE_TRIM_M:
        return None
    usual_m = float(np.median(hours.trim_m[usual]))
    low_m, high_m = np.percentile(hours.trim_m[usual], [5, 95]).tolist()
    trims_m = np.linspace(low_m, high_m, 21).clip(*allowed_m)

    def parabola(trim_m: Floats) -> Floats:
        return np.column_stack([trim_m - usual_m, (trim_m - usual_m) ** 2])

    fitted = fit(np.hstack([others, parabola(hours.trim_m)]), logs, voyages)
    contrasts = np.pad(parabola(trims_m), ((0, 0), (others.shape[1], 0)))
    effect = contrasts @ fitted.coefficients
    clear = (effect + level.student * fitted.errors(contrasts) < 0) & (
        np.abs(trims_m - usual_m) >= 0.1
    )
    if not clear.any():
        return None
    best = int(np.where(clear, effect, 0).argmin())
    return {
        "trim_m": round(float(trims_m[best]), 1) + 0.0,
        "against_trim_m": round(usual_m, 1) + 0.0,
        "power_percent": plain(100 * effect[best]),
        "possible_causes": _causes(hours, voyages),
    }
