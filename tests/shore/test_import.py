import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas
import pytest
from openpyxl import Workbook

from tests.support.sea_log import START_S
from tests.support.ships import FEEDER
from trimkeeper.files.tables import dates, long_table

HEAD = "date,hours,stw,sog,aft,fore,fuel\n"


@pytest.fixture
def imported(cli, tmp_path):
    """Returns the counts, with the log's `samples`, the `ships` of its report, and
    what was `told`.
    """

    def run(text, *options, mapping=None):
        work = tmp_path / str(len(list(tmp_path.iterdir())))
        work.mkdir()
        source = work / "noon.csv" if isinstance(text, str) else text
        if isinstance(text, str):
            source.write_text(text)
        if mapping:
            (work / "m.toml").write_text(mapping)
            options += ("--mapping", work / "m.toml")
        run.log = work / "v.db"
        status, output, told = cli(
            "import", "log", source, "--ship", FEEDER, "--out", run.log, "--json", *options
        )
        if status:
            assert not run.log.exists()
            return told
        counts = json.loads(output)
        assert counts["rows"] == counts["imported"] + sum(counts["left_out"].values())
        with closing(sqlite3.connect(run.log)) as log:
            log.row_factory = sqlite3.Row
            samples = [dict(row) for row in log.execute("SELECT * FROM samples ORDER BY id")]
        ships = json.loads(cli("report", run.log, "--json")[1])["ships"]
        return counts | {
            "samples": samples,
            "ships": ships,
            "total": ships[0]["totals"],
            "told": told,
        }

    return run


def test_a_released_mapping_imports_also_a_day_without_draughts(imported):
    mapping = (
        '[columns]\ntime = "Date"\nspeed_kn = "V"\ndraught_aft_m = "Ta"\ndraught_fore_m = "Tf"\n'
        'hours = "H"\n'
    )
    mapping += 'fuel_t = "F"\n'
    text = "Date,V,Ta,Tf,H,F\n" + "".join(
        f"0{n}/02/2026 12:00,12,{3.5 * (n != 3)},3.5,24,7.5\n" for n in range(1, 6)
    )
    assert "may have the day or the month first" in imported(text, mapping=mapping)
    found = imported(text, mapping='date_order = "dmy"\n' + mapping)
    total = found["total"]
    assert found["no_advice"] == {"with a zero or missing draught": 1}
    assert (total["to"], total["distance_nm"], total["measured_fuel_t"]) == (
        "2026-02-05T12:00:00.000Z",
        5 * 288,
        37.5,
    )
    assert (total["fuel_t"], total["advised_percent"], total["measured_percent"]) == pytest.approx(
        (96 * 0.289192, 80, 100)
    )


@pytest.mark.parametrize(
    "text",
    [
        "2026-02-13 13:05",
        "2026-02-13T15:05:00+02:00",
        "13.02.26 1305",
        "2/13/2026 1:05:00 PM",
        "13-Feb-2026 13:05Z",
        "Feb 13, 2026 13:05",
        "Fri 13th February 2026 13h05",
        "20260213 1305",
        "202602131305",
        "1770987900",
        "1770987900000",
        "46066,5451389",
    ],
)
def test_every_form_of_a_date_gives_the_same_time(text):
    assert np.nanmax(dates.moments([text])) == START_S + 43 * 86400 + 13 * 3600 + 300


@pytest.mark.parametrize(
    ("text", "hours"),
    [("20251231", -12), ("Dec 31, 2025", -12), ("2025-12-31 24:00", 0), ("3", 84), ("3 06:00", 78)],
)
def test_a_date_alone_is_its_noon_and_days_may_be_numbered(text, hours):
    assert dates.moment_s(text, "dmy", START_S + 43200) == START_S + 3600 * hours


@pytest.mark.parametrize(
    "text", ["2026-02-30", "2026-02-13 24:01", "13.13.2026", "total", "", "1899-12-30"]
)
def test_text_that_is_no_date_gives_no_time(text):
    assert dates.moment_s(text, "dmy", START_S) is None


def test_a_sea_day_is_not_lost_to_a_port_row_of_its_date(imported):
    found = imported(
        HEAD
        + (
            "2026-01-27,24,11,11,3.5,3.5,6\n2026-01-28,0,0,0,3.5,3.5,1\n"
            "2026-01-28,20,12,12,3.5,3.5,5\n"
        )
    )
    assert (found["total"]["distance_nm"], found["total"]["measured_fuel_t"]) == (
        24 * 11 + 20 * 12,
        12,
    )
    assert "date line" not in found["told"]


