"""JSON for MQTT, the display, the log and the terminal."""

from typing import Any

import msgspec


def _plain_number(value: Any) -> Any:
    """A NumPy number in a document must not stop the daemon."""
    if type(value).__module__ != "numpy":
        raise NotImplementedError(f"{type(value).__name__} cannot be written as JSON")
    return value.tolist()


to_json = msgspec.json.Encoder(enc_hook=_plain_number).encode
