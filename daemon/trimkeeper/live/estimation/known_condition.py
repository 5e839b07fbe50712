"""The reference condition at one moment, as the later stages see it."""

from dataclasses import dataclass

from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import Ship


@dataclass(frozen=True)
class KnownCondition:
    """A copy of the reference condition, which cannot be changed."""

    ship: Ship
    """In the entered water density, with the power table in use."""
    condition: Condition
    """As entered, without tank contents."""
    time_s: float
    """On the reference condition's clock, which goes on over a restart."""
    revision: int
    """It rises with each entry and each expiry."""
    levels_t: dict[str, float]
    """The last contents of each tank that was ever entered or measured."""
    gauged_tanks: frozenset[str]
    silent_tanks: frozenset[str]
    """The tanks that have a gauge which is not received."""
    expired_tanks: tuple[str, ...]
    passage_left_h: float | None
    is_berthed: bool
    """The ship has been stopped for long enough to work cargo."""

    @property
    def tanks_with_gauges(self) -> frozenset[str]:
        return self.gauged_tanks | self.silent_tanks
