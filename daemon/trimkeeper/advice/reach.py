"""The best that the ballast aboard allows, and in a sentence what stands between that and the table's best."""

from msgspec import structs

from trimkeeper.advice.ballast.obstacle import Obstacle
from trimkeeper.advice.check_words import labels
from trimkeeper.advice.decision import Reach
from trimkeeper.advice.documents import Advice, Point
from trimkeeper.advice.trim import point
from trimkeeper.ship.loading import Afloat
from trimkeeper.ship.model import Ship

NEAR_M = 0.02
"""So near the best trim there is nothing to explain."""
LIGHTER = "Pumping out saves more than the table's best trim at her present weight."


def sentence(ship: Ship, found: Obstacle, aftwards: bool, operations: int) -> str:
    """For a plan of so many operations, beyond which the best trim lies further by the stern or not."""
    if found.no_water:
        return f"No more water can go {'aft' if aftwards else 'forward'}."
    if found.hump:
        return "A hump in the power curve lies between, and the ballast cannot take her over it."
    if any(name.startswith("heavy_weather") for name in found.limits):
        return "In heavy weather no plan may lighten the bow or add free surface."
    if found.limits:
        return f"More would take her too near a limit: {labels(found.limits)}."
    if found.slack:
        return "More would leave too many tanks slack."
    if found.small:
        return "What is left to pump is too little to be worth a valve."
    if operations >= ship.spec.plans.max_operations:
        return "More would take more operations than a plan may have."
    return "More pumping would not be worth it on this passage."


def with_reach(ship: Ship, advice: Advice, reach: Reach | None) -> Advice:
    """With a plan, she reaches its result. Without one, `reach` is taken from where she lies now."""
    current, optimum, speed_kn = advice.current, advice.optimum, advice.speed_kn
    if current is None or optimum is None or speed_kn is None or advice.displacement_t is None:
        return advice
    reachable: Point | None = None
    if advice.plan:
        end = Afloat(advice.plan.result.displacement_t, advice.plan.result.trim_m)
        reachable = point(ship, speed_kn, end.displacement_t, end.trim_m)
    elif reach and (reach.heavier_t or reach.trim_m):
        reachable = point(ship, speed_kn, advice.displacement_t + reach.heavier_t, current.trim_m + reach.trim_m)
    elif reach:
        reachable = current
    if reachable is None:
        return advice
    short = reach is not None and abs(reachable.trim_m - optimum.trim_m) > NEAR_M
    return structs.replace(advice, reachable=reachable, short_of_best=reach.short_of_best if reach and short else None)
