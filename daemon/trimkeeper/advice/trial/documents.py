"""The trial document, as published.

Percentages are of the power at one speed, and intervals are of 95 %.
"""

from datetime import datetime
from typing import Literal

from trimkeeper.advice.documents import Document, Operation

Stage = Literal["first_hold", "out", "middle_hold", "back", "last_hold", "returning"]


class Offer(Document, frozen=True, kw_only=True):
    """`operations` are those of the way out.

    The fuel is the pump's, and what the other trim is expected to cost.
    """

    id: int
    from_trim_m: float
    trim_m: float
    operations: tuple[Operation, ...]
    minutes: float
    fuel_kg: float
    cost: float | None


class UnderWay(Document, frozen=True, kw_only=True):
    """`hold_left_s` is null outside a hold.

    `void` says why the hold had to begin again, or why she is returning.
    """

    id: int
    from_trim_m: float
    trim_m: float
    stage: Stage
    hold_left_s: float | None = None
    void: str | None = None


class Result(Document, frozen=True, kw_only=True):
    """Power at `trim_m` against that at `from_trim_m`.

    One that was made near the present speed and draught has a place `on_curve_percent` beside the
    measured curve. With `scatter_assumed`, the interval rests more on an assumption than on her own
    hours.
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
    trim_m: float
    power_percent: float
    low_percent: float
    high_percent: float


class Evidence(Document, frozen=True, kw_only=True):
    """What all trials together say at one speed and displacement, over the trims that were tried
    near it.

    At `likely_trim_m` they point to a saving without showing it.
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
    """A measured table is known by the number of trials behind it.

    With none `in_use`, the folder's table is.
    """

    in_use: int | None = None
    on_offer: int | None = None
    message: str = ""


class Trials(Document, frozen=True, kw_only=True):
    """`message` says what to do, or why no trial is on offer.

    `results` are the latest, oldest first.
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
