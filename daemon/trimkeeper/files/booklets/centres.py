"""Lengthwise centres, from a booklet's origin to ours: forward from the aft perpendicular."""

from typing import Literal, NamedTuple

from trimkeeper.errors import InputError
from trimkeeper.files.tables import headers
from trimkeeper.files.tables.numbers import FORWARD
from trimkeeper.files.tables.table import Table
from trimkeeper.ship.axis import Floats

_FURTHEST_M = 500


class Origin(NamedTuple):
    """Where the booklet measures from, and which way is positive."""

    name: Literal["aft-perpendicular", "midships-forward", "midships-aft"]
    lpp_m: float


def centres_m(table: Table, quantity: str, origin: Origin) -> Floats:
    """A letter F or A beside each figure says the direction itself. Raises InputError."""
    values_m = table.numbers(quantity, low=-_FURTHEST_M, high=_FURTHEST_M, sides=FORWARD)
    has_letters = table.signs(quantity, FORWARD) is not None
    if origin.name == "aft-perpendicular":
        return values_m

    aft_is_positive = origin.name == "midships-aft" and not has_letters
    column = table.column(quantity)
    stated_side = None if has_letters or column is None else headers.positive_side(column.label)
    if column and stated_side is not None and (stated_side > 0) != aft_is_positive:
        right = "midships-aft" if stated_side > 0 else "midships-forward"
        raise InputError(f'{table.where}: the header "{column.label}" contradicts --origin; it says {right}')
    return (origin.lpp_m / 2 + (-values_m if aft_is_positive else values_m)).round(4)