def test_two_whole_days_on_one_date_both_count_and_are_named(imported):
    found = imported(HEAD + "2026-01-28,24,11,11,3.5,3.5,6\n2026-01-28,23,12,12,3.5,3.5,7\n")
    assert found["total"]["measured_fuel_t"] == 13
    assert "feeder-100teu on 2026-01-28" in found["told"]


def test_a_day_of_25_hours_counts_in_full(imported):
    total = imported(HEAD + "".join(f"2026-01-2{n},25,12,12,3.5,3.5,6\n" for n in range(3)))[
        "total"
    ]
    assert (total["distance_nm"], total["measured_fuel_t"]) == (900, 18)


def test_every_row_is_accounted_for_by_its_reason(imported):
    rows = ["01,24,11,11,3.5,3.5,6"] * 2 + [
        "02,24,0,11,3.5,3.5,6",
        "03,24,25,25,3.5,3.5,6",
        "04,24,11,11,3.5,3.5,600",
    ]
    found = imported(HEAD + "".join(f"2026-01-{row}\n" for row in rows) + "Total,96,,,,,618\n")
    assert found["left_out"] == {"a total": 1, "the same time and figures as another": 1}
    assert found["no_advice"] == {"with a dead speed log": 1, "outside the ship's table": 1}
    assert found["doubted"] == {"less than no fuel, or twice what the engine can burn": 1}
    total = found["total"]
    assert (total["distance_nm"], total["measured_fuel_t"], total["measured_percent"]) == (
        24 * 58,
        18,
        75,
    )


SISTERS = "Vessel,Voy No," + HEAD
SISTERS += "".join(
    f"{ship},{7 + day // 3},2026-01-0{day},24,11,11,3.5,3.5,{fuel}\n"
    for day in (4, 3, 2, 1)
    for ship, fuel in (("Ada", 6), ("Bea" if day > 1 else "BEA", 7))
)


def test_sisters_in_one_file_stay_apart_with_their_voyages(imported, cli, tmp_path):
    ships = {ship["ship"].title(): ship for ship in imported(SISTERS)["ships"]}
    assert {name: ship["totals"]["measured_fuel_t"] for name, ship in ships.items()} == {
        "Ada": 24,
        "Bea": 28,
    }
    assert [(each["voyage"], each["distance_nm"]) for each in ships["Ada"]["voyages"]] == [
        ("7", 528),
        ("8", 528),
    ]
    assert "--name" in cli("calibrate", imported.log, "--out", tmp_path / "new")[2]
    cli("export", imported.log, "--out", tmp_path / "all.csv")
    frame = pandas.read_csv(tmp_path / "all.csv")
    assert sorted(frame.groupby("ship")["burnt_t"].sum()) == [24, 28]


def test_a_name_picks_one_sister_or_names_the_only_one(imported):
    found = imported(SISTERS, "--name", "ada")
    assert ([ship["ship"] for ship in found["ships"]], found["left_out"]) == (
        ["Ada"],
        {"another ship's name": 4},
    )
    assert (
        imported(HEAD + "2026-01-01,24,11,11,3.5,3.5,6\n", "--name", "Cia")["ships"][0]["ship"]
        == "Cia"
    )
    assert "another ship's name" in imported(SISTERS, "--name", "Cia")


OVD = (
    "IMO,Date_UTC,Time_UTC,Event,Time_Since_Previous_Report,Distance,Speed_Through_Water,"
    "Draft_Actual_Fore,"
    "Draft_Actual_Aft,ME_Consumption_HFO,ME_Consumption_MGO,AE_Consumption_MGO,"
    "Boiler_Consumption_HFO,HFO_ROB,"
    "Wind_Force_Bft,Cargo_Mt\n"
    "9000001,2026-01-02,10:00,Noon,24,280,12,3.2,3.8,5,1,0.8,0.2,300,4,1500\n"
    "9000001,2026-01-03,04:30,Arrival,18.5,210,12,3.2,3.8,0,4,0.6,0,300,2,1500\n"
)


def test_ovd_needs_no_mapping_and_each_fuel_has_its_own_carbon(imported):
    found = imported(OVD)
    first, ship = found["samples"][0], found["ships"][0]
    assert found["not_placed"] == ["Event", "HFO_ROB"]
    assert (ship["ship"], first["time_utc"], first["trim_m"]) == (
        "9000001",
        "2026-01-02T10:00:00.000Z",
        0.6,
    )
    assert first["fuel_flow_kg_h"] == 250
    # Force 4 is 11 to 16 knots.
    assert first["true_wind_speed_kn"] == pytest.approx(13, abs=0.5)
    co2_t = 5.2 * 3.114 + 6.4 * 3.206
    assert (found["total"]["measured_fuel_t"], found["total"]["measured_co2_t"]) == pytest.approx(
        (11.6, co2_t)
    )
    (year,) = ship["cii"]
    assert (year["basis"], year["attained"]) == (
        "measured",
        pytest.approx(1e6 * co2_t / (2092 * 490), abs=0.001),
    )


