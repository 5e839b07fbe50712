"""The daemon's configuration."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, field, structs

from trimkeeper.errors import InputError
from trimkeeper.files import sensors, toml
from trimkeeper.files.ship_folder import find_ship, read_ship
from trimkeeper.files.text import decode, read_bytes
from trimkeeper.ship.model import Ship
from trimkeeper.ship.spec import Name, Positive, Section, Sensor
from trimkeeper_drivers.nmea import Decoder

Port = Annotated[int, Meta(ge=1, le=65535)]
Unit = Annotated[int, Meta(ge=0, le=255)]
Text = Annotated[str, Meta(min_length=1, max_length=4096)]

LEAST_SECRET = 4


class LogSettings(Section, frozen=True, kw_only=True):
    path: Text = "voyage.db"
    max_mb: Annotated[float, Meta(ge=1, le=1e6)] = 2000.0


class RecordSettings(Section, frozen=True, kw_only=True):
    folder: Text = "recordings"
    file_mb: Positive = 10.0
    max_mb: Positive = 500.0


class MqttSettings(Section, frozen=True, kw_only=True):
    host: Text = "127.0.0.1"
    port: Port = 1883
    username: Text | None = None
    password: Text | None = None
    password_file: Text | None = None
    tls: bool = False
    ca_file: Text | None = None
    cert_file: Text | None = None
    key_file: Text | None = None
    accept_condition: bool = False

    def __repr__(self) -> str:
        return f"MqttSettings({self.host}:{self.port})"

    @property
    def encrypted(self) -> bool:
        return self.tls or self.ca_file is not None or self.cert_file is not None


class DisplaySettings(Section, frozen=True, kw_only=True):
    enabled: bool = True
    host: Text = "127.0.0.1"
    port: Port = 8080
    secret: Annotated[str, Meta(min_length=LEAST_SECRET, max_length=200)] | None = None
    secret_file: Text | None = None
    names: tuple[Text, ...] = ()
    """Host names by which the display is reached, besides this computer's own."""

    def __repr__(self) -> str:
        return f"DisplaySettings({self.host}:{self.port})"

    @property
    def weakness(self) -> str | None:
        if self.secret is None or len(self.secret) >= LEAST_SECRET:
            return None
        return f"The display's secret is easy to guess: give it {LEAST_SECRET} characters or more."


class Smoothing(Section, frozen=True, kw_only=True):
    window_s: Annotated[float, Meta(ge=0, le=3600)] = 120.0
    stale_s: Annotated[float, Meta(ge=1, le=600)] = 10.0


class AdviceSettings(Section, frozen=True, kw_only=True):
    least_saving_percent: Annotated[float, Meta(ge=0.01, le=50)] = 0.5
    max_turn_deg_min: Positive = 15.0
    max_rudder_deg: Positive = 10.0
    suspend_in_shallows: bool = True
    trim_moved_m: Positive = 0.15
    port_stay_min: Positive = 30.0


class Register(Section, frozen=True, kw_only=True):
    quantity: str
    tank: Name | None = None
    address: Annotated[int, Meta(ge=0, le=65535)]
    unit: Unit | None = None
    table: Literal["holding", "input"] = "holding"
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    word_order: Literal["high_first", "low_first"] = "high_first"
    scale: float = 1.0
    offset: float = 0.0


