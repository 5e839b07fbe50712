"""The running daemon: sources, the loop and the outputs, joined and paced."""

import logging
import threading
from collections.abc import Callable

from msgspec import structs

from trimkeeper.advice.curve import curve
from trimkeeper.advice.reasons import Reason, because
from trimkeeper.advice.trim import suspended
from trimkeeper.files.config import Setup
from trimkeeper.live import systemd
from trimkeeper.live.clock import Clock
from trimkeeper.live.crew.crew_requests import CrewRequests
from trimkeeper.live.crew.entry_sources import EntrySources
from trimkeeper.live.crew.messages import InboundMessages
from trimkeeper.live.digest import digest
from trimkeeper.live.dispatcher import Dispatcher, run_of
from trimkeeper.live.entries.entered_condition import FILE
from trimkeeper.live.first_start import carry_over
from trimkeeper.live.loop import Loop
from trimkeeper.live.planning.solver import ProcessSolver, ProcessWorker
from trimkeeper.live.sensing.instruments import SourceRules
from trimkeeper.live.sensing.readers import Reader
from trimkeeper.live.stored_state.restoring import RestoredState, restore
from trimkeeper.outputs.display.app import App
from trimkeeper.outputs.display.server import Display
from trimkeeper.outputs.log.writer import Log
from trimkeeper.outputs.mqtt import Publisher
from trimkeeper.outputs.recorder import Recorder
from trimkeeper.outputs.user_files import check_not_an_input
from trimkeeper.records import Event, Frame, Moment, Sensors

logger = logging.getLogger(__name__)

# The time at which the daemon was last ready for a condition is stored this often, and when it
# stops.
_STORE_LISTENING_S = 60.0


