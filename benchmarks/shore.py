"""The report of a ship-year, beside a bare fetch of its rows."""

import sqlite3
from contextlib import closing

import trimkeeper
from benchmarks.measure import TRIMKEEPER, best_s, command, figure, slower
from tests.support.sea_log import simulate


def fetch(path):
    with closing(sqlite3.connect(path)) as log:
        cursor = log.execute("SELECT * FROM samples")
        while cursor.fetchmany(10_000):
            pass


def run(folder):
    ship = trimkeeper.load_ship("feeder-100teu")
    # 110 voyages and their stays in port are 3.3 million samples.
    year, tenth = (
        simulate(folder / f"{count}.db", ship, 1, voyages=count, step_s=10) for count in (110, 11)
    )
    (year_s, year_mb, _), (tenth_s, tenth_mb, _) = (
        command(TRIMKEEPER, "report", log, "--out", folder / "r.html") for log in (year, tenth)
    )
    yield slower(
        "`report` of a ship-year",
        year_s,
        "a bare fetch",
        best_s(lambda: fetch(year), rounds=2)[0],
        0.5,
    )
    yield figure(
        "Its memory",
        f"{year_mb:.0f} MB",
        f"a tenth of the rows: {tenth_mb:.0f} MB",
        year_mb,
        " MB",
        most=500,
    )
    yield slower("Ten times the log", year_s, "a tenth", tenth_s, 11)
