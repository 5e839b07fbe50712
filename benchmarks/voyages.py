"""A thousand seeded voyages of three true ships, through the real loop.

It takes half an hour on two cores.
"""

import os
import sys
import traceback
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

from benchmarks.measure import figure
from tests.support.ships import FEEDER, RORO
from tests.truth.script import FITS, Script
from tests.truth.voyage import Outcome, TrueVoyage, fitted

FIRST_SEED = 1000
COUNTS = {"kcs": 150, "roro-158m": 250, "feeder-100teu": 600}
# Of the feeder and the ro-ro ship each: fair voyages for each set of sensors, and pairs with and
# without poor gauges.
FAIR_COUNT = 5
PAIR_COUNT = 15
POOR_GAUGES = ("at_speed", "wandering", "offset", "scale", "swap")
CROSSINGS = 6
DAY_S = 86400


def _sail(job):
    folder, script = job
    try:
        outcome = TrueVoyage(folder, script).run()
    except Exception:  # A voyage that crashes counts as a breach, and the others sail on.
        outcome = Outcome([traceback.format_exc()], Counter())
    if outcome.breaches:
        print(
            folder.name,
            script.seed,
            sorted(script.fit),
            outcome.breaches[0],
            file=sys.stderr,
            flush=True,
        )
    return outcome


def _sail_all(jobs):
    with Pool() as pool:
        return pool.map(_sail, jobs, chunksize=1)


def _counts(outcomes):
    return sum((outcome.counts for outcome in outcomes), Counter())


def _fit_of(seed):
    return list(FITS)[seed % len(FITS)]


def run(folder):
    sources = {"kcs": os.environ.get("TRIMKEEPER_KCS"), "roro-158m": RORO, "feeder-100teu": FEEDER}
    ships = {name: fitted(Path(source), folder, name) for name, source in sources.items() if source}
    if "kcs" not in ships:
        yield figure("True voyages of kcs", "skipped: set TRIMKEEPER_KCS")
    bundled = [ships["feeder-100teu"], ships["roro-158m"]]
    yield from _ferry_entries(bundled)
    yield from _saving_with_poor_gauges(bundled)
    yield from _fair_voyages(bundled)
    faultless = []
    for name, ship in ships.items():
        scripts = [
            Script.drawn(seed, _fit_of(seed))
            for seed in range(FIRST_SEED, FIRST_SEED + COUNTS[name])
        ]
        outcomes = _sail_all([(ship, script) for script in scripts])
        faultless += [
            outcome
            for script, outcome in zip(scripts, outcomes, strict=True)
            if script.fault is None
        ]
        yield _unsafe_plans(name, outcomes)
    yield _false_alarms(faultless)


def _unsafe_plans(name, outcomes):
    counts = _counts(outcomes)
    excused = 100 * counts["excused"] / (counts["excused"] + counts["judged"])
    return figure(
        f"{name}: {len(outcomes)} voyages, {counts['hours']:,.0f} h, {counts['given']:,} plans",
        f"{counts['judged']:,} checks judged",
        f"{excused:.0f} % excused",
        sum(bool(outcome.breaches) for outcome in outcomes),
        " breaches",
        most=0,
    )


def _alarms(counts):
    return {name: count for name, count in counts.items() if name.startswith("false alarm")}


def _false_alarms(outcomes):
    counts = _counts(outcomes)
    alarms = _alarms(counts)
    days = counts["sea_s"] / DAY_S
    return figure(
        f"False alarms on {len(outcomes)} voyages without a fault",
        ", ".join(f"{count} {name}" for name, count in alarms.items()) or "none",
        f"{days:.0f} days at sea",
        30 * sum(alarms.values()) / days,
        " in 30 days",
        most=1,
    )


def _saving_percent(outcomes, key="won"):
    """Return the mean saving of a leg. Each voyage has two."""
    return 100 * sum(getattr(outcome, key) for outcome in outcomes) / len(outcomes) / 2


def _saving_with_poor_gauges(ships):
    seeds = range(FIRST_SEED, FIRST_SEED + PAIR_COUNT)
    without = _sail_all(
        [(ship, Script.drawn(seed, "none", fair=True)) for ship in ships for seed in seeds]
    )
    scripts = [
        Script.drawn(seed, "draught", fair=True, fault=POOR_GAUGES[seed % len(POOR_GAUGES)])
        for seed in seeds
    ]
    poor = _sail_all([(ship, script) for ship in ships for script in scripts])
    yield figure(
        f"Saving with poor gauges, on {len(poor)} fair voyages",
        f"{_saving_percent(poor):.2f} %",
        f"without gauges: {_saving_percent(without):.2f} %",
        100 * _saving_percent(poor) / _saving_percent(without),
        " %",
        least=90,
    )


def _fair_voyages(ships):
    seeds = range(FIRST_SEED, FIRST_SEED + FAIR_COUNT)
    for fit in FITS:
        outcomes = _sail_all(
            [(ship, Script.drawn(seed, fit, fair=True)) for ship in ships for seed in seeds]
        )
        yield figure(
            f"Fair voyages, sensors: {fit}",
            f"{_counts(outcomes)['done']} plans done; saves {_saving_percent(outcomes):.2f} %",
            f"the true ship's planner: {_saving_percent(outcomes, 'to_be_won'):.2f} %",
            100 * _saving_percent(outcomes) / _saving_percent(outcomes, "to_be_won"),
            " %",
            least=90,
        )


def _ferry_entries(ships):
    scripts = [
        Script.drawn(
            FIRST_SEED + number,
            fit,
            fair=True,
            crossings=CROSSINGS,
            routine_entries=False,
            edit_rate=0,
        )
        for number, fit in enumerate(FITS)
    ]
    outcomes = _sail_all([(ship, script) for ship in ships for script in scripts])
    counts = _counts(outcomes)
    departures = CROSSINGS * len(outcomes)
    yield figure(
        f"Entries on a ferry, in {departures} departures",
        (
            f"{counts['entries']} entries; {sum(_alarms(counts).values())} false alarms, "
            f"of {counts['alarms']}"
        ),
        "one for each departure",
        counts["entries"] / departures,
        " a departure",
        most=1,
    )
