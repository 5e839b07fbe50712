"""Choose the mapping for each group of an XDR (transducer) sentence.

One name may stand for several things, such as an engine's speed, temperature and running hours.
The groups then differ in their kind, which is their type letter and their unit letter.
"""

from collections.abc import Iterable

from trimkeeper_drivers.mapping import Mapping

# The type letters of IEC 61162-1 that are usual for a quantity, by the ending of its name.
_USUAL_TYPES = {
    "_rpm": "T",
    "_deg": "A",
    "_m": "D",
    "_percent": "EV",
    "_m3": "V",
    "_kg_h": "R",
    "_kw": "GW",
}
# No quantity is a temperature, a humidity, a salinity or a switch.
_UNRELATED_TYPES = frozenset("CHLS")
_PERCENT_UNIT = "P"
# Noise can produce any number of kinds.
_MAX_KINDS = 16

Kind = tuple[str, str]
"""The type letter and the unit letter."""


class Transducers:
    """The mappings of XDR names, and the kinds of group that have been received under each.

    Names are in upper case. `aliases` are the names of one sender, with its full name last.
    """

    def __init__(self, mappings: Iterable[Mapping]) -> None:
        self._by_name: dict[str, list[Mapping]] = {}
        """The latest mapping comes first."""
        self._received: dict[tuple[Mapping, str], set[Kind]] = {}
        """By mapping and sender."""
        self.ambiguous: dict[str, str] = {}
        """A message for each name of which it is not clear which group is meant."""
        for mapping in mappings:
            if mapping.transducer is not None:
                name = mapping.transducer.upper()
                earlier = self._by_name.get(name, [])
                kept = [other for other in earlier if not _replaces(mapping, other)]
                self._by_name[name] = [mapping, *kept]

    def is_mapped(self, name: str) -> bool:
        return name in self._by_name

    def note_received(self, name: str, kind: Kind, aliases: tuple[str, ...]) -> None:
        """Note that this sender sends this kind of group under this name."""
        for mapping in self._matching(name, kind, aliases):
            kinds = self._received.setdefault((mapping, aliases[-1]), set())
            if len(kinds) < _MAX_KINDS:
                kinds.add(kind)

    def mapping_for(self, name: str, kind: Kind, aliases: tuple[str, ...]) -> Mapping | None:
        """Return the mapping that reads this group, or None.

        If a mapping matches several kinds, it reads only the one that is usual for its quantity.
        """
        for mapping in self._matching(name, kind, aliases):
            received = self._received.get((mapping, aliases[-1]), {kind})
            meant = received
            if len(received) != 1:
                meant = {each for each in received if _is_usual(each, mapping.scaling.quantity)}
            if len(meant) != 1:
                self.ambiguous[name] = _ambiguity_message(name, received)
            elif kind in meant:
                return mapping
        return None

    def _matching(self, name: str, kind: Kind, aliases: tuple[str, ...]) -> list[Mapping]:
        """Return the mappings of this name that accept this kind of group from this sender."""
        type_letter, unit = kind
        mappings = []
        for mapping in self._by_name.get(name, []):
            if mapping.type:
                accepts_type = type_letter == mapping.type
            else:
                accepts_type = type_letter not in _UNRELATED_TYPES
            accepts_unit = mapping.unit in (None, unit)
            accepts_sender = mapping.sender in (None, *aliases)
            if accepts_type and accepts_unit and accepts_sender:
                mappings.append(mapping)
        return mappings


def _is_usual(kind: Kind, quantity: str) -> bool:
    """Return whether this kind of group is the usual one for a quantity."""
    type_letter, unit = kind
    without_tank_name = quantity.partition(":")[0]
    if without_tank_name.startswith("tank_"):
        is_in_percent = unit == _PERCENT_UNIT
        wants_percent = without_tank_name == "tank_percent"
        if is_in_percent != wants_percent:
            return False
    for ending, usual_letters in _USUAL_TYPES.items():
        if without_tank_name.endswith(ending) and type_letter in usual_letters:
            return True
    return False


def _replaces(later: Mapping, earlier: Mapping) -> bool:
    """Return whether a later mapping of a name covers the earlier one's unit, type and sender."""
    return (
        later.unit in (None, earlier.unit)
        and later.type in (None, earlier.type)
        and later.sender in (None, earlier.sender)
    )


def _ambiguity_message(name: str, kinds: set[Kind]) -> str:
    descriptions = [f"type {letter} in unit {unit or 'none'}" for letter, unit in sorted(kinds)]
    return (
        f"{name} is sent as {' and '.join(descriptions)}; "
        "give its sensor the type or unit that is meant"
    )
