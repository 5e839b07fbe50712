"""The one table reader: each sheet, row, column and unit is used, or is named, or
refuses the file.
"""

import json
import re

import pytest

from tests.support import workbooks
from tests.support.ships import DATA
from trimkeeper import InputError
from trimkeeper.files import notices
from trimkeeper.files.bay_plans import plan_from
from trimkeeper.files.tables import units, vocabulary
from trimkeeper.files.tables.options import Options
from trimkeeper.files.tables.table_file import read_table

HEADER = ["Container No", "Size", "Weight (t)"]
LIST = [HEADER, ["A1", "22G1", 12], ["A2", "22G1", 10.5]]


def read(data, **options):
    """Return the containers by id, and all warnings as one text."""
    with notices.gathered() as told:
        plan = plan_from(
            data if isinstance(data, bytes) else data.encode(), "list", options=Options(**options)
        )
    return {box.id: box for box in plan.boxes}, " ".join(told)


def weights(data, **options):
    return {name: box.weight_t for name, box in read(data, **options)[0].items()}


# The factors are those of NIST's Special Publication 811.
@pytest.mark.parametrize(
    ("quantity", "name", "unit", "factor"),
    [
        ("max_kg_m", "Max KG", "ft", 0.3048),
        ("sounding_m", "Sounding", "cm", 0.01),
        ("displacement_t", "Displacement", "long tons", 1.016047),
        ("displacement_t", "Displ.", "kN", 0.1019716),
        ("volume_m3", "Volume", "litres", 0.001),
        ("volume_m3", "Capacity", "ft³", 0.02831685),
        ("inertia_m4", "Inertia", "ft^4", 0.008630975),
        ("free_surface_tm", "FSM", "kN·m", 0.1019716),
        ("mct_tm_cm", "MCT", "t·m/m", 0.01),
        ("mct_tm_cm", "MTC", "kNm/cm", 0.1019716),
        ("speed_kn", "Speed", "m/s", 1.943844),
        ("brake_power_kw", "Brake power", "MW", 1000),
        ("resistance_kn", "Resistance", "N", 0.001),
        ("lcg_m", "LCG", "мм", 0.001),
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        "name;{name} ({unit})\nA;20",
        "name;{name} [{unit}]\nA;20",
        "name;{name}, {unit}\nA;20",
        "name;{name} in {unit}\nA;20",
        "name;{name}\n;{unit}\nA;20",
        'name;"{name}\n{unit}"\nA;20',
    ],
)
def test_a_unit_is_converted_wherever_it_stands(layout, quantity, name, unit, factor):
    table = read_table(layout.format(name=name, unit=unit).encode(), "t", ("name", quantity))
    assert table.numbers(quantity).tolist() == pytest.approx([20 * factor], rel=1e-6)


def test_no_unit_of_any_kind_is_ever_ignored():
    """Under each quantity's own name, each unit is converted, or refused, or leaves the column
    unread.
    """
    for quantity in (
        name for name in vocabulary.SHIP if units.kind_of(name) and name != vocabulary.HEEL_LEVER
    ):
        name = units.without_unit(quantity).replace("_", " ")
        for unit in ("ft", "tonnes", "kg", "m3", "kn", "deg", "%", "yd", "100 m", "万吨"):
            table = read_table(f"name;{name} ({unit})\nA;20".encode(), "t", ("name", quantity))
            factor = units.factor_of(units.word_of(unit), units.kind_of(quantity))
            if factor is None:
                with pytest.raises(InputError, match=r"--unit|has no column"):
                    table.numbers(quantity)
            else:
                assert table.numbers(quantity)[0] == pytest.approx(20 * factor)


