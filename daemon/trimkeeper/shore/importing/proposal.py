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
from trimkeeper.files.tables import numbers, table_file
from trimkeeper.files.tables.columns import CHOSEN, Column
from trimkeeper.files.tables.long_table import LongTable
from trimkeeper.files.tables.options import Options
from trimkeeper.shore.importing import fuel_choice, fuel_columns, proofs
from trimkeeper.shore.importing.first_rows import FirstRows
from trimkeeper.shore.importing.log_table import LOG_TABLE
from trimkeeper.shore.importing.mapping import FUELS, NUMBERS, SUMMED, TEXTS, Mapping
from trimkeeper.shore.importing.proposed_mapping import ProposedMapping
from trimkeeper.shore.importing.proposed_times import settle_times
from trimkeeper.shore.importing.proposed_units import END_DRAUGHTS, settle_trim, settle_units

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
# Fuel, miles and savings rest on these. A column for another quantity is left out if its unit is
# not understood.
_ESSENTIAL_QUANTITIES = (
    "hours",
    "speed_kn",
    "speed_over_ground_kn",
    "distance_nm",
    "log_distance_nm",
    "fuel_flow_kg_h",
    *END_DRAUGHTS,
    "draught_mid_m",
    "trim_m",
)
_OF_EACH_ENGINE = ("shaft_power_kw", "fuel_flow_kg_h")
_NOT_UNDERSTOOD = "A part of the header is not understood, and may be a unit."
_FUEL_NOT_UNDERSTOOD = (
    "A part of the header is not understood, and may be a unit or another consumer."
)
# If this share of the times is repeated, the file may be of several ships.
_REPEATED_SHARE = 0.8


def propose(path: Path, options: Options, trim_positive: str | None = None) -> ProposedMapping:
    """Return a proposed mapping for this file. Raises InputError.

    `trim_positive` is "stern" or "bow", if the user has said it.
    """
    proposer = _Proposer(path, options, trim_positive)
    proposer.refuse_unnamed_ships()
    if proposer.problems:
        raise InputError("\n".join(f"{path}: {problem}" for problem in proposer.problems))
    return proposer.found


def questions_of(path: Path, mapping: Mapping) -> dict[str, str]:
    """Return the questions, by header, that a proposal for this file has."""
    times = {
        mapping.header(quantity): quantity
        for quantity in ("date", "time", "ship")
        if quantity in mapping.columns
    }
    with notices.gathered():
        return _Proposer(path, Options(mapping.sheets, times), None).found.questions_by_header


