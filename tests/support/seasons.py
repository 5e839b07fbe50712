"""Calibrations of the true ship's seasons, for the tests and the benchmarks."""

import math
import tempfile
from pathlib import Path

import numpy as np

from tests.support.sea_log import write_samples
from tests.truth import logbook
from tests.truth.computer import load_ship
from tests.truth.sea import published
from tests.truth.voyage import hull_of
from trimkeeper.files.bundled import SHIPS
from trimkeeper.shore.calibration import Calibration
from trimkeeper.shore.maintenance import DOCKING, Work
from trimkeeper.shore.report import ship_report
from trimkeeper.shore.summary import merge, summarise

FEEDER = SHIPS / "feeder-100teu"


def season_log(path, ship, table, step_s):
    """Written directly, which is ten times as quick as `import log`."""
    aft, fore = table["draught_aft_m"], table["draught_fore_m"]
    tonnes = np.array(
        list(
            map(
                ship.hydrostatics.displacement_t, ((aft + fore) / 2).tolist(), (aft - fore).tolist()
            )
        )
    )
    table = table | {
        "time_s": table["time"],
        "interval_s": step_s,
        "trim_m": aft - fore,
        "displacement_t": tonnes,
    }
    table["brake_power_kw"] = ship.brake_power_kw(table["speed_kn"], tonnes, aft - fore)
    table["fuel_kg_h"] = ship.fuel_kg_h(table["brake_power_kw"])
    del table["time"]
    return write_samples(path, ship, table, "import")


def calibration(seed, curve, season, waters=None, folder=FEEDER):
    ship, table = load_ship(folder), logbook.columns(hull_of(FEEDER), seed, curve, season, waters)
    with tempfile.TemporaryDirectory() as work:
        log = season_log(Path(work) / "season.db", ship, table, season.step_s)
        return Calibration(merge(summarise(log, (-math.inf, math.inf))), ship)


CLEANED = logbook.Season(voyages=160, cleaned=True, loads_t=(2500, 2900), speeds_kn=(10, 11.5))
"""A year, with a cleaning in its middle."""
CLEANED_S = logbook.START_S + 80 * 3600 * (CLEANED.voyage_h + logbook.PORT_H)


def fouling_truth(end_s, rate=0.15):
    """Of CLEANED, in percent: what the cleaning won, and the power added at `end_s` against the
    clean hull.
    """
    return 100 * (1 / (1 + rate * 3e7 / 3.156e7) - 1), 100 * rate * (end_s - CLEANED_S) / 3.156e7


def hull_figures(seed):
    ship, table = (
        load_ship(FEEDER),
        logbook.columns(hull_of(FEEDER), seed, published(seed), CLEANED),
    )
    docking = Work("", str(CLEANED_S), "ymd", (DOCKING,))
    with tempfile.TemporaryDirectory() as work:
        log = season_log(Path(work) / "season.db", ship, table, CLEANED.step_s)
        return ship_report(merge(summarise(log, (-math.inf, math.inf))), [docking]).figures[
            "performance"
        ]


def false_claims(trim, curve):
    """Where even keel is best.

    A ship that trims far from it does save by coming nearer, unless trim does nothing.
    """
    claims = [place for place in trim["places"] if place["best"]]
    return [
        place
        for place in claims
        if curve(place["best"]["trim_m"]) >= curve(place["against_trim_m"])
    ]


def coverage(trim, curve):
    """Whether each trial's interval holds the truth, and each of the curve's."""

    def true(trim_m, against_m, at):
        return 100 * ((100 + curve(trim_m, *at)) / (100 + curve(against_m, *at)) - 1)

    trials = [
        abs(
            each["power_percent"]
            - true(each["trim_m"], each["from_trim_m"], (each["speed_kn"], each["displacement_t"]))
        )
        <= each["plus_minus"]
        for each in trim["trials"]
    ]
    points = [
        at["low_percent"]
        <= true(at["trim_m"], place["against_trim_m"], (place["speed_kn"], place["displacement_t"]))
        <= at["high_percent"]
        for place in trim["places"]
        for at in place["curve"]
        if at["trim_m"] != place["against_trim_m"]
    ]
    return trials, points
