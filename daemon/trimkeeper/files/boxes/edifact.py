"""Splits an EDIFACT file into segments, elements and components (ISO 9735).

In `MEA+WT++KGM:21500'`, the apostrophe ends the segment, each plus begins an element, and the
colon separates two components. The library pydifact is not used, because it takes seconds for
one ship's bay plan.
"""

import re
from collections.abc import Iterator

from trimkeeper.errors import InputError

_MAX_SEGMENTS = 600_000
_MAX_SEGMENT_LENGTH = 20_000
# A file may set its own six service characters in a UNA segment. These are the defaults: the
# separators of components and elements, the decimal mark, the release character, a reserved one,
# and the end of a segment.
_DEFAULT_SERVICE_CHARACTERS = ":+.? '"
# These control characters replace the file's separators while its text is split.
_COMPONENT = "\x1f"
_ELEMENT = "\x1d"
_END = "\x1c"
# The byte order marks of UTF-8 and UTF-16 consist of these bytes.
_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xff\xfe"
# Matches 21500, -18.0, 2,5 and .5.
_NUMBER = re.compile(r"[-+]?(\d{1,18}([.,]\d*)?|[.,]\d+)", re.ASCII)


def number_in(text: str) -> float | None:
    """Return the number in a numeric data element, or None if it is not one.

    The decimal mark may be a comma.
    """
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


class Segment:
    """One segment. Its elements are counted from 0, after the tag."""

    __slots__ = ("_elements", "tag")

    def __init__(self, text: str) -> None:
        tag, *self._elements = text.split(_ELEMENT)
        self.tag = tag.strip()

    def value(self, element: int, component: int = 0) -> str:
        """Return one component of an element, or "" if the segment does not have it."""
        if element >= len(self._elements):
            return ""
        components = self._elements[element].split(_COMPONENT)
        return components[component].strip() if component < len(components) else ""

    def text_of(self, element: int) -> str:
        """Return the text of all the components of this element, with spaces between them."""
        if element >= len(self._elements):
            return ""
        return self._elements[element].replace(_COMPONENT, " ").strip()

    def text_from(self, element: int) -> str:
        """Return the text of this element and all later ones, with spaces between the parts."""
        return " ".join(self._elements[element:]).replace(_COMPONENT, " ").strip()


def is_edifact(data: bytes) -> bool:
    """Return whether a file, in any encoding, begins with a UNA, UNB or UNH segment."""
    start = data[:4000].replace(b"\0", b"").lstrip(_BYTE_ORDER_MARKS)
    return re.match(rb"\s*(UNA.{6}|UN[BH]\+)", start, re.S) is not None


def segments(text: str, name: str) -> Iterator[Segment]:
    """Return the segments of the file `name`. Raises InputError if it is cut off or too large."""
    # Line ends are only wrapping, and may fall inside a word.
    text = text.replace("\n", "").strip()
    *complete, rest = _with_own_separators(text, name).split(_END)
    if max(map(len, (*complete, rest))) > _MAX_SEGMENT_LENGTH:
        raise InputError(
            f"{name}: has a segment past the limit of {_MAX_SEGMENT_LENGTH:,} characters; "
            "have it sent again"
        )
    # The count of segments in UNT is not checked, because it is wrong in too many real files.
    tags = [segment.lstrip()[:3] for segment in complete if segment.strip()]
    closing_tag = "UNZ" if "UNB" in tags else "UNT"
    if rest or "UNT" not in tags or tags[-1] != closing_tag:
        raise InputError(
            f"{name}: is cut off: it does not end with its UNT and UNZ segments; have it sent again"
        )
    return map(Segment, complete)


def _with_own_separators(text: str, name: str) -> str:
    """Remove any UNA segment, and replace the file's separators by our control characters.

    A separator after the release character is plain text, so `?+` becomes `+`.
    """
    service_characters = _DEFAULT_SERVICE_CHARACTERS
    if text.startswith("UNA"):
        service_characters = text[3:9].ljust(6)
        text = text[9:]
    component, element, _, release, _, end = tuple(service_characters)
    if text.count(end) > _MAX_SEGMENTS:
        raise InputError(
            f"{name}: is past the limit of {_MAX_SEGMENTS:,} segments; check that it is one ship's"
        )
    separators = {_COMPONENT: component, _ELEMENT: element, _END: end}
    for control_character, separator in separators.items():
        text = text.replace(separator, control_character)

    # A space as the release character means that the file uses none.
    if release == " " or release not in text:
        return text
    if text.count(release) > _MAX_SEGMENTS:
        raise InputError(f"{name}: is not sound EDIFACT; have it sent again")
    released_character = f"{re.escape(release)}(.)"
    return re.sub(released_character, lambda found: separators.get(found[1], found[1]), text)
