import re
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from msgspec import structs

from trimkeeper import api
from trimkeeper.cli.terminal import Progress, show
from trimkeeper.errors import InputError, suggest
from trimkeeper.files import toml
from trimkeeper.files.config import Source, decoder_for, read_setup
from trimkeeper.live.sensing.wiring import driver_for, transport_for
from trimkeeper.ship.model import Ship
from trimkeeper_drivers import Driver, Reading
from trimkeeper_drivers.baud import RATES, likely_baud
from trimkeeper_drivers.nmea import Traffic
from trimkeeper_drivers.recording import Recording
from trimkeeper_drivers.stream import NmeaDriver
from trimkeeper_drivers.survey import Survey


def _source(arguments: Namespace) -> tuple[Source | None, Ship | None]:
    """No source means a recording."""
    if arguments.config:
        setup = read_setup(arguments.config)
        sources = {source.label: source for source in setup.config.source}
        if arguments.source not in sources:
            raise InputError(
                f'{arguments.config}: has no source "{arguments.source}"; {suggest(arguments.source, sources)}'
            )
        return sources[arguments.source], setup.ship
    ship = arguments.ship and api.load_ship(arguments.ship)
    if address := re.fullmatch(r"(tcp|udp)://\[?(.*?)\]?(?::(\d*))?", arguments.source):
        keys = {"kind": address[1], "host": address[2], "port": address[3]}
    elif Path(arguments.source).is_char_device():
        keys = {"device": arguments.source, "baud": arguments.baud}
    else:
        return None, ship
    return toml.convert({**keys, "require_checksum": not arguments.no_checksum}, Source, arguments.source), ship


def _listen(driver: Driver, seconds: float) -> Iterator[list[Reading]]:
    end_s = time.monotonic() + seconds
    try:
        driver.open()
        with Progress() as progress:
            while (left_s := end_s - time.monotonic()) > 0:
                progress(f"Listening for {left_s:.0f} s more")
                yield driver.read()
    finally:
        driver.close()


def _survey(arguments: Namespace, survey: Survey, notes: list[str]) -> tuple[Traffic, int | None]:
    (source, ship), baud = _source(arguments), None
    if source is None:
        decoder = decoder_for(ship, require_checksum=not arguments.no_checksum)
        for _, readings in Recording(Path(arguments.source), decoder):
            survey.add(readings)
        return decoder.traffic, None
    try:
        if source.kind == "serial" and not arguments.baud:
            serial = source
            baud = likely_baud(lambda rate: transport_for(structs.replace(serial, baud=rate)))
            rates = ", ".join(map(str, RATES))
            notes.append(
                f"Likely baud rate: {baud}"
                if baud
                else f"No sentences at {rates} baud: check the cable, and try its two wires swapped."
            )
            source = source if arguments.config else structs.replace(source, baud=baud)
        driver = driver_for(source, ship) if ship else NmeaDriver(transport_for(source), decoder_for(None, source))
        for readings in _listen(driver, arguments.duration):
            survey.add(readings)
    except OSError as error:
        raise InputError(
            f"{source.label}: {error.strerror or error}; check the name, and that no daemon holds it"
        ) from None
    notes += [fault] if (fault := getattr(driver, "fault", None)) else []
    return driver.decoder.traffic if isinstance(driver, NmeaDriver) else Traffic(), baud


def run(arguments: Namespace) -> None:
    survey, notes = Survey(), list[str]()
    (traffic, baud), found = _survey(arguments, survey, notes), survey.summary()
    lines = [f"{'Reading':<30}{'count':>8}{'mean':>16}{'least':>16}{'greatest':>16}"] if found else ["No readings."]
    lines += [
        f"{name:<30}{s['count']:>8}{s['mean']:>16.3f}{s['min']:>16.3f}{s['max']:>16.3f}" for name, s in found.items()
    ]
    for title, counter in (
        ("Sentences", traffic.sentences),
        ("Rejected", traffic.rejects),
        ("Unmapped", traffic.unmapped),
    ):
        lines.append(f"{title}: {', '.join(f'{name} ({count})' for name, count in counter.most_common()) or 'none'}")
    if traffic.rejects["no_checksum"]:
        notes.append("For a talker without checksums: --no-checksum here, require_checksum = false in its [[source]].")
    if traffic.unmapped:
        notes.append("Map a transducer or sentence with a [[sensor]] in ship.toml, and see the result with --ship.")
    show(
        arguments,
        {"source": arguments.source, "likely_baud": baud, "readings": found, **vars(traffic), "notes": notes},
        lines + notes,
    )
