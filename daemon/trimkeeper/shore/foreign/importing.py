"""Writes the log of an import, with a run for each ship, and accounts for every row."""

import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from trimkeeper import __version__
from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.outputs.log.file import Batch, LogFile, Run
from trimkeeper.outputs.totals import Ledger
from trimkeeper.records import utc_text, utc_time
from trimkeeper.ship.model import Ship
from trimkeeper.shore.foreign.mapping import Mapping
from trimkeeper.shore.foreign.rows import OUTSIDE_TABLE, Sampler
from trimkeeper.shore.foreign.staging import Staging

_AT_ONCE = 5000


def _notes(mapping: Mapping, staging: Staging) -> dict[str, str]:
    """What a report must know of the file."""
    others = "total_fuel_t" in mapping.columns or not all(each.main_engine for each in mapping.fuel)
    notes = {"fuel": "all" if others else "main_engine"}
    if staging.numbered_days:
        notes["day_zero" if mapping.day_zero else "assumed_day_zero"] = utc_text(utc_time(mapping.day_zero_s))
    return notes


def _tell_of_co2(mapping: Mapping, ship: Ship) -> None:
    """Say which fuels of the file have an unknown or an assumed CO2 factor."""
    for fuel in mapping.fuel:
        if fuel.co2_t_per_t is None:
            notices.tell(
                f'The CO2 factor of "{fuel.column}" is not known, so rows with this fuel have no CO2. '
                "Add co2_t_per_t to its [[fuel]] section in the mapping."
            )
    uses_the_ships_fuel = not mapping.fuel or "fuel_t" in mapping.columns
    if uses_the_ships_fuel and ship.spec.fuel.co2_warning:
        notices.tell(ship.spec.fuel.co2_warning)


def _write(
    path: Path, staging: Staging, mapping: Mapping, ship: Ship, progress: Callable[[str], None]
) -> dict[str, Any]:
    sampler, counts = Sampler(ship, mapping), dict[str, int]()
    runs = [
        Run(utc_text(utc_time(first_s)), __version__, "import", name, ship.files) for name, first_s in staging.ships()
    ]
    if not runs:
        raise InputError(f"no row is usable: {', '.join(f'{n} with {why}' for why, n in (+staging.left_out).items())}")
    with closing(LogFile(path, runs[0])) as log:
        for run in runs:
            log.begin(run)
            notes = Batch()
            for name, text in _notes(mapping, staging).items():
                notes.add_event(run.started_utc, "import", name, text)
            log.write(notes, Ledger())
            samples, counts[run.ship] = (sampler.sample(*row) for row in staging.rows_of(run.ship)), 0
            while some := list(islice(samples, _AT_ONCE)):
                log.add_samples(some)
                counts[run.ship] += len(some)
                progress(f"Written {sum(counts.values()):,} of {staging.rows:,} rows")
    _tell_of_co2(mapping, ship)
    if doubled := staging.doubled_days:
        notices.tell(
            f"{len(doubled):,} dates have reports for more than a day, such as {doubled[0]}. All are counted, "
            "as is right at the date line; if one corrects another, remove the old"
        )
    return {
        "rows": staging.rows,
        "imported": sum(counts.values()),
        "outside_table": sampler.no_advice[OUTSIDE_TABLE],
        "left_out": dict(+staging.left_out),
        "no_advice": dict(+sampler.no_advice),
        "doubted": dict(sampler.doubted),
        "ships": counts,
    }


def import_log(
    path: Path, mapping: Mapping, ship: Ship, name: str | None, out: Path, progress: Callable[[str], None]
) -> dict[str, Any]:
    """Write the new log `out`. Return the counts of rows, by what became of them."""
    # Beside the log, because the system's temporary folder may be in memory.
    with (
        tempfile.TemporaryDirectory(dir=out.parent) as folder,
        closing(sqlite3.connect(Path(folder) / "waiting.db")) as db,
    ):
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        staging = Staging(db, mapping, name or ship.name, only=name is not None)
        staging.read(path, progress)
        return _write(out, staging, mapping, ship, progress)
