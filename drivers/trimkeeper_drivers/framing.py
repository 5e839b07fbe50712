"""Cut a byte stream into NMEA 0183 sentences, however the reads divide it and the lines end.

A sentence is `$body*hh`, where hh is the checksum. IEC 61162-450 puts tag blocks before it, each
between two backslashes.
"""

import re
from functools import reduce
from operator import xor

# The standard allows 82 characters, but long XDR sentences have more than 200.
MAX_SENTENCE = 1024

# `!` starts an AIS sentence. It ends the sentence before it, and is itself ignored.
_BODY = r"[^$!*\r\n]*"
_ENDING = r"\*[0-9A-Fa-f]{2}|[\r\n]|"
_TAG_BLOCKS = r"(?:\\[^\\$!\r\n]{1,200}\\){0,4}"
_UNFINISHED_TAG_BLOCK = r"\\[^\\$!\r\n]{0,200}"

_TAGGED_SENTENCE = re.compile(rf"({_TAG_BLOCKS})\$({_BODY})({_ENDING})")
# This one is faster, for text without tag blocks. Its empty group stands for them.
_PLAIN_SENTENCE = re.compile(rf"\$()({_BODY})({_ENDING})")
_UNFINISHED_SENTENCE = re.compile(rf"\${_BODY}(?:\*[0-9A-Fa-f]?)?\Z")
_TAG_BLOCKS_AT_END = re.compile(rf"{_TAG_BLOCKS}(?:{_UNFINISHED_TAG_BLOCK})?\Z")


def checksum(body: str) -> int:
    """Return the exclusive or of all characters between `$` and `*`."""
    return reduce(xor, body.encode("latin-1"), 0)


class Framer:
    """Finds the sentences in a stream, and keeps an unfinished one for the next read."""

    def __init__(self) -> None:
        self._unfinished = ""

    def feed(self, data: bytes) -> list[tuple[str, str, str]]:
        """Return each finished sentence as (tag blocks, body, ending).

        The ending is `*hh` or a line end. It is empty if the sentence was cut off. The tuples are
        plain ones, for speed.
        """
        text = self._unfinished + data.decode("latin-1")
        has_tags = "\\" in text
        keep_from = len(text)
        if not text.endswith("\n"):
            last_start = text.rfind("$")
            is_near_end = last_start >= 0 and len(text) - last_start <= MAX_SENTENCE
            if is_near_end and _UNFINISHED_SENTENCE.match(text, last_start):
                keep_from = last_start
            if has_tags:
                # Tag blocks stay with the sentence that follows them.
                search_from = max(keep_from - MAX_SENTENCE, 0)
                tags = _TAG_BLOCKS_AT_END.search(text, search_from, keep_from)
                if tags:
                    keep_from = tags.start()
        self._unfinished = text[keep_from:]
        pattern = _TAGGED_SENTENCE if has_tags else _PLAIN_SENTENCE
        return pattern.findall(text[:keep_from])
