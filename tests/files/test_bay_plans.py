import json
import textwrap

import pytest

from trimkeeper import InputError
from trimkeeper.files.bay_plans import boxes_from

HEAD = "UNB+UNOA:2+A+B+260101:0000+1'UNH+1+BAPLIE:D:95B:UN:SMDG20'BGM++1+9'LOC+5+IDSUB'"
TAIL = "UNT+99+1'UNZ+1+1'"
SMDG_2 = (
    "LOC+147+0130082::5'MEA+VGM++KGM:'MEA+WT++KGM:21500'TMP+2+-18:CEL'LOC+9+IDSUB'LOC+11+IDUPG'"
    "EQD+CN+TKRU 0000011+2232+++5'"
    "LOC+147+0100002::5'MEA+WT++KGM:9000'MEA+VGM++KGM:9250'"
    "LOC+9+IDSUB'LOC+11+IDAMQ'EQD+CN+TKRU0000027+45G1+++5'DGS+IMD+3+1203'"
)
SMDG_1 = SMDG_2.replace("LOC+9+", "LOC+6+").replace("LOC+11+", "LOC+12+")
SMDG_3 = (
    "UNS+D'LOC+147+0130082:9711:5'EQD+CN+TKRU0000011:6346:5+22R1:6346:5+++5'MEA+AAE+VGM+KGM:21500'LOC+11+IDUPG'CNT+8:1'"
    "LOC+147+0050002:9711:5'FTX+AGW++BLOCKED'"
    "LOC+147+0100002:9711:5'EQD+CN+TKRU0000027:6346:5+45G1:6346:5+++5'MEA+AAE+AET+KGM:9000'MEA+AAE+VGM+TNE:9,25'"
    "MEA+AAE+T+KGM:3900'LOC+11+IDAMQ'DGS+IMD+3+1203'CNT+8:1'"
)
TABLE = (
    "Container No;Weight (kg);ISO type;POD;IMDG;Bay;Row;Tier\n"
    "TKRU0000011;21500;22R1;IDUPG;;13;00;82\nTKRU0000027;9250;40HC;IDAMQ;3;10;00;02\n"
)
PLAN = HEAD + SMDG_2 + TAIL
EXPECTED = [
    ("TKRU0000011", 21.5, 20, 2.591, True, False, "IDUPG", (13, 0, 82)),
    ("TKRU0000027", 9.25, 40, 2.896, False, True, "IDAMQ", (10, 0, 2)),
]


@pytest.mark.parametrize(
    "text",
    [
        PLAN,
        HEAD + SMDG_1 + TAIL,
        HEAD + SMDG_3 + TAIL,
        "\ufeff" + PLAN.replace("'", "'\r\n") + "\x1a",
        "\r\n".join(textwrap.wrap(PLAN, 80, break_on_hyphens=False)),
        "UNA|*.? ~" + PLAN.translate(str.maketrans(":+'", "|*~")),
        TABLE,
    ],
)
def test_every_form_gives_the_same_boxes(text):
    boxes = boxes_from(text.encode(), "plan")
    assert [
        (b.id, b.weight_t, b.length_ft, b.height_m, b.reefer, b.dangerous, b.port, b.position) for b in boxes
    ] == EXPECTED


def test_a_file_cut_off_anywhere_is_refused():
    for end in range(4, len(PLAN) - 1):
        with pytest.raises(InputError, match="is cut off"):
            boxes_from(PLAN[:end].encode(), "plan")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAN.replace("KGM:21500", "KGM:0"), "box TKRU0000011 in cell 0130082 has no weight"),
        (PLAN.replace("0130082", "0150082"), "box TKRU0000011 is at bay 15 row 00 tier 82, a slot that feeder-100teu"),
        (PLAN.replace("0130082", "0110002"), "boxes TKRU0000011 and TKRU0000027 both stand at bay 11 row 00 tier 02"),
        (PLAN.replace("0130082", "0120082"), "box TKRU0000011 is 20 ft in bay 12"),
        (PLAN.replace("0000027", "0000011"), "box TKRU0000011 is listed twice"),
        (PLAN.replace("BAPLIE", "COPRAR"), "expected one BAPLIE"),
        (TABLE.replace("9250", ""), "line 3: box TKRU0000027 has no weight"),
        (TABLE.replace("(kg)", "(t)"), "for kilograms name the column weight_kg"),
        (TABLE.replace(";00;82", ";;82"), "box TKRU0000011 has part of a position"),
        (TABLE.replace("40HC", "30"), 'box TKRU0000027 has the size "30"'),
    ],
)
def test_faults_are_refused_by_name(cli, tmp_path, text, message):
    (tmp_path / "plan.txt").write_text(text)
    status, _, errors = cli("check", tmp_path / "plan.txt", "--ship", "feeder-100teu")
    assert (status, message in errors) == (2, True), errors


@pytest.mark.parametrize(("name", "count", "weight"), [("smdg20_3_boxes", 3, 33.816), ("d04b_1_box", 1, 23)])
def test_real_bay_plans(cli, field_data, name, count, weight):
    found = json.loads(cli("check", field_data / f"baplie/{name}.edi", "--json")[1])
    assert (found["containers"], found["weight_t"]) == (count, weight)
