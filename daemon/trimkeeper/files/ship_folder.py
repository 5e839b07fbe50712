"""Reads a ship folder."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
from msgspec import structs

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import booklet, bundled, grids, sensors, toml
from trimkeeper.files.numbers import BLANKS
from trimkeeper.files.slot_table import SLOT_COLUMNS, read_slots
from trimkeeper.files.table import Table
from trimkeeper.files.text import read_bytes
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import LCB
from trimkeeper.ship.model import Ship
from trimkeeper.ship.spec import ShipSpec
from trimkeeper.ship.tanks import Contents, Tanks, contents_named
from trimkeeper.ship.twins import find_twins

MAX_TANKS = 500
TANK_COLUMNS = (
    *("name", "capacity_t", "lcg_m", "tcg_m", "vcg_empty_m", "vcg_full_m", "free_surface_tm"),
    *("length_m", "contents", "density_t_m3", "twin"),
)
# For a gauge in cubic metres. That of fuel is assumed, between gas oil and heavy fuel.
_DENSITIES_T_M3 = {"fuel": 0.92, "fresh_water": 1.0}
SOUNDING_COLUMNS = ("tank", "sounding_m", "volume_m3")


class Folder:
    """A ship's files by name, in any letter case, and a copy of each one that was read."""

    def __init__(self, path: Path, stored: dict[str, bytes] | None = None) -> None:
        """With `stored`, the files are those, as a log keeps them, and the path is only for messages."""
        self.path, self._stored = path, stored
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
        found = self.read(f"{stem}.csv", f"{stem}.xlsx")
        return found and Table(*found, columns)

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


def read_ship(path: Path, stored: dict[str, bytes] | None = None) -> Ship:
    folder = Folder(path, stored)
    if (found := folder.read("ship.toml")) is None:
        raise folder.missing("ship.toml")
    spec = toml.convert(toml.parse(*found), ShipSpec, found[1])
    table = folder.required("power", (*grids.POWER_COLUMNS, "basis"))
    power, resistance, by_draught = grids.power_tables(table, spec.engine)
    tried = grids.tried_nodes(table, power)
    # `build` and `calibrate` mark the rows that they write, and leave ship.toml as its author wrote it.
    for basis in sorted({"calibrated", "estimated"}.intersection(table.texts("basis"))):
        spec = structs.replace(spec, tables=structs.replace(spec.tables, basis=basis))
    table, lpp_m = folder.required("hydrostatics", grids.HYDROSTATIC_COLUMNS), spec.particulars.lpp_m
    hydrostatics = (
        grids.booklet_hydrostatics(table, lpp_m, power.trims_m)
        if grids.is_booklet(table)
        else grids.hydrostatics(table)
    )
    grids.check_origin(hydrostatics.values[LCB], lpp_m, f"{table.name}: lcb_m")
    tanks = _tanks(folder, spec.tables.water_density_t_m3)
    sensors.mappings(spec.sensor, tanks, f"{found[1]}: sensor")
    slots, curves = folder.table("slots", SLOT_COLUMNS), folder.table("cross_curves", booklet.CROSS_CURVE_COLUMNS)
    highest_kg = folder.table("limiting_kg", booklet.LIMITING_KG_COLUMNS)
    sections, buoyancy = (
        folder.table("sections", booklet.SECTION_COLUMNS),
        folder.table("buoyancy", booklet.BUOYANCY_COLUMNS),
    )
    if bool(sections) != bool(buoyancy):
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
    )


