"""Corrects a ship's power table with the power that its log has measured.

There are two corrections. The table's shape over trim is corrected from trials only. Its level is
then corrected from all steady hours. A correction that would add a fault to the table is not made.
"""

from typing import Any

import msgspec
import numpy as np

from trimkeeper.advice.trial.documents import Evidence
from trimkeeper.advice.trial.findings import MIN_TRIALS, Findings
from trimkeeper.advice.trial.statements import CONFIDENCE, evidence_of, result_of
from trimkeeper.errors import InputError
from trimkeeper.files.grids import TRIED
from trimkeeper.ship.allowed_trims import allowed_trims_m
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import Ship
from trimkeeper.ship.power_table import PowerTable
from trimkeeper.ship.table_review import review
from trimkeeper.shore.dynamic_trim import without_dynamic_trim
from trimkeeper.shore.level import MIN_VOYAGES, Level, error_percent
from trimkeeper.shore.measured import calm_power, steps_of
from trimkeeper.shore.regression import is_inlier
from trimkeeper.shore.summary import Summary
from trimkeeper.shore.voyages import voyage_numbers

_FAULTS = ("spike", "falls_with_speed")

# The next trial is suggested one step beyond the trims that were tried. Both values are chosen.
_MIN_TRIAL_STEP_M = 0.5
_SHIP_LENGTH_IN_TRIAL_STEPS = 200


def _new_fault(old: PowerTable, new: PowerTable, load_unit: str) -> str | None:
    """Return a fault that `check` would find in the new table and not in the old one, or None."""
    new_axes = (new.speeds_kn, new.loads, new.trims_m)
    old_on_new_axes = old.many(*np.meshgrid(*new_axes, indexing="ij"))
    old_remarks = [
        *review(*new_axes, old_on_new_axes, load_unit),
        *review(old.speeds_kn, old.loads, old.trims_m, old.values, load_unit),
    ]
    old_faults = {(remark.kind, remark.load, remark.trim_m) for remark in old_remarks}
    # Where the new table is finer, an old spike may also show at the next load.
    old_spike_trims_m = {remark.trim_m for remark in old_remarks if remark.kind == "spike"}

    for remark in review(*new_axes, new.values, load_unit):
        is_old_fault = (remark.kind, remark.load, remark.trim_m) in old_faults
        is_old_spike = remark.kind == "spike" and remark.trim_m in old_spike_trims_m
        if remark.kind in _FAULTS and not is_old_fault and not is_old_spike:
            return f"check objects to it: {remark.message}"
    return None


def _median(values: Floats) -> float:
    return float(np.median(values))


def _main_evidence(places: list[Evidence]) -> Evidence | None:
    """Return the first operating point at which a saving is shown, or else the first of all."""
    for place in places:
        if place.best:
            return place
    return places[0] if places else None


