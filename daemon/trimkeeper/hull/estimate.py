"""The power of one ship at one speed, from its particulars."""

import math
from typing import Any

import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.errors import InputError
from trimkeeper.hull.holtrop import Body
from trimkeeper.hull.particulars import Particulars
from trimkeeper.hull.propulsion import Plant, air_coefficient


def body_of(ship: Particulars) -> tuple[Body, list[str]]:
    """The body, and what had to be assumed for it."""
    given = (
        ship.lwl_m or ship.lpp_m,
        ship.breadth_m,
        ship.draught_aft_m,
        ship.draught_fore_m,
        ship.volume_m3,
    )
    length, breadth, aft, fore, volume = (value or math.nan for value in given)
    draught = (aft + fore) / 2
    if (block := volume / (length * breadth * draught)) >= 1:
        raise InputError(
            f"the block coefficient comes to {block:.2f}; check volume_m3 and the main dimensions"
        )
    # Kerlen's and Schneekluth's rules of thumb, and Lützen and Kristensen's wetted surface.
    defaults = {
        "midship_coefficient": min(1.006 - 0.0056 * block**-3.56, 1),
        "waterplane_coefficient": (1 + 2 * block) / 3,
    }
    defaults["wetted_m2"] = (
        0.99 * (volume / draught + 1.9 * length * draught)
        if ship.type in ("tanker", "bulk")
        else math.nan
    )
    cm, cwp, wetted = (getattr(ship, key) or value for key, value in defaults.items())
    assumed = [
        f"{key} = {value:.4g}"
        for key, value in defaults.items()
        if getattr(ship, key) is None and not math.isnan(value)
    ]
    values = (
        length,
        breadth,
        aft,
        fore,
        volume,
        ship.lcb_percent,
        cm,
        cwp,
        ship.bulb_area_m2,
        ship.bulb_height_m,
        ship.transom_area_m2,
        wetted,
    )
    return Body(*map(np.array, values)), assumed


@np.errstate(all="ignore")
def estimate(ship: Particulars, speed_kn: float) -> dict[str, Any]:
    """In calm water, but for `service`, the engine size and the attainable speed, which include the
    margins.
    """
    body, assumed = body_of(ship)
    plant = Plant(
        body,
        ship,
        ship.water_density_t_m3,
        air_coefficient(ship, ship.type, ship.deadweight_t),
        ship.resistance,
    )
    screw = plant.choose_screw(speed_kn)
    calm, service = (
        plant.drive(screw, speed_kn),
        plant.drive(screw, speed_kn, ship.sea_margin_percent),
    )
    warnings = plant.warnings(screw, speed_kn, calm["keller_area_ratio"])
    if not calm["brake_power_kw"] > 0:
        raise InputError(
            "the method has no answer for this ship: "
            f"{'; '.join(warnings) or 'check its coefficients'}"
        )
    if body.aft < ship.propeller.keel_clearance_m + screw.diameter_m:
        warnings.append("the propeller is not fully immersed")
    usable, attainable_kn = 1 - ship.engine_margin_percent / 100, math.nan
    if ship.engine_kw:
        speeds_kn = np.geomspace(speed_kn / 10, 3 * speed_kn, 1000)
        needs_kw = np.fmax.accumulate(
            plant.drive(screw, speeds_kn, ship.sea_margin_percent)["brake_power_kw"]
        )
        attainable_kn = float(
            np.interp(usable * ship.engine_kw, needs_kw, speeds_kn, math.nan, math.nan)
        )
    fitted = ("diameter_m", "blades", "area_ratio", "pitch_ratio")
    assumed += [
        f"propeller.{key} = {getattr(screw, key):.3g}"
        for key in fitted
        if getattr(ship.propeller, key) is None
    ]
    values = {name: known(float(value), 4) for name, value in calm.items() if name != "loading"}
    at_screw = {
        key: values.pop(key)
        for key in ("advance_ratio", "rpm", "open_water_efficiency", "keller_area_ratio")
    }
    return {
        "speed_kn": speed_kn,
        **values,
        "resistance_parts_kn": {
            name: known(float(part), 3) for name, part in plant.predict(speed_kn).parts_kn.items()
        },
        "propeller": {
            "screws": ship.propeller.screws,
            **{key: round(getattr(screw, key), 4) for key in fitted},
            **at_screw,
        },
        "service": {
            key: known(float(service[key]), 2) for key in ("resistance_kn", "rpm", "brake_power_kw")
        },
        "engine_size_kw": known(float(service["brake_power_kw"]) / usable, 1),
        "attainable_speed_kn": known(attainable_kn, 2),
        "assumed": assumed,
        "warnings": warnings,
    }
