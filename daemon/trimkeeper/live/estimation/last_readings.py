"""What is remembered of sensors that may stop.

A sensor that stops never makes things look better than its last reading did. So that reading is
kept, also over a restart. `depth.py`, `turning.py` and `hull_sag.py` each say how long their
reading stays in use.
"""

from msgspec import Struct, field

# The signal must be away for this long before the officer is told that a quantity is not known.
_GAP_S = 60.0
# After such a loss, the signal must be back for this long.
_RECOVERY_S = 120.0


class LastReadings(Struct):
    """The last depth, turns and sag, as they are stored."""

    depth_m: float | None = None
    """The last depth of water.

    None if there never was one, or the officer has since confirmed deep water.
    """
    is_shallow: bool = False
    """Whether that depth is shallow for the ship.

    A change is stored at once, and the depth with it.
    """
    turn_seen_s: dict[str, float] = field(default_factory=dict)
    """For each quantity whose last reading showed a turn: when that was, on the reference
    condition's clock.
    """
    sag_m: float = 0.0
    """How much deeper the midship gauges last read than the mean of the ends. Zero for a hog."""


class Reception:
    """Whether a sensor counts as received.

    Short gaps are bridged, so that a poor contact does not cancel plans.
    """

    def __init__(self) -> None:
        self.is_received = False
        self._last_signal_s: float | None = None
        self._was_lost = False
        self._back_since_s: float | None = None

    def update(self, now_s: float, *, has_signal: bool) -> None:
        if not has_signal:
            gap_is_long = self._last_signal_s is not None and now_s - self._last_signal_s > _GAP_S
            if gap_is_long:
                self.is_received = False
                self._was_lost = True
                self._back_since_s = None
            return
        self._last_signal_s = now_s
        if self._back_since_s is None:
            self._back_since_s = now_s
        if not self._was_lost or now_s - self._back_since_s >= _RECOVERY_S:
            self.is_received = True
