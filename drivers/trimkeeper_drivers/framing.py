"""Cuts a byte stream into NMEA 0183 sentences, whatever the reads and line ends."""

import re
from functools import reduce
from operator import xor

# The standard allows 82 characters; long XDR sentences pass 200.
MAX_SENTENCE = 1024

# `!` starts an AIS sentence, which ends the one before it and is never wanted.
_BODY = r"\$([^$!*\r\n]*)(\*[0-9A-Fa-f]{2}|[\r\n]|)"
_TAG_BLOCK = r"\\[^\\$!\r\n]{1,200}\\"
_SENTENCE = re.compile(r"\$()" + _BODY[2:])
_TAGGED_SENTENCE = re.compile(rf"((?:{_TAG_BLOCK}){{0,4}}){_BODY}")
_UNFINISHED = re.compile(r"\$[^$!*\r\n]*(?:\*[0-9A-Fa-f]?)?\Z")
_LAST_TAGS = re.compile(rf"(?:{_TAG_BLOCK}){{0,4}}(?:\\[^\\$!\r\n]{{0,200}})?\Z")


def checksum(body: str) -> int:
    return reduce(xor, body.encode("latin-1"), 0)


class Framer:
    def __init__(self) -> None:
        self._tail = ""

    def feed(self, data: bytes) -> list[tuple[str, str, str]]:
        """Each finished sentence as (tag blocks, body, end).

        The end is `*hh`, a line end, or empty if cut off.
        """
        text = self._tail + data.decode("latin-1")
        tagged, start = "\\" in text, len(text)
        if not text.endswith("\n"):
            last = text.rfind("$")
            if last >= 0 and len(text) - last <= MAX_SENTENCE and _UNFINISHED.match(text, last):
                start = last
            if tagged and (tags := _LAST_TAGS.search(text, max(start - MAX_SENTENCE, 0), start)):
                start = tags.start()
        text, self._tail = text[:start], text[start:]
        return (_TAGGED_SENTENCE if tagged else _SENTENCE).findall(text)
