"""Puts a change of tank levels into steps, so that every limit holds during and after each."""

from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.floating_model import Goal
from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.limits import TOLERANCE, criteria, keeps_its_gains, margins
from trimkeeper.ship.loading import FREE_SURFACE, WEIGHT, Loading, tank_sums, trims_m
from trimkeeper.ship.model import Ship

SEA = -1
MAX_STEPS = 24
_LEAST_STEP_T = 1.0
_CANDIDATES = 10
_HOLE_MARGIN_M = 0.03
_PIECES = 8
_SHARES = np.linspace(0, 1, _PIECES + 1)


@dataclass(frozen=True)
class Pumping:
    """Water from one tank to another, by index; either may be the SEA."""

    source: int
    target: int
    tonnes: float
    done_t: float = 0.0
    """What has been pumped already, besides `tonnes`."""

    @property
    def tanks(self) -> list[int]:
        return [tank for tank in (self.source, self.target) if tank != SEA]


def _changes_t(ship: Ship, sources: Ints, targets: Ints, tonnes: Floats) -> Floats:
    # The spare last column is the sea.
    changes = np.zeros((len(tonnes), len(ship.tanks.names) + 1))
    changes[np.arange(len(tonnes)), sources] -= tonnes
    changes[np.arange(len(tonnes)), targets] += tonnes
    return changes[:, :-1]


def changes_of_t(ship: Ship, step: Pumping) -> Floats:
    """What one step adds to each tank."""
    return np.asarray(_changes_t(ship, np.array([step.source]), np.array([step.target]), np.array([step.tonnes]))[0])


def levels_after_t(ship: Ship, levels_t: Floats, steps: list[Pumping]) -> Floats:
    """One row for the start, and one after each step."""
    sources, targets = (np.array([(s.source, s.target)[side] for s in steps], np.intp) for side in (0, 1))
    changes = _changes_t(ship, sources, targets, np.array([step.tonnes for step in steps]))
    return np.vstack([levels_t, levels_t + changes.cumsum(axis=0)])


def sums_at(ship: Ship, loading: Loading, levels_t: Floats, pumped: Bools | None = None) -> Floats:
    """The sums for each row of levels. A tank that is being `pumped` is slack, whatever its level."""
    sums = loading.sums + tank_sums(ship, levels_t) - tank_sums(ship, loading.levels_t)
    if pumped is not None:
        sums[:, FREE_SURFACE] += (pumped & ~ship.tanks.slack(levels_t)) @ ship.tanks.free_surface_tm
    return sums


def fuel_kg_h(ship: Ship, speed_kn: float, sums: Floats, trim_m: Floats) -> Floats:
    return ship.fuel_kg_h(ship.brake_power_kw(speed_kn, sums[:, WEIGHT], trim_m))


def floor_of(ship: Ship, goal: Goal, start: Loading) -> Floats:
    """The least margins on the way: a limit that is broken at the start may stay so, but gets no worse.

    It is minus infinity for a limit that cannot be checked at the start.
    """
    at_start = margins(criteria(ship, start, start.sums[None]), goal.noisy)
    return np.where(np.isinf(at_start), -np.inf, np.minimum(at_start, 0) - TOLERANCE)


def safe(ship: Ship, goal: Goal, loading: Loading, sums: Floats, floor: Floats, run: int = 1) -> tuple[Bools, Floats]:
    """For each row of sums: whether a plan may pass through it, and its fuel in kg/h.

    Each `run` of rows is passed in that order.
    """
    trim_m = trims_m(ship, sums)
    fuel = fuel_kg_h(ship, goal.speed_kn, sums, trim_m)
    if goal.noisy:
        # A plan that ended on the very edge of a hole in the table would be lost with the first swell.
        for side_m in (-_HOLE_MARGIN_M, _HOLE_MARGIN_M):
            fuel = np.where(np.isnan(fuel_kg_h(ship, goal.speed_kn, sums, trim_m + side_m)), np.nan, fuel)
    limits = criteria(ship, loading, sums, trim_m)
    found = margins(limits, goal.noisy)
    # A limit that comes within reach of a check must be met, and one that could be checked may not leave it.
    inside = np.where(np.isinf(floor), found >= -TOLERANCE, np.isfinite(found) & (found >= floor))
    inside &= keeps_its_gains(limits, found, run)
    return inside.all(axis=0) & np.isfinite(fuel), fuel


def _largest(tonnes: Floats) -> Ints:
    """The tanks with most to move. Every pair of all of them would cost the square of their number."""
    tanks = np.flatnonzero(tonnes >= _LEAST_STEP_T)
    return np.sort(tanks[np.argsort(-tonnes[tanks], kind="stable")[:_CANDIDATES]])


class Sequencer:
    def __init__(self, ship: Ship, goal: Goal, loading: Loading) -> None:
        self._ship, self._goal, self._loading = ship, goal, loading
        self._floor = floor_of(ship, goal, loading)

    def order(self, change_t: Floats) -> list[Pumping]:
        """As much of the change as can be made safely, the most rewarding steps first."""
        steps: list[Pumping] = []
        levels_t, left_t = self._loading.levels_t, change_t
        while len(steps) < MAX_STEPS and (step := self._next(levels_t, left_t)):
            steps.append(step)
            after_t = levels_after_t(self._ship, levels_t, [step])[1]
            levels_t, left_t = after_t, left_t - np.nan_to_num(after_t - levels_t)
        return steps

    def _next(self, levels_t: Floats, left_t: Floats) -> Pumping | None:
        # The sea gives or takes only the balance: all else is a transfer, which needs the pump just once.
        wanted_t = np.append(left_t, -left_t.sum())
        gives, takes = _largest(-wanted_t), _largest(wanted_t)
        sources, targets = (side.ravel() for side in np.meshgrid(gives, takes))
        if not len(sources):
            return None
        whole_t = np.minimum(-wanted_t[sources], wanted_t[targets])
        safe_t, fuel = self._reach(levels_t, sources, targets, 0 * whole_t, whole_t)
        complete = safe_t >= whole_t - 1e-9
        if complete.any():
            best = int(np.argmin(np.where(complete, fuel, np.inf)))
        else:
            for step_t in (whole_t / _PIECES, whole_t / _PIECES**2):
                safe_t = self._reach(levels_t, sources, targets, safe_t, step_t)[0]
            # Nobody stops a pump to the tonne: stay a little short of the limit.
            safe_t = np.floor(safe_t * 0.98)
            best = int(np.argmax(safe_t))
        if safe_t[best] < _LEAST_STEP_T:
            return None
        source, target = (SEA if side[best] == len(left_t) else int(side[best]) for side in (sources, targets))
        return Pumping(source, target, round(float(safe_t[best]), 1))

    def _reach(
        self, levels_t: Floats, sources: Ints, targets: Ints, from_t: Floats, span_t: Floats
    ) -> tuple[Floats, Floats]:
        """How far into its span each candidate stays safe, and the fuel at the span's end."""
        ship, count = self._ship, len(_SHARES)
        tonnes = (from_t[:, None] + span_t[:, None] * _SHARES).ravel()
        changes_t = _changes_t(ship, sources.repeat(count), targets.repeat(count), tonnes)
        sums = sums_at(ship, self._loading, levels_t + changes_t, changes_t != 0)
        passable, fuel = safe(ship, self._goal, self._loading, sums, self._floor, count)
        pieces = passable.reshape(-1, count)[:, 1:].cumprod(axis=1).sum(axis=1)
        return from_t + span_t * pieces / _PIECES, fuel[count - 1 :: count]