def test_the_user_may_give_a_unit_or_a_factor_by_header_or_letter():
    text = "id,Weight (100 kg)\nA,215"
    with pytest.raises(InputError, match=re.escape('--unit "Weight (100 kg)=UNIT"')):
        read(text)
    assert (
        weights(text, units={"weight 100 KG": "0.1"})
        == weights(text, units={"column B": "0.1"})
        == {"A": 21.5}
    )
    assert weights("id,Masse (lb)\nA,22046.226", columns={"Masse (lb)": "weight_t"})[
        "A"
    ] == pytest.approx(10)
    with pytest.raises(InputError, match='"m" is no unit for "Weight'):
        read(text, units={"column B": "m"})
    with pytest.raises(InputError, match='--unit names "Wieght"'):
        read(text, units={"Wieght": "kg"})


def test_a_title_may_give_the_unit_of_all_columns():
    text = (
        "Tanks\nAll dimensions in feet, weights in long tons\nname;LCG;VCG (m);Weight\nA;100;3;100"
    )
    with notices.gathered() as told:
        table = read_table(text.encode(), "t", ("name", "lcg_m", "vcg_m", "capacity_t"))
    values = [table.numbers(each)[0] for each in ("lcg_m", "vcg_m", "capacity_t")]
    assert values == pytest.approx([30.48, 3, 101.6047])
    assert "read in feet" in told[0]


@pytest.mark.parametrize(
    ("cell", "value"), [("23' 6\"", 7.1628), ("7.31*", 7.31), ("\u22121,5", -1.5)]
)
def test_feet_and_inches_and_footnote_marks_are_read(cell, value):
    quoted = '"' + cell.replace('"', '""') + '"'
    assert (
        read_table(f"name;lcg_m\nA;{quoted}".encode(), "t", ("name", "lcg_m")).numbers("lcg_m")[0]
        == value
    )


@pytest.mark.parametrize("save", workbooks.FORMATS)
def test_every_workbook_format_is_read_with_merged_cells_and_hidden_sheets(save):
    rows = [
        [*HEADER, "IMO"],
        ["A1", "22G1", 12, "3"],
        ["A2", "22G1", 10.5, None],
        ["A3", "22G1", 8, None],
    ]
    sheets = {
        "Now": rows,
        "Cover": [["Prepared by the terminal"]],
        "Old": [HEADER, ["B1", "22G1", 25]],
    }
    data = save(sheets, merged=["D2:D3"], hidden=["Old"])
    boxes, told = read(data)
    assert [(box.id, box.weight_t, box.dangerous) for box in boxes.values()] == [
        ("A1", 12, True),
        ("A2", 10.5, True),
        ("A3", 8, False),
    ]
    assert re.search("hidden sheets.*Old.*no such table: Cover", told)
    assert weights(data, sheets=("old",)) == {"B1": 25}
    with pytest.raises(InputError, match='has no sheet "Odl"; did you mean "Old"'):
        read(data, sheets=("Odl",))


@pytest.mark.parametrize(
    ("name", "count", "weight_t"),
    [
        ("cargo_subtotal.csv", 3, 30),
        ("cargo_two_sheets.xlsx", 4, 55),
        ("cargo_hidden_sheet.xlsx", 3, 30),
        ("cargo_strict.xlsx", 3, 30),
        ("cargo_twoline.csv", 2, 22),
        ("cargo_unheaded_note.csv", 2, 21),
    ],
)
def test_cargo_lists_are_read_as_terminals_send_them(cli, name, count, weight_t):
    found = json.loads(cli("check", DATA / "boxes" / name, "--json")[1])
    assert (found["containers"], found["weight_t"]) == (count, weight_t)
    assert "missing" not in " ".join(found["warnings"])


@pytest.mark.parametrize(
    "label", ["Total", "TOTAL:", "Sub-total NLRTM", "Grand total", "合计", "Итого", "Summe", ""]
)
def test_a_total_is_no_container_and_checks_the_rows(label):
    text = f"id,type,weight_t\nA1,22G1,12\nA2,22G1,10.5\n{label},,22.5\nA3,22G1,8\n"
    boxes, told = read(text)
    assert (list(boxes), "missing" in told) == (["A1", "A2", "A3"], False)
    if label:
        assert (
            "the total of weight_t is 32.5, but the rows above it have 22.5"
            in read(text.replace("22.5", "32.5"))[1]
        )


