"""The base classes of all sources, and of the sources that carry NMEA sentences."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self

from msgspec import Meta

from trimkeeper.files import sensors
from trimkeeper.files.broker import MqttSettings
from trimkeeper.ship.model import Ship
from trimkeeper.ship.spec import Measure, Name, Section, Sensor
from trimkeeper_drivers import Driver
from trimkeeper_drivers.nmea import Decoder
from trimkeeper_drivers.stream import NmeaDriver, Transport

StaleSeconds = Annotated[float, Meta(ge=1, le=600)]
Tap = Callable[[bytes], None]
"""A function that receives the raw bytes of an NMEA source, for example to record them."""


@dataclass(frozen=True)
class Rig:
    """What the sources of one daemon have in common."""

    ship: Ship | None
    sources: Sequence["Source"] = ()
    shared: dict[str, Any] = field(default_factory=dict)
    """The Modbus lines by name. Sources on the same line share one connection."""

    @property
    def measures(self) -> list[Measure]:
        """All configured sensors: those in ship.toml, and those of every source."""
        measures: list[Measure] = list(self.ship.spec.sensor) if self.ship else []
        for source in self.sources:
            measures += source.measures
        return measures


class Source(Section, frozen=True, kw_only=True, tag_field="kind"):
    """The keys and methods that every `[[source]]` section has."""

    name: Name | None = None
    priority: Annotated[int, Meta(ge=-1000, le=1000)] | None = None
    prefer: tuple[Name, ...] = ()
    stale_s: StaleSeconds | None = None

    def longest_stale_s(self, default_s: float) -> float:
        """Return how long the slowest of its readings is used."""
        of_measures_s = [measure.own_stale_s or 0.0 for measure in self.measures]
        return max([self.stale_s or default_s, *of_measures_s])

    @property
    def place(self) -> str:
        """The device or address that the source reads from."""
        raise NotImplementedError

    @property
    def label(self) -> str:
        """The name of the source in messages."""
        return self.name or self.place

    @property
    def measures(self) -> Sequence[Measure]:
        """The sensors, registers or topics that the source's section lists."""
        raise NotImplementedError

    def driver(self, rig: Rig, tap: Tap | None = None) -> Driver:
        """Return the source's driver, which is not connected yet.

        Raises InputError for settings that do not fit the ship.
        """
        raise NotImplementedError

    def completed(self, folder: Path, broker: MqttSettings) -> Self:
        """Return the source with the settings that it takes from elsewhere.

        These come from files in the configuration's `folder`, and from the daemon's own `broker`.
        """
        return self

    def conflict(self, others: Sequence["Source"], stale_s: float) -> str | None:
        """Return why the source cannot work in this configuration, or None if it can."""
        return None

    def warnings(self) -> list[str]:
        return []


class TimedMeasure(Measure, frozen=True, kw_only=True):
    """A topic or a register, which may be slower or faster than the others of its source."""

    stale_s: StaleSeconds | None = None

    @property
    def own_stale_s(self) -> float | None:
        return self.stale_s


class NmeaSource(Source, frozen=True, kw_only=True):
    require_checksum: bool = True
    sensor: tuple[Sensor, ...] = ()

    @property
    def measures(self) -> Sequence[Measure]:
        return self.sensor

    def transport(self) -> Transport:
        raise NotImplementedError

    def driver(self, rig: Rig, tap: Tap | None = None) -> Driver:
        return NmeaDriver(self.transport(), decoder_for(rig, self), tap)


def decoder_for(rig: Rig, source: Source | None = None, require_checksum: bool = True) -> Decoder:
    """Return the NMEA decoder for a source. Its own sensors take precedence over the ship's."""
    own_sensors: Sequence[Sensor] = ()
    if isinstance(source, NmeaSource):
        own_sensors = source.sensor
        require_checksum = source.require_checksum
    ship = rig.ship
    if ship is None:
        return Decoder((), require_checksum)
    of_ship = sensors.mappings(
        ship.spec.sensor, ship.tanks, "sensor", rig.measures, sensors.SHIP_FIRST_RANK
    )
    of_source = sensors.mappings(
        own_sensors, ship.tanks, "sensor", rig.measures, sensors.SOURCE_FIRST_RANK
    )
    return Decoder([*sensors.tank_mappings(ship.tanks), *of_ship, *of_source], require_checksum)
