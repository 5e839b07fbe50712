"""Defines and reads the daemon's configuration. Each class is one section of the TOML file."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, field, structs

from trimkeeper.errors import InputError
from trimkeeper.files import toml
from trimkeeper.files.broker import MqttSettings, Port, Text, read_password, with_secrets
from trimkeeper.files.ship_folder import find_ship, read_what_is_usable
from trimkeeper.files.sources import AnySource
from trimkeeper.files.sources.migration import remove_keys_of_other_kinds
from trimkeeper.files.sources.source import Rig
from trimkeeper.ship.model import Ship
from trimkeeper.ship.spec import Positive, Section

MIN_PASSWORD_LENGTH = 4


class LogSettings(Section, frozen=True, kw_only=True):
    path: Text = "voyage.db"
    max_mb: Annotated[float, Meta(ge=1, le=1e6)] = 2000.0


class RecordSettings(Section, frozen=True, kw_only=True):
    folder: Text = "recordings"
    file_mb: Positive = 10.0
    max_mb: Positive = 500.0


class DisplaySettings(Section, frozen=True, kw_only=True):
    enabled: bool = True
    host: Text = "127.0.0.1"
    port: Port = 8080
    secret: Annotated[str, Meta(min_length=MIN_PASSWORD_LENGTH, max_length=200)] | None = None
    secret_file: Text | None = None
    names: tuple[Text, ...] = ()
    """Host names by which the display is reached, besides this computer's own."""

    def __repr__(self) -> str:
        # The password must never reach a log.
        return f"DisplaySettings({self.host}:{self.port})"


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
    source: tuple[AnySource, ...]

    def __post_init__(self) -> None:
        labels = [source.label for source in self.source]
        if len(set(labels)) < len(labels):
            raise ValueError("two sources have the same name; give each its own")
        for source in self.source:
            conflict = source.conflict(self.source, self.smoothing.stale_s)
            if conflict:
                raise ValueError(f"source {source.label}: {conflict}")

    @property
    def officer_can_answer(self) -> bool:
        """Whether a plan can be started and declined, on the display or by MQTT."""
        has_password = self.display.secret is not None or self.display.secret_file is not None
        return (self.display.enabled and has_password) or self.mqtt.accept_condition

    @property
    def preferred_sources(self) -> list[AnySource]:
        """The sources by priority, 1 before 2. Those without one come last, in the file's order."""
        return sorted(
            self.source, key=lambda source: math.inf if source.priority is None else source.priority
        )


@dataclass(frozen=True)
class Setup:
    """A configuration with its ship, and the folder that its paths start from."""

    config: Config
    ship: Ship
    folder: Path

    def rig(self) -> Rig:
        """Return a new `Rig`, with which the drivers of all sources are made."""
        return Rig(self.ship, self.config.source)

    @property
    def condition_path(self) -> Path | None:
        return None if self.config.condition is None else self.folder / self.config.condition


def _read_display_password(path: Path) -> str:
    password = read_password(path)
    if len(password) < MIN_PASSWORD_LENGTH:
        raise InputError(
            f"{path}: the display's password is too short; "
            f"give it {MIN_PASSWORD_LENGTH} characters or more"
        )
    return password


def read_setup(path: Path) -> Setup:
    """Read a configuration, with its ship and its password files. Raises InputError."""
    content = toml.load(path)
    remove_keys_of_other_kinds(content, str(path))
    config = toml.convert(content, Config, str(path))
    if not config.source:
        raise InputError(f"{path}: has no source; add a [[source]] section")
    try:
        folder = find_ship(config.ship, path.parent)
    except InputError as error:
        raise InputError(f"{path}: ship: {error}") from None
    # A fault in a table that only plans need must not keep the daemon from starting.
    ship = read_what_is_usable(folder)
    mqtt = with_secrets(config.mqtt, path.parent)
    sources = []
    for number, source in enumerate(config.source, 1):
        try:
            # The driver is made only to check the source's sensors against the ship.
            source.driver(Rig(ship))
        except InputError as error:
            raise InputError(f"{path}: source[{number}].{error}") from None
        sources.append(source.completed(path.parent, mqtt))
    display = config.display
    if display.secret_file:
        password = _read_display_password(path.parent / display.secret_file)
        display = structs.replace(display, secret=password)
    config = structs.replace(config, mqtt=mqtt, display=display, source=tuple(sources))
    return Setup(config, ship, path.parent)
