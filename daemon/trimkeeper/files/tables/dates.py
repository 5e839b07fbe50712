"""Reads dates and times, as other systems and people write them.

A date such as 03/04/2026 has two readings. Both are kept until `OrderEvidence` has seen the whole
column.
"""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.tables.cells import WorkbookDate
from trimkeeper.ship.axis import Floats

Order = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")

DAY_S = 86400
_NOON_S = DAY_S / 2
_YEARS = range(1981, 2200)
_UNIX_DAY_ZERO = date(1970, 1, 1)
# A spreadsheet counts days from 1900.
_SPREADSHEET_DAYS_TO_1970 = 25_569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MAX_CLOCKS_KEPT = 2**17

_WEEKDAY = rf"(?:{'|'.join(_WEEKDAYS)})[a-z]*\.?"
_PART = r"(?:\d{1,4}(?:st|nd|rd|th)?|[a-z]{3,9})"
# The forms of a day: 13.02.2026 or Fri 13th February 2026; 20260213; a spreadsheet's 46066.5; and
# the day's number.
_DAY = (
    rf"(?:{_WEEKDAY},? +)?{_PART}[-./ 年]+{_PART}[-./ ,月]+\d{{1,4}}日?"
    rf"(?:,? \(?{_WEEKDAY}\)?)?(?![\d:])"
    r"|(?:19|20)\d\d[01]\d[0-3]\d"
    r"|\d{1,5}(?:[.,]\d+)?(?= |$)"
)
# Splits "2026-02-13T13:05" into the day and the rest.
_DAY_THEN_CLOCK = re.compile(rf"({_DAY})[ t,.]*(.*)", re.IGNORECASE | re.ASCII)
# Matches "13:05", "1305Z", "1:05:30 pm", "13h05 LT" and "13:05 (UTC+05:30)".
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?:lt|hrs?|h)?"
    r"\s*\(?(?P<utc>z|utc|gmt)?"
    r"\s*(?:(?P<zone_h>[-+]\d{1,2})(?::?(?P<zone_min>\d\d))?)?\)?",
    re.IGNORECASE | re.ASCII,
)
# A spreadsheet's time of day, such as 0.5 or 0.545. With two decimals it may be a clock's 0.30.
_SHARE_OF_A_DAY = re.compile(r"0[.,]\d{3,}|0[.,]\d")
# Seconds and milliseconds since 1970, such as 1770987900 and 1770987900000.
_UNIX_S = re.compile(r"1\d{9}(\.\d+)?|[4-9]\d{8}", re.ASCII)
_UNIX_MS = re.compile(r"1[0-8]\d{11}", re.ASCII)
# A spreadsheet's count of days, such as 46066.5.
_SPREADSHEET_DAY = re.compile(r"[3-7]\d{4}([.,]\d+)?")
# The number of a day in a log without dates, such as 17.
_DAY_NUMBER = re.compile(r"[0-2]?\d{1,4}(\.0)?")
# A date in figures that can be read in one order only.
_LATE_DAY = re.compile(r"(\d\d?[-./])?(1[3-9]|[23]\d)[-./]\d")
# Year, month and day without separators, such as 20260213.
_PACKED_DAY = re.compile(r"(\d{4})(\d\d)(\d\d)")


class _Day(NamedTuple):
    """The start of a day in seconds since 1970, by each reading.

    NaN where that reading gives no date.
    """

    day_first_s: float
    month_first_s: float
    usual_clock_s: float = _NOON_S
    """The time of day, if none is written."""


class _Clock(NamedTuple):
    since_midnight_s: float
    zone_s: float = math.nan
    """How far the clock is ahead of UTC. NaN if the text does not say."""


_NO_DAY = _Day(math.nan, math.nan)
_NO_CLOCK = _Clock(math.nan)


class Moments(NamedTuple):
    """Unix times of a column, by each reading of its dates.

    Each array has a value for each cell, or NaN.
    """

    day_first_s: Floats
    month_first_s: Floats

    def in_order(self, order: Order) -> Floats:
        return self.month_first_s if order == "mdy" else self.day_first_s


def is_day_number(text: str) -> bool:
    """Return whether the text counts days from some day 0, with or without a time of day."""
    found = _DAY_THEN_CLOCK.fullmatch(text)
    return found is not None and _DAY_NUMBER.fullmatch(found[1]) is not None


def is_clock(text: str) -> bool:
    """Return whether the text is a time of day without a date."""
    return not math.isnan(_clock(text).since_midnight_s)


def has_time_of_day(text: str) -> bool:
    """Return whether the text is a date with another time than midnight."""
    found = _DAY_THEN_CLOCK.fullmatch(text)
    return found is not None and _clock(found[2]).since_midnight_s > 0


