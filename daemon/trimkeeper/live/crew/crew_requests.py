"""What the crew can ask of the daemon from the bridge display.

Each method runs in a thread of the web server.
"""

import base64
import binascii
import threading
import time
from collections.abc import Callable

import msgspec
from msgspec import structs

from trimkeeper.advice.assessment import describe
from trimkeeper.advice.decision import Request
from trimkeeper.advice.documents import Plan
from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.plans import decide
from trimkeeper.advice.reasons import text_of
from trimkeeper.advice.stowage.report import stow_boxes
from trimkeeper.errors import InputError
from trimkeeper.files import bay_plans, notices
from trimkeeper.files.bay_plans import cargo_to_add, equal_boxes
from trimkeeper.files.conditions import check_aboard
from trimkeeper.live.crew import form
from trimkeeper.live.crew.entry_sources import EntrySources
from trimkeeper.live.loop import NOT_SAVED, Loop
from trimkeeper.live.planning.child import Child, ChildFailed
from trimkeeper.outputs import words
from trimkeeper.outputs.display import sentences
from trimkeeper.outputs.display.requests import (
    BayPlan,
    Entry,
    PlanAnswer,
    StepDone,
    Study,
    TrialOrder,
)
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.entered_loading import from_condition
from trimkeeper.ship.loading import WEIGHT, from_weights
from trimkeeper.ship.model import Ship
from trimkeeper.ship.sailing import Sailing

_STUDY_S = 20.0
_AGES_S = 5.0
_UNNAMED_CARGO = "the cargo"


