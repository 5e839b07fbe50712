"""Has the settings for an MQTT broker, reads their password file, and makes a client."""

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
_MAX_PASSWORD_FILE_BYTES = 2**20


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
        # The password must never reach a log.
        return f"MqttSettings({self.host}:{self.port})"

    @property
    def encrypted(self) -> bool:
        return self.tls or self.ca_file is not None or self.cert_file is not None


def read_password(path: Path) -> str:
    """Return the password in a file. Raises InputError."""
    data = read_bytes(path, _MAX_PASSWORD_FILE_BYTES)
    password = decode(data, str(path)).strip()
    if not password:
        raise InputError(f"{path}: is empty; expected a password on one line")
    return password


def with_secrets(mqtt: MqttSettings, folder: Path) -> MqttSettings:
    """Return the settings with the password read from its file, and with full certificate paths."""
    paths = {}
    for key in ("ca_file", "cert_file", "key_file"):
        file_name = getattr(mqtt, key)
        if file_name:
            path = folder / file_name
            # This raises InputError if the file cannot be read.
            read_bytes(path)
            paths[key] = str(path)
    password = read_password(folder / mqtt.password_file) if mqtt.password_file else mqtt.password
    if password and not mqtt.username:
        raise InputError("the MQTT password needs a username; add it")
    return structs.replace(mqtt, password=password, **paths)


def _report_suppressed_exception(_client: "Client", _data: object, _level: int, text: str) -> None:
    """Log an exception in a callback, which paho reports only among its notes on every packet."""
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
    client.reconnect_delay_set(min_delay=1, max_delay=5)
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
