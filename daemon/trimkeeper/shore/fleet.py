"""Summarises many logs, on local processes or on a Dask cluster, and merges them by ship."""

import multiprocessing
import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from trimkeeper.errors import InputError
from trimkeeper.shore.summary import Summary, merge, summarise


def _attempt(path: Path, period: tuple[float, float], in_detail: bool) -> Summary | str:
    try:
        return summarise(path, period, in_detail)
    except InputError as error:
        return str(error)


def _results(work: Callable[[Path], Summary | str], paths: list[Path], dask: str | None) -> Iterator[Summary | str]:
    if dask:
        from distributed import Client

        try:
            client = Client(dask, timeout=10)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {dask} ({error})") from None
        with client:
            # The workers read the logs themselves, so they must see them under these paths.
            yield from (future.result() for future in client.map(work, [path.resolve() for path in paths], pure=False))
    elif len(paths) == 1:
        yield work(paths[0])
    else:
        with ProcessPoolExecutor(min(len(paths), os.cpu_count() or 1), multiprocessing.get_context("spawn")) as pool:
            yield from pool.map(work, paths)


def summarise_fleet(
    paths: list[Path],
    period: tuple[float, float],
    dask: str | None,
    progress: Callable[[str], None],
    in_detail: bool = False,
) -> tuple[list[Summary], list[str]]:
    """A summary for each ship that has samples in the period, and a message for each log that could not be read."""
    by_ship, failures = defaultdict(list), []
    progress(f"Reading {len(paths)} logs")
    for count, result in enumerate(_results(partial(_attempt, period=period, in_detail=in_detail), paths, dask), 1):
        progress(f"Read {count} of {len(paths)} logs")
        if isinstance(result, str):
            failures.append(result)
        else:
            by_ship[result.ship].append(result)
    ships = [summary for _, found in sorted(by_ship.items()) if len((summary := merge(found)).pieces)]
    if not ships:
        raise InputError("; ".join(failures) or "the logs hold no samples in this period")
    return ships, failures
