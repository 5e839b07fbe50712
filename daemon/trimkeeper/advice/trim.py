"""The best trim within the limits, and what it saves."""

import math
from bisect import bisect_left

from trimkeeper.advice.documents import Advice, Point, Saving, Why, known
from trimkeeper.advice.reasons import Cause, Causes, Reason, because, text_of
from trimkeeper.ship.allowed_trims import advisable_trims_m
from trimkeeper.ship.loading import Afloat, is_in_the_table
from trimkeeper.ship.model import M_S_PER_KN, Ship
from trimkeeper.ship.sailing import Sailing
from trimkeeper.ship.stowage import Stowage

LEAST_SAVING_PERCENT = 0.5
# A trim this near the best trim needs no explanation.
NEAR_BEST_M = 0.02

# Of two nearly equal minima the one last advised stays, until the other is better by this share.
_LOYALTY = 1e-3
# `at_optimum` ends only once the saving is this much above the least, so that noise cannot flip it.
_HYSTERESIS = 1.3
# Beyond the last node that trials have measured: the step between the nodes of a measured table.
UNTRIED_M = 0.25
# A ship this near to the allowed trims can be at its optimum.
NEAR_THE_ALLOWED_M = 0.05


def point(ship: Ship, speed_kn: float, displacement_t: float, trim_m: float) -> Point | None:
    load = ship.load(displacement_t, trim_m)
    power_kw = ship.power.at(speed_kn, load, trim_m)
    if math.isnan(power_kw):
        return None
    resistance_kn = ship.resistance.at(speed_kn, load, trim_m) if ship.resistance else math.nan
    aft_m, fore_m = ship.end_draughts_m(displacement_t, trim_m)
    return Point(
        trim_m=round(trim_m, 3) + 0.0,
        draught_aft_m=known(aft_m, 3),
        draught_fore_m=known(fore_m, 3),
        resistance_kn=known(resistance_kn, 3),
        effective_power_kw=known(resistance_kn * speed_kn * M_S_PER_KN, 2),
        brake_power_kw=round(power_kw, 2),
        fuel_kg_h=round(ship.fuel_at_kg_h(power_kw), 3),
    )


def saving(ship: Ship, before: Point, after: Point, doubted: bool) -> Saving:
    fuel, fuel_kg_h = ship.spec.fuel, before.fuel_kg_h - after.fuel_kg_h
    return Saving(
        power_kw=round(before.brake_power_kw - after.brake_power_kw, 2),
        fuel_kg_h=round(fuel_kg_h, 3),
        fuel_percent=round(100 * fuel_kg_h / before.fuel_kg_h, 3) if before.fuel_kg_h else 0.0,
        co2_kg_h=None if fuel.co2_t_per_t is None else round(fuel_kg_h * fuel.co2_t_per_t, 2),
        cost_per_day=None
        if fuel.price_per_t is None or doubted
        else round(fuel_kg_h * 24 / 1000 * fuel.price_per_t, 1),
    )


def best_trim_m(
    ship: Ship,
    speed_kn: float,
    displacement_t: float,
    allowed_m: tuple[float, float],
    last_m: float | None,
) -> float | None:
    """Between nodes the power only rises or falls, so the least is at a node or at a limit."""
    least, greatest = allowed_m
    if least > greatest + 1e-9:
        return None
    trims: list[float] = ship.power.trims_m.tolist()
    powers: list[float] = ship.power_curve_kw(speed_kn, displacement_t).tolist()
    first, end = bisect_left(trims, least - 1e-9), bisect_left(trims, greatest + 1e-9)
    options = dict(zip(trims[first:end], powers[first:end], strict=True))
    for trim_m in (least, greatest):
        if trim_m not in options:
            options[trim_m] = ship.power.at(speed_kn, ship.load(displacement_t, trim_m), trim_m)
    ranked = [(kw, abs(trim_m), trim_m) for trim_m, kw in options.items() if not math.isnan(kw)]
    if not ranked:
        return None
    least_kw, _, best_m = min(ranked)
    if last_m is not None and abs(last_m - best_m) > 0.05:
        loyal = [option for option in ranked if abs(option[2] - last_m) < 0.02]
        if loyal and min(loyal)[0] <= least_kw * (1 + _LOYALTY):
            return min(loyal)[2]
    return best_m


def suspended(ship: Ship, causes: Causes, speed_kn: float | None = None) -> Advice:
    """The first cause is the one whose effect is no advice. The others say more about it."""
    return Advice(
        ship=ship.name,
        status="suspended",
        reason=causes[0].reason.value,
        detail=text_of(causes),
        reasons=published(causes),
        speed_kn=None if speed_kn is None else round(speed_kn, 3),
    )


def published(causes: Causes) -> tuple[Why, ...]:
    return tuple(Why(code=cause.reason.value, text=cause.text) for cause in causes)


