"""What keeps the ballast from taking her further: found by trying one operation more, against the
rules.
"""

from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.ballast.moves import Manifold
from trimkeeper.advice.ballast.pumping import fuel_kg_h, sums_at, tonnes_of
from trimkeeper.advice.ballast.rules import Rules
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import ACROSS, WEIGHT, trims_m

# A move that trims her less than this, or saves a smaller share of her fuel, is none.
_LEAST_M, _LEAST_SHARE = 0.005, 2e-4
_TRIED = 150


@dataclass(frozen=True)
class Obstacle:
    """With none of these, a better trim is open to her, and would not pay or would take too many
    operations.
    """

    no_water: bool = False
    hump: bool = False
    limits: tuple[str, ...] = ()
    slack: bool = False
    small: bool = False


def obstacle(rules: Rules, manifold: Manifold, levels_t: Floats, best_m: float) -> Obstacle:
    """From these levels towards the best trim."""
    ship, speed_kn, here_t = rules.ship, rules.goal.speed_kn, np.nan_to_num(levels_t)[None]
    here = sums_at(ship, rules.start, here_t)
    here_m = trims_m(ship, here)
    moves = [manifold.moves(here_t, least_t) for least_t in (rules.least_t, rules.least_t / 4)]
    after_t = np.vstack([manifold.after_t(here_t, here[:, ACROSS], each) for each in moves])
    if not len(after_t):
        return Obstacle(no_water=True)
    sums = sums_at(ship, rules.start, after_t)
    trim_m = trims_m(ship, sums)
    gain = 1 - fuel_kg_h(ship, speed_kn, sums, trim_m) / fuel_kg_h(ship, speed_kn, here, here_m)
    nearer = np.abs(trim_m - best_m) < np.abs(here_m - best_m) - _LEAST_M
    better = np.flatnonzero(nearer & (gain > _LEAST_SHARE))
    if not len(better):
        # Water taken in may cost more than its trim saves, which is no hump.
        hump = bool(
            (nearer & (sums[:, WEIGHT] <= here[0, WEIGHT] + 1e-6) & (gain < _LEAST_SHARE)).any()
        )
        return Obstacle(no_water=not hump, hump=hump)

    better = better[np.argsort(-gain[better], kind="stable")]
    better = better[:: 1 + len(better) // _TRIED]
    after_t = after_t[better]
    on_the_way, at_the_end = rules.judge(here_t.repeat(len(better), axis=0), after_t)
    barred = ~(on_the_way & at_the_end)
    slack = ship.tanks.slack_count(after_t) > rules.most_slack
    small = tonnes_of(after_t - here_t) < rules.least_t - 1e-6
    # The least hindered, and of those the most rewarding. That a move is small is the last thing to
    # blame.
    least = int(np.argmin(barred.any(axis=0) + 0.01 * barred.sum(axis=0) + slack + 2.5 * small))
    limits = tuple(
        dict.fromkeys(
            name for name, bars in zip(rules.names, barred[:, least], strict=True) if bars
        )
    )
    return Obstacle(limits=limits, slack=bool(slack[least]), small=bool(small[least]))
