"""Raises `draught_mismatch` when two sources disagree, and keeps it until it is explained.

It ends in one of three ways: the sensor agrees again within the tolerance at which it was found, an
entry explains it, or the officer stops the sensor's use. It does not end because the uncertainty
has grown.
"""

from trimkeeper.advice.reasons import Causes
from trimkeeper.live.estimation.comparison import Comparison, is_within
from trimkeeper.live.estimation.mismatch_causes import causes_of
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.reference_state import Difference, Mismatch
from trimkeeper.live.sensing.sensor_use import SensorUse

# A raised mismatch ends within this share of what is allowed, so that the alarm does not flicker.
_ENDING_SHARE = 0.7
# A comparison is sharp if its tolerance is narrow. One that allows this much more trim than another
# is as sharp.
_AS_SHARP_M = 0.03
# The alarm gives new values when a draught has changed by this much.
_SHOWN_STEP_M = 0.05
# The effect of an entry is seen only between two reviews at about the same speed.
_SAME_SPEED_KN = 1.0


class MismatchWatch:
    """Follows one mismatch at a time. It is stored in the reference condition's record."""

    def __init__(self, reference: ReferenceCondition, window_s: float) -> None:
        self._reference = reference
        self._record = reference.record
        self._window_s = window_s
        self._revision: int | None = None
        self._shown_m: tuple[float, ...] = ()
        self.needs_draughts = False
        """Nothing is left that the sensor could be compared with."""

    @property
    def causes(self) -> Causes:
        """The mismatch with its values and its likely causes. Empty unless it is raised."""
        mismatch = self._record.mismatch
        return mismatch.causes if mismatch and mismatch.is_raised else ()

    def follow_use(self, use: SensorUse) -> None:
        """A mismatch ends when its sensor is no longer used at the speed at which it was found."""
        mismatch = self._record.mismatch
        if mismatch is None:
            return
        other_is_used = mismatch.against != "gauges" or use.allows("gauges", mismatch.speed_kn)
        if not (other_is_used and use.allows(mismatch.sensor, mismatch.speed_kn)):
            self._end()

    def review(self, comparisons: list[Comparison]) -> None:
        """Follow the mismatch that there is, or look for one among the comparisons."""
        reference_changed = self._revision != self._reference.revision
        self._revision = self._reference.revision
        mismatch = self._record.mismatch
        if mismatch is not None:
            self._follow(mismatch, comparisons, reference_changed=reference_changed)
        else:
            self._look_for_one([each for each in comparisons if self._is_meaningful(each)])

    def _is_meaningful(self, comparison: Comparison) -> bool:
        """Return whether the two sources can be expected to agree.

        While tank contents have expired, only draughts that were entered since can be.
        """
        reference = self._reference
        if comparison.against == "gauges" or not reference.expired_tanks:
            return True
        draughts = reference.record.standing("draughts")
        return (
            comparison.against == "entered"
            and draughts is not None
            and not reference.has_expired_tanks(draughts)
        )

    def _look_for_one(self, comparisons: list[Comparison]) -> None:
        found = next((each for each in comparisons if not each.agrees), None)
        if found is None:
            return
        self._record.mismatch = Mismatch(
            sensor=found.sensor,
            against=found.against,
            since_s=self._reference.time_s,
            speed_kn=found.speed_kn,
            unexplained=found.unexplained,
            allowed=found.allowed,
            causes=self._causes_of(found),
            last_differences={each.against: each.unexplained for each in comparisons},
            last_speed_kn=found.speed_kn,
        )

    def _follow(
        self, mismatch: Mismatch, comparisons: list[Comparison], *, reference_changed: bool
    ) -> None:
        evidence = [each for each in comparisons if _can_judge(each, mismatch)]
        self.needs_draughts = mismatch.is_raised and mismatch.against != "gauges" and not evidence
        if reference_changed and any(_entry_explains(mismatch, each) for each in evidence):
            self._end()
            return
        if evidence:
            mismatch.last_differences = {each.against: each.unexplained for each in evidence}
            mismatch.last_speed_kn = evidence[0].speed_kn

        disagreeing = next((each for each in evidence if not each.agrees), None)
        if disagreeing is not None:
            self._renew(mismatch, disagreeing)
        elif any(_agrees_as_sharply(mismatch, each) for each in evidence):
            self._end()
            return
        if self._reference.time_s - mismatch.since_s >= self._window_s:
            mismatch.is_raised = True

    def _renew(self, mismatch: Mismatch, comparison: Comparison) -> None:
        """Keep the values of the sharpest comparison that disagrees, and show the latest."""
        if comparison.allowed.trim_m <= mismatch.allowed.trim_m + _AS_SHARP_M:
            mismatch.unexplained = comparison.unexplained
        if comparison.allowed.trim_m <= mismatch.allowed.trim_m:
            mismatch.allowed = comparison.allowed
            mismatch.speed_kn = comparison.speed_kn
        draughts_m = (*comparison.measured_m, *comparison.expected_m)
        changes_m = [
            abs(now_m - shown_m) for now_m, shown_m in zip(draughts_m, self._shown_m, strict=False)
        ]
        if not mismatch.is_raised or max(changes_m, default=_SHOWN_STEP_M) >= _SHOWN_STEP_M:
            mismatch.causes = self._causes_of(comparison)

    def _causes_of(self, comparison: Comparison) -> Causes:
        self._shown_m = (*comparison.measured_m, *comparison.expected_m)
        return causes_of(comparison, has_tank_gauges=bool(self._reference.gauged))

    def _end(self) -> None:
        mismatch = self._record.mismatch
        self._record.mismatch = None
        self.needs_draughts = False
        if mismatch and mismatch.is_raised:
            self._reference.forget_measured_trim()


