"""Which power table is in use: the folder's, or a measured one that somebody has accepted."""

import hashlib
from collections.abc import Callable

import numpy as np
from msgspec import structs

from trimkeeper.advice.trial.comparison import Trial
from trimkeeper.advice.trial.measured_table import MeasuredTable
from trimkeeper.live.condition.reference_condition import ReferenceCondition
from trimkeeper.live.stored_state.persisted_state import PersistedState
from trimkeeper.records import Event, Problems
from trimkeeper.ship.model import Ship

# The analysis grows with the cube of their number, and a hull changes over the years.
_KEPT_TRIALS = 200


def _digest(ship: Ship) -> str:
    table = ship.power
    numbers = np.concatenate([table.speeds_kn, table.loads, table.trims_m, np.nan_to_num(table.values).ravel()])
    return hashlib.sha256(numbers.round(3).tobytes()).hexdigest()[:16]


class Tables:
    """The one owner of `persisted.measured`."""

    def __init__(
        self, ship: Ship, reference: ReferenceCondition, persisted: PersistedState, note: Callable[[Event], None]
    ) -> None:
        self.folder_ship, self._reference, self._persisted, self._note = ship, reference, persisted, note
        self.problems: Problems = {}
        if (table := persisted.measured.table) and persisted.measured.digest == _digest(ship):
            reference.use_table_of(table.applied_to(ship))
        elif table:
            self.use(None, "the folder's power table has changed")
            message = "The folder's power table has changed, so the measured one is out of use. Accept it anew."
            self.problems = {"table_changed": ("warning", message)}

    @property
    def trials(self) -> tuple[Trial, ...]:
        return self._persisted.measured.trials

    @property
    def in_use(self) -> MeasuredTable | None:
        return self._persisted.measured.table

    def add(self, trial: Trial) -> None:
        measured = self._persisted.measured
        self._persisted.measured = structs.replace(
            measured, trials=(*self.trials, trial)[-_KEPT_TRIALS:], made=measured.made + 1
        )

    @property
    def made(self) -> int:
        return self._persisted.measured.made

    def use(self, table: MeasuredTable | None, origin: str) -> None:
        """With None, the folder's."""
        ship, self.problems = self.folder_ship, {}
        self._persisted.measured = structs.replace(self._persisted.measured, table=table, digest=_digest(ship))
        self._reference.use_table_of(table.applied_to(ship) if table else ship)
        self._note(
            Event("table", "accepted", f"{table.trials} trials; {origin}")
            if table
            else Event("table", "undone", origin)
        )
