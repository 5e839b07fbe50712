"""Find the time that a line of a recording states, in a logger's stamp or in a GNSS sentence."""

import re
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from trimkeeper_drivers.framing import checksum
from trimkeeper_drivers.reading import credible_time
from trimkeeper_drivers.sentences import FIRST_GNSS_YEAR, MAX_MINUTE_S

DAY_S = 86_400
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]

# A time of day, such as 14:05:09.25, 2:05:09 PM or 14:05:09+02:00.
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hours>\d\d?):(?P<minutes>\d\d):(?P<seconds>\d\d(?:[.,]\d+)?)"
    r"(?: ?(?P<half_of_day>[AaPp])[Mm])?"
    r"(?:Z| ?(?P<zone_sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)(?![\d.]))?"
)
# A date, such as 2026-03-14, 14.03.2026 or 14 Mar 2026. It stands this near before the time of day.
_DATE = re.compile(r"(?<!\d)(\d{4}|\d\d?)[-/. ](\d\d?|[A-Za-z]{3})[-/. ](\d{4}|\d\d?)(?![\d:])")
_DATE_WITHIN_CHARACTERS = 40
# A date and time without separators, such as 20260314T140509.
_COMPACT = re.compile(
    r"(?<![\d.])((?:19|20)\d\d)(\d\d)(\d\d)[T_ -]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)(?!\d)"
)
# Seconds or milliseconds since 1970, at the start of the stamp or in a tag block's `c:`.
_EPOCH = re.compile(
    r"(?:^[\[\s\"]*|[\\,]c:|^,)(?:(?P<milliseconds>\d{13})|(?P<seconds>\d{9,10}(?:\.\d+)?))(?!\d)"
)
_AFTER_CHECKSUM = re.compile(r"\*[0-9A-Fa-f]{2}([ ,;\t][^$!]*)$")

_GNSS_SENTENCE = re.compile(
    r"\$(?P<body>(?P<talker>\w\w)(?P<type>RMC|ZDA|GGA|GNS|GLL),[^$!*\r\n]*)"
    r"(?:\*(?P<checksum>[0-9A-Fa-f]{2}))?"
)
_GNSS_CLOCK = re.compile(r"(\d\d)(\d\d)(\d\d(?:\.\d*)?)", re.ASCII)
_GNSS_DATE_PART = re.compile(r"\d{1,4}", re.ASCII)
# These are added to a sentence's fields, so that a short sentence has blanks where it lacks fields.
_BLANK_FIELDS = [""] * 10


class StatedTime(NamedTuple):
    """The time that one line states."""

    clock_s: float
    """Seconds since midnight. A time zone may take it beyond either end of the day."""
    midnight_s: float | None = None
    """That midnight in seconds since 1970, or None without a credible date."""
    talker: str = ""
    """The talker of a GNSS sentence. It is empty for a logger's stamp."""


def logger_time(line: str) -> StatedTime | None:
    """Return the time of a stamp before the sentence, or else of one after its checksum.

    It is UTC unless the stamp has a time zone.
    """
    before_sentence = line.partition("$")[0].partition("!")[0]
    is_comment = before_sentence.startswith("#")
    if is_comment:
        return None
    if before_sentence:
        time = _parse_stamp(before_sentence)
        if time:
            return time
    ends_with_checksum = line[-4:-3] == "*"  # The line ends in `*hh` and a line feed.
    if ends_with_checksum:
        return None
    after_checksum = _AFTER_CHECKSUM.search(line)
    return _parse_stamp(after_checksum[1]) if after_checksum else None


@lru_cache(4)
def _parse_stamp(text: str) -> StatedTime | None:
    """Return the time in the first of the three notations that the text has."""
    clock = _CLOCK.search(text)
    if clock:
        return _from_clock(clock, text_before=text[: clock.start()])

    compact = _COMPACT.search(text)
    if compact:
        year, month, day, hours, minutes, seconds = compact.groups()
        clock_s = _clock_s(int(hours), int(minutes), float(seconds))
        if clock_s is None:
            return None
        return StatedTime(clock_s, _midnight_s(int(year), int(month), int(day)))

    epoch = _EPOCH.search(text)
    if epoch:
        utc_s = float(epoch["seconds"]) if epoch["seconds"] else float(epoch["milliseconds"]) / 1000
        midnight_s = utc_s // DAY_S * DAY_S if credible_time(utc_s) else None
        return StatedTime(utc_s % DAY_S, midnight_s)
    return None


