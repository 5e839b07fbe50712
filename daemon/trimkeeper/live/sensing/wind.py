"""The true wind, from whatever the anemometers send."""

import math
from typing import NamedTuple

from trimkeeper.live.sensing.instruments import Instruments


class Wind(NamedTuple):
    """The true wind. At most one of the two is given."""

    measured_kn: float | None = None
    possible_kn: float | None = None
    """The most that a relative wind allows, while its angle or the ship's speed is missing."""


def true_wind(instruments: Instruments, now_s: float, top_speed_kn: float) -> Wind:
    """Return the strongest true wind that any sensor shows.

    A sensor sends the true wind, or the relative wind. From the relative wind, the ship's velocity
    is subtracted as a vector.
    """
    winds_kn = [channel.value for channel in instruments.fresh("true_wind_speed_kn", now_s)]
    anemometers = instruments.fresh("wind_speed_kn", now_s)
    relative_kn = max((channel.value for channel in anemometers), default=None)
    if relative_kn is None:
        return Wind(measured_kn=max(winds_kn, default=None))

    angle_deg = instruments.value("wind_angle_deg", now_s)
    over_ground = instruments.best("speed_over_ground_kn", now_s)
    ship_speed = over_ground or instruments.best("speed_through_water_kn", now_s)
    if angle_deg is not None and ship_speed is not None:
        angle_rad = math.radians(angle_deg)
        from_ahead_kn = relative_kn * math.cos(angle_rad) - ship_speed.value
        from_abeam_kn = relative_kn * math.sin(angle_rad)
        from_relative_kn = math.hypot(from_ahead_kn, from_abeam_kn)
        return Wind(measured_kn=max([from_relative_kn, *winds_kn]))

    ship_kn = top_speed_kn if ship_speed is None else abs(ship_speed.value)
    if winds_kn:
        # Even from right ahead, the ship's speed explains only this much of the relative wind.
        return Wind(measured_kn=max(relative_kn - ship_kn, *winds_kn))
    # The worst case is a wind from right astern.
    return Wind(possible_kn=relative_kn + ship_kn)