class Daemon:
    def __init__(
        self, setup: Setup, clock: Clock, cycle_s: float = 1.0, mode: str = "live"
    ) -> None:
        config = setup.config
        ship = setup.ship
        self._config = config
        self._ship = ship
        self._clock = clock
        self._cycle_s = cycle_s
        self._utc_offset_s = 0.0
        self._recorder = (
            Recorder(setup.folder / config.record.folder, config.record) if config.record else None
        )
        rig = setup.rig()
        drivers = {
            source.label: source.driver(rig, self._tap(source.label))
            for source in config.preferred_sources
        }
        self._entry_sources = EntrySources(ship, setup.condition_path)

        log_path = setup.folder / config.log.path
        check_not_an_input(log_path)
        self._log = Log(
            log_path,
            run_of(ship, mode, clock.utc_s()),
            clock.now_s,
            most_bytes=config.log.max_mb * 1e6,
        )
        self._solver = ProcessSolver()
        self._worker = ProcessWorker()
        self._loop = self._new_loop()

        self._messages = InboundMessages(ship)
        self._mqtt = Publisher(
            config.mqtt, ship.name, self._messages.receive, self._last_listened()
        )
        self._crew = CrewRequests(ship, self._loop, self._entry_sources)
        self._dispatcher = Dispatcher(ship, self._log)
        self._dispatcher.publishers.append(self._mqtt)
        if config.display.enabled:
            self._dispatcher.publishers.append(
                Display(config.display, App(ship, self._crew, log_path, config.display))
            )
        self._readers = [
            Reader(
                source.label,
                drivers[source.label],
                clock,
                source.longest_stale_s(config.smoothing.stale_s),
            )
            for source in config.preferred_sources
        ]

    def _new_loop(self) -> Loop:
        """Return a loop with the stored state.

        While the log cannot be opened, return one for trim advice only.
        """
        config = self._config
        stored = self._log.stored_state
        if stored is None:
            restored = RestoredState(log_was_opened=False)
        else:
            restored = restore(stored, self._ship)
            self._log.begin_storing_state(restored.losses)
        for name, reason in restored.losses.items():
            logger.error('the stored part "%s" cannot be used: %s', name, reason)

        sources = {source.label: SourceRules.of(source) for source in config.preferred_sources}
        wiring = digest([(source.label, source.place, source.measures) for source in config.source])
        trial_worker = self._worker if restored.log_was_opened else None
        loop = Loop(
            self._ship,
            sources,
            self._solver,
            config.smoothing,
            config.advice,
            restored,
            self._cycle_s,
            wiring,
            trial_worker,
            officer_can_answer=config.officer_can_answer,
        )
        state = restored.state
        if not config.display.enabled:
            # Nobody can acknowledge an alarm, so one from before the restart would stay for ever.
            state.alarms.clear()
        if state.first_release is not None:
            carry_over(state.first_release, self._entry_sources.in_file, loop.reference, loop.crew)
            state.first_release = None
        return loop

    def _last_listened(self) -> Moment | None:
        """Return when the last run was ready for a condition.

        With None, those that the broker has kept are refused.
        """
        state = self._loop.restored.state
        in_file = self._entry_sources.in_file
        if in_file is not None:
            changes, _ = state.declared.changes_in(in_file, FILE)
            if changes is not None:
                # The file was edited since the last run, and a kept message may be older than that
                # edit.
                return None
        return state.last_listened

    def _load_state_if_late(self) -> None:
        """If the log could not be opened at the start and is open now, go on with a loop that has
        its state.
        """
        if self._loop.restored.log_was_opened or self._log.stored_state is None:
            return
        # End the first loop, so that its last sample and totals are logged.
        self._dispatcher.send(self._cycle(stopping=True))
        earlier = self._loop
        self._loop = self._new_loop()
        self._loop.alerts.continue_from(earlier.alerts)
        self._crew.serve(self._loop)

    def _tap(self, source: str) -> Callable[[bytes], None] | None:
        if (recorder := self._recorder) is None:
            return None
        return lambda data: recorder.add(source, self._clock.utc_s() + self._utc_offset_s, data)

    def run(self, stop: threading.Event) -> None:
        """Run until `stop` is set. Then flush the log, and suspend the advice."""
        clock, last = self._clock, None
        self._loop.note(Event("run", "started", ""))
        try:
            due_s = clock.now_s()
            while clock.wait_until(due_s, stop):
                self._answer_messages()
                self._load_state_if_late()
                frame = self._cycle()
                self._dispatcher.send(frame)
                self._dispatcher.publish(
                    "curve",
                    curve(self._loop.estimator.ship, frame.advice, self._loop.reference.stowage),
                )
                self._dispatcher.publish(
                    "sensors",
                    Sensors(
                        ship=self._ship.name,
                        time=frame.time,
                        sources=self._loop.instruments.sources(clock.now_s()),
                    ),
                )
                # Only here, so that the watchdog starves as soon as the loop stands still.
                systemd.notify(
                    f"READY=1\nWATCHDOG=1\nSTATUS={frame.advice.reason or frame.advice.status}"
                )
                due_s = max(due_s + self._cycle_s, clock.now_s())
            systemd.notify("STOPPING=1")
            self._loop.note(Event("run", "stopped", ""))
            last = self._cycle(stopping=True)
            withdrawn = suspended(self._ship, (because(Reason.SHUT_DOWN),))
            last.advice = structs.replace(withdrawn, time=last.time, valid_until=last.time)
        finally:
            for reader in self._readers:
                reader.stop()
            self._entry_sources.close()
            self._solver.close()
            self._worker.close()
            self._crew.close()
            self._dispatcher.close_log(last)
            if last is not None:
                self._answer_messages()
            self._dispatcher.close_publishers(last)
            for reader in self._readers:
                reader.join()
            if self._recorder:
                self._recorder.close()

    def _cycle(self, stopping: bool = False) -> Frame:
        problems = self._dispatcher.problems() | self._entry_sources.problems()
        problems |= self._recorder.problems() if self._recorder else {}
        for reader in self._readers:
            for heard_s, readings in reader.take():
                self._loop.feed(reader.name, heard_s, readings)
            problems |= reader.problems()
        now_s = self._clock.now_s()
        self._entry_sources.deliver(self._loop)
        self._messages.deliver(self._loop)
        self._note_listening(stopping=stopping)
        frame = self._loop.tick(now_s, utc_s := self._clock.utc_s(), problems, stopping)
        self._crew.refresh()
        self._utc_offset_s = frame.time.timestamp() - utc_s
        for event in frame.events:
            logger.info(
                "%s %s %s", event.kind, event.name, "" if event.kind == "condition" else event.text
            )
        return frame

    def _answer_messages(self) -> None:
        are_stored = self._log.has_stored_latest_state
        if are_stored or self._log.failure is not None:
            self._messages.answer(are_stored=are_stored)

    def _note_listening(self, *, stopping: bool) -> None:
        """The next start needs this time, to tell how old the conditions are that the broker has
        kept.
        """
        state = self._loop.restored.state
        listened = self._mqtt.last_listened
        if listened is None:
            return
        if (
            stopping
            or state.last_listened is None
            or listened.seconds_since(state.last_listened) >= _STORE_LISTENING_S
        ):
            state.last_listened = listened
