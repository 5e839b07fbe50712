"""A ship's table brought to what her log measured: its shape over trim by steps out and back, and
its level.
"""

from typing import Any

import msgspec
import numpy as np

from trimkeeper.advice.trial.findings import LEAST_TRIALS, Findings
from trimkeeper.advice.trial.statements import CONFIDENCE, evidence_of, result_of
from trimkeeper.errors import InputError
from trimkeeper.files.grids import TRIED
from trimkeeper.ship.allowed_trims import allowed_trims_m
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import Ship
from trimkeeper.ship.power_table import PowerTable
from trimkeeper.ship.table_review import review
from trimkeeper.shore.hint import hint
from trimkeeper.shore.level import LEAST_VOYAGES, Level, error_percent
from trimkeeper.shore.measured import at_rest, measurements, steps_of
from trimkeeper.shore.regression import credible
from trimkeeper.shore.summary import Summary
from trimkeeper.shore.voyages import voyage_numbers

_FAULTS = ("spike", "falls_with_speed")


def _objection(old: PowerTable, new: PowerTable, unit: str) -> str | None:
    """What `check` would say of the new table, and does not of the old."""
    axes = new.speeds_kn, new.loads, new.trims_m
    known = {
        (each.kind, each.load, each.trim_m)
        for each in review(*axes, old.many(*np.meshgrid(*axes, indexing="ij")), unit)
    }
    known |= {
        (each.kind, each.load, each.trim_m)
        for each in review(old.speeds_kn, old.loads, old.trims_m, old.values, unit)
    }
    # A spike that was there may stand out at the next load too, where the table has been made
    # finer.
    spiky_m = {trim_m for kind, _, trim_m in known if kind == "spike"}
    for each in review(*axes, new.values, unit):
        if (
            each.kind in _FAULTS
            and (each.kind, each.load, each.trim_m) not in known
            and not (each.kind == "spike" and each.trim_m in spiky_m)
        ):
            return f"check objects to it: {each.message}"
    return None


