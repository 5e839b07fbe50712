import json
import xml.etree.ElementTree as ET

import openpyxl
import pytest

import trimkeeper
from tests.support.ships import DATA, FEEDER, edit, read_rows, write_rows

SPEEDS, DRAUGHTS, TRIMS = (10, 12, 14), (6.5, 8.0), (-1.0, 0.0, 0.5)


def kw(speed, draught, trim):
    return round(speed**3 * draught * (1 - trim / 50), 3)


def by_draught(value=kw, sign=1):
    return [
        (
            f"Draft {d} m",
            [
                ["Speed \\ trim", *(sign * t for t in TRIMS)],
                *([v, *(value(v, d, t) for t in TRIMS)] for v in SPEEDS),
            ],
        )
        for d in DRAUGHTS
    ]


def by_speed():
    return [
        (
            f"V = {v} kn",
            [
                ["", *(f"{d} m" for d in DRAUGHTS)],
                *([t or "even keel", *(kw(v, d, t) for d in DRAUGHTS)] for t in TRIMS),
            ],
        )
        for v in SPEEDS
    ]


def text(blocks):
    return "Hull 1234 trim study\n\n" + "".join(
        f"{title}\n" + "".join(";".join(map(str, row)) + "\n" for row in rows) + "\n"
        for title, rows in blocks
    )


@pytest.fixture
def imported(cli, tmp_path):
    def run(content, *options):
        path = tmp_path / "yard.csv"
        if isinstance(content, str):
            path.write_text(content)
        else:
            content.save(path := tmp_path / "yard.xlsx")
        status, _, errors = cli("import", "power", path, "--out", tmp_path / "power.csv", *options)
        return (
            errors
            if status
            else {
                tuple(row.values())[:3]: tuple(row.values())[3]
                for row in read_rows(tmp_path / "power.csv")
            }
        )

    return run


EXPECTED = pytest.approx({(v, d, t): kw(v, d, t) for v in SPEEDS for d in DRAUGHTS for t in TRIMS})
KW = ("--values", "brake-kw", "--trim-positive", "stern")


@pytest.mark.parametrize(
    "content",
    [
        text(by_draught()),
        text(by_speed()),
        text(by_draught()).replace("Draft", "Trim table, draught"),
        text(by_draught()).replace(".", ","),
    ],
)
def test_blocks_are_read_with_trims_across_or_down(imported, content):
    assert imported(content, *KW) == EXPECTED


def test_a_sheet_for_each_draught_is_read_with_trim_positive_by_the_head(imported):
    book = openpyxl.Workbook()
    for title, rows in by_draught(sign=-1):
        sheet = book.create_sheet(title.replace("Draft ", "T="))
        for row in (["Brake power"], [], *rows):
            sheet.append([None, *row])
    assert imported(book, "--values", "brake-kw", "--trim-positive", "bow") == EXPECTED


@pytest.mark.parametrize(
    ("values", "cell"),
    [
        ("percent", lambda t: -2 * t),
        ("percent", lambda t: 100 - 2 * t),
        ("percent-saved", lambda t: 2 * t),
    ],
)
def test_percentages_are_converted_with_the_power_at_even_keel(imported, tmp_path, values, cell):
    content, options = (
        text(by_draught(lambda v, d, t: cell(t))),
        ("--values", values, "--trim-positive", "stern"),
    )
    assert "--even-keel" in imported(content, *options)
    write_rows(
        tmp_path / "level.csv",
        (
            {"speed_kn": v, "draught_m": d, "brake_power_kw": kw(v, d, 0)}
            for v in SPEEDS
            for d in DRAUGHTS
        ),
    )
    assert imported(content, *options, "--even-keel", tmp_path / "level.csv") == EXPECTED
    assert (
        imported(
            text(by_draught(lambda v, d, t: cell(t) if t else kw(v, d, 0))), *options, "--force"
        )
        == EXPECTED
    )


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (text(by_draught()).replace("6.5 m", "6.5 m, up to 14 kn"), KW, "say with --blocks"),
        (text(by_draught()).replace("Draft", "Trim"), KW, "no title says"),
        (text(by_draught()), KW[:2], "required: --trim-positive"),
        (text(by_draught()).replace("Draft 8.0 m", "Ballast"), KW, "line 10: no title says"),
        (text(by_draught()).replace(";-1.0;0.0;", ";0.1;0.2;"), KW, "give --trims"),
        (text(by_draught()).replace("6630.0", "66x0"), KW, 'line 5: "66x0" is not a clear number'),
        (
            text(by_draught()).replace("Draft 8.0", "Draft 6.5"),
            KW,
            "came before, with another value",
        ),
    ],
)
def test_nothing_is_guessed(imported, content, options, message):
    assert message in imported(content, *options)


def test_booklet_hydrostatics_from_midships_are_converted(cli, folder, tmp_path):
    (tmp_path / "booklet.csv").write_text(
        "Draft;Displ.;LCB;LCF;MTC;KM\nm;t;m;m;tm/cm;m\n3,5;3107;3,4;5,0;53;9,38\n"
        "2,32;1864;3,4;4,0;40;13,13\n"
    )
    arguments = (
        "import",
        "hydrostatics",
        tmp_path / "booklet.csv",
        "--lpp",
        70,
        "--out",
        folder / "hydrostatics.csv",
        "--force",
    )
    assert (
        "expected it from the aft perpendicular"
        in cli(*arguments, "--origin", "aft-perpendicular")[2]
    )
    assert cli(*arguments, "--origin", "midships-aft")[0] == 0
    ship = trimkeeper.load_ship(folder)
    # It trims about the centre of flotation, 30 m from the stern; 5,300 tm give a metre of trim.
    assert trimkeeper.advise(
        ship, 12, displacement_t=3107, trim_m=1
    ).current.draught_aft_m == pytest.approx(3.5 + 30 / 70, abs=0.001)
    assert ship.hydrostatics.many(1, 3107, 1) == pytest.approx(31.6 - 5300 / 3107)


def findings(cli, path, *options):
    return {
        (each["kind"], each["load"], each["trim_m"])
        for each in json.loads(cli("check", path, "--json", *options)[1])["findings"]
    }


def test_check_finds_the_typing_errors_of_the_thesis_and_plots_them(cli, tmp_path):
    assert findings(cli, DATA / "feeder-power-as-printed.csv", "--plot", tmp_path / "plot.svg") == {
        ("repeated_row", 1864, 0.8),
        ("repeated_row", 1864, 1.0),
        ("spike", 2485, 1.4),
        ("optimum_at_edge", None, None),
    }
    assert (
        sum(
            "see the warnings" in (node.text or "")
            for node in ET.parse(tmp_path / "plot.svg").iter()
        )
        == 2
    )
    assert not {load for _, load, _ in findings(cli, FEEDER)} & {1864, 2485}


def test_check_finds_holes_and_power_that_falls_but_not_a_true_optimum(cli, tmp_path):
    rows = [
        {
            "speed_kn": v,
            "draught_m": d,
            "trim_m": t,
            "brake_power_kw": round(v**3 * d * (1 + t * t / 20 + t / 100)),
        }
        for v in SPEEDS
        for d in DRAUGHTS
        for t in (-2, -1, 0, 1, 2)
    ]
    write_rows(path := tmp_path / "power.csv", rows)
    assert findings(cli, path) == set()
    edit(path, "12,6.5,1,11906\n", "")
    edit(path, "14,8.0,2,26781", "14,8.0,2,16000")
    assert findings(cli, path) >= {("hole", 6.5, 1), ("falls_with_speed", 8, 2)}