def zone_h_in(title: str) -> float | None:
    """Return the zone that a header or a title states, as in "All times are UTC+8"."""
    found = re.search(
        r"(?i)\b(?:utc|gmt) ?([-+]) ?(0?\d|1[0-4])(?::?([0-5]\d))?(?![\d.,]?\d)", title
    )
    if found is None:
        return None
    sign, hours, minutes = found.groups("0")
    offset_h = int(hours) + int(minutes) / 60
    return -offset_h if sign == "-" else offset_h


def joined(day: str, clock: str) -> str:
    """Return a date and a time of day from two columns as one text. Either may be empty."""
    if not day or not clock:
        return day or clock
    day = day.removesuffix(" 00:00:00").removesuffix("T00:00:00")
    # A spreadsheet drops the first zero of 0630.
    return f"{day} {clock.zfill(4) if len(clock) == 3 and clock.isdecimal() else clock}"


def moments(
    texts: Iterable[str],
    order: Order | None = None,
    zone_h: Floats | float = 0.0,
    day_zero_s: float = math.nan,
) -> Moments:
    """Read a column. A date alone is its noon.

    `zone_h` is how far the clocks are ahead of UTC, where a text does not say. `day_zero_s` is the
    noon of day 0.
    """
    # One row for each text: the three fields of its day, and the two of its clock.
    fields = chain.from_iterable(_days_and_clocks(texts, order, day_zero_s))
    parts = np.fromiter(fields, float).reshape(-1, 5)
    day_first_s, month_first_s, _, since_midnight_s, stated_zone_s = parts.T
    utc_clock_s = since_midnight_s - np.where(np.isnan(stated_zone_s), 3600 * zone_h, stated_zone_s)
    return Moments(day_first_s + utc_clock_s, month_first_s + utc_clock_s)


def moment_s(text: str, order: Order, day_zero_s: float = math.nan) -> float | None:
    """Return the Unix time of one text, or None if it is no date."""
    time_s = float(moments([text], order, 0.0, day_zero_s).day_first_s[0])
    return None if math.isnan(time_s) else time_s


@dataclass
class OrderEvidence:
    """What a column's dates show about the order of day and month.

    Each example is one such date, or empty.
    """

    either: str = ""
    only_day_first: str = ""
    only_month_first: str = ""
    workbook_date_that_may_be_swapped: str = ""
    has_sure_workbook_date: bool = False
    text_with_a_late_day: str = ""

    def note(self, texts: list[str], found: Moments) -> None:
        """Take in some more cells, with their readings."""
        is_day_first = np.isfinite(found.day_first_s)
        is_month_first = np.isfinite(found.month_first_s)
        differ = is_day_first & is_month_first & (found.day_first_s != found.month_first_s)
        self.either = self.either or _example(texts, differ)
        self.only_day_first = self.only_day_first or _example(texts, is_day_first & ~is_month_first)
        self.only_month_first = self.only_month_first or _example(
            texts, is_month_first & ~is_day_first
        )

    def note_workbook_dates(self, cells: list[str]) -> None:
        """Note the signs that a spreadsheet has swapped day and month. See `check_not_swapped`."""
        if not self.workbook_date_that_may_be_swapped and WorkbookDate not in set(map(type, cells)):
            return
        for cell in cells:
            if isinstance(cell, WorkbookDate):
                day = date.fromisoformat(cell[:10])
                self.has_sure_workbook_date |= day.day > 12
                if day.day != day.month and not self.workbook_date_that_may_be_swapped:
                    self.workbook_date_that_may_be_swapped = cell[:10]
            elif not self.text_with_a_late_day and _LATE_DAY.match(cell):
                self.text_with_a_late_day = cell[:40]

    def order(self, name: str) -> Order | None:
        """Return the order, or None if it matters and could be either.

        Raises InputError if the dates disagree.
        """
        if self.only_day_first and self.only_month_first:
            raise InputError(
                f'{name}: "{self.only_day_first}" has the day first, '
                f'and "{self.only_month_first}" the month; '
                "write all dates in one way"
            )
        if self.only_month_first:
            return "mdy"
        return None if self.either and not self.only_day_first else "dmy"

    def check_not_swapped(self, name: str) -> None:
        """Raise InputError if a spreadsheet has taken the typed dates in the other order.

        It then makes dates of those that it can, with day and month swapped, and leaves the others
        as text.
        """
        if (
            self.text_with_a_late_day
            and self.workbook_date_that_may_be_swapped
            and not self.has_sure_workbook_date
        ):
            raise InputError(
                f'{name}: "{self.text_with_a_late_day}" is text, '
                f"and {self.workbook_date_that_may_be_swapped} is a "
                "date. The spreadsheet has probably swapped day and month in its dates; "
                "enter them as 2026-01-31"
            )


def _example(texts: list[str], fits: np.ndarray) -> str:
    return texts[int(fits.argmax())][:40] if fits.any() else ""


