"""A beam search over operations.

Each that it keeps is checked exactly, from the opening of the valve to its end.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from trimkeeper.advice.ballast.moves import SHARE_STEP, Manifold, Moves
from trimkeeper.advice.ballast.pumping import sums_at, tonnes_of
from trimkeeper.advice.ballast.rules import Rules
from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.loading import ACROSS, FREE_SURFACE, UP, WEIGHT, trims_m

Cost = Callable[[Floats, Floats, Floats], Floats]
"""Of loadings, from their sums, their trims and the tonnes pumped to reach them.

NaN rules one out.
"""

# For each further operation: how many plans are carried on at most, and how many ends are tried and
# tuned.
_WIDTH, _ENDS_TRIED, _ENDS_TUNED = 60, 40, 6
_TUNING_POINTS = 13


@dataclass(frozen=True)
class Route:
    levels_t: Floats
    """[the start and each operation, tank]"""
    cost: float
    upright: bool

    @property
    def operations(self) -> int:
        return len(self.levels_t) - 1


@dataclass(frozen=True)
class Outcomes:
    """Where each of some moves leads."""

    moves: Moves
    levels_t: Floats
    sums: Floats
    trim_m: Floats
    pumped_t: Floats
    slack: Ints
    cost: Floats

    def __getitem__(self, which: Ints | Bools) -> "Outcomes":
        return Outcomes(*(values[which] for values in vars(self).values()))


class Search:
    """`origin_t` are the levels before any of the plan: no tank both gains and loses, so a level
    tells what is done.

    `budget` is how many loadings may be costed for each further operation.
    """

    def __init__(
        self, rules: Rules, manifold: Manifold, cost: Cost, origin_t: Floats, budget: int
    ) -> None:
        self._rules, self._manifold, self._cost, self._origin_t = (
            rules,
            manifold,
            cost,
            np.nan_to_num(origin_t),
        )
        self._ship, self._budget = rules.ship, budget
        self._paths_t = np.nan_to_num(rules.start.levels_t)[None, None]
        """[plan, the start and each operation, tank]: the plans that are carried on, the most
        promising first.
        """

    def deepen(self, operations: int) -> Iterator[list[Route]]:
        """The best plans of one operation, then of two, and so on."""
        for _ in range(operations):
            moves = self._manifold.moves(self._paths_t[:, -1], self._rules.least_t)
            if len(moves.row) > self._budget:
                moves = moves[moves.row <= max(moves.row[self._budget] - 1, 0)]
            found, may_end = self._sifted(self._outcomes(moves))
            if not len(found.cost):
                return
            yield self._best_ends(found[may_end])
            kept = self._passing(found, self._promising(found), _WIDTH, ending=False)
            self._paths_t = self._paths_to(kept)

    def _paths_to(self, found: Outcomes) -> Floats:
        return np.concatenate([self._paths_t[found.moves.row], found.levels_t[:, None]], axis=1)

    def _outcomes(self, moves: Moves) -> Outcomes:
        """Of those that are worth a valve, undo nothing, and stop no pump where a free surface only
        just vanishes.
        """
        ship, rules, last_t = self._ship, self._rules, self._paths_t[:, -1]
        across_tm = sums_at(ship, rules.start, last_t)[:, ACROSS]
        levels_t, before_t = self._manifold.after_t(last_t, across_tm, moves), last_t[moves.row]
        change_t, slack = levels_t - before_t, ship.tanks.slack_count(levels_t)
        tonnes = tonnes_of(change_t)
        undoes = (change_t * (before_t - self._origin_t) < -1e-3).any(axis=1)
        rights_her = (moves.source == moves.target) & (tonnes >= 1) & rules.unmet
        worth_a_valve = (tonnes >= rules.least_t - 1e-6) | rights_her
        is_pumped = np.abs(change_t) > 1e-6
        on_the_edge = (is_pumped & ship.tanks.all_but_slack(levels_t)).any(axis=1)
        leaves_a_hold_slack = (is_pumped & ~ship.tanks.at_sea & ship.tanks.slack(levels_t)).any(
            axis=1
        )
        # One slack tank too many may still be filled or emptied by the next operation.
        fit = (
            worth_a_valve
            & ~undoes
            & ~on_the_edge
            & ~leaves_a_hold_slack
            & (slack <= rules.most_slack + 1)
        )
        moves, levels_t = moves[fit], levels_t[fit]
        pumped_t = tonnes_of(np.diff(self._paths_t, axis=1)).sum(axis=1)[moves.row] + tonnes[fit]
        sums = sums_at(ship, rules.start, levels_t)
        trim_m = trims_m(ship, sums)
        cost = self._cost(sums, trim_m, pumped_t) if len(sums) else trim_m
        return Outcomes(moves, levels_t, sums, trim_m, pumped_t, slack[fit], cost)[
            np.isfinite(cost)
        ]

    def _sifted(self, found: Outcomes) -> tuple[Outcomes, Bools]:
        """The cheapest first, without those that plainly fail; and at which of them a plan might
        end.
        """
        if not len(found.cost):
            return found, np.zeros(0, bool)
        rules, tanks = self._rules, self._ship.tanks
        pumped = np.abs(found.levels_t - self._paths_t[found.moves.row, -1]) > 1e-6
        running = found.sums.copy()
        running[:, FREE_SURFACE] += tanks.pumping_tm(found.levels_t, pumped)
        passable = np.flatnonzero(rules.sift(running, found.trim_m)[0])
        found = found[passable[np.argsort(found.cost[passable], kind="stable")]]
        if not len(found.cost):
            return found, np.zeros(0, bool)
        listing = ~rules.upright(found.sums, found.trim_m) & ~rules.lists_no_more(found.sums)
        may_end = (found.slack <= rules.most_slack) & ~listing
        if rules.unmet and may_end.any():
            may_end[may_end] = rules.sift(found.sums[may_end], found.trim_m[may_end])[1]
        return found, may_end

    def _passing(self, found: Outcomes, order: Ints, count: int, ending: bool) -> Outcomes:
        """The first `count` in this order that pass the exact check.

        Where few do, only so many are looked at.
        """
        passed = np.zeros(0, np.intp)
        for batch in np.split(order[: 16 * count], [count + count // 4, 5 * count]):
            if len(passed) < count / 2 and len(batch):
                before_t = self._paths_t[found.moves.row[batch], -1]
                on_the_way, at_the_end = self._rules.judge(before_t, found.levels_t[batch])
                passed = np.append(
                    passed, batch[(on_the_way & at_the_end if ending else on_the_way).all(axis=0)]
                )
        return found[passed[:count]]

    def _promising(self, found: Outcomes) -> Ints:
        """The order in which to carry plans on.

        The cheapest alone would never cross a hump, or win GM to spend.
        """
        fingerprint = found.levels_t @ np.sqrt(np.arange(2, found.levels_t.shape[1] + 2) + 0.37)
        distinct = np.sort(np.unique(fingerprint.round(3), return_index=True)[1])
        sums, excess = (
            found.sums[distinct],
            (found.slack[distinct] - self._rules.most_slack).clip(-2) + 2,
        )
        trim = _bands(found.trim_m[distinct], 12)
        weight = _bands(sums[:, WEIGHT], 3)
        height = _bands(np.nan_to_num(sums[:, UP] + sums[:, FREE_SURFACE]) / sums[:, WEIGHT], 4)
        tidy = excess <= 2
        # Each of these takes its turn: the cheapest, the best at each trim, and the best of each
        # kind.
        turns = np.minimum.reduce(
            [
                np.where(tidy, _place_in(tidy * 1), np.inf),
                _turn(_place_in(trim * 2 + tidy) * 2 + ~tidy),
                _turn(_place_in(((trim * 3 + weight) * 4 + height) * 4 + excess)),
            ]
        )
        return np.asarray(distinct[np.argsort(turns, kind="stable")])

    def _best_ends(self, found: Outcomes) -> list[Route]:
        """Of the upright ones, and of those that list no more than she does."""
        upright, routes = (
            self._rules.upright(found.sums, found.trim_m) if len(found.cost) else np.zeros(0, bool),
            [],
        )
        for kind in (True, False):
            best = _one_each(
                self._passing(found, np.flatnonzero(upright == kind), _ENDS_TRIED, ending=True)
            )
            best = best[np.arange(min(len(best.cost), _ENDS_TUNED))]
            for span in (SHARE_STEP, 2 * SHARE_STEP / (_TUNING_POINTS - 1)):
                best = self._tuned(best, span, kind) if len(best.cost) else best
            paths_t = map(self._joined, self._paths_to(best))
            routes += [
                Route(path_t, cost, kind)
                for path_t, cost in zip(paths_t, best.cost.tolist(), strict=True)
            ]
        return routes

    def _joined(self, path_t: Floats) -> Floats:
        """With two operations on the same tanks made one, where that is as safe."""
        changes_t = np.diff(path_t, axis=0)
        ways = np.sign(changes_t.round(6))
        for kept, merged in permutations(range(len(ways)), 2):
            if (ways[kept] == ways[merged]).all():
                fewer_t = changes_t.copy()
                fewer_t[kept] += changes_t[merged]
                shorter_t = np.vstack([path_t[0], np.delete(fewer_t, merged, axis=0)]).cumsum(
                    axis=0
                )
                if self._rules.judge(shorter_t[:-1], shorter_t[1:])[0].all():
                    return self._joined(shorter_t)
        return path_t

    def _tuned(self, best: Outcomes, span: float, upright: bool) -> Outcomes:
        """The same last operations at their best sizes, within this share of their whole either
        way.
        """
        moves = best.moves[np.arange(len(best.cost)).repeat(_TUNING_POINTS)]
        offsets = np.tile(np.linspace(-span, span, _TUNING_POINTS), len(best.cost))
        tonnes = np.round(moves.tonnes + offsets * moves.whole_t)
        tonnes = np.where(offsets == 0, moves.tonnes, tonnes).clip(
            self._rules.least_t, moves.whole_t
        )
        found, may_end = self._sifted(self._outcomes(replace(moves, tonnes=tonnes)))
        if upright and len(found.cost):
            may_end &= self._rules.upright(found.sums, found.trim_m)
        tuned = _one_each(self._passing(found, np.flatnonzero(may_end), len(tonnes), ending=True))
        return tuned if len(tuned.cost) else best


def _one_each(found: Outcomes) -> Outcomes:
    """The first size of each operation."""
    moves = found.moves
    arcs = np.column_stack([moves.row, moves.source, moves.target])
    return found[np.sort(np.unique(arcs, axis=0, return_index=True)[1])]


def _bands(values: Floats, count: int) -> Ints:
    return np.asarray(count * (values - values.min()) / (np.ptp(values) + 1e-3), np.intp)


def _place_in(kinds: Ints) -> Ints:
    """For each: how many of its kind come before it."""
    order = np.argsort(kinds, kind="stable")
    places = np.empty(len(kinds), np.intp)
    places[order] = np.arange(len(kinds)) - np.searchsorted(kinds[order], kinds[order])
    return places


def _turn(places: Ints) -> Ints:
    """Where each stands once all first places go before all second ones."""
    return np.argsort(np.argsort(places, kind="stable"), kind="stable")
