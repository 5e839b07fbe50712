"""A recording as readings in order of time, whatever in it carries the time."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from statistics import median

from trimkeeper_drivers.nmea import Decoder
from trimkeeper_drivers.reading import Reading
from trimkeeper_drivers.recording.packing import Packed
from trimkeeper_drivers.recording.stamps import DAY_S, Told, gnss_time, stamp
from trimkeeper_drivers.recording.timeline import JUMP_S, clock_step_s, elapsed, spread

Timed = tuple[float, list[Reading]]
_Line = tuple[Told | None, list[Reading]]

_LOOK_AHEAD = 5_000


class Recording:
    """Iterates over (UTC seconds, readings).

    `timing` says where the times came from: `stamps`, else the `gnss` sentences, else `assumed`:
    one second for each repeat of its speed. Without a date, `start_s` is None, and
    `assumed_start_s` gives the day, or the start itself.
    """

    def __init__(self, packed: Packed, decoder: Decoder, assumed_start_s: float = 0.0) -> None:
        self.decoder, self.assumed_start_s = decoder, assumed_start_s
        rest = self._decode(packed)
        head = list(islice(rest, _LOOK_AHEAD))
        stamps, fixes = [stamp(line) for line, _ in head], [gnss_time(line) for line, _ in head]
        self.empty = not any(readings for _, readings in head)
        # A lone stamp is a heading, where GNSS tells the time throughout.
        stamped = len({told for told in stamps if told}) > (
            1 if any(fixes) or len(head) > 50 else 0
        )
        self.timing = "stamps" if stamped else "gnss" if any(fixes) else "assumed"
        tell = stamp if stamped else gnss_time
        self._head: list[_Line] = list(
            zip(stamps if stamped else fixes, (each for _, each in head), strict=True)
        )
        self._lines = chain(self._head, ((tell(line), readings) for line, readings in rest))
        self._first = _first_of([told for told, _ in self._head if told])
        self.start_s = self._first and _dated_s(
            self._first, [told for told in (*stamps, *fixes) if told]
        )

    def _decode(self, packed: Packed) -> Iterator[tuple[str, list[Reading]]]:
        """The lines that hold a reading, or may tell the time without one."""
        for line in packed.lines():
            readings = self.decoder.feed(line.rstrip("\n").encode("latin-1", "replace") + b"\n")
            if readings or (gnss_time(line) if "$" in line else "!" not in line and stamp(line)):
                yield line, readings

    def __iter__(self) -> Iterator[Timed]:
        if self._first is None:
            start_s, head, lines = self.assumed_start_s, *self._counted()
        else:
            start_s = self.start_s or self.assumed_start_s // DAY_S * DAY_S + self._first.clock_s
            head, lines = elapsed(self._head, self._first), elapsed(self._lines, self._first)
        timed = spread(
            lines, _Pace(list(head), _beat_of(self._head)).usual_s, self.timing == "gnss"
        )
        return ((start_s + time_s, readings) for time_s, readings in timed if readings)

    def _counted(self) -> tuple[Iterator[tuple[float | None, list[Reading]]], ...]:
        """For the head, and for all of it."""
        beat = _beat_of(self._head)

        def counted(lines: Iterator[_Line]) -> Iterator[tuple[float | None, list[Reading]]]:
            beats = 0
            for _, readings in lines:
                on_beat = any(_stream(reading) == beat for reading in readings)
                yield float(beats) if on_beat else None, readings
                beats += on_beat

        return counted(iter(self._head)), counted(self._lines)


def _stream(reading: Reading) -> tuple[str, str]:
    return reading.quantity, reading.origin.label


def _beat_of(head: list[_Line]) -> tuple[str, str] | None:
    """What is taken to come once a second: the speed, or else the stream of middling rate."""
    streams = Counter(_stream(reading) for _, readings in head for reading in readings)
    ranked = [stream for stream, _ in streams.most_common()]
    speeds = [stream for stream in ranked if stream[0].startswith("speed")] or ranked
    return speeds[(len(speeds) - 1) // 2] if speeds else None


def _first_of(times: list[Told]) -> Told | None:
    """The first that is no stray, of the talker that most often has a date that can be believed."""
    if not times:
        return None
    talkers = Counter(told.talker for told in times if told.midnight_s) or Counter(
        told.talker for told in times
    )
    own = [told for told in times if told.talker == talkers.most_common(1)[0][0]][:5]
    steady = (told for told, then in pairwise(own) if 0 <= clock_step_s(told, then) <= 60 * JUMP_S)
    return next(steady, own[0])


def _dated_s(first: Told, times: list[Told]) -> float | None:
    """When that was: by the first few dates of the stamps, or else of GNSS."""
    dated = [
        told.midnight_s + told.clock_s - clock_step_s(first, told)
        for told in times
        if told.midnight_s
    ]
    return sorted(dated[:5])[len(dated[:5]) // 2] if dated else None


class _Pace:
    """How long lines usually take: by their beats, which go on when GNSS is silent, or else by
    their number.
    """

    def __init__(
        self, head: list[tuple[float | None, list[Reading]]], beat: tuple[str, str] | None
    ) -> None:
        self._beat, lines = beat, [readings for _, readings in head]
        firsts: dict[float, int] = {}
        for number, (time_s, _) in enumerate(head):
            if time_s is not None:
                firsts.setdefault(time_s, number)
        # Over many times at once, since sentences come in bursts.
        marks = list(firsts.items())[:: 1 + len(firsts) // 20]
        spans = [
            (end_s - start_s, lines[start:end])
            for (start_s, start), (end_s, end) in pairwise(marks)
        ]
        spans = spans or [(max(self._beats(lines), 1), lines)]
        self._line_s = median(seconds / max(len(own), 1) for seconds, own in spans)
        self._beat_s = median(
            [seconds / beats for seconds, own in spans if (beats := self._beats(own))] or [1.0]
        )

    def _beats(self, lines: list[list[Reading]]) -> int:
        return sum(
            any(_stream(reading) == self._beat for reading in readings) for readings in lines
        )

    def usual_s(self, lines: list[list[Reading]]) -> float:
        return self._beats(lines) * self._beat_s or len(lines) * self._line_s
