"""A crew that follows plans late, in part or not at all, enters what is asked for or forgets to,
and edits the file.
"""

import random
from dataclasses import dataclass

import numpy as np

from tests.truth.script import ENTRY_FAULTS

ASKED_BY = {
    "draughts": ("draughts_needed", "no_draught"),
    "gm": ("gm_needed",),
    "heel": ("heel_needed",),
    "levels": ("levels_needed",),
}
ASKS = {name for names in ASKED_BY.values() for name in names}
EVERYTHING = frozenset(ASKED_BY)


@dataclass
class Job:
    """Pumping in hand. Without a `plan_id` it is the crew's own idea."""

    change: np.ndarray
    """What it is to add to each tank."""
    plan_id: int | None = None
    number: int = 0
    """Of the operation."""
    whole: bool = True
    """It is meant to be all that is left of the operation."""
    rest: np.ndarray | None = None
    """What the display showed as left of the operation when it was begun."""
    share: float = 0.0
    """That is done."""
    ends_s: float = np.inf
    """When the pump is stopped, or was."""
    alarmed: bool = False

    @property
    def tanks(self):
        return np.flatnonzero(self.change).tolist()

    @property
    def moved(self):
        return self.share * self.change


def change_of(names, by_name):
    return np.array([by_name.get(name, 0.0) for name in names])


def change_of_step(names, step):
    return change_of(names, {step.source: -step.tonnes, step.target: step.tonnes})