def test_a_shipper_called_total_and_a_container_without_a_number_are_no_totals():
    assert len(read("Shipper,id,weight_t\nTotal Energies,A1,12\nTotal,A2,12\n,,9\n")[0]) == 3


def test_notes_and_summaries_are_named_and_a_container_without_its_weight_is_no_note():
    text = (
        "id,type,weight_t\nA1,22G1,12\nFor Rotterdam\nA2,22G1,9\nDate:,2026-01-01\n\nPOD,Weight\n"
        "NLRTM,21\n"
    )
    boxes, told = read(text)
    assert list(boxes) == ["A1", "A2"]
    assert all(words in told for words in ('line 3 "For Rotterdam"', 'line 8 "NLRTM 21"'))
    with pytest.raises(InputError, match="TKRU0000011 has no weight"):
        read("id,type,weight_t\nA1,22G1,12\nTKRU0000011\nA2,22G1,9\n")


@pytest.mark.parametrize("title", ["Dangerous goods", "DG", "Reefers", "OOG cargo"])
def test_a_title_or_a_sheet_that_alone_marks_its_containers_stops_the_run(title):
    in_a_title = f"id,type,weight_t\nA1,22G1,12\n{title}\nA2,22G1,9\n"
    in_a_sheet = workbooks.xlsx({"Dry": LIST, title: [HEADER, ["B1", "22G1", 9]]})
    for data in (in_a_title, in_a_sheet):
        with pytest.raises(InputError, match=f'"{title}" may bear on safety'):
            read(data)


def test_a_second_sheet_without_weights_stops_the_run_until_the_sheets_are_chosen():
    data = workbooks.xlsx({"All": LIST, "Specials": [["Container No", "IMO"], ["A2", 3]]})
    with pytest.raises(InputError, match=r"sheet Specials line 1: .* --sheet"):
        read(data)
    assert len(read(data, sheets=("All",))[0]) == 2


def test_a_port_in_another_spelling_is_the_same_port():
    boxes, _ = read("id,weight_t,POD\nA,\uff11\uff12,nlrtm.\nB,12,NLRTM\nC,12,NLRTM\n")
    assert {(box.port, box.weight_t) for box in boxes.values()} == {("NLRTM", 12)}


def test_a_lower_line_of_a_header_is_not_read_without_its_upper_line():
    assert weights("Container,Tare,Gross\nNo,Weight,Weight\nA1,2.2,12\n") == {"A1": 12}


def _with_sheet_xml(change):
    return workbooks.changed(
        workbooks.xlsx({"A": LIST}), lambda name, part: change(part) if "sheet1" in name else part
    )


def _with_rows(rows):
    return _with_sheet_xml(lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


def test_a_huge_merged_range_costs_nothing():
    merged = b'</sheetData><mergeCells><mergeCell ref="D1:XFD1048576"/></mergeCells>'
    assert weights(_with_sheet_xml(lambda xml: xml.replace(b"</sheetData>", merged))) == {
        "A1": 12,
        "A2": 10.5,
    }


@pytest.mark.slow
def test_a_million_empty_rows_are_read():
    rows = b"".join(
        b'<row r="%d"><c r="A%d" s="0"/></row>' % (line, line) for line in range(4, 1_000_000)
    )
    assert len(read(_with_rows(rows))[0]) == 2
    assert len(read("id,weight_t\nA,12\n" + ",\n" * 1_000_000)[0]) == 1


@pytest.mark.parametrize("cell", ["CT1000000", "XFD1048576", "XFD4"])
def test_a_small_workbook_with_a_far_cell_is_refused_in_limited_memory(cell):
    line = re.sub(r"\D", "", cell)
    with pytest.raises(InputError, match="past the limit"):
        read(_with_rows(f'<row r="{line}"><c r="{cell}"><v>1</v></c></row>'.encode()))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.4\n", "is a PDF file"),
        (b"<html><table>", "is a web page"),
        (b"PK\x03\x04junk", "not a readable workbook"),
    ],
)
def test_another_kind_of_file_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read(data)
