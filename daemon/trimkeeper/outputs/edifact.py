"""Writes EDIFACT's syntax (ISO 9735, version 2).

The character set is level A, which SMDG prescribes.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence

Element = str | tuple[str, ...]
"""A simple data element, or the components of a composite one."""

_NOT_IN_LEVEL_A = re.compile(r"""[^A-Z0-9 .,\-()/='+:?!"%&*;<>]""")
_UNWRITABLE = "*"
# Unicode does not divide these letters into a Latin letter and an accent.
_LATIN_SPELLINGS = str.maketrans(
    {"Æ": "AE", "Ø": "O", "Œ": "OE", "Ð": "D", "Đ": "D", "Ł": "L", "Þ": "TH", "_": "-"}
)
# The release character "?" goes in front of each character that has a meaning in the syntax.
_RELEASED = str.maketrans({mark: f"?{mark}" for mark in "?:+'"})


def _without_empty_end(texts: Sequence[str]) -> Sequence[str]:
    """Return the texts without the empty ones at the end, which EDIFACT leaves out."""
    end = len(texts)
    while end and not texts[end - 1]:
        end -= 1
    return texts[:end]


def segment(tag: str, *elements: Element) -> str:
    """Return the text of a segment. The values must be in level A already."""
    texts = []
    for element in elements:
        components = (element,) if isinstance(element, str) else element
        written = _without_empty_end(components)
        released = [component.translate(_RELEASED) for component in written]
        texts.append(":".join(released))
    return "+".join([tag, *_without_empty_end(texts)]) + "'"


def in_level_a(text: str) -> str:
    """Return the text in capitals without accents.

    A character that level A still lacks becomes a star.
    """
    decomposed = unicodedata.normalize("NFKD", text).upper()
    letters = "".join(character for character in decomposed if not unicodedata.combining(character))
    spelled = " ".join(letters.translate(_LATIN_SPELLINGS).split())
    return _NOT_IN_LEVEL_A.sub(_UNWRITABLE, spelled)


def distinct_names(
    names: Iterable[str], max_length: int, *, keep_spaces: bool = True
) -> dict[str, str]:
    """Return a different spelling in level A for each name, of at most `max_length` characters.

    A name that can be written as it is keeps its spelling. Another one that would become the same
    gets a number.
    """
    spellings = {}
    for name in names:
        spelling = in_level_a(name)
        if not keep_spaces:
            spelling = spelling.replace(" ", "")
        spellings[name] = spelling[:max_length].rstrip() or _UNWRITABLE

    taken = {name for name, spelling in spellings.items() if spelling == name}
    last_number = 1
    for name, spelling in spellings.items():
        if spelling == name:
            continue
        candidate = spelling
        while candidate in taken:
            last_number += 1
            suffix = f"/{last_number}"
            candidate = spelling[: max_length - len(suffix)] + suffix
        taken.add(candidate)
        spellings[name] = candidate
    return spellings
