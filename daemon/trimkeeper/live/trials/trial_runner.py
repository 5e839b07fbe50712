"""Leads one trial through its stages, which `trial_state.py` names."""

import math
from collections.abc import Callable

import numpy as np

from trimkeeper.advice.ballast.pumping import changes_of_t, pumping_h
from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trial.blocks import Blocks
from trimkeeper.advice.trial.comparison import LEAST_STEP_M, SETTLE_S, Trial, trial_of
from trimkeeper.advice.trial.documents import Stage, UnderWay
from trimkeeper.advice.trial.legs import THERE_M, Leg, reversed_steps
from trimkeeper.live.estimation.known_condition import KnownCondition
from trimkeeper.live.feedback import Feedback, TrialNeeds
from trimkeeper.live.trials.steadiness import Steadiness
from trimkeeper.live.trials.steady_run import SteadyRun
from trimkeeper.live.trials.trial_state import ActiveTrial
from trimkeeper.records import Event, Frame, Sample
from trimkeeper.ship.model import Ship

_NEXT: dict[Stage, Stage] = {
    "first_hold": "out",
    "out": "middle_hold",
    "middle_hold": "back",
    "back": "last_hold",
}
# Holds that lie further apart than this allows no longer cancel the weather and the log's error.
_LONGEST_STEADY_RUN_S, _LEG_GRACE_S = 1.5 * 3600, 1.5 * 3600
_LONGEST_RETURN_S = 24 * 3600.0


def _mean(stored: dict[str, float]) -> Blocks:
    return Blocks(*(np.array([stored.get(name, math.nan)]) for name in Blocks._fields))


class TrialRunner:
    """When it is `over`, it has a `result` if it ran to its end."""

    def __init__(
        self,
        record: ActiveTrial,
        ship: Ship,
        time_s: float,
        steadiness: Steadiness,
        note: Callable[[Event], None],
        feedback: list[Feedback],
    ) -> None:
        self.record = record
        self._ship = ship
        self.time_s = time_s
        """The present time on the reference condition's clock. The owner keeps it up to date."""
        self._feedback = feedback
        self._steadiness = steadiness
        self._note = note
        self.hold: SteadyRun | None = None
        self.over = False
        self.result: Trial | None = None
        self._take_up(0.0)

    @property
    def leg(self) -> Leg:
        record, ship = self.record, self._ship
        if record.stage in ("back", "returning"):
            return Leg(record.offer.from_trim_m, reversed_steps(record.steps), record.home_t)
        if record.stage == "out":
            there_t = ship.tanks.levels_t(record.home_t) + changes_of_t(ship, record.steps)
            return Leg(
                record.offer.trim_m,
                record.steps,
                dict(zip(record.tanks, there_t.tolist(), strict=True)),
            )
        return Leg()

    @property
    def document(self) -> UnderWay:
        record, offer = self.record, self.record.offer
        left_s = None if self.hold is None else round(max(self.hold.left_s(self.time_s), 0))
        return UnderWay(
            id=offer.id,
            from_trim_m=offer.from_trim_m,
            trim_m=offer.trim_m,
            stage=record.stage,
            hold_left_s=left_s,
            void=record.void,
        )

    def give_up(self, why: str) -> None:
        """Offer to pump back, unless no water can have been moved."""
        if self.record.stage in ("first_hold", "last_hold"):
            self.end(why)
        elif self.record.stage != "returning":
            self._note(Event("trial", "given_up", why))
            self._enter("returning")
            self.record.void = why

    def end(self, why: str) -> None:
        self.over = True
        self._note(Event("trial", "ended", why))

    def follow_plans(self, frame: Frame) -> None:
        """Each cycle."""
        advice = frame.advice
        if advice.plan and advice.plan.purpose in ("mending", "arrival"):
            self.end("A plan for a limit, or for the arrival, comes first.")
        elif self.hold is None and any(
            (each.state, each.plan.purpose) == ("done", "trial") for each in frame.plans
        ):
            self._arrive()

    def follow(
        self,
        known: KnownCondition,
        sample: Sample,
        advice: Advice,
        block: Blocks | None,
        *,
        is_idle: bool,
    ) -> None:
        """Each sample, with the block that it completes.

        `is_idle` is true while no plan's pump may run.
        """
        self._ship = known.ship
        record, aim_m = self.record, self.leg.trim_m
        if known.is_berthed:
            self.end("She has stopped.")
        elif record.stage == "returning" and self.time_s - record.since_s > _LONGEST_RETURN_S:
            self.end("The water was not pumped back within a day.")
        elif record.stage != "returning" and (why := self._forbidden(advice)):
            self.give_up(why)
        elif self.hold:
            self._count(self.hold, sample, advice, block)
        elif (
            aim_m is not None
            and advice.current
            and abs(advice.current.trim_m - aim_m) <= THERE_M
            and is_idle
        ):
            self._arrive()

    def _forbidden(self, advice: Advice) -> str | None:
        record = self.record
        if "heavy_weather" in advice.flags:
            return "The weather is heavy."
        if advice.broken_limits:
            return "A limit is broken."
        longest_s = _LONGEST_STEADY_RUN_S
        if not self.hold:
            longest_s = _LEG_GRACE_S + 3600 * pumping_h(self._ship, record.steps)
        if self.time_s - record.since_s > longest_s:
            return "She did not hold steady in time." if self.hold else "The pumping took too long."
        return None

    def _arrive(self) -> None:
        if self.record.stage == "returning":
            self.end("The water is back.")
        else:
            self._enter(_NEXT[self.record.stage])

    def _count(self, hold: SteadyRun, sample: Sample, advice: Advice, block: Blocks | None) -> None:
        record, ship = self.record, self._ship
        if why := hold.add(ship, self.time_s, sample, advice, block):
            if why != record.void:
                self._note(Event("trial", "hold_void", why))
            record.void = why
        elif hold.counting:
            record.void = None
        if (mean := hold.mean) is None:
            return
        record.holds.append(
            {
                name: value.item()
                for name, value in mean._asdict().items()
                if np.isfinite(value.item())
            }
        )
        if record.stage == "last_hold":
            # Only transfers were made, so gauges that read another weight at the other trim are
            # wrong.
            first, middle, last = (
                _mean(each | {"displacement_t": record.holds[0]["displacement_t"]})
                for each in record.holds
            )
            self.result, self.over = trial_of(ship, (first, middle, last)), True
        elif (
            record.stage == "middle_hold"
            and abs(mean.trim_m.item() - record.holds[0]["trim_m"]) < LEAST_STEP_M / 2
        ):
            self.give_up("Her trim hardly changed.")
        else:
            self._enter(_NEXT[record.stage])

    def _enter(self, stage: Stage) -> None:
        self.record.stage, self.record.since_s, self.record.void = stage, self.time_s, None
        self._note(Event("trial", stage, ""))
        self._take_up(SETTLE_S)
        self._feedback.append(TrialNeeds(self.leg))

    def _take_up(self, settle_s: float) -> None:
        self.hold, holds = None, self.record.holds
        if self.record.stage.endswith("hold"):
            self._steadiness.restart()
            self.hold = SteadyRun(
                self._steadiness, _mean(holds[0]) if holds else None, self.time_s + settle_s
            )
