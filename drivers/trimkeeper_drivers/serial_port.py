"""A serial port, read in chunks: `readline` makes a system call for every byte."""

import termios
import time

import serial

from trimkeeper_drivers.stream import READ_TIMEOUT_S

# Waking up costs more than decoding, so bytes are left to gather for a moment, unless they are
# piling up.
_GATHER_S, _BACKLOG = 0.035, 1024


class SerialPort:
    def __init__(self, device: str, baud: int, parity: str = "N", stop_bits: int = 1) -> None:
        self._port = serial.Serial(
            baudrate=baud, parity=parity, stopbits=stop_bits, timeout=READ_TIMEOUT_S, exclusive=True
        )
        self._port.port = device
        self._trickling = False

    def open(self) -> None:
        try:
            self._port.open()
        except (termios.error, ValueError) as error:
            raise OSError(f"cannot set up {self._port.port}: {error}") from error

    def read(self) -> bytes:
        if self._trickling:
            time.sleep(_GATHER_S)
        try:
            data = self._port.read(self._port.in_waiting or 1)
        except termios.error as error:
            raise OSError(f"cannot read {self._port.port}: {error}") from error
        self._trickling = 0 < len(data) < _BACKLOG
        return data

    def close(self) -> None:
        self._port.close()
