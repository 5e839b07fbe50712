"""Reads a ship folder."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from msgspec import structs

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import booklet, bundled, grids, sensors, ship_fit, toml
from trimkeeper.files.assumed_limits import assumed_limits
from trimkeeper.files.slot_table import SLOT_COLUMNS, read_slots
from trimkeeper.files.tables import unused_columns
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import read_table
from trimkeeper.files.tank_tables import SOUNDING_COLUMNS, TANK_COLUMNS, read_tanks, with_soundings
from trimkeeper.files.text import decode, read_bytes
from trimkeeper.ship.hydrostatics import KMT
from trimkeeper.ship.model import Ship
from trimkeeper.ship.spec import ShipSpec
from trimkeeper.ship.strength import Girder
from trimkeeper.ship.tanks import Tanks


class Folder:
    """A ship's files by name, in any letter case, and a copy of each one that was read."""

    def __init__(self, path: Path, stored: dict[str, bytes] | None = None) -> None:
        """With `stored`, the files are those, as a log keeps them, and the path is only for
        messages.
        """
        self.path = path
        self._stored = stored
        self.files: dict[str, bytes] = {}
        self.refusals: list[str] = []
        """The faults that leave enough of the ship for trim advice."""
        try:
            self._entries = (
                sorted(path.iterdir()) if stored is None else [path / name for name in stored]
            )
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None

    def read(self, *names: str) -> tuple[bytes, str] | None:
        found = [entry for entry in self._entries if entry.name.lower() in names]
        if len(found) > 1:
            raise InputError(
                f"{self.path}: holds both {found[0].name} and {found[1].name}; keep one"
            )
        if not found:
            return None
        self.files[found[0].name] = data = (
            read_bytes(found[0]) if self._stored is None else self._stored[found[0].name]
        )
        return data, str(found[0])

    def table(self, stem: str, columns: Collection[str]) -> Table | None:
        found = self.read(f"{stem}.csv", f"{stem}.xlsx") or self.read(f"{stem}.xls", f"{stem}.ods")
        if found is None:
            return None
        table = read_table(*found, (*columns, "basis"))
        if self._stored is None:
            with self.noting_refusal():
                unused_columns.account_for(table)
        return table

    @contextmanager
    def noting_refusal(self) -> Iterator[None]:
        """If the block raises InputError, note the message and go on without the block's result."""
        try:
            yield
        except InputError as error:
            self.refusals.append(str(error))

    def missing(self, name: str) -> InputError:
        return InputError(
            f"{self.path}: has no {name}; a ship folder needs ship.toml, "
            "power.csv and hydrostatics.csv"
        )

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
        f'"{ship}" is neither a ship folder nor a bundled ship; '
        f"{suggest(str(ship), bundled.ship_names())}"
    )


def read_ship(path: Path) -> Ship:
    """Raises InputError for any fault in the folder."""
    ship = read_what_is_usable(path)
    if ship.refusal:
        raise InputError(ship.refusal)
    return ship


def read_what_is_usable(path: Path, stored: dict[str, bytes] | None = None) -> Ship:
    """Read the ship without the optional tables that have a fault. The ship's `refusal` then names
    the first fault.

    Raises InputError if ship.toml, the power table or the hydrostatics cannot be read.
    """
    folder = Folder(path, stored)
    if (found := folder.read("ship.toml")) is None:
        raise folder.missing("ship.toml")
    spec = toml.convert(toml.parse(*found), ShipSpec, found[1])
    table = folder.required("power", grids.POWER_COLUMNS)
    power, resistance, by_draught = grids.power_tables(table, spec.engine)
    tried = grids.tried_nodes(table, power)
    # `build` and `calibrate` mark the rows that they write, and leave ship.toml as its author wrote
    # it.
    for basis in sorted({"calibrated", "estimated"}.intersection(table.texts("basis"))):
        spec = structs.replace(spec, tables=structs.replace(spec.tables, basis=basis))
    table, lpp_m = (
        folder.required("hydrostatics", grids.HYDROSTATIC_COLUMNS),
        spec.particulars.lpp_m,
    )
    hydrostatics = grids.any_hydrostatics(table, lpp_m, power.trims_m)
    assumed = "assumed" in table.texts("basis") and not np.isfinite(hydrostatics.values[KMT]).any()
    ship = Ship(
        name=spec.name or path.resolve().name,
        spec=spec,
        power=power,
        resistance=resistance,
        hydrostatics=hydrostatics,
        power_by_draught=by_draught,
        files=folder.files,
        tried=tried,
        hydrostatics_assumed=assumed,
        assumed_limits=assumed_limits(decode(*found), spec.limits),
    )
    ship = _with_optional_tables(ship, folder)
    sensors.mappings(spec.sensor, ship.tanks, f"{found[1]}: sensor")
    folder.refusals += [str(path / misfit) for misfit in ship_fit.misfits(ship)]
    return replace(ship, refusal=next(iter(folder.refusals), None))


def _with_optional_tables(ship: Ship, folder: Folder) -> Ship:
    spec = ship.spec
    tanks = replace(Tanks.none(), are_unreadable=True)
    with folder.noting_refusal():
        tanks = _tanks(folder, ship)
    ship = replace(ship, tanks=tanks)
    with folder.noting_refusal():
        if table := folder.table("slots", SLOT_COLUMNS):
            ship = replace(ship, slots=read_slots(table, spec.limits))
    with folder.noting_refusal():
        if table := folder.table("cross_curves", booklet.CROSS_CURVE_COLUMNS):
            ship = replace(ship, cross_curves=booklet.cross_curves(table))
    with folder.noting_refusal():
        if table := folder.table("limiting_kg", booklet.LIMITING_KG_COLUMNS):
            ship = replace(ship, limiting_kg=booklet.limiting_kg(table))
    with folder.noting_refusal():
        ship = replace(ship, girder=_girder(folder))
    return ship


def _tanks(folder: Folder, ship: Ship) -> Tanks:
    table = folder.table("tanks", TANK_COLUMNS)
    tanks = read_tanks(table, ship.hydrostatics.displacements_t.item(-1)) if table else Tanks.none()
    soundings = folder.table("soundings", SOUNDING_COLUMNS)
    return (
        with_soundings(tanks, soundings, ship.spec.tables.water_density_t_m3)
        if soundings
        else tanks
    )


def _girder(folder: Folder) -> Girder | None:
    sections = folder.table("sections", booklet.SECTION_COLUMNS)
    buoyancy = folder.table("buoyancy", booklet.BUOYANCY_COLUMNS)
    if sections is None:
        return None
    if buoyancy is None:
        raise InputError(
            f"{folder.path}: has only one of sections.csv and buoyancy.csv; "
            "the strength check needs both"
        )
    return booklet.girder(sections, buoyancy)
