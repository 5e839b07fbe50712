"""Stowages and restows obey handling codes. The independent checker has the rule."""

import json
from pathlib import Path

import msgspec
import numpy as np
import pytest

import trimkeeper
from tests.advice.test_shifts import EMPTY, loaded, plan_for
from tests.support.checker import Checker
from tests.support.d95b import validate
from tests.support.ships import FEEDER
from trimkeeper.advice.stowage.restows import Restow, loadings_after_restows
from trimkeeper.files.bay_plans import read_plan
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.entered_loading import from_condition

PLAN = Path(__file__).parents[1] / "data" / "boxes" / "baplie_handling.edi"


@pytest.fixture(scope="module")
def checker():
    return Checker(FEEDER, 12)


def stow(ship, tmp_path, cargo, aboard=()):
    """Stow a load list. Each container is given as its code, type, tonnes and port."""
    groups = [
        f"LOC+147'EQD+CN+C{number}+{size}'MEA+WT++TNE:{tonnes}'HAN+{code}'LOC+11+{port}'"
        for number, (code, size, tonnes, port) in enumerate(cargo)
    ]
    (tmp_path / "cargo.edi").write_text(f"UNH+1+BAPLIE'{''.join(groups)}UNT+1+1'")
    condition = Condition(box=tuple(aboard)) if aboard else None
    plan = trimkeeper.stow(
        ship, 12, cargo=tmp_path / "cargo.edi", condition=condition, time_limit_s=1
    )
    return json.loads(msgspec.json.encode(plan))


def aboard_at(identity, bay, row, tier, handling=""):
    return Box(id=identity, weight_t=12, bay=bay, row=row, tier=tier, handling=handling)


def codes_by_id(path):
    return {box.id: box.handling for box in read_plan(path, None).boxes if box.handling}


def test_codes_are_obeyed_and_written_to_the_baplie(cli, checker, tmp_path):
    saved = tmp_path / "out.edi"
    status, output, errors = cli(
        "stow", FEEDER, "--speed=12", "--cargo", PLAN, "--baplie", saved, "--time-limit=1", "--json"
    )
    assert status == 0, errors
    plan = json.loads(output)
    checker.check_stow(plan)
    assert not plan["left_ashore"]
    assert any("the port of departure" in warning for warning in plan["warnings"])
    validate(saved.read_text())
    assert codes_by_id(saved) == {
        box["id"]: box["handling"] for box in plan["placements"] if box["handling"]
    }
    assert sorted(codes_by_id(saved).values()) == ["OND"] * 3 + ["TS"] * 3


def test_codes_survive_the_csv_bay_plan(cli, tmp_path):
    cli(
        "stow",
        FEEDER,
        "--speed=12",
        "--cargo",
        PLAN,
        "--csv",
        tmp_path / "out.csv",
        "--time-limit=1",
    )
    assert codes_by_id(tmp_path / "out.csv") == codes_by_id(PLAN)


@pytest.mark.parametrize("seed", range(4))
def test_a_mixed_cargo_is_loaded_whole_and_by_its_codes(feeder, checker, tmp_path, seed):
    random = np.random.default_rng(seed)
    codes = ["TS"] * 4 + ["UT"] * 2 + ["OND"] * 10 + ["UND"] * 16 + [""] * 38
    cargo = [
        (
            code,
            random.choice(["22G1", "42G1"], p=[0.85, 0.15]),
            random.integers(8, 20),
            random.integers(1, 4),
        )
        for code in codes
    ]
    plan = stow(feeder, tmp_path, cargo)
    checker.check_stow(plan)
    assert not plan["left_ashore"]


def test_a_full_ship_keeps_room_for_every_code(feeder, checker, tmp_path):
    holds = sum(tier < 70 for _, _, tier in checker.slots)
    codes = ["UND"] * holds + ["TS"] * 12
    cargo = [(code, "22G1", 12, 1) for code in codes] + [("", "22G1", 12, 2)] * (
        len(checker.slots) - len(codes)
    )
    plan = stow(feeder, tmp_path, cargo)
    checker.check_stow(plan)
    assert not plan["left_ashore"]


