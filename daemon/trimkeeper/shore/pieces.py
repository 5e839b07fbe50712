"""Sums a log's samples into pieces: periods of up to one hour, which can be merged across logs.

Pieces are kept in one array [piece, field], with the fields of `FIELDS`. A sample that is longer
than an hour, such as a noon report, is one piece.
"""

import math

import numpy as np

from trimkeeper.advice.trial.blocks import Columns, starts_of
from trimkeeper.records import LONGEST_UNADVISED_S, NEAR_BEST_PERCENT, TIME_JITTER_S
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.model import STOPPED_KN, Ship

REASONS = (
    "no_speed",
    "no_draught",
    "gauge_fault",
    "settling",
    "manoeuvring",
    "shallow_water",
    "out_of_table",
)
"""The reasons for no advice. A piece has the seconds under way for each of them."""

# These describe a whole piece: its UTC times, whether the clock was uncertain, whether the ship was
# stopped, and the number of an imported voyage or 0.
_LABELS = ("start_s", "end_s", "time_doubtful", "stopped", "voyage")
_SUMS = (
    # Time and distance.
    "logged_s",
    "under_way_s",
    "advised_s",
    "near_best_s",
    "distance_nm",
    "advised_nm",
    # Predicted from the table, while there was advice.
    "fuel_t",
    "saved_t",
    "missed_t",
    "co2_t",
    "co2_saved_t",
    "cost",
    "cost_saved",
    "cost_missed",
    # The part of the missed saving that the ballast could have reached, while that was known.
    "reachable_s",
    "missed_reachable_t",
    "cost_missed_reachable",
    # The advice from an estimated table, and that from a table measured in trials.
    "unproven_s",
    "saved_unproven_t",
    "trialled_s",
    "saved_trialled_t",
    # Fuel that was metered or reported.
    "burnt_s",
    "burnt_nm",
    "burnt_t",
    "burnt_co2_t",
    "burnt_cost",
    # For the EEOI, while both cargo and CO2 were known.
    "cargo_nm",
    "cargo_t_nm",
    "cargo_co2_t",
    # Divided by advised_s, these give the means.
    "trim_m_s",
    "optimum_m_s",
    "power_kw_s",
    *REASONS,
    # Fuel whose CO2 is not known.
    "fuel_without_co2_t",
    "burnt_without_co2_t",
)
FIELDS = (*_LABELS, *_SUMS)
START = FIELDS.index("start_s")
END = FIELDS.index("end_s")

# Two pieces that overlap by no more than this are taken as consecutive.
_OVERLAP_JITTER_S = 1
# This avoids a division by zero.
_MIN_LENGTH_S = 1e-9


def column(pieces: Floats, name: str) -> Floats:
    """Return one field of all pieces, as [piece]."""
    return pieces[:, FIELDS.index(name)]


def sums_of(pieces: Floats) -> dict[str, float]:
    """Return the sum of each field over the pieces, by name."""
    return dict(zip(FIELDS, pieces.sum(axis=0).tolist(), strict=True))


def _logged_seconds(rows: Columns, advised: Bools, *, imported: bool) -> Floats:
    """Return the seconds of data in each sample. The daemon's note of a gap has none."""
    seconds = np.nan_to_num(rows["interval_s"])
    if imported:
        return seconds
    unmetered = np.isnan(rows["shaft_power_kw"]) & np.isnan(rows["fuel_flow_kg_h"])
    is_long = rows["interval_s"] > LONGEST_UNADVISED_S
    out_of_table = rows["reason"] == REASONS.index("out_of_table")
    notes_a_gap = ~advised & unmetered & is_long & ~out_of_table
    return np.where(notes_a_gap, 0, seconds)


def _ground_speed_kn(rows: Columns) -> Floats:
    """Return the speed over ground, or the speed through the water where that is missing."""
    over_ground_kn = rows["speed_over_ground_kn"]
    return np.where(np.isnan(over_ground_kn), np.abs(rows["speed_kn"]), over_ground_kn)


