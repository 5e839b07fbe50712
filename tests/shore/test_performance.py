import json
import math
from dataclasses import replace

import numpy as np
import pytest

from tests.support.sea_log import START_S, predicted, write_samples
from tests.support.seasons import CLEANED_S, FEEDER, fouling_truth, hull_figures, season_log
from tests.truth import logbook
from tests.truth.sea import published
from tests.truth.voyage import hull_of
from trimkeeper.shore import fleet

DAYS = np.arange(1, 361)


def daily(path, ship, excess, seed=0, trim=0.0, tonnes=2900.0):
    """A report a day, whose power is the table's on even keel times `excess`, give or take 1 %."""
    chance = np.random.default_rng(seed)
    speed = chance.uniform(10, 12, len(DAYS))
    shaft_kw = (
        0.98 * ship.brake_power_kw(speed, tonnes, 0) * excess * chance.normal(1, 0.01, len(DAYS))
    )
    columns = {"time_s": START_S + 86400 * DAYS, "interval_s": 86400, "shaft_power_kw": shaft_kw}
    return write_samples(path, ship, predicted(ship, speed, tonnes, trim) | columns, "import")


@pytest.fixture
def report(cli, tmp_path):
    """Returns the figures, or the error. The page is `report.page`."""

    def run(*logs, maintenance=None):
        options = ("--out", tmp_path / "r.html", "--json")
        if maintenance:
            (tmp_path / "works.csv").write_text(maintenance)
            options += ("--maintenance", tmp_path / "works.csv")
        status, output, run.told = cli("report", *logs, *options)
        if status:
            return run.told
        run.page = (tmp_path / "r.html").read_text()
        return json.loads(output)

    return run


def holds(found, truth, widest):
    return abs(found["value"] - truth) <= found["plus_minus"] < widest


def test_fouling_and_cleaning_are_found_in_spite_of_the_weather():
    found = hull_figures(0)
    won, added = fouling_truth(CLEANED_S + 180 * 86400)
    assert holds(found["fouling_percent_per_year"], 15, 5)
    assert holds(found["works"][0]["power_percent"], won, 3)
    assert holds(found["now"]["added_power_percent"], added, 2.5)
    # Her power goes with speed to the 3.3.
    assert found["now"]["speed_loss_percent"] == pytest.approx(
        100 * (1 - (1 + added / 100) ** (-1 / 3.3)), abs=0.5
    )


def test_a_cleaning_is_priced_and_an_inspection_is_ignored(report, feeder, tmp_path):
    excess = np.exp(0.2 * np.where(DAYS > 200, DAYS - 200, DAYS) / 365.25)
    log = daily(tmp_path / "v.db", feeder, excess)
    works = "Date,Work\n2026-03-01,Underwater inspection\n2026-07-20,Hull cleaning + prop polish\n"
    found = report(log, maintenance=works)["ships"][0]["performance"]
    (work,) = found["works"]
    assert work["kinds"] == ["hull cleaning", "propeller polish"]
    assert work["power_percent"]["value"] == pytest.approx(
        100 * math.expm1(-0.2 * 200 / 365.25), abs=0.5
    )
    now, day_t = found["now"], 0.024 * feeder.fuel_kg_h(feeder.brake_power_kw(11, 2900, 0))
    assert now["added_power_percent"]["value"] == pytest.approx(100 * (excess[-1] - 1), abs=0.6)
    assert now["fuel_t_day"]["value"] == pytest.approx(day_t * (excess[-1] - 1), rel=0.15)
    assert now["cost_per_day"]["value"] == pytest.approx(750 * now["fuel_t_day"]["value"], abs=1)
    report(log)
    assert "No cleaning is listed" in report.page


def test_a_clean_hull_shows_no_change_and_few_days_show_nothing(report, feeder, tmp_path):
    log = daily(tmp_path / "v.db", feeder, 1.2)
    assert holds(report(log)["ships"][0]["performance"]["fouling_percent_per_year"], 0, 1)
    assert "no change is shown" in report.page
    assert report(log, "--to", "2026-01-20")["ships"][0]["performance"] is None


@pytest.mark.parametrize(
    ("works", "words"),
    [
        ("date,work\n2026-07-20,crew change\n", 'line 2: the work is "crew change"'),
        ("date,work\n2026-07-20,\n", "line 2: the work is empty"),
        ("date,activity\n2026-07-20,inspection\n", "has no column work"),
        ("date,work\nsoon,docking\n", 'line 2: the date is "soon"'),
        ("date,work\n03/04/2026,docking\n", "day or the month first"),
        ("date,work\n200,docking\n", "needs a log whose days were numbered"),
        ("ship,date,work\nAda,2026-07-20,docking\n", "no ship named Ada"),
    ],
)
def test_maintenance_that_cannot_be_used_is_named(report, feeder, tmp_path, works, words):
    report(daily(tmp_path / "v.db", feeder, 1), maintenance=works)
    assert words in report.told


