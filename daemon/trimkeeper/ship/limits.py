"""Every limit of a ship, judged for many loadings at once."""

import math
from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.ship import visibility
from trimkeeper.ship.axis import Bools, Floats, Values
from trimkeeper.ship.doubt import NO_DOUBT, Doubt
from trimkeeper.ship.hydrostatics import DRAUGHT, KMT, LCB
from trimkeeper.ship.loading import ACROSS, ALONG, FREE_SURFACE, GIRDER, UP, WEIGHT, Loading, righting_tm, trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import Stowage

# Heel is kept within this even where the ship states no limit.
DEFAULT_HEEL_DEG = 0.5
TOLERANCE = 1e-6
ONE_WAY_TOLERANCE = 1e-3
# No tank can mend her stability without first having a free surface, nor one twin before the other without heeling
# her. So much of that is allowed as no loading computer would show.
_GIVE = {"gm": 0.02, "limiting_kg": 0.02, "gz_max_angle": 0.25}
_GZ_GIVE = 6e-4


@dataclass(frozen=True)
class Criterion:
    """A value and its limit for each loading. With NaN in either it cannot be checked."""

    name: str
    value: Floats
    limit: Values
    sense: Values
    """1 where the value must stay below the limit, -1 above."""
    noise: float = 0.0
    """How far sensor noise moves the value: a plan from live readings keeps this far inside."""
    checked: bool = True
    """False where it only steers plans, resting on an assumption."""
    doubt: Values = 0.0
    """How much nearer to the limit the true value may be."""
    one_way: bool = False
    """Its limit is wherever the ship is, so it holds anew from every point of a plan."""
    give: float = 0.0
    """How much worse it may get for a moment, where it is broken already."""

    @property
    def margin(self) -> Floats:
        return np.asarray(self.sense * (self.limit - self.value) - self.doubt)


def at_most(name: str, value: Floats, limit: Values | None, noise: float = 0.0, doubt: Values = 0.0) -> Criterion:
    return Criterion(name, value, math.nan if limit is None else limit, 1, noise, doubt=doubt)


def at_least(name: str, value: Floats, limit: Values | None, noise: float = 0.0, doubt: Values = 0.0) -> Criterion:
    return Criterion(name, value, math.nan if limit is None else limit, -1, noise, doubt=doubt)


def _never_a_pass(criterion: Criterion) -> Criterion:
    """For a value that leaves something out: it can show that the limit is exceeded, but not that it is met."""
    return replace(criterion, checked=bool((criterion.margin < -TOLERANCE).any()))


def draught_criteria(ship: Ship, aft_m: Floats, fore_m: Floats, doubt: Doubt = NO_DOUBT) -> list[Criterion]:
    limits = ship.spec.limits
    lighter_m, deeper_m = doubt.lighter_m + doubt.trim_m / 2, doubt.deeper_m + doubt.trim_m / 2
    return [
        at_least("propeller_immersion", aft_m, limits.min_draught_aft_m, 0.02, lighter_m),
        at_least("fore_draught", fore_m, limits.min_draught_fore_m, 0.02, lighter_m),
        at_most("draught", aft_m, limits.max_draught_m, 0.02, deeper_m),
        at_most("draught", fore_m, limits.max_draught_m, 0.02, deeper_m),
    ]


def floating_criteria(ship: Ship, displacement_t: Floats, trim_m: Floats, loading: Loading | None) -> list[Criterion]:
    """The limits that depend only on how the ship floats. A name may stand twice, once for each side."""
    limits, hydro, lpp_m = ship.spec.limits, ship.hydrostatics, ship.spec.particulars.lpp_m
    stowage, doubt = (loading.stowage, loading.doubt) if loading else (None, NO_DOUBT)
    mid_m = hydro.many(DRAUGHT, displacement_t, trim_m)
    aft_m, fore_m = mid_m + trim_m / 2, mid_m - trim_m / 2
    least, greatest = (limit if math.isfinite(limit) else None for limit in ship.trim_limits_m)
    blind_m = visibility.blind_m(ship, stowage, displacement_t, trim_m)
    blinder_m = visibility.blind_m(ship, stowage, displacement_t, trim_m, doubt) if doubt != NO_DOUBT else blind_m
    view = at_most("visibility", blind_m, visibility.limit_m(ship), 3.0, blinder_m - blind_m)
    if stowage and stowage.has_unknown_size(on_deck_only=True):
        view = _never_a_pass(view)
    heaviest_t = limits.max_displacement_t
    criteria = [
        at_most("trim", trim_m, greatest, 0.03, doubt.trim_m),
        at_least("trim", trim_m, least, 0.03, doubt.trim_m),
        *draught_criteria(ship, aft_m, fore_m, doubt),
        at_most("displacement", displacement_t, heaviest_t, (heaviest_t or 0) / 1000, doubt.heavier_t),
        replace(view, checked=False) if stowage and stowage.slots.assumed else view,
    ]
    if (percent := limits.max_lcg_from_lcb_percent_lpp) is not None:
        level_m = hydro.many(LCB, displacement_t, 0.0)
        lever_m = level_m - hydro.many(LCB, displacement_t, trim_m)
        doubt_m = (level_m - hydro.many(LCB, displacement_t, 0.05)) * doubt.trim_m / 0.05 if doubt.trim_m else 0.0
        limit_m = lpp_m * percent / 100
        noise_m = limit_m / 20
        criteria += [
            at_most("lcg_from_lcb", lever_m, limit_m, noise_m, doubt_m),
            at_least("lcg_from_lcb", lever_m, -limit_m, noise_m, doubt_m),
        ]
    if loading and loading.weather:
        criteria.append(Criterion("heavy_weather_bow", fore_m, loading.weather.fore_m, -1, one_way=True))
    return criteria


