"""Which alerts are active and since when, and which alarms nobody has acknowledged."""

from msgspec import structs

from trimkeeper.records import Alert, Alerts, Event, Frame, Problems, Unacknowledged


class AlertBook:
    def __init__(self, ship_name: str) -> None:
        self._ship_name = ship_name
        self._problems: Problems | None = None
        self._active: dict[str, Alert] = {}
        self.unacknowledged: tuple[Unacknowledged, ...] = ()
        """The oldest first."""

    def acknowledge(self, name: str) -> bool:
        """False if no such alarm was waiting."""
        before = self.unacknowledged
        self.unacknowledged = tuple(alarm for alarm in before if alarm.name != name)
        return self.unacknowledged != before

    def enter(self, frame: Frame, problems: Problems) -> None:
        """On any change, put the alerts and their events in the frame."""
        if problems == self._problems:
            return
        old, self._problems = self._active, problems
        self._active = {
            name: Alert(
                name=name, severity=severity, message=message, since=old[name].since if name in old else frame.time
            )
            for name, (severity, message) in problems.items()
        }
        frame.events += [
            Event("alert_cleared", name, alert.message) for name, alert in old.items() if name not in problems
        ]
        frame.events += [Event("alert", name, alert.message) for name, alert in self._active.items() if name not in old]
        waiting = {alarm.name: structs.replace(alarm, active=False) for alarm in self.unacknowledged}
        for name, alert in self._active.items():
            if alert.severity == "alarm" and (name in waiting or name not in old):
                waiting[name] = Unacknowledged(name=name, message=alert.message, since=alert.since)
        self.unacknowledged = tuple(waiting.values())
        frame.alerts = Alerts(ship=self._ship_name, time=frame.time, alerts=tuple(self._active.values()))
