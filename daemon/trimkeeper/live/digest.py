"""A short text that changes when a value does, for comparing with what an earlier run has seen."""

import hashlib

import msgspec


def digest(value: object) -> str:
    return hashlib.sha256(msgspec.json.encode(value)).hexdigest()[:16]
