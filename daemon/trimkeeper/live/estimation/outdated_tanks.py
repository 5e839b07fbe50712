"""Finds the tank contents that newly entered draughts and GM are for.

A sender may repeat contents that are out of date, because water has been pumped since. Its new
figures are then for its own old contents, as a loading computer's are, or for the present ones, as
marks that were read are.
"""

import math
from typing import NamedTuple

import numpy as np

from trimkeeper.ship.loading import ALONG, WEIGHT, Afloat, moved_by, tank_sums
from trimkeeper.ship.model import Ship

# Draughts fit a loading if both ends are this near to it.
_FITS_M = 0.1


class TanksOfTheFigures(NamedTuple):
    """The tank contents that entered draughts and GM are for. Both fields are by tank."""

    levels_t: dict[str, float]
    """The contents that the figures are for, where those are not the present ones."""
    perhaps_t: dict[str, float]
    """The figures may be for contents that differ from the present ones by this much."""


PRESENT_TANKS = TanksOfTheFigures({}, {})


def _furthest_end_m(ship: Ship, one: Afloat, other: Afloat) -> float:
    """Return the greater difference of draught at the two ends, or infinity if it is unknown."""
    tonnes_per_m = ship.hydrostatics.tonnes_per_m(one.displacement_t)
    sinkage_m = (one.displacement_t - other.displacement_t) / tonnes_per_m
    distance_m = abs(sinkage_m) + abs(one.trim_m - other.trim_m) / 2
    return math.inf if math.isnan(distance_m) else distance_m


def tanks_of_the_figures(
    ship: Ship,
    senders_t: dict[str, float],
    present_t: dict[str, float],
    gauged: frozenset[str],
    calculated: Afloat,
    entered: Afloat | None,
) -> TanksOfTheFigures:
    """Return whether the `entered` draughts fit the sender's tank contents or the present ones.

    `calculated` is how the ship floats with the present contents. `entered` is None for a GM
    without draughts.
    """
    # A sender need not keep up with a tank gauge. So such a tank counts only where the draughts
    # show that it does.
    perhaps_t = {name: senders_t[name] - present_t[name] for name in senders_t.keys() - gauged}
    if entered is None:
        return TanksOfTheFigures({}, perhaps_t)

    same_tanks_now_t = {name: present_t[name] for name in senders_t}
    contents_t = np.array([ship.tanks.levels_t(senders_t), ship.tanks.levels_t(same_tanks_now_t)])
    senders_sums, present_sums = tank_sums(ship, contents_t)
    change = senders_sums - present_sums
    with_senders_tanks = moved_by(ship, calculated, float(change[WEIGHT]), float(change[ALONG]))
    from_present_m = _furthest_end_m(ship, entered, calculated)
    from_senders_m = _furthest_end_m(ship, entered, with_senders_tanks)
    if min(from_present_m, from_senders_m) > _FITS_M:
        return TanksOfTheFigures({}, perhaps_t)
    return TanksOfTheFigures(senders_t, {}) if from_senders_m < from_present_m else PRESENT_TANKS
