"""The display's form for the condition: what it shows, and what an entry in it changes."""

from typing import Any

import msgspec
import numpy as np
from msgspec import UNSET, structs

from trimkeeper.advice.documents import known
from trimkeeper.advice.reasons import text_of
from trimkeeper.errors import InputError
from trimkeeper.files.conditions import check_gm, condition_from
from trimkeeper.live.entries.entered_condition import PARTS, SETTINGS, ConditionEntry
from trimkeeper.live.estimation.depth import DepthWatch
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.loading_estimate import LoadingEstimate
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.reference_state import FactName, Mismatch
from trimkeeper.live.sensing.senses import Senses
from trimkeeper.outputs.display.requests import Entry, Part
from trimkeeper.records import SensorName
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.limits import heel_deg
from trimkeeper.ship.loading import consumables_of, gm_m
from trimkeeper.ship.spec import Weight
from trimkeeper.ship.tank_names import contents_named

_ENTERED_KEYS = (
    "draught_aft_m",
    "draught_fore_m",
    "gm_m",
    "heel_deg",
    "cargo_t",
    *(key for keys in SETTINGS.values() for key in keys),
)


def parts(
    reference: ReferenceCondition, floating: Floating | None, present: LoadingEstimate
) -> dict[str, Part]:
    """Values are calculated for now.

    An expired one is None, because the officer might confirm it unchecked.
    """
    ship, record, loading = reference.ship, reference.record, present.loading
    asked = {name: why.text for name, why in present.needs.items()}
    aft_m = fore_m = now_gm_m = list_deg = None
    if floating:
        afloat = floating.afloat
        ends_m = ship.with_sag(floating.sag_m).end_draughts_m(afloat.displacement_t, afloat.trim_m)
        aft_m, fore_m = (known(draught_m, 2) for draught_m in ends_m)
    if floating and loading:
        sums, trim_m = loading.sums[None], np.array([floating.afloat.trim_m])
        now_gm_m = known(gm_m(ship, sums, trim_m)[0], 2)
        if not loading.heel_assumed:
            list_deg = known(heel_deg(ship, sums, trim_m)[0], 1)

    def part(name: FactName, **values: object) -> Part:
        fact = record.facts.get(name)
        declared = (
            fact is not None
            and not fact.expired
            and fact.source != "assumed"
            and not (name == "draughts" and fact.overtaken_by)
        )
        return Part(
            values,
            reference.time_s - fact.account.time_s if fact and declared else None,
            asked.get(name),
        )

    def setting(name: str, values: dict[str, Any]) -> Part:
        stated_s = record.stated_s.get(name)
        return Part(
            values, None if stated_s is None else reference.time_s - stated_s, asked.get(name)
        )

    by_hand = [name for name in record.levels if name not in reference.gauged]
    oldest_s = min((record.levels[name].time_s for name in by_hand), default=None)
    levels_t: dict[str, float | None] = {
        name: round(t, 1) for name, t in reference.levels_t(record.levels).items()
    }
    left_h, condition = reference.passage_left_h, reference.condition
    return {
        "draughts": part("draughts", draught_aft_m=aft_m, draught_fore_m=fore_m),
        "gm": part("gm", gm_m=now_gm_m),
        "heel": part("heel", heel_deg=list_deg),
        "passage": setting(
            "passage",
            {
                "passage_h": None if left_h is None else round(left_h, 1),
                "passage_speed_kn": condition.passage_speed_kn,
            },
        ),
        "voyage": setting("voyage", {"voyage": condition.voyage}),
        "weather": setting("weather", {"heavy_weather": condition.heavy_weather}),
        "density": setting("density", {"water_density_t_m3": ship.spec.tables.water_density_t_m3}),
        "ballast": setting("ballast", structs.asdict(condition.ballast)),
        "arrival": setting("arrival", structs.asdict(condition.arrival)),
        "cargo": part(
            "cargo",
            consumables=_consumables_now(reference),
            cargo_t=condition.cargo_t,
            boxes=len(condition.box),
            boxes_t=reference.cargo_t,
        ),
        "levels": Part(
            {name: levels_t[name] for name in by_hand},
            None if oldest_s is None else reference.time_s - oldest_s,
            asked.get("levels"),
        ),
        "gauges": Part({name: levels_t[name] for name in reference.gauged}),
    }


def depth_part(depth: DepthWatch) -> dict[str, Part]:
    """Return the part in which the officer confirms deep water.

    It is offered only while that would end an alert.
    """
    if not depth.is_lost_in_shallows:
        return {}
    return {"depth": Part({}, asked=depth.loss.text)}


