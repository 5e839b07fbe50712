"""A ship's power, hydrostatic, cross-curve and buoyancy tables, from its hull."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.hull.form import Form, form
from trimkeeper.hull.geometry import Hull, below, shadow
from trimkeeper.hull.holtrop import Body
from trimkeeper.hull.particulars import Design
from trimkeeper.hull.propulsion import Plant, air_coefficient
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.spec import ShipSpec

HEELS_DEG = np.array([0, 5, 10, 15, 20, 25, 30, 35, 40, 50, 60, 70, 80.0])
_CROSS_CURVE_TRIMS, _SECTIONS = 5, 20

Rows = list[dict[str, float | str]]


@dataclass(frozen=True)
class Tables:
    rows: dict[str, Rows]
    """By the stem of the file."""
    notes: list[str]


def _body(forms: list[Form]) -> Body:
    def column(value: Callable[[Form], float]) -> Floats:
        return np.array([value(each) for each in forms])

    return Body(
        length=column(lambda f: f.lwl_m),
        breadth=column(lambda f: f.breadth_m),
        aft=column(lambda f: f.draught_m + f.trim_m / 2),
        fore=column(lambda f: f.draught_m - f.trim_m / 2),
        volume=column(lambda f: f.volume_m3),
        lcb=column(lambda f: f.lcb_percent),
        cm=column(lambda f: f.midship_coefficient),
        cwp=column(lambda f: f.waterplane_coefficient),
        bulb=column(lambda f: f.bulb_area_m2),
        bulb_height=column(lambda f: f.bulb_height_m),
        transom=column(lambda f: f.transom_area_m2),
        wetted=column(lambda f: f.wetted_m2 - f.transom_area_m2),
    )


@np.errstate(all="ignore")
def _power(
    forms: list[Form], known: Form | None, design: Design, spec: ShipSpec
) -> tuple[Rows, list[str]]:
    """`known` is how she floats at the design's known point."""
    body, speeds_kn, size = _body(forms), np.unique(design.speeds_kn), spec.particulars
    plant = Plant(
        body,
        design,
        spec.tables.water_density_t_m3,
        air_coefficient(design, size.type, size.deadweight_t),
    )
    # One screw for all conditions, chosen at the deepest, nearest to even keel, at the top speed.
    deepest = min(
        range(len(forms)), key=lambda n: (-round(forms[n].displacement_t), abs(forms[n].trim_m))
    )
    at_design = Body(
        *(np.array(getattr(body, name)[deepest]) for name in Body.__dataclass_fields__)
    )
    screw = replace(plant, body=at_design).choose_screw(float(speeds_kn[-1]))
    found = plant.drive(
        screw, speeds_kn[:, None], 0.0 if design.known else design.sea_margin_percent
    )
    immersed = (body.aft >= design.propeller.keel_clearance_m + screw.diameter_m) & (body.fore > 0)
    usable = immersed & (found["brake_power_kw"] > 0)
    notes = plant.warnings(
        screw, speeds_kn[:, None], np.where(usable, found["keller_area_ratio"], np.nan)
    )
    if not usable.any():
        cause = "; ".join(notes) if immersed.any() else "the propeller is never immersed"
        raise InputError(f"no condition has a power: {cause}")
    notes.append(
        f"propeller: B{screw.blades}-{100 * screw.area_ratio:.0f}, {screw.diameter_m:.2f} m, P/D "
        f"{screw.pitch_ratio:.2f}"
    )
    if known and design.known:
        method_kw = (
            replace(plant, body=_body([known]))
            .drive(screw, design.known.speed_kn)["brake_power_kw"]
            .item()
        )
        if not 0.5 < (level := design.known.brake_power_kw / method_kw) < 2:
            raise InputError(
                f"the known point's power is {level:.2g} times the method's; "
                "check its figures and units"
            )
        found |= {name: level * found[name] for name in ("resistance_kn", "brake_power_kw")}
        notes.append(
            f"the known point sets the level, at {level:.2f} times the method's in calm water"
        )
    for count, cause in (
        ((~immersed).sum(), "the propeller or the forefoot emerges"),
        ((immersed & ~usable.all(axis=0)).sum(), "the method has no answer"),
    ):
        if count:
            notes.append(f"{count} of {len(forms)} conditions are holes: {cause}")
    rows: Rows = [
        {
            "speed_kn": float(speeds_kn[speed]),
            "displacement_t": round(forms[n].displacement_t, 2),
            "trim_m": forms[n].trim_m,
            "resistance_kn": round(float(found["resistance_kn"][speed, n]), 3),
            "brake_power_kw": round(float(found["brake_power_kw"][speed, n]), 2),
            "basis": "estimated",
        }
        for speed, n in np.argwhere(usable).tolist()
    ]
    return rows, notes


