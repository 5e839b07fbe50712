"""Estimates the fuel and fresh water that are used without a gauge to show it.

It gives the amount, the place that it is taken from, and the uncertainty of both.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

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

# All of these numbers are assumed.
# The main engine's fuel may be wrong by these shares, by how it is known.
_FLOW_METER_SHARE = 0.05
_SHAFT_POWER_SHARE = 0.10
_CUBE_LAW_SHARE = 0.6
# Outside the power table, power goes with the cube of speed. At the table's highest speed it is
# this share of the engine's maximum continuous rating (MCR).
_TOP_SPEED_MCR_SHARE = 0.7
# A meter that reads less than this share of the expected fuel has failed.
_LEAST_METER_SHARE = 0.6
# Fuel and water that are not listed are no higher above the keel than this share of the breadth.
_UNLISTED_HEIGHT_SHARE = 0.3

_KINDS: tuple[Contents, ...] = ("fuel", "fresh_water")


@dataclass(frozen=True)
class Burn:
    """The main engine's fuel consumption."""

    t_h: float
    uncertainty_t_h: float

    @classmethod
    def unknown(cls, ship: Ship) -> "Burn":
        """Return a consumption that covers anything from a stopped engine to full power."""
        full_kg_h = ship.fuel_at_kg_h(ship.spec.engine.mcr_kw)
        half_t_h = full_kg_h / (2 * 1000)
        return cls(half_t_h, half_t_h)

    @classmethod
    def from_kg_h(cls, kg_h: float, uncertain_share: float) -> "Burn":
        return cls(kg_h / 1000, uncertain_share * kg_h / 1000)


def burn_now(
    ship: Ship, measurements: Measurements, speed_kn: float, table_kg_h: float | None
) -> Burn:
    """Return the consumption by the flow meter, or else by shaft power, or else by the table.

    `table_kg_h` is None outside the power table.
    """
    if table_kg_h is None:
        speed_share = min(abs(speed_kn) / ship.power.speeds_kn.item(-1), 1.0)
        power_kw = _TOP_SPEED_MCR_SHARE * ship.spec.engine.mcr_kw * speed_share**3
        expected_kg_h = ship.fuel_at_kg_h(power_kw)
        uncertain_share = _CUBE_LAW_SHARE
    else:
        expected_kg_h = table_kg_h
        uncertain_share = TABLE_FUEL_SHARE

    least_kg_h = _LEAST_METER_SHARE * expected_kg_h
    flow_kg_h = measurements.fuel_flow_kg_h
    if flow_kg_h is not None and flow_kg_h >= least_kg_h:
        return Burn.from_kg_h(flow_kg_h, _FLOW_METER_SHARE)
    if measurements.shaft_power_kw is not None:
        shaft_kg_h = ship.fuel_at_kg_h(abs(measurements.shaft_power_kw))
        if shaft_kg_h >= least_kg_h:
            return Burn.from_kg_h(shaft_kg_h, _SHAFT_POWER_SHARE)
    return Burn.from_kg_h(expected_kg_h, uncertain_share)


@dataclass(frozen=True)
class Use:
    """Tonnes that were used, from somewhere within `spread_m` of `centre_m`.

    Both arrays have the shape (3,): along the ship, across it, and up.
    """

    tonnes: float
    uncertainty_t: float
    centre_m: Floats
    spread_m: Floats
    kind: Contents


class _Space(NamedTuple):
    """A bounding box, by its centre and half its size. The arrays are as in `Use`."""

    centre_m: Floats
    spread_m: Floats


class Stores:
    """Knows where a ship keeps the fuel and water that no gauge follows."""

    def __init__(self, ship: Ship, condition: Condition, gauged: Collection[str]) -> None:
        self._other_t_day, self._other_share = other_use(ship)
        self._spaces = {kind: _space_of(ship, condition, gauged, kind) for kind in _KINDS}
        self._tanks: dict[Contents, list[str]] = {kind: [] for kind in _KINDS}
        for name, contents in zip(ship.tanks.names, ship.tanks.contents, strict=True):
            if contents in _KINDS:
                self._tanks[contents].append(name)

    def used(self, then: Account, now: Account) -> list[Use]:
        """Return what was used between two moments, less what the tank contents already show."""
        other_t = self._other_t_day * (now.time_s - then.time_s) / 86400
        amounts_t: dict[Contents, tuple[float, float]] = {
            "fuel": (now.fuel_t - then.fuel_t, now.fuel_doubt_t - then.fuel_doubt_t),
            "fresh_water": (other_t, self._other_share * other_t),
        }
        uses = []
        for kind, (tonnes, uncertainty_t) in amounts_t.items():
            space = self._spaces[kind]
            if space is None:
                continue
            names = [name for name in self._tanks[kind] if name in then.levels_t]
            decrease_t = sum(then.levels_t[name] - now.levels_t[name] for name in names)
            shown_t = max(decrease_t, 0.0)
            likely_t = max(tonnes - shown_t, 0.0)
            most_t = max(tonnes + uncertainty_t - shown_t, 0.0)
            uses.append(Use(likely_t, most_t - likely_t, space.centre_m, space.spread_m, kind))
        return uses


def _space_of(
    ship: Ship, condition: Condition, gauged: Collection[str], kind: Contents
) -> _Space | None:
    """Return the box around all ungauged stores of one kind, or None if all of them are gauged."""
    tanks = ship.tanks
    points_m = []
    for tank in np.flatnonzero(tanks.holding(kind)):
        if tanks.names[tank] in gauged:
            continue
        # What is used is the top of the liquid, which is up to twice as high as its centre.
        bottom_m = tanks.vcg_empty_m[tank]
        top_m = 2 * tanks.vcg_full_m[tank] - bottom_m
        points_m.append((tanks.lcg_m[tank], tanks.tcg_m[tank], bottom_m))
        points_m.append((tanks.lcg_m[tank], tanks.tcg_m[tank], top_m))
    for item in consumables_of(ship, condition):
        may_be_of_this_kind = contents_named(item.name) in (kind, None)
        if item.weight_t and may_be_of_this_kind:
            points_m.append((item.lcg_m, item.tcg_m, item.vcg_m or 0.0))

    if not points_m:
        if tanks.holding(kind).any():
            return None
        # Nothing is listed. Assume anywhere low in the hull, and equal use from both sides.
        particulars = ship.spec.particulars
        top_m = _UNLISTED_HEIGHT_SHARE * particulars.breadth_m
        points_m.append((UNLISTED_FUEL_FROM * particulars.lpp_m, 0.0, 0.0))
        points_m.append((UNLISTED_FUEL_TO * particulars.lpp_m, 0.0, top_m))

    low_m = np.min(points_m, axis=0)
    high_m = np.max(points_m, axis=0)
    return _Space(centre_m=(low_m + high_m) / 2, spread_m=(high_m - low_m) / 2)
