"""A proposed mapping, with its questions and notes, and its text as TOML."""

import zlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

import tomlkit

from trimkeeper.files.tables import headers, units
from trimkeeper.files.tables.cells import column_letter
from trimkeeper.files.tables.columns import Column
from trimkeeper.files.toml_comments import with_comment
from trimkeeper.shore.importing import fuel_columns
from trimkeeper.shore.importing.fuel_columns import FuelHeader
from trimkeeper.shore.importing.mapping import TEXTS

# Every release begins its proposals with this comment.
FIRST_LINE = "Proposed from the headers and the first values. Check each line."
UNANSWERED = "?"

# By the end of the quantity's name.
_FACTOR_HINTS = {
    "trim_m": (
        "the factor to metres by the stern: 1 for metres positive by the stern, "
        "-1 if positive by the head"
    ),
    "fuel_t": (
        "the factor to tonnes since the last row: for cubic metres the density, such as 0.86; "
        "for litres, such as 0.00086"
    ),
    "_kg_h": "the factor to kg/h: 1 for kg/h; for litres an hour the density, such as 0.86",
    "_kn": "the factor to knots: 1 for knots, 1.94384 for m/s",
    "_nm": "the factor to nautical miles",
    "_m": "the factor to metres",
    "hours": "the factor to hours",
}


