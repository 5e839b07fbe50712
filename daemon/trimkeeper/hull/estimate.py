"""Estimate the power of one ship at one speed from its particulars, for `trimkeeper power`."""

import math
from typing import Any

import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.errors import InputError
from trimkeeper.hull.holtrop import Body
from trimkeeper.hull.particulars import Particulars
from trimkeeper.hull.propulsion import PowerModel, air_coefficient
from trimkeeper.hull.wageningen import Screw

# The attainable speed is interpolated among this many speeds.
_SPEEDS_TRIED = 1000
# The keys of the result that describe the propeller, and those that say how it works.
_SCREW_KEYS = ("diameter_m", "blades", "area_ratio", "pitch_ratio")
_WORKING_POINT_KEYS = ("advance_ratio", "rpm", "open_water_efficiency", "keller_area_ratio")


def body_of(ship: Particulars) -> tuple[Body, list[str]]:
    """Return the hull under water, and a line for each figure that had to be assumed.

    If the resistance is given, the dimensions may be left out. They are then NaN.
    """
    lwl_m = ship.lwl_m or ship.lpp_m or math.nan
    breadth_m = ship.breadth_m or math.nan
    draught_aft_m = ship.draught_aft_m or math.nan
    draught_fore_m = ship.draught_fore_m or math.nan
    volume_m3 = ship.volume_m3 or math.nan
    draught_m = (draught_aft_m + draught_fore_m) / 2
    block = volume_m3 / (lwl_m * breadth_m * draught_m)
    if block >= 1:
        raise InputError(
            f"the block coefficient comes to {block:.2f}; check volume_m3 and the main dimensions"
        )

    defaults = {
        # These are Kerlen's and Schneekluth's rules of thumb.
        "midship_coefficient": min(1.006 - 0.0056 * block**-3.56, 1),
        "waterplane_coefficient": (1 + 2 * block) / 3,
        "wetted_m2": math.nan,
    }
    if ship.type in ("tanker", "bulk"):
        # This is Lützen and Kristensen's regression. Other ships get Holtrop and Mennen's estimate.
        defaults["wetted_m2"] = 0.99 * (volume_m3 / draught_m + 1.9 * lwl_m * draught_m)
    assumed = []
    for key, default in defaults.items():
        if getattr(ship, key) is None and not math.isnan(default):
            assumed.append(f"{key} = {default:.4g}")

    body = Body(
        lwl_m=np.array(lwl_m),
        breadth_m=np.array(breadth_m),
        draught_aft_m=np.array(draught_aft_m),
        draught_fore_m=np.array(draught_fore_m),
        volume_m3=np.array(volume_m3),
        lcb_percent=np.array(ship.lcb_percent),
        cm=np.array(ship.midship_coefficient or defaults["midship_coefficient"]),
        cwp=np.array(ship.waterplane_coefficient or defaults["waterplane_coefficient"]),
        bulb_area_m2=np.array(ship.bulb_area_m2),
        bulb_height_m=np.array(ship.bulb_height_m),
        transom_area_m2=np.array(ship.transom_area_m2),
        given_wetted_m2=np.array(ship.wetted_m2 or defaults["wetted_m2"]),
    )
    return body, assumed


@np.errstate(all="ignore")
def estimate(ship: Particulars, speed_kn: float) -> dict[str, Any]:
    """Return the document that `trimkeeper power` prints.

    `service`, the engine size and the attainable speed include the margins. All else is for calm
    water.
    """
    body, assumed = body_of(ship)
    air = air_coefficient(ship, ship.type, ship.deadweight_t)
    model = PowerModel(body, ship, ship.water_density_t_m3, air, ship.resistance)
    screw = model.choose_screw(speed_kn)
    for key in _SCREW_KEYS:
        if getattr(ship.propeller, key) is None:
            assumed.append(f"propeller.{key} = {getattr(screw, key):.3g}")

    calm = model.performance(screw, speed_kn)
    service = model.performance(screw, speed_kn, ship.sea_margin_percent)
    warnings = model.warnings(screw, speed_kn, calm.keller_area_ratio)
    has_answer = calm.brake_power_kw > 0
    if not has_answer:
        cause = "; ".join(warnings) or "check its coefficients"
        raise InputError(f"the method has no answer for this ship: {cause}")
    if body.draught_aft_m < ship.propeller.keel_clearance_m + screw.diameter_m:
        warnings.append("the propeller is not fully immersed")

    usable_share = 1 - ship.engine_margin_percent / 100
    attainable_kn = math.nan
    if ship.engine_kw:
        attainable_kn = _attainable_speed_kn(model, screw, usable_share * ship.engine_kw, speed_kn)

    figures = {name: known(float(value), 4) for name, value in calm._asdict().items()}
    del figures["loading"]
    propeller: dict[str, float | None] = {"screws": ship.propeller.screws}
    for key in _SCREW_KEYS:
        propeller[key] = round(getattr(screw, key), 4)
    for key in _WORKING_POINT_KEYS:
        propeller[key] = figures.pop(key)
    parts_kn = model.resistance(speed_kn).parts_kn
    return {
        "speed_kn": speed_kn,
        **figures,
        "resistance_parts_kn": {name: known(float(part), 3) for name, part in parts_kn.items()},
        "propeller": propeller,
        "service": {
            "resistance_kn": known(float(service.resistance_kn), 2),
            "rpm": known(float(service.rpm), 2),
            "brake_power_kw": known(float(service.brake_power_kw), 2),
        },
        "engine_size_kw": known(float(service.brake_power_kw) / usable_share, 1),
        "attainable_speed_kn": known(attainable_kn, 2),
        "assumed": assumed,
        "warnings": warnings,
    }


def _attainable_speed_kn(model: PowerModel, screw: Screw, power_kw: float, near_kn: float) -> float:
    """Return the speed that this brake power gives, with the sea margin.

    It is NaN unless it lies between a tenth of `near_kn` and three times that speed.
    """
    speeds_kn = np.geomspace(near_kn / 10, 3 * near_kn, _SPEEDS_TRIED)
    performance = model.performance(screw, speeds_kn, model.setup.sea_margin_percent)
    # The interpolation needs powers that never fall.
    needed_kw = np.fmax.accumulate(performance.brake_power_kw)
    return float(np.interp(power_kw, needed_kw, speeds_kn, left=math.nan, right=math.nan))
