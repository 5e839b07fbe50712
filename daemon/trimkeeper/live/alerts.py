"""Which alerts are active and since when, and which alarms nobody has acknowledged."""

from msgspec import structs

from trimkeeper.advice.reasons import Causes, text_of
from trimkeeper.records import Alert, Alerts, Event, Frame, Problems, Unacknowledged


def alert_for(causes: Causes, name: str | None = None) -> Problems:
    """Return the alert that the table of reasons gives the first cause, if any.

    Its name is the code, unless given.
    """
    first = causes[0]
    priority = first.rule.priority
    if priority is None:
        return {}
    return {str(name or first.reason): (priority, text_of(causes) or "")}


class AlertBook:
    """Keeps the active alerts, and the alarms that wait to be acknowledged.

    `alarms` is the stored list of those alarms, with the oldest first. It is changed in place.
    """

    def __init__(self, ship_name: str, alarms: list[Unacknowledged]) -> None:
        self._ship_name = ship_name
        self._alarms = alarms
        self._problems: Problems | None = None
        self._active: dict[str, Alert] = {}

    @property
    def unacknowledged(self) -> tuple[Unacknowledged, ...]:
        return tuple(self._alarms)

    def is_unacknowledged(self, name: str) -> bool:
        return any(alarm.name == name for alarm in self._alarms)

    def acknowledge(self, name: str) -> bool:
        """Take an alarm off the waiting list. Return False if it was not waiting."""
        was_waiting = self.is_unacknowledged(name)
        self._alarms[:] = [alarm for alarm in self._alarms if alarm.name != name]
        return was_waiting

    def continue_from(self, earlier: "AlertBook") -> None:
        """Take over the alerts of the loop that ran until the stored state could be read."""
        self._active = earlier._active
        self._alarms += [
            alarm for alarm in earlier._alarms if not self.is_unacknowledged(alarm.name)
        ]

    def enter(self, frame: Frame, problems: Problems) -> None:
        """On any change, put the alerts and their events in the frame."""
        if problems == self._problems:
            return
        self._problems = problems
        before = self._active
        self._active = {}
        for name, alert in before.items():
            if name not in problems:
                frame.events.append(Event("alert_cleared", name, alert.message))
        for name, (severity, message) in problems.items():
            if name in before:
                since = before[name].since
            else:
                since = frame.time
                frame.events.append(Event("alert", name, message))
            self._active[name] = Alert(name=name, severity=severity, message=message, since=since)

        self._update_unacknowledged(before)
        active = tuple(self._active.values())
        frame.alerts = Alerts(ship=self._ship_name, time=frame.time, alerts=active)

    def _update_unacknowledged(self, before: dict[str, Alert]) -> None:
        """Add the new alarms to the waiting list. One that has ended stays there, as not active."""
        waiting = {alarm.name: structs.replace(alarm, active=False) for alarm in self._alarms}
        for name, alert in self._active.items():
            was_acknowledged = name in before and name not in waiting
            if alert.severity == "alarm" and not was_acknowledged:
                waiting[name] = Unacknowledged(name=name, message=alert.message, since=alert.since)
        self._alarms[:] = waiting.values()
