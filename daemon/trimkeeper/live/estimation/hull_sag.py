"""Keeps the hull's sag when the midship draught gauges stop.

Without it the ship would seem lighter than it is.
"""

from trimkeeper.live.estimation.last_readings import LastReadings
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.records import Problems

# No hull bends by more than about this share of its length in still water. The least figure allows
# for gauge error.
_GREATEST_SAG_SHARE = 1 / 400
_GAUGE_ERROR_M = 0.15
# A smaller sag is within the gauges' noise.
_LEAST_SAG_M = 0.01
# After a start or a gap, the gauges need a moment to settle.
_LOSS_ALERT_S = 60.0


def greatest_sag_m(lpp_m: float) -> float:
    """Return the greatest hog or sag that good gauges can show."""
    return max(_GREATEST_SAG_SHARE * lpp_m, _GAUGE_ERROR_M)


class SagWatch:
    """Keeps the last sag until the gauges are back, or until a port stay changes the loading.

    A hog is not kept, because the ship seems heavier without it.
    """

    def __init__(self, reference: ReferenceCondition, last: LastReadings) -> None:
        self._reference = reference
        self._last = last
        self._measured_s = reference.time_s

    def midship_draught_m(
        self, aft_m: float, fore_m: float, measured_m: float | None
    ) -> float | None:
        """Return the midship draught as measured, or else from the last sag.

        None if there is neither.
        """
        mean_m = (aft_m + fore_m) / 2
        if measured_m is not None:
            sag_m = measured_m - mean_m
            greatest_m = greatest_sag_m(self._reference.ship.spec.particulars.lpp_m)
            is_worth_keeping = _LEAST_SAG_M <= sag_m <= greatest_m
            self._last.sag_m = sag_m if is_worth_keeping else 0.0
            self._measured_s = self._reference.time_s
            return measured_m
        if self._reference.berthed and self._is_lost:
            self._last.sag_m = 0.0
        return mean_m + self._last.sag_m if self._last.sag_m else None

    @property
    def _is_lost(self) -> bool:
        return self._reference.time_s - self._measured_s > _LOSS_ALERT_S

    def problems(self) -> Problems:
        if not (self._last.sag_m and self._is_lost):
            return {}
        message = (
            f"Midship draught input lost. The last sag, {self._last.sag_m:.2f} m, "
            "is used until the next port."
        )
        return {"midship_gauge_lost": ("warning", message)}
