"""Finds the blocks in a sheet of a yard's trim table.

A block is a matrix with a row of figures as its headings, and a figure as the label of each row:

    Draught 8.5 m
    Speed   -1.0     0   1.0
       14   5210  5300  5420
       16   7840  7950  8110
"""

import re
from dataclasses import dataclass, field

from trimkeeper.errors import InputError
from trimkeeper.files.tables import numbers, units
from trimkeeper.files.tables.cells import Row, Sheet
from trimkeeper.files.tables.numbers import BY_THE_STERN
from trimkeeper.files.tables.table_file import tell_unused_rows
from trimkeeper.files.tables.units import Kind

# The axes of a trim table, each with the words that name it and its kind of unit.
AXES = {
    "speed": (r"speeds?|vs?", Kind.SPEED),
    "displacement": (r"displ\w*|Δ", Kind.MASS),
    "draught": (r"dra(?:ugh|f)ts?|tm?", Kind.LENGTH),
    "trim": (r"trims?", Kind.LENGTH),
}
# Matches "-1.5", "12 500", "1.2e3" and "5300*".
_NUMBER = re.compile(r"[-+\u2212\u2013]?[\d.,][\d.,\s']*(?:[eE][-+]?\d+)?\*?")
# So many lines above a block are more likely to describe it than the sheet's name is.
_NEAR_TITLES = 3
EVEN_KEEL_WORDS = re.compile(r"even[\s-]*keel|e\.?k\.?|level", re.IGNORECASE)


@dataclass
class Block:
    name: str
    headings: Row
    label_place: int
    """The index of the column that has the rows' labels."""
    titles: list[str]
    """The corner cell, and then the lines above it, the nearest first."""
    top_titles: list[str]
    """Those of the sheet's first block. Their units hold for all its blocks."""
    rows: list[Row] = field(default_factory=list)

    @property
    def where(self) -> str:
        return f"{self.name} line {self.headings.line}"

    @property
    def places(self) -> list[int]:
        """The indices of the columns that have values."""
        return [
            place
            for place, cell in enumerate(self.headings.cells)
            if place > self.label_place and _is_figure(cell)
        ]


def _is_figure(cell: str) -> bool:
    """Return whether a cell is a number, with any unit and side, or says "even keel"."""
    without_side, _ = numbers.side_of(cell, BY_THE_STERN)
    figure, _ = units.split(without_side)
    return bool(_NUMBER.fullmatch(figure) or EVEN_KEEL_WORDS.fullmatch(cell))


def is_only_a_trim(cell: str) -> bool:
    """Return whether a heading is zero, negative or has a side, which only a trim can."""
    has_a_side = numbers.side_of(cell, BY_THE_STERN)[1] is not None
    return has_a_side or cell[0] in "-\u2212\u2013" or not re.search("[1-9]", cell)


def _with_the_sides_above(headings: Row, above: Row) -> Row:
    """Return the headings with the side that the line above gives to each trim.

    In a line such as "By the stern, By the head", a side holds for the trims under it and to its
    right.
    """
    words = [re.sub(r"^(trim )?(by )?(the )?", "", cell.lower()) for cell in above.cells]
    signs = {BY_THE_STERN[word] for word in words if word in BY_THE_STERN}
    if signs != {1, -1}:
        return headings
    cells = []
    side = ""
    for place, cell in enumerate(headings.cells):
        if place < len(words) and words[place] in BY_THE_STERN:
            side = words[place]
        needs_side = side and _is_figure(cell) and not is_only_a_trim(cell)
        cells.append(f"{cell} {side}" if needs_side else cell)
    return Row(headings.line, cells)


def _label_place(corner: list[str]) -> int:
    """Return the column of the rows' labels.

    Others may stand beside it, as the Froude number does beside the speed.
    """
    any_axis = "|".join(words for words, _ in AXES.values())
    for place, cell in enumerate(corner):
        if re.match(rf"(?i)({any_axis})(?![a-z])", cell):
            return place
    return len(corner) - 1


def blocks_of(sheet: Sheet, file_name: str) -> list[Block]:
    """Return the sheet's blocks from top to bottom. Raises InputError."""
    name = f"{file_name}, sheet {sheet.name}" if sheet.name else file_name
    blocks: list[Block] = []
    # The lines of text since the last block.
    notes: list[Row] = []
    for row in sheet.rows:
        continues_block = blocks and not notes and _is_figure(row.cell(blocks[-1].label_place))
        if continues_block:
            blocks[-1].rows.append(row)
            continue
        if notes:
            row = _with_the_sides_above(row, notes[-1])
        figures = {place: cell for place, cell in enumerate(row.cells) if _is_figure(cell)}
        if len(figures) < 2:
            notes.append(row)
            continue

        corner = row.cells[: min(figures)]
        has_repeated_heading = len(set(figures.values())) < len(figures)
        if not corner or has_repeated_heading:
            raise InputError(
                f"{name} line {row.line}: expected headings, each once, after a corner cell; "
                "put blocks under each other"
            )
        above = [note.text for note in reversed(notes)]
        titles = [" ".join(corner), *above[:_NEAR_TITLES], sheet.name, *above[_NEAR_TITLES:]]
        top_titles = blocks[0].titles if blocks else []
        blocks.append(Block(name, row, _label_place(corner), titles, top_titles))
        notes = []
    blocks = [block for block in blocks if block.rows]
    if blocks:
        tell_unused_rows(name, notes)
    return blocks
