"""Cuts a byte stream into NMEA 0183 sentences, whatever the reads and line ends."""

import re
from functools import reduce
from operator import xor

# The standard allows 82 characters; long XDR sentences pass 200.
MAX_SENTENCE = 1024

# `!` starts an AIS sentence, which ends the one before it and is never wanted.
_SENTENCE = re.compile(r"\$([^$!*\r\n]*)(\*[0-9A-Fa-f]{2}|[\r\n]|)")
_UNFINISHED = re.compile(r"\$[^$!*\r\n]*(?:\*[0-9A-Fa-f]?)?\Z")


def checksum(body: str) -> int:
    return reduce(xor, body.encode("latin-1"), 0)


class Framer:
    def __init__(self) -> None:
        self._tail = ""

    def feed(self, data: bytes) -> list[tuple[str, str]]:
        """Return each finished sentence as (body, end). The end is `*hh`, a line end, or empty if cut off."""
        text = self._tail + data.decode("latin-1")
        self._tail = ""
        start = text.rfind("$")
        if start >= 0 and text[-1] != "\n" and len(text) - start <= MAX_SENTENCE and _UNFINISHED.match(text, start):
            text, self._tail = text[:start], text[start:]
        return _SENTENCE.findall(text)
