"""The files of a sketched ship's folder."""

import json

import numpy as np

from trimkeeper.files.assumed_limits import marked_line
from trimkeeper.hull import harvald, offsets
from trimkeeper.hull.generated import generated_offsets
from trimkeeper.hull.geometry import Hull
from trimkeeper.hull.sketch import SFOC_G_KWH, Sketch
from trimkeeper.hull.tables import Rows
from trimkeeper.ship.limits import IS_CODE_MIN_GM_M

_DRAUGHT_SHARES = np.array([0.35, 0.45, 0.55, 0.62, 0.7, 0.77, 0.84, 0.9, 0.95, 1.0, 1.05, 1.1])
_SPEED_SHARES = np.linspace(0.4, 1.2, 17)
# Of her length. MARPOL lets a tanker in ballast trim 1.5 % by the stern, and ships are found beyond that.
_TRIM_SHARES = np.array([-0.01, -0.005, 0, 0.005, 0.01, 0.015, 0.02, 0.025])
_SFOC_SHARES = (1.08, 1.02, 1.0, 1.02)

_SHIP_TOML = """\
# Made by `trimkeeper new`. Replace what is marked as assumed: `trimkeeper check` on this folder says what comes first.
# Lengths run forward from the aft perpendicular, and heights up from the keel. Trim is positive by the stern.
name = {name}

[particulars]
type = "{type}"
{deadweight_t}
{lpp_m}
{breadth_m}
{depth_m}

# power.csv is by Harvald's method, which knows nothing of trim.
# Its level is {level}.
# hydrostatics.csv is that of a generated hull. It has no KM, so no stability check can pass on it.
[tables]
basis = "estimated"

[engine]
{mcr_kw}
load_percent = [25, 50, 75, 100]
sfoc_g_kwh = {sfoc}  # assumed: take them from the engine's shop test

[fuel]
name = "heavy fuel oil"          # assumed; the CO2 factor follows from the name
# price_per_t = 600              # with a price, savings are given in money too

# Replace each assumed limit by the one in the stability booklet or the loading manual.
[limits]
{limits}
# min_draught_fore_m =
# max_heel_deg =
# flooding_angle_deg =

# For ballast plans and trials, with tanks.csv:
# [pump]
# rate_t_h =
# power_kw =
"""


def ship_toml(sketch: Sketch, name: str) -> str:
    lines = {}
    for figure, value in sketch.figures.items():
        line = f"{figure} = {round(value, 2 if figure.endswith('_m') else None)}"
        lines[figure] = f"{line:<32} # assumed: {sketch.assumed[figure]}" if figure in sketch.assumed else line
    return _SHIP_TOML.format(
        **lines,
        name=json.dumps(name, ensure_ascii=False),
        type=sketch.known.type,
        level=f"set by {sketch.level_source}",
        sfoc=[round(SFOC_G_KWH * share) for share in _SFOC_SHARES],
        limits=_assumed_limits(sketch),
    )


def _assumed_limits(sketch: Sketch) -> str:
    """The limits that a plan needs, as lines of ship.toml."""
    size = sketch.size
    limits = (
        ("max_draught_m", size.draught_m, "the design draught"),
        ("max_displacement_t", round(sketch.figures["displacement_t"]), "the displacement at that draught"),
        ("max_stern_trim_m", 0.015 * size.lpp_m, "1.5 % of the length, as MARPOL allows a tanker in ballast"),
        ("max_bow_trim_m", 0.0025 * size.lpp_m, "0.25 % of the length"),
        ("min_draught_aft_m", min(1.02 * size.propeller_m, 0.9 * size.draught_m), "it covers a usual propeller"),
        ("min_gm_m", IS_CODE_MIN_GM_M, "the IS Code's minimum; the ship's own is usually higher"),
    )
    return "\n".join(marked_line(key, round(value, 2), reason) for key, value, reason in limits)


def tables(sketch: Sketch) -> dict[str, Rows]:
    """By the stem of the file."""
    size, figures = sketch.size, sketch.figures
    # Higher than her deck, so that the tables reach as far when she trims.
    top_m = max(figures["depth_m"], 1.1 * size.draught_m + 0.02 * size.lpp_m)
    lines = generated_offsets(size.lpp_m, size.breadth_m, size.draught_m, top_m, size.block, size.midship)
    hull, trims_m = (
        Hull(offsets.surface(*lines), size.lpp_m),
        np.unique((size.lpp_m * _TRIM_SHARES).round(1) + 0.0).tolist(),
    )
    # A speed and a draught that were given are nodes, so that the table gives their power exactly.
    speeds_kn = np.unique((figures["speed_kn"] * _SPEED_SHARES).round(2))
    draughts_m = size.draught_m * _DRAUGHT_SHARES
    if (trial_m := figures.get("trial_draught_m")) and trial_m < 0.97 * size.draught_m:
        draughts_m[np.abs(draughts_m[_DRAUGHT_SHARES < 1] - trial_m).argmin()] = trial_m
    power: Rows = []
    hydrostatics: Rows = []
    for draught_m in draughts_m.tolist():
        volume_m3 = hull.at(draught_m).volume_m3
        load = {"displacement_t": round(1.025 * volume_m3)}
        for trim_m in trims_m:
            mid_m = hull.draught_m(volume_m3, trim_m, draught_m)
            wet = hull.at(mid_m, trim_m)
            floats = {"draught_mid_m": round(mid_m, 4), "lcb_m": round(float(wet.aboard(wet.centre)[0]), 4)}
            hydrostatics.append({**load, "trim_m": trim_m, **floats, "basis": "assumed"})
        highest_kn = harvald.highest_speed_kn(size, harvald.body_at(size, draught_m))
        power += [
            {"speed_kn": speed_kn, **load, "trim_m": trim_m, "brake_power_kw": round(power_kw, 1), "basis": "estimated"}
            for speed_kn, power_kw in zip(
                speeds_kn.tolist(), sketch.power_kw(speeds_kn, draught_m).tolist(), strict=True
            )
            for trim_m in (trims_m[0], 0.0, trims_m[-1])
            if speed_kn <= highest_kn + 0.01
        ]
    return {"power": power, "hydrostatics": hydrostatics}
