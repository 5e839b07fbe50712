"""The limits of the port that she is bound for."""

from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Arrival
from trimkeeper.ship.doubt import Doubt
from trimkeeper.ship.hydrostatics import DRAUGHT
from trimkeeper.ship.limits import Criterion, at_most
from trimkeeper.ship.loading import WEIGHT
from trimkeeper.ship.model import Ship


@dataclass(frozen=True)
class ArrivalLimits:
    stated: Arrival
    burnt_t: float
    """What she will be lighter by. It is taken to leave her trim as it is."""

    def criteria(self, ship: Ship, sums: Floats, trim_m: Floats, doubt: Doubt) -> list[Criterion]:
        """For loadings as they are now."""
        stated, sea_t_m3, hydro = self.stated, ship.spec.tables.water_density_t_m3, ship.hydrostatics
        found = []
        if stated.max_draught_m is not None:
            like_t = (sums[:, WEIGHT] - self.burnt_t) * sea_t_m3 / (stated.water_density_t_m3 or sea_t_m3)
            # Fresh water may sink her beyond the table; lighter than the table she is taken to be at its end.
            in_table_t = like_t.clip(hydro.displacements_t[0], hydro.displacements_t[-1])
            beyond_m = (like_t - in_table_t).clip(0) / hydro.tonnes_per_m(hydro.displacements_t[-1])
            deepest_m = hydro.many(DRAUGHT, in_table_t, trim_m) + beyond_m + np.abs(trim_m) / 2
            deeper_m = doubt.deeper_m + doubt.trim_m / 2
            found.append(at_most("arrival_draught", deepest_m, stated.max_draught_m, 0.02, deeper_m))
        if stated.max_trim_m is not None:
            found.append(at_most("arrival_trim", np.abs(trim_m), stated.max_trim_m, 0.03, doubt.trim_m))
        return found
