"""One log boiled down to pieces of an hour or less, in a form that merges with any other's."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trimkeeper.advice.trial.blocks import BLOCK_S, SAMPLED, Blocks, Columns, starts_of, steady_blocks
from trimkeeper.errors import InputError
from trimkeeper.files.ship_folder import read_ship
from trimkeeper.outputs.log.reading import reading, selection
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper.shore.steady import hours_of

NEAR_BEST_PERCENT = 0.5
REASONS = ("no_speed", "no_draught", "gauge_fault", "settling", "manoeuvring", "shallow_water", "out_of_table")
# A piece has these fields. All from `logged_s` on are sums.
PIECE = (
    *("start_s", "end_s", "doubtful", "stopped", "logged_s", "under_way_s", "advised_s", "near_best_s", "distance_nm"),
    *("advised_nm", "fuel_t", "saved_t", "missed_t", "co2_t", "co2_saved_t", "cost", "cost_saved", "cost_missed"),
    *("reachable_s", "missed_reachable_t", "cost_missed_reachable", "unproven_s", "saved_unproven_t"),
    *("flow_s", "flow_t", "cargo_t_nm", "cargo_co2_t", "trim_m_s", "optimum_m_s", "power_kw_s", *REASONS),
)
AT = {name: index for index, name in enumerate(PIECE)}
SECONDS = "round((julianday(time_utc) - 2440587.5) * 86400, 3)"

_READ = {
    "time_s": SECONDS,
    "reason": f"CASE reason {' '.join(f'WHEN {name!r} THEN {n}' for n, name in enumerate(REASONS))} ELSE -1 END",
    "over_ground": "coalesce(instr(flags, 'speed_over_ground'), 0) > 0",
    "doubted": "coalesce(instr(flags, 'saving_doubted'), 0) > 0",
    "proven": "evidence != 'estimated'",
    **{name: name for name in ("run_id", "time_doubtful", "optimum_trim_m", "cargo_t", *SAMPLED)},
    **{name: name for name in ("fuel_kg_h", "even_keel_fuel_kg_h", "saving_kg_h", "reachable_saving_kg_h")},
}
_CHUNK = 10_000


@dataclass(frozen=True)
class Detail:
    """What only calibration needs."""

    blocks: Blocks
    left_out: Counter[str]
    """Blocks, by cause."""
    rests: Floats
    """[time, trim and displacement, block], while she is stopped."""
    trials_s: Floats
    """The middles of the trials that the daemon led."""


@dataclass(frozen=True)
class Summary:
    ship: str
    latest: tuple[str, dict[str, bytes]]
    """When the last run began, and its ship's files."""
    modes: frozenset[str]
    pieces: Floats
    hours: Blocks
    """The steady ones."""
    plans: dict[float, bool]
    """By the time it was given: whether it was carried out."""
    detail: Detail | None = None

    def read_ship(self) -> Ship:
        return read_ship(Path(self.ship.replace("\0", "")), self.latest[1])


def _chunks(cursor: sqlite3.Cursor, period: tuple[float, float]) -> Iterator[Columns]:
    """Rows in the order written, cut between hours."""
    held = np.zeros((len(_READ), 0))
    while True:
        fetched = cursor.fetchmany(_CHUNK)
        table = np.array(fetched, float).reshape(-1, len(_READ)).T
        table = np.hstack([held, table[:, (table[0] > period[0]) & (table[0] <= period[1])]])
        cut = (
            int(starts_of(np.ceil(table[0] / 3600))[-1]) if fetched and table.shape[1] < 3 * _CHUNK else table.shape[1]
        )
        held = table[:, cut:]
        if cut:
            yield dict(zip(_READ, table[:, :cut], strict=True))
        if not fetched:
            return


