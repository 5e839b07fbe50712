import json
import textwrap

import pytest

import trimkeeper
from tests.support.ships import append
from trimkeeper import InputError
from trimkeeper.files import notices
from trimkeeper.files.bay_plans import plan_from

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
COPRAR = (
    "UNH+1+COPRAR:D:00B:UN:SMDG21'BGM+45+1+9'TDT+20+1'LOC+9+IDSUB'"
    "EQD+CN+TKRU0000011+22R1:102:5++2+5'LOC+11+IDUPG'LOC+147+0130082'MEA+AAE+VGM+KGM:21500'TMP+2+-18:CEL'"
    "EQD+CN+TKRU0000027+45G1:102:5++2+5'LOC+11+IDAMQ'MEA+AAE+G+KGM:9250'MEA+AAE+T+KGM:3900'DGS+IMD+3+1203'"
    "CNT+16:2'UNT+9+1'"
)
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
        "Cntr No.,Sz/Tp,VGM (KGS),Tare,Disch. Port,IMO Class,UN No,Temp °C,Stowage\n"
        'TKRU0000011,2232,"21,500",2200,IDUPG,/,,-18,130082\n'
        'TKRU0000027,40 HQ,"9,250",3900,IDAMQ,,1203,,10.00.02\n',
        "Unit Nbr;Size;Type;Height;Gross Wt;POD;Hazardous;Cell\n"
        "TKRU0000011;20;Reefer;8'6;21,5 t;IDUPG;N;0130082\n"
        "TKRU0000027;40;DRY;9'6;9250 kg;IDAMQ;Y;0100002\n",
    ],
)
def test_every_form_gives_the_same_containers(text):
    boxes = plan_from(text.encode(), "plan").boxes
    assert [
        (b.id, b.weight_t, b.length_ft, b.height_m, b.reefer, b.dangerous, b.port, b.position)
        for b in boxes
    ] == EXPECTED


@pytest.mark.parametrize(
    "text", [COPRAR, HEAD + SMDG_3.replace("0130082", "").replace("0100002", "0000000") + TAIL]
)
def test_a_load_list_gives_containers_to_load(text):
    assert [
        (b.id, b.weight_t, b.length_ft, b.height_m, b.reefer, b.dangerous, b.port, b.position)
        for b in plan_from(text.encode(), "plan").boxes
    ] == [(*each[:-1], None) for each in EXPECTED]


def test_released_separators_are_text():
    text = PLAN.replace("TKRU0000027", "A?+B?'C???:D")
    assert plan_from(text.encode(), "plan").boxes[1].id == "A+B'C?:D"


def test_a_file_cut_off_anywhere_is_refused():
    for end in range(4, len(PLAN) - 1):
        with pytest.raises(InputError, match="is cut off"):
            plan_from(PLAN[:end].encode(), "plan")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAN.replace("KGM:21500", "KGM:0"), "container TKRU0000011 has no weight"),
        (
            PLAN.replace("0130082", "0150082"),
            "container TKRU0000011 is at bay 15 row 00 tier 82, a slot that feeder-100teu",
        ),
        (
            PLAN.replace("0130082", "0110002"),
            "containers TKRU0000011 and TKRU0000027 both stand at bay 11 row 00 tier 02",
        ),
        (PLAN.replace("LOC+147", "LOC+1+147"), "no cell (LOC+147) was found"),
        (PLAN.replace("BGM++1+9", "BGM++1+1"), "cancels containers"),
        (COPRAR.replace("BGM+45", "BGM+43"), "is an order to discharge"),
        (PLAN.replace("0000027", "0000011"), "container TKRU0000011 is listed twice"),
        (PLAN.replace("BAPLIE", "COARRI"), "expected one BAPLIE, or COPRAR"),
        (TABLE.replace("9250", ""), "line 3: container TKRU0000027 has no weight"),
        (TABLE.replace("(kg)", "(t)"), "for kilograms name the column weight_kg"),
        (TABLE.replace(";00;82", ";;82"), "container TKRU0000011 has part of a position"),
        (TABLE.replace("21500", "21,5"), "weighs 21.5 kg; for tonnes name the column weight_t"),
        (
            TABLE.replace("13;00;82", "10;00;02").replace("22R1", "42R1"),
            "both stand at bay 09 row 00 tier 02",
        ),
        ("id,weight_t,Stowage\nA,20,under deck\n", 'the position is "under deck"'),
    ],
)
def test_faults_are_refused_by_name(cli, tmp_path, text, message):
    (tmp_path / "plan.txt").write_text(text)
    status, _, errors = cli("check", tmp_path / "plan.txt", "--ship", "feeder-100teu")
    assert (status, message in errors) == (2, True), errors


