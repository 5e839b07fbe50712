"""The limits of the next port, checked on the ship as it will float there."""

from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Arrival
from trimkeeper.ship.consumption import Used
from trimkeeper.ship.criterion import Criterion, at_most
from trimkeeper.ship.hydrostatics import DRAUGHT
from trimkeeper.ship.limits import DRAUGHT_NOISE_M, TRIM_NOISE_M
from trimkeeper.ship.loading import WEIGHT, Afloat, moved_by
from trimkeeper.ship.model import Ship
from trimkeeper.ship.uncertainty import Uncertainty

_FRESH_WATER_T_M3 = 1.0
_SEA_WATER_T_M3 = 1.025


@dataclass(frozen=True)
class ArrivalLimits:
    """The port's limits, and how the passage changes the way the ship floats.

    The changes have one entry for each case of fuel used and water density. The first case is the
    expected one. They are calculated for the present loading, and taken to be the same after a
    plan.
    """

    stated: Arrival
    sinkage_m: Floats
    """Amidships."""
    trim_change_m: Floats

    @classmethod
    def after_passage(
        cls, ship: Ship, stated: Arrival, afloat: Afloat, used: list[Used]
    ) -> "ArrivalLimits":
        """A port whose water is not stated is expected to have fresh water, and may
        have sea water.
        """
        hydro = ship.hydrostatics
        present_t_m3 = ship.spec.tables.water_density_t_m3
        densities_t_m3 = [min(_FRESH_WATER_T_M3, present_t_m3), max(_SEA_WATER_T_M3, present_t_m3)]
        if stated.water_density_t_m3 is not None:
            densities_t_m3 = [stated.water_density_t_m3]

        present_m = hydro.extended_draught_m(afloat.displacement_t, afloat.trim_m)
        sinkage_m = []
        trim_change_m = []
        for density_t_m3 in densities_t_m3:
            for case in used:
                lighter = moved_by(ship, afloat, -case.tonnes, -case.along_tm)
                # In other water, the ship floats as a heavier or lighter ship with the same LCG
                # does in this water.
                lcg_m = hydro.extended_lcb_m(lighter.displacement_t, lighter.trim_m)
                equivalent_t = lighter.displacement_t * present_t_m3 / density_t_m3
                trim_m = hydro.extended_trim_m(equivalent_t, lcg_m)
                sinkage_m.append(hydro.extended_draught_m(equivalent_t, trim_m) - present_m)
                trim_change_m.append(trim_m - afloat.trim_m)
        return cls(stated, np.array(sinkage_m), np.array(trim_change_m))

    def criteria(
        self, ship: Ship, sums: Floats, trim_m: Floats, doubt: Uncertainty
    ) -> list[Criterion]:
        """`sums` and `trim_m` are loadings as they are now.

        The value is the expected case, and the worst must pass.
        """
        # [case, loading]
        expected_m = trim_m + self.trim_change_m[:, None]
        one_sided_m = (expected_m - doubt.more_by_head_m, expected_m + doubt.more_by_stern_m)
        trims_m = np.abs(np.vstack([expected_m, *one_sided_m]))
        found = []
        if self.stated.max_draught_m is not None:
            mid_m = ship.hydrostatics.many(DRAUGHT, sums[:, WEIGHT], trim_m)
            below_mean_m = np.maximum(ship.ends_deeper_m + trims_m / 2, ship.middle_deeper_m)
            deepest_m = mid_m + np.tile(self.sinkage_m, 3)[:, None] + below_mean_m
            now_m = doubt.deeper_m + doubt.trim_m / 2
            found.append(
                _in_each_case(
                    "arrival_draught", deepest_m, self.stated.max_draught_m, DRAUGHT_NOISE_M, now_m
                )
            )
        if self.stated.max_trim_m is not None:
            found.append(
                _in_each_case(
                    "arrival_trim", trims_m, self.stated.max_trim_m, TRIM_NOISE_M, doubt.trim_m
                )
            )
        return found


def _in_each_case(
    name: str, values: Floats, limit: float, noise: float, present_doubt: float
) -> Criterion:
    """`values` is [case, loading]. `present_doubt` is the uncertainty that the value has already
    now.
    """
    expected = values[0]
    doubt = values.max(axis=0) - expected + present_doubt
    return at_most(name, expected, limit, noise, doubt=doubt, relief=expected - values.min(axis=0))
