"""What the page may send, and who answers it."""

from typing import Annotated, Protocol

from msgspec import UNSET, Meta, Struct, UnsetType

from trimkeeper.advice.documents import Operation
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.spec import Positive, Section

MAX_BODY_BYTES = 8 * 2**20


class Change(Section, frozen=True, kw_only=True):
    secret: str = ""


class Entry(Change, frozen=True, kw_only=True):
    """It replaces the parts of the condition that it has, and leaves the rest.

    With `anew`, each of them is true now, changed or not. Without, only the levels and what has changed are.
    """

    draught_aft_m: float | UnsetType | None = UNSET
    draught_fore_m: float | UnsetType | None = UNSET
    gm_m: float | UnsetType | None = UNSET
    heel_deg: float | UnsetType | None = UNSET
    passage_h: float | UnsetType | None = UNSET
    tanks: dict[str, float] | UnsetType = UNSET
    cargo: bool = False
    """The listed cargo and consumables are still true."""
    anew: bool = False


class Part(Struct, frozen=True):
    """One group of the condition's form: its values as reckoned for now, their age, and why it is asked for."""

    values: dict[str, float | None]
    age_s: float | None = None
    asked: str | None = None


class StepDone(Change, frozen=True, kw_only=True):
    plan_id: int
    step: int
    """The operation's number."""


class Study(Section, frozen=True, kw_only=True):
    """Equal boxes, a file in base 64, or with neither the boxes that are declared aboard."""

    speed_kn: Annotated[float, Meta(gt=0, le=70)]
    passage_h: Annotated[float, Meta(gt=0, le=5000)] | None = None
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
    def known(self) -> dict[str, Part]: ...

    def acknowledge(self) -> None: ...

    def enter(self, entry: Entry) -> None: ...

    def step_done(self, done: StepDone) -> None: ...

    def study(self, study: Study) -> bytes: ...