def read_tanks(table: Table) -> Tanks:
    names = table.texts(table.first_of("name"))
    if len(names) > MAX_TANKS:
        raise InputError(f"{table.name}: is past the limit of {MAX_TANKS} tanks; leave out the smallest")
    for row, name in enumerate(names):
        if not name or name.upper() in map(str.upper, names[:row]):
            raise table.error(row, f'the name "{name}" is empty or used twice; give each tank its own')
    lcg_m, tcg_m, empty_m, full_m = (table.numbers(column, low=-500, high=500) for column in TANK_COLUMNS[2:6])
    for below in np.flatnonzero(full_m < empty_m):
        raise table.error(int(below), "vcg_full_m is below vcg_empty_m; swap them")
    # What is not understood is never pumped.
    words = table.texts("contents", strict=False)
    contents = tuple("ballast" if text.lower() in BLANKS else contents_named(text) or "other" for text in words)
    # Ballast is the water that she floats in, whatever the column says.
    densities_t_m3 = np.array([_DENSITIES_T_M3.get(each, np.nan) for each in contents])
    if (others := np.array(contents) != "ballast").any():
        stated_t_m3 = table.positive("density_t_m3", optional=True, high=3)
        densities_t_m3 = np.where(others & np.isfinite(stated_t_m3), stated_t_m3, densities_t_m3)
    capacity_t, places_m = table.positive("capacity_t"), np.column_stack([lcg_m, tcg_m, full_m])
    twins = find_twins(names, capacity_t, places_m, _stated_twins(table, names, contents, tcg_m))
    return Tanks(
        tuple(names),
        contents,
        capacity_t,
        lcg_m,
        tcg_m,
        empty_m,
        full_m,
        table.numbers("free_surface_tm", low=0),
        table.numbers("length_m", 0.0, 0, 500),
        densities_t_m3,
        twins,
    )


def _stated_twins(
    table: Table, names: list[str], contents: tuple[Contents, ...], tcg_m: Floats
) -> dict[int, int | None]:
    """Each tank's twin, from either one's row. Only ballast has any, and one that names itself or `none` has none."""
    rows = {name.upper(): row for row, name in enumerate(names)}
    stated: dict[int, int | None] = {row: None for row, each in enumerate(contents) if each != "ballast"}
    for row, text in enumerate(table.texts("twin", strict=False)):
        other = row if text.lower() in ("none", "no") else rows.get(text.upper())
        if contents[row] != "ballast" or (other is None and text.lower() in (*BLANKS, "yes")):
            continue
        if other is None:
            raise table.error(row, f'twin is "{text[:60]}", which is no tank; {suggest(text, names)}')
        if other != row and (contents[other] != "ballast" or tcg_m[row] * tcg_m[other] >= 0):
            raise table.error(row, f"twin is {names[other]}; expected a ballast tank on the other side")
        for tank, twin in ((row, other), (other, row)):
            twin_or_none = None if twin == tank else twin
            if stated.setdefault(tank, twin_or_none) != twin_or_none:
                raise table.error(row, f"{names[tank]} is given two different twins; keep one")
    return stated


def _tanks(folder: Folder, density_t_m3: float) -> Tanks:
    table = folder.table("tanks", TANK_COLUMNS)
    tanks = read_tanks(table) if table else Tanks.none()
    if soundings := folder.table("soundings", SOUNDING_COLUMNS):
        tanks.soundings.update(_soundings(soundings, tanks, density_t_m3))
    return tanks


def _soundings(table: Table, tanks: Tanks, sea_t_m3: float) -> dict[str, tuple[Floats, Floats]]:
    names, tank = tanks.names, np.array(table.texts(table.first_of("tank")))
    sounding_m, volume_m3 = table.numbers("sounding_m", low=0), table.numbers("volume_m3", low=0)
    curves = {}
    for name in dict.fromkeys(tank.tolist()):
        rows = np.flatnonzero(tank == name)
        rows = rows[np.argsort(sounding_m[rows])]
        if name not in names:
            raise table.error(int(rows[0]), f'the ship has no tank "{name}"; {suggest(name, names)}')
        if len(rows) < 2 or (np.diff(volume_m3[rows]) < 0).any():
            raise table.error(int(rows[0]), f"tank {name} needs two soundings or more, with a volume that rises")
        curves[name] = (sounding_m[rows], volume_m3[rows] * tanks.density_of_t_m3(name, sea_t_m3))
    return curves
