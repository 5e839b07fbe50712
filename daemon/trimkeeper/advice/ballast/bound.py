"""The least fuel that the water aboard could give, if it could be put anywhere at once."""

import math

import numpy as np

from trimkeeper.advice.ballast.moves import movable
from trimkeeper.advice.trim import best_trim_m
from trimkeeper.ship.allowed_trims import allowed_trims_m
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.loading import ALONG, WEIGHT, Loading
from trimkeeper.ship.model import Ship

_DISPLACEMENTS = 17


def least_fuel_kg_h(ship: Ship, speed_kn: float, loading: Loading, ballast: Ballast) -> float:
    """Within the limits of trim, draught and visibility, and the margin on trim.

    It knows no other rule of a plan.
    """
    tanks, hydro, free = ship.tanks, ship.hydrostatics, movable(ship, loading, ballast)
    from_aft = np.flatnonzero(free)[np.argsort(tanks.lcg_m[free])]
    water_t, water_tm = loading.levels_t[free].sum(), loading.levels_t[free] @ tanks.lcg_m[free]
    dry_t, dry_tm = loading.sums[WEIGHT] - water_t, loading.sums[ALONG] - water_tm
    # The moment of the water against its tonnes, with the tanks filled from aft and from forward.
    fillings = [
        (
            np.cumsum([0, *tanks.capacity_t[order]]),
            np.cumsum([0, *(tanks.capacity_t * tanks.lcg_m)[order]]),
        )
        for order in (from_aft, from_aft[::-1])
    ]
    least_t = max(
        0.0 if ballast.discharge else water_t, min(0.98 * hydro.displacements_t[0] - dry_t, water_t)
    )
    most_t = tanks.capacity_t[free].sum() if ballast.intake else water_t
    corners_t = np.concatenate([fillings[0][0], fillings[1][0], hydro.displacements_t - dry_t])[
        :100
    ]
    amounts_t = np.unique(
        [*np.linspace(least_t, most_t, _DISPLACEMENTS), water_t, *corners_t.clip(least_t, most_t)]
    )

    now_m, margin_m = loading.afloat(ship).trim_m, ship.spec.plans.trim_margin_m
    bow_m, stern_m = (
        min(ship.trim_limits_m[0] + margin_m, now_m),
        max(ship.trim_limits_m[1] - margin_m, now_m),
    )
    least_kw = math.inf
    for amount_t in amounts_t.tolist():
        displacement_t = float(dry_t + amount_t)
        aftmost_m, foremost_m = (
            hydro.extended_trim_m(
                displacement_t, (dry_tm + np.interp(amount_t, *filling)) / displacement_t
            )
            for filling in fillings
        )
        if math.isnan(aftmost_m):
            continue
        least_m, greatest_m = allowed_trims_m(ship, displacement_t, loading.stowage)
        reach_m = (max(least_m, foremost_m, bow_m), min(greatest_m, aftmost_m, stern_m))
        if (trim_m := best_trim_m(ship, speed_kn, displacement_t, reach_m, None)) is not None:
            least_kw = min(
                least_kw, ship.power.at(speed_kn, ship.load(displacement_t, trim_m), trim_m)
            )
    return ship.fuel_at_kg_h(least_kw) if math.isfinite(least_kw) else math.inf
