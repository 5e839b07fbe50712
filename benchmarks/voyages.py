"""A thousand seeded voyages of the true ship, through the real loop. It takes most of an hour on two cores."""

import os
import sys
import traceback
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

from benchmarks.measure import figure
from tests.support.ships import FEEDER
from tests.truth.script import FITS, Script
from tests.truth.voyage import Outcome, TrueVoyage, fitted

FIRST_SEED = 1000
# By ship: all voyages, and the fair ones among them.
COUNTS = {"kcs": (200, 20), "feeder-100teu": (800, 50)}


def _sail(job):
    folder, seed, fair = job
    fit = list(FITS)[seed % len(FITS)]
    try:
        outcome = TrueVoyage(folder, Script.drawn(seed, fit, fair)).run()
    except Exception:  # A voyage that crashes counts as a breach, and the others sail on.
        outcome = Outcome([traceback.format_exc()], Counter())
    if outcome.breaches:
        print(folder.name, seed, fit, outcome.breaches[0], file=sys.stderr, flush=True)
    return fit, fair, outcome


def run(folder):
    for name, (count, fair_count) in COUNTS.items():
        source = os.environ.get("TRIMKEEPER_KCS") if name == "kcs" else FEEDER
        if not source:
            yield figure(f"True voyages of {name}", "skipped: set TRIMKEEPER_KCS")
            continue
        ship = fitted(Path(source), folder, name)
        jobs, sailed = [(ship, FIRST_SEED + n, n < fair_count) for n in range(count)], []
        with Pool() as pool:
            for each in pool.imap_unordered(_sail, jobs):
                sailed.append(each)
                if len(sailed) % 50 == 0:
                    print(f"{name}: {len(sailed)} of {count}", file=sys.stderr, flush=True)
        yield from _figures(name, sailed)


def _figures(name, sailed):
    counts = sum((outcome.counts for *_, outcome in sailed), Counter())
    breaches = sum(bool(outcome.breaches) for *_, outcome in sailed)
    excused = 100 * counts["excused"] / (counts["excused"] + counts["judged"])
    yield figure(
        f"{name}: {len(sailed)} voyages, {counts['hours']:,.0f} h, {counts['given']:,} plans",
        f"{counts['judged']:,} checks judged",
        f"{excused:.0f} % excused",
        breaches,
        " breaches",
        most=0,
    )
    for fit in FITS:
        fair = [outcome for own, is_fair, outcome in sailed if own == fit and is_fair]
        counts = sum((outcome.counts for outcome in fair), Counter())
        won, to_be_won = (sum(getattr(outcome, key) for outcome in fair) for key in ("won", "to_be_won"))
        yield figure(
            f"Fair voyages, sensors: {fit}",
            f"{counts['done']} plans done; saves {100 * won / len(fair) / 2:.2f} %",
            f"the true ship's planner: {100 * to_be_won / len(fair) / 2:.2f} %",
            100 * won / to_be_won,
            " %",
            least=90,
        )
