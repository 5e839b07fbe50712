import json

import numpy as np
import pytest

import trimkeeper
from tests.hull.test_geometry import TANKER
from tests.support.ships import FEEDER, edit, read_rows
from trimkeeper.files import toml
from trimkeeper.hull import holtrop
from trimkeeper.hull.estimate import body_of
from trimkeeper.hull.particulars import Particulars
from trimkeeper.hull.wageningen import Screw
from trimkeeper.sim.demo import departure

EXAMPLE = FEEDER.parents[1] / "examples/particulars.toml"
# Sitepu et al. 2022. Its resistances are taken as they stand, without a further sea margin.
BAROMBONG = """
engine_kw = 890
engine_margin_percent = 15
sea_margin_percent = 0
[resistance]
speed_kn = [10, 11, 12, 13, 14]
resistance_kn = [45.32, 52.90, 60.95, 69.41, 78.22]
[propeller]
screws = 2
diameter_m = 1.333
area_ratio = 0.85
pitch_ratio = 0.75
wake_fraction = 0.196
thrust_deduction = 0.197
gearbox = true
"""


@pytest.fixture
def power(cli, tmp_path):
    def run(text, speed):
        (tmp_path / "p.toml").write_text(text)
        status, output, errors = cli("power", tmp_path / "p.toml", "--speed", speed, "--json")
        return json.loads(output) if status == 0 else errors

    return run


def test_the_power_matches_holtrop_and_mennens_example(power):
    found = power(EXAMPLE.read_text(), 25)
    parts, screw = found["resistance_parts_kn"], found["propeller"]
    assert (
        found["resistance_kn"],
        found["effective_power_kw"],
        found["thrust_kn"],
    ) == pytest.approx((1793.26, 23_063, 2172.75), rel=0.002)
    named = [
        parts[name] for name in ("friction", "appendages", "wave", "bulb", "transom", "correlation")
    ]
    assert named == pytest.approx([869.63, 8.83, 557.11, 0.049, 0, 221.98], rel=0.002, abs=0.002)
    factors = [
        found[name]
        for name in ("wake_fraction", "thrust_deduction", "relative_rotative_efficiency")
    ]
    assert [*factors, screw["area_ratio"]] == pytest.approx(
        [0.2584, 0.1747, 0.9931, 0.7393], abs=0.001
    )
    assert (found["shaft_power_kw"], screw["open_water_efficiency"]) == pytest.approx(
        (32_621, 0.6461), rel=0.01
    )
    assert found["warnings"] == []


def test_the_intermediate_values_match_the_example_for_an_array_of_speeds():
    ship = toml.read(EXAMPLE, Particulars)
    with np.errstate(all="ignore"):
        terms = holtrop.resistance(
            body_of(ship)[0], ship, np.array([15, 25]) * 1852 / 3600, 1.025, 0
        ).terms
    printed = {
        "1+k1": 1.156,
        "s": 7381.45,
        "ie": 12.08,
        "c1": 1.398,
        "c2": 0.7595,
        "c5": 0.9592,
        "m1": -2.1274,
    }
    printed |= {"m2": -0.17087, "lambda": 0.6513, "ca": 0.000352}
    assert {name: np.ravel(terms[name])[-1] for name in printed} == pytest.approx(
        printed, rel=0.0015
    )


@pytest.mark.parametrize(
    ("loading", "j", "efficiency"),
    [(0.703, 0.485, 0.52), (0.809, 0.470, 0.50), (0.85, 0.463, 0.51), (0.97, 0.445, 0.49)],
)
def test_the_propeller_matches_the_published_chart_of_the_barombong(loading, j, efficiency):
    screw = Screw(1.333, 4, 0.85, 0.75)
    assert (screw.working_point(loading)[0], screw.efficiency(loading)) == pytest.approx(
        (j, efficiency), abs=0.025
    )


