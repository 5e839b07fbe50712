"""A booklet's tanks: from a sounding table for each, or from a capacity table with a
row for each.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from fnmatch import fnmatchcase

import numpy as np

from trimkeeper.errors import InputError, suggest
from trimkeeper.files import notices
from trimkeeper.files.booklets.centres import Origin
from trimkeeper.files.booklets.imported import Imported, Rows, rows_of
from trimkeeper.files.booklets.tank_levels import CONTENTS_TITLE, SEA_WATER_T_M3, Tank, read_tank
from trimkeeper.files.booklets.trims import EVEN_KEEL, Trim, stated_in
from trimkeeper.files.tables import unused_columns, vocabulary
from trimkeeper.files.tables.cells import Row
from trimkeeper.files.tables.columns import TableKind
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import TableFile, joined, listed
from trimkeeper.ship.tank_names import contents_named
from trimkeeper.ship.tanks import DENSITIES_T_M3, Contents

_SEA_WATER_RANGE_T_M3 = (1.015, 1.04)
# A tank's centre may lie this share of the length beyond a perpendicular.
_OVERHANG_SHARE = 0.1
# No hull has more room than this share of its length cubed.
_MOST_VOLUME_SHARE = 0.05
_PORT = re.compile(r"(?i)(?<![a-z.])(?:p|ps|port)\W*$")
_STARBOARD = re.compile(r"(?i)(?<![a-z.])(?:s|sb|stbd?|starboard)\W*$")
_NAME_TITLE = re.compile(
    r"(?i)^(?:tank|compartment)\s*(?:name|descr\w*|ident\w*)?\.?\s*[:=]\s*(.+)"
)
_NOT_A_NAME = re.compile(
    r"(?i)^(?:sheet|table|page)\s*\d*$|density|trim|even.?keel|heel|sounding table|^$"
)
_CONTINUED = re.compile(r"(?i)[\s,-]*\(?\bcont(?:inued|['\u2019]?d|\.)\.?\)?$")
_DITTO = re.compile(r"(?i)[\"\u201d\u3003]|(?:do|ditto)\.?(?: |$)")
# A table with up to so many rows for each name lists tanks, perhaps port, centre and starboard
# under one name.
_MOST_TANKS_OF_ONE_NAME = 3
# A tank whose centre is nearer to the centreline may have either side in its name.
_LEAST_TCG_OF_A_SIDE_M = 0.5
# No tank is deeper than this share of the ship's length.
_MOST_DEPTH_SHARE = 0.4
_AMOUNTS = ("volume_m3", "capacity_t")


def _is_header(quantities: Collection[str]) -> bool:
    return "lcg_m" in quantities and any(amount in quantities for amount in _AMOUNTS)


_KIND = TableKind(
    vocabulary.named(
        [
            "name",
            "contents",
            "sounding_m",
            *_AMOUNTS,
            "lcg_m",
            "tcg_m",
            "vcg_m",
            "free_surface_tm",
            "inertia_m4",
        ]
    ),
    _is_header,
    expected="volume or weight, LCG, TCG, VCG and free surface",
    is_from_a_booklet=True,
    key="name",
    amounts=_AMOUNTS,
)


def import_tanks(file: TableFile, origin: Origin, ballast: list[str]) -> Imported:
    """`ballast` names tanks that hold it, though the booklet does not show that.

    `*` stands for any letters.
    """
    tables = file.tables(_KIND)
    unused_columns.tell(file.name, tables)
    tanks = [read_tank(table, name, origin) for name, table in _by_name(tables).items()]
    for tank in tanks:
        _check_against_the_length(tank, origin, file.name)
    _make_starboard_positive([tank for tank in tanks if not tank.has_side_letters])
    named_as_ballast = _named(ballast, tanks, file.name)

    rows: Rows = []
    soundings: Rows = []
    for tank in tanks:
        contents = "ballast" if tank.name in named_as_ballast else _contents(tank)
        density_t_m3 = round(tank.density_t_m3, 4)
        if contents == "ballast" or np.isnan(density_t_m3):
            density_t_m3 = DENSITIES_T_M3.get(contents, SEA_WATER_T_M3)
        rows.append(_tank_row(tank, contents, density_t_m3))
        soundings += _sounding_rows(tank, density_t_m3)
    _tell_what_is_assumed(tanks, rows)
    return Imported(rows, {"soundings.csv": soundings} if soundings else {})


def _by_name(tables: list[Table]) -> dict[str, Table]:
    """Return one table for each tank, with all of its pages."""
    pages: dict[str, list[Table]] = {}
    tables_on_sheet = Counter(table.sheet for table in tables)
    last_on_sheet: dict[str, str] = {}
    trim_on_sheet: dict[str, Trim] = {}
    trimmed: dict[str, Table] = {}
    for table in tables:
        if "name" in table:
            parts = list(_parted_by_name(table, last_on_sheet.get(table.sheet, "")))
        else:
            is_alone = tables_on_sheet[table.sheet] == 1
            # A block without a title is the next page of the one before.
            parts = [
                (
                    _name_in_titles(table, is_alone=is_alone) or last_on_sheet.get(table.sheet, ""),
                    table,
                )
            ]
        titles = [title for title in table.titles if re.search("(?i)trim|keel", title)]
        stated_trims = filter(None, (stated_in(title, table.where) for title in titles))
        is_next_page = all(name == last_on_sheet.get(table.sheet) for name, _ in parts)
        trim_on_sheet[table.sheet] = next(
            stated_trims, trim_on_sheet[table.sheet] if is_next_page else EVEN_KEEL
        )
        for name, part in parts:
            name = name or ("" if _NOT_A_NAME.search(table.sheet) else table.sheet)
            if not name:
                raise InputError(
                    f"{part.where}: nothing names this tank; put its name above it, or on its sheet"
                )
            last_on_sheet[table.sheet] = name
            if trim_on_sheet[table.sheet] != EVEN_KEEL:
                trimmed[name] = part
                continue
            if name in pages and "sounding_m" not in part and len(part.rows) == 1:
                raise part.error(
                    0, f"the tank {name} is listed twice; keep one, or choose a sheet with --sheet"
                )
            if name in pages and pages[name][0].sheet != part.sheet:
                raise part.error(0, f"the tank {name} is on two sheets; choose one with --sheet")
            pages.setdefault(name, []).append(part)
    for name, table in trimmed.items():
        if name not in pages:
            raise InputError(
                f"{table.where}: {name} has only a table for a trimmed ship; add that for even keel"
            )
    if trimmed:
        notices.tell(
            f"{tables[0].name}: the tables for a trimmed ship are not used, "
            f"of {listed(list(trimmed))}"
        )
    return {name: joined(own) for name, own in pages.items()}


def _parted_by_name(table: Table, name_before: str) -> Iterator[tuple[str, Table]]:
    """An empty cell repeats the name above it, unless this is a capacity table with one row for
    each tank.
    """
    names = table.texts("name")
    sides = table.sides_beside("name")
    if sides:
        names = _with_their_sides(names, sides)
    has_levels = "sounding_m" in table or any(
        0 in table.numbers(amount, np.nan) for amount in _AMOUNTS
    )
    has_few_rows_for_each = len(names) <= _MOST_TANKS_OF_ONE_NAME * len(set(names) - {""})
    is_capacity_table = has_few_rows_for_each and not has_levels
    rows: dict[str, list[Row]] = {}
    name = name_before
    for at, row in enumerate(table.rows):
        if is_capacity_table and not names[at]:
            raise table.error(
                at,
                "has no name, and is not the total of the rows above it; name it, or take it out",
            )
        if _DITTO.match(names[at]):
            raise table.error(
                at, f"{names[at][:40]} stands for a name above it; write the whole name"
            )
        name = names[at] or name
        if is_capacity_table and name in rows:
            raise table.error(at, f"the tank {name} is listed twice; keep one")
        rows.setdefault(name, []).append(row)
    for name, own in rows.items():
        yield name, table.with_rows(own)


def _with_their_sides(names: list[str], sides: list[str]) -> list[str]:
    """A row that has only its side is a tank of the name above it."""
    whole_names = []
    last_name = ""
    for name, side in zip(names, sides, strict=True):
        last_name = name or last_name
        letters = side.strip("().-")
        whole_names.append(f"{last_name} ({letters})" if letters else name)
    return whole_names


def _name_in_titles(table: Table, *, is_alone: bool) -> str:
    """A table that is alone on its sheet has the sheet's name."""
    if is_alone and not _NOT_A_NAME.search(table.sheet):
        return table.sheet.strip()
    labelled = [found[1] for found in map(_NAME_TITLE.match, table.titles) if found]
    others = [
        title
        for title in table.titles
        if not _NOT_A_NAME.search(title) and not CONTENTS_TITLE.match(title)
    ]
    return _CONTINUED.sub("", next(iter(labelled + others), ""))