def _can_judge(comparison: Comparison, mismatch: Mismatch) -> bool:
    """Return whether the comparison is independent evidence about the mismatch.

    What the sensor itself has measured since the mismatch began is not.
    """
    if comparison.sensor != mismatch.sensor:
        return False
    if "gauges" in (comparison.against, mismatch.against):
        return comparison.against == mismatch.against
    if comparison.against == "entered":
        return True
    return mismatch.against != "entered" and comparison.reference_s < mismatch.since_s


def _agrees_as_sharply(mismatch: Mismatch, comparison: Comparison) -> bool:
    """Return whether it agrees even if the uncertainty added since counts against it."""
    added_m = max(comparison.allowed.trim_m - mismatch.allowed.trim_m, 0.0)
    if not mismatch.is_raised:
        is_as_sharp = added_m <= _AS_SHARP_M
        was_barely_outside = is_within(mismatch.unexplained, mismatch.allowed, 1 / _ENDING_SHARE)
        return is_as_sharp or was_barely_outside
    at_worst = Difference(
        abs(comparison.unexplained.trim_m) + added_m, comparison.unexplained.weight_t
    )
    allowed = Difference(
        min(mismatch.allowed.trim_m, comparison.allowed.trim_m),
        min(mismatch.allowed.weight_t, comparison.allowed.weight_t),
    )
    return is_within(at_worst, allowed, _ENDING_SHARE)


def _entry_explains(mismatch: Mismatch, comparison: Comparison) -> bool:
    """Return whether the latest entry has changed this comparison enough to explain it."""
    before = mismatch.last_differences.get(comparison.against)
    if before is None:
        # These are the first entered draughts. They take the place of the earlier measurement.
        are_first_draughts = comparison.against == "entered" and mismatch.against != "entered"
        return are_first_draughts and is_within(comparison.unexplained, mismatch.allowed)
    if abs(comparison.speed_kn - mismatch.last_speed_kn) > _SAME_SPEED_KN:
        return False
    now = comparison.unexplained
    left = Difference(
        _remainder(mismatch.unexplained.trim_m, before.trim_m - now.trim_m),
        _remainder(mismatch.unexplained.weight_t, before.weight_t - now.weight_t),
    )
    return comparison.agrees and is_within(left, mismatch.allowed, _ENDING_SHARE)


def _remainder(unexplained: float, explained: float) -> float:
    """Return what is still unexplained. An entry may explain more, because the pump ran on."""
    remainder = unexplained - explained
    return remainder if remainder * unexplained > 0 else 0.0
