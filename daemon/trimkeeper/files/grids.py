"""Reads the power table and the hydrostatic table of a ship folder.

Each file has one row for each point. `grid` arranges such rows as an array with one axis for each
key column.
"""

import math
from typing import NamedTuple

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.tables.table import Table
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.hydrostatics import DRAUGHT, LCB, Hydrostatics
from trimkeeper.ship.model import M_S_PER_KN
from trimkeeper.ship.power_table import PowerTable
from trimkeeper.ship.spec import Engine

MAX_GRID_NODES = 500_000
# No ship reaches these values. They catch a wrong unit or a typing error.
MAX_TRIM_M = 30
MAX_POSITION_M = 500
_MAX_DRAUGHT_M = 40
_MAX_SPEED_KN = 70
# Keys that are equal to this many decimals belong to the same node.
_KEY_DECIMALS = 6
# Assumed: LCB and LCF lie between these shares of Lpp, from the aft perpendicular.
_MIN_CENTRE_SHARE = 0.3
_MAX_CENTRE_SHARE = 0.7
_CM_PER_M = 100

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


class PowerGrid(NamedTuple):
    """The values of power.csv, each with the shape (speeds, loads, trims). NaN is not given."""

    axes: list[Floats]
    """The speeds (kn), the loads and the trims (m)."""
    brake_kw: Floats
    resistance_kn: Floats
    by_draught: bool
    """True if the loads are draughts (m), and False if they are displacements (t)."""


class PowerTables(NamedTuple):
    power: PowerTable
    resistance: PowerTable | None
    by_draught: bool


def position_column_m(table: Table, column: str) -> Floats:
    """Return a column of positions on the ship, such as LCG, with one for each row."""
    return table.numbers(column, low=-MAX_POSITION_M, high=MAX_POSITION_M)


def grid(
    table: Table, keys: dict[str, Floats], columns: list[Floats]
) -> tuple[list[Floats], Floats]:
    """Arrange the rows of a table as a grid.

    Each key and each column has one value for each row. Return a rising axis for each key, and the
    values with the shape (columns, *axes). A node that has no row is NaN.
    """
    axes = []
    indices = []
    for key in keys.values():
        # Adding 0.0 turns -0.0 into 0.0.
        axis, index_of_row = np.unique(key.round(_KEY_DECIMALS) + 0.0, return_inverse=True)
        axes.append(axis)
        indices.append(index_of_row)
    shape = tuple(len(axis) for axis in axes)
    node_count = math.prod(shape)
    if node_count > MAX_GRID_NODES:
        counts = " x ".join(f"{count} {name}" for count, name in zip(shape, keys, strict=True))
        raise InputError(
            f"{table.name}: {counts} is past the limit of {MAX_GRID_NODES:,} nodes; "
            "use common steps"
        )

    node_of_row = np.ravel_multi_index(indices, shape)
    given = np.array(columns)
    values = np.full((len(columns), node_count), np.nan)
    values[:, node_of_row] = given

    # Where several rows have the same node, the last one has overwritten the others.
    is_overwritten = ~np.isclose(values[:, node_of_row], given, equal_nan=True).all(axis=0)
    if is_overwritten.any():
        row = int(is_overwritten.argmax())
        last_row = np.flatnonzero(node_of_row == node_of_row[row])[-1]
        last_line = table.rows[last_row].line
        raise table.error(
            row, f"line {last_line} has the same {', '.join(keys)} but other values; keep one"
        )
    return axes, values.reshape(len(columns), *shape)


def power_grid(table: Table) -> PowerGrid:
    """Read power.csv. An effective power is converted to a resistance: R = P_E / V."""
    table.first_of(*POWER_VALUES)
    load_column = table.first_of("displacement_t", "draught_mid_m")
    speeds_kn = table.positive("speed_kn", high=_MAX_SPEED_KN)
    keys = {
        "speed_kn": speeds_kn,
        load_column: table.positive(load_column),
        "trim_m": table.numbers("trim_m", low=-MAX_TRIM_M, high=MAX_TRIM_M),
    }
    brake_kw = table.positive("brake_power_kw", optional=True)
    resistance_kn = table.positive("resistance_kn", optional=True)
    effective_kw = table.positive("effective_power_kw", optional=True)
    from_effective_kn = effective_kw / (speeds_kn * M_S_PER_KN)
    resistance_kn = np.where(np.isnan(resistance_kn), from_effective_kn, resistance_kn)

    axes, values = grid(table, keys, [brake_kw, resistance_kn])
    trims_m = axes[2]
    if len(trims_m) < 2 or np.isnan(values).all():
        raise InputError(f"{table.name}: has values at fewer than two trims; add more")
    return PowerGrid(
        axes,
        brake_kw=values[0],
        resistance_kn=values[1],
        by_draught=load_column == "draught_mid_m",
    )


