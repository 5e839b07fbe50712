"""Ballast plans: for the least fuel over a passage, to mend a limit, to reach a trim, or to make
way for boxes.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from trimkeeper.advice.ballast.bound import least_fuel_kg_h
from trimkeeper.advice.ballast.moves import Manifold
from trimkeeper.advice.ballast.pumping import (
    Pumping,
    fuel_kg_h,
    fuel_on_the_way_kg_h,
    levels_after_t,
    operations_of,
    pump_kg_per_t,
)
from trimkeeper.advice.ballast.rules import Rules
from trimkeeper.advice.ballast.search import Cost, Route, Search
from trimkeeper.advice.ballast.sequence import in_steps
from trimkeeper.advice.floating_model import Goal
from trimkeeper.errors import SolverFailed
from trimkeeper.ship.arrival import ArrivalLimits
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.loading import ALONG, WEIGHT, Loading, righting_tm, trims_m
from trimkeeper.ship.model import Ship

# A shorter plan is preferred while it keeps this share of the best saving.
_WORTH = 0.98
# How many loadings are costed for each further operation: by their fuel, and by all of their
# limits.
_BUDGET, _MENDING_BUDGET = 8000, 2000
# On the way to a trim, an hour of pumping and an operation each weigh as much as missing it by
# this.
_HOUR_M, _OPERATION_M = 0.1, 0.04
_MOST_LEVELS = 1_600_000
"""Loadings times tanks, for the sake of memory."""

# Aboard, pumping for a saving ends this long before the arrival. Slowing down would interrupt it.
_APPROACH_H = 0.5


@dataclass(frozen=True)
class BallastPlan:
    steps: list[Pumping]
    fuel_kg: float
    """Over the passage, pumping included."""
    bound_kg: float
    """No plan burns less."""


class BallastPlanner:
    """`most_slack` is how many tanks or pairs may end slack.

    `earlier` steps of the plan have led to the loading.
    """

    def __init__(
        self,
        ship: Ship,
        goal: Goal,
        loading: Loading,
        ballast: Ballast,
        seconds: float,
        most_slack: int,
        earlier: Sequence[Pumping] = (),
    ) -> None:
        self._ship, self._goal, self._loading, self._ballast = ship, goal, loading, ballast
        self._deadline_s, self._most_slack = goal.now_s() + seconds, most_slack
        self._done = len(operations_of(earlier))
        self._origin_t = 2 * loading.levels_t - levels_after_t(ship, loading.levels_t, earlier)[-1]
        self._trim_m = trims_m(ship, loading.sums[None])
        self._now_kg_h = float(fuel_kg_h(ship, goal.speed_kn, loading.sums[None], self._trim_m)[0])
        # Well inside what counts as upright, since the plan may leave her less GM.
        upright_rad = 0.7 * np.radians(ship.spec.plans.upright_deg)
        upright_tm = float(righting_tm(ship, loading.sums[None], self._trim_m)[0] * upright_rad)
        self.manifold = Manifold(ship, loading, ballast, max(upright_tm, loading.doubt.across_tm))

    def rules(self, arrival: ArrivalLimits | None = None, bare: bool = False) -> Rules:
        return Rules(self._ship, self._goal, self._loading, self._most_slack, arrival, bare)

    def saving(
        self, least_percent: float, arrival: ArrivalLimits | None = None
    ) -> Iterator[BallastPlan]:
        """The plans that end within the limits, the one to prefer first; doing nothing may be one
        of them.

        She ends upright if any plan that saves `least_percent` leaves her so. Raises SolverFailed.
        """
        ship, goal, rules = self._ship, self._goal, self.rules(arrival)
        now_kg = self._now_kg_h * goal.passage_h
        bound_kg = (
            least_fuel_kg_h(ship, goal.speed_kn, self._loading, self._ballast) * goal.passage_h
        )
        routes = (
            []
            if rules.unmet
            else [Route(np.nan_to_num(self._loading.levels_t)[None], now_kg, False)]
        )
        near_kg = bound_kg + max((1 - _WORTH) * (now_kg - bound_kg), 2e-4 * now_kg)
        if rules.unmet or now_kg > near_kg:
            for found in self._deepen(rules, self._passage_kg, _BUDGET):
                routes += found
                if any(route.upright and route.cost <= near_kg for route in found):
                    break
        paying = [
            route
            for route in routes
            if route.upright and route.cost <= now_kg * (1 - least_percent / 100)
        ]
        for group in (
            paying,
            [route for route in routes if not any(route is other for other in paying)],
        ):
            least_kg = min((route.cost for route in group), default=now_kg)
            good_kg = least_kg + (1 - _WORTH) * max(now_kg - least_kg, 0) + 2e-5 * now_kg
            group.sort(key=lambda route: (max(route.cost, good_kg), route.operations, route.cost))
            for route, steps in self._sequenced(group):
                yield BallastPlan(steps, route.cost, min(bound_kg, least_kg))

    def mending(
        self, arrival: ArrivalLimits | None = None, *, or_bare: bool = True
    ) -> Iterator[list[Pumping]]:
        """The least pumping that brings her inside the limits that she does not meet, and inside
        their margins.

        Failing that and with `or_bare`, any that meets the limits. Raises SolverFailed.
        """
        for bare in (False, True) if or_bare else (False,):
            rules, routes = self.rules(arrival, bare), list[Route]()

            def cost(
                sums: Floats, trim_m: Floats, pumped_t: Floats, rules: Rules = rules
            ) -> Floats:
                # The tonnes only part those that are equally well mended: they stay below a
                # thousandth of a margin.
                shortfall = rules.shortfall(sums, trim_m) + 1e-4 * pumped_t / sums[:, WEIGHT]
                if not rules.keeps_to_power_table:
                    return np.asarray(shortfall)
                is_in_table = np.isfinite(
                    fuel_on_the_way_kg_h(self._ship, self._goal, sums, trim_m)
                )
                return np.where(is_in_table, shortfall, np.nan)

            for found in self._deepen(rules, cost, _MENDING_BUDGET):
                routes += found
                if any(route.upright and route.cost < 1e-3 for route in found):
                    break
            routes.sort(key=self._tidiest)
            yield from (steps for _, steps in self._sequenced(routes, rules.start))

    def reaching(self, aim_m: float, operations: int, hours: float) -> Iterator[list[Pumping]]:
        """What brings her nearest to a trim, in few operations and little time.

        Raises SolverFailed.
        """
        ship, now = self._ship, abs(float(self._trim_m[0]) - aim_m)
        assert ship.spec.pump is not None
        rate_t_h = ship.spec.pump.rate_t_h

        def cost(sums: Floats, trim_m: Floats, pumped_t: Floats) -> Floats:
            in_table = 0 * fuel_on_the_way_kg_h(ship, self._goal, sums, trim_m)
            off_m = np.abs(trim_m - aim_m) + _HOUR_M * pumped_t / rate_t_h
            return np.where(pumped_t <= hours * rate_t_h, off_m + in_table, np.nan)

        found = islice(self._deepen(self.rules(), cost, _BUDGET // 4), operations)
        routes = [route for each in found for route in each if route.cost < now]
        routes.sort(
            key=lambda route: route.cost + _OPERATION_M * (route.operations + (not route.upright))
        )
        return (steps for _, steps in self._sequenced(routes))

    def towards(self, change_t: Floats) -> list[Pumping]:
        """The operations that come nearest to weighing and trimming her as this change of levels
        would.
        """
        ship, sums = self._ship, self._loading.sums
        lever_m = ship.spec.particulars.lpp_m / 2
        aim_t, aim_tm = sums[WEIGHT] + change_t.sum(), sums[ALONG] + change_t @ ship.tanks.lcg_m

        def cost(sums: Floats, *_: Floats) -> Floats:
            heavier_t = sums[:, WEIGHT] - aim_t
            return np.asarray(
                np.abs(heavier_t) / 2 + np.abs((sums[:, ALONG] - aim_tm) / lever_m - heavier_t)
            )

        now = float(cost(sums[None])[0])
        found = self._deepen(self.rules(), cost, _BUDGET // 4)
        routes = [route for each in found for route in each if route.cost < now]
        routes.sort(key=lambda route: route.cost + 0.03 * now * route.operations)
        return next((steps for _, steps in self._sequenced(routes)), [])

    def _tidiest(self, route: Route) -> tuple[float, ...]:
        slack = int(self._ship.tanks.slack_count(route.levels_t[-1]))
        return round(route.cost, 1), not route.upright, route.operations, slack, route.cost

    def _passage_kg(self, sums: Floats, trim_m: Floats, pumped_t: Floats) -> Floats:
        """The saving builds up while the pump runs, so half that time is sailed as she is now."""
        ship, passage_h = self._ship, self._goal.passage_h
        assert ship.spec.pump is not None
        pumping_h, fuel = (
            pumped_t / ship.spec.pump.rate_t_h,
            fuel_on_the_way_kg_h(ship, self._goal, sums, trim_m),
        )
        fuel_kg = (
            fuel * passage_h
            + (self._now_kg_h - fuel) * pumping_h / 2
            + pumped_t * pump_kg_per_t(ship)
        )
        hours_to_pump = passage_h - _APPROACH_H if self._goal.noisy else passage_h
        return np.where(pumping_h <= max(hours_to_pump, 0.0), fuel_kg, np.nan)

    def _deepen(self, rules: Rules, cost: Cost, budget: int) -> Iterator[list[Route]]:
        budget = min(budget, _MOST_LEVELS // max(len(self._origin_t), 1))
        search, any_found = Search(rules, self.manifold, cost, self._origin_t, budget), False
        for found in search.deepen(self._ship.spec.plans.max_operations - self._done):
            any_found |= bool(found)
            yield found
            if self._goal.now_s() > self._deadline_s:
                if any_found:
                    return
                raise SolverFailed(
                    "the solver failed: it found nothing in the time that it was given"
                )

    def _sequenced(
        self, routes: Iterable[Route], start: Loading | None = None
    ) -> Iterator[tuple[Route, list[Pumping]]]:
        for route in routes:
            steps = in_steps(
                self._ship, start or self._loading, self._goal.noisy, route.levels_t, self._done
            )
            if steps is not None:
                yield route, steps
