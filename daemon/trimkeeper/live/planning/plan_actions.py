"""What the crew's answers and entries do to the plan in force."""

from msgspec import structs

from trimkeeper.advice.ballast.pumping import total_change_t
from trimkeeper.advice.reasons import Reason
from trimkeeper.advice.stowage.restows import Restow
from trimkeeper.errors import InputError
from trimkeeper.live import feedback
from trimkeeper.live.entries.entered_condition import ConditionEntry
from trimkeeper.live.planning.current_plan import CurrentPlan
from trimkeeper.live.planning.plan_finder import PlanFinder
from trimkeeper.live.planning.plan_state import Phase, PlanState
from trimkeeper.live.planning.progress import Progress
from trimkeeper.ship.condition import Condition

_NOT_SHOWN = "that plan is no longer shown; look at the plan again"


class PlanActions:
    """Its methods are called between the cycles, when the crew says something."""

    def __init__(self, current: CurrentPlan, finder: PlanFinder, state: PlanState) -> None:
        self._current = current
        self._finder = finder
        self._state = state
        self.has_new_entry = False
        """Something has been entered since the last review."""
        self.loading_is_lost = False
        """The loading that the stored plan was made for is lost. Set this before the first cycle.

        The plan is then cancelled. What is entered before that cycle is old, and does not show that
        the plan's pump has stopped.
        """

    def start(self, plan_id: int) -> None:
        """Start the plan that is shown. A second start changes nothing. Raises InputError."""
        current = self._current
        plan = current.shown
        if self._state.plan is None or plan is None or plan.id != plan_id:
            raise InputError(_NOT_SHOWN)
        self._state.plan.officer_has_started = True
        if plan.state == "proposed":
            current.feedback.append(feedback.CrewHasFinishedLoading())
            current.move_to(Phase.STARTED)

    def decline(self, plan_id: int, hours: float | None) -> None:
        """Decline plans for so many hours, or with None until the condition changes.

        A plan that was started is cancelled, and its pump must be stopped. Raises InputError.
        """
        current = self._current
        record = self._state.plan
        if record is None or record.shown is None or record.shown.id != plan_id:
            raise InputError(_NOT_SHOWN)
        until_s = None if hours is None else current.known.time_s + 3600 * hours
        self._finder.decline(record.decision.purpose, until_s)
        record.waits_for_start = True
        current.move_to(Phase.CANCELLED if current.is_started else Phase.DECLINED, Reason.DECLINED)

    def mark_done(self, condition: Condition) -> ConditionEntry | None:
        """Count the open operation as carried out in full.

        For a restow, return the entry with the changed bay plan.
        """
        current = self._current
        operation = current.ungauged_operation
        current.feedback.append(feedback.CrewHasFinishedLoading())
        if current.shown and current.shown.state == "proposed":
            current.move_to(Phase.STARTED)
        if isinstance(operation, Restow):
            return ConditionEntry(_after_restow(condition, operation))
        if operation:
            change_t = total_change_t(current.known.ship, operation)
            current.feedback.append(feedback.WaterPumped(change_t))
        return None

    def note_entry(self, old: Condition, entry: ConditionEntry, share_shown: float | None) -> None:
        """Apply an entry to the plan. Call this before the reference condition takes the entry.

        `share_shown` is how much of the next operation its draughts show as done. It is None if
        they do not tell.
        """
        if self.loading_is_lost:
            return
        current = self._current
        new = entry.condition
        current.pump.sounded(entry.levels_t)
        current.sounded_tanks.update(entry.levels_t)
        self.has_new_entry = True

        changes_restrictions = new.ballast != old.ballast or new.arrival != old.arrival
        if entry.changes_loading or changes_restrictions:
            self._finder.note_new_condition()
        if new.voyage != old.voyage:
            self._state.slack_before = None

        progress = current.progress
        if progress is None:
            return
        if self._corrects_a_tank_of(progress, entry):
            current.cancel(Reason.CONDITION_CHANGED)
            return
        self._allow_for_pumping(progress, entry, share_shown)
        if progress.forbidden_by(old, new):
            current.is_forbidden = True

    def _corrects_a_tank_of(self, progress: Progress, entry: ConditionEntry) -> bool:
        """Return whether the entry corrects contents that the plan was made for.

        A correction must not count as pumping.
        """
        is_taken_as_pumping = entry.tank_change is None and bool(entry.pumped_tanks)
        if entry.tank_change == "moved" or is_taken_as_pumping:
            return False
        known_t = self._current.known.levels_t
        return any(
            entry.levels_t.get(name, known_t[name]) != known_t[name]
            for name in progress.noise_to_do_t
        )

    def _allow_for_pumping(
        self, progress: Progress, entry: ConditionEntry, share_shown: float | None
    ) -> None:
        """Count the water pumped so far, because newly entered draughts, GM or list include it.

        Otherwise it would count a second time when the operation is marked as done.
        """
        current = self._current
        steps = current.ungauged_operation
        has_new_figures = bool(entry.entered_again & {"draughts", "gm", "heel"})
        if not isinstance(steps, list) or not has_new_figures:
            return
        ship = current.known.ship
        tanks = {ship.tanks.names[tank] for step in steps for tank in step.tanks}
        has_their_contents = tanks <= entry.levels_t.keys()
        if has_their_contents:
            return

        is_pumping = current.operation_estimate.is_begun or progress.record.begun
        if share_shown:
            pumped_t = share_shown * total_change_t(ship, steps)
            current.feedback.append(feedback.WaterPumped(pumped_t))
        elif share_shown is None and is_pumping:
            current.expire_tanks(progress.noise_to_do_t, Reason.ENTERED_WHILE_PUMPING)


def _after_restow(condition: Condition, restow: Restow) -> Condition:
    """Return the condition with the restowed container in its new position."""
    bay, row, tier = restow.target
    boxes = [
        structs.replace(box, bay=bay, row=row, tier=tier) if box.id == restow.id else box
        for box in condition.box
    ]
    return structs.replace(condition, box=tuple(boxes))
