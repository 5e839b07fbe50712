"""What the page may send, and who answers it."""

from typing import Annotated, Any, Literal, Protocol

from msgspec import UNSET, Meta, Struct, UnsetType, field

from trimkeeper.advice.documents import Operation
from trimkeeper.records import SensorName, Unacknowledged, Use
from trimkeeper.ship.condition import Arrival, Ballast, Condition, TankChange
from trimkeeper.ship.spec import Amount, Positive, Section

MAX_BODY_BYTES = 8 * 2**20


class Change(Section, frozen=True, kw_only=True):
    secret: str = ""


class Entry(Change, frozen=True, kw_only=True):
    """It replaces the parts of the condition that it has, and leaves the rest.

    Each is true now, changed or not.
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
    """In the order in which the form lists them."""
    cargo: bool = False
    """The listed cargo and consumables are still true."""
    deep_water: bool = False
    """The ship is in deep water now, though the echo sounder stopped in shallow water."""
    tank_change: TankChange | None = None
    sensors: dict[SensorName, Use] = field(default_factory=dict)


class BayPlan(Change, frozen=True, kw_only=True):
    """The boxes aboard, as a file in base 64. Without one there are none."""

    file: Annotated[str, Meta(max_length=MAX_BODY_BYTES)] | None
    file_name: Annotated[str, Meta(max_length=255)] = "the bay plan"


class Acknowledgement(Change, frozen=True, kw_only=True):
    name: str


class Part(Struct, frozen=True):
    """One group of the condition's form: its values as reckoned for now, their age, and why it is
    asked for.
    """

    values: dict[str, Any]
    age_s: float | None = None
    asked: str | None = None


class StepDone(Change, frozen=True, kw_only=True):
    plan_id: int
    step: int
    """The operation's number."""


class PlanAnswer(Change, frozen=True, kw_only=True):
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
    """`id` is the trial's, or for a table the number of its trials."""

    order: Literal["begin", "way_back", "leave", "accept_table", "undo_table"]
    id: int = 0


class Study(Section, frozen=True, kw_only=True):
    """Equal boxes, a file in base 64, or with neither the boxes that are declared aboard,
    `or_example` if none are.
    """

    speed_kn: Annotated[float, Meta(gt=0, le=70)]
    passage_h: Annotated[float, Meta(gt=0, le=5000)] | None = None
    or_example: bool = False
    containers: int | None = None
    weight_t: Positive | None = None
    file: Annotated[str, Meta(max_length=MAX_BODY_BYTES)] | None = None
    file_name: Annotated[str, Meta(max_length=255)] | None = None


class CrewRequests(Protocol):
    """Its methods raise InputError to refuse."""

    @property
    def condition(self) -> Condition: ...

    @property
    def open_operation(self) -> tuple[int, int, Operation] | None: ...

    @property
    def plan_waits_for_start(self) -> bool: ...

    @property
    def known(self) -> dict[str, Part]: ...

    @property
    def unacknowledged(self) -> tuple[Unacknowledged, ...]: ...

    def acknowledge(self, name: str, answered: bool) -> None: ...

    def load(self, bay_plan: BayPlan) -> list[str]:
        """Returns what is odd about its file."""

    def enter(self, entry: Entry) -> None: ...

    def step_done(self, done: StepDone) -> None: ...

    def answer_plan(self, answer: PlanAnswer) -> None: ...

    def order(self, order: TrialOrder) -> None: ...

    def study(self, study: Study) -> bytes: ...
