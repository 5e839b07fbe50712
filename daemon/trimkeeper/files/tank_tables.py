"""Reads a ship folder's tanks, and their soundings with any centres and free surface by level."""

import math
from dataclasses import replace

import numpy as np

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import notices
from trimkeeper.files.tables.numbers import BLANKS
from trimkeeper.files.tables.table import Table
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.tank_names import contents_named, contents_of_tanks, is_named_as_a_hold
from trimkeeper.ship.tanks import DENSITIES_T_M3, Contents, TankCurve, Tanks
from trimkeeper.ship.twins import find_twins

MAX_TANKS = 500
# Assumed: a ballast hold takes a tenth of the ship's greatest displacement or more, and no other
# tank does.
_HOLD_SHARE = 0.1
TANK_COLUMNS = (
    *("name", "capacity_t", "lcg_m", "tcg_m", "vcg_empty_m", "vcg_full_m", "free_surface_tm"),
    *("length_m", "contents", "density_t_m3", "twin", "at_sea"),
)
_BY_LEVEL = ("lcg_m", "tcg_m", "vcg_m", "free_surface_tm")
SOUNDING_COLUMNS = ("tank", "sounding_m", "volume_m3", *_BY_LEVEL)


def read_tanks(table: Table, max_displacement_t: float = math.inf) -> Tanks:
    names = table.texts(table.first_of("name"))
    if len(names) > MAX_TANKS:
        raise InputError(
            f"{table.name}: is past the limit of {MAX_TANKS} tanks; leave out the smallest"
        )
    for row, name in enumerate(names):
        if not name or name.upper() in map(str.upper, names[:row]):
            raise table.error(
                row, f'the name "{name}" is empty or used twice; give each tank its own'
            )
    lcg_m, tcg_m, empty_m, full_m = (
        table.numbers(column, low=-500, high=500) for column in TANK_COLUMNS[2:6]
    )
    for below in np.flatnonzero(full_m < empty_m):
        raise table.error(int(below), "vcg_full_m is below vcg_empty_m; swap them")
    stated = [
        "" if text.lower() in BLANKS else text
        for text in table.texts("contents", any_code_page=True)
    ]
    contents = contents_of_tanks(names, stated)
    for name, text, held in zip(names, stated, contents, strict=True):
        if held != "ballast" and contents_named(text) == "ballast":
            notices.tell(
                f"{table.name}: {name} is never pumped, "
                "because its name says that it holds no ballast"
            )
    # Ballast is the water that she floats in, whatever the column says.
    densities_t_m3 = np.array([DENSITIES_T_M3.get(each, np.nan) for each in contents])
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
        only_in_port=_only_in_port(table, names, capacity_t > _HOLD_SHARE * max_displacement_t),
    )


def _only_in_port(table: Table, names: list[str], is_very_large: Bools) -> tuple[int, ...]:
    """Where the column `at_sea` says nothing, a tank that is named like a cargo hold, or is as
    large, stays in port.
    """
    at_sea = table.flags("at_sea")
    for row, text in enumerate(table.texts("at_sea")):
        if text.lower() in BLANKS:
            at_sea[row] = not (is_named_as_a_hold(names[row]) or is_very_large[row])
    return tuple(row for row, may_be_pumped in enumerate(at_sea) if not may_be_pumped)


def _stated_twins(
    table: Table, names: list[str], contents: tuple[Contents, ...], tcg_m: Floats
) -> dict[int, int | None]:
    """Each tank's twin, from either one's row.

    Only ballast has any, and one that names itself or `none` has none.
    """
    rows = {name.upper(): row for row, name in enumerate(names)}
    stated: dict[int, int | None] = {
        row: None for row, each in enumerate(contents) if each != "ballast"
    }
    for row, text in enumerate(table.texts("twin", any_code_page=True)):
        other = row if text.lower() in ("none", "no") else rows.get(text.upper())
        if contents[row] != "ballast" or (other is None and text.lower() in (*BLANKS, "yes")):
            continue
        if other is None:
            raise table.error(
                row, f'twin is "{text[:60]}", which is no tank; {suggest(text, names)}'
            )
        if other != row and (contents[other] != "ballast" or tcg_m[row] * tcg_m[other] >= 0):
            raise table.error(
                row, f"twin is {names[other]}; expected a ballast tank on the other side"
            )
        for tank, twin in ((row, other), (other, row)):
            twin_or_none = None if twin == tank else twin
            if stated.setdefault(tank, twin_or_none) != twin_or_none:
                raise table.error(row, f"{names[tank]} is given two different twins; keep one")
    return stated


def with_soundings(tanks: Tanks, table: Table, sea_t_m3: float) -> Tanks:
    names, of_tank = tanks.names, np.array(table.texts(table.first_of("tank")))
    by_level = np.array([table.numbers(column, np.nan, -500, 1e9) for column in _BY_LEVEL])
    sounding_m = table.numbers("sounding_m", np.nan if np.isfinite(by_level).any() else None, low=0)
    volume_m3, soundings, curves = table.numbers("volume_m3", low=0), {}, {}
    for name in dict.fromkeys(of_tank.tolist()):
        rows = np.flatnonzero(of_tank == name)
        sounded = np.isfinite(sounding_m[rows]).all()
        rows = rows[np.argsort((sounding_m if sounded else volume_m3)[rows])]
        if name not in names:
            raise table.error(
                int(rows[0]), f'the ship has no tank "{name}"; {suggest(name, names)}'
            )
        if len(rows) < 2 or (np.diff(volume_m3[rows]) < 0).any():
            raise table.error(
                int(rows[0]), f"tank {name} needs two soundings or more, with a volume that rises"
            )
        levels_t = volume_m3[rows] * tanks.density_of_t_m3(name, sea_t_m3)
        if sounded:
            soundings[name] = (sounding_m[rows], levels_t)
        if np.isfinite(by_level[:, rows]).any():
            curves[names.index(name)] = TankCurve(levels_t, *by_level[:, rows])
    return replace(tanks, soundings=soundings, curves=curves)
