import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from trimkeeper import api
from trimkeeper.cli.terminal import Progress, show
from trimkeeper.errors import InputError
from trimkeeper.files.config import Source, decoder_for
from trimkeeper.live.wiring import transport_for
from trimkeeper_drivers import Reading
from trimkeeper_drivers.nmea import Decoder
from trimkeeper_drivers.recording import Recording
from trimkeeper_drivers.stream import NmeaDriver
from trimkeeper_drivers.survey import Survey


def _listen(source: Source, decoder: Decoder, seconds: float) -> Iterator[list[Reading]]:
    driver, end_s = NmeaDriver(transport_for(source), decoder), time.monotonic() + seconds
    try:
        driver.open()
        with Progress() as progress:
            while (left_s := end_s - time.monotonic()) > 0:
                progress(f"Listening for {left_s:.0f} s more")
                yield driver.read()
    except OSError as error:
        raise InputError(
            f"{source.label}: {error.strerror or error}; check the name, and that no daemon holds it"
        ) from None
    finally:
        driver.close()


def run(arguments: Namespace) -> None:
    ship = arguments.ship and api.load_ship(arguments.ship)
    decoder, path = decoder_for(ship, require_checksum=not arguments.no_checksum), Path(arguments.source)
    if path.is_char_device():
        batches = _listen(Source(device=arguments.source, baud=arguments.baud), decoder, arguments.duration)
    else:
        batches = (readings for _, readings in Recording(path, decoder))
    survey = Survey()
    for readings in batches:
        survey.add(readings)
    found, traffic = survey.summary(), decoder.traffic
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
        lines.append("For a talker without checksums: --no-checksum here, require_checksum = false in its [[source]].")
    if traffic.unmapped:
        lines.append("Map a transducer with a [[sensor]] in ship.toml, and see the result with --ship.")
    show(arguments, {"source": arguments.source, "readings": found, **vars(traffic)}, lines)
