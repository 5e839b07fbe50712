"""The configuration for what `monitor` has heard. What cannot be told from a name is left for the installer."""

import json
import re
from typing import Any

import msgspec

from trimkeeper.files.sentence_fields import field_names
from trimkeeper.files.sources.source import Source
from trimkeeper_drivers.nmea import Decoder

_DRAUGHT = r"(?=.*(?:DRAFT|DRAUGHT|DFT|DRF))"
# The first that a transducer's name and type letter fit.
_GUESSES = (
    ("draught_aft_m", _DRAUGHT + r".*(?:AFT|STERN)(?<!DRAFT)", "DG"),
    ("draught_fore_m", _DRAUGHT + r".*(?:FWD|FORE|FORW|BOW)", "DG"),
    ("draught_port_m", _DRAUGHT + r".*PORT", "DG"),
    ("draught_starboard_m", _DRAUGHT + r".*(?:STBD|STARB)", "DG"),
    ("draught_mid_m", _DRAUGHT + r".*MID", "DG"),
    ("shaft_power_kw", r".*(?:PWR|POWER)", "GW"),
    ("fuel_flow_kg_h", r".*(?:FUEL|FLOW)", "GR"),
    ("shaft_rpm", r".*(?:SHAFT|PROP)", "T"),
    ("engine_rpm", r".*(?:ENG|RPM)", "T"),
    ("rudder_deg", r".*RUDDER", "A"),
)
_METRES = {"f": 0.3048, "c": 0.01}
_LEFT = "# Take away the #, and name the quantity, for any of these that is wanted."


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _sensor(keys: dict[str, object], note: str, sure: bool) -> list[str]:
    lines = [f"[[source.sensor]]  # {note}", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
    return ["", *(lines if sure else (f"# {line}" for line in lines))]


def _group(name: str, letter: str, value: float | None, unit: str) -> tuple[bool, list[str]]:
    fits = (quantity for quantity, words, letters in _GUESSES if letter in letters and re.match(words, name.upper()))
    quantity = next(fits, "")
    keys: dict[str, object] = {"quantity": quantity, "transducer": name}
    if quantity.endswith("_m") and unit in _METRES:
        keys["scale"] = _METRES[unit]
    elif quantity == "fuel_flow_kg_h" and "RET" in name.upper():
        keys["scale"] = -1
    # A power or a flow comes in whatever unit its maker chose.
    sure = bool(quantity) and (not quantity.endswith("_m") or unit in ("M", *_METRES))
    check = "; check that its unit is the quantity's, or add scale" if quantity.endswith(("_kw", "_kg_h")) else ""
    return sure, _sensor(keys, f"type {letter}, last {value} {unit}".rstrip() + check, sure)


def _sentence(address: str, body: str) -> list[str]:
    names, values = field_names(address), body.split(",")[1:]
    numeric = [at for at, value in enumerate(values) if re.fullmatch(r"-?\d+(?:\.\d*)?", value)]
    if not numeric:
        return []
    fields: list[str | int] = [names[at] if at < len(names) else at + 1 for at in numeric]
    note = ", ".join(f"{field}: {values[at]}" for field, at in zip(fields[:8], numeric, strict=False))
    return _sensor({"quantity": "", "sentence": address, "field": fields[0]}, note, sure=False)


def suggestion(ship: str | None, source: Source | None, decoder: Decoder | None, rivals: list[str]) -> str:
    """`source` is None for a recording. `rivals` are senders of one quantity, the one that would be used first."""
    lines = [f"ship = {_toml(ship or 'feeder-100teu')}" + ("" if ship else "  # put your ship's folder here"), ""]
    keys: dict[str, Any] = {"device": "/dev/serial/by-id/CHANGE-ME"} if source is None else msgspec.to_builtins(source)
    keys = {"name": "bridge"} | {key: value for key, value in keys.items() if value not in (None, ())}
    if decoder and decoder.sends_no_checksums:
        keys["require_checksum"] = False
    if rivals and "prefer" not in keys:
        keys["prefer"] = rivals
    lists = {key: keys.pop(key) for key in ("sensor", "register", "topic") if key in keys}
    lines += ["[[source]]", *(f"{key} = {_toml(value)}" for key, value in keys.items() if key != "password")]
    for key, entries in lists.items():
        for entry in entries:
            lines += ["", f"[[source.{key}]]", *(f"{k} = {_toml(v)}" for k, v in entry.items() if v is not None)]
    if decoder is None:
        return "\n".join(lines)
    groups = [_group(name, letter, value, unit) for (name, letter, unit), value in decoder.unread_groups.items()]
    unsure = [line for sure, own in groups if not sure for line in own]
    unsure += [line for address, body in decoder.unread.items() for line in _sentence(address, body)]
    return "\n".join(
        [*lines, *(line for sure, own in groups if sure for line in own), *(["", _LEFT] if unsure else []), *unsure]
    )
