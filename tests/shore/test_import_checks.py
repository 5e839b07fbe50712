"""Logs as offices have them. The expected sums are added up by hand from the files."""

import json
from datetime import datetime, timedelta

import pandas
import pytest

from tests.support import workbooks
from tests.support.ships import DATA

LOGS = DATA / "logs"


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("rate_as_tonnes.csv", (), {"hours": 1, "fuel_t": 1}),
        ("wrong_distance.csv", (), {"miles": 2880}),
        ("blank_distance.csv", (), {"miles": 576, "fuel_t": 48.5}),
        ("twin_engines.csv", ("--trim-positive", "stern"), {"kg_h": 1000, "kw": 5400}),
        ("ovd_twin.csv", (), {"fuel_t": 60, "kw": 1200, "latitude": -33.83333, "longitude": -70.5}),
        ("dotted_me.csv", (), {"fuel_t": 56, "kg_h": 1000}),
        ("ovd_dp_inert.csv", (), {"fuel_t": 290}),
        ("ovd_other_fuel.csv", (), {"fuel_t": 280}),
        ("ovd_bdn.csv", (), {"fuel_t": 80}),
        (
            "weekday_dates.csv",
            (),
            {"first": "2026-03-01T12:00:00.000Z", "last": "2026-03-20T12:00:00.000Z"},
        ),
        (
            "noon_unitrow2.csv",
            ("--unit", "ME Consumption=0.9"),
            {"miles": 2 * 489 / 1.852, "fuel_t": 10.26},
        ),
        ("noon_hhmm.csv", (), {"hours": 36.5, "miles": 401, "fuel_t": 7.7}),
        ("noon_duration.xlsx", (), {"hours": 61.5, "first": "2026-04-10T12:00:00.000Z"}),
        ("noon_2line.csv", (), {"fuel_t": 11.8, "kg_h": 212.5}),
        ("zone_column.csv", (), {"hours": 115, "fuel_t": 115, "first": "2026-03-13T01:00:00.000Z"}),
        ("hemisphere.csv", (), {"latitude": -33.14, "longitude": -40.25}),
    ],
)
def test_every_figure_is_in_its_place(imported, name, options, expected):
    found = imported(LOGS / name, *options)
    assert isinstance(found, dict), found
    for key, value in expected.items():
        assert found[key] == (
            value if isinstance(value, str) else pytest.approx(value, rel=1e-6)
        ), key


def test_a_blank_distance_is_no_days_run(imported, cli, tmp_path):
    assert imported(LOGS / "blank_distance.csv")["doubted"] == {"a speed without its distance": 1}
    report = json.loads(cli("report", tmp_path / "log.db", "--json")[1])
    assert report["ships"][0]["totals"]["distance_nm"] == 576


def test_two_ships_stay_apart_also_under_a_header_that_is_not_known(imported):
    text = (LOGS / "two_ships.csv").read_text().replace("fuel_flow", "fuel flow kg/h")
    assert imported(text)["ships"] == {"101": 30, "202": 30}
    text = text.replace("vessel_code", "Hull")
    assert '--column "Hull=ship"' in imported(text)
    assert imported(text, "--column", "Hull=ship")["ships"] == {"101": 30, "202": 30}


def test_a_rate_that_no_power_proves_is_refused_by_the_engine(imported):
    text = (LOGS / "rate_as_tonnes.csv").read_text().replace("power", "other")
    assert '--unit "fuel_consumption=t/day"' in imported(text)
    assert imported(text, "--unit", "fuel_consumption=t/day")["fuel_t"] == pytest.approx(
        1, abs=1e-4
    )


def test_kilometres_without_their_unit_are_refused_by_the_speed(imported):
    text = "Date,Hours,STW,Distance\n" + "".join(
        f"2026-03-0{day},24,12,533.376\n" for day in range(1, 5)
    )
    assert "is not the speed times the hours" in imported(text)
    assert imported(text, "--unit", "Distance=km")["miles"] == pytest.approx(4 * 288)


def test_dates_that_a_spreadsheet_has_swapped_or_that_disagree_are_refused(imported):
    assert "swapped day and month" in imported(LOGS / "noon_swapped.xlsx")
    assert "write all dates in one way" in imported("Date,STW\n13/01/2026,12\n01/14/2026,12\n")
    ambiguous = "Date,STW\n01/02/2026,12\n02/02/2026,12\n"
    assert '--unit "Date=dmy"' in imported(ambiguous)
    for found in (
        imported(ambiguous, "--unit", "Date=dmy"),
        imported(ambiguous.replace("Date", "Date (dd/mm/yyyy)")),
    ):
        assert found["first"] == "2026-02-01T12:00:00.000Z"


@pytest.mark.parametrize(
    "text", ["13/03/2026 12:00 +05:00", "2026-03-13 07:00:00+00", "13 Mar 2026 04:00 UTC-3"]
)
def test_a_time_with_its_zone_is_converted_to_utc(imported, text):
    assert imported(f"Time,STW\n{text},12\n")["first"] == "2026-03-13T07:00:00.000Z"


