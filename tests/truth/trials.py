"""The true ship with meters and a sea, on passages whose officer makes every trial
that is offered.
"""

import math
import random
from dataclasses import dataclass, field, replace

import numpy as np

from tests.truth.script import Script
from tests.truth.sea import Sea
from tests.truth.ship import TrueShip
from tests.truth.voyage import TrueVoyage

HEADING_DEG = 90


class MeteredShip(TrueShip):
    """The voyage's `speed_kn` is her engine setting, and the sea decides what speed that gives."""

    def put_to(self, sea):
        self.sea_way, self.time_s, self.heading_deg = sea, 0, HEADING_DEG
        self.running_trim_m = None
        """By the stern at 11 kn, in place of the little that she has by herself."""

    def some_levels(self):
        """Water at both ends, so that she can be trimmed either way."""
        shares = {name: self.chance.uniform(0.35, 0.65) for name in ("FPT", "DB1", "DB3", "APT")}
        return (
            np.array([shares.get(name.rstrip("PS"), 0) for name in self.hull.names])
            * self.hull.capacity
        ).round()

    def some_cargo(self, levels, tonnes=None):
        self.kind = replace(self.kind, trim_m=(-0.2, 0.2), tonnes=(2850, 3080))
        return super().some_cargo(levels, tonnes)

    def advance(self, seconds):
        self.time_s += seconds
        super().advance(seconds)

    def readings(self):
        if self.running_trim_m is not None:
            self._squat = (
                self._squat[0],
                self.running_trim_m / (11**2 * (1852 / 3600) ** 2 / 9.81),
                self._squat[2],
            )
        sets, gauss = super().readings(), self.chance.gauss
        if self.speed_kn < 3:
            return sets
        metered = self.sea_way.readings(
            self.time_s, self.speed_kn, self.state["weight"], self.state["trim"]
        )[1]
        metered = {
            name: float(value) * (1 if "deg" in name else 1 + gauss(0, 0.002))
            for name, value in metered.items()
        }
        metered["heading_deg"] = (self.heading_deg + gauss(0, 1)) % 360
        sets[-1] = [
            each for each in sets[-1] if each[0] not in (*metered, "true_wind_speed_kn")
        ] + list(metered.items())
        sets[-1] = [each for each in sets[-1] if each[0] not in self.dead]
        return sets


@dataclass
class Trialled:
    trials: int = 0
    hours: float = 0.0
    won: float = 0.0
    """Percent of her power, against even keel, where the advice leaves her; and at the best trim
    within reach.
    """
    to_be_won: float = 0.0
    claimed: bool = False
    """At any time, a saving against even keel."""
    likely: bool = False
    """At the end, such a saving is advised as unproven."""
    trials_covered: list = field(default_factory=list)
    curve_covered: list = field(default_factory=list)
    breaches: list = field(default_factory=list)


class TrialVoyage(TrueVoyage):
    """One long passage from a berth.

    The crew follows no plan for a saving until there is a measured table.
    """

    def __init__(self, folder, seed, curve, fit="all", waters=None, **fixed):
        script = Script.drawn(
            seed, fit, fair=True, **{"plans_in_port": False, "edit_rate": 0} | fixed
        )
        super().__init__(folder, script, MeteredShip)
        self.curve, self.speed_kn, self.luck = curve, 11, random.Random(f"trials {seed}")
        self.ship.put_to(Sea(seed, curve, 20, waters))
        self.computer.edit(passage_h=2000, ballast={})
        self.crew.wanted = {"trial", "mending", "arrival"}

    def depart(self):
        self._go(600)
        self._change_speed(self.speed_kn)
        return self

    def sail(self, seconds):
        self._go(seconds)

    def until(self, happened, hours=12):
        """False if it does not happen in this time."""
        end_s = self.now + 3600 * hours
        while not (self.computer.on and self.computer.trials and happened(self.computer.trials)):
            if self.now >= end_s:
                return False
            self._go(30)
        return True

    def begin_trial(self, hours=12):
        if not self.until(lambda trials: trials.offer and not self.crew.job, hours):
            return False
        self.computer.order("begin", self.computer.trials.offer.id)
        return self.until(lambda trials: trials.under_way)

    def make_trials(self, count):
        """With some quiet hours before each. She stops early when no more are offered."""
        outcome = Trialled()
        while outcome.trials < count and self.now < 16 * 86400:
            self._go(self.luck.uniform(0, 6) * 3600)
            self.until(lambda trials: trials.offer or "too little" in trials.message, 48)
            if not self.begin_trial(0.1):
                break
            assert self.until(lambda trials: not trials.under_way, 30)
            self._go(600)
            outcome.trials, evidence = (
                len(self.computer.trials.results),
                self.computer.trials.evidence,
            )
            outcome.claimed |= bool(evidence and evidence.best and evidence.against_trim_m == 0)
        outcome.hours, outcome.breaches = self.now / 3600, self.outcome.breaches
        self._judge(outcome)
        return outcome

    def _against(self, trim_m, other_m):
        at = (self.speed_kn, self.ship.state["weight"])
        return 100 * ((100 + self.curve(trim_m, *at)) / (100 + self.curve(other_m, *at)) - 1)

    def _judge(self, outcome):
        ship, computer = self.ship, self.computer
        self.until(lambda trials: trials.evidence, 1)
        for each in computer.trials.results:
            true = self._against(each.trim_m, each.from_trim_m)
            outcome.trials_covered.append(abs(each.power_percent - true) <= each.plus_minus)
        if evidence := computer.trials.evidence:
            outcome.likely = evidence.likely_trim_m is not None and evidence.against_trim_m == 0
            for at in evidence.curve:
                if at.trim_m != evidence.against_trim_m:
                    true = self._against(at.trim_m, evidence.against_trim_m)
                    outcome.curve_covered.append(at.low_percent <= true <= at.high_percent)
        if computer.trials.table.on_offer:
            computer.order("accept_table", computer.trials.table.on_offer)
        self.crew.wanted.add("saving")
        self._go(1200)
        while (self.crew.job or computer.advice.plan) and self.now < 19 * 86400:
            self._go(900)
        outcome.won = -self._against(ship.state["trim"], 0)
        outcome.to_be_won = max(
            -self._against(trim_m, 0) for trim_m in (0, *np.linspace(*self._reach_m(), 60))
        )

    def _reach_m(self):
        """All of her water as far forward as it goes, and as far aft, inside her trim limit less
        its margin.
        """
        hull, ends_m = self.ship.hull, []
        for forward in (1, -1):
            order, levels = (
                np.argsort(-forward * hull.tank["lcg_m"], kind="stable"),
                np.zeros(len(hull.names)),
            )
            room = hull.capacity[order]
            levels[order] = (self.ship.levels.sum() - (room.cumsum() - room)).clip(0, room)
            ends_m.append(
                math.copysign(min(abs(trim := self.ship.state_with(levels)["trim"]), 1.5), trim)
            )
        return ends_m