def advise_trim(
    ship: Ship,
    sailing: Sailing,
    flags: tuple[str, ...] = (),
    least_saving_percent: float = LEAST_SAVING_PERCENT,
    last: Advice | None = None,
    stowage: Stowage | None = None,
) -> Advice:
    """The advice without a plan. Given the `last` one, it holds steady against noise."""
    speed_kn, afloat = sailing.speed_kn, sailing.afloat
    displacement_t, trim_m = afloat.displacement_t, afloat.trim_m
    current = point(ship, speed_kn, displacement_t, trim_m)
    if current is None or not is_in_the_table(ship, afloat):
        return suspended(
            ship, (because(Reason.OUT_OF_TABLE), _outside(ship, speed_kn, afloat)), speed_kn
        )
    last_m = last.optimum.trim_m if last and last.optimum else None
    least_m, greatest_m = advisable_trims_m(ship, sailing, stowage)
    best_m = best_trim_m(ship, speed_kn, displacement_t, (least_m, greatest_m), last_m)
    unknown, doubted = (
        ship.trim_unknown(speed_kn, displacement_t),
        ship.doubted(speed_kn, displacement_t),
    )
    if unknown and best_m is not None:
        best_m = min(max(trim_m, least_m), greatest_m)
    optimum = None if best_m is None else point(ship, speed_kn, displacement_t, best_m)
    if best_m is None or optimum is None:
        return suspended(
            ship,
            (because(Reason.NO_ALLOWED_TRIM, displacement=f"{displacement_t:,.0f}"),),
            speed_kn,
        )

    table = ship.power
    if not table.covers(speed_kn, ship.load(displacement_t, trim_m), trim_m):
        flags += ("near_table_edge",)
    if unknown:
        flags += ("trim_unknown",)
    elif min(best_m - table.trims_m[0], table.trims_m[-1] - best_m) < 1e-6:
        flags += ("optimum_at_table_edge",)
    if doubted:
        flags += ("saving_doubted",)
    if ship.hydrostatics_assumed:
        flags += ("assumed_hydrostatics",)
    evidence = ship.evidence(speed_kn, displacement_t)
    if (tried_m := ship.tried_trims_m(speed_kn, displacement_t)) is not None:
        low_m, high_m = tried_m[0] - UNTRIED_M, tried_m[-1] + UNTRIED_M
        if not low_m <= trim_m <= high_m:
            flags += ("trim_untried",)
        if not low_m <= best_m <= high_m:
            evidence = "tested" if ship.tested else "estimated"
    if evidence != "measured" and (basis := ship.spec.tables.basis) in ("estimated", "synthetic"):
        flags += (f"{basis}_table",)
    if displacement_t > (ship.spec.limits.max_displacement_t or math.inf):
        flags += ("over_displacement",)
    if sailing.heavy_weather:
        flags += ("heavy_weather",)
    gain, even_keel = (
        saving(ship, current, optimum, doubted),
        point(ship, speed_kn, displacement_t, 0.0),
    )
    enough_percent = least_saving_percent * (
        _HYSTERESIS if last and last.status == "at_optimum" else 1
    )
    # Outside its limits the ship may burn less than at the optimum, and is still not where it
    # should be.
    is_allowed = least_m - NEAR_THE_ALLOWED_M <= trim_m <= greatest_m + NEAR_THE_ALLOWED_M
    settled = gain.fuel_percent < enough_percent and is_allowed
    return Advice(
        ship=ship.name,
        status="at_optimum" if settled and not unknown else "advising",
        flags=flags,
        speed_kn=round(speed_kn, 3),
        displacement_t=round(displacement_t, 1),
        current=current,
        optimum=optimum,
        even_keel=even_keel,
        saving=gain,
        saved=saving(ship, even_keel, current, doubted) if even_keel else None,
        evidence=evidence,
    )


def _outside(ship: Ship, speed_kn: float, afloat: Afloat) -> Cause:
    table = ship.power
    load = ship.load(afloat.displacement_t, afloat.trim_m)
    for name, value, nodes, unit in (
        ("Speed", speed_kn, table.speeds_kn, "kn"),
        ("Mean draught", load, table.loads, "m")
        if ship.power_by_draught
        else ("Displacement", load, table.loads, "t"),
        ("Trim", afloat.trim_m, table.trims_m, "m"),
    ):
        if value < nodes[0] or value > nodes[-1]:
            covered = {"low": f"{nodes[0]:g}", "high": f"{nodes[-1]:g}"}
            return because(
                Reason.OUTSIDE_POWER_TABLE, what=name, value=f"{value:.5g}", unit=unit, **covered
            )
    if not is_in_the_table(ship, afloat):
        return because(Reason.OUTSIDE_HYDROSTATICS)
    return because(
        Reason.HOLE_IN_POWER_TABLE,
        displacement=f"{afloat.displacement_t:,.0f}",
        trim=f"{afloat.trim_m:.2f}",
    )
