"""Turns each cycle's advice into sums, and every tenth second into a row of the log."""

import math
from datetime import datetime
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
    name: str | None = None
    berthed: bool = False


class Bookkeeper:
    def __init__(
        self,
        reference: ReferenceCondition,
        instruments: Instruments,
        stale_s: float,
        voyage: Voyage,
    ) -> None:
        self._reference, self._stale_s, self._voyage = reference, stale_s, voyage
        self._instruments = instruments
        self._tally = Tally()
        self._last_s: float | None = None
        self._due_s = self._moved_s = -math.inf

    def enter(
        self,
        measurements: Measurements,
        frame: Frame,
        floating: Floating | None,
        doubtful: bool,
        last: bool = False,
    ) -> None:
        """Count the time since the last cycle, and put a sample in the frame when one is due."""
        now_s = measurements.now_s
        if self._last_s is None:
            self._last_s = self._due_s = self._moved_s = now_s
        seconds, self._last_s = now_s - self._last_s, now_s
        advice, tally = frame.advice, self._tally
        speed = measurements.speed
        # After a stall, the present advice says nothing about the time that was missed.
        counted_s = seconds if seconds <= self._stale_s else 0.0
        hours = counted_s / 3600
        if speed:
            tally.distance_nm += abs(speed.knots) * hours
        if (flow_kg_h := measurements.fuel_flow_kg_h) is not None:
            tally.flow_s += counted_s
            tally.flow_t += flow_kg_h * hours / 1000
        if advice.current and advice.saving and "in_port" not in advice.flags:
            tally.suspended_s += seconds - counted_s
            self._count_advice(advice, advice.current, advice.saving, counted_s)
        else:
            tally.suspended_s += seconds
        if now_s >= self._due_s - 0.25 or last:
            self._due_s += SAMPLE_S * (1 + max(now_s - self._due_s, 0) // SAMPLE_S)
            frame.sample = self._sample(
                measurements,
                frame.time,
                advice,
                floating,
                doubtful,
                speed.knots if speed else math.nan,
            )
            frame.tally, frame.new_voyage, self._tally = (
                tally,
                self._new_voyage(measurements),
                Tally(),
            )

    def _count_advice(self, advice: Advice, current: Point, saving: Saving, seconds: float) -> None:
        tally, fuel, t_per_kg_h = self._tally, self._reference.ship.spec.fuel, seconds / 3.6e6
        fuel_t, missed_t = current.fuel_kg_h * t_per_kg_h, max(saving.fuel_kg_h, 0) * t_per_kg_h
        saved_t = (
            advice.even_keel.fuel_kg_h * t_per_kg_h - fuel_t
            if advice.even_keel and advice.saved
            else 0.0
        )
        price = fuel.price_per_t or 0.0
        worth = 0.0 if "saving_doubted" in advice.flags else price
        tally.advised_s += seconds
        tally.fuel_t += fuel_t
        tally.cost += fuel_t * price
        tally.saved_t += saved_t
        tally.cost_saved += saved_t * worth
        tally.missed_t += missed_t
        tally.cost_missed += missed_t * worth
        if fuel.co2_t_per_t is None:
            tally.co2_unknown_s += seconds
        else:
            tally.co2_t += fuel_t * fuel.co2_t_per_t
            tally.co2_saved_t += saved_t * fuel.co2_t_per_t
        if advice.reachable:
            in_reach_t = max(fuel_t - advice.reachable.fuel_kg_h * t_per_kg_h, 0)
            tally.reachable_s += seconds
            tally.missed_reachable_t += in_reach_t
            tally.cost_missed_reachable += in_reach_t * worth
        if advice.evidence != "estimated":
            tally.proven_s += seconds
            tally.saved_proven_t += saved_t

    def _new_voyage(self, measurements: Measurements) -> bool:
        voyage, name = self._voyage, self._reference.condition.voyage
        now_s, speed = measurements.now_s, measurements.speed
        sailed = False
        if not measurements.is_stopped:
            self._moved_s = now_s
            if speed is not None and speed.is_settled:
                sailed, voyage.berthed = voyage.berthed, False
        elif now_s - self._moved_s >= PORT_STAY_S:
            voyage.berthed = True
        renamed = bool(name) and voyage.name not in (None, name)
        if name:
            voyage.name = name
        return sailed or renamed

    def _sample(
        self,
        measurements: Measurements,
        time: datetime,
        advice: Advice,
        floating: Floating | None,
        doubtful: bool,
        speed_kn: float,
    ) -> Sample:
        now_s = measurements.now_s
        ship, values = self._reference.ship, dict[str, Any]()
        for quantity, digits in _MEASURED.items():
            if (value := self._instruments.value(quantity, now_s)) is not None:
                values[quantity] = known(value, digits)
        if floating:
            depth_m = measured_depth_m(measurements.echo, ship, floating.afloat)
        else:
            depth_m = self._instruments.value("depth_m", now_s)
        for name, value in (("depth_m", depth_m), ("heel_deg", measurements.heel_deg)):
            values[name] = None if value is None else known(value, 2)
        if floating:
            trim_m, displacement_t = floating.afloat.trim_m, floating.afloat.displacement_t
            aft_m, fore_m = ship.with_sag(floating.sag_m).end_draughts_m(displacement_t, trim_m)
            values["draught_aft_m"] = known(aft_m, 3)
            values["draught_fore_m"] = known(fore_m, 3)
            values["trim_m"], values["displacement_t"] = known(trim_m, 3), known(displacement_t, 1)
        return Sample(
            time_utc=utc_text(time),
            time_doubtful=doubtful,
            interval_s=round(self._tally.advised_s + self._tally.suspended_s, 3),
            status=advice.status,
            reason=advice.reason,
            flags=logged_flags(advice),
            speed_kn=known(speed_kn, 3),
            cargo_t=self._reference.cargo_t,
            **values | advised_columns(advice),
        )
