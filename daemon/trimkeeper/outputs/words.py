"""The documents in the officer's words."""

import textwrap

from trimkeeper.advice.check_words import CHECKS, STACK_CHECKS, labels
from trimkeeper.advice.documents import (
    Advice,
    Check,
    Operation,
    Plan,
    Point,
    PumpBack,
    Result,
    Saving,
    Slot,
)
from trimkeeper.outputs.totals import Savings
from trimkeeper.ship.box import position_text
from trimkeeper.ship.model import Evidence

FLAGS = {
    "speed_over_ground": "speed is over ground, not through the water",
    "draught_declared": "draughts are declared, not measured",
    "draught_computed": "draughts are computed from the weights",
    "trim_from_inclinometer": "trim is from the inclinometer",
    "heel_assumed": "her list is assumed, so heel is not checked",
    "near_table_edge": "just beyond the table",
    "optimum_at_table_edge": "the best trim is the table's edge",
    "estimated_table": "the table is estimated, not tested",
    "synthetic_table": "the table is synthetic, not this ship's",
    "trim_unknown": "the table says nothing of trim: trials can measure her curve",
    "saving_doubted": (
        "this estimate gains more than any published curve, so it is doubted and not priced"
    ),
    "assumed_hydrostatics": "the hydrostatics are of a generated hull, not her own",
    "trim_untried": "no trial has reached her present trim",
    "over_displacement": "displacement is over its limit",
    "time_doubtful": "the time of day is in doubt",
    "port_order_assumed": (
        "no rotation was given, so ports are taken in the order that the list first names them"
    ),
    "draught_doubtful": "the draughts are old, and should be declared again",
    "running_trim_unknown": "the squat is not known yet",
    "heavy_weather": "heavy weather: no plan lightens the bow or adds free surface",
    "solver_failed": "the solver failed, so a plan may exist",
    "in_port": "in port: figures are for the declared passage speed",
}
EVIDENCE: dict[Evidence, str] = {
    "estimated": "predicted, unproven",
    "tested": "predicted",
    "measured": "predicted from her trials",
}
TRIM_UNKNOWN = "No best trim is known. Trials at sea can measure it."


def trim(trim_m: float) -> str:
    if abs(trim_m) < 0.005:
        return "even keel"
    return f"{abs(trim_m):.2f} m by the {'stern' if trim_m > 0 else 'bow'}"


def place(where: str | Slot | None) -> str:
    return (
        position_text((where.bay, where.row, where.tier)) if isinstance(where, Slot) else str(where)
    )


def duration(minutes: float) -> str:
    return f"{max(minutes, 1):.0f} min" if minutes < 119.5 else f"{minutes / 60:.1f} h"


def _tonnage(tonnes: float) -> str:
    return f"{round(tonnes, 1 if tonnes < 10 else 0):,g} t"


def _ends(ends: tuple[str | Slot, ...], change_t: dict[str, float]) -> str:
    """With each tank's own tonnes where twins are pumped unevenly."""
    tonnes = [abs(change_t.get(place(end), 0.0)) for end in ends]
    if ends and max(tonnes) - min(tonnes) >= max(1, 0.02 * max(tonnes)):
        return " and ".join(
            f"{place(end)} ({_tonnage(own_t)})" for end, own_t in zip(ends, tonnes, strict=True)
        )
    return " and ".join(map(place, ends)) or "the sea"


def _action(operation: Operation, tonnes: float) -> str:
    source, target = (
        _ends(ends, operation.change_t) for ends in (operation.source, operation.target)
    )
    return {
        "transfer": f"Transfer {_tonnage(tonnes)} from {source} to {target}",
        "fill": f"Fill {target} with {_tonnage(tonnes)} from the sea",
        "empty": f"Pump {_tonnage(tonnes)} out of {source}",
        "shift": f"Shift {operation.id} from {source} to {target}",
    }[operation.action]


def operation(operation: Operation) -> str:
    return f"{_action(operation, operation.tonnes)} ({duration(operation.minutes)})"


def operation_done(operation: Operation) -> str:
    return f"{_action(operation, operation.done_t)}: done"


