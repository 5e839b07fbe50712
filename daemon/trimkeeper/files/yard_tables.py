"""Reads trim tables as yards deliver them: a block or sheet for each draught, displacement or speed."""

import re
from dataclasses import dataclass, field

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import numbers
from trimkeeper.files.cells import Row, sheets
from trimkeeper.files.workbook import Exact

Point = tuple[float, float, float]
"""Speed, load and trim."""

_WORDS = {
    "speed": (r"speeds?|vs?", r"kn|kts?|knots?"),
    "displacement": (r"displ\w*|Δ", r"t|tonnes"),
    "draught": (r"dra(?:ugh|f)ts?|tm?", r"m"),
}
_NUMBER = r"(\d(?:[\d.,]|\s(?=\d{3}\b))*(?<![.,]))"
_UNIT = re.compile(r"\s*(?:m|t|kn|kts?|knots?|kw|%)$", re.I)


@dataclass
class _Block:
    where: str
    titles: list[str]
    label_column: int
    across: dict[int, float]
    rows: list[tuple[int, float, list[str]]] = field(default_factory=list)


class YardTable:
    """`blocks` is what each block stands for, and `trims` is `across` or `down`, where the file does not show it."""

    def __init__(self, data: bytes, name: str, blocks: str | None, trims: str | None) -> None:
        self._name, self._blocks, self._trims = name, blocks, trims
        found = sheets(data, name)
        self._mark = numbers.decimal_mark(
            _UNIT.sub("", cell)
            for rows in found.values()
            for _, cells in rows
            for cell in cells
            if not isinstance(cell, Exact)
        )
        self.values: dict[Point, float] = {}
        self.loads: set[str] = set()
        for sheet, rows in found.items():
            for block in self._split(sheet, rows):
                self._read(block)
        if not self.values:
            raise InputError(f"{name}: no block found; expected a row of headings with numbered rows under it")
        if len(self.loads) > 1:
            raise InputError(f"{name}: has blocks by draught and by displacement; keep one kind")

    def _number(self, cell: str) -> float | None:
        if re.fullmatch(r"even[\s-]*keel|e\.?k\.?|level", cell, re.I):
            return 0.0
        try:
            return numbers.number(cell if isinstance(cell, Exact) else _UNIT.sub("", cell), self._mark)
        except ValueError:
            return None

    def _split(self, sheet: str, rows: list[Row]) -> list[_Block]:
        blocks: list[_Block] = []
        titles, block = list[str](), None
        for line, cells in rows:
            found = {column: value for column, cell in enumerate(cells) if (value := self._number(cell)) is not None}
            where = f"{self._name}{f', sheet {sheet}' if sheet else ''} line {line}"
            if block and block.label_column in found:
                block.rows.append((line, found[block.label_column], cells))
            elif len(found) < 2:
                titles, block = [" ".join(cells).strip(), *titles], None
            elif min(found) == 0 or len(set(found.values())) < len(found):
                raise InputError(
                    f"{where}: expected headings, each once, after a corner cell; put blocks under each other"
                )
            else:
                corner = " ".join(cells[: min(found)])
                blocks.append(block := _Block(where, [corner, *titles[:3], sheet, *titles[3:]], min(found) - 1, found))
                titles = []
        return [block for block in blocks if block.rows]

    def _title(self, block: _Block) -> tuple[str, float]:
        """What the block stands for. For each kind, the nearest title that names it counts."""
        said: dict[str, float] = {}
        for title in (re.sub(r"(?i)trim\W*[\d.,]+\s*m?", "", title) for title in block.titles):
            for kind, (word, unit) in _WORDS.items():
                patterns = [rf"(?<!\w)(?:{word})(?![a-z])(?:\s*[(\[]\w+[)\]])?[\s:=_]*{_NUMBER}"]
                # A unit alone says too little once a nearer title has spoken: "Lpp 70 m" is no draught.
                if not said:
                    patterns.append(rf"{_NUMBER}\s*(?:{unit})\b")
                if kind == self._blocks:
                    patterns.append(rf"^\s*{_NUMBER}\s*$")
                for pattern in patterns if self._blocks in (None, kind) else ():
                    if (found := re.search(pattern, title, re.I)) and (value := self._title_number(found[1], kind)):
                        said.setdefault(kind, value)
        if not said:
            raise InputError(
                f'{block.where}: no title says what this block is for; add one such as "Draught 8.5 m", or --blocks'
            )
        if "speed" in said and len(said) > 1:
            raise InputError(
                f"{block.where}: the titles name a speed and a load; say with --blocks which the block is for"
            )
        return next(iter(said.items()))

    def _title_number(self, text: str, kind: str) -> float | None:
        if kind == "displacement" and re.fullmatch(r"\d{1,3}([.,\s]\d{3})+", text):
            return float(re.sub(r"\D", "", text))
        return self._number(text) or self._number(text.replace(",", ".")) or self._number(text.replace(".", ","))

    def _read(self, block: _Block) -> None:
        kind, fixed = self._title(block)
        across, down = list(block.across.values()), [label for _, label, _ in block.rows]
        # Speeds, draughts and displacements are all above nought; trims nearly always include even keel.
        sides = [side for side, values in (("across", across), ("down", down)) if min(values) <= 0]
        if (trims := self._trims or (sides[0] if len(sides) == 1 else None)) is None or set(sides) - {trims}:
            raise InputError(
                f"{block.where}: cannot tell whether the trims run across or down; check it, and give --trims"
            )
        others = down if trims == "across" else across
        self.loads.add(kind if kind != "speed" else "draught" if max(others) < 40 else "displacement")
        for line, label, cells in block.rows:
            where = f"{block.where.rpartition(' ')[0]} {line}"
            for column, heading in block.across.items():
                if column >= len(cells) or cells[column].lower() in numbers.BLANKS:
                    continue
                if (value := self._number(cells[column])) is None:
                    raise InputError(f'{where}: "{cells[column][:40]}" is not a clear number; write it as 1234.5')
                trim, other = (heading, label) if trims == "across" else (label, heading)
                point = (fixed, other, trim) if kind == "speed" else (other, fixed, trim)
                if self.values.setdefault(point, value) != value:
                    raise InputError(
                        f"{where}: speed {point[0]:g}, load {point[1]:g} and trim {trim:g} came before, with "
                        "another value"
                    )


def from_percent(
    values: dict[Point, float], even_keel: dict[tuple[float, float], float] | None, sense: int, name: str
) -> dict[Point, float]:
    """`sense` is 1 where a positive percent is more power. Without `even_keel`, the table's own column holds it."""
    trimmed = [value for (_, _, trim), value in values.items() if trim]
    level = {(speed, load): value for (speed, load, trim), value in values.items() if not trim}
    if even_keel is None and (not level or set(level.values()) <= {0, 100}):
        raise InputError(f"{name}: holds only percentages; give the power at even keel with --even-keel")
    base, offset = even_keel or level, 100 * bool(trimmed and np.median(trimmed) > 50)
    found = {}
    for (speed, load, trim), value in values.items():
        if (speed, load) not in base:
            raise InputError(f"{name}: the power at even keel is missing for speed {speed:g} and load {load:g}; add it")
        found[speed, load, 0.0] = base[speed, load]
        if trim:
            found[speed, load, trim] = round(base[speed, load] * (1 + sense * (value - offset) / 100), 3)
    return found