def heel_limit_deg(ship: Ship) -> float:
    return ship.spec.limits.max_heel_deg or DEFAULT_HEEL_DEG


def heel_deg(ship: Ship, sums: Floats, trim_m: Floats) -> Floats:
    return np.asarray(np.degrees(np.arctan(sums[:, ACROSS] / righting_tm(ship, sums, trim_m))))


def criteria(ship: Ship, loading: Loading, sums: Floats, trim_m: Floats | None = None) -> list[Criterion]:
    """All limits, for each row of `sums`: variations of `loading`."""
    trim_m = trims_m(ship, sums) if trim_m is None else trim_m
    if loading.doubt.kg_m or loading.doubt.across_tm:
        worst = sums.copy()
        worst[:, UP] += loading.doubt.kg_m * sums[:, WEIGHT]
        worst[:, ACROSS] = np.abs(sums[:, ACROSS]) + loading.doubt.across_tm
        both = _upright_criteria(ship, np.vstack([sums, worst]), np.concatenate([trim_m, trim_m]), loading.heel_assumed)
        found = [_with_doubt(criterion, len(sums)) for criterion in both]
    else:
        found = _upright_criteria(ship, sums, trim_m, loading.heel_assumed)
    if loading.weather:
        most_tm = loading.weather.free_surface_tm
        found.append(Criterion("heavy_weather_free_surface", sums[:, FREE_SURFACE], most_tm, 1, one_way=True))
    return [
        *floating_criteria(ship, sums[:, WEIGHT], trim_m, loading),
        *found,
        *_strength_criteria(ship, sums),
        *_stack_criteria(ship, loading.stowage, len(sums)),
    ]


def _with_doubt(both: Criterion, count: int) -> Criterion:
    """From a criterion over `count` loadings as they are reckoned, followed by the same at their worst."""
    value, at_worst = both.value[:count], both.value[count:]
    limit = both.limit[:count] if isinstance(both.limit, np.ndarray) else both.limit
    return replace(both, value=value, limit=limit, doubt=np.fmax(both.sense * (at_worst - value), 0))


def _upright_criteria(ship: Ship, sums: Floats, trim_m: Floats, heel_assumed: bool) -> list[Criterion]:
    """Heel and stability: the limits that depend on where G is, up and across."""
    kg_m = (sums[:, UP] + sums[:, FREE_SURFACE]) / sums[:, WEIGHT]
    stability = stability_criteria(ship, sums[:, WEIGHT], trim_m, kg_m, sums[:, ACROSS] / sums[:, WEIGHT])
    gm_known = not np.isnan(stability[0].value).all()
    heel_known = ship.spec.limits.max_heel_deg is not None and gm_known and not heel_assumed
    limit_deg = heel_limit_deg(ship)
    return [
        Criterion("heel", np.abs(heel_deg(ship, sums, trim_m)), limit_deg, 1, limit_deg / 10, heel_known),
        *stability,
    ]


def stability_criteria(
    ship: Ship, displacement_t: Floats, trim_m: Floats, kg_m: Floats, tcg_m: Floats
) -> list[Criterion]:
    """`kg_m` includes free surface. The least values of GZ are those of the IS Code 2008, part A, 2.2."""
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
        measures = curves.measures(curves.gz_m(displacement_t, trim_m, kg_m, tcg_m), limits.flooding_angle_deg)
    highest_m = np.interp(displacement_t, *ship.limiting_kg, math.nan, math.nan) if ship.limiting_kg else None
    least_gm_m = max(limits.min_gm_m or 0, 0.15) if curves else limits.min_gm_m
    found = [
        at_least("gm", ship.hydrostatics.many(KMT, displacement_t, trim_m) - kg_m, least_gm_m, 0.02),
        at_most("limiting_kg", kg_m, highest_m, 0.02),
        *(at_least(name, measures.get(name, unknown), limit, limit / 100) for name, limit in least.items()),
    ]
    return [replace(criterion, give=_GIVE.get(criterion.name, _GZ_GIVE)) for criterion in found]


def _strength_criteria(ship: Ship, sums: Floats) -> list[Criterion]:
    """In percent of the limit, at the worst station."""
    shear = bending = np.full(len(sums), np.nan)
    if ship.girder:
        shear, bending = ship.girder.percent_of_limit(sums[:, GIRDER], sums[:, WEIGHT], sums[:, ALONG])
    return [at_most("shear", shear, 100.0, 1.0), at_most("bending", bending, 100.0, 1.0)]