def _buoyancy(hull: Hull, displacement_t: float, density: float, stations_m: Floats) -> Rows:
    """On an even keel. The first and last sections take in what overhangs them."""
    wet, aft_m3 = hull.at(hull.draught_m(displacement_t / density, 0.0)), [0.0]
    for station_m in stations_m[:-1].tolist():
        aft, signs, _ = below(
            np.where(wet.signs > 0, wet.wet, wet.wet[:, ::-1]), 0, station_m - hull.lpp_m / 2
        )
        aft_m3.append(float((signs * shadow(aft, 2)) @ aft[2].mean(axis=0)))
    sections_t = (density * np.diff([*aft_m3, wet.volume_m3])).round(2) + 0.0
    return [
        {
            "displacement_t": round(displacement_t, 2),
            "fore_m": station_m,
            "buoyancy_t": tonnes,
            "basis": "estimated",
        }
        for station_m, tonnes in zip(stations_m.tolist(), sections_t.tolist(), strict=True)
    ]


def build_tables(
    hull: Hull,
    design: Design,
    spec: ShipSpec,
    stations_m: Floats | None,
    progress: Callable[[str], None],
) -> Tables:
    """`stations_m` are the fore ends of her sections. Without them she has twenty of one length."""
    density, trims_m = spec.tables.water_density_t_m3, sorted(set(design.trims_m))
    heeled_at = {
        trims_m[round(place)] for place in np.linspace(0, len(trims_m) - 1, _CROSS_CURVE_TRIMS)
    }
    forms: list[Form] = []
    curves: Rows = []
    for displacement_t in sorted(set(design.displacements_t)):
        for trim_m in trims_m:
            progress(f"Floating the hull at {displacement_t:,.0f} t and a trim of {trim_m:g} m")
            draught_m = hull.draught_m(
                displacement_t / density, trim_m, forms[-1].draught_m if forms else None
            )
            forms.append(upright := form(hull, draught_m, trim_m, 0.0, density))
            if trim_m in heeled_at:
                kn_m = hull.levers_m(
                    draught_m, trim_m, hull.at(draught_m, trim_m).over_buoyancy(0.0), HEELS_DEG
                )
                if np.isnan(kn_m).any():
                    raise InputError(
                        f"the hull finds no balance when heeled at {displacement_t:g} t; "
                        "is it closed up to the deck?"
                    )
                curves += [
                    {
                        "displacement_t": round(upright.displacement_t, 2),
                        "trim_m": trim_m,
                        "heel_deg": heel,
                        "kn_m": round(kn, 4) + 0.0,
                    }
                    for heel, kn in zip(HEELS_DEG.tolist(), kn_m.tolist(), strict=True)
                ]
    hydrostatics: Rows = [
        {
            "displacement_t": round(f.displacement_t, 2),
            "trim_m": f.trim_m,
            "draught_mid_m": round(f.draught_m, 4),
            "lcb_m": round(f.lcb_m, 4),
            "kmt_m": round(f.kmt_m, 4),
        }
        for f in forms
    ]
    known = None
    if point := design.known:
        known = form(
            hull,
            hull.draught_m(point.displacement_t / density, point.trim_m),
            point.trim_m,
            0.0,
            density,
        )
    power, notes = _power(forms, known, design, spec)
    if stations_m is None:
        stations_m = np.linspace(0, hull.lpp_m, _SECTIONS + 1)[1:].round(2)
    buoyancy = [
        row
        for each_t in sorted(set(design.displacements_t))
        for row in _buoyancy(hull, each_t, density, stations_m)
    ]
    return Tables(
        {
            "power": power,
            "hydrostatics": hydrostatics,
            "cross_curves": curves,
            "buoyancy": buoyancy,
        },
        notes,
    )
