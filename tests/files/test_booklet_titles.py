"""What a booklet says beside its figures is obeyed, or refuses the file.

Each case is compared with a plain file.
"""

import math

import pytest

from tests.support import workbooks

HYDROSTATICS = "Draft (m),Displ (t),LCB (m),LCF (m),MTC (tm/cm),KMT (m)"
TANKS = "Tank,Volume (m3),LCG,TCG,VCG,FSM"
LEVELS = "Sounding (m),Volume (m3),LCG,TCG,VCG,FSM"
FROM_AFT = ("--lpp", 100, "--origin", "aft-perpendicular")
POWER = ("--trim-positive", "stern", "--values", "brake-kw")


def lines(*parts):
    """Each part is a line, or a list of rows."""
    rows = [row for part in parts for row in ([[part]] if isinstance(part, str) else part)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def hydrostatics(trim_m=0.0, density=1.025, centre=lambda x_m: x_m):
    """Return the rows for a trim by the stern, which moves the LCB aft by as much."""
    share = density / 1.025
    return [
        [
            3 + at,
            (4400 + 1500 * at) * share,
            centre(51 - trim_m),
            centre(49),
            100 * share,
            9 - at / 4,
        ]
        for at in range(4)
    ]


def levels(tcg_m=-4, first=0, last=5, share=1):
    return [[at / 2, 50 * at * share, 70, tcg_m, at / 4, 300] for at in range(first, last)]


def beside(left, right):
    return [[*one, "", *other] for one, other in zip(left, right, strict=True)]


def same_rows(found, expected):
    assert isinstance(found, list), found
    assert found == [pytest.approx(row, abs=0.002) for row in expected]


@pytest.mark.parametrize(
    ("title", "trim_m"),
    [
        ("Trim: Fwd 1.00 m", -1),
        ("Trim: -1.000 m (by stern negative)", 1),
        ("Trim 1.0 m (by stern negative)", -1),
        ("Trim -0.5 m (+ by the stern)", -0.5),
        ("Trim = \u2212 1.0 m", -1),
        ('"Trim 3\' 3"" by the head"', -0.9906),
    ],
)
@pytest.mark.parametrize("even_keel", ["No Trim", "Trim: zero"])
def test_a_trim_in_a_title_is_read(imported, title, trim_m, even_keel):
    text = lines(title, HYDROSTATICS, hydrostatics(trim_m), even_keel, HYDROSTATICS, hydrostatics())
    rows = imported("hydrostatics", text, *FROM_AFT)
    assert {row["trim_m"]: row["lcb_m"] for row in rows} == pytest.approx(
        {0: 51, trim_m: 51 - trim_m}
    )


@pytest.mark.parametrize(
    ("title", "cause"),
    [
        ("Trim 0.5 deg by stern", "no plain length"),
        ("Trim 1/2 m by stern", "no plain length"),
        ("Trim: Aft 1.00/100.00", "no plain length"),
        ("Table B", "came before with another LCB"),
    ],
)
def test_a_trim_that_is_not_understood_loses_no_block(imported, title, cause):
    text = lines(HYDROSTATICS, hydrostatics(), title, HYDROSTATICS, hydrostatics(1))
    assert cause in imported("hydrostatics", text, *FROM_AFT)


@pytest.mark.parametrize(
    ("text", "origin"),
    [
        (lines("Density 1.000 t/m3", HYDROSTATICS, hydrostatics(density=1)), "aft-perpendicular"),
        (lines(HYDROSTATICS.replace("tm/cm", "MT-M"), hydrostatics()), "aft-perpendicular"),
        (
            lines(f"MTC FW,{HYDROSTATICS}", [[97, *row] for row in hydrostatics()]),
            "aft-perpendicular",
        ),
        (
            lines(
                f"Disp. (MLD),{HYDROSTATICS}".replace("Displ ", "Disp. (EXT) "),
                [[r[1] - 30, *r] for r in hydrostatics()],
            ),
            "aft-perpendicular",
        ),
        (
            lines(
                f"{HYDROSTATICS},,{HYDROSTATICS}", beside(hydrostatics()[:2], hydrostatics()[2:])
            ),
            "aft-perpendicular",
        ),
        (
            lines(
                HYDROSTATICS.replace("LCB", "LCB aft of FP"),
                hydrostatics(centre=lambda x_m: 100 - x_m),
            ),
            "fore-perpendicular",
        ),
        (
            lines("Draft,Displ,MID.B,MID.F,MTC,KMT", hydrostatics(centre=lambda x_m: 50 - x_m)),
            "midships-aft",
        ),
        (
            lines(
                "LCB: (-) forward; (+) aft", HYDROSTATICS, hydrostatics(centre=lambda x_m: 50 - x_m)
            ),
            "midships-aft",
        ),
    ],
)
def test_other_layouts_give_the_same_hydrostatics(imported, text, origin):
    expected = imported("hydrostatics", lines(HYDROSTATICS, hydrostatics()), *FROM_AFT)
    same_rows(imported("hydrostatics", text, "--lpp", 100, "--origin", origin), expected)
    if origin != "aft-perpendicular":
        wrong = "aft-perpendicular" if "FP" in text or "MID" in text else "midships-forward"
        assert "contradicts --origin" in imported(
            "hydrostatics", text, "--lpp", 100, "--origin", wrong
        )


@pytest.mark.parametrize(
    "text",
    [
        lines(
            "Tank,Side,Volume (m3),LCG,TCG,VCG,FSM", "WBT,P,200,70,-4,1,300", "WBT,S,200,70,4,1,300"
        ),
        lines("Tank,Side,Volume (m3),LCG,TCG,VCG,FSM", "WBT,P,200,70,4,1,300", ",S,200,70,4,1,300"),
        lines(TANKS, "WBT (P),200,70,4,1,300", "WBT (S),200,70,4,1,300"),
        lines(f"{TANKS},,{TANKS}", "WBT (P),200,70,-4,1,300,,WBT (S),200,70,4,1,300"),
        lines("WBT (P),,,,,,,WBT (S)", f"{LEVELS},,{LEVELS}", beside(levels(), levels(4))),
        lines(
            "WBT (P)",
            LEVELS,
            levels(last=3),
            "WBT (P) (cont'd)",
            LEVELS,
            levels(first=3),
            "WBT (S)",
            LEVELS,
            levels(4),
        ),
        lines(
            "WBT (P)",
            "Trim 1 m",
            LEVELS,
            levels(share=0.9),
            "Even keel",
            LEVELS,
            levels(),
            "WBT (S)",
            LEVELS,
            levels(4),
        ),
    ],
)
def test_other_layouts_give_the_same_two_tanks(imported, text):
    rows = imported("tanks", text, *FROM_AFT)
    assert [(row["name"], row["capacity_t"], row["tcg_m"]) for row in rows] == [
        ("WBT (P)", 205, -4),
        ("WBT (S)", 205, 4),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines(TANKS, "WBT,200,70,-4,1,300", "WBT,100,50,-4,1,300"), "listed twice"),
        (lines(TANKS, "WBT (P),200,70,-4,1,300", "do. (S),200,70,4,1,300"), "write the whole name"),
        (
            lines(TANKS, "A (P),9,70,4,1,3", "A (S),9,70,4,1,3", "B,9,70,4,1,3"),
            "the name B has no side",
        ),
        (lines("WBT", LEVELS, [[100 * row[0], *row[1:]] for row in levels()]), "200 m deep"),
        (lines("WBT", "Trim 1 m", LEVELS, levels()), "only a table for a trimmed ship"),
    ],
)
def test_tanks_that_cannot_be_read_are_refused(imported, text, cause):
    assert cause in imported("tanks", text, *FROM_AFT)


