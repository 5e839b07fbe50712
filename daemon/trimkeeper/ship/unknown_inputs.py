"""The worst case and the best case of a loading, for each input that its condition leaves out.

`advise`, `stow` and the daemon all pass their loading through `with_unknowns`. `criterion.py` has
the rule that then decides between pass, fail and not checked.
"""

from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.hydrostatics import KMT
from trimkeeper.ship.loading import (
    ACROSS,
    FREE_SURFACE,
    UP,
    WEIGHT,
    Afloat,
    Loading,
    consumables_of,
    moved_by,
)
from trimkeeper.ship.model import Ship
from trimkeeper.ship.uncertainty import Uncertainty

# No trim advice is given if tanks that nobody entered could change the trim by more than this.
# It is the daemon's default limit for draughts that are out of date.
MAX_UNKNOWN_TRIM_M = 0.45


@dataclass(frozen=True)
class WhatIsRead:
    """What was read or entered for a loading. The rest is calculated from its weights."""

    draughts: bool
    gm: bool
    list: bool


def with_unknowns(
    ship: Ship,
    condition: Condition,
    loading: Loading,
    levels_t: Floats,
    read: WhatIsRead,
    unexplained_t: float | None,
) -> Loading:
    """Return the loading with what is not known about it.

    `levels_t` is NaN for each tank that is not in the loading's sums. `unexplained_t` is the
    difference between the displacement and the listed weights. It is None if there is no list, or
    if the difference is too great to use it.
    """
    weights = (*consumables_of(ship, condition), *condition.weight)
    without_length_t = sum(each.weight_t for each in weights if not each.length_m)
    in_tanks_without_length_t = float(np.nansum(levels_t[ship.tanks.length_m == 0]))
    unplaced_t = unexplained_t or 0.0
    # Spreading a point load out changes shear and bending by no more than adding as much weight
    # anywhere.
    may_be_elsewhere_t = unplaced_t + without_length_t + in_tanks_without_length_t

    free_surface_tm = _unknown_free_surface_tm(ship, levels_t, read)
    displacement_t = float(loading.sums[WEIGHT])
    kg_m = free_surface_tm / displacement_t if displacement_t else 0.0
    loading = replace(
        loading,
        doubt=loading.doubt + Uncertainty(kg_m=kg_m, unplaced_t=unplaced_t),
        best_case=replace(loading.best_case, unplaced_t=may_be_elsewhere_t),
        cargo=condition.weight,
        cargo_is_complete=unexplained_t is not None,
        has_point_loads=without_length_t > 0 or not ship.tanks.length_m.all(),
        list_is_read=read.list,
    )
    if read.draughts or not np.isnan(levels_t).any():
        return loading
    return _with_missing_tanks(ship, loading, levels_t, read)


def tanks_to_enter(ship: Ship, missing_tanks: tuple[str, ...]) -> tuple[str, ...]:
    """Of the missing tanks, those that a plan waits for.

    Fuel and fresh water may be listed as consumables instead. Their tanks are only taken at their
    worst.
    """
    contents = dict(zip(ship.tanks.names, ship.tanks.contents, strict=True))
    return tuple(name for name in missing_tanks if contents[name] not in ("fuel", "fresh_water"))


def unknown_trim_m(ship: Ship, afloat: Afloat, levels_t: Floats) -> float:
    """How far the tanks whose level is NaN could change the trim, either way."""
    trim_m, _, _ = _changes_when_full_m(ship, afloat, np.isnan(levels_t))
    return max(_extremes(trim_m))


def km_doubt_m(ship: Ship, afloat: Afloat, doubt: Uncertainty) -> float:
    """How much lower the metacentre may be, for the uncertainty in how the ship floats."""
    return max(
        (-change_m for change_m in _km_changes_m(ship, afloat, doubt) if change_m < 0), default=0.0
    )


def _unknown_free_surface_tm(ship: Ship, levels_t: Floats, read: WhatIsRead) -> float:
    tanks = ship.tanks
    if read.gm:
        # These tanks count as slack, so a plan gains their free surface by emptying them. They may
        # not have had any.
        surfaces_tm = tanks.surfaces_tm(np.nan_to_num(levels_t))
        return float(surfaces_tm[tanks.perhaps_full(levels_t)].sum())
    # A tank that is not entered may be slack.
    return float(tanks.greatest_surfaces_tm[np.isnan(levels_t)].sum())


