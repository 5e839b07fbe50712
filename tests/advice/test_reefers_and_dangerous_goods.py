"""Running reefers are kept one slot clear of dangerous goods."""

from pathlib import Path

import numpy as np
import pytest

import trimkeeper
from tests.advice.test_shifts import loaded, plan_for
from tests.advice.test_stow import stow, stow_list
from tests.support.checker import Checker
from tests.support.ships import FEEDER, write_rows
from trimkeeper.advice.stowage.restows import Restow, loadings_after_restows
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.entered_loading import from_condition

CARGO = Path(__file__).parents[1] / "data/boxes/reefers_and_class_3.csv"
# The feeder as its bay plan shows it: rows from port to starboard, and tiers from the bottom.
ROWS = (4, 2, 0, 1, 3)
TIERS = (2, 4, 82, 84)


def cells(box):
    """The cells that a container fills, on a grid where neighbours differ by 1."""
    bays = [box["bay"]] if box["bay"] % 2 else [box["bay"] - 1, box["bay"] + 1]
    return [np.array([bay // 2, ROWS.index(box["row"]), TIERS.index(box["tier"])]) for bay in bays]


def touch(one, other):
    return any(np.abs(a - b).max() <= 1 for a in cells(one) for b in cells(other))


def at(bay, row, tier):
    return {"bay": bay, "row": row, "tier": tier}


def test_the_neighbours_of_every_slot_are_those_of_the_bay_plan(feeder):
    positions = [at(*position) for position in feeder.slots.positions]
    for slot, position in enumerate(positions):
        assert feeder.slots.around(slot).tolist() == [touch(position, other) for other in positions]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        # Without a centre row, rows 01 and 02 are neighbours, whatever their centres say.
        ((1, 1, 82, 50, 3, 9), (1, 2, 82, 50, -3, 9)),
        # Bay numbers may skip.
        ((1, 1, 82, 50, 1, 9), (5, 1, 82, 43.5, 1, 9)),
        # The top of the hold is next to the deck.
        ((1, 1, 4, 50, 1, 4), (1, 1, 82, 50, 1, 12)),
    ],
)
def test_slots_are_neighbours_by_their_numbers_or_by_their_centres(folder, first, second):
    columns = ("bay", "row", "tier", "lcg_m", "tcg_m", "vcg_m")
    write_rows(
        folder / "slots.csv", (dict(zip(columns, slot, strict=True)) for slot in (first, second))
    )
    assert trimkeeper.load_ship(folder).slots.around(0).all()


def test_no_reefer_is_stowed_on_or_around_class_3(feeder):
    plan = stow(feeder, seconds=2, cargo=CARGO)
    Checker(FEEDER, 12).check_stow(plan)
    reefers = [box for box in plan["placements"] if box["reefer"]]
    assert not any(touch(box, at(3, 0, 82)) for box in reefers)
    # 77 slots are clear and can be reached. The trim limit keeps a few of those aft empty.
    assert 70 <= len(reefers) <= 77
    assert len(plan["left_ashore"]) == 90 - len(reefers)


def test_a_reefer_without_a_clear_slot_stays_ashore_and_a_dry_container_does_not(feeder, tmp_path):
    # These shut every hold, and every slot on deck is next to one of them.
    dangerous = [
        {"id": f"DG{bay}{row}", "weight_t": 20, "type": "22G1", "dangerous": "3"} | at(bay, row, 82)
        for bay in (3, 5, 11, 13)
        for row in (1, 2)
    ]
    dry = [{"id": f"B{n}", "weight_t": 15, "type": "22G1"} for n in range(30)]
    plan = stow_list(
        feeder, tmp_path, [*dangerous, *dry, {"id": "RF", "weight_t": 9, "type": "22R1"}], seconds=2
    )
    assert [(box["id"], box["reason"]) for box in plan["left_ashore"]] == [
        ("RF", "a reefer must be one slot clear of dangerous goods, and no such slot is free")
    ]


@pytest.mark.parametrize("position", [(10, 0, 2), (5, 1, 2), (13, 2, 82)])
def test_a_mixed_list_is_loaded_whole_with_its_reefers_clear(feeder, tmp_path, position):
    random = np.random.default_rng(1)
    dangerous = {
        "id": "DG",
        "weight_t": 15,
        "type": "22G1" if position[0] % 2 else "42G1",
        "dangerous": "3",
    }
    types = ["42R1"] * 4 + ["42G1"] * 4 + ["22R1"] * 22 + ["22G1"] * 26
    boxes = [
        {"id": f"B{n}", "weight_t": round(random.uniform(8, 19), 1), "type": code}
        for n, code in enumerate(types)
    ]
    plan = stow_list(feeder, tmp_path, [dangerous | at(*position), *boxes], seconds=2)
    Checker(FEEDER, 12).check_stow(plan)
    assert plan["left_ashore"] == []
    assert not any(box["reefer"] and touch(box, at(*position)) for box in plan["placements"])


def test_no_restow_lands_a_reefer_next_to_dangerous_goods(feeder):
    checker = Checker(FEEDER, 12)
    dangerous = at(13, 0, 82)
    dry = [*loaded(checker), {"id": "DG", "weight_t": 16, "dangerous": True} | dangerous]
    reefers = [box | {"reefer": box["id"] != "DG"} for box in dry]

    def landings(boxes):
        return [
            step["to"] for step in plan_for(feeder, boxes)["steps"] if step["action"] == "shift"
        ]

    assert any(touch(landing, dangerous) for landing in landings(dry))
    assert not any(touch(landing, dangerous) for landing in landings(reefers))


@pytest.mark.parametrize(("dangerous", "possible"), [(False, 1), (True, 0)])
def test_a_planned_restow_is_not_possible_once_its_neighbour_is_known_to_be_dangerous(
    feeder, dangerous, possible
):
    boxes = (
        Box(id="RF", weight_t=10, reefer=True, **at(1, 0, 82)),
        Box(id="X", weight_t=10, dangerous=dangerous, **at(13, 0, 82)),
    )
    loading = from_condition(feeder, Condition(box=boxes))
    assert (
        len(list(loadings_after_restows(loading, [Restow("RF", (1, 0, 82), (11, 1, 82))])))
        == possible
    )
