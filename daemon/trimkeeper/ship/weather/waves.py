"""Added resistance in waves from any side, by the SNNM method (Liu and Papanikolaou 2020)."""

from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Floats, Values

_G, _SEA_KG_M3, _GYRADIUS = 9.81, 1025.0, 0.25
_FREQUENCIES = np.linspace(0.2, 4.0, 77)
# The WMO's probable wave heights in the open sea, at the middle wind of Beaufort 0 and 2 to 10.
_WINDS_M_S = (0.0, 2.4, 4.4, 6.7, 9.3, 12.3, 15.5, 18.9, 22.6, 26.4)
_HEIGHTS_M = (0.0, 0.2, 0.6, 1.0, 2.0, 3.0, 4.0, 5.5, 7.0, 9.0)
# Entrance and run over length, each a line in the block coefficient (Kim, Esmailian and Steen
# 2022).
_ENDS = {
    "tanker": ((-0.7833, 0.8158), (-0.6875, 0.7821)),
    "bulk": ((-0.4904, 0.5814), (-1.04, 1.081)),
    "general_cargo": ((-1.061, 1.049), (-0.6722, 0.6952)),
    "container": ((-0.7414, 0.787), (1.247, -0.6726)),
}


@dataclass(frozen=True)
class Form:
    """A hull on an even keel.

    The method's term for trim is left out: it would pull any best trim to even keel.
    """

    length_m: float
    breadth_m: float
    draught_m: Values
    block: Values
    entrance_m: Values
    run_m: Values


def usual_ends(ship_type: str, block: Floats) -> tuple[Floats, Floats]:
    """Entrance and run, as shares of her length."""
    entrance, run = (
        np.maximum(slope * block + at, 0.08)
        for slope, at in _ENDS.get(ship_type, _ENDS["general_cargo"])
    )
    return entrance, run


def probable_height_m(wind_m_s: Floats) -> Floats:
    """It knows neither swell nor shelter."""
    return np.asarray(np.interp(wind_m_s, _WINDS_M_S, _HEIGHTS_M))


def usual_period_s(height_m: Floats) -> Floats:
    """The mean period of a fully developed sea (Pierson and Moskowitz)."""
    return np.asarray(3.86 * np.sqrt(np.maximum(height_m, 0.01)))


def resistance_kn(
    form: Form, speed_m_s: Floats, angle: Floats, height_m: Floats, period_s: Floats
) -> Floats:
    """In long-crested seas of the ITTC's spectrum. The angle is 0 to pi."""
    frequency = _FREQUENCIES.reshape(-1, *[1] * np.ndim(speed_m_s))
    shape = (period_s * frequency) ** -4
    spectrum = 173 * height_m**2 * shape / frequency * np.exp(-691 * shape)
    return np.asarray(
        2
        * np.trapezoid(response(form, speed_m_s, angle, frequency) * spectrum, frequency, axis=0)
        / 1000
    )


def response(form: Form, speed_m_s: Floats, angle: Floats, frequency: Floats) -> Floats:
    """Newtons for each square metre of a regular wave's amplitude."""
    return _of_motion(form, speed_m_s, angle, frequency) + _of_reflection(
        form, speed_m_s, angle, frequency
    )


def _by_speed(froude: Floats) -> Floats:
    return np.where(
        froude < 0.12, 0.0072 + 0.1676 * froude, np.abs(froude) ** 1.5 * np.exp(-3.5 * froude)
    )


def _of_motion(form: Form, speed_m_s: Floats, angle: Floats, frequency: Floats) -> Floats:
    length, breadth, block, cosine = form.length_m, form.breadth_m, form.block, np.cos(angle)
    wavelength, unit_m_s, fineness = (
        2 * np.pi * _G / frequency**2,
        np.sqrt(_G * length),
        0.87 / form.block,
    )
    froude, beaminess = speed_m_s / unit_m_s, np.log(breadth / form.draught_m)
    by_hull = (block / 0.65) ** 0.17 * (1 - 0.111 / block * (beaminess - np.log(2.75)))
    by_heading = (1.157 * froude - 1.377 * froude**2) * np.abs(cosine) + 0.618 * (
        13 + np.cos(2 * angle)
    ) / 14
    tuning = 2.142 * _GYRADIUS ** (1 / 3) * np.sqrt(length / wavelength) * by_hull * by_heading
    rise = np.where(tuning < 1, 11.0, -8.5)
    width = 566 * np.where(
        tuning < 1, (length * block / breadth) ** -2.66, -4 * (length / breadth) ** -2.66
    )
    resonance = np.exp(rise * (np.log(tuning) + (1 - tuning**width) / width))

    forward = np.maximum(cosine, 0)
    to_the_beam = fineness ** ((1 + froude) * forward) * (1 + 2 * forward) * _by_speed(froude) / 3
    # Abaft the beam the sources disagree. This follows sta.js: straight from the beam to following
    # seas.
    group_m_s = _G / (2 * frequency)
    overtaking = (speed_m_s - group_m_s) / unit_m_s
    ahead_of_them = fineness ** np.where(overtaking < 0.12, 1, 1 + overtaking) * _by_speed(
        overtaking
    )
    following = np.where(
        overtaking <= 0, fineness * 0.0072 * (2 * speed_m_s / group_m_s - 1), ahead_of_them
    )
    abaft = np.maximum(2 * angle / np.pi - 1, 0)
    amplitude = ((1 - abaft) * to_the_beam + abaft * following) / beaminess
    return np.asarray(
        3859.2
        * _SEA_KG_M3
        * _G
        * breadth**2
        / length
        * block**1.34
        * _GYRADIUS**2
        * amplitude
        * resonance
    )


def _of_reflection(form: Form, speed_m_s: Floats, angle: Floats, frequency: Floats) -> Floats:
    length, breadth, cosine = form.length_m, form.breadth_m, np.cos(angle)
    entrance, run = (np.arctan(0.495 * breadth / end_m) for end_m in (form.entrance_m, form.run_m))

    def struck(end: Floats, at: Floats) -> Floats:
        return np.asarray(
            np.sin(at) ** 2 + 2 * frequency * speed_m_s / _G * (cosine - np.cos(end) * np.cos(at))
        )

    def reflected(depth_m: Values) -> Floats:
        per_m = frequency**2 / (2 * np.pi * _G) - 1 / (2.5 * length)
        return np.asarray(np.maximum(0, 1 - np.exp(-4 * np.pi * depth_m * per_m)))

    bow = struck(entrance, entrance + angle) * (angle <= np.pi - entrance)
    bow += struck(entrance, entrance - angle) * (angle <= entrance)
    stern = struck(run, run - angle) * (angle >= run) + struck(run, run + angle) * (
        angle >= np.pi - run
    )
    froude, root = speed_m_s / np.sqrt(_G * length), np.sqrt(np.abs(cosine))
    flare = np.where(
        angle <= entrance, (0.87 / form.block) ** ((1 + 4 * np.sqrt(froude)) * cosine), 1
    )
    stern_depth_m = form.draught_m * np.where(form.block <= 0.75, (4 + root) / 5, (2 + root) / 3)
    sides = reflected(form.draught_m) * flare * bow - reflected(stern_depth_m) * stern
    return np.asarray(0.5625 * _SEA_KG_M3 * _G * breadth * sides)
