"""NMEA on a serial line."""

from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta

from trimkeeper.files.broker import Text
from trimkeeper.files.sources.source import NmeaSource
from trimkeeper_drivers.stream import Transport

Baud = Annotated[int, Meta(ge=300, le=4_000_000)]
Parity = Literal["N", "E", "O"]


class SerialSource(NmeaSource, frozen=True, kw_only=True, tag="serial"):
    device: Text
    baud: Baud = 4800
    parity: Parity = "N"
    stop_bits: Literal[1, 2] = 1

    @property
    def place(self) -> str:
        return self.device

    def transport(self) -> Transport:
        from trimkeeper_drivers.serial_port import SerialPort

        return SerialPort(self.device, self.baud, self.parity, self.stop_bits)

    def warnings(self) -> list[str]:
        return device_warnings(self.device)


def device_warnings(device: str) -> list[str]:
    """Warn of a serial device that is missing, or whose name may change."""
    warnings = []
    if not Path(device).exists():
        warnings.append(f"{device} is not there now")
    if device.startswith(("/dev/ttyUSB", "/dev/ttyACM")):
        warnings.append(f"{device} can change at a restart; use /dev/serial/by-id/")
    return warnings
