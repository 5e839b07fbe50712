"""Settles how a proposed mapping reads the times: their columns, their zone and the date order."""

import re

from trimkeeper.files.tables import dates
from trimkeeper.files.tables.columns import Column
from trimkeeper.shore.importing.first_rows import FirstRows


def settle_times(rows: FirstRows) -> None:
    """Set what the file shows about its times, and add a hint for what it does not show."""
    found = rows.found
    _drop_repeated_part(rows)
    columns = [column for column in map(found.column, ("date", "time")) if column]
    labels = " ".join(column.label for column in columns)
    _settle_zone(rows, labels)

    texts = list(filter(None, rows.time_cells()))
    if texts and all(map(dates.is_day_number, texts)):
        found.hints.append(
            'day_zero = "2020-01-01"  # The days are numbered: give the date of day 0.'
        )

    found.date_order = _stated_date_order(columns, labels)
    evidence = dates.OrderEvidence()
    evidence.note(texts, dates.moments(texts))
    dates_show_order = evidence.only_day_first or evidence.only_month_first
    if found.date_order is None and evidence.either and not dates_show_order:
        found.hints.append(
            'date_order = "dmy"  # Or "mdy", if the later dates do not show it either.'
        )


def _drop_repeated_part(rows: FirstRows) -> None:
    """Drop the column for the date or for the time, if the other one has both."""
    found = rows.found
    time = found.column("time")
    clocks = list(filter(None, rows.table.cells(time))) if time else []
    if "date" in found.columns and clocks and not any(map(dates.is_clock, clocks)):
        found.remove("date", "the time has its date")
    date = found.column("date")
    if date and any(map(dates.has_time_of_day, rows.table.cells(date))):
        found.remove("time", "the date has its time")


def _settle_zone(rows: FirstRows, labels: str) -> None:
    """Set the offset from UTC. `labels` are the headers of the date and the time."""
    found = rows.found
    says_utc = re.search(r"(?i)utc|gmt", labels)
    says_local = re.search(r"(?i)local|\blt\b", labels)
    # The header overrides the titles.
    statements = [labels] if says_utc else rows.table.titles
    stated_zones_h = map(dates.zone_h_in, statements)
    found.utc_offset_h = next(filter(None, stated_zones_h), 0.0)
    if found.utc_offset_h:
        return
    if says_utc:
        found.remove("zone_h", "the times are in UTC")
    elif says_local and "zone_h" not in found.columns:
        found.hints.append("utc_offset_h = 0  # The times are local, and are taken as UTC.")


def _stated_date_order(columns: list[Column], labels: str) -> str | None:
    """Return the order that the user gives as a unit, or that a header such as DD/MM/YY gives."""
    for column in columns:
        if column.unit in dates.ORDERS:
            return column.unit
    pattern = re.search(r"(?i)(?P<day_first>dd\W?mm)|mm\W?dd\W?yy", labels)
    if pattern is None:
        return None
    return "dmy" if pattern["day_first"] else "mdy"