def power_tables(table: Table, engine: Engine) -> PowerTables:
    """Return the tables of brake power and of resistance.

    If the propulsive efficiency is known, each fills the holes of the other: P_B = R V /
    efficiency.
    """
    axes, brake_kw, resistance_kn, by_draught = power_grid(table)
    speeds_kn, loads, trims_m = axes
    if engine.propulsive_efficiency is not None:
        efficiency = engine.propulsive_efficiency * engine.shaft_efficiency * engine.gear_efficiency
        kw_per_kilonewton = speeds_kn[:, None, None] * M_S_PER_KN / efficiency
        brake_kw = np.where(np.isnan(brake_kw), resistance_kn * kw_per_kilonewton, brake_kw)
        from_brake_kn = brake_kw / kw_per_kilonewton
        resistance_kn = np.where(np.isnan(resistance_kn), from_brake_kn, resistance_kn)
    elif np.isnan(brake_kw).all():
        raise InputError(
            f"{table.name}: has no brake_power_kw; add it, "
            "or engine.propulsive_efficiency in ship.toml"
        )
    resistance = None
    if not np.isnan(resistance_kn).all():
        resistance = PowerTable(speeds_kn, loads, trims_m, resistance_kn)
    power = PowerTable(speeds_kn, loads, trims_m, brake_kw)
    return PowerTables(power, resistance, by_draught)


def tried_nodes(table: Table, power: PowerTable) -> Bools | None:
    """Return which nodes were measured in trials, with the shape (speeds, loads, trims).

    Return None if no row is marked so.
    """
    is_marked = np.array(table.texts("basis")) == TRIED
    if not is_marked.any():
        return None
    axes = {
        "speed_kn": power.speeds_kn,
        table.first_of("displacement_t", "draught_mid_m"): power.loads,
        "trim_m": power.trims_m,
    }
    indices = []
    for column, axis in axes.items():
        marked_keys = table.numbers(column)[is_marked].round(_KEY_DECIMALS)
        indices.append(np.searchsorted(axis, marked_keys))
    tried = np.zeros(power.values.shape, bool)
    tried[tuple(indices)] = True
    return tried


def is_booklet(table: Table) -> bool:
    """Return whether hydrostatics are given as in a stability booklet: for one trim, with LCF."""
    return "lcf_m" in table and len(set(table.numbers("trim_m", default=0.0))) == 1


def booklet_columns(table: Table) -> dict[str, Floats]:
    """Return the columns of even-keel hydrostatics by name, sorted by rising draught."""
    if table.numbers("trim_m", default=0.0).any():
        raise InputError(f"{table.name}: is for a trimmed ship; expected the table for even keel")
    columns = {
        "draught_m": table.positive("draught_mid_m"),
        "displacement_t": table.positive("displacement_t"),
        "lcb_m": table.numbers("lcb_m", low=-MAX_POSITION_M),
        "lcf_m": table.numbers("lcf_m", low=-MAX_POSITION_M),
        "mct_tm_cm": table.positive("mct_tm_cm"),
        "kmt_m": table.positive("kmt_m", optional=True),
    }
    order = np.argsort(columns["draught_m"], kind="stable")
    columns = {name: values[order] for name, values in columns.items()}
    does_not_rise = (np.diff(columns["displacement_t"]) <= 0) | (np.diff(columns["draught_m"]) <= 0)
    if does_not_rise.any():
        row = int(order[does_not_rise.argmax() + 1])
        raise table.error(row, "the displacement does not rise with the draught; check this row")
    if len(order) < 2:
        raise InputError(f"{table.name}: needs at least two draughts; add rows")
    return columns


def check_origin(centres_m: Floats, lpp_m: float, where: str) -> None:
    """Refuse LCBs or LCFs, in an array of any shape, that are not from the aft perpendicular."""
    mean_m = centres_m.mean()
    if not _MIN_CENTRE_SHARE * lpp_m < mean_m < _MAX_CENTRE_SHARE * lpp_m:
        raise InputError(
            f"{where} is about {mean_m:.1f} m; expected it from the aft perpendicular, "
            f"near {lpp_m / 2:.0f} m. See trimkeeper import hydrostatics --origin"
        )


