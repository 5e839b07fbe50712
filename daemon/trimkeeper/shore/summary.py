"""One log boiled down to pieces of an hour or less, in a form that merges with any other's."""

import math
import sqlite3
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np

from trimkeeper.advice.trial.blocks import (
    BLOCK_S,
    SAMPLED,
    Blocks,
    Columns,
    starts_of,
    steady_blocks,
)
from trimkeeper.errors import InputError
from trimkeeper.files.ship_folder import read_what_is_usable
from trimkeeper.files.toml_migration import in_strict_toml
from trimkeeper.outputs.log.format import ship_digest
from trimkeeper.outputs.log.reading import SECONDS, reading_what_is_readable, selection
from trimkeeper.records import LONGEST_UNADVISED_S, NEAR_BEST_PERCENT, TIME_JITTER_S
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper.shore.steady import hours_of

REASONS = (
    "no_speed",
    "no_draught",
    "gauge_fault",
    "settling",
    "manoeuvring",
    "shallow_water",
    "out_of_table",
)
# A piece has these fields. All from `logged_s` on are sums.
PIECE = (
    *(
        "start_s",
        "end_s",
        "doubtful",
        "stopped",
        "voyage",
        "logged_s",
        "under_way_s",
        "advised_s",
        "near_best_s",
        "distance_nm",
    ),
    *(
        "advised_nm",
        "fuel_t",
        "saved_t",
        "missed_t",
        "co2_t",
        "co2_saved_t",
        "cost",
        "cost_saved",
        "cost_missed",
    ),
    *(
        "reachable_s",
        "missed_reachable_t",
        "cost_missed_reachable",
        "unproven_s",
        "saved_unproven_t",
    ),
    *(
        "trialled_s",
        "saved_trialled_t",
        "burnt_s",
        "burnt_nm",
        "burnt_t",
        "burnt_co2_t",
        "burnt_cost",
        "cargo_nm",
    ),
    *("cargo_t_nm", "cargo_co2_t", "trim_m_s", "optimum_m_s", "power_kw_s", *REASONS),
    *("fuel_without_co2_t", "burnt_without_co2_t"),
)
AT = {name: index for index, name in enumerate(PIECE)}

_READ = {
    "time_s": SECONDS,
    "reason": (
        f"CASE reason {' '.join(f'WHEN {name!r} THEN {n}' for n, name in enumerate(REASONS))} ELSE "
        "-1 END"
    ),
    "over_ground": "coalesce(instr(flags, 'speed_over_ground'), 0) > 0",
    "doubted": "coalesce(instr(flags, 'saving_doubted'), 0) > 0",
    "proven": "evidence != 'estimated'",
    "trialled": "evidence = 'measured'",
    "voyage": "voyage + 0",
    **{name: name for name in ("run_id", "time_doubtful", "optimum_trim_m", "cargo_t", *SAMPLED)},
    **{
        name: name
        for name in ("fuel_kg_h", "even_keel_fuel_kg_h", "saving_kg_h", "reachable_saving_kg_h")
    },
    **{name: name for name in ("burnt_t", "co2_t")},
}
_CHUNK = 10_000

Period = tuple[float, float]
"""In UTC seconds: after the first, and up to the second."""


@dataclass(frozen=True)
class Detail:
    """What the search for trials needs."""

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
    detail: Detail
    voyages: dict[int, str]
    """The names of imported ones, by the number in their pieces."""
    notes: dict[str, str]
    """What an import said of its file."""
    loss: str | None = None
    """If the log is damaged, a message that names the rows that could not be read."""

    def read_ship(self) -> Ship:
        return read_what_is_usable(Path(self.ship.replace("\0", "")), self.latest[1])


def _chunks(cursor: sqlite3.Cursor) -> Iterator[Columns]:
    """Rows in the order written, cut between hours."""
    held = np.zeros((len(_READ), 0))
    while True:
        fetched = np.fromiter(chain.from_iterable(islice(cursor, _CHUNK)), float).reshape(
            -1, len(_READ)
        )
        # Filled in place, so that each column's values lie together.
        table = np.empty((len(_READ), held.shape[1] + len(fetched)))
        np.concatenate([held, fetched.T], axis=1, out=table)
        cut = table.shape[1]
        if len(fetched) and cut < 3 * _CHUNK:
            cut = int(starts_of(np.ceil(table[0] / 3600))[-1])
        held = table[:, cut:]
        if cut:
            yield dict(zip(_READ, table[:, :cut], strict=True))
        if not len(fetched):
            return


