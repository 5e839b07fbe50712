"""Writes measurements and findings as documents, in ordinary percent with 95 % intervals."""

from datetime import UTC, datetime

import numpy as np
from scipy.special import ndtri, stdtrit

from trimkeeper.advice.trial.documents import CurvePoint, Evidence, Result
from trimkeeper.advice.trial.findings import Finding
from trimkeeper.advice.trial.run_comparison import SLOPE_SHARE, Measurement

CONFIDENCE = 0.95
# The upper end of the two-sided interval: as a probability, and in standard deviations.
_UPPER_PROBABILITY = (1 + CONFIDENCE) / 2
_NORMAL_QUANTILE = float(ndtri(_UPPER_PROBABILITY))


def ordinary_percent(log_percent: float) -> float:
    """Convert 100 * ln(ratio) into ordinary percent, 100 * (ratio - 1), with two decimals."""
    # Adding 0.0 turns -0.0 into 0.0.
    return round(100 * float(np.expm1(log_percent / 100)), 2) + 0.0


def rounded_trim_m(trim_m: float) -> float:
    """Round a trim to centimetres, and never to -0.0."""
    return round(trim_m, 2) + 0.0


def result_of(measurement: Measurement, on_curve: float | None = None) -> Result:
    """Return the document of one trial, with an interval from Student's t distribution.

    `on_curve` is the trial's position beside the measured curve, in log percent.
    """
    trial = measurement.trial
    t_quantile = float(stdtrit(measurement.freedom, _UPPER_PROBABILITY))
    half_width = measurement.error * t_quantile
    low_percent = ordinary_percent(measurement.percent - half_width)
    high_percent = ordinary_percent(measurement.percent + half_width)
    return Result(
        time=datetime.fromtimestamp(trial.time_s, UTC),
        speed_kn=trial.speed_kn,
        displacement_t=trial.displacement_t,
        from_trim_m=rounded_trim_m(trial.from_m),
        trim_m=rounded_trim_m(trial.to_m),
        power_percent=ordinary_percent(measurement.percent),
        plus_minus=round((high_percent - low_percent) / 2, 2),
        scatter_assumed=measurement.scatter_assumed,
        on_curve_percent=None if on_curve is None else ordinary_percent(on_curve),
    )


def evidence_of(finding: Finding) -> Evidence:
    """Return the document of a finding, with intervals from the normal distribution."""
    curve = finding.curve
    lows = curve.percent - _NORMAL_QUANTILE * curve.errors
    highs = curve.percent + _NORMAL_QUANTILE * curve.errors
    # All trials share the error of the table's slope over speed. It changes the size of an effect,
    # but never its sign.
    lows -= SLOPE_SHARE * np.abs(lows)
    highs += SLOPE_SHARE * np.abs(highs)
    points = tuple(
        CurvePoint(
            trim_m=trim_m,
            power_percent=ordinary_percent(curve.percent[index]),
            low_percent=ordinary_percent(lows[index]),
            high_percent=ordinary_percent(highs[index]),
        )
        for index, trim_m in enumerate(curve.trims_m.tolist())
    )
    return Evidence(
        speed_kn=round(finding.place.speed_kn, 2),
        displacement_t=round(finding.place.displacement_t, 1),
        trials=finding.trials,
        verdict="not_enough_evidence" if finding.best is None else "saving_shown",
        against_trim_m=finding.against_m,
        best=None if finding.best is None else points[finding.best],
        likely_trim_m=finding.likely_m,
        curve=points,
    )
