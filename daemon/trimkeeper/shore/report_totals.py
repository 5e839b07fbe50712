"""Adds up pieces to a report's totals of fuel, savings and time, and to its data coverage."""

import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.ship.axis import Floats
from trimkeeper.shore.figures import Figures, time_text
from trimkeeper.shore.pieces import END, REASONS, START, column, sums_of

# Both are chosen values.
_MIN_GAP_S = 120
_MAX_GAPS_LISTED = 20

_GRAMS_PER_T = 1e6


def _ratio(part: float, whole: float, scale: float) -> float | None:
    return known(scale * part / whole, 3) if whole > 0 else None


def percent_of(part: float, whole: float) -> float | None:
    """Return the percentage, or None if the whole is zero."""
    return _ratio(part, whole, 100)


def totals(pieces: Floats, plans_done: list[bool], *, priced: bool) -> Figures:
    """Return the totals of pieces [piece, field]. What is not known is None.

    `plans_done` says for each plan whether it was carried out. `fuel_t` is predicted, and only for
    the time with advice. The fuel of the keys `measured_...` was metered or reported.
    """
    sums = sums_of(pieces)
    has_co2 = sums["fuel_without_co2_t"] == 0
    has_reach = sums["reachable_s"] != 0
    has_measured_fuel = sums["burnt_s"] > 0 or sums["burnt_t"] > 0
    has_measured_co2 = has_measured_fuel and sums["burnt_without_co2_t"] == 0
    saved_tested_t = sums["saved_t"] - sums["saved_unproven_t"] - sums["saved_trialled_t"]

    def amount(name: str) -> float:
        return round(sums[name], 6)

    def money(name: str) -> float | None:
        return round(sums[name], 2) if priced else None

    def hours(name: str) -> float:
        return round(sums[name] / 3600, 4)

    return {
        "from": time_text(pieces[:, START].min()),
        "to": time_text(pieces[:, END].max()),
        "distance_nm": amount("distance_nm"),
        "fuel_t": amount("fuel_t"),
        "saved_t": amount("saved_t"),
        "missed_t": amount("missed_t"),
        "co2_t": amount("co2_t") if has_co2 else None,
        "co2_saved_t": amount("co2_saved_t") if has_co2 else None,
        "cost": money("cost"),
        "cost_saved": money("cost_saved"),
        "cost_missed": money("cost_missed"),
        "saved_percent": percent_of(sums["saved_t"], sums["fuel_t"] + sums["saved_t"]),
        "saved_unproven_t": amount("saved_unproven_t"),
        "unproven_percent": percent_of(sums["unproven_s"], sums["advised_s"]),
        "missed_percent": percent_of(sums["missed_t"], sums["fuel_t"]),
        "missed_reachable_t": amount("missed_reachable_t") if has_reach else None,
        "cost_missed_reachable": money("cost_missed_reachable") if has_reach else None,
        "reachable_known_percent": percent_of(sums["reachable_s"], sums["advised_s"]),
        # Adding 0.0 turns -0.0 into 0.0.
        "saved_tested_t": round(saved_tested_t, 6) + 0.0,
        "saved_measured_t": amount("saved_trialled_t"),
        "saved_measured_percent_of_time": percent_of(sums["trialled_s"], sums["advised_s"]),
        "measured_fuel_t": amount("burnt_t") if has_measured_fuel else None,
        "measured_co2_t": amount("burnt_co2_t") if has_measured_co2 else None,
        "measured_cost": money("burnt_cost") if has_measured_fuel else None,
        "measured_percent": percent_of(sums["burnt_s"], sums["logged_s"]),
        "logged_h": hours("logged_s"),
        "under_way_h": hours("under_way_s"),
        "advised_h": hours("advised_s"),
        "advised_percent": percent_of(sums["advised_s"], sums["under_way_s"]),
        "near_best_percent": percent_of(sums["near_best_s"], sums["advised_s"]),
        "plans_given": len(plans_done),
        "plans_followed": sum(plans_done),
        "eeoi_g_t_nm": _ratio(sums["cargo_co2_t"], sums["cargo_t_nm"], _GRAMS_PER_T),
        "eeoi_percent_of_miles": percent_of(sums["cargo_nm"], sums["distance_nm"]),
    }


def _gaps(pieces: Floats) -> list[tuple[float, float]]:
    """Return the start and the end of each gap between the pieces, as UTC times."""
    covered_until_s = np.maximum.accumulate(pieces[:, END])[:-1].tolist()
    next_starts_s = pieces[1:, START].tolist()
    spans = zip(covered_until_s, next_starts_s, strict=True)
    return [(start_s, end_s) for start_s, end_s in spans if end_s - start_s > _MIN_GAP_S]


def _length_s(gap: tuple[float, float]) -> float:
    start_s, end_s = gap
    return end_s - start_s


def _gap_figures(gap: tuple[float, float]) -> Figures:
    start_s, end_s = gap
    hours = round(_length_s(gap) / 3600, 3)
    return {"from": time_text(start_s), "to": time_text(end_s), "hours": hours}


def coverage(pieces: Floats) -> Figures:
    """Return how much of the period is logged, its gaps, and the hours without advice by reason.

    The pieces [piece, field] are in order of time.
    """
    logged_s = column(pieces, "logged_s")
    # Imported rows may overlap. For the coverage, no piece counts for more than its own length.
    covered_s = np.minimum(pieces[:, END] - pieces[:, START], logged_s).sum()
    period_s = pieces[:, END].max() - pieces[0, START]
    doubtful_s = float(logged_s @ column(pieces, "time_doubtful"))

    gaps = _gaps(pieces)
    longest_gaps = sorted(gaps, key=_length_s, reverse=True)[:_MAX_GAPS_LISTED]

    suspended_h = {}
    for reason in REASONS:
        hours = float(column(pieces, reason).sum()) / 3600
        if hours:
            suspended_h[reason] = round(hours, 3)

    return {
        "logged_percent": percent_of(covered_s, period_s),
        "gap_count": len(gaps),
        "gap_h": round(sum(_length_s(gap) for gap in gaps) / 3600, 3),
        "gaps": [_gap_figures(gap) for gap in sorted(longest_gaps)],
        "suspended_h": suspended_h,
        "doubtful_time_h": round(doubtful_s / 3600, 3),
    }
