"""The cleanings and dockings that the user lists."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.tables import dates, unused_columns
from trimkeeper.files.tables.columns import TableKind
from trimkeeper.files.tables.table_file import TableFile, joined
from trimkeeper.files.tables.vocabulary import LOG
from trimkeeper.files.text import read_bytes
from trimkeeper.shore.summary import Summary

DOCKING, HULL, PROPELLER = "docking", "hull cleaning", "propeller polish"
_KINDS = {
    DOCKING: r"\bdd\b|dock|\bpaint|\bcoat",
    HULL: r"\b(uwc|hc)\b|(?<!prop )(?<!propeller )clean|scrub",
    PROPELLER: r"\bpp\b|polish|prop\w* clean",
}
_TABLE = TableKind((LOG["date"], LOG["ship"], LOG["work"]))
_INSPECTION = r"\buwi\b|inspect|survey"


@dataclass(frozen=True)
class Work:
    ship: str
    """May be empty if the report is of one ship."""
    when: str
    order: dates.Order
    kinds: tuple[str, ...]


def read_maintenance(path: Path) -> list[Work]:
    """An inspection alone changes nothing, and is left out."""
    table = unused_columns.account_for(
        joined(TableFile(read_bytes(path), str(path)).tables(_TABLE))
    )
    days = table.texts(table.first_of("date"))
    table.first_of("work")
    works = []
    evidence = dates.OrderEvidence()
    evidence.note(days, dates.moments(days))
    evidence.note_workbook_dates(days)
    evidence.check_not_swapped(str(path))
    order = evidence.order(str(path))
    if order is None:
        raise InputError(
            f"{path}: its dates may have the day or the month first; write them as 2026-01-31"
        )
    for row, (ship, day, words) in enumerate(
        zip(table.texts("ship"), days, table.texts("work"), strict=True)
    ):
        if dates.moment_s(day, order, 0.0) is None:
            raise table.error(row, f'the date is "{day[:40]}"; expected one such as 2026-01-31')
        kinds = tuple(kind for kind, pattern in _KINDS.items() if re.search(pattern, words, re.I))
        if not (kinds or re.search(_INSPECTION, words, re.I)):
            shown = f'"{words[:40]}"' if words else "empty"
            raise table.error(
                row, f"the work is {shown}; expected docking, cleaning, polish or inspection"
            )
        works += [Work(ship, day, order, kinds)] if kinds else []
    return works


def check_ship_names(maintenance: Sequence[Work], ships: Sequence[str]) -> None:
    """Warn of work on ships that have no log.

    Raise InputError for work that could be on any of several ships.
    """
    known = {"", *(ship.casefold() for ship in ships)}
    if strangers := sorted(
        {work.ship for work in maintenance if work.ship.casefold() not in known}
    ):
        notices.tell(
            f"the logs are of no ship named {', '.join(strangers)}, so that maintenance is not used"
        )
    if len(ships) > 1 and any(not work.ship for work in maintenance):
        raise InputError(
            "The logs are of several ships. "
            'Name the ship of each maintenance row in a column "ship".'
        )


def works_of(summary: Summary, maintenance: Sequence[Work]) -> list[tuple[float, tuple[str, ...]]]:
    """Hers, in order of time. Numbered days count from the day 0 of her import."""
    day_zero = summary.notes.get("day_zero") or summary.notes.get("assumed_day_zero")
    day_zero_s, found = day_zero and datetime.fromisoformat(day_zero).timestamp(), []
    for work in maintenance:
        if work.ship.casefold() in ("", summary.ship.casefold()):
            if (time_s := dates.moment_s(work.when, work.order, day_zero_s or math.nan)) is None:
                raise InputError(
                    f"maintenance on day {work.when} needs a log whose days were numbered; "
                    "give its date"
                )
            found.append((time_s, work.kinds))
    return sorted(found)