def _stack_criteria(ship: Ship, stowage: Stowage | None, count: int) -> list[Criterion]:
    """In percent of the limit, at the worst stack; and the count of reefers that have no plug."""
    if ship.slots is None:
        return []
    weight = height = unplugged = math.nan
    if stowage:
        short, long, height = np.fmax.reduce(100 * stowage.loads() / ship.slots.pile_limits, axis=1)
        weight, unplugged = np.fmax(short, long), stowage.unplugged()
    by_weight = at_most("stack_weight", np.full(count, weight), 100.0)
    by_height = at_most("stack_height", np.full(count, height), 100.0)
    return [
        _never_a_pass(by_weight) if stowage and not stowage.stack_weights_known() else by_weight,
        _never_a_pass(by_height) if stowage and not stowage.stack_heights_known() else by_height,
        at_most("reefer_plugs", np.full(count, unplugged), 0.0),
    ]


def margins(found: list[Criterion], noisy: bool = False) -> Floats:
    """[criterion, loading]: how far inside each limit, and infinite where it cannot be checked."""
    table = np.array([criterion.margin - noisy * criterion.noise for criterion in found])
    return np.where(np.isnan(table), np.inf, table)


def no_worse_than(found: list[Criterion], table: Floats) -> Floats:
    """The least margins that may follow these: a limit that is met stays met, and one that is broken no more so."""
    give = np.array([[criterion.give] for criterion in found])
    return np.asarray(np.where(table < -TOLERANCE, table - give, np.minimum(table, 0)) - TOLERANCE)


def keeps_its_gains(found: list[Criterion], table: Floats, run: int) -> Bools:
    """[criterion, loading], for `margins` whose loadings are passed in order, `run` at a time.

    What has been won on a broken limit, or on a one-way limit at all, may not be given back.
    """
    runs = np.where(np.isinf(table), -np.inf, table).reshape(len(table), -1, run)
    best = np.maximum.accumulate(runs, axis=2).reshape(table.shape)
    one_way = np.array([criterion.one_way for criterion in found])[:, None]
    return np.asarray(table >= np.where(one_way, best - ONE_WAY_TOLERANCE, no_worse_than(found, best)))


def checkable_displacements_t(ship: Ship, loading: Loading) -> tuple[float, float]:
    """The range of displacement in which the stability tables that cover this loading go on covering it."""
    ranges = [(0.0, math.inf)]
    if math.isfinite(loading.sums[UP]):
        if ship.cross_curves:
            ranges.append(ship.cross_curves.load_ends_t)
        if ship.limiting_kg:
            ranges.append((ship.limiting_kg[0][0], ship.limiting_kg[0][-1]))
    lows, highs = zip(*((low, high) for low, high in ranges if low <= loading.sums[WEIGHT] <= high), strict=True)
    return float(max(lows)), float(min(highs))


def allowed_trims_m(ship: Ship, displacement_t: float, stowage: Stowage | None = None) -> tuple[float, float]:
    """The range of trim within the floating limits and the power table; empty if the first is the greater."""
    limits, hydro = ship.spec.limits, ship.hydrostatics
    mid_m, trims = hydro.curve(DRAUGHT, displacement_t), hydro.curve_trims_m
    if mid_m is None:
        return math.inf, -math.inf
    least = [ship.trim_limits_m[0], ship.power.trims_m.item(0), trims.item(0)]
    greatest = [ship.trim_limits_m[1], ship.power.trims_m.item(-1), trims.item(-1)]

    def trim_where(value: float, rising: Floats) -> float:
        return float(np.interp(value, rising, trims, -math.inf, math.inf))

    if limits.min_draught_aft_m is not None:
        least.append(trim_where(limits.min_draught_aft_m, mid_m + trims / 2))
    if limits.min_draught_fore_m is not None:
        greatest.append(trim_where(-limits.min_draught_fore_m, trims / 2 - mid_m))
    if limits.max_draught_m is not None:
        greatest.append(trim_where(limits.max_draught_m, mid_m + trims / 2))
        least.append(trim_where(-limits.max_draught_m, trims / 2 - mid_m))
    if ship.spec.bridge and (sight_m := visibility.sight_line_m(ship, stowage)):
        sea_x_m, height_m = sight_m
        greatest.append(trim_where(-height_m, trims * (sea_x_m / ship.spec.particulars.lpp_m - 0.5) - mid_m))
    lcb_m = None if limits.max_lcg_from_lcb_percent_lpp is None else hydro.curve(LCB, displacement_t)
    if lcb_m is not None:
        lever_m = np.interp(0.0, trims, lcb_m) - lcb_m
        limit_m = ship.spec.particulars.lpp_m * (limits.max_lcg_from_lcb_percent_lpp or 0) / 100
        least.append(trim_where(-limit_m, lever_m))
        greatest.append(trim_where(limit_m, lever_m))
    return float(max(least)), float(min(greatest))
