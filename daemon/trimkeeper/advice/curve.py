"""Gives the curve of power against trim, for displays to draw."""

from datetime import datetime

from trimkeeper.advice.documents import Advice, Document, known
from trimkeeper.ship.allowed_trims import allowed_trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import Stowage


class Curve(Document, frozen=True, kw_only=True):
    """The brake power against trim, at the present speed and displacement.

    The curve is straight between its points, and null in the table's holes. It is empty while
    advice is suspended.
    """

    schema: int = 1
    ship: str
    time: datetime | None
    trim_m: tuple[float, ...] = ()
    brake_power_kw: tuple[float | None, ...] = ()
    allowed_trim_m: tuple[float, float] | None = None


def curve(ship: Ship, advice: Advice, stowage: Stowage | None) -> Curve:
    """Return the power curve at the advice's speed and displacement, with the allowed trims."""
    if advice.speed_kn is None or advice.displacement_t is None:
        return Curve(ship=ship.name, time=advice.time)
    min_m, max_m = allowed_trims_m(ship, advice.displacement_t, stowage)
    powers_kw = ship.power_curve_kw(advice.speed_kn, advice.displacement_t).tolist()
    return Curve(
        ship=ship.name,
        time=advice.time,
        trim_m=tuple(ship.power.trims_m.tolist()),
        brake_power_kw=tuple(known(power_kw, 1) for power_kw in powers_kw),
        allowed_trim_m=(round(min_m, 3), round(max_m, 3)) if min_m <= max_m else None,
    )
