"""The running daemon: sources, the loop and the outputs, joined and paced."""

import logging
import threading
from collections.abc import Callable

from msgspec import structs

from trimkeeper.advice.curve import curve
from trimkeeper.advice.trim import suspended
from trimkeeper.files.config import Setup
from trimkeeper.live import systemd
from trimkeeper.live.clock import Clock
from trimkeeper.live.condition.declarations import Declarations
from trimkeeper.live.condition.declared import digest
from trimkeeper.live.crew_requests import CrewRequests
from trimkeeper.live.dispatcher import Dispatcher, run_of
from trimkeeper.live.loop import Loop
from trimkeeper.live.memory import Memory
from trimkeeper.live.planning.solver import ProcessSolver, ProcessWorker
from trimkeeper.live.sensing.readers import Reader
from trimkeeper.live.upgrade import carry_over
from trimkeeper.outputs.display.app import App
from trimkeeper.outputs.display.server import Display
from trimkeeper.outputs.log.writer import Log
from trimkeeper.outputs.mqtt import Publisher
from trimkeeper.outputs.recorder import Recorder
from trimkeeper.records import Event, Frame, Problems, Sensors

logger = logging.getLogger(__name__)


class Daemon:
    def __init__(self, setup: Setup, clock: Clock, cycle_s: float = 1.0, mode: str = "live") -> None:
        config, ship = setup.config, setup.ship
        self._ship, self._clock, self._cycle_s = ship, clock, cycle_s
        self._utc_offset_s = 0.0
        self._recorder = Recorder(setup.folder / config.record.folder, config.record) if config.record else None
        rig, sources = setup.rig(), config.preferred_sources
        drivers = {source.label: source.driver(rig, self._tap(source.label)) for source in sources}
        log = Log(
            setup.folder / config.log.path,
            run_of(ship, mode, clock.utc_s()),
            clock.now_s,
            most_bytes=config.log.max_mb * 1e6,
        )
        self._solver, self._worker = ProcessSolver(), ProcessWorker()
        wiring = digest([(source.label, source.place, source.measures) for source in config.source])
        memory = Memory.restore(log.memory, ship)
        memory.lost |= not log.memory and bool(log.problems())
        preferences = {source.label: source.prefer for source in sources}
        self._loop = Loop(
            ship, preferences, self._solver, config.smoothing, config.advice, memory, cycle_s, wiring, self._worker
        )
        self._declarations = Declarations(ship, setup.condition_path)
        carry_over(self._loop, log.memory, self._declarations.in_file, log.path)
        weakness = config.display.weakness if config.display.enabled else None
        self._standing_problems: Problems = {"secret_weak": ("warning", weakness)} if weakness else {}
        self._dispatcher = Dispatcher(ship, log)
        self._dispatcher.publishers.append(Publisher(config.mqtt, ship.name, self._declarations.receive))
        self._crew = CrewRequests(ship, self._loop, self._declarations)
        if config.display.enabled:
            self._dispatcher.publishers.append(Display(config.display, App(ship, self._crew, log.path, config.display)))
        self._readers = [Reader(name, driver, clock, config.smoothing.stale_s) for name, driver in drivers.items()]

    def _tap(self, source: str) -> Callable[[bytes], None] | None:
        if (recorder := self._recorder) is None:
            return None
        return lambda data: recorder.add(source, self._clock.utc_s() + self._utc_offset_s, data)

    def run(self, stop: threading.Event) -> None:
        """Until `stop` is set; then the log is flushed, and the advice withdrawn."""
        clock, last = self._clock, None
        self._loop.note(Event("run", "started", ""))
        try:
            due_s = clock.now_s()
            while not stop.wait(max(due_s - clock.now_s(), 0) / clock.speed):
                self._dispatcher.send(frame := self._cycle())
                self._dispatcher.publish(
                    "curve", curve(self._loop.adviser.tracker.ship, frame.advice, self._loop.baseline.stowage)
                )
                self._dispatcher.publish(
                    "sensors",
                    Sensors(
                        ship=self._ship.name, time=frame.time, sources=self._loop.instruments.sources(clock.now_s())
                    ),
                )
                # Only here, so that the watchdog starves as soon as the loop stands still.
                systemd.notify(f"READY=1\nWATCHDOG=1\nSTATUS={frame.advice.reason or frame.advice.status}")
                due_s = max(due_s + self._cycle_s, clock.now_s())
            systemd.notify("STOPPING=1")
            self._loop.note(Event("run", "stopped", ""))
            last = self._cycle(stopping=True)
            withdrawn = suspended(self._ship, "shut_down", "Trimkeeper has been stopped.")
            last.advice = structs.replace(withdrawn, time=last.time, valid_until=last.time)
        finally:
            for reader in self._readers:
                reader.stop()
            self._declarations.close()
            self._solver.close()
            self._worker.close()
            self._crew.close()
            self._dispatcher.close(last)
            for reader in self._readers:
                reader.join()
            if self._recorder:
                self._recorder.close()

    def _cycle(self, stopping: bool = False) -> Frame:
        problems = self._dispatcher.problems() | self._declarations.problems() | self._standing_problems
        problems |= self._recorder.problems() if self._recorder else {}
        for reader in self._readers:
            for heard_s, readings in reader.take():
                self._loop.feed(reader.name, heard_s, readings)
            problems |= reader.problems()
        now_s = self._clock.now_s()
        self._declarations.deliver(self._loop)
        frame = self._loop.tick(now_s, utc_s := self._clock.utc_s(), problems, stopping)
        self._crew.refresh()
        self._utc_offset_s = frame.time.timestamp() - utc_s
        for event in frame.events:
            logger.info("%s %s %s", event.kind, event.name, "" if event.kind == "condition" else event.text)
        return frame
