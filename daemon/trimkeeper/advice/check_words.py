"""The checks in the officer's words: what each is called, and what data it lacks where it is not checked."""

import math
from collections.abc import Iterable

from msgspec import structs

from trimkeeper.advice.documents import Check
from trimkeeper.ship.hydrostatics import KMT
from trimkeeper.ship.loading import UP, WEIGHT, Loading
from trimkeeper.ship.model import Ship

# A check's label, its unit, and the decimals to show.
CHECKS = {
    "trim": ("Trim", "m", 2),
    "propeller_immersion": ("Draught for propeller", "m", 2),
    "fore_draught": ("Least fore draught", "m", 2),
    "draught": ("Greatest draught", "m", 2),
    "displacement": ("Displacement", "t", 0),
    "visibility": ("Blind distance", "m", 0),
    "lcg_from_lcb": ("LCG from LCB", "m", 2),
    "heel": ("Heel", "deg", 2),
    "gm": ("GM", "m", 2),
    "limiting_kg": ("Limiting KG", "m", 2),
    "gz_area_0_30": ("GZ area 0-30", "m.rad", 3),
    "gz_area_0_40": ("GZ area 0-40", "m.rad", 3),
    "gz_area_30_40": ("GZ area 30-40", "m.rad", 3),
    "gz_beyond_30": ("GZ beyond 30", "m", 2),
    "gz_max_angle": ("Angle of greatest GZ", "deg", 1),
    "shear": ("Shear force", "%", 0),
    "bending": ("Bending moment", "%", 0),
    "stack_weight": ("Stack weight", "%", 0),
    "stack_height": ("Stack height", "%", 0),
    "reefer_plugs": ("Reefers without plug", "", 0),
    "heavy_weather_bow": ("Bow kept down", "m", 2),
    "heavy_weather_free_surface": ("Free surface kept", "t.m", 0),
    "arrival_draught": ("Draught on arrival", "m", 2),
    "arrival_trim": ("Trim on arrival", "m", 2),
}
STACK_CHECKS = ("stack_weight", "stack_height", "reefer_plugs")
"""No water changes these."""
OWN_CENTRES = "her own centres in slots.csv"

_LIMIT_KEYS = {
    "trim": "max_trim_m",
    "propeller_immersion": "min_draught_aft_m",
    "fore_draught": "min_draught_fore_m",
    "draught": "max_draught_m",
    "displacement": "max_displacement_t",
    "heel": "max_heel_deg",
    "gm": "min_gm_m",
    "stack_weight": "max_stack_hold_t and max_stack_deck_t",
}


def labels(names: Iterable[str]) -> str:
    return ", ".join(CHECKS[name][0] for name in names)


def with_what_they_lack(ship: Ship, loading: Loading, checks: tuple[Check, ...]) -> tuple[Check, ...]:
    return tuple(
        structs.replace(check, lacks=_lacks(ship, loading, check)) if check.state == "not_checked" else check
        for check in checks
    )


def _lacks(ship: Ship, loading: Loading, check: Check) -> str:
    name = check.name
    if name in STACK_CHECKS and loading.stowage is None:
        return "a bay plan"
    if name in ("stack_height", "visibility") and loading.stowage and loading.stowage.has_unknown_size():
        return "the size of the cargo that is out of gauge"
    if name in ("stack_height", "reefer_plugs"):
        return f"the column {'reefer' if name == 'reefer_plugs' else 'max_height_m'} in slots.csv"
    if name in ("shear", "bending", "visibility") and loading.stowage and loading.stowage.slots.assumed:
        return OWN_CENTRES
    if name in ("shear", "bending"):
        return "weights that explain her displacement" if ship.girder else "sections.csv and buoyancy.csv"
    if name == "visibility":
        return "a bay plan" if ship.spec.bridge and ship.spec.particulars.loa_m else "[bridge] and loa_m in ship.toml"
    if name == "limiting_kg" and ship.limiting_kg is None:
        return "limiting_kg.csv"
    if name.startswith("gz") and ship.cross_curves is None:
        return "cross_curves.csv"
    if name in ("gm", "heel", "limiting_kg") or name.startswith("gz"):
        if math.isnan(ship.hydrostatics.at(KMT, loading.sums[WEIGHT], ship.hydrostatics.level_trim_m)):
            return "her own hydrostatics" if ship.hydrostatics_assumed else "the column kmt_m in hydrostatics.csv"
        if math.isnan(loading.sums[UP]):
            return "her GM"
        if name == "heel" and ship.spec.limits.max_heel_deg is not None:
            return "her list, as read in port"
    return f"{_LIMIT_KEYS[name]} in ship.toml" if name in _LIMIT_KEYS else "a table that covers this loading"
