"""The step to version 6 of the stored state. Like the step to version 5, it works on plain JSON and checks nothing."""

import json
import sqlite3
from collections.abc import Callable
from typing import Any

from trimkeeper.outputs.log import state_table

# Earlier versions stored this price for a crane move where nobody had entered one.
RELEASED_CRANE_PRICE = 50.0


def update_parts(connection: sqlite3.Connection) -> None:
    """A damaged part, or one of another shape, stays as it is. The daemon sets it aside when it loads the state."""
    parts, _ = state_table.read(connection)
    if "baseline" in parts:
        state_table.write(connection, "last_readings", state_table.encode({}))
    for name, update in _UPDATES.items():
        try:
            value = json.loads(parts[name])
            update(value)
        except (ValueError, TypeError, KeyError, AttributeError):
            continue
        state_table.write(connection, name, state_table.encode(value))


def _remove_default_crane_price(declared: dict[str, Any]) -> None:
    """Also forget that the file has said it, so that a price of 50 that was really entered is read again."""
    crane = declared["condition"]["crane"]
    if crane["cost_per_move"] == RELEASED_CRANE_PRICE:
        crane["cost_per_move"] = None
        for said in declared["said"].values():
            del said["digests"]["crane"]


_UPDATES: dict[str, Callable[[dict[str, Any]], None]] = {"declared": _remove_default_crane_price}
