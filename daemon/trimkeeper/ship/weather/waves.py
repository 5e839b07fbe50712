"""Added resistance in waves from any side, by the SNNM method (Liu and Papanikolaou 2020).

SNNM is semi-empirical. The resistance in a regular wave has one part from the ship's motions, and
one from the reflection of the wave. The numbers in the formulas are the method's coefficients.
Angles run from 0 (head seas) to pi (following seas). The symbols are:

    L, B, T  the length between perpendiculars, the breadth and the draught
    Cb       the block coefficient
    k_yy     the radius of gyration in pitch, over L
    U        the speed through the water
    w        the frequency of the wave in rad/s, seen from a fixed point and not from the ship
    rho, g   the density of sea water, and gravity
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trimkeeper.ship.axis import Floats, Values

_GRAVITY_M_S2 = 9.81
_SEA_WATER_KG_M3 = 1025.0
# This is k_yy. Assumed.
_GYRADIUS_SHARE = 0.25
# The effect of speed has one formula below this Froude number, and another above it.
_LOW_FROUDE = 0.12
# The spectrum is integrated over these. Chosen.
_FREQUENCIES_RAD_S = np.linspace(0.2, 4.0, 77)
# This keeps the period of a calm sea above zero.
_MIN_HEIGHT_M = 0.01

# The WMO's probable wave heights in the open sea, at the middle wind of Beaufort 0 and 2 to 10.
_WINDS_M_S = (0.0, 2.4, 4.4, 6.7, 9.3, 12.3, 15.5, 18.9, 22.6, 26.4)
_HEIGHTS_M = (0.0, 0.2, 0.6, 1.0, 2.0, 3.0, 4.0, 5.5, 7.0, 9.0)


class _Line(NamedTuple):
    slope: float
    intercept: float


# Entrance and run as shares of the length. Each is a straight line in the block coefficient
# (Kim, Esmailian and Steen 2022).
_ENTRANCE_AND_RUN = {
    "tanker": (_Line(-0.7833, 0.8158), _Line(-0.6875, 0.7821)),
    "bulk": (_Line(-0.4904, 0.5814), _Line(-1.04, 1.081)),
    "general_cargo": (_Line(-1.061, 1.049), _Line(-0.6722, 0.6952)),
    "container": (_Line(-0.7414, 0.787), _Line(1.247, -0.6726)),
}
# The lines can fall below zero, so neither end is taken as shorter than this. Chosen.
_MIN_END_SHARE = 0.08


@dataclass(frozen=True)
class HullForm:
    """A hull on an even keel. The entrance and the run are the lengths of its tapered ends.

    Each end reaches to where the waterline has 99 % of the breadth.

    The method's terms for trim (a3, and a part of d1) are left out. They treat trim by the head
    and by the stern alike, so they would pull any optimum trim to even keel.
    """

    length_m: float
    breadth_m: float
    draught_m: Values
    block_coefficient: Values
    entrance_m: Values
    run_m: Values


def usual_entrance_and_run(ship_type: str, block_coefficient: Floats) -> tuple[Floats, Floats]:
    """Return the entrance and the run of a usual ship of this type, as shares of its length."""
    entrance, run = _ENTRANCE_AND_RUN.get(ship_type, _ENTRANCE_AND_RUN["general_cargo"])
    entrance_share = entrance.slope * block_coefficient + entrance.intercept
    run_share = run.slope * block_coefficient + run.intercept
    return np.maximum(entrance_share, _MIN_END_SHARE), np.maximum(run_share, _MIN_END_SHARE)


def probable_height_m(wind_m_s: Floats) -> Floats:
    """Return the wave height that goes with the wind in the open sea, without swell or shelter.

    The wind is that at a height of 10 m. Above Beaufort 10, the wave height does not rise further.
    """
    return np.asarray(np.interp(wind_m_s, _WINDS_M_S, _HEIGHTS_M))


def usual_period_s(height_m: Floats) -> Floats:
    """Return the mean period of a fully developed sea: 3.86 sqrt(height) (Pierson-Moskowitz)."""
    return np.asarray(3.86 * np.sqrt(np.maximum(height_m, _MIN_HEIGHT_M)))


def resistance_kn(
    hull: HullForm, speed_m_s: Floats, angle_rad: Floats, height_m: Floats, period_s: Floats
) -> Floats:
    """Return the mean added resistance in a long-crested irregular sea, in kilonewtons.

    The arrays are [sample]. With H for the significant height and T1 for the mean period, the
    ITTC's two-parameter spectrum S and the resistance R are:

        S(w) = 173 H^2 T1^-4 w^-5 exp(-691 T1^-4 w^-4)
        R = 2 * integral of response(w) S(w) dw, by the trapezoidal rule
    """
    # The arrays from here on are [frequency, sample].
    frequency_rad_s = _FREQUENCIES_RAD_S.reshape((-1,) + (1,) * np.ndim(speed_m_s))
    period_term = (period_s * frequency_rad_s) ** -4
    spectrum_m2_s = 173 * height_m**2 * period_term / frequency_rad_s * np.exp(-691 * period_term)
    response_n_m2 = response(hull, speed_m_s, angle_rad, frequency_rad_s)
    resistance_n = 2 * np.trapezoid(response_n_m2 * spectrum_m2_s, frequency_rad_s, axis=0)
    return np.asarray(resistance_n / 1000)


def response(
    hull: HullForm, speed_m_s: Floats, angle_rad: Floats, frequency_rad_s: Floats
) -> Floats:
    """Return the resistance in a regular wave over the square of its amplitude, in N/m^2.

    The arguments broadcast together, here and in the functions below.
    """
    from_motions = _motion_response(hull, speed_m_s, angle_rad, frequency_rad_s)
    from_reflection = _reflection_response(hull, speed_m_s, angle_rad, frequency_rad_s)
    return from_motions + from_reflection


def _froude_number(hull: HullForm, speed_m_s: Floats) -> Floats:
    return np.asarray(speed_m_s / np.sqrt(_GRAVITY_M_S2 * hull.length_m))


def _motion_response(
    hull: HullForm, speed_m_s: Floats, angle_rad: Floats, frequency_rad_s: Floats
) -> Floats:
    """Return the part of `response` that the ship's motions cause.

    It is 3859.2 rho g (B^2 / L) Cb^1.34 k_yy^2 * amplitude factor * resonance factor.
    """
    scale_n_m2 = 3859.2 * _SEA_WATER_KG_M3 * _GRAVITY_M_S2 * hull.breadth_m**2 / hull.length_m
    of_hull_n_m2 = scale_n_m2 * hull.block_coefficient**1.34 * _GYRADIUS_SHARE**2
    amplitude = _amplitude_factor(hull, speed_m_s, angle_rad, frequency_rad_s)
    resonance = _resonance_factor(hull, speed_m_s, angle_rad, frequency_rad_s)
    return np.asarray(of_hull_n_m2 * amplitude * resonance)


def _resonance_factor(
    hull: HullForm, speed_m_s: Floats, angle_rad: Floats, frequency_rad_s: Floats
) -> Floats:
    """Return r^b1 exp((b1 / d1) (1 - r^d1)), which peaks at 1 where the ship's motions resonate.

    r is the frequency of the wave over the frequency of resonance.
    """
    length_m = hull.length_m
    breadth_m = hull.breadth_m
    block = hull.block_coefficient
    froude = _froude_number(hull, speed_m_s)
    # In deep water.
    wavelength_m = 2 * np.pi * _GRAVITY_M_S2 / frequency_rad_s**2

    wave_term = 2.142 * _GYRADIUS_SHARE ** (1 / 3) * np.sqrt(length_m / wavelength_m)
    breadth_term = np.log(breadth_m / hull.draught_m) - np.log(2.75)
    hull_term = (block / 0.65) ** 0.17 * (1 - 0.111 / block * breadth_term)
    speed_term = (1.157 * froude - 1.377 * froude**2) * np.abs(np.cos(angle_rad))
    heading_term = 0.618 * (13 + np.cos(2 * angle_rad)) / 14
    frequency_ratio = wave_term * hull_term * (speed_term + heading_term)

    # b1 and d1 set the shape of the peak on each of its sides.
    is_below_resonance = frequency_ratio < 1
    b1 = np.where(is_below_resonance, 11.0, -8.5)
    shape_below = (length_m * block / breadth_m) ** -2.66
    shape_above = -4 * (length_m / breadth_m) ** -2.66
    d1 = 566 * np.where(is_below_resonance, shape_below, shape_above)
    exponent = b1 * (np.log(frequency_ratio) + (1 - frequency_ratio**d1) / d1)
    return np.asarray(np.exp(exponent))


def _amplitude_factor(
    hull: HullForm, speed_m_s: Floats, angle_rad: Floats, frequency_rad_s: Floats
) -> Floats:
    """Return the product a1 a2 of the method, which is the effect of heading and speed.

    From head seas to beam seas, with Fr for the Froude number, a2 is `_speed_factor` and:

        a1 = (0.87 / Cb)^((1 + Fr) cos(angle)) (1 + 2 cos(angle)) / (3 ln(B / T))

    Following seas have their own a1 and a2, but the same divisor ln(B / T).
    """
    froude = _froude_number(hull, speed_m_s)
    fineness = 0.87 / hull.block_coefficient

    # From head seas to beam seas. Abaft the beam, this keeps its value for beam seas.
    from_ahead = np.maximum(np.cos(angle_rad), 0)
    heading_term = fineness ** ((1 + froude) * from_ahead) * (1 + 2 * from_ahead)
    forward_of_beam = heading_term * _speed_factor(froude) / 3

    # In following seas, it matters whether the ship is faster than the groups of waves.
    group_speed_m_s = _GRAVITY_M_S2 / (2 * frequency_rad_s)
    relative_froude = _froude_number(hull, speed_m_s - group_speed_m_s)
    exponent = np.where(relative_froude < _LOW_FROUDE, 1, 1 + relative_froude)
    when_faster = fineness**exponent * _speed_factor(relative_froude)
    when_slower = fineness * 0.0072 * (2 * speed_m_s / group_speed_m_s - 1)
    following = np.where(relative_froude <= 0, when_slower, when_faster)

    # Abaft the beam, the published programs disagree. This follows Johann426/sta.js on GitHub:
    # the product a1 a2 is linear in the angle, from beam seas to following seas.
    share_abaft = np.maximum(2 * angle_rad / np.pi - 1, 0)
    at_heading = (1 - share_abaft) * forward_of_beam + share_abaft * following
    return np.asarray(at_heading / np.log(hull.breadth_m / hull.draught_m))


def _speed_factor(froude: Floats) -> Floats:
    """Return the factor a2 of the method, which is the effect of speed on the motions' part."""
    at_low_speed = 0.0072 + 0.1676 * froude
    at_high_speed = np.abs(froude) ** 1.5 * np.exp(-3.5 * froude)
    return np.where(froude < _LOW_FROUDE, at_low_speed, at_high_speed)


