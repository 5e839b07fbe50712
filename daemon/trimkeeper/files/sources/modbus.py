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


class Register(TimedMeasure, frozen=True, kw_only=True):
    address: Annotated[int, Meta(ge=0, le=465_536)]
    unit: Unit | None = None
    table: Literal["holding", "input"] = "holding"
    type: Literal["uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"] = (
        "uint16"
    )
    word_order: Order = "high_first"
    byte_order: Order = "high_first"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.address > 65_535:
            raise ValueError(
                "address is at most 65535; "
                f"{registers.address_hint(self.address) or 'count it from 0'}"
            )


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

    def _sharing(self, sources: Sequence[Source]) -> list["ModbusSource"]:
        return [
            each
            for each in sources
            if isinstance(each, ModbusSource) and each._line_name == self._line_name
        ]

    def conflict(self, others: Sequence[Source], stale_s: float) -> str | None:
        if any(self.poll_s >= (each.stale_s or self.stale_s or stale_s) for each in self.register):
            return "poll_s must be less than stale_s; raise stale_s for this source"
        keys = ("baud", "parity", "stop_bits") if self.device else ("framing",)
        for other in self._sharing(others):
            if differing := [key for key in keys if getattr(other, key) != getattr(self, key)]:
                return f"it shares its line with {other.label}, so {differing[0]} must be the same"
        return None

    def warnings(self) -> list[str]:
        hints = ((each.address, registers.address_hint(each.address)) for each in self.register)
        found = [f"addresses count from 0; {hint}" for _, hint in hints if hint]
        return found + (device_warnings(self.device) if self.device else [])

    def driver(self, rig: Rig, tap: Tap | None = None) -> Driver:
        from trimkeeper_drivers.modbus.driver import ModbusDriver
        from trimkeeper_drivers.modbus.line import Line

        assert rig.ship is not None
        units = [self.unit if each.unit is None else each.unit for each in self.register]
        names = [
            f"unit {unit} register {each.address}"
            for unit, each in zip(units, self.register, strict=True)
        ]
        scalings = sensors.scalings(self.register, names, rig.ship.tanks, "register", rig.measures)
        polled = [
            registers.Register(
                scaling,
                each.address,
                unit,
                each.table,
                each.type,
                each.word_order == "low_first",
                each.byte_order == "low_first",
            )
            for scaling, unit, each in zip(scalings, units, self.register, strict=True)
        ]
        if self._line_name not in rig.shared:
            timeout_s = max(each.timeout_s for each in (self, *self._sharing(rig.sources)))
            rig.shared[self._line_name] = (
                Line.serial(self.device, self.baud, self.parity, self.stop_bits, timeout_s)
                if self.device
                else Line.tcp(str(self.host), self.port, timeout_s, self.framing == "rtu")
            )
        return ModbusDriver(rig.shared[self._line_name], polled, self.poll_s)
