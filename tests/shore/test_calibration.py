import csv
import json
import math
import os
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import trimkeeper
from tests.support.sea_log import simulate
from tests.support.seasons import FEEDER, calibration, coverage, false_claims
from tests.truth import logbook
from tests.truth.logbook import CONFOUNDERS, Season
from tests.truth.sea import Waters, even_keel_best, published
from tests.truth.voyage import hull_of
from trimkeeper.outputs.spreadsheet import table_text

SEEDS = int(os.environ.get("TRIMKEEPER_TEST_SEEDS", "12"))
RO_RO = published(1)
"""Best by the head, where the feeder's table says stern: 4.9 % less at 0.5 m, and 7.6 % at 1 m."""
TRIALS = Season(voyages=3, trials=4)
CALM = Waters(mean_wind_kn=4, swell_m=0.2, power_error=0.004, log_error=0.002)


def write_table(path, rows):
    path.parent.mkdir(exist_ok=True)
    path.write_text(table_text(rows))


@pytest.fixture
def calibrate(cli, tmp_path):
    """Imports another system's export, and calibrates on it.

    Returns the words, the findings and the new ship.
    """

    def run(table, ship="feeder-100teu", mapping=logbook.MAPPING):
        work = tmp_path / str(len(list(tmp_path.iterdir())))
        work.mkdir()
        (work / "mapping.toml").write_text(mapping)
        export = logbook.export(work / "export.csv", table)
        imported = cli(
            "import",
            "log",
            export,
            "--mapping",
            work / "mapping.toml",
            "--ship",
            ship,
            "--out",
            work / "a.db",
        )
        assert imported[0] == 0, imported
        status, output, errors = cli("calibrate", work / "a.db", "--out", work / "new")
        assert status == 0, errors
        run.folder = work / "new"
        return (
            output,
            json.loads((work / "new/calibration.json").read_text()),
            trimkeeper.load_ship(work / "new"),
        )

    return run


def season(curve, waters=None, seed=1, **changes):
    return logbook.columns(hull_of(FEEDER), seed, curve, replace(TRIALS, **changes), waters)


def shape(ship, speed_kn, tonnes):
    powers_kw = ship.brake_power_kw(speed_kn, tonnes, np.array([0, 0.4, 0.8, 1.2, 1.6]))
    return powers_kw / powers_kw[0]


def test_three_voyages_with_trials_correct_a_wrong_table(calibrate, cli, feeder):
    output, found, ship = calibrate(season(RO_RO))
    best = found["trim"]["best"]
    assert (found["trim"]["verdict"], len(found["trim"]["trials"])) == ("saving_shown", 12)
    assert best["low_percent"] < RO_RO(best["trim_m"]) < best["high_percent"] < 0
    assert "m by the head saves" in output
    assert " ± " in output
    near = trimkeeper.advise(ship, 11, displacement_t=2900, trim_m=0)
    assert (near.evidence, -1.1 < near.optimum.trim_m < -0.6) == ("measured", True)
    assert not {"estimated_table", "trim_untried"} & set(near.flags)
    assert "trim_untried" in trimkeeper.advise(ship, 11, displacement_t=2900, trim_m=1.5).flags
    assert cli("check", calibrate.folder)[0] == 0
    # Far from the trials nothing is claimed, and nothing has changed.
    for speed_kn, tonnes in ((11, 2100), (8, 2900)):
        far = trimkeeper.advise(ship, speed_kn, displacement_t=tonnes, trim_m=0)
        assert (far.evidence, "estimated_table" in far.flags) == ("estimated", True)
        assert shape(ship, speed_kn, tonnes) == pytest.approx(
            shape(feeder, speed_kn, tonnes), abs=2e-4
        )


