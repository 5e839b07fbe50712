"""Reads a yard's trim table, which has a block for each draught, displacement or speed.

`power_blocks.py` finds the blocks. Their headings are figures, so the units stand in the titles,
in the corner cell or in the cells. `power_titles.py` reads the titles.
"""

import re
from typing import Literal, NamedTuple

import numpy as np

from trimkeeper.errors import InputError, suggest
from trimkeeper.files.booklets.power_blocks import (
    AXES,
    EVEN_KEEL_WORDS,
    Block,
    blocks_of,
    is_only_a_trim,
)
from trimkeeper.files.booklets.power_titles import TitleReader
from trimkeeper.files.tables import headers, numbers, units
from trimkeeper.files.tables.cells import Row, WorkbookNumber, column_letter
from trimkeeper.files.tables.numbers import BY_THE_STERN, Notation
from trimkeeper.files.tables.table_file import TableFile, tell_unused_sheets
from trimkeeper.files.tables.units import Kind

# What a title may say that the values are. No import takes a table of fuel.
_VALUES_IN_A_TITLE = {
    "brake_power_kw": r"\b(brake|shaft|delivered|engine|p_?[bds]|[bds]hp)\b",
    "effective_power_kw": r"\b(effective|p_?e|ehp)\b",
    "resistance_kn": r"\b(resistance|r_?t)\b",
    "fuel": r"\b(fuel|consumption|foc)\b",
}
# Matches "x 1000", "x 10^3", "100 kW" and "thousands".
_MULTIPLIER = re.compile(
    r"(?i)[x*\u00d7] ?10(?:0+|\^?[23²³])(?!\d)|\b10{2,} ?(?:kw|hp|kn|n)\b|thousands"
)
# A load below this is a draught, in metres or feet, and above it a displacement.
_DEEPEST_DRAUGHT = 100
# A table in percent whose values are all this near to 0, or to 1, may hold fractions.
_FRACTION_SPREAD = 0.5
# Percentages whose median is above this are of the power at even keel, and otherwise they are
# changes of it.
_HALF_PERCENT = 50


class Point(NamedTuple):
    speed_kn: float
    load: float
    """The draught in metres or the displacement in tonnes."""
    trim_m: float
    """Positive by the stern."""


class Settings(NamedTuple):
    column: str
    """The quantity that the table is said to give, such as `brake_power_kw`."""
    values: Kind
    """Power, force or percent."""
    trim_sign: int
    """1 if a positive trim is by the stern in the file, and -1 if by the head."""
    blocks: Literal["draught", "displacement", "speed"] | None = None
    """What each block stands for, where its titles do not say."""
    trims: Literal["across", "down"] | None = None


