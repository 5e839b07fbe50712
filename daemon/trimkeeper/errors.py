"""The errors that users are meant to see."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message says what, where and what to do."""


class SolverFailed(InputError):
    """The solver gave up or ran out of time. That is not to say that there is no solution."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The mend for an unknown name: the nearest known one, or else all of them."""
    from difflib import get_close_matches

    names = list(known)
    if close := get_close_matches(word, names, n=1):
        return f'did you mean "{close[0]}"?'
    return f"expected one of: {', '.join(names[:40])}" if names else "remove it"
