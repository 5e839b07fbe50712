"""The weights that have moved since a fact of the reference condition was true, and the uncertainty
that they add.
"""

import math
from dataclasses import dataclass

import numpy as np

from trimkeeper.live.estimation.consumption import Stores
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.reference_state import Account, Observed
from trimkeeper.live.estimation.squat import UNLEARNT
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import KMT, LCB
from trimkeeper.ship.loading import (
    ACROSS,
    ALONG,
    FREE_SURFACE,
    UP,
    WEIGHT,
    Afloat,
    moved_by,
    tank_sums,
)
from trimkeeper.ship.model import Ship
from trimkeeper.ship.uncertainty import NO_DOUBT, Uncertainty

_BARELY_SHARE = 0.01


@dataclass(frozen=True)
class Moved:
    sums: Floats
    """What has been added to a loading's first five sums."""
    doubt: Uncertainty
    """From the fuel and water used."""
    if_corrected: Uncertainty = NO_DOUBT
    """From tank contents that count as moved, and may only have been corrected."""


def moved(
    ship: Ship, stores: Stores, then: Account, now: Account, near: Afloat, tanks: bool = True
) -> Moved:
    """Water pumped, restows, and fuel and water used; without `tanks`, only the last.

    The ship floats about `near`.
    """
    hydro, sums = ship.hydrostatics, np.zeros(FREE_SURFACE + 1)
    if tanks:
        sums[[ALONG, ACROSS, UP]] = np.subtract(now.shifted_tm, then.shifted_tm)
        changed = {name: t for name, t in then.levels_t.items() if t != now.levels_t[name]}
        if changed:
            levels_t = [
                ship.tanks.levels_t(changed),
                ship.tanks.levels_t({name: now.levels_t[name] for name in changed}),
            ]
            before, after = tank_sums(ship, np.array(levels_t))[:, : len(sums)]
            sums += after - before

    # Levers are taken about B and M, which stand in for the centre of flotation and for G.
    displacement_t, level_m = hydro.nearest_t(near.displacement_t), hydro.level_trim_m
    pivot_m = np.array(
        [hydro.at(LCB, displacement_t, level_m), 0.0, hydro.at(KMT, displacement_t, level_m)]
    )
    doubt_t, doubt_tm = 0.0, np.zeros(3)
    for use in stores.used(then, now):
        sums[WEIGHT] -= use.tonnes
        sums[ALONG : UP + 1] -= use.tonnes * use.centre_m
        doubt_t += use.doubt_t
        doubt_tm += (use.tonnes + use.doubt_t) * use.spread_m + use.doubt_t * np.abs(
            use.centre_m - pivot_m
        )
    along_tm, across_tm, up_tm = doubt_tm.tolist()
    draught_m = doubt_t / hydro.tonnes_per_m(displacement_t)
    kg_m = 0.0 if math.isnan(up_tm) else up_tm / displacement_t
    doubt = Uncertainty(
        along_tm / hydro.moment_per_m(displacement_t),
        draught_m,
        draught_m,
        doubt_t,
        kg_m,
        across_tm,
    )
    return Moved(
        sums, doubt, _if_corrected(ship, then, displacement_t, pivot_m) if tanks else NO_DOUBT
    )


def _if_corrected(ship: Ship, then: Account, displacement_t: float, pivot_m: Floats) -> Uncertainty:
    """Return how the ship differs from the calculation if any of those changes was
    no water moved.
    """
    hydro = ship.hydrostatics
    doubt = NO_DOUBT
    for name, change_t in then.perhaps_corrected_t.items():
        contents_t = [
            ship.tanks.levels_t({name: then.levels_t[name] + each_t}) for each_t in (change_t, 0.0)
        ]
        counted, uncounted = tank_sums(ship, np.array(contents_t))
        error = uncounted - counted
        along_tm, across_tm, up_tm = (error[ALONG : UP + 1] - error[WEIGHT] * pivot_m).tolist()
        by_head_m = along_tm / hydro.moment_per_m(displacement_t)
        deeper_m = -change_t / hydro.tonnes_per_m(displacement_t)
        doubt += Uncertainty(
            lighter_m=max(-deeper_m, 0.0),
            deeper_m=max(deeper_m, 0.0),
            heavier_t=max(-change_t, 0.0),
            kg_m=max(float(np.nan_to_num(up_tm) + error[FREE_SURFACE]), 0.0) / displacement_t,
            across_tm=abs(across_tm),
            more_by_head_m=max(by_head_m, 0.0),
            more_by_stern_m=max(-by_head_m, 0.0),
        )
    return doubt


