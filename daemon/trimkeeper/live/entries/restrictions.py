"""Merges a sender's locked tanks, bans on ballasting and arrival limits with those in force.

An officer and a loading computer may both set restrictions. So a sender changes only what it gives,
or what it gave before and now omits. What it gave before is remembered as a text for each key, such
as "arrival.max_trim_m".
"""

from typing import TypeVar

from msgspec import structs

from trimkeeper.ship.condition import Arrival, Ballast, Condition

Section = TypeVar("Section", Ballast, Arrival)

_PERMISSIONS = ("intake", "discharge")
_ARRIVAL_KEYS = Arrival.__struct_fields__
_LOCKED = "ballast.locked."


def as_remembered(condition: Condition) -> dict[str, str]:
    """Return a condition's restrictions as one text for each key."""
    permissions = {f"ballast.{key}": repr(getattr(condition.ballast, key)) for key in _PERMISSIONS}
    arrival = {f"arrival.{key}": repr(getattr(condition.arrival, key)) for key in _ARRIVAL_KEYS}
    locks = {_LOCKED + tank: "locked" for tank in condition.ballast.locked}
    return permissions | arrival | locks


def before_first_message(in_force: Condition, from_file: dict[str, str]) -> Condition:
    """Return the restrictions that a new sender counts as having given before.

    It has no locks or limits, so it takes back nobody else's. It has each permission that is in
    force or in the file. So the message can ban ballasting, but does not lift the officer's ban by
    repeating the file.
    """

    def is_allowed(key: str) -> bool:
        is_allowed_by_file = from_file.get(f"ballast.{key}") == repr(True)
        return getattr(in_force.ballast, key) or is_allowed_by_file

    return Condition(
        ballast=Ballast(intake=is_allowed("intake"), discharge=is_allowed("discharge"))
    )


def merged_ballast(in_force: Ballast, given: Ballast, remembered: dict[str, str]) -> Ballast:
    locked_before = {key.removeprefix(_LOCKED) for key in remembered if key.startswith(_LOCKED)}
    unlocked = locked_before - set(given.locked)
    staying = [tank for tank in in_force.locked if tank not in unlocked]
    added = [tank for tank in given.locked if tank not in locked_before and tank not in staying]
    permissions = _with_changed_keys(in_force, given, "ballast", _PERMISSIONS, remembered)
    return structs.replace(permissions, locked=(*staying, *added))


def merged_arrival(in_force: Arrival, given: Arrival, remembered: dict[str, str]) -> Arrival:
    return _with_changed_keys(in_force, given, "arrival", _ARRIVAL_KEYS, remembered)


def _with_changed_keys(
    in_force: Section, given: Section, name: str, keys: tuple[str, ...], remembered: dict[str, str]
) -> Section:
    """Return the section in force, with each value that the sender has changed."""
    values = {key: getattr(given, key) for key in keys}
    changed = {
        key: value
        for key, value in values.items()
        if repr(value) != remembered.get(f"{name}.{key}")
    }
    return structs.replace(in_force, **changed)
