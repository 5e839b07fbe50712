"""Booklets with other units, letters for sides, totals and slips.

The expected values are converted by hand.
"""

import json
import shlex
import shutil

import openpyxl
import pytest

import trimkeeper
from tests.support import workbooks
from tests.support.ships import DATA, RORO, read_rows, write_rows
from trimkeeper.ship.hydrostatics import KMT, LCB

TABLES = DATA / "tables"
SHORT = ("--lpp", 70, "--origin", "midships-aft")
LONG = ("--lpp", 150, "--origin", "midships-forward")
FROM_AFT = ("--lpp", 100, "--origin", "aft-perpendicular")


@pytest.mark.parametrize("name", ["hydro_feet", "hydro_zh"])
def test_feet_long_tons_and_two_languages_are_read(imported, name):
    first = imported("hydrostatics", TABLES / f"{name}.csv", *SHORT)[0]
    assert list(first.values()) == pytest.approx([2.77, 2330, 31.63, 31.5, 47.3, 11.19], rel=5e-4)


@pytest.mark.parametrize("name", ["hydro_fa_column", "hydro_fa_in_cell", "hydro_mct_knm"])
def test_letters_for_forward_and_aft_and_kilonewtons_are_read(imported, name):
    rows = imported("hydrostatics", TABLES / f"{name}.csv", *LONG)
    assert (rows[0]["lcb_m"], rows[-1]["lcb_m"], rows[-1]["mct_tm_cm"]) == pytest.approx(
        (76, 72.7, 300), abs=0.11
    )
    assert imported.told == ""


def test_the_letters_go_before_the_direction_of_the_origin_and_a_header_must_agree_with_it(
    imported,
):
    other_way = ("--lpp", 150, "--origin", "midships-aft")
    assert (
        imported("hydrostatics", TABLES / "hydro_fa_in_cell.csv", *other_way)[-1]["lcb_m"] == 72.7
    )
    text = (TABLES / "hydro_mct_knm.csv").read_text().replace("LCB (m)", "LCB (m; + fwd)")
    assert "contradicts --origin" in imported("hydrostatics", text, *other_way)
    without_one = (TABLES / "hydro_fa_in_cell.csv").read_text().replace("2.30A", "2.30")
    assert "line 14: lcb_m has no letter" in imported("hydrostatics", without_one, *LONG)


def test_a_moment_to_trim_in_a_unit_that_nothing_states_is_refused(imported):
    text = (TABLES / "hydro_mct_knm.csv").read_text().replace(" (kNm/cm)", "")
    assert '--unit "MCT=UNIT"' in imported("hydrostatics", text, *LONG)
    assert imported("hydrostatics", text, *LONG, "--unit", "MCT=kNm/cm")[0][
        "mct_tm_cm"
    ] == pytest.approx(240, abs=0.1)


def test_a_draught_that_is_listed_twice_is_a_warning(imported):
    text = (TABLES / "hydro_mct_knm.csv").read_text() + "10.0,25005,2943,-2.30,-6.50,11.00\n"
    assert len(imported("hydrostatics", text, *LONG)) == 13
    assert "listed twice, 5 t apart" in imported.told


def test_a_limiting_kg_in_feet_is_as_in_metres_and_a_footnote_loses_no_row(imported):
    assert [
        row["max_kg_m"] for row in imported("limiting-kg", TABLES / "kg_ro_ft.csv")
    ] == pytest.approx([7.5, 7.3, 7.3], abs=0.002)
    assert [row["max_kg_m"] for row in imported("limiting-kg", TABLES / "kg_bad_row.csv")] == [
        8.95,
        8.62,
        7.31,
        8.15,
    ]
    text = (TABLES / "kg_bad_row.csv").read_text().replace("7.31*", "see note")
    assert 'line 4: Max KG (m) is "see note"' in imported("limiting-kg", text)


@pytest.mark.parametrize(
    ("name", "capacities_t"),
    [
        ("tanks_litres.csv", [109.982, 109.982]),
        ("tanks_blank_total.csv", [110, 110, 70]),
        ("tanks_totals.csv", [110, 110, 70, 50]),
        ("tanks_hidden_sheet.xlsx", [70, 90]),
    ],
)
def test_capacity_tables_give_each_tanks_capacity(imported, name, capacities_t):
    assert [row["capacity_t"] for row in imported("tanks", TABLES / name, *SHORT)] == capacities_t
    assert "missing" not in imported.told


def test_a_row_without_a_name_that_is_no_total_is_refused(imported):
    text = (TABLES / "tanks_blank_total.csv").read_text().replace("290", "200")
    assert "line 5: has no name" in imported("tanks", text, *SHORT)


def test_a_yards_abbreviations_give_the_tank_contents(imported):
    rows = imported("tanks", TABLES / "tanks_names.csv", *FROM_AFT)
    assert [(row["contents"], row["capacity_t"]) for row in rows] == [
        ("ballast", 1025),
        ("ballast", 1025),
        ("other", 512.5),
        ("fuel", 460),
    ]


def test_soundings_by_trim_and_with_a_dip_are_read(imported, tmp_path):
    (tank,) = imported("tanks", TABLES / "soundings_by_trim.csv", *FROM_AFT)
    assert (tank["name"], tank["contents"], tank["capacity_t"]) == (
        "NO.1 D.S.W.B.TK(P)",
        "ballast",
        1025,
    )
    assert [row["volume_m3"] for row in read_rows(tmp_path / "soundings.csv")[:2]] == [0, 50]

    text = (TABLES / "soundings_dip.csv").read_text()
    assert imported("tanks", text, *FROM_AFT)[0]["capacity_t"] == pytest.approx(
        1010.1 * 1.025, abs=0.001
    )
    assert "falls by 0.2 m3" in imported.told
    imported("tanks", text.replace("10,50,", "10,500,").replace("20,100,", "20,900,"), *FROM_AFT)
    assert imported.told.count("out of order") == 2


