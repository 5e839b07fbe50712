"""Summarises many logs, on local processes or on a Dask cluster, and merges them by ship."""

import multiprocessing
import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from trimkeeper.errors import InputError
from trimkeeper.outputs.log.reading import SECONDS, reading
from trimkeeper.shore.summary import Period, Summary, merge, summarise

_WAIT_S = 10
# Fewer are read sooner than a process starts.
_LEAST_SAMPLES = 250_000

Part = tuple[Path, Period]


def _attempt(part: Part) -> list[Summary] | str:
    try:
        return summarise(*part)
    except InputError as error:
        return str(error)


def _parts(path: Path, period: Period, most: int) -> list[Part]:
    """A long log is cut at whole hours, for several cores to read.

    An import, whose rows span hours, is not.
    """
    if most < 2:
        return [(path, period)]
    cuts_s = set()
    # A log that cannot be read is not cut. The attempt to summarise it then reports why.
    with suppress(InputError), reading(path) as log:
        last_id = log.execute("SELECT max(id) FROM samples").fetchone()[0] or 0
        imported = log.execute("SELECT 1 FROM runs WHERE mode = 'import'").fetchone()
        count = 1 if imported else min(most, last_id // _LEAST_SAMPLES)
        for number in range(1, count):
            query = f"SELECT {SECONDS} FROM samples WHERE id >= ? ORDER BY id LIMIT 1"
            time_s = log.execute(query, [last_id * number // count]).fetchone()[0] or 0
            cuts_s.add(time_s // 3600 * 3600)
    inside_s = sorted(cut_s for cut_s in cuts_s if period[0] < cut_s < period[1])
    return [(path, span) for span in pairwise([period[0], *inside_s, period[1]])]


def _results(parts: list[Part], dask: str | None) -> Iterator[list[Summary] | str]:
    if dask:
        from distributed import Client

        try:
            client = Client(dask, timeout=_WAIT_S)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {dask} ({error})") from None
        with client:
            try:
                client.wait_for_workers(1, timeout=_WAIT_S)
            except TimeoutError:
                raise InputError(
                    f"the Dask scheduler at {dask} has no workers; start some, or leave out --dask"
                ) from None
            # The workers read the logs themselves, so they must see them under these paths.
            resolved = [(path.resolve(), period) for path, period in parts]
            yield from (future.result() for future in client.map(_attempt, resolved, pure=False))
    elif len(parts) == 1:
        yield _attempt(parts[0])
    else:
        with ProcessPoolExecutor(
            min(len(parts), _cores()), multiprocessing.get_context("spawn")
        ) as pool:
            yield from pool.map(_attempt, parts)


def _cores() -> int:
    return os.cpu_count() or 1


def summarise_fleet(
    paths: list[Path], period: Period, dask: str | None, progress: Callable[[str], None]
) -> tuple[list[Summary], list[str]]:
    """A summary for each ship that has samples in the period, and a message for each log that is
    not read in full.
    """
    progress(f"Reading {len(paths)} logs")
    parts = [
        part
        for path in paths
        for part in _parts(path, period, 1 if dask else _cores() // len(paths))
    ]
    read: dict[Path, list[Summary]] = defaultdict(list)
    failed: dict[Path, str] = {}
    for (path, _), result in zip(parts, _results(parts, dask), strict=True):
        if isinstance(result, str):
            failed[path] = result
        else:
            read[path] += result
        progress(f"Read {len(read.keys() | failed.keys())} of {len(paths)} logs")
    by_ship, failures = defaultdict(list), list(failed.values())
    for summary in (
        summary for path, found in read.items() if path not in failed for summary in found
    ):
        by_ship[summary.ship].append(summary)
        if summary.loss and summary.loss not in failures:
            failures.append(summary.loss)
    ships = [
        summary for _, found in sorted(by_ship.items()) if len((summary := merge(found)).pieces)
    ]
    if not ships:
        raise InputError("; ".join(failures) or "the logs hold no samples in this period")
    return ships, failures
