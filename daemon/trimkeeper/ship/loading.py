"""How a ship is loaded, as one vector of sums, so that adding a weight is adding vectors.

A sum that is not known is NaN, and so is everything that follows from it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from trimkeeper.ship.axis import Floats, Values
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.fuel_allowance import NO_ALLOWANCE, FuelAllowance
from trimkeeper.ship.hydrostatics import KMT, LCB
from trimkeeper.ship.model import Ship
from trimkeeper.ship.slots import SLOT_LENGTH_M
from trimkeeper.ship.spec import Weight
from trimkeeper.ship.stowage import Stowage
from trimkeeper.ship.uncertainty import AS_CALCULATED, NO_DOUBT, BestCase, Uncertainty

# Tonnes; moments about the aft perpendicular, the centreline and the keel; free-surface moment;
# and, for a ship with strength data, the distribution of weight along the girder.
WEIGHT, ALONG, ACROSS, UP, FREE_SURFACE = range(5)
GIRDER = slice(5, None)

# Listed weights give the height of G only if they account for the displacement that was measured.
UNEXPLAINED_SHARE = 0.02


@dataclass(frozen=True)
class Afloat:
    displacement_t: float
    trim_m: float


@dataclass(frozen=True)
class WeatherBounds:
    """What a plan must keep in heavy weather: the bow as deep, and the free surface as small, as
    they are.
    """

    fore_m: float
    free_surface_tm: float


@dataclass(frozen=True, eq=False)
class Loading:
    sums: Floats
    levels_t: Floats
    """By tank, NaN where unknown."""
    heel_assumed: bool = False
    stowage: Stowage | None = None
    doubt: Uncertainty = NO_DOUBT
    weather: WeatherBounds | None = None
    anti_heeling_tm: float = 0.0
    """How much of her heeling moment is water that will go back when the wind drops."""
    best_case: BestCase = AS_CALCULATED
    """How much better the loading may be, for inputs that are left out.

    `doubt` has the worst case.
    """
    list_is_read: bool = False
    cargo: tuple[Weight, ...] = ()
    """The listed cargo other than containers."""
    cargo_is_complete: bool = False
    """The listed weights account for the displacement."""
    has_point_loads: bool = False
    """A tank or a weight has no length, so shear force and bending moment are not exact."""
    missing_tanks: tuple[str, ...] = ()
    """The tanks whose contents are not known, where the draughts are calculated from the weights.
    """
    may_meet_heavy_weather: bool = False
    fore_draught_to_keep_m: float = math.inf
    """In unknown weather, this stands in for a heavy-weather draught forward that is greater."""
    in_port: bool = False
    fuel_allowance: FuelAllowance = NO_ALLOWANCE
    """The limits must still be met when this has been added."""

    @property
    def without_fuel_allowance(self) -> "Loading":
        return replace(self, fuel_allowance=NO_ALLOWANCE)

    def with_levels(self, ship: Ship, levels_t: Floats) -> "Loading":
        change = tank_sums(ship, levels_t) - tank_sums(ship, self.levels_t)
        return replace(self, sums=self.sums + change, levels_t=levels_t)

    def afloat(self, ship: Ship) -> Afloat:
        return Afloat(float(self.sums[WEIGHT]), float(trims_m(ship, self.sums[None])[0]))

    def extended_afloat(self, ship: Ship) -> Afloat:
        """`afloat`, and straight on beyond the hydrostatic table."""
        weight_t, along_tm = self.sums[[WEIGHT, ALONG]].tolist()
        return Afloat(weight_t, ship.hydrostatics.extended_trim_m(weight_t, along_tm / weight_t))


def trims_m(ship: Ship, sums: Floats) -> Floats:
    return ship.hydrostatics.trim_m(sums[:, WEIGHT], sums[:, ALONG] / sums[:, WEIGHT])


def moved_by(ship: Ship, afloat: Afloat, weight_t: float, along_tm: float) -> Afloat:
    """How the ship floats with this much more weight and longitudinal moment.

    Both may lie beyond the table.
    """
    hydro = ship.hydrostatics
    then_tm = afloat.displacement_t * hydro.extended_lcb_m(afloat.displacement_t, afloat.trim_m)
    displacement_t = afloat.displacement_t + weight_t
    return Afloat(
        displacement_t, hydro.extended_trim_m(displacement_t, (then_tm + along_tm) / displacement_t)
    )


def per_tonne(
    ship: Ship, lcg_m: Values, tcg_m: Values, vcg_m: Values, length_m: Values = 0.0
) -> Floats:
    """What one tonne at each place adds to the sums."""
    sums = np.stack(np.broadcast_arrays(1.0, lcg_m, tcg_m, vcg_m, 0.0), axis=-1)
    return (
        np.concatenate([sums, ship.girder.per_tonne(lcg_m, length_m)], axis=-1)
        if ship.girder
        else sums
    )


@lru_cache(4)
def tank_per_tonne(ship: Ship) -> Floats:
    """The same for each tank, without the height, which depends on the level."""
    return per_tonne(ship, ship.tanks.lcg_m, ship.tanks.tcg_m, 0.0, ship.tanks.length_m)


def tank_sums(ship: Ship, levels_t: Floats) -> Floats:
    """For one set of levels, or for each row of many. An unknown level counts as empty."""
    tanks, levels = ship.tanks, np.where(np.isnan(levels_t), 0.0, levels_t)
    sums = levels @ tank_per_tonne(ship)
    lcg_m, tcg_m, vcg_m = tanks.centres_m(levels)
    if tanks.curves:
        sums[..., ALONG], sums[..., ACROSS] = (
            (levels * lcg_m).sum(axis=-1),
            (levels * tcg_m).sum(axis=-1),
        )
    sums[..., UP] = (levels * vcg_m).sum(axis=-1)
    sums[..., FREE_SURFACE] = tanks.surfaces_tm(levels).sum(axis=-1)
    return sums


def _weight_sums(ship: Ship, weights: Iterable[Weight]) -> Floats:
    sums = 0 * per_tonne(ship, 0.0, 0.0, 0.0)
    for item in weights:
        sums += item.weight_t * per_tonne(
            ship,
            item.lcg_m,
            item.tcg_m,
            math.nan if item.vcg_m is None else item.vcg_m,
            item.length_m,
        )
        sums[FREE_SURFACE] += item.free_surface_tm
    return sums


@lru_cache(2)
def stowage_of(ship: Ship, boxes: tuple[Box, ...], ports: tuple[str, ...]) -> Stowage | None:
    """The boxes in their slots. It is kept and shared: copy it to change it."""
    if ship.slots is None or not boxes:
        return None
    slot_sums = per_tonne(ship, ship.slots.lcg_m, ship.slots.tcg_m, ship.slots.vcg_m, SLOT_LENGTH_M)
    return Stowage(ship.slots, slot_sums, boxes, ports)


def consumables_of(ship: Ship, condition: Condition) -> tuple[Weight, ...]:
    return ship.spec.consumable if condition.consumable is None else condition.consumable


def from_weights(ship: Ship, condition: Condition, levels_t: Floats) -> Loading | None:
    """Lightship, consumables, other weights, tanks and boxes, summed; None for a ship without a
    lightship.

    Boxes in slots whose centres are assumed leave her heights and girder unknown.
    """
    if ship.spec.lightship is None:
        return None
    sums, stowage = (
        _weight_sums(ship, [ship.spec.lightship]),
        stowage_of(ship, condition.box, condition.ports),
    )
    if ship.girder:
        sums[GIRDER] = ship.girder.closed(ship.girder.lightship, sums[WEIGHT], sums[ALONG])
    sums += _weight_sums(ship, (*consumables_of(ship, condition), *condition.weight)) + tank_sums(
        ship, levels_t
    )
    if stowage and stowage.slots.assumed:
        sums[UP] = sums[GIRDER] = math.nan
    return Loading(sums + stowage.sums(UP) if stowage else sums, levels_t, stowage=stowage)


def from_draughts(ship: Ship, aft_m: float, fore_m: float, mid_m: float | None = None) -> Afloat:
    """The displacement is NaN outside the hydrostatic table."""
    trim_m = aft_m - fore_m
    return Afloat(
        ship.hydrostatics.displacement_t(_mean_draught_m(aft_m, fore_m, mid_m), trim_m), trim_m
    )


def from_any_draughts(
    ship: Ship, aft_m: float, fore_m: float, mid_m: float | None = None
) -> Afloat:
    """`from_draughts`, and straight on beyond the table. There it serves only to raise an alarm."""
    afloat = from_draughts(ship, aft_m, fore_m, mid_m)
    if math.isfinite(afloat.displacement_t):
        return afloat
    mean_m = _mean_draught_m(aft_m, fore_m, mid_m)
    return Afloat(ship.hydrostatics.extended_displacement_t(mean_m, afloat.trim_m), afloat.trim_m)


def _mean_draught_m(aft_m: float, fore_m: float, mid_m: float | None) -> float:
    """With a midship draught, the draught survey's quarter mean allows for hog and sag."""
    return (aft_m + fore_m) / 2 if mid_m is None else (aft_m + fore_m + 6 * mid_m) / 8