def test_the_engine_size_of_the_barombong_matches_a_hand_calculation(power):
    found = power(BAROMBONG, 12)
    # By hand from the paper's chart, whose efficiency of 0.51 is good to 0.025, with a geared
    # drive's 0.965.
    by_hand_kw = 60.95 * 12 * 1852 / 3600 * (1 - 0.196) / (1 - 0.197) / 0.51 / 0.965 / 0.85
    assert found["engine_size_kw"] == pytest.approx(by_hand_kw, rel=0.05)
    # The paper's own 961 kW is not reproduced: its further losses and margins are not stated.
    # It lies between the results without and with the usual sea margin, and so does its 11.5 kn.
    at_sea = power(BAROMBONG.replace("sea_margin_percent = 0", ""), 12)
    assert found["engine_size_kw"] < 961 < at_sea["engine_size_kw"]
    assert found["attainable_speed_kn"] > 11.5 > at_sea["attainable_speed_kn"]
    assert "speed reaches 15, outside the 10 to 14" in power(BAROMBONG, 15)["warnings"][0]


def test_a_tanker_gets_defaults_and_figures_out_of_range_get_warnings(power):
    tanker = 'type = "tanker"\nlwl_m = 180\nbreadth_m = 32\n'
    tanker += "draught_aft_m = 11\ndraught_fore_m = 11\nvolume_m3 = 50000\nlcb_percent = 2\n"
    found, wetted = power(tanker, 14), 0.99 * (50_000 / 11 + 1.9 * 180 * 11)
    assert found["propeller"]["diameter_m"] == pytest.approx(0.395 * 11 + 1.3)
    assert found["resistance_parts_kn"]["air"] == pytest.approx(
        0.07e-3 * 1.025 / 2 * (14 * 1852 / 3600) ** 2 * wetted, abs=0.001
    )
    assert found["service"]["resistance_kn"] == pytest.approx(
        1.15 * found["resistance_kn"], abs=0.01
    )
    assert found["engine_size_kw"] == pytest.approx(
        found["service"]["brake_power_kw"] / 0.9, abs=0.1
    )
    warnings = " ".join(
        power(tanker + "[propeller]\narea_ratio = 0.35\npitch_ratio = 1.5", 40)["warnings"]
    )
    assert all(words in warnings for words in ("Froude number", "pitch ratio", "cavitation"))
    assert "prismatic coefficient" in power(tanker.replace("50000", "61000"), 14)
    assert "breadth_m must be given" in power(tanker.replace("breadth_m = 32", ""), 14)


@pytest.mark.slow
def test_the_bundled_tanker_is_what_build_makes(cli, tmp_path):
    assert "--force" in cli("build", "tanker-2000dwt")[2]
    status, output, errors = cli("build", "tanker-2000dwt", "--out", tmp_path / "ship")
    assert not errors
    assert (status, "the propeller or the forefoot emerges" in output) == (0, True)
    for name in ("power.csv", "hydrostatics.csv", "cross_curves.csv"):
        for built, bundled in zip(
            read_rows(tmp_path / "ship" / name), read_rows(TANKER / name), strict=True
        ):
            assert built.pop("basis", None) == bundled.pop("basis", None)
            assert built == pytest.approx(bundled, rel=1e-4, abs=2e-4)
    edit(tmp_path / "ship/ship.toml", 'basis = "estimated"', "")
    ship = trimkeeper.load_ship(tmp_path / "ship")
    advice = trimkeeper.advise(ship, 10, draught_aft_m=4.4, draught_fore_m=4.4)
    assert advice.displacement_t == pytest.approx(2824.4, rel=0.005)
    assert "estimated_table" in advice.flags
    hydrostatics = {
        (row["displacement_t"], row["trim_m"]): row["draught_mid_m"]
        for row in read_rows(TANKER / "hydrostatics.csv")
    }
    powered = {(row["displacement_t"], row["trim_m"]) for row in read_rows(TANKER / "power.csv")}
    assert powered == {key for key, mid_m in hydrostatics.items() if mid_m + key[1] / 2 >= 2.7}
    assert departure(ship).speed_kn == 10


def test_the_tankers_cross_curves_start_at_the_slope_of_km():
    km_m = {
        (row["displacement_t"], row["trim_m"]): row["kmt_m"]
        for row in read_rows(TANKER / "hydrostatics.csv")
    }
    for row in read_rows(TANKER / "cross_curves.csv"):
        if row["heel_deg"] == 5:
            assert row["kn_m"] / np.sin(np.radians(5)) == pytest.approx(
                km_m[row["displacement_t"], row["trim_m"]], rel=0.01
            )
