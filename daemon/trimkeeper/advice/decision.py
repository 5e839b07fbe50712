"""What the planner is asked, and what it answers. A decision is stored with the plan in force."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from trimkeeper.advice.ballast.pumping import Pumping
from trimkeeper.advice.documents import Purpose
from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.reasons import Causes
from trimkeeper.advice.stowage.shifts import Shift
from trimkeeper.advice.trial.legs import Leg
from trimkeeper.advice.trim import LEAST_SAVING_PERCENT
from trimkeeper.ship.arrival import ArrivalLimits
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.consumption import used_in
from trimkeeper.ship.criterion import ONE_WAY_TOLERANCE
from trimkeeper.ship.loading import FREE_SURFACE, Loading, WeatherBounds
from trimkeeper.ship.model import Ship
from trimkeeper.ship.sailing import Sailing


@dataclass(frozen=True)
class Request:
    sailing: Sailing
    loading: Loading
    condition: Condition
    least_saving_percent: float = LEAST_SAVING_PERCENT
    noisy: bool = False
    seconds: float = 4.0
    in_port: bool = False
    """Cranes are at hand, so boxes may be shifted. A ballast hold may be pumped."""
    now_s: Callable[[], float] = float
    slack_before: int | None = None
    """The slack tanks before an earlier plan of this passage: one plan after another must not
    multiply them.
    """
    leg: Leg | None = None
    """A trial is under way, and this takes the place of any plan for a saving."""
    no_saving: Causes = ()
    """If there are any, only a plan for a limit or the arrival is wanted, for these reasons."""
    ship_by_trials: Ship | None = None
    """The ship with the power table of its trials, while nobody has accepted that table."""

    @property
    def goal(self) -> Goal:
        return Goal(self.sailing.speed_kn, self.condition.planning_h, self.noisy, self.now_s)

    def start(self, ship: Ship) -> Loading:
        """The loading, with what the place and the weather demand of a plan."""
        may_be_heavy = not self.sailing.weather_is_known
        loading = replace(self.loading, in_port=self.in_port, may_meet_heavy_weather=may_be_heavy)
        if self.leg:
            loading = loading.without_fuel_allowance
        if not self.sailing.heavy_weather:
            return loading
        afloat = loading.afloat(ship)
        _, fore_m = ship.end_draughts_m(afloat.displacement_t, afloat.trim_m)
        # The millimetre is for the program's straight lines.
        return replace(
            loading,
            weather=WeatherBounds(fore_m - ONE_WAY_TOLERANCE, float(loading.sums[FREE_SURFACE])),
        )

    def start_of_correction(self, ship: Ship) -> Loading:
        """The start of a plan that corrects a limit, which must not wait until somebody enters the
        weather.
        """
        loading = self.start(ship)
        afloat = loading.afloat(ship)
        _, fore_m = ship.end_draughts_m(afloat.displacement_t, afloat.trim_m)
        return replace(loading, fore_draught_to_keep_m=fore_m - ONE_WAY_TOLERANCE)

    def most_slack(self, ship: Ship, pumping_back: bool = False) -> int:
        """Pumping back may open again what the passage's first plan has filled or emptied."""
        now = int(ship.tanks.slack_count(self.loading.levels_t))
        before = (
            now
            if self.slack_before is None
            else (max if pumping_back else min)(self.slack_before, now)
        )
        return max(before + ship.spec.plans.extra_slack_tanks, now)

    def arrival(self, ship: Ship) -> ArrivalLimits | None:
        if not self.condition.arrival.limited:
            return None
        used = used_in(
            self.condition.planning_h, ship, self.condition, self.loading.levels_t, self.sailing
        )
        return ArrivalLimits.after_passage(ship, self.condition.arrival, self.sailing.afloat, used)


@dataclass(frozen=True)
class Reach:
    """How much heavier, and how much further by the stern, the best use of the ballast would leave
    her.
    """

    heavier_t: float = 0.0
    trim_m: float = 0.0
    short_of_best: str | None = None


@dataclass(frozen=True)
class Decision:
    """The steps to take, or why there are none."""

    pumping: list[Pumping] = field(default_factory=list)
    shifts: list[Shift] = field(default_factory=list)
    pumped_first: int = 0
    """How many steps of the pumping come before the shifts."""
    gap_percent: float | None = None
    no_plan: Causes = ()
    """Empty if there is a plan."""
    outside_limits: bool = False
    """There is no plan because of a limit that is not met at the start."""
    purpose: Purpose = "saving"
    mends: tuple[str, ...] = ()
    back: list[Pumping] = field(default_factory=list)
    """What is to be pumped before she arrives, after all of that."""
    back_without_plan: list[Pumping] = field(default_factory=list)
    """The same, if this plan for a saving is not carried out."""
    reach: Reach | None = None
    """None where it is not known what ballast she has."""
