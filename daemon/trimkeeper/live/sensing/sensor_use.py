"""Which sensors are used. The officer may take one out of use, or use it only at rest."""

from dataclasses import dataclass

from msgspec import Struct, field

from trimkeeper.records import SensorName, Use
from trimkeeper.ship.model import Ship

AT_REST_KN = 3.0
"""A sensor that is used only at rest is not used above this speed."""


class SensorState(Struct):
    """What is stored of the sensors."""

    use: dict[SensorName, Use] = field(default_factory=dict)
    """The officer's choices. A sensor that is not listed is always used."""
    frozen_at: dict[str, float] = field(default_factory=dict)
    """The value that each frozen sender repeats."""


@dataclass(frozen=True)
class SensorUse:
    """The officer's choices together with the ship folder's. The stricter one holds."""

    by_sensor: dict[SensorName, Use]

    @classmethod
    def of(cls, ship: Ship, chosen: dict[SensorName, Use]) -> "SensorUse":
        by_sensor = dict(chosen)
        if ship.spec.gauge.at_rest_only and chosen.get("gauges") != "never":
            by_sensor["gauges"] = "at_rest"
        return cls(by_sensor)

    def allows(self, sensor: SensorName, speed_kn: float) -> bool:
        use = self.by_sensor.get(sensor, "always")
        return use == "always" or (use == "at_rest" and abs(speed_kn) <= AT_REST_KN)
