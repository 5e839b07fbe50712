"""Refuses a cargo list whose unused columns, titles or footnotes may bear on safety."""

import re
from collections.abc import Iterator

from trimkeeper.errors import InputError
from trimkeeper.files.boxes.hazards import Heading, has_hazard_code, heading_of, may_be_dangerous
from trimkeeper.files.boxes.listing import Listed
from trimkeeper.files.tables import numbers, unused_columns
from trimkeeper.files.tables.columns import Column
from trimkeeper.files.tables.options import IGNORE
from trimkeeper.files.tables.table import Table

NOT_DANGEROUS = numbers.NOES | {
    ".",
    "0000",
    "non",
    "non-dg",
    "non dg",
    "nondg",
    "non-haz",
    "non haz",
    "nonhaz",
    "ndg",
}

# A second column of one of these is not needed for a safe stowage.
_HARMLESS_TWICE = {
    "id",
    "weight_t",
    "vgm_t",
    "weight_unit",
    "length_ft",
    "size",
    "iso_type",
    "type",
    "position",
    "port",
    "load_port",
    "operator",
    "empty",
}
# Matches "40 ft" and "20'".
_A_LENGTH = re.compile(r"(?i)\b(20|40|45) ?(ft|feet|foot|')")
# One message names so many columns that are not understood.
_MAX_NAMED_COLUMNS = 8


def refuse_what_may_bear_on_safety(table: Table, containers: list[Listed]) -> None:
    """Raise InputError if an unused part of the table may change how a container is stowed.

    `containers` has one entry for each row of the table.
    """
    # An unused column may say more about a container whose cooling, size or place is known, and
    # about no other.
    is_known = {
        "reefer": [_is_a_reefer(each) for each in containers],
        "no_top_load": [bool(each.over_m) for each in containers],
        "size": [bool(each.code) for each in containers],
        "height_m": [bool(each.height_m) for each in containers],
        "handling": [bool(each.handling) for each in containers],
        "position": [each.position is not None for each in containers],
    }
    for quantity, by_row in is_known.items():
        known_rows = {row for row, known in enumerate(by_row) if known}
        unused_columns.refuse_what_may_mean(table, quantity, known_rows)
    _refuse_possible_hazards(table, containers)
    _refuse_titles_about_the_cargo(table, containers)
    for row, container in enumerate(containers):
        # The remark is what follows the number, as in "ABCU1234567 (IMO 3)".
        remark = re.sub(r"^[\w-]+", "", container.id)
        if has_hazard_code(remark) and not container.dangerous:
            advice = 'Mark dangerous goods in a column named "dangerous"'
            raise table.error(
                row,
                f'the number "{container.id[:40]}" has a remark that may bear on safety. {advice}',
            )


def _is_a_reefer(container: Listed) -> bool:
    return bool(container.reefer or (container.size and container.size.reefer))


def _unmarked_subjects(title: str, containers: list[Listed]) -> Iterator[str]:
    """Yield each column whose subject the title mentions, although no container is marked so."""
    if has_hazard_code(title) and not any(each.dangerous for each in containers):
        yield "dangerous"
    if unused_columns.text_may_mean(title, "reefer") and not any(map(_is_a_reefer, containers)):
        yield "reefer"
    mentions_gauge = unused_columns.text_may_mean(title, "no_top_load")
    if mentions_gauge and not any(each.over_m or each.no_top_load for each in containers):
        yield "no_top_load"
    if _A_LENGTH.search(title) and not any(each.code for each in containers):
        yield "size"


def _refuse_titles_about_the_cargo(table: Table, containers: list[Listed]) -> None:
    """Refuse a title, a footnote or a sheet's name that says what no column says.

    A sheet named "Dangerous goods" may be the only sign of what its containers are.
    """
    for title in (*table.titles, *table.footnotes, table.sheet):
        # A summary such as "Reefers: 0" says that there are none.
        words = title.replace(":", " ").split()
        if words and words[-1] in ("0", "nil", "NIL", "none"):
            continue
        for quantity in _unmarked_subjects(title, containers):
            if quantity not in table:
                values = "each length" if quantity == "size" else "yes or no"
                raise InputError(
                    f'{table.where}: "{title[:40]}" may bear on safety, '
                    f'but no container is marked so; add a column "{quantity}" with {values}'
                )


def _first_suspect_row(column: Column, cells: list[str], containers: list[Listed]) -> int | None:
    """Return the first row in which an unused column may mark dangerous goods, or None."""
    is_harmless = column.quantity in _HARMLESS_TWICE
    heading = Heading.HARMLESS if is_harmless else heading_of(column.heading.text)
    for row, (container, cell) in enumerate(zip(containers, cells, strict=True)):
        # Dangerous goods are neither loaded nor moved, whatever else is said of them.
        if container.dangerous or cell.lower() in NOT_DANGEROUS:
            continue
        if heading is Heading.UNKNOWN or has_hazard_code(cell):
            return row
        if heading is Heading.FREE_TEXT and may_be_dangerous(cell):
            return row
    return None


def _refuse_possible_hazards(table: Table, containers: list[Listed]) -> None:
    """Stop at the unused columns that may mark dangerous goods, and name them all."""
    suspects = []
    for column in table.unused_columns:
        if column.is_dismissed:
            continue
        row = _first_suspect_row(column, table.cells(column), containers)
        if row is not None:
            suspects.append((column, row))
    if not suspects:
        return

    column, row = suspects[0]
    message = (
        f'the column "{column.label[:40]}" is not understood, '
        f'and "{table.cells(column)[row][:40]}" may bear on '
        'safety. Mark dangerous goods in a column named "dangerous". '
        f'If the column does not matter for stowage, add "{IGNORE}" to its header'
    )
    others = [f'"{other.label[:40]}"' for other, _ in suspects[1:_MAX_NAMED_COLUMNS]]
    if others:
        message += f". Check these columns too: {', '.join(others)}"
    raise table.error(row, message)
