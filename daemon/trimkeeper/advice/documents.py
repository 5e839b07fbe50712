"""The advice document, as published, printed and returned by the Python API. Unknown values are
None.
"""

import math
from datetime import datetime
from typing import Literal

from msgspec import Struct, field

from trimkeeper.ship.model import Evidence

Status = Literal["advising", "at_optimum", "suspended"]
Action = Literal["transfer", "fill", "empty", "shift"]
CheckState = Literal["pass", "fail", "not_checked"]
Purpose = Literal["saving", "mending", "arrival", "trial"]
FOR_LIMITS: tuple[Purpose, ...] = ("mending", "arrival")
"""Plans with these purposes need no power table."""


class Document(Struct, frozen=True, kw_only=True):
    pass


class Point(Document, frozen=True, kw_only=True):
    """The ship at one trim, positive by the stern."""

    trim_m: float
    draught_aft_m: float | None
    draught_fore_m: float | None
    resistance_kn: float | None
    effective_power_kw: float | None
    brake_power_kw: float
    fuel_kg_h: float


class Result(Document, frozen=True, kw_only=True):
    """The ship after a plan.

    It has no power outside the power table, where only a plan for a limit may end.
    """

    trim_m: float
    draught_aft_m: float | None
    draught_fore_m: float | None
    resistance_kn: float | None = None
    effective_power_kw: float | None = None
    brake_power_kw: float | None = None
    fuel_kg_h: float | None = None
    displacement_t: float
    gm_m: float | None
    heel_deg: float | None


class Saving(Document, frozen=True, kw_only=True):
    """Predicted from the table."""

    power_kw: float
    fuel_kg_h: float
    fuel_percent: float
    co2_kg_h: float | None
    cost_per_day: float | None


class Slot(Document, frozen=True, kw_only=True):
    bay: int
    row: int
    tier: int


class Step(Document, frozen=True, kw_only=True, omit_defaults=True):
    """Tonnes and minutes are what is still to do. A fill has only `to`, an empty only `from`."""

    action: Action
    id: str | None = None
    source: str | Slot | None = field(name="from", default=None)
    target: str | Slot | None = field(name="to", default=None)
    tonnes: float
    minutes: float
    done_t: float = 0.0


class Operation(Document, frozen=True, kw_only=True):
    """What the crew does at one time. Tonnes and minutes are what is still to do, and the sea is an
    empty list.

    `change_t` is what each of its tanks has still to gain, or to lose.
    """

    action: Action
    id: str | None = None
    source: tuple[str | Slot, ...] = field(name="from")
    target: tuple[str | Slot, ...] = field(name="to")
    tonnes: float
    minutes: float
    done_t: float = 0.0
    change_t: dict[str, float] = {}


class PumpBack(Document, frozen=True, kw_only=True):
    """What brings her inside the arrival's limits.

    It is given as a plan of its own when it is due.
    """

    operations: tuple[Operation, ...]
    minutes: float
    begin_in_h: float
    before_arrival_h: float


class Check(Document, frozen=True, kw_only=True):
    """`value` is at the end of the plan, `worst` the nearest to the limit after any step.

    It passes only if it would with the value worse by its `doubt`. One that is not checked says
    what it `lacks`.
    """

    name: str
    value: float | None
    limit: float | None
    state: CheckState
    worst: float | None = None
    doubt: float = 0.0
    lacks: str | None = None


class TankChange(Document, frozen=True, kw_only=True):
    name: str
    capacity_t: float
    before_t: float | None
    after_t: float | None


class Plan(Document, frozen=True, kw_only=True):
    steps: tuple[Step, ...]
    result: Result
    saving: Saving
    payback_h: float | None
    checks: tuple[Check, ...]
    passage_saving_kg: float
    tanks: tuple[TankChange, ...]
    crane_cost: float = 0.0
    gap_percent: float | None = None
    done: tuple[Step, ...] = ()
    id: int | None = None
    purpose: Purpose = "saving"
    mends: tuple[str, ...] = ()
    operations: tuple[Operation, ...] = ()
    operations_done: tuple[Operation, ...] = ()
    pump_back: PumpBack | None = None
    assumptions: tuple[str, ...] = ()
    state: Literal["proposed", "started"] = "proposed"


class Estimate(Document, frozen=True, kw_only=True):
    """How the ship floats at rest, by one way of knowing it."""

    trim_m: float
    draught_aft_m: float | None
    draught_fore_m: float | None
    displacement_t: float | None
    trim_uncertainty_m: float


class WeatherPower(Document, frozen=True, kw_only=True):
    """Estimated brake power, and its share of the shaft's, or else of the table's
    with this added.
    """

    wind_kw: float
    waves_kw: float
    wind_percent: float
    waves_percent: float
    wave_height_m: float | None
    waves_from_wind: bool


class Why(Document, frozen=True, kw_only=True):
    """One reason for no advice or no plan. A program reads the code, and shows the text."""

    code: str
    text: str


class Advice(Document, frozen=True, kw_only=True):
    """`saving` is what the optimum would save against the current trim, `saved` what that saves
    against even keel.

    `reachable` is the best that the ballast aboard allows, and `short_of_best` says why that is not
    the optimum.
    """

    schema: int = 1
    ship: str
    time: datetime | None = None
    valid_until: datetime | None = None
    status: Status
    reason: str | None = None
    detail: str | None = None
    flags: tuple[str, ...] = ()
    speed_kn: float | None = None
    displacement_t: float | None = None
    current: Point | None = None
    optimum: Point | None = None
    even_keel: Point | None = None
    saving: Saving | None = None
    saved: Saving | None = None
    plan: Plan | None = None
    no_plan: str | None = None
    broken_limits: tuple[Check, ...] = ()
    reachable: Point | None = None
    short_of_best: str | None = None
    pump_back: PumpBack | None = None
    evidence: Evidence | None = None
    weather: WeatherPower | None = None
    reasons: tuple[Why, ...] = ()
    calculated: Estimate | None = None
    measured: Estimate | None = None


def known(value: float, digits: int) -> float | None:
    """Rounded, with None for NaN and 0.0 for -0.0."""
    # Three times as fast as round(value, digits), and the loop needs some thirty a cycle.
    scale: int = 10**digits
    return round(value * scale) / scale if math.isfinite(value) else None
