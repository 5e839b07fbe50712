"""What the echo sounders give, and the least depth of water that this allows."""

import math
from typing import NamedTuple

from trimkeeper.live.sensing.instruments import Instruments

_DEPTHS = ("depth_m", "depth_below_keel_m", "depth_below_transducer_m")

# Two sentences for the same water may differ by this much, from rounding and from the speed of
# sound that is set.
_AGREEMENT_M = 0.5
_AGREEMENT_SHARE = 0.02


class Echo(NamedTuple):
    """The least depth that any sender gives in each form. Infinity where none gives that form."""

    below_surface_m: float = math.inf
    below_keel_m: float = math.inf
    below_transducer_m: float = math.inf
    heard_s: float = -math.inf
    """The time of the newest reading."""

    @property
    def has_depth(self) -> bool:
        return math.isfinite(min(self.below_surface_m, self.below_keel_m, self.below_transducer_m))

    @property
    def is_impossible(self) -> bool:
        """There is less water below the surface than below the ship."""
        below_ship_m = min(self.below_keel_m, self.below_transducer_m)
        tolerance_m = max(_AGREEMENT_M, _AGREEMENT_SHARE * self.below_surface_m)
        return math.isfinite(below_ship_m) and self.below_surface_m + tolerance_m < below_ship_m

    def least_depth_m(self, keel_m: float) -> float:
        """Return the least depth that the readings allow, if the keel is `keel_m` under water."""
        with_offset_m = min(self.below_surface_m, self.below_keel_m + keel_m)
        if math.isinf(with_offset_m):
            # Without an offset, the worst case is a transducer just below the surface.
            return self.below_transducer_m
        # No transducer is below the keel, whatever its offset says.
        return min(with_offset_m, self.below_transducer_m + keel_m)


_NO_ECHO = Echo()


def echo_of(instruments: Instruments, now_s: float) -> Echo:
    """Return what all echo sounders together show now."""
    if instruments.channels.keys().isdisjoint(_DEPTHS):
        return _NO_ECHO
    return Echo(
        below_surface_m=_least_m(instruments, "depth_m", now_s),
        below_keel_m=_least_m(instruments, "depth_below_keel_m", now_s),
        below_transducer_m=_least_m(instruments, "depth_below_transducer_m", now_s),
        heard_s=max(instruments.heard_s(quantity) for quantity in _DEPTHS),
    )


def _least_m(instruments: Instruments, quantity: str, now_s: float) -> float:
    senders = instruments.fresh(quantity, now_s)
    return min((sender.recent for sender in senders), default=math.inf)