def _pieces(rows: Columns, ship: Ship) -> Floats:
    end_s, fuel, advised = rows["time_s"], ship.spec.fuel, np.isfinite(rows["fuel_kg_h"])
    # A long sample without advice or a measurement is the daemon's note of a gap, not data.
    idle = ~advised & (rows["interval_s"] > 600) & np.isnan(rows["shaft_power_kw"]) & np.isnan(rows["fuel_flow_kg_h"])
    seconds = np.where(idle & (rows["reason"] != REASONS.index("out_of_table")), 0, np.nan_to_num(rows["interval_s"]))
    ground_kn = np.where(np.isnan(rows["speed_over_ground_kn"]), np.abs(rows["speed_kn"]), rows["speed_over_ground_kn"])
    stopped, hours = (ground_kn < STOPPED_KN) & ~advised, seconds / 3600
    miles, tonnes = ground_kn * hours, hours / 1000
    fuel_t, saved_t = rows["fuel_kg_h"] * tonnes, (rows["even_keel_fuel_kg_h"] - rows["fuel_kg_h"]) * tonnes
    missed_t, laden = rows["saving_kg_h"].clip(0) * tonnes, advised & np.isfinite(rows["cargo_t"])
    price, in_reach_t = fuel.price_per_t or 0.0, rows["reachable_saving_kg_h"].clip(0) * tonnes
    worth = price * (1 - rows["doubted"])
    # A log of an earlier version says nothing of evidence, which was then that of the ship's folder.
    unproven = advised & np.where(np.isnan(rows["proven"]), not ship.tested, rows["proven"] == 0)
    sums = [
        *(seconds, seconds * ~stopped, seconds * advised, seconds * (100 * missed_t < NEAR_BEST_PERCENT * fuel_t)),
        *(miles, miles * advised, fuel_t, saved_t, missed_t, fuel_t * fuel.co2_t_per_t, saved_t * fuel.co2_t_per_t),
        *(fuel_t * price, saved_t * worth, missed_t * worth),
        *(seconds * np.isfinite(in_reach_t), in_reach_t, in_reach_t * worth, seconds * unproven, saved_t * unproven),
        *(seconds * np.isfinite(rows["fuel_flow_kg_h"]), rows["fuel_flow_kg_h"] * tonnes),
        *(rows["cargo_t"] * miles * laden, fuel_t * fuel.co2_t_per_t * laden),
        *(rows[name] * seconds * advised for name in ("trim_m", "optimum_trim_m", "brake_power_kw")),
        *(seconds * (rows["reason"] == n) * ~stopped for n in range(len(REASONS))),
    ]
    breaks = np.append(0, np.abs(np.diff(end_s) - seconds[1:]) > 5).cumsum()
    doubtful = np.nan_to_num(rows["time_doubtful"])
    starts = starts_of(np.ceil(end_s / 3600), breaks, stopped, doubtful)
    ends = np.append(starts[1:], len(end_s)) - 1
    marks = [(end_s - seconds)[starts], end_s[ends], doubtful[starts], stopped[starts]]
    return np.vstack([marks, np.add.reduceat(np.nan_to_num(sums), starts, axis=1)]).T


def _steady(rows: Columns, ship: Ship) -> Detail:
    rows = rows | {"block": np.ceil(rows["time_s"] / BLOCK_S)}
    # No log agrees with GNSS to the last digit for long: one column has been given for both.
    both = np.isfinite(rows["speed_over_ground_kn"]) & (rows["speed_kn"] > STOPPED_KN)
    if (both & (rows["speed_kn"] == rows["speed_over_ground_kn"])).sum() > 0.9 * both.sum() > 2:
        rows["over_ground"] = np.ones(len(both))
    stopped = np.fmin(np.abs(rows["speed_kn"]), rows["speed_over_ground_kn"]) < STOPPED_KN
    stopped &= np.isfinite(rows["trim_m"] + rows["displacement_t"])
    firsts = np.unique(rows["block"][stopped], return_index=True)[1]
    rests = np.array([rows[name][stopped][firsts] for name in ("time_s", "trim_m", "displacement_t")])
    return Detail(*steady_blocks(rows, ship), rests, np.zeros(0))


def _once(blocks: Blocks) -> Blocks:
    """In order of time, and without the copies that overlapping logs hold."""
    blocks = blocks.only(np.lexsort(np.array(blocks)[::-1]))
    return blocks.only(np.diff(blocks.time_s, prepend=-np.inf) > np.minimum(blocks.seconds, BLOCK_S) / 3)


def _joined(details: list[Detail]) -> Detail:
    rests = np.hstack([each.rests for each in details])
    blocks = _once(Blocks.joined(*(each.blocks for each in details)))
    left_out = sum((each.left_out for each in details), Counter[str]())
    return Detail(blocks, left_out, rests[:, rests[0].argsort()], np.hstack([each.trials_s for each in details]))


