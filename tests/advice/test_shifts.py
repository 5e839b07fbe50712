import json

import msgspec
import numpy as np
import pytest

import trimkeeper
from tests.support import larsen
from tests.support.checker import Checker
from tests.support.reasons import codes
from tests.support.ships import FEEDER, NO_BALLAST, add_limits, reshape_power
from tests.support.voyage import Voyage
from tests.support.wire import draughts, speed
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Ballast, Condition, Crane

EMPTY = np.zeros(8)


@pytest.fixture(scope="module")
def checker():
    return Checker(FEEDER, 12)


def loaded(checker, weights=lambda cell: 16.0):
    """Every hold full, and one tier on deck amidships: 66 boxes."""
    cells = [
        cell for cell in checker.slots if cell[2] < 70 or (cell[2] == 82 and cell[0] in (3, 5, 9))
    ]
    return [
        {
            "id": "B{}-{}-{}".format(*c),
            "weight_t": weights(c),
            "bay": c[0],
            "row": c[1],
            "tier": c[2],
        }
        for c in cells
    ]


def terms(boxes, cost=20, hours=120, tanks=None, **more):
    """Only the tanks that are given may be pumped. The others are empty."""
    tanks = tanks or {}
    locked = tuple(name for name in NO_BALLAST if name not in tanks)
    return {
        "box": tuple(Box(**box) for box in boxes),
        "passage_h": hours,
        "crane": Crane(cost_per_move=cost),
        "tanks": NO_BALLAST | tanks,
        **more,
        "ballast": msgspec.structs.replace(more.get("ballast", Ballast()), locked=locked),
    }


def plan_for(ship, boxes, at_sea=False, **more):
    return json.loads(
        msgspec.json.encode(
            trimkeeper.plan(ship, 12, Condition(**terms(boxes, **more)), at_sea=at_sea)
        )
    )


