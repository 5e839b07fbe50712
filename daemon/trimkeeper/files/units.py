"""Units as people type them, in a header or after a number."""

import re

from trimkeeper.files.text import squeezed


def _words(factors: dict[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in factors.items() for word in words.split()}


_TONNES = _words({"t mt tne ton tons tonne tonnes": 1, "kg kgs kgm kilos": 0.001, "lb lbs lbr": 0.00045359237})
_METRES = _words({"m mtr metres meters": 1, "cm cms": 0.01, "mm": 0.001, "ft feet": 0.3048, "inch inches": 0.0254})
# By the end of a column's name, the longest first: what one of each unit is in the column's own.
_BY_ENDING = {
    "tm_cm": _words({"tmcm tm": 1}),
    "t_m3": _words({"tm3": 1, "kgm3": 0.001}),
    "kg_h": _words({"kgh": 1, "th": 1000}),
    "t": _TONNES,
    "m": _METRES,
    "cm": {word: 100 * factor for word, factor in _METRES.items()},
    "m3": _words({"m3 cbm": 1}),
    "m4": _words({"m4": 1}),
    "tm": _words({"tm mtm": 1}),
    "kn": _words({"kn kt kts knot knots": 1}),
    "kw": _words({"kw": 1, "mw": 1000}),
    "deg": _words({"deg degrees": 1}),
    "c": _words({"c degc cel deg": 1}),
    "nm": _words({"nm nmi miles": 1, "km": 1 / 1.852}),
    "rpm": _words({"rpm": 1}),
    "hours": _words({"h hr hrs hours": 1}),
}
ALL = frozenset(word for words in _BY_ENDING.values() for word in words)
_TYPED = re.compile(r"(.*?\d\.?)\s*([A-Za-z°º].{0,9})")


def word_of(text: str) -> str:
    return squeezed(text.replace("°", "deg").replace("º", "deg"))


def of_column(column: str) -> dict[str, float]:
    """Empty where its name ends in no unit."""
    return next((words for ending, words in _BY_ENDING.items() if f"_{column}".endswith(f"_{ending}")), {})


def split(cell: str) -> tuple[str, str | None]:
    """`67 m` is ("67", "m"). A cell without a known unit stays whole."""
    found = None if cell[-1:].isdigit() and cell[-2:-1] != "m" else _TYPED.fullmatch(cell)
    return (found[1], word) if found and (word := word_of(found[2])) in ALL else (cell, None)
