"""Resistance and propulsion factors by Holtrop and Mennen, "An approximate power prediction method", 1982.

The names are the paper's. All values are arrays that broadcast together; where a formula has no answer, NaN.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trimkeeper.hull.particulars import Powering
from trimkeeper.ship.axis import Floats, Values

G = 9.81


@dataclass(frozen=True)
class Body:
    """The hull under water. `lcb` is in percent of the waterline, forward of its middle."""

    length: Floats
    breadth: Floats
    aft: Floats
    fore: Floats
    volume: Floats
    lcb: Floats
    cm: Floats
    cwp: Floats
    bulb: Floats
    bulb_height: Floats
    transom: Floats
    wetted: Floats
    """NaN for the paper's estimate."""

    @cached_property
    def draught(self) -> Floats:
        return (self.aft + self.fore) / 2

    @cached_property
    def cb(self) -> Floats:
        return self.volume / (self.length * self.breadth * self.draught)

    @cached_property
    def cp(self) -> Floats:
        return self.cb / self.cm

    @cached_property
    def surface(self) -> Floats:
        shape = 0.453 + 0.4425 * self.cb - 0.2862 * self.cm - 0.003467 * self.breadth / self.draught + 0.3696 * self.cwp
        estimate = (
            self.length * (2 * self.draught + self.breadth) * np.sqrt(self.cm) * shape + 2.38 * self.bulb / self.cb
        )
        return np.where(np.isnan(self.wetted), estimate, self.wetted)


@dataclass(frozen=True)
class Prediction:
    parts_kn: dict[str, Floats]
    terms: dict[str, Floats]
    """The paper's intermediate values."""

    @property
    def total_kn(self) -> Floats:
        return np.asarray(sum(self.parts_kn.values()))


def resistance(body: Body, setup: Powering, speed: Values, density_t_m3: float, air_coefficient: float) -> Prediction:
    """`speed` is in m/s."""
    length, breadth, draught, cp, lcb = body.length, body.breadth, body.draught, body.cp, body.lcb
    # Kinematic viscosity at 15 degrees: 1.139e-6 in fresh water, 1.188e-6 in the sea (ITTC).
    viscosity = 1.139e-6 + 0.049e-6 * (density_t_m3 - 1) / 0.025
    pressure, fn = density_t_m3 * speed**2 / 2, speed / np.sqrt(G * length)
    cf = 0.075 / (np.log10(speed * length / viscosity) - 2) ** 2

    run = length * (1 - cp + 0.06 * cp * lcb / (4 * cp - 1))
    depth = draught / length
    c12 = np.where(depth > 0.05, depth**0.2228446, 48.20 * np.maximum(depth - 0.02, 0) ** 2.078 + 0.479948)
    k1 = (1 + 0.003 * setup.stern_shape) * (
        0.93 + c12 * (breadth / run) ** 0.92497 * (0.95 - cp) ** -0.521448 * (1 - cp + 0.0225 * lcb) ** 0.6906
    )

    beam, slender = breadth / length, length**3 / body.volume
    bluntness = beam**-0.80856 * (1 - body.cwp) ** 0.30484 * (1 - cp - 0.0225 * lcb) ** 0.6367
    ie = 1 + 89 * np.exp(-bluntness * (run / breadth) ** 0.34574 * (100 / slender) ** 0.16302)
    c7 = np.where(beam < 0.11, 0.229577 * beam**0.33333, np.where(beam > 0.25, 0.5 - 0.0625 / beam, beam))
    c1 = 2223105 * c7**3.78613 * (draught / breadth) ** 1.07961 * (90 - ie) ** -1.37565
    root, bulbous = np.sqrt(body.bulb), body.bulb > 0
    c3 = np.where(
        bulbous, 0.56 * body.bulb**1.5 / (breadth * draught * (0.31 * root + body.fore - body.bulb_height)), 0
    )
    c2, c5 = np.exp(-1.89 * np.sqrt(c3)), 1 - 0.8 * body.transom / (breadth * draught * body.cm)
    c16 = np.where(cp < 0.8, 8.07981 * cp - 13.8673 * cp**2 + 6.984388 * cp**3, 1.73014 - 0.7067 * cp)
    m1 = 0.0140407 / depth - 1.75254 / slender ** (1 / 3) - 4.79323 * beam - c16
    c15 = np.clip(-1.69385 + (slender ** (1 / 3) - 8) / 2.36, -1.69385, 0)
    m2, wavelength = c15 * cp**2 * np.exp(-0.1 / fn**2), 1.446 * cp - 0.03 * np.minimum(1 / beam, 12)
    wave = c1 * c2 * c5 * body.volume * density_t_m3 * G * np.exp(m1 * fn**-0.9 + m2 * np.cos(wavelength / fn**2))

    emergence = 0.56 * root / (body.fore - 1.5 * body.bulb_height)
    fni = speed / np.sqrt(G * np.maximum(body.fore - body.bulb_height - 0.25 * root, 0) + 0.15 * speed**2)
    bulb = np.where(
        bulbous, 0.11 * np.exp(-3 / emergence**2) * fni**3 * body.bulb**1.5 * density_t_m3 * G / (1 + fni**2), 0
    )
    fnt = speed / np.sqrt(2 * G * body.transom / (breadth + breadth * body.cwp))
    c4 = np.minimum(body.fore / length, 0.04)
    ca = 0.006 * (length + 100) ** -0.16 - 0.00205 + 0.003 * np.sqrt(length / 7.5) * body.cb**4 * c2 * (0.04 - c4)

    friction, appendages = pressure * body.surface * cf, setup.appendage_area_m2
    parts = {
        "friction": friction,
        "form": friction * (k1 - 1),
        "appendages": pressure * appendages * setup.appendage_form_factor * cf,
        "wave": wave,
        "bulb": bulb,
        "transom": pressure * body.transom * 0.2 * np.maximum(1 - 0.2 * fnt, 0),
        # The paper's example counts the appendages' area here too.
        "correlation": pressure * (body.surface + appendages) * ca,
        "air": pressure * body.surface * air_coefficient,
    }
    k = k1 + (setup.appendage_form_factor - k1) * appendages / (body.surface + appendages)
    terms = {"fn": fn, "1+k1": k1, "s": body.surface, "ie": ie, "c1": c1, "c2": c2, "c5": c5, "m1": m1, "m2": m2}
    return Prediction(parts, terms | {"lambda": wavelength, "ca": ca, "cv": k * cf + ca})