@pytest.mark.parametrize(
    ("step_s", "hold_h", "pumping_h"), [(60, 0.5, 0.5), (900, 1, 0.01), (600, 3, 3), (3600, 2, 1)]
)
def test_steps_are_found_however_they_were_made_and_logged(step_s, hold_h, pumping_h):
    made = replace(TRIALS, trials=2, step_s=step_s, hold_h=hold_h, pumping_h=pumping_h)
    trim = calibration(2, RO_RO, made, CALM).findings()["trim"]
    assert (trim["verdict"], len(trim["trials"])) == ("saving_shown", 6)
    for each in trim["trials"]:
        assert abs(each["trim_m"] - each["from_trim_m"]) == pytest.approx(0.7, abs=0.07)
    assert all(coverage(trim, RO_RO)[0])
    assert trim["best"]["power_percent"] == pytest.approx(RO_RO(trim["best"]["trim_m"]), rel=0.25)


def test_one_clear_trial_on_each_of_three_different_voyages_is_enough():
    made = replace(TRIALS, trials=1, steps_m=(-0.8,), loads_t=(2600, 2800, 3050))
    assert calibration(3, RO_RO, made, CALM).findings()["trim"]["verdict"] == "saving_shown"
    assert (
        "takes 3 steps"
        in calibration(3, RO_RO, replace(made, steps_m=(-0.8, 0, -0.8)), CALM).findings()["trim"][
            "why"
        ]
    )


@pytest.mark.parametrize(
    ("column", "change", "cause"),
    [("heading_deg", 25, "a turn"), ("shaft_rpm", 12, "a change of engine setting")],
)
def test_a_step_with_a_turn_or_another_setting_is_left_out(calibrate, column, change, cause):
    table = season(RO_RO, CALM, steps_m=(-0.7,), trim_spread_m=0)
    table[column] += change * (table["draught_aft_m"] - table["draught_fore_m"] < -0.6)
    _, found, _ = calibrate(table)
    assert (found["trim"]["trials"], found["trim"]["steps_left_out"], found["trim_corrected"]) == (
        [],
        {cause: 12},
        False,
    )


@pytest.mark.slow
def test_the_intervals_cover_the_truth():
    covered = [
        coverage(calibration(seed, published(seed), TRIALS).findings()["trim"], published(seed))
        for seed in range(30)
    ]
    trials, points = (np.concatenate(each) for each in zip(*covered, strict=True))
    assert len(trials) > 330
    assert min(trials.mean(), points.mean()) >= 0.92


@pytest.mark.parametrize("trials", [0, 1])
@pytest.mark.parametrize("confounder", CONFOUNDERS)
@pytest.mark.slow
def test_no_saving_is_claimed_where_even_keel_is_best(confounder, trials):
    made = Season(trials=trials, **CONFOUNDERS[confounder])
    curves = [even_keel_best(3 * (seed % 2)) for seed in range(SEEDS)]
    found = [calibration(seed, curve, made).findings() for seed, curve in enumerate(curves)]
    claims = [
        each for each, curve in zip(found, curves, strict=True) if false_claims(each["trim"], curve)
    ]
    assert len(claims) <= math.ceil(0.05 * SEEDS) * trials
    assert all(each["trim"]["try_next_m"] for each in found)
    # Spells of swell that are all short are steps like any other, and may show that the table is
    # wrong.
    assert trials or sum(each["trim_corrected"] for each in found) <= math.ceil(0.05 * SEEDS) * (
        confounder == "swell"
    )
    assert not trials or np.mean([len(each["trim"]["trials"]) for each in found]) > 5
    assert all(
        ("speed_over_ground" in each["flags"]) == (confounder == "current") for each in found
    )


def test_dynamic_trim_is_subtracted_or_reported_as_unknown(calibrate):
    table = season(even_keel_best(8), CALM, running_trim_m=-0.8, trials=6)
    output, found, _ = calibrate(table)
    assert found["trim"]["running_trim_m"] == pytest.approx(-0.8, abs=0.04)
    assert (found["trim"]["verdict"], "more than at rest" in output) == (
        "not_enough_evidence",
        True,
    )
    output, found, _ = calibrate(_at_sea(table))
    assert (found["trim"]["running_trim_m"], "Trims are as logged under way" in output) == (
        None,
        True,
    )


def _at_sea(table):
    return {name: values[table["speed_kn"] > 0] for name, values in table.items()}


