"""One sender's channel for one quantity, which takes only what this ship's sensor could read."""

import math
from dataclasses import dataclass

from trimkeeper.live.sensing.channel import Channel
from trimkeeper.ship.model import Ship
from trimkeeper_drivers.reading import Origin

# A gauge that reads less is dead, or out of the water.
_WET_M = 0.02
# A ring main carries several times what the engine burns.
_CIRCULATION = 6.0
# Gaps longer than this are outages, not the sender's rate.
_SLOWEST_S = 600.0
# Talkers that repeat others' data: integrated instruments and navigation, and a gateway from NMEA
# 2000.
_REPEATERS = ("II", "IN", "YD")


def bounds_for(ship: Ship, quantity: str, origin: Origin) -> tuple[float, float]:
    """What follows from the ship's engine and depth, where the sensor states no
    bound of its own.
    """
    spec, low, high = ship.spec, -math.inf, math.inf
    if quantity == "shaft_power_kw":
        # An open 4-20 mA loop reads a quarter of its range below zero.
        low, high = -0.05 * spec.engine.mcr_kw, 1.5 * spec.engine.mcr_kw
    elif quantity == "fuel_flow_kg_h":
        high = ship.fuel_at_kg_h(spec.engine.mcr_kw) * (
            _CIRCULATION if len(origin.whole) > 1 else 2.0
        )
    elif quantity.startswith("draught_"):
        hydro = ship.hydrostatics
        deepest_m = hydro.draught_m(hydro.displacements_t[-1], hydro.level_trim_m)
        low, high = _WET_M, max(1.25 * (spec.particulars.depth_m or 0), 2 * deepest_m)
    return -math.inf if origin.own_least else low, math.inf if origin.own_greatest else high


def rank_of(origin: Origin, prefer: tuple[str, ...]) -> tuple[object, ...]:
    """Within one source, least first.

    It does not depend on who is heard first, so a restart changes nothing.
    """
    words = origin.sender.upper().split()
    addresses = [word for word in words if len(word) == 5 and word.isalnum()]
    names = {*words, *(address[:2] for address in addresses), origin.sender.upper()}
    preferred = next(
        (place for place, name in enumerate(prefer) if name.upper() in names), len(prefer)
    )
    second_hand = any(address[:2] in _REPEATERS or address[2:] == "HDG" for address in addresses)
    return preferred, origin.rank, second_hand, origin.sender


@dataclass(frozen=True)
class Fault:
    kind: str
    """`zero`, `implausible` or `slow`."""
    since_s: float
    figure: float
    """What it reads, or the seconds between its readings."""


class Sender(Channel):
    def __init__(
        self,
        source: str,
        origin: Origin,
        bounds: tuple[float, float],
        window_s: float,
        stale_s: float,
        jump: float,
    ) -> None:
        super().__init__(window_s, stale_s, jump)
        self.source, self.origin, self._bounds = source, origin, bounds
        self._dead_below = 0.0
        self.last = math.nan
        """As it was sent, whether or not it was taken."""
        self.first_s = self._offered_s = math.nan
        self._fault: Fault | None = None
        self._late = False
        self._is_frozen = False

    @property
    def stale_s(self) -> float:
        return self._stale_s

    def freeze(self) -> None:
        """Its last value is stale at once, and is ignored for as long as it is repeated."""
        self._is_frozen = True
        self.heard_s = min(self.heard_s, self._offered_s - 1.01 * self._stale_s)

    def is_repeating(self, now_s: float) -> bool:
        return self._is_frozen and now_s - self._offered_s <= self._stale_s

    def cannot_read_below(self, least: float) -> None:
        """Either way from zero, by other evidence. What it has read so is stale at once."""
        self._dead_below = least
        if self.heard_s > -math.inf and abs(self.recent) < least and abs(self.last) < least:
            self.heard_s = min(self.heard_s, self._offered_s - 1.01 * self._stale_s)

    def offer(self, now_s: float, value: float) -> None:
        self._is_frozen = self._is_frozen and value == self.last
        gap_s = now_s - self._offered_s
        self._offered_s = now_s
        self.last = value
        if self._is_frozen:
            return
        if not self._bounds[0] <= value <= self._bounds[1] or abs(value) < self._dead_below:
            kind = "zero" if abs(value) < max(self._dead_below, _WET_M) else "implausible"
            self._fault = Fault(kind, self._fault.since_s if self._fault else now_s, value)
            return
        self.add(now_s, value)
        if gap_s > self._stale_s:
            slow = self._late and gap_s < _SLOWEST_S
            self._fault, self._late = Fault("slow", now_s - gap_s, gap_s) if slow else None, True
        elif gap_s > 0.1 * self._stale_s or not self._late or self.settled:
            # A slow sender's readings may come in bursts.
            self._fault, self._late = None, False

    @property
    def refusing(self) -> bool:
        return abs(self.last) < self._dead_below

    def fault(self, now_s: float) -> Fault | None:
        """While it is heard, and of no use."""
        if (fault := self._fault) is None:
            return None
        if fault.kind == "slow":
            return fault if now_s - self._offered_s <= 2 * fault.figure else None
        return fault if now_s - self._offered_s <= self._stale_s and not self.fresh(now_s) else None
