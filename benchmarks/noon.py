"""A million rows imported, and the true ship's fouling as the report finds it."""

import csv
import sqlite3
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

import numpy as np

from benchmarks.measure import TRIMKEEPER, command, figure, slower
from tests.support.sea_log import START_S
from tests.support.seasons import CLEANED_S, fouling_truth, hull_figures

ROWS, SHIPS = 1_000_000, 100


def _export(path):
    chance = np.random.default_rng(1)
    with path.open("w") as file:
        file.write(
            "Timestamp,STW,SOG,Draught aft,Draught fore,Shaft power (kW),Shaft rpm,Heading,Water "
            "depth\n"
        )
        for first in range(0, ROWS, 10_000):
            times = (
                (START_S + 60 * np.arange(first, first + 10_000))
                .astype("datetime64[s]")
                .astype(str)
            )
            values = (
                chance.normal([11, 11, 3.8, 3.4, 1100, 200, 90, 80], 0.1, (len(times), 8))
                .round(2)
                .tolist()
            )
            file.writelines(
                f"{time},{','.join(map(str, row))}\n"
                for time, row in zip(times, values, strict=True)
            )
    return path


def _bare_import_s(source, folder):
    start = time.perf_counter()
    with source.open(newline="") as file, closing(sqlite3.connect(folder / "bare.db")) as db:
        rows = csv.reader(file)
        names = [f"c{place} REAL" for place, _ in enumerate(next(rows))]
        db.execute(f"CREATE TABLE samples ({', '.join(names)})")
        db.executemany(f"INSERT INTO samples VALUES ({', '.join('?' * len(names))})", rows)
        db.commit()
    return time.perf_counter() - start


def run(folder):
    source = _export(folder / "export.csv")
    seconds, peak_mb, _ = command(
        TRIMKEEPER, "import", "log", source, "--ship", "feeder-100teu", "--out", folder / "i.db"
    )
    yield slower(
        "`import log` of a million rows",
        seconds,
        "`csv` and a bare insert",
        _bare_import_s(source, folder),
        4,
    )
    yield figure("Its memory", "", "", peak_mb, " MB", most=200)
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(hull_figures, range(SHIPS)))
    won, added = fouling_truth(CLEANED_S + 180 * 86400)
    for name, truth, intervals in (
        ("Fouling in a year", 15, [each["fouling_percent_per_year"] for each in found]),
        ("What a cleaning won", won, [each["works"][0]["power_percent"] for each in found]),
        ("Power added now", added, [each["now"]["added_power_percent"] for each in found]),
    ):
        values, halves = np.array([[each["value"], each["plus_minus"]] for each in intervals]).T
        ours, covered = (
            f"{values.mean():.1f} ± {halves.mean():.1f} %",
            100 * np.mean(abs(values - truth) <= halves),
        )
        yield figure(
            f"{name}, {SHIPS} true ships",
            ours,
            f"true: {truth:.1f} %",
            covered,
            " % covered",
            least=92,
        )