class _Proposer:
    """Makes a proposal, which is in `found` once the constructor has run."""

    def __init__(self, path: Path, options: Options, trim_positive: str | None) -> None:
        file = LongTable(path, LOG_TABLE, options)
        table_file.check_options_were_used(str(path), [file.header], options)
        self._batches = file.batches()
        self._table = next(self._batches)
        self.found = ProposedMapping(self._table.columns, sheets=options.sheets)
        self._rows = FirstRows(self._table, self.found)
        self.problems: list[str] = []
        """Each says why no mapping can be proposed, and which option decides."""

        for quantity in (*TEXTS, *NUMBERS):
            if quantity not in FUELS:
                self._place(quantity)
        self._place_fuels()
        settle_times(self._rows)
        self._settle_distance()
        self._drop_needless()
        settle_trim(self._rows, trim_positive)
        settle_units(self._rows)
        self._note_ground_speed()
        self._drop_questions_about_empty_columns()

    # Placing the columns

    def _candidates(self, quantity: str) -> list[Column]:
        """Return the columns that may hold this quantity, the best first."""
        columns = [column for column in self._table.columns_of(quantity) if column.meaning]
        columns.sort(key=lambda column: column.meaning.rank if column.meaning else ())
        return [column for column in columns if self._is_possible(column, quantity)]

    def _is_possible(self, column: Column, quantity: str) -> bool:
        """Return whether a column's cells can be the quantity that its header names.

        If they cannot, the proposal gets a note that says why.
        """
        assert column.meaning is not None
        if quantity in TEXTS or _is_chosen(column):
            return True
        objection = self._objection(column, quantity, column.meaning.unclear)
        if objection:
            self.found.notes[column.place] = f"by its header {quantity}, but {objection}"
        return not objection

    def _objection(self, column: Column, quantity: str, unclear_part: str | None) -> str | None:
        """Return why a column cannot be this quantity, or None if it can."""
        figures = self._rows.figures(column)
        figures = figures[np.isfinite(figures) & (figures != 0)]
        if len(figures) == 0:
            has_text = any(map(_is_text, self._table.cells(column)))
            return "it holds no numbers" if has_text else None
        if unclear_part:
            # An essential column is kept, and gets a question.
            is_essential = quantity in _ESSENTIAL_QUANTITIES
            return None if is_essential else f'"{unclear_part}" is not understood'
        low, high = _POSSIBLE.get(quantity, (-math.inf, math.inf))
        median = np.median(figures)
        return None if low <= median <= high else f"its values are about {median:g}"

    def _place(self, quantity: str) -> None:
        """Give a quantity its best column, or several if their values are to be added."""
        candidates = self._candidates(quantity)
        if not candidates:
            return
        chosen = list(filter(_is_chosen, candidates))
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

    def _place_fuels(self) -> None:
        """Place the columns of fuel. One that the user has chosen is added to those found."""
        found = self.found
        chosen = {quantity: self._table.columns_of(quantity) for quantity in FUELS}
        with_numbers = [
            each
            for each in self._table.columns_of(fuel_columns.ONE_FUEL)
            if self._holds_no_text(each)
        ]
        if chosen["total_fuel_t"]:
            # The user's total has all the fuel, so nobody need be asked about its parts.
            with_numbers = [
                each for each in with_numbers if each.meaning and not each.meaning.unclear
            ]
        has_main_engine = bool(
            chosen["fuel_t"] or chosen["total_fuel_t"] or "fuel_flow_kg_h" in found.columns
        )
        choice = fuel_choice.choose(
            with_numbers, self._rows.tonnes, has_main_engine=has_main_engine
        )
        for quantity, own in chosen.items():
            if own:
                choice.add_chosen(quantity, own, self._rows.tonnes)
        self.problems += choice.problems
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
            is_fuel = column.quantity in (*FUELS, fuel_columns.ONE_FUEL)
            if is_fuel and column.meaning and column.meaning.unclear:
                found.ask(column, _FUEL_NOT_UNDERSTOOD)

    def _holds_no_text(self, column: Column) -> bool:
        is_empty = all(cell.lower() in numbers.BLANKS for cell in self._table.cells(column))
        if is_empty or np.isfinite(self._rows.figures(column)).any():
            return True
        self.found.notes[column.place] = "by its header fuel, but it holds no numbers"
        return False

    def _drop_needless(self) -> None:
        """Drop the columns that others replace, or that are useless without a missing one."""
        found = self.found
        if found.is_settled("distance_nm") and not found.is_settled("speed_over_ground_kn"):
            found.remove("speed_over_ground_kn")
        if all(end in found.columns for end in END_DRAUGHTS):
            found.remove("draught_mid_m")
        if "draught_mid_m" not in found.columns:
            found.remove("trim_m")
        for degrees, letters in (("latitude", "north_south"), ("longitude", "east_west")):
            if f"{degrees}_deg" not in found.columns:
                found.remove(f"{degrees}_minutes")
                found.remove(letters)

    # What the values prove

    def _settle_distance(self) -> None:
        """Of several columns for the distance, take the first that agrees with speed and hours."""
        rows = self._rows
        speeds_kn = np.fmax(rows.values("speed_over_ground_kn"), rows.values("speed_kn"))
        for quantity in ("distance_nm", "log_distance_nm"):
            first = self.found.column(quantity)
            if first is None or _is_chosen(first):
                continue
            for column in self._candidates(quantity):
                share = proofs.ratio(rows.figures(column), speeds_kn * rows.hours())
                if not proofs.distance_agrees(share):
                    continue
                if column is not first:
                    self.found.remove(quantity, "it does not agree with the speed and the hours")
                    self.found.columns[quantity] = [column]
                break

    def _note_ground_speed(self) -> None:
        column = self.found.column("speed_over_ground_kn")
        if column is not None and not re.search("(?i)ground|sog|gps|obs|vg", column.label):
            self.found.notes[column.place] = "taken as over ground"

    def refuse_unnamed_ships(self) -> None:
        """Refuse a file that seems to be of several ships, if no column is placed as the ship.

        The sign is that nearly every time is repeated, and an unplaced column tells the rows apart.
        """
        times = self._rows.time_cells()
        counts = Counter(times)
        repeated = sum(count for count in counts.values() if count > 1)
        most_times_repeat = len(counts) >= 2 and repeated >= _REPEATED_SHARE * len(times)
        if "ship" in self.found.columns or not most_times_repeat:
            return
        for column in self._table.columns:
            cells = self._table.cells(column)
            has_a_name_for_each = len(set(cells)) == max(counts.values())
            pairs = set(zip(times, cells, strict=True))
            names_the_rows = has_a_name_for_each and len(pairs) == len(times)
            if names_the_rows and not self.found.is_placed(column) and not column.is_dismissed:
                raise InputError(
                    f"{self._table.where}: each time has several rows, "
                    f'and "{column.label[:40]}" tells them apart. '
                    f'If they are of several ships, give --column "{column.label}=ship", '
                    'and otherwise "=ignore"'
                )

    def _drop_questions_about_empty_columns(self) -> None:
        """Drop each question about a column of blanks and zeros, which no factor would change.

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


def _is_chosen(column: Column) -> bool:
    """Return whether the user has said which quantity this column holds."""
    return column.meaning is not None and column.meaning.rank == CHOSEN


def _is_text(cell: str) -> bool:
    """Return whether a cell is more than a blank, a "no" or a zero such as 00:00."""
    return cell.lower() not in numbers.NOES and re.search("[^0.,:]", cell) is not None


def _is_blank_or_zero(cell: str) -> bool:
    return cell.lower() in numbers.BLANKS or not cell.strip("0.,")


def _one_for_each_engine(candidates: list[Column]) -> list[Column]:
    """Return the best column. If that is for one engine, add the best for each other engine."""
    by_engine: dict[str, Column] = {}
    for column in candidates:
        # A digit in brackets is a part of the unit, as in "(m3/h)".
        name = re.sub(r"[(\[].*", "", column.label)
        engine = re.search(r"(?i)\d|port|stbd|starboard|\bps\b|\bsb\b", name)
        by_engine.setdefault(engine[0].lower() if engine else "", column)
    # A column that names no engine is for all of them.
    total = by_engine.get("")
    if total is not None and (total is candidates[0] or len(by_engine) > 2):
        return [total]
    return [column for engine, column in by_engine.items() if engine]