def wake_and_deduction(body: Body, setup: Powering, diameter: float, cv: Floats) -> tuple[Floats, Floats]:
    length, breadth, aft, stern = body.length, body.breadth, body.aft, setup.stern_shape
    if setup.propeller.screws == 2:
        size = diameter / np.sqrt(breadth * body.draught)
        return 0.3095 * body.cb + 10 * cv * body.cb - 0.23 * size, 0.325 * body.cb - 0.1885 * size
    wide, beam = breadth / aft, breadth / length
    c8 = body.surface / (length * diameter) * np.where(wide < 5, wide, (7 * wide - 25) / (wide - 3))
    c9 = np.where(c8 < 28, c8, 32 - 16 / (c8 - 24))
    c11 = np.where(aft / diameter < 2, aft / diameter, 0.0833333 * (aft / diameter) ** 3 + 1.33333)
    fine = 1 - (1.45 * body.cp - 0.315 - 0.0225 * body.lcb)
    wake = c9 * cv * length / aft * (0.0661875 + 1.21756 * c11 * cv / fine) + 0.24558 * np.sqrt(beam / fine)
    wake = wake - 0.09726 / (0.95 - body.cp) + 0.11434 / (0.95 - body.cb) + 0.75 * stern * cv + 0.002 * stern
    c10 = np.where(beam < 1 / 5.2, beam, 0.25 - 0.003328402 / (beam - 0.134615385))
    deduction = 0.001979 / (beam * fine) + 1.0585 * c10 - 0.00524 - 0.1418 * diameter**2 / (breadth * body.draught)
    return wake, deduction + 0.0015 * stern


def rotative_efficiency(body: Body, screws: int, area_ratio: float, pitch_ratio: float) -> Floats:
    fullness = body.cp - 0.0225 * body.lcb
    if screws == 2:
        return 0.9737 + 0.111 * fullness - 0.06325 * pitch_ratio
    return 0.9922 - 0.05908 * area_ratio + 0.07424 * fullness


def ranges(body: Body, fn: Floats) -> dict[str, tuple[Floats, float, float]]:
    """Values with the span of the models behind the regression, over all its kinds of ship."""
    return {
        "Froude number": (fn, 0, 0.45),
        "prismatic coefficient": (body.cp, 0.55, 0.85),
        "length over breadth": (body.length / body.breadth, 3.9, 9.5),
        "breadth over draught": (body.breadth / body.draught, 2.1, 4.0),
    }
