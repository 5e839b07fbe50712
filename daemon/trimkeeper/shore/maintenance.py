"""Reads the user's table of cleanings and dockings."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.tables import dates, unused_columns
from trimkeeper.files.tables.columns import TableKind
from trimkeeper.files.tables.table_file import TableFile, joined
from trimkeeper.files.tables.vocabulary import LOG
from trimkeeper.files.text import read_bytes
from trimkeeper.shore.summary import Summary

DOCKING = "docking"
# The short forms are dry dock, underwater cleaning, hull cleaning and propeller polish.
_PATTERN_BY_KIND = {
    DOCKING: r"\bdd\b|dock|\bpaint|\bcoat",
    "hull cleaning": r"\b(uwc|hc)\b|(?<!prop )(?<!propeller )clean|scrub",
    "propeller polish": r"\bpp\b|polish|prop\w* clean",
}
_INSPECTION_PATTERN = r"\buwi\b|inspect|survey"
_TABLE = TableKind((LOG["date"], LOG["ship"], LOG["work"]))
_MAX_QUOTED_CHARACTERS = 40


@dataclass(frozen=True)
class Work:
    """A row of the table. Its date stays text, because it may be a day's number in a log."""

    ship: str
    """May be empty if the report is of one ship."""
    date: str
    date_order: dates.Order
    kinds: tuple[str, ...]


class DatedWork(NamedTuple):
    """A work on one ship, at a UTC time."""

    time_s: float
    kinds: tuple[str, ...]


def _date_order(date_texts: list[str], path: Path) -> dates.Order:
    """Return whether the day or the month comes first. Raises InputError if that is not clear."""
    evidence = dates.OrderEvidence()
    evidence.note(date_texts, dates.moments(date_texts))
    evidence.note_workbook_dates(date_texts)
    evidence.check_not_swapped(str(path))
    order = evidence.order(str(path))
    if order is None:
        raise InputError(
            f"{path}: its dates may have the day or the month first; write them as 2026-01-31"
        )
    return order


def _kinds_in(description: str) -> tuple[str, ...]:
    return tuple(
        kind
        for kind, pattern in _PATTERN_BY_KIND.items()
        if re.search(pattern, description, re.IGNORECASE)
    )


def _quoted(text: str) -> str:
    return f'"{text[:_MAX_QUOTED_CHARACTERS]}"'


def read_maintenance(path: Path) -> list[Work]:
    """Return the works in a table. An inspection alone changes nothing, and is left out."""
    file = TableFile(read_bytes(path), str(path))
    table = unused_columns.account_for(joined(file.tables(_TABLE)))
    date_texts = table.texts(table.first_of("date"))
    descriptions = table.texts(table.first_of("work"))
    order = _date_order(date_texts, path)

    works = []
    rows = zip(table.texts("ship"), date_texts, descriptions, strict=True)
    for row, (ship, date, description) in enumerate(rows):
        if dates.moment_s(date, order, 0.0) is None:
            raise table.error(row, f"the date is {_quoted(date)}; expected one such as 2026-01-31")
        kinds = _kinds_in(description)
        if kinds:
            works.append(Work(ship, date, order, kinds))
        elif not re.search(_INSPECTION_PATTERN, description, re.IGNORECASE):
            shown = _quoted(description) if description else "empty"
            problem = f"the work is {shown}; expected docking, cleaning, polish or inspection"
            raise table.error(row, problem)
    return works


def check_ship_names(maintenance: Sequence[Work], ships: Sequence[str]) -> None:
    """Warn of work on ships that have no log.

    Raise InputError for work that could be on any of several ships.
    """
    logged_names = {ship.casefold() for ship in ships}
    listed_names = {work.ship for work in maintenance if work.ship}
    unknown_names = sorted(name for name in listed_names if name.casefold() not in logged_names)
    if unknown_names:
        names = ", ".join(unknown_names)
        notices.tell(f"the logs are of no ship named {names}, so that maintenance is not used")
    if len(ships) > 1 and any(not work.ship for work in maintenance):
        raise InputError(
            "The logs are of several ships. "
            'Name the ship of each maintenance row in a column "ship".'
        )


def works_of(summary: Summary, maintenance: Sequence[Work]) -> list[DatedWork]:
    """Return the works on one ship, in order of time.

    Numbered days count from day 0 of the ship's import.
    """
    day_zero = summary.notes.get("day_zero") or summary.notes.get("assumed_day_zero")
    day_zero_s = datetime.fromisoformat(day_zero).timestamp() if day_zero else None
    works = []
    for work in maintenance:
        is_on_this_ship = work.ship.casefold() in ("", summary.ship.casefold())
        if not is_on_this_ship:
            continue
        time_s = dates.moment_s(work.date, work.date_order, day_zero_s or math.nan)
        if time_s is None:
            raise InputError(
                f"maintenance on day {work.date} needs a log whose days were numbered; "
                "give its date"
            )
        works.append(DatedWork(time_s, work.kinds))
    return sorted(works)
