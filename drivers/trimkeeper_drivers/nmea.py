"""Bytes to readings, with a count of everything that was passed over."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from trimkeeper_drivers.framing import MAX_SENTENCE, Framer, checksum
from trimkeeper_drivers.reading import Reading, plausible_range
from trimkeeper_drivers.sentences import STANDARD, Fields, Values, number, transducers

# Reading's own constructor is a Python function, and this is the hottest line of the decoder.
_reading: Callable[[tuple[str, float]], Reading] = partial(tuple.__new__, Reading)

# Noise invents names without end; an installer needs only the first few hundred.
MAX_NAMES = 300


@dataclass(frozen=True)
class Mapping:
    """Where a quantity without a standard sentence is found: an XDR name, or a sentence and field."""

    quantity: str
    transducer: str | None = None
    sentence: str | None = None
    field: int = 1
    scale: float = 1.0
    offset: float = 0.0
    unit: str | None = None
    """The XDR unit letter that the group must carry, or None for any."""


_ANGLES = [
    *(Mapping("pitch_deg", name, unit="D") for name in ("PTCH", "PITCH", "PIT", "TRIM")),
    *(Mapping("heel_deg", name, unit="D") for name in ("ROLL", "HEEL")),
]


@dataclass
class Traffic:
    sentences: Counter[str] = field(default_factory=Counter)
    rejects: Counter[str] = field(default_factory=Counter)
    unmapped: Counter[str] = field(default_factory=Counter)


def _count(counter: Counter[str], name: str) -> None:
    if name in counter or len(counter) < MAX_NAMES:
        counter[name] += 1


class Decoder:
    def __init__(self, mappings: Iterable[Mapping] = (), require_checksum: bool = True) -> None:
        self.traffic = Traffic()
        self._require_checksum = require_checksum
        self._framer = Framer()
        self._attitude_sound = True
        self._by_name: dict[str, dict[str | None, Mapping]] = {}
        self._by_sentence: dict[str, list[Mapping]] = {}
        self._handlers: dict[str, Callable[[Fields], Values] | None] = {}
        for mapping in (*_ANGLES, *mappings):
            if mapping.transducer is not None:
                units = self._by_name.setdefault(mapping.transducer.upper(), {})
                if mapping.unit is None:
                    units.clear()
                units[mapping.unit] = mapping
            elif mapping.sentence is not None:
                self._by_sentence.setdefault(mapping.sentence.lstrip("$").upper(), []).append(mapping)

    def reset(self) -> None:
        """Forget a half-read sentence, as after a reconnection."""
        self._framer = Framer()

    def feed(self, data: bytes) -> list[Reading]:
        readings: list[Reading] = []
        rejects, seen, handlers = self.traffic.rejects, self.traffic.sentences, self._handlers
        for body, end in self._framer.feed(data):
            address = body.partition(",")[0]
            handler = handlers[address] if address in handlers else self._find_handler(address)
            if address in handlers:
                seen[address] += 1
            if handler is None:
                if address.startswith(("P", "KM")) and address in handlers:
                    _count(self.traffic.unmapped, f"${address}")
                continue
            if fault := self._fault(body, end):
                rejects[fault] += 1
                continue
            try:
                values = handler(body.split(","))
            except IndexError:
                rejects["too_few_fields"] += 1
                continue
            for quantity, value in values:
                low, high = plausible_range(quantity)
                if value is None:
                    rejects["no_value"] += 1
                elif low <= value <= high:
                    readings.append(_reading((quantity, value)))
                else:
                    rejects["out_of_range"] += 1
        return readings

    def _fault(self, body: str, end: str) -> str | None:
        if len(body) > MAX_SENTENCE:
            return "too_long"
        if len(end) == 3:
            return None if checksum(body) == int(end[1:], 16) else "bad_checksum"
        if not end:
            return "cut_off"
        return "no_checksum" if self._require_checksum else None

    def _find_handler(self, address: str) -> Callable[[Fields], Values] | None:
        if not (3 <= len(address) <= 8 and address.isascii() and address.isalnum()):
            self.traffic.rejects["noise"] += 1
            return None
        kind = address if address.startswith("P") else address[2:]
        own = {"XDR": self._xdr, "PSXN": self._psxn}
        handler = own.get(kind) or STANDARD.get(kind)
        if mapped := self._by_sentence.get(address) or self._by_sentence.get(kind):
            handler = _with_fields(handler, mapped)
        if len(self._handlers) < MAX_NAMES:
            self._handlers[address] = handler
        return handler

    def _xdr(self, fields: Fields) -> Values:
        values = []
        for name, value, unit in transducers(fields):
            units = self._by_name.get(name.strip().upper())
            if units is None:
                _count(self.traffic.unmapped, name)
            elif mapping := units.get(unit) or units.get(None):
                values.append(_apply(mapping, value))
            else:
                _count(self.traffic.unmapped, f"{name} (in unit {unit or 'none'})")
        return values

    def _psxn(self, fields: Fields) -> Values:
        # Kongsberg Seapath: PSXN,20 field 5 is the quality of the roll and pitch in PSXN,23; 2 is invalid.
        if fields[1] == "20":
            self._attitude_sound = fields[5] in ("0", "1")
        elif fields[1] == "23" and self._attitude_sound:
            return [("heel_deg", number(fields[2])), ("pitch_deg", number(fields[3]))]
        return ()


def _apply(mapping: Mapping, value: float | None) -> tuple[str, float | None]:
    return mapping.quantity, None if value is None else value * mapping.scale + mapping.offset


def _with_fields(standard: Callable[[Fields], Values] | None, mappings: list[Mapping]) -> Callable[[Fields], Values]:
    def handler(fields: Fields) -> Values:
        mapped = [_apply(mapping, number(fields[mapping.field])) for mapping in mappings]
        return [*(standard(fields) if standard else ()), *mapped]

    return handler
