"""Join any transport of bytes to an NMEA decoder, to make a driver."""

from collections.abc import Callable
from typing import Protocol

from trimkeeper_drivers.nmea import Decoder
from trimkeeper_drivers.reading import Reading

# How long a read waits for its first byte, and so how soon a driver notices that it should stop.
READ_TIMEOUT_S = 0.25


class Transport(Protocol):
    """A source of bytes. `read` returns none if none arrive within `READ_TIMEOUT_S`."""

    def open(self) -> None: ...

    def read(self) -> bytes: ...

    def close(self) -> None: ...


class NmeaDriver:
    """The driver for NMEA 0183. `tap` gets a copy of all bytes, as for a recorder."""

    def __init__(
        self, transport: Transport, decoder: Decoder, tap: Callable[[bytes], None] | None = None
    ) -> None:
        self.decoder = decoder
        self._transport = transport
        self._tap = tap

    @property
    def fault(self) -> str | None:
        return self.decoder.fault

    def open(self) -> None:
        self.decoder.reset()
        self._transport.open()

    def read(self) -> list[Reading]:
        data = self._transport.read()
        if data and self._tap:
            self._tap(data)
        return self.decoder.feed(data)

    def close(self) -> None:
        self._transport.close()
