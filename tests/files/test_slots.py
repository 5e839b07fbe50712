"""Slots: how bays pair, and `import slots`."""

import json
import xml.dom.minidom

import pytest

import trimkeeper
from tests.support.reasons import codes
from tests.support.ships import EMPTY_TANKS_TOML, FEEDER, append, read_rows, write_rows

STACKS = (
    "Bay;Row;Tier;SubBay;FirstTier;MaxNbOfStdCont;MaxNb45;Min40sub45;NbReefer;MaxWeight;StackHeight\n"
    "01;01;0;0210;04;2;0;0;0;60;5.8\n01;02;0;0220;04;2;0;0;0;60;5.8\n"
    "02;01;0;0210;04;2;0;0;0;90;5.8\n03;01;0;0210;04;2;0;0;0;60;5.8\n"
    "03;02;0;0220;04;2;0;0;0;60;5.8\n"
    "06;00;1;0601;82;3;2;1;1;70;8.7\n"
)


def slots_in(folder, bays):
    rows = [
        {
            "bay": bay,
            "row": 0,
            "tier": 82,
            "lcg_m": 60 - 3.05 * bay,
            "tcg_m": 0,
            "vcg_m": 8,
            "max_stack_t": 30 + bay,
        }
        for bay in bays
    ]
    write_rows(folder / "slots.csv", rows)
    slots = trimkeeper.load_ship(folder).slots
    return slots, [
        slots.position((slots.foot[one], slots.foot[two]))[0] for one, two in slots.places[True].T
    ]


@pytest.mark.parametrize(
    ("bays", "long_bays"),
    [
        ((1, 3, 5, 7, 9), [2, 6]),
        ((1, 3, 4, 5, 7, 8, 9), [4, 8]),
        ((1, 3, 5, 6, 7), [6]),
        ((1, 4, 7, 9), [4, 8]),
    ],
)
def test_listed_bays_decide_the_pairing(folder, bays, long_bays):
    assert sorted(slots_in(folder, bays)[1]) == long_bays


def test_the_limit_of_a_listed_40_ft_stack_holds(folder):
    assert slots_in(folder, (1, 2, 3))[0].pile_limits[:2].tolist() == [[31, 33], [32, 32]]


def test_a_20_ft_stack_that_begins_below_its_40_ft_one_keeps_its_own_height(
    imported, folder, tmp_path
):
    (tmp_path / "stacks.csv").write_text(
        STACKS.replace("03;01;0;0210;04;2;0;0;0;60;5.8", "03;01;0;0210;02;3;0;0;0;60;8.4")
    )
    imported(tmp_path / "stacks.csv", "--lpp", 70)
    slots = trimkeeper.load_ship(folder).slots
    assert slots.pile_limits[
        2, slots.pile_of[[slots.index[1, 1, 4], slots.index[3, 1, 4]]]
    ].tolist() == [5.8, 8.4]


@pytest.fixture
def imported(cli, folder, tmp_path):
    def run(*arguments):
        status, output, errors = cli(
            "import", "slots", *arguments, "--out", folder / "slots.csv", "--force", "--json"
        )
        assert status == 0, errors
        return json.loads(output), {
            (r["bay"], r["row"], r["tier"]): r for r in read_rows(folder / "slots.csv")
        }

    (tmp_path / "stacks.csv").write_text(STACKS)
    (tmp_path / "bays.csv").write_text("bay,lcg_m,deck_base_m\n2,50,\n6,36,7\n")
    return run


def test_slots_are_made_from_stacks_and_the_bays_positions(imported, folder, tmp_path):
    found, rows = imported(
        tmp_path / "stacks.csv", "--bays", tmp_path / "bays.csv", "--hold-base", 1
    )
    assert (found["teu"], found["plugs"], found["assumed"]) == (14, 2, [])
    # Tier 04 stands on one box of 2.591 m, and without a row 00 the first rows are half a spacing
    # out.
    centres = {key: [rows[key][name] for name in ("lcg_m", "tcg_m", "vcg_m")] for key in rows}
    assert centres[1, 1, 4] == pytest.approx([53.05, 1.25, 1 + 1.5 * 2.591], abs=0.006)
    assert centres[3, 2, 6] == pytest.approx([46.95, -1.25, 1 + 2.5 * 2.591], abs=0.006)
    assert centres[6, 0, 86] == pytest.approx([36, 0, 7 + 2.5 * 2.591], abs=0.006)
    assert [
        (rows[6, 0, tier]["reefer"], rows[6, 0, tier]["takes_45"]) for tier in (82, 84, 86)
    ] == [
        (1, 0),
        (0, 1),
        (0, 1),
    ]
    slots = trimkeeper.load_ship(folder).slots
    # Row 02 has no 40 ft stack, and a cover of its own.
    assert (slots.places[True].shape[1], len(set(slots.cover)), slots.assumed) == (2, 3, False)


