"""What the sensors show at a review, and how far they are trusted."""

from dataclasses import dataclass

from trimkeeper.live.estimation.floating import Estimates, Floating
from trimkeeper.ship.loading import Afloat
from trimkeeper.ship.model import Ship

# Assumed: draught gauges cannot show a smaller change.
_GAUGE_M = 0.01


@dataclass(frozen=True)
class Observation:
    """What the estimate of the loading takes from the sensors."""

    estimates: Estimates
    stopped: bool
    heel_deg: float | None
    true_wind_kn: float | None
    unentered: Afloat
    """What the step under way seems to have added to the displacement and the trim, before the crew
    says so.
    """

    @property
    def floating(self) -> Floating:
        return self.estimates.used


def gauge_error_t(ship: Ship, afloat: Afloat) -> float:
    """The weight that draught gauges cannot tell from none."""
    return _GAUGE_M * ship.hydrostatics.tonnes_per_m(afloat.displacement_t)
