"""Summarise what a source sends, for the installer."""

from collections.abc import Iterable
from dataclasses import dataclass

from trimkeeper_drivers.reading import Reading

Figures = dict[str, float]
"""The `count`, `mean`, `min` and `max` of some readings."""

# Noise can produce any number of senders.
_MAX_SENDERS = 1000


@dataclass
class _Tally:
    """The running figures of one quantity from one sender."""

    minimum: float
    maximum: float
    count: int = 0
    total: float = 0.0


class Survey:
    """Collects the count, the mean and the extremes of each quantity from each sender."""

    def __init__(self) -> None:
        self._tallies: dict[tuple[str, str], _Tally] = {}
        """By quantity and sender."""

    def add(self, readings: Iterable[Reading]) -> None:
        for quantity, value, origin in readings:
            key = (quantity, origin.label)
            if key not in self._tallies:
                if len(self._tallies) >= _MAX_SENDERS:
                    continue
                self._tallies[key] = _Tally(minimum=value, maximum=value)
            tally = self._tallies[key]
            tally.count += 1
            tally.total += value
            tally.minimum = min(tally.minimum, value)
            tally.maximum = max(tally.maximum, value)

    def by_sender(self) -> dict[str, dict[str, Figures]]:
        """Return the figures by quantity, and then by sender."""
        by_quantity: dict[str, dict[str, Figures]] = {}
        for quantity, sender in sorted(self._tallies):
            tally = self._tallies[quantity, sender]
            senders = by_quantity.setdefault(quantity, {})
            senders[sender] = {
                "count": tally.count,
                "mean": tally.total / tally.count,
                "min": tally.minimum,
                "max": tally.maximum,
            }
        return by_quantity

    def summary(self) -> dict[str, Figures]:
        """Return the figures of each quantity, over all its senders."""
        by_quantity = {}
        for quantity, by_sender in self.by_sender().items():
            senders = by_sender.values()
            count = sum(sender["count"] for sender in senders)
            by_quantity[quantity] = {
                "count": count,
                "mean": sum(sender["mean"] * (sender["count"] / count) for sender in senders),
                "min": min(sender["min"] for sender in senders),
                "max": max(sender["max"] for sender in senders),
            }
        return by_quantity