class Crew:
    def __init__(self, ship, script, fault):
        self.fault = fault
        self.ship, self.script, self.chance = ship, script, random.Random(f"crew {script.seed}")
        self.job, self.busy_with_cargo, self.hours_to_go = None, False, 0
        self.told = ship.levels.copy()
        """The levels, as far as entries, marks and gauges have given them away."""
        self.misled = np.zeros(len(self.told))
        """Water that was once kept from the daemon, since it was last told everything."""
        self.loading_told, self.entries = True, 0
        self.has_an_unfinished_plan = False
        self.mistyped = None
        """The part that is entered wrongly just now, and when that will be noticed."""
        self._slips = [script.fault] if script.fault in ENTRY_FAULTS else []
        self._settle_s, self._attempts, self.unused = None, 0, {}
        self.wanted = {"saving", "mending", "arrival"}
        """The purposes of the plans that they heed."""
        self._resolve, self._answer_s, self._routine_s, self._rest_s = {}, None, 12 * 3600, 0

    def departure_file(self, speed_kn):
        locked = list(self.ship.kind.heeling_tanks) if self.script.anti_heeling else []
        ballast = {
            "intake": self.chance.random() < 0.4,
            "discharge": self.chance.random() < 0.4,
            "locked": locked,
        }
        file = self._read(EVERYTHING) | {"ballast": ballast, "passage_h": 60}
        if self.script.fair and "consumable" not in self.ship.hull.spec:
            # Plans leave room for a day's fuel. If nobody says where it is, that room costs a part
            # of the saving.
            file["consumable"] = self.ship.consumables()
        if self.script.crossings:
            file["passage_h"] = 2
        if self.script.arrival_limits:
            file |= {"passage_h": 7, "arrival": {"max_trim_m": 0.6}}
        if self.script.old_draughts:
            file["draught_aft_m"] -= 0.3
            file["draught_fore_m"] += 0.3
        return file | ({"passage_speed_kn": speed_kn} if self.script.plans_in_port else {})

    def _read(self, parts):
        """From the marks, the sounding rod and the loading computer, each with its error."""
        state, hull, error, values = self.ship.state, self.ship.hull, self.chance.uniform, {}
        if "draughts" in parts:
            ends = ("aft", "mid", "fore") if self.ship.sag_m else ("aft", "fore")
            values |= {
                f"draught_{end}_m": round(state[end] + error(-0.005, 0.005), 2) for end in ends
            }
        if "gm" in parts:
            values["gm_m"] = round(state["gm"] + error(-0.005, 0.005), 2)
        if "heel" in parts:
            values["heel_deg"] = round(min(max(state["heel"], -20), 20), 2)
        if "levels" in parts:
            levels = zip(hull.names, self.ship.levels.tolist(), hull.capacity.tolist(), strict=True)
            values["tanks"] = {
                n: round(min(max(t * (1 + error(-0.001, 0.001)), 0), most), 1)
                for n, t, most in levels
            }
        return values

    def tell(self, computer, parts, now, tank_change="moved"):
        """By the form or in the file.

        In the middle of a step they enter everything, as the form asks.
        """
        parts = EVERYTHING if self.job else frozenset(parts)
        # The form has no draught amidships.
        needs_the_file = self.ship.sag_m and "draughts" in parts
        parts = EVERYTHING if needs_the_file else parts
        values = self._read(parts)
        if self.mistyped and self.mistyped[0] in parts:
            tank_change = "corrected" if self.mistyped[0] == "levels" else tank_change
            self.mistyped = None
        elif self._slips and not self.job and self.chance.random() < 0.7:
            self._slip(values, now)
        if not needs_the_file and (
            self.chance.random() < 0.7 or parts not in (EVERYTHING, {"levels"})
        ):
            computer.enter(**values, tank_change=tank_change)
        else:
            keys = ["confirmed" if parts == EVERYTHING else "sounded"]
            if self.chance.random() < 0.5:
                keys.append("pumped" if tank_change == "moved" else "corrected")
            computer.edit(**values, **dict.fromkeys(keys, str(now)))
        self.entries += 1
        self._levels_at_entry = self.ship.levels.copy()
        if "levels" in parts:
            self.told = self.ship.levels.copy()
        if parts == EVERYTHING:
            self.misled[:] = 0
        self.loading_told |= "gm" in parts

    def _slip(self, values, now):
        """Mistype one figure, if the entry has one of that kind."""
        chance = self.chance
        if self._slips == ["mistyped_draught"] and "draught_aft_m" in values:
            key = chance.choice(["draught_aft_m", "draught_fore_m"])
            # A draught amidships would show at once that no hull bends so far.
            error_m = chance.uniform(0.1, 0.2 if self.ship.sag_m else 0.8)
            values[key] = round(values[key] + chance.choice([-1, 1]) * error_m, 2)
            part = "draughts"
        elif self._slips == ["mistyped_tank"] and any(values.get("tanks", {}).values()):
            name = chance.choice([name for name, tonnes in values["tanks"].items() if tonnes])
            values["tanks"][name] = round(values["tanks"][name] / 10, 1)
            part = "levels"
        else:
            return
        self._slips.clear()
        self.mistyped = (part, now + chance.uniform(60, 2 * 3600))

    def _settle_mismatch(self, computer, now):
        """First check the entries.

        If they are right, take the faulty sensor out of use, or else all of them.
        """
        is_frozen = (
            "sensor_frozen" in computer.alerts
            and self.fault.sensor
            and self.fault.sensor not in self.unused
        )
        if "draught_mismatch" not in computer.alerts and not is_frozen:
            self._settle_s = None
            return
        if self._settle_s is None:
            self._settle_s = now + self.chance.uniform(120, 900)
        if now < self._settle_s or self.job:
            return
        self._settle_s = None
        self._attempts += 1
        if self.fault.sensor:
            self.unused[self.fault.sensor] = "at_rest" if self.fault.is_at_speed else "never"
        elif self._attempts % 4 == 0:
            self.unused = {"gauges": "never", "inclinometer": "never"}
        else:
            self.tell(computer, EVERYTHING, now)
            return
        computer.enter(sensors=self.unused)

    def forgets(self):
        return self.chance.random() < self.script.forget_share

    def happens(self, rate_h, seconds):
        return self.chance.random() < rate_h * seconds / 3600

    @property
    def untold(self):
        """Water that has moved and that neither the daemon nor the officer at the
        pump has in mind.
        """
        untold = self.ship.levels - self.told
        if self.job:
            untold -= np.clip(untold, np.minimum(self.job.moved, 0), np.maximum(self.job.moved, 0))
        return untold

    def work(self, now, seconds):
        job = self.job
        if job and now <= job.ends_s:
            tonnes = max(job.change.clip(0).sum(), -job.change.clip(None, 0).sum(), 1e-9)
            wanted = min(1 - job.share, self.ship.hull.rate_t_s * seconds / tonnes)
            possible = self.ship.pump(wanted * job.change)
            job.share += possible * wanted
            if possible < 1 or job.share >= 1 - 1e-9:
                job.ends_s = now

    def note_gauges(self):
        gauged = [self.ship.hears(name) for name in self.ship.hull.names]
        self.told[gauged] = self.ship.levels[gauged]

    def look(self, computer, now, seconds):
        """At the display, after a cycle."""
        if not (self.job or computer.state.planning.plan or computer.state.planning.stop):
            self.has_an_unfinished_plan = False
        self.misled = np.where(np.abs(self.untold) > np.abs(self.misled), self.untold, self.misled)
        if self.job:
            self._mind_the_pump(computer, self.job, now)
        elif "stop_pumping" in computer.alerts and self.happens(20, seconds):
            computer.acknowledge()
        elif now >= self._rest_s and not self.busy_with_cargo and not computer.saving:
            self._begin_something(computer, now, seconds)
        if not self.busy_with_cargo:
            self._answer(computer, now)
            self._settle_mismatch(computer, now)
            if self.mistyped and now >= self.mistyped[1] and not self.job:
                # After pumping, the right figure is found only by entering everything anew.
                has_pumped = (self.ship.levels != self._levels_at_entry).any()
                self.tell(computer, EVERYTHING if has_pumped else {self.mistyped[0]}, now)
        if self.happens(self.script.edit_rate, seconds):
            # The rest of the file stays as it was last written, however old that is.
            computer.edit(passage_h=round(self.hours_to_go + 50, 2))

    def _mind_the_pump(self, computer, job, now):
        plan = computer.advice.plan
        # A plan that merely vanishes stops nobody. The alarm does, and so does another plan.
        if (
            job.plan_id
            and not job.alarmed
            and ("stop_pumping" in computer.alerts or (plan and plan.id != job.plan_id))
        ):
            job.alarmed, job.ends_s = True, min(job.ends_s, now + self.chance.uniform(0, 90))
        if now < job.ends_s + 30:
            return
        self.job, self._rest_s = None, now + self.chance.uniform(10, 90)
        if all(self.ship.hears(self.ship.hull.names[tank]) for tank in job.tanks):
            return
        if self.forgets():
            # The next watch knows nothing of it.
            self._resolve.pop(job.plan_id, None)
            return
        finished = (
            job.whole and np.abs(job.change - job.moved).max() <= 0.5 and computer.open_operation
        )
        left = finished and change_of(self.ship.hull.names, computer.open_operation[2].change_t)
        # A ferry's crew does not enter more than it must.
        prefers_to_mark = finished and (self.chance.random() < 0.8 or self.script.crossings)
        if prefers_to_mark and computer.mark_done(job.plan_id, job.number):
            self.told += left
        else:
            self.tell(computer, {"levels"}, now)

    def _begin_something(self, computer, now, seconds):
        plan, chance, hull = computer.advice.plan, self.chance, self.ship.hull
        if self.happens(self.script.own_pumping_rate, seconds):
            sources, targets = chance.sample(self.ship.kind.peaks, 2)
            tonnes = (
                chance.uniform(0.3, 1) * len(sources) * hull.capacity[hull.names.index(sources[0])]
            )
            change = dict.fromkeys(sources, -tonnes / len(sources)) | dict.fromkeys(
                targets, tonnes / len(targets)
            )
            self.job = Job(change_of(hull.names, change))
        elif plan and plan.purpose in self.wanted:
            if plan.id not in self._resolve:
                manner = "all" if self.script.fair else chance.choice(self.script.manners)
                late_s = (
                    chance.uniform(0, 600)
                    if self.script.fair
                    else chance.choice([0, 300, 3600]) * chance.random()
                )
                self._resolve[plan.id] = (
                    manner,
                    now + late_s,
                    not self.script.fair and chance.random() < 0.15,
                )
            manner, from_s, one_tank = self._resolve[plan.id]
            if manner == "none" or now < from_s:
                return
            rest, in_full = (
                change_of(hull.names, plan.operations[0].change_t),
                manner == "all" or chance.random() < 0.5,
            )
            change = change_of_step(hull.names, plan.steps[0]) if one_tank else rest
            change = change * (1 if in_full else chance.uniform(0.2, 0.8))
            if not computer.start(plan.id):
                return
            self.has_an_unfinished_plan = True
            self.job = Job(
                change, plan.id, len(plan.operations_done) + 1, np.allclose(change, rest), rest
            )
            if not in_full:
                self._resolve[plan.id] = ("none", 0, False)

    def _answer(self, computer, now):
        asked = {
            part
            for part, names in ASKED_BY.items()
            if any(name in computer.alerts for name in names)
        }
        if self.script.routine_entries and now >= self._routine_s and not self.job:
            self._routine_s = now + 12 * 3600
            self.tell(computer, EVERYTHING, now)
        elif not asked:
            self._answer_s = None
        elif self._answer_s is None:
            self._answer_s = now + self.chance.uniform(60, 600) + 7200 * self.forgets()
        elif now >= self._answer_s and not self.job:
            self._answer_s = None
            self.tell(computer, EVERYTHING if self.chance.random() < 0.5 else asked, now)
