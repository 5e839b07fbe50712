"""What the page may send, and who answers it."""

from typing import Annotated, Protocol

from msgspec import Meta

from trimkeeper.advice.documents import Step
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.spec import Positive, Section

MAX_BODY_BYTES = 8 * 2**20


class Change(Section, frozen=True, kw_only=True):
    secret: str = ""


class Entry(Change, frozen=True, kw_only=True):
    """It replaces these four parts of the condition, and leaves the rest."""

    draught_aft_m: float | None
    draught_fore_m: float | None
    gm_m: float | None
    tanks: dict[str, float]


class StepDone(Change, frozen=True, kw_only=True):
    plan_id: int
    step: int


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
    def open_step(self) -> tuple[int, int, Step] | None: ...

    def enter(self, entry: Entry) -> None: ...

    def step_done(self, done: StepDone) -> None: ...

    def study(self, study: Study) -> bytes: ...
