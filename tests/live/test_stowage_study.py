"""A stowage on the display adds to the containers aboard, as `stow --condition` does."""

import base64
import json
from pathlib import Path

import pytest

import trimkeeper
from tests.support.checker import Checker
from tests.support.ships import FEEDER
from trimkeeper import InputError
from trimkeeper.files.bay_plans import equal_boxes, read_plan
from trimkeeper.live.crew import stowage_study
from trimkeeper.outputs.display.requests import StowageRequest
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition

BOXES = Path(__file__).parents[1] / "data/boxes"
BAY_PLAN = (BOXES / "aboard_54.csv").read_text()
# The feeder's lightship and consumables, and 54 containers of 14 t.
EMPTY_SHIP_T = 1018 + 348
ABOARD_T = 54 * 14


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(stowage_study, "STUDY_S", 2.0)


@pytest.fixture
def aboard(feeder):
    return read_plan(BOXES / "aboard_54.csv", feeder).boxes


def study(ship, condition, text=None, **more):
    file = text and base64.b64encode(text.encode()).decode()
    return json.loads(
        stowage_study.work_out(ship, condition, StowageRequest(speed_kn=12, file=file, **more))
    )["stowage"]


@pytest.mark.parametrize(
    "cargo", [{"text": (BOXES / "load_40.csv").read_text()}, {"containers": 40, "weight_t": 24}]
)
def test_the_containers_aboard_stay_and_count(feeder, aboard, cargo):
    stowage = study(feeder, Condition(box=aboard), **cargo)
    Checker(FEEDER, 12).check_stow(stowage)
    slots = {
        (box["bay"], box["row"], box["tier"]) for box in stowage["aboard"] + stowage["placements"]
    }
    loaded = len(stowage["placements"])
    assert (len(stowage["aboard"]), len(slots)) == (54, 54 + loaded)
    assert stowage["result"]["displacement_t"] == pytest.approx(
        EMPTY_SHIP_T + ABOARD_T + 24 * loaded
    )


def test_the_entered_draughts_count(feeder, aboard):
    """They show more than the listed weights, and the new cargo comes on top of that."""
    condition = Condition(box=aboard, draught_aft_m=3.07, draught_fore_m=3.07, gm_m=3.9)
    before_t = study(feeder, condition)["result"]["displacement_t"]
    after_t = study(feeder, condition, containers=5, weight_t=10)["result"]["displacement_t"]
    assert before_t > EMPTY_SHIP_T + ABOARD_T + 100
    assert after_t == pytest.approx(before_t + 50)


def test_a_bay_plan_that_repeats_the_containers_aboard_counts_them_once(feeder, aboard, tmp_path):
    text = BAY_PLAN + "NEW,,,,20,22G1,IDAMQ\n"
    stowage = study(feeder, Condition(box=aboard), text)
    assert [box["id"] for box in stowage["placements"]] == ["NEW"]
    assert stowage["result"]["displacement_t"] == EMPTY_SHIP_T + ABOARD_T + 20

    (tmp_path / "plan.csv").write_text(text)
    plan = trimkeeper.stow(
        feeder, 12, cargo=tmp_path / "plan.csv", condition=Condition(box=aboard), time_limit_s=1
    )
    assert plan.result.displacement_t == EMPTY_SHIP_T + ABOARD_T + 20


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("AB000,1,0,2,20,22G1,IDAMQ", "AB000 is already aboard, but its weight_t is different"),
        ("AB000,,,,14,22G1,IDAMQ", "AB000 is already aboard, but its bay is different"),
        ("OTHER,1,0,2,14,22G1,IDAMQ", "AB000 and OTHER both stand at bay 01 row 00 tier 02"),
    ],
)
def test_a_file_that_contradicts_the_condition_is_refused(feeder, aboard, row, message):
    with pytest.raises(InputError, match=message):
        study(feeder, Condition(box=aboard), BAY_PLAN.replace("AB000,1,0,2,14,22G1,IDAMQ", row))


@pytest.mark.parametrize("entered", [{"draught_aft_m": 2.3, "draught_fore_m": 2.3}, {"gm_m": 7}])
def test_a_bay_plan_whose_weight_the_entered_values_leave_out_is_refused(feeder, entered):
    with pytest.raises(InputError, match="may not include its weight"):
        study(feeder, Condition(**entered), BAY_PLAN)


def test_a_bay_plan_whose_weight_the_draughts_show_is_accepted(feeder):
    stowage = study(feeder, Condition(draught_aft_m=2.6, draught_fore_m=2.6), BAY_PLAN)
    assert len(stowage["placements"]) == 54


def test_equal_containers_take_no_id_of_one_aboard():
    boxes = equal_boxes(2, 10, [Box(id="BOX002", weight_t=9)])
    assert [box.id for box in boxes] == ["BOX001", "BOX003"]