def test_a_proposal_alone_writes_nothing_and_serves_as_a_mapping(imported, cli, tmp_path):
    (source := tmp_path / "ovd.csv").write_text(OVD)
    status, proposal, _ = cli("import", "log", source)
    assert (status, list(tmp_path.iterdir())) == (0, [source])
    assert "#   HFO_ROB" in proposal
    assert imported(OVD, mapping=proposal)["samples"] == imported(OVD)["samples"]


def test_values_overrule_a_header_and_tell_horsepower(imported):
    found = imported(
        "Date,Hours,STW,Mean draft (m),Trim by stern (cm),ME cons,Power,Depth,Wave height "
        "(m),Swell (m)\n"
        "2026-01-02,24,12,3.5,60,6.7,1900,deep,1.2,0.5\n"
    )
    (sample,) = found["samples"]
    assert (sample["draught_aft_m"], sample["draught_fore_m"], sample["wave_height_m"]) == (
        3.8,
        3.2,
        1.3,
    )
    assert sample["shaft_power_kw"] == pytest.approx(1900 * 0.7355)
    assert "Depth (by its header depth_m, but it holds no numbers)" in found["mapping"]


def test_a_force_mapped_as_knots_is_noticed(imported):
    mapping = '[columns]\ntime = "date"\nspeed_kn = "stw"\ntrue_wind_speed_kn = "{}"\n'
    text = "date,stw,{}\n" + "".join(f"2026-01-{day:02},11,6\n" for day in range(1, 25))
    found = imported(text.format("Wind Bft"), mapping=mapping.format("Wind Bft"))
    assert 22 < found["samples"][0]["true_wind_speed_kn"] < 27
    assert (
        "map it as beaufort"
        in imported(text.format("Wind"), mapping=mapping.format("Wind"))["told"]
    )


def test_a_workbook_with_a_title_and_times_in_their_own_cells_is_read(imported, tmp_path):
    book, day = Workbook(), pandas.Timestamp("2026-01-02 06:30").to_pydatetime()
    for row in (["Noon reports"], [], ["Date", "Time", "Steaming hrs", "Miles", "FO cons (MT)"]):
        book.active.append(row)
    book.active.append([day.date(), day.time(), 23, 250, 6])
    book.save(tmp_path / "noon.xlsx")
    total = imported(tmp_path / "noon.xlsx")["total"]
    assert (total["to"], total["measured_fuel_t"]) == ("2026-01-02T06:30:00.000Z", 6)
    assert total["distance_nm"] == pytest.approx(250)


def test_what_late_rows_show_holds_for_the_early_ones(imported, monkeypatch):
    monkeypatch.setattr(long_table, "BATCH_ROWS", 4)
    found = imported(
        HEAD + "".join(f"01/{day:02}/2026,24,11,11,3.5,3.5,6\n" for day in range(1, 15))
    )
    assert [sample["time_utc"][:10] for sample in found["samples"]] == [
        f"2026-01-{day:02}" for day in range(1, 15)
    ]


@pytest.mark.slow
def test_the_real_fleet_loses_no_tonne_and_no_mile(cli, field_data, tmp_path):
    source, log = field_data / "performance/fleet_noon_reports.csv", tmp_path / "fleet.db"
    cli("new", tmp_path / "ship", "--type", "container", "--dwt", 150_000, "--mcr", 47_700)
    status, output, _ = cli(
        "import", "log", source, "--ship", tmp_path / "ship", "--out", log, "--json"
    )
    assert (status, json.loads(output)["left_out"]) == (
        0,
        {"the same time and figures as another": 9},
    )
    maintenance = field_data / "performance/fleet_maintenance.csv"
    found = json.loads(cli("report", log, "--maintenance", maintenance, "--json")[1])
    by_ship = (
        pandas.read_csv(source)
        .drop(columns="ME_SLIP")
        .drop_duplicates()
        .groupby("De-identification Name")
        .sum()
    )
    for name, column in (("measured_fuel_t", "TOTAL_CONSUMP"), ("distance_nm", "TOTAL_DISTANCE")):
        ours = {ship["ship"]: ship["totals"][name] for ship in found["ships"]}
        assert ours == pytest.approx(by_ship[column].to_dict(), rel=0.002)
    (pool,) = found["sisters"]
    assert len(pool["ships"]) == 15
    assert abs(pool["trim_percent_per_m"]["value"]) < pool["trim_percent_per_m"]["plus_minus"] < 2.5
