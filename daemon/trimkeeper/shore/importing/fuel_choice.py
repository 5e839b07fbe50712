"""Chooses the columns of fuel so that each tonne counts once.

A log may give its fuel by consumer, by kind, and as sums of either. The headers suggest which
columns overlap, and the figures must confirm that. Where they do not, the choice has a problem
that only the user can settle.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from trimkeeper.files.tables.columns import CHOSEN, Column
from trimkeeper.ship import fuels
from trimkeeper.ship.axis import Floats
from trimkeeper.shore.importing import fuel_columns, proofs
from trimkeeper.shore.importing.fuel_columns import ALL, MAIN, FuelHeader

# Beside diesel oil, "FO" is the other fuel, and not the sum of all.
_NAMES_A_FUEL = re.compile(r"(?i)\bf[./]?o\b|fuel oil")
_IS_AN_AVERAGE = re.compile(r"(?i)\b(avg|average|mean)\b")


class _Fuel(NamedTuple):
    column: Column
    header: FuelHeader
    tonnes: Floats
    """In the first rows, with 0 for a blank."""


@dataclass
class Choice:
    by_kind: list[tuple[Column, FuelHeader]] = field(default_factory=list)
    """Each is the consumption of one kind of fuel."""
    sums: dict[str, list[Column]] = field(default_factory=dict)
    """By `fuel_t`, `other_fuel_t` and `total_fuel_t`: the columns that add up to it."""
    notes: dict[int, str] = field(default_factory=dict)
    """By the place of a column: why it is left out."""
    problems: list[str] = field(default_factory=list)

    def add(self, fuel: _Fuel) -> None:
        if fuel.header.kind is None:
            consumer = fuel.header.consumer or MAIN
            quantity = {MAIN: "fuel_t", ALL: "total_fuel_t"}.get(consumer, "other_fuel_t")
            self.sums.setdefault(quantity, []).append(fuel.column)
        else:
            self.by_kind.append((fuel.column, fuel.header))

    def ask(self, column: Column, problem: str, quantity: str) -> None:
        """Note a problem with a column, and offer the options that settle it."""
        self.problems.append(
            f'"{column.label[:40]}" {problem}. '
            "If it is fuel since the last row that no other column has, give "
            f'--column "{column.label}={quantity}", and otherwise "=ignore"'
        )

    def add_chosen(
        self, quantity: str, chosen: list[Column], tonnes_of: Callable[[Column], Floats]
    ) -> None:
        """Use the columns that the user has chosen for a quantity.

        Those for other consumers are added. Any other replaces a column that has the same figures.
        """
        by_header = self.sums.get(quantity, [])
        if quantity == "other_fuel_t":
            self.sums[quantity] = [*by_header, *chosen]
            return
        if by_header and proofs.compared(tonnes_of(by_header[0]), tonnes_of(chosen[0])) != 0:
            self.ask(by_header[0], f'differs from "{chosen[0].label[:40]}"', quantity)
        self.sums[quantity] = chosen


def choose(
    columns: Sequence[Column], tonnes_of: Callable[[Column], Floats], *, has_main_engine: bool
) -> Choice:
    """Choose among the columns whose headers name a consumption of fuel.

    `has_main_engine` says that the main engine's fuel is known without them, as from a flow meter.
    """
    choice = Choice()
    found = []
    for column in columns:
        header = fuel_columns.read(column.heading.text)
        if header:
            found.append(_Fuel(column, header, tonnes_of(column)))
    found = _each_once(_without_running_totals(found, choice))

    # Without a consumer, a column is for the main engine, unless that has columns of its own.
    if not any(fuel.header.consumer == MAIN for fuel in found):
        _ask_if_kinds_include_others(found, choice)
        found = [_for_consumer(fuel, fuel.header.consumer or MAIN) for fuel in found]
    by_consumer = [fuel for fuel in found if fuel.header.consumer not in (None, ALL)]
    counted = []
    for consumer in dict.fromkeys(fuel.header.consumer for fuel in by_consumer):
        of_consumer = [fuel for fuel in by_consumer if fuel.header.consumer == consumer]
        counted += _of_one_consumer(of_consumer, choice)
    for fuel in counted:
        choice.add(fuel)
    without_consumer = [fuel for fuel in found if fuel.header.consumer in (None, ALL)]
    _add_those_of_all(without_consumer, counted, choice)

    covers_main_engine = any(fuel.header.consumer in (MAIN, ALL) for fuel in found)
    if counted and not (has_main_engine or covers_main_engine):
        problem = (
            f'"{counted[0].column.label[:40]}" is fuel, '
            "but no column is known to be the main engine's"
        )
        choice.problems.append(f'{problem}. Name it with --column "HEADER=fuel_t"')
    return choice


def _for_consumer(fuel: _Fuel, consumer: str) -> _Fuel:
    return fuel._replace(header=fuel.header._replace(consumer=consumer))


def _sum(some: Sequence[_Fuel]) -> Floats:
    return np.asarray(np.sum([fuel.tonnes for fuel in some], axis=0))


def _without_running_totals(found: list[_Fuel], choice: Choice) -> list[_Fuel]:
    kept = []
    for fuel in found:
        has_given_unit = fuel.column.meaning is not None and fuel.column.meaning.rank == CHOSEN
        is_a_rate = fuel_columns.is_a_rate(fuel.column.unit)
        if has_given_unit or is_a_rate or not proofs.is_running_total(fuel.tonnes):
            kept.append(fuel)
        elif fuel.header.consumer == ALL and len(found) > 1:
            choice.notes[fuel.column.place] = "it is a running total"
        else:
            quantity = "fuel_t" if fuel.header.consumer in (MAIN, None) else "other_fuel_t"
            choice.ask(fuel.column, "rises like a running total, which cannot be read", quantity)
    return kept


def _preference(fuel: _Fuel) -> tuple[bool, bool, bool]:
    """Return a sort key: a column with figures goes first, then a clear header, then a whole."""
    return not fuel.tonnes.any(), bool(fuel.header.unclear), fuel.header.is_a_part


def _each_once(found: list[_Fuel]) -> list[_Fuel]:
    """Keep one column for each fuel of each consumer, or else its parts, such as each engine's."""
    groups: dict[tuple[str | None, tuple[str, ...]], list[_Fuel]] = {}
    for fuel in found:
        groups.setdefault((fuel.header.consumer, fuel.header.name), []).append(fuel)
    kept = []
    for group in groups.values():
        best = min(group, key=_preference)
        parts = [
            each
            for each in group
            if each.header.is_a_part and (best.header.unclear or not each.header.unclear)
        ]
        kept += parts if best.header.is_a_part else [best]
    return kept


