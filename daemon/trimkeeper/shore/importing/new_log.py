"""Writes the log of an import, with a run for each ship, and accounts for every row."""

import gc
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from trimkeeper import __version__
from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.outputs.log.file import Batch, LogFile, Run
from trimkeeper.outputs.totals import Ledger
from trimkeeper.records import utc_text, utc_time
from trimkeeper.ship.model import Ship
from trimkeeper.shore.importing.mapping import Mapping
from trimkeeper.shore.importing.periods import PeriodFinder, Periods
from trimkeeper.shore.importing.samples import OUTSIDE_TABLE, Sampler
from trimkeeper.shore.importing.staging import VOYAGE, Staging

# A date is doubled if its reports cover more hours than a day has. With so many of them, and this
# share of the rows, the file has a row for each fuel or each engine.
_MIN_DOUBLED_DAYS = 3
_MAX_DOUBLED_SHARE = 0.2


def import_log(
    path: Path,
    mapping: Mapping,
    ship: Ship,
    name: str | None,
    out: Path,
    progress: Callable[[str], None],
) -> dict[str, Any]:
    """Write the new log `out`.

    `name` is the ship's name in the log. If the file has a column of ships, only that one is kept.
    Return the counts of rows, by what became of them. Raises InputError.
    """
    # Beside the log, because the system's temporary folder may be in memory.
    with tempfile.TemporaryDirectory(dir=out.parent) as folder, _without_cycle_collection():
        staging = Staging(
            Path(folder) / "figures", mapping, name or ship.name, is_chosen=name is not None
        )
        staging.read(path, progress)
        if staging.rows == staging.left_out.total():
            reasons = ", ".join(f"{count} with {why}" for why, count in staging.left_out.items())
            raise InputError(f"{path}: no row is usable: {reasons}")
        sampler = Sampler(ship, mapping)
        counts = _write(out, staging, sampler, mapping, ship, progress)
    sampler.refuse_wrong_columns(str(path))
    _tell_of_co2(mapping, ship)
    return {
        "rows": staging.rows,
        "imported": sum(counts.values()),
        "outside_table": sampler.no_advice[OUTSIDE_TABLE],
        # The plus drops a Counter's counts of zero.
        "left_out": dict(+staging.left_out),
        "no_advice": dict(+sampler.no_advice),
        "doubted": dict(+sampler.rejected),
        "ships": counts,
    }


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """Switch off Python's search for reference cycles.

    The rows are millions of lists without any cycle. The search would take a fifth of the time.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _write(
    path: Path,
    staging: Staging,
    sampler: Sampler,
    mapping: Mapping,
    ship: Ship,
    progress: Callable[[str], None],
) -> dict[str, int]:
    """Write a run for each ship, and return the number of samples of each. Raises InputError."""
    ships = [
        (name, *staging.times_of(number)) for _, (number, name) in sorted(staging.ships.items())
    ]
    runs = [
        Run(utc_text(utc_time(times_s[0])), __version__, "import", name, ship.files)
        for name, _, times_s in ships
    ]
    voyages = np.array([name or None for name in staging.voyages], object)
    counts = dict.fromkeys((run.ship for run in runs), 0)
    doubled_days = []
    with closing(LogFile(path, runs[0])) as log:
        log.stop_protecting()
        for run, (_, rows, times_s) in zip(runs, ships, strict=True):
            log.begin(run)
            log.write(_notes(run, mapping, has_numbered_days=staging.has_numbered_days), Ledger())
            finder = PeriodFinder(times_s, staging.left_out)
            for batch in staging.batches(rows, times_s):
                periods = finder.periods(batch)
                if not periods:
                    continue
                log.add_sample_columns(
                    _time_and_voyage_columns(periods, voyages) | sampler.columns(periods)
                )
                counts[run.ship] += len(periods.hours)
                progress(f"Written {sum(counts.values()):,} of {staging.rows:,} rows")
            doubled_days += [
                f"{run.ship} on {utc_time(time_s):%Y-%m-%d}" for time_s in finder.doubled_s
            ]
    if len(doubled_days) >= max(_MIN_DOUBLED_DAYS, _MAX_DOUBLED_SHARE * sum(counts.values())):
        raise InputError(
            f"many dates have several rows for the same hours, such as {doubled_days[0]}. "
            "Give each report one row, with a column for each fuel"
        )
    if doubled_days:
        notices.tell(
            f"{len(doubled_days):,} dates have reports for more than a day, "
            f"such as {doubled_days[0]}. All are "
            "counted, as is right at the date line; if one corrects another, remove the old"
        )
    return counts


def _time_and_voyage_columns(periods: Periods, voyages: np.ndarray) -> dict[str, Any]:
    times = (1000 * periods.end_s).round().astype(np.int64).astype("datetime64[ms]")
    return {
        "time_utc": np.datetime_as_string(times, timezone="UTC"),
        "time_doubtful": np.zeros(len(times), int),
        "voyage": voyages[periods.figures[VOYAGE].astype(int)],
    }


def _notes(run: Run, mapping: Mapping, *, has_numbered_days: bool) -> Batch:
    """Return the events that tell a report what it must know of the file."""
    has_other_consumers = bool({"total_fuel_t", "other_fuel_t"} & mapping.columns.keys())
    has_other_consumers |= any(fuel.all_consumers or not fuel.main_engine for fuel in mapping.fuel)
    notes = Batch()
    notes.add_event(
        run.started_utc, "import", "fuel", "all" if has_other_consumers else "main_engine"
    )
    if has_numbered_days:
        day_zero = utc_text(utc_time(mapping.day_zero_s - 3600 * mapping.utc_offset_h))
        notes.add_event(
            run.started_utc,
            "import",
            "day_zero" if mapping.day_zero else "assumed_day_zero",
            day_zero,
        )
    return notes


def _tell_of_co2(mapping: Mapping, ship: Ship) -> None:
    """Say which fuels of the file have an unknown or an assumed CO2 factor."""
    for fuel in mapping.fuel:
        if fuel.co2_t_per_t is None:
            notices.tell(
                f'The CO2 factor of "{fuel.column}" is not known, '
                "so rows with this fuel have no CO2. "
                "Add co2_t_per_t to its [[fuel]] section in the mapping."
            )
    uses_the_ships_fuel = not mapping.fuel or "fuel_t" in mapping.columns
    if uses_the_ships_fuel and ship.spec.fuel.co2_warning:
        notices.tell(ship.spec.fuel.co2_warning)
