"""Long-form tables as grids: power, and hydrostatics."""

import math

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.tables.table import Table
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.hydrostatics import DRAUGHT, LCB, Hydrostatics
from trimkeeper.ship.model import M_S_PER_KN
from trimkeeper.ship.power_table import PowerTable
from trimkeeper.ship.spec import Engine

MAX_GRID_NODES = 500_000

POWER_VALUES = ("brake_power_kw", "resistance_kn", "effective_power_kw")
POWER_COLUMNS = ("speed_kn", "displacement_t", "trim_m", *POWER_VALUES, "draught_mid_m")
TRIED = "trim_trial"
"""In the column `basis`: trials at sea have measured this row against the others of its speed and
load.
"""
HYDROSTATIC_COLUMNS = (
    "displacement_t",
    "trim_m",
    "draught_mid_m",
    "lcb_m",
    "kmt_m",
    "lcf_m",
    "mct_tm_cm",
)


def grid(
    table: Table, keys: dict[str, Floats], columns: list[Floats]
) -> tuple[list[Floats], Floats]:
    """The axes, and `values[column, *axes]` with NaN in the holes."""
    found = [np.unique(key.round(6) + 0.0, return_inverse=True) for key in keys.values()]
    shape = tuple(len(axis) for axis, _ in found)
    if math.prod(shape) > MAX_GRID_NODES:
        counts = " x ".join(f"{count} {name}" for count, name in zip(shape, keys, strict=True))
        raise InputError(
            f"{table.name}: {counts} is past the limit of {MAX_GRID_NODES:,} nodes; "
            "use common steps"
        )
    places = np.ravel_multi_index([index for _, index in found], shape)
    rows, values = np.array(columns), np.full((len(columns), math.prod(shape)), np.nan)
    values[:, places] = rows
    for row in np.flatnonzero(~np.isclose(values[:, places], rows, equal_nan=True).all(axis=0)):
        other = table.rows[np.flatnonzero(places == places[row])[-1]].line
        raise table.error(
            int(row), f"line {other} has the same {', '.join(keys)} but other values; keep one"
        )
    return [axis for axis, _ in found], values.reshape(len(columns), *shape)


def power_grid(table: Table) -> tuple[list[Floats], Floats, bool]:
    """The axes, brake power and resistance on them, and whether the load is a draught."""
    table.first_of(*POWER_VALUES)
    load = table.first_of("displacement_t", "draught_mid_m")
    speeds_kn = table.positive("speed_kn", high=70)
    keys = {
        "speed_kn": speeds_kn,
        load: table.positive(load),
        "trim_m": table.numbers("trim_m", low=-30, high=30),
    }
    brake_kw, resistance_kn, effective_kw = (
        table.positive(column, optional=True) for column in POWER_VALUES
    )
    resistance_kn = np.where(
        np.isnan(resistance_kn), effective_kw / (speeds_kn * M_S_PER_KN), resistance_kn
    )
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
        raise InputError(
            f"{table.name}: has no brake_power_kw; add it, "
            "or engine.propulsive_efficiency in ship.toml"
        )
    resistance = (
        None
        if np.isnan(resistance_kn).all()
        else PowerTable(speeds_kn, loads, trims_m, resistance_kn)
    )
    return PowerTable(speeds_kn, loads, trims_m, brake_kw), resistance, by_draught


def tried_nodes(table: Table, power: PowerTable) -> Bools | None:
    marked = np.array(table.texts("basis")) == TRIED
    if not marked.any():
        return None
    columns = ("speed_kn", table.first_of("displacement_t", "draught_mid_m"), "trim_m")
    axes, tried = (power.speeds_kn, power.loads, power.trims_m), np.zeros(power.values.shape, bool)
    places = (
        np.searchsorted(axis, table.numbers(column)[marked].round(6))
        for axis, column in zip(axes, columns, strict=True)
    )
    tried[tuple(places)] = True
    return tried


def is_booklet(table: Table) -> bool:
    return "lcf_m" in table and len(set(table.numbers("trim_m", 0.0))) == 1


