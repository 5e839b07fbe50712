"""What the page says: the banner, and a plan in the sentences that the commands print too."""

from typing import Literal, NamedTuple

from msgspec import Struct

from trimkeeper.advice.documents import Advice, Operation, Plan, PumpBack, Step
from trimkeeper.advice.reasons import RULES, Effect, Reason, priority_of
from trimkeeper.advice.trial.documents import Trials
from trimkeeper.outputs import words
from trimkeeper.records import Alerts
from trimkeeper.ship.model import Evidence

# Counted down by the trim, an operation ends with a token remainder that waits for the crew's word.
_TOKEN_T = 0.3


class Banner(NamedTuple):
    style: Literal["alarm", "caution", "act", "steady"]
    state: str
    sentence: str
    """The next action."""


class PlanWords(Struct):
    """Each list is in the order of the plan's own."""

    operations: list[str]
    operations_done: list[str]
    steps: list[str]
    duration: str
    outcome: str


class PumpBackWords(Struct):
    when: str
    operations: list[str]


def operations(found: tuple[Operation, ...]) -> list[str]:
    return [words.operation(each) for each in found]


def _step(step: Step) -> str:
    source, target = (() if end is None else (end,) for end in (step.source, step.target))
    return words.operation(
        Operation(
            action=step.action,
            id=step.id,
            source=source,
            target=target,
            tonnes=step.tonnes,
            minutes=step.minutes,
        )
    )


def plan_words(plan: Plan, currency: str, evidence: Evidence | None) -> PlanWords:
    return PlanWords(
        operations=operations(plan.operations),
        operations_done=[words.operation_done(each) for each in plan.operations_done],
        steps=[_step(each) for each in plan.steps],
        duration=words.duration(sum(each.minutes for each in plan.operations)),
        outcome=(
            f"After: {words.trim(plan.result.trim_m)}. "
            f"{words.gain(plan, currency, evidence).removesuffix('.')}."
        ),
    )


def pump_back_words(back: PumpBack) -> PumpBackWords:
    return PumpBackWords(f"{words.pump_back_time(back)}.", operations(back.operations))


def banner(advice: Advice, alerts: Alerts | None, trials: Trials | None, may_mark: bool) -> Banner:
    """The most pressing thing. With `may_mark`, the next operation waits to be marked as done."""
    messages = {alert.name: alert.message for alert in alerts.alerts} if alerts else {}
    if pressing := _pressing(advice, messages):
        return pressing
    trial = trials.under_way if trials else None
    fault = _is_a_fault(advice)
    returning = trial is not None and trial.stage == "returning"
    if trials and trial and trial.void and not (advice.plan or fault or returning):
        return Banner("caution", "TRIAL", trials.message)
    if advice.plan:
        return _next_operation(advice.plan, returning, may_mark)
    if "pump_back_due" in messages:
        return Banner(
            "alarm", "ARRIVAL", " ".join(filter(None, [messages["pump_back_due"], advice.no_plan]))
        )
    if advice.status == "suspended":
        return Banner("alarm" if fault else "caution", "NO ADVICE", advice.detail or "")
    if trials and trial:
        return Banner("act", "TRIAL", trials.message)
    return _without_a_plan(advice)


def _is_a_fault(advice: Advice) -> bool:
    return priority_of(advice.reason) == "alarm"


def _requests(advice: Advice, messages: dict[str, str]) -> list[str]:
    """Return the sentences that ask for an entry, if entries are all that keeps a plan away."""
    effects = [RULES[Reason(why.code)].effect for why in advice.reasons]
    is_alerted = any(
        rule.effect is Effect.ENTRY_NEEDED and reason in messages for reason, rule in RULES.items()
    )
    if not (advice.no_plan and is_alerted) or Effect.NO_PLAN in effects:
        return []
    return [
        why.text
        for why, effect in zip(advice.reasons, effects, strict=True)
        if effect is Effect.ENTRY_NEEDED
    ]


def _pressing(advice: Advice, messages: dict[str, str]) -> Banner | None:
    """A pump to stop, an exceeded limit, a mismatch, or something to enter."""
    requests = _requests(advice, messages)
    if stop := messages.get("stop_pumping"):
        return Banner("alarm", "STOP", " ".join([stop, *requests]))
    if broken := messages.get("limit_broken"):
        if advice.plan is None:
            return Banner("alarm", "LIMIT", broken)
        lead = "To mend it" if advice.plan.purpose == "mending" else "Next"
        return Banner(
            "alarm", "LIMIT", f"{broken} {lead}: {words.operation(advice.plan.operations[0])}."
        )
    if mismatch := messages.get(Reason.DRAUGHT_MISMATCH):
        return Banner("alarm", "MISMATCH", mismatch)
    an_entry_would_help = advice.reason == Reason.NO_DRAUGHT or not _is_a_fault(advice)
    if requests and an_entry_would_help:
        return Banner("caution", "ENTER", advice.no_plan or "")
    return None


def _next_operation(plan: Plan, returning: bool, may_mark: bool) -> Banner:
    operation, number = plan.operations[0], len(plan.operations_done) + 1
    if may_mark and operation.done_t > 0 and operation.tonnes <= _TOKEN_T:
        return Banner(
            "act",
            "MARK",
            "By the trim this operation seems done. Sound the tanks, and mark it under Plan.",
        )
    count = len(plan.operations_done) + len(plan.operations)
    state = {
        "saving": "STEP" if count > 1 else "NEXT",
        "mending": "MEND",
        "arrival": "ARRIVAL",
        "trial": "WAY BACK" if returning else "TRIAL",
    }[plan.purpose]
    return Banner(
        "act", f"{state} {number} OF {count}" if count > 1 else state, words.operation(operation)
    )


def _without_a_plan(advice: Advice) -> Banner:
    if advice.pump_back:
        return Banner("steady", "LATER", pump_back_words(advice.pump_back).when)
    # A limit of the arrival that cannot be met is not all well, however good the trim.
    codes = {why.code for why in advice.reasons}
    if advice.status == "at_optimum" and Reason.ARRIVAL_OUT_OF_REACH not in codes:
        return Banner("steady", "ON TARGET", words.at_optimum(advice))
    if "trim_unknown" in advice.flags or advice.optimum is None:
        return Banner("steady", "UNKNOWN", words.TRIM_UNKNOWN)
    if Reason.DECLINED in codes:
        return Banner("steady", "DECLINED", advice.no_plan or "")
    return Banner(
        "act", "NO PLAN", advice.no_plan or f"The best trim is {words.trim(advice.optimum.trim_m)}."
    )
