"""Turns the sensors of a ship or a source into the drivers' scalings and mappings."""

from collections.abc import Sequence

from trimkeeper.errors import InputError, suggest
from trimkeeper.files.sentence_fields import field_named
from trimkeeper.ship.spec import Measure, Sensor
from trimkeeper.ship.tanks import Tanks
from trimkeeper_drivers.mapping import Mapping, Scaling
from trimkeeper_drivers.reading import OF_SHAFTS, RANGES, SUMMED


def _spelled(measure: Measure) -> str:
    return measure.quantity.lower().replace("draft", "draught")


def _quantity_of(measure: Measure, tanks: Tanks, where: str) -> str:
    """The name that readings carry, once it is clear that the ship can use them."""
    quantity, tank = _spelled(measure), measure.tank
    if quantity not in RANGES:
        raise InputError(f'{where}: unknown quantity "{quantity}"; {suggest(quantity, RANGES)}')
    if quantity.startswith("tank_") != (tank is not None):
        raise InputError(f"{where}: a tank quantity needs the key tank, and no other takes it")
    if measure.shaft is not None and quantity not in OF_SHAFTS:
        raise InputError(f"{where}: only power, fuel flow and rpm take the key shaft; remove it")
    if tank is None:
        return quantity
    if tanks.are_unreadable:
        return f"{quantity}:{tank}"
    if tank not in tanks.names:
        raise InputError(f'{where}: the ship has no tank "{tank}"; {suggest(tank, tanks.names)}')
    if quantity == "tank_sounding_m" and tank not in tanks.soundings:
        raise InputError(
            f"{where}: tank {tank} has no sounding table; add it to the ship's soundings.csv"
        )
    return f"{quantity}:{tank}"


def _part(measure: Measure, name: str = "") -> str:
    if measure.shaft is None:
        return name
    return (
        f"{measure.shaft} return"
        if measure.scale < 0 and _spelled(measure) == "fuel_flow_kg_h"
        else measure.shaft
    )


def scalings(
    measures: Sequence[Measure],
    names: Sequence[str],
    tanks: Tanks,
    where: str,
    aboard: Sequence[Measure] = (),
    first_rank: int = -2000,
) -> list[Scaling]:
    """The powers or flows of one list sum, each under its name.

    So do all those `aboard` that state their shaft.
    """
    named, found = list(zip(measures, names, strict=True)), []
    for number, (measure, name) in enumerate(named, 1):
        quantity, whole = _quantity_of(measure, tanks, f"{where}[{number}]"), set[str]()
        if quantity in SUMMED:
            whole = {_part(*each) for each in named if _spelled(each[0]) == quantity}
        if quantity in SUMMED and any(
            each.shaft and _spelled(each) == quantity for each in measures
        ):
            whole |= {_part(each) for each in aboard if each.shaft and _spelled(each) == quantity}
        part = _part(measure, name) if quantity in OF_SHAFTS else ""
        figures = (measure.scale, measure.offset, measure.min, measure.max)
        found.append(
            Scaling(
                quantity,
                *figures,
                part,
                tuple(sorted(whole)),
                first_rank + number,
                measure.own_stale_s,
            )
        )
    return found


def mappings(
    sensors: Sequence[Sensor],
    tanks: Tanks,
    where: str,
    aboard: Sequence[Measure] = (),
    first_rank: int = 0,
) -> list[Mapping]:
    names = [
        " ".join(
            str(key) for key in (each.sender, each.transducer, each.sentence, each.field) if key
        ).upper()
        for each in sensors
    ]
    found = []
    scaled = scalings(sensors, names, tanks, where, aboard, first_rank)
    for number, (sensor, scaling) in enumerate(zip(sensors, scaled, strict=True), 1):
        field, status_field = sensor.field or 1, None
        if isinstance(field, str):
            field, status_field = field_named(str(sensor.sentence), field, f"{where}[{number}]")
        # Unscaled, a length must say that it is in metres: a gauge in feet or bar would pass
        # unnoticed.
        in_metres = scaling.quantity.partition(":")[0].endswith("_m") and sensor.scale == 1
        unit = sensor.unit or ("M" if in_metres else None)
        sender = sensor.sender and sensor.sender.upper()
        found.append(
            Mapping(
                scaling,
                sensor.transducer,
                sensor.sentence,
                field,
                unit,
                sensor.type,
                sender,
                status_field,
            )
        )
    return found


def tank_mappings(tanks: Tanks) -> list[Mapping]:
    """A transducer that bears a tank's name and reads percent needs no configuration."""
    return [Mapping(Scaling(f"tank_percent:{name}"), name, unit="P") for name in tanks.names]
