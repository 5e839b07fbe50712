"""The power curve over trim, for displays to draw."""

from datetime import datetime

from trimkeeper.advice.documents import Advice, Document, known
from trimkeeper.ship.allowed_trims import allowed_trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import Stowage


class Curve(Document, frozen=True, kw_only=True):
    """Straight between its points, and null in the table's holes.

    It is empty while advice is suspended.
    """

    schema: int = 1
    ship: str
    time: datetime | None
    trim_m: tuple[float, ...] = ()
    brake_power_kw: tuple[float | None, ...] = ()
    allowed_trim_m: tuple[float, float] | None = None


def curve(ship: Ship, advice: Advice, stowage: Stowage | None) -> Curve:
    if advice.speed_kn is None or advice.displacement_t is None:
        return Curve(ship=ship.name, time=advice.time)
    least, greatest = allowed_trims_m(ship, advice.displacement_t, stowage)
    return Curve(
        ship=ship.name,
        time=advice.time,
        trim_m=tuple(ship.power.trims_m.tolist()),
        brake_power_kw=tuple(
            known(kw, 1)
            for kw in ship.power_curve_kw(advice.speed_kn, advice.displacement_t).tolist()
        ),
        allowed_trim_m=(round(least, 3), round(greatest, 3)) if least <= greatest else None,
    )
