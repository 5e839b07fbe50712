"""When is a plan shown? This file has the whole answer, in two functions that change nothing.

1. `permission` says whether any plan may be on the display. If not, a started plan is paused, and a
   proposed one is cancelled.
2. `reasons_to_wait` says whether a new plan may be looked for.

The planner must then find a plan that passes every check, and it is checked again at each review.
`planning/plan_state.py` shows the life of that plan, and `advice/reasons.py` has the sentence for
each reason.
"""

from enum import Enum, auto
from typing import NamedTuple

from trimkeeper.advice.decision import Request
from trimkeeper.advice.plan_needs import missing_in_ship_folder
from trimkeeper.advice.plans import soon_exceeded
from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.live.estimation.needs import request_for
from trimkeeper.live.estimation.ship_estimate import ShipEstimate


class Allowed(Enum):
    """Which kinds of plan may be shown."""

    ANY_PLAN = auto()
    PLANS_FOR_LIMITS = auto()
    """Only to correct a limit or to meet the arrival's.

    These need no power table, so no trim advice either.
    """
    NO_PLAN = auto()


class Permission(NamedTuple):
    """Which kinds of plan may be shown now, and why not others."""

    allowed: Allowed
    causes: Causes = ()
    """Why not every plan is allowed.

    Empty where the advice says so already, or nobody wants a plan.
    """


def permission(
    estimate: ShipEstimate, faults: Causes, *, has_trim_advice: bool, has_plan: bool
) -> Permission:
    """Return which plans may be shown. The first obstacle is the one that is reported.

    `faults` are those of the log or the condition file.
    """
    known = estimate.known
    ship = estimate.now.ship
    if ship.refusal:
        return _no_plan(missing_in_ship_folder(ship))
    if faults:
        return _no_plan(faults)
    if estimate.mismatch:
        return _no_plan(estimate.mismatch)

    wants_plans = known.levels_t or known.condition.box or estimate.tanks_are_settling or has_plan
    if not wants_plans:
        return _no_plan(())
    missing = missing_in_ship_folder(ship)
    if missing:
        return _no_plan(missing)
    if estimate.needs:
        return _no_plan(request_for(estimate.needs, known.expired_tanks))
    if estimate.now.sailing is None or estimate.loading is None:
        return _no_plan((because(Reason.TANKS_SETTLING),) if has_trim_advice else ())
    if estimate.unchecked_limits:
        return _no_plan(estimate.unchecked_limits)

    if has_trim_advice:
        return Permission(Allowed.ANY_PLAN)
    return Permission(Allowed.PLANS_FOR_LIMITS)


def _no_plan(causes: Causes) -> Permission:
    return Permission(Allowed.NO_PLAN, causes)


def reasons_to_wait(
    estimate: ShipEstimate, request: Request, *, pump_must_stop: bool
) -> Causes | None:
    """Return why no new plan may be looked for now, or None if one may."""
    known = estimate.known
    if pump_must_stop or known.expired_tanks:
        return (because(Reason.PUMP_NOT_STOPPED),)
    if estimate.estimates_are_unsettled:
        return (because(Reason.ESTIMATES_DIFFER),)

    has_a_limit_to_meet = estimate.exceeded_limits or known.condition.arrival.limited
    if request.no_saving and not has_a_limit_to_meet:
        # There is no trim advice, or the officer has declined the last plan.
        limit_is_near = soon_exceeded(estimate.now.ship, request.loading)
        if not limit_is_near:
            return request.no_saving
    if known.passage_left_h == 0 and not (has_a_limit_to_meet or request.leg):
        return (because(Reason.PASSAGE_OVER),)
    if estimate.now.unsteady:
        return (estimate.now.unsteady,)
    return None
