"""A mapping from a file's headers and first values.

A unit or a sign is used only if the header states it, other columns prove it, or the trade has only one unit for the
quantity. Otherwise the proposal has a question in place of the factor, and no import runs until that is answered.
"""

import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import numbers
from trimkeeper.files.long_table import LongTable, head_of
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.fuels import is_oil
from trimkeeper.ship.model import M_S_PER_KN
from trimkeeper.shore import dates
from trimkeeper.shore.foreign.header_reading import (
    KW_PER_HP,
    FuelReading,
    Reading,
    read_fuel_header,
    read_header,
    trim_sign,
)
from trimkeeper.shore.foreign.mapping import TEXTS
from trimkeeper.shore.foreign.names import GUESSES
from trimkeeper.shore.foreign.rows import beaufort_kn

# Every release begins its proposals with this line.
FIRST_LINE = "# Proposed from the headers and the first values. Check each line."
UNANSWERED = "?"

# Below this, a diesel's grams for each unit of power and hour are for each horsepower.
_LEAST_G_KWH = 150
# No engine burns less for each horsepower and hour, so a lower figure proves nothing.
_LEAST_G_HPH = 100
# A wind speed divided by the knots of its Beaufort force is 1 in knots, 0.51 in m/s and 1.85 in km/h.
_WIND_RATIO_IN_KN = (0.75, 1.3)
_WIND_RATIO_IN_M_S = (0.4, 0.65)
# A smaller trim than this may be only hog, sag or rounding in the draughts.
_LEAST_PROVING_TRIM_M = 0.3
# Draughts prove a sign if the trim column is this near to their trim, as a share of it, in 9 of 10 rows.
_PROOF_TOLERANCE = 0.5
_PROOF_PERCENTILE = 90

_ENDS = ("draught_aft_m", "draught_fore_m")
# Ships log these in several units, and the values do not show which.
_NEED_A_UNIT = ("wind_speed_kn", "true_wind_speed_kn", "fuel_flow_kg_h")
_FUEL_FACTOR = (
    "the factor to tonnes since the last row: for cubic metres the density, such as 0.86; for litres, such as 0.00086"
)
# By the end of the quantity's name.
_FACTOR_HINTS = {
    "trim_m": "the factor to metres by the stern: 1 for metres positive by the stern, -1 if positive by the head",
    "fuel_t": _FUEL_FACTOR,
    "_kg_h": "the factor to kg/h: 1 for kg/h; for litres an hour the density, such as 0.86",
    "_kn": "the factor to knots: 1 for knots, 1.94384 for m/s",
    "_nm": "the factor to nautical miles",
    "_m": "the factor to metres",
    "_t": "the factor to tonnes",
    "_kw": "the factor to kW",
    "_deg": "the factor to degrees",
    "_rpm": "the factor to rpm",
    "hours": "the factor to hours",
}


def _question(problem: str, quantity: str) -> str:
    """Return the words that ask the user for a factor."""
    hint = next((hint for ending, hint in _FACTOR_HINTS.items() if quantity.endswith(ending)), "the factor")
    return f"{problem} Write {hint}."


@dataclass
class Proposal:
    columns: dict[str, str] = field(default_factory=dict)
    """By quantity: its header."""
    scale: dict[str, float] = field(default_factory=dict)
    fuel: dict[str, FuelReading] = field(default_factory=dict)
    """By header."""
    questions: dict[str, str] = field(default_factory=dict)
    """By header."""
    notes: dict[str, str] = field(default_factory=dict)
    """By header: what is assumed of it, or why it is not placed."""
    unplaced: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)

    def as_toml(self) -> str:
        lines = [FIRST_LINE, *self.settings, "", "[columns]"]
        lines += [self._header_line(key, header) for key, header in self.columns.items()]

        scales = []
        for key, header in self.columns.items():
            if header in self.questions:
                scales.append(self._question_line(key, header))
            elif key in self.scale:
                scales.append(f"{key} = {self.scale[key]:.6g}")
        if scales:
            lines += ["", "[scale]", *scales]

        for header, fuel in self.fuel.items():
            lines += ["", "[[fuel]]", *self._fuel_lines(header, fuel)]
        if self.unplaced:
            said = (f"{each} ({self.notes[each]})" if each in self.notes else each for each in self.unplaced)
            lines += ["", "# Not placed:", *(f"#   {' '.join(each.split())}" for each in said)]
        return "\n".join(lines) + "\n"

    def _header_line(self, key: str, header: str) -> str:
        note = f"  # {self.notes[header]}" if header in self.notes else ""
        return f"{key} = {json.dumps(header, ensure_ascii=False)}{note}"

    def _question_line(self, key: str, header: str) -> str:
        return f'{key} = "{UNANSWERED}"  # {self.questions[header]}'

    def _fuel_lines(self, header: str, fuel: FuelReading) -> list[str]:
        lines = [self._header_line("column", header)]
        if fuel.kind.co2_t_per_t is None:
            lines.append("# No CO2 factor is known for this fuel. Add co2_t_per_t from the bunker delivery note.")
        else:
            lines.append(f"co2_t_per_t = {fuel.kind.co2_t_per_t}")
        if not fuel.main_engine:
            lines.append("main_engine = false")
        if header in self.questions:
            lines.append(self._question_line("scale", header))
        elif fuel.scale not in (None, 1):
            lines.append(f"scale = {fuel.scale:g}")
        return lines