def _days_and_clocks(
    texts: Iterable[str], order: Order | None, day_zero_s: float
) -> Iterator[_Day | _Clock]:
    """Yield the day and then the clock of each text."""
    day = _NO_DAY
    day_text = None
    for text in texts:
        clock = _NO_CLOCK
        # In a long log, most rows have the day of the row before. Only their clock must be read.
        if day_text and text.startswith(day_text):
            clock = _clock(text[len(day_text) :])
        if clock is _NO_CLOCK:
            day, clock, day_text = _day_and_clock(text, order, day_zero_s)
        yield day
        yield clock


def _day_and_clock(
    text: str, order: Order | None, day_zero_s: float
) -> tuple[_Day, _Clock, str | None]:
    """Return the day, the time of day, and the text before that time if a separator ends it."""
    unix_s = _unix_s(text)
    if unix_s is not None:
        return _Day(unix_s, unix_s), _Clock(0.0, 0.0), None
    found = _DAY_THEN_CLOCK.fullmatch(text)
    if found is None:
        return _NO_DAY, _NO_CLOCK, None
    day = _day(found[1], order, day_zero_s)
    if not found[2]:
        return day, _Clock(day.usual_clock_s), None
    has_separator = found.start(2) > found.end(1)
    day_text = text[: found.start(2)] if has_separator else None
    return day, _clock(found[2]), day_text


def _unix_s(text: str) -> float | None:
    if _UNIX_S.fullmatch(text):
        return float(text)
    return float(text) / 1000 if _UNIX_MS.fullmatch(text) else None


@lru_cache(_MAX_CLOCKS_KEPT)
def _clock(text: str) -> _Clock:
    """Read a time of day. 24:00 is the next midnight. Other text gives `_NO_CLOCK`."""
    if _SHARE_OF_A_DAY.fullmatch(text):
        return _Clock(round(DAY_S * float(text.replace(",", "."))))
    found = _CLOCK.fullmatch(text)
    if found is None:
        return _NO_CLOCK
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"][0] in "pP" else 0)
    minute = int(found["minute"] or 0)
    since_midnight_s = 3600 * hour + 60 * minute + float((found["second"] or "0").replace(",", "."))
    if minute > 59 or since_midnight_s > DAY_S:
        return _NO_CLOCK
    if found["zone_h"]:
        zone_s = 3600 * abs(int(found["zone_h"])) + 60 * int(found["zone_min"] or 0)
        return _Clock(since_midnight_s, -zone_s if found["zone_h"][0] == "-" else zone_s)
    return _Clock(since_midnight_s, 0.0 if found["utc"] else math.nan)


@lru_cache(4096)
def _day(text: str, order: Order | None, day_zero_s: float) -> _Day:
    """Read a date in each order that is possible. A weekday in the text may decide the order."""
    if _SPREADSHEET_DAY.fullmatch(text):
        days, share = divmod(float(text.replace(",", ".")) - _SPREADSHEET_DAYS_TO_1970, 1)
        clock_s = _NOON_S if text.isdecimal() else round(DAY_S * share)
        return _Day(DAY_S * days, DAY_S * days, clock_s)
    if _DAY_NUMBER.fullmatch(text):
        start_s = day_zero_s - _NOON_S + DAY_S * float(text)
        return _Day(start_s, start_s)

    packed = _PACKED_DAY.fullmatch(text)
    words = list(packed.groups()) if packed else re.findall(r"\d+|[a-z]{3,}", text.lower())
    weekdays = [_WEEKDAYS.index(word[:3]) for word in words if word[:3] in _WEEKDAYS]
    parts = [word for word in words if word[:3] not in _WEEKDAYS]
    if len(parts) != 3:
        return _NO_DAY
    readings = [_date(parts, each) for each in _possible_orders(parts, order)]
    on_that_weekday = [each if each and each.weekday() in weekdays else None for each in readings]
    if any(on_that_weekday):
        readings = on_that_weekday
    starts_s = [DAY_S * (each - _UNIX_DAY_ZERO).days if each else math.nan for each in readings]
    return _Day(starts_s[0], starts_s[-1])


def _possible_orders(parts: list[str], order: Order | None) -> tuple[Order, ...]:
    if parts[0].isalpha():
        return ("mdy",)
    if len(parts[0]) == 4:
        return ("ymd",)
    if parts[1].isalpha():
        return ("dmy",)
    return (order,) if order else ("dmy", "mdy")


def _date(parts: list[str], order: Order) -> date | None:
    try:
        numbers = [int(part) if part.isdecimal() else _MONTHS.index(part[:3]) + 1 for part in parts]
        by_letter = dict(zip(order, numbers, strict=True))
        year = by_letter["y"] + (2000 if by_letter["y"] < 100 else 0)
        return date(year, by_letter["m"], by_letter["d"]) if year in _YEARS else None
    except ValueError:
        return None
