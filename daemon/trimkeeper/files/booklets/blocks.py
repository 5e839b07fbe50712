"""Finds the blocks of a booklet: each a header with rows of figures under it, on any sheet and under any titles."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import notices, units
from trimkeeper.files.cells import Row, sheets
from trimkeeper.files.table import Table
from trimkeeper.files.text import plain_key
from trimkeeper.ship.axis import Floats

Origin = Literal["aft-perpendicular", "midships-forward", "midships-aft"]
Rows = list[dict[str, object]]

# By the header as `plain_key` spells it, with its unit. The first that matches counts.
_COLUMNS = {
    "draught_m": r"(mean_|mid\w*?_|mou?lded_|mld_)*draught(?!.*_(aft|fore|fwd|ap|fp|ext\w*)(_|$)).*|[td]m?(_m)?",
    "displacement_t": r"(disp|δ)(?!.*(vol|m3|m_3|_fw|fresh)).*",
    "trim_m": r"trim(?!.*(deg|angle|corr)).*",
    "lcb_m": r"(l_?c_?b|xb)(_.*)?",
    "lcf_m": r"(l_?c_?[fa]|xf)(_.*)?",
    "kmt_m": r"(k_?m_?t?|t_?km)(_m|_transv.*)?",
    "tpc": r"(tpc|tp_cm|tpcm|immersion)(_.*)?",
    "mct_tm_cm": r"(mct|mtc|mctc|mct1cm|mtcm)(_.*)?",
    "max_kg_m": r"(max|limit|allow|perm)\w*_(kg|vcg).*|(kg|vcg)_?(max|lim).*",
    "min_gm_m": r"(min|req)\w*_gm.*|gm_?(min|req).*",
    "name": r"(tank|compartment)(_name|_id|_no)?|name|description",
    "contents": r"contents?|fluid(_type)?|purpose",
    "sounding_m": r"(sounding|level|innage)(_depth)?(_m)?",
    "sounding_cm": r"(sounding|level|innage)(_depth)?_cm",
    "volume_m3": r"(net_)?vol(?!.*percent).*|(net_)?capacity.*(m3|m_3|cbm|cu_m)",
    "weight_t": r"(weight|mass).*|capacity(_t|_tonnes?|_tons?|_mt)",
    "lcg_m": r"l_?c_?g(_.*)?",
    "tcg_m": r"t_?c_?g(_.*)?",
    "vcg_m": r"(v_?c_?g|kg)(_.*)?",
    "free_surface_tm": r"(max_)?(fsm|fsmt|f_s_m|free_surface)(?!.*(m4|m_4)).*",
    "inertia_m4": r"(max_)?(inertia|imom|it|i|fsm|free_surface)(_.*)?",
}
_NUMBER = r"[-+\u2212]?(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_FIGURE = re.compile(r"[-+\u2212]?[\d.,][\d.,\s']*(?:[eE][-+]?\d+)?")
_ANGLE = re.compile(rf"(?i)(?:kn|heel|φ)?[\s_=(]*({_NUMBER})\s*(?:°|º|deg\w*\.?)?\)?(?:\s*\(?m\)?)?")
_TRIM = re.compile(
    rf"(?i)(?:trim[a-z]*\W*?|^\s*)({_NUMBER})\s*m?\b(?:\W*(?:by|to)?\s*(?:the\s+)?(stern|aft|bow|head|f\w*w\w*d|fore))?"
)


def column_named(cell: str) -> str | None:
    key = plain_key(cell.replace("\u2074", "4").replace("^", "").replace("TPc", "TPC").replace("MTc", "MTC"))
    return next((name for name, spelled in _COLUMNS.items() if re.fullmatch(spelled, key)), None)


def angle_deg(cell: str) -> float | None:
    found = _ANGLE.fullmatch(cell)
    return float(found[1].replace(",", ".").replace("\u2212", "-")) if found else None


class Block(Table):
    """`titles` are the lines above it, the nearest first, and last its sheet's name."""

    def __init__(self, name: str, sheet: str, titles: list[str], header: Row, rows: list[Row]) -> None:
        self.name, self.titles = f"{name}{f', sheet {sheet}' if sheet else ''}", [*titles, sheet]
        (self._header_line, self.header), self.rows, self._columns = header, rows, {}
        self.angles_deg: dict[str, float] = {}
        """By the column of each."""
        self._again: dict[str, list[str]] = {}
        for place, cell in enumerate(self.header):
            if (angle := angle_deg(cell)) is not None:
                self.angles_deg[cell] = angle
            column = cell if angle is not None else column_named(cell)
            if column and self._columns.setdefault(column, place) != place:
                again = f"{column} in column {place + 1}"
                self._columns[again] = place
                self._again.setdefault(column, []).append(again)

    def each(self, column: str) -> list[str]:
        """The names of all the columns that hold this, side by side."""
        return [column, *self._again.get(column, [])]

    def passed_over(self, read_in_full: Collection[str]) -> list[str]:
        """A warning for each column that holds the same as one before it."""
        headings = {column: self.header[place] for column, place in self._columns.items()}
        return [
            f'{column} is read from "{headings[column]}", and "{headings[again]}" is passed over; '
            "take out the one that is not meant"
            for column, others in self._again.items()
            for again in others
            if column not in read_in_full
        ]

    @property
    def where(self) -> str:
        return f"{self.name} line {self._header_line}"

    def only(self, rows: Sequence[int]) -> "Block":
        part = Block(
            self.name, "", self.titles[:-1], (self._header_line, self.header), [self.rows[row] for row in rows]
        )
        part.titles = self.titles
        return part

    def parted(self, column: str) -> list["Block"]:
        """One for each value in a column. An empty cell repeats the one above, as a merged cell would."""
        rows, last = dict[str, list[int]](), ""
        for row, cell in enumerate(self.texts(column)):
            rows.setdefault(last := cell or last, []).append(row)
        return [self.only(own) for own in rows.values()]

    def trim(self) -> tuple[float, bool] | None:
        """From its column or its titles; and whether the words say the side, which is then positive by the stern."""
        if "trim_m" in self:
            return float(self.numbers("trim_m", np.nan, -30, 30)[0]), False
        for title in self.titles:
            named = "trim" in title.lower()
            if found := _TRIM.search(title[title.lower().find("trim") :]) if named else _TRIM.fullmatch(title.strip()):
                trim_m = float(found[1].replace(",", ".").replace("\u2212", "-"))
                # "+ by the stern" states the rule, and not this block's side.
                if found[2] and trim_m >= 0:
                    return trim_m if found[2].lower() in ("stern", "aft") else -trim_m + 0.0, True
                return trim_m, False
            if re.search(r"(?i)even.?keel|level trim", title):
                return 0.0, True
        return None


