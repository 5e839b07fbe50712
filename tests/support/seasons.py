"""Calibrations of the true ship's seasons, for the tests and the benchmarks."""

import math
import tempfile
from pathlib import Path

import numpy as np

from tests.support.sea_log import write_samples
from tests.truth import logbook
from tests.truth.computer import load_ship
from tests.truth.voyage import hull_of
from trimkeeper.files.bundled import SHIPS
from trimkeeper.shore.calibration import Calibration
from trimkeeper.shore.summary import merge, summarise

FEEDER = SHIPS / "feeder-100teu"


def calibration(seed, curve, season, waters=None, folder=FEEDER):
    """The log is written directly, which is ten times as quick as `import log`."""
    ship, hull = load_ship(folder), hull_of(FEEDER)
    table = logbook.columns(hull, seed, curve, season, waters)
    aft, fore = table["draught_aft_m"], table["draught_fore_m"]
    tonnes = np.array(list(map(ship.hydrostatics.displacement_t, ((aft + fore) / 2).tolist(), (aft - fore).tolist())))
    table |= {"time_s": table["time"], "interval_s": season.step_s, "trim_m": aft - fore, "displacement_t": tonnes}
    table["brake_power_kw"] = ship.brake_power_kw(table["speed_kn"], tonnes, aft - fore)
    table["fuel_kg_h"] = ship.fuel_kg_h(table["brake_power_kw"])
    del table["time"]
    with tempfile.TemporaryDirectory() as work:
        log = write_samples(Path(work) / "season.db", ship, table, "import")
        return Calibration(merge([summarise(log, (-math.inf, math.inf), in_detail=True)]), ship)


def false_claims(trim, curve):
    """Where even keel is best. A ship that trims far from it does save by coming nearer, unless trim does nothing."""
    claims = [place for place in trim["places"] if place["best"]]
    return [place for place in claims if curve(place["best"]["trim_m"]) >= curve(place["against_trim_m"])]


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
