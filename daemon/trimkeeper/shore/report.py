"""The figures of a report, from the ships' summaries."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.advice.trial.blocks import Blocks
from trimkeeper.records import utc_text, utc_time
from trimkeeper.ship.axis import Floats, Ints
from trimkeeper.ship.model import Ship
from trimkeeper.shore import indices
from trimkeeper.shore.regression import fit
from trimkeeper.shore.steady import weather_shares
from trimkeeper.shore.summary import AT, PIECE, REASONS, Summary

# A voyage ends with a stop of an hour, or half a day without any data.
_STOP_S, _SILENCE_S = 3600, 12 * 3600
_GAP_S = 120
_GAPS_LISTED = 20
LEAST_VOYAGES_FOR_TREND = 8
YEAR_S = 365.25 * 86400

Figures = dict[str, Any]


def voyages(pieces: Floats) -> list[Floats]:
    """The pieces of each voyage, from its first move to its last."""
    moving = np.flatnonzero(pieces[:, AT["distance_nm"]] * (pieces[:, AT["stopped"]] == 0) > 0)
    stopped_s = np.cumsum(pieces[:, AT["logged_s"]] * pieces[:, AT["stopped"]])[moving]
    ends = (np.diff(stopped_s) >= _STOP_S) | (pieces[moving[1:], 0] - pieces[moving[:-1], 1] >= _SILENCE_S)
    return [pieces[run[0] : run[-1] + 1] for run in np.split(moving, np.flatnonzero(ends) + 1) if len(run)]


def voyage_numbers(summary: Summary, time_s: Floats) -> Ints:
    """For each time, its voyage, counting from 0 among those that have any."""
    starts_s = [pieces[0, 0] for pieces in voyages(summary.pieces)]
    return np.unique(np.searchsorted(starts_s, time_s), return_inverse=True)[1]


def _stamp(time_s: float) -> str:
    return utc_text(utc_time(float(time_s)))


def _ratio(part: float, whole: float, scale: float = 100) -> float | None:
    return known(scale * part / whole, 3) if whole > 0 else None


def totals(pieces: Floats, plans: list[bool], priced: bool) -> Figures:
    """Fuel is predicted from the table, and only while there was advice; `measured_fuel_t` is from a flow meter."""
    total = dict(zip(PIECE, pieces.sum(axis=0).tolist(), strict=True))
    return {
        "from": _stamp(pieces[:, 0].min()),
        "to": _stamp(pieces[:, 1].max()),
        **{
            name: round(total[name], 6)
            for name in ("distance_nm", "fuel_t", "saved_t", "missed_t", "co2_t", "co2_saved_t")
        },
        **{name: round(total[name], 2) if priced else None for name in ("cost", "cost_saved", "cost_missed")},
        "saved_percent": _ratio(total["saved_t"], total["fuel_t"] + total["saved_t"]),
        "saved_unproven_t": round(total["saved_unproven_t"], 6),
        "unproven_percent": _ratio(total["unproven_s"], total["advised_s"]),
        "missed_percent": _ratio(total["missed_t"], total["fuel_t"]),
        "missed_reachable_t": round(total["missed_reachable_t"], 6) if total["reachable_s"] else None,
        "cost_missed_reachable": round(total["cost_missed_reachable"], 2) if priced and total["reachable_s"] else None,
        "reachable_known_percent": _ratio(total["reachable_s"], total["advised_s"]),
        "measured_fuel_t": round(total["flow_t"], 6) if total["flow_s"] else None,
        **{f"{name}_h": round(total[f"{name}_s"] / 3600, 4) for name in ("logged", "under_way", "advised")},
        "advised_percent": _ratio(total["advised_s"], total["under_way_s"]),
        "near_best_percent": _ratio(total["near_best_s"], total["advised_s"]),
        "plans_given": len(plans),
        "plans_followed": sum(plans),
        "eeoi_g_t_nm": _ratio(total["cargo_co2_t"], total["cargo_t_nm"], 1e6),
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
        "logged_percent": _ratio(pieces[:, AT["logged_s"]].sum(), ends_s[-1] - pieces[0, 0]),
        "gap_count": len(gaps),
        "gap_h": round(sum(end_s - start_s for start_s, end_s in gaps) / 3600, 3),
        "gaps": [
            {"from": _stamp(start_s), "to": _stamp(end_s), "hours": round((end_s - start_s) / 3600, 3)}
            for start_s, end_s in longest
        ],
        "suspended_h": {
            name: round(hours, 3) for name in REASONS if (hours := float(pieces[:, AT[name]].sum()) / 3600)
        },
        "doubtful_time_h": round(float(pieces[:, AT["logged_s"]] @ pieces[:, AT["doubtful"]]) / 3600, 3),
    }


@dataclass(frozen=True)
class Steady:
    """The steady hours, with their measured power as it would have been in calm weather."""

    basis: str
    hours: Blocks
    calm_kw: Floats
    over_ground: bool
    """Speed over ground stands for the log's in most of them."""
    weather: Figures | None


