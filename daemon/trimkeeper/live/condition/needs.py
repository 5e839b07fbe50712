"""Asks the crew, by name, for what has lapsed."""

from collections.abc import Sequence

from trimkeeper.records import Problems

Needs = dict[str, str]
"""Why each thing is asked for, in a sentence, by its name in `_ASKED`."""

STALE = "Too much fuel and water have been used since."

ALERTS = ("draughts_needed", "gm_needed", "heel_needed", "levels_needed")
"""The names of the alerts that ask the crew for an entry."""

_ASKED = {
    "draughts": "new draughts",
    "cargo": "the cargo and consumables anew",
    "gm": "a new GM",
    "heel": "the heel",
    "levels": "new tank levels",
}


def request_for(needs: Needs, tanks: Sequence[str] = ()) -> str:
    """`tanks` are those whose levels are asked for."""
    asked = [words for name, words in _ASKED.items() if name in needs]
    if "levels" in needs and tanks:
        more = f" and {len(tanks) - 4} more" if len(tanks) > 4 else ""
        asked[-1] += f" ({', '.join(tanks[:4])}{more})"
    listed = asked[0] if len(asked) == 1 else f"{', '.join(asked[:-1])} and {asked[-1]}"
    return f"Declare {listed}. {next(needs[name] for name in _ASKED if name in needs)}"


def alerts_for(needs: Needs, tanks: Sequence[str]) -> Problems:
    """Cargo and tank levels share one alert: they are what the crew says is aboard."""
    by_alert: dict[str, Needs] = {}
    for name, why in needs.items():
        by_alert.setdefault("levels_needed" if name == "cargo" else f"{name}_needed", {})[name] = why
    return {alert: ("warning", request_for(own, tanks)) for alert, own in by_alert.items()}
