"""A sign of special cargo stops a cargo list wherever it stands, until a column says the same."""

import io
import json

import openpyxl
import pytest
from openpyxl.comments import Comment

from tests.support import workbooks

HEADER = ["Container No", "Weight (t)", "Type"]
ROWS = [["A1", 20, "22G1"], ["A2", 10, "42G1"]]


def with_a_comment(text):
    book = openpyxl.load_workbook(
        io.BytesIO(workbooks.xlsx({"Other": [["nothing"]], "List": [HEADER, *ROWS]}))
    )
    book["List"]["A2"].comment = Comment(text, "Planner")
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


# Each place for a text, as a workbook that has it there.
PLACES = {
    "title": lambda text: workbooks.xlsx({"List": [[text], HEADER, *ROWS]}),
    "footnote": lambda text: workbooks.xlsx({"List": [HEADER, *ROWS, [f"* see here: {text}"]]}),
    "sheet": lambda text: workbooks.xlsx({text.replace("/", ""): [HEADER, *ROWS]}),
    "remark": lambda text: workbooks.xlsx(
        {"List": [[*HEADER, "Remarks"], [*ROWS[0], text], ROWS[1]]}
    ),
    "comment": with_a_comment,
}


@pytest.fixture
def checked(cli, tmp_path):
    def run(data):
        (tmp_path / "list.xlsx").write_bytes(data)
        status, output, told = cli("check", tmp_path / "list.xlsx", "--json")
        return told if status else json.loads(output)

    return run


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    "text",
    ["IMDG cargo", "Опасные грузы", "危险品", "위험물", "RF", "set to -18C", "cargo is O/H 30"],
)
def test_a_sign_of_special_cargo_in_any_place_stops_the_run(checked, place, text):
    assert "may bear on safety" in checked(PLACES[place](text))


@pytest.mark.parametrize("place", PLACES)
def test_a_harmless_text_in_any_place_stops_nothing(checked, place):
    assert checked(PLACES[place]("Call the agent"))["containers"] == 2


@pytest.mark.parametrize(
    "data",
    [
        workbooks.xlsx({"List": [HEADER, ["A1 (DG)", 20, "22G1"]]}),
        PLACES["remark"]("on deck only"),
        workbooks.xlsx({"40ft": [HEADER[:2], ROWS[0][:2]]}),
    ],
    ids=["number", "handling", "length"],
)
def test_other_signs_of_special_cargo_stop_the_run(checked, data):
    assert "may bear on safety" in checked(data)


@pytest.mark.parametrize(("dry", "reefers"), [(None, 2), (0, 1)])
def test_zero_degrees_is_a_setting_where_dry_containers_have_none(checked, dry, reefers):
    rows = [["A1", 20, 40, 0], ["A2", 20, 40, 2], ["A3", 20, 40, dry]]
    data = workbooks.xlsx({"List": [["Container No", "Weight (t)", "Size", "Temp (C)"], *rows]})
    assert checked(data)["reefers"] == reefers
