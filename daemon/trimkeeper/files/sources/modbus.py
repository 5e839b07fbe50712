"""Modbus registers, on a serial line or over TCP."""

import os
from collections.abc import Sequence
from typing import Annotated, Literal

from msgspec import Meta

from trimkeeper.files import sensors
from trimkeeper.files.broker import Port, Text
from trimkeeper.files.sources.serial import Baud, Parity, device_warnings
from trimkeeper.files.sources.source import Rig, Source, Tap, TimedMeasure
from trimkeeper.ship.spec import Measure
from trimkeeper_drivers import Driver
from trimkeeper_drivers.modbus import registers

Unit = Annotated[int, Meta(ge=0, le=255)]
Order = Literal["high_first", "low_first"]
ValueType = Literal["uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"]


class Register(TimedMeasure, frozen=True, kw_only=True):
    # A register number from a manual, such as 400001, passes here so that it gets a hint below.
    address: Annotated[int, Meta(ge=0, le=465_536)]
    unit: Unit | None = None
    table: Literal["holding", "input"] = "holding"
    type: ValueType = "uint16"
    word_order: Order = "high_first"
    byte_order: Order = "high_first"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.address > 65_535:
            hint = registers.address_hint(self.address) or "count it from 0"
            raise ValueError(f"address is at most 65535; {hint}")


class ModbusSource(Source, frozen=True, kw_only=True, tag="modbus"):
    device: Text | None = None
    baud: Baud = 9600
    parity: Parity = "N"
    stop_bits: Literal[1, 2] = 1
    host: Text | None = None
    port: Port = 502
    framing: Literal["tcp", "rtu"] = "tcp"
    """Over a network: `rtu` is for a converter that passes the serial line's bytes on as they are.
    """
    unit: Unit = 1
    poll_s: Annotated[float, Meta(ge=0.05, le=300)] = 1.0
    timeout_s: Annotated[float, Meta(ge=0.05, le=30)] = 1.0
    register: Annotated[tuple[Register, ...], Meta(min_length=1)]

    def __post_init__(self) -> None:
        if (self.device is None) == (self.host is None):
            raise ValueError("give either device, for a serial line, or host")

    @property
    def place(self) -> str:
        return self.device or f"{self.host}:{self.port}"

    @property
    def measures(self) -> Sequence[Measure]:
        return self.register

    @property
    def _line_name(self) -> str:
        return os.path.realpath(self.device) if self.device else self.place

    def _on_same_line(self, sources: Sequence[Source]) -> list["ModbusSource"]:
        return [
            source
            for source in sources
            if isinstance(source, ModbusSource) and source._line_name == self._line_name
        ]

    def conflict(self, others: Sequence[Source], stale_s: float) -> str | None:
        for register in self.register:
            if self.poll_s >= (register.stale_s or self.stale_s or stale_s):
                return "poll_s must be less than stale_s; raise stale_s for this source"
        line_keys = ("baud", "parity", "stop_bits") if self.device else ("framing",)
        for other in self._on_same_line(others):
            for key in line_keys:
                if getattr(other, key) != getattr(self, key):
                    return f"it shares its line with {other.label}, so {key} must be the same"
        return None

    def warnings(self) -> list[str]:
        hints = [registers.address_hint(register.address) for register in self.register]
        warnings = [f"addresses count from 0; {hint}" for hint in hints if hint]
        if self.device:
            warnings += device_warnings(self.device)
        return warnings

    def _unit_of(self, register: Register) -> int:
        return self.unit if register.unit is None else register.unit

    def _polled_registers(self, rig: Rig) -> list[registers.Register]:
        """Return the registers in the driver's form. Raises InputError."""
        assert rig.ship is not None
        names = [f"unit {self._unit_of(each)} register {each.address}" for each in self.register]
        scalings = sensors.scalings(self.register, names, rig.ship.tanks, "register", rig.measures)
        return [
            registers.Register(
                scaling,
                register.address,
                self._unit_of(register),
                register.table,
                register.type,
                low_word_first=register.word_order == "low_first",
                low_byte_first=register.byte_order == "low_first",
            )
            for scaling, register in zip(scalings, self.register, strict=True)
        ]

    def driver(self, rig: Rig, tap: Tap | None = None) -> Driver:
        from trimkeeper_drivers.modbus.driver import ModbusDriver
        from trimkeeper_drivers.modbus.line import Line

        polled = self._polled_registers(rig)
        if self._line_name not in rig.shared:
            users = [self, *self._on_same_line(rig.sources)]
            timeout_s = max(source.timeout_s for source in users)
            if self.device:
                line = Line.serial(self.device, self.baud, self.parity, self.stop_bits, timeout_s)
            else:
                is_rtu = self.framing == "rtu"
                line = Line.tcp(str(self.host), self.port, timeout_s, is_rtu)
            rig.shared[self._line_name] = line
        return ModbusDriver(rig.shared[self._line_name], polled, self.poll_s)
