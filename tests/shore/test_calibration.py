import json
import math
import os

import numpy as np
import pytest

import trimkeeper
from tests.support.sea_log import dip, simulate
from trimkeeper.files.ship_folder import read_ship
from trimkeeper.files.writing import write_table
from trimkeeper.shore.calibration import Calibration
from trimkeeper.shore.summary import merge, summarise

SEEDS = int(os.environ.get("TRIMKEEPER_TEST_SEEDS", "60"))


def calibrations(feeder, tmp_path, **options):
    for seed in range(SEEDS):
        path = simulate(tmp_path / f"{seed}.db", feeder, seed, voyage_h=36, **options)
        yield Calibration(merge([summarise(path, (-math.inf, math.inf))]), feeder)
        path.unlink()


def allowed(rate):
    """The most misses in so many seeds that chance would give 99 times in 100."""
    return SEEDS * rate + 2.33 * math.sqrt(SEEDS * rate * (1 - rate))


def test_intervals_cover_the_truth_and_the_advice_wins_back_the_loss(feeder, folder, tmp_path):
    covered, won, shown = [], [], 0
    for calibration in calibrations(feeder, tmp_path):
        trim = calibration.findings()["trim"]
        truth = [100 * math.expm1(dip(point["trim_m"]) - dip(trim["against_trim_m"])) for point in trim["curve"]]
        covered.append(
            np.mean(
                [p["low_percent"] <= t <= p["high_percent"] for p, t in zip(trim["curve"], truth, strict=True) if t]
            )
        )
        shown += trim["verdict"] == "saving_shown"
        write_table(folder / "power.csv", calibration.power_rows())
        ship = read_ship(folder)
        advised = [
            trimkeeper.advise(ship, v, displacement_t=d, trim_m=0).optimum.trim_m for v in (9, 11) for d in (2500, 3000)
        ]
        won.append(np.mean([(dip(1.6) - dip(best)) / (dip(1.6) - dip(0.5)) for best in advised]))
    print(
        f"covered {np.mean(covered):.3f}, won back {np.mean(won):.3f} (least {min(won):.3f}), shown {shown} of {SEEDS}"
    )
    assert 0.9 <= np.mean(covered) <= 0.99
    assert np.mean(won) >= 0.8
    assert shown > SEEDS / 2


@pytest.mark.parametrize("follows_draught", [False, True])
def test_no_saving_is_claimed_where_trim_does_nothing(feeder, tmp_path, follows_draught):
    found = [
        each.findings()["trim"]
        for each in calibrations(feeder, tmp_path, effect=lambda trim: 0, follows_draught=follows_draught)
    ]
    claimed = sum(trim["verdict"] == "saving_shown" for trim in found)
    print(f"claimed {claimed} of {SEEDS}")
    assert claimed <= allowed(0.05)
    assert all(trim["try_next_m"] for trim in found)
    assert not follows_draught or all("beyond what draught" in trim["why"] for trim in found)


def test_calibrate_writes_a_new_folder_and_never_an_old_one(cli, feeder, folder, tmp_path):
    log, before = simulate(tmp_path / "v.db", feeder, 1), (folder / "power.csv").read_bytes()
    assert "writes only a new folder" in cli("calibrate", log, "--ship", folder, "--out", folder)[2]
    status, output, _ = cli("calibrate", log, "--ship", folder, "--out", tmp_path / "new")
    found = json.loads((tmp_path / "new/calibration.json").read_text())
    assert (status, (folder / "power.csv").read_bytes()) == (0, before)
    assert "Measured: 0." in output
    assert abs(found["fouling_percent_per_year"]["value"] - 6) < found["fouling_percent_per_year"]["plus_minus"]
    assert found["error_percent"]["calibrated_on_voyages_left_out"] < found["error_percent"]["table"] / 2
    advice = trimkeeper.advise(trimkeeper.load_ship(tmp_path / "new"), 10, displacement_t=2750, trim_m=0)
    assert advice.optimum.trim_m == pytest.approx(0.5, abs=0.15)
    assert "estimated_table" not in advice.flags


def test_few_voyages_give_a_level_only_and_fewer_give_nothing(cli, feeder, tmp_path):
    assert (
        "not enough evidence"
        in cli("calibrate", simulate(tmp_path / "a.db", feeder, 1, voyages=2), "--out", tmp_path / "a")[2]
    )
    output = cli("calibrate", simulate(tmp_path / "b.db", feeder, 1, voyages=5), "--out", tmp_path / "b")[1]
    assert "not enough evidence of a saving: only 5 voyages" in output
    ratio = trimkeeper.load_ship(tmp_path / "b").power.values / feeder.power.values
    assert np.nanmax(ratio) - np.nanmin(ratio) < 1e-4
