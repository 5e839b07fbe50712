"""Sorts a ship's days into bands of draught, to show the observed power against trim in each.

This shows no saving, because current and swell change together with trim. All limits here are
chosen values.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trimkeeper.ship.axis import Floats
from trimkeeper.shore.figures import Figures

_MAX_BANDS = 3
_MIN_DAYS_IN_BAND = 12
# If the draught varies by less than this share, all days are in one band.
_MIN_DRAUGHT_RANGE_SHARE = 0.08

_WANTED_BINS = 7
_MIN_BIN_WIDTH_M = 0.1
_MIN_DAYS_IN_BIN = 3


class TrimBin(NamedTuple):
    """The days of a band that have nearly the same trim."""

    mean_trim_m: float
    median_percent: float
    days: int


@dataclass(frozen=True)
class TrimBand:
    """The days within a range of draught. All arrays are [day]."""

    draught_m: Floats
    trim_m: Floats
    power_percent: Floats
    """Against the band's median, without the fitted effects of everything but trim."""

    @cached_property
    def bins(self) -> list[TrimBin]:
        """Return the bins of trim that have enough days, in order of trim."""
        trim_range_m = float(np.ptp(self.trim_m))
        width_m = max(round(trim_range_m / _WANTED_BINS, 1), _MIN_BIN_WIDTH_M)
        bin_of_day = (self.trim_m / width_m).round()
        bins = []
        for number in np.unique(bin_of_day):
            in_bin = bin_of_day == number
            days = int(in_bin.sum())
            if days >= _MIN_DAYS_IN_BIN:
                mean_trim_m = float(self.trim_m[in_bin].mean())
                median_percent = float(np.median(self.power_percent[in_bin]))
                bins.append(TrimBin(mean_trim_m, median_percent, days))
        return bins

    def figures(self) -> Figures:
        min_draught_m = round(float(self.draught_m.min()), 2)
        max_draught_m = round(float(self.draught_m.max()), 2)
        points = [
            {"trim_m": round(trim_m, 2), "power_percent": round(percent, 2), "days": days}
            for trim_m, percent, days in self.bins
        ]
        return {
            "draught_m": [min_draught_m, max_draught_m],
            "days": len(self.trim_m),
            "sailed_m": np.percentile(self.trim_m, [5, 95]).round(2).tolist(),
            "points": points,
        }


def bands_of(draught_m: Floats, trim_m: Floats, log_ratios: Floats) -> list[TrimBand]:
    """Return bands with equal numbers of days, in order of draught.

    All arrays are [day]. `log_ratios` is ln(measured power / expected power).
    """
    draught_varies = np.ptp(draught_m) > _MIN_DRAUGHT_RANGE_SHARE * np.median(draught_m)
    max_count = _MAX_BANDS if draught_varies else 1
    count = min(len(log_ratios) // _MIN_DAYS_IN_BAND, max_count)
    if count == 0:
        return []
    bands = []
    for days in np.array_split(np.argsort(draught_m, kind="stable"), count):
        power_percent = 100 * np.expm1(log_ratios[days] - np.median(log_ratios[days]))
        bands.append(TrimBand(draught_m[days], trim_m[days], power_percent))
    return bands
