"""Writes a document as JSON, also if it holds NumPy numbers."""

from typing import Any

import msgspec


def _plain_number(value: Any) -> Any:
    """Return a NumPy number or array as plain Python values, which msgspec can write."""
    if type(value).__module__ != "numpy":
        raise NotImplementedError(f"{type(value).__name__} cannot be written as JSON")
    return value.tolist()


to_json = msgspec.json.Encoder(enc_hook=_plain_number).encode
