"""Turns the sensors of a ship or a source into the drivers' mappings."""

from collections.abc import Iterable

from trimkeeper.errors import InputError, suggest
from trimkeeper.ship.spec import Sensor
from trimkeeper.ship.tanks import Tanks
from trimkeeper_drivers.nmea import Mapping
from trimkeeper_drivers.reading import RANGES


def quantity_of(quantity: str, tank: str | None, tanks: Tanks, where: str) -> str:
    """The name that readings carry, once it is clear that the ship can use them."""
    quantity = quantity.lower().replace("draft", "draught")
    if quantity not in RANGES:
        raise InputError(f'{where}: unknown quantity "{quantity}"; {suggest(quantity, RANGES)}')
    if quantity.startswith("tank_") != (tank is not None):
        raise InputError(f"{where}: a tank quantity needs the key tank, and no other takes it")
    if tank is None:
        return quantity
    if tank not in tanks.names:
        raise InputError(f'{where}: the ship has no tank "{tank}"; {suggest(tank, tanks.names)}')
    if quantity == "tank_sounding_m" and tank not in tanks.soundings:
        raise InputError(f"{where}: tank {tank} has no sounding table; add it to the ship's soundings.csv")
    return f"{quantity}:{tank}"


def mappings(sensors: Iterable[Sensor], tanks: Tanks, where: str) -> list[Mapping]:
    found = []
    for number, sensor in enumerate(sensors, 1):
        quantity = quantity_of(sensor.quantity, sensor.tank, tanks, f"{where}[{number}]")
        # Unscaled, a length must say that it is in metres: a gauge in feet or bar would pass unnoticed.
        unit = "M" if quantity.partition(":")[0].endswith("_m") and sensor.scale == 1 else None
        found.append(
            Mapping(quantity, sensor.transducer, sensor.sentence, sensor.field or 1, sensor.scale, sensor.offset, unit)
        )
    return found


def tank_mappings(tanks: Tanks) -> list[Mapping]:
    """A transducer that bears a tank's name and reads percent needs no configuration."""
    return [Mapping(f"tank_percent:{name}", name, unit="P") for name in tanks.names]
