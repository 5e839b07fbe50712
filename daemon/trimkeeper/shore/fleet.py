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
from trimkeeper.outputs.log.read_only import SECONDS, reading
from trimkeeper.shore.sample_columns import Period
from trimkeeper.shore.summary import Summary, merge, summarise

_DASK_TIMEOUT_S = 10
# Fewer samples are read in less time than a process needs to start.
_MIN_SAMPLES_IN_PART = 250_000

Part = tuple[Path, Period]
"""A period of one log, which one process reads."""
PartResult = list[Summary] | str
"""The summaries of a part, or the message why it cannot be read."""


def _cores() -> int:
    return os.cpu_count() or 1


def _parts(path: Path, period: Period, max_count: int) -> list[Part]:
    """Cut a long log at whole hours, so that several cores can read it.

    An imported log is not cut, because its rows may be longer than an hour.
    """
    if max_count < 2:
        return [(path, period)]
    cuts_s = set()
    # A log that cannot be read is not cut. The attempt to summarise it then reports why.
    with suppress(InputError), reading(path) as log:
        last_id = log.execute("SELECT max(id) FROM samples").fetchone()[0] or 0
        imported = log.execute("SELECT 1 FROM runs WHERE mode = 'import'").fetchone()
        count = 1 if imported else min(max_count, last_id // _MIN_SAMPLES_IN_PART)
        for number in range(1, count):
            query = f"SELECT {SECONDS} FROM samples WHERE id >= ? ORDER BY id LIMIT 1"
            time_s = log.execute(query, [last_id * number // count]).fetchone()[0] or 0
            cuts_s.add(time_s // 3600 * 3600)
    start_s, end_s = period
    inside_s = sorted(cut_s for cut_s in cuts_s if start_s < cut_s < end_s)
    return [(path, span) for span in pairwise([start_s, *inside_s, end_s])]


def _summarise_part(part: Part) -> PartResult:
    try:
        return summarise(*part)
    except InputError as error:
        return str(error)


def _summarise_on_dask(parts: list[Part], address: str) -> Iterator[PartResult]:
    from distributed import Client

    try:
        client = Client(address, timeout=_DASK_TIMEOUT_S)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_DASK_TIMEOUT_S)
        except TimeoutError:
            raise InputError(
                f"the Dask scheduler at {address} has no workers; start some, or leave out --dask"
            ) from None
        # The workers read the logs themselves, so they must see them under these paths.
        resolved = [(path.resolve(), period) for path, period in parts]
        for future in client.map(_summarise_part, resolved, pure=False):
            yield future.result()


def _summarise_locally(parts: list[Part]) -> Iterator[PartResult]:
    if len(parts) == 1:
        yield _summarise_part(parts[0])
        return
    process_count = min(len(parts), _cores())
    with ProcessPoolExecutor(process_count, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(_summarise_part, parts)


def _merged_by_ship(summaries: list[Summary]) -> list[Summary]:
    """Return one summary for each ship that has samples, in order of name."""
    by_ship = defaultdict(list)
    for summary in summaries:
        by_ship[summary.ship].append(summary)
    merged = [merge(by_ship[name]) for name in sorted(by_ship)]
    return [summary for summary in merged if len(summary.pieces)]


def summarise_fleet(
    paths: list[Path], period: Period, dask: str | None, progress: Callable[[str], None]
) -> tuple[list[Summary], list[str]]:
    """Return a summary for each ship, and a message for each log that was not read in full.

    `dask` is the address of a Dask scheduler, or None to use this computer. Raises InputError if no
    ship has samples in the period.
    """
    progress(f"Reading {len(paths)} logs")
    parts = []
    for path in paths:
        max_count = 1 if dask else _cores() // len(paths)
        parts += _parts(path, period, max_count)
    results = _summarise_on_dask(parts, dask) if dask else _summarise_locally(parts)

    read: dict[Path, list[Summary]] = defaultdict(list)
    failed: dict[Path, str] = {}
    for (path, _), result in zip(parts, results, strict=True):
        if isinstance(result, str):
            failed[path] = result
        else:
            read[path] += result
        progress(f"Read {len(read.keys() | failed.keys())} of {len(paths)} logs")

    # If one part of a log has failed, the whole log is left out.
    summaries = []
    for path in read:
        if path not in failed:
            summaries += read[path]
    failures = list(failed.values())
    for summary in summaries:
        if summary.loss and summary.loss not in failures:
            failures.append(summary.loss)

    ships = _merged_by_ship(summaries)
    if not ships:
        raise InputError("; ".join(failures) or "the logs hold no samples in this period")
    return ships, failures