def booklet_columns(table: Table) -> dict[str, Floats]:
    """Even-keel hydrostatics as a stability booklet has them, by rising draught."""
    if table.numbers("trim_m", 0.0).any():
        raise InputError(f"{table.name}: is for a trimmed ship; expected the table for even keel")
    columns = {
        "draught_m": table.positive("draught_mid_m"),
        "displacement_t": table.positive("displacement_t"),
        "lcb_m": table.numbers("lcb_m", low=-500),
        "lcf_m": table.numbers("lcf_m", low=-500),
        "mct_tm_cm": table.positive("mct_tm_cm"),
        "kmt_m": table.positive("kmt_m", optional=True),
    }
    order = np.argsort(columns["draught_m"], kind="stable")
    for row in np.flatnonzero(
        (np.diff(columns["displacement_t"][order]) <= 0)
        | (np.diff(columns["draught_m"][order]) <= 0)
    ):
        raise table.error(
            int(order[row + 1]), "the displacement does not rise with the draught; check this row"
        )
    if len(order) < 2:
        raise InputError(f"{table.name}: needs at least two draughts; add rows")
    return {name: values[order] for name, values in columns.items()}


def check_origin(centres_m: Floats, lpp_m: float, where: str) -> None:
    if not 0.3 * lpp_m < centres_m.mean() < 0.7 * lpp_m:
        raise InputError(
            f"{where} is about {centres_m.mean():.1f} m; "
            "expected it from the aft perpendicular, near "
            f"{lpp_m / 2:.0f} m. See trimkeeper import hydrostatics --origin"
        )


def booklet_hydrostatics(table: Table, lpp_m: float, trims_m: Floats) -> Hydrostatics:
    """The ship trims about its centre of flotation, by the moment over MCT: good for
    small trims.
    """
    draught_m, displacement_t, lcb_m, lcf_m, mct_tm_cm, kmt_m = (
        column[:, None] for column in booklet_columns(table).values()
    )
    check_origin(lcf_m, lpp_m, f"{table.name}: lcf_m")
    trims_m = np.unique([0.0, trims_m[0], trims_m[-1]])
    values = (
        draught_m - trims_m * (0.5 - lcf_m / lpp_m),
        lcb_m - trims_m * 100 * mct_tm_cm / displacement_t,
        kmt_m + 0 * trims_m,
    )
    return Hydrostatics(displacement_t[:, 0], trims_m, np.array(values))


def hydrostatics(table: Table) -> Hydrostatics:
    """Each trim is a curve over displacement, so the rows may be in steps of displacement or of
    draught.
    """
    keys = {
        "displacement_t": table.positive("displacement_t"),
        "trim_m": table.numbers("trim_m", low=-30, high=30),
    }
    columns = [
        table.positive("draught_mid_m", high=40),
        table.numbers("lcb_m", low=-500, high=500),
        table.positive("kmt_m", optional=True),
    ]
    (displacements_t, trims_m), values = grid(table, keys, columns)
    if min(len(displacements_t), len(trims_m)) < 2:
        raise InputError(f"{table.name}: needs at least two displacements and two trims; add rows")
    for curve in values.swapaxes(1, 2).reshape(-1, len(displacements_t)):
        curve[:] = _filled(displacements_t, curve)
    for k in np.flatnonzero(np.isnan(values[DRAUGHT]).any(axis=0)):
        raise InputError(
            f"{table.name}: trim {trims_m[k]:g} m has one row; give it two displacements or more"
        )
    for j, k in np.argwhere(np.diff(values[DRAUGHT], axis=0) <= 0):
        raise InputError(
            f"{table.name}: at trim {trims_m[k]:g} m, "
            f"the draught does not rise from {displacements_t[j]:g} t "
            f"to {displacements_t[j + 1]:g} t; check those rows"
        )
    for j, k in np.argwhere(np.diff(values[LCB], axis=1) >= 0):
        raise InputError(
            f"{table.name}: at {displacements_t[j]:g} t, "
            f"lcb_m does not move aft from trim {trims_m[k]:g} to "
            f"{trims_m[k + 1]:g} m; trim is positive by the stern, "
            "and lcb_m runs forward from the aft perpendicular"
        )
    return Hydrostatics(displacements_t, trims_m, values)


def any_hydrostatics(table: Table, lpp_m: float, trims_m: Floats) -> Hydrostatics:
    """In either form. A booklet's is made to reach over `trims_m`."""
    found = (
        booklet_hydrostatics(table, lpp_m, trims_m) if is_booklet(table) else hydrostatics(table)
    )
    check_origin(found.values[LCB], lpp_m, f"{table.name}: lcb_m")
    return found


def _filled(x: Floats, y: Floats) -> Floats:
    """Holes closed by straight lines, which continue at the ends."""
    at, known = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(at) < 2 or len(at) == len(x):
        return y
    cell = np.searchsorted(at[1:-1], x)
    return np.asarray(known[cell] + (x - at[cell]) * (np.diff(known) / np.diff(at))[cell])
