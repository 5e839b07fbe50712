"""What the table reader looks for in a log."""

from collections.abc import Collection

from trimkeeper.files.tables.columns import TableKind
from trimkeeper.files.tables.vocabulary import LOG, Quantity
from trimkeeper.shore.importing import fuel_columns
from trimkeeper.shore.importing.mapping import FUELS


def _is_header(quantities: Collection[str]) -> bool:
    return len(quantities) >= 2


LOG_TABLE = TableKind(
    (
        *(each for each in LOG.values() if each.name != "work"),
        *map(Quantity, (*FUELS, fuel_columns.ONE_FUEL)),
    ),
    _is_header,
    expected="a time, and a speed or a distance",
    read_other_header=fuel_columns.meaning_of,
)
