"""What looks wrong in a ship's folder as a whole, and what it still lacks."""

from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.hydrostatics import KMT
from trimkeeper.ship.model import MOST_GAIN_PERCENT, Ship
from trimkeeper.ship.slots import Slots
from trimkeeper.ship.tanks import Tanks

_KM_SHARE = 0.08


@dataclass(frozen=True)
class NextStep:
    file: str
    how: str
    unlocks: str


def next_steps(ship: Ship) -> list[NextStep]:
    """What is worth most comes first."""
    spec = ship.spec
    optional_keys = ["min_gm_m", "max_heel_deg", "min_draught_fore_m"]
    if ship.cross_curves:
        optional_keys.append("flooding_angle_deg")
    unlimited = [key for key in optional_keys if getattr(spec.limits, key) is None]
    steps = (
        (
            not ship.has_km,
            "hydrostatics.csv",
            "import hydrostatics, from the booklet and with KM in every row",
            "the true displacement and trim, and the check of GM, which every plan needs",
        ),
        (
            bool(ship.missing_limits),
            "ship.toml",
            f"add to [limits]: {'; '.join(ship.missing_limits)}",
            "plans and trials, which are not given without these limits",
        ),
        (
            bool(ship.assumed_limits) or ship.hydrostatics_assumed,
            "ship.toml",
            (
                "replace what is marked as assumed "
                f"({', '.join(ship.assumed_limits) or 'none of the limits'})"
            ),
            "checks against the ship's own limits",
        ),
        (
            not ship.tanks.holding("ballast").any(),
            "tanks.csv",
            "fill in the column contents" if ship.tanks.names else "import tanks",
            "ballast plans, and trials",
        ),
        (spec.pump is None, "ship.toml", "add [pump]", "ballast plans, and trials"),
        (
            bool(unlimited),
            "ship.toml",
            f"add {', '.join(unlimited)} to [limits]",
            "the checks of those limits",
        ),
        (
            not ship.tested and ship.tried is None,
            "power.csv",
            (
                "import power from a yard's trim table and give its basis in ship.toml, "
                "or make trials at sea"
            ),
            "a best trim" if ship.has_flat_curves else "savings that are more than an estimate",
        ),
        (
            ship.cross_curves is None,
            "cross_curves.csv",
            "import cross-curves",
            "the checks of the GZ curve",
        ),
        (
            ship.limiting_kg is None,
            "limiting_kg.csv",
            "import limiting-kg",
            "the check of the limiting KG or GM",
        ),
        (
            ship.girder is None or spec.lightship is None,
            "sections.csv",
            "with buoyancy.csv, and [lightship] in ship.toml",
            "the checks of shear and bending",
        ),
        (
            not (spec.bridge and spec.particulars.loa_m),
            "ship.toml",
            "add [bridge] and loa_m",
            "the check of the view ahead",
        ),
        (
            spec.particulars.type == "container" and ship.slots is None,
            "slots.csv",
            "import slots, with [lightship]",
            "stowage",
        ),
        (
            ship.slots is not None and ship.slots.assumed,
            "slots.csv",
            "import slots, from her stacks and with --bays",
            "the checks of stability, strength and view from a bay plan",
        ),
    )
    return [NextStep(*step) for lacking, *step in steps if lacking]


def ship_warnings(ship: Ship) -> list[str]:
    table, hydro, warnings = ship.power, ship.hydrostatics, []
    covered = hydro.values[0] if ship.power_by_draught else hydro.displacements_t
    if table.loads[0] < 0.98 * np.nanmin(covered) or table.loads[-1] > 1.02 * np.nanmax(covered):
        warnings.append(
            "the power table reaches beyond the hydrostatic table, and gives no advice there"
        )
    if ship.missing_limits:
        warnings.append(
            "there will be no plans until [limits] in ship.toml has "
            f"{'; '.join(ship.missing_limits)}"
        )
    if ship.tanks.names and ship.spec.pump is None:
        warnings.append("ship.toml has no [pump], so there will be no ballast plans")
    if not ship.tested and (gains := ship.gains_percent).max() > MOST_GAIN_PERCENT:
        speed, load = np.unravel_index(gains.argmax(), gains.shape)
        warnings.append(
            f"this estimated table gains {gains.max():.0f} % on even keel, "
            f"at {table.speeds_kn[speed]:g} kn and "
            f"{table.loads[load]:,g} {'m' if ship.power_by_draught else 't'}, "
            "and no published curve gains more than "
            f"{MOST_GAIN_PERCENT} %; such a saving is doubted, and not priced"
        )
    if ship.spec.fuel.co2_warning:
        warnings.append(ship.spec.fuel.co2_warning)
    return warnings + _curve_warnings(ship) + tank_warnings(ship.tanks) + slot_warnings(ship.slots)


def slot_warnings(slots: Slots | None) -> list[str]:
    assumed = slots is not None and slots.assumed
    return (
        [
            (
                "the slots' centres are assumed, so a bay plan gives no check of stability, "
                "strength or view"
            )
        ]
        if assumed
        else []
    )


def _curve_warnings(ship: Ship) -> list[str]:
    """At small angles KN is KM times the sine."""
    if (curves := ship.cross_curves) is None or curves.heels_deg[1] > 10:
        return []
    level = int(np.abs(curves.trims_m).argmin())
    slopes_m = curves.kn_m[:, level, 1] / np.sin(np.radians(curves.heels_deg[1]))
    ratios = slopes_m / ship.hydrostatics.many(KMT, curves.displacements_t, curves.trims_m[level])
    if not np.isfinite(ratios).any() or abs(np.nanmedian(ratios) - 1) <= _KM_SHARE:
        return []
    return [
        f"the cross curves start at {np.nanmedian(ratios):.2f} times the KM of the hydrostatics; "
        "they must be KN from "
        "the keel, in metres, and not GZ for an assumed KG"
    ]


def tank_warnings(tanks: Tanks) -> list[str]:
    warnings = []
    if others := [
        name
        for name, contents in zip(tanks.names, tanks.contents, strict=True)
        if contents == "other"
    ]:
        warnings.append(
            f"never pumped, because they are not known to hold ballast: {', '.join(others)}; "
            "for a ballast tank, write ballast in the column contents"
        )
    paired = {tank for pair in tanks.twins for tank in pair}
    alone = [
        name
        for tank, name in enumerate(tanks.names)
        if tanks.contents[tank] == "ballast" and abs(tanks.tcg_m[tank]) > 0.5 and tank not in paired
    ]
    if alone:
        warnings.append(
            f"off the centreline, and pumped singly: {', '.join(alone[:20])}; "
            "name any twin in a twin column"
        )
    return warnings
