"""Finds how the ship floats at rest, from the sensors and the reference condition."""

import math

from trimkeeper.advice.reasons import Cause, Reason, because
from trimkeeper.live.digest import digest
from trimkeeper.live.estimation import gauges
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.hull_sag import SagWatch
from trimkeeper.live.estimation.last_readings import LastReadings
from trimkeeper.live.estimation.loading_estimate import LoadingEstimator
from trimkeeper.live.estimation.needs import Needs, request_for, tanks_not_entered
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.squat import SquatCalibrations, SquatCorrection
from trimkeeper.live.sensing.measurements import Instrument, Measurements
from trimkeeper.records import Problems
from trimkeeper.ship.loading import Afloat, from_draughts
from trimkeeper.ship.uncertainty import Uncertainty

_RECALCULATE_S = 5.0
# Trim advice allows this many times the uncertainty that a plan does.
_ADVICE_DOUBT = 3.0
# A measured hog or sag is followed in steps, so that a seaway does not make each plan be calculated again.
_SAG_STEP_M = 0.025
_NO_DRAUGHT = because(Reason.NO_DRAUGHT)


class Suspension(Exception):
    """There is no advice, for the reason and any `details`. `needs` is what the crew could enter to end it."""

    def __init__(self, reason: Cause, *details: Cause, needs: Needs | None = None) -> None:
        super().__init__(reason.reason)
        self.causes = (reason, *details)
        self.needs = needs or {}

    @classmethod
    def asking_for(cls, needs: Needs) -> "Suspension":
        return cls(_NO_DRAUGHT, *request_for(needs), needs=needs)