def test_one_ships_cleaning_is_not_given_to_the_whole_fleet(report, feeder, tmp_path):
    logs = [
        daily(tmp_path / f"{name}.db", replace(feeder, name=name), 1) for name in ("Ada", "Bea")
    ]
    assert "Name the ship" in report(*logs, maintenance="date,work\n2026-07-20,docking\n")


@pytest.mark.parametrize("last_day_with_wind", [120, 240])
def test_a_failed_anemometer_is_not_taken_for_fouling(report, feeder, tmp_path, last_day_with_wind):
    """The hull stays clean, and the same wind costs 10 % of the power on every day."""
    columns = {
        "time_s": START_S + 86400 * DAYS,
        "interval_s": 86400,
        "shaft_power_kw": 1.1
        * feeder.brake_power_kw(11, 2900, 0)
        * np.random.default_rng(0).normal(1, 0.01, 360),
        "true_wind_speed_kn": np.where(last_day_with_wind >= DAYS, 15, np.nan),
    }
    log = write_samples(
        tmp_path / "v.db", feeder, predicted(feeder, 11, 2900, 0) | columns, "import"
    )
    assert abs(report(log)["ships"][0]["performance"]["fouling_percent_per_year"]["value"]) < 1


def test_sisters_share_their_fouling_and_keep_their_levels(report, feeder, tmp_path):
    levels = {"Ada": 1.0, "Bea": 1.1, "Cia": 1.21}
    logs = [
        daily(
            tmp_path / f"{name}.db",
            replace(feeder, name=name),
            level * np.exp(0.1 * DAYS / 365.25),
            seed,
        )
        for seed, (name, level) in enumerate(levels.items())
    ]
    found = report(*logs)
    (pool,) = found["sisters"]
    assert [ship["against_sisters_percent"]["value"] for ship in pool["ships"]] == pytest.approx(
        [100 / 1.1 - 100, 0, 10], abs=0.2
    )
    alone = max(
        ship["performance"]["fouling_percent_per_year"]["plus_minus"] for ship in found["ships"]
    )
    assert holds(pool["fouling_percent_per_year"], 100 * math.expm1(0.1), 0.7 * alone)


def test_power_against_trim_is_by_draught_band(report, feeder, tmp_path):
    tonnes, trim = np.array([2300.0, 2700, 3100])[DAYS % 3], 0.5 * (DAYS // 3 % 3)
    log = daily(
        tmp_path / "v.db",
        feeder,
        1 + 0.08 * trim * np.sign(tonnes - 2700),
        trim=trim,
        tonnes=tonnes,
    )
    bands = report(log)["ships"][0]["trim_bands"]
    assert [band["sailed_m"] for band in bands] == [[0, 1]] * 3
    rises = [
        band["points"][-1]["power_percent"] - band["points"][0]["power_percent"] for band in bands
    ]
    assert rises == pytest.approx([-8, 0, 8], abs=1)


def test_trials_have_their_own_section(report, feeder, tmp_path):
    season = logbook.Season(voyages=3, trials=4)
    table = logbook.columns(hull_of(FEEDER), 1, published(1), season)
    found = report(season_log(tmp_path / "v.db", feeder, table, season.step_s))["ships"][0][
        "trials"
    ]
    assert (len(found["results"]), found["places"][0]["best"]["trim_m"] < -0.3) == (12, True)
    assert "by the head" in report.page.split("<h3>Trials")[1]


def test_empty_voyages_are_not_listed_and_many_are_summed_by_quarter(report, feeder, tmp_path):
    hours = np.arange(1, 24 * 200)
    day, at_sea = hours // 24, hours % 24 < np.where(hours // 24 % 2, 20, 1)
    columns = predicted(feeder, 11, 2900, 0) | {
        "time_s": START_S + 3600 * hours,
        "interval_s": 3600,
    }
    columns |= {
        "speed_kn": at_sea * np.where(day % 2, 11, 3),
        "status": np.where(at_sea, "advising", "suspended"),
    }
    columns["fuel_kg_h"] = np.where(at_sea, columns["fuel_kg_h"], None)
    log = write_samples(
        tmp_path / "v.db", feeder, columns | {"reason": np.where(at_sea, None, "stopped")}, "import"
    )
    assert (
        len(
            report(log, "--from", "2026-01-01T12:00", "--to", "2026-01-11T12:00")["ships"][0][
                "voyages"
            ]
        )
        == 10
    )
    assert "5 of them, with no fuel figure or under 5 nm, are not listed" in report.page
    report(log)
    assert (report.page.count("<td>2026 Q"), "<th>Voyage" in report.page) == (3, False)


def test_a_dask_cluster_without_workers_says_so(report, feeder, tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(fleet, "_DASK_TIMEOUT_S", 2)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        assert "has no workers" in report(
            daily(tmp_path / "v.db", feeder, 1), "--dask", cluster.scheduler_address
        )