def is_in_the_table(ship: Ship, afloat: Afloat) -> bool:
    return math.isfinite(ship.hydrostatics.draught_m(afloat.displacement_t, afloat.trim_m))


def declared_afloat(ship: Ship, condition: Condition) -> Afloat | None:
    if condition.draught_aft_m is None or condition.draught_fore_m is None:
        return None
    return from_any_draughts(
        ship, condition.draught_aft_m, condition.draught_fore_m, condition.draught_mid_m
    )


def explains(listed_t: float, displacement_t: float) -> bool:
    """Whether listed weights of this total account for the displacement."""
    return abs(listed_t - displacement_t) <= UNEXPLAINED_SHARE * displacement_t


def deck_cargo_height_m(ship: Ship) -> float:
    """Where weight that nobody listed is put, above the keel.

    Assumed: no cargo is higher than the ship is wide.
    """
    return max(ship.spec.particulars.breadth_m, ship.spec.particulars.depth_m or 0.0)


def floating_sums(ship: Ship, afloat: Afloat, levels_t: Floats, listed: Floats | None) -> Floats:
    """The sums of an upright ship that floats so.

    Her heights and girder are known only if `listed` explains her.
    """
    displacement_t = afloat.displacement_t
    if listed is not None and explains(listed[WEIGHT], displacement_t):
        sums = listed.copy()
        # The worst case: weight that nobody listed is on deck, and listed weight that is not aboard
        # was at the keel.
        sums[UP] += max(displacement_t - sums[WEIGHT], 0.0) * deck_cargo_height_m(ship)
    else:
        sums = tank_sums(ship, levels_t)
        sums[UP] = sums[GIRDER] = math.nan
    sums[WEIGHT], sums[ACROSS] = displacement_t, 0.0
    sums[ALONG] = displacement_t * ship.hydrostatics.many(LCB, displacement_t, afloat.trim_m)
    if ship.girder:
        sums[GIRDER] = ship.girder.closed(sums[GIRDER], sums[WEIGHT], sums[ALONG])
    return sums


