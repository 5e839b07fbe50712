"""Finds the bundled configuration, ships and deployment files, in a wheel or a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
SHIPS = ROOT / "config" / "ships"


def ship_names() -> list[str]:
    return sorted(path.parent.name for path in SHIPS.glob("*/ship.toml"))