def stop_pumping(running: Operation, withdrawn: bool) -> str:
    source, target = (_ends(ends, {}) for ends in (running.source, running.target))
    whole_t = running.done_t + running.tonnes
    done = f"{running.done_t:.0f} of {whole_t:.0f} t are known to be done"
    if not running.done_t:
        done = "The quantity transferred is not known"
    return (
        f"Stop pumping from {source} to {target}: "
        f"the plan is {'cancelled' if withdrawn else 'paused'}. {done}."
    )


def pump_back_time(back: PumpBack) -> str:
    when = f"in {back.begin_in_h:.1f} h, {back.before_arrival_h:.1f} h before she arrives"
    return f"For the arrival, begin to pump back {when}"


def pump_back(back: PumpBack) -> list[str]:
    return [f"{pump_back_time(back)}:", *(f"  - {operation(each)}" for each in back.operations)]


def saving(saving: Saving, currency: str, evidence: Evidence | None) -> str:
    cost = (
        ""
        if saving.cost_per_day is None
        else f", {saving.cost_per_day:,.0f} {currency}".rstrip() + " a day"
    )
    return (
        f"{saving.fuel_kg_h:,.1f} kg/h ({saving.fuel_percent:.1f} %){cost}, "
        f"{EVIDENCE[evidence or 'estimated']}"
    )


def against_even_keel(saved: Saving, currency: str, evidence: Evidence | None) -> str:
    return f"Against even keel it saves {saving(saved, currency, evidence)}"


def point(label: str, at: Point | Result) -> str:
    draughts = (
        ""
        if at.draught_aft_m is None
        else f"aft {at.draught_aft_m:.2f} m, fore {at.draught_fore_m:.2f} m"
    )
    power = (
        ""
        if at.brake_power_kw is None
        else f"{at.brake_power_kw:>8,.0f} kW{at.fuel_kg_h:>9,.1f} kg/h   "
    )
    return f"{label:<11}{trim(at.trim_m):<21}{power}{draughts}"


def _check(check: Check) -> str:
    label, unit, digits = CHECKS.get(check.name, (check.name, "", 2))
    if check.state == "not_checked" or check.value is None or check.limit is None:
        return label
    figures = f"{check.value:,.{digits}f} {unit}".rstrip()
    return f"{label} {figures} (limit {check.limit:g})"


def broken_limits(broken: tuple[Check, ...]) -> str:
    return f"Limit broken: {'; '.join(map(_check, broken))}."


def checks(found: tuple[Check, ...]) -> list[str]:
    """The checks that are not checked stand together by what they need."""
    paragraphs = []
    for state, label in (("fail", "FAILED"), ("pass", "Passed")):
        if named := [_check(check) for check in found if check.state == state]:
            paragraphs.append(f"{label}: {'; '.join(named)}")
    by_need: dict[str | None, list[str]] = {}
    for check in found:
        if check.state == "not_checked":
            by_need.setdefault(check.lacks, []).append(_check(check))
    paragraphs += [
        f"NOT CHECKED: {'; '.join(named)}. Needs {lacks}." for lacks, named in by_need.items()
    ]
    return _wrapped(paragraphs)


def assumptions(sentences: tuple[str, ...]) -> list[str]:
    return _wrapped([" ".join(sentences)] if sentences else [])


