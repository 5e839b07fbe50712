"""Bytes to readings, each with its sender, and a count of everything that was passed over."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from trimkeeper_drivers.framing import MAX_SENTENCE, Framer, checksum
from trimkeeper_drivers.mapping import Mapping, Scaling
from trimkeeper_drivers.reading import Origin, Reading, plausible_range
from trimkeeper_drivers.sentences import STANDARD, Fields, Values, number, transducers, unmeasured
from trimkeeper_drivers.transducers import Transducers

# Reading's own constructor is a Python function, and this is the hottest line of the decoder.
_new_reading: Callable[[tuple[str, float, Origin]], Reading] = partial(tuple.__new__, Reading)

# Noise invents names without end; an installer needs only the first few hundred.
MAX_NAMES = 300
_SOURCE_TAG = re.compile(r"[\\,]s:([^,*\\]{1,40})")
_ANGLES = [
    *(Mapping(Scaling("pitch_deg"), name, unit="D") for name in ("PTCH", "PITCH", "PIT", "TRIM")),
    *(Mapping(Scaling("heel_deg"), name, unit="D") for name in ("ROLL", "HEEL")),
]


@dataclass
class Traffic:
    sentences: Counter[str] = field(default_factory=Counter)
    rejects: Counter[str] = field(default_factory=Counter)
    unmapped: Counter[str] = field(default_factory=Counter)


def _count(counter: Counter[str], name: str) -> None:
    if name in counter or len(counter) < MAX_NAMES:
        counter[name] += 1


@dataclass
class _Sender:
    """One address from one IEC 61162-450 source, and how its sentences are read."""

    name: str
    aliases: tuple[str, ...]
    """What a mapping may call it. The last is its name."""
    standard: Callable[[Fields], Values] | None
    mappings: list[tuple[Mapping, Origin]]
    origins: dict[str, Origin] = field(default_factory=dict)
    """By the number of the shaft or engine."""
    groups: dict[tuple[str, str, str], tuple[Scaling, Origin] | None] = field(default_factory=dict)
    """What each XDR name, type and unit has been found to be."""
    attitude_sound: bool = True


class Decoder:
    def __init__(self, mappings: Iterable[Mapping] = (), require_checksum: bool = True) -> None:
        self.traffic = Traffic()
        self.unread: dict[str, str] = {}
        """By address: the last sound sentence that nothing reads."""
        self.unread_groups: dict[tuple[str, str, str], float | None] = {}
        """By XDR name, type and unit: the last value of a group that nothing maps."""
        self._require_checksum = require_checksum
        self._saw_checksum = False
        self._saw_no_checksum = False
        self._framer = Framer()
        self._mappings = [*_ANGLES, *mappings]
        self._transducers = Transducers(self._mappings)
        self._senders: dict[str, _Sender] = {}

    @property
    def fault(self) -> str | None:
        return next(iter(list(self._transducers.ambiguous.values())), None)

    @property
    def sends_no_checksums(self) -> bool:
        """Whether sentences have arrived, and none of them had a checksum."""
        return self._saw_no_checksum and not self._saw_checksum

    def reset(self) -> None:
        """Forget a half-read sentence, as after a reconnection."""
        self._framer = Framer()

    def feed(self, data: bytes) -> list[Reading]:
        readings: list[Reading] = []
        rejects, seen, senders = self.traffic.rejects, self.traffic.sentences, self._senders
        for tags, body, end in self._framer.feed(data):
            name = address = body.partition(",")[0]
            if tags and (source := _SOURCE_TAG.search(tags)):
                name = f"{source[1]} {address}"
            sender = senders.get(name) or self._meet(name, address)
            if sender is None:
                continue
            if name in senders:
                seen[address] += 1
            if not (sender.standard or sender.mappings):
                self._pass_over(address, body, end)
            elif fault := self._fault(body, end):
                rejects[fault] += 1
            else:
                count = len(readings)
                try:
                    self._read(sender, body.split(","), readings)
                except IndexError:
                    rejects["too_few_fields"] += 1
                    del readings[count:]
        return readings

    def _fault(self, body: str, end: str) -> str | None:
        if len(body) > MAX_SENTENCE:
            return "too_long"
        if len(end) == 3:
            self._saw_checksum = True
            return None if checksum(body) == int(end[1:], 16) else "bad_checksum"
        if not end:
            return "cut_off"
        self._saw_no_checksum = True
        return "no_checksum" if self._require_checksum else None

    def _meet(self, name: str, address: str) -> _Sender | None:
        if not (3 <= len(address) <= 8 and address.isascii() and address.isalnum()):
            self.traffic.rejects["noise"] += 1
            return None
        kind = address if address.startswith("P") else address[2:]
        aliases = (name.rpartition(" ")[0].upper(), address[:2], address, name.upper())
        own = [mapping for mapping in self._mappings if mapping.sender in (None, *aliases)]
        by_address, by_kind = (
            [mapping for mapping in own if (mapping.sentence or "").lstrip("$").upper() == sentence]
            for sentence in (address, kind)
        )
        # Two fields for one quantity are two senders.
        mapped = [
            (each, each.scaling.origin(f"{name} {each.field}")) for each in by_address or by_kind
        ]
        sender = _Sender(name, aliases, STANDARD.get(kind), mapped)
        if kind in ("XDR", "PSXN"):
            sender.standard = _transducer_groups if kind == "XDR" else partial(_seapath, sender)
        if len(self._senders) < MAX_NAMES:
            self._senders[name] = sender
        return sender

    def _pass_over(self, address: str, body: str, end: str) -> None:
        if address in self.traffic.sentences:
            if address.startswith(("P", "KM")):
                _count(self.traffic.unmapped, f"${address}")
            # Checking every one would cost as much as reading it.
            if (
                address not in self.unread or self.traffic.sentences[address] % 8 == 0
            ) and not self._fault(body, end):
                self.unread[address] = body

    def _read(self, sender: _Sender, fields: Fields, readings: list[Reading]) -> None:
        rejects = self.traffic.rejects
        if sender.standard is _transducer_groups:
            self._read_groups(sender, fields, readings)
        elif sender.standard:
            part = fields[2] if fields[0].endswith("RPM") else ""
            origin = sender.origins.get(part) or _origin(sender, part)
            for quantity, value in sender.standard(fields):
                low, high = plausible_range(quantity)
                if value is None:
                    rejects["no_value"] += 1
                elif low <= value <= high:
                    readings.append(_new_reading((quantity, value, origin)))
                else:
                    rejects["out_of_range"] += 1
        for mapping, origin in sender.mappings:
            if mapping.status_field is None or not unmeasured(fields, mapping.status_field):
                self._scale(mapping.scaling, origin, number(fields[mapping.field]), readings)

    def _scale(
        self, scaling: Scaling, origin: Origin, raw: float | None, readings: list[Reading]
    ) -> None:
        if raw is None:
            self.traffic.rejects["no_value"] += 1
        elif math.isnan(value := scaling.value(raw)):
            self.traffic.rejects["out_of_range"] += 1
        else:
            readings.append(_new_reading((scaling.quantity, value, origin)))

    def _read_groups(self, sender: _Sender, fields: Fields, readings: list[Reading]) -> None:
        groups, known = list(transducers(fields)), sender.groups
        for name, _, letter, unit in groups:
            if (name, letter, unit) not in known and self._transducers.knows(name.strip().upper()):
                self._meet_group(sender, name, letter, unit)
        for name, value, letter, unit in groups:
            if found := known.get((name, letter, unit)):
                self._scale(*found, value, readings)
                continue
            if self._transducers.knows(name.strip().upper()):
                _count(self.traffic.unmapped, f"{name} (in unit {unit or 'none'})")
                continue
            _count(self.traffic.unmapped, name)
            if (name, letter, unit) in self.unread_groups or len(self.unread_groups) < MAX_NAMES:
                self.unread_groups[name, letter, unit] = value

    def _meet_group(self, sender: _Sender, name: str, letter: str, unit: str) -> None:
        """A new kind of group may change what the others of its name are taken for."""
        if len(sender.groups) >= 4 * MAX_NAMES:
            return
        plain = name.strip().upper()
        self._transducers.hear(plain, (letter, unit), sender.aliases)
        sender.groups[name, letter, unit] = None
        for group in [group for group in sender.groups if group[0] == name]:
            mapping = self._transducers.mapping_for(plain, group[1:], sender.aliases)
            label = f"{sender.name} {plain} {group[1]}"
            sender.groups[group] = (
                (mapping.scaling, mapping.scaling.origin(label)) if mapping else None
            )


def _origin(sender: _Sender, part: str) -> Origin:
    origin = Origin(sender.name, part.lstrip("0")[:8])
    if len(sender.origins) < 16:
        sender.origins[part] = origin
    return origin


def _transducer_groups(fields: Fields) -> Values:
    """Stands for XDR, which has no quantities of its own."""
    return ()


def _seapath(sender: _Sender, fields: Fields) -> Values:
    # Kongsberg Seapath: PSXN,20 field 5 is the quality of the roll and pitch in PSXN,23; 2 is
    # invalid.
    if fields[1] == "20":
        sender.attitude_sound = fields[5] in ("0", "1")
    elif fields[1] == "23" and sender.attitude_sound:
        return [("heel_deg", number(fields[2])), ("pitch_deg", number(fields[3]))]
    return ()
