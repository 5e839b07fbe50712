"""Asks the crew, by name, for each entry that is missing or has expired."""

from collections.abc import Sequence

from trimkeeper.advice.plan_needs import listed
from trimkeeper.advice.reasons import Cause, Causes, Reason, because
from trimkeeper.live.alerts import alert_for
from trimkeeper.records import Problems

Needs = dict[str, Cause]
"""Why each entry is asked for, by its name in `_REQUESTS`."""

_REQUESTS = {
    "draughts": Reason.DRAUGHTS_NEEDED,
    "cargo": Reason.CARGO_NEEDED,
    "gm": Reason.GM_NEEDED,
    "heel": Reason.HEEL_NEEDED,
    "levels": Reason.LEVELS_NEEDED,
    "density": Reason.DENSITY_NEEDED,
}

ALERTS = tuple(reason.value for reason in _REQUESTS.values())
"""The names of the alerts that ask the crew for an entry."""

NO_DRAUGHT = because(Reason.NO_DRAUGHT)


class Suspension(Exception):
    """There is no advice, for the reason and any `details`.

    `needs` is what the crew could enter to end it.
    """

    def __init__(self, reason: Cause, *details: Cause, needs: Needs | None = None) -> None:
        super().__init__(reason.reason)
        self.causes = (reason, *details)
        self.needs = needs or {}

    @classmethod
    def asking_for(cls, needs: Needs) -> "Suspension":
        return cls(NO_DRAUGHT, *request_for(needs), needs=needs)


def tanks_not_entered(tanks: Sequence[str]) -> Cause:
    return because(Reason.TANKS_NOT_ENTERED, tanks=listed(tanks))


def request_for(needs: Needs, expired_tanks: Sequence[str] = ()) -> Causes:
    """Return what to enter, and then why the first of it is needed."""
    names = [name for name in _REQUESTS if name in needs]
    requests = []
    for name in names:
        if name == "levels":
            tanks = needs[name].values.get("tanks") or listed(expired_tanks) or "the tanks"
            requests.append(because(Reason.LEVELS_NEEDED, tanks=tanks))
        else:
            requests.append(because(_REQUESTS[name]))
    return (*requests, needs[names[0]])


def alerts_for(needs: Needs, tanks: Sequence[str]) -> Problems:
    """Return the alerts that ask for these entries. Cargo and tank contents share one alert."""
    by_alert: dict[Reason, Needs] = {}
    for name, why in needs.items():
        alert = Reason.LEVELS_NEEDED if name == "cargo" else _REQUESTS[name]
        by_alert.setdefault(alert, {})[name] = why
    problems: Problems = {}
    for alert, own in by_alert.items():
        problems |= alert_for(request_for(own, tanks), name=alert)
    return problems
