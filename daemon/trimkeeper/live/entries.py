"""Takes what the crew says, from the file, a message or the display, to the baseline and the plan."""

from collections.abc import Callable

import msgspec
from msgspec import structs

from trimkeeper.errors import InputError
from trimkeeper.live.adviser import Adviser
from trimkeeper.live.alerts import AlertBook
from trimkeeper.live.condition.declared import FILE, Declaration, Declared
from trimkeeper.live.stored_state.persisted_state import PersistedState
from trimkeeper.live.stored_state.restoring import fits_in_tank
from trimkeeper.records import Event
from trimkeeper.ship.condition import Condition


class Entries:
    """Each is logged through `note`."""

    def __init__(
        self, adviser: Adviser, persisted: PersistedState, alerts: AlertBook, note: Callable[[Event], None]
    ) -> None:
        self._adviser, self._persisted, self._alerts, self._note = adviser, persisted, alerts, note
        self._baseline, self._keeper = adviser.baseline, adviser.keeper

    def declare(self, condition: Condition, sender: str) -> None:
        """A whole condition, of which only what this sender has changed is taken."""
        declaration, said = self._persisted.declared.news_in(condition, sender)
        if said != self._persisted.declared.said.get(sender):
            self._persisted.declared = Declared(
                self._baseline.condition, self._persisted.declared.said | {sender: said}
            )
        self.enter(declaration, sender)

    def forget_file(self) -> None:
        """The configuration names none any more, so what it said is taken back."""
        said = self._persisted.declared.said
        if FILE in said:
            self.declare(Condition(), FILE)
            others = {sender: last for sender, last in said.items() if sender != FILE}
            self._persisted.declared = Declared(self._baseline.condition, others)

    def restore(self, condition: Condition) -> None:
        """A whole condition that is true in all its parts."""
        dropped = frozenset(self._baseline.declared_tanks) - condition.tanks.keys()
        whole = frozenset(("draughts", "gm", "heel", "cargo"))
        self.enter(
            Declaration(structs.replace(condition, tanks={}, containers=None), whole, condition.tanks, {}, dropped),
            "restored",
        )

    def rebuild_from_last_entries(self) -> None:
        """The stored draughts, GM and tank contents are lost. Take them from what was entered last, however old."""
        ship = self._baseline.ship
        contents_t: dict[str, float] = {}
        for said in self._persisted.declared.said.values():
            contents_t |= {name: tonnes for name, tonnes in said.levels_t.items() if fits_in_tank(ship, name, tonnes)}
        self.restore(structs.replace(self._baseline.condition, tanks=contents_t))

    def enter(self, declaration: Declaration | None, origin: str) -> None:
        baseline = self._baseline
        if declaration and declaration.deep_water:
            self._adviser.tracker.depth.confirm_deep_water()
            self._note(Event("alert_acknowledged", "depth_lost", f"{origin}: deep water confirmed"))
        if declaration:
            known_t = baseline.record.now.levels_t
            if any(abs(level_t - known_t.get(name, level_t)) > 1 for name, level_t in declaration.levels_t.items()):
                self._adviser.senses.weight_moved()
            self._keeper.redeclared(baseline.condition, declaration)
            baseline.declare(declaration, self._adviser.latest_levels_t())
            self._persisted.declared = Declared(baseline.condition, self._persisted.declared.said)
        # A bay plan would swell the log; the plans that follow name the boxes that matter.
        brief = structs.replace(baseline.condition_with_levels, box=(), cargo_t=baseline.cargo_t)
        self._note(Event("condition", origin, msgspec.json.encode(brief).decode()))

    def expire_fair_weather(self) -> None:
        """Remove an entry of fair weather that no longer holds, so that the display and the log show that too."""
        if self._adviser.weather.fair_entry_has_expired:
            condition = structs.replace(self._baseline.condition, heavy_weather=None)
            self.enter(Declaration(condition), "fair weather expired")

    def mark_done(self, plan_id: int, number: int, origin: str) -> None:
        """Raises InputError."""
        offered = self._keeper.open_operation
        if offered is None or offered[:2] != (plan_id, number):
            raise InputError("that operation is no longer the next one; look at the plan again")
        if offered[2].change_t.keys() & self._baseline.lapsed_tanks:
            raise InputError("the levels of its tanks have lapsed; enter them instead")
        self._adviser.senses.weight_moved()
        self.enter(self._keeper.mark_done(), origin)

    def acknowledge(self, origin: str, name: str, *, answered: bool) -> None:
        """The crew has seen an alarm. If it has `answered` the one for a pump, that pump is stopped."""
        stopped = answered and name == "stop_pumping" and self._keeper.pump.raised
        if stopped:
            self._keeper.pump.end()
            self._adviser.review_soon()
        if self._alerts.acknowledge(name) or stopped:
            self._note(Event("alert_acknowledged", name, origin))
