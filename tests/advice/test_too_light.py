"""A ship so light that no trim meets its limits still gets a plan to correct them."""

import pytest
from msgspec import structs

import trimkeeper
from tests.support.ships import DATA


@pytest.mark.parametrize("at_sea", [False, True])
@pytest.mark.parametrize(("heavy_weather", "bow_check"), [(None, "not_checked"), (False, "pass")])
def test_double_bottoms_are_filled_to_immerse_the_propeller(at_sea, heavy_weather, bow_check):
    ship = trimkeeper.load_ship(DATA / "bulker/ship")
    condition = trimkeeper.load_condition(DATA / "bulker/too-light.toml", ship)
    condition = structs.replace(condition, heavy_weather=heavy_weather)
    advice = trimkeeper.advise(ship, 12, condition=condition, at_sea=at_sea)
    plan = advice.plan
    assert (advice.reason, plan.purpose) == ("no_allowed_trim", "mending")
    assert [operation.target for operation in plan.operations] == [("No.4 DBT P", "No.4 DBT S")]
    assert plan.result.draught_aft_m >= 6.4
    assert plan.result.draught_fore_m >= 4.3
    assert next(check.state for check in plan.checks if check.name == "fore_draught") == bow_check