class YardTable:
    """A trim table that has been read. `values` has the value at each point, in our unit.

    The constructor raises InputError.
    """

    def __init__(self, file: TableFile, settings: Settings) -> None:
        self._file = file
        self._settings = settings
        unit_keys = (*AXES, "values")
        unknown_keys = file.options.units.keys() - unit_keys
        if unknown_keys:
            key = next(iter(unknown_keys))
            raise InputError(f'{file.name}: --unit names "{key[:40]}"; {suggest(key, unit_keys)}')
        self._mark = numbers.decimal_mark(
            cell for sheet in file.sheets for row in sheet.rows for cell in row.cells
        )
        self._titles = TitleReader(file, self._mark, settings.blocks, settings.values)
        self._loads: set[str] = set()
        """The kinds of load that the blocks have: "draught" or "displacement"."""
        self._first_bare_value = ""
        """Where the first value stands that has no unit."""
        self.values: dict[Point, float] = {}

        blocks = {sheet.name: blocks_of(sheet, file.name) for sheet in file.sheets}
        for sheet_blocks in blocks.values():
            for block in sheet_blocks:
                self._refuse_contradicting_titles(block)
                self._read(block)
        if not self.values:
            raise InputError(
                f"{file.name}: no block found; "
                "expected a row of headings with numbered rows under it"
            )
        if len(self._loads) > 1:
            raise InputError(
                f"{file.name}: has blocks by draught and by displacement; keep one kind"
            )
        tell_unused_sheets(file.name, [name for name in blocks if not blocks[name]])
        self._refuse_fractions()

    @property
    def is_by_displacement(self) -> bool:
        return "displacement" in self._loads

    def _refuse_contradicting_titles(self, block: Block) -> None:
        """Refuse a title that contradicts the options on the sign, the values or their scale."""
        settings = self._settings
        named = [
            quantity
            for quantity, words in _VALUES_IN_A_TITLE.items()
            if any(re.search(words, title, re.IGNORECASE) for title in block.titles)
        ]
        if named and settings.column not in named and settings.values is not Kind.PERCENT:
            said = units.without_unit(named[0]).replace("_", " ")
            raise InputError(
                f"{block.where}: a title says that it is a table of {said}, "
                "which --values contradicts"
            )
        for title in block.titles:
            if headers.positive_side_in_title(title) == -settings.trim_sign:
                raise InputError(f'{block.where}: "{title[:60]}" contradicts --trim-positive')
            if _MULTIPLIER.search(title) and "values" not in self._file.options.units:
                raise InputError(
                    f'{block.where}: "{title[:60]}" has a multiplier; '
                    'give it as --unit "values=1000"'
                )

    def _measure(self, block: Block, row: Row, place: int, notation: Notation) -> float:
        """Return the value of one cell in our unit. Raises InputError."""
        if EVEN_KEEL_WORDS.fullmatch(row.cell(place)):
            return 0.0
        try:
            return numbers.measure(row.cell(place), notation)
        except ValueError:
            problem = f'"{row.cell(place)[:40]}" is not a clear number; write it as 1234.5'
            raise InputError(f"{block.name} line {row.line}: {problem}") from None

    def _trim_m(self, block: Block, row: Row, place: int, notation: Notation) -> float:
        """Return the trim in a heading or a label, positive by the stern."""
        figure, side = numbers.side_of(row.cell(place), BY_THE_STERN)
        if side is None:
            return self._settings.trim_sign * self._measure(block, row, place, notation) + 0.0
        return side * abs(self._measure(block, Row(row.line, [figure]), 0, notation)) + 0.0

    def _trims_run_across(self, block: Block) -> bool:
        """Return whether the headings are the trims. Otherwise the rows' labels are.

        Speeds, draughts and displacements are all above zero. Trims nearly always include even
        keel.
        """
        labels = {
            "across": [block.headings.cells[place] for place in block.places],
            "down": [row.cells[block.label_place] for row in block.rows],
        }
        with_trims = {way for way, cells in labels.items() if any(map(is_only_a_trim, cells))}
        way: str | None = self._settings.trims
        if way is None and len(with_trims) == 1:
            (way,) = with_trims
        if way is None or with_trims - {way}:
            raise InputError(
                f"{block.where}: cannot tell whether the trims run across or down; check, "
                "and give --trims"
            )
        return way == "across"

    def _other_axis(self, block_axis: str, labels: list[str]) -> str:
        """Return the axis that a block has besides the trim. `labels` are that axis's cells."""
        if block_axis != "speed":
            return "speed"
        figures = numbers.lenient_column(
            [units.split(cell)[0] for cell in labels], Notation(self._mark or ".")
        )
        return "draught" if np.nan_to_num(figures).max() < _DEEPEST_DRAUGHT else "displacement"

    def _read(self, block: Block) -> None:
        """Add the values of one block to `values`."""
        block_axis, block_value = self._titles.subject_of(block)
        headings = [(block.headings, place) for place in block.places]
        labels = [(row, block.label_place) for row in block.rows]
        trims_run_across = self._trims_run_across(block)
        trim_cells, other_cells = (headings, labels) if trims_run_across else (labels, headings)
        other_axis = self._other_axis(block_axis, [row.cells[place] for row, place in other_cells])
        self._loads.add(other_axis if block_axis == "speed" else block_axis)

        titles = [*block.titles, *block.top_titles]
        trim_notation = self._titles.notation("trim", titles)
        trims_m = [self._trim_m(block, row, place, trim_notation) for row, place in trim_cells]
        other_notation = self._titles.notation(other_axis, titles)
        others = [self._measure(block, row, place, other_notation) for row, place in other_cells]
        notation = self._titles.notation("values", titles)
        for down, row in enumerate(block.rows):
            for across, place in enumerate(block.places):
                if row.cell(place).lower() in numbers.BLANKS:
                    continue
                trim_m = trims_m[across if trims_run_across else down]
                other = others[down if trims_run_across else across]
                if block_axis == "speed":
                    point = Point(speed_kn=block_value, load=other, trim_m=trim_m)
                else:
                    point = Point(speed_kn=other, load=block_value, trim_m=trim_m)
                self._add(point, block, row, place, notation)

    def _add(self, point: Point, block: Block, row: Row, place: int, notation: Notation) -> None:
        """Read one cell as the value at this point. Refuse a second, different value for it."""
        cell = row.cell(place)
        has_unit = not isinstance(cell, WorkbookNumber) and units.split(cell)[1] is not None
        if notation.kind is Kind.PERCENT and point.trim_m == 0 and "%" not in cell:
            # Beside percentages, the column for even keel may hold the power.
            is_a_fraction = (
                notation.factor != 1 and self._measure(block, row, place, Notation(self._mark)) <= 1
            )
            notation = notation if is_a_fraction else Notation(self._mark, Kind.POWER)
        value = self._measure(block, row, place, notation)
        if point.trim_m and not has_unit and not self._first_bare_value:
            self._first_bare_value = f"{block.name} cell {column_letter(place)}{row.line}"
        point = Point(*(round(figure, 6) + 0.0 for figure in point))
        if self.values.setdefault(point, value) != value:
            raise InputError(
                f"{block.name} line {row.line}: speed {point.speed_kn:g}, "
                f"load {point.load:g} and trim "
                f"{point.trim_m:g} came before, with another value"
            )

    def _refuse_fractions(self) -> None:
        """Refuse percentages without a unit that are so small that they may be fractions.

        A cell that shows -4.0 % holds -0.04. Only in an .xlsx file can the reader see how it is
        shown.
        """
        if self._settings.values is not Kind.PERCENT or not self._first_bare_value:
            return
        trimmed = np.array([value for point, value in self.values.items() if point.trim_m])
        are_small = any(np.abs(trimmed - middle).max() <= _FRACTION_SPREAD for middle in (0, 1))
        if are_small and "values" not in self._file.options.units:
            raise InputError(
                f"{self._first_bare_value}: the values are so small that 0.04 may mean 4 %. "
                'Say which, with --unit "values=fraction" or --unit "values=percent"'
            )


