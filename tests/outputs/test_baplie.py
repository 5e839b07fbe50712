"""Every BAPLIE that Trimkeeper writes is valid, and says what it could not write."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.d95b import validate
from trimkeeper import InputError
from trimkeeper.files.bay_plans import plan_from, read_plan
from trimkeeper.files.boxes.baplie import Voyage
from trimkeeper.files.boxes.handling import read_handling
from trimkeeper.files.boxes.listing import Listed, box_of
from trimkeeper.files.boxes.sizes import size_of
from trimkeeper.outputs.baplie import baplie

NOW = datetime(2026, 1, 2, 3, 4, tzinfo=UTC)
VOYAGE = Voyage(
    "042", "TSL", "OUR SHIP", "9000001", "IMO", "IDSUB", "IDUPG", {"133": ("2601020304", "201")}
)
ORDINARY = Listed("A", "list", 10.0, "22G1", size_of("22G1"))


def write(*cargo, voyage=VOYAGE):
    """Put each container in a 20 ft cell of its own, and return the valid text and the warnings."""
    positions = [(1 + 2 * (number // 100), number % 100, 2) for number in range(len(cargo))]
    cells = {
        at: [replace(listed, position=at)] for at, listed in zip(positions, cargo, strict=True)
    }
    written = baplie(cells, voyage, NOW)
    validate(written.text)
    return written.text, " ".join(written.warnings)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("DTM+133:2601020304:201'\n", "RFF+VON:1'\n"),
        ("LOC+5+IDSUB:139:6'\nLOC+61+IDUPG:139:6'\n", "DTM+178'\nDTM+132'\n"),
        ("MEA+WT++KGM:10000'", "FTX+AAA+++NO WEIGHT'"),
        ("RFF+BM:1'", "TMP+2'"),
        ("05.0", "5"),
        ("+1263", "+UN1263"),
        ("UNOA", "UNOY"),
        ("OUR SHIP", "Our ship"),
        ("OUR SHIP", "X" * 36),
        ("DGS+IMD+3", "DGS+IMD+:3"),
        ("UNT+", "UNT+1"),
    ],
)
def test_the_validator_finds_faults(right, wrong):
    text, _ = write(
        replace(ORDINARY, reefer=True, temperature_c=5, dangerous=True, hazards=[("3", "1263")])
    )
    assert right in text
    with pytest.raises(AssertionError):
        validate(text.replace(right, wrong))


def test_what_fits_is_written_without_a_warning():
    text, warnings = write(ORDINARY)
    assert "TDT+20+042+++TSL:172:ZZZ+++9000001:146:11:OUR SHIP'" in text
    assert not warnings


def test_what_is_not_known_of_the_voyage_is_named_and_not_invented():
    text, warnings = write(ORDINARY, voyage=Voyage(vessel="Ship"))
    assert "LOC+5'\nLOC+61'\nDTM+133'\n" in text
    for missing in (
        "voyage number",
        "port of departure",
        "next port",
        "call sign",
        "times of arrival",
    ):
        assert missing in warnings


@pytest.mark.parametrize(
    ("degrees", "setting"), [(5, "05.0"), (-18, "-18.0"), (-0.01, "00.0"), (99.97, "100")]
)
def test_a_temperature_has_three_digits(degrees, setting):
    assert (
        f"TMP+2+{setting}:CEL'" in write(replace(ORDINARY, reefer=True, temperature_c=degrees))[0]
    )


@pytest.mark.parametrize(
    ("imdg_class", "un_number", "segments"),
    [
        ("3", "UN1263", "DGS+IMD+3+1263'\nUNT"),
        ("1.4s", "12", "DGS+IMD+1.4S+0012'\nUNT"),
        ("Class 3 (8)", "UN 2924", "DGS+IMD+3+2924'\nFTX+AAC+++CLASS 3 (8) UN 2924'"),
        ("3/8", "1263/1760", "DGS+IMD++1263'\nFTX+AAC+++3/8 1263/1760'\nDGS+IMD++1760'"),
        ("flammable", "12", "DGS+IMD'\nFTX+AAC+++FLAMMABLE 12'"),
    ],
)
def test_dangerous_goods_have_a_plain_class_and_number(imdg_class, un_number, segments):
    assert (
        segments in write(replace(ORDINARY, dangerous=True, hazards=[(imdg_class, un_number)]))[0]
    )


def test_ids_that_do_not_fit_stay_different_and_are_named():
    ids = [
        "ABCDEFGHIJKLMNOPQ1",
        "ABCDEFGHIJKLMNOPQ2",
        "ABCDEFGHIJKLMNOPQ",
        "a1",
        "A 1",
        "A1",
        "箱",
        "柜",
    ]
    text, warnings = write(*(replace(ORDINARY, id=identity) for identity in ids))
    written_ids = [box.id for box in plan_from(text.encode(), "plan").boxes]
    assert len(set(written_ids)) == len(ids)
    assert (written_ids[2], written_ids[5]) == (ids[2], ids[5])
    assert '"ABCDEFGHIJKLMNOPQ1" to "ABCDEFGHIJKLMNO/2"' in warnings


def test_a_bundle_with_one_weight_reads_back():
    cargo = "LOC+147+0020082'MEA+WT++KGM:9000'EQD+CN+A+42P3'" + "".join(
        f"EQA+CN+F{n}'" for n in range(10)
    )
    plan = plan_from(f"UNH+1+BAPLIE'{cargo}EQD+CN+B+42P3'UNT+1+1'".encode(), "plan")
    written = baplie({(2, 0, 82): plan.listed["A"]}, VOYAGE, NOW)
    validate(written.text)
    assert plan_from(written.text.encode(), "plan").boxes == plan.boxes
    assert "container F9 in the bundle of A" in written.warnings[0]


def test_more_containers_than_the_message_holds_are_refused():
    with pytest.raises(InputError, match="at most 9,999 containers"):
        baplie({(1, 0, 2): [ORDINARY] * 10_000}, VOYAGE, NOW)


ODD_TEXTS = st.one_of(
    st.text(max_size=100),
    st.text("aAbB1 +:'?é_ß箱\n", max_size=4),
    st.text("AB", max_size=3).map(lambda end: "X" * 24 + end),
    st.sampled_from(["IDUPG", "idupg", "São Tomé", "Tromsø"]),
)
HAZARD_TEXTS = st.one_of(ODD_TEXTS, st.from_regex(r"(UN|Class)? ?[0-9./, ]{1,12}", fullmatch=True))
SIZE_CODES = st.one_of(
    st.sampled_from(["", "22G1", "22r1", "2232", "DC20", "20 Tank", "28P1"]), ODD_TEXTS
)
INSTRUCTIONS = st.lists(
    st.sampled_from(["TS", "OND", "UD", "NOR", "keep dry " * 9, "箱", *"ABCDEFGHIJ"]), max_size=16
)
CARGO = st.builds(
    Listed,
    id=ODD_TEXTS.filter(bool),
    where=st.just("list"),
    weight_t=st.floats(0.001, 200),
    code=SIZE_CODES,
    port=ODD_TEXTS,
    load_port=ODD_TEXTS,
    operator=ODD_TEXTS,
    over_m=st.dictionaries(
        st.sampled_from(["height", "fore", "aft", "port", "starboard"]), st.floats(0.01, 9)
    ),
    reefer=st.none() | st.booleans(),
    temperature_c=st.none() | st.floats(-2000, 2000),
    dangerous=st.booleans(),
    hazards=st.lists(st.tuples(HAZARD_TEXTS, HAZARD_TEXTS), max_size=2),
    handling=INSTRUCTIONS.map(lambda texts: read_handling(",".join(texts))),
    attached=st.lists(ODD_TEXTS, max_size=11),
    **dict.fromkeys(
        ("locked", "no_top_load", "size_unknown", "verified", "empty", "break_bulk"), st.booleans()
    ),
)
TIMES = st.tuples(
    st.sampled_from(["2601020304", "260102", "soon"]), st.sampled_from(["101", "201", "", "ZZZZ"])
)
VOYAGES = st.builds(
    Voyage, *[ODD_TEXTS] * 7, st.dictionaries(st.sampled_from(["132", "133", "178"]), TIMES)
)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(CARGO, min_size=1, max_size=4, unique_by=lambda listed: listed.id), VOYAGES)
def test_any_cargo_gives_a_valid_message_that_reads_back(cargo, voyage):
    cargo = [replace(listed, size=size_of(listed.code), position=(1, 0, 2)) for listed in cargo]
    text, _ = write(*cargo, voyage=voyage)
    read_back = plan_from(text.encode(), "plan").boxes

    assert len({box.id for box in read_back}) == len(cargo)
    assert len({box.port for box in read_back}) == len({listed.port.upper() for listed in cargo})
    for listed, after in zip(cargo, read_back, strict=True):
        before, _ = box_of(listed)
        assert after.weight_t == pytest.approx(before.weight_t, abs=1e-6)
        assert after.reefer == before.reefer
        assert after.dangerous >= before.dangerous
        assert after.may_be_moved <= before.may_be_moved
        assert after.may_be_moved is False or after.demands == before.demands


@pytest.mark.parametrize("name", ["smdg31_on_board", "smdg20_3_boxes", "d04b_1_box"])
def test_a_real_plan_is_written_valid_and_reads_back_the_same(field_data, name):
    plan = read_plan(field_data / f"baplie/{name}.edi", None)
    written = baplie({box.position: plan.listed[box.id] for box in plan.boxes}, plan.voyage, NOW)
    validate(written.text)
    assert set(plan_from(written.text.encode(), "plan").boxes) == set(plan.boxes)
