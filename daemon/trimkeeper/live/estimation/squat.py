"""The squat correction: how much the ship sinks and trims with speed, as one instrument shows it.

Each passage gives one calibration: measured minus calculated, divided by the square of the speed
(Bernoulli). Water that nobody entered looks the same as squat. So the correction is used only when
two passages agree.
"""

from statistics import fmean

from msgspec import Struct, field

from trimkeeper.live.estimation.floating import Squat
from trimkeeper.ship.model import M_S_PER_KN

# The uncertainty of a squat that is not known yet. The KCS model at a Froude number of 0.26 sinks
# 0.028 V²/g and trims 0.044 V²/g.
_HEAD_M_PER_KN2 = M_S_PER_KN**2 / 9.81
UNKNOWN_SQUAT = Squat(0.04 * _HEAD_M_PER_KN2, 0.06 * _HEAD_M_PER_KN2)

# So many calibrations are stored, and at most so many of them are averaged.
_KEPT = 8
_AVERAGED = 3
# Squat depends on the loading, so a calibration holds only within this share of its displacement.
_SAME_DISPLACEMENT_SHARE = 0.2
# A calibration may be out by this much, and by this share of the squat. Two agree if each is that
# near their mean.
_ERROR_M = 0.025
_ERROR_SHARE = 0.1


class SquatCalibration(Struct, frozen=True):
    """The squat that one passage has shown."""

    running: Squat
    speed_kn: float
    displacement_t: float | None = None
    departed_s: float | None = None
    """It names the passage.

    Release 0.2.0 did not store it, so all its calibrations count as one passage.
    """
    taken_s: float = 0.0

    def agrees_with(self, other: "SquatCalibration") -> bool:
        """Return whether the sinkages and the trims are each near enough to their mean."""
        error = _ERROR_M / min(self.speed_kn, other.speed_kn) ** 2

        def agree(first: float, second: float) -> bool:
            from_mean = abs(first - second) / 2
            return from_mean <= error + _ERROR_SHARE * abs(first + second) / 2

        sinkage_agrees = agree(self.running.sinkage, other.running.sinkage)
        return sinkage_agrees and agree(self.running.trim, other.running.trim)

    def holds_at(self, displacement_t: float) -> bool:
        own_t = self.displacement_t
        return own_t is None or abs(displacement_t - own_t) <= _SAME_DISPLACEMENT_SHARE * own_t


class SquatCalibrations(Struct):
    """Of one instrument, for the corrections in ship.toml that have this `digest`."""

    digest: str = ""
    kept: list[SquatCalibration] = field(default_factory=list)


class SquatCorrection:
    """The squat `change` of one instrument, with its `uncertainty`, and whether it is `known`.

    If the change with speed `is_stated` in ship.toml, that is trusted until two passages show more.
    """

    def __init__(self, calibrations: SquatCalibrations, digest: str, *, is_stated: bool) -> None:
        if calibrations.digest != digest:
            calibrations.digest = digest
            calibrations.kept = []
        self._calibrations = calibrations
        self._is_stated = is_stated
        self.conclude(None)

    def is_due(self, departed_s: float, entered_s: float) -> bool:
        """Whether this passage has no calibration since the tank contents were last entered."""
        return not any(
            each.departed_s == departed_s and each.taken_s >= entered_s
            for each in self._calibrations.kept
        )

    def add(self, calibration: SquatCalibration) -> None:
        """It replaces an earlier one of the same passage."""
        others = [
            each for each in self._calibrations.kept if each.departed_s != calibration.departed_s
        ]
        self._calibrations.kept = [*others, calibration][-_KEPT:]

    def conclude(self, displacement_t: float | None) -> None:
        """Set the correction for this displacement, or with None for the last calibration's."""
        group = self._agreeing(displacement_t)
        self.known = bool(group) or self._is_stated
        if not group:
            self.change = Squat()
            self.uncertainty = Squat() if self._is_stated else UNKNOWN_SQUAT
            return
        sinkage, sinkage_uncertainty = _mean_and_uncertainty(
            [each.running.sinkage for each in group]
        )
        trim, trim_uncertainty = _mean_and_uncertainty([each.running.trim for each in group])
        floor = _ERROR_M / max(each.speed_kn for each in group) ** 2
        self.change = Squat(sinkage, trim)
        self.uncertainty = Squat(sinkage_uncertainty, trim_uncertainty + floor)

    def _agreeing(self, displacement_t: float | None) -> list[SquatCalibration]:
        """Return the newest calibrations that agree and are from two passages or more.

        Empty if there are none.
        """
        newest_first = self._calibrations.kept[::-1]
        if displacement_t is None and newest_first:
            displacement_t = newest_first[0].displacement_t
        near = [
            each for each in newest_first if displacement_t is None or each.holds_at(displacement_t)
        ]
        # One odd passage does not undo the correction. Two in a row do.
        for candidate in near[:2]:
            group = [each for each in near if each.agrees_with(candidate)][:_AVERAGED]
            if len({each.departed_s for each in group}) >= 2:
                return group
        return []


def _mean_and_uncertainty(values: list[float]) -> tuple[float, float]:
    """Return the mean, and the greatest deviation from it, but at least its share of error."""
    mean = fmean(values)
    return mean, max(_ERROR_SHARE * abs(mean), *(abs(value - mean) for value in values))
