"""How an MQTT broker is reached: its settings, their secrets, and a client for them."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta, structs

from trimkeeper.errors import InputError
from trimkeeper.files.text import decode, read_bytes
from trimkeeper.ship.spec import Section

if TYPE_CHECKING:
    from paho.mqtt.client import Client

Port = Annotated[int, Meta(ge=1, le=65535)]
Text = Annotated[str, Meta(min_length=1, max_length=4096)]

KEEPALIVE_S = 10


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


def read_secret(path: Path) -> str:
    if not (secret := decode(read_bytes(path, 2**20), str(path)).strip()):
        raise InputError(f"{path}: is empty; expected a secret on one line")
    return secret


def with_secrets(mqtt: MqttSettings, folder: Path) -> MqttSettings:
    """With the password read from its file, and the certificates' paths whole."""
    paths = {
        key: str(folder / name)
        for key in ("ca_file", "cert_file", "key_file")
        if (name := getattr(mqtt, key))
    }
    for path in paths.values():
        read_bytes(Path(path))
    password = read_secret(folder / mqtt.password_file) if mqtt.password_file else mqtt.password
    if password and not mqtt.username:
        raise InputError("the MQTT password needs a username; add it")
    return structs.replace(mqtt, password=password, **paths)


def _report_suppressed_exception(_client: "Client", _data: object, _level: int, text: str) -> None:
    """paho tells of an exception in a callback only through its log, among its notes on every
    packet.
    """
    if text.startswith("Caught exception"):
        logging.getLogger(__name__).exception("MQTT: %s", text)


def new_client(settings: MqttSettings, session_name: str | None = None) -> "Client":
    """Return a client that connects once its loop runs.

    With a `session_name`, the broker keeps each QoS 1 message, also between connections, until it
    is acknowledged with the client's `ack`.
    """
    from paho.mqtt.client import Client
    from paho.mqtt.enums import CallbackAPIVersion

    keeps_session = session_name is not None
    client = Client(
        CallbackAPIVersion.VERSION2,
        session_name,
        clean_session=not keeps_session,
        manual_ack=keeps_session,
    )
    # Otherwise an exception in a callback ends paho's thread while is_connected() stays true.
    client.suppress_exceptions = True
    client.on_log = _report_suppressed_exception
    client.reconnect_delay_set(1, 5)
    if settings.username:
        client.username_pw_set(settings.username, settings.password)
    if settings.encrypted:
        try:
            client.tls_set(
                settings.ca_file, settings.cert_file, settings.key_file, keyfile_password=""
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"the MQTT certificates cannot be used ({error}); expected PEM files, "
                "the key unencrypted"
            ) from None
    client.connect_async(settings.host, settings.port, KEEPALIVE_S)
    return client
