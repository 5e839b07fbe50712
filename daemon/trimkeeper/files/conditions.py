"""Reads a loading condition, and checks it against its ship."""

from pathlib import Path
from typing import Any

from msgspec import structs

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import toml
from trimkeeper.files.text import read_bytes
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import Ship


def read_condition(path: Path, ship: Ship | None) -> Condition:
    return condition_from(toml.parse(read_bytes(path, toml.MAX_TOML_BYTES), str(path)), ship, str(path))


def condition_from(data: Any, ship: Ship | None, name: str) -> Condition:
    condition = toml.convert(data, Condition, name)
    if ship is None:
        return condition
    spellings = {tank.upper(): tank for tank in ship.tanks.names}

    def tank_named(given: str, key: str) -> str:
        if (tank := spellings.get(given.strip().upper())) is None:
            raise InputError(f'{name}: {key}: the ship has no tank "{given[:60]}"; {suggest(given, ship.tanks.names)}')
        return tank

    levels_t = {tank_named(given, "tanks"): level_t for given, level_t in condition.tanks.items()}
    if len(levels_t) < len(condition.tanks):
        raise InputError(f"{name}: tanks: a tank is given twice; keep one level for each")
    for tank, capacity_t in zip(ship.tanks.names, ship.tanks.capacity_t, strict=True):
        if levels_t.get(tank, 0) > capacity_t:
            raise InputError(
                f"{name}: tanks.{tank} is {levels_t[tank]:g} t; expected at most its capacity, {capacity_t:g} t"
            )
    locked = tuple(tank_named(given, "ballast.locked") for given in condition.ballast.locked)
    return structs.replace(condition, tanks=levels_t, ballast=structs.replace(condition.ballast, locked=locked))
