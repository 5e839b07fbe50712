import time
from argparse import Namespace
from collections import Counter
from pathlib import Path

from trimkeeper import api
from trimkeeper.cli.broker_options import mqtt_settings
from trimkeeper.cli.terminal import Progress, show
from trimkeeper.errors import InputError
from trimkeeper.files.config import AdviceSettings, Config, Smoothing, read_setup
from trimkeeper.files.sources.source import Rig, decoder_for
from trimkeeper.live.condition.declared import FILE
from trimkeeper.live.dispatcher import Dispatcher, run_of
from trimkeeper.live.loop import Loop
from trimkeeper.live.memory import Memory
from trimkeeper.live.planning.record import Planning
from trimkeeper.live.planning.solver import InlineSolver
from trimkeeper.live.replay import replay
from trimkeeper.outputs import words
from trimkeeper.outputs.log.writer import Log
from trimkeeper.outputs.mqtt import Publisher
from trimkeeper.outputs.recorder import file_stem, recorded_source
from trimkeeper.outputs.totals import Ledger
from trimkeeper.records import Frame, Tally
from trimkeeper.ship.model import Ship
from trimkeeper_drivers.recording.packing import packed_in
from trimkeeper_drivers.recording.recording import Recording

_TIMING = {
    "gnss": "has no time stamps: its GNSS time is used",
    "assumed": "has no time at all: a reading a second is assumed",
}
_WIRING_ALERTS = ("sources_disagree", "sensor_fault", "sum_incomplete")


def _source_of(name: str) -> str:
    """The files that the daemon recorded from one source are that one source again."""
    return recorded_source(Path(name)) or name


def _recordings(arguments: Namespace, ship: Ship, config: Config | None) -> tuple[dict[str, Recording], float]:
    sources = {file_stem(source.label): source for source in config.preferred_sources} if config else {}
    rank = {stem: place for place, stem in enumerate(sources)}
    rig = Rig(ship, config.source if config else ())
    files = {packed.name: packed for path in arguments.files for packed in packed_in(Path(path))}
    recordings = {
        name: Recording(files[name], decoder_for(rig, sources.get(_source_of(name)), not arguments.no_checksum))
        for name in sorted(files, key=lambda name: rank.get(_source_of(name), len(rank)))
    }
    if all(recording.empty for recording in recordings.values()):
        unchecked = any(recording.decoder.traffic.rejects["no_checksum"] for recording in recordings.values())
        mend = "its sentences have no checksum: add --no-checksum" if unchecked else "see trimkeeper monitor"
        raise InputError(f"{', '.join(recordings)}: holds no usable NMEA; {mend}")
    start_s = min((r.start_s for r in recordings.values() if r.start_s is not None), default=time.time() // 1)
    for recording in recordings.values():
        recording.assumed_start_s = start_s
    return recordings, start_s


def _publisher(arguments: Namespace, ship: Ship) -> Publisher:
    settings = mqtt_settings(arguments, arguments.mqtt_host, arguments.mqtt_port)
    publisher = Publisher(settings, ship.name)
    if not publisher.connected.wait(5):
        publisher.close()
        raise InputError(
            f"no MQTT broker answers at {settings.host}:{settings.port}; start it, or leave the option out"
        )
    return publisher


def run(arguments: Namespace) -> None:
    ship, config = api.load_ship(arguments.ship), arguments.config and read_setup(arguments.config).config
    smoothing, settings = (config.smoothing, config.advice) if config else (Smoothing(), AdviceSettings())
    condition = arguments.condition and api.load_condition(arguments.condition, ship)
    recordings, start_s = _recordings(arguments, ship, config)
    named = [(_source_of(name), recording) for name, recording in recordings.items()]
    dispatcher = Dispatcher(ship, Log(arguments.log, run_of(ship, "replay", start_s), time.monotonic, patient=True))
    # A recording is of another time than whatever the log knew of the ship; only the plans' numbers and trials go on.
    known = Memory.restore(dispatcher.log.memory, ship)
    memory = Memory(planning=Planning(known.planning.last_id), measured=known.measured)
    memory.trialling.quiet = known.trialling.quiet
    prefer = {file_stem(source.label): source.prefer for source in config.source} if config else {}
    sources = {name: prefer.get(name, ()) for name, _ in named}
    loop = Loop(ship, sources, InlineSolver(), smoothing, settings, memory)
    statuses: Counter[str] = Counter()
    total, advice, last = Tally(), None, None
    alerts: dict[str, str] = {}

    def count(frame: Frame) -> None:
        nonlocal total, advice
        advice = frame.advice if frame.advice.current else advice
        alerts.update((event.name, event.text) for event in frame.events if event.name.startswith(_WIRING_ALERTS))
        if frame.tally:
            total += frame.tally
            statuses[frame.advice.reason or frame.advice.status] += 1
            progress(f"Replayed up to {frame.time:%Y-%m-%d %H:%M}")

    def send(frame: Frame) -> None:
        count(frame)
        dispatcher.send(frame)

    with Progress() as progress:
        try:
            if arguments.mqtt_host or arguments.mqtt_port:
                dispatcher.publishers.append(_publisher(arguments, ship))
            if condition:
                loop.entries.declare(condition, FILE)
            last = replay(loop, named, send, smoothing.stale_s)
            assert last is not None
            count(last)
        finally:
            dispatcher.close(last)
    if dispatcher.log.failure:
        raise InputError(f"{arguments.log}: cannot be written ({dispatcher.log.failure})")
    savings = Ledger(total, total).savings(ship, last.time)
    notes = [f"{name} {_TIMING[r.timing]}." for name, r in recordings.items() if r.timing in _TIMING and not r.empty]
    notes += [f"{name} holds no usable NMEA." for name, r in recordings.items() if r.empty]
    notes += [*alerts.values(), *filter(None, (r.decoder.fault for r in recordings.values()))]
    notes += [message for _, message in dispatcher.log.problems().values()]
    document = {
        "samples": statuses.total(),
        "statuses": statuses,
        "totals": savings.voyage,
        "advice": advice,
        "notes": notes,
    }
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    lines = [
        f"{statuses.total()} samples in {arguments.log}: {counts}",
        words.savings(savings),
        *notes,
        "",
        "The last advice:" if advice else "There was no advice.",
        *words.advice(advice or last.advice, ship.spec.fuel.currency),
    ]
    show(arguments, document, lines)
