"""A column that is not read is named in a warning.

One that may bear on safety stops the command.
"""

import re
from collections.abc import Collection, Iterable

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.tables.numbers import NOES
from trimkeeper.files.tables.options import IGNORE
from trimkeeper.files.tables.table import Table
from trimkeeper.files.text import squeezed

# Headers that may mean one of these quantities. The patterns are for small letters, without spaces
# or signs.
_HEADER_MAY_MEAN = {
    "reefer": "reefer|refrig|temp(?!late|orary)|plug|socket|^rf",
    "no_top_load": "oog|gauge|over(h|w|l|dim|size)|breakbulk|dimension",
    "weight_t": "weight|wgt|vgm|gross|kgs?$",
    "size": "^iso|size|length|feet|teu",
    "height_m": "height|highcube",
    "position": "^(?!.*yard).*(stow|(?<!can)cell|slot(?!o[wp]|chart)|position|bay|tier)",
    "handling": "handling(?!agent|charge|fee)",
    "max_stack_t": "weight|wgt|wt|load|tonn",
    "max_height_m": "height|hgt|clearance",
    "plugs": "reefer|plug|socket",
    "kmt_m": "^t?km(?!l)|metacent",
    "contents": "content|fluid|purpose|medium",
    "trim_m": "^trim(?!.*(corr|mom))",
    "max_shear_t": "shear",
    "max_hogging_tm": "hog|bending",
    "max_sagging_tm": "sag",
    "free_surface_tm": "freesurf|^(max)?fsm",
}
# So may these words in any cell, as in a column of remarks.
_TEXT_MAY_MEAN = {
    "reefer": (
        r"\b(reefers?|rf|frozen|chilled)\b|"
        # A temperature, as in "5 °C" and "-18C".
        r"\d ?(°|deg\w*) ?[cf]\b|(?<!\w)[-+]\d+ ?c\b|"
        r"реф|冷[藏冻凍]|냉동"
    ),
    "no_top_load": (
        r"\b(oog|out of gauge|over.?(height|width|length|size)|break.?bulk|o/?[hwl] ?\d+)"
    ),
    "handling": r"\b((on|above|under|below).?deck|top.?stow|no.?over.?stow)\b",
}


def text_may_mean(text: str, quantity: str) -> bool:
    return (
        quantity in _TEXT_MAY_MEAN
        and re.search(_TEXT_MAY_MEAN[quantity], text, re.IGNORECASE) is not None
    )


def tell(name: str, tables: Iterable[Table]) -> None:
    """Name the unused columns of all tables in a file."""
    labels = []
    for table in tables:
        for column in table.unused_columns:
            read = table.column(column.quantity) if column.quantity else None
            labels.append(column.label[:40] + (f' ("{read.label[:40]}" is read)' if read else ""))
    if labels:
        notices.tell(f"{name}: columns not used: {', '.join(dict.fromkeys(labels))}")


def account_for(table: Table) -> Table:
    """Name the unused columns.

    Refuse one that may mean a quantity which the table lacks, and which bears on safety.
    """
    for quantity in table.kind.names:
        if quantity not in table and quantity in _HEADER_MAY_MEAN:
            refuse_what_may_mean(table, quantity)
    tell(table.name, [table])
    return table


def refuse_what_may_mean(table: Table, quantity: str, known_rows: Collection[int] = ()) -> None:
    """Refuse an unused column whose header or cells may be about this quantity.

    A column whose cells are all blank or say "no" is not refused. The cells of the `known_rows` are
    not checked, because the quantity is already known there.
    """
    for column in table.unused_columns:
        if column.is_dismissed:
            continue
        by_header = column.quantity == quantity or re.search(
            _HEADER_MAY_MEAN[quantity], squeezed(column.heading.text)
        )
        cells = {
            cell.lower() for row, cell in enumerate(table.cells(column)) if row not in known_rows
        }
        suspect_cells = sorted(
            cell for cell in cells - NOES if by_header or text_may_mean(cell, quantity)
        )
        if suspect_cells:
            raise InputError(
                f'{table.where}: the column "{column.label[:40]}" is not understood, '
                f'and with "{suspect_cells[0][:40]}" '
                f"may bear on safety; name it {quantity} if it is that, "
                f'or else add "{IGNORE}" to its header'
            )
