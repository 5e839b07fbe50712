"""Spares a costly calculation while nothing that it rests on has moved."""

import math


class ChangeDetector:
    def __init__(self, longest_s: float) -> None:
        self._longest_s = longest_s
        self.forget()

    def forget(self) -> None:
        self._due_s, self._marks = -math.inf, list[float]()

    def moved(self, now_s: float, marks: list[float]) -> bool:
        """True if a mark has changed by 1 or more since this last was, or that was
        `longest_s` ago.
        """
        if now_s < self._due_s and all(
            abs(a - b) < 1 for a, b in zip(self._marks, marks, strict=True)
        ):
            return False
        self._due_s, self._marks = now_s + self._longest_s, marks
        return True
