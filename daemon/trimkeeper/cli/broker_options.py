"""Turns a command's options into the settings for an MQTT broker."""

from argparse import Namespace
from pathlib import Path

from trimkeeper.files.broker import MqttSettings, with_secrets

_DEFAULT_HOST = "127.0.0.1"
_DEFAULT_PORT = 1883


def mqtt_settings(arguments: Namespace, host: str | None, port: int | None) -> MqttSettings:
    settings = MqttSettings(
        host=host or _DEFAULT_HOST,
        port=port or _DEFAULT_PORT,
        username=arguments.username,
        password_file=arguments.password_file,
        tls=arguments.tls,
        ca_file=arguments.ca_file,
    )
    return with_secrets(settings, Path())