class FloatingEstimator:
    def __init__(
        self,
        reference: ReferenceCondition,
        estimator: LoadingEstimator,
        window_s: float,
        last_readings: LastReadings,
        lessons: dict[Instrument, SquatCalibrations],
    ) -> None:
        self._sag = SagWatch(reference, last_readings)
        self.sag_m = 0.0
        self._reference, self._estimator = reference, estimator
        self._calculated: tuple[float, int, Afloat, Uncertainty] | None = None
        spec = reference.ship.spec
        stated = bool(spec.gauge.aft.under_way_speed_kn or spec.gauge.fore.under_way_speed_kn)
        of_gauges = lessons.setdefault("gauges", SquatCalibrations())
        of_inclinometer = lessons.setdefault("inclinometer", SquatCalibrations())
        self.running: dict[Instrument, SquatCorrection] = {
            "gauges": SquatCorrection(of_gauges, digest(spec.gauge), stated=stated, window_s=window_s),
            "inclinometer": SquatCorrection(of_inclinometer, "", stated=False, window_s=window_s),
        }

    def problems(self) -> Problems:
        return self._sag.problems()

    def forget(self) -> None:
        """The reference condition has changed, so what was calculated from it is out of date."""
        self._calculated = None

    def floating(self, measurements: Measurements) -> Floating:
        """Raises Suspension, with a sender's fault where that is the cause."""
        self._reference.overtake("gauges", measurements.gauges_heard_ago_s)
        if self._reference.ship.spec.inclinometer.pitch_offset_deg is not None:
            self._reference.overtake("inclinometer", measurements.pitch_heard_ago_s)
        if measurements.speed is None:
            fault = measurements.speed_fault
            raise Suspension(because(Reason.NO_SPEED), *([fault] if fault else []))
        try:
            return self._floating(measurements, measurements.speed.knots)
        except Suspension as suspension:
            fault = measurements.draught_fault
            if suspension.needs or fault is None:
                raise
            lost = _NO_DRAUGHT if fault.reason == Reason.SENSOR_TOO_SLOW else because(Reason.GAUGE_FAULT)
            raise Suspension(lost, fault) from None

    def _floating(self, measurements: Measurements, speed_kn: float) -> Floating:
        if measurements.draughts:
            aft_m, fore_m, mid_m = gauges.draughts_m(self._reference.ship, speed_kn, measurements.draughts)
            return self._gauged(speed_kn, aft_m, fore_m, self._sag.midship_draught_m(aft_m, fore_m, mid_m))
        if not measurements.silent_ends:
            raise Suspension(because(Reason.SETTLING, what="draughts"))
        return self._declared(measurements, speed_kn)

    def _gauged(self, speed_kn: float, aft_m: float, fore_m: float, mid_m: float | None) -> Floating:
        ship, running, square = self._reference.ship, self.running["gauges"], speed_kn**2
        sunk_m, half_m = running.change.sinkage * square, running.change.trim * square / 2
        sag_m = 0.0 if mid_m is None else mid_m - (aft_m + fore_m) / 2
        if abs(sag_m - self.sag_m) > _SAG_STEP_M:
            self.sag_m = sag_m
        aft_m, fore_m = aft_m - sunk_m - half_m, fore_m - sunk_m + half_m
        afloat = from_draughts(ship, aft_m, fore_m, None if mid_m is None else mid_m - sunk_m)
        # With nothing taken off, the ship can only be lighter than the gauges say.
        lighter_m = running.doubt.sinkage * square
        deeper_m = lighter_m if running.known else 0.0
        heavier_t = deeper_m and deeper_m * ship.hydrostatics.tonnes_per_m(afloat.displacement_t)
        doubt = Uncertainty(running.doubt.trim * square, lighter_m, deeper_m, heavier_t)
        return Floating(afloat, "gauges", speed_kn, doubt, (), running.doubt, running.known, (aft_m, fore_m), sag_m)

    def _declared(self, measurements: Measurements, speed_kn: float) -> Floating:
        now_s, origin = measurements.now_s, self._estimator.origin()
        gauges_heard = math.isfinite(measurements.gauges_heard_ago_s)
        if (origin[1].overtaken_by == "gauges") if origin else gauges_heard:
            ends = " or ".join(measurements.silent_ends)
            raise Suspension(_NO_DRAUGHT, because(Reason.DRAUGHT_GAUGE_LOST, end=ends))
        if origin is None:
            raise Suspension(_NO_DRAUGHT, because(Reason.NO_DRAUGHT_SOURCE))
        name, fact = origin
        self.sag_m = self._reference.condition.sag_m if name == "draughts" else 0.0
        cached = self._calculated
        if cached is None or now_s - cached[0] >= _RECALCULATE_S or cached[1] != self._reference.revision:
            cached = self._calculated = (now_s, self._reference.revision, *self._estimator.afloat(fact))
        afloat, doubt = cached[2:]
        expired = fact.expired or self._estimator.too_old(fact, afloat, doubt, _ADVICE_DOUBT)
        if expired:
            raise Suspension.asking_for({name: because(expired)})
        missing_tanks = self._estimator.tanks_that_hide_the_trim(fact, afloat)
        if missing_tanks:
            raise Suspension.asking_for({"levels": tanks_not_entered(missing_tanks)})
        flags = ["draught_declared" if name == "draughts" else "draught_computed"]
        if doubted := self._estimator.too_old(fact, afloat, doubt):
            flags.append("draught_doubtful")

        if (pitch_m := measurements.pitch_trim_m) is not None:
            running, square = self.running["inclinometer"], speed_kn**2
            afloat = Afloat(afloat.displacement_t, pitch_m - running.change.trim * square)
            doubt = Uncertainty(running.doubt.trim * square, doubt.lighter_m, doubt.deeper_m, doubt.heavier_t)
            flags.append("trim_from_inclinometer")
            return Floating(
                afloat, "inclinometer", speed_kn, doubt, tuple(flags), running.doubt, sag_m=self.sag_m, doubted=doubted
            )
        if self._reference.ship.spec.inclinometer.pitch_offset_deg is not None:
            if measurements.pitch_is_received:
                raise Suspension(because(Reason.SETTLING, what="inclinometer"))
            if fact.overtaken_by:
                raise Suspension(_NO_DRAUGHT, because(Reason.INCLINOMETER_LOST))
        return Floating(afloat, None, speed_kn, doubt, tuple(flags), sag_m=self.sag_m, doubted=doubted)

    def learn(self, measurements: Measurements, gauged_t: dict[str, float]) -> None:
        """Give the squat correction what the instruments read."""
        ship, speed = self._reference.ship, measurements.speed
        if speed is None or not speed.is_settled:
            return
        readings: dict[Instrument, tuple[float | None, float]] = {}
        if measurements.draughts:
            aft_m, fore_m, _ = gauges.draughts_m(ship, speed.knots, measurements.draughts)
            readings["gauges"] = ((aft_m + fore_m) / 2, aft_m - fore_m)
        if measurements.pitch_trim_m is not None:
            readings["inclinometer"] = (None, measurements.pitch_trim_m)
        for by, (mean_m, trim_m) in readings.items():
            running, before = self.running[by], self.running[by].change
            if running.add(ship, measurements.now_s, speed.knots, mean_m, trim_m, gauged_t):
                self._reference.relearnt(by, before, running.change)
