"""Turns the sensors of a ship or a source into the drivers' scalings and mappings."""

from collections.abc import Sequence

from trimkeeper.errors import InputError, suggest
from trimkeeper.files.sentence_fields import field_named
from trimkeeper.ship.spec import Measure, Sensor
from trimkeeper.ship.tanks import Tanks
from trimkeeper_drivers.mapping import Mapping, Scaling
from trimkeeper_drivers.reading import OF_SHAFTS, RANGES, SUMMED

# Sensors are ranked from these numbers on, in the order of their list. A lower rank is preferred,
# so a sensor in a source's section goes before one in ship.toml.
SOURCE_FIRST_RANK = -2000
SHIP_FIRST_RANK = -1000


def _quantity(measure: Measure) -> str:
    """Return the measured quantity in the drivers' spelling."""
    return measure.quantity.lower().replace("draft", "draught")


def _reading_name(measure: Measure, tanks: Tanks, where: str) -> str:
    """Return the name of the sensor's readings, such as `speed_kn` or `tank_percent:FPT`.

    Raises InputError if the ship cannot use them.
    """
    quantity = _quantity(measure)
    tank = measure.tank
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


def _part_name(measure: Measure, sensor_name: str = "") -> str:
    """Return the name under which a sensor counts in a sum: its shaft, or else its own name."""
    if measure.shaft is None:
        return sensor_name
    is_return_meter = measure.scale < 0 and _quantity(measure) == "fuel_flow_kg_h"
    return f"{measure.shaft} return" if is_return_meter else measure.shaft


def _parts_of_sum(
    quantity: str, measures: Sequence[Measure], names: Sequence[str], aboard: Sequence[Measure]
) -> tuple[str, ...]:
    """Return the names of all parts that are added to give the ship's power or fuel flow.

    These are the sensors of this quantity in `measures`. If one of them states its shaft, the
    shafts of the other sensors `aboard` are parts too.
    """
    if quantity not in SUMMED:
        return ()
    parts = set()
    for measure, name in zip(measures, names, strict=True):
        if _quantity(measure) == quantity:
            parts.add(_part_name(measure, name))

    def is_of_a_shaft(measure: Measure) -> bool:
        return bool(measure.shaft) and _quantity(measure) == quantity

    if any(map(is_of_a_shaft, measures)):
        parts.update(_part_name(measure) for measure in aboard if is_of_a_shaft(measure))
    return tuple(sorted(parts))


def scalings(
    measures: Sequence[Measure],
    names: Sequence[str],
    tanks: Tanks,
    where: str,
    aboard: Sequence[Measure] = (),
    first_rank: int = SOURCE_FIRST_RANK,
) -> list[Scaling]:
    """Return a scaling for each sensor in one list. Raises InputError.

    `names` has a name for each of the `measures`. `aboard` has the sensors of all lists, and
    `where` names this list in messages.
    """
    result = []
    for number, (measure, name) in enumerate(zip(measures, names, strict=True), 1):
        quantity = _reading_name(measure, tanks, f"{where}[{number}]")
        scaling = Scaling(
            quantity,
            scale=measure.scale,
            offset=measure.offset,
            least=measure.min,
            greatest=measure.max,
            part=_part_name(measure, name) if quantity in OF_SHAFTS else "",
            whole=_parts_of_sum(quantity, measures, names, aboard),
            rank=first_rank + number,
            stale_s=measure.own_stale_s,
        )
        result.append(scaling)
    return result


def _sensor_name(sensor: Sensor) -> str:
    keys = (sensor.sender, sensor.transducer, sensor.sentence, sensor.field)
    return " ".join(str(key) for key in keys if key).upper()


def mappings(
    sensors: Sequence[Sensor],
    tanks: Tanks,
    where: str,
    aboard: Sequence[Measure] = (),
    first_rank: int = 0,
) -> list[Mapping]:
    """Return where each NMEA sensor's value is found. The arguments are as for `scalings`."""
    names = [_sensor_name(sensor) for sensor in sensors]
    result = []
    scaled = scalings(sensors, names, tanks, where, aboard, first_rank)
    for number, (sensor, scaling) in enumerate(zip(sensors, scaled, strict=True), 1):
        field = sensor.field or 1
        status_field = None
        if isinstance(field, str):
            field, status_field = field_named(str(sensor.sentence), field, f"{where}[{number}]")
        # A length without a scale must be sent in metres. Otherwise a gauge in feet or in bar
        # would not be noticed.
        is_a_length = scaling.quantity.partition(":")[0].endswith("_m")
        default_unit = "M" if is_a_length and sensor.scale == 1 else None
        mapping = Mapping(
            scaling,
            transducer=sensor.transducer,
            sentence=sensor.sentence,
            field=field,
            unit=sensor.unit or default_unit,
            type=sensor.type,
            sender=sensor.sender and sensor.sender.upper(),
            status_field=status_field,
        )
        result.append(mapping)
    return result


def tank_mappings(tanks: Tanks) -> list[Mapping]:
    """Return the default mappings: a transducer with a tank's name gives its
    contents in percent.
    """
    return [Mapping(Scaling(f"tank_percent:{name}"), name, unit="P") for name in tanks.names]
