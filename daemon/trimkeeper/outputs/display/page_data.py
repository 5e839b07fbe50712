"""Makes the two documents that the page reads: the ship's fixed data, and the present state."""

from typing import Any

from trimkeeper.advice.check_words import CHECKS, STACK_CHECKS
from trimkeeper.advice.documents import Operation
from trimkeeper.outputs import words
from trimkeeper.outputs.display import sentences
from trimkeeper.outputs.display.requests import CrewRequests
from trimkeeper.ship.model import Ship
from trimkeeper.ship.slots import Slots
from trimkeeper.ship.tanks import Tanks


def ship_data(ship: Ship, *, is_editable: bool) -> dict[str, object]:
    """Return what does not change while the daemon runs: the ship, and the words for codes."""
    return {
        "name": ship.name,
        "particulars": ship.spec.particulars,
        "currency": ship.spec.fuel.currency,
        "co2_assumed": ship.spec.fuel.co2_is_assumed,
        "speed_kn": float(ship.power.speeds_kn[-1]),
        "tanks": _tank_rows(ship.tanks),
        "slots": _slot_rows(ship.slots) if ship.slots else [],
        "editable": is_editable,
        "flags": words.FLAGS,
        "evidence": words.EVIDENCE,
        "checks": CHECKS,
        "stack_checks": STACK_CHECKS,
    }


def _tank_rows(tanks: Tanks) -> list[dict[str, object]]:
    return [
        {
            "name": name,
            "contents": tanks.contents[index],
            "capacity_t": float(tanks.capacity_t[index]),
            "lcg_m": float(tanks.lcg_m[index]),
            "tcg_m": float(tanks.tcg_m[index]),
        }
        for index, name in enumerate(tanks.names)
    ]


def _slot_rows(slots: Slots) -> list[tuple[float, ...]]:
    """Return the bay, row, tier, LCG, TCG and VCG of each slot."""
    rows: list[tuple[float, ...]] = []
    for index, position in enumerate(slots.positions):
        centre_m = (float(slots.lcg_m[index]), float(slots.tcg_m[index]), float(slots.vcg_m[index]))
        rows.append((*position, *centre_m))
    return rows


def live_data(
    ship: Ship, crew: CrewRequests, documents: dict[str, Any], age_s: float
) -> dict[str, object]:
    """Return the present state, which the page asks for about once a second.

    `documents` has the last document of each topic. `age_s` is the age of the advice among them.
    """
    open_step = None
    operation = None
    offered = crew.open_operation
    if offered:
        plan_id, number, operation = offered
        open_step = {"plan_id": plan_id, "number": number, "operation": operation}
    return {
        "age_s": round(age_s, 3),
        "open_step": open_step,
        "waits_for_start": crew.plan_waits_for_start,
        "unacknowledged": crew.unacknowledged,
        "voyage": crew.condition.voyage,
        "words": _words(ship, documents, operation) if "advice" in documents else None,
        **documents,
    }


def _words(
    ship: Ship, documents: dict[str, Any], open_operation: Operation | None
) -> dict[str, object]:
    """Return the page's sentences. `open_operation` is the one that can be marked as done."""
    advice = documents["advice"]
    alerts = documents.get("alerts")
    trials = documents.get("trial")
    trial_offer = trials.offer if trials else None
    currency = ship.spec.fuel.currency
    return {
        "banner": sentences.banner(advice, alerts, trials, may_mark=open_operation is not None),
        "plan": advice.plan and sentences.plan_words(advice.plan, currency, advice.evidence),
        "pump_back": advice.pump_back and sentences.pump_back_words(advice.pump_back),
        "open_step": open_operation and words.operation(open_operation),
        "offer": trial_offer and sentences.operations(trial_offer.operations),
    }