class CrewRequests:
    def __init__(self, ship: Ship, loop: Loop, entry_sources: EntrySources) -> None:
        self._ship = ship
        self._entry_sources = entry_sources
        self._studying = threading.Lock()
        self._child = Child()
        self.serve(loop)

    def serve(self, loop: Loop) -> None:
        """In the loop's own thread: direct all further requests to this loop."""
        self._loop = loop
        self._shown: object = None
        self.refresh()

    def refresh(self) -> None:
        """In the loop's own thread, after each cycle: what the web server's threads may read."""
        loop = self._loop
        reference, estimator = loop.reference, loop.estimator
        self.open_operation, self.unacknowledged = (
            loop.plans.open_operation,
            loop.alerts.unacknowledged,
        )
        self.plan_waits_for_start = loop.plans.waits_for_start
        shown = (reference.revision, estimator.present, reference.time_s // _AGES_S)
        if shown != self._shown:
            self._shown, self.condition = shown, reference.condition_with_levels
            parts = form.parts(reference, estimator.floating, estimator.present)
            self.known = (
                parts
                | form.depth_part(estimator.depth)
                | form.sensors_part(loop.senses, reference.record.mismatch)
            )

    def enter(self, entry: Entry) -> None:
        def amend() -> None:
            self._loop.crew.enter(form.condition_entry(self._loop.reference, entry), "display")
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
        def obey() -> None:
            if answer.action == "decline":
                self._loop.crew.decline_plan(answer.plan_id, answer.reason, answer.hours, "display")
                return
            _check_confirmations(self._loop.plans.plan, answer)
            self._loop.crew.start_plan(answer.plan_id, "display")

        self._save(obey, "display: plan")

    def step_done(self, done: StepDone) -> None:
        origin = "display: step done"
        self._save(lambda: self._loop.crew.mark_done(done.plan_id, done.step, origin), origin)

    def load(self, bay_plan: BayPlan) -> list[str]:
        name, boxes = bay_plan.file_name, tuple[Box, ...]()
        with notices.gathered() as warnings:
            if bay_plan.file is not None:
                boxes = bay_plans.all_aboard(_read_plan(bay_plan.file, name, self._ship), name)
        check_aboard(boxes, self._ship, name)
        origin = "display: bay plan"
        self._save(
            lambda: self._loop.crew.enter(form.with_boxes(self._loop.reference, boxes), origin),
            origin,
        )
        return warnings

    def acknowledge(self, name: str, answered: bool) -> None:
        self._entry_sources.amend(
            lambda: self._loop.crew.acknowledge("display", name, answered=answered), "display"
        )

    def order(self, order: TrialOrder) -> None:
        self._save(lambda: self._loop.crew.order_trial(order, "display"), "display: trial")

    def study(self, study: Study) -> bytes:
        if not self._studying.acquire(blocking=False):
            raise InputError("another stowage is being worked out; try again in a moment")
        try:
            return self._child.call(
                _STUDY_S + 10,
                _work_out,
                self._loop.reference.table_ship,
                form.as_now(self.condition, self.known, self._loop.estimator.ship.sag_m),
                study,
            )
        except ChildFailed as failure:
            raise InputError(f"the stowage could not be worked out: {failure}") from None
        finally:
            self._studying.release()

    def close(self) -> None:
        self._child.kill()


def _check_confirmations(plan: Plan | None, answer: PlanAnswer) -> None:
    if plan is None:
        return
    if not answer.tanks_confirmed:
        raise InputError("confirm that the tanks hold what the plan assumes")
    if not answer.checked_elsewhere and any(check.state == "not_checked" for check in plan.checks):
        raise InputError(
            "some limits are not checked here; "
            "check the plan in the approved loading computer first"
        )


def _read_plan(file: str, name: str, ship: Ship) -> bay_plans.BayPlan:
    try:
        return bay_plans.plan_from(base64.b64decode(file, validate=True), name, ship)
    except (binascii.Error, UnicodeError):
        raise InputError("the file did not arrive whole; load it again") from None


def _example(ship: Ship, condition: Condition) -> tuple[Box, ...]:
    """Equal containers in most of the slots, which load the ship to two thirds of its table."""
    bare = from_weights(
        ship, structs.replace(condition, box=()), ship.tanks.levels_t(condition.tanks)
    )
    if ship.slots is None or bare is None:
        raise InputError("an example needs slots.csv, and a lightship in ship.toml")
    lightest_t, heaviest_t = ship.hydrostatics.displacements_t[[0, -1]]
    cargo_t = lightest_t + 2 / 3 * (heaviest_t - lightest_t) - bare.sums[WEIGHT]
    count = max(int(0.7 * len(ship.slots.positions)), 1)
    return equal_boxes(count, float(min(max(round(cargo_t / count), 3), 20)))


def _cargo_of(study: Study, ship: Ship, condition: Condition) -> tuple[Box, ...]:
    """Return the containers that a study lists.

    It has none if it is about the containers aboard.
    """
    if study.file is not None:
        return _read_plan(study.file, study.file_name or _UNNAMED_CARGO, ship).boxes
    if study.containers is not None and study.weight_t is not None:
        return equal_boxes(study.containers, study.weight_t, condition.box)
    return ()


def _restows(ship: Ship, condition: Condition, speed_kn: float) -> tuple[Plan | None, str | None]:
    """Return the plan that would pay in port for a loaded ship, or the reason why there is none."""
    ship = ship.in_water(condition.water_density_t_m3).with_sag(condition.sag_m)
    loading = from_condition(ship, condition)
    if loading is None:
        return None, None
    request = Request(
        Sailing(speed_kn, loading.afloat(ship)),
        loading,
        condition,
        in_port=True,
        now_s=time.monotonic,
    )
    decision = decide(ship, request)
    if decision.no_plan:
        return None, text_of(decision.no_plan)
    return describe(ship, request, decision), None


def _work_out(ship: Ship, condition: Condition, study: Study) -> bytes:
    """Return the stowage as JSON, as `stow --condition` gives it.

    With nothing to load, add the restows that pay.
    """
    with notices.gathered() as warnings:
        cargo = _cargo_of(study, ship, condition)
    no_containers = not (cargo or condition.box)
    if no_containers and not study.or_example:
        raise InputError(
            "no boxes are declared aboard; enter a number of boxes, or load a bay plan"
        )
    example = no_containers
    if example:
        # The example is not this ship's cargo, so what was measured on the ship does not apply to
        # it.
        condition = structs.replace(
            condition,
            draught_aft_m=None,
            draught_fore_m=None,
            draught_mid_m=None,
            gm_m=None,
            heel_deg=None,
        )
        cargo = _example(ship, condition)
    cargo = cargo_to_add(ship, condition, cargo, study.file_name or _UNNAMED_CARGO)
    condition = structs.replace(condition, passage_h=study.passage_h or condition.passage_h)

    goal = Goal(study.speed_kn, 1.0, now_s=time.monotonic)
    stowage = stow_boxes(ship, goal, condition, cargo, _STUDY_S, lambda _: None)
    stowage = structs.replace(stowage, warnings=(*warnings, *stowage.warnings))
    plan, no_plan = None, None
    if all(box.position for box in cargo):
        plan, no_plan = _restows(
            ship, structs.replace(condition, box=(*condition.box, *cargo)), study.speed_kn
        )

    currency = ship.spec.fuel.currency
    said = {
        "plan": plan and sentences.plan_words(plan, currency, stowage.evidence),
        "ballast": sentences.operations(stowage.operations),
        "saving": stowage.saving
        and words.against_even_keel(stowage.saving, currency, stowage.evidence),
    }
    return msgspec.json.encode(
        {"stowage": stowage, "plan": plan, "no_plan": no_plan, "example": example, "words": said}
    )