def _pieces(rows: Columns, ship: Ship, imported_after_s: float | None) -> Floats:
    """The rows of an import may overlap, as a 25-hour day does, and count in full.

    They follow that time.
    """
    end_s, fuel, advised = rows["time_s"], ship.spec.fuel, np.isfinite(rows["fuel_kg_h"])
    unmetered = np.isnan(rows["shaft_power_kw"]) & np.isnan(rows["fuel_flow_kg_h"])
    idle = ~advised & unmetered & (rows["interval_s"] > LONGEST_UNADVISED_S)
    idle &= (rows["reason"] != REASONS.index("out_of_table")) & (imported_after_s is None)
    seconds = np.where(idle, 0, np.nan_to_num(rows["interval_s"]))
    ground_kn = np.where(
        np.isnan(rows["speed_over_ground_kn"]),
        np.abs(rows["speed_kn"]),
        rows["speed_over_ground_kn"],
    )
    stopped, hours = (ground_kn < STOPPED_KN) & ~advised, seconds / 3600
    stopped |= (seconds == 0) & (imported_after_s is not None)
    miles, tonnes = ground_kn * hours, hours / 1000
    fuel_t, saved_t = (
        rows["fuel_kg_h"] * tonnes,
        (rows["even_keel_fuel_kg_h"] - rows["fuel_kg_h"]) * tonnes,
    )
    missed_t, trialled = rows["saving_kg_h"].clip(0) * tonnes, advised & (rows["trialled"] == 1)
    burnt_t = np.where(np.isnan(rows["burnt_t"]), rows["fuel_flow_kg_h"] * tonnes, rows["burnt_t"])
    measured = np.isfinite(burnt_t)
    co2_t_per_t = math.nan if fuel.co2_t_per_t is None else fuel.co2_t_per_t
    # Reported fuel comes with its own CO2, which may be unknown. Metered fuel is the ship's.
    burnt_co2_t = np.where(np.isnan(rows["burnt_t"]), burnt_t * co2_t_per_t, rows["co2_t"])
    best_co2_t = np.where(measured, burnt_co2_t, fuel_t * co2_t_per_t)
    fuel_without_co2_t = fuel_t * math.isnan(co2_t_per_t)
    burnt_without_co2_t = burnt_t * np.isnan(burnt_co2_t)
    laden = np.isfinite(best_co2_t + rows["cargo_t"])
    price, in_reach_t = fuel.price_per_t or 0.0, rows["reachable_saving_kg_h"].clip(0) * tonnes
    worth = price * (1 - rows["doubted"])
    # A log of an earlier version says nothing of evidence, which was then that of the ship's
    # folder.
    unproven = advised & np.where(np.isnan(rows["proven"]), not ship.tested, rows["proven"] == 0)
    sums = [
        *(
            seconds,
            seconds * ~stopped,
            seconds * advised,
            seconds * (100 * missed_t < NEAR_BEST_PERCENT * fuel_t),
        ),
        *(
            miles,
            miles * advised,
            fuel_t,
            saved_t,
            missed_t,
            fuel_t * co2_t_per_t,
            saved_t * co2_t_per_t,
        ),
        *(fuel_t * price, saved_t * worth, missed_t * worth),
        *(
            seconds * np.isfinite(in_reach_t),
            in_reach_t,
            in_reach_t * worth,
            seconds * unproven,
            saved_t * unproven,
        ),
        *(seconds * trialled, saved_t * trialled, seconds * measured, miles * measured),
        *(
            burnt_t,
            burnt_co2_t,
            burnt_t * price,
            miles * laden,
            rows["cargo_t"] * miles * laden,
            best_co2_t * laden,
        ),
        *(
            rows[name] * seconds * advised
            for name in ("trim_m", "optimum_trim_m", "brake_power_kw")
        ),
        *(seconds * (rows["reason"] == n) * ~stopped for n in range(len(REASONS))),
        *(fuel_without_co2_t, burnt_without_co2_t),
    ]
    breaks = np.append(0, np.abs(np.diff(end_s) - seconds[1:]) > TIME_JITTER_S).cumsum()
    doubtful, voyage, start_s = (
        np.nan_to_num(rows["time_doubtful"]),
        np.nan_to_num(rows["voyage"]),
        end_s - seconds,
    )
    if imported_after_s is not None:
        start_s = np.maximum(
            np.minimum(start_s, end_s - 1), np.append(imported_after_s, end_s[:-1])
        )
    starts = starts_of(np.ceil(end_s / 3600), breaks, stopped, doubtful, voyage)
    ends = np.append(starts[1:], len(end_s)) - 1
    marks = [start_s[starts], end_s[ends], doubtful[starts], stopped[starts], voyage[starts]]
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
    rests = np.array(
        [rows[name][stopped][firsts] for name in ("time_s", "trim_m", "displacement_t")]
    )
    return Detail(*steady_blocks(rows, ship), rests, np.zeros(0))


