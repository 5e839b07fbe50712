"""Takes what the crew says, in the file, a message or on the display, to the stages that it
concerns.
"""

from collections.abc import Callable
from dataclasses import replace

import msgspec
from msgspec import structs

from trimkeeper.errors import InputError
from trimkeeper.live.alerts import AlertBook
from trimkeeper.live.entries.entered_condition import FILE, ConditionEntry, EnteredCondition
from trimkeeper.live.pipeline import Pipeline
from trimkeeper.live.stored_state.persisted_state import PersistedState
from trimkeeper.live.stored_state.restoring import fits_in_tank
from trimkeeper.outputs.display.requests import TrialOrder
from trimkeeper.records import Event, SensorName, Use
from trimkeeper.ship.condition import Condition

_USE_WORDS: dict[Use, str] = {
    "always": "in use",
    "at_rest": "used only at rest",
    "never": "out of use",
}


class CrewActions:
    """Each is logged through `note`."""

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
        self._plans = pipeline.plans
        self._persisted = persisted
        self._alerts = alerts
        self._note = note

    def enter_whole(self, condition: Condition, sender: str) -> None:
        """A whole condition, of which only what this sender has changed is taken."""
        entry, said = self._persisted.declared.changes_in(condition, sender)
        if said != self._persisted.declared.said.get(sender):
            self._persisted.declared = EnteredCondition(
                self._reference.condition, self._persisted.declared.said | {sender: said}
            )
        self.enter(entry, sender)

    def forget_file(self) -> None:
        """The configuration names none any more, so what it said is taken back."""
        said = self._persisted.declared.said
        if FILE in said:
            self.enter_whole(Condition(), FILE)
            others = {sender: last for sender, last in said.items() if sender != FILE}
            self._persisted.declared = EnteredCondition(self._reference.condition, others)

    def restore(self, condition: Condition) -> None:
        """A whole condition that is true in all its parts."""
        dropped = frozenset(self._reference.entered_tanks) - condition.tanks.keys()
        whole = frozenset(("draughts", "gm", "heel", "cargo"))
        self.enter(
            ConditionEntry(
                structs.replace(condition, tanks={}, containers=None),
                whole,
                condition.tanks,
                {},
                dropped,
            ),
            "restored",
        )

    def rebuild_from_last_entries(self) -> None:
        """The stored draughts, GM and tank contents are lost.

        Take them from what was entered last, however old.
        """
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
        reference = self._reference
        if entry and entry.deep_water:
            self._estimator.depth.confirm_deep_water()
            self._note(Event("alert_acknowledged", "depth_lost", f"{origin}: deep water confirmed"))
        if entry:
            self._choose_sensor_use(entry.sensor_use, origin)
            if entry.tank_change is None:
                entry = replace(entry, pumped_tanks=self._plans.pumped_tanks)
            share_shown = self._estimator.share_shown_by(entry, self._plans.ungauged_operation)
            self._plans.note_entry(reference.condition, entry, share_shown)
            self._pipeline.apply_feedback()
            reference.enter(entry, self._pipeline.latest_levels_t())
            self._persisted.declared = EnteredCondition(
                reference.condition, self._persisted.declared.said
            )
        # A bay plan would swell the log; the plans that follow name the boxes that matter.
        brief = structs.replace(reference.condition_with_levels, box=(), cargo_t=reference.cargo_t)
        self._note(Event("condition", origin, msgspec.json.encode(brief).decode()))

    def _choose_sensor_use(self, chosen: dict[SensorName, Use], origin: str) -> None:
        for sensor, use in chosen.items():
            if use != self._persisted.sensors.use.get(sensor, "always"):
                self._pipeline.senses.choose_use(sensor, use)
                self._note(Event("sensor", sensor, f"{origin}: {_USE_WORDS[use]}"))

    def expire_fair_weather(self) -> None:
        """Remove an entry of fair weather that no longer holds, so that the display and the log
        show that too.
        """
        if self._estimator.weather.fair_entry_has_expired:
            condition = structs.replace(self._reference.condition, heavy_weather=None)
            self.enter(ConditionEntry(condition), "fair weather expired")

    def start_plan(self, plan_id: int, origin: str) -> None:
        """Raises InputError."""
        self._plans.start(plan_id)
        self._pipeline.apply_feedback()
        self._note(Event("plan", "started", f"plan {plan_id}; {origin}"))

    def decline_plan(self, plan_id: int, why: str, hours: float | None, origin: str) -> None:
        """Raises InputError."""
        self._plans.decline(plan_id, hours)
        self._pipeline.apply_feedback()
        self._pipeline.review_soon()
        until = "until the condition changes" if hours is None else f"for {hours:g} h"
        self._note(
            Event(
                "plan", "declined", f"plan {plan_id}, {until}; {origin}: {why or 'no reason given'}"
            )
        )

    def mark_done(self, plan_id: int, number: int | None, origin: str) -> None:
        """Mark the operation of that `number`, or else the next one. Raises InputError."""
        offered = self._plans.open_operation
        shown = self._plans.plan
        if offered is None and shown is not None and shown.id == plan_id:
            raise InputError("the tank gauges count this operation down, so it needs no mark")
        if offered is None or offered[0] != plan_id or number not in (None, offered[1]):
            raise InputError("that operation is no longer the next one; look at the plan again")
        if offered[2].change_t.keys() & self._reference.expired_tanks:
            raise InputError("the contents of its tanks have expired; enter them instead")
        entry = self._plans.mark_done(self._reference.condition)
        self._pipeline.apply_feedback()
        self.enter(entry, origin)

    def order_trial(self, order: TrialOrder, origin: str) -> None:
        """Raises InputError."""
        self._pipeline.trials.obey(order, origin, self._reference.known(), self._plans.status)
        self._pipeline.apply_feedback()

    def acknowledge(self, origin: str, name: str, *, answered: bool) -> None:
        """The crew has seen an alarm.

        If it has `answered` the one for a pump, that pump is stopped.
        """
        stopped = answered and name == "stop_pumping" and self._plans.pump.raised
        if stopped:
            self._plans.pump.end()
            self._pipeline.review_soon()
        if self._alerts.acknowledge(name) or stopped:
            self._note(Event("alert_acknowledged", name, origin))
