import math

import pytest

import trimkeeper
from tests.support.reference import Reference
from tests.support.ships import (
    add_limits,
    append,
    edit,
    read_rows,
    reshape_power,
    two_minima,
    write_rows,
)
from trimkeeper.ship.condition import Condition


def advise(folder, tonnes=3107, trim=0.0, speed=12):
    return trimkeeper.advise(
        trimkeeper.load_ship(folder), speed, displacement_t=tonnes, trim_m=trim
    )


def test_the_advice_matches_the_published_full_load_case(feeder):
    advice = trimkeeper.advise(feeder, 12, draught_aft_m=3.5, draught_fore_m=3.5)
    assert (advice.status, advice.displacement_t, advice.optimum.trim_m) == ("advising", 3107, 1.6)
    assert (round(advice.current.brake_power_kw), round(advice.optimum.brake_power_kw)) == (
        1485,
        1386,
    )
    sfoc = 202 - 12 * (1485.05 / 2280 - 0.5) / 0.25
    assert advice.current.fuel_kg_h == pytest.approx(1485.05 * sfoc / 1000, abs=0.01)
    assert advice.saving.co2_kg_h == pytest.approx(advice.saving.fuel_kg_h * 3.206, abs=0.01)
    assert advice.saving.cost_per_day == pytest.approx(advice.saving.fuel_kg_h * 24 * 0.75, abs=0.1)
    assert "optimum_at_table_edge" in advice.flags


@pytest.mark.parametrize(
    ("limit", "best_m"),
    [
        ("max_stern_trim_m = 0.9", 0.9),
        ("max_trim_deg = 0.5", 70 * math.tan(math.radians(0.5))),
        ("max_trim_percent_lpp = 1", 0.7),
        ("max_trim_percent_lwl = 0.5", 0.359),
        ("max_lcg_from_lcb_percent_lpp = 1", 0.4 + 0.2 * (30.93 - 30.911) / (30.93 - 30.576)),
        ("min_draught_fore_m = 2.94", 1.0),
        ("max_draught_m = 3.86", 0.8),
    ],
)
def test_each_limit_bounds_the_best_trim(folder, limit, best_m):
    add_limits(folder, f"{limit}\nmax_bow_trim_m = 0")
    assert advise(folder).optimum.trim_m == pytest.approx(best_m, abs=0.001)


def test_the_lower_of_two_minima_is_advised_unless_the_propeller_would_emerge(folder):
    reshape_power(folder, two_minima)
    assert advise(folder, trim=0.6).optimum.trim_m == -0.8
    light = advise(folder, tonnes=1864, trim=0.6)
    assert light.optimum.trim_m == 0.6
    assert light.status == "at_optimum"


def test_limits_that_allow_no_trim_suspend_the_advice(folder):
    add_limits(folder, "max_draught_m = 3.0")
    assert advise(folder).reason == "no_allowed_trim"


def test_a_ship_beyond_its_limit_is_not_at_the_optimum(folder):
    add_limits(folder, "max_stern_trim_m = 0.4\nmax_bow_trim_m = 0")
    advice = advise(folder, trim=1.2)
    assert (advice.status, advice.optimum.trim_m) == ("advising", 0.4)


@pytest.mark.parametrize("column", ["resistance_kn", "brake_power_kw", "effective_power_kw"])
def test_any_one_power_column_is_enough(folder, column):
    rows = read_rows(folder / "power.csv")
    for row in rows:
        row["effective_power_kw"] = row["resistance_kn"] * row["speed_kn"] * 1852 / 3600
    write_rows(
        folder / "power.csv",
        ({k: row[k] for k in ("speed_kn", "displacement_t", "trim_m", column)} for row in rows),
    )
    current = advise(folder).current
    assert (current.brake_power_kw, current.resistance_kn) == pytest.approx(
        (1485.05, 115.598), rel=1e-4
    )


def test_without_efficiencies_resistance_is_unknown(folder):
    reshape_power(folder, two_minima)
    edit(folder / "ship.toml", "propulsive_efficiency = 0.500352", "")
    assert advise(folder).current.resistance_kn is None


def test_a_table_indexed_by_draught_gives_advice(folder):
    rows = [
        {
            "speed_kn": v,
            "draught_m": d,
            "trim_m": t,
            "brake_power_kw": v**3 * d * (1 + (t - 0.8) ** 2 / 5),
        }
        for v in (8, 10, 12)
        for d in (2, 3, 4)
        for t in (-1.6, 0, 0.8, 1.6)
    ]
    mid_m = float(Reference(folder, 12).draught(2700, 0.8))
    write_rows(folder / "power.csv", rows)
    advice = advise(folder, 2700, speed=11)
    assert advice.optimum.trim_m == 0.8
    assert advice.optimum.brake_power_kw == pytest.approx(11**3 * mid_m, abs=0.01)


def test_in_fresh_water_the_same_draughts_weigh_less(feeder):
    advice = trimkeeper.advise(
        feeder,
        12,
        condition=Condition(draught_aft_m=3.5, draught_fore_m=3.5, water_density_t_m3=1.0),
    )
    assert advice.displacement_t == pytest.approx(3107 / 1.025, abs=0.1)
    assert advice.current.brake_power_kw == 1485.05


def test_the_optimum_trim_keeps_the_bridge_visibility(folder):
    (folder / "slots.csv").unlink()
    append(
        folder / "ship.toml",
        "[bridge]\neye_x_m = 8\neye_height_m = 12.5\nbow_x_m = 72\nbow_height_m = 8.8",
    )
    best = trimkeeper.advise(
        trimkeeper.load_ship(folder), 12, displacement_t=2640, trim_m=0
    ).optimum
    eye_m, bow_m = (
        z - best.draught_aft_m + best.trim_m * x / 70 for x, z in ((8, 12.5), (72, 8.8))
    )
    # By similar triangles; the limit is twice her length.
    assert 64 * bow_m / (eye_m - bow_m) == pytest.approx(2 * 74.3, abs=0.2)