def _check_against_the_length(tank: Tank, origin: Origin, name: str) -> None:
    lcg_m = tank.when_full("lcg_m")
    if not -_OVERHANG_SHARE < lcg_m / origin.lpp_m < 1 + _OVERHANG_SHARE:
        raise InputError(
            f"{name}: {tank.name} would lie at {lcg_m:.0f} m, outside the ship; check --origin"
        )
    if tank.when_full("sounding_m") > _MOST_DEPTH_SHARE * origin.lpp_m:
        raise InputError(
            f"{name}: {tank.name} would be {tank.when_full('sounding_m'):g} m deep; "
            'give the unit of its soundings, as with --unit "HEADER=cm"'
        )
    if tank.volume_m3 > _MOST_VOLUME_SHARE * origin.lpp_m**3:
        raise InputError(
            f"{name}: {tank.name} would hold {tank.volume_m3:,.0f} m3, "
            "more than a hull of this length; "
            'give the unit with --unit "HEADER=UNIT"'
        )


def _side_by_name(tank: Tank) -> int:
    """Return 1 for starboard, -1 for port, and 0 if the name says neither."""
    return bool(_STARBOARD.search(tank.name)) - bool(_PORT.search(tank.name))


def _make_starboard_positive(tanks: list[Tank]) -> None:
    """The tanks' names show which side the booklet takes as positive, or that it prints no sign."""
    off_centre = [tank for tank in tanks if abs(tank.when_full("tcg_m")) >= _LEAST_TCG_OF_A_SIDE_M]
    sides = {_side_by_name(tank) for tank in off_centre}
    if {1, -1} <= sides and all(tank.when_full("tcg_m") > 0 for tank in off_centre):
        for tank in (tank for tank in off_centre if not _side_by_name(tank)):
            raise InputError(
                f"no TCG has a sign, and the name {tank.name} has no side; add (P) or (S) to it"
            )
        notices.tell("no TCG has a sign, so each tank's side is taken from its name")
        for tank in tanks:
            tank.levels["tcg_m"] = tank.levels["tcg_m"] * (_side_by_name(tank) or 1)
        return

    votes = [_side_by_name(tank) * np.sign(tank.when_full("tcg_m")) for tank in tanks]
    if sum(votes) < 0:
        notices.tell(
            "its port tanks have a positive TCG, so all TCGs were turned round: "
            "starboard is positive here"
        )
        for tank in tanks:
            tank.levels["tcg_m"] = -tank.levels["tcg_m"]
    elif not any(votes) and any(tank.when_full("tcg_m") for tank in tanks):
        notices.tell(
            "no tank's name says port or starboard; check that a positive TCG is to starboard"
        )
    on_the_other_side = [
        tank.name for tank in off_centre if _side_by_name(tank) * tank.when_full("tcg_m") < 0
    ]
    if on_the_other_side:
        notices.tell(
            "by their TCG, these lie on the other side than their names say: "
            f"{listed(on_the_other_side)}"
        )


