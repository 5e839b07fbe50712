"""A trim table as a yard delivers it: a block or a sheet for each draught, displacement or speed.

A block is a matrix. Its headings are figures, so the units stand in its titles, in its corner or in
the cells.
"""

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from trimkeeper.errors import InputError, suggest
from trimkeeper.files.tables import headers, numbers, units
from trimkeeper.files.tables.cells import Row, Sheet, WorkbookNumber, column_letter
from trimkeeper.files.tables.numbers import BY_THE_STERN, Notation
from trimkeeper.files.tables.table_file import TableFile, tell_unused_rows, tell_unused_sheets
from trimkeeper.files.tables.units import Kind

# The axes of a trim table, each with the words that name it and its kind of unit.
_AXES = {
    "speed": (r"speeds?|vs?", Kind.SPEED),
    "displacement": (r"displ\w*|Δ", Kind.MASS),
    "draught": (r"dra(?:ugh|f)ts?|tm?", Kind.LENGTH),
    "trim": (r"trims?", Kind.LENGTH),
}
_FIGURE = r"(?P<figure>\d(?:[\d.,]|\s(?=\d{3}\b))*(?<![.,]))"
_UNIT = r"[A-Za-z]+(?:/[a-z]+| tons|[3³]\b)?|'"
_IN_BRACKETS = rf"\s*[(\[]\s*(?P<first_unit>{_UNIT})\s*[)\]]"
_EVEN_KEEL = re.compile(r"even[\s-]*keel|e\.?k\.?|level", re.IGNORECASE)
# What a title may say that the values are. No import takes a table of fuel.
_VALUES_IN_A_TITLE = {
    "brake_power_kw": r"\b(brake|shaft|delivered|engine|p_?[bds]|[bds]hp)\b",
    "effective_power_kw": r"\b(effective|p_?e|ehp)\b",
    "resistance_kn": r"\b(resistance|r_?t)\b",
    "fuel": r"\b(fuel|consumption|foc)\b",
}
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


@dataclass
class _Block:
    name: str
    headings: Row
    label_place: int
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
        return [
            place
            for place, cell in enumerate(self.headings.cells)
            if place > self.label_place and _is_figure(cell)
        ]


def _is_figure(cell: str) -> bool:
    figure = units.split(numbers.side_of(cell, BY_THE_STERN)[0])[0]
    is_a_number = (
        re.fullmatch(r"[-+\u2212\u2013]?[\d.,][\d.,\s']*(?:[eE][-+]?\d+)?\*?", figure) is not None
    )
    return is_a_number or _EVEN_KEEL.fullmatch(cell) is not None


def _with_the_sides_above(headings: Row, above: Row) -> Row:
    """A line such as "By the stern, By the head" gives its side to each trim under it and to its
    right.
    """
    words = [re.sub(r"^(trim )?(by )?(the )?", "", cell.lower()) for cell in above.cells]
    if {BY_THE_STERN[word] for word in words if word in BY_THE_STERN} != {1, -1}:
        return headings
    cells = []
    side = ""
    for place, cell in enumerate(headings.cells):
        side = next((word for word in words[place : place + 1] if word in BY_THE_STERN), side)
        cells.append(
            f"{cell} {side}" if side and _is_figure(cell) and not _is_only_a_trim(cell) else cell
        )
    return Row(headings.line, cells)


def _label_place(corner: list[str]) -> int:
    """Return the column of the rows' labels.

    Others may stand beside it, as the Froude number does beside the speed.
    """
    any_axis = "|".join(words for words, _ in _AXES.values())
    naming = (
        place for place, cell in enumerate(corner) if re.match(rf"(?i)({any_axis})(?![a-z])", cell)
    )
    return next(naming, len(corner) - 1)