@pytest.mark.parametrize(
    ("name", "count", "weight"),
    [
        ("smdg20_3_boxes", 3, 33.816),
        ("d04b_1_box", 1, 23),
        ("smdg31_load_list", 20, 286.8),
        ("smdg31_on_board", 7653, 119624.1),
    ],
)
def test_real_bay_plans_give_their_container_count_and_weight(cli, field_data, name, count, weight):
    found = json.loads(cli("check", field_data / f"baplie/{name}.edi", "--json")[1])
    assert (found["containers"], found["weight_t"]) == (count, pytest.approx(weight, abs=0.03))


def read(text, ship=None):
    """The boxes by id, and what was said of them."""
    with notices.gathered() as told:
        return {box.id: box for box in plan_from(text.encode(), "plan", ship).boxes}, " ".join(told)


def unit(cell, name, code, kilograms=10000, more="", kind="CN"):
    return f"LOC+147+{cell}::5'MEA+WT++KGM:{kilograms}'{more}EQD+{kind}+{name}+{code}+++5'"


@pytest.mark.parametrize(
    ("code", "length_ft", "height_m", "reefer"),
    [
        *(("4NG1", 40, 2.896, False), ("4DG1", 40, 2.743, False), ("2MG1", 20, 2.743, False)),
        *(
            ("4FG1", 40, 3.0, False),
            ("4PG1", 40, 3.0, False),
            ("49P0", 40, 1.219, False),
            ("28T1", 20, 1.295, False),
        ),
        *(("45PC", 40, 2.896, False), ("45RC", 40, 2.896, True), ("45UP", 40, 2.896, False)),
        *(("55G1", 45, 2.896, False), ("LEG1", 45, 2.896, False), ("9500", 45, 2.896, False)),
        *(("45HC", 45, 2.896, False), ("20G1", 20, 2.438, False), ("20GP", 20, 2.591, False)),
        *(("DC20", 20, 2.591, False), ("DCHC", 40, 2.896, False), ("RF40", 40, 2.591, True)),
        *(("RFHC", 40, 2.896, True), ("HC40", 40, 2.896, False), ("HC45", 45, 2.896, False)),
        *(("FR40", 40, 2.591, False), ("RH40", 40, 2.896, True), ("40 HC Reefer", 40, 2.896, True)),
        *(("4332", 40, 2.591, True), ("2650", 20, 1.295, False), ("40RH", 40, 2.896, True)),
    ],
)
def test_iso_6346_codes_give_length_height_and_reefer(code, length_ft, height_m, reefer):
    for text in (f"id,weight_t,type\nA,10,{code}", HEAD + unit("", "A", code) + TAIL):
        box = read(text)[0]["A"]
        assert (box.length_ft, box.height_m, box.reefer, box.locked) == (
            length_ft,
            height_m,
            reefer,
            False,
        )


@pytest.mark.parametrize(
    ("cell", "code", "length_ft", "said"),
    [
        ("0020082", "22G1", 40, "is 20 ft in bay 02"),
        ("0030082", "45G1", 20, "is 40 ft in bay 03"),
        ("0020082", "5EGB", 45, "reduced strength"),
        ("0020082", "32G1", 40, "is 30 ft long"),
        ("0020082", "P5G1", 45, "is 53 ft long"),
        ("0020082", "DC4H", 40, '"DC4H", which is not known'),
        ("0030082", "DG20", 20, '"DG20", which is not known'),
        ("0030082", "XXXX", 20, '"XXXX", which is not known'),
    ],
)
def test_an_unusual_container_is_locked_and_named(cell, code, length_ft, said):
    boxes, told = read(HEAD + unit(cell, "ODD", code) + unit("0090002", "A", "22G1") + TAIL)
    assert (boxes["ODD"].length_ft, boxes["ODD"].locked, boxes["A"].locked) == (
        length_ft,
        True,
        False,
    )
    assert "container ODD" in told
    assert said in told


