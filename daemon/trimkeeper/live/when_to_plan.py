"""When may a plan be shown? Only while `reasons_against_plans` finds nothing.

The planner then still has to find a plan that passes every check. `planning/plan_state.py` has the life of that plan.
"""

from trimkeeper.advice.plan_needs import missing_in_ship_folder
from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.live.estimation.needs import request_for
from trimkeeper.live.estimation.ship_estimate import ShipEstimate


def reasons_against_plans(
    estimate: ShipEstimate, from_outside: Causes, *, has_trim_advice: bool, has_plan: bool
) -> Causes | None:
    """Return None if a plan may be shown. Otherwise return the first obstacle, which is empty if it needs no words.

    `from_outside` are faults of the log or the condition file.
    """
    known = estimate.known
    ship = estimate.now.ship
    if ship.refusal:
        return missing_in_ship_folder(ship)
    if from_outside:
        return from_outside

    wants_plans = known.levels_t or known.condition.box or estimate.tanks_are_settling or has_plan
    if not wants_plans:
        return ()
    missing = missing_in_ship_folder(ship)
    if missing:
        return missing
    if estimate.needs:
        return request_for(estimate.needs, known.expired_tanks)
    if not has_trim_advice:
        return ()
    if estimate.tanks_are_settling or estimate.loading is None:
        return (because(Reason.TANKS_SETTLING),)
    return estimate.unchecked_limits or None
