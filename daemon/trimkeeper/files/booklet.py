"""Reads the stability and strength tables of a ship folder."""

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.grids import grid
from trimkeeper.files.tables.table import Table
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.stability import CrossCurves
from trimkeeper.ship.strength import Girder

_GIRDER_LIMITS = ("max_shear_t", "min_shear_t", "max_hogging_tm", "max_sagging_tm")
CROSS_CURVE_COLUMNS = ("displacement_t", "trim_m", "heel_deg", "kn_m")
LIMITING_KG_COLUMNS = ("displacement_t", "max_kg_m")
SECTION_COLUMNS = ("aft_m", "fore_m", "lightship_t", *_GIRDER_LIMITS)
BUOYANCY_COLUMNS = ("displacement_t", "fore_m", "buoyancy_t")


def _whole_grid(table: Table, keys: dict[str, Floats], column: str) -> tuple[list[Floats], Floats]:
    axes, (values,) = grid(table, keys, [table.numbers(column)])
    for place in np.argwhere(np.isnan(values)):
        where = ", ".join(
            f"{key} {axis[at]:g}" for key, axis, at in zip(keys, axes, place, strict=True)
        )
        raise InputError(f"{table.name}: has no {column} at {where}; add that row")
    return axes, values


def cross_curves(table: Table) -> CrossCurves:
    keys = {
        "displacement_t": table.positive("displacement_t"),
        "trim_m": table.numbers("trim_m", 0.0, -30, 30),
        "heel_deg": table.numbers("heel_deg", low=0, high=180),
    }
    (displacements_t, trims_m, heels_deg), kn_m = _whole_grid(table, keys, "kn_m")
    if heels_deg[0] > 0:
        heels_deg, kn_m = np.append(0.0, heels_deg), np.pad(kn_m, ((0, 0), (0, 0), (1, 0)))
    if not 4 <= len(heels_deg) <= 100 or heels_deg[-1] < 40:
        raise InputError(f"{table.name}: needs 4 to 100 angles of heel, up to 40 degrees or more")
    return CrossCurves(displacements_t, trims_m, heels_deg, kn_m)


def limiting_kg(table: Table) -> tuple[Floats, Floats]:
    (displacements_t,), kg_m = _whole_grid(
        table, {"displacement_t": table.positive("displacement_t")}, "max_kg_m"
    )
    return displacements_t, kg_m


def girder(sections: Table, buoyancy: Table) -> Girder:
    order = np.argsort(sections.numbers("aft_m"))
    aft_m, fore_m = (
        sections.numbers(column, low=-500, high=500)[order] for column in ("aft_m", "fore_m")
    )
    for row in np.flatnonzero(
        (fore_m <= aft_m) | (np.abs(aft_m - np.append(aft_m[0], fore_m[:-1])) > 0.011)
    ):
        raise sections.error(
            int(order[row]), "each section must begin where the one aft of it ends, and run forward"
        )
    up_t, down_t, hog_tm, sag_tm = (
        np.abs(sections.numbers(column, np.nan))[order] for column in _GIRDER_LIMITS
    )
    # A booklet that gives one figure for the shear force means it both ways.
    limits = np.array(
        [
            np.where(np.isnan(up_t), down_t, up_t),
            np.where(np.isnan(down_t), up_t, down_t),
            hog_tm,
            sag_tm,
        ]
    )
    keys = {
        "displacement_t": buoyancy.positive("displacement_t"),
        "fore_m": buoyancy.numbers("fore_m"),
    }
    (displacements_t, stations_m), buoyancy_t = _whole_grid(buoyancy, keys, "buoyancy_t")
    if len(stations_m) != len(fore_m) or not np.allclose(stations_m, fore_m, atol=0.011):
        raise InputError(
            f"{buoyancy.name}: its fore_m are not those of {sections.name}; give each section's, "
            "or build again"
        )
    if min(buoyancy_t.shape) < 2 or not np.allclose(
        buoyancy_t.sum(axis=1), displacements_t, rtol=0.02
    ):
        raise InputError(
            f"{buoyancy.name}: needs two displacements or more, "
            "each the sum of its buoyancy_t within 2 %"
        )
    lightship_t = sections.numbers("lightship_t", low=0)[order]
    return Girder(np.append(aft_m[0], fore_m), lightship_t, displacements_t, buoyancy_t, limits)
