"""How far the true ship may be from the loading that is calculated for it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Uncertainty:
    """The worst case of a loading. A plan keeps this far inside each limit.

    The values are bounds, and not standard deviations, so they add.
    """

    trim_m: float = 0.0
    """How far the true trim may differ, either way."""
    lighter_m: float = 0.0
    """How much smaller the true mean draught may be."""
    deeper_m: float = 0.0
    heavier_t: float = 0.0
    kg_m: float = 0.0
    """How much smaller the true GM may be."""
    across_tm: float = 0.0
    """How much greater the true heeling moment may be."""
    unplaced_t: float = 0.0
    """Weight whose place along the ship is not known.

    It matters for shear force and bending moment.
    """
    more_by_head_m: float = 0.0
    """This and the next are added to `trim_m`, on one side only."""
    more_by_stern_m: float = 0.0

    @property
    def by_head_m(self) -> float:
        return self.trim_m + self.more_by_head_m

    @property
    def by_stern_m(self) -> float:
        return self.trim_m + self.more_by_stern_m

    def __add__(self, other: "Uncertainty") -> "Uncertainty":
        totals = {name: value + getattr(other, name) for name, value in vars(self).items()}
        return Uncertainty(**totals)


NO_UNCERTAINTY = Uncertainty()


@dataclass(frozen=True)
class BestCase:
    """How far inputs that are left out could move a loading, in each direction that may help."""

    by_head_m: float = 0.0
    by_stern_m: float = 0.0
    lighter_aft_m: float = 0.0
    deeper_aft_m: float = 0.0
    lighter_fore_m: float = 0.0
    deeper_fore_m: float = 0.0
    lower_kg_m: float = 0.0
    righting_tm: float = 0.0
    """A heeling moment against the list."""
    unplaced_t: float = 0.0


AS_CALCULATED = BestCase()
