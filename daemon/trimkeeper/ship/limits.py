"""Every limit of a ship, judged for many loadings at once."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from trimkeeper.ship import visibility
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.criterion import Criterion, at_least, at_most
from trimkeeper.ship.fuel_allowance import NO_ALLOWANCE
from trimkeeper.ship.hydrostatics import DRAUGHT, KMT, LCB
from trimkeeper.ship.loading import (
    ACROSS,
    ALONG,
    FREE_SURFACE,
    GIRDER,
    UP,
    WEIGHT,
    Afloat,
    Loading,
    is_in_the_table,
    righting_tm,
    trims_m,
)
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import Stowage
from trimkeeper.ship.uncertainty import AS_CALCULATED, NO_DOUBT

# Heel is kept within this even where the ship states no limit.
DEFAULT_HEEL_DEG = 0.5
# How far a seaway moves the smoothed readings of the gauges.
DRAUGHT_NOISE_M = 0.02
TRIM_NOISE_M = 0.03
# The change of LCB with trim is measured over this small trim.
_SLOPE_TRIM_M = 0.05
# IS Code 2008, A 2.2.4.
IS_CODE_MIN_GM_M = 0.15
# No tank can mend her stability without first having a free surface, nor one twin before the other
# without heeling her. So much of that is allowed as no loading computer would show.
_GIVE = {"gm": 0.02, "limiting_kg": 0.02, "gz_max_angle": 0.25}
_GZ_GIVE = 6e-4

FAIR_WEATHER = "heavy_weather = false in the condition, if you expect fair weather"
OWN_CENTRES = "the ship's own centres in slots.csv"
_THE_LIST = "the list (heel_deg), as read in port"
_THE_SIZE = "the size of the cargo that is out of gauge"


def _draught_criteria(
    ship: Ship, aft_m: Floats, mid_m: Floats, fore_m: Floats, loading: Loading | None
) -> list[Criterion]:
    limits = ship.spec.limits
    doubt = loading.doubt if loading else NO_DOUBT
    best = loading.best_case if loading else AS_CALCULATED
    fuel = loading.fuel_allowance if loading else NO_ALLOWANCE
    at_least_m = partial(at_least, noise=DRAUGHT_NOISE_M)
    at_most_m = partial(at_most, noise=DRAUGHT_NOISE_M)
    lighter_aft_m = doubt.lighter_m + doubt.by_head_m / 2 + fuel.lighter_aft_m
    lighter_fore_m = doubt.lighter_m + doubt.by_stern_m / 2 + fuel.lighter_fore_m
    deeper_aft_m = doubt.deeper_m + doubt.by_stern_m / 2 + fuel.deeper_aft_m
    deeper_fore_m = doubt.deeper_m + doubt.by_head_m / 2 + fuel.deeper_fore_m

    least_fore_m = limits.min_draught_fore_m
    fore_relief_m = best.deeper_fore_m
    fore_lacks = None
    if loading and loading.may_meet_heavy_weather and ship.has_heavy_weather_limit:
        # The worst case is the limit for heavy weather, and the best case the ordinary one.
        heavy_weather_m = ship.spec.heavy_weather.min_draught_fore_m or 0.0
        kept_m = loading.fore_draught_to_keep_m - lighter_fore_m
        if kept_m < heavy_weather_m:
            heavy_weather_m = max(kept_m, least_fore_m or 0.0)
            fore_lacks = FAIR_WEATHER
        fore_relief_m += heavy_weather_m - (least_fore_m or 0.0)
        least_fore_m = heavy_weather_m
    fore = at_least_m(
        "fore_draught", fore_m, least_fore_m, doubt=lighter_fore_m, relief=fore_relief_m
    )
    found = [
        at_least_m(
            "propeller_immersion",
            aft_m,
            limits.min_draught_aft_m,
            doubt=lighter_aft_m,
            relief=best.deeper_aft_m,
        ),
        fore.never_passing(fore_lacks),
        at_most_m(
            "draught", aft_m, limits.max_draught_m, doubt=deeper_aft_m, relief=best.lighter_aft_m
        ),
        at_most_m(
            "draught", fore_m, limits.max_draught_m, doubt=deeper_fore_m, relief=best.lighter_fore_m
        ),
    ]
    if ship.sag_m > 0:
        relief_m = max(best.lighter_aft_m, best.lighter_fore_m)
        deeper_m = doubt.deeper_m + doubt.trim_m / 2
        found.append(
            at_most_m("draught", mid_m, limits.max_draught_m, doubt=deeper_m, relief=relief_m)
        )
    return found


def floating_criteria(
    ship: Ship, displacement_t: Floats, trim_m: Floats, loading: Loading | None
) -> list[Criterion]:
    """The limits that depend only on how the ship floats.

    A name may stand twice, once for each side.
    """
    mid_m = ship.hydrostatics.many(DRAUGHT, displacement_t, trim_m)
    return _floating_criteria(ship, displacement_t, trim_m, mid_m, loading)


def extended_floating_criteria(
    ship: Ship, afloat: Afloat, loading: Loading | None = None
) -> list[Criterion]:
    """`floating_criteria` for one loading, also outside the hydrostatic table, where a limit is
    most often exceeded.
    """
    mid_m = ship.hydrostatics.extended_draught_m(afloat.displacement_t, afloat.trim_m)
    displacement_t = np.array([afloat.displacement_t])
    return _floating_criteria(
        ship, displacement_t, np.array([afloat.trim_m]), np.array([mid_m]), loading
    )


def _floating_criteria(
    ship: Ship, displacement_t: Floats, trim_m: Floats, mid_m: Floats, loading: Loading | None
) -> list[Criterion]:
    limits, hydro, lpp_m = ship.spec.limits, ship.hydrostatics, ship.spec.particulars.lpp_m
    doubt = loading.doubt if loading else NO_DOUBT
    best = loading.best_case if loading else AS_CALCULATED
    fuel = loading.fuel_allowance if loading else NO_ALLOWANCE
    by_head_m = doubt.by_head_m + fuel.by_head_m
    by_stern_m = doubt.by_stern_m + fuel.by_stern_m
    aft_m = mid_m + ship.ends_deeper_m + trim_m / 2
    fore_m = mid_m + ship.ends_deeper_m - trim_m / 2
    least, greatest = (limit if math.isfinite(limit) else None for limit in ship.trim_limits_m)
    heaviest_t = limits.max_displacement_t
    criteria = [
        at_most("trim", trim_m, greatest, TRIM_NOISE_M, doubt=by_stern_m, relief=best.by_head_m),
        at_least("trim", trim_m, least, TRIM_NOISE_M, doubt=by_head_m, relief=best.by_stern_m),
        *_draught_criteria(ship, aft_m, mid_m + ship.middle_deeper_m, fore_m, loading),
        at_most(
            "displacement",
            displacement_t,
            heaviest_t,
            (heaviest_t or 0) / 1000,
            doubt=doubt.heavier_t,
        ),
        _visibility_criterion(ship, displacement_t, trim_m, loading),
    ]
    if (percent := limits.max_lcg_from_lcb_percent_lpp) is not None:
        level_m = hydro.many(LCB, displacement_t, 0.0)
        lever_m = level_m - hydro.many(LCB, displacement_t, trim_m)
        lever_per_m_of_trim = (
            level_m - hydro.many(LCB, displacement_t, _SLOPE_TRIM_M)
        ) / _SLOPE_TRIM_M
        forward_m = lever_per_m_of_trim * best.by_head_m
        aftward_m = lever_per_m_of_trim * best.by_stern_m
        limit_m = lpp_m * percent / 100
        noise_m = limit_m / 20
        criteria += [
            at_most(
                "lcg_from_lcb",
                lever_m,
                limit_m,
                noise_m,
                doubt=lever_per_m_of_trim * by_stern_m,
                relief=forward_m,
            ),
            at_least(
                "lcg_from_lcb",
                lever_m,
                -limit_m,
                noise_m,
                doubt=lever_per_m_of_trim * by_head_m,
                relief=aftward_m,
            ),
        ]
    if loading and loading.weather:
        criteria.append(
            Criterion("heavy_weather_bow", fore_m, loading.weather.fore_m, -1, one_way=True)
        )
    return criteria


def _visibility_criterion(
    ship: Ship, displacement_t: Floats, trim_m: Floats, loading: Loading | None
) -> Criterion:
    """The value is the view over the bow and the containers.

    Other deck cargo can only make it worse.
    """
    stowage = loading.stowage if loading else None
    blind_m = visibility.blind_m(ship, stowage, displacement_t, trim_m)
    at_worst_m = blind_m
    if loading and loading.doubt != NO_DOUBT:
        at_worst_m = visibility.blind_m(ship, stowage, displacement_t, trim_m, loading.doubt)
    view = at_most("visibility", blind_m, visibility.limit_m(ship), 3.0, doubt=at_worst_m - blind_m)

    if stowage and stowage.slots.assumed:
        return view.as_a_guess(OWN_CENTRES)
    if stowage and stowage.has_unknown_size(on_deck_only=True):
        return view.never_passing(_THE_SIZE)
    if loading is None or not (loading.cargo_is_complete or stowage):
        return view.never_passing("the cargo weights, to show that no deck cargo hides the sea")
    if any(visibility.may_hide_the_sea(ship, weight) for weight in loading.cargo):
        return view.never_passing(
            "a look from the bridge: cargo ahead of it may stand in the line of sight"
        )
    return view


def heel_limit_deg(ship: Ship) -> float:
    return ship.spec.limits.max_heel_deg or DEFAULT_HEEL_DEG


def heel_deg(ship: Ship, sums: Floats, trim_m: Floats) -> Floats:
    return np.asarray(np.degrees(np.arctan(sums[:, ACROSS] / righting_tm(ship, sums, trim_m))))


def criteria(
    ship: Ship, loading: Loading, sums: Floats, trim_m: Floats | None = None
) -> list[Criterion]:
    """All limits, for each row of `sums`: variations of `loading`."""
    trim_m = trims_m(ship, sums) if trim_m is None else trim_m
    found = _stability_and_heel_criteria(ship, loading, sums, trim_m)
    if loading.weather:
        most_tm = loading.weather.free_surface_tm
        found.append(
            Criterion("heavy_weather_free_surface", sums[:, FREE_SURFACE], most_tm, 1, one_way=True)
        )
    return [
        *floating_criteria(ship, sums[:, WEIGHT], trim_m, loading),
        *found,
        *_strength_criteria(ship, loading, sums),
        *_stack_criteria(ship, loading.stowage, len(sums)),
    ]


def present_criteria(ship: Ship, afloat: Afloat, loading: Loading | None) -> list[Criterion]:
    """All limits of one loading.

    Outside the hydrostatic table, those of trim, draught and displacement.
    """
    if loading and is_in_the_table(ship, Afloat(float(loading.sums[WEIGHT]), afloat.trim_m)):
        return criteria(ship, loading, loading.sums[None], np.array([afloat.trim_m]))
    return extended_floating_criteria(ship, afloat, loading)


def _stability_and_heel_criteria(
    ship: Ship, loading: Loading, sums: Floats, trim_m: Floats
) -> list[Criterion]:
    """Calculate them with G where it is expected, then at its worst and at its best."""
    count = len(sums)
    # The GZ curve is slow to calculate, so the cases go in one call, and those that change nothing
    # are left out.
    cases = {"expected": sums}
    higher_kg_m = loading.doubt.kg_m + loading.fuel_allowance.higher_kg_m
    if higher_kg_m or loading.doubt.across_tm:
        at_worst = sums.copy()
        at_worst[:, UP] += higher_kg_m * sums[:, WEIGHT]
        at_worst[:, ACROSS] = np.abs(sums[:, ACROSS]) + loading.doubt.across_tm
        cases["worst"] = at_worst
    if loading.best_case.lower_kg_m or loading.best_case.righting_tm:
        at_best = sums.copy()
        at_best[:, UP] -= loading.best_case.lower_kg_m * sums[:, WEIGHT]
        at_best[:, ACROSS] = np.maximum(np.abs(sums[:, ACROSS]) - loading.best_case.righting_tm, 0)
        cases["best"] = at_best
    stacked = _upright_criteria(
        ship, loading, np.vstack(list(cases.values())), np.tile(trim_m, len(cases))
    )
    if len(cases) == 1:
        return stacked

    found = []
    for criterion in stacked:
        values = dict(zip(cases, criterion.value.reshape(len(cases), count), strict=True))
        value = values["expected"]
        doubt = np.fmax(criterion.sense * (values.get("worst", value) - value), 0)
        relief = np.fmax(criterion.sense * (value - values.get("best", value)), 0)
        limit = (
            criterion.limit[:count] if isinstance(criterion.limit, np.ndarray) else criterion.limit
        )
        found.append(replace(criterion, value=value, limit=limit, doubt=doubt, relief=relief))
    return found


def _upright_criteria(
    ship: Ship, loading: Loading, sums: Floats, trim_m: Floats
) -> list[Criterion]:
    """Heel and stability: the limits that depend on where G is, up and across."""
    kg_m = (sums[:, UP] + sums[:, FREE_SURFACE]) / sums[:, WEIGHT]
    tcg_m = sums[:, ACROSS] / sums[:, WEIGHT]
    curve_lacks = None
    if loading.heel_assumed:
        curve_lacks = _THE_LIST
    elif loading.missing_tanks:
        curve_lacks = "the contents of all tanks"
    stability = stability_criteria(ship, sums[:, WEIGHT], trim_m, kg_m, tcg_m, curve_lacks)

    limit_deg = heel_limit_deg(ship)
    heel = at_most("heel", np.abs(heel_deg(ship, sums, trim_m)), limit_deg, limit_deg / 10)
    if ship.spec.limits.max_heel_deg is None:
        heel = heel.as_a_guess("max_heel_deg in ship.toml")
    elif loading.heel_assumed:
        heel = heel.as_a_guess(_THE_LIST)
    elif np.isnan(kg_m).all() or not ship.has_km:
        heel = heel.never_passing("the GM") if loading.list_is_read else heel.as_a_guess("the GM")
    return [heel, *stability]


def stability_criteria(
    ship: Ship,
    displacement_t: Floats,
    trim_m: Floats,
    kg_m: Floats,
    tcg_m: Floats,
    curve_lacks: str | None = None,
) -> list[Criterion]:
    """`kg_m` includes free surface. The least values of GZ are those of the IS Code 2008, part A,
    2.2.

    `curve_lacks` names an input of the loading without which the GZ curve is only a best case.
    """
    limits, curves, unknown = ship.spec.limits, ship.cross_curves, np.full(len(kg_m), np.nan)
    least = {
        "gz_area_0_30": 0.055,
        "gz_area_0_40": 0.090,
        "gz_area_30_40": 0.030,
        "gz_beyond_30": 0.20,
        "gz_max_angle": limits.min_angle_of_max_gz_deg,
    }
    measures = {}
    if curves and curves.cover(displacement_t).any():
        measures = curves.measures(
            curves.gz_m(displacement_t, trim_m, kg_m, tcg_m), limits.flooding_angle_deg
        )
    highest_m = (
        np.interp(displacement_t, *ship.limiting_kg, math.nan, math.nan)
        if ship.limiting_kg
        else None
    )
    least_gm_m = IS_CODE_MIN_GM_M if limits.min_gm_m is None else limits.min_gm_m
    if curves:
        least_gm_m = max(least_gm_m, IS_CODE_MIN_GM_M)

    if limits.flooding_angle_deg is None:
        # A curve that no opening ends is a best case too.
        curve_lacks = "flooding_angle_deg in ship.toml"

    gm = at_least(
        "gm", ship.hydrostatics.many(KMT, displacement_t, trim_m) - kg_m, least_gm_m, 0.02
    )
    limiting_kg = at_most("limiting_kg", kg_m, highest_m, 0.02)
    found = [replace(criterion, give=_GIVE[criterion.name]) for criterion in (gm, limiting_kg)]
    for name, limit in least.items():
        criterion = at_least(name, measures.get(name, unknown), limit, limit / 100)
        found.append(replace(criterion, lacks=curve_lacks, give=_GIVE.get(name, _GZ_GIVE)))
    return found


def _strength_criteria(ship: Ship, loading: Loading, sums: Floats) -> list[Criterion]:
    """In percent of the limit, at the worst station."""
    girder = ship.girder
    if girder is None:
        unknown = np.full(len(sums), np.nan)
        return [at_most("shear", unknown, 100.0, 1.0), at_most("bending", unknown, 100.0, 1.0)]

    loads = girder.loads(sums[:, GIRDER], sums[:, WEIGHT], sums[:, ALONG])
    expected = girder.percent_of_limit(loads)
    at_worst = girder.percent_of_limit(loads, loading.doubt.unplaced_t)
    at_best = girder.percent_of_limit(loads, -loading.best_case.unplaced_t)
    found = []
    for name, value, worst, best in zip(
        ("shear", "bending"), expected, at_worst, at_best, strict=True
    ):
        lacks = None
        if loading.has_point_loads:
            lacks = "length_m for each tank and each weight"
        elif not girder.has_all_limits[name]:
            lacks = "the limits in every row of sections.csv"
        criterion = at_most(name, value, 100.0, 1.0, doubt=worst - value, relief=value - best)
        found.append(criterion.never_passing(lacks))
    return found


def _stack_criteria(ship: Ship, stowage: Stowage | None, count: int) -> list[Criterion]:
    """In percent of the limit, at the worst stack; and the count of reefers that have no plug."""
    if ship.slots is None:
        return []
    weight = height = unplugged = math.nan
    weight_lacks = height_lacks = None
    if stowage:
        short, long, height = np.fmax.reduce(100 * stowage.loads() / ship.slots.pile_limits, axis=1)
        weight, unplugged = np.fmax(short, long), stowage.unplugged()
        if not stowage.stack_weights_known():
            weight_lacks = (
                "max_stack_t in slots.csv, or max_stack_hold_t and max_stack_deck_t in ship.toml"
            )
        if stowage.has_unknown_size():
            height_lacks = _THE_SIZE
        elif not stowage.stack_heights_known():
            height_lacks = "max_height_m for every stack in slots.csv"
    return [
        at_most("stack_weight", np.full(count, weight), 100.0).never_passing(weight_lacks),
        at_most("stack_height", np.full(count, height), 100.0).never_passing(height_lacks),
        at_most("reefer_plugs", np.full(count, unplugged), 0.0),
    ]


def checkable_displacements_t(ship: Ship, loading: Loading) -> tuple[float, float]:
    """The range of displacement in which the stability tables that cover this loading go on
    covering it.
    """
    ranges = [(0.0, math.inf)]
    if math.isfinite(loading.sums[UP]):
        if ship.cross_curves:
            ranges.append(ship.cross_curves.load_ends_t)
        if ship.limiting_kg:
            ranges.append((ship.limiting_kg[0][0], ship.limiting_kg[0][-1]))
    lows, highs = zip(
        *((low, high) for low, high in ranges if low <= loading.sums[WEIGHT] <= high), strict=True
    )
    return float(max(lows)), float(min(highs))
