"""The trial document, as it is published.

Percentages are of the power at equal speed. Intervals have a confidence of 95 %.
"""

from datetime import datetime
from typing import Literal

from trimkeeper.advice.documents import Document, Operation

Stage = Literal["first_hold", "out", "middle_hold", "back", "last_hold", "returning"]


class Offer(Document, frozen=True, kw_only=True):
    """A trial that the crew may begin.

    `operations` lead to the trial's trim. `fuel_kg` is the pump's fuel, plus the extra fuel that is
    expected at that trim.
    """

    id: int
    from_trim_m: float
    trim_m: float
    operations: tuple[Operation, ...]
    minutes: float
    fuel_kg: float
    cost: float | None


class UnderWay(Document, frozen=True, kw_only=True):
    """The trial in progress.

    `hold_left_s` is the time left of a steady run, and null between runs. `void` says why the run
    had to begin again, or why the water is being pumped back early.
    """

    id: int
    from_trim_m: float
    trim_m: float
    stage: Stage
    hold_left_s: float | None = None
    void: str | None = None


class Result(Document, frozen=True, kw_only=True):
    """The result of one trial: the power at `trim_m` against that at `from_trim_m`.

    A trial near the present speed and draught has `on_curve_percent`, its position beside the
    measured curve. With `scatter_assumed`, the interval comes more from an assumption than from the
    ship's own data.
    """

    time: datetime
    speed_kn: float
    displacement_t: float
    from_trim_m: float
    trim_m: float
    power_percent: float
    plus_minus: float
    scatter_assumed: bool = False
    on_curve_percent: float | None = None
    message: str = ""


class CurvePoint(Document, frozen=True, kw_only=True):
    """The power at one trim against that at the reference trim, with its interval."""

    trim_m: float
    power_percent: float
    low_percent: float
    high_percent: float


class Evidence(Document, frozen=True, kw_only=True):
    """What all trials together show at one speed and displacement.

    The curve covers the trims that were tried near it. At `likely_trim_m` a saving is likely, but
    not shown.
    """

    speed_kn: float
    displacement_t: float
    trials: int
    verdict: Literal["saving_shown", "not_enough_evidence"]
    against_trim_m: float
    best: CurvePoint | None
    likely_trim_m: float | None = None
    curve: tuple[CurvePoint, ...]
    message: str = ""


class Table(Document, frozen=True, kw_only=True):
    """The measured tables that are in use and on offer, each named by its number of trials.

    If `in_use` is null, the original trim table is in use.
    """

    in_use: int | None = None
    on_offer: int | None = None
    message: str = ""


class Trials(Document, frozen=True, kw_only=True):
    """The state of the ship's trials.

    `message` says what to do, or why no trial is on offer. `results` are the latest, oldest first.
    """

    schema: int = 1
    ship: str
    time: datetime
    message: str
    offer: Offer | None = None
    under_way: UnderWay | None = None
    results: tuple[Result, ...] = ()
    evidence: Evidence | None = None
    table: Table