def _from_clock(clock: re.Match[str], text_before: str) -> StatedTime | None:
    """Return the time of a match of `_CLOCK`, with the date that stands before it."""
    hours = int(clock["hours"])
    if clock["half_of_day"]:
        is_afternoon = clock["half_of_day"] in "Pp"
        hours = hours % 12 + (12 if is_afternoon else 0)
    seconds = float(clock["seconds"].replace(",", "."))
    clock_s = _clock_s(hours, int(clock["minutes"]), seconds)
    if clock_s is None:
        return None
    if clock["zone_sign"]:
        zone_s = 3600 * int(clock["zone_hours"]) + 60 * int(clock["zone_minutes"])
        clock_s -= zone_s if clock["zone_sign"] == "+" else -zone_s
    return StatedTime(clock_s, _parse_date(text_before[-_DATE_WITHIN_CHARACTERS:]))


def _clock_s(hours: int, minutes: int, seconds: float) -> float | None:
    """Return the seconds since midnight, or None if there is no such time of day."""
    if hours < 24 and minutes < 60 and seconds < MAX_MINUTE_S:
        return 3600 * hours + 60 * minutes + seconds
    return None


@lru_cache(16)
def _parse_date(text: str) -> float | None:
    """Return the midnight of a date in the text. An ambiguous one, such as 03/04/2026, is None."""
    date = _DATE.search(text)
    if not date:
        return None
    first_text, middle_text, last_text = date.groups()
    month_is_named = middle_text.isalpha()
    if month_is_named and middle_text.lower() not in _MONTHS:
        return None
    first = int(first_text)
    middle = _MONTHS.index(middle_text.lower()) + 1 if month_is_named else int(middle_text)
    last = int(last_text)

    if len(first_text) == 4:
        return _midnight_s(year=first, month=middle, day=last)
    if len(last_text) != 4:
        return None
    has_dots = "." in date[0]
    day_is_first = month_is_named or has_dots or first > len(_MONTHS) or first == middle
    if day_is_first:
        return _midnight_s(year=last, month=middle, day=first)
    if middle > len(_MONTHS):
        return _midnight_s(year=last, month=first, day=middle)
    return None


@lru_cache(16)
def _midnight_s(year: int, month: int, day: int) -> float | None:
    """Return the start of a day in seconds since 1970, or None if the date is not credible."""
    try:
        seconds = datetime(year, month, day, tzinfo=UTC).timestamp()
    except (ValueError, OverflowError):
        return None
    return seconds if credible_time(seconds) else None


def gnss_time(line: str) -> StatedTime | None:
    """Return the time in a GNSS sentence. It needs no fix, because a receiver's clock runs on."""
    sentence = _GNSS_SENTENCE.search(line)
    if sentence is None:
        return None
    body, talker, sentence_type, stated_checksum = sentence.groups()
    if stated_checksum and checksum(body) != int(stated_checksum, 16):
        return None

    fields = body.split(",") + _BLANK_FIELDS
    time_field = fields[5] if sentence_type == "GLL" else fields[1]
    clock = _GNSS_CLOCK.fullmatch(time_field)
    if clock is None:
        return None
    hours, minutes, seconds = clock.groups()
    clock_s = _clock_s(int(hours), int(minutes), float(seconds))
    if clock_s is None:
        return None
    return StatedTime(clock_s, _gnss_midnight_s(sentence_type, fields), talker)


def _gnss_midnight_s(sentence_type: str, fields: list[str]) -> float | None:
    """Return the midnight of the date in an RMC or ZDA sentence. The other types have no date."""
    if sentence_type == "RMC":
        ddmmyy = fields[9]
        parts = [ddmmyy[:2], ddmmyy[2:4], ddmmyy[4:]]
    elif sentence_type == "ZDA":
        parts = fields[2:5]
    else:
        return None
    if not all(map(_GNSS_DATE_PART.fullmatch, parts)):
        return None
    day, month, year = map(int, parts)
    if year < 100:
        year = FIRST_GNSS_YEAR + (year - FIRST_GNSS_YEAR) % 100
    return _midnight_s(year, month, day)
