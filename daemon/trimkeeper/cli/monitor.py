import re
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from msgspec import structs

from trimkeeper import api
from trimkeeper.cli.suggestion import suggestion
from trimkeeper.cli.tables import table_lines
from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.errors import InputError, suggest
from trimkeeper.files import toml
from trimkeeper.files.config import Config, read_setup
from trimkeeper.files.sentence_fields import field_names
from trimkeeper.files.sources.serial import SerialSource
from trimkeeper.files.sources.source import Rig, Source, decoder_for
from trimkeeper.live.sensing.sender import bounds_for, rank_of
from trimkeeper_drivers import Driver, Reading
from trimkeeper_drivers.baud import RATES, likely_baud
from trimkeeper_drivers.nmea import Decoder, Traffic
from trimkeeper_drivers.reading import Origin
from trimkeeper_drivers.recording.packing import packed_in
from trimkeeper_drivers.recording.recording import Recording
from trimkeeper_drivers.stream import NmeaDriver
from trimkeeper_drivers.survey import Survey

_KINDS = {"tcp": "tcp", "udp": "udp", "gpsd": "gpsd", "listen": "tcp_listener"}
_COMPARED = ("speed_through_water_kn", "draught_")
_NO_CHECKSUMS = (
    "This source sends no checksums. Use --no-checksum here, "
    "and require_checksum = false in its [[source]]."
)
_SOME_CHECKSUMS_MISSING = (
    "This source sends checksums, but some lines had none. They are ignored, "
    "because they may be cut off. "
    "If one talker never sends checksums, connect it as a source of its own."
)


@dataclass
class _Heard:
    """No source means a recording."""

    rig: Rig
    source: Source | None
    decoder: Decoder | None = None
    baud: int | None = None
    implausible: int = 0
    survey: Survey = field(default_factory=Survey)
    origins: dict[str, Origin] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            origin = reading.origin
            low, high = (
                bounds_for(self.rig.ship, reading.quantity, origin)
                if self.rig.ship
                else (-1e18, 1e18)
            )
            if low <= reading.value <= high:
                self.survey.add([reading])
                self.origins.setdefault(origin.label, origin)
            else:
                self.implausible += 1

    def ranked(self, senders: Iterable[str]) -> list[str]:
        return sorted(
            senders,
            key=lambda label: rank_of(
                self.origins[label], self.source.prefer if self.source else ()
            ),
        )


def _source(arguments: Namespace) -> _Heard:
    if arguments.config:
        setup = read_setup(arguments.config)
        sources = {source.label: source for source in setup.config.source}
        if arguments.source not in sources:
            raise InputError(
                f'{arguments.config}: has no source "{arguments.source}"; '
                f"{suggest(arguments.source, sources)}"
            )
        return _Heard(setup.rig(), sources[arguments.source])
    rig = Rig(api.load_ship(arguments.ship) if arguments.ship else None)
    address = re.fullmatch(rf"({'|'.join(_KINDS)})://\[?(.*?)\]?(?::(\d*))?", arguments.source)
    if address:
        keys = {"kind": _KINDS[address[1]], "host": address[2], "port": address[3]}
    elif Path(arguments.source).is_char_device():
        keys = {"device": arguments.source, "baud": arguments.baud}
    else:
        return _Heard(rig, None)
    given = {key: value for key, value in keys.items() if value} | {
        "require_checksum": not arguments.no_checksum
    }
    return _Heard(
        rig, toml.convert({"ship": "any", "source": [given]}, Config, arguments.source).source[0]
    )


def _listen(driver: Driver, seconds: float) -> Iterator[list[Reading]]:
    end_s = time.monotonic() + seconds
    try:
        driver.open()
        with progress_line() as progress:
            while (left_s := end_s - time.monotonic()) > 0:
                progress(f"Listening for {left_s:.0f} s more")
                yield driver.read()
    finally:
        driver.close()


def _find_baud(heard: _Heard, serial: SerialSource, configured: bool) -> None:
    heard.baud = likely_baud(lambda rate: structs.replace(serial, baud=rate).transport())
    silent = (
        f"No sentences at {', '.join(map(str, RATES))} baud: check the cable, "
        "and try its two wires swapped."
    )
    heard.notes.append(f"Likely baud rate: {heard.baud}" if heard.baud else silent)
    if heard.baud and not configured:
        heard.source = structs.replace(serial, baud=heard.baud)


