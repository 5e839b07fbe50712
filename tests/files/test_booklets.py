"""A booklet's tables as they come.

The ship is a box of 100 by 20 m, whose figures have closed forms.
"""

import json
import math
import shlex

import numpy as np
import openpyxl
import pytest

import trimkeeper
from tests.support.ships import append, edit, read_rows
from trimkeeper.advice.ballast.pumping import sums_at
from trimkeeper.ship.hydrostatics import KMT, LCB
from trimkeeper.ship.loading import ACROSS, ALONG, FREE_SURFACE, UP, Loading, tank_sums

DRAUGHTS = np.arange(2, 8.1, 0.5).tolist()
AFT = ("--lpp", 100, "--origin", "aft-perpendicular")
HEADER = ["Draft (m)", "Displ. (t)", "L.C.B.", "LCF", "KMt", "KML", "TPC", "MCT"]


def km(draught):
    return draught / 2 + 400 / 12 / draught


def lcb(draught, trim):
    return 50 - trim * 100 / 12 / draught


def hydrostatics(trim=0.0):
    return [
        [d, 2050 * d, round(lcb(d, trim), 3), 50, round(km(d), 3), 200, 20.5, 170.8]
        for d in DRAUGHTS
    ]


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def text(path, rows):
    path.write_text("\n".join(";".join(map(str, row)) for row in rows), "utf-8")
    return path


@pytest.fixture
def ship(cli, tmp_path):
    cli(
        "new",
        tmp_path / "ship",
        *shlex.split(
            "--type other --dwt 9000 --lpp 100 --breadth 20 --draught 7 --displacement 12000"
        ),
    )
    return tmp_path / "ship"


@pytest.fixture
def imported(cli, ship):
    """Returns the warnings as one text, or the refusal."""

    def run(kind, path, *options):
        status, output, errors = cli(
            "import",
            kind,
            path,
            *options,
            "--out",
            ship / f"{kind.replace('-', '_')}.csv",
            "--force",
            "--json",
        )
        if status:
            return f"REFUSED {errors}"
        return " ".join(
            each for each in json.loads(output)["warnings"] if not each.endswith("not used: KML")
        )

    return run


def assert_floats_as_the_box(ship):
    hydro = trimkeeper.load_ship(ship).hydrostatics
    for trim in (-0.7, 0.3, 1):
        assert (hydro.at(LCB, 8200, trim), hydro.at(KMT, 8200, trim)) == pytest.approx(
            (lcb(4, trim), km(4)), abs=0.002
        )


def test_a_sheet_for_each_trim_is_read_and_a_copied_one_is_left_out(imported, ship, tmp_path):
    sheets = {f"{trim:.2f}": [HEADER, *hydrostatics(trim)] for trim in (-1, -0.5, 0, 0.5, 1, 2)}
    assert imported("hydrostatics", workbook(tmp_path / "a.xlsx", sheets), *AFT) == ""
    assert_floats_as_the_box(ship)
    sheets["-0.50"], sheets["0.50"] = sheets["2.00"], sheets["0.00"]
    warnings = imported("hydrostatics", workbook(tmp_path / "a.xlsx", sheets), *AFT)
    assert all(
        words in warnings for words in ("-0.5 m repeats that for 2 m", "0.5 m repeats that for 0 m")
    )
    assert_floats_as_the_box(ship)


def test_blocks_with_titles_units_and_pages_are_read(imported, ship, tmp_path):
    rows = [["Hydrostatic particulars"]]
    for title, trim in (
        ("Trim 1.0 m by head", -1),
        ("Even keel", 0),
        ("Trim: 1,0 m by the stern", 1),
    ):
        header, body = (
            [["Draught", "Displacement", "LCB", "LCF", "KM"], ["m", "t", "m", "m", "m"]],
            [row[:5] for row in hydrostatics(trim)],
        )
        rows += [[title], *header, *body[:7], [], *header, *body[6:]]
    assert imported("hydrostatics", text(tmp_path / "a.csv", rows), *AFT) == ""
    assert_floats_as_the_box(ship)