def _amounts(
    rows: Columns, ship: Ship, seconds: Floats, advised: Bools, stopped: Bools
) -> dict[str, Floats]:
    """Return what each sample adds to each of `_SUMS`. Arrays are [sample]. NaN adds nothing."""
    hours = seconds / 3600
    distance_nm = _ground_speed_kn(rows) * hours
    t_per_kg_h = hours / 1000

    fuel_t = rows["fuel_kg_h"] * t_per_kg_h
    saved_t = (rows["even_keel_fuel_kg_h"] - rows["fuel_kg_h"]) * t_per_kg_h
    missed_t = rows["saving_kg_h"].clip(0) * t_per_kg_h
    missed_reachable_t = rows["reachable_saving_kg_h"].clip(0) * t_per_kg_h
    near_best = 100 * missed_t < NEAR_BEST_PERCENT * fuel_t

    trialled = advised & (rows["trialled"] == 1)
    # A log of an earlier version has no evidence in its samples. That of the ship folder applies.
    unproven = advised & np.where(np.isnan(rows["proven"]), not ship.tested, rows["proven"] == 0)

    fuel = ship.spec.fuel
    price_per_t = fuel.price_per_t or 0.0
    saving_price_per_t = price_per_t * (1 - rows["saving_doubted"])
    co2_t_per_t = math.nan if fuel.co2_t_per_t is None else fuel.co2_t_per_t
    co2_t = fuel_t * co2_t_per_t

    # Reported fuel comes with its own CO2, which may be unknown. Metered fuel is the ship's fuel.
    reported = ~np.isnan(rows["burnt_t"])
    burnt_t = np.where(reported, rows["burnt_t"], rows["fuel_flow_kg_h"] * t_per_kg_h)
    burnt_co2_t = np.where(reported, rows["co2_t"], burnt_t * co2_t_per_t)
    measured = np.isfinite(burnt_t)

    eeoi_co2_t = np.where(measured, burnt_co2_t, co2_t)
    counts_for_eeoi = np.isfinite(eeoi_co2_t + rows["cargo_t"])

    amounts = {
        "logged_s": seconds,
        "under_way_s": seconds * ~stopped,
        "advised_s": seconds * advised,
        "near_best_s": seconds * near_best,
        "distance_nm": distance_nm,
        "advised_nm": distance_nm * advised,
        "fuel_t": fuel_t,
        "saved_t": saved_t,
        "missed_t": missed_t,
        "co2_t": co2_t,
        "co2_saved_t": saved_t * co2_t_per_t,
        "cost": fuel_t * price_per_t,
        "cost_saved": saved_t * saving_price_per_t,
        "cost_missed": missed_t * saving_price_per_t,
        "reachable_s": seconds * np.isfinite(missed_reachable_t),
        "missed_reachable_t": missed_reachable_t,
        "cost_missed_reachable": missed_reachable_t * saving_price_per_t,
        "unproven_s": seconds * unproven,
        "saved_unproven_t": saved_t * unproven,
        "trialled_s": seconds * trialled,
        "saved_trialled_t": saved_t * trialled,
        "burnt_s": seconds * measured,
        "burnt_nm": distance_nm * measured,
        "burnt_t": burnt_t,
        "burnt_co2_t": burnt_co2_t,
        "burnt_cost": burnt_t * price_per_t,
        "cargo_nm": distance_nm * counts_for_eeoi,
        "cargo_t_nm": rows["cargo_t"] * distance_nm * counts_for_eeoi,
        "cargo_co2_t": eeoi_co2_t * counts_for_eeoi,
        "trim_m_s": rows["trim_m"] * seconds * advised,
        "optimum_m_s": rows["optimum_trim_m"] * seconds * advised,
        "power_kw_s": rows["brake_power_kw"] * seconds * advised,
        "fuel_without_co2_t": fuel_t * math.isnan(co2_t_per_t),
        "burnt_without_co2_t": burnt_t * np.isnan(burnt_co2_t),
    }
    for index, reason in enumerate(REASONS):
        amounts[reason] = seconds * (rows["reason"] == index) * ~stopped
    return amounts


def pieces_of(rows: Columns, ship: Ship, previous_end_s: float, *, imported: bool) -> Floats:
    """Sum consecutive samples into pieces [piece, field].

    `rows` has an array [sample] for each name. `previous_end_s` is the UTC time of the sample
    before them.
    """
    advised = np.isfinite(rows["fuel_kg_h"])
    seconds = _logged_seconds(rows, advised, imported=imported)
    stopped = (_ground_speed_kn(rows) < STOPPED_KN) & ~advised
    end_s = rows["time_s"]
    start_s = end_s - seconds
    if imported:
        stopped |= seconds == 0
        # Imported rows may overlap, as a day of 25 hours does, and must still count in full. So
        # each is given at least a second, and starts no earlier than the end of the row before it.
        start_s = np.minimum(start_s, end_s - 1)
        start_s = np.maximum(start_s, np.append(previous_end_s, end_s[:-1]))

    hour = np.ceil(end_s / 3600)
    follows_gap = np.abs(np.diff(end_s) - seconds[1:]) > TIME_JITTER_S
    gaps_so_far = np.append(0, follows_gap).cumsum()
    time_doubtful = np.nan_to_num(rows["time_doubtful"])
    voyage = np.nan_to_num(rows["voyage"])
    firsts = starts_of(hour, gaps_so_far, stopped, time_doubtful, voyage)
    lasts = np.append(firsts[1:], len(end_s)) - 1

    labels = {
        "start_s": start_s[firsts],
        "end_s": end_s[lasts],
        "time_doubtful": time_doubtful[firsts],
        "stopped": stopped[firsts],
        "voyage": voyage[firsts],
    }
    amounts = _amounts(rows, ship, seconds, advised, stopped)
    sums = np.add.reduceat(np.nan_to_num([amounts[name] for name in _SUMS]), firsts, axis=1)
    return np.vstack([[labels[name] for name in _LABELS], sums]).T


def without_overlaps(pieces: Floats) -> Floats:
    """Return the pieces in order of time, with the sums reduced so that no time counts twice."""
    # Sort by start, and then the longest first. The other fields break ties, so that the order of
    # the logs does not matter. `lexsort` takes its main key last.
    sort_keys = [pieces[:, START], -pieces[:, END], *pieces.T[END + 1 :]]
    pieces = pieces[np.lexsort(sort_keys[::-1])]
    start_s = pieces[:, START]
    end_s = pieces[:, END]

    # A piece with an uncertain clock covers no other piece, and is covered only by its own copy.
    time_doubtful = column(pieces, "time_doubtful") > 0
    latest_end_s = np.maximum.accumulate(np.where(time_doubtful, -np.inf, end_s))
    covered_until_s = np.append(-np.inf, latest_end_s)[:-1]
    overlaps = (covered_until_s - start_s > _OVERLAP_JITTER_S) & ~time_doubtful
    uncovered_share = (end_s - covered_until_s) / np.maximum(end_s - start_s, _MIN_LENGTH_S)
    has_new_start = np.diff(start_s, prepend=-np.inf) > 0
    share = np.where(overlaps, uncovered_share, 1).clip(0, 1) * has_new_start

    pieces[:, len(_LABELS) :] *= share[:, None]
    return np.asarray(pieces[(share > 0) & (end_s > start_s)])
