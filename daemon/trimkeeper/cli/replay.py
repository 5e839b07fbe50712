import time
from argparse import Namespace
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from trimkeeper import api
from trimkeeper.cli.broker_options import mqtt_settings
from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.errors import InputError
from trimkeeper.files import inputs
from trimkeeper.files.config import AdviceSettings, Config, Smoothing, read_setup
from trimkeeper.files.sources.source import Rig, decoder_for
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

_TIMING = {
    "gnss": "has no time stamps: its GNSS time is used",
    "assumed": "has no time at all: a reading a second is assumed",
}
_WIRING_ALERTS = ("sources_disagree", "sensor_fault", "sum_incomplete")


def _source_of(name: str) -> str:
    """The files that the daemon recorded from one source are that one source again."""
    return recorded_source(Path(name)) or name


def _recordings(
    arguments: Namespace, files: list[Packed], ship: Ship, config: Config | None
) -> dict[str, Recording]:
    """Return the recordings by name, in order of preference."""
    sources = (
        {file_stem(source.label): source for source in config.preferred_sources} if config else {}
    )
    rank = {stem: place for place, stem in enumerate(sources)}
    rig = Rig(ship, config.source if config else ())
    by_name = {packed.name: packed for packed in files}
    recordings = {
        name: Recording(
            by_name[name],
            decoder_for(rig, sources.get(_source_of(name)), not arguments.no_checksum),
        )
        for name in sorted(by_name, key=lambda name: rank.get(_source_of(name), len(rank)))
    }
    if all(recording.empty for recording in recordings.values()):
        unchecked = any(
            recording.decoder.traffic.rejects["no_checksum"] for recording in recordings.values()
        )
        mend = (
            "its sentences have no checksum: add --no-checksum"
            if unchecked
            else "see trimkeeper monitor"
        )
        raise InputError(f"{', '.join(recordings)}: holds no usable NMEA; {mend}")
    return recordings


def _start(
    recordings: dict[str, Recording], files: list[Packed], earlier: EarlierReplays
) -> tuple[float, list[Event]]:
    """Return the time at which the recordings without a date begin, and the events to log about
    that.
    """
    dated_s = [
        recording.start_s for recording in recordings.values() if recording.start_s is not None
    ]
    if dated_s:
        return min(dated_s), []
    return earlier.assume_start(files, time.time() // 1)


def _publisher(arguments: Namespace, ship: Ship) -> Publisher:
    settings = mqtt_settings(arguments, arguments.mqtt_host, arguments.mqtt_port)
    publisher = Publisher(settings, ship.name)
    if not publisher.connected.wait(5):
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
    """A replay neither loads nor stores a state, since a recording is of another time.

    Only the plans' ids go on.
    """
    smoothing = config.smoothing if config else Smoothing()
    settings = config.advice if config else AdviceSettings()
    rules = (
        {file_stem(source.label): SourceRules.of(source) for source in config.source}
        if config
        else {}
    )
    sources = {name: rules.get(name, SourceRules()) for name in names}
    restored = RestoredState()
    restored.state.planning.last_id = stored.last_plan_id
    can_answer = config is not None and config.officer_can_answer
    return Loop(
        ship, sources, InlineSolver(), smoothing, settings, restored, officer_can_answer=can_answer
    )


def run(arguments: Namespace) -> None:
    ship = api.load_ship(arguments.ship)
    config = read_setup(arguments.config).config if arguments.config else None
    condition = arguments.condition and api.load_condition(arguments.condition, ship)
    for path in arguments.files:
        inputs.note(path)
    check_not_an_input(arguments.log)
    earlier = read_earlier_replays(arguments.log)

    files = [packed for path in arguments.files for packed in packed_in(path)]
    recordings = _recordings(arguments, files, ship, config)
    start_s, start_events = _start(recordings, files, earlier)
    for recording in recordings.values():
        recording.assumed_start_s = start_s
    named = [(_source_of(name), recording) for name, recording in recordings.items()]

    log = Log(arguments.log, run_of(ship, "replay", start_s), time.monotonic, patient=True)
    assert log.stored_state is not None
    dispatcher = Dispatcher(ship, log)
    loop = _new_loop(ship, config, [name for name, _ in named], log.stored_state)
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

    last = None
    with progress_line() as progress:
        try:
            if arguments.mqtt_host or arguments.mqtt_port:
                dispatcher.publishers.append(_publisher(arguments, ship))
            if condition:
                loop.crew.enter_whole(condition, FILE)
            last = replay(
                loop, named, lambda frame: dispatcher.send(count(frame)), loop.instruments.stale_s
            )
            assert last is not None
            last = count(last)
        finally:
            dispatcher.close_log(last)
            dispatcher.close_publishers(last)
    if log.failure:
        raise InputError(f"{arguments.log}: cannot be written ({log.failure})")
    _show_outcome(arguments, ship, outcome, last, _notes(recordings, outcome, log))


def _notes(recordings: dict[str, Recording], outcome: _Outcome, log: Log) -> list[str]:
    notes = [
        f"{name} {_TIMING[r.timing]}."
        for name, r in recordings.items()
        if r.timing in _TIMING and not r.empty
    ]
    notes += [f"{name} holds no usable NMEA." for name, r in recordings.items() if r.empty]
    notes += [
        *outcome.wiring_alerts.values(),
        *filter(None, (r.decoder.fault for r in recordings.values())),
    ]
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
    arguments: Namespace, ship: Ship, outcome: _Outcome, last: Frame, notes: list[str]
) -> None:
    statuses = outcome.statuses
    savings = Ledger(outcome.total, outcome.total).savings(ship, last.time)
    document = {
        "samples": statuses.total(),
        "statuses": statuses,
        "totals": savings.voyage,
        "advice": last.advice,
        "notes": notes,
    }
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    lines = [
        f"{statuses.total()} samples in {arguments.log}: {counts}",
        words.savings(savings),
        *notes,
        "",
        "At the end of the recording:",
        *words.advice(last.advice, ship.spec.fuel.currency),
    ]
    show(arguments, document, lines)
