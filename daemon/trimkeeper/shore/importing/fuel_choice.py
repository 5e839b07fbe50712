"""Chooses the columns of fuel so that each tonne counts once.

A log may give its fuel by consumer, by kind, and as sums of either. The headers suggest which
columns overlap, and the figures must bear that out. Where they do not, the choice has a doubt,
which only the user can settle.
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
    doubts: list[str] = field(default_factory=list)

    def add(self, fuel: _Fuel) -> None:
        if fuel.header.kind is None:
            quantity = {MAIN: "fuel_t", ALL: "total_fuel_t"}.get(
                fuel.header.consumer or MAIN, "other_fuel_t"
            )
            self.sums.setdefault(quantity, []).append(fuel.column)
        else:
            self.by_kind.append((fuel.column, fuel.header))

    def doubt(self, column: Column, problem: str, quantity: str) -> None:
        self.doubts.append(
            f'"{column.label[:40]}" {problem}. '
            "If it is fuel since the last row that no other column has, give "
            f'--column "{column.label}={quantity}", and otherwise "=ignore"'
        )

    def add_chosen(
        self, quantity: str, chosen: list[Column], tonnes_of: Callable[[Column], Floats]
    ) -> None:
        """The user's columns for other consumers are added.

        Any other replaces a column with the same figures.
        """
        by_header = self.sums.get(quantity, [])
        if quantity == "other_fuel_t":
            chosen = [*by_header, *chosen]
        elif by_header and proofs.compared(tonnes_of(by_header[0]), tonnes_of(chosen[0])) != 0:
            self.doubt(by_header[0], f'differs from "{chosen[0].label[:40]}"', quantity)
        self.sums[quantity] = chosen


def choose(
    columns: Sequence[Column], tonnes_of: Callable[[Column], Floats], *, has_main_engine: bool
) -> Choice:
    """`has_main_engine` says that the main engine's fuel is known without these columns, as from a
    flow meter.
    """
    choice = Choice()
    headers = {column.place: fuel_columns.read(column.heading.text) for column in columns}
    found = [
        _Fuel(each, header, tonnes_of(each)) for each in columns if (header := headers[each.place])
    ]
    found = _each_once(_without_running_totals(found, choice))

    # Without a consumer, a column is for the main engine, unless that has columns of its own.
    if not any(fuel.header.consumer == MAIN for fuel in found):
        _doubt_if_for_all(found, choice)
        found = [_for_consumer(fuel, fuel.header.consumer or MAIN) for fuel in found]
    by_consumer = [fuel for fuel in found if fuel.header.consumer not in (None, ALL)]
    counted = []
    for consumer in dict.fromkeys(fuel.header.consumer for fuel in by_consumer):
        counted += _of_one_consumer(
            [fuel for fuel in by_consumer if fuel.header.consumer == consumer], choice
        )
    for fuel in counted:
        choice.add(fuel)
    _add_those_of_all(
        [fuel for fuel in found if fuel.header.consumer in (None, ALL)], counted, choice
    )

    if (
        counted
        and not has_main_engine
        and not any(fuel.header.consumer in (MAIN, ALL) for fuel in found)
    ):
        problem = (
            f'"{counted[0].column.label[:40]}" is fuel, '
            "but no column is known to be the main engine's"
        )
        choice.doubts.append(f'{problem}. Name it with --column "HEADER=fuel_t"')
    return choice


def _for_consumer(fuel: _Fuel, consumer: str) -> _Fuel:
    return fuel._replace(header=fuel.header._replace(consumer=consumer))


def _sum(some: Sequence[_Fuel]) -> Floats:
    return np.asarray(np.sum([fuel.tonnes for fuel in some], axis=0))


def _without_running_totals(found: list[_Fuel], choice: Choice) -> list[_Fuel]:
    kept = []
    for fuel in found:
        has_given_unit = fuel.column.meaning is not None and fuel.column.meaning.rank == CHOSEN
        if (
            has_given_unit
            or fuel_columns.is_a_rate(fuel.column.unit)
            or not proofs.is_running_total(fuel.tonnes)
        ):
            kept.append(fuel)
        elif fuel.header.consumer == ALL and len(found) > 1:
            choice.notes[fuel.column.place] = "it is a running total"
        else:
            quantity = "fuel_t" if fuel.header.consumer in (MAIN, None) else "other_fuel_t"
            choice.doubt(fuel.column, "rises like a running total, which cannot be read", quantity)
    return kept


def _each_once(found: list[_Fuel]) -> list[_Fuel]:
    """Of the columns for one fuel of one consumer, keep the best, or else the parts, such as one
    for each engine.
    """
    groups: dict[tuple[str | None, tuple[str, ...]], list[_Fuel]] = {}
    for fuel in found:
        groups.setdefault((fuel.header.consumer, fuel.header.name), []).append(fuel)
    kept = []
    for group in groups.values():
        best = min(
            group,
            key=lambda each: (
                not each.tonnes.any(),
                bool(each.header.unclear),
                each.header.is_a_part,
            ),
        )
        parts = [
            each
            for each in group
            if each.header.is_a_part and (best.header.unclear or not each.header.unclear)
        ]
        kept += parts if best.header.is_a_part else [best]
    return kept


def _doubt_if_for_all(found: list[_Fuel], choice: Choice) -> None:
    """Beside "HFO" and "MGO", the boiler's fuel may be a part of these, or more."""
    kinds_alone = [fuel for fuel in found if fuel.header.consumer is None and fuel.header.kind]
    for fuel in found if len(kinds_alone) > 1 else ():
        if (
            fuel.header.consumer not in (None, ALL)
            and fuel.header.kind is None
            and fuel.tonnes.any()
        ):
            choice.doubt(
                fuel.column,
                f'may be a part of "{kinds_alone[0].column.label[:40]}" and its like',
                "other_fuel_t",
            )


def _of_one_consumer(own: list[_Fuel], choice: Choice) -> list[_Fuel]:
    """A column that names no kind of fuel may be the sum of those that do."""
    kinds = [fuel for fuel in own if fuel.header.kind]
    others = [fuel for fuel in own if not fuel.header.kind]
    if not others or not _sum(kinds).any():
        return own
    # A sum in a unit that is not understood cannot be compared, and its parts are enough.
    if (
        all(fuel.header.unclear for fuel in others)
        or proofs.compared(_sum(others), _sum(kinds)) == 0
    ):
        return kinds
    if not all(_NAMES_A_FUEL.search(fuel.column.label) for fuel in others):
        quantity = "fuel_t" if others[0].header.consumer == MAIN else "other_fuel_t"
        choice.doubt(
            others[0].column,
            f'is not the sum of "{kinds[0].column.label[:40]}" and its like',
            quantity,
        )
    return own


def _add_those_of_all(unnamed: list[_Fuel], counted: list[_Fuel], choice: Choice) -> None:
    """These columns name no consumer.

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
    for fuel in (
        fuel for fuel in kinds if fuel.tonnes.any() and fuel.header.kind not in counted_kinds
    ):
        if None not in counted_kinds:
            choice.add(_for_consumer(fuel, "an unnamed consumer"))
        elif fuel.header.consumer is None and not whole_totals:
            choice.doubt(
                fuel.column,
                f'may be a part of "{counted[0].column.label[:40]}", or more',
                "other_fuel_t",
            )
