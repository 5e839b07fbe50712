"""Joins the trim advice, the exceeded limits and the plan into the whole advice.

The daemon and the Python API both use this, so their documents follow the same rules.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from msgspec import structs

from trimkeeper.advice.documents import Advice, Check, Plan, Point, PumpBack, Status
from trimkeeper.advice.reasons import Causes, text_of
from trimkeeper.advice.trim import NEAR_BEST_M, point, published
from trimkeeper.ship.model import Ship

if TYPE_CHECKING:
    # Advice without a condition does not load the planner.
    from trimkeeper.advice.decision import Reach


@dataclass(frozen=True, kw_only=True)
class PlanOutcome:
    """A plan, or the reasons why there is none. Both are empty if no plan was asked for."""

    plan: Plan | None = None
    no_plan: Causes = ()
    heel_is_assumed: bool = False
    pump_back: PumpBack | None = None
    reach: "Reach | None" = None


def assemble(
    ship: Ship,
    advice: Advice,
    exceeded: tuple[Check, ...],
    outcome: PlanOutcome,
    *,
    is_uncertain: bool = False,
) -> Advice:
    """Add the limits and the plan to the trim advice.

    `is_uncertain` means that the ship's estimates disagree.
    """
    advice = structs.replace(advice, broken_limits=exceeded, pump_back=outcome.pump_back)
    if exceeded or is_uncertain:
        # The ship may not be where it should be, so what it saves does not count.
        advice = structs.replace(advice, status=_not_at_optimum(advice), saved=None)

    if outcome.plan is None:
        advice = without_a_plan(advice, outcome.no_plan)
    else:
        advice = structs.replace(advice, status=_not_at_optimum(advice), plan=outcome.plan)
        if outcome.heel_is_assumed:
            advice = structs.replace(advice, flags=(*advice.flags, "heel_assumed"))
    return _with_reach(ship, advice, outcome.reach)


def without_a_plan(advice: Advice, causes: Causes) -> Advice:
    """Return the advice with these reasons for having no plan."""
    reasons = dict.fromkeys((*advice.reasons, *published(causes)))
    return structs.replace(advice, no_plan=text_of(causes), reasons=tuple(reasons))


def _not_at_optimum(advice: Advice) -> Status:
    """Return the status for a ship that must change something.

    Suspended advice stays suspended: a limit can be exceeded or corrected without trim advice.
    """
    return "suspended" if advice.status == "suspended" else "advising"


def _with_reach(ship: Ship, advice: Advice, reach: "Reach | None") -> Advice:
    """Add the best state that the ballast allows, and the reason why that is not the optimum."""
    reachable = _reachable(ship, advice, reach)
    if reachable is None or advice.optimum is None:
        return advice
    is_short_of_best = abs(reachable.trim_m - advice.optimum.trim_m) > NEAR_BEST_M
    why_short = reach.short_of_best if reach and is_short_of_best else None
    return structs.replace(advice, reachable=reachable, short_of_best=why_short)


def _reachable(ship: Ship, advice: Advice, reach: "Reach | None") -> Point | None:
    """Return the plan's result, or without a plan the present state plus `reach`."""
    if advice.current is None or advice.speed_kn is None or advice.displacement_t is None:
        return None
    if advice.plan:
        result = advice.plan.result
        return point(ship, advice.speed_kn, result.displacement_t, result.trim_m)
    if reach is None:
        return None
    if not reach.heavier_t and not reach.trim_m:
        return advice.current
    displacement_t = advice.displacement_t + reach.heavier_t
    trim_m = advice.current.trim_m + reach.trim_m
    return point(ship, advice.speed_kn, displacement_t, trim_m)
