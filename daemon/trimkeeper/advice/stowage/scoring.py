"""Scores many loadings at once for the searches: how far outside the limits, and how much fuel.

In this module, `sums` is [candidate, sum], with one row for each loading to score. `loading` gives
all that the sums do not hold, such as the stacks. Results are [candidate], unless stated.
"""

import numpy as np

from trimkeeper.advice.ballast.pumping import allowed_fuel_kg_h, fuel_kg_h
from trimkeeper.advice.floating_model import Goal
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.criterion import TOLERANCE, margins
from trimkeeper.ship.hydrostatics import LCB
from trimkeeper.ship.limits import criteria
from trimkeeper.ship.loading import ACROSS, ALONG, GIRDER, WEIGHT, Loading, trims_m
from trimkeeper.ship.model import Ship

# The least excess of a loading outside the tables. It is chosen to rank after those within them.
_OUTSIDE_TABLES_EXCESS = 1000.0
# The share of fuel that one metre of TCG is assumed to cost. Among equal loadings, it prefers the
# upright one.
_FUEL_SHARE_PER_M_TCG = 2e-3
# An excess is divided by its limit, or by this if the limit is nearer to zero.
_MIN_LIMIT_SIZE = 0.1


def score(
    ship: Ship, goal: Goal, loading: Loading, sums: Floats, allowed: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return the excess and the fuel in kg/h of each candidate.

    The excess is a penalty function: the sum over all criteria of max(0, overshoot) / |limit|. It
    is 0 within all limits. `allowed` [criterion] is an overshoot that does not count.

    Outside the tables the fuel is 0, and the excess falls towards the tables to guide the search.
    """
    trim_m = trims_m(ship, sums)
    fuel = fuel_kg_h(ship, goal.speed_kn, sums, trim_m)
    fuel *= 1 + _FUEL_SHARE_PER_M_TCG * np.abs(sums[:, ACROSS]) / sums[:, WEIGHT]

    excess = np.zeros(len(sums))
    for number, criterion in enumerate(criteria(ship, loading, sums, trim_m)):
        allowance = 0 if allowed is None else allowed[number]
        past_limit = np.fmax(-criterion.margin - TOLERANCE / 2 - allowance, 0)
        excess += past_limit / np.fmax(np.abs(criterion.limit), _MIN_LIMIT_SIZE)

    if ship.girder and excess.any():
        # The criteria show only the worst station. A gain at another station must count too.
        loads = ship.girder.loads(sums[:, GIRDER], sums[:, WEIGHT], sums[:, ALONG])
        overloads = np.fmax(ship.girder.shares(loads) - 1, 0)
        excess += overloads.sum(axis=1) * (excess > 0)

    # The power table answers a little beyond its trims, but a plan must stay within them.
    table_trims_m = ship.power.trims_m
    beyond_table_m = np.maximum(table_trims_m[0] - trim_m, trim_m - table_trims_m[-1])
    excess += np.nan_to_num(beyond_table_m - TOLERANCE).clip(0)

    is_outside = ~np.isfinite(fuel)
    if is_outside.any():
        outside_excess = _OUTSIDE_TABLES_EXCESS + _distance_to_tables(ship, sums)
        excess = np.where(is_outside, outside_excess, excess)
        fuel = np.where(is_outside, 0.0, fuel)
    return excess, fuel


def _distance_to_tables(ship: Ship, sums: Floats) -> Floats:
    """Return the trimming lever in metres plus the tonnes beyond the hydrostatic table."""
    displacements_t = ship.hydrostatics.displacements_t
    nearest_t = sums[:, WEIGHT].clip(displacements_t[0], displacements_t[-1])
    lcg_m = sums[:, ALONG] / sums[:, WEIGHT]
    lcb_m = ship.hydrostatics.many(LCB, nearest_t, ship.power.trims_m.mean())
    lever_m = np.nan_to_num(np.abs(lcg_m - lcb_m))
    return np.asarray(lever_m + np.abs(sums[:, WEIGHT] - nearest_t))


def overshoot(ship: Ship, loading: Loading) -> Floats:
    """Return how far each limit is exceeded, as [criterion]. It is 0 if met or not checked."""
    margin = margins(criteria(ship, loading, loading.sums[None]))[:, 0]
    return np.asarray((-margin).clip(0))


def required_margins(ship: Ship, goal: Goal, start: Loading) -> Floats:
    """Return the least margins that each step of a plan must keep, as [criterion, 1].

    A limit that is exceeded at the start may stay so, but may not get worse. The margin is minus
    infinity for a limit that cannot be checked at the start.
    """
    at_start = margins(criteria(ship, start, start.sums[None]), goal.noisy)
    return np.where(np.isinf(at_start), -np.inf, np.minimum(at_start, 0) - TOLERANCE)


def is_safe_step(ship: Ship, goal: Goal, loading: Loading, sums: Floats, required: Floats) -> Bools:
    """Return whether a plan may pass through each candidate, given its `required_margins`."""
    trim_m = trims_m(ship, sums)
    margin = margins(criteria(ship, loading, sums, trim_m), goal.noisy)
    # A limit that becomes checkable must be met. One that was checkable must stay checkable.
    unchecked_at_start = np.isinf(required)
    is_met = margin >= -TOLERANCE
    is_no_worse = np.isfinite(margin) & (margin >= required)
    is_acceptable = np.where(unchecked_at_start, is_met, is_no_worse)
    fuel_is_known = np.isfinite(allowed_fuel_kg_h(ship, goal, sums, trim_m))
    return np.asarray(is_acceptable.all(axis=0) & fuel_is_known)
