"""Trials on the true ship: aboard through the real loop, and in seasons for `calibrate`.

An hour on two cores.
"""

import pickle
import sys
from dataclasses import replace
from multiprocessing import Pool

import numpy as np

from benchmarks.measure import command, figure
from tests.support.seasons import calibration, coverage, false_claims
from tests.support.ships import FEEDER, read_rows, write_rows
from tests.truth.logbook import CONFOUNDERS, Season
from tests.truth.sea import Waters, even_keel_best, published
from tests.truth.trials import TrialVoyage
from tests.truth.voyage import fitted
from trimkeeper.advice.trial.run_comparison import Trial

FIRST_SEED = 3000
TRIALS, SEASONS = 12, 100
LEVEL_SHIPS = {"weather and current": 14, "running trim": 40, "no log": 14}


def _flat(folder):
    """The same power at every trim."""
    rows = read_rows(folder / "power.csv")
    level = {(row["speed_kn"], row["displacement_t"]): row for row in rows if row["trim_m"] == 0}
    write_rows(
        folder / "power.csv",
        [level[row["speed_kn"], row["displacement_t"]] | {"trim_m": row["trim_m"]} for row in rows],
    )
    return folder


def _sail(job):
    folder, seed, confounder = job
    curve = even_keel_best(3 * (seed % 2)) if confounder else published(seed)
    voyage = TrialVoyage(
        folder,
        seed,
        curve,
        ("all", "draught", "tanks")[seed % (2 if confounder == "running trim" else 3)],
    )
    if confounder == "running trim":
        voyage.ship.running_trim_m = -0.35
    elif confounder == "no log":
        voyage.ship.dead["speed_through_water_kn"] = np.inf
    outcome = voyage.depart().make_trials(TRIALS)
    figures = (
        f"{outcome.trials} trials, won {outcome.won:.2f} of {outcome.to_be_won:.2f}, "
        f"claimed {outcome.claimed}"
    )
    print(seed, confounder, figures, *outcome.breaches, file=sys.stderr, flush=True)
    return outcome


def _covered(what, found):
    return figure(
        f"95 % intervals of {what}",
        f"{len(found):,} intervals",
        "",
        100 * np.mean(found),
        " %",
        least=92,
    )


def _claimed(where, claims, trials):
    made = f"{sum(claims)} of {len(claims)} ships, {np.mean(trials):.1f} trials each"
    return figure(f"Even keel is best, {where}", made, "", 100 * np.mean(claims), " %", most=5)


def _aboard(pool, folder):
    tables = {}
    for name in ("wrong", "flat"):
        (folder / name).mkdir()
        tables[name] = fitted(FEEDER, folder / name)
    _flat(tables["flat"])
    sailed = []
    for number, (name, ship) in enumerate(tables.items()):
        found = pool.map(_sail, [(ship, FIRST_SEED + 30 * number + n, None) for n in range(30)], 1)
        won, to_be_won, trials = np.mean(
            [(each.won, each.to_be_won, each.trials) for each in found], axis=0
        )
        ours = f"{trials:.1f} trials each; saves {won:.2f} %"
        yield figure(
            f"30 curves, a {name} table",
            ours,
            f"within reach: {to_be_won:.2f} %",
            100 * won / to_be_won,
            " %",
            least=85,
        )
        sailed += found
    for number, (confounder, count) in enumerate(LEVEL_SHIPS.items(), 1):
        seeds = range(FIRST_SEED + 90 * number, FIRST_SEED + 90 * number + count)
        found = pool.map(_sail, [(tables["wrong"], seed, confounder) for seed in seeds], 1)
        yield _claimed(
            f"aboard: {confounder}",
            [each.claimed for each in found],
            [each.trials for each in found],
        )
        yield figure(
            "The same: a saving is likely, and unproven",
            f"{sum(each.likely for each in found)} ships",
        )
        sailed += found
    yield _covered("single trials, aboard", [hit for each in sailed for hit in each.trials_covered])
    yield _covered("the curve, aboard", [hit for each in sailed for hit in each.curve_covered])
    breaches = sum(bool(each.breaches) for each in sailed)
    yield figure(
        f"{sum(each.trials for each in sailed)} trials' plans",
        "",
        "",
        breaches,
        " breaches",
        most=0,
    )


def _season(job):
    seed, confounder, trials, error_hours = job
    curve = even_keel_best(3 * (seed % 2)) if confounder else published(seed)
    season = (
        Season(trials=trials, **CONFOUNDERS[confounder])
        if confounder
        else Season(voyages=3, trials=trials)
    )
    trim = calibration(seed, curve, season, Waters(error_hours=error_hours)).findings()["trim"]
    return bool(false_claims(trim, curve)), len(trim["trials"]), *coverage(trim, curve)


def _ashore(pool):
    seeds = range(FIRST_SEED, FIRST_SEED + SEASONS)
    for hours in (6, 2):
        _, _, trials, points = zip(
            *pool.map(_season, [(seed, None, 4, hours) for seed in seeds]), strict=True
        )
        yield _covered(f"single steps, errors lasting {hours} h", np.concatenate(trials))
        yield _covered(f"the curve, errors lasting {hours} h", np.concatenate(points))
    for confounder in CONFOUNDERS:
        for trials in (0, 1):
            claims, made, *_ = zip(
                *pool.map(_season, [(seed, confounder, trials, 6) for seed in seeds]), strict=True
            )
            yield _claimed(f"{confounder}, {'with' if trials else 'without'} trials", claims, made)


def _memory(folder):
    """Of the child process, with as many trials as are kept and a trial to work out."""
    (folder / "memory").mkdir()
    voyage = TrialVoyage(fitted(FEEDER, folder / "memory"), 1, published(1)).depart()
    voyage.until(lambda trials: trials.offer, 48)
    question, chance = voyage.computer._loop.trials._question, np.random.default_rng(1)
    trials = [
        Trial(
            1.8e9,
            chance.uniform(8, 12),
            chance.uniform(2300, 3100),
            (0, to_m, 0),
            0.5,
            4000,
            1800,
            (5 * to_m, 0, 0, 0),
        )
        for to_m in chance.uniform(-1, 1, 200).tolist()
    ]
    (folder / "question").write_bytes(pickle.dumps(replace(question, trials=tuple(trials))))
    script = "import pickle, sys; from trimkeeper.advice.trial.question import analyse as a; "
    script += "assert a(pickle.load(open(sys.argv[1], 'rb'))).table"
    seconds, peak_mb, _ = command(sys.executable, "-c", script, folder / "question")
    return figure(
        "The analysis of 200 trials, memory", f"{seconds:.1f} s", "", peak_mb, " MB", most=200
    )


def run(folder):
    yield _memory(folder)
    with Pool() as pool:
        yield from _ashore(pool)
        yield from _aboard(pool, folder)