@pytest.mark.parametrize(
    "cells", ["33°06.0'S;040°15.0'W", "33 06 S;40 15 W", "33.10S;W 40.25", "-33.1;-40.25"]
)
def test_a_position_in_one_cell_is_read(imported, cells):
    found = imported(f"Date;STW;Lat;Lon\n2026-03-13;12;{cells}\n")
    assert (found["latitude"], found["longitude"]) == (-33.1, -40.25)


def test_midnight_in_a_workbooks_column_of_times_is_not_noon(imported):
    rows = [[datetime(2026, 3, 1) + timedelta(hours=hour), 12] for hour in range(3)]
    assert (
        imported(workbooks.xlsx({"A": [["Time", "STW"], *rows]}))["first"]
        == "2026-03-01T00:00:00.000Z"
    )


def test_sheets_may_follow_each_other_but_not_overlap(imported):
    def month(number):
        return [
            ["Date", "Hours", "Distance"],
            *([f"2026-0{number}-0{day}", 24, 250] for day in (1, 2, 3)),
        ]

    assert imported(workbooks.xlsx({"Jan": month(1), "Feb": month(2)}))["miles"] == pytest.approx(
        1500
    )
    sisters = workbooks.xlsx({"Ada": month(1), "Bea": month(1)})
    assert "choose one with --sheet" in imported(sisters)
    assert imported(sisters, "--sheet", "Bea")["miles"] == pytest.approx(750)


def test_a_total_checks_the_rows_and_another_header_stops_the_import(imported):
    text = (LOGS / "noon_hhmm.csv").read_text()
    assert "missing" not in imported(text)["told"]
    assert 'the total of "Distance" is 665' in imported(text.replace("401", "665"))["told"]
    assert imported(text + text.replace("-04-", "-05-"))["miles"] == pytest.approx(802)
    assert "line 5: begins a table with other columns" in imported(
        text + "Date,Distance,Hours\n2026-05-01,264,24\n"
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"ME cons": 20, "ME1 cons": 10, "ME2 cons": 10, "AE cons": 3},
        {"ME cons at sea": 19, "ME cons in port": 1, "DG 1 cons": 1, "DG 2 cons": 2},
        {"ME HFO cons": 20, "ME cons": 20, "AE MGO cons": 3, "HFO cons": 20, "MGO cons": 3},
        {
            "ME cons": 20,
            "Total HFO cons": 20,
            "Total MGO cons": 3,
            "ME cyl. oil cons": 200,
            "FW cons": 9,
        },
    ],
)
def test_a_sum_beside_its_parts_counts_once(imported, columns):
    found = imported(
        f"Date,Hours,STW,{','.join(columns)}\n"
        f"2026-03-01,24,15,{','.join(map(str, columns.values()))}\n"
    )
    assert (found["fuel_t"], found["kg_h"]) == pytest.approx((23, 20_000 / 24))


def test_a_proposal_that_the_user_has_changed_is_not_replaced(imported, tmp_path):
    source = LOGS / "fuel_in_m3.csv"
    assert "needs scale" in imported(source)
    mapping = tmp_path / "log.mapping.toml"
    mapping.write_text(mapping.read_text().replace('"?"', "0.85"))
    assert "--force" in imported(source, "--unit", "ME MGO cons (m3)=0.9")
    assert imported(source, "--mapping", mapping)["fuel_t"] == pytest.approx(20 * 17)


@pytest.mark.slow
def test_real_files_import_with_options_alone(cli, field_data, tmp_path):
    ship = tmp_path / "ship"
    cli("new", ship, "--type", "container", "--dwt", 150_000)
    source = field_data / "performance/three_header_rows.xlsx"
    meanings = {
        "AB": "hours",
        "AG": "distance_nm",
        "AJ": "speed_kn",
        "AR": "fuel_t",
        "AU": "fuel_t",
        "BC": "total_fuel_t",
    }
    options = [f"--column=column {letter}={name}" for letter, name in meanings.items()]
    status, _, errors = cli(
        "import", "log", source, "--ship", ship, "--out", tmp_path / "a.db", *options
    )
    assert status == 0, errors
    totals = json.loads(cli("report", tmp_path / "a.db", "--json")[1])["ships"][0]["totals"]
    rows = pandas.read_excel(source, header=None, skiprows=5, engine="openpyxl").dropna(subset=[8])
    assert (totals["distance_nm"], totals["measured_fuel_t"]) == pytest.approx(
        (rows[32].sum(), rows[54].sum()), rel=0.005
    )

    source = field_data / "performance/lab021_voyageData.csv"
    command = ("import", "log", source, "--ship", ship, "--out", tmp_path / "b.db", "--json")
    assert json.loads(cli(*command, "--unit", "REL_WIND_SPEED=m/s")[1])["imported"] == 60
