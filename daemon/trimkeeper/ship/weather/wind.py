"""The resistance of the wind, beyond that of still air, which a power table is taken to hold."""

import numpy as np

from trimkeeper.ship.axis import Floats
from trimkeeper.ship.spec import Particulars, ShipSpec, Windage
from trimkeeper.ship.weather.wind_coefficients import WIND_COEFFICIENTS

_AIR_KG_M3 = 1.225
_USUAL_CURVES = {
    "container": "container_laden_with_boxes",
    "tanker": "tanker_laden",
    "bulk": "bulk_capesize_laden",
}


def _loa_m(size: Particulars) -> float:
    return size.loa_m or 1.04 * size.lpp_m


def usual_frontal_area_m2(size: Particulars) -> float:
    """Laden, after Kitamura and others 2017."""
    length, breadth = _loa_m(size), size.breadth_m
    of_container_ship = (0.08992 * length + 8.5) * breadth
    return {
        "container": of_container_ship,
        "tanker": (0.02094 - 3.303e-5 * length) * length**2,
        # The regression overstates small bulk carriers.
        "bulk": min(26.06 * breadth - 2.447 * length + 218.3, of_container_ship),
    }.get(size.type, (0.5127 * breadth + 0.08065 * length - 0.6399) * breadth)


def fujiwara(size: Particulars, frontal_m2: float, side: Windage, angle: Floats) -> Floats:
    """The coefficient by the regression of Fujiwara and others 2005, for angles of 0 to pi."""
    length, breadth, lateral_m2 = _loa_m(size), size.breadth_m, side.lateral_area_m2
    slender = lateral_m2 / (length * side.bridge_height_m)
    blunt = frontal_m2 / (breadth * side.bridge_height_m)
    on_deck = side.area_above_deck_m2 / lateral_m2
    ahead = (
        0.922 - 0.507 * lateral_m2 / (length * breadth) - 1.162 * side.centre_forward_m / length,
        -0.458 - 3.245 * slender + 2.313 * blunt,
        0.585 + 0.906 * on_deck - 3.239 * breadth / length,
    )
    by_length = (5.091 * breadth - 10.367 * side.centre_height_m) / length
    astern = (
        -0.018
        + by_length
        + 3.011 * side.area_above_deck_m2 / length**2
        + 0.341 * frontal_m2 / breadth**2,
        1.901
        - 12.727 * slender
        - 24.407 * frontal_m2 / lateral_m2
        + 40.310 * breadth / length
        + 5.481 * blunt,
        0.314 + 1.117 * on_deck,
    )

    def coefficient(terms: tuple[float, float, float], at: Floats) -> Floats:
        sine, cosine = np.sin(at), np.cos(at)
        return np.asarray(
            cosine
            * (terms[0] + terms[1] * sine**2 * (1 - cosine**2 / 2) + terms[2] * sine * cosine**2)
        )

    # The two halves do not meet on the beam, so a straight line joins them.
    before, abaft = np.radians(80), np.radians(100)
    share = ((angle - before) / (abaft - before)).clip(0, 1)
    forward, aft = (
        coefficient(ahead, np.minimum(angle, before)),
        coefficient(astern, np.maximum(angle, abaft)),
    )
    return np.asarray((1 - share) * forward + share * aft)


def at_ten_metres(spec: ShipSpec, true_m_s: Floats) -> Floats:
    """From the anemometer's height, by the ITTC's profile."""
    return np.asarray(true_m_s * (10 / spec.weather.anemometer_height_m) ** (1 / 9))


def resistance_kn(
    spec: ShipSpec, ground_m_s: Floats, true_m_s: Floats, angle: Floats, lighter_m: Floats
) -> Floats:
    """For the true wind at 10 m and its angle in radians.

    She floats `lighter_m` above her deepest draught.
    """
    size, weather = spec.particulars, spec.weather
    laden_m2 = weather.frontal_area_m2 or usual_frontal_area_m2(size)
    curve = WIND_COEFFICIENTS[weather.wind_curve or _USUAL_CURVES.get(size.type, "general_cargo")]

    def coefficient(at: Floats) -> Floats:
        if weather.windage:
            return fujiwara(size, laden_m2, weather.windage, at)
        return np.asarray(np.interp(np.degrees(at), list(curve), list(curve.values())))

    ahead, abeam = true_m_s * np.cos(angle) + ground_m_s, np.abs(true_m_s * np.sin(angle))
    pressure = (
        coefficient(np.arctan2(abeam, ahead)) * (ahead**2 + abeam**2)
        - coefficient(np.zeros(1)) * ground_m_s**2
    )
    return np.asarray(_AIR_KG_M3 / 2 * (laden_m2 + size.breadth_m * lighter_m) * pressure / 1000)
