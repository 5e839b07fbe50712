"""The time that a line of a recording tells: in a logger's stamp, or in a GNSS sentence."""

import re
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from trimkeeper_drivers.framing import checksum
from trimkeeper_drivers.reading import credible_time

DAY_S = 86_400
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?: "
    r"?([AaPp])[Mm])?(?:Z| ?([+-]\d\d):?(\d\d)(?![\d.]))?"
)
_COMPACT = re.compile(
    r"(?<![\d.])((?:19|20)\d\d)(\d\d)(\d\d)[T_ -]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)(?!\d)"
)
_EPOCH = re.compile(r"(?:^[\[\s\"]*|[\\,]c:|^,)(\d{13}|\d{9,10}(?:\.\d+)?)(?!\d)")
_DATE = re.compile(r"(?<!\d)(\d{4}|\d\d?)[-/. ](\d\d?|[A-Za-z]{3})[-/. ](\d{4}|\d\d?)(?![\d:])")
_GNSS = re.compile(r"\$((\w\w)(RMC|ZDA|GGA|GNS|GLL),[^$!*\r\n]*)(?:\*([0-9A-Fa-f]{2}))?")
_AFTER_CHECKSUM = re.compile(r"\*[0-9A-Fa-f]{2}([ ,;\t][^$!]*)$")


class Told(NamedTuple):
    clock_s: float
    """Since midnight. A time zone may take it beyond either end of the day."""
    midnight_s: float | None = None
    """None without a date that can be believed."""
    talker: str = ""


def stamp(line: str) -> Told | None:
    """Before the sentence, or else after its checksum. It is UTC unless it says."""
    head = line.partition("$")[0].partition("!")[0]
    if head.startswith("#"):
        return None
    if head and (told := _stamp_in(head)):
        return told
    tail = _AFTER_CHECKSUM.search(line) if line[-4:-3] != "*" else None
    return _stamp_in(tail[1]) if tail else None


@lru_cache(4)
def _stamp_in(text: str) -> Told | None:
    if found := _CLOCK.search(text):
        hours = int(found[1]) % 12 + 12 * (found[4] in "Pp") if found[4] else int(found[1])
        zone_s = int(found[5]) * 3600 + int(found[5][0] + found[6]) * 60 if found[5] else 0
        clock_s = _clock_s(hours, int(found[2]), float(found[3].replace(",", ".")))
        return (
            None
            if clock_s is None
            else Told(clock_s - zone_s, _date_in(text[: found.start()][-40:]))
        )
    if found := _COMPACT.search(text):
        clock_s = _clock_s(int(found[4]), int(found[5]), float(found[6]))
        return (
            None
            if clock_s is None
            else Told(clock_s, _midnight_s(int(found[1]), int(found[2]), int(found[3])))
        )
    if found := _EPOCH.search(text):
        seconds = float(found[1]) / (1000 if found[1].isdigit() and len(found[1]) == 13 else 1)
        return Told(seconds % DAY_S, seconds // DAY_S * DAY_S if credible_time(seconds) else None)
    return None


def _clock_s(hours: int, minutes: int, seconds: float) -> float | None:
    return (
        3600 * hours + 60 * minutes + seconds
        if hours < 24 and minutes < 60 and seconds < 61
        else None
    )


@lru_cache(16)
def _date_in(text: str) -> float | None:
    """A date that could be read either way, such as 03/04/2026, is not guessed."""
    if not (found := _DATE.search(text)):
        return None
    first, middle, last = found.groups()
    if middle.isalpha() and middle.lower() not in _MONTHS:
        return None
    month = _MONTHS.index(middle.lower()) + 1 if middle.isalpha() else int(middle)
    if len(first) == 4:
        return _midnight_s(int(first), month, int(last))
    if len(last) != 4:
        return None
    if middle.isalpha() or "." in found[0] or int(first) > 12 or int(first) == month:
        return _midnight_s(int(last), month, int(first))
    return _midnight_s(int(last), int(first), month) if month > 12 else None


@lru_cache(16)
def _midnight_s(year: int, month: int, day: int) -> float | None:
    try:
        seconds = datetime(year, month, day, tzinfo=UTC).timestamp()
    except (ValueError, OverflowError):
        return None
    return seconds if credible_time(seconds) else None


def gnss_time(line: str) -> Told | None:
    """With or without a fix: a receiver's clock runs on."""
    found = _GNSS.search(line)
    if found is None or (found[4] and checksum(found[1]) != int(found[4], 16)):
        return None
    kind, fields = found[3], [*found[1].split(","), *[""] * 10]
    clock = re.fullmatch(r"(\d\d)(\d\d)(\d\d(?:\.\d*)?)", fields[5 if kind == "GLL" else 1], re.A)
    if (
        clock is None
        or (clock_s := _clock_s(int(clock[1]), int(clock[2]), float(clock[3]))) is None
    ):
        return None
    date = {"RMC": (fields[9][4:], fields[9][2:4], fields[9][:2]), "ZDA": fields[4:1:-1]}.get(
        kind, ()
    )
    if not (date and all(re.fullmatch(r"\d{1,4}", part, re.A) for part in date)):
        return Told(clock_s, None, found[2])
    year, month, day = map(int, date)
    return Told(
        clock_s, _midnight_s(year if year > 99 else 1980 + (year - 80) % 100, month, day), found[2]
    )
