"""The calculated estimate: the last draughts at rest, plus the weights that are known to have moved
since.
"""

from dataclasses import replace
from typing import NamedTuple

from trimkeeper.advice.reasons import Reason, because
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.needs import Suspension, tanks_not_entered
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.reference_state import Fact, FactName
from trimkeeper.live.estimation.weights_moved import afloat_after, afloat_of
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import ALONG, WEIGHT, Afloat, from_weights
from trimkeeper.ship.uncertainty import Uncertainty
from trimkeeper.ship.unknown_inputs import MAX_UNKNOWN_TRIM_M, unknown_trim_m

# When the displacement is more uncertain than this, draughts are asked for again.
_WEIGHT_DOUBT_SHARE = 0.01
# Trim advice allows this many times the uncertainty that a plan does.
_ADVICE_DOUBT_TIMES = 3.0
_RECALCULATE_S = 5.0
# The gauged draughts are renewed when they are this old, or the ship has moved this far.
_GAUGED_AGE_S = 600.0
_GAUGED_STEP_M = 0.005


class Origin(NamedTuple):
    """What the calculation starts from: the entered `draughts`, the `gauged` ones, or the listed
    `cargo`.
    """

    name: FactName
    fact: Fact

    @property
    def asked_as(self) -> str:
        """What the crew must enter to renew it."""
        return "cargo" if self.name == "cargo" else "draughts"


class CalculatedEstimator:
    """`moved_m` is the uncertainty of the trim beyond which draughts are asked for again."""

    def __init__(self, reference: ReferenceCondition, moved_m: float) -> None:
        self._reference = reference
        self._moved_m = moved_m
        self._last: tuple[float, int, Fact, Floating] | None = None
        """The time, the revision and the origin of the last calculation, and its result."""

    def origin(self) -> Origin | None:
        """Gauged draughts are kept only while they are newer than the entered ones."""
        reference = self._reference
        facts = reference.record.facts
        if reference.record.standing("gauged"):
            return Origin("gauged", facts["gauged"])
        if "draughts" in facts:
            return Origin("draughts", facts["draughts"])
        if reference.condition.lists_cargo and reference.ship.spec.lightship:
            return Origin("cargo", facts["cargo"])
        return None

    def forget(self) -> None:
        """The tank contents have changed, so the last calculation is out of date."""
        self._last = None

    def estimate(self, origin: Origin, speed_kn: float) -> Floating:
        """Raises Suspension, which says what to enter."""
        reference = self._reference
        if self._last is not None:
            time_s, revision, fact, floating = self._last
            if (
                reference.time_s - time_s < _RECALCULATE_S
                and revision == reference.revision
                and fact is origin.fact
            ):
                return replace(floating, speed_kn=speed_kn)
        floating = self._calculate(origin, speed_kn)
        self._last = (reference.time_s, reference.revision, origin.fact, floating)
        return floating

    def _calculate(self, origin: Origin, speed_kn: float) -> Floating:
        fact = origin.fact
        afloat, used, if_corrected = self.afloat(fact)
        expired = fact.expired or self._too_old(afloat, used, _ADVICE_DOUBT_TIMES)
        if expired:
            raise Suspension.asking_for({origin.asked_as: because(expired)})
        if origin.name == "cargo" and self.trim_of_missing_tanks_m(afloat) > MAX_UNKNOWN_TRIM_M:
            missing = self._reference.ship.tanks.without_level(self.known_levels_t())
            raise Suspension.asking_for({"levels": tanks_not_entered(missing)})

        flags = ["draught_declared" if origin.name == "draughts" else "draught_computed"]
        doubted = self._too_old(afloat, used) or fact.doubted
        if doubted:
            flags.append("draught_doubtful")
        sag_m = self._reference.condition.sag_m if origin.name == "draughts" else fact.value
        doubt = replace(used + if_corrected, kg_m=0.0, across_tm=0.0)
        return Floating(afloat, None, speed_kn, doubt, tuple(flags), sag_m=sag_m, doubted=doubted)

    def afloat(self, fact: Fact) -> tuple[Afloat, Uncertainty, Uncertainty]:
        """Return how the ship floats, with the uncertainty from fuel and water and that from
        unexplained entries.
        """
        reference = self._reference
        ship = reference.ship
        if fact.afloat:
            then = afloat_of(fact.afloat)
            since = reference.moved_since(fact, then)
            return afloat_after(ship, then, since.sums), since.doubt, since.if_corrected
        listed = self.listed()
        assert listed is not None
        sums, doubt = listed
        trim_m = ship.hydrostatics.extended_trim_m(sums[WEIGHT], sums[ALONG] / sums[WEIGHT])
        return Afloat(float(sums[WEIGHT]), trim_m), doubt, Uncertainty()

    def _too_old(self, afloat: Afloat, used: Uncertainty, times: float = 1.0) -> Reason | None:
        """`times` multiplies the uncertainty that a plan allows."""
        trim_is_uncertain = used.trim_m > times * self._moved_m
        weight_is_uncertain = used.heavier_t > times * _WEIGHT_DOUBT_SHARE * afloat.displacement_t
        return Reason.STORES_USED if trim_is_uncertain or weight_is_uncertain else None

    def trim_of_missing_tanks_m(self, afloat: Afloat) -> float:
        """Return how far the tanks that nobody has entered could change a trim that comes from the
        weights.
        """
        return unknown_trim_m(self._reference.ship, afloat, self.known_levels_t())

    def known_levels_t(self) -> Floats:
        """NaN for each tank that was never entered or measured."""
        reference = self._reference
        return reference.ship.tanks.levels_t(reference.levels_t(reference.record.levels))

    def listed(self) -> tuple[Floats, Uncertainty] | None:
        """The sums of all that is listed, less what has been used of it."""
        reference = self._reference
        listed = from_weights(reference.ship, reference.condition, self.known_levels_t())
        if listed is None:
            return None
        since = reference.moved_since(
            reference.record.facts["cargo"], Afloat(listed.sums[WEIGHT], 0.0), tanks=False
        )
        listed.sums[: len(since.sums)] += since.sums
        return listed.sums, since.doubt

    def start_from_gauges(
        self, measured: Floating, afloat: Afloat, calculated: Floating | None
    ) -> None:
        """The ship is at rest, and floats at `afloat`.

        Entered draughts stay the origin while they are good.
        """
        reference = self._reference
        origin = self.origin()
        if (
            origin
            and calculated
            and not calculated.doubted
            and not reference.has_expired_tanks(origin.fact)
        ):
            tonnes_per_m = reference.ship.hydrostatics.tonnes_per_m(afloat.displacement_t)
            sunk_m = abs(afloat.displacement_t - calculated.afloat.displacement_t) / tonnes_per_m
            has_moved = max(sunk_m, abs(afloat.trim_m - calculated.afloat.trim_m)) > _GAUGED_STEP_M
            is_old = reference.time_s - origin.fact.account.time_s > _GAUGED_AGE_S
            if origin.name == "draughts" or not (has_moved or is_old):
                return
        observed = reference.observed(measured, afloat)
        fact = Fact(
            reference.snapshot(), measured.sag_m, observed, "measured", overtaken_by="gauges"
        )
        reference.anchor("gauged", fact)
