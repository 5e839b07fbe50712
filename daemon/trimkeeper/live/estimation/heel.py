"""The list that the weights cause: from the list as entered or measured in port, with what has
moved since.
"""

import math

import numpy as np

from trimkeeper.advice.reasons import Reason, because
from trimkeeper.live.estimation.needs import Needs
from trimkeeper.live.estimation.observation import Observation
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.reference_state import Fact
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.limits import heel_limit_deg
from trimkeeper.ship.loading import ACROSS, UP, Afloat, righting_tm, trims_m
from trimkeeper.ship.model import M_S_PER_KN
from trimkeeper.ship.uncertainty import Uncertainty

# What a tank's level is trusted to, as a share of the tank: in a tender ship, that much in a wing
# tank shows as heel.
_LEVEL_SHARE = 0.005
# Heel measured in more wind than Beaufort 3 says little about the weights. An unknown wind is taken
# as 4.
_CALM_KN, _USUAL_KN = 10.0, 13.0
# A measured heel may be out by this much (assumed), and is renewed only when it has changed by a
# step.
_SENSOR_ERROR_DEG = 0.02
_MEASURED_STEP_DEG = 0.03


def set_list(
    reference: ReferenceCondition,
    sums: Floats,
    afloat: Afloat,
    seen: Observation,
    listed: tuple[Floats, Uncertainty] | None,
    needs: Needs,
) -> tuple[bool, float]:
    """Put the weights' heeling moment in the sums.

    Return whether it is only assumed, and its uncertainty.
    """
    ship = reference.ship
    limit_deg, trim_m = heel_limit_deg(ship), np.array([afloat.trim_m])
    _measure_heel(reference, seen)
    fact = reference.record.standing("heel")
    has_draughts = "draughts" in reference.record.facts or reference.record.standing("gauged")
    by_weights = seen.estimates.measured is None and not has_draughts
    if listed and by_weights and (fact is None or fact.source == "assumed"):
        sums[ACROSS], assumed, doubt_tm = listed[0][ACROSS], False, listed[1].across_tm
    elif fact:
        since = reference.moved_since(fact, afloat)
        moment_tm = (
            _stiffness_tm(reference, fact, sums, afloat) * math.tan(math.radians(fact.value))
            if fact.value
            else 0.0
        )
        sums[ACROSS] = moment_tm + since.sums[ACROSS]
        assumed = fact.source == "assumed"
        doubt_tm = since.doubt.across_tm + since.if_corrected.across_tm + fact.doubt_tm
    else:
        # Upright once the loading is known again, and not half-way through a P/S pair.
        if not needs:
            reference.anchor("heel", Fact(reference.snapshot(), source="assumed"))
        sums[ACROSS], assumed, doubt_tm = 0.0, True, 0.0

    tm_per_deg = float(righting_tm(ship, sums[None], trim_m)[0]) * math.radians(1)
    list_deg = sums[ACROSS] / tm_per_deg
    if fact and fact.source == "measured":
        doubt_tm += (_SENSOR_ERROR_DEG + _MEASURED_STEP_DEG) * tm_per_deg
    # That is no exceeded limit while the wind may be keeping the ship upright against it.
    assumed |= bool(
        abs(list_deg) > limit_deg >= abs(list_deg - anti_heeling_tm(reference) / tm_per_deg)
    )
    if assumed and abs(list_deg) > 1.2 * limit_deg:
        # That may be a list, or the crew correcting one: a plan would have to guess which.
        needs.setdefault("heel", because(Reason.LIST_UNKNOWN))
    # At sea, wind and helm heel the ship too. So a measured heel moves no water, and only adds
    # uncertainty.
    contradicted = seen.heel_deg is not None and abs(seen.heel_deg - list_deg) > 0.3 * limit_deg
    doubt_tm += _LEVEL_SHARE * float(
        (ship.tanks.capacity_t * np.abs(ship.tanks.tcg_m)).max(initial=0.0)
    )
    # With more uncertainty, no plan could pass. The plan then allows for this much, and its heel is
    # not checked.
    most_tm = 0.3 * limit_deg * tm_per_deg
    return assumed or contradicted or doubt_tm > most_tm, min(doubt_tm, most_tm)


def _stiffness_tm(reference: ReferenceCondition, heel: Fact, sums: Floats, afloat: Afloat) -> float:
    """Return the righting moment at the time when the heel was read.

    Gauges that read too deep make the calculated GM too low. That is safe for GM, but would
    understate the weight behind a list. So the calculation is trusted only for the change since GM
    was entered.
    """

    def calculated_tm(fact: Fact) -> float:
        since = reference.moved_since(fact, afloat).sums
        then = sums[None, : len(since)] - since
        # KM changes with trim, so each is taken at the trim of its own time.
        trim_m = np.nan_to_num(trims_m(reference.ship, then), nan=afloat.trim_m)
        return float(righting_tm(reference.ship, then, trim_m)[0])

    gm = reference.record.standing("gm")
    if gm is None or gm.afloat is None or math.isnan(sums[UP]):
        return calculated_tm(heel)
    return max(gm.afloat.displacement_t * gm.value + calculated_tm(heel) - calculated_tm(gm), 0.0)


def anti_heeling_tm(reference: ReferenceCondition) -> float:
    """The heeling moment that locked tanks have added since the list was known, such as
    anti-heeling tanks.
    """
    heel = reference.record.standing("heel")
    tanks, now_t = reference.ship.tanks, reference.record.now.levels_t
    then_t = heel.account.levels_t if heel else {}
    locked = [name for name in reference.condition.ballast.locked if name in then_t]
    return sum(
        (now_t[name] - then_t[name]) * float(tanks.tcg_m[tanks.names.index(name)])
        for name in locked
    )


def _measure_heel(reference: ReferenceCondition, seen: Observation) -> None:
    wind_kn = _USUAL_KN if seen.true_wind_kn is None else seen.true_wind_kn
    if seen.heel_deg is None or not seen.stopped or (seen.true_wind_kn or 0) > _CALM_KN:
        return
    fact, account = reference.record.standing("heel"), reference.snapshot()
    recent = (
        fact is not None
        and fact.source == "measured"
        and account.time_s - fact.account.time_s < 300
    )
    if fact and recent and abs(fact.value - seen.heel_deg) < _MEASURED_STEP_DEG:
        return
    # Assumed: a side of two thirds of the length times the breadth, with a lever of half the
    # breadth.
    size = reference.ship.spec.particulars
    wind_tm = 0.5 * 1.225 * (wind_kn * M_S_PER_KN) ** 2 * size.lpp_m * size.breadth_m**2 / 3 / 9810
    reference.anchor("heel", Fact(account, seen.heel_deg, source="measured", doubt_tm=wind_tm))
