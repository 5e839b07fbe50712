import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

import trimkeeper
from tests.support.ships import DATA, FEEDER, read_rows
from trimkeeper.ship.power_table import PowerTable

ROWS = read_rows(FEEDER / "power.csv")
CORRECTED = {(1864, 0.8), (1864, 1.0), (2485, 1.4)}


def test_advice_reproduces_the_729_printed_powers(feeder):
    printed = read_rows(DATA / "feeder-power-as-printed.csv")
    assert len(printed) == 729
    for row in printed:
        at = trimkeeper.advise(
            feeder, row["speed_kn"], displacement_t=row["displacement_t"], trim_m=row["trim_m"]
        ).current
        if (row["displacement_t"], row["trim_m"]) in CORRECTED:
            assert at.effective_power_kw == pytest.approx(row["effective_power_kw"], rel=0.05)
            continue
        assert at.effective_power_kw == pytest.approx(row["effective_power_kw"], rel=2e-4)
        # The thesis prints the engine size, in whole kW, and uses another efficiency at even keel.
        size_kw = at.brake_power_kw / 0.8 * (2.576 / 2.600 if row["trim_m"] == 0 else 1)
        assert size_kw == pytest.approx(row["required_mcr_kw"], rel=2e-3, abs=1)


def test_at_curve_and_many_are_exact_at_every_node(feeder):
    points = [[row[key] for row in ROWS] for key in ("speed_kn", "displacement_t", "trim_m")]
    expected, table = [row["brake_power_kw"] for row in ROWS], feeder.power
    np.testing.assert_allclose(table.many(*map(np.array, points)), expected, rtol=1e-12)
    np.testing.assert_allclose(
        [table.at(*point) for point in zip(*points, strict=True)], expected, rtol=1e-12
    )
    curves = [
        table.curve(v, d)[table.trims_m.tolist().index(t)] for v, d, t in zip(*points, strict=True)
    ]
    np.testing.assert_allclose(curves, expected, rtol=1e-12)


def test_speed_follows_scipys_monotone_cubic_in_log_log(feeder):
    line = sorted(
        (r["speed_kn"], r["brake_power_kw"])
        for r in ROWS
        if (r["displacement_t"], r["trim_m"]) == (2640, 0.4)
    )
    speeds = np.linspace(8, 12, 41)
    expected = np.exp(PchipInterpolator(*np.log(line).T)(np.log(speeds)))
    np.testing.assert_allclose(feeder.power.many(speeds, 2640, 0.4), expected, rtol=1e-10)


def test_a_table_with_every_second_speed_recovers_the_others(feeder):
    full = feeder.power
    half = PowerTable(full.speeds_kn[::2], full.loads, full.trims_m, full.values[::2])
    found = half.many(*np.meshgrid(full.speeds_kn[1::2], full.loads, full.trims_m, indexing="ij"))
    assert np.nanmean(np.abs(found / full.values[1::2] - 1)) < 0.002


def test_one_point_a_curve_and_many_agree_everywhere(feeder):
    random, table = np.random.default_rng(1), feeder.power
    points = random.uniform([7, 1750, -1.8], [13, 3250, 1.8], (20_000, 3))
    many = table.many(*points.T)
    np.testing.assert_allclose(many, [table.at(*point) for point in points], rtol=1e-12)
    assert 0.3 < np.isfinite(many).mean() < 0.8
    for speed, load, _ in points[:200]:
        np.testing.assert_allclose(
            table.curve(speed, load), table.many(speed, load, table.trims_m), rtol=1e-12
        )


@given(st.floats(2640, 2796), st.floats(0.4, 0.6))
def test_a_value_between_nodes_never_overshoots_them(feeder, load, trim):
    corners = [
        r["brake_power_kw"]
        for r in ROWS
        if r["speed_kn"] == 11 and r["displacement_t"] in (2640, 2796) and r["trim_m"] in (0.4, 0.6)
    ]
    assert min(corners) - 1e-9 <= feeder.power.at(11, load, trim) <= max(corners) + 1e-9


def test_uneven_steps_reproduce_a_power_law():
    speeds, loads, trims = (
        np.array([6, 7.5, 12, 13.0]),
        np.array([100, 100.01, 400.0]),
        np.array([-1, 0, 0.1, 2.0]),
    )
    table = PowerTable(
        speeds,
        loads,
        trims,
        speeds[:, None, None] ** 3 * (1 + loads[:, None] / 500) * (1 - trims / 10),
    )
    v, d, t = np.random.default_rng(2).uniform([5.8, 100, -1], [13.6, 400, 2], (1000, 3)).T
    np.testing.assert_allclose(table.many(v, d, t), v**3 * (1 + d / 500) * (1 - t / 10), rtol=1e-9)


@pytest.mark.parametrize(
    ("speed", "tonnes", "trim", "answer"),
    [
        (12, 3107, 1.6, "inside"),
        (12.6, 3000, 0, "edge"),
        (7.6, 3000, 0, "edge"),
        (10, 3107 * 1.02, 0, "edge"),
        (10, 1864 * 0.98, 0.5, "edge"),
        (10, 3000, 1.7, "edge"),
        (12.62, 3000, 0, "none"),
        (7.58, 3000, 0, "none"),
        (10, 3172, 0, "none"),
        (10, 3000, 1.71, "none"),
        (10, 1864, -0.05, "none"),
        (10, 1900, -0.3, "none"),
        (0, 3000, 0, "none"),
    ],
)
def test_advice_is_flagged_in_the_margin_and_refused_beyond_it_or_in_a_hole(
    feeder, speed, tonnes, trim, answer
):
    advice = trimkeeper.advise(feeder, speed, displacement_t=tonnes, trim_m=trim)
    assert (
        "none"
        if advice.reason == "out_of_table"
        else "edge"
        if "near_table_edge" in advice.flags
        else "inside"
    ) == answer
    assert advice.optimum is None or advice.optimum.trim_m <= 1.6


def test_points_that_are_not_valid_give_nan(feeder):
    assert np.isnan(
        feeder.power.many(
            np.tile([np.nan, np.inf, -1, 10], 100), np.tile([3000, 3000, 3000, np.nan], 100), 0
        )
    ).all()
