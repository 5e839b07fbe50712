"""Reduces a log to a small summary for each ship, and merges the summaries of several logs."""

import math
import sqlite3
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from trimkeeper.advice.trial.blocks import BLOCK_S, Blocks, Columns, steady_blocks
from trimkeeper.errors import InputError
from trimkeeper.files.ship_folder import read_what_is_usable
from trimkeeper.files.toml_migration import in_strict_toml
from trimkeeper.outputs.log.format import ship_digest
from trimkeeper.outputs.log.read_only import SECONDS, reading_what_is_readable
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper.shore.pieces import FIELDS, pieces_of, without_overlaps
from trimkeeper.shore.sample_columns import Period, SampleReader
from trimkeeper.shore.steady import hours_of

ShipFiles = dict[str, bytes]
"""The content of each file of a ship folder, by its name."""

# The two speeds are taken as one column if they are equal in more than this share of the samples,
# and that is more than this number of samples. Both are chosen values.
_SAME_SPEEDS_SHARE = 0.9
_SAME_SPEEDS_COUNT = 2


@dataclass(frozen=True)
class TrialData:
    """What the search for trim trials needs."""

    blocks: Blocks
    """The steady blocks."""
    left_out: Counter[str]
    """The number of the other blocks, by cause."""
    rests: Floats
    """[3, reading]: the rows time_s, trim_m and displacement_t, while the ship is stopped."""
    led_trials_s: Floats
    """[trial]: the UTC time of the middle of each trial that the daemon led."""


@dataclass(frozen=True)
class Summary:
    """All that the report and the calibration need from the logs of one ship."""

    ship: str
    last_run_started_utc: str
    ship_files: ShipFiles
    """The ship folder of the last run."""
    modes: frozenset[str]
    """The modes of the runs, such as "demo" or "import"."""
    pieces: Floats
    """[piece, field]: see `pieces.py`."""
    hours: Blocks
    """The steady hours."""
    plans: dict[float, bool]
    """Whether each plan was carried out, by the UTC time when it was given."""
    trial_data: TrialData
    voyage_names: dict[int, str]
    """The names of imported voyages, by their number in the pieces."""
    notes: dict[str, str]
    """What an import noted about its file."""
    loss: str | None = None
    """If the log is damaged, a message that names the rows that could not be read."""

    def read_ship(self) -> Ship:
        return read_what_is_usable(Path(self.ship.replace("\0", "")), self.ship_files)


class _Run(NamedTuple):
    """A row of the log's table `runs`."""

    id: int
    started_utc: str
    ship: str
    ship_digest: str
    mode: str


def _speeds_are_one_column(rows: Columns) -> bool:
    """Return whether speed over ground has also been given as the speed through the water.

    A real speed log never agrees with GNSS to the last digit for long.
    """
    has_both = np.isfinite(rows["speed_over_ground_kn"]) & (rows["speed_kn"] > STOPPED_KN)
    are_equal = has_both & (rows["speed_kn"] == rows["speed_over_ground_kn"])
    needed_count = _SAME_SPEEDS_SHARE * has_both.sum()
    return bool(needed_count > _SAME_SPEEDS_COUNT and are_equal.sum() > needed_count)


def _rests(rows: Columns) -> Floats:
    """Return `TrialData.rests`, from the first sample at rest in each block."""
    stopped = np.fmin(np.abs(rows["speed_kn"]), rows["speed_over_ground_kn"]) < STOPPED_KN
    usable = stopped & np.isfinite(rows["trim_m"] + rows["displacement_t"])
    _, firsts = np.unique(rows["block"][usable], return_index=True)
    return np.array([rows[name][usable][firsts] for name in ("time_s", "trim_m", "displacement_t")])


def _trial_data_of(rows: Columns, ship: Ship) -> TrialData:
    rows = rows | {"block": np.ceil(rows["time_s"] / BLOCK_S)}
    if _speeds_are_one_column(rows):
        rows["over_ground"] = np.ones(len(rows["time_s"]))
    rests = _rests(rows)
    blocks, left_out = steady_blocks(rows, ship)
    return TrialData(blocks, left_out, rests, led_trials_s=np.zeros(0))


def _without_copies(blocks: Blocks) -> Blocks:
    """Return the blocks in order of time, without the copies that overlapping logs hold."""
    # Time is the first field, and `lexsort` takes its main key last.
    blocks = blocks.only(np.lexsort(np.array(blocks)[::-1]))
    since_previous_s = np.diff(blocks.time_s, prepend=-np.inf)
    copy_within_s = np.minimum(blocks.seconds, BLOCK_S) / 3
    return blocks.only(since_previous_s > copy_within_s)


def _joined(parts: list[TrialData]) -> TrialData:
    rests = np.hstack([part.rests for part in parts])
    rest_time_s = rests[0]
    return TrialData(
        blocks=_without_copies(Blocks.joined(*(part.blocks for part in parts))),
        left_out=sum((part.left_out for part in parts), Counter[str]()),
        rests=rests[:, rest_time_s.argsort()],
        led_trials_s=np.hstack([part.led_trials_s for part in parts]),
    )


@dataclass
class _ReducedSamples:
    """The samples of one ship, with an entry in each list for each chunk that has been read."""

    pieces: list[Floats] = field(default_factory=lambda: [np.zeros((0, len(FIELDS)))])
    hours: list[Blocks] = field(default_factory=lambda: [Blocks.none()])
    trial_data: list[TrialData] = field(default_factory=list)
    last_s: float = -math.inf

    def add(self, rows: Columns, ship: Ship, *, imported: bool) -> None:
        self.pieces.append(pieces_of(rows, ship, self.last_s, imported=imported))
        trial_data = _trial_data_of(rows, ship)
        self.trial_data.append(trial_data)
        self.hours.append(hours_of(trial_data.blocks))
        self.last_s = float(rows["time_s"][-1])