def from_percent(
    percents: dict[Point, float],
    even_keel: dict[tuple[float, float], float] | None,
    sense: int,
    name: str,
) -> dict[Point, float]:
    """Convert percentages to power, or to resistance. Raises InputError.

    `sense` is 1 if a positive percentage is more power, and -1 if it is a saving. `even_keel` has
    the power by speed and load. If it is None, the table's own column for even keel has the power.
    """
    in_the_table = {
        (point.speed_kn, point.load): value for point, value in percents.items() if not point.trim_m
    }
    if even_keel is None and set(in_the_table.values()) <= {0, 100}:
        raise InputError(
            f"{name}: holds only percentages; give the power at even keel with --even-keel"
        )
    even_keel = even_keel or in_the_table
    trimmed = [value for point, value in percents.items() if point.trim_m]
    at_even_keel_percent = 100 if trimmed and np.median(trimmed) > _HALF_PERCENT else 0

    found = {}
    for point, percent in percents.items():
        even_keel_value = even_keel.get((point.speed_kn, point.load))
        if even_keel_value is None:
            missing = f"speed {point.speed_kn:g} and load {point.load:g}"
            raise InputError(f"{name}: the power at even keel is missing for {missing}; add it")
        found[point._replace(trim_m=0.0)] = even_keel_value
        if point.trim_m:
            change_percent = sense * (percent - at_even_keel_percent)
            found[point] = round(even_keel_value * (1 + change_percent / 100), 3)
    return found
