"""The brake power that wind and waves add.

It is used to correct measured power. It has no effect on the optimum trim.
"""

from typing import NamedTuple

import numpy as np

from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.hydrostatics import DRAUGHT
from trimkeeper.ship.model import M_S_PER_KN, Ship
from trimkeeper.ship.weather import waves, wind

# Assumed, where ship.toml gives none.
_USUAL_PROPULSIVE_EFFICIENCY = 0.7
# The middles of six equal sectors, from ahead to astern.
_ALL_DIRECTIONS_RAD = np.radians([15.0, 45.0, 75.0, 105.0, 135.0, 165.0])
# The range of hulls that the wave method is for. Outside it, its results make no sense.
_MIN_BLOCK_COEFFICIENT = 0.52
_MAX_BLOCK_COEFFICIENT = 0.88
_MIN_BREADTH_PER_DRAUGHT = 2
_MAX_BREADTH_PER_DRAUGHT = 8


class Weather(NamedTuple):
    """The weather that was observed. Each array is [sample], with NaN where it is not known."""

    wind_kn: Floats
    """The true wind at the anemometer."""
    angle: Floats
    """The direction of the true wind, in radians from ahead."""
    wave_height_m: Floats
    """The significant wave height."""


class AddedPower(NamedTuple):
    """The added brake power. Each array is [sample], and a power that is not known is zero."""

    wind_kw: Floats
    waves_kw: Floats
    wave_height_m: Floats
    """The height that was given, or else the one that goes with the wind."""


def added_power(
    ship: Ship, speed_kn: Floats, ground_kn: Floats, displacement_t: Floats, weather: Weather
) -> AddedPower:
    """Return the added power: resistance * speed / efficiency. The arrays are [sample].

    `speed_kn` is through the water, and `ground_kn` is over ground. Waves are assumed to come from
    the direction of the wind. Where that is not known, the result is the mean of all directions.
    """
    wind_m_s = wind.at_ten_metres(ship.spec, weather.wind_kn * M_S_PER_KN)
    probable_m = waves.probable_height_m(wind_m_s)
    height_m = np.where(np.isnan(weather.wave_height_m), probable_m, weather.wave_height_m)
    # Port and starboard are the same, so the angle is folded into the range from 0 to pi.
    angle_rad = np.arccos(np.cos(weather.angle))
    hydro = ship.hydrostatics
    deepest_m = hydro.draught_m(float(hydro.displacements_t[-1]), hydro.level_trim_m)

    def resistances_kn(chosen: Bools, from_rad: Floats) -> Floats:
        """Return the resistances of the chosen samples, as [wind or waves, sample]."""
        draught_m = hydro.many(DRAUGHT, displacement_t[chosen], hydro.level_trim_m)
        lighter_m = np.nan_to_num(deepest_m - draught_m)
        hull = _hull_form(ship, displacement_t[chosen], draught_m)
        ground_m_s = ground_kn[chosen] * M_S_PER_KN
        ahead_m_s = (speed_kn[chosen] * M_S_PER_KN).clip(0)
        period_s = waves.usual_period_s(height_m[chosen])
        of_wind = wind.resistance_kn(ship.spec, ground_m_s, wind_m_s[chosen], from_rad, lighter_m)
        of_waves = waves.resistance_kn(hull, ahead_m_s, from_rad, height_m[chosen], period_s)
        return np.array([of_wind, of_waves])

    forces_kn = np.zeros((2, len(speed_kn)))
    with_direction = np.isfinite(angle_rad) & np.isfinite(height_m)
    if with_direction.any():
        forces_kn[:, with_direction] = resistances_kn(with_direction, angle_rad[with_direction])
    without_direction = np.isnan(angle_rad) & np.isfinite(height_m)
    if without_direction.any():
        by_direction = [resistances_kn(without_direction, each) for each in _ALL_DIRECTIONS_RAD]
        forces_kn[:, without_direction] = np.mean(by_direction, axis=0)

    engine = ship.spec.engine
    propulsive_efficiency = engine.propulsive_efficiency or _USUAL_PROPULSIVE_EFFICIENCY
    efficiency = propulsive_efficiency * engine.shaft_efficiency * engine.gear_efficiency
    wind_kw, waves_kw = np.nan_to_num(forces_kn * speed_kn * M_S_PER_KN / efficiency)
    return AddedPower(wind_kw, waves_kw, height_m)


def _hull_form(ship: Ship, displacement_t: Floats, draught_m: Floats) -> waves.HullForm:
    """Return the hull at each displacement and draught, kept inside the wave method's range."""
    spec = ship.spec
    size = spec.particulars
    volume_m3 = displacement_t / spec.tables.water_density_t_m3
    block_coefficient = volume_m3 / (size.lpp_m * size.breadth_m * draught_m)
    block_coefficient = block_coefficient.clip(_MIN_BLOCK_COEFFICIENT, _MAX_BLOCK_COEFFICIENT)
    min_draught_m = size.breadth_m / _MAX_BREADTH_PER_DRAUGHT
    max_draught_m = size.breadth_m / _MIN_BREADTH_PER_DRAUGHT
    entrance_share, run_share = waves.usual_entrance_and_run(size.type, block_coefficient)
    return waves.HullForm(
        length_m=size.lpp_m,
        breadth_m=size.breadth_m,
        draught_m=draught_m.clip(min_draught_m, max_draught_m),
        block_coefficient=block_coefficient,
        entrance_m=spec.weather.entrance_m or entrance_share * size.lpp_m,
        run_m=spec.weather.run_m or run_share * size.lpp_m,
    )
