"""The daemon's configuration."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, field

from trimkeeper.errors import InputError
from trimkeeper.files import sensors, toml
from trimkeeper.files.ship_folder import find_ship, read_ship
from trimkeeper.files.text import read_bytes
from trimkeeper.ship.model import Ship
from trimkeeper.ship.spec import Name, Positive, Section, Sensor
from trimkeeper_drivers.nmea import Decoder

Port = Annotated[int, Meta(ge=1, le=65535)]
Text = Annotated[str, Meta(min_length=1, max_length=4096)]


class LogSettings(Section, frozen=True, kw_only=True):
    path: Text = "voyage.db"


class MqttSettings(Section, frozen=True, kw_only=True):
    host: Text = "127.0.0.1"
    port: Port = 1883
    accept_condition: bool = False


class Smoothing(Section, frozen=True, kw_only=True):
    window_s: Annotated[float, Meta(ge=0, le=3600)] = 120.0
    stale_s: Annotated[float, Meta(ge=1, le=600)] = 10.0


class AdviceSettings(Section, frozen=True, kw_only=True):
    least_saving_percent: Annotated[float, Meta(ge=0.01, le=50)] = 0.5
    max_turn_deg_min: Positive = 15.0
    max_rudder_deg: Positive = 10.0
    suspend_in_shallows: bool = True
    trim_moved_m: Positive = 0.15


class Source(Section, frozen=True, kw_only=True):
    name: Name | None = None
    kind: Literal["serial"] = "serial"
    device: Text | None = None
    baud: Annotated[int, Meta(ge=300, le=4_000_000)] = 4800
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1
    require_checksum: bool = True
    sensor: tuple[Sensor, ...] = ()

    def __post_init__(self) -> None:
        if self.kind == "serial" and self.device is None:
            raise ValueError('device is missing; add it, as in device = "/dev/serial/by-id/..."')

    @property
    def label(self) -> str:
        return self.name or str(self.device)


class Config(Section, frozen=True, kw_only=True):
    format: Literal[1] = 1
    ship: Text
    condition: Text | None = None
    log: LogSettings = field(default_factory=LogSettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    smoothing: Smoothing = field(default_factory=Smoothing)
    advice: AdviceSettings = field(default_factory=AdviceSettings)
    source: tuple[Source, ...]

    def __post_init__(self) -> None:
        labels = [source.label for source in self.source]
        if len(set(labels)) < len(labels):
            raise ValueError("two sources have the same name; give each its own")


@dataclass(frozen=True)
class Setup:
    """A configuration with its ship, and the folder that its paths start from."""

    config: Config
    ship: Ship
    folder: Path

    @property
    def condition_path(self) -> Path | None:
        return None if self.config.condition is None else self.folder / self.config.condition


def decoder_for(ship: Ship | None, source: Source | None = None, require_checksum: bool = True) -> Decoder:
    """A source's own sensors take precedence over the ship's."""
    if ship is None:
        return Decoder((), require_checksum)
    stated = sensors.mappings((*ship.spec.sensor, *(source.sensor if source else ())), ship.tanks, "sensor")
    return Decoder(
        [*sensors.tank_mappings(ship.tanks), *stated], source.require_checksum if source else require_checksum
    )


def read_setup(path: Path) -> Setup:
    config = toml.convert(toml.parse(read_bytes(path, toml.MAX_TOML_BYTES), str(path)), Config, str(path))
    if not config.source:
        raise InputError(f"{path}: has no source; add a [[source]] section")
    try:
        folder = find_ship(config.ship, path.parent)
    except InputError as error:
        raise InputError(f"{path}: ship: {error}") from None
    ship = read_ship(folder)
    for number, source in enumerate(config.source, 1):
        sensors.mappings(source.sensor, ship.tanks, f"{path}: source[{number}].sensor")
    return Setup(config, ship, path.parent)
