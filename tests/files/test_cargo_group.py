"""Units, handling codes and other segments in a container's group are used, or named."""

from pathlib import Path

import pytest

from tests.files.test_bay_plans import HEAD, TAIL, read, unit
from trimkeeper import InputError
from trimkeeper.files.boxes.handling import read_handling

DATA = Path(__file__).parents[1] / "data" / "boxes"


def read_one(segments, code="22G1"):
    boxes, told = read(HEAD + unit("0010082", "A", code, more=segments) + TAIL)
    return boxes["A"], told


def test_over_height_is_read_in_a_plan_of_version_1_5():
    boxes, told = read((DATA / "baplie15_cm.edi").read_text())
    assert (boxes["TEST0000001"].height_m, told) == (3.941, "")


@pytest.mark.parametrize(
    "size", ["9+CM:::127", "9+mm:::1270", "9+M:::1,27", "9+INH:::50", "13+DMT:::12.7", "13+CMT:127"]
)
def test_every_unit_of_length_is_converted(size):
    box, told = read_one(f"DIM+{size}'")
    assert (box.height_m, box.size_unknown, told) == (3.861, False, "")


@pytest.mark.parametrize(
    ("size", "said"),
    [
        ("9+XYZ:::135", 'the unit "XYZ"'),
        ("9+:::135", "no unit"),
        ("9+CMT:::high", "not a positive number"),
        ("7+CMT::-30", "not a positive number"),
        ("9+CMT", "gives no size"),
        ("77+CMT:::135", 'the qualifier "77"'),
    ],
)
def test_a_size_that_cannot_be_read_is_named_and_unknown(size, said):
    box, told = read_one(f"DIM+8+CMT::10'DIM+{size}'")
    assert (box.locked, box.no_top_load, box.size_unknown) == (True, True, True)
    assert said in told


@pytest.mark.parametrize(
    "weight", ["KG:20000", "TNE:20", "LBS:44092.45", "STN:22.046", "LTN:19.684", "DTN:200"]
)
def test_every_unit_of_weight_is_converted(weight):
    assert read_one(f"MEA+VGM++{weight}'")[0].weight_t == pytest.approx(20, abs=0.001)


@pytest.mark.parametrize("weight", ["XYZ:20000", ":20000", "20000", "KGM:20.000,5", "KGM:-1"])
def test_a_weight_that_cannot_be_read_is_a_fault_even_beside_another(weight):
    with pytest.raises(InputError, match="which cannot be read"):
        read_one(f"MEA+VGM++{weight}'")
    others = "".join(unit("", f"B{number}", "22G1") for number in range(100))
    boxes, told = read(HEAD + others + unit("", "A", "22G1", more=f"MEA+VGM++{weight}'") + TAIL)
    assert (boxes["A"].weight_t, boxes["A"].locked) == (30.48, True)
    assert "which cannot be read" in told


@pytest.mark.parametrize("more", ["MEA+WT+AAL+KGM:7000'", "DGS+IMD+3+1263'MEA+AAE+G+KGM:50'"])
def test_the_weight_of_a_part_does_not_replace_the_gross_weight(more):
    assert read_one(more)[0].weight_t == 10


@pytest.mark.parametrize(
    ("segment", "said"),
    [
        ("TMP+2+5:XYZ'", 'the unit "XYZ"'),
        ("TMP+2+5'", "no unit"),
        ("TMP+2+cold:CEL'", "not a number"),
    ],
)
def test_a_temperature_that_cannot_be_read_is_named_and_needs_a_plug(segment, said):
    box, told = read_one(segment)
    assert box.reefer
    assert said in told


def test_a_range_of_temperature_needs_a_plug():
    assert read_one("RNG+4+CEL:2:6'")[0].reefer


@pytest.mark.parametrize(
    ("segment", "said"),
    [
        ("MEA+AAE+BRL+KGM:90000'", "MEA+AAE+BRL is not used"),
        ("DAM+1'", "DAM+1 is not used"),
        ("FTX+SIN+++NEAR THE BRIDGE'", 'FTX+SIN "NEAR THE BRIDGE" is not used'),
        ("FTX+AAA+++COCOA, KEEP DRY'", 'FTX+AAA "COCOA, KEEP DRY" is not used'),
        ("FTX+AAI+++NOR'", 'FTX+AAI "NOR" is not used'),
        ("HAN+OND:::PORT SIDE'", '"PORT SIDE" is not used'),
        ("EQA+RG+G1'", '"RG" is attached'),
        ("HAN+XYZ'", 'the handling code "XYZ" is not known'),
    ],
)
def test_what_is_not_used_is_named(segment, said):
    assert said in read_one(segment)[1]


def test_harmless_segments_are_not_named():
    assert (
        read_one("RFF+BN:1'SEL+77'MEA+AAE+T+KGM:2200'FTX+AAA+++RICE'LOC+83+NLRTM'DIM+9+:::0'")[1]
        == ""
    )


@pytest.mark.parametrize(
    "segments",
    [
        "HAN+OND:HANDLING:306'HAN+TS:HANDLING:306'",
        "HAN+ZZZ:HANDLING:306:Stow on deck'HAN+TS:::TOP STOWAGE'",
        "FTX+HAN+++OND'FTX+HAN++TS'",
        "FTX+HAN+++OND:TS'",
        "FTX+LOI+++ON DECK ONLY / TOP STOW'",
    ],
)
def test_every_form_gives_the_same_handling_codes(segments):
    box, told = read_one(segments)
    assert (box.handling, told) == ("OND,TS", "")


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("n/a", []),
        ("ts ud;TS", ["TS", "UD"]),
        ("Under-deck stowage", ["UND"]),
        ("not on deck", ["NOT ON DECK"]),
        ("OD, keep cool", ["OD", "KEEP COOL"]),
    ],
)
def test_codes_are_read_from_text(text, codes):
    assert read_handling(text) == codes
