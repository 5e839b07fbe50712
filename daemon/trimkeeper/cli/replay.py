"""`trimkeeper replay` runs recorded NMEA through the daemon's loop, and writes a log."""

import time
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from trimkeeper import api
from trimkeeper.cli.broker_options import mqtt_settings
from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.errors import InputError
from trimkeeper.files import inputs
from trimkeeper.files.config import AdviceSettings, Config, Smoothing, read_setup
from trimkeeper.files.sources.source import Rig, Source, decoder_for
from trimkeeper.live.dispatcher import Dispatcher, run_of
from trimkeeper.live.entries.entered_condition import FILE
from trimkeeper.live.loop import Loop
from trimkeeper.live.planning.solver import InlineSolver
from trimkeeper.live.replay import replay
from trimkeeper.live.replay_log import EarlierReplays, read_earlier_replays, without_rows
from trimkeeper.live.sensing.instruments import SourceRules
from trimkeeper.live.stored_state.restoring import RestoredState
from trimkeeper.outputs import words
from trimkeeper.outputs.log.state_table import TOTALS, StoredState
from trimkeeper.outputs.log.writer import Log
from trimkeeper.outputs.mqtt import Publisher
from trimkeeper.outputs.recorder import file_stem, recorded_source
from trimkeeper.outputs.totals import Ledger
from trimkeeper.outputs.user_files import check_not_an_input
from trimkeeper.records import Event, Frame, Tally
from trimkeeper.ship.model import Ship
from trimkeeper_drivers.recording.packing import Packed, packed_in
from trimkeeper_drivers.recording.recording import Recording

_NOTE_BY_TIMING = {
    "gnss": "has no time stamps: its GNSS time is used",
    "assumed": "has no time at all: a reading a second is assumed",
}
_WIRING_ALERTS = ("sources_disagree", "sensor_fault", "sum_incomplete")
_BROKER_TIMEOUT_S = 5


def _source_of(name: str) -> str:
    """Return the source from which the daemon recorded a file, or else the file's own name."""
    return recorded_source(Path(name)) or name


def _sources_by_stem(sources: Iterable[Source]) -> dict[str, Source]:
    """Return the sources by the name that their recorded files begin with."""
    return {file_stem(source.label): source for source in sources}


def _require_nmea(recordings: dict[str, Recording]) -> None:
    if not all(recording.empty for recording in recordings.values()):
        return
    remedy = "see trimkeeper monitor"
    if any(recording.decoder.traffic.rejects["no_checksum"] for recording in recordings.values()):
        remedy = "its sentences have no checksum: add --no-checksum"
    raise InputError(f"{', '.join(recordings)}: holds no usable NMEA; {remedy}")


def _recordings(
    arguments: Namespace, files: list[Packed], ship: Ship, config: Config | None
) -> dict[str, Recording]:
    """Return the recordings by name, in order of preference.

    Those of configured sources come first. The others stay in the order in which they were given.
    """
    sources = _sources_by_stem(config.preferred_sources if config else ())
    ranks = {stem: rank for rank, stem in enumerate(sources)}
    files_by_name = {packed.name: packed for packed in files}
    names = sorted(files_by_name, key=lambda name: ranks.get(_source_of(name), len(ranks)))

    rig = Rig(ship, config.source if config else ())
    recordings = {}
    for name in names:
        source = sources.get(_source_of(name))
        decoder = decoder_for(rig, source, require_checksum=not arguments.no_checksum)
        recordings[name] = Recording(files_by_name[name], decoder)
    _require_nmea(recordings)
    return recordings


