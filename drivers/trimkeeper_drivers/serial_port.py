"""Read a serial port in chunks, because `readline` makes a system call for every byte."""

import termios
import time

import serial

from trimkeeper_drivers.stream import READ_TIMEOUT_S

# Waking up costs more than decoding, so a read first waits this long for more bytes to arrive.
_GATHER_S = 0.035
# It does not wait after a read of this size, because bytes are then piling up.
_BACKLOG_BYTES = 1024


class SerialPort:
    """The transport for a serial port."""

    def __init__(self, device: str, baud: int, parity: str = "N", stop_bits: int = 1) -> None:
        self._port = serial.Serial(
            baudrate=baud, parity=parity, stopbits=stop_bits, timeout=READ_TIMEOUT_S, exclusive=True
        )
        self._port.port = device
        self._should_gather = False

    def open(self) -> None:
        try:
            self._port.open()
        except (termios.error, ValueError) as error:
            raise OSError(f"cannot set up {self._port.port}: {error}") from error

    def read(self) -> bytes:
        if self._should_gather:
            time.sleep(_GATHER_S)
        try:
            data = self._port.read(self._port.in_waiting or 1)
        except termios.error as error:
            raise OSError(f"cannot read {self._port.port}: {error}") from error
        self._should_gather = 0 < len(data) < _BACKLOG_BYTES
        return data

    def close(self) -> None:
        self._port.close()