def doubtful_surface_tm(ship: Ship, then: Account, now: Account) -> float:
    """The free surface that is calculated as gone since, of tanks that were barely slack: a GM may
    not have had it.
    """
    tanks = ship.tanks
    before_t, after_t = tanks.levels_t(then.levels_t), tanks.levels_t(now.levels_t)
    edge_t = _BARELY_SHARE * tanks.capacity_t
    barely = tanks.slack(before_t) & ~(
        tanks.slack(before_t - edge_t) & tanks.slack(before_t + edge_t)
    )
    return float((barely & ~tanks.slack(after_t)) @ tanks.free_surface_tm)


def afloat_of(observed: Observed) -> Afloat:
    return Afloat(observed.displacement_t, observed.trim_m)


def afloat_after(ship: Ship, afloat: Afloat, sums: Floats) -> Afloat:
    return moved_by(ship, afloat, float(sums[WEIGHT]), float(sums[ALONG]))


@dataclass(frozen=True)
class Drift:
    """How much deeper, and more by the stern, the ship is measured than calculated."""

    weight_t: float
    trim_m: float
    doubt_t: float
    """The uncertainty of each, from the calculation and from the squat correction."""
    doubt_m: float


def squat_allowance_t(
    ship: Ship, floating: Floating, then: Observed | None, surplus_t: float
) -> float:
    """How much of a surplus of weight since `then` may be an error in the sinkage."""
    squares, shallow_squares = _more_squares(floating, then)
    sinkage_m = 0.0
    if floating.sinkage_known or squares * surplus_t > 0:
        sinkage_m += floating.squat_uncertainty.sinkage * abs(squares)
    if shallow_squares * surplus_t > 0:
        sinkage_m += UNLEARNT.sinkage * abs(shallow_squares)
    return sinkage_m * ship.hydrostatics.tonnes_per_m(floating.extended(ship).displacement_t)


def squat_allowance_m(floating: Floating, then: Observed | None) -> float:
    """How much of a change of trim since `then` may be an error in the squat correction."""
    squares, shallow_squares = _more_squares(floating, then)
    return floating.squat_uncertainty.trim * abs(squares) + UNLEARNT.trim * abs(shallow_squares)


def _more_squares(floating: Floating, then: Observed | None) -> tuple[float, float]:
    """Of speed, and what shallow water adds.

    An error cancels between two readings of one instrument at one speed.
    """
    if then is None or then.by != floating.by:
        return floating.speed_kn**2, floating.shallow_kn2
    return floating.speed_kn**2 - then.speed_kn**2, floating.shallow_kn2 - then.shallow_kn2


def drift(
    ship: Ship, measured: Floating, expected: Afloat, doubt: Uncertainty, then: Observed | None
) -> Drift:
    """`expected` is calculated, with that `doubt`, from how the ship floated `then`."""
    surplus_t = 0.0
    if measured.by == "gauges":
        surplus_t = measured.extended(ship).displacement_t - expected.displacement_t
    trim_m = measured.afloat.trim_m - expected.trim_m
    tonnes_per_m = ship.hydrostatics.tonnes_per_m(expected.displacement_t)
    weight_doubt_t = doubt.heavier_t if surplus_t > 0 else doubt.lighter_m * tonnes_per_m
    trim_doubt_m = doubt.by_stern_m if trim_m > 0 else doubt.by_head_m
    return Drift(
        surplus_t,
        trim_m,
        weight_doubt_t + squat_allowance_t(ship, measured, then, surplus_t),
        trim_doubt_m + squat_allowance_m(measured, then),
    )
