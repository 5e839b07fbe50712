"""Passes what the crew says, by file, message or display, to the stages that it concerns."""

from collections.abc import Callable
from dataclasses import replace

from msgspec import structs

from trimkeeper.errors import InputError
from trimkeeper.live.alerts import AlertBook
from trimkeeper.live.entries.entered_condition import (
    FILE,
    ConditionEntry,
    EnteredCondition,
    LastFromSender,
)
from trimkeeper.live.pipeline import Pipeline
from trimkeeper.live.stored_state.persisted_state import PersistedState
from trimkeeper.live.stored_state.restoring import fits_in_tank
from trimkeeper.outputs.display.requests import TrialOrder
from trimkeeper.outputs.json_text import to_json
from trimkeeper.records import Event, SensorName, Use
from trimkeeper.ship.condition import Condition

_USE_WORDS: dict[Use, str] = {
    "always": "in use",
    "at_rest": "used only at rest",
    "never": "out of use",
}


class CrewActions:
    """Carries out the crew's entries and answers, and logs each through `note`."""

    def __init__(
        self,
        pipeline: Pipeline,
        persisted: PersistedState,
        alerts: AlertBook,
        note: Callable[[Event], None],
    ) -> None:
        self._pipeline = pipeline
        self._reference = pipeline.reference
        self._estimator = pipeline.estimator
        self._current_plan = pipeline.plans.current
        self._plan_actions = pipeline.plans.actions
        self._persisted = persisted
        self._alerts = alerts
        self._note = note

    def enter_whole(self, condition: Condition, sender: str) -> None:
        """Enter a whole condition. Only what this sender has changed is taken."""
        entered = self._persisted.declared
        entry, said = entered.changes_in(condition, sender)
        if said != entered.said.get(sender):
            self._store_entered(entered.said | {sender: said})
        self.enter(entry, sender)

    def _store_entered(self, said: dict[str, LastFromSender]) -> None:
        """Store the condition in force, with what each sender said last."""
        self._persisted.declared = EnteredCondition(self._reference.condition, said)

    def forget_file(self) -> None:
        """Take back what the condition file said, because none is configured any more."""
        said = self._persisted.declared.said
        if FILE in said:
            self.enter_whole(Condition(), FILE)
            others = {sender: last for sender, last in said.items() if sender != FILE}
            self._store_entered(others)

    def restore(self, condition: Condition) -> None:
        """Enter a whole condition as true in all its parts."""
        entry = ConditionEntry(
            condition=structs.replace(condition, tanks={}, containers=None),
            entered_again=frozenset(("draughts", "gm", "heel", "cargo")),
            levels_t=condition.tanks,
            dropped=frozenset(self._reference.entered_tanks) - condition.tanks.keys(),
        )
        self.enter(entry, "restored")

    def rebuild_from_last_entries(self) -> None:
        """Replace the lost draughts, GM and tank contents with the last entered, however old."""
        ship = self._reference.ship
        contents_t: dict[str, float] = {}
        for said in self._persisted.declared.said.values():
            contents_t |= {
                name: tonnes
                for name, tonnes in said.levels_t.items()
                if fits_in_tank(ship, name, tonnes)
            }
        self.restore(structs.replace(self._reference.condition, tanks=contents_t))

    def enter(self, entry: ConditionEntry | None, origin: str) -> None:
        """Put an entry in force, and log the condition. With None, only log it."""
        if entry:
            self._apply(entry, origin)
        # A bay plan would make the log large. The plans name the containers that matter.
        reference = self._reference
        brief = structs.replace(reference.condition_with_levels, box=(), cargo_t=reference.cargo_t)
        self._note(Event("condition", origin, to_json(brief).decode()))

    def _apply(self, entry: ConditionEntry, origin: str) -> None:
        if entry.deep_water:
            self._estimator.depth.confirm_deep_water()
            self._note(Event("alert_acknowledged", "depth_lost", f"{origin}: deep water confirmed"))
        self._choose_sensor_use(entry.sensor_use, origin)

        # The plan sees the entry first, because water that it has pumped may have to be counted.
        if entry.tank_change is None:
            entry = replace(entry, pumped_tanks=self._current_plan.pumped_tanks)
        share_shown = self._estimator.share_shown_by(entry, self._current_plan.ungauged_operation)
        self._plan_actions.note_entry(self._reference.condition, entry, share_shown)
        self._pipeline.apply_feedback()

        self._reference.enter(entry, self._pipeline.latest_levels_t())
        self._store_entered(self._persisted.declared.said)

    def _choose_sensor_use(self, chosen: dict[SensorName, Use], origin: str) -> None:
        for sensor, use in chosen.items():
            if use != self._persisted.sensors.use.get(sensor, "always"):
                self._pipeline.senses.choose_use(sensor, use)
                self._note(Event("sensor", sensor, f"{origin}: {_USE_WORDS[use]}"))

    def expire_fair_weather(self) -> None:
        """Remove an entry of fair weather that has expired, also from the display and the log."""
        if self._estimator.weather.fair_entry_has_expired:
            condition = structs.replace(self._reference.condition, heavy_weather=None)
            self.enter(ConditionEntry(condition), "fair weather expired")

    def start_plan(self, plan_id: int, origin: str) -> None:
        """Start the plan that is shown. Raises InputError."""
        self._plan_actions.start(plan_id)
        self._pipeline.apply_feedback()
        self._note(Event("plan", "started", f"plan {plan_id}; {origin}"))

    def decline_plan(self, plan_id: int, why: str, hours: float | None, origin: str) -> None:
        """Decline plans for so many hours, or until the condition changes. Raises InputError."""
        self._plan_actions.decline(plan_id, hours)
        self._pipeline.apply_feedback()
        self._pipeline.review_soon()
        until = "until the condition changes" if hours is None else f"for {hours:g} h"
        reason = why or "no reason given"
        self._note(Event("plan", "declined", f"plan {plan_id}, {until}; {origin}: {reason}"))

    def mark_done(self, plan_id: int, number: int | None, origin: str) -> None:
        """Mark the operation of that `number`, or else the next one. Raises InputError."""
        offered = self._current_plan.open_operation
        shown = self._current_plan.shown
        if offered is None and shown is not None and shown.id == plan_id:
            raise InputError("the tank gauges count this operation down, so it needs no mark")
        if offered is None or offered.plan_id != plan_id or number not in (None, offered.number):
            raise InputError("that operation is no longer the next one; look at the plan again")
        if offered.operation.change_t.keys() & self._reference.expired_tanks:
            raise InputError("the contents of its tanks have expired; enter them instead")
        entry = self._plan_actions.mark_done(self._reference.condition)
        self._pipeline.apply_feedback()
        self.enter(entry, origin)

    def order_trial(self, order: TrialOrder, origin: str) -> None:
        """Carry out an order about a trial or a measured table. Raises InputError."""
        plans = self._pipeline.plans.status
        self._pipeline.trials.obey(order, origin, self._reference.known(), plans)
        self._pipeline.apply_feedback()

    def acknowledge(self, origin: str, name: str, *, answered: bool) -> None:
        """The crew has seen an alarm.

        If it has `answered` the one for a pump, that pump is stopped.
        """
        stopped = answered and name == "stop_pumping" and self._current_plan.pump.raised
        if stopped:
            self._current_plan.pump.end()
            self._pipeline.review_soon()
        if self._alerts.acknowledge(name) or stopped:
            self._note(Event("alert_acknowledged", name, origin))