@pytest.mark.parametrize(
    ("fault", "tonnes", "said"),
    [
        (unit("0130082", "ODD", "22G1", ""), 30.48, "ODD has no weight"),
        (unit("0130082", "B0", "22G1"), 10, "B0 is listed twice"),
        (unit("0010002", "ODD", "22G1"), 10, "and ODD both stand"),
        (unit("0130098", "ODD", "22G1"), 10, "a slot that feeder-100teu does not have"),
    ],
)
def test_one_faulty_container_in_a_hundred_is_accepted_and_its_weight_counts(
    feeder, fault, tonnes, said
):
    cells = [
        f"{bay:03}{row:02}{tier:02}"
        for bay, row, tier in feeder.slots.positions
        if (bay, row, tier) != (13, 0, 82)
    ]
    sound = "".join(unit(cell, f"B{n}", "22G1") for n, cell in enumerate(cells))
    boxes, told = read(HEAD + sound + fault + TAIL, feeder)
    assert sum(box.weight_t for box in boxes.values()) == pytest.approx(10 * len(cells) + tonnes)
    assert (
        sum(box.count for box in boxes.values()),
        sum(box.locked for box in boxes.values()),
    ) == (len(cells) + 1, 1)
    assert said in told
    with pytest.raises(InputError):
        read(HEAD + sound + fault + fault + TAIL, feeder)


@pytest.mark.parametrize(
    ("units", "height_m"),
    [
        (unit("0020082", "A", "49P0", 4000) + unit("0020082", "B", "49P0", 5000), 2.438),
        (unit("0020082", "A", "42P3", 4000) + unit("0020082", "B", "42P3", 5000), 2.591),
        (unit("0020082", "A", "48U1", 4000) + "MEA+WT++KGM:5000'EQD+CN+B+48U1'", 2.59),
        (unit("0020082", "A", "42P3", 9000) + "EQD+CN+B+42P3'", 2.591),
        (
            "LOC+147+0020082'EQD+CN+A+4260'MEA+AAE+AET+KGM:4000'DIM+19+CMT:::50'"
            "EQD+CN+B+4260'MEA+AAE+AET+KGM:5000'DIM+19+CMT:::50'CNT+8:2'",
            1.0,
        ),
    ],
)
def test_a_bundle_is_one_locked_unit_and_each_container_counts(units, height_m):
    (box,) = read(HEAD + units + TAIL)[0].values()
    assert (box.weight_t, box.count, box.locked, box.height_m) == (9, 2, True, height_m)


@pytest.mark.parametrize(
    ("text", "height_m", "overhangs_m"),
    [
        (HEAD + unit("0020082", "A", "42U1", more="DIM+9+CMT:::300'") + TAIL, 5.591, (0, 0, 0, 0)),
        (
            HEAD + unit("0020082", "A", "45P3", more="DIM+7+CMT::35'DIM+13+MTR:::1.7'") + TAIL,
            4.596,
            (0, 0, 0, 0.35),
        ),
        (
            HEAD + unit("0020082", "A", "", more="DIM+1+CMT:1419.2:443.8:520'", kind="BB") + TAIL,
            5.2,
            (1, 1, 1, 1),
        ),
        (
            HEAD
            + unit("0020082", "A", "42P1")
            + unit("0020082", "B", "", more="DIM+1+CMT:900:200:400'", kind="BB")
            + TAIL,
            4.65,
            (0, 0, 0, 0),
        ),
        ("id,weight_t,type,OH,OWL\nA,10,42U1,120,30", 3.791, (0, 0, 0.3, 0)),
        ("id,weight_t,type,Over Height (m)\nA,10,42U1,1.2", 3.791, (0, 0, 0, 0)),
    ],
)
def test_cargo_out_of_gauge_has_its_true_size(text, height_m, overhangs_m):
    box = read(text)[0]["A"]
    assert (box.height_m, box.overhangs_m, box.locked, box.no_top_load) == (
        height_m,
        overhangs_m,
        True,
        True,
    )


def test_over_height_cargo_reduces_bridge_visibility(folder, tmp_path):
    append(
        folder / "ship.toml",
        "[bridge]\neye_x_m = 8\neye_height_m = 14.5\nbow_x_m = 72\nbow_height_m = 8",
    )
    (tmp_path / "c.toml").write_text(
        'containers = "plan.edi"\ndraught_aft_m = 3\ndraught_fore_m = 3'
    )
    ship, broken = trimkeeper.load_ship(folder), []
    for more in ("", "DIM+9+CMT:::300'"):
        (tmp_path / "plan.edi").write_text(HEAD + unit("0020082", "A", "42U1", more=more) + TAIL)
        advice = trimkeeper.advise(
            ship, 12, condition=trimkeeper.load_condition(tmp_path / "c.toml", ship)
        )
        broken.append([check.name for check in advice.broken_limits])
    assert broken == [[], ["visibility"]]


