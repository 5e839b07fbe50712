"""Chooses the display's banner, and puts a plan into the same words as the commands print."""

from typing import Literal, NamedTuple

from msgspec import Struct

from trimkeeper.advice.documents import Advice, Operation, Plan, PumpBack, Step
from trimkeeper.advice.reasons import RULES, Effect, Reason, priority_of
from trimkeeper.advice.trial.documents import Trials
from trimkeeper.outputs import words
from trimkeeper.records import Alerts
from trimkeeper.ship.model import Evidence

# Where an operation's progress is estimated from the trim, a small quantity remains until the crew
# marks the operation as done. This much or less counts as that remainder.
_REMAINDER_T = 0.3

_Messages = dict[str, str]
"""The message of each active alert, by the alert's name."""


class Banner(NamedTuple):
    """The line at the top of every view."""

    style: Literal["alarm", "caution", "act", "steady"]
    state: str
    """A word or two in capitals, such as "STOP" or "ON TARGET"."""
    sentence: str
    """The next action."""


class PlanWords(Struct):
    """The sentences of a plan. Each list has the order of the plan's list of the same name."""

    operations: list[str]
    operations_done: list[str]
    steps: list[str]
    duration: str
    outcome: str


class PumpBackWords(Struct):
    """The sentences about pumping back before the arrival."""

    when: str
    operations: list[str]


def operations(found: tuple[Operation, ...]) -> list[str]:
    """Return one sentence for each operation."""
    return [words.operation(each) for each in found]


def _step_sentence(step: Step) -> str:
    """Describe a step like an operation that has at most one tank or slot at each end."""
    operation = Operation(
        action=step.action,
        id=step.id,
        source=() if step.source is None else (step.source,),
        target=() if step.target is None else (step.target,),
        tonnes=step.tonnes,
        minutes=step.minutes,
    )
    return words.operation(operation)


def plan_words(plan: Plan, currency: str, evidence: Evidence | None) -> PlanWords:
    gain = words.gain(plan, currency, evidence).removesuffix(".")
    return PlanWords(
        operations=operations(plan.operations),
        operations_done=[words.operation_done(each) for each in plan.operations_done],
        steps=[_step_sentence(each) for each in plan.steps],
        duration=words.duration(sum(each.minutes for each in plan.operations)),
        outcome=f"After: {words.trim(plan.result.trim_m)}. {gain}.",
    )


def pump_back_words(back: PumpBack) -> PumpBackWords:
    when = f"{words.pump_back_time(back)}."
    return PumpBackWords(when=when, operations=operations(back.operations))


def banner(
    advice: Advice, alerts: Alerts | None, trials: Trials | None, *, may_mark: bool
) -> Banner:
    """Return the most important thing that the officer must know or do now.

    The cases are tried in the order of their importance. `may_mark` says that the crew can mark the
    next operation as done.
    """
    messages = {alert.name: alert.message for alert in alerts.alerts} if alerts else {}
    urgent = _urgent_banner(advice, messages)
    if urgent:
        return urgent

    trial = trials.under_way if trials else None
    trial_message = trials.message if trials else ""
    is_pumping_back = trial is not None and trial.stage == "returning"
    if advice.plan:
        return _operation_banner(advice.plan, is_pumping_back=is_pumping_back, may_mark=may_mark)

    has_fault = _is_stopped_by_a_fault(advice)
    steady_run_is_not_valid = trial is not None and bool(trial.void) and not is_pumping_back
    if steady_run_is_not_valid and not has_fault:
        return Banner("caution", "TRIAL", trial_message)
    if "pump_back_due" in messages:
        sentences = [text for text in (messages["pump_back_due"], advice.no_plan) if text]
        return Banner("alarm", "ARRIVAL", " ".join(sentences))
    if advice.status == "suspended":
        return Banner("alarm" if has_fault else "caution", "NO ADVICE", advice.detail or "")
    if trial:
        return Banner("act", "TRIAL", trial_message)
    return _banner_without_a_plan(advice)


def _is_stopped_by_a_fault(advice: Advice) -> bool:
    """Return whether there is no advice for a reason that is an alarm, such as a lost sensor."""
    return priority_of(advice.reason) == "alarm"