def _wrapped(paragraphs: list[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(110, subsequent_indent="  ", break_on_hyphens=False)
    return [line for paragraph in paragraphs for line in wrapper.wrap(paragraph)]


def gain(plan: Plan, currency: str, evidence: Evidence | None) -> str:
    payback = "" if plan.payback_h is None else f"; pays back in {plan.payback_h:.1f} h"
    return {
        "saving": f"The plan saves {saving(plan.saving, currency, evidence)}{payback}",
        "mending": f"This plan is to mend a limit ({labels(plan.mends)}), not to save fuel.",
        "arrival": "This plan is to meet the arrival's limits, not to save fuel.",
        "trial": "This plan is a leg of a trial, not to save fuel.",
    }[plan.purpose]


def at_optimum(advice: Advice) -> str:
    unproven = advice.evidence == "estimated" or "trim_untried" in advice.flags
    best = "the table's best, which is unproven" if unproven else "its best"
    return f"The trim is at {best}. Nothing to do."


def plan(plan: Plan, currency: str, evidence: Evidence | None) -> list[str]:
    title = {
        "saving": "Plan:",
        "mending": f"Plan to mend {labels(plan.mends)}:",
        "arrival": "Plan for the arrival:",
        "trial": "Plan for the trial:",
    }[plan.purpose]
    numbered = enumerate(plan.operations, len(plan.operations_done) + 1)
    shifts = any(each.action == "shift" for each in plan.operations)
    return [
        title,
        *(f"  {number}. {operation(each)}" for number, each in numbered),
        point("After", plan.result),
        gain(plan, currency, evidence),
        *(
            [f"The crane moves cost {plan.crane_cost:,.0f} {currency}".rstrip()]
            if plan.crane_cost
            else []
        ),
        *checks(
            tuple(
                each
                for each in plan.checks
                if shifts or each.name not in STACK_CHECKS or each.state == "fail"
            )
        ),
        *assumptions(plan.assumptions),
    ]


def _plan_or_why_not(advice: Advice, currency: str) -> list[str]:
    lines = []
    if advice.plan:
        lines += plan(advice.plan, currency, advice.evidence)
    elif advice.no_plan and advice.no_plan not in (advice.detail or ""):
        lines.append(advice.no_plan)
    if advice.pump_back:
        lines += pump_back(advice.pump_back)
    return lines


def advice(advice: Advice, currency: str = "") -> list[str]:
    broken = [broken_limits(advice.broken_limits)] if advice.broken_limits else []
    if advice.current is None or advice.optimum is None or advice.saving is None:
        heading = f"{advice.ship}: no advice ({advice.reason}). {advice.detail}"
        return [heading, *broken, *_plan_or_why_not(advice, currency)]
    lines = [
        f"{advice.ship} at {advice.speed_kn:.1f} kn and {advice.displacement_t:,.0f} t",
        point("Now", advice.current),
        *([point("Reachable", advice.reachable)] if advice.reachable else []),
        *([] if "trim_unknown" in advice.flags else [point("Best", advice.optimum)]),
        *([point("Even keel", advice.even_keel)] if advice.even_keel else []),
        *broken,
    ]
    if advice.status == "at_optimum":
        lines.append(at_optimum(advice))
    elif "trim_unknown" in advice.flags:
        lines.append(TRIM_UNKNOWN)
    elif advice.saving.fuel_kg_h < 0:
        lines.append(
            "The ship is outside its trim or draught limits: the best trim is the best within them."
        )
    else:
        lines.append(f"The best trim saves {saving(advice.saving, currency, advice.evidence)}")
    if advice.short_of_best:
        lines.append(f"Why the ballast does not reach the best trim: {advice.short_of_best}")
    lines += _plan_or_why_not(advice, currency)
    if added := advice.weather:
        lines.append(
            "Of the power, "
            f"wind is {added.wind_percent:.0f} % and sea {added.waves_percent:.0f} %, estimated."
        )
    return lines + notes(advice.flags)


def notes(flags: tuple[str, ...]) -> list[str]:
    return [f"Note: {'; '.join(FLAGS.get(flag, flag) for flag in flags)}."] if flags else []


def savings(savings: Savings) -> str:
    voyage = savings.voyage
    cost = "" if voyage.cost_saved is None else f" ({voyage.cost_saved:,.0f} {savings.currency})"
    within = (
        f" ({voyage.missed_reachable_t * 1000:,.1f} kg within reach)" if voyage.reachable_s else ""
    )
    basis = EVIDENCE["estimated" if voyage.unproven_s else "tested"]
    return (
        f"This voyage, {basis}: {voyage.fuel_t * 1000:,.0f} kg burnt, "
        f"{voyage.saved_t * 1000:,.1f} kg saved "
        f"against even keel{cost}, {voyage.missed_t * 1000:,.1f} kg missed{within}"
    )