def test_the_sign_of_trim_is_checked_against_lcb(imported, ship, tmp_path):
    rows = [
        ["Trim", *HEADER],
        *([-trim, *row] for trim in (-1, 0, 1) for row in hydrostatics(trim)),
    ]
    assert "give --trim-positive bow" in imported(
        "hydrostatics", text(tmp_path / "a.csv", rows), *AFT
    )
    assert imported("hydrostatics", tmp_path / "a.csv", *AFT, "--trim-positive", "bow") == ""
    assert_floats_as_the_box(ship)


@pytest.mark.parametrize(
    ("row", "column", "value"),
    [(5, 2, 5.0), (0, 2, 55.0), (6, 1, 12050), (12, 4, 81.67), (3, 7, 107.8)],
)
def test_a_typing_error_is_named_and_left_out(imported, cli, ship, tmp_path, row, column, value):
    rows = hydrostatics()
    rows[row][column] = value
    warnings = imported("hydrostatics", text(tmp_path / "a.csv", [HEADER, *rows]), *AFT)
    assert (f"line {row + 2}:" in warnings, warnings.count("breaks its column's run")) == (True, 1)
    assert_floats_as_the_box(ship)


def test_check_finds_a_typing_error_and_km_may_be_empty(cli, ship):
    rows = [[*row[:4], row[7], ""] for row in hydrostatics()]
    rows[4][2] = 40.0
    text(
        ship / "hydrostatics.csv",
        [["draught_m", "displacement_t", "lcb_m", "lcf_m", "mct_tm_cm", "kmt_m"], *rows],
    )
    assert all(
        "lcb_m is 40, which breaks" in cli("check", path)[1]
        for path in (ship, ship / "hydrostatics.csv")
    )


def test_displacement_is_checked_against_tpc(imported, tmp_path):
    rows = [[*row[:6], 52.1, row[7]] for row in hydrostatics()]
    assert "grows by 20.5 t a centimetre, and its TPC is 52.1" in imported(
        "hydrostatics", text(tmp_path / "a.csv", [HEADER, *rows]), *AFT
    )


def kn(draught, angle):
    """Wall-sided."""
    return round(
        math.sin(math.radians(angle))
        * (km(draught) + 400 / 24 / draught * math.tan(math.radians(min(angle, 20))) ** 2),
        3,
    )


def test_cross_curves_are_read_by_draught_or_displacement(imported, cli, ship, tmp_path):
    angles = (5, 10, 20, 30, 40, 50)
    by_draught = text(
        tmp_path / "a.csv",
        [
            ["Draft", *(f"{a}°" for a in angles)],
            *([d, *(kn(d, a) for a in angles)] for d in DRAUGHTS),
        ],
    )
    assert "import those first" in imported("cross-curves", by_draught)
    imported("hydrostatics", text(tmp_path / "h.csv", [HEADER, *hydrostatics()]), *AFT)
    assert imported("cross-curves", by_draught) == ""
    assert {"displacement_t": 8200, "trim_m": 0, "heel_deg": 20, "kn_m": kn(4, 20)} in read_rows(
        ship / "cross_curves.csv"
    )
    assert "cross curves start" not in cli("check", ship)[1]

    sheets = {
        str(trim): [
            ["Displacement", *angles],
            *([2050 * d + 9 * trim, *(kn(d, a) / 2 + trim for a in angles)] for d in DRAUGHTS),
        ]
        for trim in (0, 1)
    }
    assert "say with --trim-positive" in imported(
        "cross-curves", workbook(tmp_path / "a.xlsx", sheets)
    )
    assert imported("cross-curves", tmp_path / "a.xlsx", "--trim-positive", "bow") == ""
    assert trimkeeper.load_ship(ship).cross_curves.trims_m.tolist() == [-1, 0]
    assert "the cross curves start at 0.50 times the KM" in cli("check", ship)[1]


