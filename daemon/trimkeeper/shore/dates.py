"""Dates and times as other systems and people write them."""

import re
from datetime import UTC, datetime, timedelta, timezone

_PARTS = re.compile(r"(\d{1,4})[-./ ](\d{1,2}|[a-z]{3,9})[-./ ,]+(\d{2,4})(?:[ t,]+(.*))?", re.I | re.A)
_CLOCK = re.compile(r"(\d{1,2})[:.]?(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(?:z|utc)?", re.I | re.A)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def order_of(texts: list[str]) -> str | None:
    """`dmy` or `mdy` if the dates show it, `ymd` if it does not matter, and None if they could be either."""
    pairs = [
        (int(m[1]), int(m[2])) for text in texts if (m := _PARTS.fullmatch(text)) and len(m[1]) < 3 and m[2].isdecimal()
    ]
    if all(first == second for first, second in pairs):
        return "dmy" if pairs else "ymd"
    day_first, month_first = (any(pair[at] > 12 for pair in pairs) for at in (0, 1))
    return None if day_first == month_first else "dmy" if day_first else "mdy"


def moment_s(text: str, order: str, utc_offset_h: float) -> float | None:
    """Unix time; None if it is no date. A date alone is taken as its noon."""
    zone = timezone(timedelta(hours=utc_offset_h)) if utc_offset_h else UTC
    try:
        if re.fullmatch(r"\d{9,10}(\.\d+)?", text, re.A):
            return float(text)
        if re.fullmatch(r"[3-7]\d{4}([.,]\d+)?", text, re.A):
            # A spreadsheet's count of days, in which 25,569 is the first of 1970.
            days = float(text.replace(",", ".")) - 25_569 + 0.5 * text.isdecimal()
            return round(days * 86400 - utc_offset_h * 3600)
        if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:.*[+-]\d\d:?\d\d$", text):
            return datetime.fromisoformat(text).timestamp()
        if not (parts := _PARTS.fullmatch(text)) or not (clock := _CLOCK.fullmatch(parts[4] or "12:00")):
            return None
        order = "ymd" if len(parts[1]) == 4 else order if parts[2].isdecimal() else "dmy"
        date = {
            key: int(part) if part.isdecimal() else _MONTHS.index(part[:3].lower()) + 1
            for key, part in zip(order, parts.groups()[:3], strict=True)
        }
        hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        zone = UTC if text.lower().endswith(("z", "utc")) else zone
        minute = datetime(date["y"] + 2000 * (date["y"] < 100), date["m"], date["d"], hour, int(clock[2]), tzinfo=zone)
        return minute.timestamp() + float((clock[3] or "0").replace(",", ".")) if 1980 < minute.year < 2200 else None
    except (ValueError, OverflowError):
        return None
