"""What a source carries, for the installer."""

from collections.abc import Iterable

from trimkeeper_drivers.reading import Reading

Figures = dict[str, float]
_MOST_SENDERS = 1000


class Survey:
    def __init__(self) -> None:
        self._sums: dict[tuple[str, str], tuple[int, float, float, float]] = {}

    def add(self, readings: Iterable[Reading]) -> None:
        for quantity, value, origin in readings:
            sender = origin.label
            if (quantity, sender) in self._sums or len(self._sums) < _MOST_SENDERS:
                count, total, least, greatest = self._sums.get(
                    (quantity, sender), (0, 0.0, value, value)
                )
                self._sums[quantity, sender] = (
                    count + 1,
                    total + value,
                    min(least, value),
                    max(greatest, value),
                )

    def by_sender(self) -> dict[str, dict[str, Figures]]:
        """By quantity first."""
        found: dict[str, dict[str, Figures]] = {}
        for (quantity, sender), (count, total, least, greatest) in sorted(self._sums.items()):
            figures = {"count": count, "mean": total / count, "min": least, "max": greatest}
            found.setdefault(quantity, {})[sender] = figures
        return found

    def summary(self) -> dict[str, Figures]:
        """Over all senders."""
        found = {}
        for quantity, senders in self.by_sender().items():
            each, count = senders.values(), sum(figures["count"] for figures in senders.values())
            found[quantity] = {
                "count": count,
                "mean": sum(figures["mean"] * (figures["count"] / count) for figures in each),
                "min": min(figures["min"] for figures in each),
                "max": max(figures["max"] for figures in each),
            }
        return found
