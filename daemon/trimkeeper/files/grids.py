"""Long-form tables as grids: power, and hydrostatics."""

import math

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.table import Table
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import DRAUGHT, LCB, Hydrostatics
from trimkeeper.ship.model import M_S_PER_KN
from trimkeeper.ship.power_table import PowerTable
from trimkeeper.ship.spec import Engine

MAX_GRID_NODES = 500_000

DRAUGHT_COLUMNS = ("draught_mid_m", "draught_mean_m", "mean_draught_m", "draught_m")
POWER_VALUES = ("brake_power_kw", "resistance_kn", "effective_power_kw")
POWER_COLUMNS = ("speed_kn", "displacement_t", "trim_m", *POWER_VALUES, *DRAUGHT_COLUMNS)
HYDROSTATIC_COLUMNS = ("displacement_t", "trim_m", "lcb_m", "kmt_m", *DRAUGHT_COLUMNS)


def grid(table: Table, keys: dict[str, Floats], columns: list[Floats]) -> tuple[list[Floats], Floats]:
    """The axes, and `values[column, *axes]` with NaN in the holes."""
    found = [np.unique(key.round(6) + 0.0, return_inverse=True) for key in keys.values()]
    shape = tuple(len(axis) for axis, _ in found)
    if math.prod(shape) > MAX_GRID_NODES:
        counts = " x ".join(f"{count} {name}" for count, name in zip(shape, keys, strict=True))
        raise InputError(f"{table.name}: {counts} is past the limit of {MAX_GRID_NODES:,} nodes; use common steps")
    places = np.ravel_multi_index([index for _, index in found], shape)
    rows, values = np.array(columns), np.full((len(columns), math.prod(shape)), np.nan)
    values[:, places] = rows
    for row in np.flatnonzero(~np.isclose(values[:, places], rows, equal_nan=True).all(axis=0)):
        other = table.rows[np.flatnonzero(places == places[row])[-1]][0]
        raise table.error(int(row), f"line {other} has the same {', '.join(keys)} but other values; keep one")
    return [axis for axis, _ in found], values.reshape(len(columns), *shape)


def power_grid(table: Table) -> tuple[list[Floats], Floats, bool]:
    """The axes, brake power and resistance on them, and whether the load is a draught."""
    table.first_of(*POWER_VALUES)
    load = table.first_of("displacement_t", *DRAUGHT_COLUMNS)
    speeds_kn = table.positive("speed_kn", high=70)
    keys = {"speed_kn": speeds_kn, load: table.positive(load), "trim_m": table.numbers("trim_m", low=-30, high=30)}
    brake_kw, resistance_kn, effective_kw = (table.positive(column, optional=True) for column in POWER_VALUES)
    resistance_kn = np.where(np.isnan(resistance_kn), effective_kw / (speeds_kn * M_S_PER_KN), resistance_kn)
    axes, values = grid(table, keys, [brake_kw, resistance_kn])
    if len(axes[2]) < 2 or np.isnan(values).all():
        raise InputError(f"{table.name}: has values at fewer than two trims; add more")
    return axes, values, load != "displacement_t"


def power_tables(table: Table, engine: Engine) -> tuple[PowerTable, PowerTable | None, bool]:
    """Brake power and resistance, either worked out from the other where the efficiencies allow."""
    (speeds_kn, loads, trims_m), (brake_kw, resistance_kn), by_draught = power_grid(table)
    if engine.propulsive_efficiency is not None:
        efficiency = engine.propulsive_efficiency * engine.shaft_efficiency * engine.gear_efficiency
        kw_per_kn = speeds_kn[:, None, None] * M_S_PER_KN / efficiency
        brake_kw = np.where(np.isnan(brake_kw), resistance_kn * kw_per_kn, brake_kw)
        resistance_kn = np.where(np.isnan(resistance_kn), brake_kw / kw_per_kn, resistance_kn)
    elif np.isnan(brake_kw).all():
        raise InputError(f"{table.name}: has no brake_power_kw; add it, or engine.propulsive_efficiency in ship.toml")
    resistance = None if np.isnan(resistance_kn).all() else PowerTable(speeds_kn, loads, trims_m, resistance_kn)
    return PowerTable(speeds_kn, loads, trims_m, brake_kw), resistance, by_draught


def hydrostatics(table: Table) -> Hydrostatics:
    """Each trim is a curve over displacement, so the rows may be in steps of displacement or of draught."""
    draught = table.first_of(*DRAUGHT_COLUMNS)
    keys = {"displacement_t": table.positive("displacement_t"), "trim_m": table.numbers("trim_m", low=-30, high=30)}
    columns = [
        table.positive(draught, high=40),
        table.numbers("lcb_m", low=-500, high=500),
        table.positive("kmt_m", optional=True),
    ]
    (displacements_t, trims_m), values = grid(table, keys, columns)
    if min(len(displacements_t), len(trims_m)) < 2:
        raise InputError(f"{table.name}: needs at least two displacements and two trims; add rows")
    for curve in values.swapaxes(1, 2).reshape(-1, len(displacements_t)):
        curve[:] = _filled(displacements_t, curve)
    for k in np.flatnonzero(np.isnan(values[DRAUGHT]).any(axis=0)):
        raise InputError(f"{table.name}: trim {trims_m[k]:g} m has one row; give it two displacements or more")
    for j, k in np.argwhere(np.diff(values[DRAUGHT], axis=0) <= 0):
        raise InputError(
            f"{table.name}: at trim {trims_m[k]:g} m, {draught} does not rise from {displacements_t[j]:g} t "
            f"to {displacements_t[j + 1]:g} t; check those rows"
        )
    for j, k in np.argwhere(np.diff(values[LCB], axis=1) >= 0):
        raise InputError(
            f"{table.name}: at {displacements_t[j]:g} t, lcb_m does not move aft from trim {trims_m[k]:g} to "
            f"{trims_m[k + 1]:g} m; trim is positive by the stern, and lcb_m runs forward from the aft perpendicular"
        )
    return Hydrostatics(displacements_t, trims_m, values)


def _filled(x: Floats, y: Floats) -> Floats:
    """Holes closed by straight lines, which continue at the ends."""
    at, known = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(at) < 2 or len(at) == len(x):
        return y
    cell = np.searchsorted(at[1:-1], x)
    return np.asarray(known[cell] + (x - at[cell]) * (np.diff(known) / np.diff(at))[cell])
