"""What the crew can ask of the daemon from the bridge display. Each method runs in a thread of the web server."""

import base64
import binascii
import threading
import time
from collections.abc import Callable
from typing import Any

import msgspec
from msgspec import structs

from trimkeeper.advice.documents import Step
from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.plans import Request, decide, describe
from trimkeeper.advice.step_done import after_step
from trimkeeper.advice.stowage.report import stow_boxes
from trimkeeper.errors import InputError
from trimkeeper.files.bay_plans import boxes_from, check_boxes, equal_boxes
from trimkeeper.files.conditions import condition_from
from trimkeeper.live.condition.declarations import Declarations
from trimkeeper.live.loop import Loop
from trimkeeper.live.planning.child import Child, ChildFailed
from trimkeeper.outputs.display.requests import Entry, StepDone, Study
from trimkeeper.records import utc_text, utc_time
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import from_condition
from trimkeeper.ship.model import Ship

_STUDY_S = 20.0


class CrewRequests:
    def __init__(self, ship: Ship, loop: Loop, declarations: Declarations, utc_s: Callable[[], float]) -> None:
        self._ship, self._loop, self._declarations, self._utc_s = ship, loop, declarations, utc_s
        self._studying = threading.Lock()
        self._child = Child()

    @property
    def condition(self) -> Condition:
        return self._loop.tracker.condition

    @property
    def open_step(self) -> tuple[int, int, Step] | None:
        """The plan's id, the step's number and the step, if it is the crew's to mark as done."""
        if (given := self._loop.keeper.given) is None or not given[0].steps:
            return None
        plan, gauged = given[0], self._loop.instruments.gauged_tanks
        step = plan.steps[0]
        counted = all(end is None or end in gauged for end in (step.source, step.target))
        return None if counted else (plan.id or 0, len(plan.done) + 1, step)

    def enter(self, entry: Entry) -> None:
        def amend() -> Condition:
            fields = msgspec.to_builtins(structs.replace(self.condition, box=(), containers=None))
            fields |= {name: value for name, value in structs.asdict(entry).items() if name != "secret"}
            fields |= {"draught_mid_m": None, "sounded": utc_text(utc_time(self._utc_s()))}
            return structs.replace(condition_from(fields, self._ship, "the entry"), box=self.condition.box)

        self._declarations.amend(amend, "display")

    def step_done(self, done: StepDone) -> None:
        def amend() -> Condition:
            step, given = self.open_step, self._loop.keeper.given
            if (
                step is None
                or given is None
                or step[:2] != (done.plan_id, done.step)
                or given[1].condition is not self.condition
            ):
                raise InputError("that step is no longer the next one; look at the plan again")
            return after_step(self._loop.tracker.ship, given[1], step[2])

        self._declarations.amend(amend, "display: step done")

    def study(self, study: Study) -> bytes:
        if not self._studying.acquire(blocking=False):
            raise InputError("another stowage is being worked out; try again in a moment")
        try:
            return self._child.call(_STUDY_S + 10, _work_out, self._ship, self.condition, study)
        except ChildFailed as failure:
            raise InputError(f"the stowage could not be worked out: {failure}") from None
        finally:
            self._studying.release()

    def close(self) -> None:
        self._child.kill()


def _work_out(ship: Ship, condition: Condition, study: Study) -> bytes:
    """The stowage as JSON, and for a ship that is loaded already, the shifts that would pay."""
    boxes, name = condition.box, study.file_name or "the cargo"
    if study.file is not None:
        try:
            boxes = boxes_from(base64.b64decode(study.file, validate=True), name)
        except (binascii.Error, UnicodeError):
            raise InputError("the file did not arrive whole; load it again") from None
    elif study.containers is not None and study.weight_t is not None:
        boxes = equal_boxes(study.containers, study.weight_t)
    if not boxes:
        raise InputError("no boxes are declared aboard; enter a number of boxes, or load a bay plan")
    check_boxes(boxes, ship, name)
    if boxes is not condition.box:
        # Another cargo: the draughts, GM and heel that were declared belong to the present one.
        blank: dict[str, Any] = dict.fromkeys(("draught_aft_m", "draught_fore_m", "draught_mid_m", "gm_m", "heel_deg"))
        condition = structs.replace(condition, **blank)
    condition = structs.replace(condition, box=(), passage_h=study.passage_h or condition.passage_h)
    goal = Goal(study.speed_kn, 1.0, now_s=time.monotonic)
    stowage, plan, no_plan = stow_boxes(ship, goal, condition, boxes, _STUDY_S, lambda _: None), None, None
    ship, condition = ship.in_water(condition.water_density_t_m3), structs.replace(condition, box=boxes)
    if all(box.position for box in boxes) and (loading := from_condition(ship, condition)):
        request = Request(study.speed_kn, loading, condition, in_port=True, now_s=time.monotonic)
        no_plan = (decision := decide(ship, request)).no_plan
        plan = None if no_plan else describe(ship, request, decision)
    return msgspec.json.encode({"stowage": stowage, "plan": plan, "no_plan": no_plan})
