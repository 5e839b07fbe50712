"""Polls one source's registers. A unit or register that fails holds up no other."""

import math
import time
from collections.abc import Sequence

from trimkeeper_drivers.modbus.line import Line, Refused, Silent
from trimkeeper_drivers.modbus.registers import Block, Register, address_hint, blocks_of
from trimkeeper_drivers.reading import Reading
from trimkeeper_drivers.stream import READ_TIMEOUT_S


class ModbusDriver:
    def __init__(self, line: Line, registers: Sequence[Register], poll_s: float) -> None:
        self._line, self._blocks, self._poll_s = line, blocks_of(registers), poll_s
        self._waiting: list[Block] = []
        self._due_s = 0.0
        self._faults: dict[Register, str] = {}

    @property
    def fault(self) -> str | None:
        return "; ".join(list(dict.fromkeys(list(self._faults.values())))[:3]) or None

    def open(self) -> None:
        self._line.open()

    def read(self) -> list[Reading]:
        """One request a call, so that each reading has its own time."""
        if not self._waiting:
            if (wait_s := self._due_s - time.monotonic()) > 0:
                time.sleep(min(wait_s, READ_TIMEOUT_S))
                return []
            self._due_s, self._waiting = time.monotonic() + self._poll_s, list(self._blocks)
        block = self._waiting.pop(0)
        first = block.registers[0]
        try:
            words = self._line.read(first.unit, (first.table, block.address, block.words))
        except Silent:
            why = (
                f"unit {first.unit} does not answer within {self._line.timeout_s:g} s; "
                "if it is slow, raise timeout_s"
            )
            self._faults |= dict.fromkeys(block.registers, why)
            return []
        except Refused:
            self._refused(block)
            return []
        readings = (
            self._reading(each, words[each.address - block.address :][: each.words])
            for each in block.registers
        )
        return [reading for reading in readings if reading]

    def _refused(self, block: Block) -> None:
        if len(block.registers) == 1:
            mend = address_hint(block.address) or "check its address and table"
            self._blame(block.registers[0], f"is refused by the device; {mend}")
        else:
            # One of them may be at fault, or the device may take only short requests.
            singles = [Block((register,)) for register in block.registers]
            self._blocks = [each for each in self._blocks if each is not block] + singles
            self._waiting += singles

    def _reading(self, register: Register, words: list[int]) -> Reading | None:
        if math.isnan(value := register.value(words)):
            self._blame(
                register,
                (
                    "gives no plausible value; "
                    f"{address_hint(register.address) or register.mend(words)}"
                ),
            )
            return None
        self._faults.pop(register, None)
        scaling = register.scaling
        return Reading(
            scaling.quantity,
            value,
            scaling.origin(f"unit {register.unit} register {register.address}"),
        )

    def _blame(self, register: Register, cause: str) -> None:
        which = f"register {register.address} ({register.scaling.quantity}) of unit {register.unit}"
        self._faults[register] = f"{which} {cause}"

    def close(self) -> None:
        self._line.close()