def summarise(path: Path, period: tuple[float, float], in_detail: bool = False) -> Summary:
    """Raises InputError for a log that cannot be read."""
    with reading(path) as log:
        # One transaction, so that a daemon writing meanwhile changes nothing between the queries.
        log.execute("BEGIN")
        runs = log.execute("SELECT id, started_utc, ship, ship_digest, mode FROM runs ORDER BY id").fetchall()
        if not runs:
            raise InputError(f"{path}: holds no run yet")
        query = "SELECT name, content FROM ship_files WHERE ship_digest = ?"
        files = {digest: dict(log.execute(query, [digest]).fetchall()) for digest in {run[3] for run in runs}}
        ships = {digest: read_ship(path, stored) for digest, stored in files.items()}
        ship_of = {run[0]: ships[run[3]] for run in runs}
        pieces, hours = [np.zeros((0, len(PIECE)))], [Blocks.none()]
        query = "SELECT json_extract(text, '$.time_s') FROM events WHERE kind = 'trial' AND name = 'completed'"
        details = [Detail(Blocks.none(), Counter(), np.zeros((3, 0)), np.ravel(log.execute(query).fetchall()))]
        try:
            for chunk in _chunks(
                log.execute(f"SELECT {selection(log, _READ.values())} FROM samples ORDER BY id"), period
            ):
                starts = starts_of(chunk["run_id"]).tolist()
                for start, end in zip(starts, [*starts[1:], None], strict=True):
                    rows = {name: values[start:end] for name, values in chunk.items()}
                    ship = ship_of.get(rows["run_id"][0], ship_of[runs[-1][0]])
                    pieces.append(_pieces(rows, ship))
                    steady = _steady(rows, ship)
                    hours.append(hours_of(steady.blocks))
                    details += [steady] if in_detail else []
        except ValueError as error:
            raise InputError(f"{path}: holds a sample that is not a number ({error})") from None
        plans = log.execute(
            f"SELECT min({SECONDS}), max(state = 'done') FROM plans GROUP BY run_id, plan_id"
        ).fetchall()
    return Summary(
        ship=runs[-1][2],
        latest=(runs[-1][1], files[runs[-1][3]]),
        modes=frozenset(run[4] for run in runs),
        pieces=np.vstack(pieces),
        hours=Blocks.joined(*hours),
        plans={given_s: bool(done) for given_s, done in plans if given_s and period[0] < given_s <= period[1]},
        detail=_joined(details) if in_detail else None,
    )


def merge(summaries: list[Summary]) -> Summary:
    """Of one ship, in any order. Time that two of them cover counts once."""
    pieces = np.vstack([summary.pieces for summary in summaries])
    pieces = pieces[np.lexsort((*pieces.T[:1:-1], -pieces[:, 1], pieces[:, 0]))]
    start_s, end_s, doubtful = pieces[:, 0], pieces[:, 1], pieces[:, 2] > 0
    covered_s = np.append(-np.inf, np.maximum.accumulate(np.where(doubtful, -np.inf, end_s)))[:-1]
    # Within a second is jitter, not overlap. A doubtful time overlaps only its own copy.
    share = np.where(covered_s - start_s > 1, (end_s - covered_s) / np.maximum(end_s - start_s, 1e-9), 1).clip(0, 1)
    share = np.where(doubtful, 1.0, share) * (np.diff(start_s, prepend=-np.inf) > 0)
    pieces[:, AT["logged_s"] :] *= share[:, None]
    details = [summary.detail for summary in summaries if summary.detail]
    plans: dict[float, bool] = {}
    for summary in summaries:
        plans |= {given_s: done or plans.get(given_s, False) for given_s, done in summary.plans.items()}
    return Summary(
        ship=summaries[0].ship,
        latest=max(
            (summary.latest for summary in summaries), key=lambda latest: (latest[0], sorted(latest[1].items()))
        ),
        modes=frozenset().union(*(summary.modes for summary in summaries)),
        pieces=pieces[(share > 0) & (end_s > start_s)],
        hours=_once(Blocks.joined(*(summary.hours for summary in summaries))),
        plans=plans,
        detail=_joined(details) if details else None,
    )