class Source(Section, frozen=True, kw_only=True):
    name: Name | None = None
    kind: Literal["serial", "tcp", "udp", "modbus"] = "serial"
    priority: Annotated[int, Meta(ge=-1000, le=1000)] | None = None
    device: Text | None = None
    baud: Annotated[int, Meta(ge=300, le=4_000_000)] | None = None
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1
    require_checksum: bool = True
    host: Text | None = None
    port: Port | None = None
    interface: Text | None = None
    sensor: tuple[Sensor, ...] = ()
    unit: Unit = 1
    poll_s: Annotated[float, Meta(ge=0.05, le=300)] = 1.0
    register: tuple[Register, ...] = ()

    def __post_init__(self) -> None:
        if self.kind == "serial" and self.device is None:
            raise ValueError('device is missing; add it, as in device = "/dev/serial/by-id/..."')
        if self.kind in ("tcp", "udp") and (self.host is None or self.port is None):
            raise ValueError(f"a {self.kind} source needs host and port; add them")
        if (self.device is None) == (self.host is None):
            raise ValueError("give either device, for a serial line, or host")
        if (self.kind == "modbus") != bool(self.register) or (self.register and self.sensor):
            raise ValueError("a modbus source needs [[source.register]] sections; NMEA sources take [[source.sensor]]")

    @property
    def line_baud(self) -> int:
        return self.baud or (9600 if self.kind == "modbus" else 4800)

    @property
    def label(self) -> str:
        return self.name or self.device or f"{self.host}:{self.port or 502}"


class Config(Section, frozen=True, kw_only=True):
    format: Literal[1] = 1
    ship: Text
    condition: Text | None = None
    log: LogSettings = field(default_factory=LogSettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    display: DisplaySettings = field(default_factory=DisplaySettings)
    record: RecordSettings | None = None
    smoothing: Smoothing = field(default_factory=Smoothing)
    advice: AdviceSettings = field(default_factory=AdviceSettings)
    source: tuple[Source, ...]

    def __post_init__(self) -> None:
        labels = [source.label for source in self.source]
        if len(set(labels)) < len(labels):
            raise ValueError("two sources have the same name; give each its own")
        for source in self.source:
            if source.kind == "modbus" and source.poll_s >= self.smoothing.stale_s:
                raise ValueError(f"source {source.label}: poll_s must be less than smoothing.stale_s")

    @property
    def preferred_sources(self) -> list[Source]:
        """Priority 1 before 2; those without come after, as they are listed."""
        return sorted(self.source, key=lambda source: math.inf if source.priority is None else source.priority)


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
    require_checksum = source.require_checksum if source else require_checksum
    if ship is None:
        return Decoder((), require_checksum)
    stated = sensors.mappings((*ship.spec.sensor, *(source.sensor if source else ())), ship.tanks, "sensor")
    return Decoder([*sensors.tank_mappings(ship.tanks), *stated], require_checksum)


def read_secret(path: Path) -> str:
    if not (secret := decode(read_bytes(path, 2**20), str(path)).strip()):
        raise InputError(f"{path}: is empty; expected a secret on one line")
    return secret


def with_secrets(mqtt: MqttSettings, folder: Path) -> MqttSettings:
    """With the password read from its file, and the certificates' paths whole."""
    paths = {key: str(folder / name) for key in ("ca_file", "cert_file", "key_file") if (name := getattr(mqtt, key))}
    for path in paths.values():
        read_bytes(Path(path))
    password = read_secret(folder / mqtt.password_file) if mqtt.password_file else mqtt.password
    if password and not mqtt.username:
        raise InputError("the MQTT password needs a username; add it")
    return structs.replace(mqtt, password=password, **paths)


def read_setup(path: Path) -> Setup:
    config = toml.read(path, Config)
    if not config.source:
        raise InputError(f"{path}: has no source; add a [[source]] section")
    try:
        folder = find_ship(config.ship, path.parent)
    except InputError as error:
        raise InputError(f"{path}: ship: {error}") from None
    ship = read_ship(folder)
    for number, source in enumerate(config.source, 1):
        sensors.mappings(source.sensor, ship.tanks, f"{path}: source[{number}].sensor")
        for count, register in enumerate(source.register, 1):
            sensors.quantity_of(
                register.quantity, register.tank, ship.tanks, f"{path}: source[{number}].register[{count}]"
            )
    display = config.display
    if display.secret_file:
        display = structs.replace(display, secret=read_secret(path.parent / display.secret_file))
    return Setup(
        structs.replace(config, mqtt=with_secrets(config.mqtt, path.parent), display=display), ship, path.parent
    )