def measurements(summary: Summary) -> Steady:
    """From the shaft or the flow meter, whichever has more; never from both."""
    hours = summary.hours
    # Speed over ground holds the current, so it serves only where there is little else.
    hours = hours.only(hours.over_ground == 0) if (hours.over_ground == 0).sum() > hours.size / 2 else hours
    by_shaft = np.isfinite(hours.shaft_kw).sum() >= np.isfinite(hours.flow_kw).sum()
    hours = hours.only(np.isfinite(hours.shaft_kw if by_shaft else hours.flow_kw))
    basis, measured_kw = ("shaft_power", hours.shaft_kw) if by_shaft else ("fuel_flow", hours.flow_kw)
    over_ground = bool(hours.over_ground.sum() > hours.size / 2)
    if not (hours.wind_kw.any() or hours.waves_kw.any()):
        return Steady(basis, hours, measured_kw, over_ground, None)
    shares = weather_shares(hours, measured_kw, voyage_numbers(summary, hours.time_s))
    added_kw = shares[:, None] * np.array([hours.wind_kw, hours.waves_kw])
    figures = [*(100 * added_kw.sum(axis=1) / measured_kw.sum()), *shares]
    names = ("wind_percent", "waves_percent", "wind_share", "waves_share")
    weather = {name: round(float(figure), 2) for name, figure in zip(names, figures, strict=True)}
    return Steady(basis, hours, np.maximum(measured_kw - added_kw.sum(axis=0), measured_kw / 4), over_ground, weather)


def _measured(summary: Summary) -> Figures | None:
    steady = measurements(summary)
    hours, time_s = steady.hours, steady.hours.time_s
    if not hours.size:
        return None
    excess = 100 * (steady.calm_kw / hours.table_kw - 1)
    found = {
        "basis": steady.basis,
        "observations": hours.size,
        "over_table_percent": round(float(excess.mean()), 2),
        "weather": steady.weather,
        "speed_over_ground": steady.over_ground,
    }
    groups = voyage_numbers(summary, time_s)
    if np.ptp(time_s) < 30 * 86400 or groups.max() + 1 < LEAST_VOYAGES_FOR_TREND:
        return found | {"trend_percent_per_year": None}
    # Beside loading, speed and trim: they change from voyage to voyage, and would pass for fouling.
    beside = [hours.displacement_t / hours.displacement_t.mean(), hours.speed_kn / 10, hours.trim_m, hours.trim_m**2]
    trend = fit(np.column_stack([(time_s - time_s[0]) / YEAR_S, 1 + 0 * time_s, *beside]), excess, groups)
    # Two standard errors and a little: Student's t at 95 %, within 1 % from eight voyages on.
    half = (1.96 + 2.7 / int(groups.max())) * float(np.sqrt(trend.covariance[0, 0]))
    return found | {
        "trend_percent_per_year": {"value": round(float(trend.coefficients[0]), 2), "plus_minus": round(half, 2)}
    }


def _cii(pieces: Floats, ship: Ship) -> list[Figures]:
    size, found = ship.spec.particulars, []
    years = pieces[:, 0].astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    for year in np.unique(years).tolist():
        co2_t, miles = pieces[years == year][:, [AT["co2_t"], AT["advised_nm"]]].sum(axis=0).tolist()
        if size.deadweight_t and miles > 0:
            found.append(indices.cii(size.type, size.deadweight_t, year, co2_t, miles))
    return found


def ship_report(summary: Summary) -> Figures:
    ship = summary.read_ship()
    priced = ship.spec.fuel.price_per_t is not None

    def voyage(pieces: Floats, after_s: float) -> Figures:
        # A plan given in port belongs to the voyage that follows.
        return totals(
            pieces, [done for given_s, done in summary.plans.items() if after_s < given_s <= pieces[-1, 1]], priced
        )

    found = voyages(summary.pieces)
    return {
        "ship": summary.ship,
        "currency": ship.spec.fuel.currency,
        "table_basis": ship.spec.tables.basis,
        "simulated": "demo" in summary.modes,
        "totals": totals(summary.pieces, list(summary.plans.values()), priced),
        "voyages": [voyage(pieces, found[n - 1][-1, 1] if n else -np.inf) for n, pieces in enumerate(found)],
        "coverage": _coverage(summary.pieces),
        "measured": _measured(summary),
        "eedi": indices.eedi(ship),
        "cii": _cii(summary.pieces, ship),
    }


def fleet_report(summaries: list[Summary], failures: list[str]) -> Figures:
    """Ships are ranked by the savings that they missed. Money is summed only if it is all in one currency."""
    ships = sorted(map(ship_report, summaries), key=lambda ship: -ship["totals"]["missed_t"])
    priced = len({ship["currency"] for ship in ships}) == 1 and all(
        ship["totals"]["cost"] is not None for ship in ships
    )
    plans = [done for summary in summaries for done in summary.plans.values()]
    return {
        "schema": 1,
        "basis": "predicted",
        "currency": ships[0]["currency"] if priced else None,
        "totals": totals(np.vstack([summary.pieces for summary in summaries]), plans, priced),
        "ships": ships,
        "failed": failures,
    }
