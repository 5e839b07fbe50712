"""The types of value, and the options, that several commands share.

argparse puts the name of a type's function into its message about a bad value.
"""

import math
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

SHIP_HELP = "a ship folder, or a bundled ship such as feeder-100teu"
CONDITION_HELP = "a file with the loading condition"

_MAX_PORT = 65535


class Command(NamedTuple):
    """A command as `trimkeeper --help` lists it."""

    name: str
    """One word, or "import" and the kind of table."""
    summary: str
    add_arguments: Callable[[ArgumentParser], None]


def number(text: str) -> float:
    """Return a finite number."""
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def positive(text: str) -> float:
    value = number(text)
    if value <= 0:
        raise ArgumentTypeError(f"{text} is not more than 0")
    return value


def port(text: str) -> int:
    value = int(text)
    if not 0 < value <= _MAX_PORT:
        raise ValueError(text)
    return value


def moment(text: str) -> float:
    """Return the Unix time of an ISO 8601 date or time. Without a time zone, it is UTC."""
    time = datetime.fromisoformat(text)
    if time.tzinfo is None:
        time = time.replace(tzinfo=UTC)
    return time.timestamp()


def mapped(text: str) -> tuple[str, str]:
    """Return the two parts of HEADER=VALUE."""
    header, _, value = text.rpartition("=")
    if not (header and value):
        raise ArgumentTypeError('expected a header and a value, such as "Haz=dangerous" or "KG=ft"')
    return header, value.strip()


def add_force(command: ArgumentParser) -> None:
    command.add_argument(
        "--force",
        action="store_true",
        help="replace an existing file; an input or a log is never replaced",
    )


def add_table_options(command: ArgumentParser, *, with_columns: bool = True) -> None:
    """Add the options that say how to read a table."""
    command.add_argument(
        "--sheet",
        action="append",
        default=[],
        metavar="NAME",
        help="read only this sheet; can be repeated",
    )
    command.add_argument(
        "--unit",
        action="append",
        default=[],
        type=mapped,
        metavar="HEADER=UNIT",
        help="the unit or the factor of a column; can be repeated",
    )
    if not with_columns:
        command.set_defaults(column=[])
        return
    command.add_argument(
        "--column",
        action="append",
        default=[],
        type=mapped,
        metavar="HEADER=NAME",
        help='what a column contains, or "ignore"; can be repeated',
    )


def add_trim_sign(command: ArgumentParser, *, required: bool = False) -> None:
    command.add_argument(
        "--trim-positive",
        required=required,
        choices=("stern", "bow"),
        help="whether a positive trim in the file is by the stern or by the head (bow)",
    )


def add_broker_login(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--username", help="the user name for the MQTT broker")
    add("--password-file", metavar="F", help="a file with the broker's password")
    add("--tls", action="store_true", help="encrypt the connection to the broker")
    add("--ca-file", metavar="F", help="the broker's certificate authority; this also sets --tls")
