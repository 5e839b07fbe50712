"""Comments for the TOML files that commands write with tomlkit.

The daemon does not import this module.
"""

import tomlkit
from tomlkit.items import Item

_MIN_GAP = 2


def with_comment(value: object, text: str, gap: int = _MIN_GAP) -> Item:
    """Return a value with a comment `gap` spaces after it. A table has the comment after its
    header.

    The text may come from a file or a wire. TOML allows no control character in a comment, so each
    becomes "?".
    """
    item: Item = tomlkit.item(value)
    item.comment("".join(character if character.isprintable() else "?" for character in text))
    item.trivia.comment_ws = " " * max(gap, _MIN_GAP)
    return item