def _named(patterns: list[str], tanks: list[Tank], name: str) -> set[str]:
    found: set[str] = set()
    for pattern in patterns:
        # A bracket is a part of many names, and no set of letters.
        matching = {
            tank.name
            for tank in tanks
            if fnmatchcase(tank.name.upper(), pattern.upper().replace("[", "[[]"))
        }
        if not matching:
            advice = suggest(pattern.upper(), [tank.name.upper() for tank in tanks])
            raise InputError(f'--ballast: {name} has no tank "{pattern.upper()}"; {advice}')
        found |= matching
    return found


def _contents(tank: Tank) -> Contents:
    """What is not surely ballast is never pumped: SW is sea water in one booklet and sewage in the
    next.
    """
    words = tank.stated_contents or tank.name
    named = contents_named(words)
    is_as_heavy_as_the_sea = tank.density_t_m3 >= _SEA_WATER_RANGE_T_M3[0]
    if named == "ballast":
        is_sure = (
            is_as_heavy_as_the_sea
            or np.isnan(tank.density_t_m3)
            or re.search(r"(?i)ballast|w\.?b", words)
        )
        return "ballast" if is_sure else "other"
    if named is not None:
        return named
    is_sea_water = is_as_heavy_as_the_sea and tank.density_t_m3 < _SEA_WATER_RANGE_T_M3[1]
    return "ballast" if is_sea_water and not tank.stated_contents else "other"


def _tank_row(tank: Tank, contents: Contents, density_t_m3: float) -> dict[str, object]:
    heights_m = tank.levels["vcg_m"][tank.levels["volume_m3"] > 0]
    figures = {
        "capacity_t": density_t_m3 * tank.volume_m3,
        "lcg_m": tank.when_full("lcg_m"),
        "tcg_m": tank.when_full("tcg_m"),
        "vcg_empty_m": heights_m.min(),
        "vcg_full_m": heights_m[-1],
        "free_surface_tm": density_t_m3 * np.nanmax(tank.levels["inertia_m4"]),
    }
    return {
        "name": tank.name,
        **{key: round(float(value), 3) + 0.0 for key, value in figures.items()},
        "contents": contents,
        "density_t_m3": "" if contents == "ballast" else density_t_m3,
    }


def _sounding_rows(tank: Tank, density_t_m3: float) -> Rows:
    if (tank.levels["volume_m3"] > 0).sum() < 2:
        return []
    columns = {
        key: tank.levels[key] for key in ("sounding_m", "volume_m3", "lcg_m", "tcg_m", "vcg_m")
    }
    columns["free_surface_tm"] = density_t_m3 * tank.levels["inertia_m4"]
    return [{"tank": tank.name, **dict.fromkeys(columns, ""), **row} for row in rows_of(columns)]


def _tell_what_is_assumed(tanks: list[Tank], rows: Rows) -> None:
    only_when_full = sum(len(tank.levels["vcg_m"]) == 1 for tank in tanks)
    if only_when_full:
        notices.tell(
            f"{only_when_full} tanks have only their figures when full, "
            "so any water in them is put at that VCG, which is too high"
        )
    unknown = [str(row["name"]) for row in rows if row["contents"] == "other"]
    if unknown:
        notices.tell(
            "not known to hold ballast, fuel or fresh water, and so never pumped: "
            f"{', '.join(unknown)}; "
            "name any that hold ballast with --ballast"
        )