def booklet_hydrostatics(table: Table, lpp_m: float, trims_m: Floats) -> Hydrostatics:
    """Extend even-keel hydrostatics to the first and the last of the rising `trims_m`.

    This is the small-trim approximation, in which the ship trims about its centre of flotation:

        draught amidships = even-keel draught - trim * (0.5 - LCF / Lpp)
        LCB = even-keel LCB - trim * 100 * MCT / displacement

    KM is taken to be the same at all trims.
    """
    # Each column gets the shape (displacements, 1), so the results are (displacements, trims).
    level = {name: values[:, None] for name, values in booklet_columns(table).items()}
    check_origin(level["lcf_m"], lpp_m, f"{table.name}: lcf_m")
    trims_m = np.unique([0.0, trims_m[0], trims_m[-1]])
    draught_m = level["draught_m"] - trims_m * (0.5 - level["lcf_m"] / lpp_m)
    lcb_m = level["lcb_m"] - trims_m * _CM_PER_M * level["mct_tm_cm"] / level["displacement_t"]
    kmt_m = np.broadcast_to(level["kmt_m"], draught_m.shape)
    return Hydrostatics(level["displacement_t"][:, 0], trims_m, np.array([draught_m, lcb_m, kmt_m]))


def hydrostatics(table: Table) -> Hydrostatics:
    """Read hydrostatics that are given for several trims.

    The rows of each trim are interpolated over displacement. So they may be in steps of
    displacement or in steps of draught.
    """
    keys = {
        "displacement_t": table.positive("displacement_t"),
        "trim_m": table.numbers("trim_m", low=-MAX_TRIM_M, high=MAX_TRIM_M),
    }
    columns = [
        table.positive("draught_mid_m", high=_MAX_DRAUGHT_M),
        position_column_m(table, "lcb_m"),
        table.positive("kmt_m", optional=True),
    ]
    (displacements_t, trims_m), values = grid(table, keys, columns)
    if min(len(displacements_t), len(trims_m)) < 2:
        raise InputError(f"{table.name}: needs at least two displacements and two trims; add rows")
    for curve in values.swapaxes(1, 2).reshape(-1, len(displacements_t)):
        curve[:] = _fill_holes(displacements_t, curve)
    _check_hydrostatics(displacements_t, trims_m, values, table.name)
    return Hydrostatics(displacements_t, trims_m, values)


def _check_hydrostatics(
    displacements_t: Floats, trims_m: Floats, values: Floats, name: str
) -> None:
    """Refuse hydrostatics that no hull can have. `values` is (quantities, displacements, trims)."""
    trim_has_holes = np.isnan(values[DRAUGHT]).any(axis=0)
    if trim_has_holes.any():
        trim_m = trims_m[trim_has_holes.argmax()]
        raise InputError(
            f"{name}: trim {trim_m:g} m has one row; give it two displacements or more"
        )

    draught_does_not_rise = np.diff(values[DRAUGHT], axis=0) <= 0
    if draught_does_not_rise.any():
        load, trim = np.argwhere(draught_does_not_rise)[0]
        raise InputError(
            f"{name}: at trim {trims_m[trim]:g} m, "
            f"the draught does not rise from {displacements_t[load]:g} t "
            f"to {displacements_t[load + 1]:g} t; check those rows"
        )

    lcb_does_not_move_aft = np.diff(values[LCB], axis=1) >= 0
    if lcb_does_not_move_aft.any():
        load, trim = np.argwhere(lcb_does_not_move_aft)[0]
        raise InputError(
            f"{name}: at {displacements_t[load]:g} t, "
            f"lcb_m does not move aft from trim {trims_m[trim]:g} to {trims_m[trim + 1]:g} m; "
            "trim is positive by the stern, and lcb_m runs forward from the aft perpendicular"
        )


def any_hydrostatics(table: Table, lpp_m: float, trims_m: Floats) -> Hydrostatics:
    """Read hydrostatics.csv in either form. A table for even keel is extended over `trims_m`."""
    if is_booklet(table):
        result = booklet_hydrostatics(table, lpp_m, trims_m)
    else:
        result = hydrostatics(table)
    check_origin(result.values[LCB], lpp_m, f"{table.name}: lcb_m")
    return result


def _fill_holes(displacements_t: Floats, curve: Floats) -> Floats:
    """Replace each NaN in a curve by linear interpolation, or at the ends by extrapolation.

    The curve has one value for each displacement.
    """
    is_known = np.isfinite(curve)
    known_t = displacements_t[is_known]
    known_values = curve[is_known]
    if len(known_t) < 2 or is_known.all():
        return curve
    slopes = np.diff(known_values) / np.diff(known_t)
    interval = np.searchsorted(known_t[1:-1], displacements_t)
    offsets_t = displacements_t - known_t[interval]
    return np.asarray(known_values[interval] + offsets_t * slopes[interval])
