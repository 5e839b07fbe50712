"""From the times that some lines tell, to a time for every line. It never runs back."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from trimkeeper_drivers.recording.stamps import DAY_S, Told

T = TypeVar("T")

JUMP_S = 60.0
# A date that leaps by more than this is a clock being set, not a recorder that stood still.
_LONGEST_GAP_S = 400 * DAY_S
_MOST_HELD = 100_000
# Another talker's clock is followed only once the usual one has missed this many of its times.
_PATIENCE = 200
# Times that are told this often need nothing between them.
_OFTEN_S = 1.5


def clock_step_s(before: Told, after: Told) -> float:
    """By the time of day alone, the shorter way round."""
    return (after.clock_s - before.clock_s + DAY_S / 2) % DAY_S - DAY_S / 2


def _gap_s(before: Told, after: Told) -> float:
    """Across a jump that is confirmed. A clock that was set, either way, leaves none."""
    gap_s = clock_step_s(before, after)
    if before.midnight_s is not None and after.midnight_s is not None:
        gap_s = after.midnight_s + after.clock_s - before.midnight_s - before.clock_s
    elif (before.midnight_s is None) != (after.midnight_s is None) and not after.talker:
        return 0.0
    return gap_s if 0 < gap_s < _LONGEST_GAP_S else 0.0


def elapsed(
    lines: Iterable[tuple[Told | None, T]], first: Told
) -> Iterator[tuple[float | None, T]]:
    """The seconds since `first` for each line that tells a new time, and None for the rest.

    While the time of day runs on, the date is not looked at. A jump counts only once the next time
    confirms it.
    """
    last, now_s, others = first, 0.0, 0
    jumped: Told | None = None
    held: list[T] = []
    for told, line in lines:
        if told == last and not jumped:
            others = 0
            yield now_s, line
            continue
        step_s = 0.0 if told is None else clock_step_s(last, told)
        if told and abs(step_s) > JUMP_S and told.talker != last.talker and others < _PATIENCE:
            told, others = None, others + 1
        if told is None:
            if jumped and len(held) < _MOST_HELD:
                held.append(line)
            else:
                yield None, line
            continue
        confirmed = (
            jumped is not None
            and abs(step_s) > JUMP_S
            and -1 <= clock_step_s(jumped, told) <= _confirming_s(last, jumped)
        )
        if jumped and confirmed:
            now_s, last = now_s + _gap_s(last, jumped), jumped
            step_s = clock_step_s(last, told)
        yield from (
            (now_s if confirmed and not number else None, each) for number, each in enumerate(held)
        )
        held, jumped = [], None
        if abs(step_s) > JUMP_S and not confirmed:
            held, jumped = [line], told
            continue
        if told.talker == last.talker:
            others = 0
        if step_s > 0 or (step_s == 0 and told.midnight_s is not None):
            dated = told.midnight_s is not None or last.midnight_s is None
            clock_s, midnight_s = (
                (told.clock_s, told.midnight_s)
                if dated
                else (last.clock_s + step_s, last.midnight_s)
            )
            now_s, last = now_s + step_s, Told(clock_s, midnight_s, last.talker)
        yield now_s, line
    yield from ((None, each) for each in held)


def _confirming_s(last: Told, jumped: Told) -> float:
    """A clock that is told only every few minutes jumps each time, by as much."""
    return max(JUMP_S, min(1.5 * clock_step_s(last, jumped), 3600.0))


def spread(
    lines: Iterable[tuple[float | None, T]], usual_s: Callable[[list[T]], float], repeats: bool
) -> Iterator[tuple[float, T]]:
    """Lines without a time are spaced evenly up to the next that has one, unless they are far too
    few to fill the gap.

    They then take as long as is usual for them, as do those at either end. With `repeats`, a time
    told again is none.
    """
    last_s: float | None = None
    held: list[T] = []

    def spaced(start_s: float, span_s: float) -> list[tuple[float, T]]:
        step_s = span_s / (len(held) + 1) if span_s > _OFTEN_S else 0.0
        return [(start_s + number * step_s, line) for number, line in enumerate(held, 1)]

    for time_s, line in lines:
        if time_s is None or (repeats and last_s is not None and time_s <= last_s):
            held.append(line)
            if len(held) >= _MOST_HELD:
                timed = spaced(last_s or 0.0, usual_s(held))
                yield from timed
                last_s, held = timed[-1][0], []
            continue
        if held and last_s is None:
            span_s = usual_s(held)
            yield from spaced(time_s - span_s * (span_s > _OFTEN_S), span_s)
        elif held and last_s is not None:
            gap_s = time_s - last_s
            yield from spaced(
                last_s, gap_s if gap_s <= _OFTEN_S or gap_s <= 10 * usual_s(held) else usual_s(held)
            )
        last_s, held = time_s if last_s is None else max(time_s, last_s), []
        yield last_s, line
    yield from spaced(last_s or 0.0, usual_s(held))
