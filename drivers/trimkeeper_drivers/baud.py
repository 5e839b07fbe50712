"""Find the baud rate at which a serial port gives NMEA sentences."""

import re
import time
from collections.abc import Callable

from trimkeeper_drivers.stream import Transport

# NMEA 0183 uses 4,800, and its high-speed form 38,400. The others are common on converters.
RATES = (4800, 38400, 9600, 19200, 115200, 57600)
_SENTENCE = re.compile(rb"[$!][A-Z0-9]{3,8},[ -~]*[\r\n]")
# A rate is right if it gives this many sentences within this time and this many bytes.
_SENTENCES_NEEDED = 2
_LISTEN_S = 2.5
_MAX_BYTES = 1000


def likely_baud(port_at: Callable[[int], Transport]) -> int | None:
    """Return the first rate that gives sentences, or None if there is no signal or only noise."""
    for baud in RATES:
        received = _listen(port_at(baud))
        if _has_sentences(received):
            return baud
        if not received:
            # A wrong rate would still give some bytes.
            break
    return None


def _listen(port: Transport) -> bytes:
    """Return what arrives until it holds enough sentences, or until a limit is reached."""
    received = b""
    end_s = time.monotonic() + _LISTEN_S
    try:
        port.open()
        while time.monotonic() < end_s and len(received) < _MAX_BYTES:
            received += port.read()
            if _has_sentences(received):
                break
    finally:
        port.close()
    return received


def _has_sentences(received: bytes) -> bool:
    return len(_SENTENCE.findall(received)) >= _SENTENCES_NEEDED