def blocks_in(data: bytes, name: str, is_header: Callable[[set[str | None], int], bool], wanted: str) -> list[Block]:
    """`is_header` is asked with a row's columns and its count of angles. `wanted` says what a header should hold."""
    blocks = []
    for sheet, rows in sheets(data, name).items():
        titles, heading, body = list[str](), None, list[Row]()
        for line, cells in [*rows, (0, [])]:
            figures = sum(bool(_FIGURE.fullmatch(units.split(cell)[0])) for cell in cells)
            columns = {column_named(cell) for cell in cells if cell and not _FIGURE.fullmatch(cell)}
            header = bool(columns - {None}) and is_header(columns, sum(angle_deg(cell) is not None for cell in cells))
            first = next((cell for cell in cells if cell), "")
            if heading and not header and figures >= 2 and not re.match(r"(?i)(sub|grand)?\W?totals?\b|sum$", first):
                if len(cells) > len(heading[1]):
                    raise InputError(f"{name} line {line}: has more cells than its header; check its decimal commas")
                body.append((line, cells))
                continue
            if heading and body:
                blocks.append(Block(name, sheet, titles, heading, body))
                titles, body = [], []
            if header:
                heading = (line, cells)
            elif heading and not figures and len([cell for cell in cells if cell]) > 1 and line == heading[0] + 1:
                # A row of units belongs to the header above it.
                under = [*cells, *[""] * len(heading[1])]
                heading = (
                    line,
                    [
                        cell if angle_deg(cell) is not None else f"{cell} {unit}".strip()
                        for cell, unit in zip(heading[1], under, strict=False)
                    ],
                )
            else:
                titles.insert(0, " ".join(cell for cell in cells if cell))
    if not blocks:
        raise InputError(f"{name}: no table found; expected a header row with {wanted}, and figures under it")
    if unread := list(dict.fromkeys(cell[:40] for block in blocks for cell in block.unread)):
        notices.tell(f"{name}: passed over: {', '.join(unread)}")
    return blocks


def passed_over(blocks: list[Block], read_in_full: Collection[str] = ()) -> list[str]:
    return list(dict.fromkeys(words for block in blocks for words in block.passed_over(read_in_full)))


def by_trim(blocks: list[Block]) -> list[tuple[float, bool, Block]]:
    """Each with its trim, and whether that is known to be positive by the stern. Pages of one table are joined."""
    found: dict[tuple[float, bool], Block] = {}
    parts = [part for block in blocks for part in (block.parted("trim_m") if "trim_m" in block else [block])]
    last, last_sheet = None, None
    for block in parts:
        trim = block.trim() or (last if block.name == last_sheet else None)
        if trim is None and len({each.name for each in parts}) > 1:
            raise InputError(
                f'{block.where}: no title says this table\'s trim; name its sheet, or add a line, "Trim 0.5 m"'
            )
        last, last_sheet = trim or (0.0, True), block.name
        if (before := found.setdefault(last, block)) is not block:
            if before.header != block.header:
                raise InputError(f"{block.where}: a trim of {last[0]:g} m came before, with other columns; keep one")
            before.rows = [*before.rows, *block.rows]
    return [(trim_m, sided or not trim_m, block) for (trim_m, sided), block in found.items()]


def from_aft_perpendicular(x_m: Floats, origin: Origin, lpp_m: float) -> Floats:
    return (
        x_m
        if origin == "aft-perpendicular"
        else (lpp_m / 2 + x_m * (1 if origin == "midships-forward" else -1)).round(4)
    )


@dataclass
class Imported:
    """`rows` go to the file that was asked for, and `beside` to others in its folder, by their names."""

    rows: Rows
    warnings: list[str]
    beside: dict[str, Rows] = field(default_factory=dict)


def rows_of(columns: dict[str, Floats]) -> Rows:
    """Without a column that is all unknown."""
    known = {name: values.round(4) + 0.0 for name, values in columns.items() if np.isfinite(values).any()}
    table = np.array(list(known.values())).T.tolist()
    return [{name: "" if np.isnan(value) else value for name, value in zip(known, row, strict=True)} for row in table]