@pytest.mark.parametrize(
    ("bays", "message"),
    [
        ("bay,lcg_m\n2,50\n", "has no bay 06"),
        ("bay,lcg_m\n2,20\n6,34\n", "must fall from bay to bay"),
        (None, "--lpp"),
    ],
)
def test_positions_that_are_missing_or_run_backwards_are_refused(cli, tmp_path, bays, message):
    (tmp_path / "stacks.csv").write_text(STACKS)
    (tmp_path / "bays.csv").write_text(bays or "")
    options = ("--bays", tmp_path / "bays.csv") if bays else ()
    status, _, errors = cli(
        "import", "slots", tmp_path / "stacks.csv", *options, "--out", tmp_path / "slots.csv"
    )
    assert (status, message in errors, (tmp_path / "slots.csv").exists()) == (2, True, False), (
        errors
    )


def test_slots_drafted_from_bay_plans_are_assumed_and_pass_no_check_that_rests_on_them(
    imported, cli, folder, tmp_path
):
    own = [
        {key: int(row[key]) for key in ("bay", "row", "tier")}
        for row in read_rows(FEEDER / "slots.csv")
    ]
    for name, part in (("a.csv", own[::2]), ("b.csv", own[1::2])):
        write_rows(
            tmp_path / name, (at | {"id": f"B{n}", "weight_t": 16} for n, at in enumerate(part))
        )
    found, rows = imported(tmp_path / "a.csv", tmp_path / "b.csv", "--lpp", 70)
    assert set(rows) == {tuple(at.values()) for at in own}
    assert ({row["basis"] for row in rows.values()}, len(found["assumed"])) == ({"assumed"}, 4)
    assert "centres are assumed" in cli("check", folder)[1]

    append(
        folder / "ship.toml",
        "[bridge]\neye_x_m = 8\neye_height_m = 25\nbow_x_m = 72\nbow_height_m = 8",
    )
    ship = trimkeeper.load_ship(folder)
    stowage = trimkeeper.stow(ship, 12, containers=60, weight_t=16, time_limit_s=1)
    assert {check.name for check in stowage.checks if check.state == "pass"} == {
        "displacement",
        "stack_weight",
        "reefer_plugs",
    }
    (tmp_path / "c.toml").write_text(
        f'containers = "a.csv"\n{EMPTY_TANKS_TOML}'.replace("FPT = 0", "FPT = 60")
    )
    advice = trimkeeper.advise(
        ship, 12, condition=trimkeeper.load_condition(tmp_path / "c.toml", ship), at_sea=True
    )
    assert (advice.plan, "gm_needed" in codes(advice)) == (None, True)


def test_a_real_ships_stacks_become_slots(imported, field_data):
    """Her owner lists each stack's boxes, so the odd bays and those for 40 ft alone
    give her TEU.
    """
    stacks = [
        line.split(";") for line in (field_data / "baplie/stacks.csv").read_text().splitlines()[1:]
    ]
    teu = sum(
        int(each[5]) * (2 if each[0] in ("74", "94") else int(each[0]) % 2) for each in stacks
    )
    assert imported(field_data / "baplie/stacks.csv", "--lpp", 378)[0]["teu"] == teu


def test_the_bays_are_drawn(cli, tmp_path):
    (tmp_path / "plan.csv").write_text("id,weight_t,dg,position\nA,10,3,020002\n")
    for subject in ((FEEDER,), (FEEDER / "slots.csv",), (tmp_path / "plan.csv", "--ship", FEEDER)):
        assert cli("check", *subject, "--plot", tmp_path / "bays.svg", "--force")[0] == 0
        drawing = xml.dom.minidom.parse(str(tmp_path / "bays.svg"))
        cells = drawing.getElementsByTagName("g")[-1].getElementsByTagName("rect")
        assert len(cells) == 109
    assert sum(cell.getAttribute("fill") != "white" for cell in cells) == 2


def test_a_40_ft_bay_in_the_bays_table_stands_for_halves_without_a_40_ft_stack(imported, tmp_path):
    (tmp_path / "stacks.csv").write_text("bay,row,first_tier,tiers\n1,0,2,1\n3,0,2,1\n3,0,82,1\n")
    (tmp_path / "bays.csv").write_text("bay,lcg_m,hold_base_m,deck_base_m\n2,50,1,7\n")
    _, slots = imported(tmp_path / "stacks.csv", "--bays", tmp_path / "bays.csv")
    centres = {position: (slot["lcg_m"], slot["vcg_m"]) for position, slot in slots.items()}
    assert centres == {(1, 0, 2): (53.05, 2.3), (3, 0, 2): (46.95, 2.3), (3, 0, 82): (46.95, 8.3)}