class Calibration:
    def __init__(self, summary: Summary, ship: Ship) -> None:
        self._old, detail = ship, summary.detail
        self._steps, self._running = steps_of(summary, ship)
        self._findings = Findings(ship, self._steps.found)
        self._kept: dict[str, str] = {}
        """Why the old level, or the old shape over trim, stands."""
        self._ship = self._reshaped()

        self._steady = steady = measurements(summary)
        hours = at_rest(steady.hours, self._running)
        at = hours.speed_kn, hours.displacement_t
        old, new = (
            np.log(steady.calm_kw / each.brake_power_kw(*at, hours.trim_m))
            for each in (ship, self._ship)
        )
        usable = np.isfinite(old + new)
        self._left_out = detail.left_out.copy()
        if usable.any():
            wild = np.flatnonzero(usable)[~credible(new[usable])]
            usable[wild], self._left_out["power far from all the others"] = False, len(wild)
        self._hours, self._calm_kw, self._old_logs, self._logs = (
            hours.only(usable),
            steady.calm_kw[usable],
            old[usable],
            new[usable],
        )
        self._voyages = voyage_numbers(summary, self._hours.time_s)
        self.voyages = len(set(self._voyages.tolist()))
        if self.voyages < LEAST_VOYAGES and (
            len(self._steps.found) < LEAST_TRIALS or not self.voyages
        ):
            raise InputError(
                "not enough evidence: "
                f"{self._hours.size} steady periods with shaft power or fuel flow inside the "
                f"table, on {self.voyages} voyages; it takes {LEAST_VOYAGES} voyages, "
                f"or {LEAST_TRIALS} trials"
            )
        self._level = (
            Level(self._hours, self._logs, self._voyages) if self.voyages >= LEAST_VOYAGES else None
        )
        self._factors, self._halves = self._levelled()

    @property
    def _unit(self) -> str:
        return "m" if self._old.power_by_draught else "t"

    def _reshaped(self) -> Ship:
        if (table := self._findings.table()) is None:
            return self._old
        ship = table.applied_to(self._old)
        if objection := _objection(self._old.power, ship.power, self._unit):
            self._kept["trim"] = objection
            return self._old
        return ship

    def _levelled(self) -> tuple[Floats, Floats]:
        """For each node: the factor on its power, and the half interval of that in percent."""
        ship, table, level = self._ship, self._ship.power, self._level
        if level is None:
            self._kept["level"] = f"it takes {LEAST_VOYAGES} voyages"
        elif self._steady.over_ground:
            self._kept["level"] = (
                "it needs speed through the water, because speed over ground includes the current"
            )
        elif not level.better:
            self._kept["level"] = "a correction does no better on the voyages left out"
        else:
            displacements_t = np.array(
                [ship.displacements_t(load, table.trims_m) for load in table.loads.tolist()]
            )
            displacements_t = np.nan_to_num(
                displacements_t, nan=float(np.median(self._hours.displacement_t))
            )
            nodes = np.broadcast_arrays(table.speeds_kn[:, None, None], displacements_t)
            factors, halves = (
                each.reshape(table.values.shape) for each in level.factors(*map(np.ravel, nodes))
            )
            levelled = PowerTable(
                table.speeds_kn, table.loads, table.trims_m, table.values * factors
            )
            if (objection := _objection(table, levelled, self._unit)) is None:
                return factors, halves
            self._kept["level"] = objection
        return np.ones(table.values.shape), np.full(table.values.shape, np.nan)

    @property
    def trim_corrected(self) -> bool:
        return self._ship is not self._old

    @property
    def changed(self) -> bool:
        return self.trim_corrected or "level" not in self._kept

    def _why_not(self) -> str:
        count, left_out = len(self._steps.found), self._steps.left_out
        spoilt = "; ".join(f"{number} left out for {cause}" for cause, number in left_out.items())
        if not count:
            return (
                "the log has no usable step of trim, "
                f"out and back{f' ({spoilt})' if spoilt else ''}"
            )
        if count < LEAST_TRIALS:
            return f"it takes {LEAST_TRIALS} steps out and back, and the log has {count}"
        return "no trim is better beyond the uncertainty"

    def _hint(self, allowed_m: tuple[float, float]) -> dict[str, Any] | None:
        hours = self._hours
        one_trim_kw = self._old.brake_power_kw(
            hours.speed_kn, hours.displacement_t, float(np.median(hours.trim_m))
        )
        # In a hole of the table, its value at her own trim has to serve.
        logs = np.where(np.isnan(one_trim_kw), self._old_logs, np.log(self._calm_kw / one_trim_kw))
        return hint(hours, logs, self._voyages, self._level, allowed_m) if self._level else None

    def _trim_findings(self) -> dict[str, Any]:
        ship, hours = self._old, self._hours
        usual_m, allowed_m = (
            float(np.median(hours.trim_m)),
            allowed_trims_m(ship, float(np.median(hours.displacement_t))),
        )
        low_m, high_m = np.percentile(hours.trim_m, [1, 99]).tolist()
        places = [evidence_of(finding) for finding in self._findings.places]
        first = next((place for place in places if place.best), places[0] if places else None)
        shown = first is not None and first.best is not None
        suggested = None if shown else self._hint(allowed_m)
        # Untried trims teach most: a step beyond each end of what was tried, and what the log hints
        # at.
        step_m = max(0.5, ship.spec.particulars.lpp_m / 200)
        tried_m = (first.curve[0].trim_m, first.curve[-1].trim_m) if first else (usual_m, usual_m)
        wanted_m = [
            tried_m[0] - step_m,
            tried_m[1] + step_m,
            *([suggested["trim_m"]] if suggested else []),
        ]
        found = {
            "verdict": "saving_shown" if shown else "not_enough_evidence",
            "why": None if shown else self._why_not(),
            "against_trim_m": first.against_trim_m
            if first
            else 0.0
            if low_m <= 0 <= high_m
            else round(usual_m, 2),
            "best": first.best if first else None,
            "curve": first.curve if first else [],
            "places": places,
            "trials": [result_of(each) for each in self._steps.found],
            "steps_left_out": dict(self._steps.left_out),
            "hint": suggested,
            "running_trim_m": self._running
            and round(self._running * float(np.median(hours.speed_kn)) ** 2, 2),
            "sailed_m": [round(low_m, 2), round(high_m, 2)],
            "try_next_m": sorted(
                {round(float(np.clip(trim_m, *allowed_m)), 1) + 0.0 for trim_m in wanted_m}
            ),
        }
        return dict(msgspec.to_builtins(found))

    def findings(self) -> dict[str, Any]:
        hours, level, levelled = self._hours, self._level, "level" not in self._kept
        usual = {
            name: round(float(np.median(getattr(hours, name))), 2)
            for name in ("speed_kn", "displacement_t", "trim_m")
        }
        return {
            "basis": self._steady.basis,
            "confidence": CONFIDENCE,
            "flags": ["speed_over_ground"] if self._steady.over_ground else [],
            "voyages": self.voyages,
            "observations": hours.size,
            "left_out": dict(+self._left_out),
            "usual": usual,
            "weather": self._steady.weather,
            **(
                level.figures()
                if level
                else {"level_percent": None, "fouling_percent_per_year": None}
            ),
            "level_corrected": levelled,
            "trim_corrected": self.trim_corrected,
            "kept": self._kept,
            "trim": self._trim_findings(),
            "error_percent": {
                "table": error_percent(self._old_logs),
                "calibrated_on_voyages_left_out": error_percent(
                    level.left_out if level and levelled else self._logs
                ),
            },
        }

    def power_rows(self) -> list[dict[str, object]]:
        ship, table = self._ship, self._ship.power
        places = np.nonzero(np.isfinite(table.values))
        axes = zip((table.speeds_kn, table.loads, table.trims_m), places, strict=True)
        names = (
            "speed_kn",
            "draught_mid_m" if ship.power_by_draught else "displacement_t",
            "trim_m",
        )
        columns = {name: axis[at] for name, (axis, at) in zip(names, axes, strict=True)}
        if ship.resistance:
            columns["resistance_kn"] = (ship.resistance.values * self._factors)[places].round(3)
        columns["brake_power_kw"] = (table.values * self._factors)[places].round(2)
        columns["uncertainty_percent"] = self._halves[places].round(2)
        tried = np.zeros(table.values.shape, bool) if ship.tried is None else ship.tried
        rows = zip(np.array(list(columns.values())).T.tolist(), tried[places].tolist(), strict=True)
        return [
            {
                name: "" if np.isnan(value) else value
                for name, value in zip(columns, row, strict=True)
            }
            | {"basis": TRIED if measured else ship.spec.tables.basis or ""}
            for row, measured in rows
        ]
