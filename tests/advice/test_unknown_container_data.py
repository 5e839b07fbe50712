"""What a cargo list or slots.csv leaves out is taken at its worst, or the check is not a pass."""

import pytest

import trimkeeper
from tests.advice.test_stow import stow, stow_list
from tests.files.test_bay_plans import read
from tests.support.ships import append, edit, read_rows, write_rows
from trimkeeper import InputError
from trimkeeper.files.bay_plans import plan_from
from trimkeeper.outputs import bay_plan
from trimkeeper.ship.condition import Condition

STANDARD_M = 2.591
HIGH_CUBE_M = 2.896
BRIDGE = "[bridge]\neye_x_m = 8\neye_height_m = 25\nbow_x_m = 72\nbow_height_m = 8"


def with_slots(folder, columns):
    write_rows(
        folder / "slots.csv", [slot | columns(slot) for slot in read_rows(folder / "slots.csv")]
    )
    return trimkeeper.load_ship(folder)


def states(plan):
    return {check["name"]: check["state"] for check in plan["checks"]}


@pytest.mark.parametrize(
    ("headers", "cells", "height_m"),
    [
        ("port", "X", HIGH_CUBE_M),
        ("size", "40", HIGH_CUBE_M),
        ("size", "20 ft", HIGH_CUBE_M),
        ("type", "40XY", HIGH_CUBE_M),
        ("size,type", "40,", HIGH_CUBE_M),
        ("size,type", "40HC,DV", HIGH_CUBE_M),
        ("type,high_cube", "45G1,no", HIGH_CUBE_M),
        ("size,type", "40,DV", STANDARD_M),
        ("size,high_cube", "40,no", STANDARD_M),
        ("size,height", "40,8'6", STANDARD_M),
    ],
)
def test_a_container_is_a_high_cube_unless_the_list_says_otherwise(headers, cells, height_m):
    assert read(f"id,weight_t,{headers}\nA,10,{cells}")[0]["A"].height_m == height_m


def test_a_list_without_heights_fits_under_the_hatch_covers_as_high_cubes(folder, tmp_path):
    # Two standard containers are 5.18 m high, and two high cubes 5.79 m.
    ship = with_slots(folder, lambda slot: {"max_height_m": 5.6 if slot["tier"] < 70 else 6})
    plan = stow_list(
        ship, tmp_path, [{"id": f"B{n}", "weight_t": 16} for n in range(70)], seconds=1
    )
    hold_stacks = [(box["bay"], box["row"]) for box in plan["placements"] if box["tier"] < 70]
    assert len(hold_stacks) == len(set(hold_stacks)) > 0
    assert states(plan)["stack_height"] == "pass"
    assert "taken as 20 ft" in plan["warnings"][0]
    assert plan["warnings"][1].endswith("taken as high cubes: 70")


def test_a_container_without_a_size_among_others_with_one_is_not_loaded():
    boxes, told = read("id,weight_t,type,position\nA,10,45G1,\nB,10,,\nC,10,,020082")
    assert [box.locked for box in boxes.values()] == [False, True, False]
    assert "container B has no size" in told


def test_a_blank_cell_does_not_switch_a_reefer_off():
    boxes, _ = read("id,weight_t,type,reefer\nA,10,22R1,\nB,10,22R1,no\nC,10,22G1,")
    assert [box.reefer for box in boxes.values()] == [True, False, False]


def test_a_weight_that_fits_no_unit_is_refused():
    with pytest.raises(InputError, match="line 2: the weight 215 has no unit"):
        read("id,Weight\nA,215")


@pytest.mark.parametrize(("columns", "ashore"), [({}, ["LONG"]), ({"takes_45": 1}, [])])
def test_45_ft_goes_only_where_the_slots_allow_it(folder, tmp_path, columns, ashore):
    boxes = [{"id": f"B{n}", "weight_t": 16, "type": "22G1"} for n in range(50)]
    ship = with_slots(folder, lambda _: columns)
    plan = stow_list(
        ship, tmp_path, [*boxes, {"id": "LONG", "weight_t": 16, "type": "L5G1"}], seconds=1
    )
    assert [box["id"] for box in plan["left_ashore"]] == ashore
    assert all("takes_45" in box["reason"] for box in plan["left_ashore"])


@pytest.mark.parametrize(("count", "state"), [(40, "pass"), (95, "not_checked")])
def test_a_loaded_stack_without_limits_is_not_a_pass(folder, feeder, tmp_path, count, state):
    edit(folder / "ship.toml", "max_stack_deck_t = 40", "")
    ship = with_slots(folder, lambda slot: {"max_height_m": 5.6 if slot["tier"] < 70 else ""})
    holds_first = sorted(feeder.slots.positions, key=lambda position: (position[2], -position[0]))[
        :count
    ]
    rows = "".join(f"16,22G1,{bay},{row},{tier}\n" for bay, row, tier in holds_first)
    (tmp_path / "plan.csv").write_text(f"weight_t,type,bay,row,tier\n{rows}")
    plan = stow(ship, cargo=tmp_path / "plan.csv")
    assert (states(plan)["stack_weight"], states(plan)["stack_height"]) == (state, state)


def test_a_stack_over_its_limit_fails_even_if_others_have_no_limit(folder):
    edit(folder / "ship.toml", "max_stack_deck_t = 40", "")
    aboard = plan_from(b"weight_t,type,position\n61,22G1,130002\n10,22G1,130082\n", "plan").boxes
    plan = stow(
        trimkeeper.load_ship(folder),
        seconds=1,
        containers=40,
        weight_t=16,
        condition=Condition(box=aboard),
    )
    assert states(plan)["stack_weight"] == "fail"


@pytest.mark.parametrize(
    ("cells", "state"),
    [("22U1,yes,", "not_checked"), ("26G1,,", "not_checked"), ("22U1,yes,50", "pass")],
)
def test_cargo_of_unknown_height_passes_neither_visibility_nor_stack_height(folder, cells, state):
    append(folder / "ship.toml", BRIDGE)
    ship = with_slots(folder, lambda _: {"max_height_m": 6})
    aboard = plan_from(
        f"id,weight_t,position,type,OOG,OH\nA,10,010082,{cells}".encode(), "plan"
    ).boxes
    plan = stow(ship, seconds=1, containers=60, weight_t=16, condition=Condition(box=aboard))
    assert (states(plan)["visibility"], states(plan)["stack_height"]) == (state, state)
    assert plan_from(bay_plan.table(aboard).encode(), "saved").boxes == aboard


def test_nothing_is_put_beside_cargo_that_is_out_of_gauge_by_an_unknown_size(feeder):
    aboard = plan_from(b"id,weight_t,position,type,OOG\nA,10,050002,22P1,yes", "plan").boxes
    plan = stow(feeder, seconds=1, containers=108, weight_t=12, condition=Condition(box=aboard))
    rows_used = {box["row"] for box in plan["placements"] if box["bay"] == 5 and box["tier"] < 70}
    assert rows_used == {3, 4}
