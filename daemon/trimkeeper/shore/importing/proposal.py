"""Proposes a mapping from a file's headers and first rows.

A unit or a sign is used only if the header or the user states it, other columns prove it, or the
trade has only one unit for the quantity. Otherwise the proposal has a question, and no import runs
until that is answered.
"""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.tables import dates, headers, numbers, table_file, units
from trimkeeper.files.tables.columns import CHOSEN, Column
from trimkeeper.files.tables.long_table import LongTable
from trimkeeper.files.tables.options import Options
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.fuels import is_oil
from trimkeeper.shore.importing import fuel_choice, fuel_columns, proofs
from trimkeeper.shore.importing.log_table import LOG_TABLE
from trimkeeper.shore.importing.mapping import FUELS, NUMBERS, SUMMED, TEXTS, Mapping
from trimkeeper.shore.importing.proposed_mapping import ProposedMapping

# The median of a column's figures that are not zero lies between these, in our unit.
_POSSIBLE = {
    "hours": (0.001, 100),
    "zone_h": (-14, 14),
    **dict.fromkeys(("speed_kn", "speed_over_ground_kn"), (2, 45)),
    **dict.fromkeys(("distance_nm", "log_distance_nm"), (0.001, 1500)),
    **dict.fromkeys(("draught_aft_m", "draught_fore_m", "draught_mid_m"), (0.5, 30)),
    "trim_m": (-8, 8),
    "fuel_flow_kg_h": (5, 20_000),
    "shaft_power_kw": (110, 110_000),
    "shaft_rpm": (15, 2500),
    "beaufort": (0.5, 9),
    "true_wind_speed_kn": (1, 45),
    "wind_speed_kn": (1, 60),
    "wind_angle_deg": (-180, 360),
    **dict.fromkeys(("wave_height_m", "swell_height_m"), (0.05, 8)),
    "depth_m": (3, 12_000),
    "heading_deg": (0, 360),
    "rudder_deg": (-40, 360),
    "cargo_t": (1, 450_000),
    "latitude_deg": (-90, 90),
    "longitude_deg": (-180, 360),
}
_ENDS = ("draught_aft_m", "draught_fore_m")
# Fuel, miles and savings rest on these. A column for another quantity is left out if its unit is
# not understood.
_MAIN = (
    "hours",
    "speed_kn",
    "speed_over_ground_kn",
    "distance_nm",
    "log_distance_nm",
    "fuel_flow_kg_h",
)
_MAIN_QUANTITIES = (*_MAIN, *_ENDS, "draught_mid_m", "trim_m")
# Ships log these in several units, and the figures do not show which.
_NEED_A_UNIT = ("wind_speed_kn", "true_wind_speed_kn", "fuel_flow_kg_h")
_OF_EACH_ENGINE = ("shaft_power_kw", "fuel_flow_kg_h")
_NOT_UNDERSTOOD = "A part of the header is not understood, and may be a unit."
# If this share of the times is repeated, the file may be of several ships.
_REPEATED_SHARE = 0.8


def propose(path: Path, options: Options, trim_positive: str | None = None) -> ProposedMapping:
    """`trim_positive` is "stern" or "bow", if the user has said it. Raises InputError."""
    proposing = _Proposing(path, options, trim_positive)
    proposing.refuse_unnamed_ships()
    if proposing.doubts:
        raise InputError("\n".join(f"{path}: {doubt}" for doubt in proposing.doubts))
    return proposing.found


def questions_of(path: Path, mapping: Mapping) -> dict[str, str]:
    """Return the questions, by header, that a proposal for this file has."""
    times = {
        mapping.header(quantity): quantity
        for quantity in ("date", "time", "ship")
        if quantity in mapping.columns
    }
    with notices.gathered():
        return _Proposing(path, Options(mapping.sheets, times), None).found.questions_by_header