def from_afloat(ship: Ship, afloat: Afloat, levels_t: Floats) -> Loading:
    """The loading of a ship of which only the draughts and the tanks are known."""
    return Loading(floating_sums(ship, afloat, levels_t, None), levels_t, heel_assumed=True)


def gm_m(ship: Ship, sums: Floats, trim_m: Floats) -> Floats:
    """With free surface."""
    km_m = ship.hydrostatics.many(KMT, sums[:, WEIGHT], trim_m)
    return km_m - (sums[:, UP] + sums[:, FREE_SURFACE]) / sums[:, WEIGHT]


def cautious_gm_m(ship: Ship, displacement_t: Floats, trim_m: Floats) -> Floats:
    """Stands in for an unknown GM, only to keep a stowage from listing the ship: G is put at the
    deck.
    """
    km_m = ship.hydrostatics.many(KMT, displacement_t, trim_m)
    return np.fmax(
        km_m - (ship.spec.particulars.depth_m or math.nan), ship.spec.limits.min_gm_m or 0.5
    )


def righting_tm(ship: Ship, sums: Floats, trim_m: Floats) -> Floats:
    """Displacement times GM: the heeling moment is this times the tangent of the heel."""
    gm = gm_m(ship, sums, trim_m)
    if np.isnan(gm).any():
        gm = np.where(np.isnan(gm), cautious_gm_m(ship, sums[:, WEIGHT], trim_m), gm)
    return sums[:, WEIGHT] * np.maximum(gm, 1e-3)
