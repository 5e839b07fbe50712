"""Files as people save them give the same result, and no file gives a traceback."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trimkeeper
from tests.files.test_bay_plans import PLAN, TABLE
from tests.support.ships import FEEDER, read_rows
from trimkeeper.files import grids, toml
from trimkeeper.files.bay_plans import plan_from
from trimkeeper.files.conditions import condition_from
from trimkeeper.files.config import Config
from trimkeeper.files.tables.table_file import read_table
from trimkeeper.files.tank_tables import TANK_COLUMNS, read_tanks
from trimkeeper.ship.spec import ShipSpec

CONDITION = (
    "# Påfyll\ndraught_aft_m = 3.07\ndraught_fore_m = 3.07\n[ballast]\nintake = true\n[tanks]\n"
    "FPT = 60.5\n"
)


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


ANY_TEXT = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR LF and empty rows": lambda text: text.replace("\n", "\r\n\r\n"),
    "draft": lambda text: text.replace("draught_m", "draft_m").replace("draught_f", "draft_f"),
}
TABLES = ANY_TEXT | {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "units and totals": lambda text: text.replace("\n", "\n-,(-)\n", 1) + "Total,12\n",
    "Cyrillic title": lambda text: "Судно\n".encode("cp1251") + text.encode("cp1252"),
    "tabs": lambda text: text.replace(",", "\t"),
    "titles": lambda text: "M/V Øresund, trim tables\n,,,\nRev. 2; 2018\n" + text + ",,,,\n",
    "headers": header(
        lambda line: (
            re.sub(r"_(\w{1,2})\b", r" (\1)", line).replace("_", "  ").upper().replace(",", " , ")
        )
    ),
}


def saved(change, text):
    return data if isinstance(data := change(text), bytes) else data.encode()


def assert_same_ship(folder, feeder):
    ship = trimkeeper.load_ship(folder)
    assert (ship.spec, ship.tanks.names, ship.slots.positions) == (
        feeder.spec,
        feeder.tanks.names,
        feeder.slots.positions,
    )
    for part, name in (
        ("power", "values"),
        ("hydrostatics", "values"),
        ("tanks", "tcg_m"),
        ("slots", "vcg_m"),
        ("cross_curves", "kn_m"),
    ):
        np.testing.assert_array_equal(
            *(getattr(getattr(each, part), name) for each in (ship, feeder))
        )


@pytest.mark.parametrize("form", TABLES)
def test_tables_are_read_in_every_saved_form(folder, feeder, form):
    for path in folder.glob("*.csv"):
        path.write_bytes(saved(TABLES[form], path.read_text()))
    assert_same_ship(folder, feeder)
    cargo = "id,weight_t,port\nA1,21.5,Århus\nA2,9.25,Århus\n"
    assert [
        (box.weight_t, box.port) for box in plan_from(saved(TABLES[form], cargo), "list").boxes
    ] == [
        (21.5, "Århus"),
        (9.25, "Århus"),
    ]


def test_a_ship_folder_of_workbooks_gives_the_same_ship(folder, feeder):
    for path in folder.glob("*.csv"):
        book, table = openpyxl.Workbook(), read_rows(path)
        book.active.append(["A cover sheet"])
        sheet = book.create_sheet("Data")
        for row in (["Title"], [], list(table[0]), *(list(row.values()) for row in table)):
            sheet.append([None, *row])
        book.save(path.with_name(path.stem.title() + ".xlsx"))
        path.unlink()
    assert_same_ship(folder, feeder)


@pytest.mark.parametrize(
    "change",
    [
        *ANY_TEXT.values(),
        lambda text: text.upper().replace("TRUE", "true"),
        lambda text: text.replace("60.5", '"60.5"'),
    ],
)
def test_a_condition_is_read_in_every_saved_form(feeder, tmp_path, change):
    (tmp_path / "c.toml").write_bytes(saved(change, CONDITION))
    condition = trimkeeper.load_condition(tmp_path / "c.toml", feeder)
    assert (condition.draught_fore_m, condition.ballast.intake, condition.tanks) == (
        3.07,
        True,
        {"FPT": 60.5},
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "id;weight_t\nA;21,5\nB;20,5\nC;9.25\n",
            "expected a number with a decimal comma, like the rest",
        ),
        ("id,weight_t,Weight (t)\nA,1,2\n", "two columns are named weight_t"),
        ("id,weight_t\n" + "A" * 30_000 + ",1\n", "line past the limit"),
        ("id,weight_t\n" + "\n" * 1_200_000, "past the limit of 30,100 rows"),
        (
            "id,weight_t\n" + "".join(f"A{n},1\n" for n in range(30_001)),
            "past the limit of 30,000 containers",
        ),
    ],
    ids=range(5),
)
def test_what_is_ambiguous_or_too_large_is_refused_with_its_cause(text, message):
    with pytest.raises(trimkeeper.InputError, match=re.escape(message)):
        plan_from(text.encode(), "list")


def test_a_name_in_an_unknown_code_page_is_not_guessed():
    with pytest.raises(
        trimkeeper.InputError, match="line 2: port is in a code page that cannot be told"
    ):
        plan_from("id,weight_t,port\nA,20,Одесса\n".encode("cp1251"), "list")


def test_huge_files_are_refused_unread(cli, tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(10**10)
    with zipfile.ZipFile(
        tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as bomb:
        bomb.writestr("sheet.xml", bytes(210 * 2**20))
    assert "larger than the limit of 32 MB" in cli("check", tmp_path / "big.csv")[2]
    assert "unpacks to more than 200 MB" in cli("check", tmp_path / "bomb.xlsx")[2]


def head(name, lines):
    return "".join((FEEDER / name).read_text().splitlines(True)[:lines])


READERS = [
    (
        head("power.csv", 22),
        lambda data, ship: grids.power_tables(
            read_table(data, "f", grids.POWER_COLUMNS), ship.spec.engine
        ),
    ),
    (
        head("hydrostatics.csv", 35),
        lambda data, ship: grids.hydrostatics(read_table(data, "f", grids.HYDROSTATIC_COLUMNS)),
    ),
    (head("tanks.csv", 9), lambda data, ship: read_tanks(read_table(data, "f", TANK_COLUMNS))),
    (head("ship.toml", 200), lambda data, ship: toml.convert(toml.parse(data, "f"), ShipSpec, "f")),
    (
        (FEEDER.parents[1] / "trimkeeper.toml").read_text(),
        lambda data, ship: toml.convert(toml.parse(data, "f"), Config, "f"),
    ),
    (CONDITION, lambda data, ship: condition_from(toml.parse(data, "f"), ship, "f")),
    (PLAN, lambda data, ship: plan_from(data, "f").boxes),
    (TABLE, lambda data, ship: plan_from(data, "f").boxes),
]
insertions = st.one_of(
    st.binary(max_size=4),
    st.sampled_from([b",", b";", b'"', b"\n", b"-", b"e999", b"[", b"'", b"+", b"nan", b"0"]),
)


@pytest.mark.parametrize(("text", "read"), READERS, ids=range(len(READERS)))
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), insertions), max_size=4))
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_but_never_crashes(feeder, text, read, edits):
    data = text.encode()
    for share, removed, inserted in edits:
        at = int(share * len(data))
        data = data[:at] + inserted + data[at + removed :]
    try:
        assert read(data, feeder) is not None
    except trimkeeper.InputError as error:
        assert str(error).startswith("f")


@given(
    st.lists(st.integers(1, 199_999), min_size=1, max_size=5),
    st.sampled_from(list(TABLES.values())),
)
def test_a_weight_is_read_as_written_or_refused(grams, change):
    text = "id,weight_t\n" + "".join(f"B{n},{value / 1000}\n" for n, value in enumerate(grams))
    try:
        assert [box.weight_t for box in plan_from(saved(change, text), "f").boxes] == [
            value / 1000 for value in grams
        ]
    except trimkeeper.InputError as error:
        assert "may mean thousands or decimals" in str(error)
