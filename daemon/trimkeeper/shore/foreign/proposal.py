"""A mapping from a file's headers and first values, with what is doubtful in it."""

import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import numbers, units
from trimkeeper.files.long_table import LongTable, head_of
from trimkeeper.files.text import plain_key
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import M_S_PER_KN
from trimkeeper.shore import dates
from trimkeeper.shore.foreign.mapping import TEXTS, Fuel
from trimkeeper.shore.foreign.names import CO2_T_PER_T, GUESSES, MAIN_ENGINE, OTHER_CONSUMERS, USED
from trimkeeper.shore.foreign.rows import beaufort_kn

_KW_PER_HP = 0.7355
_FURTHER_UNITS = {"_kn": {"ms": 1 / M_S_PER_KN, "kmh": 1 / 1.852}, "_kw": {"hp": _KW_PER_HP, "ps": _KW_PER_HP}}
# Below this, a diesel's grams for each unit of power and hour are for each horsepower.
_LEAST_G_KWH = 150
# A quantity is not needed beside all of these.
_NEEDLESS = {"draught_mid_m": {"draught_aft_m", "draught_fore_m"}, "trim_m": {"draught_aft_m", "draught_fore_m"}}


@dataclass
class Proposal:
    columns: dict[str, str] = field(default_factory=dict)
    scale: dict[str, float] = field(default_factory=dict)
    fuel: list[Fuel] = field(default_factory=list)
    notes: dict[str, str] = field(default_factory=dict)
    """By header: what is assumed of it, or why it is not placed."""
    unplaced: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)

    def as_toml(self) -> str:
        def line(key: str, header: str) -> str:
            note = f"  # {self.notes[header]}" if header in self.notes else ""
            return f"{key} = {json.dumps(header, ensure_ascii=False)}{note}"

        lines = ["# Proposed from the headers and the first values. Check each line.", *self.settings, "", "[columns]"]
        lines += [line(key, header) for key, header in self.columns.items()]
        if self.scale:
            lines += ["", "[scale]", *(f"{key} = {factor:.6g}" for key, factor in self.scale.items())]
        for each in self.fuel:
            lines += ["", "[[fuel]]", line("column", each.column), f"co2_t_per_t = {each.co2_t_per_t}"]
            if not each.main_engine:
                lines.append("main_engine = false")
            if each.scale != 1:
                lines.append(f"scale = {each.scale:g}")
        if self.unplaced:
            said = (f"{each} ({self.notes[each]})" if each in self.notes else each for each in self.unplaced)
            lines += ["", "# Not placed:", *(f"#   {' '.join(each.split())}" for each in said)]
        return "\n".join(lines) + "\n"


def _factors(key: str) -> dict[str, float]:
    further = next((words for ending, words in _FURTHER_UNITS.items() if key.endswith(ending)), {})
    return units.of_column(key) | further


def _match(header: str, key: str) -> tuple[int, float] | None:
    """How well it fits, the least being best, and the factor of any unit in it."""
    word, factors = units.word_of(header), _factors(key)
    for rank, pattern in enumerate(GUESSES[key].headers.split()):
        if found := re.fullmatch(f"(?:{pattern})(?:(?:in)?(?P<unit>{'|'.join(factors) or '(?!)'}))?", word):
            return rank, factors.get(found["unit"], 1.0)
    return None


def _fuel(header: str) -> Fuel | None:
    """A column of one fuel, burnt by the main engine or another consumer."""
    words = plain_key(header.replace("/", "")).split("_")

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    factor = next((factor for names, factor in CO2_T_PER_T.items() if has(names)), None)
    main, other = has(MAIN_ENGINE), has(OTHER_CONSUMERS)
    if factor is None or not (main or other or has(USED)) or has("rob|bdn|price|total|type|percent|day|density|cargo"):
        return None
    scale = units.of_column("fuel_t").get(words[-1], 1.0)
    return Fuel(column=header, co2_t_per_t=factor, main_engine=not other, scale=scale)


def _header(path: Path) -> list[str]:
    def known(cells: list[str]) -> int:
        return sum(
            any(_match(cell, key) for key in GUESSES) or bool(_fuel(cell)) for cell in cells if cell[:1].isalpha()
        )

    header = max(head_of(path), key=known, default=[])
    if not known(header):
        raise InputError(f"{path}: no header is one that is known; write a mapping, and give it with --mapping")
    return [cell for cell in header if cell and header.count(cell) == 1]


