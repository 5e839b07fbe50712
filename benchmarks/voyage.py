"""Thirty days at 1 Hz with random faults. It takes a quarter of an hour."""

import trimkeeper
from benchmarks.measure import figure
from tests.support.long_voyage import sail


def run(folder):
    log, blocks = sail(trimkeeper.load_ship("feeder-100teu"), folder / "voyage.db", 30, 1)
    totals, early, late = log.totals.lifetime, min(blocks[2:12]), min(blocks[-10:])
    lost_s = abs(30 * 86400 - totals.advised_s - totals.suspended_s)
    yield figure(
        "30 days with faults: time unaccounted for",
        f"{totals.advised_s / 25920:.0f} % advised",
        "",
        lost_s,
        " s",
        most=0,
    )
    yield figure(
        "Objects in memory, last ten days", f"{late:,}", f"days 2 to 11: {early:,}", late / early, " x", most=1.02
    )
