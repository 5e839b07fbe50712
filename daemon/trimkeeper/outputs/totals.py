"""Voyage and lifetime totals, and the savings document."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from msgspec import structs

from trimkeeper.advice.documents import Document
from trimkeeper.records import Tally
from trimkeeper.ship.model import Ship


class Totals(Document, frozen=True, kw_only=True):
    """`saved` is against even keel and `missed` against the optimum. Only `measured_fuel_t` is not
    predicted.

    `missed_reachable_t` is against what the ballast allowed, in the `reachable_s` for which that
    was known. `saved_unproven_t` is the part of `saved_t` that an estimated table gave, in its
    `unproven_s`.
    """

    advised_s: float
    suspended_s: float
    distance_nm: float
    fuel_t: float
    saved_t: float
    missed_t: float
    co2_t: float | None
    co2_saved_t: float | None
    cost: float | None
    cost_saved: float | None
    cost_missed: float | None
    measured_fuel_t: float | None
    reachable_s: float
    missed_reachable_t: float
    cost_missed_reachable: float | None
    unproven_s: float = 0.0
    saved_unproven_t: float = 0.0


class Savings(Document, frozen=True, kw_only=True):
    """Totals for this voyage and for the life of the log."""

    schema: int = 1
    ship: str
    time: datetime
    basis: Literal["predicted"] = "predicted"
    currency: str
    voyage: Totals
    lifetime: Totals


@dataclass(frozen=True)
class Ledger:
    """Totals, or an addition to them. An addition with `new_voyage` replaces the voyage's."""

    voyage: Tally = field(default_factory=Tally)
    lifetime: Tally = field(default_factory=Tally)
    new_voyage: bool = False

    def __add__(self, later: "Ledger") -> "Ledger":
        voyage = later.voyage if later.new_voyage else self.voyage + later.voyage
        return Ledger(voyage, self.lifetime + later.lifetime, self.new_voyage or later.new_voyage)

    def savings(self, ship: Ship, time: datetime) -> Savings:
        fuel = ship.spec.fuel
        voyage, lifetime = (
            _totals(tally, fuel.price_per_t is not None) for tally in (self.voyage, self.lifetime)
        )
        return Savings(
            ship=ship.name, time=time, currency=fuel.currency, voyage=voyage, lifetime=lifetime
        )


def _totals(tally: Tally, priced: bool) -> Totals:
    sums = structs.asdict(tally)
    values = {
        name: round(value, 6) if priced or "cost" not in name else None
        for name, value in sums.items()
    }
    measured_s, measured_t = values.pop("flow_s"), values.pop("flow_t")
    del values["co2_unknown_s"]
    if tally.co2_unknown_s > 0:
        values["co2_t"] = None
        values["co2_saved_t"] = None
    # What an earlier release booked is of unknown evidence, and so stays unproven.
    del values["proven_s"], values["saved_proven_t"]
    values["unproven_s"] = round(tally.advised_s - tally.proven_s, 3)
    values["saved_unproven_t"] = round(tally.saved_t - tally.saved_proven_t, 6)
    return Totals(**values, measured_fuel_t=measured_t if measured_s else None)  # type: ignore[arg-type]