def _read_runs(log: sqlite3.Connection) -> list[_Run]:
    query = "SELECT id, started_utc, ship, ship_digest, mode FROM runs ORDER BY id"
    return [_Run(*row) for row in log.execute(query)]


def _read_ship_files(log: sqlite3.Connection, digest: str) -> ShipFiles:
    return dict(log.execute("SELECT name, content FROM ship_files WHERE ship_digest = ?", [digest]))


def _migrated(files: ShipFiles) -> ShipFiles:
    """Return a log's copy of a ship folder with its TOML migrated.

    The user cannot correct a file inside a log.
    """
    return {
        name: in_strict_toml(content, name) if name.lower() == "ship.toml" else content
        for name, content in files.items()
    }


def _stored_ship(path: Path, files: ShipFiles) -> Ship:
    try:
        return read_what_is_usable(path, files)
    except InputError as error:
        raise InputError(
            f"{path}: its copy of the ship folder is damaged ({error}). "
            "Export still reads the samples. "
            "The daemon stores the folder again when it starts with this log"
        ) from None


def _read_led_trials(log: sqlite3.Connection) -> TrialData:
    """Return trial data that has only the times of the trials that the daemon led."""
    query = (
        "SELECT json_extract(text, '$.time_s') FROM events "
        "WHERE kind = 'trial' AND name = 'completed'"
    )
    times_s = np.ravel(log.execute(query).fetchall())
    return TrialData(Blocks.none(), Counter(), rests=np.zeros((3, 0)), led_trials_s=times_s)


def _read_plans(log: sqlite3.Connection, period: Period) -> dict[float, bool]:
    """Return whether each plan of the period was carried out, by the time when it was given.

    A plan may go on after a restart.
    """
    given_s: dict[int, float] = {}
    is_done: dict[float, bool] = {}
    query = f"SELECT {SECONDS}, plan_id, state FROM plans ORDER BY id"
    for time_s, plan_id, state in log.execute(query):
        if time_s is None:
            continue
        if state == "given" or plan_id not in given_s:
            given_s[plan_id] = time_s
        is_done[given_s[plan_id]] = state == "done"
    after_s, until_s = period
    return {time_s: done for time_s, done in is_done.items() if after_s < time_s <= until_s}


def summarise(path: Path, period: Period) -> list[Summary]:
    """Return a summary for each ship in a log. Raises InputError if the log cannot be read."""
    with reading_what_is_readable(path) as (log, loss):
        # In one transaction, a daemon that writes meanwhile changes nothing between the queries.
        log.execute("BEGIN")
        runs = _read_runs(log)
        if not runs:
            raise InputError(f"{path}: holds no run yet")

        files = {}
        for digest in {run.ship_digest for run in runs}:
            stored = _read_ship_files(log, digest)
            if loss is None and ship_digest(stored) != digest:
                loss = (
                    f"{path}: its copy of the ship folder is damaged. "
                    "Figures from the ship's tables may be wrong."
                )
            files[digest] = _migrated(stored)
        ships = {digest: _stored_ship(path, stored) for digest, stored in files.items()}

        runs_by_id = {run.id: run for run in runs}
        samples: dict[str, _ReducedSamples] = defaultdict(_ReducedSamples)
        reader = SampleReader(log)
        try:
            for rows in reader.read(period):
                run = runs_by_id.get(rows["run_id"][0], runs[-1])
                samples[run.ship].add(rows, ships[run.ship_digest], imported=run.mode == "import")
        except ValueError as error:
            raise InputError(f"{path}: holds a sample that is not a number ({error})") from None

        led_trials = _read_led_trials(log)
        notes = dict(log.execute("SELECT name, text FROM events WHERE kind = 'import'").fetchall())
        plans = _read_plans(log, period)

    # Only an import has several ships, and it has neither plans nor trials that the daemon led.
    last_runs = {run.ship: run for run in runs}
    return [
        Summary(
            ship=name,
            last_run_started_utc=last_run.started_utc,
            ship_files=files[last_run.ship_digest],
            modes=frozenset(run.mode for run in runs if run.ship == name),
            pieces=np.vstack(samples[name].pieces),
            hours=Blocks.joined(*samples[name].hours),
            plans=plans,
            trial_data=_joined([led_trials, *samples[name].trial_data]),
            voyage_names=reader.voyage_names,
            notes=notes,
            loss=loss,
        )
        for name, last_run in last_runs.items()
    ]


def merge(summaries: list[Summary]) -> Summary:
    """Merge summaries of one ship, in any order. Time that two of them cover counts once."""
    plans: dict[float, bool] = {}
    voyage_names: dict[int, str] = {}
    notes: list[tuple[str, str]] = []
    for summary in summaries:
        for given_s, is_done in summary.plans.items():
            plans[given_s] = is_done or plans.get(given_s, False)
        voyage_names |= summary.voyage_names
        notes += summary.notes.items()

    # The files break a tie, so that the order of the summaries does not matter.
    latest = max(
        summaries,
        key=lambda summary: (summary.last_run_started_utc, sorted(summary.ship_files.items())),
    )
    return Summary(
        ship=summaries[0].ship,
        last_run_started_utc=latest.last_run_started_utc,
        ship_files=latest.ship_files,
        modes=frozenset().union(*(summary.modes for summary in summaries)),
        pieces=without_overlaps(np.vstack([summary.pieces for summary in summaries])),
        hours=_without_copies(Blocks.joined(*(summary.hours for summary in summaries))),
        plans=plans,
        trial_data=_joined([summary.trial_data for summary in summaries]),
        voyage_names=voyage_names,
        notes=dict(sorted(notes)),
    )
