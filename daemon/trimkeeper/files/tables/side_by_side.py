"""Splits a printed page that has several tables beside each other, with the same header."""

from dataclasses import replace

from trimkeeper.files.tables import headers
from trimkeeper.files.tables.cells import Row
from trimkeeper.files.tables.columns import Column, Heading, TableKind
from trimkeeper.files.tables.layout import Block


def parted(block: Block, kind: TableKind) -> list[Block]:
    """Return the tables of a block from left to right. Each is moved to the place of the first."""
    columns = block.header.columns
    first = next(column for column in columns if column.meaning)
    key = headers.key_of(first.heading.text)
    starts = [column.place for column in columns if headers.key_of(column.heading.text) == key]
    ends = [*starts[1:], max(len(columns), *(len(row.cells) for row in block.rows))]
    # The first table keeps the columns to its left, such as that of the rows' numbers.
    parts = [_part(block, range(ends[0]), 0)]
    parts += [
        _part(block, range(start, end), first.place)
        for start, end in zip(starts[1:], ends[1:], strict=True)
    ]
    if len(parts) == 1 or not all(kind.is_header(part.header.quantities) for part in parts):
        return [block]
    return [part for part in parts if part.rows]


def _part(block: Block, places: range, margin: int) -> Block:
    """Return what stands in these places, after `margin` empty columns."""
    columns = [Column(Heading(place, (), ())) for place in range(margin)]
    for column in block.header.columns[places.start : places.stop]:
        columns.append(replace(column, heading=column.heading._replace(place=len(columns))))
    header = replace(block.header, width=len(columns), columns=tuple(columns))

    def own(rows: list[Row]) -> list[Row]:
        moved = (
            Row(row.line, [""] * margin + row.cells[places.start : places.stop]) for row in rows
        )
        return [row for row in moved if row.filled]

    return Block(
        header, own(block.titles), block.has_own_header, own(block.rows), own(block.totals)
    )