def test_trim_changes_for_swell_are_not_taken_as_trials():
    made = Season(voyages=20, trims_in_swell=True, pumping_h=0)
    found = [
        calibration(seed, even_keel_best(0), made, Waters(swell_m=0.9)).findings()["trim"]
        for seed in range(3)
    ]
    assert all(
        each["steps_left_out"].get("a habit of trimming so for long spells", 0)
        > len(each["trials"])
        for each in found
    )


def test_a_speed_log_error_that_depends_on_trim_shows_no_saving():
    waters = replace(CALM, log_per_m=-0.015, current_kn=0.05)
    found = [
        calibration(seed, even_keel_best(0), TRIALS, waters).findings()["trim"] for seed in range(4)
    ]
    assert [each["verdict"] for each in found] == ["not_enough_evidence"] * 4


@pytest.mark.parametrize("by", ["draught", "speed"])
def test_a_best_trim_that_changes_sides_is_learnt(folder, by):
    def curve(trim, speed_kn, tonnes):
        return 5 * trim * np.where(tonnes > 2700 if by == "draught" else speed_kn > 10, 1, -1)

    places = {"loads_t": (2450, 3000)} if by == "draught" else {"speeds_kn": (8.7, 11.4)}
    write_table(
        folder / "power.csv",
        calibration(1, curve, replace(TRIALS, voyages=6, trials=3, **places), CALM).power_rows(),
    )
    ship, at = (
        trimkeeper.load_ship(folder),
        ((11, 2450), (11, 3000)) if by == "draught" else ((8.7, 2900), (11.4, 2900)),
    )
    low, high = (
        trimkeeper.advise(ship, speed_kn, displacement_t=tonnes, trim_m=0)
        for speed_kn, tonnes in at
    )
    assert (low.evidence, high.evidence) == ("measured", "measured")
    assert low.optimum.trim_m > 0.5 > -0.5 > high.optimum.trim_m


def test_trials_that_show_no_saving_remove_the_saving_from_the_table(folder):
    write_table(folder / "power.csv", calibration(1, even_keel_best(0), TRIALS).power_rows())
    advice = trimkeeper.advise(trimkeeper.load_ship(folder), 11, displacement_t=2900, trim_m=0)
    assert (advice.evidence, advice.status, advice.saving.fuel_kg_h) == (
        "measured",
        "at_optimum",
        0,
    )


def test_a_tested_table_keeps_its_shape_beyond_trials_that_confirm_it(folder, feeder):
    def curve(trim, speed_kn, tonnes):
        return 100 * (
            feeder.brake_power_kw(11, 2900, trim) / feeder.brake_power_kw(11, 2900, 0) - 1
        )

    (folder / "ship.toml").write_text(
        (folder / "ship.toml").read_text().replace('basis = "estimated"', 'basis = "cfd"')
    )
    write_table(folder / "power.csv", calibration(1, curve, TRIALS, CALM, folder).power_rows())
    advice = trimkeeper.advise(trimkeeper.load_ship(folder), 11, displacement_t=2900, trim_m=0)
    assert (advice.optimum.trim_m > 1.3, advice.evidence) == (True, "tested")


def test_a_log_without_steps_gives_a_level_and_no_curve(cli, feeder, folder, tmp_path):
    log, before = simulate(tmp_path / "v.db", feeder, 1), (folder / "power.csv").read_bytes()
    assert "choose a new folder" in cli("calibrate", log, "--ship", folder, "--out", folder)[2]
    status, output, _ = cli("calibrate", log, "--ship", folder, "--out", tmp_path / "new")
    found = json.loads((tmp_path / "new/calibration.json").read_text())
    assert (status, (folder / "power.csv").read_bytes()) == (0, before)
    assert (found["trim"]["verdict"], found["trim"]["curve"], "Measured:" in output) == (
        "not_enough_evidence",
        [],
        False,
    )
    assert (
        abs(found["fouling_percent_per_year"]["value"] - 6)
        < found["fouling_percent_per_year"]["plus_minus"]
    )
    assert (
        found["error_percent"]["calibrated_on_voyages_left_out"]
        < found["error_percent"]["table"] / 2
    )
    ship = trimkeeper.load_ship(tmp_path / "new")
    assert shape(ship, 10, 2750) == pytest.approx(shape(feeder, 10, 2750), abs=2e-4)
    assert "estimated_table" in trimkeeper.advise(ship, 10, displacement_t=2750, trim_m=0).flags


