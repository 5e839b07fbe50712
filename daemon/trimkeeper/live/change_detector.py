"""Saves repeating a costly calculation while its inputs stay the same."""

import math


class ChangeDetector:
    """Tells when a calculation is due: an input has changed, or `longest_s` has passed."""

    def __init__(self, longest_s: float) -> None:
        self._longest_s = longest_s
        self.forget()

    def forget(self) -> None:
        """Make the calculation due at the next call of `is_due`."""
        self._due_s = -math.inf
        self._last_inputs: list[float] = []

    def is_due(self, now_s: float, scaled_inputs: list[float]) -> bool:
        """Return whether to calculate again. If so, remember these inputs as the ones used.

        The caller divides each input by its tolerance, so a change of 1 or more counts.
        """
        if now_s < self._due_s:
            pairs = zip(self._last_inputs, scaled_inputs, strict=True)
            if all(abs(then - now) < 1 for then, now in pairs):
                return False
        self._due_s = now_s + self._longest_s
        self._last_inputs = scaled_inputs
        return True
