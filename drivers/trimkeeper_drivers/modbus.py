"""Polls Modbus registers, over a serial line (RTU) or TCP."""

import logging
import math
import struct
import time
from collections.abc import Sequence
from dataclasses import dataclass

from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ModbusException

from trimkeeper_drivers.reading import Reading, plausible_range
from trimkeeper_drivers.stream import READ_TIMEOUT_S

# It logs every failed poll; the owner of the driver reports a fault once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
# What instruments send for "no value".
_FILLERS = {"int16": (-32768, 32767), "uint16": (65535,), "int32": (-(2**31), 2**31 - 1), "uint32": (2**32 - 1,)}
_ANSWER_S = 1.0


@dataclass(frozen=True)
class Register:
    quantity: str
    address: int
    unit: int = 1
    table: str = "holding"
    type: str = "uint16"
    low_word_first: bool = False
    scale: float = 1.0
    offset: float = 0.0


class ModbusDriver:
    def __init__(
        self, client: ModbusSerialClient | ModbusTcpClient, registers: Sequence[Register], poll_s: float
    ) -> None:
        self._client, self._registers, self._poll_s = client, registers, poll_s
        self._due_s = 0.0
        self._next = 0
        self._faults: dict[Register, str] = {}

    @classmethod
    def tcp(cls, host: str, port: int, registers: Sequence[Register], poll_s: float) -> "ModbusDriver":
        return cls(ModbusTcpClient(host, port=port, timeout=_ANSWER_S, retries=0), registers, poll_s)

    @classmethod
    def rtu(
        cls, device: str, baud: int, parity: str, stop_bits: int, registers: Sequence[Register], poll_s: float
    ) -> "ModbusDriver":
        client = ModbusSerialClient(
            device, baudrate=baud, parity=parity, stopbits=stop_bits, timeout=_ANSWER_S, retries=0
        )
        return cls(client, registers, poll_s)

    @property
    def fault(self) -> str | None:
        """A register that fails while others answer."""
        return next(iter(list(self._faults.values())), None)

    def open(self) -> None:
        self._faults = {}
        if not self._client.connect():
            raise OSError("cannot connect; check the address and the cable")

    def read(self) -> list[Reading]:
        """One register a call, so that each reading has its own time and a dead one holds up no other."""
        if self._next == 0:
            if (wait_s := self._due_s - time.monotonic()) > 0:
                time.sleep(min(wait_s, READ_TIMEOUT_S))
                return []
            self._due_s = time.monotonic() + self._poll_s
        register = self._registers[self._next]
        self._next = (self._next + 1) % len(self._registers)
        try:
            value = self._poll(register) * register.scale + register.offset
            low, high = plausible_range(register.quantity)
            if not low <= value <= high:
                raise ValueError("gives no plausible value; check its type, word order and scale")
        except (ModbusException, ValueError, struct.error) as error:
            cause = "does not answer" if isinstance(error, ModbusException) else error
            self._faults[register] = (
                f"register {register.address} ({register.quantity}) of unit {register.unit} {cause}"
            )
            if len(self._faults) == len(set(self._registers)):
                raise OSError(self._faults[register]) from error
            return []
        self._faults.pop(register, None)
        return [Reading(register.quantity, value)]

    def _poll(self, register: Register) -> float:
        form = _FORMATS[register.type]
        count = struct.calcsize(form) // 2
        read = self._client.read_input_registers if register.table == "input" else self._client.read_holding_registers
        answer = read(register.address, count=count, device_id=register.unit)
        if answer.isError():
            raise ValueError("is refused by the device; check its address and table")
        words = answer.registers[:: -1 if register.low_word_first else 1]
        (raw,) = struct.unpack(form, struct.pack(f">{count}H", *words))
        return math.nan if raw in _FILLERS.get(register.type, ()) else float(raw)

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]