def _with_missing_tanks(
    ship: Ship, loading: Loading, levels_t: Floats, read: WhatIsRead
) -> Loading:
    """The sums have these tanks empty. Each may hold anything up to its capacity."""
    tanks = ship.tanks
    is_missing = np.isnan(levels_t)
    afloat = loading.extended_afloat(ship)
    capacity_t = tanks.capacity_t[is_missing]
    heavier_t = float(capacity_t.sum())

    trim_m, aft_m, fore_m = _changes_when_full_m(ship, afloat, is_missing)
    by_head_m, by_stern_m = _extremes(trim_m)
    lighter_aft_m, deeper_aft_m = _extremes(aft_m)
    lighter_fore_m, deeper_fore_m = _extremes(fore_m)
    either_way_m = max(by_head_m, by_stern_m)
    # The checks add half of the trim's uncertainty at each end, so the draughts get only the rest.
    worst = Uncertainty(
        trim_m=either_way_m,
        lighter_m=max(max(lighter_aft_m, lighter_fore_m) - either_way_m / 2, 0.0),
        deeper_m=max(max(deeper_aft_m, deeper_fore_m) - either_way_m / 2, 0.0),
        heavier_t=heavier_t,
        unplaced_t=heavier_t,
    )
    best = replace(
        loading.best_case,
        by_head_m=by_head_m,
        by_stern_m=by_stern_m,
        lighter_aft_m=lighter_aft_m,
        deeper_aft_m=deeper_aft_m,
        lighter_fore_m=lighter_fore_m,
        deeper_fore_m=deeper_fore_m,
        unplaced_t=loading.best_case.unplaced_t + heavier_t,
    )

    if not read.list:
        to_port_tm, to_starboard_tm = _extremes(capacity_t * tanks.tcg_m[is_missing])
        worst += Uncertainty(across_tm=max(to_port_tm, to_starboard_tm))
        best = replace(
            best, righting_tm=to_port_tm if loading.sums[ACROSS] > 0 else to_starboard_tm
        )

    # With an entered GM, a higher metacentre means a higher G. Without one, a lower metacentre
    # means less GM.
    km_change_m = max(
        (abs(change_m) for change_m in _km_changes_m(ship, afloat, worst)), default=0.0
    )
    worst += Uncertainty(
        kg_m=km_change_m + _limiting_kg_fall_m(ship, afloat.displacement_t, heavier_t)
    )
    if not read.gm:
        kg_m = (loading.sums[UP] + loading.sums[FREE_SURFACE]) / afloat.displacement_t
        moments_tm = np.nan_to_num(capacity_t * (tanks.vcg_full_m[is_missing] - kg_m))
        lower_m, higher_m = _extremes(moments_tm / afloat.displacement_t)
        worst += Uncertainty(kg_m=higher_m)
        best = replace(best, lower_kg_m=best.lower_kg_m + lower_m)
    return replace(
        loading,
        doubt=loading.doubt + worst,
        best_case=best,
        missing_tanks=tanks.without_level(levels_t),
    )


def _changes_when_full_m(
    ship: Ship, afloat: Afloat, is_missing: Bools
) -> tuple[Floats, Floats, Floats]:
    """Return what filling each missing tank does to the trim, to the draught aft and to the draught
    forward.
    """
    hydro = ship.hydrostatics
    tanks = ship.tanks
    present_m = hydro.extended_draught_m(afloat.displacement_t, afloat.trim_m)
    trims_m = []
    sinkages_m = []
    for tonnes, lcg_m in zip(
        tanks.capacity_t[is_missing].tolist(), tanks.lcg_m[is_missing].tolist(), strict=True
    ):
        full = moved_by(ship, afloat, tonnes, tonnes * lcg_m)
        trims_m.append(full.trim_m - afloat.trim_m)
        sinkages_m.append(hydro.extended_draught_m(full.displacement_t, full.trim_m) - present_m)
    trim_m = np.array(trims_m)
    sinkage_m = np.array(sinkages_m)
    return trim_m, sinkage_m + trim_m / 2, sinkage_m - trim_m / 2


def _extremes(changes: Floats) -> tuple[float, float]:
    """Return the greatest fall and the greatest rise that any choice of these changes gives, both
    positive.
    """
    return float(-changes.clip(max=0).sum()), float(changes.clip(min=0).sum())


def _km_changes_m(ship: Ship, afloat: Afloat, doubt: Uncertainty) -> list[float]:
    """The change of KM at each corner of the uncertainty in how the ship floats.

    Empty if KM is not known.
    """
    hydro = ship.hydrostatics
    km_m = hydro.at(KMT, afloat.displacement_t, afloat.trim_m)
    if np.isnan(km_m):
        return []
    lighter_t = doubt.lighter_m * hydro.tonnes_per_m(afloat.displacement_t)
    return [
        hydro.extended_km_m(afloat.displacement_t + weight_t, afloat.trim_m + change_m) - km_m
        for weight_t in (-lighter_t, 0.0, doubt.heavier_t)
        for change_m in (-doubt.by_head_m, doubt.by_stern_m)
    ]


def _limiting_kg_fall_m(ship: Ship, displacement_t: float, heavier_t: float) -> float:
    """How much lower the limiting KG is for a ship that is so much heavier."""
    if ship.limiting_kg is None:
        return 0.0
    present_m, heavier_m = np.interp(
        [displacement_t, displacement_t + heavier_t], *ship.limiting_kg
    )
    return max(float(present_m - heavier_m), 0.0)
