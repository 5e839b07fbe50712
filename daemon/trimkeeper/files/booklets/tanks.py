"""Tanks: from a sounding table for each, or from a capacity table with a row for each."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from trimkeeper.errors import InputError, suggest
from trimkeeper.files.booklets.blocks import (
    Block,
    Imported,
    Origin,
    Rows,
    blocks_in,
    from_aft_perpendicular,
    passed_over,
    rows_of,
)
from trimkeeper.files.runs import odd_rows
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.tank_names import contents_named
from trimkeeper.ship.tanks import DENSITIES_T_M3, Contents

_SEA_T_M3, _LEAST_SEA_T_M3 = 1.025, 1.015
_PORT, _STARBOARD = (re.compile(rf"(?i)(?<![a-z.])(?:{side})\W*$") for side in ("p|ps|port", "s|sb|stbd?|starboard"))
_NOT_A_NAME = re.compile(r"(?i)^(?:sheet|table|page)\s*\d*$|density|trim|heel|sounding table|^$")


@dataclass
class _Tank:
    """`columns` run from empty to full; a capacity table gives only the last. Free surface is as an inertia."""

    name: str
    said: str
    """What the booklet says that it holds."""
    density_t_m3: float
    columns: dict[str, Floats]


def _name(block: Block) -> str:
    if "name" in block:
        return next(filter(None, block.texts("name")), "")
    titles = [re.sub(r"(?i)^(?:tank|compartment)\s*(?:name)?\s*[:=]\s*", "", title) for title in block.titles]
    return next((title for title in titles if not _NOT_A_NAME.search(title)), "")


def _tank(block: Block, name: str, origin: Origin, lpp_m: float) -> _Tank:
    volume_m3, weight_t = (block.numbers(column, np.nan, low=0) for column in ("volume_m3", "weight_t"))
    said = next(filter(None, block.texts("contents", strict=False)), "")
    full = np.isfinite(volume_m3 + weight_t) & (volume_m3 > 0)
    density_t_m3 = float(weight_t[full].sum() / volume_m3[full].sum()) if full.any() else np.nan
    taken_t_m3 = density_t_m3 if full.any() else DENSITIES_T_M3.get(contents_named(said or name) or "other", _SEA_T_M3)
    if not 0.4 < taken_t_m3 < 2.5:
        raise InputError(
            f"{block.where}: {name} weighs {taken_t_m3:.3g} t for each m3; check both columns and their units"
        )
    volume_m3 = np.where(np.isnan(volume_m3), weight_t / taken_t_m3, volume_m3)
    for row in np.flatnonzero(np.isnan(volume_m3)):
        raise block.error(int(row), "has neither a volume nor a weight; add one")
    if "free_surface_tm" not in block and "inertia_m4" not in block:
        raise InputError(
            f"{block.where}: has no free-surface moment or inertia, without which no plan is safe; add one"
        )
    inertia_m4 = block.numbers("free_surface_tm", np.nan, low=0) / taken_t_m3
    columns = {
        "volume_m3": volume_m3,
        "sounding_m": np.fmin(
            block.numbers("sounding_m", np.nan, low=0), block.numbers("sounding_cm", np.nan, low=0) / 100
        ),
        "lcg_m": from_aft_perpendicular(block.numbers("lcg_m", low=-500, high=500), origin, lpp_m),
        "tcg_m": block.numbers("tcg_m", low=-100, high=100),
        "vcg_m": block.numbers("vcg_m", low=-10, high=100),
        "inertia_m4": np.where(np.isnan(inertia_m4), block.numbers("inertia_m4", np.nan, low=0), inertia_m4),
    }
    if not volume_m3.max() > 0 or np.isnan(columns["inertia_m4"]).all():
        raise block.error(0, f"{name} has no volume, or no free surface; add it, or take the row out")
    order = np.argsort(volume_m3 if np.isnan(columns["sounding_m"]).any() else columns["sounding_m"], kind="stable")
    return _Tank(name, said, density_t_m3, {key: values[order] for key, values in columns.items()})


def _checked(tank: _Tank, where: str, warnings: list[str]) -> _Tank:
    """Without the levels whose volume or centres break their run."""
    columns = tank.columns
    along = "volume_m3" if np.isnan(columns["sounding_m"]).any() else "sounding_m"
    # The centre of the last few litres may be anywhere.
    wet = np.flatnonzero(columns["volume_m3"] > 0.02 * columns["volume_m3"].max())
    odd = odd_rows({key: columns[key][wet] for key in dict.fromkeys((along, "volume_m3", "lcg_m", "tcg_m", "vcg_m"))})
    warnings += [f"{where}: {words}; the row is left out" for words in odd.values()]
    tank.columns = {key: np.delete(values, wet[list(odd)]) for key, values in columns.items()}
    if (np.diff(tank.columns["volume_m3"]) < 0).any():
        raise InputError(f"{where}: the volume of {tank.name} does not rise with its sounding; check its rows")
    return tank


def _with_its_table(block: Block, name: str, origin: Origin, lpp_m: float, warnings: list[str]) -> _Tank:
    whole = _tank(block, name, origin, lpp_m)
    amounts = block.numbers("volume_m3" if "volume_m3" in block else "weight_t", np.nan)
    turns = np.flatnonzero(np.diff(amounts) * np.diff(amounts)[:1] < 0)
    if (
        (np.diff(whole.columns["volume_m3"]) < 0).sum() > 2
        and len(turns)
        and turns[0] > 3
        and min(amounts[[0, turns[0]]]) == 0
    ):
        # It has run from full to empty, or the reverse, and then begins again with other figures.
        warnings.append(
            str(block.error(int(turns[0]) + 1, f"another table begins under that of {name}, and is left out"))
        )
        whole = _tank(block.only(range(turns[0] + 1)), name, origin, lpp_m)
    return _checked(whole, block.where, warnings)


def _contents(tank: _Tank, ballast: set[str]) -> Contents:
    """What is not surely ballast is never pumped: SW is sea water in one booklet and sewage in the next."""
    words = tank.said or tank.name
    named, salt = contents_named(words), tank.density_t_m3 >= _LEAST_SEA_T_M3
    if tank.name.upper() in ballast:
        return "ballast"
    if named == "ballast":
        return "ballast" if salt or np.isnan(tank.density_t_m3) or re.search(r"(?i)ballast|w\.?b", words) else "other"
    return named or ("ballast" if salt and tank.density_t_m3 < 1.04 and not tank.said else "other")


def _read(blocks: list[Block], origin: Origin, lpp_m: float, warnings: list[str]) -> list[_Tank]:
    parts = [part for block in blocks for part in (block.parted("name") if "name" in block else [block])]
    by_name: dict[str, Block] = {}
    on_sheet, name = Counter(block.name for block in parts), ""
    for block in parts:
        sheet = block.titles[-1]
        own_sheet = on_sheet[block.name] == 1 and "name" not in block and not _NOT_A_NAME.search(sheet)
        # A block without a title is the next page of the one before.
        name = sheet if own_sheet else _name(block) or (name if name and by_name[name].name == block.name else "")
        if not name:
            raise InputError(f"{block.where}: nothing names this tank; put its name above it, or on its sheet")
        if (before := by_name.setdefault(name, block)) is not block:
            before.rows = [*before.rows, *block.rows]
    return [_with_its_table(block, name, origin, lpp_m, warnings) for name, block in by_name.items()]


def import_tanks(data: bytes, name: str, origin: Origin, lpp_m: float, ballast: list[str]) -> Imported:
    """`ballast` names tanks that hold it, though the booklet does not show that."""
    blocks = blocks_in(
        data,
        name,
        lambda columns, _: bool(columns & {"volume_m3", "weight_t"}) and "lcg_m" in columns,
        "volume or weight, LCG, TCG, VCG and free surface",
    )
    warnings = passed_over(blocks)
    tanks, named = _read(blocks, origin, lpp_m, warnings), {each.upper() for each in ballast}
    for unknown in sorted(named - {tank.name.upper() for tank in tanks}):
        raise InputError(
            f'--ballast: {name} has no tank "{unknown}"; {suggest(unknown, [tank.name.upper() for tank in tanks])}'
        )
    for tank in tanks:
        if not -0.1 * lpp_m < (lcg_m := tank.columns["lcg_m"][-1]) < 1.1 * lpp_m:
            raise InputError(f"{name}: {tank.name} would lie at {lcg_m:.0f} m, outside the ship; check --origin")
    sides = [
        (bool(_STARBOARD.search(tank.name)) - bool(_PORT.search(tank.name))) * np.sign(tank.columns["tcg_m"][-1])
        for tank in tanks
    ]
    across = -1 if sum(sides) < 0 else 1
    if across < 0:
        warnings.append("its port tanks have a positive TCG, so all TCGs were turned round: starboard is positive here")
    elif not any(sides) and any(tank.columns["tcg_m"][-1] for tank in tanks):
        warnings.append("no tank's name says port or starboard; check that a positive TCG is to starboard")
    rows: Rows = []
    soundings: Rows = []
    for tank in tanks:
        contents, columns = _contents(tank, named), tank.columns
        usual_t_m3 = DENSITIES_T_M3.get(contents, _SEA_T_M3)
        density_t_m3 = (
            usual_t_m3 if contents == "ballast" or np.isnan(tank.density_t_m3) else round(tank.density_t_m3, 4)
        )
        surface_tm, heights_m = density_t_m3 * columns["inertia_m4"], columns["vcg_m"][columns["volume_m3"] > 0]
        figures = {
            "capacity_t": density_t_m3 * columns["volume_m3"][-1],
            "lcg_m": columns["lcg_m"][-1],
            "tcg_m": across * columns["tcg_m"][-1],
            "vcg_empty_m": heights_m.min(),
            "vcg_full_m": heights_m[-1],
            "free_surface_tm": np.nanmax(surface_tm),
        }
        own = {"contents": contents, "density_t_m3": "" if contents == "ballast" else density_t_m3}
        rows.append({"name": tank.name, **{key: round(float(value), 3) + 0.0 for key, value in figures.items()}, **own})
        if len(heights_m) > 1:
            levels = {key: columns[key] for key in ("sounding_m", "volume_m3", "lcg_m", "tcg_m", "vcg_m")}
            levels |= {"tcg_m": across * columns["tcg_m"], "free_surface_tm": surface_tm}
            soundings += [{"tank": tank.name, **dict.fromkeys(levels, ""), **row} for row in rows_of(levels)]
    if bare := [tank.name for tank in tanks if len(tank.columns["vcg_m"]) == 1]:
        warnings.append(
            f"{len(bare)} tanks have only their figures when full, "
            "so any water in them is put at that VCG, which is too high"
        )
    if unsure := [str(row["name"]) for row in rows if row["contents"] == "other"]:
        warnings.append(
            f"not known to hold ballast, fuel or fresh water, and so never pumped: {', '.join(unsure)}; "
            "name any that hold ballast with --ballast"
        )
    return Imported(rows, warnings, {"soundings.csv": soundings} if soundings else {})
