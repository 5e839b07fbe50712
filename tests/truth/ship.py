"""The ship as she really is, and what her sensors say of her."""

import math
import random

import numpy as np

GRAVITY_KN2_M = 9.81 / (1852 / 3600) ** 2


def _mass(tonnes, x, y, z):
    return tonnes * np.array([1, x, y, z, 0])


class TrueShip:
    def __init__(self, hull, kind, script):
        self.hull, self.kind, self.script = hull, kind, script
        self.chance = chance = random.Random(f"ship {script.seed}")
        # Apart from `chance`, so that the same seed gives the same cargo with any sensors.
        self.noise = random.Random(f"noise {script.seed}")
        self.sag_m = script.sag_share * hull.length
        self.depth_in_draughts = 1.6
        self.speed_kn, self.wind_kn, self.wind_side, self.gale = (
            0.0,
            chance.uniform(0, 14),
            1,
            False,
        )
        self.sea = 0.0
        """How much of a gale's motion has built up."""
        self.fuel_t, self.water_t = kind.fuel[0], kind.water[0]
        self._fuel, self._water = (
            _mass(1, chance.uniform(*x), 0, chance.uniform(*z))
            for _, x, z in (kind.fuel, kind.water)
        )
        self._thirst, self._other_t_s = (
            chance.uniform(0.92, 1.18),
            chance.uniform(*kind.other_t_day) / 86400,
        )
        # Neither goes quite with the square of speed.
        self._squat = (
            chance.uniform(0.02, 0.035),
            chance.uniform(-0.05, 0.02),
            chance.uniform(1.8, 2.3),
        )
        self._heeling = [hull.names.index(name) for name in kind.heeling_tanks]
        self.heeled_t, self.heeling = 0.0, False
        self.levels = self.some_levels()
        self.solid = self.some_cargo(self.levels)
        self._bias = [chance.uniform(-0.01, 0.01) for _ in range(4)]
        self.dead = {}
        """Sensors, each with the time at which it comes back."""
        self.settle()

    def consumables(self):
        stores = {"fuel": (self.fuel_t, self._fuel), "fresh water": (self.water_t, self._water)}
        return [
            {"name": name, "weight_t": tonnes, "lcg_m": float(place[1]), "vcg_m": float(place[3])}
            for name, (tonnes, place) in stores.items()
        ]

    def some_levels(self):
        shares = {}
        for name in self.hull.names:
            shares.setdefault(
                name.rstrip("PS"), self.chance.choice([0, 0, 1, 1, self.chance.uniform(0.2, 0.8)])
            )
        levels = (
            np.array([shares[name.rstrip("PS")] for name in self.hull.names]) * self.hull.capacity
        )
        if self.script.anti_heeling:
            levels[self._heeling] = self.hull.capacity[self._heeling] / 2
        return levels.round()

    def some_cargo(self, levels, tonnes=None):
        """Lightship and cargo that give her a drawn displacement, trim, GM and list, with full
        stores.
        """
        chance, kind, hull = self.chance, self.kind, self.hull
        tonnes, trim = tonnes or chance.uniform(*kind.tonnes), chance.uniform(*kind.trim_m)
        gm = chance.uniform(
            *(kind.tender_gm_m if chance.random() < self.script.tender_share else kind.gm_m)
        )
        liquids = hull.water(levels) + kind.fuel[0] * self._fuel + kind.water[0] * self._water
        tcg = gm * math.tan(math.radians(chance.uniform(-0.25, 0.25)))
        whole = _mass(
            tonnes, hull.lcb(tonnes, trim), tcg, hull.km(tonnes, trim) - gm - liquids[4] / tonnes
        )
        return np.append((whole - liquids)[:4], 0)

    def state_with(self, levels, pumped=()):
        stores = self.fuel_t * self._fuel + self.water_t * self._water
        return self.hull.floats(self.solid + stores + self.hull.water(levels, pumped), self.sag_m)

    def settle(self):
        self.state = self.state_with(self.levels)
        # A NaN would pass every comparison of the referee's.
        assert math.isfinite(sum(self.state.values()))

    def possible(self, levels, change):
        """The share of a change of levels that there is water and room for."""
        spare = np.where(change < 0, levels, self.hull.capacity - levels)[change != 0]
        return float(np.clip(spare / np.abs(change[change != 0]), 0, 1).min(initial=1))

    def pump(self, change):
        share = self.possible(self.levels, change)
        self.levels += share * change
        return share

    @property
    def wind_tm(self):
        return self.wind_side * self.kind.windage_tm_kn2 * self.wind_kn**2

    def advance(self, seconds):
        burnt_t = (
            self.hull.fuel_kg_h(self.speed_kn, self.state)
            * self._thirst
            * (1.12 if self.gale else 1)
            / 1000
        )
        self.fuel_t -= burnt_t * seconds / 3600 + 0.3 * self._other_t_s * seconds
        self.water_t -= 0.7 * self._other_t_s * seconds
        self.sea = min(max(self.sea + (seconds if self.gale else -seconds) / 900, 0), 1)
        if self.script.anti_heeling:
            port, starboard = self._heeling
            lever_m = self.hull.tank["tcg_m"][starboard] - self.hull.tank["tcg_m"][port]
            wanted_t = (self.wind_tm / lever_m if self.speed_kn else 0) - self.heeled_t
            change = np.zeros(len(self.levels))
            change[port] = np.clip(
                wanted_t, -self.hull.rate_t_s * seconds, self.hull.rate_t_s * seconds
            )
            change[starboard] = -change[port]
            moved_t = self.pump(change) * change[port]
            self.heeling = abs(moved_t) > 0.01
            self.heeled_t += moved_t
        self.settle()

    def hears(self, sensor):
        """`draught`, `inclinometer`, `wind`, or a tank's name."""
        if sensor == "wind":
            return self.script.anemometer and sensor not in self.dead
        return (
            sensor not in self.dead
            and (sensor if sensor in ("draught", "inclinometer") else "tanks") in self.script.fit
        )

    def readings(self):
        """Sets of them, a second apart: one, or in a gale the crest, the middle and the trough of a
        wave.
        """
        state, gauss, hull, bias = self.state, self.noise.gauss, self.hull, self._bias
        sinkage, trimming, power = self._squat
        top_kn = self.kind.speeds_kn[-1]
        head_m = top_kn**2 / GRAVITY_KN2_M * (self.speed_kn / top_kn) ** power
        depth_m = self.depth_in_draughts * state["mid"]
        if self.script.sounder:
            # After Barrass, squat grows with the blockage to the power 0.81.
            head_m *= max(4 / self.depth_in_draughts, 1) ** 0.81
        sunk_m, running_m = sinkage * head_m, trimming * head_m
        heel = math.degrees(
            math.atan((state["tcg"] + self.wind_tm / state["weight"]) / max(state["gm"], 0.1))
        )
        sets = []
        for wave in (self.sea, 0, -self.sea) if self.sea else (0,):
            found, trim_m = [], running_m + wave * hull.length * math.radians(1.6)
            if self.hears("draught"):
                found.append(
                    (
                        "draught_aft_m",
                        state["aft"] + sunk_m + trim_m / 2 + bias[0] + gauss(0, 0.004),
                    )
                )
                found.append(
                    (
                        "draught_fore_m",
                        state["fore"] + sunk_m - trim_m / 2 + bias[1] + gauss(0, 0.004),
                    )
                )
                if self.sag_m:
                    found.append(("draught_mid_m", state["mid"] + sunk_m + gauss(0, 0.004)))
            if self.hears("inclinometer"):
                slope = (state["trim"] + trim_m + bias[2] + gauss(0, 0.004)) / hull.length
                found.append(("pitch_deg", math.degrees(math.atan(slope))))
                found.append(("heel_deg", heel + wave * 8 + 2 * bias[3] + gauss(0, 0.01)))
            sets.append(found)
        speed_kn = self.speed_kn and self.speed_kn + gauss(0, 0.03)
        sets[-1] += [("speed_through_water_kn", speed_kn), ("speed_over_ground_kn", abs(speed_kn))]
        if self.script.sounder:
            sets[-1].append(("depth_m", depth_m))
        if self.hears("wind"):
            sets[-1].append(("true_wind_speed_kn", abs(self.wind_kn + gauss(0, 0.5))))
        if "tanks" in self.script.fit:
            for name, share in zip(hull.names, (self.levels / hull.capacity).tolist(), strict=True):
                if name not in self.dead:
                    sets[-1].append((f"tank_percent:{name}", 100 * share + gauss(0, 0.08)))
        return sets
