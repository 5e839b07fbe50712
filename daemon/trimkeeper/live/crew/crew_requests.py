"""What the crew can ask of the daemon from the bridge display.

Each method runs in a thread of the web server.
"""

import threading
from collections.abc import Callable

from trimkeeper.advice.documents import Operation, Plan
from trimkeeper.errors import InputError
from trimkeeper.files import bay_plans, notices
from trimkeeper.files.conditions import check_aboard
from trimkeeper.live.crew import condition_form, stowage_study
from trimkeeper.live.crew.entry_sources import EntrySources
from trimkeeper.live.loop import NOT_SAVED, Loop
from trimkeeper.live.planning.child import Child, ChildFailed
from trimkeeper.outputs.display.requests import (
    BayPlan,
    Entry,
    PlanAnswer,
    StepDone,
    StowageRequest,
    TrialOrder,
)
from trimkeeper.ship.box import Box
from trimkeeper.ship.model import Ship

# A study's process gets this much more time than its search.
_STUDY_MARGIN_S = 10
# The ages of the entries in the form are calculated again this often.
_AGE_REFRESH_S = 5.0


class CrewRequests:
    """Passes the display's requests to the loop, and keeps what the display may read."""

    def __init__(self, ship: Ship, loop: Loop, entry_sources: EntrySources) -> None:
        self._ship = ship
        self._entry_sources = entry_sources
        self._studying = threading.Lock()
        self._child = Child()
        self.serve(loop)

    def serve(self, loop: Loop) -> None:
        """Direct all further requests to this loop. Call this in the loop's thread."""
        self._loop = loop
        self._form_inputs: object = None
        self.refresh()

    def refresh(self) -> None:
        """Copy what the web server's threads may read. The loop's thread calls this each cycle."""
        loop = self._loop
        reference = loop.reference
        estimator = loop.estimator
        self.open_operation: tuple[int, int, Operation] | None = loop.plans.open_operation
        self.unacknowledged = loop.alerts.unacknowledged
        self.plan_waits_for_start = loop.plans.current.waits_for_start

        form_inputs = (reference.revision, estimator.present, reference.time_s // _AGE_REFRESH_S)
        if form_inputs == self._form_inputs:
            return
        self._form_inputs = form_inputs
        self.condition = reference.condition_with_levels
        parts = condition_form.parts(reference, estimator.floating, estimator.present)
        parts |= condition_form.depth_part(estimator.depth)
        parts |= condition_form.sensors_part(loop.senses, reference.record.mismatch)
        self.known = parts

    def enter(self, entry: Entry) -> None:
        """Save what the officer has entered in the form for the condition."""

        def amend() -> None:
            self._loop.crew.enter(
                condition_form.condition_entry(self._loop.reference, entry), "display"
            )
            self.refresh()

        self._save(amend, "display")

    def _save(self, change: Callable[[], None], origin: str) -> None:
        """Have the loop make a change that must be stored.

        It is refused while the stored state is not known.
        """

        def change_if_it_can_be_stored() -> None:
            if not self._loop.restored.log_was_opened:
                raise InputError(NOT_SAVED)
            change()

        self._entry_sources.amend(change_if_it_can_be_stored, origin)

    def answer_plan(self, answer: PlanAnswer) -> None:
        """Start or decline the plan that is shown."""

        def obey() -> None:
            if answer.action == "decline":
                self._loop.crew.decline_plan(answer.plan_id, answer.reason, answer.hours, "display")
                return
            _check_confirmations(self._loop.plans.current.shown, answer)
            self._loop.crew.start_plan(answer.plan_id, "display")

        self._save(obey, "display: plan")

    def step_done(self, done: StepDone) -> None:
        origin = "display: step done"
        self._save(lambda: self._loop.crew.mark_done(done.plan_id, done.step, origin), origin)

    def load(self, bay_plan: BayPlan) -> list[str]:
        """Replace the containers aboard with those of a bay plan, and return its warnings."""
        name = bay_plan.file_name
        boxes: tuple[Box, ...] = ()
        with notices.gathered() as warnings:
            if bay_plan.file is not None:
                uploaded = stowage_study.read_bay_plan(bay_plan.file, name, self._ship)
                boxes = bay_plans.all_aboard(uploaded, name)
        check_aboard(boxes, self._ship, name)
        origin = "display: bay plan"

        def enter_boxes() -> None:
            self._loop.crew.enter(condition_form.with_boxes(self._loop.reference, boxes), origin)

        self._save(enter_boxes, origin)
        return warnings

    def acknowledge(self, name: str, answered: bool) -> None:
        self._entry_sources.amend(
            lambda: self._loop.crew.acknowledge("display", name, answered=answered), "display"
        )

    def order(self, order: TrialOrder) -> None:
        self._save(lambda: self._loop.crew.order_trial(order, "display"), "display: trial")

    def study(self, study: StowageRequest) -> bytes:
        """Return a stowage as JSON. Only one is worked out at a time."""
        if not self._studying.acquire(blocking=False):
            raise InputError("another stowage is being worked out; try again in a moment")
        try:
            ship = self._loop.reference.table_ship
            condition = condition_form.as_now(
                self.condition, self.known, self._loop.estimator.ship.sag_m
            )
            limit_s = stowage_study.STUDY_S + _STUDY_MARGIN_S
            return self._child.call(limit_s, stowage_study.work_out, ship, condition, study)
        except ChildFailed as failure:
            raise InputError(f"the stowage could not be worked out: {failure}") from None
        finally:
            self._studying.release()

    def close(self) -> None:
        self._child.kill()


def _check_confirmations(plan: Plan | None, answer: PlanAnswer) -> None:
    """Raise InputError unless the officer has confirmed what a start of the plan needs."""
    if plan is None:
        return
    if not answer.tanks_confirmed:
        raise InputError("confirm that the tanks hold what the plan assumes")
    if not answer.checked_elsewhere and any(check.state == "not_checked" for check in plan.checks):
        raise InputError(
            "some limits are not checked here; "
            "check the plan in the approved loading computer first"
        )
