"""Ballast tanks."""

from dataclasses import dataclass, field

import numpy as np

from trimkeeper.ship.axis import Bools, Floats

# IS Code 2008, B 3.1.2: a tank filled to 98 % has no free surface. Below 0.5 % it counts as stripped.
_FULL, _EMPTY = 0.98, 0.005


@dataclass(frozen=True, eq=False)
class Tanks:
    names: tuple[str, ...]
    capacity_t: Floats
    lcg_m: Floats
    tcg_m: Floats
    vcg_empty_m: Floats
    vcg_full_m: Floats
    free_surface_tm: Floats
    length_m: Floats
    soundings: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """By tank: soundings in metres, and the tonnes at each."""

    @classmethod
    def none(cls) -> "Tanks":
        return cls((), *np.zeros((7, 0)))

    def slack(self, levels_t: Floats) -> Bools:
        return (levels_t > _EMPTY * self.capacity_t) & (levels_t < _FULL * self.capacity_t)

    def vcg_m(self, levels_t: Floats) -> Floats:
        return self.vcg_empty_m + (self.vcg_full_m - self.vcg_empty_m) * levels_t / self.capacity_t

    def levels_t(self, by_name: dict[str, float]) -> Floats:
        """In the order of `names`, NaN where unknown."""
        return np.array([by_name.get(name, np.nan) for name in self.names], float)
