"""Turn a number in a sentence, a register or a message into a quantity of the ship."""

import math
from dataclasses import dataclass
from functools import cached_property

from trimkeeper_drivers.reading import Origin, plausible_range

# Instruments and PLCs send these for "no value". They are compared before scaling.
_ERROR_CODES = frozenset(
    (32767, -32767, -32768, 65535, 9999, -9999, 99999, -99999, -999, -999.9, 2**31 - 1, 2**32 - 1)
)


@dataclass(frozen=True)
class Scaling:
    """How a sensor's number becomes a reading: value = number x scale + offset.

    `part`, `whole`, `rank` and `stale_s` are passed on to the reading's `Origin`.
    """

    quantity: str
    scale: float = 1.0
    offset: float = 0.0
    least: float | None = None
    """The sensor's own minimum for the scaled value. It replaces the quantity's usual one."""
    greatest: float | None = None
    """The sensor's own maximum, in the same way."""
    part: str = ""
    whole: tuple[str, ...] = ()
    rank: int = 0
    stale_s: float | None = None

    def origin(self, sender: str) -> Origin:
        """Return the origin of this sensor's readings."""
        return Origin(
            sender=sender,
            part=self.part,
            whole=self.whole,
            has_own_min=self.least is not None,
            has_own_max=self.greatest is not None,
            returns=self.returns,
            rank=self.rank,
            stale_s=self.stale_s,
        )

    @cached_property
    def returns(self) -> bool:
        """Whether this is a meter in the fuel's return line, whose flow is subtracted."""
        return self.quantity == "fuel_flow_kg_h" and self.scale < 0 and len(self.whole) > 1

    @cached_property
    def _range(self) -> tuple[float, float]:
        low, high = plausible_range(self.quantity)
        if self.least is not None:
            low = self.least
        if self.greatest is not None:
            high = self.greatest
        return low, high

    def value(self, raw: float, *, reject_error_codes: bool = True) -> float:
        """Return the scaled value, or NaN for an error code or a value outside the sensor's range.

        The flow of a return meter is positive, as that of any other meter is.
        """
        if reject_error_codes and raw in _ERROR_CODES:
            return math.nan
        value = raw * self.scale + self.offset
        if self.returns:
            value = -value
        low, high = self._range
        return value if low <= value <= high else math.nan


@dataclass(frozen=True)
class Mapping:
    """Where to find a quantity that has no standard sentence.

    It is under an XDR name, `transducer`, or else in one `field` of a `sentence`.
    """

    scaling: Scaling
    transducer: str | None = None
    sentence: str | None = None
    field: int = 1
    unit: str | None = None
    """The XDR unit letter that the group must carry, or None for any."""
    type: str | None = None
    """The XDR type letter that the group must carry, or None for any."""
    sender: str | None = None
    """The talker or IEC 61162-450 source that must have sent it."""
    status_field: int | None = None
    """The field that says whether the sentence is valid."""
