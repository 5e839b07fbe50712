"""Adds up each cycle's distance, fuel and savings, and makes a log row every ten seconds."""

import math
from typing import Any

from msgspec import Struct

from trimkeeper.advice.documents import Advice, Point, Saving, known
from trimkeeper.live.estimation.depth import measured_depth_m
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.live.sensing.measurements import Measurements
from trimkeeper.records import Frame, Sample, Tally, advised_columns, logged_flags, utc_text

SAMPLE_S = 10.0
# A stop of this length ends a voyage; the next begins when the ship moves again.
PORT_STAY_S = 3600.0

# A cycle may come this much before a sample is due, and still take it.
_EARLY_S = 0.25

# The sensor values that are logged, each with its number of decimals.
_MEASURED = {
    "speed_over_ground_kn": 2,
    "shaft_power_kw": 1,
    "fuel_flow_kg_h": 2,
    "shaft_rpm": 1,
    "engine_rpm": 1,
    "rudder_deg": 1,
    "heading_deg": 1,
    "wind_speed_kn": 1,
    "wind_angle_deg": 0,
    "true_wind_speed_kn": 1,
    "wave_height_m": 1,
    "latitude_deg": 6,
    "longitude_deg": 6,
}


class Voyage(Struct):
    """What is stored to tell when the next voyage begins."""

    name: str | None = None
    berthed: bool = False


