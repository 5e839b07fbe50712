"""What one wiring mistake or sensor fault does to the true ship's readings."""

import math
import random

from tests.truth.script import SENSOR_FAULTS

ENDS = ("draught_aft_m", "draught_fore_m")
DRAUGHTS = (*ENDS, "draught_mid_m")
LOG = "speed_through_water_kn"


class SensorFault:
    """A wiring mistake is there from the start.

    An offset or a frozen value may also begin during the first leg.
    """

    def __init__(self, ship, script):
        self.ship = ship
        self.kind = script.fault if script.fault in SENSOR_FAULTS else None
        chance = random.Random(f"fault {script.seed}")
        self.sign = chance.choice([-1, 1])
        self.size = chance.uniform(0.2, 1)
        self.period_s = chance.uniform(2, 8) * 3600
        self.begins_s = (
            chance.choice([0, chance.uniform(2400, 7200)])
            if self.kind in ("offset", "frozen")
            else 0
        )
        self.quantities = self._struck(script.fit, chance)
        self._frozen = {}

    def _struck(self, fit, chance):
        if self.kind == "frozen":
            gauges = [DRAUGHTS, ENDS[:1], ENDS[1:]] if "draught" in fit else []
            return chance.choice(
                [(LOG,), *gauges, *([("pitch_deg",)] if "inclinometer" in fit else [])]
            )
        if self.kind == "offset":
            return (chance.choice(ENDS),) if "draught" in fit else ("pitch_deg",)
        return {"sign": ("pitch_deg",), "scale": DRAUGHTS, None: ()}.get(self.kind, ENDS)

    @property
    def sensor(self):
        """As the display names it, or None if the officer cannot take it out of use."""
        if "pitch_deg" in self.quantities:
            return "inclinometer"
        return "gauges" if set(self.quantities) & set(ENDS) else None

    @property
    def is_at_speed(self):
        return self.kind in ("at_speed", "wandering")

    def applied(self, readings, now):
        if now < self.begins_s:
            return readings
        true = dict(readings)
        return [
            (name, self._wrong(name, true, now) if name in self.quantities else value)
            for name, value in readings
        ]

    def _wrong(self, name, true, now):
        value = true[name]
        length_m = self.ship.hull.length
        if self.kind == "swap":
            return true[ENDS[1 - ENDS.index(name)]]
        if self.kind == "sign":
            return -value
        if self.kind == "scale":
            return value * (1 + self.sign * 0.1 * self.size)
        if self.kind == "frozen":
            return self._frozen.setdefault(name, value)
        if self.kind == "offset":
            offset_m = self.sign * 0.6 * self.size
            return value + (math.degrees(offset_m / length_m) if name == "pitch_deg" else offset_m)
        # The flow past a pressure gauge adds to its reading, with the square of speed.
        error_m = (
            self.sign * 0.45 * self.size * (self.ship.speed_kn / self.ship.kind.speeds_kn[-1]) ** 2
        )
        if self.kind == "wandering":
            error_m *= 0.5 * math.sin(2 * math.pi * now / self.period_s)
        return value + (error_m if name == ENDS[0] else -error_m)
