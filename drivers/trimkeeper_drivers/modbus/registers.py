"""Registers: how their words become numbers, and which are read in one request."""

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
# What instruments send for "no value". A 9999 in a register is as likely to be 9.999 m.
_FILLERS = {-32768, 32767, 65535, -(2**31), 2**31 - 1, 2**32 - 1, -(2**63), 2**63 - 1, 2**64 - 1}
# A float whose bytes are in another order is often all but nought. Nothing aboard measures so
# finely.
_TINY = 1e-9
_ORDERS = ("high_first", "low_first")
# The protocol allows 125; some gateways fewer.
_MOST_WORDS = 60


@dataclass(frozen=True)
class Register:
    scaling: Scaling
    address: int
    unit: int = 1
    table: str = "holding"
    type: str = "uint16"
    low_word_first: bool = False
    low_byte_first: bool = False

    @property
    def words(self) -> int:
        return struct.calcsize(_FORMATS[self.type]) // 2

    def value(self, words: Sequence[int]) -> float:
        """NaN where they hold no value."""
        order = words[:: -1 if self.low_word_first else 1]
        data = struct.pack(f"{'<' if self.low_byte_first else '>'}{len(order)}H", *order)
        (raw,) = struct.unpack(_FORMATS[self.type], data)
        is_float = self.type.startswith("float")
        filler = raw in _FILLERS and (is_float or abs(raw) >= 2 ** (16 * self.words - 1) - 1)
        # With an offset, half the range may be the sensor's nought.
        midway = (
            self.type.startswith("uint")
            and self.scaling.offset
            and raw < 2 ** (16 * self.words - 1)
        )
        if (filler and not midway) or 0 < abs(raw) < _TINY:
            return math.nan
        return self.scaling.value(raw, markers=is_float or raw < 0)

    def mend(self, words: Sequence[int]) -> str:
        """For words that hold no value."""
        orders = [
            f'word_order = "{_ORDERS[low_word]}" and byte_order = "{_ORDERS[low_byte]}"'
            for low_word, low_byte in product((False, True), repeat=2)
            if abs(replace(self, low_word_first=low_word, low_byte_first=low_byte).value(words))
            > 1e-3
        ]
        if orders and self.type.startswith("float"):
            return f"it would with {orders[0]}"
        return "check the sensor, and the register's type, word_order, byte_order and scale"


def address_hint(address: int) -> str | None:
    """Manuals number holding registers from 40001, and input registers from 30001."""
    for first, table in (
        (40001, "holding"),
        (30001, "input"),
        (400001, "holding"),
        (300001, "input"),
    ):
        if first <= address < first + (9999 if first < 65536 else 65536):
            return (
                f"if {address} is from a manual, "
                f'write address = {address - first} and table = "{table}"'
            )
    return None


@dataclass(frozen=True)
class Block:
    """Registers of one unit and table that touch each other."""

    registers: tuple[Register, ...]

    @property
    def address(self) -> int:
        return self.registers[0].address

    @property
    def words(self) -> int:
        return max(register.address + register.words for register in self.registers) - self.address


def blocks_of(registers: Iterable[Register]) -> list[Block]:
    """No block spans a gap: a device may refuse what it does not have."""
    blocks: list[Block] = []
    for register in sorted(registers, key=lambda each: (each.unit, each.table, each.address)):
        last = blocks[-1] if blocks else None
        joined = Block((*last.registers, register)) if last else None
        beside = last and (last.registers[0].unit, last.registers[0].table) == (
            register.unit,
            register.table,
        )
        if (
            last
            and joined
            and beside
            and register.address <= last.address + last.words
            and joined.words <= _MOST_WORDS
        ):
            blocks[-1] = joined
        else:
            blocks.append(Block((register,)))
    return blocks
