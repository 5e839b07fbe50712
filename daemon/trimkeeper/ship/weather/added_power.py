"""Wind and waves as brake power. It corrects what was measured, and has no say in the best trim."""

from typing import NamedTuple

import numpy as np

from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import DRAUGHT
from trimkeeper.ship.model import M_S_PER_KN, Ship
from trimkeeper.ship.weather import waves, wind

_USUAL_EFFICIENCY = 0.7
_ALL_ROUND = np.radians([15.0, 45.0, 75.0, 105.0, 135.0, 165.0])


class Weather(NamedTuple):
    """The true wind at the anemometer, its angle from ahead in radians, and the significant wave
    height. Or NaN.
    """

    wind_kn: Floats
    angle: Floats
    wave_height_m: Floats


class AddedPower(NamedTuple):
    """Nought for what is not known.

    `wave_height_m` is the one given, or else the one that goes with the wind.
    """

    wind_kw: Floats
    waves_kw: Floats
    wave_height_m: Floats


def added_power(
    ship: Ship, speed_kn: Floats, ground_kn: Floats, displacement_t: Floats, weather: Weather
) -> AddedPower:
    """Waves come from where the wind does.

    Where that is not known, the result is the mean of all sides.
    """
    wind_m_s = wind.at_ten_metres(ship.spec, weather.wind_kn * M_S_PER_KN)
    height_m = np.where(
        np.isnan(weather.wave_height_m), waves.probable_height_m(wind_m_s), weather.wave_height_m
    )
    known = np.array(
        [speed_kn * M_S_PER_KN, ground_kn * M_S_PER_KN, displacement_t, wind_m_s, height_m]
    )
    forces_kn, angle = np.zeros((2, len(speed_kn))), np.arccos(np.cos(weather.angle))
    if (aimed := np.isfinite(angle + height_m)).any():
        forces_kn[:, aimed] = _forces_kn(ship, angle[aimed], *known[:, aimed])
    if (unaimed := np.isnan(angle) & np.isfinite(height_m)).any():
        forces_kn[:, unaimed] = np.mean(
            [_forces_kn(ship, side, *known[:, unaimed]) for side in _ALL_ROUND], axis=0
        )
    engine = ship.spec.engine
    efficiency = (
        (engine.propulsive_efficiency or _USUAL_EFFICIENCY)
        * engine.shaft_efficiency
        * engine.gear_efficiency
    )
    wind_kw, waves_kw = np.nan_to_num(forces_kn * speed_kn * M_S_PER_KN / efficiency)
    return AddedPower(wind_kw, waves_kw, height_m)


def _forces_kn(
    ship: Ship,
    angle: Floats,
    speed_m_s: Floats,
    ground_m_s: Floats,
    tonnes: Floats,
    wind_m_s: Floats,
    height_m: Floats,
) -> Floats:
    """[wind and waves, moment]"""
    spec, hydro, size = ship.spec, ship.hydrostatics, ship.spec.particulars
    draught_m = hydro.many(DRAUGHT, tonnes, hydro.level_trim_m)
    lighter_m = hydro.draught_m(float(hydro.displacements_t[-1]), hydro.level_trim_m) - draught_m
    # Kept within the method's range, outside which it gives no sense.
    block = (
        tonnes / spec.tables.water_density_t_m3 / (size.lpp_m * size.breadth_m * draught_m)
    ).clip(0.52, 0.88)
    entrance, run = waves.usual_ends(size.type, block)
    form = waves.Form(
        size.lpp_m,
        size.breadth_m,
        draught_m.clip(size.breadth_m / 8, size.breadth_m / 2),
        block,
        spec.weather.entrance_m or entrance * size.lpp_m,
        spec.weather.run_m or run * size.lpp_m,
    )
    of_waves = waves.resistance_kn(
        form, speed_m_s.clip(0), angle, height_m, waves.usual_period_s(height_m)
    )
    return np.array(
        [wind.resistance_kn(spec, ground_m_s, wind_m_s, angle, np.nan_to_num(lighter_m)), of_waves]
    )
