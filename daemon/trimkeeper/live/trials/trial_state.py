"""What is stored of the trials: the one under way, and seldom changed, all that have been made."""

from msgspec import Struct, field

from trimkeeper.advice.ballast.pumping import Pumping
from trimkeeper.advice.trial.comparison import BackgroundScatter, Trial
from trimkeeper.advice.trial.documents import Offer, Stage
from trimkeeper.advice.trial.measured_table import MeasuredTable


class ActiveTrial(Struct):
    """A trial that the officer has accepted.

    first_hold -> out -> middle_hold -> back -> last_hold
                       A hold ends after its steady blocks, and a leg when its plan is done. Then it
                       has a result.
    a hold -> itself   It is void, and begins again. So it does after a restart.
    any -> returning   The officer asks for the way back, the weather or a limit forbids more, or a
    stage takes too
                       long. It ends without a result once the water is back.
    any -> over        The ship is in port, a plan for a limit or the arrival is given, or the
    officer ends the return.
    """

    offer: Offer
    steps: list[Pumping]
    tanks: tuple[str, ...]
    """The ship's tanks, by which the steps number them."""
    home_t: dict[str, float]
    since_s: float
    """In this stage, on the reference condition's clock."""
    stage: Stage = "first_hold"
    holds: list[dict[str, float]] = field(default_factory=list)
    """The means of those that are complete, without what is unknown."""
    void: str | None = None

    def age(self, seconds: float, before_s: float) -> None:
        """What happened before this time was that much longer ago."""
        self.since_s -= seconds if self.since_s < before_s else 0.0
        for hold in self.holds:
            hold["time_s"] -= seconds if hold["time_s"] < before_s else 0.0


class TrialState(Struct):
    last_id: int = 0
    running: ActiveTrial | None = None
    quiet: BackgroundScatter = field(default_factory=BackgroundScatter)


class TrialResults(Struct):
    trials: tuple[Trial, ...] = ()
    made: int = 0
    """How many there have been, of which the oldest may no longer be kept."""
    table: MeasuredTable | None = None
    """The one that was accepted."""
    digest: str = ""
    """Of the folder's table, which that one was made from."""