def _ask_if_kinds_include_others(found: list[_Fuel], choice: Choice) -> None:
    """Ask about a column such as the boiler's, which may be a part of "HFO" and "MGO"."""
    kinds_alone = [fuel for fuel in found if fuel.header.consumer is None and fuel.header.kind]
    if len(kinds_alone) < 2:
        return
    for fuel in found:
        has_one_consumer = fuel.header.consumer not in (None, ALL)
        if has_one_consumer and fuel.header.kind is None and fuel.tonnes.any():
            choice.ask(
                fuel.column,
                f'may be a part of "{kinds_alone[0].column.label[:40]}" and its like',
                "other_fuel_t",
            )


def _of_one_consumer(own: list[_Fuel], choice: Choice) -> list[_Fuel]:
    """Return the columns of one consumer that count.

    A column that names no kind of fuel may be the sum of those that do. It is then left out.
    """
    kinds = [fuel for fuel in own if fuel.header.kind]
    others = [fuel for fuel in own if not fuel.header.kind]
    if not others or not _sum(kinds).any():
        return own
    # A sum in a unit that is not understood cannot be compared, and its parts are enough.
    are_unclear = all(fuel.header.unclear for fuel in others)
    if are_unclear or proofs.compared(_sum(others), _sum(kinds)) == 0:
        return kinds
    if not all(_NAMES_A_FUEL.search(fuel.column.label) for fuel in others):
        quantity = "fuel_t" if others[0].header.consumer == MAIN else "other_fuel_t"
        choice.ask(
            others[0].column,
            f'is not the sum of "{kinds[0].column.label[:40]}" and its like',
            quantity,
        )
    return own


def _add_those_of_all(unnamed: list[_Fuel], counted: list[_Fuel], choice: Choice) -> None:
    """Add the columns that name no single consumer to the choice.

    They are totals, unless they are less than what the consumers have burnt.
    """
    for fuel in unnamed:
        if counted and fuel.header.consumer is None and _IS_AN_AVERAGE.search(fuel.column.label):
            choice.notes[fuel.column.place] = "it is an average"
    unnamed = [fuel for fuel in unnamed if fuel.column.place not in choice.notes]
    whole_totals = [fuel for fuel in unnamed if fuel.header.kind in (None, fuels.UNKNOWN)]
    if whole_totals:
        choice.sums["total_fuel_t"] = [whole_totals[0].column]

    kinds = [fuel for fuel in unnamed if fuel.header.kind not in (None, fuels.UNKNOWN)]
    counted_kinds = {fuel.header.kind for fuel in counted if fuel.tonnes.any()}
    if not counted or proofs.compared(_sum(kinds), _sum(counted)) >= 0:
        for fuel in kinds:
            choice.add(_for_consumer(fuel, ALL))
        return
    for fuel in kinds:
        if not fuel.tonnes.any() or fuel.header.kind in counted_kinds:
            continue
        if None not in counted_kinds:
            choice.add(_for_consumer(fuel, "an unnamed consumer"))
        elif fuel.header.consumer is None and not whole_totals:
            choice.ask(
                fuel.column,
                f'may be a part of "{counted[0].column.label[:40]}", or more',
                "other_fuel_t",
            )
