"""Turn the 16-bit words of registers into numbers, and group registers into requests."""

import math
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from trimkeeper_drivers.mapping import Scaling

_FORMATS = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "int64": ">q",
    "uint64": ">Q",
    "float32": ">f",
    "float64": ">d",
}
# Instruments send these for "no value". 9999 is not among them, because it may well mean 9.999 m.
_ERROR_CODES = {
    *(-(2**15), 2**15 - 1, 2**16 - 1),
    *(-(2**31), 2**31 - 1, 2**32 - 1),
    *(-(2**63), 2**63 - 1, 2**64 - 1),
}
# A float whose bytes are in the wrong order is often almost zero. No sensor measures so finely.
_MIN_FLOAT = 1e-9
# Another order of bytes is suggested only if it gives a value larger than this.
_MIN_SUGGESTED_VALUE = 1e-3
_BITS_PER_WORD = 16
# The protocol allows 125 words in a request, but some gateways allow fewer.
_MAX_WORDS = 60
# The numbers that manuals give to the registers of each table, with five digits and with six.
_NUMBERS_IN_MANUALS = (
    ("holding", range(40_001, 50_000)),
    ("input", range(30_001, 40_000)),
    ("holding", range(400_001, 465_537)),
    ("input", range(300_001, 365_537)),
)


@dataclass(frozen=True)
class Register:
    """One value in a Modbus device. It takes one, two or four words."""

    scaling: Scaling
    address: int
    unit: int = 1
    table: str = "holding"
    type: str = "uint16"
    low_word_first: bool = False
    low_byte_first: bool = False

    @property
    def word_count(self) -> int:
        return struct.calcsize(_FORMATS[self.type]) // 2

    @property
    def _is_float(self) -> bool:
        return self.type.startswith("float")

    def value(self, words: Sequence[int]) -> float:
        """Return the scaled value of these words, or NaN if they hold no plausible one."""
        raw = self._unpack(words)
        if self._is_error_code(raw) or 0 < abs(raw) < _MIN_FLOAT:
            return math.nan
        # A positive integer such as 9999 may be a real count, so the general codes do not apply.
        return self.scaling.value(raw, reject_error_codes=self._is_float or raw < 0)

    def _unpack(self, words: Sequence[int]) -> float:
        high_word_first = words[::-1] if self.low_word_first else words
        byte_order = "<" if self.low_byte_first else ">"
        data = struct.pack(f"{byte_order}{len(words)}H", *high_word_first)
        raw: float = struct.unpack(_FORMATS[self.type], data)[0]
        return raw

    def _is_error_code(self, raw: float) -> bool:
        """Return whether a number means "no value" in a register of this type."""
        if raw not in _ERROR_CODES:
            return False
        if self._is_float:
            return True
        max_signed = 2 ** (_BITS_PER_WORD * self.word_count - 1) - 1
        if self.type.startswith("uint") and self.scaling.offset:
            # With an offset, the middle of an unsigned range may be the sensor's zero.
            return bool(raw > max_signed)
        # The code of a shorter type is an ordinary number in a longer one.
        return bool(abs(raw) >= max_signed)

    def advice_for(self, words: Sequence[int]) -> str:
        """Return what to try when these words hold no plausible value."""
        if self._is_float:
            for low_word_first, low_byte_first in product((False, True), repeat=2):
                other = replace(self, low_word_first=low_word_first, low_byte_first=low_byte_first)
                if abs(other.value(words)) > _MIN_SUGGESTED_VALUE:
                    word_order = "low_first" if low_word_first else "high_first"
                    byte_order = "low_first" if low_byte_first else "high_first"
                    return (
                        f'it would with word_order = "{word_order}" and byte_order = "{byte_order}"'
                    )
        return "check the sensor, and the register's type, word_order, byte_order and scale"


def address_hint(address: int) -> str | None:
    """Return advice if an address looks like a manual's number for a register, such as 40001."""
    for table, numbers in _NUMBERS_IN_MANUALS:
        if address in numbers:
            return (
                f"if {address} is from a manual, "
                f'write address = {address - numbers.start} and table = "{table}"'
            )
    return None


@dataclass(frozen=True)
class Block:
    """Neighbouring registers of one unit and table, in order of address. One request reads them."""

    registers: tuple[Register, ...]

    @property
    def unit(self) -> int:
        return self.registers[0].unit

    @property
    def table(self) -> str:
        return self.registers[0].table

    @property
    def address(self) -> int:
        return self.registers[0].address

    @property
    def word_count(self) -> int:
        end_address = max(register.address + register.word_count for register in self.registers)
        return end_address - self.address

    def extended(self, register: Register) -> "Block":
        return Block((*self.registers, register))

    def can_take(self, register: Register) -> bool:
        """Return whether a register at a later address can be read in the same request.

        No block spans a gap, because a device may refuse the addresses that it does not have.
        """
        is_in_same_table = register.unit == self.unit and register.table == self.table
        leaves_no_gap = register.address <= self.address + self.word_count
        is_short_enough = self.extended(register).word_count <= _MAX_WORDS
        return is_in_same_table and leaves_no_gap and is_short_enough


def blocks_of(registers: Iterable[Register]) -> list[Block]:
    """Group the registers into blocks, so that they need few requests."""
    blocks: list[Block] = []
    for register in sorted(registers, key=lambda each: (each.unit, each.table, each.address)):
        if blocks and blocks[-1].can_take(register):
            blocks[-1] = blocks[-1].extended(register)
        else:
            blocks.append(Block((register,)))
    return blocks
