"""The errors that users are meant to see."""

from collections.abc import Iterable

_MAX_NAMES_LISTED = 40


class InputError(ValueError):
    """Bad input. The message says what, where and what to do."""


class SolverFailed(InputError):
    """The solver gave up or ran out of time. A solution may still exist."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return advice on an unknown name: the most similar known name, or else a list of them."""
    from difflib import get_close_matches

    names = list(known)
    if not names:
        return "remove it"
    similar = get_close_matches(word, names, n=1)
    if similar:
        return f'did you mean "{similar[0]}"?'
    return f"expected one of: {', '.join(names[:_MAX_NAMES_LISTED])}"
