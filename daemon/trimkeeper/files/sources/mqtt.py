"""Numbers in MQTT messages, for what no driver reads."""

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

_FILTER = re.compile(r"(?:(?:[^/+#\0]*|\+)/)*(?:[^/+#\0]*|[+#])")
_LOGIN = (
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
        if not _FILTER.fullmatch(self.topic):
            raise ValueError("in a topic, + stands alone between slashes, and # alone at the end")


class MqttSource(Source, frozen=True, kw_only=True, tag="mqtt"):
    """Without `host` or `port` it listens on the daemon's broker, and as the daemon unless it has a
    `username`.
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

    def _broker(self, base: MqttSettings) -> MqttSettings:
        return structs.replace(
            base, **{key: value for key in _LOGIN if (value := getattr(self, key))}
        )

    def completed(self, folder: Path, broker: MqttSettings) -> Self:
        # The daemon's password is for its own broker and its own name alone.
        base = (
            MqttSettings()
            if self.host or self.port
            else structs.replace(broker, password_file=None)
        )
        whole = with_secrets(
            self._broker(structs.replace(base, password=None) if self.username else base), folder
        )
        return structs.replace(self, **{key: getattr(whole, key) for key in _LOGIN})

    def driver(self, rig: Rig, tap: Tap | None = None) -> Driver:
        from trimkeeper_drivers import mqtt

        assert rig.ship is not None
        names = [f"{each.topic} {each.field or ''}".strip() for each in self.topic]
        scalings = sensors.scalings(self.topic, names, rig.ship.tanks, "topic", rig.measures)
        topics = [
            mqtt.Topic(scaling, each.topic, each.field, each.time_field, each.valid_field)
            for scaling, each in zip(scalings, self.topic, strict=True)
        ]
        return mqtt.MqttDriver(lambda: new_client(self._broker(MqttSettings())), topics)
