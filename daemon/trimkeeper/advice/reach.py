"""Says in a sentence why the ballast aboard does not reach the best trim."""

from trimkeeper.advice.ballast.obstacle import Obstacle
from trimkeeper.advice.check_words import labels
from trimkeeper.ship.model import Ship

LIGHTER = "Pumping out saves more than the table's best trim at her present weight."


def sentence(ship: Ship, found: Obstacle, aftwards: bool, operations: int) -> str:
    """For a plan of so many operations, beyond which the best trim lies further by the stern or
    not.
    """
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
