"""What a ballast plan must keep to, on the way and at its end."""

import math
from dataclasses import replace

import numpy as np

from trimkeeper.advice.ballast.pumping import (
    HEEL_SHARE,
    fuel_kg_h,
    fuel_on_the_way_kg_h,
    opening_share,
    sums_at,
)
from trimkeeper.advice.floating_model import Goal
from trimkeeper.ship.arrival import ArrivalLimits
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.criterion import TOLERANCE, Criterion, keeps_its_gains, margins, no_worse_than
from trimkeeper.ship.limits import criteria, heel_limit_deg
from trimkeeper.ship.loading import ACROSS, ALONG, WEIGHT, Loading, righting_tm, trims_m
from trimkeeper.ship.model import Ship
from trimkeeper.ship.uncertainty import AS_CALCULATED

# "No nearer" allows this share of a margin, which is a millimetre or two of GM. A list is allowed
# more, for it grows with the free surface of any tank that could mend it.
_SLIGHT, _SLIGHT_HEEL = 0.01, 0.6
_FINE_SHARES = np.linspace(0, 1, 21)[1:]
# The weather's limits are wherever she is, and no water changes the stacks.
_WITHOUT_MARGIN = ("heavy_weather", "stack", "reefer")


def kept_margin(ship: Ship, criterion: Criterion, displacement_t: float) -> float:
    """How far inside this limit a plan stays, in the limit's unit."""
    rules, name = ship.spec.plans, criterion.name
    if name in ("gm", "limiting_kg"):
        return rules.gm_margin_m
    if name in ("trim", "arrival_trim"):
        return rules.trim_margin_m
    if name in ("propeller_immersion", "fore_draught", "draught", "arrival_draught"):
        return rules.draught_margin_m
    if name == "displacement":
        return rules.draught_margin_m * ship.hydrostatics.tonnes_per_m(displacement_t)
    if name == "heel":
        return (1 - HEEL_SHARE) * heel_limit_deg(ship)
    if name.startswith(_WITHOUT_MARGIN):
        return 0.0
    return float(np.nan_to_num(abs(np.ravel(criterion.limit)[0]))) * rules.margin_percent / 100


