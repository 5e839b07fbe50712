"""Trials in the officer's words."""

import math

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trial.documents import Evidence, Offer, Result, Table, UnderWay
from trimkeeper.outputs import words


def _trim(trim_m: float) -> str:
    """No trial tells a few centimetres apart."""
    return (
        f"{abs(trim_m):.1f} m by the {'stern' if trim_m > 0 else 'bow'}"
        if round(trim_m, 1)
        else words.trim(0)
    )


def _count(trials: int) -> str:
    return f"{trials} trial{'s' if trials != 1 else ''}"


def offer(offer: Offer, currency: str) -> str:
    cost = "" if offer.cost is None else f" ({offer.cost:,.0f} {currency})"
    return (
        f"Try {_trim(offer.trim_m)} and come back: "
        f"{offer.minutes / 60:.1f} h at one heading and engine setting, "
        f"for about {offer.fuel_kg:,.0f} kg of fuel{cost}."
    )


def hold(trial: UnderWay, course: str) -> str:
    """`course` is the heading and engine setting to keep."""
    again = f"{trial.void} The hold begins again. " if trial.void else ""
    return (
        f"{again}Hold {course} for {math.ceil((trial.hold_left_s or 0) / 60)} min, "
        "and pump nothing."
    )


def leg(trial: UnderWay, advice: Advice) -> str:
    """Only a plan tells anybody to pump."""
    way = (
        f"to {_trim(trial.trim_m)}"
        if trial.stage == "out"
        else f"back to {_trim(trial.from_trim_m)}"
    )
    if advice.plan:
        order = f"Follow the plan {way}."
    else:
        order = f"Wait for the plan {way}. {advice.no_plan or advice.detail or ''}".rstrip()
    if trial.stage == "returning":
        return f"{trial.void} The trial is given up. {order}"
    return f"{order} Keep her heading and engine setting."


def result(result: Result) -> str:
    change = (
        f"{abs(result.power_percent):.1f} % {'less' if result.power_percent < 0 else 'more'} power"
    )
    against = "" if round(result.from_trim_m, 1) == 0 else f" than at {_trim(result.from_trim_m)}"
    sentence = f"{_trim(result.trim_m)}: {change}{against}, give or take {result.plus_minus:.1f}"
    if result.scatter_assumed:
        sentence += " (assumed, until she has sailed more hours without a step)"
    return sentence[0].upper() + sentence[1:]


def evidence(found: Evidence) -> str:
    place = f"{_count(found.trials)} near {found.speed_kn:.1f} kn and {found.displacement_t:,.0f} t"
    if (best := found.best) is None:
        likely = (
            ""
            if found.likely_trim_m is None
            else f" One is likely at {_trim(found.likely_trim_m)}, but unproven."
        )
        return f"No saving against {_trim(found.against_trim_m)} is shown by {place}.{likely}"
    return (
        f"Measured: {_trim(best.trim_m)} saves {-best.power_percent:.1f} % of the power against "
        f"{_trim(found.against_trim_m)} ({-best.high_percent:.1f} to {-best.low_percent:.1f}), "
        f"by {place}."
    )


def table(table: Table) -> str:
    in_use = (
        f"the table measured by {_count(table.in_use)}"
        if table.in_use
        else "the table in the ship's folder"
    )
    on_offer = (
        f" A table measured by {_count(table.on_offer)} is on offer." if table.on_offer else ""
    )
    return f"Advice is from {in_use}.{on_offer}"
