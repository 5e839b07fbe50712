"""The height of G now: from the entered GM or from the weights, with what has moved since."""

import math
from dataclasses import dataclass

from trimkeeper.advice.reasons import Reason, because
from trimkeeper.live.estimation import weights_moved
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.needs import Needs
from trimkeeper.live.estimation.observation import gauge_error_t
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.reference_state import Fact
from trimkeeper.live.estimation.weights_moved import afloat_after, afloat_of
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import KMT
from trimkeeper.ship.loading import FREE_SURFACE, UNEXPLAINED_SHARE, UP, WEIGHT, Afloat
from trimkeeper.ship.possible_kg import lowest_kg_m
from trimkeeper.ship.uncertainty import Uncertainty
from trimkeeper.ship.unknown_inputs import km_doubt_m

# When the fuel and water used make GM more uncertain than this, it is asked for again.
_GM_DOUBT_M = 0.15


@dataclass(frozen=True)
class _Height:
    """Of G with free surface, for a ship of this weight."""

    weight_t: float
    kg_m: float
    used: Uncertainty
    """From the fuel and water used since."""
    doubt_m: float = 0.0


def set_height(
    reference: ReferenceCondition,
    sums: Floats,
    floating: Floating,
    listed: tuple[Floats, Uncertainty] | None,
    needs: Needs,
    unknown_t: float,
) -> float:
    """Put the height of G in the sums, or NaN if it is not known. Return the uncertainty of GM.

    `unknown_t` is weight that the gauges show, and that `floating` does not have.
    """
    ship, afloat = reference.ship, floating.afloat
    fact, cargo = reference.record.facts.get("gm"), reference.record.facts["cargo"]
    sums[UP] = math.nan
    if fact and not fact.expired:
        height = _entered_height(reference, fact, floating)
    elif not fact and listed and math.isfinite(listed[0][UP]):
        weights, doubt = listed
        height = _Height(
            weights[WEIGHT], (weights[UP] + weights[FREE_SURFACE]) / weights[WEIGHT], doubt
        )
    else:
        return 0.0

    surplus_t = afloat.displacement_t + unknown_t - height.weight_t
    squat_t = weights_moved.squat_allowance_t(
        ship, floating, fact.afloat if fact else None, surplus_t
    )
    unexplained_t = max(abs(surplus_t) - height.used.heavier_t - squat_t, 0.0)
    if not (
        unexplained_t <= UNEXPLAINED_SHARE * afloat.displacement_t and math.isfinite(height.kg_m)
    ):
        if not math.isnan(height.kg_m) and (
            fact or cargo.explained or reference.condition.lists_cargo
        ):
            way = "heavier" if surplus_t > 0 else "lighter"
            needs.setdefault("gm", because(Reason.DISPLACEMENT_DIFFERS, way=way))
        elif fact and math.isfinite(
            ship.hydrostatics.at(KMT, afloat.displacement_t, afloat.trim_m)
        ):
            needs.setdefault("gm", because(Reason.ENTERED_OUTSIDE_TABLE))
        return 0.0
    if height.kg_m < lowest_kg_m(ship, afloat):
        needs.setdefault("gm", because(Reason.GM_NOT_POSSIBLE))
        return 0.0
    if height.used.kg_m > _GM_DOUBT_M:
        needs.setdefault("gm", because(Reason.STORES_USED))
    cargo.explained |= fact is None
    sums[UP] = height.kg_m * afloat.displacement_t - sums[FREE_SURFACE]

    # Weight that nobody knows of may have come on deck, or gone from the keel.
    lever_m = (
        max(ship.spec.particulars.breadth_m - height.kg_m, height.kg_m)
        if surplus_t > 0
        else height.kg_m
    )
    unknown_m = (
        max(unexplained_t - gauge_error_t(reference.ship, afloat), 0.0)
        * lever_m
        / afloat.displacement_t
    )
    floating_m = km_doubt_m(ship, afloat, floating.doubt)
    return float(
        height.used.kg_m
        + height.doubt_m
        + unknown_m
        + floating_m
        + _surface_doubt_m(reference, afloat)
    )


def _entered_height(reference: ReferenceCondition, fact: Fact, floating: Floating) -> _Height:
    ship, afloat = reference.ship, floating.afloat
    hydro, since = ship.hydrostatics, reference.moved_since(fact, afloat)
    if fact.afloat is None:
        fact.afloat = reference.observed(floating, afloat_after(ship, afloat, -since.sums))
    then = afloat_of(fact.afloat)
    calculated = afloat_after(ship, then, since.sums)
    height_tm = then.displacement_t * (hydro.at(KMT, then.displacement_t, then.trim_m) - fact.value)
    height_tm += since.sums[UP] + since.sums[FREE_SURFACE]
    # A trim that the calculation does not explain gains nothing: the draughts beside the GM may
    # have been old.
    present_km_m = hydro.at(KMT, afloat.displacement_t, afloat.trim_m)
    calculated_km_m = hydro.at(KMT, afloat.displacement_t, calculated.trim_m)
    gain_m = present_km_m - calculated_km_m
    surface_m = (
        weights_moved.doubtful_surface_tm(ship, fact.account, reference.record.now)
        / calculated.displacement_t
    )
    doubt_m = surface_m + since.if_corrected.kg_m + (gain_m if gain_m > 0 else 0.0)
    return _Height(
        calculated.displacement_t, height_tm / calculated.displacement_t, since.doubt, doubt_m
    )


def _surface_doubt_m(reference: ReferenceCondition, afloat: Afloat) -> float:
    """A full tank of fuel or water without a gauge may have been opened."""
    tanks = reference.ship.tanks
    if not (used := tanks.holding("fuel") | tanks.holding("fresh_water")).any():
        return 0.0
    levels_t = tanks.levels_t(reference.levels_t(reference.entered_tanks))
    full = used & (levels_t > tanks.capacity_t / 2) & ~tanks.slack(levels_t)
    return float(tanks.free_surface_tm[full].max(initial=0.0)) / afloat.displacement_t