class Rules:
    """Margins are [criterion, loading], and the arrival's come last: those hold only at the end.

    With `bare`, only the limits themselves bind: that is for mending one where nothing better can
    be had. A plan stays in the power table, unless it is `bare` or the ship is outside that table
    already.
    """

    def __init__(
        self,
        ship: Ship,
        goal: Goal,
        start: Loading,
        most_slack: int,
        arrival: ArrivalLimits | None = None,
        bare: bool = False,
    ) -> None:
        assert ship.spec.pump is not None
        # A plan is judged on the worst case alone, so the best need not be calculated.
        start = replace(start, best_case=AS_CALCULATED)
        if bare:
            start = start.without_fuel_allowance
        now_kg_h = fuel_kg_h(ship, goal.speed_kn, start.sums[None], trims_m(ship, start.sums[None]))
        self.keeps_to_power_table = not bare and bool(np.isfinite(now_kg_h[0]))
        self.ship, self.goal, self.start, self._arrival = ship, goal, start, arrival
        self.least_t = (
            1.0
            if bare
            else max(ship.spec.plans.least_operation_min / 60 * ship.spec.pump.rate_t_h, 1.0)
        )
        self.most_slack = len(ship.tanks.names) if bare else most_slack
        # Its GZ curve and girder take most of the time, so many loadings are first sifted without
        # them.
        self._rough_ship = replace(ship, cross_curves=None, girder=None)
        found = self._criteria(ship, start.sums[None], trims_m(ship, start.sums[None]))
        self.names = [criterion.name for criterion in found]
        at_start = margins(found)
        noise = np.array([[goal.noisy * criterion.noise] for criterion in found])
        kept = np.array(
            [[kept_margin(ship, criterion, float(start.sums[WEIGHT]))] for criterion in found]
        )
        self._checkable = np.isfinite(at_start)
        self._wanted = np.fmax(kept, noise)
        self._scale = np.fmax(np.fmax(kept, [[criterion.noise] for criterion in found]), 1e-3)
        shares = np.array([[_SLIGHT_HEEL if name == "heel" else _SLIGHT] for name in self.names])
        slight = np.where(at_start > 0, np.minimum(shares * kept, at_start), 0.0)
        no_nearer = (
            np.minimum(np.nan_to_num(noise) if bare else self._wanted, at_start - slight)
            - TOLERANCE
        )
        self._floor = np.where(at_start < 0, no_worse_than(found, at_start), no_nearer)
        self._end = np.fmax(self._floor, noise - TOLERANCE)
        self._unmet = at_start < self._end
        self.unmet = bool(self._unmet.any())
        self._on_the_way = np.array([not name.startswith("arrival") for name in self.names])
        self._floor[~self._on_the_way] = -math.inf
        self._opening, self._afloat = opening_share(ship, start), start.afloat(ship)

    def _criteria(self, ship: Ship, sums: Floats, trim_m: Floats) -> list[Criterion]:
        found = criteria(ship, self.start, sums, trim_m)
        return (
            found + self._arrival.criteria(ship, sums, trim_m, self.start.doubt)
            if self._arrival
            else found
        )

    def _margins(self, found: list[Criterion]) -> Floats:
        """A limit that comes within reach of a check must be met, and one that could be checked may
        not leave it.
        """
        table = margins(found)
        return np.where(self._checkable & np.isinf(table), -math.inf, table)

    def sift(self, sums: Floats, trim_m: Floats) -> tuple[Bools, Bools]:
        """Quickly, and without some limits: whether a plan may pass through each loading, and may
        end there.
        """
        table = margins(self._criteria(self._rough_ship, sums, trim_m))
        passable = (table >= self._floor).all(axis=0)
        passable &= (
            self._within_the_table(sums, trim_m)
            if self.keeps_to_power_table
            else np.isfinite(trim_m)
        )
        return passable, (table >= self._end).all(axis=0)

    def _within_the_table(self, sums: Floats, trim_m: Floats) -> Bools:
        """The margin in which the table still answers is for a ship that finds herself there, not
        for a plan.
        """
        ship, now, within = self.ship, self._afloat, np.ones(len(sums), bool)
        loads_t = ship.hydrostatics.displacements_t if ship.power_by_draught else ship.power.loads
        axes = (
            (sums[:, WEIGHT], loads_t, now.displacement_t),
            (trim_m, ship.power.trims_m, now.trim_m),
        )
        for values, nodes, at_start in axes:
            within &= (values >= min(nodes[0], at_start) - TOLERANCE) & (
                values <= max(nodes[-1], at_start) + TOLERANCE
            )
        return within

    def judge(self, before_t: Floats, after_t: Floats) -> tuple[Bools, Bools]:
        """[criterion, operation], for levels [operation, tank]: what holds while each is pumped,
        and at its end.
        """
        ship, change_t = self.ship, (after_t - before_t)[:, None]
        shares = np.array([0, self._opening, 0.35, 0.7, 1, 1])[:, None]
        running = np.array([False, True, True, True, True, False])[:, None]
        count, tanks = len(shares), before_t.shape[1]
        levels_t, pumped = (
            before_t[:, None] + shares * change_t,
            running & (np.abs(change_t) > 1e-6),
        )
        sums = sums_at(ship, self.start, levels_t.reshape(-1, tanks), pumped.reshape(-1, tanks))
        trim_m = trims_m(ship, sums)
        found = self._criteria(ship, sums, trim_m)
        table = self._margins(found)
        holds = (table >= self._floor) & (
            keeps_its_gains(found, table, count) | ~self._on_the_way[:, None]
        )
        on_the_way = holds.reshape(len(table), -1, count).all(axis=2)
        if self.keeps_to_power_table:
            on_the_way[self.names.index("trim")] &= self._clear_of_holes(
                sums[::count], sums[count - 1 :: count]
            )
        return on_the_way, table[:, count - 1 :: count] >= self._end

    def _clear_of_holes(self, before: Floats, after: Floats) -> Bools:
        """Advice is suspended in a hole of the table, so no operation may cut across the corner of
        one.
        """
        before, after = before[:, None, : ALONG + 1], after[:, None, : ALONG + 1]
        sums = (before + _FINE_SHARES[:, None] * (after - before)).reshape(-1, ALONG + 1)
        on_the_way_kg_h = fuel_on_the_way_kg_h(self.ship, self.goal, sums, trims_m(self.ship, sums))
        return np.asarray(np.isfinite(on_the_way_kg_h).reshape(len(before), -1).all(axis=1))

    def shortfall(self, sums: Floats, trim_m: Floats) -> Floats:
        """For each loading: how far the limits that were unmet at the start are from their margins,
        in margins.
        """
        lacking = (
            self._wanted - self._margins(self._criteria(self.ship, sums, trim_m))
        ) / self._scale
        return np.asarray(np.where(self._unmet, lacking, 0.0).clip(0).sum(axis=0))

    def upright(self, sums: Floats, trim_m: Floats) -> Bools:
        """As far as can be told, and once the wind has dropped."""
        heeling_tm = np.abs(sums[:, ACROSS] - self.start.anti_heeling_tm)
        upright_tm = righting_tm(self.ship, sums, trim_m) * math.tan(
            math.radians(self.ship.spec.plans.upright_deg)
        )
        return np.asarray(heeling_tm <= np.maximum(upright_tm, self.start.doubt.across_tm))

    def lists_no_more(self, sums: Floats) -> Bools:
        return np.asarray(np.abs(sums[:, ACROSS]) <= abs(self.start.sums[ACROSS]) + 1e-6)