def test_a_code_that_cannot_be_met_leaves_the_container_ashore(feeder, checker, tmp_path):
    plan = stow(
        feeder,
        tmp_path,
        [("OND UND", "22G1", 12, 1), ("XYZ", "22G1", 12, 1), *[("", "22G1", 12, 1)] * 70],
    )
    checker.check_stow(plan)
    assert {box["id"]: box["reason"] for box in plan["left_ashore"]} == {
        "C0": "no free slot meets its handling code",
        "C1": 'its handling code "XYZ" is not known',
    }


@pytest.mark.parametrize(
    ("code", "deck_stays_clear"), [("TS", True), ("UT", False), ("XYZ", False)]
)
def test_nothing_is_put_on_a_container_aboard_that_must_stay_clear(
    feeder, checker, tmp_path, code, deck_stays_clear
):
    plan = stow(feeder, tmp_path, [("", "22G1", 12, 1)] * 108, [aboard_at("A", 5, 0, 2, code)])
    checker.check_stow(plan)
    used = {(box["bay"], box["row"], box["tier"]) for box in plan["placements"]}
    assert (5, 0, 4) not in used
    assert ((5, 0, 82) not in used) == deck_stays_clear


def test_a_container_aboard_against_its_code_is_reported(cli, tmp_path):
    containers = [
        '{id = "A", weight_t = 12, bay = 1, row = 0, tier = 2, handling = "OND"}',
        '{id = "B", weight_t = 12, bay = 5, row = 0, tier = 82, handling = "ts"}',
        '{id = "C", weight_t = 12, bay = 5, row = 0, tier = 84, handling = "UND"}',
        '{id = "D", weight_t = 12, bay = 5, row = 0, tier = 2, handling = "TS"}',
        '{id = "E", weight_t = 12, bay = 9, row = 0, tier = 2, handling = "XYZ"}',
    ]
    condition = tmp_path / "c.toml"
    condition.write_text(f"box = [{', '.join(containers)}]")
    checking = ("check", condition, "--ship", FEEDER)
    stowing = (
        "stow",
        FEEDER,
        "--speed=12",
        "--containers=40",
        "--weight=14",
        "--condition",
        condition,
        "--time-limit=1",
    )
    for command in (checking, stowing):
        status, output, errors = cli(*command, "--json")
        assert status == 0, errors
        told = " ".join(json.loads(output)["warnings"])
        assert "A at bay 01 row 00 tier 02 is under deck, against its handling code OND" in told
        assert "B at bay 05 row 00 tier 82 is under another container" in told
        assert "C at bay 05 row 00 tier 84 is on deck" in told
        assert "D at bay 05 row 00 tier 02 is under a loaded hatch cover" in told
        assert 'the handling code "XYZ" is not known' in told


@pytest.mark.parametrize(("in_hold", "on_deck"), [("UND", "OND"), ("", "TS"), ("XYZ", "")])
def test_restows_obey_the_codes(feeder, checker, in_hold, on_deck):
    boxes = [
        box | {"handling": on_deck if box["tier"] >= 70 else in_hold} for box in loaded(checker)
    ]
    plan = plan_for(feeder, boxes)
    assert any(step["action"] == "shift" for step in plan["steps"])
    checker.check_plan(plan, boxes, EMPTY)


def test_a_container_with_an_unknown_code_is_not_restowed(feeder, checker):
    boxes = [box | {"handling": "XYZ" if box["row"] else ""} for box in loaded(checker)]
    moved = {step["id"] for step in plan_for(feeder, boxes)["steps"] if step["action"] == "shift"}
    assert moved
    assert not any(box["handling"] for box in boxes if box["id"] in moved)


def test_a_planned_restow_is_dropped_if_a_code_now_forbids_it(feeder):
    restow = [Restow("A", (1, 0, 2), (5, 0, 82))]
    for code, steps in (("", 1), ("UND", 0)):
        loading = from_condition(feeder, Condition(box=(aboard_at("A", 1, 0, 2, code),)))
        assert len(list(loadings_after_restows(loading, restow))) == steps
