"""How the ship floats at rest, as far as that is known just now."""

from dataclasses import dataclass

from trimkeeper.advice.reasons import Reason
from trimkeeper.live.sensing.measurements import Instrument
from trimkeeper.ship.loading import Afloat
from trimkeeper.ship.uncertainty import Uncertainty


@dataclass(frozen=True)
class Squat:
    """Sinkage and trim by the stern that come from speed, in metres for each knot squared; or their uncertainty."""

    sinkage: float = 0.0
    trim: float = 0.0


@dataclass(frozen=True)
class Floating:
    afloat: Afloat
    by: Instrument | None
    """What measures the trim. Only gauges measure the displacement too."""
    speed_kn: float
    doubt: Uncertainty
    flags: tuple[str, ...] = ()
    squat_uncertainty: Squat = Squat()
    sinkage_known: bool = True
    """If not, nothing is taken off for it, and speed can only have made the gauges read deeper."""
    draughts_m: tuple[float, float] | None = None
    """Aft and fore. They are known even where the tables end."""
    sag_m: float = 0.0
    doubted: Reason | None = None
    """Why calculated draughts are good enough for trim advice only."""

    @property
    def is_sensed(self) -> bool:
        return self.by is not None
