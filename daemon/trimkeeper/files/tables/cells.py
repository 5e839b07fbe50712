"""The cells of a file, before anything is known of their meaning. A cell is text."""

from dataclasses import dataclass, field

MAX_ROWS = 500_000
MAX_COLUMNS = 500
MAX_CELLS = 3_000_000


class WorkbookNumber(str):
    """A number from a workbook. Its point is certainly a decimal point."""

    __slots__ = ()


class WorkbookDate(str):
    """A date from a workbook, in ISO form.

    The spreadsheet program has decided which figure is the day.
    """

    __slots__ = ()


class FormulaWithoutValue(str):
    """A formula that a program has saved without calculating it."""

    __slots__ = ()


@dataclass(slots=True)
class Row:
    line: int
    cells: list[str]
    merged: dict[int, str] | None = None
    """By place: the text of the merged range that covers an empty cell."""

    def cell(self, place: int) -> str:
        """Return the text that the user sees in this place."""
        if self.merged and place in self.merged:
            return self.merged[place]
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return " ".join(self.filled)


@dataclass
class Sheet:
    """A text file is one sheet without a name."""

    name: str
    rows: list[Row]
    """Only those that are not empty."""
    is_hidden: bool = False
    is_parted_by_commas: bool = False
    """A decimal comma would then make two cells of one number."""
    comments: list[str] = field(default_factory=list)
    """The notes that are attached to its cells, in an .xlsx file."""


def column_letter(place: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, and AA for 26."""
    earlier, last = divmod(place, 26)
    return (column_letter(earlier - 1) if earlier else "") + chr(ord("A") + last)
