"""How the ship floats at rest, as far as that is known just now."""

import math
from dataclasses import dataclass

from trimkeeper.advice.reasons import Reason
from trimkeeper.live.sensing.measurements import Instrument
from trimkeeper.ship.loading import Afloat, from_any_draughts
from trimkeeper.ship.model import ENDS_PER_SAG, Ship
from trimkeeper.ship.uncertainty import Uncertainty


@dataclass(frozen=True)
class Squat:
    """The sinkage and the trim by the stern that come from speed, or their uncertainty.

    Both are in metres for each knot squared.
    """

    sinkage: float = 0.0
    trim: float = 0.0


@dataclass(frozen=True)
class Floating:
    """One estimate of how the ship would float at rest, with its uncertainty."""

    afloat: Afloat
    by: Instrument | None
    """What measures the trim, or None if it is calculated.

    Only gauges measure the displacement too.
    """
    speed_kn: float
    uncertainty: Uncertainty
    flags: tuple[str, ...] = ()
    squat_uncertainty: Squat = Squat()
    sinkage_known: bool = True
    """If not, nothing is taken off for it, and speed can only have made the gauges read deeper."""
    draughts_m: tuple[float, float] | None = None
    """Aft and fore, as the gauges show them. They are known even where the tables end."""
    sag_m: float = 0.0
    advice_only: Reason | None = None
    """Why calculated draughts are good enough for trim advice only."""
    shallow_kn2: float = 0.0
    """Shallow water may add as much squat as this square of speed gives in deep water."""

    @property
    def trim_uncertainty_m(self) -> float:
        """How far the trim may be out, in the worse direction."""
        return max(self.uncertainty.by_head_m, self.uncertainty.by_stern_m)

    def extended(self, ship: Ship) -> Afloat:
        """Return `afloat`, with a displacement also beyond the hydrostatic table."""
        if self.draughts_m and math.isnan(self.afloat.displacement_t):
            return from_any_draughts(ship, *self.draughts_m)
        return self.afloat

    def end_draughts_m(self, ship: Ship) -> tuple[float, float]:
        """Aft and fore, also beyond the hydrostatic table."""
        return self.draughts_m or end_draughts_m(ship, self.afloat, self.sag_m)


def end_draughts_m(ship: Ship, afloat: Afloat, sag_m: float) -> tuple[float, float]:
    """Return the draughts aft and forward, also beyond the hydrostatic table."""
    straight_keel_m = ship.hydrostatics.extended_draught_m(afloat.displacement_t, afloat.trim_m)
    mean_m = straight_keel_m + ENDS_PER_SAG * sag_m
    return mean_m + afloat.trim_m / 2, mean_m - afloat.trim_m / 2


@dataclass(frozen=True)
class Estimates:
    """The two estimates. A ship has at least one of them."""

    calculated: Floating | None
    """From the last draughts at rest and the weights moved since.

    It lacks an operation that nobody has marked yet.
    """
    measured: Floating | None
    """By the draught gauges, or else by the inclinometer."""
    used: Floating
    """The better known of the two, with what is done of the operation.

    Trim advice and plans rest on it.
    """
    inclinometer: Floating | None = None
    """Only beside draught gauges, as a check on them."""

    @property
    def has_gauges(self) -> bool:
        return self.measured is not None and self.measured.by == "gauges"

    def before_operation(self, unentered: Afloat) -> Afloat:
        """Return how the ship floated before the operation under way, by the estimate in use."""
        if self.used.by is None and self.calculated is not None:
            return self.calculated.afloat
        return without(self.used, unentered)


def without(measured: Floating, unentered: Afloat) -> Afloat:
    """Take the operation under way out of a measured estimate.

    Only draught gauges have shown its weight.
    """
    weighed_t = unentered.displacement_t if measured.by == "gauges" else 0.0
    afloat = measured.afloat
    return Afloat(afloat.displacement_t - weighed_t, afloat.trim_m - unentered.trim_m)


def plus(afloat: Afloat, change: Afloat) -> Afloat:
    return Afloat(afloat.displacement_t + change.displacement_t, afloat.trim_m + change.trim_m)
