"""Finds the rows of totals, and uses them to check that no row was lost or misread."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from trimkeeper.files import notices
from trimkeeper.files.tables import numbers
from trimkeeper.files.tables.table import Table
from trimkeeper.ship.axis import Floats

# A total is rounded, and may be the sum of figures with more decimals than are shown.
_TOLERANCE_SHARE = 0.002


def agrees(total: float, amount: float | Floats) -> bool:
    """Return whether the total is this amount, or one of these amounts."""
    return bool((np.abs(amount - total) <= _TOLERANCE_SHARE * abs(total)).any())


def _amounts(table: Table, quantity: str) -> Floats:
    """Return the figures as they are written.

    A total has the same unit as its rows, whatever that is.
    """
    column = table.column(quantity)
    assert column is not None and column.meaning is not None
    column = replace(column, meaning=column.meaning._replace(unclear=""))
    notation = table.notation(column)._replace(mark=table.mark or ".")
    return numbers.lenient_column(table.cells(column), notation)


def with_unlabelled_totals(table: Table) -> Table:
    """Return the table with the totals that have no label taken out of its rows.

    Such a row has no name, although most rows have one, and is the sum of two or more rows above
    it.
    """
    kind = table.kind
    quantity = next((each for each in kind.amounts if each in table), None)
    if quantity is None or kind.key is None or kind.key not in table:
        return table
    has_name = [bool(cell) for cell in table.cells(kind.key)]
    if all(has_name) or sum(has_name) < len(has_name) / 2:
        return table

    rows = []
    totals = list(table.totals)
    amounts_above: list[float] = []
    since_last_total: list[float] = []
    for row, is_named, amount in zip(
        table.rows, has_name, _amounts(table, quantity).tolist(), strict=True
    ):
        sums = [sum(amounts) for amounts in (amounts_above, since_last_total) if len(amounts) > 1]
        if not is_named and agrees(amount, np.array(sums)):
            totals.append(row)
            since_last_total = []
            notices.tell(
                f"{table.name} line {row.line}: has no name, "
                "and is taken as the total of the rows above it"
            )
        else:
            rows.append(row)
            amounts_above.append(amount)
            since_last_total.append(amount)
    return replace(table, rows=rows, totals=sorted(totals, key=lambda row: row.line))


def check(tables: Sequence[Table]) -> None:
    """Warn of each total that is not the sum of any run of rows that ends just above it."""
    for quantity in tables[0].kind.amounts:
        amounts_above = np.empty(0)
        for table in (table for table in tables if quantity in table):
            amounts = np.nan_to_num(_amounts(table, quantity))
            _check_table(table, quantity, amounts_above, amounts)
            amounts_above = np.append(amounts_above, amounts)


def _check_table(table: Table, quantity: str, earlier: Floats, amounts: Floats) -> None:
    """Check one table's totals.

    `amounts` has a value for each of its rows, and `earlier` for each row of the tables before it.
    """
    row_lines = [row.line for row in table.rows]
    total_lines = [row.line for row in table.totals]
    counts_above = np.searchsorted(row_lines, total_lines).tolist()
    stated_amounts = _amounts(table.with_rows(table.totals), quantity).tolist()
    totals = zip(counts_above, table.totals, stated_amounts, strict=True)
    # Totals that stand together may each be for one kind of row. One of them must be for all.
    for count, together in groupby(totals, key=lambda each: each[0]):
        stated = [(row, total) for _, row, total in together if not np.isnan(total)]
        # These are the sums of the last row above the total, of the last two, and so on.
        sums = np.cumsum(np.append(earlier, amounts[:count])[::-1])
        if stated and not any(agrees(total, sums) for _, total in stated):
            row, total = stated[-1]
            notices.tell(
                f"{table.name} line {row.line}: the total of {quantity} is {total:,.6g}, "
                "but the rows above it have "
                f"{sums[-1]:,.6g}; check that no row is missing"
            )
