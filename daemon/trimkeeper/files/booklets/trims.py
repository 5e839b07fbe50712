"""Finds the trim that each block of a booklet is for, in a column, a title or a sheet's name."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files.tables import headers, units
from trimkeeper.files.tables.cells import Row
from trimkeeper.files.tables.numbers import BY_THE_STERN, with_feet_and_inches_in_metres
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import joined
from trimkeeper.files.tables.units import Kind

TrimPositive = Literal["stern", "bow"] | None
"""What a positive trim means in the file, if the user has said so."""

_MAX_TRIM_M = 30
_FIGURE = r"(?P<figure>(?:[-+\u2212] ?)?(?:\d+(?:[.,]\d*)?|[.,]\d+))"
_UNIT = r"(?:m|cm|mm|ft|feet|metres?|meters?)\b|'"
_SIDES = "|".join(BY_THE_STERN)
_SIDE = rf"(?:\W*(?:by|to)?\s*(?:the\s+)?(?P<side>{_SIDES})\b)?"
# Matches "Trim 0.5 m by the stern", "Trim (m): -1.0" and "Trimmed by the head 1 m".
_AFTER_THE_WORD = re.compile(
    rf"trim[a-z]*\s*(?:[(\[](?P<first_unit>{_UNIT})[)\]])?"
    rf"(?:\W*(?:by\s+)?(?:the\s+)?(?P<first_side>{_SIDES})\b)?"
    rf"\W*?{_FIGURE}\s*(?P<unit>{_UNIT})?{_SIDE}",
    re.IGNORECASE,
)
# Matches a whole title such as "0.5 m trim aft" or "-1.0".
_BEFORE_THE_WORD = re.compile(
    rf"^{_FIGURE}\s*(?P<unit>{_UNIT})?\s*(?:trim)?{_SIDE}(?: trim)?$", re.IGNORECASE
)
# With one of these after it, a figure is a part of a fraction, or an angle.
_IS_NO_LENGTH = re.compile(r"\s*(?:\d*\s*/\s*\d|deg|rad|[°º%])", re.IGNORECASE)
_EVEN_KEEL = re.compile(
    r"even.?keel|\b(?:level|no|zero) trim|trim\W*(?:zero|nil|none)\b", re.IGNORECASE
)


class Trim(NamedTuple):
    value_m: float
    has_a_side: bool
    """The booklet's words say the side. The value is then positive by the stern."""

    def by_the_stern_m(self, positive: TrimPositive) -> float:
        """Return the trim, positive by the stern. `positive` is the user's rule for the file."""
        return self.value_m if self.has_a_side or positive != "bow" else -self.value_m + 0.0


EVEN_KEEL = Trim(0.0, has_a_side=True)


def _trim(value_m: float, *, has_a_side: bool) -> Trim:
    return Trim(round(value_m, 4) + 0.0, has_a_side or value_m == 0)


def by_trim(tables: list[Table]) -> dict[Trim, Table]:
    """Return one table for each trim, with all of its pages. Raises InputError."""
    has_several_sheets = len({table.sheet for table in tables}) > 1
    pages: dict[Trim, list[Table]] = {}
    for trim, table in with_their_trims(tables):
        if trim is None and has_several_sheets:
            raise InputError(
                f"{table.where}: no title says this table's trim; name its sheet, or add a line, "
                '"Trim 0.5 m". Or choose one sheet with --sheet'
            )
        pages.setdefault(trim or EVEN_KEEL, []).append(table)
    return {trim: joined(own) for trim, own in pages.items()}


def with_their_trims(tables: list[Table]) -> Iterator[tuple[Trim | None, Table]]:
    """Yield each block with its trim, or with None if nothing states it. Raises InputError."""
    last_on_sheet: dict[str, Trim | None] = {}
    for table in tables:
        if "trim_m" in table:
            yield from _split_by_trim(table).items()
            continue
        # A block without a title is the next page of the one before.
        stated = _in_titles(table, is_next_page=table.sheet in last_on_sheet)
        last_on_sheet[table.sheet] = stated or last_on_sheet.get(table.sheet)
        yield last_on_sheet[table.sheet], table


def _split_by_trim(table: Table) -> dict[Trim, Table]:
    """Return a table for each value in the column of trims. An empty cell repeats the one above."""
    trims_m = table.numbers("trim_m", np.nan, -_MAX_TRIM_M, _MAX_TRIM_M, sides=BY_THE_STERN)
    has_letters = table.signs("trim_m", BY_THE_STERN) is not None
    column = table.column("trim_m")
    stated_side = None if has_letters or column is None else headers.positive_side(column.label)
    if np.isnan(trims_m[0]):
        raise table.error(0, "the trim is empty; add it")
    rows: dict[Trim, list[Row]] = {}
    for row, trim_m in zip(table.rows, trims_m.tolist(), strict=True):
        if not np.isnan(trim_m):
            trim = _trim(
                trim_m * (stated_side or 1), has_a_side=has_letters or stated_side is not None
            )
        rows.setdefault(trim, []).append(row)
    return {trim: table.with_rows(own) for trim, own in rows.items()}


def _in_titles(table: Table, *, is_next_page: bool) -> Trim | None:
    """Return the trim that the nearest title or the sheet's name states, or None.

    The name of the sheet does not count for a later page on it.
    """
    # A figure alone is a trim as the name of a sheet. Elsewhere a whole number is more often that
    # of a page.
    titles = [
        title for title in table.titles if not (title.strip().isdecimal() and int(title) != 0)
    ]
    if not is_next_page:
        titles.append(table.sheet)
    for title in titles:
        trim = stated_in(title, table.where)
        if trim:
            return trim
    return None


def stated_in(title: str, where: str) -> Trim | None:
    """Return the trim that a title gives. Raises InputError if it gives one that is no length."""
    text = with_feet_and_inches_in_metres(title.strip())
    found = _AFTER_THE_WORD.search(text) or _BEFORE_THE_WORD.match(text)
    if found is None:
        return EVEN_KEEL if _EVEN_KEEL.search(text) else None
    words = found.groupdict()
    value = float(re.sub(r"\s", "", found["figure"]).replace(",", ".").replace("\u2212", "-"))
    if value != 0 and _IS_NO_LENGTH.match(text, found.end("figure")):
        raise InputError(
            f'{where}: the trim in "{title[:60]}" is no plain length; '
            'write it as "Trim 0.5 m by the stern"'
        )
    unit = units.word_of(found["unit"] or words.get("first_unit") or "m")
    value_m = value * units.FACTORS[Kind.LENGTH][unit]

    # In "Trim -0.5 m (+ by the stern)", the words state the rule, and not this block's side.
    sign_by_the_stern = headers.positive_side_in_title(text)
    side = found["side"] or words.get("first_side")
    if sign_by_the_stern is None and side and value_m > 0:
        sign_by_the_stern = BY_THE_STERN[side.lower()]
    return _trim(value_m * (sign_by_the_stern or 1), has_a_side=sign_by_the_stern is not None)
