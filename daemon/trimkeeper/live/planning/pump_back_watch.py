"""Raises the alarm when it is time to pump back for the arrival, even with no plan shown."""

from trimkeeper.advice.ballast.pumping import Pumping, pumping_h
from trimkeeper.advice.plans import is_time_to_pump_back
from trimkeeper.live.estimation.known_condition import KnownCondition
from trimkeeper.live.planning.plan_state import PlanState
from trimkeeper.records import Problems


class PumpBackWatch:
    """Compares the stored hours of pumping back with the hours to go."""

    def __init__(self, state: PlanState) -> None:
        self._state = state
        self.is_due = False

    def note(self, known: KnownCondition, steps: list[Pumping]) -> None:
        """Take the latest calculation of what must be pumped before the arrival."""
        self._state.pump_back_h = round(pumping_h(known.ship, steps), 2) if steps else None

    def review(self, known: KnownCondition) -> None:
        hours_to_go = known.passage_left_h
        has_arrived = hours_to_go == 0 and known.is_berthed
        if has_arrived or not known.condition.arrival.limited:
            self._state.pump_back_h = None
        pumping_hours = self._state.pump_back_h
        if pumping_hours is None or hours_to_go is None:
            self.is_due = False
        else:
            self.is_due = is_time_to_pump_back(known.ship, hours_to_go, pumping_hours)

    def problems(self) -> Problems:
        if not self.is_due:
            return {}
        message = "Pump back now. Otherwise the ship will exceed the arrival's limits."
        return {"pump_back_due": ("alarm", message)}
