"""Imports a booklet's cross curves, and its limiting KG or GM."""

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.booklets.cross_curves import (
    CROSS_CURVE_TABLE,
    common_angles_deg,
    on_one_grid,
    read_levers_m,
    stated_kg_m,
)
from trimkeeper.files.booklets.imported import Imported, rows_of
from trimkeeper.files.booklets.limiting_kg import (
    LIMITING_KG_TABLE,
    curve_tables,
    max_kg_curve,
    refuse_unread_limits,
)
from trimkeeper.files.booklets.load_curves import Curve, GetHydrostatics, by_displacement
from trimkeeper.files.booklets.trims import TrimPositive, by_trim
from trimkeeper.files.booklets.water import in_the_ships_water
from trimkeeper.files.tables import unused_columns
from trimkeeper.files.tables.table_file import TableFile

_SIGN_IS_NEEDED = "has trimmed curves; say with --trim-positive what a positive trim means in it"


def import_cross_curves(
    file: TableFile, trim_positive: TrimPositive, hydrostatics: GetHydrostatics, water_t_m3: float
) -> Imported:
    """Return the rows of cross_curves.csv. Raises InputError.

    Levers for an assumed KG are converted: KN = GZ + KG sin(heel).
    """
    tables = in_the_ships_water(file.tables(CROSS_CURVE_TABLE), water_t_m3)
    assumed_kg_m = stated_kg_m(tables)
    unused_columns.tell(file.name, tables)
    table_of_trim = by_trim(tables)
    if trim_positive is None and not all(trim.has_a_side for trim in table_of_trim):
        raise InputError(f"{file.name}: {_SIGN_IS_NEEDED}")
    angles_deg = common_angles_deg(list(table_of_trim.values()), file.name)

    corrections_m = assumed_kg_m * np.sin(np.radians(angles_deg))
    curves: dict[float, Curve] = {}
    for trim in sorted(table_of_trim, key=lambda each: abs(each.value_m)):
        trim_m = trim.by_the_stern_m(trim_positive)
        table, displacements_t = by_displacement(table_of_trim[trim], trim_m, hydrostatics)
        levers_m = read_levers_m(table, angles_deg) + corrections_m
        same_trims_m = [
            other_m for other_m, other in curves.items() if np.array_equal(other.values_m, levers_m)
        ]
        if same_trims_m:
            notices.tell(
                f"{table.where}: "
                f"the curves for {trim_m:g} m of trim repeat those for {same_trims_m[0]:g}; "
                "left out"
            )
        else:
            curves[trim_m] = Curve(displacements_t, levers_m)
    return Imported(rows_of(on_one_grid(curves, angles_deg, file.name)))


def import_limiting_kg(
    file: TableFile, trim_positive: TrimPositive, hydrostatics: GetHydrostatics, water_t_m3: float
) -> Imported:
    """Return the rows of limiting_kg.csv. Raises InputError.

    Of several curves, such as one for each trim or for intact and damaged, the strictest holds.
    """
    tables = in_the_ships_water(file.tables(LIMITING_KG_TABLE), water_t_m3)
    for table in tables:
        refuse_unread_limits(table)
    unused_columns.tell(file.name, tables)
    curves = []
    for trim, table in curve_tables(tables):
        needs_hydrostatics = "min_gm_m" in table or "displacement_t" not in table
        if needs_hydrostatics and not trim.has_a_side and trim_positive is None:
            raise InputError(f"{file.name}: {_SIGN_IS_NEEDED}")
        curves.append(max_kg_curve(table, trim.by_the_stern_m(trim_positive), hydrostatics))

    nodes_t = np.unique(np.concatenate([curve.displacements_t for curve in curves]).round(2))
    on_the_nodes_m = [
        np.interp(
            nodes_t, curve.displacements_t.round(2), curve.values_m, left=np.nan, right=np.nan
        )
        for curve in curves
    ]
    kg_m = np.fmin.reduce(on_the_nodes_m)
    is_known = np.isfinite(kg_m)
    return Imported(rows_of({"displacement_t": nodes_t[is_known], "max_kg_m": kg_m[is_known]}))
