"""Reads and writes the log's `state` table, which holds what the daemon needs after a restart.

The state is in parts that load independently. Each part is one row, with its name, its value as
JSON, and a checksum. SQLite has no checksums of its own, so without ours one damaged digit would
load as another GM. A part that cannot be used moves to the table `state_set_aside`.
"""

import json
import sqlite3
import zlib
from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec

from trimkeeper.outputs.json_text import plain_number

T = TypeVar("T")

Parts = dict[str, str]
"""The JSON text of each part, by its name."""
Losses = dict[str, str]
"""Why a part cannot be used, by its name."""

TOTALS = "totals"
THINNING = "thinning"
LOG_PARTS = (TOTALS, THINNING)
"""The parts that the log keeps for itself. All others belong to the daemon's loop."""

MISSING = "it is missing from the log"
_WRONG_CHECKSUM = "its content is damaged"


class UnreadablePart(Exception):
    """The text of a part does not fit its type. The message says why."""


@dataclass(frozen=True)
class StoredState:
    """What a log held for the loop when it was opened. The default is that of a new log."""

    parts: Parts = field(default_factory=dict)
    losses: Losses = field(default_factory=dict)
    daemon_has_run: bool = False
    """True if a daemon has written to this log before, so that every part should be there."""
    last_plan_id: int = 0


def encode(value: object) -> str:
    """Return the JSON text under which a part is stored."""
    # The standard library's JSON keeps NaN and infinity. That of msgspec would write null for them.
    return json.dumps(msgspec.to_builtins(value, enc_hook=plain_number), separators=(",", ":"))


def decode(text: str, kind: type[T]) -> T:
    """Return the value of a part.

    Raise UnreadablePart if it has a wrong type or an unknown field at any depth.
    """
    try:
        stored = json.loads(text)
        # In JSON the keys of an object are always text, also where the type has numbers as keys.
        value = msgspec.convert(stored, kind, str_keys=True)
    except (ValueError, msgspec.ValidationError, RecursionError) as error:
        raise UnreadablePart(str(error)) from None
    _refuse_unknown_fields(stored, msgspec.to_builtins(value, str_keys=True))
    return value


def _refuse_unknown_fields(stored: Any, loaded: Any) -> None:
    """Raise UnreadablePart if the stored JSON has something that the loaded value lacks.

    msgspec would ignore such a field, and the next write would lose it.
    """
    if isinstance(stored, dict):
        for key, content in stored.items():
            if key not in loaded:
                raise UnreadablePart(f'it has the unknown field "{key}"')
            _refuse_unknown_fields(content, loaded[key])
    elif isinstance(stored, list):
        if len(stored) > len(loaded):
            raise UnreadablePart("a list in it has unknown items")
        for content, loaded_content in zip(stored, loaded, strict=False):
            _refuse_unknown_fields(content, loaded_content)


def read(connection: sqlite3.Connection) -> tuple[Parts, Losses]:
    """Return the parts whose checksums are right, and the names of the others."""
    parts: Parts = {}
    losses: Losses = {}
    rows = connection.execute("SELECT key, CAST(value AS TEXT), checksum FROM state")
    for name, text, checksum in rows:
        if checksum == _checksum(name, text):
            parts[name] = text
        else:
            losses[str(name)] = _WRONG_CHECKSUM
    return parts, losses


def write(connection: sqlite3.Connection, name: str, text: str) -> None:
    connection.execute(
        "INSERT INTO state (key, value, checksum) VALUES (?, ?, ?) "
        "ON CONFLICT (key) DO UPDATE SET value = excluded.value, checksum = excluded.checksum",
        [name, text, _checksum(name, text)],
    )


def delete(connection: sqlite3.Connection, name: str) -> None:
    connection.execute("DELETE FROM state WHERE key = ?", [name])


def set_aside(connection: sqlite3.Connection, name: str, reason: str, time_utc: str) -> None:
    """Move a part, exactly as it is, to where nothing overwrites it."""
    connection.execute(
        "INSERT INTO state_set_aside (time_utc, key, value, reason) "
        "SELECT ?, key, value, ? FROM state WHERE key = ?",
        [time_utc, reason, name],
    )
    delete(connection, name)


def _checksum(name: str, text: str) -> int:
    return zlib.crc32(f"{name}={text}".encode())