def test_a_partial_plan_is_said_to_be_so_and_is_no_condition(cli, tmp_path):
    (tmp_path / "plan.edi").write_text(PLAN.replace("BGM+", "BGM+659"))
    (tmp_path / "c.toml").write_text('containers = "plan.edi"')
    found = json.loads(cli("check", tmp_path / "plan.edi", "--json")[1])
    assert (found["partial"], "partial plan" in found["warnings"][0]) == (True, True)
    status, _, errors = cli("check", tmp_path / "c.toml")
    assert (status, "ask for the full one" in errors) == (2, True)


@pytest.mark.parametrize(
    "header", ["Haz. remarks", "Reefer info", "OOG details", "Stow code", "Box height class"]
)
def test_a_column_that_may_bear_on_safety_stops_the_run_until_it_is_dismissed(
    cli, tmp_path, header
):
    path = tmp_path / "list.csv"
    path.write_text(f"id,weight_t,type,Seal,{header}\nA,10,22G1,77,\nB,10,22G1,78,see note\n")
    status, _, errors = cli("check", path)
    assert (status, f'"{header}" is not understood' in errors) == (2, True)
    found = json.loads(cli("check", path, "--json", "--column", f"{header}=ignore")[1])
    assert found["warnings"] == [f"{path}: columns not used: Seal, {header}"]
    path.write_text(path.read_text().replace(header, f"{header} (ignore)"))
    assert cli("check", path)[0] == 0


@pytest.mark.parametrize("remark", ["DG", "IMO 3 UN1263", "keep at -18 °C", "OH 120cm"])
def test_a_remark_that_may_bear_on_safety_stops_the_run(remark):
    with pytest.raises(InputError, match='"Remarks" is not understood'):
        read(f"id,weight_t,Remarks\nA,10,{remark}")


def test_harmless_columns_stop_nothing():
    boxes, told = read(
        "id,Weight,Weight unit,Remarks,Slot owner,Cancelled\n"
        "A,22046,LBS,non-haz first class fruit,X,Y"
    )
    assert (round(boxes["A"].weight_t, 2), told) == (
        10,
        "plan: columns not used: Remarks, Slot owner, Cancelled",
    )


def test_a_column_can_be_mapped(cli, tmp_path):
    (tmp_path / "list.csv").write_text(
        "Nummer,Gewicht,Gefahrgut,bay,row,tier\nA,21000,3,1,0,2\nB,9000,,3,0,2\n"
    )
    mapped = {"Nummer": "id", "Gewicht": "weight_kg", "Gefahrgut": "dangerous"}
    options = [f"--column={header}={name}" for header, name in mapped.items()]
    found = json.loads(cli("check", tmp_path / "list.csv", "--json", *options)[1])
    assert (found["weight_t"], found["dangerous"]) == (30, 1)
    assert (
        'did you mean "dangerous"'
        in cli("check", tmp_path / "list.csv", *options[:2], "--column=Gefahrgut=danger")[2]
    )
    keys = "".join(f'{header} = "{name}"\n' for header, name in mapped.items())
    (tmp_path / "c.toml").write_text(f'containers = "list.csv"\n[columns]\n{keys}')
    boxes = trimkeeper.load_condition(
        tmp_path / "c.toml", trimkeeper.load_ship("feeder-100teu")
    ).box
    assert [(box.id, box.dangerous) for box in boxes] == [("A", True), ("B", False)]
    found = json.loads(cli("check", tmp_path / "c.toml", "--ship", "feeder-100teu", "--json")[1])
    assert (found["kind"], found["containers"]) == ("condition", 2)


def test_more_about_a_container_that_is_known_to_be_dangerous_stops_nothing():
    boxes, told = read("id,weight_t,IMO,Flash point\nA,10,3,23\nB,10,,")
    assert ([box.dangerous for box in boxes.values()], told) == (
        [True, False],
        "plan: columns not used: Flash point",
    )


@pytest.mark.parametrize(
    "text",
    [
        HEAD + unit("", "A", "22G1") * 30_001 + TAIL,
        HEAD + "'" * 600_001 + TAIL,
        "weight_t\n" + "10\n" * 30_001,
    ],
    ids=["boxes", "segments", "rows"],
)
def test_a_file_past_the_limits_is_refused(text):
    with pytest.raises(InputError, match="past the limit"):
        read(text)
