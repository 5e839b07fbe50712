"""Finds the baud rate at which a port gives sentences."""

import re
import time
from collections.abc import Callable

from trimkeeper_drivers.stream import Transport

# NMEA 0183 is 4,800, its high-speed form 38,400; the rest are common on converters.
RATES = (4800, 38400, 9600, 19200, 115200, 57600)
_SENTENCE = re.compile(rb"[$!][A-Z0-9]{3,8},[ -~]*[\r\n]")
_LISTEN_S = 2.5


def likely_baud(port_at: Callable[[int], Transport]) -> int | None:
    """None if the port is silent, or gives only noise at every rate."""
    for baud in RATES:
        port, heard, end_s = port_at(baud), b"", time.monotonic() + _LISTEN_S
        try:
            port.open()
            while time.monotonic() < end_s and len(heard) < 1000:
                heard += port.read()
                if len(_SENTENCE.findall(heard)) >= 2:
                    return baud
        finally:
            port.close()
        if not heard:
            break
    return None
