"""What all kinds of source share, and those that carry NMEA."""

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
"""It is given the raw bytes of an NMEA source."""


@dataclass(frozen=True)
class Rig:
    """What the sources of one daemon have in common."""

    ship: Ship | None
    sources: Sequence["Source"] = ()
    shared: dict[str, Any] = field(default_factory=dict)
    """By name: the lines that several of them use."""

    @property
    def measures(self) -> list[Measure]:
        own = self.ship.spec.sensor if self.ship else ()
        return [*own, *(measure for source in self.sources for measure in source.measures)]


class Source(Section, frozen=True, kw_only=True, tag_field="kind"):
    name: Name | None = None
    priority: Annotated[int, Meta(ge=-1000, le=1000)] | None = None
    prefer: tuple[Name, ...] = ()
    stale_s: StaleSeconds | None = None

    def longest_stale_s(self, default_s: float) -> float:
        """Return how long the slowest of its readings is used."""
        return max(
            [self.stale_s or default_s, *(measure.own_stale_s or 0.0 for measure in self.measures)]
        )

    @property
    def place(self) -> str:
        raise NotImplementedError

    @property
    def label(self) -> str:
        return self.name or self.place

    @property
    def measures(self) -> Sequence[Measure]:
        raise NotImplementedError

    def driver(self, rig: Rig, tap: Tap | None = None) -> Driver:
        """It opens nothing yet. Raises InputError for settings that do not fit the ship."""
        raise NotImplementedError

    def completed(self, folder: Path, broker: MqttSettings) -> Self:
        """With what it takes from files in the configuration's folder, and from the daemon's own
        broker.
        """
        return self

    def conflict(self, others: Sequence["Source"], stale_s: float) -> str | None:
        """Why it cannot work in this configuration."""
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
    """A source's own sensors take precedence over the ship's."""
    own: Sequence[Sensor] = ()
    if isinstance(source, NmeaSource):
        own, require_checksum = source.sensor, source.require_checksum
    if (ship := rig.ship) is None:
        return Decoder((), require_checksum)
    stated = [
        *sensors.mappings(ship.spec.sensor, ship.tanks, "sensor", rig.measures, first_rank=-1000),
        *sensors.mappings(own, ship.tanks, "sensor", rig.measures, first_rank=-2000),
    ]
    return Decoder([*sensors.tank_mappings(ship.tanks), *stated], require_checksum)
