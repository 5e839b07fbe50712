"""EDIFACT's syntax (ISO 9735).

It is split here because pydifact takes seconds over one ship's bay plan.
"""

import re
from collections.abc import Iterator

from trimkeeper.errors import InputError

_MAX_SEGMENTS, _MAX_SEGMENT = 600_000, 20_000
# While a text is split, these stand for its separators: of components, elements and segments.
_COMPONENT, _ELEMENT, _END = "\x1f", "\x1d", "\x1c"
_NUMBER = re.compile(r"[-+]?(\d{1,18}([.,]\d*)?|[.,]\d+)", re.ASCII)


def number_in(text: str) -> float | None:
    """Return the number in a numeric data element, or None if it is not one.

    The decimal mark may be a comma.
    """
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


class Segment:
    __slots__ = ("_elements", "tag")

    def __init__(self, text: str) -> None:
        tag, *self._elements = text.split(_ELEMENT)
        self.tag = tag.strip()

    def value(self, element: int, component: int = 0) -> str:
        """Empty where there is none."""
        components = (
            self._elements[element].split(_COMPONENT) if element < len(self._elements) else []
        )
        return components[component].strip() if component < len(components) else ""

    def text_of(self, element: int) -> str:
        """Return the text of all the components of this element, with spaces between them."""
        return (
            self._elements[element].replace(_COMPONENT, " ").strip()
            if element < len(self._elements)
            else ""
        )

    def text_from(self, element: int) -> str:
        """Return all the text in this element and the later ones, with spaces for
        the separators.
        """
        return " ".join(self._elements[element:]).replace(_COMPONENT, " ").strip()


def is_edifact(data: bytes) -> bool:
    """In any encoding."""
    head = data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return re.match(rb"\s*(UNA.{6}|UN[BH]\+)", head, re.S) is not None


def segments(text: str, name: str) -> Iterator[Segment]:
    """Of a whole interchange."""
    # Line ends are only wrapping, and may fall inside a word.
    text, marks = text.replace("\n", "").strip(), ":+.? '"
    if text.startswith("UNA"):
        marks, text = text[3:9].ljust(6), text[9:]
    separators, release = (marks[0], marks[1], marks[5]), marks[3]
    if text.count(marks[5]) > _MAX_SEGMENTS:
        raise InputError(
            f"{name}: is past the limit of {_MAX_SEGMENTS:,} segments; check that it is one ship's"
        )
    for mark, own in zip(separators, (_COMPONENT, _ELEMENT, _END), strict=True):
        text = text.replace(mark, own)
    if release != " " and release in text:
        if text.count(release) > _MAX_SEGMENTS:
            raise InputError(f"{name}: is not sound EDIFACT; have it sent again")
        released = dict(zip((_COMPONENT, _ELEMENT, _END), separators, strict=True))
        text = re.sub(
            f"{re.escape(release)}(.)", lambda found: released.get(found[1], found[1]), text
        )
    *whole, rest = text.split(_END)
    if max(map(len, (*whole, rest))) > _MAX_SEGMENT:
        raise InputError(
            f"{name}: has a segment past the limit of {_MAX_SEGMENT:,} characters; "
            "have it sent again"
        )
    # The count in UNT is wrong in too many real files to be held against one; that UNT and UNZ are
    # there is enough.
    tags = [each.lstrip()[:3] for each in whole if each.strip()]
    if rest or "UNT" not in tags or tags[-1] != ("UNZ" if "UNB" in tags else "UNT"):
        raise InputError(
            f"{name}: is cut off: it does not end with its UNT and UNZ segments; have it sent again"
        )
    return map(Segment, whole)
