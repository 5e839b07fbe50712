"""A source that takes numbers from MQTT messages, for equipment that no other driver reads."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Self

from msgspec import Meta, structs

from trimkeeper.files import sensors
from trimkeeper.files.broker import MqttSettings, Port, Text, new_client, with_secrets
from trimkeeper.files.sources.source import Rig, Source, Tap, TimedMeasure
from trimkeeper.ship.spec import Measure
from trimkeeper_drivers import Driver

# A valid topic filter, such as "ship/+/level" or "engine/#".
_TOPIC_FILTER = re.compile(r"(?:(?:[^/+#\0]*|\+)/)*(?:[^/+#\0]*|[+#])")
_CONNECTION_KEYS = (
    "host",
    "port",
    "username",
    "password",
    "password_file",
    "tls",
    "ca_file",
    "cert_file",
    "key_file",
)


class Topic(TimedMeasure, frozen=True, kw_only=True):
    topic: Text
    field: Text | None = None
    time_field: Text | None = None
    valid_field: Text | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not _TOPIC_FILTER.fullmatch(self.topic):
            raise ValueError("in a topic, + stands alone between slashes, and # alone at the end")


class MqttSource(Source, frozen=True, kw_only=True, tag="mqtt"):
    """Topics on an MQTT broker.

    Without `host` or `port`, the source uses the daemon's broker. It then logs in as the daemon,
    unless it has its own `username`.
    """

    host: Text | None = None
    port: Port | None = None
    username: Text | None = None
    password: Text | None = None
    password_file: Text | None = None
    tls: bool = False
    ca_file: Text | None = None
    cert_file: Text | None = None
    key_file: Text | None = None
    topic: Annotated[tuple[Topic, ...], Meta(min_length=1)]

    def __repr__(self) -> str:
        return f"MqttSource({self.label})"

    @property
    def place(self) -> str:
        return "mqtt"

    @property
    def measures(self) -> Sequence[Measure]:
        return self.topic

    def _settings_over(self, defaults: MqttSettings) -> MqttSettings:
        """Return the defaults, with each connection key that this source sets."""
        own = {key: getattr(self, key) for key in _CONNECTION_KEYS if getattr(self, key)}
        return structs.replace(defaults, **own)

    def completed(self, folder: Path, broker: MqttSettings) -> Self:
        # The daemon's password is used only with its own broker and its own username.
        has_own_broker = self.host or self.port
        defaults = MqttSettings() if has_own_broker else structs.replace(broker, password_file=None)
        if self.username:
            defaults = structs.replace(defaults, password=None)
        settings = with_secrets(self._settings_over(defaults), folder)
        return structs.replace(self, **{key: getattr(settings, key) for key in _CONNECTION_KEYS})

    def driver(self, rig: Rig, tap: Tap | None = None) -> Driver:
        from trimkeeper_drivers import mqtt

        assert rig.ship is not None
        names = [f"{each.topic} {each.field or ''}".strip() for each in self.topic]
        scalings = sensors.scalings(self.topic, names, rig.ship.tanks, "topic", rig.measures)
        topics = [
            mqtt.Topic(scaling, each.topic, each.field, each.time_field, each.valid_field)
            for scaling, each in zip(scalings, self.topic, strict=True)
        ]
        return mqtt.MqttDriver(lambda: new_client(self._settings_over(MqttSettings())), topics)
