"""What the wires do to the true ship's readings: one fault, rival senders, markers, late answers
and dead gauges.
"""

import random

from tests.truth.faults import SensorFault

MARKERS = (32767, -999, -2, 0)


class Wiring:
    def __init__(self, ship, script):
        self.ship, self.script, self.chance = ship, script, random.Random(f"wiring {script.seed}")
        self._late = []
        self.fault = SensorFault(ship, script)

    def carried(self, sets, now):
        """Sets of (quantity, value), as sets of (sender, quantity, value)."""
        script, chance = self.script, self.chance
        carried = [
            [("A", *reading) for reading in self.fault.applied(readings, now)] for readings in sets
        ]
        if script.rivals:
            for own in carried:
                own += [
                    ("B", name, value + 0.7) for _, name, value in own if name == "draught_fore_m"
                ]
                own += [
                    ("B", name, 0.8 * value)
                    for _, name, value in own
                    if name == "speed_through_water_kn"
                ]
        if script.marker_share and "draught" in script.fit:
            dead = not self.ship.hears("draught")
            if dead or chance.random() < script.marker_share:
                carried[-1].append(("A", "draught_aft_m", 0 if dead else chance.choice(MARKERS)))
        late, self._late = self._late, []
        if chance.random() < script.late_share:
            self._late = [reading for reading in carried[-1] if reading[1].startswith("draught")]
            carried[-1] = [reading for reading in carried[-1] if reading not in self._late]
        return [late, *carried] if late else carried
