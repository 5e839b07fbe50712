"""The operations that are open to a crew: from one tank or pair of twins, or the
sea, to another.
"""

from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.loading import ACROSS, Loading
from trimkeeper.ship.model import Ship

# Of a ship with more tanks and pairs, the weightiest in each of so many stretches of her length are
# tried.
_MOST_GROUPS, _STRETCHES = 24, 20
_SHARES = np.array([1.0, 0.75, 0.5, 0.25, 0.0])
SHARE_STEP = 0.25
# Twins that differ by less than this share of a tank are level.
_LEVEL_SHARE = 0.002


def movable(ship: Ship, loading: Loading, ballast: Ballast) -> Bools:
    """A tank whose twin must be left alone is left alone too."""
    free = np.array(
        [name not in ballast.locked for name in ship.tanks.names], bool
    ) & ship.tanks.holding("ballast")
    if not loading.in_port:
        free &= ship.tanks.at_sea
    if loading.weather:
        # A full or an empty tank gains a free surface as soon as it is pumped.
        free &= ship.tanks.slack(loading.levels_t)
    free &= np.isfinite(loading.levels_t) & (ship.spec.pump is not None)
    for port, starboard in ship.tanks.twins:
        free[[port, starboard]] = free[port] and free[starboard]
    return np.asarray(free)


@dataclass(frozen=True)
class Moves:
    """One operation in each place, from a row of some levels. Sources and targets are groups."""

    row: Ints
    source: Ints
    target: Ints
    tonnes: Floats
    whole_t: Floats
    """What would empty the source or fill the target."""

    def __getitem__(self, which: Ints | Bools) -> "Moves":
        return Moves(*(values[which] for values in vars(self).values()))


class Manifold:
    """Joins the groups: single tanks, pairs of twins, and last the sea. Levels are [row, tank], in
    tonnes.

    Twins end level, unless that leaves a heeling moment beyond `upright_tm`: they then end as
    uneven as rights her. That is only for a ship that lists to begin with, or for twins that are
    uneven already.
    """

    def __init__(self, ship: Ship, loading: Loading, ballast: Ballast, upright_tm: float) -> None:
        self._tanks = tanks = ship.tanks
        self._upright_tm, self._passing_tm = upright_tm, loading.anti_heeling_tm
        free = movable(ship, loading, ballast)
        groups = tanks.groups[(tanks.groups & free).any(axis=1)]
        groups = groups[_weightiest(ship, groups, np.nan_to_num(loading.levels_t))]
        self._members = np.vstack([groups, np.zeros(len(free), bool)])
        self._capacity_t = np.append(groups @ tanks.fill_t, np.inf)
        self._sea = len(groups)
        self._paired = self._members.sum(axis=1) == 2
        self._port = np.where(self._members, tanks.tcg_m, np.inf).argmin(axis=1)
        self._starboard = np.where(self._members, tanks.tcg_m, -np.inf).argmax(axis=1)
        shares = np.nan_to_num(loading.levels_t) / tanks.fill_t
        uneven = np.abs(shares[self._port] - shares[self._starboard]) > _LEVEL_SHARE
        self._may_right = self._paired & (
            uneven | (abs(loading.sums[ACROSS] - self._passing_tm) > upright_tm)
        )
        # From a pair to itself is across the ship.
        self._open = ~np.eye(self._sea + 1, dtype=bool) | np.diag(self._paired)
        self._open[self._sea] &= ballast.intake
        self._open[:, self._sea] &= ballast.discharge

    def moves(self, levels_t: Floats, least_t: float) -> Moves:
        """Each operation at its whole, at some shares of that, and at its least."""
        water_t = levels_t @ self._members.T
        room_t = self._capacity_t - water_t
        water_t[:, self._sea] = np.inf
        whole_t = np.minimum(water_t[:, :, None], room_t[:, None, :])
        row, source, target = np.nonzero(self._open & (whole_t >= least_t))
        whole_t = whole_t[row, source, target]
        tonnes = np.maximum(whole_t[:, None] * _SHARES, least_t)
        distinct = np.diff(tonnes, axis=1, prepend=np.inf) < 0
        distinct[source == target, 1:] = False
        arc, _ = np.nonzero(distinct)
        return Moves(row[arc], source[arc], target[arc], tonnes[distinct], whole_t[arc])

    def after_t(self, levels_t: Floats, across_tm: Floats, moves: Moves) -> Floats:
        """[move, tank], from levels whose rows heel her by `across_tm`.

        A move that cannot be made changes nothing.
        """
        before_t, tanks = levels_t[moves.row], self._tanks
        water_t, after_t = levels_t @ self._members.T, before_t
        crossing = moves.source == moves.target
        tonnes = np.where(crossing, 0.0, moves.tonnes)
        for group, change_t in ((moves.source, -tonnes), (moves.target, tonnes)):
            share = (water_t[moves.row, group] + change_t) / self._capacity_t[group]
            after_t = np.where(self._members[group], share[:, None] * tanks.fill_t, after_t)

        least_t = np.where(self._members[moves.source], 0.0, before_t)
        most_t = np.where(self._members[moves.target], tanks.fill_t, before_t)
        heeling_tm = across_tm[moves.row] - self._passing_tm + (after_t - before_t) @ tanks.tcg_m
        for group in (moves.target, moves.source):
            rows = np.flatnonzero(self._may_right[group] & (np.abs(heeling_tm) > self._upright_tm))
            port, starboard = (rows, self._port[group[rows]]), (rows, self._starboard[group[rows]])
            span_m = tanks.tcg_m[starboard[1]] - tanks.tcg_m[port[1]]
            to_starboard_t = np.clip(
                -heeling_tm[rows] / span_m,
                np.maximum(least_t[starboard] - after_t[starboard], after_t[port] - most_t[port]),
                np.minimum(most_t[starboard] - after_t[starboard], after_t[port] - least_t[port]),
            )
            after_t[port] -= to_starboard_t
            after_t[starboard] += to_starboard_t
            heeling_tm[rows] += to_starboard_t * span_m
        # Uneven twins cannot end level on a move that is smaller than their difference.
        possible = np.all(
            (after_t >= least_t - 1e-6) & (after_t <= most_t + 1e-6), axis=1, keepdims=True
        )
        return np.where(possible, after_t, before_t)


def _weightiest(ship: Ship, groups: Bools, levels_t: Floats) -> Ints:
    """In each stretch of her length, the groups with most water and with most room; then the next
    best, and so on.

    The ends trim her most, but the limits on bending and shear may leave only the tanks between.
    """
    tanks, lpp_m = ship.tanks, ship.spec.particulars.lpp_m
    lcg_m = groups @ tanks.lcg_m / groups.sum(axis=1)
    stretch = (_STRETCHES * lcg_m / lpp_m).astype(int)
    turn = np.full(len(groups), np.inf)
    for tonnes in (groups @ levels_t, groups @ (tanks.capacity_t - levels_t)):
        for each in np.unique(stretch):
            own = np.flatnonzero((stretch == each) & (tonnes > 0))
            own = own[np.argsort(-tonnes[own], kind="stable")]
            turn[own] = np.minimum(turn[own], np.arange(len(own)))
    moment_tm = np.abs(lcg_m - lpp_m / 2) * (groups @ tanks.capacity_t)
    return np.sort(np.lexsort((-moment_tm, turn))[:_MOST_GROUPS])
