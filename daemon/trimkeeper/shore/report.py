"""The figures of a report, from the ships' summaries."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.records import utc_text, utc_time
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import Ship
from trimkeeper.shore import indices
from trimkeeper.shore.maintenance import Work, works_of
from trimkeeper.shore.measured import Steady, measurements, steps_of
from trimkeeper.shore.performance import Days, Performance, pooled
from trimkeeper.shore.summary import AT, PIECE, REASONS, Summary
from trimkeeper.shore.voyages import voyages

_GAP_S = 120
_GAPS_LISTED = 20
_LAST_TRIALS = 200

Figures = dict[str, Any]


def _stamp(time_s: float) -> str:
    return utc_text(utc_time(float(time_s)))


def _ratio(part: float, whole: float, scale: float = 100) -> float | None:
    return known(scale * part / whole, 3) if whole > 0 else None


def totals(pieces: Floats, plans: list[bool], priced: bool) -> Figures:
    """`fuel_t` is predicted, and only while there was advice.

    What is `measured` was metered or reported.
    """
    total = dict(zip(PIECE, pieces.sum(axis=0).tolist(), strict=True))
    measured = total["burnt_s"] > 0 or total["burnt_t"] > 0
    predicted_co2_is_known = total["fuel_without_co2_t"] == 0
    measured_co2_is_known = measured and total["burnt_without_co2_t"] == 0
    return {
        "from": _stamp(pieces[:, 0].min()),
        "to": _stamp(pieces[:, 1].max()),
        **{
            name: round(total[name], 6) for name in ("distance_nm", "fuel_t", "saved_t", "missed_t")
        },
        **{
            name: round(total[name], 6) if predicted_co2_is_known else None
            for name in ("co2_t", "co2_saved_t")
        },
        **{
            name: round(total[name], 2) if priced else None
            for name in ("cost", "cost_saved", "cost_missed")
        },
        "saved_percent": _ratio(total["saved_t"], total["fuel_t"] + total["saved_t"]),
        "saved_unproven_t": round(total["saved_unproven_t"], 6),
        "unproven_percent": _ratio(total["unproven_s"], total["advised_s"]),
        "missed_percent": _ratio(total["missed_t"], total["fuel_t"]),
        "missed_reachable_t": round(total["missed_reachable_t"], 6)
        if total["reachable_s"]
        else None,
        "cost_missed_reachable": round(total["cost_missed_reachable"], 2)
        if priced and total["reachable_s"]
        else None,
        "reachable_known_percent": _ratio(total["reachable_s"], total["advised_s"]),
        "saved_tested_t": round(
            total["saved_t"] - total["saved_unproven_t"] - total["saved_trialled_t"], 6
        )
        + 0.0,
        "saved_measured_t": round(total["saved_trialled_t"], 6),
        "saved_measured_percent_of_time": _ratio(total["trialled_s"], total["advised_s"]),
        "measured_fuel_t": round(total["burnt_t"], 6) if measured else None,
        "measured_co2_t": round(total["burnt_co2_t"], 6) if measured_co2_is_known else None,
        "measured_cost": round(total["burnt_cost"], 2) if measured and priced else None,
        "measured_percent": _ratio(total["burnt_s"], total["logged_s"]),
        **{
            f"{name}_h": round(total[f"{name}_s"] / 3600, 4)
            for name in ("logged", "under_way", "advised")
        },
        "advised_percent": _ratio(total["advised_s"], total["under_way_s"]),
        "near_best_percent": _ratio(total["near_best_s"], total["advised_s"]),
        "plans_given": len(plans),
        "plans_followed": sum(plans),
        "eeoi_g_t_nm": _ratio(total["cargo_co2_t"], total["cargo_t_nm"], 1e6),
        "eeoi_percent_of_miles": _ratio(total["cargo_nm"], total["distance_nm"]),
    }


def _coverage(pieces: Floats) -> Figures:
    ends_s = np.maximum.accumulate(pieces[:, 1])
    gaps = [
        (start_s, end_s)
        for start_s, end_s in zip(ends_s[:-1].tolist(), pieces[1:, 0].tolist(), strict=True)
        if end_s - start_s > _GAP_S
    ]
    longest = sorted(sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_GAPS_LISTED])
    return {
        "logged_percent": _ratio(
            (pieces[:, 1] - pieces[:, 0]).clip(None, pieces[:, AT["logged_s"]]).sum(),
            ends_s[-1] - pieces[0, 0],
        ),
        "gap_count": len(gaps),
        "gap_h": round(sum(end_s - start_s for start_s, end_s in gaps) / 3600, 3),
        "gaps": [
            {
                "from": _stamp(start_s),
                "to": _stamp(end_s),
                "hours": round((end_s - start_s) / 3600, 3),
            }
            for start_s, end_s in longest
        ],
        "suspended_h": {
            name: round(hours, 3)
            for name in REASONS
            if (hours := float(pieces[:, AT[name]].sum()) / 3600)
        },
        "doubtful_time_h": round(
            float(pieces[:, AT["logged_s"]] @ pieces[:, AT["doubtful"]]) / 3600, 3
        ),
    }


def _measured(summary: Summary, steady: Steady, performance: Figures | None) -> Figures | None:
    if not steady.hours.size:
        return None
    return {
        "basis": steady.basis,
        "observations": steady.hours.size,
        "percent_of_time": _ratio(
            steady.hours.seconds.sum(), summary.pieces[:, AT["under_way_s"]].sum()
        ),
        "over_table_percent": round(
            100 * float(np.mean(steady.calm_kw / steady.hours.table_kw) - 1), 2
        ),
        "weather": steady.weather,
        "speed_over_ground": steady.over_ground,
        "trend_percent_per_year": performance and performance["fouling_percent_per_year"],
    }


def _cii(summary: Summary, ship: Ship) -> list[Figures]:
    """From measured fuel in a year that has any, over the miles that go with it.

    A year with unknown CO2 has none.
    """
    size, pieces, found = ship.spec.particulars, summary.pieces, []
    # A day's report belongs to the year in which most of it lay.
    years = pieces[:, :2].mean(axis=1).astype("datetime64[s]").astype("datetime64[Y]")
    for year in np.unique(years):
        total = dict(zip(PIECE, pieces[years == year].sum(axis=0).tolist(), strict=True))
        names = (
            ("burnt_co2_t", "burnt_nm", "burnt_s")
            if total["burnt_nm"]
            else ("co2_t", "advised_nm", "advised_s")
        )
        co2_t, miles, seconds = (total[name] for name in names)
        without_co2_t = total["burnt_without_co2_t" if total["burnt_nm"] else "fuel_without_co2_t"]
        if size.deadweight_t and miles > 0 and without_co2_t == 0:
            fuel = summary.notes.get("fuel", "main_engine") if total["burnt_nm"] else "predicted"
            year_s = float(
                np.diff(np.array([year, year + 1]).astype("datetime64[s]").astype(float))[0]
            )
            found.append(
                indices.cii(size.type, size.deadweight_t, int(str(year)), co2_t, miles, fuel)
                | {
                    "basis": "measured" if total["burnt_nm"] else "predicted",
                    "percent_of_year": _ratio(seconds, year_s),
                }
            )
    return found


def _co2_notes(summary: Summary, ship: Ship) -> list[str]:
    """Return what the reader must know about the CO2 figures: what is assumed, and why any is
    missing.
    """
    notes = []
    if ship.spec.fuel.co2_warning:
        notes.append(ship.spec.fuel.co2_warning)
    without_co2_t = summary.pieces[:, AT["burnt_without_co2_t"]].sum()
    if without_co2_t > 0:
        notes.append(
            f"The CO2 of {without_co2_t:,.1f} t of measured fuel is not known. "
            "Periods with this fuel have no total CO2 and no CII."
        )
    return notes


def _trials(summary: Summary, ship: Ship) -> Figures:
    """As `calibrate` finds them."""
    steps = steps_of(summary, ship)[0]
    if not steps.found:
        return {"results": [], "places": [], "left_out": dict(steps.left_out)}
    # SciPy is slow to import, and most logs have no trials.
    from trimkeeper.advice.trial.findings import Findings
    from trimkeeper.advice.trial.statements import evidence_of, result_of

    places = [evidence_of(place) for place in Findings(ship, steps.found[-_LAST_TRIALS:]).places]
    return {
        "results": [result_of(each) for each in steps.found],
        "places": places,
        "left_out": dict(steps.left_out),
    }


@dataclass(frozen=True)
class ShipReport:
    """Its figures, and what its plots are drawn from."""

    figures: Figures
    summary: Summary
    steady: Steady
    performance: Performance | None


def ship_report(summary: Summary, maintenance: Sequence[Work]) -> ShipReport:
    ship, steady = summary.read_ship(), measurements(summary)
    priced = ship.spec.fuel.price_per_t is not None

    def voyage(pieces: Floats, after_s: float) -> Figures:
        # A plan given in port belongs to the voyage that follows.
        plans = [
            done for given_s, done in summary.plans.items() if after_s < given_s <= pieces[-1, 1]
        ]
        return totals(pieces, plans, priced) | {
            "voyage": summary.voyages.get(int(pieces[0, AT["voyage"]]))
        }

    found, days = voyages(summary.pieces), Days.of(ship, steady, works_of(summary, maintenance))
    performance = days and Performance(ship, days)
    hull = performance.figures() if performance else None
    figures = {
        "ship": summary.ship,
        "currency": ship.spec.fuel.currency,
        "co2_notes": _co2_notes(summary, ship),
        "table_basis": ship.spec.tables.basis,
        "trim_unknown": ship.has_flat_curves,
        "simulated": "demo" in summary.modes,
        "dates_assumed": "assumed_day_zero" in summary.notes,
        "measured_fuel_of": summary.notes.get("fuel", "main_engine"),
        "totals": totals(summary.pieces, list(summary.plans.values()), priced),
        "voyages": [
            voyage(pieces, found[n - 1][-1, 1] if n else -np.inf) for n, pieces in enumerate(found)
        ],
        "coverage": _coverage(summary.pieces) | {"periods_left_out": dict(summary.detail.left_out)},
        "measured": _measured(summary, steady, hull),
        "performance": hull,
        "trim_bands": [band.figures() for band in performance.trim_bands] if performance else [],
        "trials": _trials(summary, ship),
        "eedi": indices.eedi(ship),
        "cii": _cii(summary, ship),
    }
    return ShipReport(figures, summary, steady, performance)


def _sisters(reports: Sequence[ShipReport]) -> list[Figures]:
    """Ships with the same files are pooled."""
    classes: dict[tuple[tuple[str, bytes], ...], dict[str, Performance]] = {}
    for each in sorted(reports, key=lambda each: each.summary.ship):
        if each.performance:
            files = tuple(sorted(each.summary.latest[1].items()))
            classes.setdefault(files, {})[each.summary.ship] = each.performance
    return [
        found for sisters in classes.values() if len(sisters) > 1 and (found := pooled(sisters))
    ]


def fleet_report(reports: Sequence[ShipReport], failures: list[str]) -> Figures:
    """Ships are ranked by the savings that they missed.

    Money is summed only if it is all in one currency.
    """
    ships = sorted((each.figures for each in reports), key=lambda ship: -ship["totals"]["missed_t"])
    priced = len({ship["currency"] for ship in ships}) == 1 and all(
        ship["totals"]["cost"] is not None for ship in ships
    )
    plans = [done for each in reports for done in each.summary.plans.values()]
    return {
        "schema": 1,
        "basis": "predicted",
        "currency": ships[0]["currency"] if priced else None,
        "totals": totals(np.vstack([each.summary.pieces for each in reports]), plans, priced),
        "ships": ships,
        "sisters": _sisters(reports),
        "failed": failures,
    }