def test_a_min_gm_becomes_a_max_kg_and_the_strictest_holds(imported, ship, tmp_path):
    imported("hydrostatics", text(tmp_path / "h.csv", [HEADER, *hydrostatics()]), *AFT)
    assert (
        imported(
            "limiting-kg",
            text(tmp_path / "a.csv", [["Draught (m)", "Min. GM (m)"], [3, 2.0], [7, 1.0]]),
        )
        == ""
    )
    assert np.interp(2050 * 5, *trimkeeper.load_ship(ship).limiting_kg) == pytest.approx(
        km(5) - 1.5, abs=0.002
    )
    sheets = {
        name: [["Displacement", "Max KG"], [6000, a], [14000, b]]
        for name, a, b in (("0", 9, 7), ("Trim 1", 8.5, 7.5))
    }
    assert imported("limiting-kg", workbook(tmp_path / "a.xlsx", sheets)) == ""
    assert trimkeeper.load_ship(ship).limiting_kg[1].tolist() == [8.5, 7]


def test_of_limits_side_by_side_the_strictest_holds(imported, ship, tmp_path):
    rows = [
        ["Displacement", "Max KG intact", "Max KG damaged"],
        [6000, 9, 8.5],
        [10000, 8, ""],
        [14000, 7, 7.5],
    ]
    assert imported("limiting-kg", text(tmp_path / "a.csv", rows)) == ""
    assert trimkeeper.load_ship(ship).limiting_kg[1].tolist() == [8.5, 8, 7]


def test_a_second_column_of_the_same_kind_is_named(imported, tmp_path):
    rows = [[*HEADER, "Displ. with appendages"], *([*row, row[1] + 40] for row in hydrostatics())]
    assert 'Displ. with appendages ("Displ. (t)" is read)' in imported(
        "hydrostatics", text(tmp_path / "a.csv", rows), *AFT
    )


def wedge(side, density=1.025):
    """Ten metres long, and as wide as it is deep, up to 4 m; its floor also rises aft, so its
    centre moves that way.
    """
    rows = [
        [
            h,
            5 * h * h,
            round(5 * h * h * density, 3),
            80 - h / 4,
            side * (5 + h / 3),
            2 * h / 3,
            density * 10 * h**3 / 12,
        ]
        for h in np.arange(4, -0.1, -0.25).tolist()
    ]
    rows[0][-1] = 0
    return [
        ["Sounding\nm", "Capacity m^3", "Capacity tonne", "LCG m", "TCG m", "VCG m", "FSM tonne.m"],
        *rows,
    ]


def test_sounding_tables_give_centres_and_free_surface_by_level(imported, ship, tmp_path):
    sheets = {
        "WING 1 P": wedge(1),
        "WING 1 S": wedge(-1),
        "SW": wedge(1, 1.0),
        "HFO 2": wedge(-1, 0.95) + wedge(-1, 0.5)[1:][::2],
    }
    for row in sheets["HFO 2"][18:]:
        row[1] /= 3
    warnings = imported("tanks", workbook(tmp_path / "a.xlsx", sheets), *AFT)
    assert all(
        words in warnings
        for words in (
            "turned round",
            "never pumped: SW;",
            "another table begins under that of HFO 2",
        )
    )
    found = trimkeeper.load_ship(ship)
    assert (found.tanks.contents, found.tanks.pairs) == (
        ("ballast", "ballast", "other", "fuel"),
        ((0, 1),),
    )
    assert found.tanks.capacity_t.tolist() == [82, 82, 80, 76]

    levels_t = np.array([0, 20.5, 0, 0])
    sums = tank_sums(found, levels_t)
    assert sums[[ALONG, ACROSS, UP]] / 20.5 == pytest.approx([79.5, 5 + 2 / 3, 4 / 3], abs=0.003)
    assert 1.025 * 80 / 12 <= sums[FREE_SURFACE] < 1.07 * 1.025 * 80 / 12
    # While it is pumped it may pass through any level.
    pumped = sums_at(
        found, Loading(sums, levels_t), levels_t[None], np.array([[False, True, False, False]])
    )
    assert pumped[0, FREE_SURFACE] == pytest.approx(1.025 * 10 * 3.75**3 / 12, abs=0.01)
    assert "never pumped" not in imported("tanks", tmp_path / "a.xlsx", *AFT, "--ballast", "sw")
    assert 'no tank "SWW"' in imported("tanks", tmp_path / "a.xlsx", *AFT, "--ballast", "SWW")


