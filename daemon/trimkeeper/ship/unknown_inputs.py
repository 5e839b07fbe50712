"""The worst case and the best case of a loading, for each input that its condition leaves out.

`advise`, `stow` and the daemon all pass their loading through `with_unknowns`. `criterion.py` has the rule that then
decides between pass, fail and not checked.
"""

from dataclasses import replace

import numpy as np

from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.doubt import NO_DOUBT, Doubt
from trimkeeper.ship.hydrostatics import KMT
from trimkeeper.ship.loading import FREE_SURFACE, UP, WEIGHT, Afloat, Loading, consumables_of, moved_by
from trimkeeper.ship.model import Ship

# No trim advice is given if tanks that nobody entered could change the trim by more than this.
# It is the daemon's default limit for draughts that are out of date.
MAX_UNKNOWN_TRIM_M = 0.45


def with_unknowns(
    ship: Ship,
    condition: Condition,
    loading: Loading,
    levels_t: Floats,
    *,
    unexplained_t: float | None,
    draughts_are_from_weights: bool,
    gm_is_from_weights: bool,
) -> Loading:
    """Return the loading with what is not known about it.

    `levels_t` is NaN for each tank that is not in the loading's sums. `unexplained_t` is the difference between the
    displacement and the listed weights, or None if they do not account for it.
    """
    tanks = ship.tanks
    displacement_t = float(loading.sums[WEIGHT])
    is_missing = np.isnan(levels_t)
    doubt = Doubt(unplaced_t=unexplained_t or 0.0)
    leeway = Doubt(unplaced_t=doubt.unplaced_t + _point_loads_t(ship, condition, levels_t))

    if gm_is_from_weights:
        # A tank that is not entered may be slack.
        free_surface_tm = tanks.pumping_tm(np.zeros(len(levels_t)), is_missing)
    else:
        # The entered GM may not include the free surface that a plan would gain by emptying these tanks.
        free_surface_tm = tanks.surfaces_tm(np.nan_to_num(levels_t)) @ tanks.perhaps_full(levels_t)
    doubt += Doubt(kg_m=float(free_surface_tm) / displacement_t)

    missing_tanks: tuple[str, ...] = ()
    if draughts_are_from_weights and is_missing.any():
        missing_tanks = tanks.without_level(levels_t)
        afloat = loading.extended_afloat(ship)
        floating = missing_tanks_doubt(ship, afloat, levels_t)
        doubt += floating
        leeway += floating
        if gm_is_from_weights:
            rise_m, fall_m = _kg_change_m(ship, loading, levels_t)
            doubt += Doubt(kg_m=rise_m + km_doubt_m(ship, afloat, floating))
            leeway += Doubt(kg_m=fall_m)

    return replace(
        loading,
        doubt=loading.doubt + doubt,
        leeway=loading.leeway + leeway,
        cargo=None if unexplained_t is None else condition.weight,
        has_point_loads=_has_point_loads(ship, condition),
        missing_tanks=missing_tanks,
    )


def tanks_to_enter(ship: Ship, missing_tanks: tuple[str, ...]) -> tuple[str, ...]:
    """Of the missing tanks, those that a plan waits for.

    Fuel and fresh water may be listed as consumables instead. Their tanks are only taken at their worst.
    """
    contents = dict(zip(ship.tanks.names, ship.tanks.contents, strict=True))
    return tuple(name for name in missing_tanks if contents[name] not in ("fuel", "fresh_water"))


def missing_tanks_doubt(ship: Ship, afloat: Afloat, levels_t: Floats) -> Doubt:
    """How differently the ship may float, if each tank whose level is NaN holds anything from empty to full."""
    tanks = ship.tanks
    missing = np.flatnonzero(np.isnan(levels_t))
    if not len(missing):
        return NO_DOUBT
    capacity_t = tanks.capacity_t[missing]
    trim_changes_m = np.array(
        [
            moved_by(ship, afloat, tonnes, tonnes * lcg_m).trim_m - afloat.trim_m
            for tonnes, lcg_m in zip(capacity_t.tolist(), tanks.lcg_m[missing].tolist(), strict=True)
        ]
    )
    heavier_t = float(capacity_t.sum())
    return Doubt(
        trim_m=_greatest_sum(trim_changes_m),
        deeper_m=heavier_t / ship.hydrostatics.tonnes_per_m(afloat.displacement_t),
        heavier_t=heavier_t,
        across_tm=_greatest_sum(capacity_t * tanks.tcg_m[missing]),
        unplaced_t=heavier_t,
    )


def km_doubt_m(ship: Ship, afloat: Afloat, doubt: Doubt) -> float:
    """How much lower the metacentre may be, for the uncertainty in how the ship floats."""
    hydro = ship.hydrostatics
    lighter_t = doubt.lighter_m * hydro.tonnes_per_m(afloat.displacement_t)
    km_m = hydro.at(KMT, afloat.displacement_t, afloat.trim_m)
    corners_m = [
        hydro.extended_km_m(afloat.displacement_t + weight_t, afloat.trim_m + side * doubt.trim_m)
        for weight_t in (-lighter_t, 0.0, doubt.heavier_t)
        for side in (-1, 1)
    ]
    return max((km_m - corner_m for corner_m in corners_m if corner_m < km_m), default=0.0)


def _greatest_sum(changes: Floats) -> float:
    """The size of the greatest sum that any choice of these changes can have, in either direction."""
    return float(max(changes.clip(min=0).sum(), -changes.clip(max=0).sum()))


def _kg_change_m(ship: Ship, loading: Loading, levels_t: Floats) -> tuple[float, float]:
    """How far the missing tanks could raise G, and how far they could lower it, without their free surface."""
    tanks = ship.tanks
    displacement_t = loading.sums[WEIGHT]
    kg_m = (loading.sums[UP] + loading.sums[FREE_SURFACE]) / displacement_t
    moments_tm = np.nan_to_num(np.isnan(levels_t) * tanks.capacity_t * (tanks.vcg_full_m - kg_m))
    return float(moments_tm.clip(min=0).sum() / displacement_t), float(-moments_tm.clip(max=0).sum() / displacement_t)


def _has_point_loads(ship: Ship, condition: Condition) -> bool:
    weights = (*consumables_of(ship, condition), *condition.weight)
    return any(each.weight_t and not each.length_m for each in weights) or not ship.tanks.length_m.all()


def _point_loads_t(ship: Ship, condition: Condition, levels_t: Floats) -> float:
    """The weight that has no length. Spreading it out changes a load by no more than adding as much anywhere."""
    weights = (*consumables_of(ship, condition), *condition.weight)
    in_tanks_t = np.nansum(levels_t[ship.tanks.length_m == 0])
    return float(in_tanks_t) + sum(each.weight_t for each in weights if not each.length_m)
