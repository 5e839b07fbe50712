"""Makes both estimates of how the ship floats, and chooses the one that is known better."""

import math
from contextlib import suppress
from dataclasses import replace

from trimkeeper.advice.reasons import Reason, because
from trimkeeper.live.estimation.calculated_estimate import CalculatedEstimator, Origin
from trimkeeper.live.estimation.floating import Estimates, Floating, plus
from trimkeeper.live.estimation.measured_estimate import MeasuredEstimator
from trimkeeper.live.estimation.needs import NO_DRAUGHT, Suspension
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.sensing.measurements import Measurements
from trimkeeper.ship.loading import Afloat

# The calculated estimate takes over when its trim is known better by this much, and is kept until
# it is known worse.
_BETTER_BY_M = 0.02


class FloatingEstimator:
    def __init__(
        self,
        reference: ReferenceCondition,
        calculated: CalculatedEstimator,
        measured: MeasuredEstimator,
    ) -> None:
        self._reference = reference
        self._calculated = calculated
        self._measured = measured
        self._uses_calculated: bool | None = None

    def estimates(
        self,
        measurements: Measurements,
        unentered: Afloat,
        shallow_kn2: float,
        *,
        keep_choice: bool,
    ) -> Estimates:
        """Raises Suspension, with a sender's fault where that is the cause.

        `unentered` is what the operation under way has added. A trial needs to `keep_choice` of the
        estimate.
        """
        self._reference.overtake("gauges", measurements.gauges_heard_ago_s)
        if self._has_inclinometer:
            self._reference.overtake("inclinometer", measurements.pitch_heard_ago_s)
        if measurements.speed is None:
            fault = measurements.speed_fault
            raise Suspension(because(Reason.NO_SPEED), *([fault] if fault else []))

        speed_kn = measurements.speed.knots
        origin = self._calculated.origin()
        calculated = measured = inclinometer = None
        if measurements.draughts:
            measured = self._measured.by_gauges(measurements.draughts, speed_kn, shallow_kn2)
            calculated = self._calculated_beside_gauges(origin, speed_kn)
            if measurements.pitch_trim_m is not None:
                inclinometer = self._measured.by_inclinometer(
                    measurements.pitch_trim_m, measured, shallow_kn2
                )
        else:
            calculated = self._calculated_alone(origin, measurements, speed_kn)
            if measurements.pitch_trim_m is not None:
                measured = self._measured.by_inclinometer(
                    measurements.pitch_trim_m, calculated, shallow_kn2
                )

        if calculated is None or (
            measured and not self._prefers(calculated, measured, origin, keep_choice=keep_choice)
        ):
            assert measured is not None
            return Estimates(calculated, measured, measured, inclinometer)
        # The flags say that the ship has no draught gauges in use.
        flags = () if measurements.draughts else calculated.flags
        used = replace(calculated, afloat=plus(calculated.afloat, unentered), flags=flags)
        return Estimates(calculated, measured, used, inclinometer)

    @property
    def _has_inclinometer(self) -> bool:
        return self._reference.ship.spec.inclinometer.pitch_offset_deg is not None

    def _prefers(
        self, calculated: Floating, measured: Floating, origin: Origin | None, *, keep_choice: bool
    ) -> bool:
        """Whether the calculated estimate is the one to use."""
        is_from_draughts = origin is not None and origin.name != "cargo"
        mismatch = self._reference.record.mismatch
        # The ship has moved at one speed, and no squat can explain that.
        has_moved = mismatch is not None and mismatch.is_raised and mismatch.against == "earlier"
        if calculated.doubted or self._reference.expired_tanks or has_moved or not is_from_draughts:
            self._uses_calculated = False
        elif self._uses_calculated is None or not keep_choice:
            doubt_m = max(calculated.doubt.by_head_m, calculated.doubt.by_stern_m)
            better_by_m = measured.doubt.trim_m - doubt_m
            self._uses_calculated = better_by_m > (
                _BETTER_BY_M / 2 if self._uses_calculated else _BETTER_BY_M
            )
        return self._uses_calculated

    def _calculated_beside_gauges(self, origin: Origin | None, speed_kn: float) -> Floating | None:
        """A list of weights, or draughts of unknown age, would be a poor check on the gauges."""
        if origin is not None and origin.name != "cargo" and not origin.fact.doubted:
            with suppress(Suspension):
                return self._calculated.estimate(origin, speed_kn)
        return None

    def _calculated_alone(
        self, origin: Origin | None, measurements: Measurements, speed_kn: float
    ) -> Floating:
        """Raises Suspension, also if a sensor is settling or has stopped since the draughts were
        entered.
        """
        if measurements.use.allows("gauges", speed_kn):
            _require_no_gauges(origin, measurements)
        if origin is None:
            raise _lost(measurements, Suspension(NO_DRAUGHT, because(Reason.NO_DRAUGHT_SOURCE)))
        calculated = self._calculated.estimate(origin, speed_kn)
        expects_pitch = self._has_inclinometer and measurements.use.allows("inclinometer", speed_kn)
        if expects_pitch and measurements.pitch_trim_m is None:
            if measurements.pitch_is_received:
                raise Suspension(because(Reason.SETTLING, what="inclinometer"))
            if origin.fact.overtaken_by == "inclinometer":
                raise Suspension(NO_DRAUGHT, because(Reason.INCLINOMETER_LOST))
        return calculated


def _require_no_gauges(origin: Origin | None, measurements: Measurements) -> None:
    """Raise Suspension if the gauges are settling, or have known better than the origin before they
    stopped.
    """
    if not measurements.silent_ends:
        raise _lost(measurements, Suspension(because(Reason.SETTLING, what="draughts")))
    were_received = math.isfinite(measurements.gauges_heard_ago_s)
    were_lost = were_received if origin is None else origin.fact.overtaken_by == "gauges"
    if were_lost:
        ends = " or ".join(measurements.silent_ends)
        raise _lost(
            measurements, Suspension(NO_DRAUGHT, because(Reason.DRAUGHT_GAUGE_LOST, end=ends))
        )


def _lost(measurements: Measurements, otherwise: Suspension) -> Suspension:
    """A sender's fault says more about missing draughts than any other cause."""
    fault = measurements.draught_fault
    if fault is None:
        return otherwise
    return Suspension(
        NO_DRAUGHT if fault.reason == Reason.SENSOR_TOO_SLOW else because(Reason.GAUGE_FAULT), fault
    )
