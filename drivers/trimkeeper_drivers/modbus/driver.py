"""Poll one source's registers. A unit or register that fails does not stop the others."""

import math
import time
from collections.abc import Sequence

from trimkeeper_drivers.modbus.line import Line, NoAnswer, Refused, Request
from trimkeeper_drivers.modbus.registers import Block, Register, address_hint, blocks_of
from trimkeeper_drivers.reading import Reading
from trimkeeper_drivers.stream import READ_TIMEOUT_S

_MAX_FAULTS_SHOWN = 3


class ModbusDriver:
    """Reads all of its registers once in every `poll_s` seconds."""

    def __init__(self, line: Line, registers: Sequence[Register], poll_s: float) -> None:
        self._line = line
        self._blocks = blocks_of(registers)
        self._poll_s = poll_s
        self._blocks_left: list[Block] = []
        """The blocks that are still to be read in this poll."""
        self._next_poll_s = 0.0
        self._faults: dict[Register, str] = {}

    @property
    def fault(self) -> str | None:
        """The first few different messages about registers that fail, or None."""
        messages = list(self._faults.values())
        different_messages = list(dict.fromkeys(messages))
        return "; ".join(different_messages[:_MAX_FAULTS_SHOWN]) or None

    def open(self) -> None:
        self._line.open()

    def read(self) -> list[Reading]:
        """Return the readings of at most one request, so that each reading gets its own time."""
        if not self._blocks_left:
            wait_s = self._next_poll_s - time.monotonic()
            if wait_s > 0:
                time.sleep(min(wait_s, READ_TIMEOUT_S))
                return []
            self._next_poll_s = time.monotonic() + self._poll_s
            self._blocks_left = list(self._blocks)
        return self._read_block(self._blocks_left.pop(0))

    def _read_block(self, block: Block) -> list[Reading]:
        request = Request(block.table, block.address, block.word_count)
        try:
            words = self._line.read(block.unit, request)
        except NoAnswer:
            message = (
                f"unit {block.unit} does not answer within {self._line.timeout_s:g} s; "
                "if it is slow, raise timeout_s"
            )
            self._faults |= dict.fromkeys(block.registers, message)
            return []
        except Refused:
            self._handle_refusal(block)
            return []

        readings = []
        for register in block.registers:
            start = register.address - block.address
            reading = self._reading(register, words[start : start + register.word_count])
            if reading:
                readings.append(reading)
        return readings

    def _handle_refusal(self, block: Block) -> None:
        """Report a refused register. Split a refused block, and ask for each register by itself."""
        if len(block.registers) == 1:
            advice = address_hint(block.address) or "check its address and table"
            self._set_fault(block.registers[0], f"is refused by the device; {advice}")
            return
        # One of the registers may be wrong, or the device may accept only short requests.
        single_blocks = [Block((register,)) for register in block.registers]
        other_blocks = [other for other in self._blocks if other is not block]
        self._blocks = other_blocks + single_blocks
        self._blocks_left += single_blocks

    def _reading(self, register: Register, words: list[int]) -> Reading | None:
        """Return a register's reading and clear its fault, or else set its fault."""
        value = register.value(words)
        if math.isnan(value):
            advice = address_hint(register.address) or register.advice_for(words)
            self._set_fault(register, f"gives no plausible value; {advice}")
            return None
        self._faults.pop(register, None)
        origin = register.scaling.origin(f"unit {register.unit} register {register.address}")
        return Reading(register.scaling.quantity, value, origin)

    def _set_fault(self, register: Register, problem: str) -> None:
        name = f"register {register.address} ({register.scaling.quantity}) of unit {register.unit}"
        self._faults[register] = f"{name} {problem}"

    def close(self) -> None:
        self._line.close()