def test_the_strictest_limit_holds_however_the_curves_are_laid_out(imported):
    header = ["Displacement (t)", "Max KG (m)"]
    intact = [header, [4000, 8], [6000, 7]]
    damaged = [header, [4000, 7.5], [6000, 7.4]]
    for source in (
        lines("Intact", intact, "Damage", damaged),
        lines(beside(intact, damaged)),
        workbooks.xlsx({"Intact": intact, "Damage": damaged}),
    ):
        assert [row["max_kg_m"] for row in imported("limiting-kg", source)] == [7.5, 7]

    in_columns = lines("Displacement (t),Max KG (m),Damage (m)", "4000,8,7.5", "6000,7,7.4")
    assert "may be a limit" in imported("limiting-kg", in_columns)
    assert [
        row["max_kg_m"]
        for row in imported("limiting-kg", in_columns, "--column", "Damage (m)=max_kg_m")
    ] == [
        7.5,
        7,
    ]


@pytest.mark.parametrize(
    ("title", "kg_m"),
    [
        ("Assumed KG = 3.00 m", 3),
        ("Pole height 10 ft", 3.048),
        ("G'Z (KG' = 2.0 M)", 2),
        ("KN for an assumed KG of 3 m", 0),
    ],
)
def test_levers_from_an_assumed_centre_of_gravity_become_kn(imported, title, kg_m):
    sines = [math.sin(math.radians(angle)) for angle in (10, 20, 30, 40)]
    rows = [[tonnes, *(round((9 - kg_m) * sine, 4) for sine in sines)] for tonnes in (4000, 6000)]
    found = imported("cross-curves", lines(title, "Displacement (t),10,20,30,40", rows))
    assert [row["kn_m"] for row in found] == pytest.approx(
        [9 * sine for sine in sines] * 2, abs=0.0002
    )


def yard_table(title="Draft {} m", above=(), headings="Speed,-1,0,1", fill=()):
    rows = [[speed, *fill, 100 * speed + 30, 100 * speed, 100 * speed - 20] for speed in (10, 12)]
    return "".join(lines(title.format(draught), *above, headings, rows) for draught in (6, 8))


@pytest.mark.parametrize(
    "text",
    [
        yard_table(above=[",By the head,,By the stern"], headings="Speed,1,0,1"),
        yard_table(headings="Speed,1.0 m by head,Even keel,1.0 m by the stern"),
        yard_table(headings="Speed,Fn,-1,0,1", fill=[0.2]),
        yard_table(above=["Brake power; trim positive by the stern"]),
        yard_table().replace("Draft 6 m", '"Draft 19\' 8.22"""'),
    ],
)
def test_other_layouts_give_the_same_yard_table(imported, text):
    expected = imported("power", yard_table(), *POWER)
    same_rows(imported("power", text, *POWER), expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (yard_table(above=["Trim positive by the bow"]), "contradicts --trim-positive"),
        (yard_table(above=["Effective power (kW)"]), "a table of effective power"),
        (yard_table(above=["Fuel consumption (t/day)"]), "a table of fuel"),
        (yard_table(above=["Power (kW x 1000)"]), "has a multiplier"),
        (yard_table("TF = 5.0 m and TA = {} m"), "no title says"),
        (yard_table("Displacement {}000 m3"), '"m3" in'),
    ],
)
def test_a_yard_tables_titles_must_agree_with_the_options(imported, text, cause):
    assert cause in imported("power", text, *POWER)
