"""The daemon's question to the analysis of the trials, and its answer.

The daemon imports this module, so it must not import SciPy.
"""

from dataclasses import dataclass

from trimkeeper.advice.ballast.pumping import Pumping
from trimkeeper.advice.decision import Request
from trimkeeper.advice.trial.documents import Evidence, Offer, Result
from trimkeeper.advice.trial.measured_table import MeasuredTable
from trimkeeper.advice.trial.run_comparison import BackgroundScatter, OperatingPoint, Trial
from trimkeeper.ship.model import Ship


@dataclass(frozen=True)
class Question:
    """All that the analysis needs."""

    folder_ship: Ship
    """The ship with its original trim table, which is the prior."""
    ship: Ship
    """The ship with the table that is in use. The next trial is planned for it."""
    trials: tuple[Trial, ...]
    quiet: BackgroundScatter
    place: OperatingPoint | None
    """The present speed and displacement, if they are known."""
    request: Request | None
    """The present loading and condition, if a trial is wanted."""


@dataclass(frozen=True)
class Proposal:
    """A trial to offer, with the pumping steps that lead to its trim."""

    offer: Offer
    steps: list[Pumping]


@dataclass(frozen=True)
class Analysis:
    """The answer. If a trial was wanted but there is no `proposal`, `no_trial` says why."""

    results: tuple[Result, ...] = ()
    evidence: Evidence | None = None
    table: MeasuredTable | None = None
    proposal: Proposal | None = None
    no_trial: str | None = None


def analyse(question: Question) -> Analysis:
    """Answer a question. The daemon runs this in a child process."""
    # Imported here, so that only the process that answers has SciPy in its memory.
    from trimkeeper.advice.trial.analysis import answer

    return answer(question)
