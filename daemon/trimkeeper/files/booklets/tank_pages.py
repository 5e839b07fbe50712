"""Finds out which tank each block or row of a booklet is for, and joins each tank's pages."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.booklets.tank_levels import CONTENTS_TITLE
from trimkeeper.files.booklets.trims import EVEN_KEEL, Trim, stated_in
from trimkeeper.files.tables.cells import Row
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import joined, listed

AMOUNTS = ("volume_m3", "capacity_t")
# Matches "Tank name: No.1 WBT (P)". The group is the name.
_NAME_TITLE = re.compile(
    r"(?i)^(?:tank|compartment)\s*(?:name|descr\w*|ident\w*)?\.?\s*[:=]\s*(.+)"
)
# Matches titles and sheet names such as "Sheet1", "Page 2" and "Trim 0 m".
_NOT_A_NAME = re.compile(
    r"(?i)^(?:sheet|table|page)\s*\d*$|density|trim|even.?keel|heel|sounding table|^$"
)
# Matches the end of "No.1 WBT (cont'd)".
_CONTINUED = re.compile(r"(?i)[\s,-]*\(?\bcont(?:inued|['\u2019]?d|\.)\.?\)?$")
# Matches a ditto mark, "do." and "ditto".
_DITTO = re.compile(r"(?i)[\"\u201d\u3003]|(?:do|ditto)\.?(?: |$)")
# A table with up to so many rows for each name lists tanks, perhaps port, centre and starboard
# under one name.
_MAX_TANKS_OF_ONE_NAME = 3


def tables_by_tank(tables: list[Table]) -> dict[str, Table]:
    """Return one table for each tank, with all of its pages."""
    pages: dict[str, list[Table]] = {}
    tables_on_sheet = Counter(table.sheet for table in tables)
    last_on_sheet: dict[str, str] = {}
    trim_on_sheet: dict[str, Trim] = {}
    trimmed: dict[str, Table] = {}
    for table in tables:
        last_name = last_on_sheet.get(table.sheet)
        is_alone = tables_on_sheet[table.sheet] == 1
        parts = _named_parts(table, last_name or "", is_alone=is_alone)
        is_next_page = all(name == last_name for name, _ in parts)
        default_trim = trim_on_sheet[table.sheet] if is_next_page else EVEN_KEEL
        trim_on_sheet[table.sheet] = _stated_trim(table) or default_trim
        for name, part in parts:
            if not name and not _NOT_A_NAME.search(table.sheet):
                name = table.sheet
            if not name:
                raise InputError(
                    f"{part.where}: nothing names this tank; put its name above it, or on its sheet"
                )
            last_on_sheet[table.sheet] = name
            if trim_on_sheet[table.sheet] != EVEN_KEEL:
                trimmed[name] = part
            else:
                _add_page(pages.setdefault(name, []), part, name)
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


def _named_parts(table: Table, last_name: str, *, is_alone: bool) -> list[tuple[str, Table]]:
    """Return the name and the rows of each tank in a block. A name that is not found is empty."""
    if "name" in table:
        return list(_split_by_name(table, last_name))
    # A block without a title is the next page of the one before.
    name = _name_in_titles(table, is_alone=is_alone) or last_name
    return [(name, table)]


def _stated_trim(table: Table) -> Trim | None:
    """Return the trim that the nearest title states, or None."""
    for title in table.titles:
        if re.search("(?i)trim|keel", title):
            trim = stated_in(title, table.where)
            if trim:
                return trim
    return None


def _add_page(pages: list[Table], page: Table, name: str) -> None:
    """Add a page to those of one tank. Raises InputError if it seems to be a second listing."""
    is_capacity_row = "sounding_m" not in page and len(page.rows) == 1
    if pages and is_capacity_row:
        raise page.error(
            0, f"the tank {name} is listed twice; keep one, or choose a sheet with --sheet"
        )
    if pages and pages[0].sheet != page.sheet:
        raise page.error(0, f"the tank {name} is on two sheets; choose one with --sheet")
    pages.append(page)


def _split_by_name(table: Table, name_before: str) -> Iterator[tuple[str, Table]]:
    """Yield the name and the rows of each tank, in a table with a column of names.

    An empty cell repeats the name above it, unless this is a capacity table with one row for each
    tank.
    """
    names = table.texts("name")
    sides = table.sides_beside("name")
    if sides:
        names = _with_their_sides(names, sides)
    has_levels = "sounding_m" in table or any(
        0 in table.numbers(amount, np.nan) for amount in AMOUNTS
    )
    has_few_rows_for_each = len(names) <= _MAX_TANKS_OF_ONE_NAME * len(set(names) - {""})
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
    """Add the side to each name, as in "DB 1 (P)". A row with only a side has the name above it."""
    whole_names = []
    last_name = ""
    for name, side in zip(names, sides, strict=True):
        last_name = name or last_name
        letters = side.strip("().-")
        whole_names.append(f"{last_name} ({letters})" if letters else name)
    return whole_names


def _name_in_titles(table: Table, *, is_alone: bool) -> str:
    """Return the tank's name from the titles, or "". A table alone on a sheet has its name."""
    if is_alone and not _NOT_A_NAME.search(table.sheet):
        return table.sheet.strip()
    labelled = [found[1] for found in map(_NAME_TITLE.match, table.titles) if found]
    others = [
        title
        for title in table.titles
        if not _NOT_A_NAME.search(title) and not CONTENTS_TITLE.match(title)
    ]
    names = labelled + others
    return _CONTINUED.sub("", names[0]) if names else ""
