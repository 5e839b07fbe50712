"""Resistance and propulsion factors by Holtrop and Mennen, "An approximate power prediction
method", 1982, and by Holtrop, "A statistical re-analysis of resistance and propulsion data", 1984.

The names are the papers'. All values are arrays that broadcast together; where a formula has no
answer, NaN.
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
    def run(self) -> Floats:
        return self.length * (1 - self.cp + 0.06 * self.cp * self.lcb / (4 * self.cp - 1))

    @cached_property
    def surface(self) -> Floats:
        shape = (
            0.453
            + 0.4425 * self.cb
            - 0.2862 * self.cm
            - 0.003467 * self.breadth / self.draught
            + 0.3696 * self.cwp
        )
        estimate = (
            self.length * (2 * self.draught + self.breadth) * np.sqrt(self.cm) * shape
            + 2.38 * self.bulb / self.cb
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


def _form_factor(body: Body, setup: Powering) -> Floats:
    length, breadth, cp, depth = body.length, body.breadth, body.cp, body.draught / body.length
    if setup.method == "holtrop-1984":
        shape = (breadth / length) ** 1.06806 * depth**0.46106 * (length / body.run) ** 0.121563
        shape = shape * (length**3 / body.volume) ** 0.36486 * (1 - cp) ** -0.604247
        return np.asarray(0.93 + 0.487118 * (1 + 0.011 * setup.stern_shape) * shape)
    c12 = np.where(
        depth > 0.05, depth**0.2228446, 48.20 * np.maximum(depth - 0.02, 0) ** 2.078 + 0.479948
    )
    shape = (
        (breadth / body.run) ** 0.92497
        * (0.95 - cp) ** -0.521448
        * (1 - cp + 0.0225 * body.lcb) ** 0.6906
    )
    return np.asarray((1 + 0.003 * setup.stern_shape) * (0.93 + c12 * shape))


def _bulb_height(body: Body, setup: Powering) -> Floats:
    return (
        np.minimum(body.bulb_height, 0.6 * body.fore)
        if setup.method == "holtrop-1984"
        else body.bulb_height
    )


def _wave_resistance(
    body: Body, setup: Powering, fn: Floats, density_t_m3: float
) -> tuple[Floats, dict[str, Floats]]:
    """And the terms on the way to it."""
    length, breadth, draught, cp = body.length, body.breadth, body.draught, body.cp
    beam, slender = breadth / length, length**3 / body.volume
    bluntness = beam**-0.80856 * (1 - body.cwp) ** 0.30484 * (1 - cp - 0.0225 * body.lcb) ** 0.6367
    ie = 1 + 89 * np.exp(-bluntness * (body.run / breadth) ** 0.34574 * (100 / slender) ** 0.16302)
    ie = (
        ie
        if setup.half_entrance_angle_deg is None
        else np.full_like(ie, setup.half_entrance_angle_deg)
    )
    c7 = np.where(
        beam < 0.11, 0.229577 * beam**0.33333, np.where(beam > 0.25, 0.5 - 0.0625 / beam, beam)
    )
    c1 = 2223105 * c7**3.78613 * (draught / breadth) ** 1.07961 * (90 - ie) ** -1.37565
    bulb_depth = 0.31 * np.sqrt(body.bulb) + body.fore - _bulb_height(body, setup)
    c3 = np.where(body.bulb > 0, 0.56 * body.bulb**1.5 / (breadth * draught * bulb_depth), 0)
    c2, c5 = np.exp(-1.89 * np.sqrt(c3)), 1 - 0.8 * body.transom / (breadth * draught * body.cm)
    c16 = np.where(
        cp < 0.8, 8.07981 * cp - 13.8673 * cp**2 + 6.984388 * cp**3, 1.73014 - 0.7067 * cp
    )
    m1 = 0.0140407 * length / draught - 1.75254 / slender ** (1 / 3) - 4.79323 * beam - c16
    c15 = np.clip(-1.69385 + (slender ** (1 / 3) - 8) / 2.36, -1.69385, 0)
    wavelength, weight = (
        1.446 * cp - 0.03 * np.minimum(1 / beam, 12),
        c2 * c5 * body.volume * density_t_m3 * G,
    )
    terms = {"ie": ie, "c1": c1, "c2": c2, "c5": c5, "m1": m1, "lambda": wavelength}
    if setup.method == "holtrop-1982":
        m2 = c15 * cp**2 * np.exp(-0.1 / fn**2)
        return c1 * weight * np.exp(m1 * fn**-0.9 + m2 * np.cos(wavelength / fn**2)), terms | {
            "m2": m2
        }

    def wave(factor: Floats, decay: Floats, at: Floats) -> Floats:
        m4 = 0.4 * c15 * np.exp(-0.034 * at**-3.29)
        return np.asarray(
            factor * weight * np.exp(decay * at**-0.9 + m4 * np.cos(wavelength / at**2))
        )

    c17 = 6919.3 * body.cm**-1.3346 * slender**-2.00977 * (1 / beam - 2) ** 1.40692
    m3 = -7.2035 * beam**0.326869 * (draught / breadth) ** 0.605375
    # One formula up to a Froude number of 0.4, another from 0.55, and a straight line between.
    slow, fast, share = (
        wave(c1, m1, np.minimum(fn, 0.4)),
        wave(c17, m3, np.maximum(fn, 0.55)),
        ((fn - 0.4) / 0.15).clip(0, 1),
    )
    return np.where(share > 0, slow + share * (fast - slow), slow), terms | {"c17": c17, "m3": m3}


def resistance(
    body: Body, setup: Powering, speed: Values, density_t_m3: float, air_coefficient: float
) -> Prediction:
    """`speed` is in m/s."""
    length, breadth = body.length, body.breadth
    # Kinematic viscosity at 15 degrees: 1.139e-6 in fresh water, 1.188e-6 in the sea (ITTC).
    viscosity = 1.139e-6 + 0.049e-6 * (density_t_m3 - 1) / 0.025
    pressure, fn = density_t_m3 * speed**2 / 2, speed / np.sqrt(G * length)
    cf = 0.075 / (np.log10(speed * length / viscosity) - 2) ** 2

    k1, (wave, wave_terms) = (
        _form_factor(body, setup),
        _wave_resistance(body, setup, fn, density_t_m3),
    )
    root, height = np.sqrt(body.bulb), _bulb_height(body, setup)
    emergence = 0.56 * root / (body.fore - 1.5 * height)
    fni = speed / np.sqrt(G * np.maximum(body.fore - height - 0.25 * root, 0) + 0.15 * speed**2)
    near_surface = (
        0.11 * np.exp(-3 / emergence**2) * fni**3 * body.bulb**1.5 * density_t_m3 * G / (1 + fni**2)
    )
    bulb = np.where(body.bulb > 0, near_surface, 0)
    fnt = speed / np.sqrt(2 * G * body.transom / (breadth + breadth * body.cwp))
    c2, c4 = wave_terms["c2"], np.minimum(body.fore / length, 0.04)
    ca = (
        0.006 * (length + 100) ** -0.16
        - 0.00205
        + 0.003 * np.sqrt(length / 7.5) * body.cb**4 * c2 * (0.04 - c4)
    )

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
    return Prediction(
        parts, {"fn": fn, "1+k1": k1, "s": body.surface, **wave_terms, "ca": ca, "cv": k * cf + ca}
    )


def wake_and_deduction(
    body: Body, setup: Powering, diameter: float, cv: Floats
) -> tuple[Floats, Floats]:
    length, breadth, aft, stern = body.length, body.breadth, body.aft, setup.stern_shape
    if setup.propeller.screws == 2:
        size = diameter / np.sqrt(breadth * body.draught)
        return 0.3095 * body.cb + 10 * cv * body.cb - 0.23 * size, 0.325 * body.cb - 0.1885 * size
    wide, beam = breadth / aft, breadth / length
    c8 = body.surface / (length * diameter) * np.where(wide < 5, wide, (7 * wide - 25) / (wide - 3))
    c9 = np.where(c8 < 28, c8, 32 - 16 / (c8 - 24))
    c11 = np.where(aft / diameter < 2, aft / diameter, 0.0833333 * (aft / diameter) ** 3 + 1.33333)
    fine = 1 - (1.45 * body.cp - 0.315 - 0.0225 * body.lcb)
    if setup.method == "holtrop-1984":
        by_block = 0.12997 / (0.95 - body.cb) - 0.11056 / (0.95 - body.cp)
        by_section = 0.18567 / (1.3571 - body.cm) - 0.71276 + 0.38648 * body.cp
        # The paper's two formulas do not meet at 0.7, and a table must have no step where her trim
        # crosses that.
        full = ((body.cp - 0.68) / 0.04).clip(0, 1)
        wake = c9 * cv * length / aft * (0.050776 + 0.93405 * c11 * cv / fine) + 0.27915 * np.sqrt(
            beam / fine
        )
        wake = (1 + 0.015 * stern) * (wake + (1 - full) * by_block + full * by_section)
        deduction = 0.25014 * beam**0.28956 * (np.sqrt(breadth * body.draught) / diameter) ** 0.2624
        return wake, deduction / (1 - body.cp + 0.0225 * body.lcb) ** 0.01762 + 0.0015 * stern
    wake = c9 * cv * length / aft * (0.0661875 + 1.21756 * c11 * cv / fine) + 0.24558 * np.sqrt(
        beam / fine
    )
    wake = (
        wake
        - 0.09726 / (0.95 - body.cp)
        + 0.11434 / (0.95 - body.cb)
        + 0.75 * stern * cv
        + 0.002 * stern
    )
    c10 = np.where(beam < 1 / 5.2, beam, 0.25 - 0.003328402 / (beam - 0.134615385))
    deduction = (
        0.001979 / (beam * fine)
        + 1.0585 * c10
        - 0.00524
        - 0.1418 * diameter**2 / (breadth * body.draught)
    )
    return wake, deduction + 0.0015 * stern


def rotative_efficiency(body: Body, screws: int, area_ratio: float, pitch_ratio: float) -> Floats:
    fullness = body.cp - 0.0225 * body.lcb
    if screws == 2:
        return 0.9737 + 0.111 * fullness - 0.06325 * pitch_ratio
    return 0.9922 - 0.05908 * area_ratio + 0.07424 * fullness


def ranges(body: Body, setup: Powering, fn: Floats) -> dict[str, tuple[Floats, float, float]]:
    """Values with the span of the models behind the regression, over all its kinds of ship."""
    return {
        "Froude number": (fn, 0, 0.45 if setup.method == "holtrop-1982" else 1.0),
        "prismatic coefficient": (body.cp, 0.55, 0.85),
        "length over breadth": (body.length / body.breadth, 3.9, 9.5),
        "breadth over draught": (body.breadth / body.draught, 2.1, 4.0),
    }
