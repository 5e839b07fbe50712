"""Rules for every table: units in cells, merged cells, formulas, and columns that
are passed over.
"""

import io
import json

import openpyxl
import pytest

import trimkeeper
from tests.support.ships import read_rows, write_rows
from trimkeeper import InputError
from trimkeeper.files.bay_plans import plan_from
from trimkeeper.files.config import read_setup
from trimkeeper.files.tables.table_file import read_table


def workbook(rows, merged=()):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        *(
            ("lcg_m", "67 m", 67),
            ("lcg_m", "-6,7m", -6.7),
            ("lcg_m", "670 cm", 6.7),
            ("lcg_m", "10 ft", 3.048),
        ),
        *(
            ("capacity_t", "1 250,5 t", 1250.5),
            ("capacity_t", "900 kg", 0.9),
            ("speed_kn", "12 kts", 12),
        ),
        *(
            ("heel_deg", "30°", 30),
            ("volume_m3", "80 m³", 80),
            ("volume_m3", "80 m3", 80),
            ("lcg_m", "1e1", 10),
        ),
    ],
)
def test_a_unit_typed_in_a_cell_is_read(column, cell, value):
    assert read_table(f"name;{column}\nA;{cell}".encode(), "t", ("name", column)).numbers(
        column
    ).tolist() == [value]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A;67 t", "expected a number, in m"),
        ("A;67 m aft", "expected a number"),
        (";ft\nA;67", '"m and ft" in the header'),
    ],
)
def test_a_unit_of_another_kind_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_table(f"name;lcg_m\n{text}".encode(), "t", ("name", "lcg_m")).numbers("lcg_m")


@pytest.mark.parametrize(("cell", "mark"), [("21,500", "comma"), ("21.500", "point")])
def test_an_ambiguous_separator_is_refused_except_in_a_containers_weight(cell, mark):
    with pytest.raises(
        InputError, match=f"the {mark} may mean thousands or decimals: write 21500 or 21.500"
    ):
        read_table(f"name;capacity_t\nA;{cell}".encode(), "t", ("name", "capacity_t")).numbers(
            "capacity_t"
        )
    for header in ("weight_kg", "weight_t", "Weight"):
        assert plan_from(f"id;{header}\nA;{cell}".encode(), "list").boxes[0].weight_t == 21.5


def test_units_in_a_booklet_are_read(cli, tmp_path):
    rows = "".join(f"{n} m,{1000 * n} t,35 m,34 m,{40 + n} tm\n" for n in (2, 3, 4))
    (tmp_path / "b.csv").write_text("Draught,Displacement,LCB,LCF,MCT,Remarks\n" + rows)
    options = ("--lpp", 70, "--origin", "aft-perpendicular", "--out", tmp_path / "h.csv")
    status, _, errors = cli("import", "hydrostatics", tmp_path / "b.csv", *options)
    assert (status, "columns not used: Remarks" in errors) == (0, True), errors
    assert [row["displacement_t"] for row in read_rows(tmp_path / "h.csv")] == [2000, 3000, 4000]


def test_a_merged_cell_stands_for_all_that_it_covers():
    rows = [
        ["Loading list"],
        ["Container", "Weight", "IMO", "Position"],
        [None, None, None, "Bay", "Row", "Tier"],
        *([name, 10, "3" * (name == "A") or None, 1, n, 2] for n, name in enumerate("ABC")),
    ]
    boxes = plan_from(
        workbook(rows, ("A1:F1", "A2:A3", "B2:B3", "C2:C3", "D2:F2", "C4:C5")), "list"
    ).boxes
    assert [(box.id, box.dangerous, box.row) for box in boxes] == [
        ("A", True, 0),
        ("B", True, 1),
        ("C", False, 2),
    ]


def test_a_formula_without_a_value_is_refused_where_it_is_read():
    rows = [
        ["id", "weight_t", "dangerous", "note"],
        ["A", 10, "no", "=1+1"],
        ["B", 10, '=IF(1,"yes")'],
    ]
    with pytest.raises(InputError, match="line 3: dangerous is a formula without a value"):
        plan_from(workbook(rows), "list")
    assert len(plan_from(workbook(rows[:2]), "list").boxes) == 1


def with_column(path, header, value):
    write_rows(path, (row | {header: value} for row in read_rows(path)))


def test_every_command_names_a_column_that_it_ignores(cli, folder):
    with_column(folder / "tanks.csv", "Frames", "12-18")
    said = f"{folder / 'tanks.csv'}: columns not used: Frames"
    assert said in json.loads(cli("check", folder, "--json")[1])["warnings"]
    status, _, errors = cli("advise", folder, "--speed", 12, "--aft", 3, "--fore", 3)
    assert (status, errors) == (0, f"Warning: {said}\n")


def test_a_limit_under_another_header_is_read_or_stops_all_but_the_daemon(folder, tmp_path):
    with_column(folder / "slots.csv", "Max. stack weight (t)", 25)
    assert set(trimkeeper.load_ship(folder).slots.pile_limits[0]) == {25}
    with_column(folder / "slots.csv", "Clear height", 5)
    with pytest.raises(InputError, match=r'"Clear height" is not understood.*name it max_height_m'):
        trimkeeper.load_ship(folder)
    (tmp_path / "t.toml").write_text('ship = "ship"\n[[source]]\ndevice = "/dev/null"')
    ship = read_setup(tmp_path / "t.toml").ship
    assert ship.slots is not None
    assert '"Clear height" is not understood' in ship.refusal
