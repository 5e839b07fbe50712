"""The sea that the deck cargo hides from the bridge (SOLAS V/22)."""

from functools import lru_cache

import numpy as np

from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import DRAUGHT
from trimkeeper.ship.model import Ship
from trimkeeper.ship.slots import SLOT_LENGTH_M
from trimkeeper.ship.spec import Weight
from trimkeeper.ship.stowage import EMPTY, Stowage
from trimkeeper.ship.uncertainty import NO_DOUBT, Uncertainty

_NEVER_M = 9999.0


def limit_m(ship: Ship) -> float | None:
    loa_m = ship.spec.particulars.loa_m
    return None if loa_m is None else min(2 * loa_m, 500.0)


def may_hide_the_sea(ship: Ship, weight: Weight) -> bool:
    """Whether this weight could reach above the line from the eye to the top of the bow.

    Only its centre is known. Its top is taken to be as far above that as the deck, or else the
    keel, is below.
    """
    bridge = ship.spec.bridge
    if bridge is None or not weight.weight_t:
        return False
    front_m = weight.lcg_m + weight.length_m / 2 if weight.length_m else bridge.bow_x_m
    if front_m <= bridge.eye_x_m:
        return False
    if weight.vcg_m is None:
        return True
    deck_m = ship.spec.particulars.depth_m or 0.0
    foot_m = deck_m if weight.vcg_m > deck_m else 0.0
    top_m = 2 * weight.vcg_m - foot_m
    sight_line_m = np.interp(
        front_m, (bridge.eye_x_m, bridge.bow_x_m), (bridge.eye_height_m, bridge.bow_height_m)
    )
    return bool(top_m > sight_line_m)


def _waterline_m(ship: Ship, displacement_t: Floats, trim_m: Floats, x_m: Floats | float) -> Floats:
    """[loading, x]: the height of the sea above the line of the keel."""
    lpp_m, mid_m = (
        ship.spec.particulars.lpp_m,
        ship.hydrostatics.many(DRAUGHT, displacement_t, trim_m),
    )
    return np.asarray(mid_m[:, None] + trim_m[:, None] * (0.5 - x_m / lpp_m))


def _fronts_m(stowage: Stowage) -> Floats:
    return np.asarray(stowage.slots.lcg_m[stowage.slots.foot] + SLOT_LENGTH_M / 2)


def _obstacles_m(ship: Ship, stowage: Stowage | None) -> tuple[Floats, Floats] | None:
    """x and z of the bow and of each bay's top ahead of the bridge; None if the bridge or the deck
    cargo is unknown.
    """
    bridge = ship.spec.bridge
    if bridge is None or (stowage is None and ship.slots is not None):
        return None
    x_m, z_m = np.array([bridge.bow_x_m]), np.array([bridge.bow_height_m])
    if stowage:
        ahead = (
            (_fronts_m(stowage) > bridge.eye_x_m) & (stowage.top != EMPTY) & stowage.slots.on_deck
        )
        fronts_m, bay = np.unique(_fronts_m(stowage)[ahead], return_inverse=True)
        tops_m = np.zeros(len(fronts_m))
        np.maximum.at(tops_m, bay, stowage.tops_m()[ahead])
        x_m, z_m = np.append(x_m, fronts_m), np.append(z_m, tops_m)
    return x_m, z_m


@lru_cache(2)
def sight_line_m(ship: Ship, stowage: Stowage | None) -> tuple[float, float] | None:
    """x of the farthest point at which the sea must be seen, and z of the lowest line of sight
    there.

    The limit is met while the sea stands above that height. `stowage` must be one that is not
    changed any more.
    """
    bridge, blind_limit_m, obstacles_m = (
        ship.spec.bridge,
        limit_m(ship),
        _obstacles_m(ship, stowage),
    )
    if bridge is None or blind_limit_m is None or obstacles_m is None:
        return None
    sea_x_m = bridge.bow_x_m + blind_limit_m
    slopes = (obstacles_m[1] - bridge.eye_height_m) / (obstacles_m[0] - bridge.eye_x_m)
    return sea_x_m, bridge.eye_height_m + float(slopes.max()) * (sea_x_m - bridge.eye_x_m)


def blind_m(
    ship: Ship,
    stowage: Stowage | None,
    displacement_t: Floats,
    trim_m: Floats,
    doubt: Uncertainty = NO_DOUBT,
) -> Floats:
    """From the bow to where the sea is first seen; NaN without the bridge's place, or with unknown
    deck cargo.
    """
    bridge, obstacles_m = ship.spec.bridge, _obstacles_m(ship, stowage)
    if bridge is None or obstacles_m is None:
        return np.full(len(trim_m), np.nan)
    x_m, z_m = obstacles_m

    def sea_m(at_m: Floats | float) -> Floats:
        """At the worst that the doubt allows: light, and by the stern."""
        by_stern_m = doubt.by_stern_m * (0.5 - at_m / ship.spec.particulars.lpp_m)
        return _waterline_m(ship, displacement_t, trim_m, at_m) + by_stern_m - doubt.lighter_m

    eye_m = bridge.eye_height_m - sea_m(bridge.eye_x_m)
    drop_m = eye_m - (z_m - sea_m(x_m))
    seen_m = bridge.eye_x_m + (x_m - bridge.eye_x_m) * eye_m / np.maximum(drop_m, 1e-9)
    return np.asarray(np.minimum(seen_m.max(axis=1) - bridge.bow_x_m, _NEVER_M))


def ceilings_m(ship: Ship, stowage: Stowage, displacement_t: float, trim_m: float) -> Floats | None:
    """How high each pile may stand, above the keel, for the ship floating so."""
    bridge, blind_limit_m = ship.spec.bridge, limit_m(ship)
    if bridge is None or blind_limit_m is None:
        return None
    sea_x_m = bridge.bow_x_m + 0.98 * blind_limit_m
    sea_m = _waterline_m(ship, np.array([displacement_t]), np.array([trim_m]), sea_x_m).item()
    share = (_fronts_m(stowage) - bridge.eye_x_m) / (sea_x_m - bridge.eye_x_m)
    return np.where(
        (share > 0) & stowage.slots.on_deck,
        bridge.eye_height_m + share * (sea_m - bridge.eye_height_m),
        np.inf,
    )
