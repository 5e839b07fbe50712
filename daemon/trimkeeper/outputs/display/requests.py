"""Defines the requests that the page may send, and the interface that answers them."""

from typing import Annotated, Any, Literal, Protocol

from msgspec import UNSET, Meta, Struct, UnsetType, field

from trimkeeper.advice.documents import Operation
from trimkeeper.records import SensorName, Unacknowledged, Use
from trimkeeper.ship.condition import Arrival, Ballast, Condition, TankChange
from trimkeeper.ship.spec import Amount, Positive, Section

MAX_BODY_BYTES = 8 * 2**20


class Change(Section, frozen=True, kw_only=True):
    """A request that changes something aboard, and so needs the password."""

    secret: str = ""
    """The password."""


class Entry(Change, frozen=True, kw_only=True):
    """The values that the officer saves in the form for the condition.

    Each value that is given counts as true now, whether it has changed or not. The rest of the
    condition stays as it is.
    """

    draught_aft_m: float | UnsetType | None = UNSET
    draught_fore_m: float | UnsetType | None = UNSET
    gm_m: float | UnsetType | None = UNSET
    heel_deg: float | UnsetType | None = UNSET
    passage_h: float | UnsetType | None = UNSET
    passage_speed_kn: float | UnsetType | None = UNSET
    water_density_t_m3: float | UnsetType | None = UNSET
    cargo_t: float | UnsetType | None = UNSET
    heavy_weather: bool | UnsetType | None = UNSET
    voyage: str | UnsetType = UNSET
    ballast: Ballast | UnsetType = UNSET
    arrival: Arrival | UnsetType = UNSET
    tanks: dict[str, float] | UnsetType = UNSET
    consumables_t: tuple[Amount, ...] | UnsetType = UNSET
    """The weight of each consumable, in the order in which the form lists them."""
    cargo: bool = False
    """The listed cargo and consumables are still true."""
    deep_water: bool = False
    """The ship is in deep water now, though the echo sounder stopped in shallow water."""
    tank_change: TankChange | None = None
    sensors: dict[SensorName, Use] = field(default_factory=dict)


class BayPlan(Change, frozen=True, kw_only=True):
    """The containers aboard, as a file in base 64. Without a file, there are no containers."""

    file: Annotated[str, Meta(max_length=MAX_BODY_BYTES)] | None
    file_name: Annotated[str, Meta(max_length=255)] = "the bay plan"


class Acknowledgement(Change, frozen=True, kw_only=True):
    """The officer has seen the alarm of this name."""

    name: str


class FormGroup(Struct, frozen=True):
    """One group of fields in the form for the condition."""

    values: dict[str, Any]
    """The present values, as entered or as estimated since then."""
    age_s: float | None = None
    asked: str | None = None
    """Why the daemon asks for this group to be entered, or None if it does not."""


class StepDone(Change, frozen=True, kw_only=True):
    """The crew marks an operation of the plan as done."""

    plan_id: int
    step: int
    """The operation's number."""


class PlanAnswer(Change, frozen=True, kw_only=True):
    """The officer starts or declines a plan."""

    plan_id: int
    action: Literal["start", "decline"]
    tanks_confirmed: bool = False
    """To start: the tanks hold what the plan assumes."""
    checked_elsewhere: bool = False
    """To start: what the plan does not check was checked in the approved loading computer."""
    reason: Annotated[str, Meta(max_length=200)] = ""
    hours: Annotated[float, Meta(gt=0, le=1000)] | None = None
    """To decline: how long no plan is wanted. With None, until the condition changes."""


class TrialOrder(Change, frozen=True, kw_only=True):
    """The officer begins or cancels a trial, or chooses which trim table is used."""

    order: Literal["begin", "way_back", "leave", "accept_table", "undo_table"]
    id: int = 0
    """The id of the trial. In an order about a table, it is the table's number of trials."""


class StowageRequest(Section, frozen=True, kw_only=True):
    """A request for a stowage. It changes nothing aboard, and needs no password.

    The cargo is a number of `containers` of `weight_t` each, or a `file` in base 64. With neither,
    it is the containers that are entered as aboard. If there are none, `or_example` asks for an
    example cargo.
    """

    speed_kn: Annotated[float, Meta(gt=0, le=70)]
    passage_h: Annotated[float, Meta(gt=0, le=5000)] | None = None
    or_example: bool = False
    containers: int | None = None
    weight_t: Positive | None = None
    file: Annotated[str, Meta(max_length=MAX_BODY_BYTES)] | None = None
    file_name: Annotated[str, Meta(max_length=255)] | None = None


class CrewRequests(Protocol):
    """What the display needs from the daemon. A method raises InputError to refuse a request."""

    @property
    def condition(self) -> Condition:
        """The condition in force."""

    @property
    def open_operation(self) -> tuple[int, int, Operation] | None:
        """The operation that can be marked as done, after its plan's id and its own number."""

    @property
    def plan_waits_for_start(self) -> bool: ...

    @property
    def known(self) -> dict[str, FormGroup]:
        """The groups of the form for the condition, by their names."""

    @property
    def unacknowledged(self) -> tuple[Unacknowledged, ...]:
        """The alarms that nobody has acknowledged yet."""

    def acknowledge(self, name: str, answered: bool) -> None:
        """Take an alarm off the screen. `answered` says that the password was given."""

    def load(self, bay_plan: BayPlan) -> list[str]:
        """Replace the containers aboard. Return the warnings about the file."""

    def enter(self, entry: Entry) -> None: ...

    def step_done(self, done: StepDone) -> None: ...

    def answer_plan(self, answer: PlanAnswer) -> None: ...

    def order(self, order: TrialOrder) -> None: ...

    def study(self, study: StowageRequest) -> bytes:
        """Calculate a stowage, and return it as JSON for the page."""
