"""The broker that a command's options describe."""

from argparse import Namespace
from pathlib import Path

from trimkeeper.files.broker import MqttSettings, with_secrets


def mqtt_settings(arguments: Namespace, host: str | None, port: int | None) -> MqttSettings:
    settings = MqttSettings(
        host=host or "127.0.0.1",
        port=port or 1883,
        username=arguments.username,
        password_file=arguments.password_file,
        tls=arguments.tls,
        ca_file=arguments.ca_file,
    )
    return with_secrets(settings, Path())
