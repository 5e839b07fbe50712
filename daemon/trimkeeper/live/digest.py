"""A short text that changes when a value does, for comparing with what an earlier run has seen."""

import hashlib

from trimkeeper.outputs.json_text import to_json


def digest(value: object) -> str:
    return hashlib.sha256(to_json(value)).hexdigest()[:16]
