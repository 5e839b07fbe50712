"""Fits a correction to a power table, separating trim from draught, speed, weather and fouling.

The logarithm of measured over table power is a sum of terms in each. Voyages are the independent units:
the hours of one share its cargo, its current and its weather.
"""

from typing import Any

import numpy as np
from scipy import stats

from trimkeeper.errors import InputError
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.limits import allowed_trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.shore.regression import fit
from trimkeeper.shore.report import YEAR_S, measurements, voyage_numbers
from trimkeeper.shore.summary import Summary

CONFIDENCE = 0.95
LEAST_VOYAGES, LEAST_VOYAGES_FOR_TRIM = 3, 8
# How much trim must vary beyond what draught, speed and time explain.
_LEAST_FREE_TRIM_M = 0.08
_TRIM_TERMS = 3


class Calibration:
    def __init__(self, summary: Summary, ship: Ship) -> None:
        self._ship = ship
        self.basis, seen = measurements(summary)
        table_kw = ship.brake_power_kw(seen["speed_kn"], seen["displacement_t"], seen["trim_m"])
        self._seen = seen = {name: values[np.isfinite(table_kw)] for name, values in seen.items()}
        self._y = np.log(seen["measured_kw"] / table_kw[np.isfinite(table_kw)])
        self._groups = voyage_numbers(summary, seen["time_s"])
        self.voyages = len(set(self._groups.tolist()))
        if self.voyages < LEAST_VOYAGES:
            raise InputError(
                f"not enough evidence: {len(self._y)} steady periods with shaft power or fuel flow inside the "
                "table, on "
                f"{self.voyages} voyages; at least {LEAST_VOYAGES} voyages are needed, and "
                f"{LEAST_VOYAGES_FOR_TRIM} for trim"
            )
        self._span = {name: np.percentile(seen[name], [1, 99]) for name in ("speed_kn", "displacement_t", "trim_m")}
        self._usual = {name: float(np.median(seen[name])) for name in self._span}
        others = self._other_terms(
            seen["speed_kn"], seen["displacement_t"], seen["time_s"], seen["wind_kn2"], seen["head_wind_kn"]
        )
        free_m = float(np.std(seen["trim_m"] - others @ np.linalg.lstsq(others, seen["trim_m"])[0]))
        self.obstacle: str | None = None
        if self.voyages < LEAST_VOYAGES_FOR_TRIM:
            self.obstacle = f"only {self.voyages} voyages have measurements, and {LEAST_VOYAGES_FOR_TRIM} are needed"
        elif free_m < _LEAST_FREE_TRIM_M:
            self.obstacle = f"trim varied by only {free_m:.2f} m beyond what draught, speed and time explain"
        self._x = np.hstack([others, self._trim_terms(seen["speed_kn"], seen["displacement_t"], seen["trim_m"])])
        self._full = fit(self._x, self._y, self._groups)
        # The table's shape over trim is changed only if the measurements reject it.
        terms, covariance = self._full.coefficients[-_TRIM_TERMS:], self._full.covariance[-_TRIM_TERMS:, -_TRIM_TERMS:]
        self.trim_corrected = not self.obstacle and bool(
            terms @ np.linalg.pinv(covariance) @ terms > self._scheffe() ** 2
        )
        self._kept = self._x.shape[1] - _TRIM_TERMS * (not self.trim_corrected)
        self._fit = self._full if self.trim_corrected else fit(others, self._y, self._groups)

    def _scheffe(self) -> float:
        """In standard errors: a bound that holds for all trims at once, so also for the one that looks best."""
        return float(np.sqrt(_TRIM_TERMS * stats.f.ppf(CONFIDENCE, _TRIM_TERMS, self.voyages - 1)))

    def _student(self) -> float:
        return float(stats.t.ppf((1 + CONFIDENCE) / 2, self.voyages - 1))

    def _other_terms(
        self, speed_kn: Floats, displacement_t: Floats, time_s: Floats, wind_kn2: Floats, head_kn: Floats
    ) -> Floats:
        """Level, fouling, speed, draught and wind; with few voyages, only what they can carry."""
        speed = 10 * np.log(speed_kn.clip(*self._span["speed_kn"]) / self._usual["speed_kn"])
        load = 10 * np.log(displacement_t.clip(*self._span["displacement_t"]) / self._usual["displacement_t"])
        ages_s = self._seen["time_s"]
        years = (time_s - ages_s.max()) / YEAR_S * (np.ptp(ages_s) >= 30 * 86400)
        terms = [1 + 0 * speed, years, speed, load, speed**2, load**2, np.nan_to_num(wind_kn2) / speed_kn**2]
        terms += [np.nan_to_num(head_kn) / speed_kn, speed * load, load**3, years**2 * (np.ptp(ages_s) >= YEAR_S / 2)]
        return np.column_stack(terms if self.voyages >= LEAST_VOYAGES_FOR_TRIM else terms[:1])

    def _table_effect(self, speed_kn: Floats, displacement_t: Floats, trim_m: Floats) -> Floats:
        power_kw = self._ship.brake_power_kw
        return np.nan_to_num(
            np.log(
                power_kw(speed_kn, displacement_t, trim_m) / power_kw(speed_kn, displacement_t, self._usual["trim_m"])
            )
        )

    def _trim_terms(self, speed_kn: Floats, displacement_t: Floats, trim_m: Floats) -> Floats:
        """A parabola, and a share of the table's own shape, so that its bumps can be taken out too."""
        away_m = trim_m - self._usual["trim_m"]
        return np.column_stack([away_m, away_m**2, 30 * self._table_effect(speed_kn, displacement_t, trim_m)])

    def trim_effect(self, trims_m: Floats, against_m: float) -> tuple[Floats, Floats]:
        """At the usual speed and displacement: the log of power over that at `against_m`, and its standard error."""
        trims_m = np.append(trims_m, against_m)
        at = (
            np.full(len(trims_m), self._usual["speed_kn"]),
            np.full(len(trims_m), self._usual["displacement_t"]),
            trims_m,
        )
        terms, table = self._trim_terms(*at), self._table_effect(*at)
        contrasts = np.pad(terms[:-1] - terms[-1], ((0, 0), (self._x.shape[1] - _TRIM_TERMS, 0)))
        return table[:-1] - table[-1] + contrasts @ self._full.coefficients, self._full.errors(contrasts)

    def factors(self, speed_kn: Floats, displacement_t: Floats, trim_m: Floats) -> tuple[Floats, Floats]:
        """For the table's nodes, at the end of the period and in calm air: the correction, and its half interval."""
        low_m, high_m = self._span["trim_m"]
        sailed_m, calm = trim_m.clip(low_m, high_m), 0 * speed_kn
        others = self._other_terms(speed_kn, displacement_t, calm + self._seen["time_s"].max(), calm, calm)
        x = np.hstack([others, self._trim_terms(speed_kn, displacement_t, sailed_m)])[:, : self._kept]
        logs = x @ self._fit.coefficients
        if self.trim_corrected:
            # Beyond the trims sailed the table's shape stands, but may not fall where the measurements were rising.
            inward_m = 0.1 * (high_m - low_m)
            slopes = [
                self.trim_effect(np.array([edge]), inner)[0][0]
                for edge, inner in ((low_m, low_m + inward_m), (high_m, high_m - inward_m))
            ]
            fall = self._table_effect(speed_kn, displacement_t, sailed_m) - self._table_effect(
                speed_kn, displacement_t, trim_m
            )
            rising = np.where(trim_m < low_m, slopes[0], slopes[1]) > 0
            logs += rising * (fall.clip(0) + 0.002 * np.abs(trim_m - sailed_m))
        return np.exp(logs), np.where(trim_m == sailed_m, 100 * self._student() * self._fit.errors(x), np.nan)

    def _trim_findings(self) -> dict[str, Any]:
        (low_m, high_m), usual_m = self._span["trim_m"], self._usual["trim_m"]
        least_m, greatest_m = allowed_trims_m(self._ship, self._usual["displacement_t"])
        against_m, nodes_m = 0.0 if low_m <= 0 <= high_m else round(usual_m, 2), self._ship.power.trims_m
        trims_m = np.unique(np.append(nodes_m, [low_m, high_m]).clip(low_m, high_m).round(2))
        curve, best = [], None
        if not self.obstacle:
            effect, error = self.trim_effect(trims_m, against_m)
            spans = 100 * np.expm1(effect + self._student() * error * np.array([[0], [-1], [1]]))
            names = ("trim_m", "power_percent", "low_percent", "high_percent")
            curve = [
                dict(zip(names, row, strict=True)) for row in np.vstack([trims_m, spans.round(2) + 0.0]).T.tolist()
            ]
            shown = (effect + self._scheffe() * error < 0) & (trims_m >= least_m) & (trims_m <= greatest_m)
            best = curve[int(np.where(shown, effect, 0).argmin())] if shown.any() else None
        # Untried trims teach most: the table's best, and a step beyond each end of what was sailed.
        powers_kw = self._ship.power_curve_kw(self._usual["speed_kn"], self._usual["displacement_t"])
        step_m = max(0.3, self._ship.spec.particulars.lpp_m / 200)
        wanted_m = [usual_m - step_m, usual_m + step_m] if self.obstacle else [low_m - step_m, high_m + step_m]
        wanted_m += [nodes_m[np.nanargmin(powers_kw)]] if np.isfinite(powers_kw).any() else []
        return {
            "verdict": "saving_shown" if best else "not_enough_evidence",
            "why": None if best else self.obstacle or "no trim is better beyond the uncertainty",
            "against_trim_m": against_m,
            "best": best,
            "curve": curve,
            "sailed_m": [round(float(low_m), 2), round(float(high_m), 2)],
            "try_next_m": sorted({round(float(np.clip(trim_m, least_m, greatest_m)), 1) + 0.0 for trim_m in wanted_m}),
        }

    def findings(self) -> dict[str, Any]:
        """Each figure in percent comes with the half width of its interval."""
        fitted, x = self._fit, self._x[:, : self._kept]
        values, halves = (
            100 * each for each in (fitted.coefficients, self._student() * fitted.errors(np.eye(self._kept)))
        )
        left_out = self._y - (x * fitted.without[self._groups]).sum(axis=1)
        timed = self._kept > 1 and bool(x[:, 1].any())
        return {
            "basis": self.basis,
            "confidence": CONFIDENCE,
            "voyages": self.voyages,
            "observations": len(self._y),
            "usual": {name: round(value, 2) for name, value in self._usual.items()},
            "level_percent": {
                "value": round(100 * float(np.expm1(values[0] / 100)), 2),
                "plus_minus": round(float(halves[0]), 2),
            },
            "fouling_percent_per_year": {"value": round(float(values[1]), 2), "plus_minus": round(float(halves[1]), 2)}
            if timed
            else None,
            "trim_corrected": self.trim_corrected,
            "trim": self._trim_findings(),
            "error_percent": {
                "table": round(100 * float(np.sqrt(np.mean(self._y**2))), 2),
                "calibrated_on_voyages_left_out": round(100 * float(np.sqrt(np.mean(left_out**2))), 2),
            },
        }

    def power_rows(self) -> list[dict[str, object]]:
        ship, table = self._ship, self._ship.power
        places = np.nonzero(np.isfinite(table.values))
        speed_kn, load, trim_m = (
            axis[at] for axis, at in zip((table.speeds_kn, table.loads, table.trims_m), places, strict=True)
        )
        displacement_t = load
        if ship.power_by_draught:
            found_t = [
                ship.hydrostatics.displacement_t(*each) for each in zip(load.tolist(), trim_m.tolist(), strict=True)
            ]
            displacement_t = np.nan_to_num(found_t, nan=self._usual["displacement_t"])
        factor, half = self.factors(speed_kn, displacement_t, trim_m)
        columns = {
            "speed_kn": speed_kn,
            "draught_mid_m" if ship.power_by_draught else "displacement_t": load,
            "trim_m": trim_m,
            **({"resistance_kn": (ship.resistance.values[places] * factor).round(3)} if ship.resistance else {}),
            "brake_power_kw": (table.values[places] * factor).round(2),
            "uncertainty_percent": half.round(2),
        }
        basis = "calibrated" if self.trim_corrected else ship.spec.tables.basis or ""
        rows = np.array(list(columns.values())).T.tolist()
        return [
            {
                **{name: "" if np.isnan(value) else value for name, value in zip(columns, row, strict=True)},
                "basis": basis,
            }
            for row in rows
        ]