def test_a_capacity_table_is_imported_without_its_total(imported, ship, tmp_path):
    rows = [
        ["Tank", "Volume", "LCG", "TCG", "VCG", "Max inertia"],
        ["", "m3", "m", "m", "m", "m4"],
        ["Fore peak W.B.", 200, -45, 0, 3, 100],
        ["Fresh water P", 50, 40, -4, 6, 20],
        ["Total", 250, -28, 0, 3.6, 120],
    ]
    path = text(tmp_path / "a.csv", rows)
    assert "check --origin" in imported("tanks", path, *AFT)
    assert "put at that VCG" in imported("tanks", path, "--lpp", 100, "--origin", "midships-aft")
    tanks = trimkeeper.load_ship(ship).tanks
    assert (tanks.contents, tanks.capacity_t.tolist(), tanks.lcg_m.tolist()) == (
        ("ballast", "fresh_water"),
        [205, 50],
        [95, 10],
    )
    assert tanks.free_surface_tm.tolist() == [102.5, 20]
    assert "without which no plan is safe" in imported(
        "tanks", text(path, [row[:5] for row in rows]), *AFT
    )


@pytest.mark.slow
def test_the_real_workbooks_become_a_ship_that_is_planned_for(cli, field_data, tmp_path):
    ship, books, place = (
        tmp_path / "ship",
        field_data / "booklet",
        ("--lpp", 110, "--origin", "aft-perpendicular"),
    )
    cli(
        "new",
        ship,
        *shlex.split(
            "--type other --dwt 4500 --lpp 110 --breadth 19.4 --draught 7 --displacement 9400"
        ),
    )
    for kind, file, options in (
        ("hydrostatics", "hydrostatics", place),
        ("cross-curves", "cross_curves", ("--trim-positive", "stern")),
        ("tanks", "soundings", (*place, "--ballast", "F.P TK., A.P TK.")),
    ):
        assert (
            cli(
                "import",
                kind,
                books / f"{file}.xlsx",
                *options,
                "--out",
                ship / f"{kind.replace('-', '_')}.csv",
                "--force",
            )[0]
            == 0
        )
    found = trimkeeper.load_ship(ship)
    assert (
        len(found.tanks.names),
        len(found.tanks.curves),
        found.hydrostatics.trims_m.tolist(),
    ) == (
        54,
        54,
        [-2, -1.5, -1, 0, 1, 1.5, 2],
    )
    sheet = openpyxl.load_workbook(books / "hydrostatics.xlsx")["1.00"]
    draught_m, tonnes, *_ = row = [cell.value for cell in sheet[61]]
    floats = (
        found.hydrostatics.draught_m(tonnes, 1),
        found.hydrostatics.at(LCB, tonnes, 1),
        found.hydrostatics.at(KMT, tonnes, 1),
    )
    assert floats == pytest.approx((draught_m, row[7], row[15]), abs=0.01)

    edit(ship / "ship.toml", "# flooding_angle_deg =", "flooding_angle_deg = 45\nmax_trim_m = 1")
    append(ship / "ship.toml", "[pump]\nrate_t_h = 150\npower_kw = 20")
    (tmp_path / "c.toml").write_text(
        "draught_aft_m = 6.6\ndraught_fore_m = 5.4\ngm_m = 1.4\nheel_deg = 0\n[tanks]\n"
        '"A.P TK." = 150\n"F.P TK." = 0'
    )
    plan = json.loads(
        cli("advise", ship, "--speed", 14, "--condition", tmp_path / "c.toml", "--json")[1]
    )["plan"]
    assert (plan["purpose"], plan["operations"][0]["to"]) == ("mending", ["F.P TK."])
    assert {each["state"] for each in plan["checks"] if each["name"].startswith(("gm", "gz"))} == {
        "pass"
    }