class _Proposing:
    def __init__(self, path: Path) -> None:
        self._header, self.found = _header(path), Proposal()
        self._table = LongTable(path, self._header)
        for key in GUESSES:
            self._place(key)
        self._place_fuels()
        self._settle_times()
        self._check_units()
        placed = {*self.found.columns.values(), *(each.column for each in self.found.fuel)}
        self.found.unplaced = [cell for cell in self._table.header if cell and cell not in placed]

    def _values(self, header: str) -> Floats:
        return self._table.lenient_numbers(header, "")[0]

    def _scaled(self, key: str) -> Floats:
        return self._values(self.found.columns[key]) * self.found.scale.get(key, 1.0)

    def _place(self, key: str) -> None:
        found, guess = self.found, GUESSES[key]
        if key in _NEEDLESS and _NEEDLESS[key] <= found.columns.keys():
            return
        free = (header for header in self._header if header not in found.columns.values())
        for (_, factor), header in sorted((fit, header) for header in free if (fit := _match(header, key))):
            if key not in TEXTS:
                values = self._table.lenient_numbers(header, key)[0] * factor
                values = values[np.isfinite(values) & (values != 0)]
                if len(values) and not guess.low <= (middle := float(np.median(values))) <= guess.high:
                    found.notes[header] = f"by its header {key}, but its values are about {middle / factor:g}"
                    continue
                if not len(values) and any(
                    text.lower() not in numbers.NOES for text in self._table.texts(header, False)
                ):
                    found.notes[header] = f"by its header {key}, but it holds no numbers"
                    continue
            found.columns[key] = header
            found.notes.pop(header, None)
            found.scale |= {key: factor} if factor != 1 else {}
            return

    def _place_fuels(self) -> None:
        found = self.found
        found.fuel = [
            fuel for header in self._header if header not in found.columns.values() and (fuel := _fuel(header))
        ]
        for each in found.fuel:
            if re.search("bio|[uv]lsfo", each.column, re.I):
                found.notes[each.column] = "this factor is assumed: take it from the bunker note"
        if "fuel_t" in found.columns and any(each.main_engine for each in found.fuel):
            found.notes[found.columns.pop("fuel_t")] = "the fuels are taken one by one"
            found.scale.pop("fuel_t", None)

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

    def _check_units(self) -> None:
        """Some headers say nothing of theirs, or mislead; other columns can tell."""
        found, columns = self.found, self.found.columns
        if "trim_m" in columns:
            found.notes[columns["trim_m"]] = "taken as positive by the stern; else add trim_m = -1 under [scale]"
        if (speed := columns.get("speed_over_ground_kn")) and not re.search("(?i)ground|sog|gps|obs|vg", speed):
            found.notes[speed] = "taken as over ground"
        if (wind := columns.get("true_wind_speed_kn")) and "true_wind_speed_kn" not in found.scale:
            found.notes[wind] = "taken as the true wind, in knots"
            if "beaufort" in columns and _ratio(self._values(wind), beaufort_kn(self._scaled("beaufort"))) < 0.7:
                found.scale["true_wind_speed_kn"], found.notes[wind] = 1 / M_S_PER_KN, "in m/s, by the Beaufort force"
        if (wind := columns.get("wind_speed_kn")) and "wind_speed_kn" not in found.scale:
            found.notes[wind] = "taken as knots; for m/s add wind_speed_kn = 1.94384 under [scale]"
        if (power := columns.get("shaft_power_kw")) and not re.search("(?i)kw|mw", power):
            tonnes = [self._values(each.column) * each.scale for each in found.fuel if each.main_engine]
            tonnes += [self._scaled("fuel_t")] if "fuel_t" in columns else []
            g_kwh = math.nan
            if tonnes and "hours" in columns:
                g_kwh = _ratio(1e6 * np.nansum(tonnes, axis=0), self._values(power) * self._scaled("hours"))
            in_hp = g_kwh < _LEAST_G_KWH if g_kwh > 100 else bool(re.search("(?i)horse|hp|ps", power))
            found.scale.pop("shaft_power_kw", None)
            found.scale |= {"shaft_power_kw": _KW_PER_HP} if in_hp else {}
            by_fuel = f", as she burns {g_kwh:.0f} g an hour for each" if g_kwh > 100 else ""
            found.notes[power] = f"taken as {'horsepower' if in_hp else 'kW'}{by_fuel}"


def _ratio(parts: Floats, wholes: Floats) -> float:
    both = (parts > 0) & (wholes > 0)
    return float(np.median(parts[both] / wholes[both])) if both.any() else math.nan


def propose(path: Path) -> Proposal:
    return _Proposing(path).found
