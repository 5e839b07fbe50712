"""The running daemon: sources, the loop and the outputs, joined and paced."""

import logging
import threading

from msgspec import structs

from trimkeeper.advice.trim import suspended
from trimkeeper.files.config import Setup
from trimkeeper.live.clock import Clock
from trimkeeper.live.declarations import Declarations
from trimkeeper.live.loop import Loop
from trimkeeper.live.outlets import Outlets, run_of
from trimkeeper.live.readers import Reader
from trimkeeper.live.solver import ProcessSolver
from trimkeeper.live.wiring import driver_for
from trimkeeper.outputs.log import Log
from trimkeeper.outputs.mqtt import Publisher
from trimkeeper.outputs.records import Event, Frame

logger = logging.getLogger(__name__)


class Daemon:
    def __init__(self, setup: Setup, clock: Clock, cycle_s: float = 1.0, mode: str = "live") -> None:
        config, ship = setup.config, setup.ship
        self._ship, self._clock, self._cycle_s = ship, clock, cycle_s
        drivers = {source.label: driver_for(source, ship) for source in config.source}
        log = Log(setup.folder / config.log.path, run_of(ship, mode, clock.utc_s()), clock.now_s)
        self._solver = ProcessSolver()
        self._loop = Loop(ship, list(drivers), self._solver, config.smoothing, config.advice, log.memory, cycle_s)
        self._declarations = Declarations(ship, setup.condition_path, log.memory)
        self._outlets = Outlets(ship, log)
        self._outlets.publishers.append(Publisher(config.mqtt, ship.name, self._declarations.receive))
        self._readers = [Reader(name, driver, clock, config.smoothing.stale_s) for name, driver in drivers.items()]

    def run(self, stop: threading.Event) -> None:
        """Until `stop` is set; then the log is flushed, and the advice withdrawn."""
        clock, last = self._clock, None
        self._loop.note(Event("run", "started", ""))
        try:
            due_s = clock.now_s()
            while not stop.wait(max(due_s - clock.now_s(), 0) / clock.speed):
                self._outlets.send(self._cycle())
                due_s = max(due_s + self._cycle_s, clock.now_s())
            self._loop.note(Event("run", "stopped", ""))
            last = self._cycle(stopping=True)
            withdrawn = suspended(self._ship, "shut_down", "Trimkeeper has been stopped.")
            last.advice = structs.replace(withdrawn, time=last.time, valid_until=last.time)
        finally:
            for reader in self._readers:
                reader.stop()
            self._declarations.close()
            self._solver.close()
            self._outlets.close(last)
            for reader in self._readers:
                reader.join()

    def _cycle(self, stopping: bool = False) -> Frame:
        problems = self._outlets.problems() | self._declarations.problems()
        for reader in self._readers:
            for heard_s, readings in reader.take():
                self._loop.feed(reader.name, heard_s, readings)
            problems |= reader.problems()
        now_s = self._clock.now_s()
        self._declarations.deliver(self._loop, now_s)
        frame = self._loop.tick(now_s, self._clock.utc_s(), problems, stopping)
        for event in frame.events:
            logger.info("%s %s %s", event.kind, event.name, "" if event.kind == "condition" else event.text)
        return frame