def test_angles_of_heel_under_a_common_title_take_its_unit(imported):
    text = (
        "Displacement;KN (ft) at heel;;;\n(t);10°;20°;30°;40°\n2000;10;20;28;34\n3000;9;18;26;32\n"
    )
    assert imported("cross-curves", text)[0] == {
        "displacement_t": 2000,
        "trim_m": 0,
        "heel_deg": 10,
        "kn_m": 3.048,
    }


PERCENT = (
    "--values",
    "percent",
    "--trim-positive",
    "stern",
    "--even-keel",
    TABLES / "even_keel.csv",
)
DEEP_AND_FAST = {"speed_kn": 12, "displacement_t": 3000, "trim_m": -1, "brake_power_kw": 1392}


def test_cells_that_show_a_percentage_are_read_as_percent(imported):
    assert DEEP_AND_FAST in imported("power", TABLES / "percent_cells.xlsx", *PERCENT)


@pytest.mark.parametrize("save", [workbooks.xls, workbooks.ods])
def test_where_the_reader_cannot_see_a_percentage_it_asks(imported, save):
    rows = [
        list(row) for row in openpyxl.load_workbook(TABLES / "percent_cells.xlsx").active.values
    ]
    assert "cell B3: the values are so small" in imported("power", save({"A": rows}), *PERCENT)
    assert DEEP_AND_FAST in imported(
        "power", save({"A": rows}), *PERCENT, "--unit", "values=fraction"
    )


def test_a_yards_table_in_other_units_is_converted(imported):
    text = (
        "Brake power in hp\nDraft 20 ft\nSpeed (m/s) \\ Trim (cm);50 F;0;50 A\n5;1000;1010;1020\n"
        "6;2000;2010;2020\n"
    )
    first = imported("power", text, "--values", "brake-kw", "--trim-positive", "bow")[0]
    assert list(first.values()) == pytest.approx([9.7192, 6.096, -0.5, 735.5], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "column", "factor", "message"),
    [
        ("tanks", "capacity_t", 1000, "holds more than the ship can carry"),
        ("tanks", "lcg_m", 3.28, "outside the ship's length"),
        ("tanks", "tcg_m", 100, "outside the ship's breadth"),
        ("hydrostatics", "displacement_t", 9.81, "more than a box"),
        ("cross_curves", "kn_m", 3.28, "times the KM"),
    ],
)
def test_check_refuses_a_table_that_cannot_fit_the_ship(cli, folder, name, column, factor, message):
    path = folder / f"{name}.csv"
    write_rows(path, [row | {column: row[column] * factor} for row in read_rows(path)])
    status, _, errors = cli("check", folder)
    assert (status, message in errors) == (2, True), errors


def test_a_limiting_kg_in_feet_without_its_unit_is_not_imported_into_a_ship(cli, tmp_path):
    ship = shutil.copytree(RORO, tmp_path / "ship")
    (tmp_path / "kg.csv").write_text((TABLES / "kg_ro_ft.csv").read_text().replace(" (ft)", ""))
    command = (
        "import",
        "limiting-kg",
        tmp_path / "kg.csv",
        "--out",
        ship / "limiting_kg.csv",
        "--force",
    )
    assert "above the metacentre" in cli(*command)[2]
    assert cli(*command, "--unit", "Max KG=ft")[0] == 0


@pytest.mark.slow
def test_a_real_loading_computers_tables_import_with_options_alone(cli, field_data, tmp_path):
    ship = tmp_path / "ship"
    books = field_data / "sofia"
    size = (
        "--type general_cargo --dwt 10890 --lpp 130.5 --breadth 15.87 --draught 8 "
        "--displacement 14120"
    )
    cli("new", ship, *shlex.split(size))
    origin = "--lpp 130.5 --origin aft-perpendicular"
    curves = "Pantokarens_Angle_HydrostaticCurves"
    letters = {"H": "sounding_m", "V": "volume_m3", "X": "lcg_m", "Y": "tcg_m", "Z": "vcg_m"}
    columns = " ".join(f"--column {letter}={name}" for letter, name in letters.items())
    for kind, file, options in (
        (
            "hydrostatics",
            curves,
            f"{origin} --column 'column C=displacement_t' --trim-positive bow",
        ),
        ("cross-curves", curves, "--trim-positive bow"),
        ("limiting-kg", "hminsi", ""),
        ("tanks", "Tank_curve", f"{origin} {columns} --ballast '*(2??)'"),
    ):
        out = ship / f"{kind.replace('-', '_')}.csv"
        status, _, errors = cli(
            "import", kind, books / f"{file}.xlsx", *shlex.split(options), "--out", out, "--force"
        )
        assert status == 0, errors

    found = json.loads(cli("check", ship, "--json")[1])
    assert (found["tanks"], len(found["ballast_tanks"])) == (54, 26)
    hydrostatics = trimkeeper.load_ship(ship).hydrostatics
    sheet = openpyxl.load_workbook(books / f"{curves}.xlsx", data_only=True)["HydrostaticCurves"]
    row = next(row for row in sheet.values if row[0] == -0.8 and row[1] > 5)
    ours = [
        hydrostatics.draught_m(row[2], 0.8),
        hydrostatics.at(LCB, row[2], 0.8),
        hydrostatics.at(KMT, row[2], 0.8),
    ]
    assert ours == pytest.approx([row[1], row[4], row[12]], abs=0.01)
