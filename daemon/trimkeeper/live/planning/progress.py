"""How far the crew has come with a plan, read from the tank levels and the bay plan."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from trimkeeper.advice.ballast.pumping import SEA, Pumping, changes_of_t, operations_of
from trimkeeper.advice.decision import Decision
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.live.planning.plan_state import PlanInForce
from trimkeeper.live.sensing.measurements import TankReading
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import Ship

# A tank this far from where the count has it, as a share of its capacity, was pumped otherwise than
# planned.
_ASTRAY_SHARE = 0.06
# What a tank gauge is taken to wander by, as a share of the tank: three times its jitter, within
# these.
_NOISE_SHARES = (0.005, 0.015)


def _counting_order(steps: list[Pumping]) -> list[int]:
    """As they stand, but water that changes sides between two pairs last: it is only what the rest
    leaves over.
    """
    order: list[int] = []
    for operation in operations_of(steps):
        legs = {(step.source, step.target) for step in operation}
        sources, targets = ([leg[end] for leg in legs] for end in (0, 1))
        crosses = [
            sources.count(step.source) > 1 and targets.count(step.target) > 1 for step in operation
        ]
        order += (len(order) + np.argsort(crosses, kind="stable")).tolist()
    return order


class Progress:
    def __init__(self, ship: Ship, record: PlanInForce) -> None:
        self._ship, self.record, self.steps = ship, record, record.decision.pumping
        self._start_t, self._noise_t = ship.tanks.levels_t(record.start_t), np.array(record.noise_t)
        self._tanks = sorted(record.pumped_tanks)
        self.shifted: list[Shift] = []
        self._order = _counting_order(self.steps)
        self._recount()

    @classmethod
    def of_new(
        cls, ship: Ship, decision: Decision, levels_t: Floats, gauges: dict[str, TankReading]
    ) -> "Progress":
        tanks, (least, most) = ship.tanks, _NOISE_SHARES
        jitter_t = np.array(
            [gauges[name].jitter_t if name in gauges else 0.0 for name in tanks.names]
        )
        noise_t = np.maximum(
            np.clip(3 * jitter_t, least * tanks.capacity_t, most * tanks.capacity_t), 0.5
        )
        start_t = {
            name: t
            for name, t in zip(tanks.names, levels_t.tolist(), strict=True)
            if not np.isnan(t)
        }
        return cls(
            ship,
            PlanInForce(
                decision, tanks.names, start_t, noise_t.tolist(), [0.0] * len(decision.pumping)
            ),
        )

    def follow(self, levels_t: Floats, gauged: Collection[str]) -> Floats | None:
        """Counts down, in whatever order the steps are taken. None if the water went where no step
        sends it.

        A gauge at one end of a step tells of the other end too: the result is that news, in tonnes
        by tank.
        """
        names, done_t = self._ship.tanks.names, self.record.done_t
        left_t, implied_t = levels_t - self._start_t, np.zeros(len(names))
        if np.isnan(left_t[sorted(self.tanks_to_do)]).any():
            return None
        before = list(done_t)
        for number in self._order:
            step = self.steps[number]
            signs = {tank: 1 if tank == step.target else -1 for tank in step.tanks}
            if any(math.isnan(left_t[tank]) for tank in signs):
                # A finished step whose gauge has since fallen silent.
                left_t[list(signs)] -= done_t[number] * np.array(list(signs.values()))
                continue
            telling = [tank for tank in signs if names[tank] in gauged] or list(signs)
            seen_t = float(
                max(0.0, min(step.tonnes, *(signs[tank] * left_t[tank] for tank in telling)))
            )
            noise_t, before_t = (
                min(max(self.record.noise_t[tank] for tank in telling), step.tonnes / 3),
                done_t[number],
            )
            # Up only past the noise, and back only well past it, so that the count never wavers.
            if seen_t >= step.tonnes - noise_t / 2:
                done_t[number] = step.tonnes
            elif seen_t > max(noise_t, before_t) or seen_t < before_t - 3 * noise_t:
                done_t[number] = seen_t
            for tank, sign in signs.items():
                left_t[tank] -= sign * (seen_t if tank in telling else before_t)
                if tank not in telling:
                    implied_t[tank] += sign * (done_t[number] - before_t)
        if done_t != before:
            self._recount()
        astray = np.abs(left_t) > np.maximum(
            _ASTRAY_SHARE * self._ship.tanks.capacity_t, 4 * self._noise_t
        )
        return None if astray[self._tanks].any() else implied_t

    def follow_boxes(self, boxes: Sequence[Box]) -> None:
        """A shift is done once the bay plan shows it."""
        if shifts := self.record.decision.shifts:
            places = {box.id: box.position for box in boxes}
            self.shifted = [shift for shift in shifts if places.get(shift.id) == shift.target]

    @property
    def started(self) -> bool:
        return any(self.record.done_t) or bool(self.shifted)

    def _recount(self) -> None:
        pairs = zip(self.steps, self.record.done_t, strict=True)
        self._counted = [
            replace(step, tonnes=step.tonnes - done_t, done_t=done_t) for step, done_t in pairs
        ]
        self._left = [step for step in self._counted if step.tonnes]
        operations = operations_of(self._counted)
        self._open = [steps for steps in operations if any(step.tonnes for step in steps)]
        self._finished_count = len(operations) - len(self._open)
        self.tanks_to_do = {tank for step in self._left for tank in step.tanks}

    @property
    def counted(self) -> Decision:
        """Every step with what is left of it, and the shifts that are left."""
        decision = self.record.decision
        shifts = [shift for shift in decision.shifts if shift not in self.shifted]
        return replace(decision, pumping=self._counted, shifts=shifts)

    @property
    def next_operation(self) -> list[Pumping] | Shift | None:
        """Of pumping: all of its steps, the finished ones too."""
        if self.record.decision.shifts:
            left = self.counted
            if left.shifts and not any(step.tonnes for step in left.pumping[: left.pumped_first]):
                return left.shifts[0]
        return self._open[0] if self._open else None

    @property
    def next_number(self) -> int:
        return self._finished_count + len(self.shifted) + 1

    @property
    def noise_to_do_t(self) -> dict[str, float]:
        """By the name of each tank that is still to be pumped."""
        return {
            self.record.tanks[tank]: self.record.noise_t[tank] for tank in sorted(self.tanks_to_do)
        }

    def ungauged(self, gauged: Collection[str]) -> list[Pumping] | Shift | None:
        """What is left of the next operation, but for its steps that have a gauge at either end."""
        operation, names = self.next_operation, self.record.tanks
        if not isinstance(operation, list):
            return operation
        return [
            step
            for step in operation
            if step.tonnes and not any(names[n] in gauged for n in step.tanks)
        ] or None

    def forbidden_by(self, old: Condition, new: Condition) -> bool:
        """The new condition bars what is left to pump, or has other boxes than the plan was made
        for.
        """
        left, planned = self._left, {shift.id for shift in self.record.decision.shifts}
        return (
            any(name in new.ballast.locked for name in self.noise_to_do_t)
            or (not new.ballast.intake and any(step.source == SEA for step in left))
            or (not new.ballast.discharge and any(step.target == SEA for step in left))
            or (
                old.box is not new.box
                and any(box.id not in planned for box in set(old.box) ^ set(new.box))
            )
        )

    def steadied_t(self, levels_t: Floats) -> Floats:
        """In the plan's own tanks, the levels that the count implies where the gauges differ only
        by their noise.
        """
        done = [
            replace(step, tonnes=done_t)
            for step, done_t in zip(self.steps, self.record.done_t, strict=True)
        ]
        counted_t = self._start_t + changes_of_t(self._ship, done)
        planned = np.zeros(len(levels_t), bool)
        planned[self._tanks] = True
        return np.where(
            planned & (np.abs(levels_t - counted_t) <= 1.5 * self._noise_t), counted_t, levels_t
        )
