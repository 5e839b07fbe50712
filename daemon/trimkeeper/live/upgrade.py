"""Makes a baseline from what release b4720e3 left in its log, which kept the condition but not its age."""

from pathlib import Path
from typing import Any

import msgspec

from trimkeeper.errors import InputError
from trimkeeper.files.conditions import condition_from
from trimkeeper.live.condition.baseline import Fact, Observed
from trimkeeper.live.condition.declared import FILE, digest
from trimkeeper.live.loop import Loop
from trimkeeper.outputs.log.reading import reading
from trimkeeper.ship.condition import Condition

_WHY = "Water was pumped before the upgrade, and it is not known how much."
# That release's condition, in its order. Keys that are added later do not belong here.
_RELEASED_KEYS = (
    *("format", "voyage", "draught_aft_m", "draught_fore_m", "draught_mid_m", "heel_deg", "gm_m", "water_density_t_m3"),
    *("passage_h", "passage_speed_kn", "containers", "ports", "crane", "box", "cargo_t", "sounded", "ballast", "tanks"),
    *("consumable", "weight"),
)


def carry_over(loop: Loop, stored: dict[str, Any], file: Condition | None, log_path: Path) -> None:
    """Before the first cycle. `file` is the condition's file, if there is one and it can be read."""
    if "baseline" in stored or "wiring" not in stored:
        return
    baseline, in_force = loop.baseline, file
    if file:
        loop.entries.declare(file, FILE)
    sent = stored.get("condition")
    if sent and (file is None or sent["file"] == _released_digest(file)):
        try:
            in_force = condition_from(msgspec.json.decode(sent["content"]), baseline.ship, "the stored condition")
        except InputError as error:
            baseline.doubt_all(f"{error}.")
        else:
            # That release wrote the default in place of a passage that nobody had declared.
            if in_force.passage_h == in_force.planning_h == Condition().planning_h and not (file and file.passage_h):
                in_force = msgspec.structs.replace(in_force, passage_h=None)
            loop.entries.restore(in_force)
    if in_force is None:
        return

    carried = {quantity for quantities in stored.get("carries", {}).values() for quantity in quantities}
    if {"draught_aft_m", "draught_fore_m"} <= carried:
        baseline.overtake("gauges", -1.0)
    elif "pitch_deg" in carried and baseline.ship.spec.inclinometer.pitch_offset_deg is not None:
        baseline.overtake("inclinometer", -1.0)
    gauged = {name for name in baseline.ship.tanks.names if f"tank_t:{name}" in carried}
    # Until they are heard, these are silent gauges, and no plan pumps their tanks by an old declared level.
    baseline.gauge_levels({name: level_t for name, level_t in in_force.tanks.items() if name in gauged})
    baseline.gauge_levels({})

    with reading(log_path) as log:
        pumped = log.execute("SELECT 1 FROM plans WHERE state IN ('started', 'done')").fetchone()
        query = (
            "SELECT displacement_t, speed_kn FROM samples WHERE displacement_t AND speed_kn NOT NULL ORDER BY id DESC"
        )
        last = log.execute(query).fetchone()
    if pumped and gauged - in_force.tanks.keys():
        baseline.lapse(("draughts", "gm", "heel"), _WHY)
    anchor = stored.get("levels")
    if anchor and last and anchor["declared"] == digest([in_force.tanks, in_force.sounded, in_force.box]):
        account = baseline.snapshot()
        account.levels_t |= {name: t for name, t in anchor["gauged_t"].items() if name in in_force.tanks}
        by = baseline.record.facts["cargo"].overtaken_by
        baseline.anchor("trim", Fact(account, 0.0, Observed(last[0], anchor["trim_m"], last[1], by), "measured"))


def _released_digest(condition: Condition) -> str:
    fields = msgspec.structs.asdict(condition) | {"passage_h": condition.planning_h}
    return digest({key: fields[key] for key in _RELEASED_KEYS})
