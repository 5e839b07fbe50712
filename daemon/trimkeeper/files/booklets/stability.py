"""Cross curves with their angles across, and the limiting KG or GM."""

from collections.abc import Callable

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.booklets.blocks import Block, Imported, blocks_in, by_trim, passed_over, rows_of
from trimkeeper.files.runs import breaks_its_run, odd_rows
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import KMT, Hydrostatics

Floating = Callable[[], Hydrostatics]
"""Her hydrostatics, for a table that needs them. Raises InputError."""

_LOADS = {"displacement_t", "draught_m"}
# No criterion looks further, and a spline through a capsized hull's levers would only lose accuracy.
_LAST_DEG = 90.0


def _displacements_t(block: Block, trim_m: float, floating: Floating) -> Floats:
    if "displacement_t" in block:
        return block.positive("displacement_t")
    hydro = floating()
    found = np.array([hydro.displacement_t(draught_m, trim_m) for draught_m in block.positive("draught_m").tolist()])
    if np.isfinite(found).sum() < 2:
        raise InputError(f"{block.where}: its draughts or its trim lie outside her hydrostatics; check both tables")
    return found


def _rising(block: Block, displacements_t: Floats) -> list[int]:
    rows = [row for row in np.argsort(displacements_t, kind="stable").tolist() if np.isfinite(displacements_t[row])]
    for at in np.flatnonzero(np.diff(displacements_t[rows]) == 0):
        raise block.error(
            rows[at + 1], "this displacement came before; keep one, or say in a title which trim each is for"
        )
    return rows


def import_cross_curves(data: bytes, name: str, trim_positive: str | None, floating: Floating) -> Imported:
    found = blocks_in(
        data,
        name,
        lambda columns, angles: bool(columns & _LOADS) and angles >= 4,
        "displacement or draught, and angles of heel",
    )
    trimmed, warnings = by_trim(found), passed_over(found)
    if trim_positive is None and not all(sided for _, sided, _ in trimmed):
        raise InputError(f"{name}: has trimmed curves; say with --trim-positive what a positive trim means in it")
    angles_deg = sorted(
        set.intersection(*({a for a in block.angles_deg.values() if 0 <= a <= _LAST_DEG} for *_, block in trimmed))
    )
    tables: dict[float, tuple[Floats, Floats]] = {}
    for trim_m, sided, block in sorted(trimmed, key=lambda each: abs(each[0])):
        trim_m = (trim_m if sided or trim_positive == "stern" else -trim_m) + 0.0
        displacements_t = _displacements_t(block, trim_m, floating)
        headers = {angle: cell for cell, angle in block.angles_deg.items()}
        rows = _rising(block, displacements_t)
        kn_m = np.column_stack([block.numbers(headers[angle], low=-100, high=100) for angle in angles_deg])[rows]
        for row, levers_m in zip(rows, kn_m, strict=True):
            for at in breaks_its_run(np.array(angles_deg), levers_m):
                warnings.append(
                    str(
                        block.error(
                            row, f"KN is {levers_m[at]:g} at {angles_deg[at]:g} deg, which breaks its run; check it"
                        )
                    )
                )
        if copied := [other for other, (_, levers_m) in tables.items() if np.array_equal(levers_m, kn_m)]:
            warnings.append(
                f"{block.where}: the curves for {trim_m:g} m of trim repeat those for {copied[0]:g}; left out"
            )
        else:
            tables[trim_m] = (displacements_t[rows], kn_m)
    lightest_t, heaviest_t = max(each[0][0] for each in tables.values()), min(each[0][-1] for each in tables.values())
    nodes_t = np.unique(next(iter(tables.values()))[0].clip(lightest_t, heaviest_t))
    if lightest_t > heaviest_t:
        raise InputError(f"{name}: its trims have no range of displacement in common; check the tables")
    trims_m = sorted(tables)
    kn_m = np.array(
        [[np.interp(nodes_t, tables[trim_m][0], levers_m) for levers_m in tables[trim_m][1].T] for trim_m in trims_m]
    )
    trim, heel, tonnes = np.meshgrid(trims_m, angles_deg, nodes_t, indexing="ij")
    columns = {"displacement_t": tonnes, "trim_m": trim, "heel_deg": heel, "kn_m": kn_m}
    return Imported(rows_of({key: values.transpose(0, 2, 1).ravel() for key, values in columns.items()}), warnings)


def _limits(block: Block, column: str, optional: bool) -> list[Floats]:
    """Side by side they may be for trims, or for intact and damaged; one of several may have gaps."""
    names = block.each(column)
    return [block.positive(name, optional or len(names) > 1) for name in names]


def import_limiting_kg(data: bytes, name: str, trim_positive: str | None, floating: Floating) -> Imported:
    """Of curves for several trims, or of both a KG and a GM, the strictest holds."""
    limits = {"max_kg_m", "min_gm_m", "vcg_m"}
    found = blocks_in(
        data,
        name,
        lambda columns, _: bool(columns & _LOADS and columns & limits),
        "displacement or draught, and the greatest KG or least GM",
    )
    curves, warnings = [], passed_over(found, limits)
    for trim_m, sided, block in by_trim(found):
        by_gm = "min_gm_m" in block
        if not sided and trim_positive is None and (by_gm or "displacement_t" not in block):
            raise InputError(f"{name}: has trimmed curves; say with --trim-positive what a positive trim means in it")
        trim_m = -trim_m if trim_positive == "bow" and not sided else trim_m
        displacements_t = _displacements_t(block, trim_m, floating)
        kg_m = np.fmin.reduce(_limits(block, "max_kg_m" if "max_kg_m" in block else "vcg_m", by_gm))
        if by_gm:
            km_m = floating().many(KMT, displacements_t, trim_m)
            if not np.isfinite(km_m).any():
                raise InputError(
                    f"{block.where}: a least GM needs KM in her hydrostatics, at these draughts; import those first"
                )
            kg_m = np.fmin(kg_m, km_m - np.fmax.reduce(_limits(block, "min_gm_m", True)))
        rows = [row for row in _rising(block, displacements_t) if np.isfinite(kg_m[row])]
        if len(rows) < 2:
            raise InputError(f"{block.where}: needs at least two draughts; add rows")
        curve = displacements_t[rows], kg_m[rows]
        odd = odd_rows({"displacement_t": curve[0], "the greatest KG": curve[1]})
        warnings += [str(block.error(rows[row], f"{words}; check it")) for row, words in odd.items()]
        if by_gm:
            # A booklet draws GM straight between its points. KM sags between them, and so must the KG.
            hydro = floating()
            inside = (hydro.displacements_t > curve[0][0]) & (hydro.displacements_t < curve[0][-1])
            nodes_t = np.union1d(curve[0], hydro.displacements_t[inside])
            curve = nodes_t, hydro.many(KMT, nodes_t, trim_m) - np.interp(nodes_t, curve[0], km_m[rows] - curve[1])
        curves.append(curve)
    nodes_t = np.unique(np.concatenate([each[0] for each in curves]).round(2))
    kg_m = np.fmin.reduce([np.interp(nodes_t, each[0].round(2), each[1], np.nan, np.nan) for each in curves])
    return Imported(
        rows_of({"displacement_t": nodes_t[np.isfinite(kg_m)], "max_kg_m": kg_m[np.isfinite(kg_m)]}), warnings
    )