def _reflection_response(
    hull: HullForm, speed_m_s: Floats, angle_rad: Floats, frequency_rad_s: Floats
) -> Floats:
    """Return the part of `response` that the reflection of the wave causes.

    The waterline is taken as four straight sides, two at the bow and two at the stern. Each side
    that the wave strikes gives (2.25 / 4) rho g B * draught factor * side factor. The wave holds
    the bow back, and pushes the stern forward. If it strikes both sides of the bow, their part
    is also multiplied by a fineness factor.
    """
    cosine = np.cos(angle_rad)
    # The angles of the sides to the centreline. 0.495 B is 99 % of the half breadth.
    entrance_rad = np.arctan(0.495 * hull.breadth_m / hull.entrance_m)
    run_rad = np.arctan(0.495 * hull.breadth_m / hull.run_m)

    def side_factor(side_rad: Floats, incidence_rad: Floats) -> Floats:
        """Return sin^2(incidence) + (2 w U / g) (cos(angle) - cos(side) cos(incidence))."""
        speed_term = 2 * frequency_rad_s * speed_m_s / _GRAVITY_M_S2
        direction_term = cosine - np.cos(side_rad) * np.cos(incidence_rad)
        return np.asarray(np.sin(incidence_rad) ** 2 + speed_term * direction_term)

    def draught_factor(draught_m: Values) -> Floats:
        """Return 1 - exp(-4 pi T (1 / wavelength - 1 / (2.5 L))), or zero for long waves."""
        waves_per_m = frequency_rad_s**2 / (2 * np.pi * _GRAVITY_M_S2)
        excess_per_m = waves_per_m - 1 / (2.5 * hull.length_m)
        return np.asarray(np.maximum(0, 1 - np.exp(-4 * np.pi * draught_m * excess_per_m)))

    strikes_weather_bow = angle_rad <= np.pi - entrance_rad
    strikes_lee_bow = angle_rad <= entrance_rad
    bow = side_factor(entrance_rad, entrance_rad + angle_rad) * strikes_weather_bow
    bow += side_factor(entrance_rad, entrance_rad - angle_rad) * strikes_lee_bow
    fineness = 0.87 / hull.block_coefficient
    fineness_exponent = (1 + 4 * np.sqrt(_froude_number(hull, speed_m_s))) * cosine
    fineness_factor = np.where(strikes_lee_bow, fineness**fineness_exponent, 1)

    strikes_weather_stern = angle_rad >= run_rad
    strikes_lee_stern = angle_rad >= np.pi - run_rad
    stern = side_factor(run_rad, run_rad - angle_rad) * strikes_weather_stern
    stern += side_factor(run_rad, run_rad + angle_rad) * strikes_lee_stern
    # The stern reflects with only a part of the draught.
    root_of_cosine = np.sqrt(np.abs(cosine))
    is_fine_hull = hull.block_coefficient <= 0.75
    draught_share = np.where(is_fine_hull, (4 + root_of_cosine) / 5, (2 + root_of_cosine) / 3)

    on_bow = draught_factor(hull.draught_m) * fineness_factor * bow
    on_stern = draught_factor(hull.draught_m * draught_share) * stern
    scale_n_m2 = 2.25 / 4 * _SEA_WATER_KG_M3 * _GRAVITY_M_S2 * hull.breadth_m
    return np.asarray(scale_n_m2 * (on_bow - on_stern))
