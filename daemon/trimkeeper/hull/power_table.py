"""Calculate a ship's power table from the form of its hull in each floating condition."""

from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.hull.form import Form
from trimkeeper.hull.holtrop import Body
from trimkeeper.hull.particulars import Design, KnownPoint
from trimkeeper.hull.propulsion import PowerModel, air_coefficient
from trimkeeper.hull.wageningen import Screw
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.spec import ShipSpec

# A known power is taken for a mistake unless it is between these multiples of the method's.
_MIN_POWER_FACTOR = 0.5
_MAX_POWER_FACTOR = 2

Rows = list[dict[str, float | str]]
"""The rows of a table, each with its values by column name."""


@np.errstate(all="ignore")
def power_table(
    forms: list[Form], known_form: Form | None, design: Design, spec: ShipSpec
) -> tuple[Rows, list[str]]:
    """Return a row for each speed and condition that has a power, and notes for the user.

    `forms` has one entry for each condition. `known_form` is that of the design's known point.
    """
    body = _body_of(forms)
    speeds_kn = np.unique(design.speeds_kn)
    air = air_coefficient(design, spec.particulars.type, spec.particulars.deadweight_t)
    model = PowerModel(body, design, spec.tables.water_density_t_m3, air)
    screw = _choose_screw(model, forms, top_speed_kn=float(speeds_kn[-1]))

    # The results are `[speed, condition]`.
    margin_percent = 0.0 if design.known else design.sea_margin_percent
    performance = model.performance(screw, speeds_kn[:, None], margin_percent)
    resistance_kn = performance.resistance_kn
    brake_power_kw = performance.brake_power_kw
    propeller_top_m = design.propeller.keel_clearance_m + screw.diameter_m
    is_immersed = (body.draught_aft_m >= propeller_top_m) & (body.draught_fore_m > 0)
    is_usable = is_immersed & (brake_power_kw > 0)

    keller_area_ratio = np.where(is_usable, performance.keller_area_ratio, np.nan)
    notes = model.warnings(screw, speeds_kn[:, None], keller_area_ratio)
    if not is_usable.any():
        cause = "; ".join(notes) if is_immersed.any() else "the propeller is never immersed"
        raise InputError(f"no condition has a power: {cause}")
    notes.append(
        f"propeller: B{screw.blades}-{100 * screw.area_ratio:.0f}, {screw.diameter_m:.2f} m, "
        f"P/D {screw.pitch_ratio:.2f}"
    )

    if known_form and design.known:
        factor = _power_factor(model, screw, known_form, design.known)
        resistance_kn = factor * resistance_kn
        brake_power_kw = factor * brake_power_kw
        notes.append(
            f"the known point sets the level, at {factor:.2f} times the method's in calm water"
        )

    hole_counts = {
        "the propeller or the forefoot emerges": (~is_immersed).sum(),
        "the method has no answer": (is_immersed & ~is_usable.all(axis=0)).sum(),
    }
    for cause, count in hole_counts.items():
        if count:
            notes.append(f"{count} of {len(forms)} conditions are holes: {cause}")

    rows: Rows = [
        {
            "speed_kn": float(speeds_kn[speed]),
            "displacement_t": round(forms[condition].displacement_t, 2),
            "trim_m": forms[condition].trim_m,
            "resistance_kn": round(float(resistance_kn[speed, condition]), 3),
            "brake_power_kw": round(float(brake_power_kw[speed, condition]), 2),
            "basis": "estimated",
        }
        for speed, condition in np.argwhere(is_usable).tolist()
    ]
    return rows, notes


def _body_of(forms: list[Form]) -> Body:
    """Return the input of Holtrop and Mennen's method. Each of its fields is `[condition]`."""

    def column(values: Iterable[float]) -> Floats:
        return np.array(list(values))

    return Body(
        lwl_m=column(form.lwl_m for form in forms),
        breadth_m=column(form.breadth_m for form in forms),
        draught_aft_m=column(form.draught_m + form.trim_m / 2 for form in forms),
        draught_fore_m=column(form.draught_m - form.trim_m / 2 for form in forms),
        volume_m3=column(form.volume_m3 for form in forms),
        lcb_percent=column(form.lcb_percent for form in forms),
        cm=column(form.midship_coefficient for form in forms),
        cwp=column(form.waterplane_coefficient for form in forms),
        bulb_area_m2=column(form.bulb_area_m2 for form in forms),
        bulb_height_m=column(form.bulb_height_m for form in forms),
        transom_area_m2=column(form.transom_area_m2 for form in forms),
        given_wetted_m2=column(form.wetted_m2 - form.transom_area_m2 for form in forms),
    )


def _choose_screw(model: PowerModel, forms: list[Form], top_speed_kn: float) -> Screw:
    """Choose one propeller for all conditions: at the deepest, with the trim nearest to zero."""

    def deepest_first(condition: int) -> tuple[int, float]:
        return -round(forms[condition].displacement_t), abs(forms[condition].trim_m)

    design_condition = min(range(len(forms)), key=deepest_first)
    figures = {}
    for field in fields(Body):
        figures[field.name] = np.array(getattr(model.body, field.name)[design_condition])
    return replace(model, body=Body(**figures)).choose_screw(top_speed_kn)


def _power_factor(model: PowerModel, screw: Screw, form: Form, point: KnownPoint) -> float:
    """Return the known point's power over the method's power in that condition."""
    model_at_point = replace(model, body=_body_of([form]))
    method_kw: float = model_at_point.performance(screw, point.speed_kn).brake_power_kw.item()
    factor = point.brake_power_kw / method_kw
    if not _MIN_POWER_FACTOR < factor < _MAX_POWER_FACTOR:
        raise InputError(
            f"the known point's power is {factor:.2g} times the method's; "
            "check its figures and units"
        )
    return factor