def test_hours_with_wind_and_waves_are_corrected_and_kept(calibrate):
    def found(wind_kn, with_anemometer):
        table = season(
            even_keel_best(0),
            replace(CALM, mean_wind_kn=wind_kn, swell_m=0),
            voyages=8,
            trials=0,
            step_s=3600,
        )
        mapping = logbook.MAPPING if with_anemometer else logbook.MAPPING.partition("wind_speed")[0]
        return calibrate(table, mapping=mapping)[1]

    calm, windy, blind = found(0.01, True), found(15, True), found(15, False)
    left, uncorrected = (
        each["level_percent"]["value"] - calm["level_percent"]["value"] for each in (windy, blind)
    )
    assert abs(left) < uncorrected / 3 > 4
    assert windy["observations"] > 0.8 * calm["observations"]


def test_impossible_rows_and_outliers_are_counted_and_left_out(calibrate):
    table = season(even_keel_best(0), CALM, trials=0, step_s=3600)
    level = calibrate(table)[1]["level_percent"]["value"]
    table["shaft_power_kw"][[20, 30]] = 132_955, 90
    output, found, _ = calibrate(table)
    assert found["left_out"] == {
        "more power than the engine has": 1,
        "power far from all the others": 1,
    }
    assert found["level_percent"]["value"] == pytest.approx(level, abs=0.2)
    assert "1 for more power than the engine has" in output


