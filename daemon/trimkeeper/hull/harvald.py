"""Power from main dimensions alone, by Harvald's charts as Lützen and Kristensen adapt them. It has
no term for trim.

Guldhammer's regression of the charts gives the residuary resistance. The names are the method's.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trimkeeper.ship.axis import Floats, Values
from trimkeeper.ship.model import M_S_PER_KN

_G, _SEA_T_M3, _VISCOSITY, _SHAFT_EFFICIENCY = 9.81, 1.025, 1.1883e-6, 0.98
# The paper has 1. Three later programs have this, which gives a Panamax a wake of 0.36 and not
# 0.53.
_WAKE_SHARE = 0.7
# The bulb works in full from the second share of her draught on, and not at all in ballast, below
# the first.
_BULB_DRAUGHTS = (0.7, 0.9)


@dataclass(frozen=True)
class Dimensions:
    """At her full draught. A `slender` ship takes the container ship's variants."""

    lpp_m: float
    breadth_m: float
    draught_m: float
    displacement_t: float
    deadweight_t: float
    slender: bool

    @property
    def lwl_m(self) -> float:
        return self.lpp_m * (1.01 if self.slender else 1.02)

    @property
    def block(self) -> float:
        """Between the perpendiculars."""
        return self.displacement_t / _SEA_T_M3 / (self.lpp_m * self.breadth_m * self.draught_m)

    @property
    def midship(self) -> float:
        return 0.98 if self.slender else 0.995

    @property
    def propeller_m(self) -> float:
        return 0.623 * self.draught_m - 0.16 if self.slender else 0.395 * self.draught_m + 1.30


class Body(NamedTuple):
    """At one draught, on the waterline's length: `m` is that over the cube root of the volume."""

    draught_m: float
    cb: float
    cp: float
    m: float
    wetted_m2: float


class Powering(NamedTuple):
    residuary: Floats
    resistance_kn: Floats
    wake: float
    deduction: float
    open_water: Floats
    brake_power_kw: Floats


def body_at(ship: Dimensions, draught_m: float) -> Body:
    length, breadth, full_m, full_m3 = (
        ship.lwl_m,
        ship.breadth_m,
        ship.draught_m,
        ship.displacement_t / _SEA_T_M3,
    )
    cb = 1 - (1 - full_m3 / (length * breadth * full_m)) * (full_m / draught_m) ** (1 / 3)
    cm = 1 - full_m / draught_m * (1 - ship.midship)
    share, per_m = (0.995, 2.4) if ship.slender else (0.99, 2.0)
    wetted_m2 = share * (full_m3 / full_m + 1.9 * length * full_m) - per_m * (
        full_m - draught_m
    ) * (length + breadth)
    return Body(
        draught_m, cb, cb / cm, length / (cb * length * breadth * draught_m) ** (1 / 3), wetted_m2
    )


def charted_residuary(m: float, cp: float, froude: Values) -> Floats:
    """Times 1,000, for a breadth of 2.5 draughts and no bulb."""
    e = (
        1.35
        - 0.23 * m
        + 0.012 * m**2
        + 1.5 * froude**1.8
        + 0.0011 * m**9.1 * froude ** (2 * m - 3.7)
    ) * (0.98 + 2.5 / (m - 2) ** 4) + (m - 5) ** 4 * (froude - 0.1) ** 4
    g = (7 - 0.09 * m**2) * (5 * cp - 2.5) ** 2 / (600 * (froude - 0.315) ** 2 + 1) ** 1.5
    h = np.exp(80 * (froude - 0.04 - 0.59 * cp - 0.015 * (m - 5)))
    k = 180 * froude**3.7 * math.exp(20 * cp - 16)
    return np.asarray(e + g + h + k)


def highest_speed_kn(ship: Dimensions, body: Body) -> float:
    """The charts end at a Froude number of 0.33 or so, and the regression runs away beyond its own
    limit.
    """
    return (
        min(0.33, 0.04 + 0.59 * body.cp + 0.015 * (body.m - 5))
        * math.sqrt(_G * ship.lwl_m)
        / M_S_PER_KN
    )


def _air(ship: Dimensions) -> float:
    tonnes = ship.deadweight_t
    if not ship.slender:
        return 0.07 if tonnes <= 55_000 else 0.05 if tonnes <= 250_000 else 0.04
    factor, power = (
        (15.19, 0.9814)
        if tonnes <= 35_000
        else (28.81, 0.902)
        if tonnes <= 60_000
        else (37.0, 0.875)
    )
    return float(max(0.09, 0.28 * (tonnes / factor) ** (-0.126 / power)))


def _wake_and_deduction(ship: Dimensions, body: Body) -> tuple[float, float]:
    beam, screw, fine = (
        ship.breadth_m / ship.lwl_m,
        ship.propeller_m / ship.lwl_m,
        (0.98 - body.cb) ** 3,
    )
    wake = (
        0.1 * beam
        + 0.149
        + (0.05 * beam + 0.449) / ((585 - 5027 * beam + 11700 * beam**2) * fine + 1)
    )
    wake = _WAKE_SHARE * (wake + min(0.1, -0.18 + 0.00756 / (screw + 0.002)))
    # With 525 for 825, as two programs have it, this divides by nought near a block coefficient of
    # 0.82.
    deduction = (
        0.625 * beam
        + 0.08
        + (0.165 - 0.25 * beam) / ((825 - 8060 * beam + 20300 * beam**2) * fine + 1)
    )
    deduction += 2 * (screw - 0.04)
    return (
        (wake, deduction)
        if ship.slender
        else (wake - 0.45 + 0.08 * body.m, deduction - 0.26 + 0.04 * body.m)
    )


def powering(ship: Dimensions, body: Body, speed_kn: Values, margin: float = 0.0) -> Powering:
    """In calm water, but for the `margin` on resistance; with one screw."""
    speed_m_s, length = np.asarray(speed_kn) * M_S_PER_KN, ship.lwl_m
    froude = speed_m_s / math.sqrt(_G * length)
    bare = charted_residuary(body.m, body.cp, froude) + 0.16 * (
        ship.breadth_m / body.draught_m - 2.5
    )
    bulb = (
        bare * np.maximum(-0.5, 2.5 * froude - 0.9)
        if ship.slender
        else np.maximum(-0.4, -0.1 - 1.6 * froude)
    )
    residuary = bare + bulb * np.interp(body.draught_m / ship.draught_m, _BULB_DRAUGHTS, (0, 1))
    size = 3 * math.log10(length / body.m)
    roughness = max(0.5 * size - 0.1 * size**2, -math.inf if ship.slender else -0.1)
    friction = 75 / (np.log10(speed_m_s * length / _VISCOSITY) - 2) ** 2
    total = (friction + roughness + _air(ship) + residuary) / 1000
    resistance_kn = (1 + margin) * _SEA_T_M3 / 2 * body.wetted_m2 * speed_m_s**2 * total

    wake, deduction = _wake_and_deduction(ship, body)
    inflow = (1 - wake) * speed_m_s * ship.propeller_m
    loading = 8 * resistance_kn / (math.pi * _SEA_T_M3 * (1 - deduction) * inflow**2)
    open_water = 2 / (1 + np.sqrt(1 + loading)) * np.maximum(0.65, 0.81 - 0.014 * loading)
    brake_kw = (
        resistance_kn * speed_m_s * (1 - wake) / ((1 - deduction) * open_water * _SHAFT_EFFICIENCY)
    )
    return Powering(residuary, resistance_kn, wake, deduction, open_water, brake_kw)
