"""Tanks, and what they hold."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints

# IS Code 2008, B 3.1.2: a tank filled to 98 % has no free surface. Below 0.5 % it counts as
# stripped.
_FULL, _EMPTY = 0.98, 0.005
_SURELY_FULL, _SURELY_EMPTY = 0.99, 0.0005

Contents = Literal["ballast", "fuel", "fresh_water", "other"]

DENSITIES_T_M3: dict[Contents, float] = {"fuel": 0.92, "fresh_water": 1.0}
"""Where none is stated. That of fuel is assumed, between gas oil and heavy fuel."""
_LEVELS = 100


class TankCurve(NamedTuple):
    """A tank's own table, by rising level; NaN where it says nothing."""

    level_t: Floats
    lcg_m: Floats
    tcg_m: Floats
    vcg_m: Floats
    free_surface_tm: Floats


@dataclass(frozen=True, eq=False)
class Tanks:
    names: tuple[str, ...]
    contents: tuple[Contents, ...]
    capacity_t: Floats
    lcg_m: Floats
    tcg_m: Floats
    vcg_empty_m: Floats
    vcg_full_m: Floats
    free_surface_tm: Floats
    length_m: Floats
    density_t_m3: Floats
    """NaN for the water that the ship floats in."""
    twins: tuple[tuple[int, int], ...] = ()
    """Port and starboard."""
    soundings: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """By tank: soundings in metres, and the tonnes at each."""
    curves: dict[int, TankCurve] = field(default_factory=dict)
    """By the tank's index."""
    only_in_port: tuple[int, ...] = ()
    """Tanks such as a ballast hold, which are pumped only in port, and then only to full or empty.
    """
    fill_share: float = 1.0
    """A plan fills a tank to this share of `capacity_t` at most. See `in_water`."""
    are_unreadable: bool = False
    """The ship has tanks, but their table is refused. Readings of their gauges are ignored."""

    @classmethod
    def none(cls) -> "Tanks":
        return cls((), (), *np.zeros((8, 0)))

    def in_water(self, density_ratio: float) -> "Tanks":
        """The same tanks, on a ship in water whose density is this many times that of its tables.

        A ballast tank may then hold either water. A plan fills it no further than the lighter water
        would, and it counts as slack until the heavier water would fill it.
        """
        heavier = max(density_ratio, 1.0)
        lighter = min(density_ratio, 1.0)
        capacity_t = np.where(self.holding("ballast"), heavier * self.capacity_t, self.capacity_t)
        return replace(self, capacity_t=capacity_t, fill_share=lighter / heavier)

    @cached_property
    def fill_t(self) -> Floats:
        """The most that a plan leaves in each tank that it fills."""
        return np.where(self.holding("ballast"), self.fill_share * self.capacity_t, self.capacity_t)

    @cached_property
    def at_sea(self) -> Bools:
        """Whether each tank may be pumped at sea."""
        return np.array([tank not in self.only_in_port for tank in range(len(self.names))], bool)

    def perhaps_full(self, levels_t: Floats) -> Bools:
        """Counted as slack, though the lighter water would fill it."""
        return self.slack(levels_t) & (levels_t >= _FULL * self.fill_t)

    def holding(self, contents: Contents) -> Bools:
        return np.array([each == contents for each in self.contents], bool)

    def density_of_t_m3(self, name: str, sea_t_m3: float) -> float:
        own_t_m3 = float(self.density_t_m3[self.names.index(name)])
        return own_t_m3 if own_t_m3 > 0 else sea_t_m3

    def slack(self, levels_t: Floats) -> Bools:
        return (levels_t > _EMPTY * self.capacity_t) & (levels_t < _FULL * self.capacity_t)

    def all_but_slack(self, levels_t: Floats) -> Bools:
        """Counted as full or empty, but by so little that a gauge's error or a late valve would
        undo it.
        """
        unsure = (levels_t > _SURELY_EMPTY * self.capacity_t) & (
            levels_t < _SURELY_FULL * self.capacity_t
        )
        return unsure & ~self.slack(levels_t)

    @cached_property
    def groups(self) -> Bools:
        """[group, tank]: each pair of twins, and each tank that has none."""
        groups = np.eye(len(self.names), dtype=bool)
        for port, starboard in self.twins:
            groups[port, starboard] = True
        return np.delete(groups, [starboard for _, starboard in self.twins], axis=0)

    def slack_count(self, levels_t: Floats) -> Ints:
        """For each row of levels: the slack ballast tanks, with twins counted as one."""
        slack = self.slack(levels_t) & self.holding("ballast")
        port, starboard = np.array(self.twins, np.intp).reshape(-1, 2).T
        return np.asarray(
            slack.sum(axis=-1) - (slack[..., port] & slack[..., starboard]).sum(axis=-1)
        )

    @cached_property
    def _by_level(self) -> Floats:
        """[LCG, TCG, VCG and free surface, tank, hundredths full]; from its own table, where a tank
        has one.

        The free surface is the greatest from that hundredth to the next.
        """
        shares, count = np.linspace(0, 1, _LEVELS + 1), len(self.names)
        plain = (self.lcg_m, self.tcg_m, self.vcg_empty_m, self.free_surface_tm)
        table = np.broadcast_to(np.array(plain)[..., None], (4, count, _LEVELS + 1)).copy()
        table[2] += np.outer(self.vcg_full_m - self.vcg_empty_m, shares)
        for tank, (level_t, *columns) in self.curves.items():
            for row, values in zip(table[:, tank], columns, strict=True):
                # An empty tank has no centre and a full one no surface, whatever its table prints
                # there.
                known = (
                    np.isfinite(values)
                    & (level_t > 0)
                    & ((values > 0) if values is columns[3] else True)
                )
                if known.any():
                    row[:] = np.interp(
                        shares * self.capacity_t[tank], level_t[known], values[known]
                    )
        table[3, :, :-1] = np.maximum(table[3, :, :-1], table[3, :, 1:])
        return table

    def _places(self, levels_t: Floats) -> tuple[Ints, Floats]:
        hundredths = np.nan_to_num(_LEVELS * levels_t / self.capacity_t).clip(0, _LEVELS)
        below = np.minimum(hundredths.astype(np.intp), _LEVELS - 1)
        return below + (_LEVELS + 1) * np.arange(len(self.names)), hundredths - below

    def centres_m(self, levels_t: Floats) -> tuple[Floats, Floats, Floats]:
        """LCG, TCG and VCG, for one set of levels or for each row of many."""
        if not self.curves:
            rise_m = (self.vcg_full_m - self.vcg_empty_m) * levels_t / self.capacity_t
            return self.lcg_m, self.tcg_m, self.vcg_empty_m + rise_m
        at, share = self._places(levels_t)
        lcg_m, tcg_m, vcg_m = (
            each.take(at) * (1 - share) + each.take(at + 1) * share for each in self._by_level[:3]
        )
        return lcg_m, tcg_m, vcg_m

    def surfaces_tm(self, levels_t: Floats) -> Floats:
        """Likewise, the free-surface moment of each."""
        slack_tm = (
            self._by_level[3].take(self._places(levels_t)[0])
            if self.curves
            else self.free_surface_tm
        )
        return self.slack(levels_t) * slack_tm

    @cached_property
    def greatest_surfaces_tm(self) -> Floats:
        """The free-surface moment of each tank at its worst level."""
        return np.asarray(self._by_level[3].max(axis=1)) if self.curves else self.free_surface_tm

    def pumping_tm(self, levels_t: Floats, pumped: Bools) -> Floats:
        """What the free surface is greater for the tanks that are being pumped: each then counts
        with its greatest.
        """
        return np.asarray(
            (pumped * (self.greatest_surfaces_tm - self.surfaces_tm(levels_t))).sum(axis=-1)
        )

    def without_level(self, levels_t: Floats) -> tuple[str, ...]:
        return tuple(self.names[tank] for tank in np.flatnonzero(np.isnan(levels_t)))

    def levels_t(self, by_name: dict[str, float]) -> Floats:
        """In the order of `names`, NaN where unknown."""
        return np.array([by_name.get(name, np.nan) for name in self.names], float)
