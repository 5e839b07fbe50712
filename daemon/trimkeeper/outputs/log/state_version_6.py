"""Upgrades the stored state to version 6.

Like the step to version 5, it works on plain JSON and checks nothing.
"""

import json
import sqlite3
from collections.abc import Callable
from typing import Any

from trimkeeper.outputs.log import state_table

# Earlier versions stored this price for a crane move where nobody had entered one.
RELEASED_CRANE_PRICE = 50.0

# Earlier versions stored a sentence for why an entry had expired. These are their beginnings, with
# the code for each.
_CODES = {
    "The ship has been stopped": "port_stay",
    "The ship's speed was not known": "speed_was_unknown",
    "Trimkeeper was not running": "not_running",
    "The draughts have changed in port": "draughts_changed_in_port",
    "The trim or the draught has moved": "weight_not_entered",
    "Other cargo has been declared": "cargo_changed",
    "The declared fuel and water differ": "stores_differ",
    "Too much fuel and water": "stores_used",
    "The level of": "tank_dropped",
    "The condition was declared in the middle": "entered_while_pumping",
    "A plan was withdrawn": "pump_may_have_run",
    "Water was pumped before the upgrade": "pumped_before_upgrade",
}


def update_parts(connection: sqlite3.Connection) -> None:
    """Add the parts that are new in version 6, and update those that change.

    A damaged part, or one of another shape, stays as it is. The daemon sets it aside when it loads
    the state.
    """
    parts, _ = state_table.read(connection)
    if "baseline" in parts:
        for new_part in ("last_readings", "sensors"):
            state_table.write(connection, new_part, state_table.encode({}))
    for name, update in _UPDATES.items():
        try:
            value = json.loads(parts[name])
            update(value)
        except (ValueError, TypeError, KeyError, AttributeError):
            continue
        state_table.write(connection, name, state_table.encode(value))


def _remove_default_crane_price(declared: dict[str, Any]) -> None:
    """Remove the crane price that earlier versions stored by default.

    The digests of the crane's entries are removed too. So if the crew really entered a price of 50,
    it is read again.
    """
    crane = declared["condition"]["crane"]
    if crane["cost_per_move"] == RELEASED_CRANE_PRICE:
        crane["cost_per_move"] = None
        for said in declared["said"].values():
            del said["digests"]["crane"]


def _code_for(sentence: str | None) -> str | None:
    """Return the code for why an entry has expired, or None if it has not."""
    if sentence is None:
        return None
    for beginning, code in _CODES.items():
        if sentence.startswith(beginning):
            return code
    # An unknown sentence still means that the entry is out of date.
    return "state_lost"


def _store_codes_for_expired_entries(baseline: dict[str, Any]) -> None:
    for entry in (*baseline["facts"].values(), *baseline["levels"].values()):
        entry["expired"] = _code_for(entry.pop("lapsed"))
        if "doubted" in entry:
            entry["doubted"] = _code_for(entry["doubted"])
    if "trim" in baseline["facts"]:
        # This marked a trim that nothing explains. The daemon now finds that again, as a mismatch.
        baseline["facts"]["trim"]["doubted"] = None


def _update_plan_in_force(planning: dict[str, Any]) -> None:
    plan = planning["plan"]
    if plan is None:
        return
    # This was a sentence or null, and is now a list of causes. A decision that has a plan has none.
    plan["decision"]["no_plan"] = []
    renamed_phases = {"held": "paused", "offered": "proposed"}
    plan["phase"] = renamed_phases.get(plan["phase"], plan["phase"])


_UPDATES: dict[str, Callable[[dict[str, Any]], None]] = {
    "declared": _remove_default_crane_price,
    "baseline": _store_codes_for_expired_entries,
    "planning": _update_plan_in_force,
}