def test_a_correction_that_is_worse_on_voyages_left_out_is_not_written(calibrate, feeder):
    table = season(even_keel_best(0), CALM, trials=0, voyages=4, trim_spread_m=0)
    by_voyage = np.array([1.06, 0.94, 1.06, 0.94]).repeat(len(table["time"]) // 4)
    table["shaft_power_kw"] = np.nan_to_num(
        0.98 * feeder.brake_power_kw(table["speed_kn"], 2900, 0) * by_voyage
    )
    output, found, _ = calibrate(table)
    assert "the old table is written as it was" in output
    assert found["kept"] == {"level": "a correction does no better on the voyages left out"}
    assert (calibrate.folder / "power.csv").read_bytes() == (FEEDER / "power.csv").read_bytes()


def test_a_correction_that_check_objects_to_is_not_written(calibrate):
    table = season(
        even_keel_best(0), CALM, trials=0, voyages=12, voyage_h=24, speeds_kn=(9, 10, 11.3)
    )
    # A meter that sticks: the same power at every speed, or a little less at the higher ones.
    table["shaft_power_kw"] = (table["speed_kn"] > 0) * (900 - 10 * table["speed_kn"])
    output, found, _ = calibrate(table)
    assert "does not rise with speed" in found["kept"]["level"]
    assert "the old table is written as it was" in output


def test_ground_speed_in_place_of_log_speed_is_also_flagged_by_its_header(calibrate):
    table = season(even_keel_best(0), CALM, trials=0, step_s=3600)
    table["SOG (kn)"] = table.pop("speed_kn")
    mapping = logbook.MAPPING.replace('= "speed_kn"', '= "SOG (kn)"')
    output, found, _ = calibrate(table, mapping=mapping)
    assert (found["flags"], "speed over ground stands for the log's" in output) == (
        ["speed_over_ground"],
        True,
    )


def test_no_level_is_written_from_ground_speed(calibrate):
    table = season(even_keel_best(0), CALM, trials=0, step_s=3600)
    table["shaft_power_kw"] *= 1.15
    assert calibrate(table)[1]["level_corrected"]

    table["SOG (kn)"] = table.pop("speed_kn")
    output, found, _ = calibrate(
        table, mapping=logbook.MAPPING.replace('= "speed_kn"', '= "SOG (kn)"')
    )
    assert not found["level_corrected"]
    assert "needs speed through the water" in output
    assert (calibrate.folder / "power.csv").read_bytes() == (FEEDER / "power.csv").read_bytes()


def test_a_level_without_wind_data_is_not_called_that_of_calm_weather(calibrate):
    table = season(even_keel_best(0), CALM, trials=0, step_s=3600)
    assert "in calm weather" in calibrate(table)[0]
    assert (
        "in calm weather"
        not in calibrate(table, mapping=logbook.MAPPING.partition("wind_speed")[0])[0]
    )


def test_few_voyages_give_a_level_only_and_fewer_give_nothing(cli, feeder, tmp_path):
    few = simulate(tmp_path / "a.db", feeder, 1, voyages=2)
    assert "not enough evidence" in cli("calibrate", few, "--out", tmp_path / "a")[2]
    output = cli(
        "calibrate", simulate(tmp_path / "b.db", feeder, 1, voyages=5), "--out", tmp_path / "b"
    )[1]
    assert "not enough evidence of a saving: the log has no usable step" in output
    ratio = trimkeeper.load_ship(tmp_path / "b").power.values / feeder.power.values
    assert np.nanmax(ratio) - np.nanmin(ratio) < 1e-4


NOON_MAPPING = """[columns]
time = "time"
hours = "HOURS_FULL_SPEED"
speed_kn = "SPEED_THROUGH_WATER"
speed_over_ground_kn = "AVG_SPEED"
draught_aft_m = "AFTER_DRAFT"
draught_fore_m = "FORE_DRAFT"
shaft_power_kw = "HORSE_POWER"
shaft_rpm = "ME_AVG_RPM"
"""


def large_container_ship(folder):
    """Synthetic: a box of her size, and a cube law that wrongly gains by the stern."""
    trims = (-2, 0, 2, 4)
    write_table(
        folder / "hydrostatics.csv",
        [
            {
                "displacement_t": 12_500 * draught,
                "trim_m": trim,
                "draught_mid_m": draught,
                "lcb_m": 175 - 2 * trim,
            }
            for draught, trim in product((6, 12, 17), trims)
        ],
    )
    write_table(
        folder / "power.csv",
        [
            {
                "speed_kn": kn,
                "displacement_t": t,
                "trim_m": trim,
                "brake_power_kw": round(kn**3 * t ** (2 / 3) / 750 * (1 - trim / 100)),
            }
            for kn, t, trim in product(
                (8, 12, 16, 20, 24), (75_000, 120_000, 165_000, 212_500), trims
            )
        ],
    )
    (folder / "ship.toml").write_text(
        '[particulars]\ntype = "container"\nlpp_m = 350\nbreadth_m = 51\n[tables]\n'
        'basis = "synthetic"\n'
        "[engine]\nmcr_kw = 47700\nload_percent = [50]\nsfoc_g_kwh = [170]\n"
    )
    return folder


def test_no_real_ship_gets_a_claimed_saving_or_a_worse_table(cli, field_data, tmp_path):
    ship, by_ship = large_container_ship(tmp_path / "ship"), {}
    with (field_data / "performance/fleet_noon_reports.csv").open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            time = np.datetime64("2020-01-01T12:00") + np.timedelta64(int(row["NOON_UTC"]), "D")
            by_ship.setdefault(row["De-identification Name"], []).append(row | {"time": time})
    (tmp_path / "noon.toml").write_text(NOON_MAPPING)
    found = []
    for name, rows in by_ship.items():
        write_table(reports := tmp_path / f"{name}.csv", rows)
        log = reports.with_suffix(".db")
        assert (
            cli(
                "import",
                "log",
                reports,
                "--mapping",
                tmp_path / "noon.toml",
                "--ship",
                ship,
                "--out",
                log,
            )[0]
            == 0
        )
        status, output, errors = cli("calibrate", log, "--out", tmp_path / name, "--json")
        assert status == 0, errors
        found.append(json.loads(output))
        assert cli("check", tmp_path / name)[0] == 0
    assert len(found) == 15
    assert {(each["trim"]["verdict"], each["trim_corrected"]) for each in found} == {
        ("not_enough_evidence", False)
    }
    assert all(
        each["error_percent"]["calibrated_on_voyages_left_out"] <= each["error_percent"]["table"]
        for each in found
    )
    assert all(abs(each["level_percent"]["value"]) < 60 for each in found)
