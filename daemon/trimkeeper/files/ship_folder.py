"""Reads a ship folder."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
from msgspec import structs

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import booklet, bundled, grids, sensors, toml
from trimkeeper.files.slot_table import SLOT_COLUMNS, read_slots
from trimkeeper.files.table import Table
from trimkeeper.files.tank_tables import SOUNDING_COLUMNS, TANK_COLUMNS, read_tanks, with_soundings
from trimkeeper.files.text import read_bytes
from trimkeeper.ship.hydrostatics import KMT
from trimkeeper.ship.model import Ship
from trimkeeper.ship.spec import ShipSpec
from trimkeeper.ship.tanks import Tanks


class Folder:
    """A ship's files by name, in any letter case, and a copy of each one that was read."""

    def __init__(self, path: Path, stored: dict[str, bytes] | None = None, strict: bool = True) -> None:
        """With `stored`, the files are those, as a log keeps them, and the path is only for messages.

        Unless `strict`, a column that is not understood is named and never refused.
        """
        self.path, self._stored, self._strict = path, stored, strict
        self.files: dict[str, bytes] = {}
        try:
            self._entries = sorted(path.iterdir()) if stored is None else [path / name for name in stored]
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None

    def read(self, *names: str) -> tuple[bytes, str] | None:
        found = [entry for entry in self._entries if entry.name.lower() in names]
        if len(found) > 1:
            raise InputError(f"{self.path}: holds both {found[0].name} and {found[1].name}; keep one")
        if not found:
            return None
        self.files[found[0].name] = data = read_bytes(found[0]) if self._stored is None else self._stored[found[0].name]
        return data, str(found[0])

    def table(self, stem: str, columns: Collection[str]) -> Table | None:
        if (found := self.read(f"{stem}.csv", f"{stem}.xlsx")) is None:
            return None
        table = Table(*found, (*columns, "basis"))
        return table.name_the_rest(self._strict) if self._stored is None else table

    def missing(self, name: str) -> InputError:
        return InputError(f"{self.path}: has no {name}; a ship folder needs ship.toml, power.csv and hydrostatics.csv")

    def required(self, stem: str, columns: Collection[str]) -> Table:
        if (table := self.table(stem, columns)) is None:
            raise self.missing(f"{stem}.csv")
        return table


def find_ship(ship: str | Path, base: Path = Path()) -> Path:
    """A folder of that name, else the bundled ship."""
    path = base / ship
    if path.name.lower() == "ship.toml" and path.is_file():
        return path.parent
    if path.is_dir():
        return path
    if str(ship) in bundled.ship_names():
        return bundled.SHIPS / ship
    raise InputError(
        f'"{ship}" is neither a ship folder nor a bundled ship; {suggest(str(ship), bundled.ship_names())}'
    )


def read_ship(path: Path, stored: dict[str, bytes] | None = None, strict: bool = True) -> Ship:
    folder = Folder(path, stored, strict)
    if (found := folder.read("ship.toml")) is None:
        raise folder.missing("ship.toml")
    spec = toml.convert(toml.parse(*found), ShipSpec, found[1])
    table = folder.required("power", grids.POWER_COLUMNS)
    power, resistance, by_draught = grids.power_tables(table, spec.engine)
    tried = grids.tried_nodes(table, power)
    # `build` and `calibrate` mark the rows that they write, and leave ship.toml as its author wrote it.
    for basis in sorted({"calibrated", "estimated"}.intersection(table.texts("basis"))):
        spec = structs.replace(spec, tables=structs.replace(spec.tables, basis=basis))
    table, lpp_m = folder.required("hydrostatics", grids.HYDROSTATIC_COLUMNS), spec.particulars.lpp_m
    hydrostatics = grids.any_hydrostatics(table, lpp_m, power.trims_m)
    assumed = "assumed" in table.texts("basis") and not np.isfinite(hydrostatics.values[KMT]).any()
    tanks = _tanks(folder, spec.tables.water_density_t_m3)
    sensors.mappings(spec.sensor, tanks, f"{found[1]}: sensor")
    slots, curves = folder.table("slots", SLOT_COLUMNS), folder.table("cross_curves", booklet.CROSS_CURVE_COLUMNS)
    highest_kg = folder.table("limiting_kg", booklet.LIMITING_KG_COLUMNS)
    sections, buoyancy = (
        folder.table("sections", booklet.SECTION_COLUMNS),
        folder.table("buoyancy", booklet.BUOYANCY_COLUMNS),
    )
    if sections and not buoyancy:
        raise InputError(f"{path}: has only one of sections.csv and buoyancy.csv; the strength check needs both")
    return Ship(
        name=spec.name or path.resolve().name,
        spec=spec,
        power=power,
        resistance=resistance,
        hydrostatics=hydrostatics,
        power_by_draught=by_draught,
        tanks=tanks,
        slots=read_slots(slots, spec.limits) if slots else None,
        cross_curves=booklet.cross_curves(curves) if curves else None,
        limiting_kg=booklet.limiting_kg(highest_kg) if highest_kg else None,
        girder=booklet.girder(sections, buoyancy) if sections and buoyancy else None,
        files=folder.files,
        tried=tried,
        hydrostatics_assumed=assumed,
    )


def _tanks(folder: Folder, density_t_m3: float) -> Tanks:
    table = folder.table("tanks", TANK_COLUMNS)
    tanks = read_tanks(table) if table else Tanks.none()
    soundings = folder.table("soundings", SOUNDING_COLUMNS)
    return with_soundings(tanks, soundings, density_t_m3) if soundings else tanks