class Bookkeeper:
    """Keeps the sums since the last sample. `voyage` is stored, and is changed in place."""

    def __init__(
        self,
        reference: ReferenceCondition,
        instruments: Instruments,
        stale_s: float,
        voyage: Voyage,
    ) -> None:
        self._reference = reference
        self._instruments = instruments
        self._stale_s = stale_s
        self._voyage = voyage
        self._tally = Tally()
        self._last_s: float | None = None
        self._sample_due_s = -math.inf
        self._moved_s = -math.inf

    def enter(
        self,
        measurements: Measurements,
        frame: Frame,
        floating: Floating | None,
        *,
        time_is_uncertain: bool,
        is_last_cycle: bool,
    ) -> None:
        """Count the time since the last cycle, and put a sample in the frame when one is due."""
        now_s = measurements.now_s
        if self._last_s is None:
            self._last_s = now_s
            self._sample_due_s = now_s
            self._moved_s = now_s
        self._count(measurements, frame.advice, now_s - self._last_s)
        self._last_s = now_s

        is_due = now_s >= self._sample_due_s - _EARLY_S
        if not (is_due or is_last_cycle):
            return
        missed_samples = max(now_s - self._sample_due_s, 0) // SAMPLE_S
        self._sample_due_s += SAMPLE_S * (1 + missed_samples)
        frame.sample = self._sample(
            measurements, frame, floating, time_is_uncertain=time_is_uncertain
        )
        frame.new_voyage = self._begins_new_voyage(measurements)
        frame.tally = self._tally
        self._tally = Tally()

    def _count(self, measurements: Measurements, advice: Advice, seconds: float) -> None:
        tally = self._tally
        # After a stall, the present advice says nothing about the time that was missed.
        counted_s = seconds if seconds <= self._stale_s else 0.0
        hours = counted_s / 3600
        if measurements.speed:
            tally.distance_nm += abs(measurements.speed.knots) * hours
        if measurements.fuel_flow_kg_h is not None:
            tally.flow_s += counted_s
            tally.flow_t += measurements.fuel_flow_kg_h * hours / 1000
        if advice.current and advice.saving and "in_port" not in advice.flags:
            tally.suspended_s += seconds - counted_s
            self._count_advice(advice, advice.current, advice.saving, counted_s)
        else:
            tally.suspended_s += seconds

    def _count_advice(self, advice: Advice, current: Point, saving: Saving, seconds: float) -> None:
        """Add the fuel burnt, the saving against even keel, and the saving that was missed."""
        tally = self._tally
        fuel = self._reference.ship.spec.fuel
        t_per_kg_h = seconds / (3600 * 1000)
        fuel_t = current.fuel_kg_h * t_per_kg_h
        missed_t = max(saving.fuel_kg_h, 0) * t_per_kg_h
        saved_t = 0.0
        if advice.even_keel and advice.saved:
            saved_t = advice.even_keel.fuel_kg_h * t_per_kg_h - fuel_t
        price_per_t = fuel.price_per_t or 0.0
        saving_per_t = 0.0 if "saving_doubted" in advice.flags else price_per_t

        tally.advised_s += seconds
        tally.fuel_t += fuel_t
        tally.cost += fuel_t * price_per_t
        tally.saved_t += saved_t
        tally.cost_saved += saved_t * saving_per_t
        tally.missed_t += missed_t
        tally.cost_missed += missed_t * saving_per_t
        if fuel.co2_t_per_t is None:
            tally.co2_unknown_s += seconds
        else:
            tally.co2_t += fuel_t * fuel.co2_t_per_t
            tally.co2_saved_t += saved_t * fuel.co2_t_per_t
        if advice.reachable:
            in_reach_t = max(fuel_t - advice.reachable.fuel_kg_h * t_per_kg_h, 0)
            tally.reachable_s += seconds
            tally.missed_reachable_t += in_reach_t
            tally.cost_missed_reachable += in_reach_t * saving_per_t
        if advice.evidence != "estimated":
            tally.proven_s += seconds
            tally.saved_proven_t += saved_t

    def _begins_new_voyage(self, measurements: Measurements) -> bool:
        """Return whether the ship has just left port, or the voyage has got another name."""
        voyage = self._voyage
        speed = measurements.speed
        has_departed = False
        if not measurements.is_stopped:
            self._moved_s = measurements.now_s
            if speed is not None and speed.is_settled:
                has_departed = voyage.berthed
                voyage.berthed = False
        elif measurements.now_s - self._moved_s >= PORT_STAY_S:
            voyage.berthed = True

        name = self._reference.condition.voyage
        is_renamed = bool(name) and voyage.name not in (None, name)
        if name:
            voyage.name = name
        return has_departed or is_renamed

    def _sample(
        self,
        measurements: Measurements,
        frame: Frame,
        floating: Floating | None,
        *,
        time_is_uncertain: bool,
    ) -> Sample:
        advice = frame.advice
        speed_kn = measurements.speed.knots if measurements.speed else math.nan
        columns = self._measured_columns(measurements, floating) | advised_columns(advice)
        return Sample(
            time_utc=utc_text(frame.time),
            time_doubtful=time_is_uncertain,
            interval_s=round(self._tally.advised_s + self._tally.suspended_s, 3),
            status=advice.status,
            reason=advice.reason,
            flags=logged_flags(advice),
            speed_kn=known(speed_kn, 3),
            cargo_t=self._reference.cargo_t,
            **columns,
        )

    def _measured_columns(
        self, measurements: Measurements, floating: Floating | None
    ) -> dict[str, Any]:
        """Return the columns that come from the sensors, and from how the ship floats."""
        now_s = measurements.now_s
        columns: dict[str, Any] = {}
        for quantity, decimals in _MEASURED.items():
            value = self._instruments.value(quantity, now_s)
            if value is not None:
                columns[quantity] = known(value, decimals)

        if floating:
            ship = self._reference.ship
            afloat = floating.afloat
            sagged_ship = ship.with_sag(floating.sag_m)
            aft_m, fore_m = sagged_ship.end_draughts_m(afloat.displacement_t, afloat.trim_m)
            columns["draught_aft_m"] = known(aft_m, 3)
            columns["draught_fore_m"] = known(fore_m, 3)
            columns["trim_m"] = known(afloat.trim_m, 3)
            columns["displacement_t"] = known(afloat.displacement_t, 1)
            depth_m = measured_depth_m(measurements.echo, ship, afloat)
        else:
            depth_m = self._instruments.value("depth_m", now_s)
        heel_deg = measurements.heel_deg
        columns["depth_m"] = None if depth_m is None else known(depth_m, 2)
        columns["heel_deg"] = None if heel_deg is None else known(heel_deg, 2)
        return columns
