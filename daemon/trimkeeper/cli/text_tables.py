"""Lays out tables for the terminal."""

from collections.abc import Iterable, Sequence

from tabulate import tabulate

from trimkeeper.cli.terminal import printable


def table_lines(
    rows: Iterable[Sequence[str]],
    headers: Sequence[str] = (),
    *,
    left: Sequence[int] = (0,),
    indent: str = "",
) -> list[str]:
    """Return the lines of a table.

    The columns whose indexes are in `left` are aligned left, and the others right. Cells stay text:
    a tank named "007" is not a number. A row may have fewer cells than the others.
    """
    cells = [[_on_one_line(cell) for cell in row] for row in rows]
    if not cells:
        return []
    column_count = max(map(len, cells))
    text = tabulate(
        cells,
        headers=[_on_one_line(header) for header in headers],
        tablefmt="plain",
        colalign=["left" if column in left else "right" for column in range(column_count)],
        disable_numparse=True,
        preserve_whitespace=True,
    )
    return [indent + line for line in text.split("\n")]


def _on_one_line(cell: str) -> str:
    """Replace control characters, so that a name cannot shift a column or add a row."""
    return printable(cell).replace("\n", "?")
