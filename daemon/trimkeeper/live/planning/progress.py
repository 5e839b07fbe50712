"""How far the crew has come with a plan, read from the tank levels and the bay plan."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from trimkeeper.advice.ballast.pumping import SEA, Pumping, operations_of, total_change_t
from trimkeeper.advice.decision import Decision
from trimkeeper.advice.stowage.restows import Restow
from trimkeeper.live.planning.plan_state import PlanInForce
from trimkeeper.live.sensing.measurements import TankReading
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import Ship

# All of these numbers are chosen.
# A gauge's noise is this multiple of its jitter, within these shares of the tank's capacity. It is
# never less than `_LEAST_NOISE_T`.
_NOISE_PER_JITTER = 3
_LEAST_NOISE_SHARE = 0.005
_MOST_NOISE_SHARE = 0.015
_LEAST_NOISE_T = 0.5
# A step is at least this many times the noise that is allowed for, so that a small one can count.
_LEAST_STEP_NOISES = 3
# The count of a step goes back only when the gauges show this many times the noise less.
_COUNT_BACK_NOISES = 3
# A tank was pumped otherwise than planned if it differs from the count by more than both this
# share of its capacity and this many times its noise.
_OFF_PLAN_SHARE = 0.06
_OFF_PLAN_NOISES = 4
# Within this many times the noise, the count is used in place of the gauge.
_STEADY_NOISES = 1.5


def _counting_order(steps: list[Pumping]) -> list[int]:
    """Return the steps' indices, in the order in which changes of the tanks are credited to them.

    This is the plan's order. But in a transfer between two P/S pairs, a step that shares both its
    tanks with other steps comes last: it gets only what those leave over.
    """
    order: list[int] = []
    for operation in operations_of(steps):
        routes = {(step.source, step.target) for step in operation}
        sources = [source for source, _ in routes]
        targets = [target for _, target in routes]
        first = []
        last = []
        for index, step in enumerate(operation, start=len(order)):
            shares_both_tanks = sources.count(step.source) > 1 and targets.count(step.target) > 1
            if shares_both_tanks:
                last.append(index)
            else:
                first.append(index)
        order += first + last
    return order


def _new_count_t(step_t: float, counted_t: float, seen_t: float, noise_t: float) -> float:
    """Return how much of a step counts as done, now that the tanks show `seen_t` of it.

    The count starts only above the noise, and goes back only well beyond it. So it never flickers.
    """
    is_finished = seen_t >= step_t - noise_t / 2
    if is_finished:
        return step_t
    has_risen = seen_t > max(noise_t, counted_t)
    has_fallen = seen_t < counted_t - _COUNT_BACK_NOISES * noise_t
    return seen_t if has_risen or has_fallen else counted_t


class Progress:
    """Counts a plan down. It changes `record.done_t` in place.

    Each array here has the shape (tanks,), and is in tonnes. NaN is unknown.
    """

    def __init__(self, ship: Ship, record: PlanInForce) -> None:
        self._ship = ship
        self.record = record
        self.steps = record.decision.pumping
        self.restows_done: list[Restow] = []
        """The restows that are done."""
        self._start_t = ship.tanks.levels_t(record.start_t)
        self._noise_t = np.array(record.noise_t)
        self._plan_tanks = sorted(record.pumped_tanks)
        self._order = _counting_order(self.steps)
        self._recount()

    @classmethod
    def of_new(
        cls, ship: Ship, decision: Decision, levels_t: Floats, gauges: dict[str, TankReading]
    ) -> "Progress":
        """Return the progress of a new plan, which was made for the tank contents `levels_t`."""
        tanks = ship.tanks
        jitter_t = [gauges[name].jitter_t if name in gauges else 0.0 for name in tanks.names]
        noise_t = np.clip(
            _NOISE_PER_JITTER * np.array(jitter_t),
            _LEAST_NOISE_SHARE * tanks.capacity_t,
            _MOST_NOISE_SHARE * tanks.capacity_t,
        )
        noise_t = np.maximum(noise_t, _LEAST_NOISE_T)

        contents_t = zip(tanks.names, levels_t.tolist(), strict=True)
        record = PlanInForce(
            decision=decision,
            tanks=tanks.names,
            start_t={name: tonnes for name, tonnes in contents_t if not math.isnan(tonnes)},
            noise_t=noise_t.tolist(),
            done_t=[0.0] * len(decision.pumping),
        )
        return cls(ship, record)

    def follow(self, levels_t: Floats, gauged: Collection[str]) -> Floats | None:
        """Count the steps down from the present tank contents, in whatever order they are pumped.

        A gauge at one end of a step also shows what has happened at its other end. Return those
        implied changes. Return None if water has gone where no step sends it, or if the contents
        of a tank that is still to be pumped are unknown.
        """
        unexplained_t = levels_t - self._start_t
        if np.isnan(unexplained_t[sorted(self.tanks_to_do)]).any():
            return None

        implied_t = np.zeros(len(self._ship.tanks.names))
        done_before_t = list(self.record.done_t)
        for index in self._order:
            self._count_step(index, gauged, unexplained_t, implied_t)
        if self.record.done_t != done_before_t:
            self._recount()

        capacity_t = self._ship.tanks.capacity_t
        tolerance_t = np.maximum(_OFF_PLAN_SHARE * capacity_t, _OFF_PLAN_NOISES * self._noise_t)
        is_off_plan = np.abs(unexplained_t) > tolerance_t
        return None if is_off_plan[self._plan_tanks].any() else implied_t

    def _count_step(
        self, index: int, gauged: Collection[str], unexplained_t: Floats, implied_t: Floats
    ) -> None:
        """Credit one step with as much of the tanks' changes as it can explain.

        That is taken out of `unexplained_t`. What follows for a tank without a gauge is added to
        `implied_t`. Both are changed in place.
        """
        step = self.steps[index]
        before_t = self.record.done_t[index]
        # The target gains water, and the source loses it.
        signs = {tank: 1 if tank == step.target else -1 for tank in step.tanks}
        if any(math.isnan(unexplained_t[tank]) for tank in signs):
            # The step is finished, and one of its gauges has since lost its signal.
            for tank, sign in signs.items():
                unexplained_t[tank] -= sign * before_t
            return

        # Go by the tanks with gauges. Without any, go by the entered contents.
        names = self._ship.tanks.names
        watched = [tank for tank in signs if names[tank] in gauged] or list(signs)
        shown_t = min(signs[tank] * unexplained_t[tank] for tank in watched)
        seen_t = float(max(0.0, min(step.tonnes, shown_t)))
        noise_t = max(self.record.noise_t[tank] for tank in watched)
        noise_t = min(noise_t, step.tonnes / _LEAST_STEP_NOISES)
        done_t = _new_count_t(step.tonnes, before_t, seen_t, noise_t)
        self.record.done_t[index] = done_t

        for tank, sign in signs.items():
            if tank in watched:
                unexplained_t[tank] -= sign * seen_t
            else:
                unexplained_t[tank] -= sign * before_t
                implied_t[tank] += sign * (done_t - before_t)

    def follow_boxes(self, boxes: Sequence[Box]) -> None:
        """Count each restow as done whose container is at its target in the bay plan."""
        shifts = self.record.decision.shifts
        if shifts:
            positions = {box.id: box.position for box in boxes}
            self.restows_done = [
                shift for shift in shifts if positions.get(shift.id) == shift.target
            ]

    @property
    def started(self) -> bool:
        """The tanks or the bay plan show that some of the plan is done."""
        return any(self.record.done_t) or bool(self.restows_done)

    def _recount(self) -> None:
        """Work out what is left, from `record.done_t`."""
        self._counted_steps = [
            replace(step, tonnes=step.tonnes - done_t, done_t=done_t)
            for step, done_t in zip(self.steps, self.record.done_t, strict=True)
        ]
        self._steps_left = [step for step in self._counted_steps if step.tonnes]
        self.tanks_to_do = {tank for step in self._steps_left for tank in step.tanks}

        operations = operations_of(self._counted_steps)
        self._operations_left = [steps for steps in operations if _has_water_left(steps)]
        self._finished_count = len(operations) - len(self._operations_left)

    @property
    def counted(self) -> Decision:
        """The plan as it stands: every step with what is left of it, and the restows left."""
        decision = self.record.decision
        shifts = [shift for shift in decision.shifts if shift not in self.restows_done]
        return replace(decision, pumping=self._counted_steps, shifts=shifts)

    @property
    def next_operation(self) -> list[Pumping] | Restow | None:
        """The next restow, or all steps of the next pumping operation, or None at the end."""
        if self.record.decision.shifts:
            left = self.counted
            steps_before_restows = left.pumping[: left.pumped_first]
            if left.shifts and not _has_water_left(steps_before_restows):
                return left.shifts[0]
        return self._operations_left[0] if self._operations_left else None

    @property
    def next_number(self) -> int:
        """The number of the next operation, counted from 1."""
        return self._finished_count + len(self.restows_done) + 1

    @property
    def noise_to_do_t(self) -> dict[str, float]:
        """The gauge noise of each tank that is still to be pumped, by its name."""
        record = self.record
        return {record.tanks[tank]: record.noise_t[tank] for tank in sorted(self.tanks_to_do)}

    def ungauged(self, gauged: Collection[str]) -> list[Pumping] | Restow | None:
        """Return the unfinished steps of the next operation that have no gauge at either end.

        Return None if there are none. A restow is returned as it is.
        """
        operation = self.next_operation
        if not isinstance(operation, list):
            return operation
        steps = []
        for step in operation:
            has_gauge = any(self.record.tanks[tank] in gauged for tank in step.tanks)
            if step.tonnes and not has_gauge:
                steps.append(step)
        return steps or None

    def forbidden_by(self, old: Condition, new: Condition) -> bool:
        """Return whether the new condition forbids what is left, or changes other containers."""
        if any(name in new.ballast.locked for name in self.noise_to_do_t):
            return True
        needs_ballasting = any(step.source == SEA for step in self._steps_left)
        if needs_ballasting and not new.ballast.intake:
            return True
        needs_deballasting = any(step.target == SEA for step in self._steps_left)
        if needs_deballasting and not new.ballast.discharge:
            return True
        if old.box is new.box:
            return False
        planned_ids = {shift.id for shift in self.record.decision.shifts}
        changed_boxes = set(old.box) ^ set(new.box)
        return any(box.id not in planned_ids for box in changed_boxes)

    def steadied_t(self, levels_t: Floats) -> Floats:
        """Return the tank contents without the noise of the gauges in the plan's own tanks.

        Where such a gauge differs from the count only by its noise, the count is used.
        """
        done_steps = [
            replace(step, tonnes=done_t)
            for step, done_t in zip(self.steps, self.record.done_t, strict=True)
        ]
        counted_t = self._start_t + total_change_t(self._ship, done_steps)
        is_in_plan = np.zeros(len(levels_t), bool)
        is_in_plan[self._plan_tanks] = True
        is_within_noise = np.abs(levels_t - counted_t) <= _STEADY_NOISES * self._noise_t
        return np.where(is_in_plan & is_within_noise, counted_t, levels_t)


def _has_water_left(steps: list[Pumping]) -> bool:
    return any(step.tonnes for step in steps)