def sensors_part(senses: Senses, mismatch: Mismatch | None) -> dict[str, Part]:
    """Return the part in which the officer chooses the use of each sensor.

    A ship without sensors has none.
    """
    channels = senses.instruments.channels
    is_received: dict[SensorName, bool] = {
        "gauges": "draught_aft_m" in channels or "draught_fore_m" in channels,
        "inclinometer": "pitch_deg" in channels,
        "tank_gauges": bool(senses.instruments.gauged_tanks),
    }
    chosen = senses.use.by_sensor
    if mismatch is not None:
        # Its sensor may have died since, and be unknown after a restart.
        is_received[mismatch.sensor] = True
    offered = [sensor for sensor in is_received if is_received[sensor] or sensor in chosen]
    asked = text_of(mismatch.causes) if mismatch and mismatch.is_raised else None
    uses = {str(sensor): chosen.get(sensor, "always") for sensor in offered}
    return {"sensors": Part(uses, asked=asked)} if uses else {}


def _consumables(reference: ReferenceCondition) -> tuple[Weight, ...]:
    return consumables_of(reference.ship, reference.condition)


def _consumables_now(reference: ReferenceCondition) -> list[tuple[str, float | None]]:
    """What has been used of each kind is taken from its items in proportion."""
    items, cargo = _consumables(reference), reference.record.facts["cargo"]
    left_shares = {}
    for use in reference.stores.used(cargo.accounts[-1], reference.record.now):
        held_t = sum(item.weight_t for item in items if contents_named(item.name) == use.kind)
        left_shares[use.kind] = max(1 - use.tonnes / held_t, 0.0) if held_t else 1.0
    shares = [left_shares.get(contents_named(item.name) or "other", 1.0) for item in items]
    return [
        (item.name, None if cargo.expired else round(item.weight_t * share, 1))
        for item, share in zip(items, shares, strict=True)
    ]


def as_now(condition: Condition, shown: dict[str, Part], sag_m: float) -> Condition:
    """The condition that a crew would enter now, for a study that does not know the reference
    condition.
    """
    values = shown["draughts"].values | shown["gm"].values | shown["heel"].values
    calculated = {
        key: value for key, value in values.items() if getattr(condition, key) is not None
    }
    levels_t = {
        name: t
        for name, t in (shown["levels"].values | shown["gauges"].values).items()
        if t is not None
    }
    mid_m = None
    if sag_m and calculated.get("draught_aft_m") is not None:
        mid_m = (calculated["draught_aft_m"] + calculated["draught_fore_m"]) / 2 + sag_m
    return structs.replace(condition, **calculated, draught_mid_m=mid_m, tanks=levels_t)


def condition_entry(reference: ReferenceCondition, entry: Entry) -> ConditionEntry:
    """Raises InputError."""
    before = reference.condition
    given: dict[str, Any] = {
        key: getattr(entry, key) for key in _ENTERED_KEYS if getattr(entry, key) is not UNSET
    }
    entered_again = {
        name for name, keys in (SETTINGS | PARTS).items() if not given.keys().isdisjoint(keys)
    }
    if entry.cargo or entry.consumables_t is not UNSET:
        entered_again.add("cargo")
    if entry.consumables_t is not UNSET:
        items = _consumables(reference)
        if len(items) != len(entry.consumables_t):
            raise InputError("the list of consumables has changed; open the form again")
        pairs = zip(items, entry.consumables_t, strict=True)
        given["consumable"] = [structs.replace(item, weight_t=tonnes) for item, tonnes in pairs]
    if "draughts" in entered_again:
        given["draught_mid_m"] = None
    fields = msgspec.to_builtins(structs.replace(before, box=())) | msgspec.to_builtins(given)
    checked = condition_from(
        fields | {"tanks": entry.tanks or {}}, reference.table_ship, "the entry"
    )
    if {"draughts", "gm"} <= entered_again:
        check_gm(checked, reference.table_ship, "the entry")
    by_hand = reference.record.levels.keys() - reference.gauged
    dropped = frozenset() if entry.tanks is UNSET else frozenset(by_hand - checked.tanks.keys())
    condition = structs.replace(checked, box=before.box, tanks={})
    if entry.sensors.get("tank_gauges") == "at_rest":
        raise InputError("tank gauges are either in use or out of use")
    return ConditionEntry(
        condition,
        frozenset(entered_again),
        checked.tanks,
        dropped=dropped,
        deep_water=entry.deep_water,
        tank_change=entry.tank_change,
        sensor_use=entry.sensors,
    )


def with_boxes(reference: ReferenceCondition, boxes: tuple[Box, ...]) -> ConditionEntry:
    return ConditionEntry(structs.replace(reference.condition, box=boxes), frozenset({"cargo"}))
