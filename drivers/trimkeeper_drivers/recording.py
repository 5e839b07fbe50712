"""Reads recorded NMEA back, giving each line its time."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path

from trimkeeper_drivers.nmea import Decoder
from trimkeeper_drivers.reading import Reading

Timed = tuple[float, list[Reading]]

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?")
_EPOCH = re.compile(r"(?:^|[\\,]c:)(\d{13}|\d{9,10}(?:\.\d+)?)(?!\d)")
_MAX_LINE = 65_536
_LOOK_AHEAD = 2_000
_JUMP_S = 60.0


def lines(path: Path) -> Iterator[str]:
    try:
        yield from _lines(path)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise OSError(f"{path}: is damaged or cut off ({error}); unpack what can be saved with zcat") from error


def _lines(path: Path) -> Iterator[str]:
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as raw:
        mark = raw.read(2)
        raw.seek(0)
        encoding = "utf-16" if mark in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "latin-1"
        text = io.TextIOWrapper(raw, encoding, errors="replace")
        while line := text.readline(_MAX_LINE):
            yield line


def stamp(line: str) -> float | None:
    """The time in front of a sentence: ISO 8601 (UTC unless it says), Unix time, or a tag block's `c:`."""
    head = line.partition("$")[0].partition("!")[0]
    if head.startswith("#"):
        return None
    if match := _ISO.search(head):
        try:
            time = datetime.fromisoformat(match[0])
        except ValueError:
            return None
        seconds = (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
        return seconds if 0 < seconds < 1e10 else None
    if match := _EPOCH.search(head):
        return float(match[1]) / (1000 if match[1].isdigit() and len(match[1]) == 13 else 1)
    return None


class Recording:
    """Iterates over (UTC seconds, readings) in order of time.

    `timing` says where the times came from: `stamps`, else the `gnss` sentences, else `assumed`:
    one second for each repeat of the first quantity, counted from `assumed_start_s`.
    """

    def __init__(self, path: Path, decoder: Decoder, assumed_start_s: float = 0.0) -> None:
        self.decoder = decoder
        self.assumed_start_s = assumed_start_s
        rest = self._decode(path)
        head = list(islice(rest, _LOOK_AHEAD))
        self._lines, self.empty = chain(head, rest), not head
        stamps = [time for time, _ in head if time is not None]
        fixes = [r.value for _, readings in head for r in readings if r.quantity == "utc_s"]
        self.timing = "stamps" if stamps else "gnss" if fixes else "assumed"
        first = (stamps or fixes)[:5]
        middle = sorted(first)[len(first) // 2] if first else None
        self.start_s = next((t for t in first if middle and abs(t - middle) < _JUMP_S), None)

    def _decode(self, path: Path) -> Iterator[tuple[float | None, list[Reading]]]:
        for line in lines(path):
            if readings := self.decoder.feed(line.rstrip("\n").encode("latin-1", "replace") + b"\n"):
                yield stamp(line), readings

    def __iter__(self) -> Iterator[Timed]:
        if self.start_s is None:
            return self._counted()
        if self.timing == "stamps":
            return _in_order(self._lines, self.start_s)
        fixes = (
            (next((r.value for r in readings if r.quantity == "utc_s"), None), readings) for _, readings in self._lines
        )
        return _in_order(fixes, self.start_s)

    def _counted(self) -> Iterator[Timed]:
        now, first = self.assumed_start_s - 1, None
        for _, readings in self._lines:
            first = first or readings[0].quantity
            now += readings[0].quantity == first
            yield now, readings


def _in_order(timed: Iterable[tuple[float | None, list[Reading]]], now: float) -> Iterator[Timed]:
    """Time never runs back, and a jump counts only once the next time confirms it."""
    jumped: float | None = None
    shift = 0.0
    held: list[list[Reading]] = []
    for time, readings in timed:
        if time is None and jumped is not None and len(held) < _LOOK_AHEAD:
            held.append(readings)
            continue
        if time is not None and jumped is not None and 0 <= time - jumped <= _JUMP_S:
            # A clock that was set back: carry on from here rather than pile the rest on one instant.
            shift = max(0.0, now - jumped)
            now = jumped + shift
        yield from ((now, earlier) for earlier in held)
        held, jumped = [], None
        if time is not None and abs(time + shift - now) > _JUMP_S:
            held, jumped = [readings], time
            continue
        now = now if time is None else max(now, time + shift)
        yield now, readings
    yield from ((now, earlier) for earlier in held)