def _entry_requests(advice: Advice, messages: _Messages) -> list[str]:
    """Return the sentences that ask for an entry, if only missing entries prevent a plan."""
    effects = [RULES[Reason(reason.code)].effect for reason in advice.reasons]
    has_other_obstacle = Effect.NO_PLAN in effects
    an_alert_asks_for_an_entry = any(
        rule.effect is Effect.ENTRY_NEEDED and reason in messages for reason, rule in RULES.items()
    )
    if not advice.no_plan or has_other_obstacle or not an_alert_asks_for_an_entry:
        return []
    return [
        reason.text
        for reason, effect in zip(advice.reasons, effects, strict=True)
        if effect is Effect.ENTRY_NEEDED
    ]


def _urgent_banner(advice: Advice, messages: _Messages) -> Banner | None:
    """Return the banner for a pump to stop, an exceeded limit, a mismatch or a missing entry."""
    entry_requests = _entry_requests(advice, messages)
    stop_order = messages.get("stop_pumping")
    if stop_order:
        return Banner("alarm", "STOP", " ".join([stop_order, *entry_requests]))

    exceeded_limits = messages.get("limit_broken")
    if exceeded_limits:
        return _limit_banner(exceeded_limits, advice.plan)

    mismatch = messages.get(Reason.DRAUGHT_MISMATCH)
    if mismatch:
        return Banner("alarm", "MISMATCH", mismatch)

    an_entry_would_help = advice.reason == Reason.NO_DRAUGHT or not _is_stopped_by_a_fault(advice)
    if entry_requests and an_entry_would_help:
        return Banner("caution", "ENTER", advice.no_plan or "")
    return None


def _limit_banner(exceeded_limits: str, plan: Plan | None) -> Banner:
    """Return the banner for exceeded limits, with the plan's next operation if there is a plan."""
    if plan is None:
        return Banner("alarm", "LIMIT", exceeded_limits)
    introduction = "To mend it" if plan.purpose == "mending" else "Next"
    next_operation = words.operation(plan.operations[0])
    return Banner("alarm", "LIMIT", f"{exceeded_limits} {introduction}: {next_operation}.")


def _operation_banner(plan: Plan, *, is_pumping_back: bool, may_mark: bool) -> Banner:
    """Return the banner for the plan's next operation. `is_pumping_back` is about a trial."""
    operation = plan.operations[0]
    seems_done = operation.done_t > 0 and operation.tonnes <= _REMAINDER_T
    if may_mark and seems_done:
        sentence = "By the trim this operation seems done. Sound the tanks, and mark it under Plan."
        return Banner("act", "MARK", sentence)

    number = len(plan.operations_done) + 1
    count = len(plan.operations_done) + len(plan.operations)
    state_by_purpose = {
        "saving": "STEP" if count > 1 else "NEXT",
        "mending": "MEND",
        "arrival": "ARRIVAL",
        "trial": "WAY BACK" if is_pumping_back else "TRIAL",
    }
    state = state_by_purpose[plan.purpose]
    if count > 1:
        state += f" {number} OF {count}"
    return Banner("act", state, words.operation(operation))


def _banner_without_a_plan(advice: Advice) -> Banner:
    if advice.pump_back:
        return Banner("steady", "LATER", pump_back_words(advice.pump_back).when)
    codes = {reason.code for reason in advice.reasons}
    # Even at the optimum trim, the ship is not on target if it cannot meet the arrival's limits.
    if advice.status == "at_optimum" and Reason.ARRIVAL_OUT_OF_REACH not in codes:
        return Banner("steady", "ON TARGET", words.at_optimum(advice))
    if "trim_unknown" in advice.flags or advice.optimum is None:
        return Banner("steady", "UNKNOWN", words.TRIM_UNKNOWN)
    if Reason.DECLINED in codes:
        return Banner("steady", "DECLINED", advice.no_plan or "")
    sentence = advice.no_plan or f"The best trim is {words.trim(advice.optimum.trim_m)}."
    return Banner("act", "NO PLAN", sentence)
