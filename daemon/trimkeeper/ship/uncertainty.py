"""How far the true ship may be from the loading that is calculated for it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Uncertainty:
    """Bounds, not standard deviations, so they add. A plan keeps this far inside each limit."""

    trim_m: float = 0.0
    """Either way."""
    lighter_m: float = 0.0
    """How much smaller the true mean draught may be."""
    deeper_m: float = 0.0
    heavier_t: float = 0.0
    kg_m: float = 0.0
    """How much smaller the true GM may be."""
    across_tm: float = 0.0
    unplaced_t: float = 0.0
    """Weight whose place along the ship is not known.

    It matters for shear force and bending moment.
    """
    more_by_head_m: float = 0.0
    """Beyond `trim_m`, on that side only."""
    more_by_stern_m: float = 0.0

    @property
    def by_head_m(self) -> float:
        return self.trim_m + self.more_by_head_m

    @property
    def by_stern_m(self) -> float:
        return self.trim_m + self.more_by_stern_m

    def __add__(self, other: "Uncertainty") -> "Uncertainty":
        return Uncertainty(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )


NO_DOUBT = Uncertainty()


@dataclass(frozen=True)
class BestCase:
    """How far inputs that were left out could move the loading, in each direction in which that may
    help a check.
    """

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
