"""Build a ship's power, hydrostatic, cross-curve and buoyancy tables from its hull."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.hull.form import Form, form
from trimkeeper.hull.geometry import Hull, X, Z, clip_below, projected_areas, without_signs
from trimkeeper.hull.particulars import Design
from trimkeeper.hull.power_table import Rows, power_table
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.spec import ShipSpec

HEELS_DEG = np.array([0, 5, 10, 15, 20, 25, 30, 35, 40, 50, 60, 70, 80.0])
# Cross curves are calculated at no more than this many of the trims, spread evenly.
_CROSS_CURVE_TRIM_COUNT = 5
_DEFAULT_SECTION_COUNT = 20


@dataclass(frozen=True)
class Tables:
    """The built tables, and notes on them for the user."""

    rows: dict[str, Rows]
    """By the stem of the file's name."""
    notes: list[str]


def build_tables(
    hull: Hull,
    design: Design,
    spec: ShipSpec,
    stations_m: Floats | None,
    progress: Callable[[str], None],
) -> Tables:
    """Float the hull at each displacement and trim of the design, and return its tables.

    `stations_m[section]` are the fore ends of the sections of the buoyancy table. Without them, the
    ship is divided into sections of equal length.
    """
    density_t_m3 = spec.tables.water_density_t_m3
    displacements_t = sorted(set(design.displacements_t))
    trims_m = sorted(set(design.trims_m))
    positions = np.linspace(0, len(trims_m) - 1, _CROSS_CURVE_TRIM_COUNT)
    cross_curve_trims_m = {trims_m[round(position)] for position in positions}

    forms: list[Form] = []
    cross_curves: Rows = []
    for displacement_t in displacements_t:
        for trim_m in trims_m:
            progress(f"Floating the hull at {displacement_t:,.0f} t and a trim of {trim_m:g} m")
            guess_m = forms[-1].draught_m if forms else None
            upright = _upright_form(hull, displacement_t, trim_m, density_t_m3, guess_m)
            forms.append(upright)
            if trim_m in cross_curve_trims_m:
                cross_curves += _cross_curve_rows(hull, upright, displacement_t)

    known_form = None
    if design.known:
        point = design.known
        known_form = _upright_form(hull, point.displacement_t, point.trim_m, density_t_m3)
    power, notes = power_table(forms, known_form, design, spec)

    if stations_m is None:
        stations_m = np.linspace(0, hull.lpp_m, _DEFAULT_SECTION_COUNT + 1)[1:].round(2)
    buoyancy: Rows = []
    for displacement_t in displacements_t:
        buoyancy += _buoyancy_rows(hull, displacement_t, density_t_m3, stations_m)

    rows = {
        "power": power,
        "hydrostatics": _hydrostatics_rows(forms),
        "cross_curves": cross_curves,
        "buoyancy": buoyancy,
    }
    return Tables(rows, notes)


def _upright_form(
    hull: Hull,
    displacement_t: float,
    trim_m: float,
    density_t_m3: float,
    guess_m: float | None = None,
) -> Form:
    draught_m = hull.draught_m(displacement_t / density_t_m3, trim_m, guess_m)
    return form(hull, draught_m, trim_m, density_t_m3=density_t_m3)


def _hydrostatics_rows(forms: list[Form]) -> Rows:
    return [
        {
            "displacement_t": round(upright.displacement_t, 2),
            "trim_m": upright.trim_m,
            "draught_mid_m": round(upright.draught_m, 4),
            "lcb_m": round(upright.lcb_m, 4),
            "kmt_m": round(upright.kmt_m, 4),
        }
        for upright in forms
    ]


def _cross_curve_rows(hull: Hull, upright: Form, displacement_t: float) -> Rows:
    """Return KN at each heel. KN is the righting lever with the centre of gravity at the keel."""
    gravity = hull.at(upright.draught_m, upright.trim_m).over_buoyancy(kg_m=0.0)
    levers_m = hull.levers_m(upright.draught_m, upright.trim_m, gravity, HEELS_DEG)
    if np.isnan(levers_m).any():
        raise InputError(
            f"the hull finds no balance when heeled at {displacement_t:g} t; "
            "is it closed up to the deck?"
        )
    return [
        {
            "displacement_t": round(upright.displacement_t, 2),
            "trim_m": upright.trim_m,
            "heel_deg": heel_deg,
            # Adding zero turns -0.0 into 0.0.
            "kn_m": round(kn_m, 4) + 0.0,
        }
        for heel_deg, kn_m in zip(HEELS_DEG.tolist(), levers_m.tolist(), strict=True)
    ]


def _buoyancy_rows(
    hull: Hull, displacement_t: float, density_t_m3: float, stations_m: Floats
) -> Rows:
    """Return the buoyancy of each section on an even keel. `stations_m[section]` are the fore ends.

    The first and the last section include the parts of the hull that lie beyond them.
    """
    immersion = hull.at(hull.draught_m(displacement_t / density_t_m3, trim_m=0.0))
    wetted = without_signs(immersion.corners, immersion.signs)
    volumes_aft_m3 = [0.0]
    for station_m in stations_m[:-1].tolist():
        aft_part = clip_below(wetted, X, station_m - hull.lpp_m / 2)
        plan_areas_m2 = aft_part.signs * projected_areas(aft_part.corners, Z)
        mean_heights_m = aft_part.corners[Z].mean(axis=0)
        volumes_aft_m3.append(float(plan_areas_m2 @ mean_heights_m))
    volumes_aft_m3.append(immersion.volume_m3)
    sections_t = (density_t_m3 * np.diff(volumes_aft_m3)).round(2) + 0.0
    return [
        {
            "displacement_t": round(displacement_t, 2),
            "fore_m": station_m,
            "buoyancy_t": buoyancy_t,
            "basis": "estimated",
        }
        for station_m, buoyancy_t in zip(stations_m.tolist(), sections_t.tolist(), strict=True)
    ]
