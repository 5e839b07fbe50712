"""Where to load boxes: a program allocates them to hatches, with any ballast, and a search finds
the slots.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from trimkeeper.advice.ballast.pumping import Pumping
from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.stowage.ballasting import Ballasting
from trimkeeper.advice.stowage.placing import Placer, Style
from trimkeeper.advice.stowage.polishing import Polisher
from trimkeeper.advice.stowage.scoring import overshoot, score
from trimkeeper.advice.stowage.targets import BayProgram, BayTargets, Terms
from trimkeeper.errors import SolverFailed
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.criterion import TOLERANCE
from trimkeeper.ship.handling import unknown_codes_in
from trimkeeper.ship.limits import criteria
from trimkeeper.ship.loading import ALONG, GIRDER, UP, WEIGHT, Loading
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import Stowage

_STYLES = (Style(False, 30), Style(True, 30), Style(True, 3))
_HATCH_STYLES = (
    Style(False, 30),
    Style(True, 30),
    Style(False, 30, 25, 8),
    Style(True, 30, 25),
    Style(True, 60, 5),
)
# Among first placings, a whole limit's excess counts as this share of the boxes buried.
_EXCESS_SHARE = 0.01
_ATTEMPTS, _BY_HATCH = 12, 3
# Finding a first valid stowage gets this long even when the time is up.
_LEAST_S = 3.0
# A stowage this near the bound is not worth more search.
_NEAR = 2e-4
# While boxes are taken ashore, ballast is tried again after so many.
_UNLOADED = 10
_REASONS = {
    "full": "no free slot of its length can be reached",
    "own_handling": "no free slot meets its handling code",
    "top_stow_below": "every free slot is above a container whose handling code keeps it clear",
    "plug": "no free reefer plug",
    "dangerous_goods": (
        "a reefer must be one slot clear of dangerous goods, and no such slot is free"
    ),
    "stack_weight": "too heavy for every stack that has room",
    "stack_height": "too high for every stack that has room, or for the view from the bridge",
}


@dataclass(frozen=True)
class Stowed:
    loading: Loading
    ashore: dict[int, str]
    """The reason, by box."""
    bound_kg_h: float | None
    """No stowage of the whole list burns less."""
    pumping: Sequence[Pumping] = ()
    solver_failed: bool = False
    """True if the solver gave up on a part of the search.

    The stowage is valid, but a better one may exist.
    """


class _Rank(NamedTuple):
    """The aims in their order. The least is the best."""

    excess: float
    left_broken: int
    ashore: int
    pumps: bool
    buried: int
    fuel_kg_h: float


class Unstowable(Exception):
    """Its argument is the names of the limits that bind; none if the tables do not reach."""


def _why_not_moved(box: Box) -> str:
    if box.dangerous:
        return "dangerous goods: segregation is not checked"
    unknown_codes = unknown_codes_in(box.handling)
    if unknown_codes:
        return f'its handling code "{unknown_codes[0]}" is not known'
    return "locked"


class Stower:
    """`loading` has a stowage, whose `wanted` boxes are still ashore.

    A limit that she breaks already is met if it can be, and else gets no worse.
    """

    def __init__(
        self,
        ship: Ship,
        goal: Goal,
        loading: Loading,
        wanted: Sequence[int],
        seconds: float,
        ballast: Ballast,
    ) -> None:
        assert loading.stowage is not None
        self._ship, self._goal, self._loading, self._start = ship, goal, loading, loading.stowage
        self._ballast, self._ballasting = ballast, Ballasting(ship, goal, loading, ballast)
        # The last tenth of the time goes to the best attempt alone.
        self._seconds, self._deadline_s = seconds, self._goal.now_s() + 0.9 * seconds
        self._random = np.random.default_rng(0)
        self._solver_failed = False
        self._names = np.array([each.name for each in criteria(ship, loading, loading.sums[None])])
        self._terms, self._in_program = Terms(leave_boxes=False, pump=False), list[str]()
        boxes = self._start.boxes
        self._ashore = {
            index: _why_not_moved(boxes[index]) for index in wanted if not boxes[index].may_be_moved
        }
        self._wanted = [index for index in wanted if index not in self._ashore]

    def stow(self, progress: Callable[[str], None]) -> Stowed:
        if not self._wanted:
            return Stowed(self._loading, self._ashore, None)
        by_bay = self._allocate()
        by_hatch, bound_kg_h = self._by_hatch_and_port(), by_bay.bound_kg_h
        enough_kg_h, longest_s = (bound_kg_h or 0) * (1 + _NEAR), 0.0
        best: tuple[_Rank, Polisher] | None = None
        for attempt, (targets, stowage) in enumerate(
            islice(self._placings(by_bay, by_hatch), _ATTEMPTS), 1
        ):
            started_s = self._goal.now_s()
            progress(
                f"Stowing: attempt {attempt}, "
                f"{max(self._deadline_s - started_s, 0):.0f} s left at most"
            )
            polisher = self._attempt(targets, stowage, enough_kg_h)
            longest_s, rank = max(longest_s, self._goal.now_s() - started_s), self._rank(polisher)
            if best is None or rank < best[0]:
                best = (rank, polisher)
            faultless = (
                not (rank.excess or rank.ashore or rank.pumps or rank.buried)
                and rank.fuel_kg_h <= enough_kg_h
            )
            if faultless or self._goal.now_s() + longest_s > self._deadline_s:
                break
        assert best is not None
        polisher = best[1]
        polisher.improve(self._deadline_s + self._seconds / 10)
        if polisher.excess:
            raise Unstowable(self._broken(polisher, polisher.loading))
        polisher.reload()
        ashore = {
            i: self._reason(polisher, i, by_bay)
            for i in self._wanted
            if i not in polisher.stowage.where
        }
        pumping = self._ballasting.steps(polisher.loading.levels_t)
        bound_kg_h = None if ashore or pumping or not bound_kg_h else min(bound_kg_h, polisher.fuel)
        solver_failed = self._solver_failed or self._ballasting.solver_failed
        return Stowed(polisher.loading, self._ashore | ashore, bound_kg_h, pumping, solver_failed)

    def _rank(self, polisher: Polisher) -> _Rank:
        stowage, pumping = polisher.stowage, self._ballasting.steps(polisher.loading.levels_t)
        ashore, buried = self._ashore_and_buried(stowage)
        left_broken = int(np.count_nonzero(polisher.allowed))
        return _Rank(polisher.excess, left_broken, ashore, bool(pumping), buried, polisher.fuel)

    def _broken(self, polisher: Polisher, loading: Loading) -> list[str]:
        passed = overshoot(self._ship, loading) > polisher.allowed + TOLERANCE
        return list(dict.fromkeys(self._names[passed].tolist()))

    def _program(self, terms: Terms, by_port: bool = False) -> BayProgram:
        return BayProgram(
            self._ship, self._goal, self._loading, self._wanted, self._ballasting, terms, by_port
        )

    def _choices(self) -> Iterator[Terms]:
        """Every box if that can be, with ballast if it must; else as many as can be; and last, a
        limit left broken.
        """
        pump = self._ballasting.possible
        yield Terms(leave_boxes=False, pump=False)
        if pump:
            yield Terms(leave_boxes=False, pump=True)
        yield Terms(leave_boxes=True, pump=pump)
        if broken := set(self._names[overshoot(self._ship, self._loading) > TOLERANCE].tolist()):
            if (girder := self._ship.girder) and broken & {"shear", "bending"}:
                sums = self._loading.sums
                self._ship = replace(
                    self._ship, girder=girder.eased(sums[GIRDER], sums[WEIGHT], sums[ALONG])
                )
                self._ballasting = Ballasting(self._ship, self._goal, self._loading, self._ballast)
            without = broken - {"shear", "bending"}
            if "gz_curve" in self._in_program and any(name.startswith("gz") for name in broken):
                without.add("gz_curve")
            yield Terms(leave_boxes=False, pump=False, without=without)
            yield Terms(leave_boxes=True, pump=pump, without=without)
            # The program keeps a little inside the girder's limits, and may find no box that does
            # so.
            yield Terms(leave_boxes=True, pump=pump, without=without | broken)

    def _allocate(self) -> BayTargets:
        for terms in self._choices():
            program = self._program(terms)
            self._terms, self._in_program = terms, program.program.limits
            try:
                if targets := program.targets(max(self._seconds / 4, _LEAST_S)):
                    return targets
            except SolverFailed:
                # A program that may leave boxes is the easier one, and may still load them all.
                if terms.leave_boxes:
                    raise
                self._solver_failed = True
        raise Unstowable(program.binding())

    def _by_hatch_and_port(self) -> BayTargets | None:
        """None where no box could be buried, or in the time there is no answer."""
        if len(set(self._start.ranks)) == 1:
            return None
        program, targets = self._program(replace(self._terms, leave_boxes=True), by_port=True), None
        try:
            if targets := program.targets(self._seconds / 4):
                program.settle_hatches(targets)
                targets = program.targets(self._seconds / 4)
        except SolverFailed:
            self._solver_failed = True
        return targets

    def _share_of_time(self, share: float) -> float:
        now_s = self._goal.now_s()
        return now_s + share * min(self._seconds / 3, self._deadline_s - now_s)

    def _placed(self, targets: BayTargets, style: Style) -> Stowage:
        stowage = self._start.copy()
        Placer(stowage, self._wanted, targets, style, self._random).place_all()
        return stowage

    def _placings(
        self, by_bay: BayTargets, by_hatch: BayTargets | None
    ) -> Iterator[tuple[BayTargets, Stowage]]:
        """First the most promising by hatch and port, and then those that are best for fuel, with
        ever more chance.
        """
        if by_hatch:
            end_s, placed = self._share_of_time(0.5), list[Stowage]()
            for style in _HATCH_STYLES:
                if not placed or self._goal.now_s() < end_s:
                    placed.append(self._placed(by_hatch, style))
            placed.sort(key=lambda stowage: self._faults(by_hatch, stowage))
            yield from ((by_hatch, stowage) for stowage in placed[:_BY_HATCH])
        for noise in count(0.0, 2.0):
            yield from (
                (by_bay, self._placed(by_bay, replace(style, noise=noise))) for style in _STYLES
            )

    def _faults(self, targets: BayTargets, stowage: Stowage) -> float:
        sums = targets.loading.sums + stowage.sums(UP) - self._start.sums(UP)
        excess = score(
            self._ship, self._goal, replace(targets.loading, stowage=stowage), sums[None]
        )[0][0]
        ashore, buried = self._ashore_and_buried(stowage)
        return float(10 * ashore + buried + _EXCESS_SHARE * len(self._wanted) * excess)

    def _ashore_and_buried(self, stowage: Stowage) -> tuple[int, int]:
        buried = stowage.overstowed().intersection(self._wanted)
        return sum(index not in stowage.where for index in self._wanted), len(buried)

    def _attempt(self, targets: BayTargets, stowage: Stowage, enough_kg_h: float) -> Polisher:
        bare = replace(targets.loading, sums=targets.loading.sums - self._start.sums(UP))
        # No choice of slots mends a stack.
        allowed = overshoot(self._ship, self._loading) * np.char.startswith(self._names, "stack")
        polisher = Polisher(
            self._ship, self._goal, bare, stowage, self._wanted, targets, self._random, allowed
        )
        polisher.improve(max(self._share_of_time(1.0), self._goal.now_s() + _LEAST_S), math.inf)
        self._meet_limits(polisher)
        if not polisher.excess:
            polisher.tidy(self._share_of_time(0.4))
            polisher.improve(self._share_of_time(0.6), enough_kg_h)
            polisher.reload()
            self._pump(polisher)
        return polisher

    def _pump(self, polisher: Polisher) -> None:
        """The least ballast that these boxes need, unless what she has is less."""
        if not self._ballasting.possible:
            return
        if found := self._ballasting.least(polisher.loading, polisher.inside, self._terms.without):
            tonnes = [
                np.nansum(np.abs(each.levels_t - self._loading.levels_t))
                for each in (found, polisher.loading)
            ]
            if polisher.excess or tonnes[0] < tonnes[1]:
                polisher.ballast(found.levels_t)

    def _meet_limits(self, polisher: Polisher) -> None:
        """With ballast, and else by taking boxes ashore.

        What that does not mend may stay as broken as it was.
        """
        at_start, unloaded = overshoot(self._ship, self._loading), 0
        # The program has found a way within its own limits, so those are not given up at once.
        met = [
            name for name in self._in_program if name not in self._terms.without and name != "heel"
        ]
        hopeless = ~np.isin(self._names, met) & ~(
            np.char.startswith(self._names, "gz") & ("gz_curve" in met)
        )
        while polisher.excess:
            if unloaded % _UNLOADED == 0:
                self._pump(polisher)
            left = np.minimum(at_start, overshoot(self._ship, polisher.loading))
            polisher.allow(np.maximum(polisher.allowed, left * hopeless))
            if not (before := polisher.excess):
                return
            if polisher.unload() is None and hopeless.all():
                return
            unloaded += 1
            polisher.improve(self._share_of_time(0.01), math.inf)
            hopeless |= polisher.excess >= before

    def _reason(self, polisher: Polisher, index: int, targets: BayTargets) -> str:
        stowage = polisher.stowage.copy()
        box = stowage.boxes[index]
        if box.length_ft > 40 and not stowage.slots.takes_45.any():
            return "no slot is marked for 45 ft; add the column takes_45 to slots.csv"
        barred = targets.closed[stowage.slots.places[box.length_ft > 20]].any(axis=0)
        for rule, obstacle in stowage.obstacles(box, targets.ceiling_m).items():
            barred = barred | obstacle
            if barred.all():
                return _REASONS[rule]
        stowage.move({index: polisher.best_cells(index)})
        sums = polisher.sums + stowage.sums(UP) - polisher.stowage.sums(UP)
        if broken := self._broken(polisher, replace(polisher.loading, sums=sums, stowage=stowage)):
            return f"the ship would pass its limit of {' and '.join(broken)}"
        return "the ship would leave its tables"