def _once(blocks: Blocks) -> Blocks:
    """In order of time, and without the copies that overlapping logs hold."""
    blocks = blocks.only(np.lexsort(np.array(blocks)[::-1]))
    return blocks.only(
        np.diff(blocks.time_s, prepend=-np.inf) > np.minimum(blocks.seconds, BLOCK_S) / 3
    )


def _joined(details: list[Detail]) -> Detail:
    rests = np.hstack([each.rests for each in details])
    blocks = _once(Blocks.joined(*(each.blocks for each in details)))
    left_out = sum((each.left_out for each in details), Counter[str]())
    return Detail(
        blocks,
        left_out,
        rests[:, rests[0].argsort()],
        np.hstack([each.trials_s for each in details]),
    )


@dataclass
class _Gathered:
    """Of one ship."""

    pieces: list[Floats] = field(default_factory=lambda: [np.zeros((0, len(PIECE)))])
    hours: list[Blocks] = field(default_factory=lambda: [Blocks.none()])
    details: list[Detail] = field(default_factory=list)
    last_s: float = -math.inf

    def add(self, rows: Columns, ship: Ship, imported: bool) -> None:
        self.pieces.append(_pieces(rows, ship, self.last_s if imported else None))
        self.details.append(steady := _steady(rows, ship))
        self.hours.append(hours_of(steady.blocks))
        self.last_s = float(rows["time_s"][-1])


def _voyage_numbers(log: sqlite3.Connection, columns: str) -> tuple[str, dict[int, str]]:
    """The selection with a number for each voyage's name, and the names that its rows turn out to
    have.
    """
    names: dict[int, str] = {}

    def number(name: object) -> int:
        names[found := 1 + zlib.crc32(str(name).encode())] = str(name)
        return found

    log.create_function("numbered", 1, number)
    return columns.replace(
        _READ["voyage"], "CASE WHEN voyage NOT NULL THEN numbered(voyage) END"
    ), names


def _migrated(files: dict[str, bytes]) -> dict[str, bytes]:
    """Return a log's copy of a ship folder with its TOML migrated.

    The user cannot correct a file inside a log.
    """
    return {
        name: in_strict_toml(content, name) if name.lower() == "ship.toml" else content
        for name, content in files.items()
    }


def _stored_ship(path: Path, files: dict[str, bytes]) -> Ship:
    try:
        return read_what_is_usable(path, files)
    except InputError as error:
        raise InputError(
            f"{path}: its copy of the ship folder is damaged ({error}). "
            "Export still reads the samples. "
            "The daemon stores the folder again when it starts with this log"
        ) from None


def _plans(log: sqlite3.Connection) -> dict[float, bool]:
    """Return whether each plan was carried out, by the time when it was given.

    A plan may outlast a restart.
    """
    given_s: dict[int, float] = {}
    is_done: dict[float, bool] = {}
    for time_s, plan_id, state in log.execute(
        f"SELECT {SECONDS}, plan_id, state FROM plans ORDER BY id"
    ):
        if time_s is None:
            continue
        if state == "given" or plan_id not in given_s:
            given_s[plan_id] = time_s
        is_done[given_s[plan_id]] = state == "done"
    return is_done


