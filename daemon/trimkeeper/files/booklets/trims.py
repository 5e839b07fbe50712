"""Finds the trim that each block of a booklet is for: from a column, a title or the name of its sheet."""

import re
from typing import Literal, NamedTuple

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.tables import headers, units
from trimkeeper.files.tables.cells import Row
from trimkeeper.files.tables.numbers import BY_THE_STERN
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import joined
from trimkeeper.files.tables.units import Kind

TrimPositive = Literal["stern", "bow"] | None
"""What a positive trim means in the file, if the user has said so."""

_MOST_TRIM_M = 30
_FIGURE = r"(?P<figure>[-+\u2212]?(?:\d+(?:[.,]\d*)?|[.,]\d+))"
_UNIT = r"(?:m|cm|mm|ft|feet|metres?|meters?)\b|'"
_SIDE = rf"(?:\W*(?:by|to)?\s*(?:the\s+)?(?P<side>{'|'.join(BY_THE_STERN)})\b)?"
_VALUE = rf"{_FIGURE}\s*(?P<unit>{_UNIT})?{_SIDE}"
_AFTER_THE_WORD = re.compile(rf"trim[a-z]*\s*(?:[(\[](?P<first_unit>{_UNIT})[)\]])?\W*?{_VALUE}", re.IGNORECASE)
_BEFORE_THE_WORD = re.compile(rf"^{_FIGURE}\s*(?P<unit>{_UNIT})?\s*(?:trim)?{_SIDE}(?: trim)?$", re.IGNORECASE)
_EVEN_KEEL = re.compile(r"even.?keel|level trim", re.IGNORECASE)


class Trim(NamedTuple):
    value_m: float
    has_a_side: bool
    """The booklet's words say the side. The value is then positive by the stern."""

    def by_the_stern_m(self, positive: TrimPositive) -> float:
        return self.value_m if self.has_a_side or positive != "bow" else -self.value_m + 0.0


def _trim(value_m: float, *, has_a_side: bool) -> Trim:
    return Trim(round(value_m, 4) + 0.0, has_a_side or value_m == 0)


def by_trim(tables: list[Table]) -> dict[Trim, Table]:
    """Return one table for each trim, with all of its pages. Raises InputError."""
    pages: dict[Trim, list[Table]] = {}
    has_several_sheets = len({table.sheet for table in tables}) > 1
    last_on_sheet: dict[str, Trim] = {}
    for table in tables:
        if "trim_m" in table:
            parts = _parted_by_trim(table)
        else:
            # A block without a title is the next page of the one before.
            trim = _in_titles([*table.titles, table.sheet], is_next_page=table.sheet in last_on_sheet)
            trim = trim or last_on_sheet.get(table.sheet)
            if trim is None and has_several_sheets:
                raise InputError(
                    f"{table.where}: no title says this table's trim; name its sheet, or add a line, "
                    '"Trim 0.5 m". Or choose one sheet with --sheet'
                )
            last_on_sheet[table.sheet] = trim or _trim(0.0, has_a_side=True)
            parts = {last_on_sheet[table.sheet]: table}
        for trim, part in parts.items():
            pages.setdefault(trim, []).append(part)
    return {trim: joined(own) for trim, own in pages.items()}


def _parted_by_trim(table: Table) -> dict[Trim, Table]:
    """An empty cell repeats the one above it."""
    trims_m = table.numbers("trim_m", np.nan, -_MOST_TRIM_M, _MOST_TRIM_M, sides=BY_THE_STERN)
    has_letters = table.signs("trim_m", BY_THE_STERN) is not None
    column = table.column("trim_m")
    stated_side = None if has_letters or column is None else headers.positive_side(column.label)
    if np.isnan(trims_m[0]):
        raise table.error(0, "the trim is empty; add it")
    rows: dict[Trim, list[Row]] = {}
    for row, trim_m in zip(table.rows, trims_m.tolist(), strict=True):
        if not np.isnan(trim_m):
            trim = _trim(trim_m * (stated_side or 1), has_a_side=has_letters or stated_side is not None)
        rows.setdefault(trim, []).append(row)
    return {trim: table.with_rows(own) for trim, own in rows.items()}


def _in_titles(titles: list[str], *, is_next_page: bool) -> Trim | None:
    """The last title is the name of the sheet. It does not count for a later page on that sheet."""
    for place, title in enumerate(titles[:-1] if is_next_page else titles):
        found = _AFTER_THE_WORD.search(title) or _BEFORE_THE_WORD.match(title.strip())
        # A figure alone is a trim as the name of a sheet. Elsewhere a whole number is more often that of a page.
        is_a_page_number = title.strip().isdecimal() and place < len(titles) - 1 and int(title) != 0
        if found and not is_a_page_number:
            return _from_match(found)
        if _EVEN_KEEL.search(title):
            return _trim(0.0, has_a_side=True)
    return None


def _from_match(found: re.Match[str]) -> Trim:
    unit = units.word_of(found["unit"] or found.groupdict().get("first_unit") or "m")
    value_m = float(found["figure"].replace(",", ".").replace("\u2212", "-")) * units.FACTORS[Kind.LENGTH][unit]
    # In "Trim -0.5 m (+ by the stern)", the words state the rule, and not this block's side.
    if found["side"] is None or value_m < 0:
        return _trim(value_m, has_a_side=False)
    return _trim(value_m * BY_THE_STERN[found["side"].lower()], has_a_side=True)
