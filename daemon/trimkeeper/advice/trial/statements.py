"""Findings as documents: in plain percent, with their 95 % intervals."""

from datetime import UTC, datetime

import numpy as np
from scipy.special import ndtri, stdtrit

from trimkeeper.advice.trial.comparison import SLOPE_SHARE, Measurement
from trimkeeper.advice.trial.documents import CurvePoint, Evidence, Result
from trimkeeper.advice.trial.findings import Finding

CONFIDENCE = 0.95
_NORMAL = float(ndtri((1 + CONFIDENCE) / 2))


def plain(percent: float) -> float:
    """From 100 times a logarithm."""
    return round(100 * float(np.expm1(percent / 100)), 2) + 0.0


def result_of(found: Measurement, on_curve: float | None = None) -> Result:
    trial, half = found.trial, found.error * float(stdtrit(found.freedom, (1 + CONFIDENCE) / 2))
    return Result(
        time=datetime.fromtimestamp(trial.time_s, UTC),
        speed_kn=trial.speed_kn,
        displacement_t=trial.displacement_t,
        from_trim_m=round(trial.from_m, 2) + 0.0,
        trim_m=round(trial.to_m, 2) + 0.0,
        power_percent=plain(found.percent),
        plus_minus=round((plain(found.percent + half) - plain(found.percent - half)) / 2, 2),
        scatter_assumed=found.assumed,
        on_curve_percent=None if on_curve is None else plain(on_curve),
    )


def evidence_of(finding: Finding) -> Evidence:
    curve = finding.curve
    lows, highs = curve.percent - _NORMAL * curve.errors, curve.percent + _NORMAL * curve.errors
    # All trials share the error of the table's slope, which changes the size of an effect and never
    # its sign.
    lows, highs = lows - SLOPE_SHARE * np.abs(lows), highs + SLOPE_SHARE * np.abs(highs)
    points = tuple(
        CurvePoint(
            trim_m=trim_m, power_percent=plain(at), low_percent=plain(low), high_percent=plain(high)
        )
        for trim_m, at, low, high in zip(
            curve.trims_m.tolist(), curve.percent, lows, highs, strict=True
        )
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