class _Proposing:
    def __init__(self, path: Path, options: Options, trim_positive: str | None) -> None:
        file = LongTable(path, LOG_TABLE, options)
        table_file.check_options_were_used(str(path), [file.header], options)
        self._batches = file.batches()
        self._table = next(self._batches)
        self.found = ProposedMapping(self._table.columns, sheets=options.sheets)
        self.doubts: list[str] = []
        """Each says why no mapping can be proposed, and which option decides."""

        for quantity in (*TEXTS, *NUMBERS):
            if quantity not in FUELS:
                self._place(quantity)
        self._place_fuels()
        self._settle_times()
        self._settle_distance()
        self._drop_needless()
        self._settle_trim(trim_positive)
        self._settle_true_wind()
        self._settle_fuel_rate()
        self._settle_power()
        self._ask_for_missing_units()
        self._note_ground_speed()
        self._drop_questions_about_empty_columns()

    # The values of the first rows

    def _figures(self, column: Column) -> Floats:
        """Return the values in our unit, or as they are written if the unit is not known."""
        column = self.found.latest(column)
        is_unclear = column.meaning is None or bool(column.meaning.unclear)
        notation = (
            numbers.Notation(self._table.mark) if is_unclear else self._table.notation(column)
        )
        cells = self._table.cells(column)
        if column.quantity in ("latitude_deg", "longitude_deg"):
            cells = [numbers.side_of(cell, {**numbers.NORTH, **numbers.EAST})[0] for cell in cells]
        if column.quantity in numbers.MAY_HAVE_JOINED_MINUTES:
            cells = numbers.with_minutes_parted(cells, column.quantity, column.label)
        return numbers.lenient_column(cells, notation)

    def _values(self, quantity: str) -> Floats:
        """Return the sum of the quantity's columns.

        It is NaN if there is none, or one has a question.
        """
        columns = self.found.columns.get(quantity, [])
        if not columns or any(map(self.found.has_question, columns)):
            return np.full(len(self._table.rows), np.nan)
        return np.asarray(np.sum([self._figures(column) for column in columns], axis=0))

    def _time_cells(self) -> list[str]:
        columns = map(self.found.column, ("date", "time"))
        days, clocks = (
            self._table.cells(column) if column else [""] * len(self._table.rows)
            for column in columns
        )
        return list(map(dates.joined, days, clocks))

    def _hours(self) -> Floats:
        """Without a column of hours, each row stands for the usual time between two rows."""
        if "hours" in self.found.columns:
            return self._values("hours")
        times_s = dates.moments(self._time_cells(), day_zero_s=0.0).day_first_s
        steps_s = np.diff(np.unique(times_s[np.isfinite(times_s)]))
        return np.full(len(times_s), np.median(steps_s) / 3600 if len(steps_s) else np.nan)

    # Placing the columns

    def _candidates(self, quantity: str) -> list[Column]:
        """Return the columns that may hold this quantity, the best first."""
        columns = [column for column in self._table.columns_of(quantity) if column.meaning]
        columns.sort(key=lambda column: column.meaning.rank if column.meaning else ())
        return [column for column in columns if self._is_possible(column, quantity)]

    def _is_possible(self, column: Column, quantity: str) -> bool:
        """Note why a column's cells cannot be the quantity that its header names."""
        assert column.meaning is not None
        if quantity in TEXTS or column.meaning.rank == CHOSEN:
            return True
        figures = self._figures(column)
        figures = figures[np.isfinite(figures) & (figures != 0)]
        low, high = _POSSIBLE.get(quantity, (-math.inf, math.inf))
        if len(figures) == 0:
            has_text = any(
                cell.lower() not in numbers.NOES and re.search("[^0.,:]", cell)
                for cell in self._table.cells(column)
            )
            objection = "it holds no numbers" if has_text else ""
        elif column.meaning.unclear:
            objection = (
                ""
                if quantity in _MAIN_QUANTITIES
                else f'"{column.meaning.unclear}" is not understood'
            )
        else:
            objection = (
                ""
                if low <= np.median(figures) <= high
                else f"its values are about {np.median(figures):g}"
            )
        if objection:
            self.found.notes[column.place] = f"by its header {quantity}, but {objection}"
        return not objection

    def _place(self, quantity: str) -> None:
        candidates = self._candidates(quantity)
        if not candidates:
            return
        chosen = [
            column for column in candidates if column.meaning and column.meaning.rank == CHOSEN
        ]
        if chosen:
            columns = chosen if quantity in SUMMED else chosen[:1]
        elif quantity in _OF_EACH_ENGINE:
            columns = _one_for_each_engine(candidates)
        else:
            columns = candidates[:1]
        self.found.columns[quantity] = columns
        for column in columns:
            if column.meaning and column.meaning.unclear:
                self.found.ask(column, _NOT_UNDERSTOOD)

    def _tonnes(self, column: Column) -> Floats:
        """Return a column of fuel as tonnes in each row, with 0 for a blank."""
        figures = self._figures(column)
        if fuel_columns.is_a_rate(column.unit):
            figures = figures * self._hours() / 1000
        return np.nan_to_num(figures)

    def _place_fuels(self) -> None:
        """A column that the user has chosen is added to those that the headers show."""
        found = self.found
        chosen = {quantity: self._table.columns_of(quantity) for quantity in FUELS}
        with_numbers = [
            each
            for each in self._table.columns_of(fuel_columns.ONE_FUEL)
            if self._holds_no_text(each)
        ]
        has_main_engine = bool(
            chosen["fuel_t"] or chosen["total_fuel_t"] or "fuel_flow_kg_h" in found.columns
        )
        choice = fuel_choice.choose(with_numbers, self._tonnes, has_main_engine=has_main_engine)
        for quantity, own in chosen.items():
            if own:
                choice.add_chosen(quantity, own, self._tonnes)
        self.doubts += choice.doubts
        found.notes |= choice.notes
        found.columns |= choice.sums
        found.fuels = choice.by_kind
        for column in self._table.columns_of(fuel_columns.ONE_FUEL):
            if not found.is_placed(column):
                found.notes.setdefault(column.place, "other columns have this fuel")
        for column, header in found.fuels:
            if header.kind and header.kind.grade_is_assumed:
                found.notes[column.place] = "this factor is assumed: take it from the bunker note"
        for column in filter(found.is_placed, self._table.columns):
            if (
                column.quantity in (*FUELS, fuel_columns.ONE_FUEL)
                and column.meaning
                and column.meaning.unclear
            ):
                found.ask(
                    column,
                    (
                        "A part of the header is not understood, "
                        "and may be a unit or another consumer."
                    ),
                )

    def _holds_no_text(self, column: Column) -> bool:
        is_empty = all(cell.lower() in numbers.BLANKS for cell in self._table.cells(column))
        if is_empty or np.isfinite(self._figures(column)).any():
            return True
        self.found.notes[column.place] = "by its header fuel, but it holds no numbers"
        return False

    def _drop_needless(self) -> None:
        found = self.found
        if found.is_settled("distance_nm") and not found.is_settled("speed_over_ground_kn"):
            found.remove("speed_over_ground_kn")
        if all(end in found.columns for end in _ENDS):
            found.remove("draught_mid_m")
        if "draught_mid_m" not in found.columns:
            found.remove("trim_m")
        for degrees, letters in (("latitude", "north_south"), ("longitude", "east_west")):
            if f"{degrees}_deg" not in found.columns:
                found.remove(f"{degrees}_minutes")
                found.remove(letters)

    # What the values prove

    def _settle_times(self) -> None:
        found = self.found
        time = found.column("time")
        clocks = list(filter(None, self._table.cells(time))) if time else []
        if "date" in found.columns and clocks and not any(map(dates.is_clock, clocks)):
            found.remove("date", "the time has its date")
        date = found.column("date")
        if date and any(map(dates.has_time_of_day, self._table.cells(date))):
            found.remove("time", "the date has its time")
        columns = [column for column in map(found.column, ("date", "time")) if column]
        labels = " ".join(column.label for column in columns)
        # The header goes before the titles.
        statements = [labels] if re.search(r"(?i)utc|gmt", labels) else self._table.titles
        stated_zones_h = map(dates.zone_h_in, statements)
        found.utc_offset_h = next(filter(None, stated_zones_h), 0.0)
        if re.search(r"(?i)utc|gmt", labels) and not found.utc_offset_h:
            found.remove("zone_h", "the times are in UTC")
        elif (
            re.search(r"(?i)local|\blt\b", labels)
            and "zone_h" not in found.columns
            and not found.utc_offset_h
        ):
            found.hints.append("utc_offset_h = 0  # The times are local, and are taken as UTC.")

        texts = list(filter(None, self._time_cells()))
        if texts and all(map(dates.is_day_number, texts)):
            found.hints.append(
                'day_zero = "2020-01-01"  # The days are numbered: give the date of day 0.'
            )
        stated = [column.unit for column in columns if column.unit in dates.ORDERS]
        in_the_header = re.search(r"(?i)(dd)\W?mm|(mm)\W?dd\W?yy", labels)
        found.date_order = (
            stated[0] if stated else in_the_header and ("dmy" if in_the_header[1] else "mdy")
        )
        evidence = dates.OrderEvidence()
        evidence.note(texts, dates.moments(texts))
        if (
            found.date_order is None
            and evidence.either
            and not (evidence.only_day_first or evidence.only_month_first)
        ):
            found.hints.append(
                'date_order = "dmy"  # Or "mdy", if the later dates do not show it either.'
            )

    def _settle_distance(self) -> None:
        """Of several columns for the distance, take the first that agrees with the speed and the
        hours.
        """
        speeds_kn = np.fmax(self._values("speed_over_ground_kn"), self._values("speed_kn"))
        for quantity in ("distance_nm", "log_distance_nm"):
            first = self.found.column(quantity)
            if first is None or (first.meaning and first.meaning.rank == CHOSEN):
                continue
            for column in self._candidates(quantity):
                if proofs.distance_agrees(
                    proofs.ratio(self._figures(column), speeds_kn * self._hours())
                ):
                    if column is not first:
                        self.found.remove(
                            quantity, "it does not agree with the speed and the hours"
                        )
                        self.found.columns[quantity] = [column]
                    break

    def _settle_trim(self, trim_positive: str | None) -> None:
        """Take the trim's sign from the user, from its header, or from the draughts beside it.

        Otherwise ask.
        """
        found = self.found
        column = found.column("trim_m")
        if column is None:
            return
        proven = proofs.trim_sign(*map(self._values, ("trim_m", "draught_mid_m", *_ENDS)))
        # The mean draught and the trim give both ends, so a single end is only evidence.
        for end in _ENDS:
            found.remove(end)
        has_letters = self._table.signs(column, numbers.BY_THE_STERN) is not None
        if found.has_question(column) or has_letters:
            return

        by_the_user = {"stern": 1, "bow": -1}.get(trim_positive or "")
        is_a_factor = column.factor is not None
        stated = 1 if is_a_factor else by_the_user or headers.positive_side(column.label)
        sign = stated or proven
        # As in a file with one column for trim by the head, and another for trim by the stern.
        other_signs = {
            headers.positive_side(other.label) for other in self._table.columns_of("trim_m")
        } - {None, sign}
        if sign is None:
            found.ask(column, "The header does not say which trim is positive.")
        elif proven not in (None, sign):
            found.ask(column, "The header and the draughts disagree about the sign.")
        elif other_signs and not (by_the_user or is_a_factor):
            found.ask(
                column,
                "Another column has trim with the opposite sign. This one may hold only a part.",
            )
        else:
            found.scale["trim_m"] = sign * self._table.notation(column).factor
            source = (
                "you have said"
                if by_the_user
                else "its header says"
                if stated
                else "the draughts show"
            )
            found.notes[column.place] = (
                f"positive by the {'stern' if sign > 0 else 'head'}, as {source}"
            )

    def _without_unit(self, quantity: str) -> list[Column]:
        columns = map(self.found.latest, self.found.columns.get(quantity, []))
        return [
            column
            for column in columns
            if _has_no_unit(column) and not self.found.has_question(column)
        ]

    def _set_unit(self, column: Column, unit: str, note: str) -> None:
        assert column.meaning is not None
        self.found.update(
            replace(column, meaning=column.meaning._replace(unit=units.word_of(unit)))
        )
        self.found.notes[column.place] = note

    def _settle_true_wind(self) -> None:
        """Take a missing unit from the Beaufort force beside it."""
        for column in (
            self._without_unit("true_wind_speed_kn") if self.found.is_settled("beaufort") else ()
        ):
            unit = proofs.wind_unit(self._figures(column), self._values("beaufort"))
            if unit is None:
                self.found.remove(
                    "true_wind_speed_kn", "its unit is not known, so the Beaufort force is used"
                )
            else:
                self._set_unit(column, unit, f"in {unit}, by the Beaufort force")

    def _main_engine_fuels(self) -> list[tuple[Column, bool]]:
        """Return each column of the main engine's fuel, with whether it is oil."""
        by_kind = [
            (column, header)
            for column, header in self.found.fuels
            if header.consumer == fuel_columns.MAIN
        ]
        columns = [
            (column, header.kind is not None and is_oil(header.kind.co2_t_per_t))
            for column, header in by_kind
        ]
        return columns or [(column, True) for column in self.found.columns.get("fuel_t", [])]

    def _grams_for_each_unit_of_work(self) -> float:
        """Return the oil that the main engine burns for each unit of power and hour, or NaN if that
        is not known.
        """
        hours = self._hours()
        tonnes = np.zeros(len(hours))
        for column, is_an_oil in self._main_engine_fuels():
            figures = np.nan_to_num(self._figures(column))
            if fuel_columns.is_a_rate(self.found.latest(column).unit):
                figures = figures * hours / 1000
            # A row that has another fuel than oil becomes NaN, and is not used.
            is_usable = is_an_oil and not self.found.has_question(column)
            tonnes += figures if is_usable else np.where(figures == 0, 0.0, np.nan)
        return proofs.ratio(1e6 * tonnes, self._values("shaft_power_kw") * hours)

    def _settle_fuel_rate(self) -> None:
        """Fuel without a unit is tonnes since the last row, unless that is far too much for the
        power.
        """
        columns = [column for column, _ in self._main_engine_fuels()]
        grams = self._grams_for_each_unit_of_work()
        if not all(map(_has_no_unit, columns)) or not proofs.is_far_too_much(grams):
            return
        unit = proofs.fuel_unit(grams, float(np.nanmedian(self._hours())))
        for column in self._table.columns:
            if (
                self.found.is_placed(column)
                and column.quantity == fuel_columns.ONE_FUEL
                and _has_no_unit(column)
            ):
                if unit is None:
                    self.found.ask(
                        column, "As tonnes since the last row, it is far too much for the power."
                    )
                else:
                    self._set_unit(column, unit, f"in {unit}, by the power")

    def _settle_power(self) -> None:
        """Tell horsepower from kW by the oil that is burnt for it."""
        columns = self._without_unit("shaft_power_kw")
        grams = self._grams_for_each_unit_of_work() if columns else math.nan
        for column in columns:
            is_in_hp = proofs.is_horsepower(grams)
            reason = (
                "" if is_in_hp is None else f", as the ship burns {grams:.0f} g an hour for each"
            )
            if is_in_hp is None:
                is_in_hp = re.search("(?i)horse|hp", column.label) is not None
            self._set_unit(
                column,
                "hp" if is_in_hp else "kW",
                f"taken as {'horsepower' if is_in_hp else 'kW'}{reason}",
            )

    def _ask_for_missing_units(self) -> None:
        for quantity in _NEED_A_UNIT:
            for column in self._without_unit(quantity):
                self.found.ask(column, "The header has no unit.")

    def _note_ground_speed(self) -> None:
        column = self.found.column("speed_over_ground_kn")
        if column is not None and not re.search("(?i)ground|sog|gps|obs|vg", column.label):
            self.found.notes[column.place] = "taken as over ground"

    def refuse_unnamed_ships(self) -> None:
        """Raise InputError if nearly every time is repeated, and a column that is not placed tells
        the rows apart.
        """
        times = self._time_cells()
        counts = Counter(times)
        repeated = sum(count for count in counts.values() if count > 1)
        if (
            "ship" in self.found.columns
            or len(counts) < 2
            or repeated < _REPEATED_SHARE * len(times)
        ):
            return
        for column in self._table.columns:
            cells = self._table.cells(column)
            names_the_rows = len(set(cells)) == max(counts.values()) and len(
                set(zip(times, cells, strict=True))
            ) == len(times)
            if names_the_rows and not self.found.is_placed(column) and not column.is_dismissed:
                raise InputError(
                    f"{self._table.where}: each time has several rows, "
                    f'and "{column.label[:40]}" tells them apart. '
                    f'If they are of several ships, give --column "{column.label}=ship", '
                    'and otherwise "=ignore"'
                )

    def _drop_questions_about_empty_columns(self) -> None:
        """No factor changes a column of blanks and zeros.

        This reads on through the file, so it must come last.
        """
        empty = [column for column in self._table.columns if self.found.has_question(column)]
        table = self._table
        while empty:
            empty = [column for column in empty if all(map(_is_blank_or_zero, table.cells(column)))]
            next_table = next(self._batches, None)
            if next_table is None:
                break
            table = next_table
        for column in empty:
            del self.found.questions[column.place]
            self.found.update(replace(column, factor=1.0))


def _is_blank_or_zero(cell: str) -> bool:
    return cell.lower() in numbers.BLANKS or not cell.strip("0.,")


def _has_no_unit(column: Column) -> bool:
    return column.unit is None and column.factor is None


def _one_for_each_engine(candidates: list[Column]) -> list[Column]:
    """Return the best column, and if that is for one engine, also the best for each
    of the others.
    """
    by_engine: dict[str, Column] = {}
    for column in candidates:
        engine = re.search(
            r"(?i)\d|port|stbd|starboard|\bps\b|\bsb\b", re.sub(r"[(\[].*", "", column.label)
        )
        by_engine.setdefault(engine[0].lower() if engine else "", column)
    best = candidates[0]
    if by_engine.get("") is best or ("" in by_engine and len(by_engine) > 2):
        return [by_engine[""]]
    return [column for engine, column in by_engine.items() if engine]
