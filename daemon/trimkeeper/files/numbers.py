"""Numbers as a table spells them: with a decimal point or comma, and perhaps in groups of thousands."""

import math
import re
from collections.abc import Iterable

from trimkeeper.files import units
from trimkeeper.files.workbook import Exact

BLANKS = frozenset({"", "-", "--", "/", "n/a", "na", "#n/a", "null", "none", "nan", "\u2013", "\u2014"})
NOES = BLANKS | {"0", "0.0", "0,0", "n", "no", "false", "nil"}

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?", re.ASCII),
}
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})


def _read(cell: str, mark: str) -> float | None:
    if mark == "." and len(cell) < 20 and cell.isascii() and cell.replace(".", "", 1).isdigit():
        return float(cell)
    cell = cell.translate(_SIGNS)
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(r"[^-+\d" + mark + "]", "", cell)
    elif mark == "," and "." in cell:
        return None
    cell = cell.replace(mark, ".")
    return value if _PLAIN.fullmatch(cell) and math.isfinite(value := float(cell)) else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark shown by most of the cells that can be read one way only; None if there is no such cell."""
    votes = 0
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Exact):
            figure = units.split(cell)[0]
            votes += (_read(figure, ".") is not None) - (_read(figure, ",") is not None)
            if abs(votes) > 50:
                break
    return "." if votes > 0 else "," if votes < 0 else None


def measure(cell: str, mark: str | None, column: str, unit: str | None = None) -> float:
    """In the unit that ends the column's name. `unit` is that of a cell that names none. Raises ValueError."""
    figure, typed = units.split(cell)
    factors, unit = units.of_column(column), typed or unit
    if typed and typed not in factors:
        raise ValueError(f"expected a number{f', in {next(iter(factors))}' if factors else ''}")
    factor = factors.get(unit or "", 1.0)
    large = factor < 0.01 or column.endswith(("_kw", "_tm", "displacement_t", "capacity_t"))
    value = number(figure, mark, large)
    return value if factor == 1 else round(value * factor, 9)


def number(cell: str, mark: str | None, large: bool = False) -> float:
    """Raises ValueError with the mend. Where values are `large`, even 21.500 may be a grouped whole number."""
    if mark is None and ("," in cell or large) and _EITHER.fullmatch(cell) and not isinstance(cell, Exact):
        sign, whole, decimal = "comma" if "," in cell else "point", re.sub("[.,]", "", cell), cell.replace(",", ".")
        raise ValueError(f"the {sign} may mean thousands or decimals: write {whole} or {decimal}0")
    value = _read(cell, "." if isinstance(cell, Exact) else mark or ".")
    if value is None:
        has_other_mark = _read(cell, "." if mark == "," else ",") is not None
        style = f" with a decimal {'comma' if mark == ',' else 'point'}, like the rest of the table"
        raise ValueError(f"expected a number{style}" if has_other_mark else "expected a number")
    return value
