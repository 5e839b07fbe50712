"""Dates and times as other systems and people write them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone

_PARTS = re.compile(r"(\d{1,4}|[a-z]{3,9})[-./ ]+(\d{1,2}|[a-z]{3,9})[-./ ,]+(\d{2,4})(?:[ t,]+(.*))?", re.I | re.A)
_PACKED = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[ t]?(\d.*))?", re.I | re.A)
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:.h]?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?)?\s*([ap]m)?\s*(?:z|utc|gmt|lt|hrs?|h)?", re.I | re.A
)
_ORNAMENTS = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +|(?<=\d)(?:st|nd|rd|th)\b", re.I)
_DAY_NUMBER = re.compile(r"([0-2]?\d{1,4}(?:\.0)?)(?: (.+))?", re.A)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class Order:
    """Whether the day or the month is first, as far as the dates that it is shown can tell."""

    def __init__(self) -> None:
        self._day_first = self._month_first = False
        self.example = ""

    def note(self, text: str) -> bool:
        """True for a date whose reading depends on it."""
        parts = _PARTS.fullmatch(text)
        if not (parts and len(parts[1]) < 3 and parts[2].isdecimal() and int(parts[1]) != int(parts[2])):
            return False
        self._day_first, self._month_first = (
            self._day_first or int(parts[1]) > 12,
            self._month_first or int(parts[2]) > 12,
        )
        self.example = self.example or text
        return True

    @property
    def found(self) -> str | None:
        """`dmy` or `mdy`, and None if it matters and could be either."""
        if self.example and self._day_first == self._month_first:
            return None
        return "mdy" if self._month_first else "dmy"


def order_of(texts: Iterable[str]) -> str | None:
    order = Order()
    for text in texts:
        order.note(text)
    return order.found


def is_day_number(text: str) -> bool:
    return _DAY_NUMBER.fullmatch(text) is not None and not _PARTS.fullmatch(text)


def is_clock(text: str) -> bool:
    """A time of day alone, also as a spreadsheet keeps it."""
    return bool(len(text) < 13 and _CLOCK.fullmatch(text) and len(re.sub(r"\D", "", text)) < 7) or bool(
        re.fullmatch(r"0[.,]\d+|1(899|900)-.*", text)
    )


def joined(day: str, clock: str) -> str:
    """A date and a time of day from two columns, either of which may be empty."""
    if not (day and clock):
        return day or clock
    if re.fullmatch(r"0[.,]\d+", clock):
        clock = f"{datetime.min + timedelta(seconds=round(86400 * float(clock.replace(',', '.')))):%H:%M:%S}"
    return f"{day.removesuffix(' 00:00:00')} {re.sub(r'^1(899|900)-..-.. ', '', clock)}"


def _clock_s(text: str) -> float:
    """Since midnight, of which 24:00 is the next. Raises ValueError."""
    if not (clock := _CLOCK.fullmatch(text)):
        raise ValueError(text)
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    seconds = 3600 * hour + 60 * int(clock[2] or 0) + float((clock[3] or "0").replace(",", "."))
    if int(clock[2] or 0) > 59 or seconds > 86400:
        raise ValueError(text)
    return seconds


def _written_s(text: str, order: str, utc_offset_h: float) -> float | None:
    text = _ORNAMENTS.sub("", text)
    if not (parts := _PACKED.fullmatch(text) or _PARTS.fullmatch(text)):
        return None
    order = "mdy" if parts[1].isalpha() else "ymd" if len(parts[1]) == 4 else "dmy" if parts[2].isalpha() else order
    date = {
        key: int(part) if part.isdecimal() else _MONTHS.index(part[:3].lower()) + 1
        for key, part in zip(order, parts.groups()[:3], strict=True)
    }
    zone = UTC if text.lower().endswith(("z", "utc", "gmt")) else timezone(timedelta(hours=utc_offset_h))
    midnight = datetime(date["y"] + 2000 * (date["y"] < 100), date["m"], date["d"], tzinfo=zone)
    return midnight.timestamp() + _clock_s(parts[4] or "12:00") if 1980 < midnight.year < 2200 else None


def moment_s(text: str, order: str, utc_offset_h: float, day_zero_s: float | None = None) -> float | None:
    """Unix time; None if it is no date. A date alone is taken as its noon, as `day_zero_s` is of day number 0."""
    try:
        if re.fullmatch(r"1\d{9}(\.\d+)?|[4-9]\d{8}", text, re.A):
            return float(text)
        if re.fullmatch(r"1[0-8]\d{11}", text, re.A):
            return float(text) / 1000
        if counted := re.fullmatch(r"([3-7]\d{4}(?:[.,]\d+)?)(?: (.+))?", text, re.A):
            # A spreadsheet's count of days, in which 25,569 is the first of 1970.
            days = float(counted[1].replace(",", ".")) - 25_569
            into_s = _clock_s(counted[2] or "12:00") if days.is_integer() and (counted[2] or text.isdecimal()) else 0
            return round(days * 86400 + into_s - utc_offset_h * 3600)
        if day_zero_s is not None and is_day_number(text):
            number, _, clock = text.partition(" ")
            return day_zero_s + 86400 * float(number) + _clock_s(clock or "12:00") - 43200
        if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:.*[+-]\d\d:?\d\d$", text):
            return datetime.fromisoformat(text).timestamp()
        return _written_s(text, order, utc_offset_h)
    except (ValueError, OverflowError):
        return None
