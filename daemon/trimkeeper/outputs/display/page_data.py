"""The two documents that the page reads: what is fixed about the ship, and what is true now."""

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
    return [
        (*position, float(slots.lcg_m[index]), float(slots.tcg_m[index]), float(slots.vcg_m[index]))
        for index, position in enumerate(slots.positions)
    ]


def live_data(
    ship: Ship, crew: CrewRequests, documents: dict[str, Any], age_s: float
) -> dict[str, object]:
    """`documents` has the last document of each topic, and `age_s` is the age of the advice among
    them.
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
    advice = documents["advice"]
    trials = documents.get("trial")
    return {
        "banner": sentences.banner(
            advice, documents.get("alerts"), trials, open_operation is not None
        ),
        "plan": advice.plan
        and sentences.plan_words(advice.plan, ship.spec.fuel.currency, advice.evidence),
        "pump_back": advice.pump_back and sentences.pump_back_words(advice.pump_back),
        "open_step": open_operation and words.operation(open_operation),
        "offer": trials and trials.offer and sentences.operations(trials.offer.operations),
    }
