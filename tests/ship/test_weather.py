"""Against the values of pyseatrials, sta.js and SINTEF's ship-model-lib for the same formulas."""

import numpy as np
import pytest
from msgspec import structs

from trimkeeper.ship.spec import Particulars, WeatherModel, Windage
from trimkeeper.ship.weather import waves, wind
from trimkeeper.ship.weather.added_power import Weather, added_power

KN = 1852 / 3600
SIZE = Particulars(lpp_m=194, loa_m=200, breadth_m=32)
SIDE = Windage(
    lateral_area_m2=1200,
    area_above_deck_m2=800,
    centre_forward_m=10,
    centre_height_m=15,
    bridge_height_m=25,
)
FORM = waves.HullForm(194, 32.266, 12.64, 0.79, 38.51, 32.31)


def one(*values):
    return [np.array([float(value)]) for value in values]


def test_fujiwaras_coefficients_match_the_reference():
    found = wind.fujiwara(SIZE, 600, SIDE, np.radians([0, 20, 90, 180]))
    assert found == pytest.approx([0.7688, 0.9434, 0.3148, -0.2791], abs=1e-4)


def test_the_resistance_of_30_kn_of_wind_from_20_degrees_matches_the_reference(feeder):
    spec = structs.replace(
        feeder.spec, particulars=SIZE, weather=WeatherModel(frontal_area_m2=600, windage=SIDE)
    )
    ahead, abeam = 30 * np.cos(np.radians(20)) - 14, 30 * np.sin(np.radians(20))
    found = wind.resistance_kn(
        spec, *one(14 * KN, np.hypot(ahead, abeam) * KN, np.arctan2(abeam, ahead), 0)
    )
    assert found == pytest.approx(67.9, abs=0.05)


def test_a_tanker_without_any_figures_takes_the_usual_area_and_curve(feeder):
    size = Particulars(type="tanker", lpp_m=219, loa_m=228, breadth_m=32.2)
    assert wind.usual_frontal_area_m2(size) == pytest.approx(697, abs=0.5)
    found = wind.resistance_kn(structs.replace(feeder.spec, particulars=size), *one(7, 10, 0, 2))
    assert found == pytest.approx(
        1.225 / 2 * (697 + 2 * 32.2) * 0.96 * (17**2 - 7**2) / 1000, rel=1e-3
    )


@pytest.mark.parametrize(
    ("angle", "expected"),
    [
        (0, (2.3443, 6.4348)),
        (45, (3.9855, 7.2808)),
        (90, (4.4393, 1.3510)),
        (180, (0.2586, 0.5931)),
    ],
)
def test_snnm_in_regular_waves_matches_the_reference(angle, expected):
    frequencies = np.sqrt(2 * np.pi * 9.81 / np.array([97, 194]))
    found = waves.response(FORM, *one(14 * KN, np.radians(angle)), frequencies)
    assert found / (1025 * 9.81 * 32.266**2 / 194) == pytest.approx(expected, abs=0.002)


def test_snnm_in_head_seas_of_three_metres_matches_the_reference():
    assert waves.resistance_kn(FORM, *one(14 * KN, 0, 3, 7)) == pytest.approx(204, abs=1)


def test_waves_go_with_the_wind_unless_their_height_is_given(feeder):
    def added(wind_kn, angle, height_m):
        return added_power(feeder, *one(11, 11, 2800), Weather(*one(wind_kn, angle, height_m)))

    beaufort_5 = added(9.3 / KN, 0, np.nan)
    assert beaufort_5.wave_height_m == pytest.approx(2)
    assert beaufort_5.waves_kw == pytest.approx(added(9.3 / KN, 0, 2).waves_kw)
    assert added(9.3 / KN, 0, 0).waves_kw == 0
    assert (
        added(9.3 / KN, 0, 0).wind_kw == beaufort_5.wind_kw > 0 > added(9.3 / KN, np.pi, 0).wind_kw
    )
    assert np.array(added(15, -1, np.nan)) == pytest.approx(np.array(added(15, 1, np.nan)))
    assert added(15, np.pi, 1).waves_kw < added(15, np.nan, 1).waves_kw < added(15, 0.5, 1).waves_kw
    assert added(np.nan, np.nan, 1).waves_kw > 0
    assert added(np.nan, np.nan, np.nan)[:2] == added(0, 0, np.nan)[:2] == (0, 0)


def test_the_wind_is_corrected_from_the_anemometer_to_ten_metres(feeder):
    spec = structs.replace(feeder.spec, weather=WeatherModel(anemometer_height_m=40))
    assert wind.at_ten_metres(spec, 20) == pytest.approx(17.145, abs=1e-3)
