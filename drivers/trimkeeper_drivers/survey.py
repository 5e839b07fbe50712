"""What a source carries, for the installer."""

from collections.abc import Iterable

from trimkeeper_drivers.reading import Reading


class Survey:
    def __init__(self) -> None:
        self._sums: dict[str, tuple[int, float, float, float]] = {}

    def add(self, readings: Iterable[Reading]) -> None:
        for quantity, value in readings:
            count, total, least, greatest = self._sums.get(quantity, (0, 0.0, value, value))
            self._sums[quantity] = (count + 1, total + value, min(least, value), max(greatest, value))

    def summary(self) -> dict[str, dict[str, float]]:
        return {
            quantity: {"count": count, "mean": total / count, "min": least, "max": greatest}
            for quantity, (count, total, least, greatest) in sorted(self._sums.items())
        }
