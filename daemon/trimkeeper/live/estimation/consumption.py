"""Fuel and fresh water that are used without a gauge to show it: how much, from where, and how
uncertain both are.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from trimkeeper.live.estimation.reference_state import Account
from trimkeeper.live.sensing.measurements import Measurements
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.consumption import (
    TABLE_FUEL_SHARE,
    UNLISTED_FUEL_FROM,
    UNLISTED_FUEL_TO,
    other_use,
)
from trimkeeper.ship.loading import consumables_of
from trimkeeper.ship.model import Ship
from trimkeeper.ship.tank_names import contents_named
from trimkeeper.ship.tanks import Contents

# All assumed. What each way of knowing the main engine's fuel may be wrong by:
_FLOW_METER_SHARE, _SHAFT_POWER_SHARE = 0.05, 0.10


@dataclass(frozen=True)
class Burn:
    """The main engine's fuel."""

    t_h: float
    doubt_t_h: float

    @classmethod
    def unknown(cls, ship: Ship) -> "Burn":
        """Anything from lying still to full power."""
        half_t_h = ship.fuel_at_kg_h(ship.spec.engine.mcr_kw) / 2000
        return cls(half_t_h, half_t_h)


def burn_now(
    ship: Ship, measurements: Measurements, speed_kn: float, table_kg_h: float | None
) -> Burn:
    """By the best means at hand. A meter that reads far less than the table is taken for dead."""
    if table_kg_h is None:
        # Outside the table: by the cube of speed, from full power at its highest.
        share = min(abs(speed_kn) / ship.power.speeds_kn.item(-1), 1.0)
        table_kg_h = ship.fuel_at_kg_h(0.7 * ship.spec.engine.mcr_kw * share**3)
        table = Burn(table_kg_h / 1000, 0.6 * table_kg_h / 1000)
    else:
        table = Burn(table_kg_h / 1000, TABLE_FUEL_SHARE * table_kg_h / 1000)
    flow_kg_h = measurements.fuel_flow_kg_h
    shaft_kw = measurements.shaft_power_kw
    shaft_kg_h = None if shaft_kw is None else ship.fuel_at_kg_h(abs(shaft_kw))
    for kg_h, share in ((flow_kg_h, _FLOW_METER_SHARE), (shaft_kg_h, _SHAFT_POWER_SHARE)):
        if kg_h is not None and kg_h >= 0.6 * table_kg_h:
            return Burn(kg_h / 1000, share * kg_h / 1000)
    return table


@dataclass(frozen=True)
class Use:
    """Tonnes that have left, from somewhere within `spread_m` of `centre_m`; both
    are x, y and z.
    """

    tonnes: float
    doubt_t: float
    centre_m: Floats
    spread_m: Floats
    kind: Contents


class Stores:
    """Where a ship keeps the fuel and water that no gauge follows."""

    def __init__(self, ship: Ship, condition: Condition, gauged: Collection[str]) -> None:
        self._ship = ship
        self._other_t_day, self._other_share = other_use(ship)
        kinds: tuple[Contents, ...] = ("fuel", "fresh_water")
        self._places = {kind: self._place(condition, gauged, kind) for kind in kinds}
        tanks = ship.tanks
        self._tanks = {
            kind: [n for n, c in zip(tanks.names, tanks.contents, strict=True) if c == kind]
            for kind in kinds
        }

    def _place(
        self, condition: Condition, gauged: Collection[str], kind: Contents
    ) -> tuple[Floats, Floats] | None:
        """The centre and half the size of the box that holds them all; None where all of them are
        gauged.
        """
        ship, tanks, size = self._ship, self._ship.tanks, self._ship.spec.particulars
        corners = []
        for tank in np.flatnonzero(tanks.holding(kind)):
            if tanks.names[tank] not in gauged:
                # What is used is the top of the liquid, which stands up to twice as high as its
                # centre.
                top_m = 2 * tanks.vcg_full_m[tank] - tanks.vcg_empty_m[tank]
                corners += [
                    (tanks.lcg_m[tank], tanks.tcg_m[tank], z_m)
                    for z_m in (tanks.vcg_empty_m[tank], top_m)
                ]
        for item in consumables_of(ship, condition):
            if item.weight_t and contents_named(item.name) in (kind, None):
                corners.append((item.lcg_m, item.tcg_m, item.vcg_m or 0.0))
        if not corners:
            if tanks.holding(kind).any():
                return None
            # Nothing is listed: anywhere low in the hull, and drawn evenly from both sides.
            aft_corner = (UNLISTED_FUEL_FROM * size.lpp_m, 0.0, 0.0)
            fore_corner = (UNLISTED_FUEL_TO * size.lpp_m, 0.0, 0.3 * size.breadth_m)
            corners = [aft_corner, fore_corner]
        low_m, high_m = np.min(corners, axis=0), np.max(corners, axis=0)
        return (low_m + high_m) / 2, (high_m - low_m) / 2

    def used(self, then: Account, now: Account) -> list[Use]:
        """Between two moments, less what the tank levels already show."""
        other_t = self._other_t_day * (now.time_s - then.time_s) / 86400
        amounts_t: dict[Contents, tuple[float, float]] = {
            "fuel": (now.fuel_t - then.fuel_t, now.fuel_doubt_t - then.fuel_doubt_t),
            "fresh_water": (other_t, self._other_share * other_t),
        }
        found = []
        for kind, (tonnes, doubt_t) in amounts_t.items():
            if (place := self._places[kind]) is None:
                continue
            names = [name for name in self._tanks[kind] if name in then.levels_t]
            shown_t = max(sum(then.levels_t[name] - now.levels_t[name] for name in names), 0.0)
            rest_t, most_t = max(tonnes - shown_t, 0.0), max(tonnes + doubt_t - shown_t, 0.0)
            found.append(Use(rest_t, most_t - rest_t, *place, kind))
        return found