def _header(path: Path) -> list[str]:
    def is_known(cell: str) -> bool:
        if not cell[:1].isalpha():
            return False
        return any(read_header(cell, key) for key in GUESSES) or read_fuel_header(cell) is not None

    def known(cells: list[str]) -> int:
        return sum(map(is_known, cells))

    header = max(head_of(path), key=known, default=[])
    if not known(header):
        raise InputError(f"{path}: no header is one that is known; write a mapping, and give it with --mapping")
    return [cell for cell in header if cell and header.count(cell) == 1]


class _Proposing:
    def __init__(self, path: Path) -> None:
        self._header = _header(path)
        self._table = LongTable(path, self._header)
        self._without_unit: set[str] = set()
        """The quantities whose header states no unit."""
        self.found = Proposal()

        for key in GUESSES:
            self._place_understood(key)
        self._place_fuels()
        for key in GUESSES:
            self._place_not_understood(key)
        self._drop_needless()
        self._settle_times()
        self._settle_trim()
        self._settle_true_wind()
        self._settle_power()
        self._ask_for_missing_units()
        self._note_ground_speed()
        self._drop_questions_about_empty_columns()
        placed = {*self.found.columns.values(), *self.found.fuel}
        self.found.unplaced = [cell for cell in self._table.header if cell and cell not in placed]

    def _values(self, header: str) -> Floats:
        return self._table.lenient_numbers(header, "")[0]

    def _scaled(self, key: str) -> Floats:
        return self._values(self.found.columns[key]) * self.found.scale.get(key, 1.0)

    def _is_settled(self, key: str) -> bool:
        """Return whether the quantity has a column, and that column has no question."""
        return key in self.found.columns and self.found.columns[key] not in self.found.questions

    def _ask(self, key: str, problem: str) -> None:
        self.found.questions[self.found.columns[key]] = _question(problem, key)
        self.found.scale.pop(key, None)

    def _remove(self, key: str) -> None:
        header = self.found.columns.pop(key, "")
        self.found.questions.pop(header, None)
        self.found.scale.pop(key, None)

    def _free_headers(self, key: str) -> list[tuple[Reading, str]]:
        """Return the headers that name this quantity and are not used yet, the best first."""
        used = {*self.found.columns.values(), *self.found.fuel}
        readings = [(read_header(header, key), header) for header in self._header if header not in used]
        fitting = [(reading, header) for reading, header in readings if reading is not None]
        return sorted(fitting, key=lambda each: (each[0].rank, each[0].scale or 0.0, each[1]))

    def _holds_only_text(self, header: str, key: str) -> bool:
        values = self._table.lenient_numbers(header, key)[0]
        if (np.isfinite(values) & (values != 0)).any():
            return False
        return any(text.lower() not in numbers.NOES for text in self._table.texts(header, strict=False))

    def _objection(self, header: str, key: str, scale: float) -> str | None:
        """Return why the column's values cannot be this quantity, or None."""
        if key in TEXTS:
            return None
        if self._holds_only_text(header, key):
            return "it holds no numbers"
        values = self._table.lenient_numbers(header, key)[0]
        values = values[np.isfinite(values) & (values != 0)]
        if len(values) == 0:
            return None
        middle = float(np.median(values))
        is_possible = GUESSES[key].low <= middle * scale <= GUESSES[key].high
        return None if is_possible else f"its values are about {middle:g}"

    def _place_understood(self, key: str) -> None:
        found = self.found
        for reading, header in self._free_headers(key):
            if reading.scale is None:
                continue
            objection = self._objection(header, key, reading.scale)
            if objection is not None:
                found.notes[header] = f"by its header {key}, but {objection}"
                continue
            found.columns[key] = header
            found.notes.pop(header, None)
            if reading.scale != 1:
                found.scale[key] = reading.scale
            if not reading.states_unit:
                self._without_unit.add(key)
            return

    def _place_not_understood(self, key: str) -> None:
        """Ask about a header that is not fully understood, unless the quantity has a column already."""
        if key in self.found.columns:
            return
        for reading, header in self._free_headers(key):
            if reading.scale is None and not self._holds_only_text(header, key):
                self.found.columns[key] = header
                self._ask(key, "A part of the header is not understood, and may be a unit.")
                return

    def _place_fuels(self) -> None:
        found = self.found
        for header in self._header:
            fuel = read_fuel_header(header)
            if fuel is None or header in found.columns.values():
                continue
            found.fuel[header] = fuel
            if fuel.scale is None:
                problem = "A part of the header is not understood, and may be a unit or another consumer."
                found.questions[header] = _question(problem, "fuel_t")
            if fuel.kind.grade_is_assumed:
                found.notes[header] = "this factor is assumed: take it from the bunker note"

    def _drop_needless(self) -> None:
        found = self.found
        if "fuel_t" in found.columns and any(fuel.main_engine for fuel in found.fuel.values()):
            found.notes[found.columns["fuel_t"]] = "the fuels are taken one by one"
            self._remove("fuel_t")
        if self._is_settled("distance_nm") and not self._is_settled("speed_over_ground_kn"):
            self._remove("speed_over_ground_kn")
        if all(end in found.columns for end in _ENDS):
            self._remove("draught_mid_m")
        if "draught_mid_m" not in found.columns:
            self._remove("trim_m")

    def _settle_times(self) -> None:
        found = self.found
        if not (headers := [found.columns[key] for key in ("date", "time") if key in found.columns]):
            return
        texts = [text for text in self._table.texts(headers[0], strict=False) if text]
        times = [text for text in self._table.texts(headers[-1], strict=False) if text]
        if len(headers) == 2 and times and not any(map(dates.is_clock, times)):
            found.notes[found.columns.pop("date")], texts = "the time has its date", times
        if texts and all(map(dates.is_day_number, texts)):
            found.settings.append('# day_zero = "2020-01-01"  # The days are numbered: give the date of day 0.')
        if dates.order_of(texts) is None:
            found.settings.append('# date_order = "dmy"  # Or "mdy", if the later dates do not show it either.')
        if re.search(r"(?i)local|\blt\b", " ".join(headers)):
            found.settings.append("# utc_offset_h = 0  # The times are local, and are taken as UTC.")

    def _settle_trim(self) -> None:
        """Take the trim's sign from its header, or from the draughts beside it. Otherwise ask."""
        found = self.found
        if "trim_m" not in found.columns:
            return
        proven = self._sign_by_draughts()
        # The mean draught and the trim give both ends, so a single end is only evidence.
        for end in _ENDS:
            self._remove(end)
        if not self._is_settled("trim_m"):
            return

        header = found.columns["trim_m"]
        stated = trim_sign(header)
        sign = stated or proven
        # As in a file with one column for trim by the head, and another for trim by the stern.
        others = [other for _, other in self._free_headers("trim_m") if trim_sign(other) not in (None, sign)]
        if sign is None:
            self._ask("trim_m", "The header does not say which trim is positive.")
        elif proven not in (None, sign):
            self._ask("trim_m", "The header and the draughts disagree about the sign.")
        elif others:
            self._ask("trim_m", "Another column has trim with the opposite sign. This one may hold only a part.")
        else:
            found.scale["trim_m"] = sign * found.scale.get("trim_m", 1.0)
            end = "stern" if sign > 0 else "head"
            found.notes[header] = f"positive by the {end}, as {'its header says' if stated else 'the draughts show'}"

    def _sign_by_draughts(self) -> float | None:
        """Return the sign with which the trim column agrees with the mean draught and one end, or None."""
        ends = [end for end in _ENDS if self._is_settled(end)]
        if not (ends and self._is_settled("draught_mid_m") and self._is_settled("trim_m")):
            return None
        end_m = self._scaled(ends[0])
        deeper_m = end_m - self._scaled("draught_mid_m")
        by_stern_m = 2 * deeper_m if ends[0] == "draught_aft_m" else -2 * deeper_m
        given_m = self._scaled("trim_m")
        telling = (end_m > 0) & (np.abs(by_stern_m) >= _LEAST_PROVING_TRIM_M) & np.isfinite(given_m)
        if not telling.any():
            return None
        ratios = given_m[telling] / by_stern_m[telling]
        for sign in (1.0, -1.0):
            if np.percentile(np.abs(ratios - sign), _PROOF_PERCENTILE) <= _PROOF_TOLERANCE:
                return sign
        return None

    def _settle_true_wind(self) -> None:
        """Take a missing unit from the Beaufort force beside it."""
        found = self.found
        key = "true_wind_speed_kn"
        if key not in self._without_unit or not self._is_settled("beaufort"):
            return
        header = found.columns[key]
        ratio = _ratio(self._values(header), beaufort_kn(self._scaled("beaufort")))
        if _WIND_RATIO_IN_KN[0] <= ratio <= _WIND_RATIO_IN_KN[1]:
            found.notes[header] = "in knots, by the Beaufort force"
        elif _WIND_RATIO_IN_M_S[0] <= ratio <= _WIND_RATIO_IN_M_S[1]:
            found.notes[header] = "in m/s, by the Beaufort force"
            found.scale[key] = 1 / M_S_PER_KN
        else:
            found.notes[header] = "its unit is not known, so the Beaufort force is used"
            self._remove(key)
        self._without_unit.remove(key)

    def _settle_power(self) -> None:
        """Tell horsepower from kW by the oil that is burnt for it, where the header states no unit."""
        found = self.found
        if "shaft_power_kw" not in self._without_unit:
            return
        header = found.columns["shaft_power_kw"]
        grams = self._grams_for_each_unit_and_hour(self._values(header))
        if grams > _LEAST_G_HPH:
            is_in_hp = grams < _LEAST_G_KWH
            reason = f", as the ship burns {grams:.0f} g an hour for each"
        else:
            is_in_hp = re.search("(?i)horse|hp", header) is not None
            reason = ""
        if is_in_hp:
            found.scale["shaft_power_kw"] = KW_PER_HP
        found.notes[header] = f"taken as {'horsepower' if is_in_hp else 'kW'}{reason}"

    def _grams_for_each_unit_and_hour(self, power: Floats) -> float:
        """Return the main engine's specific consumption of oil, or NaN if the file does not show it."""
        tonnes = [self._scaled("fuel_t")] if self._is_settled("fuel_t") else []
        for header, fuel in self.found.fuel.items():
            if fuel.main_engine:
                is_usable = fuel.scale is not None and is_oil(fuel.kind.co2_t_per_t)
                values = np.nan_to_num(self._values(header))
                # A row that has another fuel than oil becomes NaN, and is not used.
                tonnes.append(values * (fuel.scale or 1.0) if is_usable else np.where(values == 0, 0.0, np.nan))
        if not tonnes or not self._is_settled("hours"):
            return math.nan
        return _ratio(1e6 * np.sum(tonnes, axis=0), power * self._scaled("hours"))

    def _ask_for_missing_units(self) -> None:
        for key in _NEED_A_UNIT:
            if key in self._without_unit:
                self._ask(key, "The header has no unit.")

    def _drop_questions_about_empty_columns(self) -> None:
        """No factor changes a column of blanks and zeros. This reads on through the file, so it must come last."""
        empty = set(self.found.questions)
        for _ in self._table.batches():
            empty = {header for header in empty if self._is_empty(header)}
            if not empty:
                return
        for header in empty:
            del self.found.questions[header]

    def _is_empty(self, header: str) -> bool:
        values, unreadable_rows = self._table.lenient_numbers(header, "")
        return not unreadable_rows and not np.nan_to_num(values).any()

    def _note_ground_speed(self) -> None:
        header = self.found.columns.get("speed_over_ground_kn")
        if header is not None and not re.search("(?i)ground|sog|gps|obs|vg", header):
            self.found.notes[header] = "taken as over ground"


def _ratio(parts: Floats, wholes: Floats) -> float:
    both = (parts > 0) & (wholes > 0)
    return float(np.median(parts[both] / wholes[both])) if both.any() else math.nan


def propose(path: Path) -> Proposal:
    return _Proposing(path).found
