"""Notices a trim that has moved while the declared tank levels and bay plan have not."""

import hashlib
from typing import Any

import msgspec
import numpy as np

from trimkeeper.live.state import State, Tracker
from trimkeeper.ship.loading import from_afloat


class LevelWatch:
    """Its anchor, the trim and the levels when they were declared, lives in the loop's memory across restarts."""

    def __init__(self, tracker: Tracker, moved_m: float, window_s: float, memory: dict[str, Any]) -> None:
        self._tracker, self._moved_m, self._window_s, self._memory = tracker, moved_m, window_s, memory
        self._declared_s = -np.inf
        self._outdated, self.moved_m = False, 0.0
        self._digested: tuple[object, str] = (None, "")

    def outdated(self, now_s: float, state: State, gauged: list[str]) -> bool:
        tracker, self.moved_m = self._tracker, 0.0
        ship, condition = tracker.ship, tracker.condition
        declared = {name: level_t for name, level_t in condition.tanks.items() if name not in gauged}
        if not (declared or (condition.box and state.in_port)) or not state.trim_measured:
            return False
        levels_t = tracker.levels_t(now_s)
        here = from_afloat(ship, condition, state.afloat, levels_t)
        anchor = self._memory.get("levels")
        if anchor is None or anchor["declared"] != self._digest():
            self._declared_s, self._outdated, anchor = now_s, False, None
        # The smoothed trim lags, so for one window it may still be catching up with what was just declared.
        if anchor is None or (now_s - self._declared_s <= self._window_s and self._catching_up(anchor, state)):
            first_m = anchor["first_trim_m"] if anchor else state.afloat.trim_m
            self._memory["levels"] = {
                "declared": self._digest(),
                "first_trim_m": first_m,
                "trim_m": state.afloat.trim_m,
                "gauged_t": {
                    name: t
                    for name, t in zip(ship.tanks.names, levels_t.tolist(), strict=True)
                    if name in gauged and t == t
                },
            }
            return False
        then_t = ship.tanks.levels_t(anchor["gauged_t"])
        ungauged = here.with_levels(ship, np.where(np.isnan(then_t + levels_t), levels_t, then_t))
        self.moved_m = abs(ungauged.afloat(ship).trim_m - anchor["trim_m"])
        self._outdated = bool(self.moved_m > self._moved_m * (0.5 if self._outdated else 1))
        return self._outdated

    def _digest(self) -> str:
        if (condition := self._tracker.condition) is not self._digested[0]:
            declared = msgspec.json.encode([condition.tanks, condition.sounded, condition.box])
            self._digested = (condition, hashlib.sha256(declared).hexdigest()[:16])
        return self._digested[1]

    def _catching_up(self, anchor: dict[str, Any], state: State) -> bool:
        return bool(abs(state.afloat.trim_m - anchor["first_trim_m"]) <= self._moved_m)