def _start(
    recordings: dict[str, Recording], files: list[Packed], earlier: EarlierReplays
) -> tuple[float, list[Event]]:
    """Return the UTC time at which undated recordings begin, and the events to log about that."""
    dated_s = [
        recording.start_s for recording in recordings.values() if recording.start_s is not None
    ]
    if dated_s:
        return min(dated_s), []
    return earlier.assume_start(files, time.time() // 1)


def _publisher(arguments: Namespace, ship: Ship) -> Publisher:
    settings = mqtt_settings(arguments, arguments.mqtt_host, arguments.mqtt_port)
    publisher = Publisher(settings, ship.name)
    if not publisher.connected.wait(_BROKER_TIMEOUT_S):
        publisher.close()
        raise InputError(
            f"no MQTT broker answers at {settings.host}:{settings.port}; start it, "
            "or leave the option out"
        )
    return publisher


@dataclass
class _Outcome:
    """What the frames of a replay add up to."""

    statuses: Counter[str] = field(default_factory=Counter)
    total: Tally = field(default_factory=Tally)
    wiring_alerts: dict[str, str] = field(default_factory=dict)
    samples_logged_before: int = 0

    def add(self, frame: Frame, *, is_logged_already: bool) -> None:
        for event in frame.events:
            if event.name.startswith(_WIRING_ALERTS):
                self.wiring_alerts[event.name] = event.text
        if frame.tally:
            self.total += frame.tally
            self.statuses[frame.advice.reason or frame.advice.status] += 1
            if is_logged_already:
                self.samples_logged_before += 1


def _new_loop(ship: Ship, config: Config | None, names: list[str], stored: StoredState) -> Loop:
    """Return a loop for the sources with these names.

    A replay neither loads nor stores the daemon's state, because a recording is from another time.
    Only the numbering of the plans goes on.
    """
    smoothing = config.smoothing if config else Smoothing()
    settings = config.advice if config else AdviceSettings()
    configured = _sources_by_stem(config.source if config else ())
    sources = {
        name: SourceRules.of(configured[name]) if name in configured else SourceRules()
        for name in names
    }
    restored = RestoredState()
    restored.state.planning.last_id = stored.last_plan_id
    can_answer = config is not None and config.officer_can_answer
    return Loop(
        ship, sources, InlineSolver(), smoothing, settings, restored, officer_can_answer=can_answer
    )


def run(arguments: Namespace) -> None:
    ship = api.load_ship(arguments.ship)
    config = read_setup(arguments.config).config if arguments.config else None
    condition = api.load_condition(arguments.condition, ship) if arguments.condition else None
    for path in arguments.files:
        inputs.note(path)
    check_not_an_input(arguments.log)
    earlier = read_earlier_replays(arguments.log)

    files = [packed for path in arguments.files for packed in packed_in(path)]
    recordings = _recordings(arguments, files, ship, config)
    start_s, start_events = _start(recordings, files, earlier)
    for recording in recordings.values():
        recording.assumed_start_s = start_s
    by_source = [(_source_of(name), recording) for name, recording in recordings.items()]

    log = Log(arguments.log, run_of(ship, "replay", start_s), time.monotonic, patient=True)
    assert log.stored_state is not None
    dispatcher = Dispatcher(ship, log)
    loop = _new_loop(ship, config, [name for name, _ in by_source], log.stored_state)
    for event in start_events:
        loop.note(event)
    outcome = _Outcome()

    def count(frame: Frame) -> Frame:
        """Add the frame to the outcome, and return it without the rows that the log has already."""
        is_logged_already = earlier.covers(frame)
        outcome.add(frame, is_logged_already=is_logged_already)
        if frame.tally:
            progress(f"Replayed up to {frame.time:%Y-%m-%d %H:%M}")
        return without_rows(frame) if is_logged_already else frame

    def send(frame: Frame) -> None:
        dispatcher.send(count(frame))

    last_frame = None
    with progress_line() as progress:
        try:
            if arguments.mqtt_host or arguments.mqtt_port:
                dispatcher.publishers.append(_publisher(arguments, ship))
            if condition:
                loop.crew.enter_whole(condition, FILE)
            last_frame = replay(loop, by_source, send, loop.instruments.stale_s)
            assert last_frame is not None
            last_frame = count(last_frame)
        finally:
            dispatcher.close_log(last_frame)
            dispatcher.close_publishers(last_frame)
    if log.failure:
        raise InputError(f"{arguments.log}: cannot be written ({log.failure})")
    _show_outcome(arguments, ship, outcome, last_frame, _notes(recordings, outcome, log))


def _notes(recordings: dict[str, Recording], outcome: _Outcome, log: Log) -> list[str]:
    """Return what the user should know about the recordings and the log."""
    notes = []
    for name, recording in recordings.items():
        if recording.timing in _NOTE_BY_TIMING and not recording.empty:
            notes.append(f"{name} {_NOTE_BY_TIMING[recording.timing]}.")
    for name, recording in recordings.items():
        if recording.empty:
            notes.append(f"{name} holds no usable NMEA.")
    notes += outcome.wiring_alerts.values()
    for recording in recordings.values():
        if recording.decoder.fault:
            notes.append(recording.decoder.fault)
    notes += [message for _, message in log.problems().values()]
    if log.stored_state and TOTALS in log.stored_state.losses:
        notes.append("The log's totals could not be read. They start again from this replay.")
    if outcome.samples_logged_before:
        notes.append(
            f"The log already has the time of {outcome.samples_logged_before} of these samples, "
            "and keeps what it has. "
            "To log that time again, give --log a new file."
        )
    return notes


def _show_outcome(
    arguments: Namespace, ship: Ship, outcome: _Outcome, last_frame: Frame, notes: list[str]
) -> None:
    statuses = outcome.statuses
    savings = Ledger(outcome.total, outcome.total).savings(ship, last_frame.time)
    document = {
        "samples": statuses.total(),
        "statuses": statuses,
        "totals": savings.voyage,
        "advice": last_frame.advice,
        "notes": notes,
    }
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    lines = [
        f"{statuses.total()} samples in {arguments.log}: {counts}",
        words.savings(savings),
        *notes,
        "",
        "At the end of the recording:",
        *words.advice(last_frame.advice, ship.spec.fuel.currency),
    ]
    show(arguments, document, lines)
