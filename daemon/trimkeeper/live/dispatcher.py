"""Hands each frame to the log and the publishers, and the log's totals to the publishers."""

from typing import Protocol

from trimkeeper import __version__
from trimkeeper.outputs.log.file import Run
from trimkeeper.outputs.log.writer import Log
from trimkeeper.outputs.totals import Ledger
from trimkeeper.records import Frame, Problems, utc_text, utc_time
from trimkeeper.ship.model import Ship


class Publisher(Protocol):
    """An output such as MQTT or the display. No method waits for a network."""

    def publish(self, topic: str, document: object) -> None: ...

    def problems(self) -> Problems: ...

    def close(self) -> None: ...


def run_of(ship: Ship, mode: str, utc_s: float) -> Run:
    """Return the log's record of a run that starts at `utc_s`."""
    return Run(utc_text(utc_time(utc_s)), __version__, mode, ship.name, ship.files)


class Dispatcher:
    """Joins the outputs. Its owner adds the `publishers`."""

    def __init__(self, ship: Ship, log: Log) -> None:
        self._ship = ship
        self.log = log
        self.publishers: list[Publisher] = []
        self._totals: Ledger | None = None

    def send(self, frame: Frame) -> None:
        self.log.send(frame)
        self._publish(frame)

    def _publish(self, frame: Frame) -> None:
        if frame.alerts:
            self.publish("alerts", frame.alerts)
        if frame.trials:
            self.publish("trial", frame.trials)
        self.publish("advice", frame.advice)
        totals = self.log.totals
        if totals is not None and totals is not self._totals:
            self._totals = totals
            self.publish("savings", totals.savings(self._ship, frame.time))

    def publish(self, topic: str, document: object) -> None:
        for publisher in self.publishers:
            publisher.publish(topic, document)

    def problems(self) -> Problems:
        problems = self.log.problems()
        for publisher in self.publishers:
            problems |= publisher.problems()
        return problems

    def close_log(self, last: Frame | None) -> None:
        if last:
            self.log.send(last)
        self.log.close()

    def close_publishers(self, last: Frame | None) -> None:
        """Call this after `close_log`, so that the last totals are published."""
        if last:
            self._publish(last)
        for publisher in self.publishers:
            publisher.close()
