"""Tanks, and what they hold."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints

# IS Code 2008, B 3.1.2: a tank filled to 98 % has no free surface. Below 0.5 % it counts as stripped.
_FULL, _EMPTY = 0.98, 0.005
_SURELY_FULL, _SURELY_EMPTY = 0.99, 0.0005

Contents = Literal["ballast", "fuel", "fresh_water", "other"]

# The first that matches counts: a "FO sludge" tank holds no fuel.
_CONTENTS_WORDS: tuple[tuple[Contents, str], ...] = (
    ("other", r"other|lub\w*|lo|sludge|bilge|sewage|slops?|grey|gray|cargo|void"),
    ("fuel", r"fuel\w*|bunkers?|diesel|gas ?oil|(?:h|i|[vu]?ls|hs)?fo|(?:ls)?m[gd]o|[dg]o|lng|methanol"),
    ("fresh_water", r"fresh\w*|potable|drinking|[fd]w"),
    ("ballast", r"\w*ballast\w*|sea ?water|salt ?water|sw|wb|bw"),
)


def contents_named(text: str) -> Contents | None:
    """What a booklet's words stand for, such as `H.F.O.` or `Water ballast`; None if they are not known."""
    words = " ".join(re.findall(r"[a-z]+", re.sub(r"[./]", "", unicodedata.normalize("NFKC", text).lower())))
    return next((kind for kind, known in _CONTENTS_WORDS if re.search(rf"\b(?:{known})\b", words)), None)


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

    @classmethod
    def none(cls) -> "Tanks":
        return cls((), (), *np.zeros((8, 0)))

    def holding(self, contents: Contents) -> Bools:
        return np.array([each == contents for each in self.contents], bool)

    def density_of_t_m3(self, name: str, sea_t_m3: float) -> float:
        own_t_m3 = float(self.density_t_m3[self.names.index(name)])
        return own_t_m3 if own_t_m3 > 0 else sea_t_m3

    def slack(self, levels_t: Floats) -> Bools:
        return (levels_t > _EMPTY * self.capacity_t) & (levels_t < _FULL * self.capacity_t)

    def all_but_slack(self, levels_t: Floats) -> Bools:
        """Counted as full or empty, but by so little that a gauge's error or a late valve would undo it."""
        unsure = (levels_t > _SURELY_EMPTY * self.capacity_t) & (levels_t < _SURELY_FULL * self.capacity_t)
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
        return np.asarray(slack.sum(axis=-1) - (slack[..., port] & slack[..., starboard]).sum(axis=-1))

    def vcg_m(self, levels_t: Floats) -> Floats:
        return self.vcg_empty_m + (self.vcg_full_m - self.vcg_empty_m) * levels_t / self.capacity_t

    def levels_t(self, by_name: dict[str, float]) -> Floats:
        """In the order of `names`, NaN where unknown."""
        return np.array([by_name.get(name, np.nan) for name in self.names], float)
