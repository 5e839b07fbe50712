"""A serial port, read in chunks: `readline` makes a system call for every byte."""

import termios

import serial

from trimkeeper_drivers.stream import READ_TIMEOUT_S


class SerialPort:
    def __init__(self, device: str, baud: int, parity: str = "N", stop_bits: int = 1) -> None:
        self._port = serial.Serial(
            baudrate=baud, parity=parity, stopbits=stop_bits, timeout=READ_TIMEOUT_S, exclusive=True
        )
        self._port.port = device

    def open(self) -> None:
        try:
            self._port.open()
        except (termios.error, ValueError) as error:
            raise OSError(f"cannot set up {self._port.port}: {error}") from error

    def read(self) -> bytes:
        try:
            first = self._port.read(1)
            return first + self._port.read(self._port.in_waiting) if first else b""
        except termios.error as error:
            raise OSError(f"cannot read {self._port.port}: {error}") from error

    def close(self) -> None:
        self._port.close()