class YardTable:
    """`values` has the value at each point, in our unit. Raises InputError."""

    def __init__(self, file: TableFile, settings: Settings) -> None:
        self._file = file
        self._settings = settings
        for key in file.options.units.keys() - {*_AXES, "values"}:
            raise InputError(
                f'{file.name}: --unit names "{key[:40]}"; {suggest(key, (*_AXES, "values"))}'
            )
        self._mark = numbers.decimal_mark(
            cell for sheet in file.sheets for row in sheet.rows for cell in row.cells
        )
        self._loads: set[str] = set()
        self._first_bare_value = ""
        """Where the first value stands that has no unit."""
        self.values: dict[Point, float] = {}

        blocks = {sheet.name: self._blocks_of(sheet) for sheet in file.sheets}
        for own in blocks.values():
            for block in own:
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
        tell_unused_sheets(file.name, [name for name, own in blocks.items() if not own])
        self._refuse_fractions()

    @property
    def is_by_displacement(self) -> bool:
        return "displacement" in self._loads

    def _blocks_of(self, sheet: Sheet) -> list[_Block]:
        name = f"{self._file.name}, sheet {sheet.name}" if sheet.name else self._file.name
        blocks: list[_Block] = []
        notes: list[Row] = []
        for row in sheet.rows:
            if blocks and not notes and _is_figure(row.cell(blocks[-1].label_place)):
                blocks[-1].rows.append(row)
                continue
            if notes:
                row = _with_the_sides_above(row, notes[-1])
            figures = {place: cell for place, cell in enumerate(row.cells) if _is_figure(cell)}
            if len(figures) < 2:
                notes.append(row)
            elif min(figures) == 0 or len(set(figures.values())) < len(figures):
                problem = (
                    "expected headings, each once, after a corner cell; put blocks under each other"
                )
                raise InputError(f"{name} line {row.line}: {problem}")
            else:
                corner = " ".join(row.cells[: min(figures)])
                above = [note.text for note in reversed(notes)]
                top_titles = blocks[0].titles if blocks else []
                titles = [corner, *above[:3], sheet.name, *above[3:]]
                blocks.append(
                    _Block(name, row, _label_place(row.cells[: min(figures)]), titles, top_titles)
                )
                notes = []
        blocks = [block for block in blocks if block.rows]
        if blocks:
            tell_unused_rows(name, notes)
        return blocks

    def _refuse_contradicting_titles(self, block: _Block) -> None:
        """What a title says of the sign, of the values or of their scale must agree with the
        options.
        """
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

    def _title(self, block: _Block) -> tuple[str, float]:
        """Return what the block stands for, and its value.

        For each axis, the nearest title that names it counts.
        """
        wanted = (
            [self._settings.blocks]
            if self._settings.blocks
            else ["speed", "displacement", "draught"]
        )
        stated: dict[str, float] = {}
        for title in block.titles:
            title = re.sub(
                r"(?i)trim\W*[\d.,]+\s*m?", "", numbers.with_feet_and_inches_in_metres(title)
            )
            # A unit alone says too little once a nearer title has spoken: "Lpp 70 m" is no draught.
            unit_is_enough = not stated
            for axis in wanted:
                value = self._value_in_title(title, axis, unit_is_enough=unit_is_enough)
                if value:
                    stated.setdefault(axis, value)
        if not stated:
            problem = (
                'no title says what this block is for; add one such as "Draught 8.5 m", or --blocks'
            )
            raise InputError(f"{block.where}: {problem}")
        if "speed" in stated and len(stated) > 1:
            raise InputError(
                f"{block.where}: the titles name a speed and a load; "
                "say with --blocks which it is for"
            )
        return next(iter(stated.items()))

    def _value_in_title(self, title: str, axis: str, *, unit_is_enough: bool) -> float | None:
        words, kind = _AXES[axis]
        named = re.search(
            rf"(?i)(?<!\w)(?:{words})(?![a-z])(?:{_IN_BRACKETS})?[\s:=_]*{_FIGURE}\s*(?P<unit>{_UNIT})?",
            title,
        )
        values = set()
        for found in [named] if named else re.finditer(rf"{_FIGURE}\s*(?P<unit>{_UNIT})?", title):
            unit = units.word_of(found["unit"] or "")
            # After the axis's name, a volume is kept so that it is refused. Any other word may
            # begin the next phrase.
            is_its_unit = unit in units.FACTORS[kind] or (
                named and unit in units.FACTORS[Kind.VOLUME] and unit != "l"
            )
            if not is_its_unit or unit == "in" or (unit == "kn" and kind is Kind.MASS):
                unit = units.word_of(found.groupdict().get("first_unit") or "")
            is_alone = axis == self._settings.blocks and found[0] == title.strip()
            if named or is_alone or (unit and unit_is_enough):
                values.add(
                    self._figure_in_title(found["figure"], axis)
                    * self._factor(axis, kind, unit, title)
                )
        # Of two lengths, such as the draughts at both ends, neither is the block's.
        return values.pop() if len(values) == 1 else None

    def _figure_in_title(self, figure: str, axis: str) -> float:
        if axis == "displacement" and re.fullmatch(r"\d{1,3}([.,\s]\d{3})+", figure):
            return float(re.sub(r"\D", "", figure))
        readings = (
            numbers.lenient_column([figure], Notation(mark))[0]
            for mark in (self._mark or ".", ".", ",")
        )
        return next((float(value) for value in readings if not np.isnan(value)), 0.0)

    def _factor(self, axis: str, kind: Kind, unit: str, text: str) -> float:
        """The user's unit goes before the one in the text."""
        given = self._file.options.units.get(axis)
        if given and re.fullmatch(r"\d*\.?\d*[1-9]\d*", given):
            return float(given)
        factor = units.factor_of(units.word_of(given or unit), kind) if given or unit else 1.0
        if factor is None:
            raise InputError(
                f"{self._file.name}: "
                f'"{given or unit}" in "{text[:40]}" is not understood as a unit; '
                f'give one such as --unit "{axis}={kind.value}", or the factor to {kind.value}'
            )
        return factor

    def _notation(self, axis: str, titles: list[str]) -> Notation:
        """A title gives the unit of an axis as in "Speed (m/s)", and that of the values as in
        "Power in hp".
        """
        kind = _AXES[axis][1] if axis in _AXES else self._settings.values
        for title in titles:
            if axis in _AXES:
                found = re.search(rf"(?i)(?<!\w)(?:{_AXES[axis][0]}){_IN_BRACKETS}", title)
                words = [found["first_unit"]] if found else []
            else:
                words = re.findall(r"(?:[(\[]|\bin |, )([A-Za-z]+|%)(?!\w)", title)
                words = [
                    word
                    for word in words
                    if units.word_of(word) in units.FACTORS[kind] and word != "t"
                ]
            if words:
                return Notation(self._mark, kind, self._factor(axis, kind, words[0], title))
        return Notation(self._mark, kind, self._factor(axis, kind, "", ""))

    def _measure(self, block: _Block, row: Row, place: int, notation: Notation) -> float:
        try:
            return (
                0.0
                if _EVEN_KEEL.fullmatch(row.cell(place))
                else numbers.measure(row.cell(place), notation)
            )
        except ValueError:
            problem = f'"{row.cell(place)[:40]}" is not a clear number; write it as 1234.5'
            raise InputError(f"{block.name} line {row.line}: {problem}") from None

    def _trim_m(self, block: _Block, row: Row, place: int, notation: Notation) -> float:
        figure, side = numbers.side_of(row.cell(place), BY_THE_STERN)
        if side is None:
            return self._settings.trim_sign * self._measure(block, row, place, notation) + 0.0
        return side * abs(self._measure(block, Row(row.line, [figure]), 0, notation)) + 0.0

    def _trims_run_across(self, block: _Block) -> bool:
        """Speeds, draughts and displacements are all above zero.

        Trims nearly always include even keel.
        """
        labels = {
            "across": [block.headings.cells[place] for place in block.places],
            "down": [row.cells[block.label_place] for row in block.rows],
        }
        with_trims = {way for way, cells in labels.items() if any(map(_is_only_a_trim, cells))}
        way: str | None = self._settings.trims
        way = way or (next(iter(with_trims)) if len(with_trims) == 1 else None)
        if way is None or with_trims - {way}:
            raise InputError(
                f"{block.where}: cannot tell whether the trims run across or down; check, "
                "and give --trims"
            )
        return way == "across"

    def _other_axis(self, block_axis: str, labels: list[str]) -> str:
        if block_axis != "speed":
            return "speed"
        figures = numbers.lenient_column(
            [units.split(cell)[0] for cell in labels], Notation(self._mark or ".")
        )
        return "draught" if np.nan_to_num(figures).max() < _DEEPEST_DRAUGHT else "displacement"

    def _read(self, block: _Block) -> None:
        block_axis, block_value = self._title(block)
        headings = [(block.headings, place) for place in block.places]
        labels = [(row, block.label_place) for row in block.rows]
        trims_run_across = self._trims_run_across(block)
        trim_cells, other_cells = (headings, labels) if trims_run_across else (labels, headings)
        other_axis = self._other_axis(block_axis, [row.cells[place] for row, place in other_cells])
        self._loads.add(other_axis if block_axis == "speed" else block_axis)

        titles = [*block.titles, *block.top_titles]
        trims_m = [
            self._trim_m(block, *cell, self._notation("trim", titles)) for cell in trim_cells
        ]
        others = [
            self._measure(block, *cell, self._notation(other_axis, titles)) for cell in other_cells
        ]
        notation = self._notation("values", titles)
        for down, row in enumerate(block.rows):
            for across, place in enumerate(block.places):
                if row.cell(place).lower() in numbers.BLANKS:
                    continue
                trim_m = trims_m[across if trims_run_across else down]
                other = others[down if trims_run_across else across]
                point = (
                    Point(block_value, other, trim_m)
                    if block_axis == "speed"
                    else Point(other, block_value, trim_m)
                )
                self._add(point, block, row, place, notation)

    def _add(self, point: Point, block: _Block, row: Row, place: int, notation: Notation) -> None:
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
        """A cell that shows -4.0 % holds -0.04.

        Only in an .xlsx file can the reader see how it is shown.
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


def _is_only_a_trim(cell: str) -> bool:
    """Return whether a heading is zero, negative or has a side, which only a trim can."""
    has_a_side = numbers.side_of(cell, BY_THE_STERN)[1] is not None
    return has_a_side or cell[0] in "-\u2212\u2013" or not re.search("[1-9]", cell)


def from_percent(
    percents: dict[Point, float],
    even_keel: dict[tuple[float, float], float] | None,
    sense: int,
    name: str,
) -> dict[Point, float]:
    """`sense` is 1 where a positive percentage is more power.

    Without `even_keel`, the table's own column has it.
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
        level = even_keel.get((point.speed_kn, point.load))
        if level is None:
            missing = f"speed {point.speed_kn:g} and load {point.load:g}"
            raise InputError(f"{name}: the power at even keel is missing for {missing}; add it")
        found[point._replace(trim_m=0.0)] = level
        if point.trim_m:
            found[point] = round(level * (1 + sense * (percent - at_even_keel_percent) / 100), 3)
    return found
