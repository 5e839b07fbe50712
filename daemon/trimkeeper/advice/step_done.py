"""The loading condition once a step has been carried out, for a crew that has no gauges to show it."""

import numpy as np
from msgspec import structs

from trimkeeper.advice import outcome
from trimkeeper.advice.documents import Slot, Step
from trimkeeper.advice.plans import Request
from trimkeeper.advice.stowage.shifts import Shift, shifted
from trimkeeper.errors import InputError
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import Ship


def after_step(ship: Ship, request: Request, step: Step) -> Condition:
    """Whatever the condition declares is brought up to date; what it leaves to the sensors stays so."""
    condition, loading, source, target = request.condition, request.loading, step.source, step.target
    if isinstance(source, Slot) and isinstance(target, Slot):
        shift = Shift(str(step.id), (source.bay, source.row, source.tier), (target.bay, target.row, target.tier))
        loading = next(shifted(loading, [shift]), loading)
        boxes = (structs.replace(box, **structs.asdict(target)) if box.id == step.id else box for box in condition.box)
        condition = structs.replace(condition, box=tuple(boxes))
    else:
        change_t = np.array([step.tonnes * ((name == target) - (name == source)) for name in ship.tanks.names])
        loading = loading.with_levels(ship, (loading.levels_t + change_t).clip(0, ship.tanks.capacity_t))
    if (after := outcome.result(ship, request.speed_kn, loading.sums)) is None:
        raise InputError("after this step the ship lies outside its tables; enter the condition by hand")
    levels = zip(ship.tanks.names, np.minimum(loading.levels_t.round(1), ship.tanks.capacity_t).tolist(), strict=True)
    changes = {name: getattr(after, name) for name in ("draught_aft_m", "draught_fore_m", "gm_m", "heel_deg")}
    return structs.replace(
        condition,
        tanks={name: level_t for name, level_t in levels if not np.isnan(level_t)},
        draught_mid_m=None,
        **{name: value for name, value in changes.items() if getattr(condition, name) is not None},
    )