def summarise(path: Path, period: Period) -> list[Summary]:
    """One for each of its ships. Raises InputError for a log that cannot be read."""
    with reading_what_is_readable(path) as (log, loss):
        # One transaction, so that a daemon writing meanwhile changes nothing between the queries.
        log.execute("BEGIN")
        runs = log.execute(
            "SELECT id, started_utc, ship, ship_digest, mode FROM runs ORDER BY id"
        ).fetchall()
        if not runs:
            raise InputError(f"{path}: holds no run yet")
        files = {}
        for digest in {run[3] for run in runs}:
            stored = dict(
                log.execute("SELECT name, content FROM ship_files WHERE ship_digest = ?", [digest])
            )
            if loss is None and ship_digest(stored) != digest:
                loss = (
                    f"{path}: its copy of the ship folder is damaged. "
                    "Figures from the ship's tables may be wrong."
                )
            files[digest] = _migrated(stored)
        ships = {digest: _stored_ship(path, stored) for digest, stored in files.items()}
        by_id = {run[0]: run for run in runs}
        gathered: dict[str, _Gathered] = defaultdict(_Gathered)
        columns, voyages = _voyage_numbers(log, selection(log, _READ.values()))
        query = f"SELECT {columns} FROM samples WHERE {SECONDS} BETWEEN ? AND ? ORDER BY id"
        try:
            for chunk in _chunks(
                log.execute(query, [math.nextafter(period[0], math.inf), period[1]])
            ):
                starts = starts_of(chunk["run_id"]).tolist()
                for start, end in zip(starts, [*starts[1:], None], strict=True):
                    rows = {name: values[start:end] for name, values in chunk.items()}
                    _, _, name, digest, mode = by_id.get(rows["run_id"][0], runs[-1])
                    gathered[name].add(rows, ships[digest], mode == "import")
        except ValueError as error:
            raise InputError(f"{path}: holds a sample that is not a number ({error})") from None
        query = (
            "SELECT json_extract(text, "
            "'$.time_s') FROM events WHERE kind = 'trial' AND name = 'completed'"
        )
        led = Detail(
            Blocks.none(), Counter(), np.zeros((3, 0)), np.ravel(log.execute(query).fetchall())
        )
        notes = dict(log.execute("SELECT name, text FROM events WHERE kind = 'import'").fetchall())
        plans = _plans(log)
    # Only an import has several ships, and it has neither plans nor trials that the daemon led.
    return [
        Summary(
            ship=name,
            latest=(last[1], files[last[3]]),
            modes=frozenset(run[4] for run in runs if run[2] == name),
            pieces=np.vstack(gathered[name].pieces),
            hours=Blocks.joined(*gathered[name].hours),
            plans={
                given_s: done for given_s, done in plans.items() if period[0] < given_s <= period[1]
            },
            detail=_joined([led, *gathered[name].details]),
            voyages=voyages,
            notes=notes,
            loss=loss,
        )
        for name, last in {run[2]: run for run in runs}.items()
    ]


def merge(summaries: list[Summary]) -> Summary:
    """Of one ship, in any order. Time that two of them cover counts once."""
    pieces = np.vstack([summary.pieces for summary in summaries])
    pieces = pieces[np.lexsort((*pieces.T[:1:-1], -pieces[:, 1], pieces[:, 0]))]
    start_s, end_s, doubtful = pieces[:, 0], pieces[:, 1], pieces[:, 2] > 0
    covered_s = np.append(-np.inf, np.maximum.accumulate(np.where(doubtful, -np.inf, end_s)))[:-1]
    # Within a second is jitter, not overlap. A doubtful time overlaps only its own copy.
    share = np.where(
        covered_s - start_s > 1, (end_s - covered_s) / np.maximum(end_s - start_s, 1e-9), 1
    ).clip(0, 1)
    share = np.where(doubtful, 1.0, share) * (np.diff(start_s, prepend=-np.inf) > 0)
    pieces[:, AT["logged_s"] :] *= share[:, None]
    plans: dict[float, bool] = {}
    for summary in summaries:
        plans |= {
            given_s: done or plans.get(given_s, False) for given_s, done in summary.plans.items()
        }
    return Summary(
        ship=summaries[0].ship,
        latest=max(
            (summary.latest for summary in summaries),
            key=lambda latest: (latest[0], sorted(latest[1].items())),
        ),
        modes=frozenset().union(*(summary.modes for summary in summaries)),
        pieces=pieces[(share > 0) & (end_s > start_s)],
        hours=_once(Blocks.joined(*(summary.hours for summary in summaries))),
        plans=plans,
        detail=_joined([summary.detail for summary in summaries]),
        voyages={number: name for summary in summaries for number, name in summary.voyages.items()},
        notes=dict(sorted(note for summary in summaries for note in summary.notes.items())),
    )