class Calibration:
    """The corrected table of one ship, and the findings behind it.

    Raises InputError if the log has too few voyages and too few trials.
    """

    def __init__(self, summary: Summary, ship: Ship) -> None:
        self._original = ship
        self._load_unit = "m" if ship.power_by_draught else "t"
        self._why_kept: dict[str, str] = {}
        """Why the original "level", or the original shape over "trim", is not corrected."""

        self._steps, self._dynamic_m_per_kn2 = steps_of(summary, ship)
        self._trial_findings = Findings(ship, self._steps.found)
        self._reshaped = self._with_corrected_shape()

        self._power = calm_power(summary)
        self._left_out = summary.trial_data.left_out.copy()
        self._select_hours()
        self._voyages = voyage_numbers(summary, self._hours.time_s)
        self._voyage_count = len(set(self._voyages.tolist()))
        self._require_enough_evidence()

        self._level = None
        if self._voyage_count >= MIN_VOYAGES:
            self._level = Level(self._hours, self._reshaped_log_ratios, self._voyages)
        self._factors, self._plus_minus_percent = self._level_factors()

    def _with_corrected_shape(self) -> Ship:
        """Return the ship with the table that its trials give, or else the original ship."""
        measured_table = self._trial_findings.table()
        if measured_table is None:
            return self._original
        reshaped = measured_table.applied_to(self._original)
        fault = _new_fault(self._original.power, reshaped.power, self._load_unit)
        if fault:
            self._why_kept["trim"] = fault
            return self._original
        return reshaped

    def _select_hours(self) -> None:
        """Keep the steady hours that are inside both tables and are no outliers.

        Also keep their ln(measured power / table power) for both tables.
        """
        hours = without_dynamic_trim(self._power.hours, self._dynamic_m_per_kn2)
        calm_kw = self._power.calm_kw
        points = (hours.speed_kn, hours.displacement_t, hours.trim_m)
        original_log_ratios = np.log(calm_kw / self._original.brake_power_kw(*points))
        reshaped_log_ratios = np.log(calm_kw / self._reshaped.brake_power_kw(*points))

        usable = np.isfinite(original_log_ratios + reshaped_log_ratios)
        if usable.any():
            outliers = np.flatnonzero(usable)[~is_inlier(reshaped_log_ratios[usable])]
            usable[outliers] = False
            self._left_out["power far from all the others"] = len(outliers)
        self._hours = hours.only(usable)
        self._original_log_ratios = original_log_ratios[usable]
        self._reshaped_log_ratios = reshaped_log_ratios[usable]

    def _require_enough_evidence(self) -> None:
        has_enough_voyages = self._voyage_count >= MIN_VOYAGES
        has_enough_trials = len(self._steps.found) >= MIN_TRIALS and self._voyage_count > 0
        if not (has_enough_voyages or has_enough_trials):
            raise InputError(
                "not enough evidence: "
                f"{self._hours.size} steady periods with shaft power or fuel flow inside the "
                f"table, on {self._voyage_count} voyages; it takes {MIN_VOYAGES} voyages, "
                f"or {MIN_TRIALS} trials"
            )

    def _level_factors(self) -> tuple[Floats, Floats]:
        """Return the factors on the table's power, and half of their intervals in percent.

        Both are [speed, load, trim]. If the level is not corrected, they are 1 and NaN.
        """
        if self._level is None:
            return self._keep_level(f"it takes {MIN_VOYAGES} voyages")
        if self._power.over_ground:
            return self._keep_level(
                "it needs speed through the water, because speed over ground includes the current"
            )
        if not self._level.is_better_than_table:
            return self._keep_level("a correction does no better on the voyages left out")

        table = self._reshaped.power
        factors, plus_minus_percent = self._level.factors(*self._table_points())
        factors = factors.reshape(table.values.shape)
        corrected = PowerTable(table.speeds_kn, table.loads, table.trims_m, table.values * factors)
        fault = _new_fault(table, corrected, self._load_unit)
        if fault is not None:
            return self._keep_level(fault)
        return factors, plus_minus_percent.reshape(table.values.shape)

    def _keep_level(self, why: str) -> tuple[Floats, Floats]:
        """Note why the level is not corrected, and return factors that change nothing."""
        self._why_kept["level"] = why
        shape = self._reshaped.power.values.shape
        return np.ones(shape), np.full(shape, np.nan)

    def _table_points(self) -> tuple[Floats, Floats]:
        """Return the speed in knots and the displacement in tonnes at all points of the table."""
        ship = self._reshaped
        table = ship.power
        by_load_t = [ship.displacements_t(load, table.trims_m) for load in table.loads.tolist()]
        # Where the hydrostatics give no displacement, the usual one is used.
        known_t = np.nan_to_num(np.array(by_load_t), nan=_median(self._hours.displacement_t))
        speeds_kn, displacements_t = np.broadcast_arrays(table.speeds_kn[:, None, None], known_t)
        return speeds_kn.ravel(), displacements_t.ravel()

    @property
    def trim_corrected(self) -> bool:
        return self._reshaped is not self._original

    @property
    def level_corrected(self) -> bool:
        return "level" not in self._why_kept

    @property
    def changed(self) -> bool:
        return self.trim_corrected or self.level_corrected

    def _why_no_saving_is_shown(self) -> str:
        step_count = len(self._steps.found)
        if step_count >= MIN_TRIALS:
            return "no trim is better beyond the uncertainty"
        if step_count > 0:
            return f"it takes {MIN_TRIALS} steps out and back, and the log has {step_count}"
        why = "the log has no usable step of trim, out and back"
        causes = [f"{count} left out for {cause}" for cause, count in self._steps.left_out.items()]
        if causes:
            why += f" ({'; '.join(causes)})"
        return why

    def _untried_trims_m(self, evidence: Evidence | None) -> list[float]:
        """Return the trims one step beyond each end of what was tried. They would teach most."""
        lpp_m = self._original.spec.particulars.lpp_m
        step_m = max(_MIN_TRIAL_STEP_M, lpp_m / _SHIP_LENGTH_IN_TRIAL_STEPS)
        if evidence is None:
            usual_m = _median(self._hours.trim_m)
            return [usual_m - step_m, usual_m + step_m]
        return [evidence.curve[0].trim_m - step_m, evidence.curve[-1].trim_m + step_m]

    def _usual_dynamic_trim_m(self) -> float | None:
        if self._dynamic_m_per_kn2 is None:
            return None
        return round(self._dynamic_m_per_kn2 * _median(self._hours.speed_kn) ** 2, 2)

    def _trim_findings(self) -> dict[str, Any]:
        hours = self._hours
        places = [evidence_of(finding) for finding in self._trial_findings.places]
        evidence = _main_evidence(places)
        best = evidence.best if evidence else None
        saving_is_shown = best is not None

        low_m, high_m = np.percentile(hours.trim_m, [1, 99]).tolist()
        if evidence:
            against_trim_m = evidence.against_trim_m
        elif low_m <= 0 <= high_m:
            against_trim_m = 0.0
        else:
            against_trim_m = round(_median(hours.trim_m), 2)

        allowed_m = allowed_trims_m(self._original, _median(hours.displacement_t))
        wanted_m = self._untried_trims_m(evidence)
        # Adding 0.0 turns -0.0 into 0.0.
        try_next_m = {round(float(np.clip(trim_m, *allowed_m)), 1) + 0.0 for trim_m in wanted_m}

        findings = {
            "verdict": "saving_shown" if saving_is_shown else "not_enough_evidence",
            "why": None if saving_is_shown else self._why_no_saving_is_shown(),
            "against_trim_m": against_trim_m,
            "best": best,
            "curve": evidence.curve if evidence else [],
            "places": places,
            "trials": [result_of(step) for step in self._steps.found],
            "steps_left_out": dict(self._steps.left_out),
            "running_trim_m": self._usual_dynamic_trim_m(),
            "sailed_m": [round(low_m, 2), round(high_m, 2)],
            "try_next_m": sorted(try_next_m),
        }
        return dict(msgspec.to_builtins(findings))

    def findings(self) -> dict[str, Any]:
        """Return the figures for `calibration.json`."""
        hours = self._hours
        level = self._level
        remaining_errors = self._reshaped_log_ratios
        if level and self.level_corrected:
            remaining_errors = level.validation_errors
        return {
            "basis": self._power.basis,
            "confidence": CONFIDENCE,
            "flags": ["speed_over_ground"] if self._power.over_ground else [],
            "voyages": self._voyage_count,
            "observations": hours.size,
            "left_out": {cause: count for cause, count in self._left_out.items() if count > 0},
            "usual": {
                "speed_kn": round(_median(hours.speed_kn), 2),
                "displacement_t": round(_median(hours.displacement_t), 2),
                "trim_m": round(_median(hours.trim_m), 2),
            },
            "weather": self._power.weather,
            "level_percent": level.level_percent() if level else None,
            "fouling_percent_per_year": level.fouling_percent_per_year() if level else None,
            "level_corrected": self.level_corrected,
            "trim_corrected": self.trim_corrected,
            "kept": self._why_kept,
            "trim": self._trim_findings(),
            "error_percent": {
                "table": error_percent(self._original_log_ratios),
                "calibrated_on_voyages_left_out": error_percent(remaining_errors),
            },
        }

    def power_rows(self) -> list[dict[str, object]]:
        """Return the rows of the corrected `power.csv`, one for each point that has a value."""
        ship = self._reshaped
        table = ship.power
        has_value = np.isfinite(table.values)
        speed_indexes, load_indexes, trim_indexes = np.nonzero(has_value)
        load_name = "draught_mid_m" if ship.power_by_draught else "displacement_t"
        columns = {
            "speed_kn": table.speeds_kn[speed_indexes],
            load_name: table.loads[load_indexes],
            "trim_m": table.trims_m[trim_indexes],
        }
        if ship.resistance:
            columns["resistance_kn"] = (ship.resistance.values * self._factors)[has_value].round(3)
        columns["brake_power_kw"] = (table.values * self._factors)[has_value].round(2)
        columns["uncertainty_percent"] = self._plus_minus_percent[has_value].round(2)

        tried = np.zeros(table.values.shape, bool) if ship.tried is None else ship.tried
        original_basis = ship.spec.tables.basis or ""
        rows = []
        for index, was_tried in enumerate(tried[has_value].tolist()):
            row: dict[str, object] = {}
            for name, values in columns.items():
                value = float(values[index])
                row[name] = "" if np.isnan(value) else value
            row["basis"] = TRIED if was_tried else original_basis
            rows.append(row)
        return rows
