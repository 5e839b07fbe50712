"""The range of trim that the limits allow at one displacement."""

import math

import numpy as np

from trimkeeper.ship import visibility
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import DRAUGHT, LCB
from trimkeeper.ship.model import Ship
from trimkeeper.ship.sailing import Sailing
from trimkeeper.ship.stowage import Stowage


def advisable_trims_m(ship: Ship, sailing: Sailing, stowage: Stowage | None) -> tuple[float, float]:
    """The allowed trims. In unknown weather, the bow is not lifted above the heavy-weather draught
    forward.

    A ship whose bow is above that draught already may stay as it is, or do what its other limits
    demand.
    """
    afloat = sailing.afloat
    least_m, greatest_m = allowed_trims_m(ship, afloat.displacement_t, stowage)
    if sailing.weather_is_known or not ship.has_heavy_weather_limit:
        return least_m, greatest_m
    _, greatest_in_heavy_weather_m = allowed_trims_m(
        ship.in_heavy_weather, afloat.displacement_t, stowage
    )
    cautious_m = max(greatest_in_heavy_weather_m, afloat.trim_m, least_m)
    return least_m, min(greatest_m, cautious_m)


def allowed_trims_m(
    ship: Ship, displacement_t: float, stowage: Stowage | None = None
) -> tuple[float, float]:
    """The range of trim within the floating limits and the power table; empty if the first is the
    greater.
    """
    limits, hydro = ship.spec.limits, ship.hydrostatics
    mid_m, trims = hydro.curve(DRAUGHT, displacement_t), hydro.curve_trims_m
    if mid_m is None:
        return math.inf, -math.inf
    least = [ship.trim_limits_m[0], ship.power.trims_m.item(0), trims.item(0)]
    greatest = [ship.trim_limits_m[1], ship.power.trims_m.item(-1), trims.item(-1)]

    def trim_where(value: float, rising: Floats) -> float:
        return float(np.interp(value, rising, trims, -math.inf, math.inf))

    aft_m = mid_m + ship.ends_deeper_m + trims / 2
    fore_m = mid_m + ship.ends_deeper_m - trims / 2
    if limits.min_draught_aft_m is not None:
        least.append(trim_where(limits.min_draught_aft_m, aft_m))
    if limits.min_draught_fore_m is not None:
        greatest.append(trim_where(-limits.min_draught_fore_m, -fore_m))
    if limits.max_draught_m is not None:
        greatest.append(trim_where(limits.max_draught_m, aft_m))
        least.append(trim_where(-limits.max_draught_m, -fore_m))
    if ship.spec.bridge and (sight_m := visibility.sight_line_m(ship, stowage)):
        sea_x_m, height_m = sight_m
        greatest.append(
            trim_where(-height_m, trims * (sea_x_m / ship.spec.particulars.lpp_m - 0.5) - mid_m)
        )
    lcb_m = (
        None if limits.max_lcg_from_lcb_percent_lpp is None else hydro.curve(LCB, displacement_t)
    )
    if lcb_m is not None:
        lever_m = np.interp(0.0, trims, lcb_m) - lcb_m
        limit_m = ship.spec.particulars.lpp_m * (limits.max_lcg_from_lcb_percent_lpp or 0) / 100
        least.append(trim_where(-limit_m, lever_m))
        greatest.append(trim_where(limit_m, lever_m))
    return float(max(least)), float(min(greatest))
