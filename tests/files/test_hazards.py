"""What a cargo list says about dangerous goods is read, or it stops the run."""

from pathlib import Path

import pytest

from tests.files.test_bay_plans import HEAD, TAIL, read, unit
from trimkeeper import InputError
from trimkeeper.files.bay_plans import plan_from, read_plan
from trimkeeper.files.tables.options import Options

HAZARD_REMARKS = [
    *(
        "FLAMMABLE LIQUID",
        "Corrosive",
        "oxidizing substance",
        "TOXIC",
        "non-flammable gas",
        "Explosives 1.4S",
    ),
    *(
        "organic peroxide",
        "Radioactive",
        "spontaneously combustible",
        "Marine pollutant",
        "MP",
        "PG II",
        "F-E, S-D",
    ),
    *(
        "flash point 23",
        "FP 23",
        "UN No. 1203",
        "3/1203",
        "5.1",
        "Cl. 8",
        "LTD QTY",
        "lithium batteries",
        "GASOLINE",
    ),
    *(
        "líquido inflamable",
        "Entzündbare Flüssigkeit",
        "ätzend",
        "matières dangereuses",
        "mudah terbakar",
    ),
    *("易燃液体", "опасный груз", "non-haz, but one drum of paint", "no DG declaration yet"),
]
ORDINARY_REMARKS = [
    *(
        "furniture",
        "non-hazardous",
        "NOT DANGEROUS",
        "no DG",
        "first class fruit",
        "gaskets",
        "painted chairs",
    ),
    *("café", "late", "arrives 12/3/2026", "order 1203", "glass"),
]


def table(header, cell):
    return f"id;weight_t;type;{header};POD\nA;10;22G1;;X\nB;10;22G1;{cell};X\n"


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(
            ("Proper shipping name", "RESIN SOLUTION"),
            ("EmS", "F-E"),
            ("ADR", "3"),
            ("Marine pollutant", "Y"),
        ),
        *(
            ("PG", "II"),
            ("FP (C)", "23"),
            ("Labels", "3"),
            ("MP", "P"),
            ("Class", "9"),
            ("Sub risk", "8"),
        ),
        *(
            ("Technical name", "X"),
            ("NEQ", "120"),
            ("Cargo class", "3"),
            ("Emergency contact", "0123"),
        ),
        *(
            ("Klasse", "3"),
            ("Kelas", "3"),
            ("Класс", "3"),
            ("危险品类别", "3"),
            ("Special", "X"),
            ("Code", "3"),
        ),
    ],
)
def test_an_unknown_column_stops_the_run_unless_it_is_empty_or_dismissed(header, cell):
    with pytest.raises(InputError, match=r"line 3: the column .* is not understood"):
        read(table(header, cell))
    for harmless in (table(header, ""), table(header, "N"), table(f"{header} ignore", cell)):
        assert len(read(harmless)[0]) == 2


def test_all_unknown_columns_are_named_at_once():
    with pytest.raises(InputError, match=r'"危险品类别" is not understood.*too: "温度"'):
        read_plan(Path(__file__).parents[1] / "data/boxes/cargo_zh_dg.csv", None)


@pytest.mark.parametrize(
    "header",
    [
        *(
            "Seal No.",
            "Seal 2",
            "Booking Ref",
            "B/L No",
            "Shipper name",
            "Consignee",
            "Tare (kg)",
            "Net Weight",
            "#",
        ),
        *(
            "Vessel",
            "Voyage",
            "Final destination",
            "Place of delivery",
            "Yard location code",
            "Gate in date",
            "S/N",
        ),
        *(
            "No.",
            "Status",
            "HS Code",
            "Customs status",
            "VGM method",
            "Commodity",
            "Description of goods",
            "Remarks",
        ),
    ],
)
def test_a_column_that_is_known_to_be_harmless_is_only_named(header):
    boxes, told = read(table(header, "AB 123"))
    assert (boxes["B"].dangerous, told) == (False, f"plan: columns not used: {header}")


def test_more_about_a_reefer_stops_nothing_unless_it_is_unknown():
    text = (
        "id,weight_t,type,Temp,Temp unit,Ventilation,Humidity\nA,10,22R1,4,C,25,80\nB,10,22G1,,,,\n"
    )
    assert read(text)[0]["A"].reefer
    with pytest.raises(InputError, match='"Emergency temp" is not understood'):
        read(text.replace("Humidity", "Emergency temp"))


def test_a_code_stops_the_run_under_any_header_and_a_firms_name_does_not():
    with pytest.raises(InputError, match='"Status" is not understood'):
        read(table("Status", "UN1263"))
    for name in ("Northern Gas Ltd", "上海贸易"):
        assert not read(table("Shipper", name))[0]["B"].dangerous


@pytest.mark.parametrize("remark", HAZARD_REMARKS)
def test_a_remark_about_dangerous_goods_stops_a_table_and_marks_a_container_in_a_baplie(remark):
    for header in ("Remarks", "Cargo description", ""):
        with pytest.raises(InputError, match=r"line 3: .* is not understood"):
            read(table(header, remark))
    boxes, told = read(
        HEAD + unit("", "A", "22G1") + unit("", "B", "22G1", more=f"FTX+AAA+++{remark}'") + TAIL
    )
    assert (boxes["A"].dangerous, boxes["B"].dangerous) == (False, True)
    assert f'container B has the remark "{remark}"' in told


@pytest.mark.parametrize("remark", ORDINARY_REMARKS)
def test_an_ordinary_remark_changes_nothing(remark):
    for text in (
        table("Remarks", remark),
        HEAD + unit("", "B", "22G1", more=f"FTX+AAA+++{remark}'") + TAIL,
    ):
        assert not read(text)[0]["B"].dangerous


@pytest.mark.parametrize(
    "segment",
    [
        "FTX+AAD+++RESIN",
        "FTX+AAC",
        "HAN+ZZZ:HANDLING:306:CORROSIVE",
        "ATT+26+PSN:DGATT:306+:::RESIN",
    ],
)
def test_other_segments_mark_dangerous_goods_too(segment):
    assert read(HEAD + unit("", "A", "22G1", more=f"{segment}'") + TAIL)[0]["A"].dangerous


def test_every_column_that_is_mapped_to_dangerous_is_read():
    text = b"id,weight_t,ADR,MP\nA,10,3,\nB,10,,Y\nC,10,,\n"
    boxes = plan_from(
        text, "plan", options=Options(columns={"ADR": "dangerous", "MP": "dangerous"})
    ).boxes
    assert [box.dangerous for box in boxes] == [True, True, False]


def test_no_remark_in_a_real_bay_plan_is_mistaken_for_dangerous_goods(field_data):
    plan = read_plan(field_data / "baplie/smdg31_on_board.edi", None)
    assert not any(each.hazard_remark for members in plan.listed.values() for each in members)
