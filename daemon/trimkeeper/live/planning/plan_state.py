"""What is stored of the plan in force, so that a restart neither forgets it nor a pump that it started."""

from enum import StrEnum

from msgspec import Struct

from trimkeeper.advice.decision import Decision
from trimkeeper.advice.documents import Operation, Plan


class Phase(StrEnum):
    """The life of a plan. Without one, the search decides when to ask the solver.

    found -> offered     Its checks pass on the present loading. It is given an id.
    offered -> started   Water or a box is seen to have moved by it, or the crew says so.
    any -> paused        Advice is suspended, an entry has expired, or the daemon was restarted. It is off the display.
    paused -> as before  Its checks pass again.
    any -> done          Nothing is left of it.
    any -> cancelled     A check fails, it no longer pays, the water went elsewhere, or it was paused for an hour.
                         One that nobody can have begun also makes way for a new condition.
    """

    FOUND = "found"
    OFFERED = "offered"
    STARTED = "started"
    PAUSED = "paused"


class PlanInForce(Struct):
    decision: Decision
    tanks: tuple[str, ...]
    """The ship's tanks, by which the decision numbers them."""
    start_t: dict[str, float]
    noise_t: list[float]
    """What each tank's gauge wanders by."""
    done_t: list[float]
    phase: Phase = Phase.FOUND
    since_s: float = 0.0
    """In this phase, on the reference condition's clock."""
    begun: bool = False
    astray: bool = False
    """The ship's trim or draught has changed in a way that the next operation does not explain."""
    shown: Plan | None = None
    """As it last stood on the display."""

    def __post_init__(self) -> None:
        fits_steps = len(self.done_t) == len(self.decision.pumping)
        fits_tanks = len(self.noise_t) == len(self.tanks) and self.pumped_tanks <= set(range(len(self.tanks)))
        if not (fits_steps and fits_tanks):
            raise ValueError("the plan's lists do not fit its steps and tanks")

    @property
    def pumped_tanks(self) -> set[int]:
        return {tank for step in self.decision.pumping for tank in step.tanks}


class StopOrder(Struct):
    """A plan has left the display, and this operation of it may be running."""

    operation: Operation
    noise_t: dict[str, float]
    """By each tank that the plan had still to pump."""
    trim_m_per_t: float
    """What the operation does to the trim. It is zero where that is too little to measure."""
    since_s: float
    raised: bool = False
    withdrawn: bool = False

    @property
    def tanks(self) -> set[str]:
        return {end for end in (*self.operation.source, *self.operation.target) if isinstance(end, str)}


class PlanState(Struct):
    last_id: int = 0
    plan: PlanInForce | None = None
    stop: StopOrder | None = None
    slack_before: int | None = None
    """The slack tanks before the first saving plan that was begun since the last port."""