class ProposedMapping:
    """The columns and settings that are proposed so far, with the questions for the user."""

    def __init__(self, all_columns: Sequence[Column], sheets: tuple[str, ...]) -> None:
        self._latest = {column.place: column for column in all_columns}
        self._count_by_header = Counter(
            headers.key_of(column.heading.text) for column in all_columns
        )
        self._sheets = sheets
        self.date_order: str | None = None
        self.utc_offset_h = 0.0
        self.hints: list[str] = []
        """Settings that the user may need. They are written as comments."""
        self.columns: dict[str, list[Column]] = {}
        """By quantity."""
        self.fuels: list[tuple[Column, FuelHeader]] = []
        self.scale: dict[str, float] = {}
        self.questions: dict[int, str] = {}
        """By the place of a column."""
        self.notes: dict[int, str] = {}
        """By the place of a column: what is assumed of it, or why it is not placed."""

    def column(self, quantity: str) -> Column | None:
        return self.latest(self.columns[quantity][0]) if quantity in self.columns else None

    def latest(self, column: Column) -> Column:
        """Return the column with the unit that has been found for it since."""
        return self._latest[column.place]

    def update(self, column: Column) -> None:
        self._latest[column.place] = column

    def is_placed(self, column: Column) -> bool:
        """Return whether the mapping uses this column."""
        placed = [
            *(each for own in self.columns.values() for each in own),
            *(each for each, _ in self.fuels),
        ]
        return any(each.place == column.place for each in placed)

    def has_question(self, column: Column) -> bool:
        return column.place in self.questions

    def is_settled(self, quantity: str) -> bool:
        """Return whether the quantity has columns, and none of them has a question."""
        return quantity in self.columns and not any(map(self.has_question, self.columns[quantity]))

    def ask(self, column: Column, problem: str) -> None:
        """Add a question about a column, with a hint on the factor that answers it."""
        quantity = column.quantity or ""
        hint = next(
            (hint for ending, hint in _FACTOR_HINTS.items() if quantity.endswith(ending)),
            "the factor",
        )
        self.questions[column.place] = f"{problem} Write {hint}."

    def remove(self, quantity: str, why: str = "") -> None:
        """Take a quantity out of the mapping, and note `why` beside its columns."""
        for column in self.columns.pop(quantity, []):
            self.questions.pop(column.place, None)
            if why:
                self.notes[column.place] = why

    def name_of(self, column: Column) -> str:
        """Return the header, or the column's letter if another column has the same header."""
        header = column.heading.text
        is_unique = header and self._count_by_header[headers.key_of(header)] == 1
        return header if is_unique else f"column {column_letter(column.place)}"

    @property
    def questions_by_header(self) -> dict[str, str]:
        return {
            self.name_of(self._latest[place]): question
            for place, question in self.questions.items()
        }

    @property
    def unplaced(self) -> list[Column]:
        return [
            column
            for column in self._latest.values()
            if column.heading.text and not self.is_placed(column)
        ]

    def as_toml(self) -> str:
        """Return the text of the mapping file. Its last line has a checksum."""
        document = tomlkit.document()
        for comment in (FIRST_LINE, *self.hints):
            document.add(tomlkit.comment(comment))
        settings = {
            "sheets": list(self._sheets),
            "date_order": self.date_order,
            "utc_offset_h": self.utc_offset_h,
        }
        document.update({key: value for key, value in settings.items() if value})
        sections = {
            "columns": self._columns(),
            "units": self._units(),
            "scale": self._scales(),
            "fuel": self._fuels(),
        }
        document.update(
            {key: section for key, section in sections.items() if section or key == "columns"}
        )

        lines = [tomlkit.dumps(document).rstrip()]
        if self.unplaced:
            lines += ["", "# Not placed:"]
        for column in self.unplaced:
            note = f" ({self.notes[column.place]})" if column.place in self.notes else ""
            lines.append("".join(filter(str.isprintable, f"#   {column.heading.text}{note}")))
        text = "\n".join(lines) + "\n"
        return text + _last_line(text)

    def _header(self, columns: Sequence[Column]) -> Any:
        names = [self.name_of(column) for column in columns]
        value = names if len(names) > 1 else names[0]
        note = self.notes.get(columns[0].place)
        return with_comment(value, note) if note else tomlkit.item(value)

    def _columns(self) -> dict[str, Any]:
        return {quantity: self._header(columns) for quantity, columns in self.columns.items()}

    def _units(self) -> dict[str, str]:
        """Return each unit that is known, so that the user sees it."""
        placed = [
            (quantity, each)
            for quantity, own in self.columns.items()
            for each in own
            if quantity not in self.scale
        ]
        placed += [(fuel_columns.ONE_FUEL, column) for column, _ in self.fuels]
        found = {}
        for quantity, column in placed:
            column = self.latest(column)
            if quantity in TEXTS or self.has_question(column):
                continue
            if column.factor is not None:
                found[self.name_of(column)] = f"{column.factor:g}"
            elif column.unit is not None:
                found[self.name_of(column)] = units.spelled_out(column.unit)
        return found

    def _scales(self) -> dict[str, Any]:
        scales: dict[str, Any] = dict(self.scale)
        for quantity, columns in self.columns.items():
            for column in filter(self.has_question, columns):
                scales[quantity] = with_comment(UNANSWERED, self.questions[column.place])
        return scales

    def _fuels(self) -> list[dict[str, Any]]:
        sections = []
        for column, header in self.fuels:
            section: dict[str, Any] = {"column": self._header([column])}
            if header.kind is None or header.kind.co2_t_per_t is None:
                section["column"].comment(
                    "No CO2 factor is known for this fuel. Add co2_t_per_t from the bunker note."
                )
            else:
                section["co2_t_per_t"] = header.kind.co2_t_per_t
            if header.consumer == fuel_columns.ALL:
                section["all_consumers"] = True
            elif header.consumer != fuel_columns.MAIN:
                section["main_engine"] = False
            if self.has_question(column):
                section["scale"] = with_comment(UNANSWERED, self.questions[column.place])
            sections.append(section)
        return sections


def _last_line(text: str) -> str:
    return f"# End of the proposal {zlib.crc32(text.encode()):08x}\n"


def is_as_proposed(text: str) -> bool:
    """Return whether the text is a proposal that nobody has changed.

    Its last line has a checksum of the others.
    """
    others = "".join(text.splitlines(keepends=True)[:-1])
    return text == others + _last_line(others)
