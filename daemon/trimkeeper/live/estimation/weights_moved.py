"""The weights that have moved since a fact of the reference condition was true, and the uncertainty that they add."""

import math
from dataclasses import dataclass

import numpy as np

from trimkeeper.live.estimation.consumption import Stores
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.reference_state import Account, Observed
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import KMT, LCB
from trimkeeper.ship.loading import ACROSS, ALONG, FREE_SURFACE, UP, WEIGHT, Afloat, moved_by, tank_sums
from trimkeeper.ship.model import Ship
from trimkeeper.ship.uncertainty import Uncertainty

_BARELY_SHARE = 0.01


@dataclass(frozen=True)
class Moved:
    sums: Floats
    """What has been added to a loading's first five sums."""
    doubt: Uncertainty


def moved(ship: Ship, stores: Stores, then: Account, now: Account, near: Afloat, tanks: bool = True) -> Moved:
    """Water pumped, restows, and fuel and water used; without `tanks`, only the last. The ship floats about `near`."""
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
    pivot_m = np.array([hydro.at(LCB, displacement_t, level_m), 0.0, hydro.at(KMT, displacement_t, level_m)])
    doubt_t, doubt_tm = 0.0, np.zeros(3)
    for use in stores.used(then, now):
        sums[WEIGHT] -= use.tonnes
        sums[ALONG : UP + 1] -= use.tonnes * use.centre_m
        doubt_t += use.doubt_t
        doubt_tm += (use.tonnes + use.doubt_t) * use.spread_m + use.doubt_t * np.abs(use.centre_m - pivot_m)
    along_tm, across_tm, up_tm = doubt_tm.tolist()
    draught_m = doubt_t / hydro.tonnes_per_m(displacement_t)
    kg_m = 0.0 if math.isnan(up_tm) else up_tm / displacement_t
    return Moved(
        sums, Uncertainty(along_tm / hydro.moment_per_m(displacement_t), draught_m, draught_m, doubt_t, kg_m, across_tm)
    )


def doubtful_surface_tm(ship: Ship, then: Account, now: Account) -> float:
    """The free surface that is calculated as gone since, of tanks that were barely slack: a GM may not have had it."""
    tanks = ship.tanks
    before_t, after_t = tanks.levels_t(then.levels_t), tanks.levels_t(now.levels_t)
    edge_t = _BARELY_SHARE * tanks.capacity_t
    barely = tanks.slack(before_t) & ~(tanks.slack(before_t - edge_t) & tanks.slack(before_t + edge_t))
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


def squat_allowance_t(ship: Ship, floating: Floating, then: Observed | None, surplus_t: float) -> float:
    """How much of a surplus of weight since `then` may be an error in the sinkage."""
    squares = _more_squares(floating, then)
    if not floating.sinkage_known and squares * surplus_t <= 0:
        return 0.0
    tonnes_per_m = ship.hydrostatics.tonnes_per_m(floating.afloat.displacement_t)
    return floating.squat_uncertainty.sinkage * abs(squares) * tonnes_per_m


def _more_squares(floating: Floating, then: Observed | None) -> float:
    """Of speed. An error in the squat cancels between two readings of one instrument at one speed."""
    return floating.speed_kn**2 - (then.speed_kn**2 if then and then.by == floating.by else 0.0)


def drift(ship: Ship, then: Observed, since: Moved, floating: Floating) -> Drift:
    expected = afloat_after(ship, afloat_of(then), since.sums)
    surplus_t = floating.afloat.displacement_t - expected.displacement_t if floating.by == "gauges" else 0.0
    return Drift(
        surplus_t,
        floating.afloat.trim_m - expected.trim_m,
        since.doubt.heavier_t + squat_allowance_t(ship, floating, then, surplus_t),
        since.doubt.trim_m + floating.squat_uncertainty.trim * abs(_more_squares(floating, then)),
    )
