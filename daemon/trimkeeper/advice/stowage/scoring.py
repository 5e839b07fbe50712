"""Scores many loadings at once for the searches: how far outside the limits, and how much fuel."""

import numpy as np

from trimkeeper.advice.ballast.pumping import fuel_kg_h, fuel_on_the_way_kg_h
from trimkeeper.advice.floating_model import Goal
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.criterion import TOLERANCE, margins
from trimkeeper.ship.hydrostatics import LCB
from trimkeeper.ship.limits import criteria
from trimkeeper.ship.loading import ACROSS, ALONG, GIRDER, WEIGHT, Loading, trims_m
from trimkeeper.ship.model import Ship

_OUTSIDE = 1000.0
# The share of fuel that a metre of TCG is taken to cost: enough to prefer upright among equals.
_LIST_COST = 2e-3


def score(
    ship: Ship, goal: Goal, loading: Loading, sums: Floats, allowed: Floats | None = None
) -> tuple[Floats, Floats]:
    """The excess, 0 within all limits, and the fuel in kg/h. Outside the tables the excess points
    the way back.

    `allowed` is how far each criterion may be passed.
    """
    trim_m = trims_m(ship, sums)
    fuel = fuel_kg_h(ship, goal.speed_kn, sums, trim_m)
    fuel *= 1 + _LIST_COST * np.abs(sums[:, ACROSS]) / sums[:, WEIGHT]
    excess = np.zeros(len(sums))
    for number, criterion in enumerate(criteria(ship, loading, sums, trim_m)):
        over = np.fmax(
            -criterion.margin - TOLERANCE / 2 - (0 if allowed is None else allowed[number]), 0
        )
        excess += over / np.fmax(np.abs(criterion.limit), 0.1)
    if ship.girder and excess.any():
        # The criteria are of the worst station alone, and would not show that another has been
        # helped.
        shares = ship.girder.shares(
            ship.girder.loads(sums[:, GIRDER], sums[:, WEIGHT], sums[:, ALONG])
        )
        excess += np.fmax(shares - 1, 0).sum(axis=1) * (excess > 0)
    # The table's margin is for a ship that finds itself there, not for a plan.
    trims = ship.power.trims_m
    excess += np.nan_to_num(np.maximum(trims[0] - trim_m, trim_m - trims[-1]) - TOLERANCE).clip(0)
    if (outside := ~np.isfinite(fuel)).any():
        displacements_t = ship.hydrostatics.displacements_t
        weight_t = sums[:, WEIGHT].clip(displacements_t[0], displacements_t[-1])
        lever_m = sums[:, ALONG] / sums[:, WEIGHT] - ship.hydrostatics.many(
            LCB, weight_t, trims.mean()
        )
        away = np.nan_to_num(np.abs(lever_m)) + np.abs(sums[:, WEIGHT] - weight_t)
        excess, fuel = np.where(outside, _OUTSIDE + away, excess), np.where(outside, 0.0, fuel)
    return excess, fuel


def overshoot(ship: Ship, loading: Loading) -> Floats:
    """By criterion: how far it is passed, and 0 where it is met or cannot be checked."""
    return np.asarray((-margins(criteria(ship, loading, loading.sums[None]))[:, 0]).clip(0))


def floor_of(ship: Ship, goal: Goal, start: Loading) -> Floats:
    """The least margins on the way: a limit that is broken at the start may stay so, but gets no
    worse.

    It is minus infinity for a limit that cannot be checked at the start.
    """
    at_start = margins(criteria(ship, start, start.sums[None]), goal.noisy)
    return np.where(np.isinf(at_start), -np.inf, np.minimum(at_start, 0) - TOLERANCE)


def safe(ship: Ship, goal: Goal, loading: Loading, sums: Floats, floor: Floats) -> Bools:
    """For each row of sums: whether a plan may pass through it."""
    trim_m = trims_m(ship, sums)
    found = margins(criteria(ship, loading, sums, trim_m), goal.noisy)
    # A limit that comes within reach of a check must be met, and one that could be checked may not
    # leave it.
    inside = np.where(np.isinf(floor), found >= -TOLERANCE, np.isfinite(found) & (found >= floor))
    return np.asarray(
        inside.all(axis=0) & np.isfinite(fuel_on_the_way_kg_h(ship, goal, sums, trim_m))
    )
