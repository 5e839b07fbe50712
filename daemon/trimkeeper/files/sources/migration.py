"""Migrates the sources in a configuration that was written for release 0.1.0.

That release had one set of keys for all kinds of source, so a TCP source could have a `baud`. Such
a key is removed here, with a warning, if its value was valid in that release. Any other key is left
for the reader to refuse.
"""

from typing import Annotated, Any, Literal, get_args

from msgspec import Meta

from trimkeeper.errors import InputError
from trimkeeper.files import notices, toml
from trimkeeper.files.broker import Port, Text
from trimkeeper.files.sources import AnySource
from trimkeeper.files.sources.modbus import Unit
from trimkeeper.files.sources.serial import Baud, Parity
from trimkeeper.files.text import squeezed
from trimkeeper.ship.spec import Section

_EmptyList = Annotated[tuple[str, ...], Meta(max_length=0)]

_KEYS_BY_KIND = {
    squeezed(kind.__struct_config__.tag): {"kind", *map(squeezed, kind.__struct_fields__)}
    for kind in get_args(AnySource)
}


class _KeysOfEveryKind(Section, frozen=True, kw_only=True):
    baud: Baud | None = None
    parity: Parity | None = None
    stop_bits: Literal[1, 2] | None = None
    require_checksum: bool | None = None
    port: Port | None = None
    interface: Text | None = None
    unit: Unit | None = None
    poll_s: Annotated[float, Meta(ge=0.05, le=300)] | None = None
    sensor: _EmptyList = ()
    register: _EmptyList = ()
    topic: _EmptyList = ()


def remove_keys_of_other_kinds(configuration: dict[str, Any], name: str) -> None:
    """Change the parsed configuration in place. The file is not changed."""
    sources = toml.value_of(configuration, "source", default=[])
    if not isinstance(sources, list):
        sources = [sources]
    for number, source in enumerate(sources, 1):
        if isinstance(source, dict):
            _remove_from_source(source, f"{name}: source[{number}]")


def _remove_from_source(source: dict[str, Any], place: str) -> None:
    kind = str(toml.value_of(source, "kind", default="serial"))
    own_keys = _KEYS_BY_KIND.get(squeezed(kind))
    if own_keys is None:
        return
    for key, value in list(source.items()):
        if squeezed(key) not in own_keys and _was_valid(key, value):
            del source[key]
            notices.tell(f"{place}: a {kind} source has no use for {key}; remove that line")


def _was_valid(key: str, value: object) -> bool:
    try:
        toml.convert({key: value}, _KeysOfEveryKind, "")
    except InputError:
        return False
    return True
