"""What a cargo list says outside the columns that are read.

Nothing that may bear on safety is ignored.
"""

import re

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
}
_HARMLESS_TWICE |= {"port", "load_port", "operator", "empty"}
_A_LENGTH = re.compile(r"(?i)\b(20|40|45) ?(ft|feet|foot|')")
# One message names so many columns that are not understood.
_MOST_NAMED = 8


def refuse_what_may_bear_on_safety(table: Table, containers: list[Listed]) -> None:
    """Raises InputError. There is one container for each row of the table."""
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
        unused_columns.refuse_what_may_mean(
            table, quantity, {row for row, known in enumerate(by_row) if known}
        )
    _refuse_possible_hazards(table, containers)
    _refuse_titles_about_the_cargo(table, containers)
    for row, container in enumerate(containers):
        remark = re.sub(r"^[\w-]+", "", container.id)
        if has_hazard_code(remark) and not container.dangerous:
            advice = 'Mark dangerous goods in a column named "dangerous"'
            raise table.error(
                row,
                f'the number "{container.id[:40]}" has a remark that may bear on safety. {advice}',
            )


def _is_a_reefer(container: Listed) -> bool:
    return bool(container.reefer or (container.size and container.size.reefer))


def _refuse_titles_about_the_cargo(table: Table, containers: list[Listed]) -> None:
    """A title, a footnote or a sheet named "Dangerous goods" may be the only sign of what the
    containers are.
    """
    for title in (*table.titles, *table.footnotes, table.sheet):
        unmarked = {
            "dangerous": has_hazard_code(title) and not any(each.dangerous for each in containers),
            "reefer": unused_columns.text_may_mean(title, "reefer")
            and not any(map(_is_a_reefer, containers)),
            "no_top_load": unused_columns.text_may_mean(title, "no_top_load")
            and not any(each.over_m or each.no_top_load for each in containers),
            "size": _A_LENGTH.search(title) is not None
            and not any(each.code for each in containers),
        }
        # A summary such as "Reefers: 0" says that there are none.
        says_none = title.replace(":", " ").split()[-1:] in (["0"], ["nil"], ["NIL"], ["none"])
        for quantity in (
            quantity for quantity, is_so in unmarked.items() if is_so and not says_none
        ):
            if quantity not in table:
                raise InputError(
                    f'{table.where}: "{title[:40]}" may bear on safety, '
                    "but no container is marked so; "
                    f'add a column "{quantity}" with '
                    f"{'each length' if quantity == 'size' else 'yes or no'}"
                )


def _first_doubtful_row(column: Column, cells: list[str], containers: list[Listed]) -> int | None:
    """Return the first row in which an unused column may say that an ordinary container is not
    ordinary.
    """
    heading = (
        Heading.HARMLESS if column.quantity in _HARMLESS_TWICE else heading_of(column.heading.text)
    )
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
    doubtful = []
    for column in table.unused_columns:
        row = (
            None
            if column.is_dismissed
            else _first_doubtful_row(column, table.cells(column), containers)
        )
        if row is not None:
            doubtful.append((column, row))
    if not doubtful:
        return

    column, row = doubtful[0]
    message = (
        f'the column "{column.label[:40]}" is not understood, '
        f'and "{table.cells(column)[row][:40]}" may bear on '
        'safety. Mark dangerous goods in a column named "dangerous". '
        f'If the column does not matter for stowage, add "{IGNORE}" to its header'
    )
    others = [f'"{other.label[:40]}"' for other, _ in doubtful[1:_MOST_NAMED]]
    if others:
        message += f". Check these columns too: {', '.join(others)}"
    raise table.error(row, message)
