"""From a number in a sentence, a register or a message to a quantity of the ship."""

import math
from dataclasses import dataclass
from functools import cached_property

from trimkeeper_drivers.reading import Origin, plausible_range

# What instruments and PLCs send for "no value", before any scale.
_MARKERS = frozenset(
    (32767, -32767, -32768, 65535, 9999, -9999, 99999, -99999, -999, -999.9, 2**31 - 1, 2**32 - 1)
)


@dataclass(frozen=True)
class Scaling:
    quantity: str
    scale: float = 1.0
    offset: float = 0.0
    least: float | None = None
    """Like `greatest`, it holds for the scaled value, in place of what would be plausible for the
    ship.
    """
    greatest: float | None = None
    part: str = ""
    whole: tuple[str, ...] = ()
    rank: int = 0
    stale_s: float | None = None

    def origin(self, sender: str) -> Origin:
        own_bounds = (self.least is not None, self.greatest is not None)
        return Origin(
            sender, self.part, self.whole, *own_bounds, self.returns, self.rank, self.stale_s
        )

    @cached_property
    def returns(self) -> bool:
        """A meter in the fuel's return line, whose flow is taken off the others'."""
        return self.quantity == "fuel_flow_kg_h" and self.scale < 0 and len(self.whole) > 1

    @cached_property
    def _range(self) -> tuple[float, float]:
        low, high = plausible_range(self.quantity)
        return (
            low if self.least is None else self.least,
            high if self.greatest is None else self.greatest,
        )

    def value(self, raw: float, markers: bool = True) -> float:
        """NaN for a marker, and for what the sensor cannot read.

        A return meter's flow is positive too.
        """
        value = (raw * self.scale + self.offset) * (-1 if self.returns else 1)
        low, high = self._range
        return value if low <= value <= high and not (markers and raw in _MARKERS) else math.nan


@dataclass(frozen=True)
class Mapping:
    """Where a quantity without a standard sentence is found: an XDR name, or a
    sentence and field.
    """

    scaling: Scaling
    transducer: str | None = None
    sentence: str | None = None
    field: int = 1
    unit: str | None = None
    """The XDR unit letter that the group must carry, or None for any."""
    type: str | None = None
    """Likewise, its type letter."""
    sender: str | None = None
    """The talker or IEC 61162-450 source that must have sent it."""
    status_field: int | None = None
    """The field that says whether the sentence is valid."""
