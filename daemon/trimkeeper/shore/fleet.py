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

_WAIT_S = 10


def _attempt(path: Path, period: tuple[float, float]) -> list[Summary] | str:
    try:
        return summarise(path, period)
    except InputError as error:
        return str(error)


def _results(
    work: Callable[[Path], list[Summary] | str], paths: list[Path], dask: str | None
) -> Iterator[list[Summary] | str]:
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
            yield from (future.result() for future in client.map(work, [path.resolve() for path in paths], pure=False))
    elif len(paths) == 1:
        yield work(paths[0])
    else:
        with ProcessPoolExecutor(min(len(paths), os.cpu_count() or 1), multiprocessing.get_context("spawn")) as pool:
            yield from pool.map(work, paths)


def summarise_fleet(
    paths: list[Path], period: tuple[float, float], dask: str | None, progress: Callable[[str], None]
) -> tuple[list[Summary], list[str]]:
    """A summary for each ship that has samples in the period, and a message for each log that could not be read."""
    by_ship, failures = defaultdict(list), []
    progress(f"Reading {len(paths)} logs")
    for count, result in enumerate(_results(partial(_attempt, period=period), paths, dask), 1):
        progress(f"Read {count} of {len(paths)} logs")
        if isinstance(result, str):
            failures.append(result)
        else:
            for summary in result:
                by_ship[summary.ship].append(summary)
    ships = [summary for _, found in sorted(by_ship.items()) if len((summary := merge(found)).pieces)]
    if not ships:
        raise InputError("; ".join(failures) or "the logs hold no samples in this period")
    return ships, failures
