"""XDR groups to quantities.

One name may stand for several things: an engine's speed, temperature and hours.
"""

from collections.abc import Iterable

from trimkeeper_drivers.mapping import Mapping

# The type letters of IEC 61162-1 under which a quantity is expected, by how its name ends.
_USUAL_TYPES = {
    "_rpm": "T",
    "_deg": "A",
    "_m": "D",
    "_percent": "EV",
    "_m3": "V",
    "_kg_h": "R",
    "_kw": "GW",
}
# Temperature, humidity, salinity and a switch: none of these is ever one of the quantities.
_NEVER = frozenset("CHLS")
_MOST_KINDS = 16

Kind = tuple[str, str]
"""The letters for the type and the unit."""


def _usual(quantity: str, kind: Kind) -> bool:
    name, (letter, unit) = quantity.partition(":")[0], kind
    if name.startswith("tank_") and (unit == "P") != (name == "tank_percent"):
        return False
    return any(
        name.endswith(ending) and letter in letters for ending, letters in _USUAL_TYPES.items()
    )


class Transducers:
    """A later mapping of a name takes the place of an earlier one that it overlaps."""

    def __init__(self, mappings: Iterable[Mapping]) -> None:
        self._by_name: dict[str, list[Mapping]] = {}
        self._heard: dict[tuple[Mapping, str], set[Kind]] = {}
        self.ambiguous: dict[str, str] = {}
        """By name: why it cannot be told which of its groups is meant."""
        for mapping in mappings:
            if mapping.transducer is not None:
                name = mapping.transducer.upper()
                kept = [
                    other for other in self._by_name.get(name, []) if not _overlap(other, mapping)
                ]
                self._by_name[name] = [mapping, *kept]

    def knows(self, name: str) -> bool:
        return name in self._by_name

    def hear(self, name: str, kind: Kind, senders: tuple[str, ...]) -> None:
        """Notes a kind of group that this name has not had from these senders before."""
        for mapping in self._fitting(name, kind, senders):
            heard = self._heard.setdefault((mapping, senders[-1]), set())
            if len(heard) < _MOST_KINDS:
                heard.add(kind)

    def mapping_for(self, name: str, kind: Kind, senders: tuple[str, ...]) -> Mapping | None:
        """Of several kinds under one name, only the one that is usual for the quantity is taken."""
        for mapping in self._fitting(name, kind, senders):
            heard = self._heard.get((mapping, senders[-1]), {kind})
            meant = (
                heard
                if len(heard) == 1
                else {each for each in heard if _usual(mapping.scaling.quantity, each)}
            )
            if len(meant) != 1:
                kinds = " and ".join(
                    f"type {letter} in unit {unit or 'none'}" for letter, unit in sorted(heard)
                )
                self.ambiguous[name] = (
                    f"{name} is sent as {kinds}; give its sensor the type or unit that is meant"
                )
            elif kind in meant:
                return mapping
        return None

    def _fitting(self, name: str, kind: Kind, senders: tuple[str, ...]) -> list[Mapping]:
        letter, unit = kind
        return [
            mapping
            for mapping in self._by_name.get(name, [])
            if mapping.unit in (None, unit)
            and (letter == mapping.type if mapping.type else letter not in _NEVER)
            and mapping.sender in (None, *senders)
        ]


def _overlap(earlier: Mapping, later: Mapping) -> bool:
    keys = ((earlier.unit, later.unit), (earlier.type, later.type), (earlier.sender, later.sender))
    return all(new is None or new == old for old, new in keys)
