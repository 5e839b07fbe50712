"""What the daemon asks of the trials' analysis, and what it gets back. Neither needs SciPy."""

from dataclasses import dataclass

from trimkeeper.advice.ballast.pumping import Pumping
from trimkeeper.advice.decision import Request
from trimkeeper.advice.trial.comparison import BackgroundScatter, OperatingPoint, Trial
from trimkeeper.advice.trial.documents import Evidence, Offer, Result
from trimkeeper.advice.trial.measured_table import MeasuredTable
from trimkeeper.ship.model import Ship


@dataclass(frozen=True)
class Question:
    """`folder_ship` has the table that is the starting belief.

    With a `request`, a trial is wanted for `ship`.
    """

    folder_ship: Ship
    ship: Ship
    trials: tuple[Trial, ...]
    quiet: BackgroundScatter
    place: OperatingPoint | None
    request: Request | None


@dataclass(frozen=True)
class Proposal:
    offer: Offer
    steps: list[Pumping]


@dataclass(frozen=True)
class Analysis:
    results: tuple[Result, ...] = ()
    evidence: Evidence | None = None
    table: MeasuredTable | None = None
    proposal: Proposal | None = None
    no_trial: str | None = None


def analyse(question: Question) -> Analysis:
    # Imported here, so that only the process that answers has SciPy in its memory.
    from trimkeeper.advice.trial.analysis import answer

    return answer(question)
