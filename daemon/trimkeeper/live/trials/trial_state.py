"""What is stored of the trials: the one under way, and the results of the completed ones."""

from msgspec import Struct, field

from trimkeeper.advice.ballast.pumping import Pumping
from trimkeeper.advice.trial.documents import Offer, Stage
from trimkeeper.advice.trial.measured_table import MeasuredTable
from trimkeeper.advice.trial.run_comparison import BackgroundScatter, Trial


class ActiveTrial(Struct):
    """A trial that the officer has accepted.

    In the stored names, a "hold" is a steady run. "out" and "back" are the two transfers.

        first_hold -> out -> middle_hold -> back -> last_hold -> result
        (A run ends after its steady blocks, and a transfer when its plan is done.)

    - A steady run starts again if it is not valid, or after a restart.
    - The stage becomes "returning" if the officer cancels, the weather or a limit forbids more,
      or a stage takes too long. The trial ends without a result once the water is back.
    - The trial ends at once if the ship is in port, a plan for a limit or the arrival is given,
      or the officer cancels without pumping back.
    """

    offer: Offer
    steps: list[Pumping]
    tanks: tuple[str, ...]
    """The ship's tanks, by which the steps number them."""
    home_t: dict[str, float]
    """The contents of the trial's tanks when it began."""
    since_s: float
    """When this stage began, on the reference condition's clock."""
    stage: Stage = "first_hold"
    holds: list[dict[str, float]] = field(default_factory=list)
    """The mean values of each completed steady run. Unknown values are left out."""
    void: str | None = None
    """Why the steady run has started again, or why the trial was cancelled."""

    def age(self, seconds: float, before_s: float) -> None:
        """Move each time that is earlier than `before_s` back by the length of an outage."""
        if self.since_s < before_s:
            self.since_s -= seconds
        for run in self.holds:
            if run["time_s"] < before_s:
                run["time_s"] -= seconds


class TrialState(Struct):
    """The last offer's id, the trial under way, and the scatter of power in normal sailing."""

    last_id: int = 0
    running: ActiveTrial | None = None
    quiet: BackgroundScatter = field(default_factory=BackgroundScatter)


class TrialResults(Struct):
    """The completed trials, and the table that was accepted. These seldom change."""

    trials: tuple[Trial, ...] = ()
    made: int = 0
    """How many there have been, of which the oldest may no longer be kept."""
    table: MeasuredTable | None = None
    """The measured table that was accepted."""
    digest: str = ""
    """The digest of the original table, from which the measured one was made."""