@pytest.mark.parametrize("seed", range(10))
def test_restows_are_possible_safe_and_worth_their_cost(feeder, checker, seed):
    random = np.random.default_rng(seed)
    by_pair = {}
    boxes = loaded(
        checker,
        lambda cell: by_pair.setdefault(
            (cell[0], (cell[1] + 1) // 2, cell[2]), round(random.uniform(10, 20), 1)
        ),
    )
    for box in random.choice(boxes, 6):
        box[random.choice(["locked", "dangerous"])] = True
    levels = EMPTY + np.eye(8)[0] * 30 * (seed % 2)
    plan = plan_for(feeder, boxes, tanks={"FPT": levels[0], "APT": 0})
    start, end = checker.check_plan(plan, boxes, levels)
    shifts = [step for step in plan["steps"] if step["action"] == "shift"]
    assert 0 < len(shifts) * 20 <= plan["crane_cost"] < (start["fuel"] - end["fuel"]) * 120 * 0.75
    assert plan["gap_percent"] < 0.3


def test_the_plan_is_as_good_as_the_best_number_of_obvious_restows(feeder, checker):
    boxes = loaded(checker)
    start, moved, best = checker.condition(boxes), [dict(box) for box in boxes], 0
    free = [(13, row, tier) for tier in (82, 84) for row in range(5)]
    for count, (box, cell) in enumerate(
        zip((b for b in moved if b["tier"] == 82), free, strict=False), 1
    ):
        box.update(zip(("bay", "row", "tier"), cell, strict=True))
        state = checker.condition(moved)
        best = max(
            best, state["safe"] * ((start["fuel"] - state["fuel"]) * 120 * 0.75 - 20 * count)
        )
    plan = plan_for(feeder, boxes)
    assert plan["saving"]["fuel_kg_h"] * 120 * 0.75 - plan["crane_cost"] >= 0.99 * best > 0


def test_moves_that_cost_more_than_they_save_are_not_advised(feeder, checker):
    assert plan_for(feeder, loaded(checker), cost=500) is None
    assert plan_for(feeder, loaded(checker), hours=6) is None


def test_no_restow_is_planned_without_a_crane_price(feeder, checker):
    advice = trimkeeper.advise(feeder, 12, condition=Condition(**terms(loaded(checker), cost=None)))
    assert advice.plan is None
    assert "no_crane_price" in codes(advice)


def test_no_restow_is_planned_for_an_uncertain_saving(folder, checker):
    reshape_power(folder, lambda trim: 1 - 0.11 * trim)
    assert plan_for(trimkeeper.load_ship(folder), loaded(checker)) is None


def test_restows_replace_ballast_in_port_but_not_at_sea(folder, checker):
    """The ship is at its trim limit with water in the aft peak."""
    boxes = loaded(checker)
    limit_m = checker.condition(boxes, EMPTY + np.eye(8)[7] * 60)["trim"] + 0.01
    add_limits(folder, f"max_stern_trim_m = {limit_m}")
    feeder = trimkeeper.load_ship(folder)
    water = {"tanks": {"APT": 60}, "ballast": Ballast(discharge=True), "cost": 5}
    plan = plan_for(feeder, boxes, **water)
    checker.check_plan(plan, boxes, EMPTY + np.eye(8)[7] * 60)
    assert {step["action"] for step in plan["steps"]} == {"shift", "empty"}
    at_sea = plan_for(feeder, boxes, at_sea=True, **water)
    assert at_sea is None or all(step["action"] != "shift" for step in at_sea["steps"])


def test_a_hold_is_opened_at_the_cost_of_its_cover(feeder, checker):
    boxes = [box for box in loaded(checker) if box["tier"] < 70]
    plan = plan_for(feeder, boxes)
    checker.check_plan(plan, boxes, EMPTY)
    assert plan["crane_cost"] == 20 * len(plan["steps"]) + 40


def test_the_daemon_advises_restows_in_port_and_follows_the_bay_plan(feeder, checker):
    boxes = loaded(checker)
    voyage = Voyage(feeder, **terms(boxes, passage_speed_kn=12))
    advice = voyage.sail(60, speed(0))
    first, *rest = advice.plan.steps
    assert (advice.speed_kn, advice.flags[0], first.action) == (12, "in_port", "shift")
    assert voyage.samples[-1].fuel_kg_h is None
    assert not any(frame.tally.fuel_t for frame in voyage.frames if frame.tally)

    next(box for box in boxes if box["id"] == first.id).update(msgspec.structs.asdict(first.target))
    voyage.enter(**terms(boxes, passage_speed_kn=12))
    later = voyage.sail(5, speed(0)).plan
    assert (later.id, later.done, list(later.steps)) == (advice.plan.id, (first,), rest)

    at_sea = voyage.sail(60, speed(11))
    assert (at_sea.speed_kn, at_sea.plan) == (11, None)
    assert voyage.plan_changes == ["given", "started", "withdrawn"]


def test_no_restow_is_advised_once_the_gauges_show_a_move_not_in_the_bay_plan(feeder, checker):
    voyage = Voyage(feeder, **terms(loaded(checker), passage_speed_kn=12))
    assert voyage.sail(200, speed(0) + draughts(3.1, 2.6)).plan
    assert voyage.sail(200, speed(0) + draughts(3.25, 2.45)).plan is None
    assert "levels_needed" in voyage.alerts


@pytest.mark.slow
def test_restows_and_ballast_are_planned_for_a_ship_of_10264_teu(field_data, tmp_path):
    folder = larsen.write_ship(field_data / "stowage/vessel_M.txt", tmp_path / "ship")
    ship, checker = trimkeeper.load_ship(folder), Checker(folder, 18)
    boxes = larsen.read_load(
        field_data / "stowage/VMHigh1.txt", field_data / "stowage/vessel_M.txt"
    )[0]
    levels = larsen.upright_levels(checker, boxes)
    condition = Condition(
        box=larsen.as_boxes(boxes),
        passage_h=240,
        crane=Crane(cost_per_move=50),
        tanks=dict(zip(checker.names, levels, strict=True)),
    )
    plan = json.loads(msgspec.json.encode(trimkeeper.plan(ship, 18, condition, time_limit_s=20)))
    start, end = checker.check_plan(plan, boxes, levels)
    assert start["safe"]
    assert end["fuel"] < 0.99 * start["fuel"]
    assert any(step["action"] == "shift" for step in plan["steps"])


@pytest.mark.parametrize("light_t", [5, 16])
def test_a_heavy_container_goes_on_a_lighter_one_only_if_no_other_move_helps(
    feeder, checker, light_t
):
    """The aftermost deck gains most, but its boxes are locked and may be light.

    Bay 11's are as heavy as any.
    """
    boxes = loaded(checker)
    for bay, weight_t in ((11, 16), (13, light_t)):
        cells = (cell for cell in checker.slots if cell[0] == bay and cell[2] == 82)
        boxes += [
            {"id": f"L{b}-{r}", "weight_t": weight_t, "bay": b, "row": r, "tier": t, "locked": True}
            for b, r, t in cells
        ]
    plan = plan_for(feeder, boxes)
    checker.check_plan(plan, boxes, EMPTY)
    assert plan["steps"][0]["to"]["bay"] == (11 if light_t < 16 else 13)