def _survey(arguments: Namespace) -> _Heard:
    heard = _source(arguments)
    if heard.source is None:
        heard.decoder = decoder_for(heard.rig, require_checksum=not arguments.no_checksum)
        for packed in packed_in(Path(arguments.source)):
            for _, readings in Recording(packed, heard.decoder):
                heard.add(readings)
        heard.notes += filter(None, [heard.decoder.fault])
        return heard
    try:
        if isinstance(heard.source, SerialSource) and not arguments.baud:
            _find_baud(heard, heard.source, bool(arguments.config))
        driver = heard.source.driver(heard.rig)
        for readings in _listen(driver, arguments.duration):
            heard.add(readings)
    except OSError as error:
        raise InputError(
            f"{heard.source.label}: {error.strerror or error}; check the name, "
            "and that no daemon holds it"
        ) from None
    heard.notes += filter(None, [getattr(driver, "fault", None)])
    heard.decoder = driver.decoder if isinstance(driver, NmeaDriver) else None
    return heard


def _fields(address: str, body: str) -> dict[str, str]:
    """By pynmea2's names where it has them, else by number."""
    names = field_names(address)
    return {
        names[at] if at < len(names) else str(at + 1): value
        for at, value in enumerate(body.split(",")[1:])
        if value
    }


def _reading_lines(senders: dict[str, dict[str, dict[str, float]]]) -> list[str]:
    """`senders` has the count, mean, min and max, by quantity and then by sender."""
    if not senders:
        return ["No readings."]
    rows = []
    for quantity, figures_by_sender in senders.items():
        rows.append([quantity])
        for label, figures in figures_by_sender.items():
            values = [f"{figures[key]:.3f}" for key in ("mean", "min", "max")]
            rows.append([f"  {label}", str(figures["count"]), *values])
    return table_lines(rows, ["Reading, and its senders", "count", "mean", "least", "greatest"])


def run(arguments: Namespace) -> None:
    heard = _survey(arguments)
    traffic = heard.decoder.traffic if heard.decoder else Traffic()
    notes = heard.notes
    traffic.rejects.update(
        {"implausible_for_the_ship": heard.implausible} if heard.implausible else {}
    )
    senders = {
        quantity: {label: own[label] for label in heard.ranked(own)}
        for quantity, own in heard.survey.by_sender().items()
    }
    lines = _reading_lines(senders)
    for title, counter in (
        ("Sentences", traffic.sentences),
        ("Rejected", traffic.rejects),
        ("Unmapped", traffic.unmapped),
    ):
        lines.append(
            f"{title}: "
            + (", ".join(f"{name} ({n})" for name, n in counter.most_common() if n) or "none")
        )
    unread = {
        address: _fields(address, body)
        for address, body in (heard.decoder.unread if heard.decoder else {}).items()
    }
    lines += [
        f"${address}: {', '.join(f'{name} {value}' for name, value in own.items())}"
        for address, own in unread.items()
    ]
    rivals = [
        label
        for quantity, own in senders.items()
        if quantity.startswith(_COMPARED) and len(own) > 1
        for label in own
    ]
    if rivals:
        notes.append(
            "Of several senders, the first is used while it is heard; "
            "choose another with prefer in [[source]]."
        )
    if heard.decoder and traffic.rejects.get("no_checksum"):
        notes.append(_NO_CHECKSUMS if heard.decoder.sends_no_checksums else _SOME_CHECKSUMS_MISSING)
    if traffic.unmapped or unread:
        notes.append(
            "Map a transducer or a sentence's field with a [[sensor]]; --suggest writes a start."
        )
    document = {
        "source": arguments.source,
        "likely_baud": heard.baud,
        "readings": heard.survey.summary(),
    }
    document |= {"senders": senders, **vars(traffic), "fields": unread, "notes": notes}
    lines += notes
    if arguments.suggest:
        document["suggestion"] = suggestion(
            arguments.ship, heard.source, heard.decoder, list(dict.fromkeys(rivals))
        )
        lines = [document["suggestion"]]
    show(arguments, document, lines)
