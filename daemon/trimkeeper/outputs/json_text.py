"""Writes the JSON of MQTT, the display, the log and the terminal."""

from typing import Any

import msgspec


def plain_number(value: Any) -> Any:
    """Return a NumPy number as Python's own. msgspec refuses it, and that would stop the daemon."""
    if type(value).__module__ != "numpy":
        raise NotImplementedError(f"{type(value).__name__} cannot be written as JSON")
    return value.tolist()


to_json = msgspec.json.Encoder(enc_hook=plain_number).encode
